//! The rows of a table, whatever stands between its cells, and wherever its header is.

use std::borrow::Cow;
use std::io::{Read, Take};

use csv::{Reader, ReaderBuilder, StringRecord};

use super::quotes::{DITTO, without_strays};
use super::{dates, headers};
use crate::import::traces::numbers::with_either_mark;
use crate::model::{Arrange, Error};

/// This many rows decide the table's layout, if they lie within so many bytes.
const SAMPLE: usize = 300;
const SAMPLE_BYTES: usize = 2 << 20;
const ROW_BYTES: u64 = 1 << 20;
/// Any further cells are left out.
const MOST_COLUMNS: usize = 4000;
/// Stands for any run of white space.
const SPACE: u8 = b' ';

pub type Row = StringRecord;

#[derive(Clone, Copy)]
struct Dialect {
    delimiter: u8,
    /// Between spaces, a date and the time after it are one cell.
    joins_dates: bool,
}

impl Dialect {
    /// The text as `csv` needs it: with one delimiter, no space between that and a quote, and no stray quotes.
    fn prepare(self, text: &str) -> Cow<'_, str> {
        let delimiter = char::from(self.delimiter);
        let (from, to) = match self.delimiter {
            SPACE => ("\t".into(), " ".into()),
            _ => (format!("{delimiter} \""), format!("{delimiter}\"")),
        };
        without_strays(
            if text.contains(&from) {
                text.replace(&from, &to).into()
            } else {
                text.into()
            },
            delimiter,
        )
    }

    fn rows(self, text: &str) -> Rows<'_> {
        let source = text.as_bytes().take(ROW_BYTES);
        let reader = ReaderBuilder::new()
            .delimiter(self.delimiter)
            .has_headers(false)
            .flexible(true)
            .from_reader(source);
        Rows {
            text,
            dialect: self,
            reader,
            record: Row::new(),
        }
    }

    /// The first rows, up to any that cannot be read.
    fn sample(self, text: &str) -> Vec<Row> {
        let head = self.prepare(&text[..text.floor_char_boundary(SAMPLE_BYTES)]);
        let mut rows = self.rows(&head);
        let mut sample = Vec::new();
        let mut row = Row::new();
        while sample.len() < SAMPLE && matches!(rows.read(&mut row), Ok(Some(_))) {
            sample.push(row.clone());
        }
        sample
    }
}

pub struct Rows<'a> {
    text: &'a str,
    dialect: Dialect,
    reader: Reader<Take<&'a [u8]>>,
    record: Row,
}

/// Whether a cell could be a time.
pub fn is_time(cell: &str) -> bool {
    with_either_mark(cell).is_some() || dates::written(cell).is_some()
}

/// Whether a word belongs to the date or the time before it.
fn continues(last: &str, word: &str) -> bool {
    if word.contains(':') && dates::written(word).is_some_and(|own| own.day.is_none()) {
        return dates::written(last).is_some_and(|own| own.clock.is_none());
    }
    last.contains(':')
        && (["am", "pm", "utc", "gmt"]
            .iter()
            .any(|known| word.eq_ignore_ascii_case(known))
            || dates::known_zone(word).is_some())
}

impl Rows<'_> {
    /// Reads the next row that is not blank into `row`, and returns its line.
    pub fn read(&mut self, row: &mut Row) -> Result<Option<u32>, Error> {
        loop {
            let start = self.reader.position().clone();
            self.reader.get_mut().set_limit(ROW_BYTES);
            let is_row = self
                .reader
                .read_record(&mut self.record)
                .is_ok_and(|is_row| is_row);
            let written = &self.text.as_bytes()
                [start.byte() as usize..self.reader.position().byte() as usize];
            let blank = written.iter().take_while(|byte| b"\r\n".contains(byte));
            let line = start.line() as u32 + blank.filter(|byte| **byte == b'\n').count() as u32;
            let is_last = self.reader.position().byte() as usize == self.text.len();
            let is_too_long = self.reader.get_ref().limit() == 0;
            if (is_last || is_too_long)
                && written.trim_ascii().contains(&b'\n')
                && written.iter().filter(|byte| **byte == b'"').count() % 2 == 1
            {
                return Err(Error::new(
                    "a quote opens here and never closes; close it or remove it",
                )
                .at("", Some(line)));
            }
            if !is_too_long && self.swallows_rows(written) {
                let reason =
                    "a quote opens here and takes in the rows below it; close it or remove it";
                return Err(Error::new(reason).at("", Some(line)));
            }
            if is_too_long {
                let reason = format!(
                    "this row is over the limit of {} MB; is the file a table?",
                    ROW_BYTES >> 20
                );
                return Err(Error::new(reason).at("", Some(line)));
            }
            if !is_row {
                return Ok(None);
            }
            self.tidy(row);
            if !row.is_empty() {
                return Ok(Some(line));
            }
        }
    }

    /// Whether the record has several lines that would each be a row of its width, with a time in it.
    fn swallows_rows(&self, written: &[u8]) -> bool {
        let is_row = |line: &&str| {
            let mut cells = line.split(char::from(self.dialect.delimiter));
            cells.clone().count() >= self.record.len().max(3)
                && cells.any(|cell| is_time(cell.trim()))
        };
        written.trim_ascii().contains(&b'\n')
            && String::from_utf8_lossy(written)
                .lines()
                .filter(is_row)
                .count()
                > 1
    }

    /// Replaces the row above with this one, without the padding of its cells, and without the empty ones at the end.
    fn tidy(&self, row: &mut Row) {
        let is_ditto = |cell: &str| cell == DITTO || cell == "\"";
        let above = if self.record.iter().any(is_ditto) {
            Some(row.clone())
        } else {
            None
        };
        row.clear();
        let mut filled = 0;
        for cell in self.record.iter().take(MOST_COLUMNS).map(str::trim) {
            let cell = cell
                .strip_prefix('"')
                .and_then(|rest| rest.strip_suffix('"'))
                .map_or(cell, str::trim);
            let cell = match &above {
                Some(above) if is_ditto(cell) => above.get(row.len()).unwrap_or_default(),
                _ => cell,
            };
            if self.dialect.joins_dates && filled > 0 && continues(&row[filled - 1], cell) {
                let joined = format!("{} {cell}", &row[filled - 1]);
                row.truncate(filled - 1);
                row.push_field(&joined);
            } else if !cell.is_empty() {
                row.push_field(cell);
                filled = row.len();
            } else if self.dialect.delimiter != SPACE {
                row.push_field("");
            }
        }
        row.truncate(filled);
    }
}

