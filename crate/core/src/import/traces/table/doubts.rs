//! The questions that a header leaves open. A column that could change the contacts is never left out unasked.

use std::collections::{BTreeMap, BTreeSet};

use super::cells::{DAY, could_be_time, holds_clocks, holds_days, rough_seconds};
use super::columns::Columns;
use super::dates;
use super::digits::ClockDigits;
use super::headed::Headed;
use super::part::Part;
use super::rows::{Row, Table, cell, is_time};
use crate::import::traces::numbers::with_either_mark;
use crate::import::traces::{Question, Stop, links};
use crate::model::quote;

pub const POSITIONS: &str = "It seems that these are positions, and no visits to places. If so, set the format to \"one\" (the ONE simulator's), \
                             which reads a time, an id, and x and y in metres.";

/// A value of `columns`, and the same in words.
type Answer = (String, String);

pub fn question(text: String, answers: Vec<Answer>) -> Stop {
    Stop::Ask(Question {
        key: "columns",
        text,
        answers,
        formerly: None,
    })
}

fn answer(headed: &Headed, columns: &Columns, words: &str) -> Answer {
    (
        columns
            .roles(headed.headings.len())
            .join(",")
            .trim_end_matches(",_")
            .into(),
        words.into(),
    )
}

/// The roles with more columns in a part.
fn adding(headed: &Headed, part: Part, more: &[usize], words: &str) -> Answer {
    let mut columns = headed.columns.clone();
    for column in more {
        columns.add(part, *column);
    }
    answer(headed, &columns, words)
}

/// Stops with a question whose last answer keeps the roles as the header gives them.
fn ask(
    headed: &Headed,
    text: String,
    mut answers: Vec<Answer>,
    unchanged: &str,
) -> Result<(), Stop> {
    let last = answer(headed, &headed.columns, unchanged);
    answers.push(last.clone());
    Err(question(text, answers).formerly(&last.0))
}

fn name(table: &Table, column: usize) -> String {
    if table.name(column).is_empty() {
        (column + 1).to_string()
    } else {
        quote(table.name(column))
    }
}

fn distinct(table: &Table, column: usize) -> usize {
    BTreeSet::from_iter(table.cells(column)).len()
}

fn seconds(row: &Row, columns: &[usize]) -> Option<f64> {
    rough_seconds(&cell(row, columns)?)
}

/// Whether it holds for at least half of the first rows that tell, and for some.
fn usually(table: &Table, holds: impl Fn(&Row) -> Option<bool>) -> bool {
    let telling = Vec::from_iter(table.sample.iter().filter_map(holds));
    telling.iter().filter(|holds| **holds).count() * 2 >= telling.len().max(1)
}

/// Whether a part is one column, of this kind.
fn is_only(headed: &Headed, part: Part, holds: fn(&Table, usize) -> bool) -> bool {
    matches!(headed.columns.of(part), [own] if holds(headed.table, *own))
}

/// Each of the first rows whose ids in these parts have come before, after the last row that had them.
fn sequels<'a>(headed: &Headed<'a>, parts: &[Part]) -> Vec<[&'a Row; 2]> {
    let mut latest = BTreeMap::new();
    let mut pairs = Vec::new();
    for row in &headed.table.sample {
        let ids = Vec::from_iter(parts.iter().map(|part| cell(row, headed.columns.of(*part))));
        if let Some(earlier) = latest.insert(ids, row) {
            pairs.push([earlier, row]);
        }
    }
    pairs
}

/// Such as "48.30, 8.5".
fn is_position(cell: &str) -> bool {
    let numbers = Vec::from_iter(
        cell.trim_matches(['(', ')', '[', ']'])
            .split([',', ';', ' '])
            .filter(|part| !part.is_empty()),
    );
    numbers.len() == 2
        && numbers
            .iter()
            .all(|number| number.contains('.') && number.parse::<f64>().is_ok())
}

fn is_placeless(columns: &Columns) -> bool {
    columns.has(Part::Device) && !columns.has(Part::Place)
}

