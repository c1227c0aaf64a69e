//! Tells a trace's format from its content.

use super::numbers::loose;
use super::{Format, lines};

/// This many lines are looked at.
const SAMPLE: usize = 2000;
/// A format's own words are looked for in this many bytes.
const HEAD_BYTES: usize = 2 << 20;

/// The words of a line that a spreadsheet may have saved, with tabs, semicolons, commas or quotes.
pub fn words(line: &str) -> impl Iterator<Item = &str> + Clone {
    let has_commas = !line.contains([';', '\t']) && (!line.contains(' ') || line.contains(", "));
    line.split(move |c: char| {
        c.is_whitespace() || matches!(c, ';' | '"') || (has_commas && c == ',')
    })
    .filter(|word| !word.is_empty())
}

/// The numbers that a line begins with, if it holds nothing else.
fn numbers(line: &str) -> Option<Vec<f64>> {
    words(line).take(600).map(loose).collect()
}

/// The first lines that hold anything.
fn sample(text: &str) -> impl Iterator<Item = &str> + Clone {
    lines(text)
        .take(SAMPLE)
        .map(|(_, line)| line)
        .filter(|line| words(line).next().is_some())
}

/// Whether the numbers are waypoints of this many numbers each, in order of time.
pub fn are_waypoints(numbers: &[f64], stride: usize) -> bool {
    numbers.len().is_multiple_of(stride) && numbers.iter().step_by(stride).is_sorted()
}

/// The first time of the ONE's movement file, if this line has its bounds.
pub fn bounds(line: &str) -> Option<f64> {
    let numbers = numbers(line).filter(|numbers| matches!(numbers.len(), 6 | 8))?;
    Some(numbers[0])
}

/// Whether a line has a time, an id, x and y, and perhaps z.
pub fn is_position(line: &str) -> bool {
    let cells = Vec::from_iter(words(line).take(6).map(loose));
    matches!(
        cells[..],
        [Some(_), _, Some(_), Some(_)] | [Some(_), _, Some(_), Some(_), Some(_)]
    )
}

/// The ONE's movement file: its bounds, and then positions. The last row may be cut off.
fn is_external_movement(text: &str) -> bool {
    let is_title = |line: &&str| words(line).next().and_then(loose).is_none();
    let mut rows = sample(text).take(50).skip_while(is_title);
    if rows.next().and_then(bounds).is_none() {
        return false;
    }
    let positions = rows.clone().filter(|line| is_position(line)).count();
    positions > 1 && rows.count() - positions <= 1 + positions / 10
}

/// Whether there are any of the ONE's connection events.
pub fn has_connections(text: &str) -> bool {
    let is_connection = |line: &str| {
        words(line)
            .take(3)
            .any(|word| word.eq_ignore_ascii_case("conn"))
    };
    lines(text).any(|(_, line)| is_connection(line) && words(line).next().and_then(loose).is_some())
}

/// The refusal of a file in JSON or XML. A table's title may also begin with a bracket.
pub fn markup(text: &str) -> Option<&'static str> {
    let text = text.trim();
    let inside = text
        .strip_prefix(['[', '{'])
        .unwrap_or_default()
        .trim_start();
    if inside.starts_with(['"', '[', '{']) && text.ends_with([']', '}']) {
        Some(
            "this is JSON; write the trace as a table, such as CSV, with a row for each contact or visit",
        )
    } else if text.starts_with('<') && text.ends_with('>') {
        Some(
            "this is XML or HTML; write the trace as a table, such as CSV, or have SUMO's traceExporter write ns-2 mobility",
        )
    } else {
        None
    }
}

/// Haggle's rows: observer, seen, first, last, the contact's number, and the gap before it.
pub fn is_haggle(rows: &[Vec<f64>]) -> bool {
    let fits = |row: &Vec<f64>| match row[..] {
        [_, _, first, last, serial, _] => first <= last && serial >= 1.0 && serial.fract() == 0.0,
        _ => false,
    };
    rows.iter().filter(|row| fits(row)).count() * 100 >= rows.len() * 99
        && rows.iter().any(|row| row.ends_with(&[1.0, 0.0]))
}

/// None is a table, whose columns say what it is.
pub fn format(name: &str, text: &str) -> Option<Format> {
    let head = &text[..text.floor_char_boundary(HEAD_BYTES)];
    if sample(head).any(|line| line.to_lowercase().contains("$node_(")) {
        return Some(Format::Ns2);
    }
    if has_connections(head) || is_external_movement(head) {
        return Some(Format::One);
    }
    let titles = Vec::from_iter(sample(text).take_while(|line| numbers(line).is_none()));
    let body = Vec::from_iter(sample(text).skip(titles.len()));
    let rows = Vec::from_iter(body.iter().filter_map(|line| numbers(line)));
    if rows.is_empty() || rows.len() * 10 < body.len() * 9 {
        return None;
    }
    if name.to_lowercase().contains(".movements") || text.trim_start().starts_with("#3D") {
        return Some(Format::Bonnmotion);
    }
    // A few numbers under many other rows are a table's sums.
    if titles.len() >= rows.len().max(2) || body[0].starts_with([',', ';']) {
        return None;
    }
    if rows.iter().all(|row| row.len() == 1) {
        return Some(Format::Mahimahi);
    }
    let mostly = |holds: &dyn Fn(&[f64]) -> bool| {
        rows.iter().filter(|row| holds(row)).count() * 10 >= rows.len() * 9
    };
    let width = rows[rows.len() / 2].len();
    let has_names = |title: &&str| {
        title
            .split([',', ';', '\t'])
            .filter(|name| !name.trim().is_empty())
            .count()
            >= 3
    };
    let has_header = titles.last().is_some_and(has_names) && body[0].contains([',', ';', '\t']);
    let is_table = mostly(&|row| row.len() == width)
        && (width < 6
            || has_header
            || is_haggle(&rows)
            || rows.iter().any(|row| row[0] != rows[0][0]));
    let moves = rows.iter().any(|row| row.len() >= 6);
    let has_waypoints = [3, 4]
        .into_iter()
        .any(|stride| mostly(&|row| are_waypoints(row, stride)));
    (!is_table && moves && has_waypoints).then_some(Format::Bonnmotion)
}
