//! The analytical model's figures as tables.

use std::fmt;

use serde::Serialize;

use crate::experiment::{Analysis, Figures};
use crate::measure::Unit;
use crate::report::Table;
use crate::report::wording::numbers::{amount, rounded};

/// More gaps than this are summed up in one row.
const MOST_GAPS: usize = 12;

/// A table with its heading.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Section {
    heading: &'static str,
    table: Table,
}

fn row(head: &[String], figures: &Figures) -> Vec<String> {
    let costs = figures
        .costs
        .values()
        .map(|cost| cost.map_or_else(|| "–".into(), rounded));
    head.iter()
        .cloned()
        .chain([amount(figures.start_probability, Unit::Share)])
        .chain(costs)
        .collect()
}

impl Analysis {
    /// The alternatives, the contexts that none covers, and the best choices.
    #[doc(hidden)]
    pub fn sections(&self) -> Vec<Section> {
        let header = |head: &[&str]| {
            let costs = self.overall.costs.keys().map(|cost| format!("Mean {cost}"));
            head.iter()
                .chain(&["Starts"])
                .map(|title| (*title).to_owned())
                .chain(costs)
                .collect()
        };
        let own = self
            .alternatives
            .iter()
            .map(|own| row(&[own.name.into()], &own.figures));
        let alternatives = own
            .chain([row(&["Overall".into()], &self.overall)])
            .collect();

        let gap = |when: String, probability| vec![when, amount(probability, Unit::Share)];
        let told = |when: &[String]| {
            if when.is_empty() {
                "always".into()
            } else {
                when.join("; ")
            }
        };
        let mut gaps: Vec<_> = self
            .uncovered
            .iter()
            .take(MOST_GAPS)
            .map(|own| gap(told(&own.when), own.probability))
            .collect();
        if let Some(rest) = self
            .uncovered
            .get(MOST_GAPS..)
            .filter(|rest| !rest.is_empty())
        {
            gaps.push(gap(
                format!("{} more", rest.len()),
                rest.iter().map(|own| own.probability).sum(),
            ));
        }

        let best = self
            .best
            .iter()
            .map(|own| row(&[own.goal.clone(), own.order.join(", ")], &own.figures))
            .collect();
        let sections = [
            (
                "Each alternative, where none before it suits",
                Table::new(header(&["Alternative"]), alternatives),
            ),
            (
                "Contexts that no alternative covers",
                Table::new(vec!["Context".into(), "Probability".into()], gaps),
            ),
            (
                "The best choice and order of alternatives",
                Table::new(header(&["Goal", "Order"]), best),
            ),
        ];
        sections
            .into_iter()
            .filter(|(_, table)| !table.is_empty())
            .map(|(heading, table)| Section { heading, table })
            .collect()
    }
}

impl fmt::Display for Analysis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sections = self
            .sections()
            .into_iter()
            .map(|Section { heading, table }| format!("{heading}\n\n{table}"));
        f.write_str(&sections.collect::<Vec<_>>().join("\n"))
    }
}