pub fn is_comment(row: &Row) -> bool {
    row[0].starts_with(['#', '%'])
        && !row
            .iter()
            .skip(1)
            .any(|cell| dates::written(cell).is_some())
}

/// The number of cells that most rows of data have. Of two such numbers it is the greater.
fn usual_width(sample: &[Row]) -> usize {
    let mut widths = Vec::from_iter(
        sample
            .iter()
            .filter(|row| !is_comment(row) && row.iter().any(is_time))
            .map(Row::len),
    );
    if widths.is_empty() {
        widths.extend(sample.iter().map(Row::len));
    }
    widths.arrange();
    widths
        .chunk_by(|a, b| a == b)
        .map(|same| (same.len(), same[0]))
        .max()
        .map_or(0, |(_, width)| width)
}

/// The first delimiter that gives most rows three cells wins, so that decimal commas and the spaces in dates split nothing.
fn dialect(text: &str) -> Dialect {
    let dialects = [b'\t', b';', b'|', b',', SPACE].map(|delimiter| Dialect {
        delimiter,
        joins_dates: delimiter == SPACE,
    });
    let samples = dialects.map(|dialect| dialect.sample(text));
    let mostly_have = |index: usize, least: usize| {
        let rows = samples[index].iter().filter(|row| !is_comment(row));
        rows.clone().filter(|row| row.len() >= least).count() * 2 > rows.count()
    };
    let has_times = |index: usize| {
        samples[index]
            .iter()
            .any(|row| row.len() >= 3 && row.iter().any(is_time))
    };
    let first = |fits: &dyn Fn(usize) -> bool| (0..dialects.len()).find(|index| fits(*index));
    // Times that cannot be read must not make a table with a header fall apart at their spaces.
    let has_names = |index: usize| {
        let is_names = |row: &Row| {
            row.len() >= 3
                && row
                    .iter()
                    .all(|name| !name.contains(|c: char| c.is_ascii_digit()))
        };
        dialects[index].delimiter != SPACE
            && samples[index]
                .iter()
                .find(|row| !is_comment(row))
                .is_some_and(is_names)
    };
    let best = first(&|index| (has_times(index) || has_names(index)) && mostly_have(index, 3))
        .or_else(|| first(&has_times))
        .or_else(|| first(&|index| mostly_have(index, 2)));
    dialects[best.unwrap_or(3)]
}

fn is_units(row: &Row) -> bool {
    let is_blank = |cell: &str| !cell.contains(char::is_alphanumeric);
    row.iter()
        .all(|cell| is_blank(cell) || headers::is_unit(cell))
}

/// Which row is the header, if any, and which the first of the data.
fn layout(sample: &[Row], width: usize) -> (Option<usize>, usize) {
    let is_data = |row: &Row| {
        let filled = row.iter().filter(|cell| !cell.is_empty()).count();
        !is_comment(row)
            && filled * 2 > width
            && row.iter().any(is_time)
            && row.len() + 1 >= width.min(4)
    };
    let is_header = |row: &Row| {
        row.len() >= width.min(3)
            && !row.iter().any(is_time)
            && (!is_comment(row) || row.len().abs_diff(width) <= 1)
    };
    // A title can hold a date, so a header that comes before any row of the usual width overrules it.
    let opening = sample
        .iter()
        .position(|row| row.len() >= width && is_data(row))
        .unwrap_or(0);
    let header = sample[..opening].iter().rposition(is_header);
    let first = match header {
        Some(header) => (header + 1..opening)
            .find(|index| is_data(&sample[*index]) || sample[*index].len() >= width),
        None => sample.iter().position(is_data),
    };
    (header, first.unwrap_or(opening))
}