fn doubt_positions(headed: &Headed) -> Result<(), Stop> {
    let coordinates = headed
        .unused()
        .into_iter()
        .filter(|column| headed.headings[*column].is_coordinate())
        .count();
    if headed
        .columns
        .of(Part::Place)
        .iter()
        .any(|column| headed.table.mostly(*column, is_position))
        || (is_placeless(&headed.columns) && coordinates >= 2)
    {
        return ask(
            headed,
            POSITIONS.into(),
            Vec::new(),
            "they are visits all the same",
        );
    }
    Ok(())
}

/// Whether the first column numbers the rows, as R and pandas do.
fn has_row_numbers(table: &Table) -> bool {
    let numbers = table
        .cells(0)
        .map(|cell| cell.parse::<u64>().ok())
        .collect::<Option<BTreeSet<_>>>();
    numbers.is_some_and(|numbers| numbers.len() == table.sample.len())
}

/// Rows that are wider than the header may have their extra cell anywhere.
fn doubt_width(headed: &Headed) -> Result<(), Stop> {
    let table = headed.table;
    let names = table.header.len();
    let ends_in_id = headed
        .columns
        .ids()
        .iter()
        .any(|part| headed.columns.of(*part).contains(&(names - 1)));
    let may_be_shifted = table.mostly(names, is_time)
        || (ends_in_id && table.delimiter() == ' ')
        || (has_row_numbers(table) && table.cells(0).take(2).all(|cell| cell.len() == 1));
    if table.width <= names || headed.columns.uses(names) || !may_be_shifted {
        return Ok(());
    }
    let mut roles = headed.columns.roles(names);
    let mut answers = vec![(
        format!("_,{}", roles.join(",")),
        "the first column has no name".into(),
    )];
    if let &[place] = headed.columns.of(Part::Place) {
        roles.insert(place, "place".into());
        answers.push((roles.join(","), "the place takes two cells".into()));
    }
    let text = format!(
        "The header has {names} names, and the rows have {} cells. Which column holds what?",
        table.width
    );
    ask(headed, text, answers, "the last have none")
}

/// Whether the rows last from their start to their end as long as this column says, in some unit.
fn agrees_with_ends(headed: &Headed, duration: usize) -> bool {
    let columns = &headed.columns;
    let agrees = |row: &Row, unit: f64| {
        let length =
            seconds(row, columns.of(Part::End))? - seconds(row, columns.of(columns.first_time()))?;
        // An end may lack the day that its start has.
        let length = if length < 0.0 {
            length.rem_euclid(DAY)
        } else {
            length
        };
        let error = (length - seconds(row, &[duration])? * unit).abs();
        // Either may be rounded, at most to a tenth of an hour.
        Some(error <= unit.clamp(1.0, 60.0) + f64::min(length / 20.0, 360.0))
    };
    [1e-3, 1.0 / 60.0, 1.0, 60.0, 1e3, 3600.0, DAY]
        .into_iter()
        .any(|unit| usually(headed.table, |row| agrees(row, unit)))
}

/// A name such as "last seen" or "out" does not overrule a column "duration", nor "first seen" a "timestamp".
fn doubt_weak_names(headed: &Headed) -> Result<(), Stop> {
    let table = headed.table;
    let is_weak = |part| {
        let own = headed.columns.of(part);
        !own.is_empty()
            && !own
                .iter()
                .any(|column| headed.headings[*column].is_plainly(part))
    };
    let find_rival = |part| {
        let is_rival =
            |column: &usize| table.mostly(*column, could_be_time) && !holds_days(table, *column);
        headed.named(part).into_iter().find(is_rival)
    };
    let (weak, part, rival, meaning) = if is_weak(Part::End)
        && let Some(rival) = find_rival(Part::Duration)
        && !headed.headings[rival].has_any("length")
        && !agrees_with_ends(headed, rival)
    {
        (Part::End, Part::Duration, rival, "ends")
    } else if is_weak(Part::Start)
        && !headed.columns.has(Part::End)
        && let Some(rival) = find_rival(Part::T)
        && !usually(table, |row| {
            Some(seconds(row, &[rival])? == seconds(row, headed.columns.of(Part::Start))?)
        })
    {
        (Part::Start, Part::T, rival, "begins")
    } else {
        return Ok(());
    };
    let own = name(table, headed.columns.of(weak)[0]);
    let other = name(table, rival);
    let mut columns = headed.columns.clone();
    columns.set(weak, &[]);
    columns.set(part, &[rival]);
    let text =
        format!("The columns {other} and {own} disagree. Which says when a contact {meaning}?");
    ask(headed, text, vec![answer(headed, &columns, &other)], &own)
}

