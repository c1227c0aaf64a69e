//! An experiment's results as tables, verdicts and exports.

mod export;
mod summary;
mod table;
mod verdicts;

pub use summary::Summary;
pub use verdicts::Verdict;

use super::chart::{self, Chart, Plot, Print, Printed, References};
use super::table::Table;
use crate::experiment::{Error, Results};

impl Results {
    /// The chart of a metric, or with `"outcomes"` that of all outcomes by cause.
    pub fn chart(&self, name: &str) -> Result<Chart, Error> {
        chart::chart(self, name)
    }

    /// That chart as a page shows it, about `width` pixels wide.
    #[doc(hidden)]
    pub fn plot(&self, name: &str, width: i32, references: &mut References) -> Result<Plot, Error> {
        chart::plot::plot(self, name, width, references)
    }

    /// The chart that [`Results::chart`] draws, for print.
    pub fn print(&self, name: &str, print: &Print) -> Result<Printed, Error> {
        chart::print::printed(self, name, print)
    }

    /// The charted metrics.
    pub fn table(&self) -> Table {
        table::table(self)
    }

    /// The numbers that one chart shows.
    pub fn table_of(&self, chart: &str) -> Table {
        table::table_of(self, chart)
    }

    /// If the experiment has a baseline: what it is, and each other protocol's charted metrics less its own.
    pub fn differences(&self) -> Option<(String, Table)> {
        table::differences(self)
    }

    pub fn verdicts(&self) -> Vec<Verdict> {
        verdicts::verdicts(self)
    }

    /// One row for each protocol, sweep point and metric.
    pub fn to_csv(&self) -> String {
        export::to_csv(self)
    }

    /// The full experiment, the verdicts, and the same rows as the CSV. It opens again as an experiment.
    pub fn to_json(&self) -> String {
        export::to_json(self)
    }

    #[doc(hidden)]
    pub fn summary(&self) -> Summary {
        summary::summary(self)
    }
}
