//! The rows in which a spreadsheet sums up the others. Their numbers give them away, in whatever language they are labelled.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::cells::rough_seconds;
use super::columns::Columns;
use super::part::Part;
use super::rows::{Row, Table, cell, label};
use crate::import::traces::MOST_IDS;
use crate::import::traces::numbers::with_either_mark;
use crate::model::Error;

/// Sums are looked for in this many rows at the end.
const TAIL: usize = 8;
/// A row does not have the sum of this many others by chance.
const MANY: f64 = 4.0;

/// What counts of a row.
struct Entry {
    line: u32,
    ids: Vec<String>,
    has_label: bool,
    /// Its first time, and its last: the end or the duration, if there is one.
    times: [f64; 2],
}

/// Whether an id has digits, and whether it has anything else.
fn shape(id: &str) -> usize {
    usize::from(id.contains(char::is_numeric)) * 2 + usize::from(!id.chars().all(char::is_numeric))
}

/// The rows above some row.
#[derive(Default)]
struct Above {
    rows: f64,
    sums: [f64; 2],
    least: [f64; 2],
    greatest: [f64; 2],
    ids: FxHashSet<String>,
    /// Which shapes their first ids have.
    shapes: [bool; 4],
}

impl Above {
    fn add(&mut self, entry: Entry) {
        for (which, time) in entry.times.into_iter().enumerate() {
            self.sums[which] += time;
            self.least[which] = if self.rows == 0.0 {
                time
            } else {
                time.min(self.least[which])
            };
            self.greatest[which] = time.max(self.greatest[which]);
        }
        self.rows += 1.0;
        self.shapes[shape(&entry.ids[0])] = true;
        if self.ids.len() <= MOST_IDS {
            self.ids.extend(entry.ids);
        }
    }

    /// A few rows can add up by chance, so then the ids must speak for it too.
    fn is_summed_up_by(&self, entry: &Entry, has_ends: bool) -> bool {
        let is_sum =
            |which: usize| (entry.times[which] - self.sums[which]).abs() <= self.sums[which] * 1e-9;
        let is_mean = |which: usize| {
            let mean = self.sums[which] / self.rows;
            (entry.times[which] - mean).abs() <= f64::min(1.0, mean / 100.0)
        };
        let has_total = is_sum(1) && self.sums[1] > self.greatest[1];
        let name = entry.ids[0].to_lowercase();
        if entry.has_label || !self.shapes[shape(&name)] {
            let is_statistic = (is_mean(0) && is_mean(1))
                || (name.starts_with("max") && entry.times == self.greatest)
                || (name.starts_with("min") && entry.times == self.least);
            return has_total || (has_ends && is_statistic && self.least != self.greatest);
        }
        let sums_starts = is_sum(0) && self.sums[0] > 0.0;
        let is_stranger = entry.ids.iter().all(|id| !self.ids.contains(id));
        let signs = [sums_starts, is_stranger, self.rows >= MANY];
        has_ends && has_total && signs.into_iter().filter(|sign| *sign).count() >= 2
    }
}

pub struct Sums<'a> {
    /// The column of places or of second nodes, and the first ids in it.
    others: Option<(usize, FxHashSet<&'a str>)>,
    /// The line from which on the rows sum up those above.
    first_line: u32,
}

impl<'a> Sums<'a> {
    pub fn find(table: &'a Table, columns: &Columns) -> Result<Self, Error> {
        let others = columns
            .of(columns.ids()[1])
            .first()
            .map(|column| (*column, table.cells(*column).collect()));
        let mut sums = Self {
            others,
            first_line: u32::MAX,
        };
        let end = [Part::End, Part::Duration]
            .into_iter()
            .find(|part| columns.has(*part));
        let parts = [columns.first_time(), end.unwrap_or(columns.first_time())];
        // Nobody adds up dates.
        let amount = |text: &str| {
            with_either_mark(text).or_else(|| {
                if text.len() < 10 {
                    rough_seconds(text)
                } else {
                    None
                }
            })
        };
        if !columns
            .of(parts[1])
            .iter()
            .any(|column| table.cells(*column).any(|cell| amount(cell).is_some()))
        {
            return Ok(sums);
        }
        let mut above = Above::default();
        let mut tail = VecDeque::new();
        table.visit(|row, line| {
            let [start, last] = parts.map(|part| amount(&cell(row, columns.of(part))?));
            let Some(last) = last else { return Ok(()) };
            let id_parts = columns.ids().into_iter().filter(|part| columns.has(*part));
            let ids = id_parts
                .map(|part| cell(row, columns.of(part)).map(String::from))
                .collect::<Option<_>>();
            if let Some(ids) = ids
                && !sums.has(row, line)
            {
                let times = [start.unwrap_or_default(), last];
                tail.push_back(Entry {
                    line,
                    ids,
                    has_label: label(row).is_some(),
                    times,
                });
            }
            if tail.len() > TAIL
                && let Some(entry) = tail.pop_front()
            {
                above.add(entry);
            }
            Ok(())
        })?;
        while let Some(entry) = tail.pop_front() {
            if above.rows >= 2.0
                && tail
                    .iter()
                    .chain([&entry])
                    .all(|own| above.is_summed_up_by(own, end.is_some()))
            {
                sums.first_line = entry.line;
                break;
            }
            above.add(entry);
        }
        Ok(sums)
    }

    /// Whether a row is one of the sums. Sum and Mean are also names of people, who are where others are.
    pub fn has(&self, row: &Row, line: u32) -> bool {
        let is_among_others = || {
            self.others
                .as_ref()
                .is_some_and(|(column, ids)| row.get(*column).is_some_and(|id| ids.contains(id)))
        };
        if line >= self.first_line {
            true
        } else {
            match label(row) {
                Some("sum" | "mean") => !is_among_others(),
                other => other.is_some(),
            }
        }
    }
}