/// Whether a column tells apart the days of times that have none, in a form that does not go with them.
fn is_stray_day(headed: &Headed, column: usize) -> bool {
    let table = headed.table;
    let heading = &headed.headings[column];
    let &[time] = headed.columns.of(headed.columns.first_time()) else {
        return false;
    };
    let are_within_a_day = table
        .cells(time)
        .all(|cell| with_either_mark(cell).is_some_and(|number| number <= DAY));
    if holds_days(table, column) {
        return heading.is_day() && are_within_a_day;
    }
    let varies = distinct(table, column) > 1;
    if !holds_clocks(table, time) {
        return heading.is_day() && varies && are_within_a_day;
    }
    // Whatever its name, it is a day if a device's times start over where it changes.
    let starts_over =
        |[earlier, later]: &[&Row; 2]| seconds(later, &[time]) <= seconds(earlier, &[time]);
    let mut changes = sequels(headed, &headed.columns.ids()[..1]);
    changes.retain(|[earlier, later]| earlier.get(column) != later.get(column));
    let has_restarts =
        changes.iter().filter(|pair| starts_over(pair)).count() * 3 >= changes.len().max(1) * 2;
    let is_known = heading.is_aside() || heading.is_id() || heading.rank(Part::Place).is_some();
    let is_day = table.mostly(column, dates::is_weekday)
        || (has_restarts && !is_known && !holds_clocks(table, column));
    heading.is_day() || (varies && is_day)
}

fn doubt_day(headed: &Headed, column: usize) -> Result<(), Stop> {
    if !is_stray_day(headed, column) {
        return Ok(());
    }
    let table = headed.table;
    let first = headed.columns.first_time();
    let mut answers = Vec::new();
    if holds_days(table, column)
        && ClockDigits::new(table, headed.columns.of(first)).is_some_and(|own| own.fit(table))
    {
        answers.push(adding(
            headed,
            first,
            &[column],
            "it is the day, and 930 or 9.30 is half past nine",
        ));
    }
    let text = format!(
        "The column {} looks like the day, and cannot be joined with the times. Write days as 2024-03-04 and times as 09:00, or leave it out.",
        name(table, column)
    );
    ask(headed, text, answers, "all rows are of one day")
}

/// The answer if a column is the day of a time that has none, or the time of such a day.
fn as_half_of_a_time(headed: &Headed, column: usize) -> Option<Answer> {
    let table = headed.table;
    let first = headed.columns.first_time();
    if holds_clocks(table, column) {
        let part = [first, Part::End]
            .into_iter()
            .find(|part| is_only(headed, *part, holds_days))?;
        return Some(adding(headed, part, &[column], "the time of day"));
    }
    let is_soon_after = |row: &Row| {
        let wait = seconds(row, &[column])? - seconds(row, headed.columns.of(first))?;
        Some((-DAY..100.0 * DAY).contains(&wait))
    };
    if !holds_days(table, column) {
        None
    } else if is_only(headed, first, holds_clocks) {
        Some(adding(headed, first, &[column], "the day"))
    } else if is_only(headed, Part::End, holds_clocks) && usually(table, is_soon_after) {
        Some(adding(headed, Part::End, &[column], "the day of the end"))
    } else {
        None
    }
}