pub struct Table<'a> {
    text: Cow<'a, str>,
    dialect: Dialect,
    /// How many rows stand above the data.
    above: usize,
    /// How many of those are neither its header nor comments.
    pub titles: usize,
    pub header: Vec<String>,
    /// The first rows of data.
    pub sample: Vec<Row>,
    /// How many cells most rows have.
    pub width: usize,
}

impl<'a> Table<'a> {
    pub fn new(text: &'a str) -> Self {
        let table = Self::in_dialect(text, dialect(text));
        if table.dialect.joins_dates && table.header.len() > table.width {
            // The header may have a name for the date and another for the time.
            let apart = Self::in_dialect(
                text,
                Dialect {
                    joins_dates: false,
                    ..table.dialect
                },
            );
            let is_named_apart = table
                .header
                .iter()
                .any(|name| name.to_lowercase().contains("date"));
            if is_named_apart && apart.header.len() == apart.width {
                return apart;
            }
        }
        table
    }

    fn in_dialect(text: &'a str, dialect: Dialect) -> Self {
        let sample = dialect.sample(text);
        let width = usual_width(&sample);
        let (mut header, mut above) = layout(&sample, width);
        // A row of units belongs to the header above it.
        let units = (1..=above).find(|index| {
            sample.get(*index).is_some_and(is_units) && sample[index - 1].len() >= width
        });
        if let Some(units) = units {
            header = Some(units - 1);
            above = above.max(units + 1);
        }
        let names = header.iter().flat_map(|header| &sample[*header]);
        let mut names =
            Vec::from_iter(names.map(|name| name.trim_start_matches(['#', '%', ' ']).to_owned()));
        if dialect.delimiter == SPACE {
            names.retain(|name| !name.is_empty());
        }
        for (name, unit) in names
            .iter_mut()
            .zip(units.iter().flat_map(|units| &sample[*units]))
        {
            if headers::is_unit(unit) {
                *name = format!("{name} ({})", unit.trim_matches(['(', ')', '[', ']']));
            }
        }
        Self {
            text: dialect.prepare(text),
            dialect,
            above,
            titles: (0..above)
                .filter(|index| {
                    ![header, units].contains(&Some(*index)) && !is_comment(&sample[*index])
                })
                .count(),
            header: names,
            sample: sample
                .into_iter()
                .skip(above)
                .filter(|row| !is_comment(row))
                .collect(),
            width,
        }
    }

    /// Empty if the column has none.
    pub fn name(&self, column: usize) -> &str {
        self.header.get(column).map_or("", String::as_str)
    }

    pub fn delimiter(&self) -> char {
        self.dialect.delimiter.into()
    }

    /// Hands over each row of data with its line.
    pub fn visit(
        &self,
        mut visit: impl FnMut(&Row, u32) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut rows = self.dialect.rows(&self.text);
        let mut row = Row::new();
        for _ in 0..self.above {
            rows.read(&mut row)?;
        }
        while let Some(line) = rows.read(&mut row)? {
            visit(&row, line)?;
        }
        Ok(())
    }

    /// Whether nine in ten of a column's first cells are so. Empty ones do not count.
    pub fn mostly(&self, column: usize, holds: impl Fn(&str) -> bool) -> bool {
        let all = self.cells(column).count();
        all > 0 && self.cells(column).filter(|cell| holds(cell)).count() * 10 >= all * 9
    }

    /// A column's first cells that are not empty.
    pub fn cells(&self, column: usize) -> impl Iterator<Item = &str> {
        let rows = self
            .sample
            .iter()
            .filter(|row| label(row).is_none() && !row.iter().eq(&self.header));
        rows.filter_map(move |row| row.get(column))
            .filter(|cell| !cell.is_empty())
    }
}

/// The word that a row begins with, if spreadsheets label their sums with it.
pub fn label(row: &Row) -> Option<&'static str> {
    const LABELS: [&str; 8] = [
        "total",
        "totals",
        "subtotal",
        "grand total",
        "sum",
        "summe",
        "average",
        "mean",
    ];
    let first = row
        .iter()
        .find(|cell| !cell.is_empty())?
        .trim_end_matches(':');
    LABELS
        .into_iter()
        .find(|known| first.eq_ignore_ascii_case(known))
}

/// The text in some columns, if there is any.
pub fn cell<'a>(row: &'a Row, columns: &[usize]) -> Option<Cow<'a, str>> {
    let one = |column: &usize| row.get(*column).filter(|cell| !cell.is_empty());
    match columns {
        [only] => one(only).map(Cow::from),
        _ => Some(
            Vec::from_iter(columns.iter().filter_map(one))
                .join(" ")
                .into(),
        )
        .filter(|text: &Cow<str>| !text.is_empty()),
    }
}
