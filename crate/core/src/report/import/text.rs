//! What a trace file holds, for a terminal.

use std::fmt;

use super::Import;
use crate::report::wording::numbers::{grouped, rounded, tidy};
use crate::report::wording::words::count;

impl fmt::Display for Import {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let some = |ids: &[String]| {
            format!(
                "{}: {}{}",
                grouped(ids.len() as u64),
                ids[..ids.len().min(12)].join(", "),
                if ids.len() > 12 { ", …" } else { "" }
            )
        };
        let roles = self
            .columns
            .iter()
            .enumerate()
            .filter(|(_, role)| *role != "_");
        let roles = roles.map(|(index, role)| {
            format!(
                "{role} = {}",
                self.header
                    .get(index)
                    .cloned()
                    .unwrap_or(format!("column {}", index + 1))
            )
        });
        let share = self
            .online_share
            .map(|share| format!("{}% of the time", rounded(share * 100.0)));
        let facts = [
            ("Format", self.format.clone()),
            ("Columns", Some(Vec::from_iter(roles).join(", "))),
            ("Times", self.unit.map(String::from)),
            ("Span", self.span.clone()),
            ("Nodes", Some(some(&self.ids))),
            (
                "Places",
                (!self.places.is_empty()).then(|| some(&self.places)),
            ),
            (
                "Contacts",
                self.contacts.zip(self.connected_s).map(|(all, time)| {
                    format!("{}, of {} s in all", grouped(all as u64), tidy(time))
                }),
            ),
            (
                "Outages",
                self.outages
                    .zip(self.outage_s)
                    .map(|(all, time)| format!("{all}, of {} s in all", tidy(time))),
            ),
            ("Online", share),
            ("Timeline", Some(self.sketch.clone())),
            (
                "Busiest",
                self.busiest_hour_s
                    .filter(|from| *from > 0.0)
                    .map(|from| format!("the hour from connectivity.from = {from}")),
            ),
        ];
        let skipped = self.skipped.iter().map(|own| {
            (
                "Skipped",
                format!(
                    "{}, from line {}: {}",
                    count(own.rows, "row"),
                    own.first_line,
                    own.reason
                ),
            )
        });
        let positions = self
            .positions
            .iter()
            .flatten()
            .map(|(id, [x, y])| ("Position", format!("{id}: {x:.3}, {y:.3}")));
        let notes = self.notes.iter().cloned().chain(
            self.question
                .iter()
                .map(|own| format!("{} Say with --{}.", own.text, own.key)),
        );
        let lines = facts
            .into_iter()
            .filter_map(|(name, fact)| Some((name, fact?)))
            .chain(skipped)
            .chain(positions)
            .chain(notes.map(|note| ("Note", note)));
        for (name, fact) in lines.filter(|(_, fact)| !fact.is_empty()) {
            writeln!(f, "{name:<10}{fact}")?;
        }
        writeln!(f, "\nTo replay it, put this in an experiment:\n\n[trace]")?;
        for (key, value) in self.trace.as_object().into_iter().flatten() {
            writeln!(f, "{key} = {value}")?;
        }
        Ok(())
    }
}
