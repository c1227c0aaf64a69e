//! An experiment's results as tables, verdicts and exports.

mod export;
mod raw;
mod summary;
mod table;
mod verdicts;

use std::io::{self, Write};

pub(super) use export::as_text;
pub use summary::Summary;
pub(super) use table::table_of_metrics;
pub use verdicts::Verdict;

use super::chart::detail::Described;
use super::chart::{self, Chart, Plot, Print, Printed, References};
use super::table::Table;
use crate::experiment::{Error, Results};
use crate::measure::DetailChart;

/// The title of a chart beyond the mean. Any other chart has none.
#[doc(hidden)]
pub fn detail_title(chart: &str) -> Option<String> {
    DetailChart::find(chart).map(DetailChart::title)
}

impl Results {
    /// The chart of a metric, or with `"outcomes"` that of all outcomes by cause, or any other that `view.charts` can
    /// name. For a distribution, a timeline or the breakdown, it first simulates some runs again.
    pub fn chart(&self, name: &str) -> Result<Chart, Error> {
        match Described::of(self, name) {
            Some(described) => Ok(described.into_chart(name)),
            None => self.chart_of_means(name),
        }
    }

    /// As `chart`, for a program that is to be small, and leaves out the charts beyond the mean.
    #[doc(hidden)]
    pub fn chart_of_means(&self, name: &str) -> Result<Chart, Error> {
        chart::chart(self, name)
    }

    /// That chart as a page shows it, about `width` pixels wide.
    #[doc(hidden)]
    pub fn plot(&self, name: &str, width: i32, references: &mut References) -> Result<Plot, Error> {
        chart::plot::plot(self, name, width, references)
    }

    /// The same for a chart beyond the mean, which is set against nothing.
    #[doc(hidden)]
    pub fn detail_plot(&self, name: &str, width: i32) -> Option<Plot> {
        Some(Described::of(self, name)?.into_plot(name, width))
    }

    /// The chart that [`Results::chart`] draws, for print.
    pub fn print(&self, name: &str, print: &Print) -> Result<Printed, Error> {
        match Described::of(self, name) {
            Some(described) => Ok(described.into_printed(print)),
            None => chart::print::printed(self, name, print),
        }
    }

    /// The charted metrics.
    pub fn table(&self) -> Table {
        table::table(self)
    }

    /// The numbers that one chart shows.
    pub fn table_of(&self, chart: &str) -> Table {
        match Described::of(self, chart) {
            Some(described) => described.into_table(),
            None => self.table_of_means(chart),
        }
    }

    /// As `table_of`, and small like [`Results::chart_of_means`].
    #[doc(hidden)]
    pub fn table_of_means(&self, chart: &str) -> Table {
        table::table_of(self, chart)
    }

    /// If the experiment has a baseline: what it is, and each other protocol's charted metrics less its own.
    pub fn differences(&self) -> Option<(String, Table)> {
        table::differences(self)
    }

    /// The numbers of the chart `breakdown`, and a caption for them.
    #[doc(hidden)]
    pub fn breakdown(&self) -> (String, Table) {
        let mut caption = String::from("Where the response time went");
        if self.plan.points.len() > 1 {
            caption += " at ";
            caption += &self.plan.describe_point(self.plan.chosen_point());
        }
        (caption + ".", self.table_of("breakdown"))
    }

    pub fn verdicts(&self) -> Vec<Verdict> {
        verdicts::verdicts(self)
    }

    /// One row for each protocol, sweep point and metric.
    pub fn to_csv(&self) -> String {
        export::to_csv(self)
    }

    /// Writes CSV with a row for each replication of each protocol at each point, and a column for each metric.
    pub fn write_replications(&self, out: &mut dyn Write) -> io::Result<()> {
        raw::write_replications(self, out)
    }

    /// Simulates every run again, and writes CSV with a row for each measured transaction as it ends.
    pub fn write_transactions(&self, out: &mut dyn Write) -> io::Result<()> {
        self.write_transaction_header(out)?;
        for number in self.finished_runs() {
            self.write_transactions_of(number, out)?;
        }
        Ok(())
    }

    #[doc(hidden)]
    pub fn write_transaction_header(&self, out: &mut dyn Write) -> io::Result<()> {
        raw::write_transaction_header(self, out)
    }

    #[doc(hidden)]
    pub fn write_transactions_of(&self, number: usize, out: &mut dyn Write) -> io::Result<()> {
        raw::write_transactions_of(self, number, out)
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
