//! Contact lists and logs of visits.

mod cells;
pub mod columns;
pub mod dates;
mod digits;
mod doubts;
mod first_pass;
mod headed;
pub mod headers;
mod midnights;
pub mod part;
mod quotes;
mod roles;
pub mod rows;
mod sums;
mod times;

use std::borrow::Cow;
use std::collections::BTreeSet;

use self::columns::Columns;
use self::headers::{Heading, LOOSE};
use self::part::Part;
use self::rows::{Row, Table, cell, is_comment, is_time};
use self::sums::Sums;
use self::times::{Span, Times};
use super::collector::Collector;
use super::links::{self, Change};
use super::{Format, Reading, Stop, Understanding, check_held};
use crate::model::{Duration, Error, quote, shorten};
use crate::world::Contacts;

/// What programs write where they have no value.
const BLANKS: [&str; 12] = [
    "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "None", "\\N", "-", "?",
];
const TIMES: [Part; 4] = [Part::T, Part::Start, Part::End, Part::Duration];
/// This many columns are shown.
const SHOWN: usize = 40;

/// A small negative number in place of a device marks a scan that found nobody, or nobody in the study.
fn is_nobody(id: &str) -> bool {
    matches!(
        id.strip_suffix(".0").unwrap_or(id).as_bytes(),
        [b'-', b'1'..=b'9']
    )
}

/// Which cells of a table are no ids.
struct Blanks {
    /// Among codes such as EU and US, NA is one more.
    has_codes: bool,
    marks_nobody: bool,
}

impl Blanks {
    fn new(table: &Table, columns: &Columns) -> Self {
        let is_code = |id: &str| id.len() == 2 && id.bytes().all(|byte| byte.is_ascii_uppercase());
        let holds_codes = |column: &usize| {
            table.cells(*column).all(is_code) && table.cells(*column).any(|id| id != "NA")
        };
        let has_codes = columns
            .ids()
            .iter()
            .flat_map(|part| columns.of(*part))
            .any(holds_codes);
        // Only a scan can find nobody, and nobody makes no scans.
        let has_negative_ids = columns
            .of(Part::A)
            .iter()
            .flat_map(|column| table.cells(*column))
            .any(is_nobody);
        Self {
            has_codes,
            marks_nobody: columns.has(Part::A) && !columns.has_ends() && !has_negative_ids,
        }
    }

    /// A row's two ids: two nodes, or a device and its place.
    fn ids<'a>(&self, row: &'a Row, columns: &Columns) -> Option<[Cow<'a, str>; 2]> {
        let is_id =
            |id: &Cow<str>| !BLANKS.contains(&id.as_ref()) || (self.has_codes && id == "NA");
        let id = |part| cell(row, columns.of(part)).filter(is_id);
        let [first, second] = columns.ids();
        Some([
            id(first)?,
            if columns.has(second) {
                id(second)?
            } else {
                "anywhere".into()
            },
        ])
    }
}

/// Whether a row has a cell too many, so that its values may stand in the wrong columns. A decimal comma or a space in a
/// name does that.
fn is_shifted(row: &Row, table: &Table, columns: &Columns) -> bool {
    let width = table.header.len().max(table.width);
    let Some(extra) = row
        .get(width)
        .filter(|extra| !extra.starts_with('#') && width > 0)
    else {
        return false;
    };
    let is_whole = table.header.len() == width || columns.uses(width - 1);
    let splits_id = table.delimiter() == ' '
        && columns
            .ids()
            .iter()
            .any(|id| columns.of(*id).contains(&(width - 1)));
    is_whole && (is_time(extra) || (splits_id && !table.header.is_empty()))
}

/// The two words of a state column, if it has two and neither is known.
fn unknown_states<'a>(table: &'a Table, columns: &Columns) -> Option<[&'a str; 2]> {
    let words = BTreeSet::from_iter(table.cells(*columns.of(Part::State).first()?));
    let words = <[&str; 2]>::try_from(Vec::from_iter(words)).ok()?;
    words
        .iter()
        .all(|word| links::is_up(word).is_none())
        .then_some(words)
}

fn common_divisor(a: i64, b: i64) -> i64 {
    if b == 0 {
        a.abs()
    } else {
        common_divisor(b, a % b)
    }
}

/// Makes contacts of the rows.
struct Log<'a> {
    columns: &'a Columns,
    reading: &'a Reading,
    is_visits: bool,
    marks_nobody: bool,
    /// Until all rows are read, the first of these words stands for up.
    unknown_states: Option<[&'a str; 2]>,
    collector: Collector,
    /// Visits with no end: the device, the time, and the place unless it is OFF.
    arrivals: Vec<(u32, i64, Option<u32>)>,
    changes: Vec<Change>,
    overnight: usize,
    /// The first sighting, and the longest step that all are a whole number of from it.
    rhythm: Option<(i64, i64)>,
}

