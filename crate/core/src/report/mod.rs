//! What people and programs read: charts, tables, verdicts, exports, histories and the description of a form.

mod analysis;
mod catalog;
mod chart;
mod events;
mod export;
mod form;
#[cfg(test)]
mod generated;
mod hunt;
mod import;
mod judgement;
mod numbers;
mod survey;
mod svg;
mod table;
mod timeline;
mod trace;
mod verdicts;
mod watch;
mod words;

#[doc(hidden)]
pub use analysis::Section;
pub use catalog::Catalog;
pub use chart::{Chart, Print, Printed};
#[doc(hidden)]
pub use form::Outline;
pub use hunt::HuntReport;
pub use import::{Import, TraceFile};
#[doc(hidden)]
pub use judgement::JudgedHistory;
pub use judgement::Judgement;
pub use survey::Findings;
pub use table::Table;
pub use trace::{Trace, TraceFormat};
pub use verdicts::Verdict;
#[doc(hidden)]
pub use watch::{Frame, Overview, Replay, Snapshot, View};

use serde::Serialize;

use crate::experiment::Results;
use crate::measure::{BY_ALTERNATIVE, EACH, Metric, OUTCOMES};

/// A metric that can be charted.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct MetricChoice {
    name: String,
    title: String,
}

/// All that a page shows beside the charts.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[doc(hidden)]
pub struct Summary {
    table: Table,
    differences: Option<(String, Table)>,
    /// The least and the most at any point, and a warning if those were too few for the precision.
    replications: (usize, usize, Option<String>),
    verdicts: Vec<Verdict>,
    metrics: Vec<MetricChoice>,
    fingerprint: Option<String>,
}

impl Results {
    #[doc(hidden)]
    pub fn summary(&self) -> Summary {
        let all = self.metrics(0..self.plan.experiment.entries.len());
        let by_alternative = BY_ALTERNATIVE
            .into_iter()
            .filter(|_| all.iter().any(|name| name.starts_with("start_rate.")));
        let all = by_alternative
            .map(|whole| format!("{whole}.{EACH}"))
            .chain(all.clone());
        let outcomes = MetricChoice {
            name: OUTCOMES.into(),
            title: chart::OUTCOMES_TITLE.into(),
        };
        let needed = (0..self.plan.points.len()).map(|point| self.needed(point));
        Summary {
            table: self.table(),
            differences: self.differences(),
            replications: (
                needed.clone().min().unwrap_or_default(),
                needed.max().unwrap_or_default(),
                self.shortfall(),
            ),
            verdicts: self.verdicts(),
            metrics: [outcomes]
                .into_iter()
                .chain(all.map(|name| MetricChoice {
                    title: Metric::title(&name),
                    name,
                }))
                .collect(),
            fingerprint: self.fingerprint(),
        }
    }
}
