//! Tells a trace's format from its content.

use super::numbers::loose;
use super::{Format, lines};

/// This many lines are looked at.
const SAMPLE: usize = 2000;

/// The words of a line that a spreadsheet may have saved, with tabs, semicolons, commas or quotes.
pub fn words(line: &str) -> impl Iterator<Item = &str> + Clone {
    let has_commas = !line.contains([';', '\t']) && (!line.contains(' ') || line.contains(", "));
    line.split(move |c: char| c.is_whitespace() || matches!(c, ';' | '"') || (has_commas && c == ','))
        .filter(|word| !word.is_empty())
}

/// The lines that hold nothing but numbers, if nearly all do.
fn numeric(text: &str) -> Option<Vec<Vec<f64>>> {
    let numbers = |(_, line)| words(line).take(600).map(loose).collect::<Option<Vec<_>>>();
    let rows = Vec::from_iter(
        lines(text)
            .take(SAMPLE)
            .map(numbers)
            .skip_while(Option::is_none)
            .filter(|row| row.as_ref().is_none_or(|row| !row.is_empty())),
    );
    let numeric = Vec::from_iter(rows.iter().flatten().cloned());
    (!numeric.is_empty() && numeric.len() * 10 >= rows.len() * 9).then_some(numeric)
}

/// Whether the numbers are waypoints of this many numbers each, in order of time.
pub fn are_waypoints(numbers: &[f64], stride: usize) -> bool {
    numbers.len().is_multiple_of(stride) && numbers.iter().step_by(stride).is_sorted()
}

/// The ONE's movement file: its bounds, and then rows of time, id, x and y.
pub fn is_external_movement(text: &str) -> bool {
    let mut counts = lines(text).take(50).map(|(_, line)| (words(line).count(), words(line).filter_map(loose).count()));
    matches!(counts.next(), Some((6, 6) | (8, 8)))
        && counts.clone().count() > 1
        && counts.all(|(all, numbers)| all == 4 && numbers >= 3)
}

/// Haggle's rows: observer, seen, first, last, the contact's number, and the gap before it.
pub fn is_haggle(rows: &[Vec<f64>]) -> bool {
    let fits = |row: &Vec<f64>| matches!(row[..], [_, _, first, last, serial, _] if first <= last && serial >= 1.0 && serial.fract() == 0.0);
    rows.iter().filter(|row| fits(row)).count() * 100 >= rows.len() * 99
        && rows.iter().any(|row| row.ends_with(&[1.0, 0.0]))
}

/// None is a table, whose columns say what it is.
pub fn format(name: &str, text: &str) -> Option<Format> {
    let sample = || lines(text).take(SAMPLE).map(|(_, line)| line);
    if sample().any(|line| line.to_lowercase().contains("$node_(")) {
        return Some(Format::Ns2);
    }
    let is_connection = |line: &str| words(line).take(3).any(|word| word.eq_ignore_ascii_case("conn"));
    if lines(text)
        .take(20 * SAMPLE)
        .any(|(_, line)| is_connection(line) && words(line).next().and_then(loose).is_some())
        || is_external_movement(text)
    {
        return Some(Format::One);
    }
    let rows = numeric(text)?;
    if rows.iter().all(|row| row.len() == 1) {
        return Some(Format::Mahimahi);
    }
    let is_named = name.to_lowercase().contains(".movements") || text.trim_start().starts_with("#3D");
    let fit = |stride| rows.iter().filter(|row| are_waypoints(row, stride)).count() * 10 >= rows.len() * 9;
    let width = rows[rows.len() / 2].len();
    let is_table = rows.iter().filter(|row| row.len() == width).count() * 10 >= rows.len() * 9
        && (width < 6 || is_haggle(&rows) || rows.iter().any(|row| row[0] != rows[0][0]));
    (is_named || (!is_table && (fit(3) || fit(4)))).then_some(Format::Bonnmotion)
}
