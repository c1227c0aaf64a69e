//! Times of day that are written as numbers, such as 930, 9.30 or 093000.

use std::collections::BTreeSet;

use super::cells::holds_days;
use super::rows::{Row, Table};
use crate::import::traces::numbers::loose;

/// So many different numbers are not all times of day by chance.
const MANY: usize = 20;

pub struct ClockDigits {
    columns: Vec<usize>,
    /// What makes hhmmss of a cell.
    scale: f64,
}

impl ClockDigits {
    /// Of these columns, it takes those that hold numbers.
    pub fn new(table: &Table, columns: &[usize]) -> Option<Self> {
        let holds_numbers = |own: &usize| {
            table.mostly(*own, |cell| loose(cell).is_some()) && !holds_days(table, *own)
        };
        let columns = Vec::from_iter(columns.iter().copied().filter(holds_numbers));
        let cells = || columns.iter().flat_map(|column| table.cells(*column));
        let scale = if cells().any(|cell| cell.contains(['.', ','])) {
            10_000.0
        } else if cells().any(|cell| cell.len() > 4) {
            1.0
        } else {
            100.0
        };
        (!columns.is_empty()).then_some(Self { columns, scale })
    }

    /// The hours, minutes and seconds.
    fn read(&self, cell: &str) -> Option<[u32; 3]> {
        let scaled = loose(cell)? * self.scale;
        let digits = scaled.round() as u32;
        let hours = digits / 10_000;
        let minutes = digits / 100 % 100;
        let seconds = digits % 100;
        let is_exact =
            (scaled - f64::from(digits)).abs() < 1e-6 && (seconds == 0 || self.scale == 1.0);
        (is_exact && hours <= 24 && minutes < 60 && seconds < 60)
            .then_some([hours, minutes, seconds])
    }

    fn first_times(&self, table: &Table) -> Option<BTreeSet<[u32; 3]>> {
        self.columns
            .iter()
            .flat_map(|column| table.cells(*column))
            .map(|cell| self.read(cell))
            .collect()
    }

    /// Whether the first rows can be read so.
    pub fn fit(&self, table: &Table) -> bool {
        self.first_times(table).is_some()
    }

    /// A cell to ask about, if the first rows look more like times of day than seconds do by chance.
    pub fn suspect<'a>(&self, table: &'a Table) -> Option<&'a str> {
        let times = self.first_times(table)?;
        let earliest = times.first()?[0];
        let latest = times.last()?[0];
        let are_round = times.iter().all(|[_, minutes, _]| minutes % 50 == 0);
        let are_by_day = earliest >= 5 && self.scale > 1.0;
        let is_likely =
            latest >= 10 && latest > earliest && !are_round && (are_by_day || times.len() >= MANY);
        if is_likely {
            table.cells(self.columns[0]).next()
        } else {
            None
        }
    }

    /// The row with colons in these times. One that is no time of day becomes unreadable.
    pub fn with_colons(&self, row: &Row) -> Row {
        let with_colons = |(column, cell): (usize, &str)| {
            if !self.columns.contains(&column) || loose(cell).is_none() {
                cell.into()
            } else {
                match self.read(cell) {
                    Some([hours, minutes, seconds]) => format!("{hours}:{minutes}:{seconds}"),
                    None => "?".into(),
                }
            }
        };
        row.iter().enumerate().map(with_colons).collect()
    }
}
