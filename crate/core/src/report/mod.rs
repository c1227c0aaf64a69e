//! What people and programs read: charts, tables, verdicts, exports, histories and the description of a form.

mod answers;
mod chart;
mod choice;
mod claims;
mod form;
mod front;
#[cfg(test)]
mod generated;
mod hunt;
mod import;
pub(crate) mod jsonl;
mod judgement;
mod lesson;
mod results;
mod showing;
mod svg;
mod table;
mod trace;
mod watch;
mod wording;

#[doc(hidden)]
pub use answers::{Answers, Marked};
pub use chart::{Chart, Print, Printed};
#[doc(hidden)]
pub use chart::{Plot, References};
#[doc(hidden)]
pub use choice::Answer;
pub use claims::Findings;
pub use form::Catalog;
#[doc(hidden)]
pub use form::Outline;
#[doc(hidden)]
pub use form::{ScriptExample, ScriptExercise, ScriptHelp, Section};
#[doc(hidden)]
pub use front::{Fronts, MetricPair};
pub use hunt::HuntReport;
pub use import::{Import, TraceFile};
#[doc(hidden)]
pub use judgement::JudgedHistory;
pub use judgement::Judgement;
#[doc(hidden)]
pub use lesson::{Judged, LessonCard};
pub use results::Verdict;
#[doc(hidden)]
pub use results::{Summary, detail_title};
#[doc(hidden)]
pub use showing::{Showing, wording_for_hosts};
pub use table::Table;
pub use trace::Trace;
pub use watch::TraceFormat;
#[doc(hidden)]
pub use watch::{Frame, Overview, Replay, Snapshot, View};