impl Log<'_> {
    fn is_up(&self, word: &str) -> Option<bool> {
        match self.unknown_states {
            Some(words) => words.contains(&word).then_some(word == words[0]),
            None => links::is_up(word),
        }
    }

    /// It gives the reason if the row is of no use.
    fn add(
        &mut self,
        row: &Row,
        [a, b]: [Cow<str>; 2],
        span: Span,
    ) -> Result<Option<&'static str>, Error> {
        let Span {
            start,
            end,
            is_overnight,
        } = span;
        self.collector.cover(start);
        if self.marks_nobody && is_nobody(&b) {
            self.collector.id(&a, false)?;
            return Ok(Some(
                "an id is negative, such as -1 for a scan that found nobody",
            ));
        }
        self.overnight += usize::from(is_overnight);
        let device = self.collector.id(&a, false)?;
        let is_off = self.is_visits && b.eq_ignore_ascii_case("off");
        let other = if is_off {
            None
        } else {
            Some(self.collector.id(&b, self.is_visits)?)
        };
        check_held(self.arrivals.len() + self.changes.len(), "rows with no end")?;
        if self.is_visits && !self.columns.has_ends() {
            self.arrivals.push((device, start, other))
        } else {
            match (other, end) {
                (None, _) => return Ok(Some("its place is OFF")),
                (Some(other), _) if other == device => return Ok(Some("a node meets itself")),
                (Some(other), Some(end)) => self.collector.add(device, other, start, end)?,
                (Some(other), None) if self.columns.has(Part::State) => {
                    let Some(is_up) =
                        cell(row, self.columns.of(Part::State)).and_then(|word| self.is_up(&word))
                    else {
                        return Ok(Some("it says neither up nor down"));
                    };
                    self.changes.push(Change {
                        time: start,
                        link: (device.min(other), device.max(other), 0),
                        is_up,
                    });
                }
                (Some(other), None) => {
                    let (first, step) = self.rhythm.unwrap_or((start, 0));
                    self.rhythm = Some((first, common_divisor(step, start - first)));
                    let slot = self.reading.settings.slot.0 as i64;
                    let from = if self.columns.has(Part::T) {
                        start - slot
                    } else {
                        start
                    };
                    self.collector.add(device, other, from, from + slot)?;
                }
            }
        }
        Ok(None)
    }

    /// Each lasts until the device's next row, or the time-out.
    fn end_visits(&mut self) -> Result<(), Error> {
        self.arrivals.sort_unstable();
        let timeout = self.reading.settings.timeout.0 as i64;
        for (index, &(device, start, place)) in self.arrivals.iter().enumerate() {
            let later = index
                + self.arrivals[index..].partition_point(|own| (own.0, own.1) == (device, start));
            let next = self
                .arrivals
                .get(later)
                .filter(|next| next.0 == device)
                .map_or(i64::MAX, |next| next.1);
            if let Some(place) = place {
                self.collector
                    .add(device, place, start, next.min(start + timeout))?;
            }
        }
        Ok(())
    }

    fn finish(mut self, seen: &mut Understanding) -> Result<Contacts, Error> {
        let settings = self.reading.settings;
        if let Some(words) = self.unknown_states {
            let up = words[usize::from(links::begin_with_ups(&mut self.changes))];
            seen.assume(format!(
                "Most links begin with {}, so that is read as up, and the other word as down.",
                quote(up)
            ));
        }
        if self.columns.has(Part::State) {
            links::collect(
                std::mem::take(&mut self.changes),
                settings.overlap,
                &mut self.collector,
                seen,
            )?;
        } else if self.is_visits && !self.columns.has_ends() {
            self.end_visits()?;
            seen.notes.push(format!(
                "A visit lasts until the device's next row, and at most {}.",
                settings.timeout
            ));
        } else if let Some((_, step)) = self.rhythm {
            let how = if self.columns.has(Part::T) {
                "ends at its time, as in SocioPatterns"
            } else {
                "begins at its time"
            };
            seen.notes.push(format!(
                "Each row is a contact of {} that {how}.",
                settings.slot
            ));
            let step = Duration(step as u64);
            if step > settings.slot {
                seen.notes
                    .push(format!("The times go in steps of {step}. If each row stands for that long, set the slot."));
            }
        }
        if self.overnight > 0 {
            seen.notes.push(format!(
                "A row that ends at an earlier time of day than it starts has crossed midnight. The file has {}.",
                self.overnight
            ));
        }
        self.collector.finish(seen)
    }
}

