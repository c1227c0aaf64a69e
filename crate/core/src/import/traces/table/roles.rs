//! The roles that a table's header or its cells give.

use std::collections::{BTreeMap, BTreeSet};

use super::cells::{holds_clocks, holds_days, holds_states};
use super::columns::Columns;
use super::doubts::{self, POSITIONS, question};
use super::headed::Headed;
use super::headers::Heading;
use super::rows::{Row, Table, is_time};
use crate::import::traces::numbers::with_either_mark;
use crate::import::traces::sniff::is_haggle;
use crate::import::traces::{Format, Stop};
use crate::model::{Error, quote};

/// SocioPatterns' slot, in seconds.
const SLOT: f64 = 20.0;

/// A table whose header, if it has one, does not help.
struct Bare<'a> {
    table: &'a Table<'a>,
    /// The rows of the usual width, and the same as numbers, with NaN for any other cell.
    rows: Vec<&'a Row>,
    values: Vec<Vec<f64>>,
}

impl<'a> Bare<'a> {
    fn new(table: &'a Table) -> Self {
        let is_whole = |row: &&Row| row.len() >= table.width && !row[0].is_empty();
        let rows = Vec::from_iter(table.sample.iter().filter(is_whole));
        let value = |cell: &str| with_either_mark(cell).unwrap_or(f64::NAN);
        let values = rows
            .iter()
            .map(|row| row.iter().map(value).collect())
            .collect();
        Self {
            table,
            rows,
            values,
        }
    }

    fn mostly(&self, holds: impl Fn(&[f64]) -> bool) -> bool {
        self.values.iter().filter(|row| holds(row)).count() * 10 >= self.values.len().max(1) * 9
    }

    fn is_timed(&self, column: usize) -> bool {
        column < self.table.width && self.table.mostly(column, is_time)
    }

    fn is_dated(&self, column: usize) -> bool {
        self.is_timed(column) && self.mostly(|row| row[column].is_nan())
    }

    /// Whether a column's numbers are whole slots apart.
    fn ticks(&self, column: usize) -> bool {
        self.mostly(|row| (row[column] - self.values[self.values.len() / 2][column]) % SLOT == 0.0)
    }

    fn has_slots(&self) -> bool {
        self.ticks(0) && !self.ticks(2) && self.rows.iter().any(|row| row[0] != self.rows[0][0])
    }

    /// SocioPatterns' rows are a time in slots and two ids, and then perhaps the group of each.
    fn is_sociopatterns(&self) -> bool {
        let width = self.table.width;
        let has_ids =
            self.mostly(|row| row[1..3].iter().all(|id| id.is_nan() || id.fract() == 0.0));
        let firsts = BTreeSet::from_iter(self.table.cells(1));
        let share_ids = self.table.cells(2).any(|id| firsts.contains(id));
        let has_neighbours = self
            .values
            .windows(2)
            .any(|pair| (pair[1][0] - pair[0][0]).abs() == SLOT);
        let is_words = |column| !self.is_timed(column) && !holds_states(self.table, column);
        let mut groups = BTreeMap::new();
        let mut keeps_group = |id, group| *groups.entry(id).or_insert(group) == group;
        let has_groups = width == 5
            && share_ids
            && self
                .rows
                .iter()
                .any(|row| row[3] != row[4] || with_either_mark(&row[3]) != Some(0.0))
            && self
                .rows
                .iter()
                .all(|row| keeps_group(&row[1], &row[3]) && keeps_group(&row[2], &row[4]));
        let are_numbers = self.mostly(|row| !row[1].is_nan() && !row[2].is_nan());
        self.has_slots()
            && has_ids
            && (share_ids || has_neighbours || are_numbers)
            && (has_groups || (3..width).all(is_words))
    }

    fn sure_roles(&self, format: Option<Format>) -> Option<String> {
        let pair = if format == Some(Format::Visits) {
            "device,place"
        } else {
            "a,b"
        };
        let width = self.table.width;
        if format != Some(Format::Visits) && self.is_sociopatterns() {
            Some("t,a,b".into())
        } else if width == 6 && is_haggle(&self.values) {
            Some("a,b,start,end".into())
        } else if format.is_none() {
            None
        } else if width == 3 && self.is_timed(0) && (self.ticks(0) || !self.is_timed(2)) {
            Some(format!("t,{pair}"))
        } else if self.is_dated(2)
            && self.is_dated(3)
            && !self.is_dated(4)
            && !self.has_day_and_clock(2)
        {
            Some(format!("{pair},start,end"))
        } else {
            None
        }
    }

