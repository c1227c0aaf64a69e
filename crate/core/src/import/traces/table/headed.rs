//! The roles that a table's header gives its columns.

use std::collections::BTreeSet;

use super::cells::{holds_clocks, holds_days, holds_states, holds_suffixes};
use super::columns::Columns;
use super::headers::Heading;
use super::part::Part;
use super::rows::Table;
use crate::import::traces::Format;

/// A table with a header, and the roles that its names give.
pub struct Headed<'a> {
    pub table: &'a Table<'a>,
    /// One for each column, also those beyond the header.
    pub headings: Vec<Heading>,
    pub columns: Columns,
}

impl<'a> Headed<'a> {
    pub fn new(table: &'a Table, format: Option<Format>) -> Option<Self> {
        let headings =
            (0..table.width.max(table.header.len())).map(|column| Heading::new(table.name(column)));
        let mut headed = Self {
            table,
            headings: headings.collect(),
            columns: Columns::default(),
        };
        let is_pairs = [Part::A, Part::B]
            .iter()
            .all(|part| !headed.named(*part).is_empty());
        let ids = if is_pairs && format != Some(Format::Visits) {
            [Part::A, Part::B]
        } else {
            [Part::Device, Part::Place]
        };
        for part in ids.into_iter().chain([Part::Start, Part::End]) {
            headed.take_named(part);
        }
        if !headed.columns.has(Part::Start) {
            headed.take_named(Part::T);
        }
        if !headed.columns.has(Part::End) {
            headed.take_named(Part::Duration);
        }
        headed.join_days_and_clocks();
        headed.join_suffixes();
        if !headed.columns.has_ends()
            && let Some(column) = headed
                .unused()
                .into_iter()
                .find(|column| holds_states(table, *column))
        {
            headed.columns.set(Part::State, &[column]);
        }
        headed.columns.format().is_ok().then_some(headed)
    }

    pub fn unused(&self) -> Vec<usize> {
        let is_filled = |column: usize| self.table.cells(column).next().is_some();
        (0..self.headings.len())
            .filter(|column| !self.columns.uses(*column) && is_filled(*column))
            .collect()
    }

    /// The free columns whose names fit a part, the likeliest first.
    pub fn named(&self, part: Part) -> Vec<usize> {
        let free = (0..self.headings.len())
            .filter(|column| !self.columns.uses(*column) && self.can_be(*column, part));
        let ranked = BTreeSet::from_iter(
            free.filter_map(|column| Some((self.headings[column].rank(part)?, column))),
        );
        ranked.into_iter().map(|(_, column)| column).collect()
    }

    /// A column "First" of names is no start, and neither is a column "Connected" of ones and zeros.
    fn can_be(&self, column: usize, part: Part) -> bool {
        let is_no_time =
            |cell: &str| !cell.contains(char::is_numeric) || cell == "0" || cell == "1";
        let is_flag_or_word = self.table.cells(column).all(is_no_time)
            && self.table.cells(column).any(|cell| cell != "0");
        !matches!(part, Part::Start | Part::End)
            || self.headings[column].is_plainly(part)
            || !is_flag_or_word
    }

    fn take_named(&mut self, part: Part) {
        if let Some(&column) = self.named(part).first() {
            self.columns.set(part, &[column]);
        }
    }

    /// "Start Date" goes with "Start Time", and a plain "Date" or "Time" with the row's first time. A name over two
    /// merged cells leaves the second without one.
    fn join_days_and_clocks(&mut self) {
        for part in [self.columns.first_time(), Part::End] {
            let &[own] = self.columns.of(part) else {
                continue;
            };
            let mut others = self.named(part);
            if part != Part::End {
                others.extend(self.named(Part::T));
            }
            if self.table.name(own + 1).is_empty() {
                others.push(own + 1);
            }
            if holds_clocks(self.table, own)
                && let Some(&day) = others.iter().find(|other| holds_days(self.table, **other))
            {
                self.columns.set(part, &[day, own]);
            } else if holds_days(self.table, own)
                && let Some(&clock) = others
                    .iter()
                    .find(|other| holds_clocks(self.table, **other))
            {
                self.columns.set(part, &[own, clock]);
            }
        }
    }

    fn join_suffixes(&mut self) {
        for part in [self.columns.first_time(), Part::End, Part::Duration] {
            if let Some(&last) = self.columns.of(part).last()
                && !self.columns.uses(last + 1)
                && holds_suffixes(self.table, last + 1)
            {
                self.columns.add(part, last + 1);
            }
        }
    }
}
