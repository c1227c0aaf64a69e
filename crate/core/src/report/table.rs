//! The results as a table for people.

use std::fmt;

use serde::Serialize;

use super::numbers;
use crate::experiment::Results;
use crate::measure::{Metric, OUTCOMES, SHARES};
use crate::model::one_line;

/// A row for each protocol and sweep point, and a column for each metric.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Table {
    header: Vec<String>,
    rows: Vec<Vec<String>>,
}

impl Table {
    pub(super) fn new(header: Vec<String>, rows: Vec<Vec<String>>) -> Self {
        Self { header, rows }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    #[cfg(test)]
    pub(super) fn markdown(&self) -> String {
        let rule = vec!["---".to_owned(); self.header.len()];
        [&self.header, &rule]
            .into_iter()
            .chain(&self.rows)
            .map(|row| format!("| {} |\n", row.join(" | ")))
            .collect()
    }
}

impl Results {
    /// The charted metrics.
    pub fn table(&self) -> Table {
        self.tabulate(&self.plan.experiment.charts, None)
    }

    /// The numbers that one chart shows.
    pub fn table_of(&self, chart: &str) -> Table {
        let causes = self.layers().into_iter().map(|layer| layer.metric);
        self.tabulate(
            &if chart == OUTCOMES {
                causes.collect()
            } else {
                vec![chart.to_owned()]
            },
            None,
        )
    }

    /// If the experiment has a baseline: what it is, and each other protocol's charted metrics less its own.
    pub fn differences(&self) -> Option<(String, Table)> {
        let baseline = self.plan.experiment.baseline()?;
        let title = one_line(self.plan.experiment.entries[baseline].title());
        Some((
            format!("Paired differences from {title}. A * marks one whose interval leaves out 0."),
            self.tabulate(&self.plan.experiment.charts, Some(baseline)),
        ))
    }

    fn tabulate(&self, charts: &[String], baseline: Option<usize>) -> Table {
        let experiment = &self.plan.experiment;
        let mut metrics = Vec::new();
        for chart in charts {
            for name in if chart == OUTCOMES {
                SHARES.map(String::from).into()
            } else {
                self.each_alternative(chart)
            } {
                let is_new = metrics.iter().all(|(known, _)| *known != name);
                metrics.extend(
                    Metric::find(&name)
                        .filter(|_| is_new)
                        .map(|(metric, _)| metric.unit)
                        .map(|unit| (name, unit)),
                );
            }
        }
        let mut header = vec!["Protocol".to_owned()];
        header.extend(experiment.sweep.iter().map(|axis| axis.field.label.into()));
        header.extend(metrics.iter().map(|(name, _)| Metric::title(name)));
        let mut rows = Vec::new();
        for (index, entry) in experiment
            .entries
            .iter()
            .enumerate()
            .filter(|(index, _)| Some(*index) != baseline)
        {
            for (point, values) in self.plan.points.iter().enumerate() {
                let mut row = vec![one_line(&self.marked_title(entry))];
                row.extend(
                    experiment
                        .sweep
                        .iter()
                        .zip(values)
                        .map(|(axis, value)| numbers::setting(axis.field, *value)),
                );
                row.extend(metrics.iter().map(|(name, unit)| match baseline {
                    Some(baseline) => {
                        numbers::signed(self.difference_at(index, baseline, point, name), *unit)
                    }
                    None => numbers::with_margin(self.estimate_at(index, point, name), *unit),
                }));
                rows.push(row);
            }
        }
        Table { header, rows }
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines = || [&self.header].into_iter().chain(&self.rows);
        let width = |column: usize| {
            lines()
                .map(|line| line[column].chars().count())
                .max()
                .unwrap_or_default()
        };
        let widths: Vec<_> = (0..self.header.len()).map(width).collect();
        for line in lines() {
            write!(f, "{:<1$}", line[0], widths[0])?;
            line.iter()
                .zip(&widths)
                .skip(1)
                .try_for_each(|(cell, width)| write!(f, "  {cell:>width$}"))?;
            writeln!(f)?;
        }
        Ok(())
    }
}