fn may_be_end(headed: &Headed, column: usize) -> bool {
    let table = headed.table;
    let heading = &headed.headings[column];
    // Another form of the row's time has another name. A second "Time" is another time.
    let is_namesake = (0..column).any(|other| table.name(other) == table.name(column));
    let repeats_the_time =
        headed.columns.has(Part::T) && heading.rank(Part::T).is_some() && !is_namesake;
    let is_id = heading.is_id()
        || [Part::Device, Part::Place]
            .iter()
            .any(|part| heading.rank(*part).is_some());
    let is_known = is_id || heading.is_aside() || heading.is_coordinate();
    let is_clock = |cell: &str| dates::written(cell).is_some_and(|own| own.clock.is_some());
    let is_timed = table.mostly(column, |cell| could_be_time(cell) && !cell.starts_with('-'));
    !repeats_the_time && is_timed && (!is_known || table.mostly(column, is_clock))
}

fn may_be_state(headed: &Headed, column: usize) -> bool {
    let table = headed.table;
    let heading = &headed.headings[column];
    let values = distinct(table, column);
    if heading.is_aside() || heading.is_coordinate() {
        return false;
    }
    let says_down = table
        .cells(column)
        .any(|cell| links::is_up(cell) == Some(false));
    let pairs = sequels(headed, &headed.columns.ids());
    let changes = pairs
        .iter()
        .filter(|[earlier, later]| earlier.get(column) != later.get(column))
        .count();
    let alternates =
        values == 2 && changes * 4 >= pairs.len().max(1) * 3 && !holds_days(table, column);
    (heading.rank(Part::State).is_some() && values > 1)
        || (says_down && (2..=5).contains(&values))
        || alternates
}

/// The roles that an unused column may have.
fn possible_roles(headed: &Headed, column: usize) -> Vec<Answer> {
    if let Some(answer) = as_half_of_a_time(headed, column) {
        return vec![answer];
    }
    let table = headed.table;
    let heading = &headed.headings[column];
    let mut answers = Vec::new();
    let mut offer = |part, words| answers.push(adding(headed, part, &[column], words));
    if !headed.columns.has_ends() && may_be_end(headed, column) {
        if holds_days(table, column)
            && holds_clocks(table, column + 1)
            && !headed.columns.uses(column + 1)
        {
            return vec![adding(
                headed,
                Part::End,
                &[column, column + 1],
                "the day of the end, before its time",
            )];
        }
        offer(Part::End, "the end");
        offer(Part::Duration, "the duration");
    }
    if !headed.columns.has_ends() && may_be_state(headed, column) {
        offer(Part::State, "whether the link is up or down");
    }
    let is_dated = table.mostly(column, |cell| dates::written(cell).is_some());
    let is_named = [Part::T, Part::Device, Part::Duration]
        .iter()
        .any(|part| heading.rank(*part).is_some());
    if is_placeless(&headed.columns) && !is_dated && !is_named && !heading.is_aside() {
        offer(Part::Place, "the place");
        let mut columns = headed.columns.clone();
        columns.set(Part::A, headed.columns.of(Part::Device));
        columns.set(Part::B, &[column]);
        answers.push(answer(headed, &columns, "the node that is met"));
    }
    if matches!(headed.columns.of(Part::T), [own] if headed.headings[*own].has_any("day"))
        && may_be_end(headed, column)
    {
        let mut columns = headed.columns.clone();
        columns.set(Part::T, &[column]);
        answers.push(answer(headed, &columns, "the time, in place of the day"));
    }
    answers
}

/// Stops at the first doubt.
pub fn raise(headed: &Headed) -> Result<(), Stop> {
    let table = headed.table;
    doubt_positions(headed)?;
    doubt_width(headed)?;
    doubt_weak_names(headed)?;
    let has_index =
        ["", "Unnamed: 0", "X", "...1"].contains(&table.name(0)) && has_row_numbers(table);
    for column in headed
        .unused()
        .into_iter()
        .filter(|column| *column > 0 || !has_index)
    {
        doubt_day(headed, column)?;
        let answers = possible_roles(headed, column);
        if !answers.is_empty() {
            let text = format!("What does the column {} hold?", name(table, column));
            return ask(headed, text, answers, "nothing that is needed");
        }
    }
    Ok(())
}
