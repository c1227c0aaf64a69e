//! The results as a table for people.

use crate::experiment::Results;
use crate::measure::{Metric, OUTCOMES, SHARES};
use crate::model::one_line;
use crate::report::table::Table;
use crate::report::wording::numbers;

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
                if is_new && let Some((metric, _)) = Metric::find(&name) {
                    let unit = metric.unit;
                    metrics.push((name, unit));
                }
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
        Table::new(header, rows)
    }
}
