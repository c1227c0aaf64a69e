//! The rows of a table, whatever stands between its cells, and wherever its header is.

use std::borrow::Cow;

use super::dates;
use super::numbers::with_either_mark;
use crate::model::Arrange;

/// This many rows decide the table's layout.
const SAMPLE: usize = 300;
/// Stands for any run of white space.
const SPACE: char = ' ';

pub type Row<'a> = Vec<Cow<'a, str>>;

#[derive(Clone)]
pub struct Rows<'a> {
    rest: &'a str,
    pub delimiter: char,
    line: u32,
}

/// Whether a cell could be a time.
pub fn is_time(cell: &str) -> bool {
    with_either_mark(cell).is_some() || dates::written(cell).is_some()
}

/// A cell in quotes, and how much of the text it takes. It may hold line breaks, but not ever so many.
fn quoted(text: &str) -> Option<(Cow<'_, str>, usize)> {
    let (inner, mut end) = (text.strip_prefix('"')?, 0);
    let inner = &inner[..inner.floor_char_boundary(4000)];
    loop {
        end += inner[end..].find('"')?;
        if !inner[end + 1..].starts_with('"') {
            let cell = inner[..end].trim();
            return Some((if cell.contains('"') { cell.replace("\"\"", "\"").into() } else { cell.into() }, end + 2));
        }
        end += 2;
    }
}

impl<'a> Rows<'a> {
    /// Reads the next row that is not blank into `row`, and returns its line.
    pub fn read(&mut self, row: &mut Row<'a>) -> Option<u32> {
        let (delimiter, is_spaced) = (self.delimiter, self.delimiter == SPACE);
        loop {
            row.clear();
            self.line += 1;
            let line = Some(self.line).filter(|_| !self.rest.is_empty())?;
            loop {
                let text = self
                    .rest
                    .trim_start_matches(|c: char| c.is_whitespace() && c != '\n' && (is_spaced || c != delimiter));
                let (cell, taken) = quoted(text).unzip();
                self.line += text[..taken.unwrap_or_default()].matches('\n').count() as u32;
                let text = &text[taken.unwrap_or_default()..];
                let end = text
                    .bytes()
                    .position(|byte| byte == b'\n' || byte == delimiter as u8 || (is_spaced && byte == b'\t'));
                let cell = cell.unwrap_or_else(|| text[..end.unwrap_or(text.len())].trim().into());
                let follows_date = |last: &&mut Cow<str>| {
                    (cell.contains(':')
                        && dates::written(&cell).is_some_and(|own| own.date.is_none())
                        && dates::written(last).is_some_and(|own| own.date.is_some()))
                        || (["am", "pm"].iter().any(|half| cell.eq_ignore_ascii_case(half)) && last.contains(':'))
                };
                match row.last_mut().filter(|_| is_spaced).filter(follows_date) {
                    Some(last) => *last = format!("{last} {cell}").into(),
                    None if is_spaced && cell.is_empty() && taken.is_none() => {}
                    None => row.push(cell),
                }
                self.rest = end.map_or("", |end| &text[end + 1..]);
                if end.is_none_or(|end| text.as_bytes()[end] == b'\n') {
                    break;
                }
            }
            while row.pop_if(|cell| cell.is_empty()).is_some() {}
            if !row.is_empty() {
                return Some(line);
            }
        }
    }

    fn sample(mut self) -> Vec<(Self, Row<'a>)> {
        let next = || {
            let (before, mut row) = (self.clone(), Row::new());
            self.read(&mut row).map(|_| (before, row))
        };
        std::iter::from_fn(next).take(SAMPLE).collect()
    }
}

pub fn is_comment(row: &Row) -> bool {
    row[0].starts_with(['#', '%']) && !row.iter().skip(1).any(|cell| dates::written(cell).is_some())
}

pub struct Table<'a> {
    pub header: Vec<String>,
    /// From the first row of data on.
    pub rows: Rows<'a>,
    pub sample: Vec<Row<'a>>,
    /// How many cells most rows have.
    pub width: usize,
    /// How many rows stand above the data, other than its header and comments.
    pub titles: usize,
}

/// The number of cells that most rows have, and how many have it. Of two such numbers it is the greater.
fn usual_width(sample: &[(Rows, Row)]) -> (usize, usize) {
    let mut widths = Vec::from_iter(sample.iter().filter(|(_, row)| !is_comment(row)).map(|(_, row)| row.len()));
    widths.arrange();
    widths
        .chunk_by(|a, b| a == b)
        .map(|same| (same.len(), same[0]))
        .max()
        .map_or((0, 0), |(count, width)| (width, count))
}

impl<'a> Table<'a> {
    pub fn new(text: &'a str) -> Self {
        // The first delimiter that gives most rows three cells wins, so that decimal commas and the spaces in dates split nothing.
        let samples = ['\t', ';', '|', ',', SPACE].map(|delimiter| Rows { rest: text, delimiter, line: 0 }.sample());
        let is_fit = |least| {
            move |sample: &&Vec<(Rows, Row)>| {
                sample.iter().filter(|(_, row)| row.len() >= least && !is_comment(row)).count() * 2
                    > sample.iter().filter(|(_, row)| !is_comment(row)).count()
            }
        };
        let has_times = |sample: &&Vec<(Rows, Row)>| {
            sample.iter().any(|(_, row)| row.len() >= 3 && row.iter().any(|cell| is_time(cell)))
        };
        let fitting = samples
            .iter()
            .filter(has_times)
            .find(is_fit(3))
            .or_else(|| samples.iter().find(has_times))
            .or_else(|| samples.iter().find(is_fit(2)));
        let sample = fitting.unwrap_or(&samples[4]);
        let width = usual_width(sample).0;
        let is_data = |row: &Row| {
            let cells = || row.iter().filter(|cell| !cell.is_empty());
            !is_comment(row)
                && cells().count() * 2 > width
                && cells().any(|cell| is_time(cell))
                && row.len() + 1 >= width.min(4)
        };
        let is_header = |row: &Row| row.len() >= width.min(3) && !row.iter().any(|cell| is_time(cell));
        // A title can hold a date, so a header that comes before any row of the usual width overrules it.
        let opening = sample.iter().position(|(_, row)| row.len() >= width && is_data(row)).unwrap_or(0);
        let header = sample[..opening]
            .iter()
            .rposition(|(_, row)| is_header(row) && (!is_comment(row) || row.len().abs_diff(width) <= 1));
        let first = (header.map_or(0, |header| header + 1)..sample.len())
            .find(|index| is_data(&sample[*index].1))
            .unwrap_or(opening);
        let first = header
            .map_or(first, |header| (header + 1..first).find(|index| sample[*index].1.len() >= width).unwrap_or(first));
        let names = header.iter().flat_map(|header| &sample[*header].1).enumerate();
        let names = names
            .map(|(index, name)| (index, name.trim_start_matches(['#', '%', ' '])))
            .filter(|own| *own != (0, "") || sample[0].0.delimiter != SPACE);
        let above =
            sample[..first].iter().enumerate().filter(|(index, (_, row))| Some(*index) != header && !is_comment(row));
        Self {
            header: names.map(|(_, name)| name.into()).collect(),
            rows: sample.get(first).map_or(Rows { rest: "", delimiter: SPACE, line: 0 }, |own| own.0.clone()),
            sample: sample[first..].iter().map(|(_, row)| row.clone()).filter(|row| !is_comment(row)).collect(),
            width,
            titles: above.count(),
        }
    }
}