/// Says what of the table is left out.
fn note_omissions(table: &Table, columns: &Columns, seen: &mut Understanding) {
    let unused = Vec::from_iter(
        (0..table.width.max(table.header.len()).min(SHOWN)).filter(|own| !columns.uses(*own)),
    );
    let name = |column: &usize| {
        seen.header
            .get(*column)
            .filter(|name| !name.is_empty())
            .cloned()
    };
    let names = Vec::from_iter(
        unused
            .iter()
            .map(|column| name(column).unwrap_or((column + 1).to_string())),
    );
    if !names.is_empty() {
        seen.assume(format!("These columns are left out: {}.", names.join(", ")));
    }
    if !columns.has_ends()
        && unused
            .iter()
            .any(|column| cells::holds_states(table, *column))
    {
        seen.assume(
            "A column that is left out says up and down. To follow it, give it the role state.",
        );
    }
    if table.titles > 0 {
        seen.notes
            .push("What stands above the table is left out.".into());
    }
}

/// Whether every column has a role, and a name that has always given it that role.
fn has_plain_names(table: &Table, columns: &Columns) -> bool {
    let is_named = |parts: &[Part], fits: fn(&Heading, Part) -> bool| {
        parts.iter().all(|part| {
            columns
                .of(*part)
                .iter()
                .all(|own| fits(&Heading::new(table.name(*own)), *part))
        })
    };
    (0..table.width.max(table.header.len())).all(|column| columns.uses(column))
        && is_named(&TIMES, Heading::is_plainly)
        && is_named(&columns.ids(), |heading, part| {
            heading.rank(part).is_some_and(|rank| rank < LOOSE)
        })
}

pub fn read(text: &str, reading: &Reading, seen: &mut Understanding) -> Result<Contacts, Stop> {
    let table = Table::new(text);
    let brief = |cell: &str| shorten(cell, 40);
    seen.header = table
        .header
        .iter()
        .take(SHOWN)
        .map(|name| brief(name))
        .collect();
    seen.rows = table
        .sample
        .iter()
        .take(5)
        .map(|row| row.iter().take(SHOWN).map(brief).collect())
        .collect();
    if table.sample.is_empty() || table.width < 3 {
        // A row that cannot be read may be the cause.
        table.visit(|_, _| Ok(()))?;
    }
    let columns = match &reading.columns {
        Some(given) => {
            Columns::given(given, &table).map_err(|error| error.at("trace.columns", None))?
        }
        None => roles::find(&table, seen.format)?,
    };
    let format = columns.format().map_err(Error::new)?;
    if let Some(given) = seen.format.replace(format).filter(|given| *given != format) {
        return Err(Error::new(format!(
            "these are the roles of {format}, and the format is {given}; change one"
        ))
        .at("trace.columns", None)
        .into());
    }
    seen.roles = columns.roles(table.width.max(table.header.len()).min(SHOWN));
    let sums = Sums::find(&table, &columns)?;
    let blanks = Blanks::new(&table, &columns);
    let counts = |row: &Row, line| {
        !sums.has(row, line)
            && !is_shifted(row, &table, &columns)
            && blanks.ids(row, &columns).is_some()
    };
    let times = Times::new(&table, &columns, counts, reading, seen)?;
    let mut log = Log {
        columns: &columns,
        reading,
        is_visits: format == Format::Visits,
        marks_nobody: blanks.marks_nobody,
        unknown_states: unknown_states(&table, &columns),
        collector: Collector::default(),
        arrivals: Vec::new(),
        changes: Vec::new(),
        overnight: 0,
        rhythm: None,
    };
    table.visit(|row, line| {
        let ids = blanks.ids(row, &columns);
        let span = times.read(row, line);
        let reason = if sums.has(row, line) {
            Some("it sums up other rows")
        } else {
            match (ids, span) {
                (Some(ids), Ok(span)) if !is_shifted(row, &table, &columns) => {
                    log.add(row, ids, span)?
                }
                (_, span) => {
                    if is_comment(row) || row.iter().eq(&table.header) {
                        None
                    } else if is_shifted(row, &table, &columns) {
                        Some("it has more cells than the table has columns")
                    } else {
                        Some(span.err().unwrap_or("an id is missing"))
                    }
                }
            }
        };
        if let Some(reason) = reason {
            seen.skip(reason, line);
        }
        Ok(())
    })?;
    note_omissions(&table, &columns, seen);
    let has_plain_roles =
        reading.columns.is_some() || table.header.is_empty() || has_plain_names(&table, &columns);
    let has_plain_rows =
        text.is_ascii() && !text.contains('"') && table.titles == 0 && seen.skipped.is_empty();
    let has_whole_times =
        TIMES.iter().all(|part| columns.of(*part).len() <= 1) && !columns.has(Part::State);
    seen.is_plain = has_plain_roles
        && has_plain_rows
        && has_whole_times
        && times.are_plain
        && log.overnight == 0;
    Ok(log.finish(seen)?)
}