    fn has_day_and_clock(&self, column: usize) -> bool {
        holds_days(self.table, column) && holds_clocks(self.table, column + 1)
    }

    /// The roles that the cells allow, each also in words.
    fn answers(&self, format: Option<Format>) -> Vec<(String, String)> {
        let mut answers = Vec::new();
        let pairs = [
            (Format::Contacts, "a,b", "two nodes"),
            (Format::Visits, "device,place", "a device and a place"),
        ];
        for (_, pair, who) in pairs
            .into_iter()
            .filter(|own| format.is_none_or(|format| format == own.0))
        {
            let mut offer = |roles: String, words: String| answers.push((roles, words));
            if self.has_day_and_clock(2) && self.is_dated(4) {
                let end = if self.has_day_and_clock(4) {
                    "end,end"
                } else {
                    "end"
                };
                offer(
                    format!("{pair},start,start,{end}"),
                    format!("{who}, a day and a time, and an end"),
                );
            } else if self.is_timed(2) && self.is_timed(3) {
                if self.is_dated(3) || self.mostly(|row| row[3] >= row[2]) {
                    offer(
                        format!("{pair},start,end"),
                        format!("{who}, a start and an end"),
                    );
                }
                if !self.is_dated(3) || holds_clocks(self.table, 3) {
                    offer(
                        format!("{pair},start,duration"),
                        format!("{who}, a start and a duration"),
                    );
                }
            }
            if self.is_timed(0) && holds_states(self.table, 3) {
                offer(
                    format!("t,{pair},state"),
                    format!("a time, {who}, and up or down"),
                );
            } else if self.is_timed(0) {
                offer(format!("t,{pair}"), format!("a time, and {who}"));
            }
            if self.table.width == 3 && self.is_timed(2) {
                offer(format!("{pair},t"), format!("{who}, and a time"));
            }
        }
        answers
    }

    fn settle(&self, format: Option<Format>) -> Result<Columns, Stop> {
        let table = self.table;
        let unknown = |cause| {
            Err(Error::new(format!(
                "this is in no format that commitlab reads: {cause}"
            ))
            .into())
        };
        if let [only] = &table.sample[..]
            && only.len() >= 3
            && !only.iter().any(is_time)
        {
            return Err(Error::new("the table has a header and no rows").into());
        }
        if table.width < 3 {
            return unknown("a table needs two ids and a time in each row");
        }
        if !(0..table.width).any(|column| self.is_timed(column)) {
            let is_spelt =
                |cell: &&str| cell.contains(':') && cell.starts_with(char::is_alphanumeric);
            return match table
                .sample
                .last()
                .and_then(|row| row.iter().rfind(is_spelt))
            {
                Some(cell) => {
                    let fix = "write times as numbers, or as in 2024-03-04 09:00:00+01:00";
                    Err(Error::new(format!(
                        "no column holds times, and {} cannot be read as one; {fix}",
                        quote(cell)
                    ))
                    .into())
                }
                None => unknown("no column holds times"),
            };
        }
        if table
            .header
            .iter()
            .filter(|name| Heading::new(name).is_coordinate())
            .count()
            >= 2
            && format.is_none()
        {
            return Err(self.question(POSITIONS.into(), format));
        }
        if let Some(roles) = self.sure_roles(format) {
            return Ok(Columns::given(&roles, table)?);
        }
        let mut text = if table.header.is_empty() {
            format!(
                "The table has {} columns and no header. What do they hold?",
                table.width
            )
        } else {
            format!(
                "The header is {}. What do these columns hold?",
                quote(&table.header.join(", "))
            )
        };
        if format.is_none()
            && table.width >= 4
            && self.mostly(|row| !(row[0] + row[2] + row[3]).is_nan())
        {
            text += " If they are a time, an id, x and y, set the format to \"one\" (the ONE simulator's).";
        }
        Err(self.question(text, format))
    }

    fn question(&self, text: String, format: Option<Format>) -> Stop {
        let stop = question(text, self.answers(format));
        if self.has_slots() && format != Some(Format::Visits) {
            stop.formerly("t,a,b")
        } else {
            stop
        }
    }
}

/// The roles that the table leaves no doubt of, or else a question.
pub fn find(table: &Table, format: Option<Format>) -> Result<Columns, Stop> {
    match Headed::new(table, format) {
        Some(headed) => doubts::raise(&headed).map(|()| headed.columns),
        None => Bare::new(table).settle(format),
    }
}
