//! What a cell, or most cells of a column, could be, before the columns have their roles.

use super::dates;
use super::headers::{bare, is_unit};
use super::rows::{Table, is_time};
use crate::import::traces::links;
use crate::import::traces::numbers::with_either_mark;
use crate::model::{Form, Value};

pub const DAY: f64 = 86_400.0;

pub fn with_unit(text: &str) -> Option<f64> {
    if let Ok(Value::Duration(own)) = Form::TIME.read(&text.into()) {
        Some(own.as_seconds())
    } else {
        None
    }
}

pub fn could_be_time(cell: &str) -> bool {
    is_time(cell) || with_unit(cell).is_some()
}

/// A time in seconds before its unit, order and zone are settled, which is good enough to compare columns.
pub fn rough_seconds(cell: &str) -> Option<f64> {
    let Some(moment) = dates::written(cell) else {
        return with_either_mark(cell).or_else(|| with_unit(cell));
    };
    let day = moment
        .day
        .and_then(|day| dates::midnight(day.readings.into_iter().flatten().next()?));
    Some(day.unwrap_or_default() + moment.clock.map_or(0.0, |clock| clock.seconds))
}

pub fn holds_clocks(table: &Table, column: usize) -> bool {
    table.mostly(column, |cell| {
        dates::written(cell).is_some_and(|own| own.day.is_none())
    })
}

/// A spreadsheet may write a day with 00:00:00 after it.
pub fn holds_days(table: &Table, column: usize) -> bool {
    let is_day = |own: dates::Written| {
        own.day.is_some() && own.clock.is_none_or(|clock| clock.seconds == 0.0)
    };
    table.mostly(column, |cell| dates::written(cell).is_some_and(is_day))
}

/// Whether a column says up and down in words.
pub fn holds_states(table: &Table, column: usize) -> bool {
    let is_word =
        |cell: &str| cell.len() > 1 && !["true", "false"].contains(&cell.to_lowercase().as_str());
    table.mostly(column, |cell| is_word(cell) && links::is_up(cell).is_some())
        && table
            .cells(column)
            .any(|cell| links::is_up(cell) == Some(false))
}

/// Whether a column completes the time before it, as "PM" or "min" does.
pub fn holds_suffixes(table: &Table, column: usize) -> bool {
    if holds_clocks(table, column - 1) {
        table.mostly(column, |cell| ["am", "pm"].contains(&bare(cell).as_str()))
    } else {
        table.mostly(column - 1, |cell| with_either_mark(cell).is_some())
            && table.mostly(column, |cell| {
                is_unit(cell) && could_be_time(&format!("1 {cell}"))
            })
    }
}
