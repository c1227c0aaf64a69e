//! Experiments: their format, presets and links, the runs that they ask for, and the statistics over those.

mod analysis;
pub(crate) mod choice;
mod claims;
mod conformance;
mod format;
mod hunt;
pub mod limits;
pub(crate) mod live;
mod running;
mod shards;
pub(crate) mod stage;
mod statistics;

pub use analysis::Analysis;
pub(crate) use analysis::{Figures, analysis_at};
#[doc(hidden)]
pub use choice::{Inquiry, Question, Task};
#[cfg(test)]
pub(crate) use claims::Setup;
pub(crate) use claims::{
    Basis, Blame, Bound, Check, EQUAL_TERMS, Failure, Hearing, MESSAGES, Margin, PAPERS,
    PERTURBATIONS, Paper, Reading, Record, Ruling, Scale, WORLD_NAMES, WORLDS, paper_marks,
    paper_messages,
};
pub use claims::{Survey, Topic};
pub use conformance::Conformance;
#[doc(hidden)]
pub use conformance::{CheckResult, Examination};
pub(crate) use format::condition;
#[doc(hidden)]
pub use format::lesson::Lesson;
pub(crate) use format::lesson::{
    CastMember, Challenge, Condition, Finding, Prediction, Step, small_plan,
};
pub(crate) use format::{
    Axis, Entry, FORMAT, Focus, Subject, TraceSource, experiment_json, json_value, write_fault,
};
pub use format::{Digest, Experiment, PRESETS, Preset, Provenance, SCENES, ScriptFiles};
pub(crate) use hunt::{FaultInjector, placements, troubled_world};
pub use hunt::{Hunt, Search, Trial};
#[doc(hidden)]
pub use running::IdleSetting;
pub use running::{Plan, Run};
pub(crate) use running::{Simulation, expected_transactions};
pub use shards::{Part, Shard};
#[doc(hidden)]
pub use statistics::Details;
pub use statistics::{Estimate, Results};

pub use crate::model::{Error, ScriptProblem};
