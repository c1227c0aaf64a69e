//! Contact lists and logs of visits.

use std::borrow::Cow;

use super::collector::Collector;
use super::columns::{Columns, Part};
use super::links::{self, Change};
use super::numbers::loose;
use super::rows::{Row, Table, is_comment, is_summary};
use super::times::{Span, Times};
use super::{Format, Reading, Stop, Understanding, check_held, roles};
use crate::model::{Duration, Error, shorten};
use crate::world::Contacts;

/// What programs write where they have no value.
const BLANKS: [&str; 12] = ["NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "None", "\\N", "-", "?"];
/// This many columns are shown.
const SHOWN: usize = 40;

/// The text in some columns, if there is any.
pub fn cell<'a>(row: &'a Row, columns: &[usize]) -> Option<Cow<'a, str>> {
    let one = |column: &usize| row.get(*column).filter(|cell| !cell.is_empty());
    match columns {
        [only] => one(only).map(Cow::from),
        _ => Some(Vec::from_iter(columns.iter().filter_map(one)).join(" ").into())
            .filter(|text: &Cow<str>| !text.is_empty()),
    }
}

/// A small negative number in place of a device marks a scan that found nobody, or nobody in the study.
fn is_nobody(id: &str) -> bool {
    matches!(id.strip_suffix(".0").unwrap_or(id).as_bytes(), [b'-', b'1'..=b'9'])
}

/// A row's two ids: two nodes, or a device and its place.
fn ids<'a>(row: &'a Row, columns: &Columns) -> Option<[Cow<'a, str>; 2]> {
    let id = |part| cell(row, columns.of(part)).filter(|id| !BLANKS.contains(&id.as_ref()));
    if columns.has(Part::A) {
        Some([id(Part::A)?, id(Part::B)?])
    } else if columns.has(Part::Place) {
        Some([id(Part::Device)?, id(Part::Place)?])
    } else {
        Some([id(Part::Device)?, "anywhere".into()])
    }
}

fn common_divisor(a: i64, b: i64) -> i64 {
    if b == 0 { a.abs() } else { common_divisor(b, a % b) }
}

/// The sum of each column so far. A spreadsheet may sum them all, the ids too, with no label.
#[derive(Default)]
struct Sums {
    columns: Vec<f64>,
    rows: usize,
}

impl Sums {
    /// Whether the row has the sums of those before it. If not, it is added to them.
    fn is_total(&mut self, row: &Row) -> bool {
        if self.columns.iter().any(|sum| sum.is_nan()) {
            return false;
        }
        let numbers = Vec::from_iter(row.iter().map(|cell| loose(cell).unwrap_or(f64::NAN)));
        self.columns.resize(numbers.len().max(self.columns.len()), 0.0);
        let is_sum = |(number, sum): (&f64, &f64)| (number - sum).abs() <= sum.abs() * 1e-12;
        if self.rows >= 2 && numbers.len() >= 4 && numbers.iter().zip(&self.columns).all(is_sum) {
            return true;
        }
        for (sum, number) in self.columns.iter_mut().zip(numbers) {
            *sum += number;
        }
        self.rows += 1;
        false
    }
}

/// Makes contacts of the rows.
struct Log<'a> {
    columns: &'a Columns,
    reading: &'a Reading,
    is_visits: bool,
    collector: Collector,
    /// Visits with no end: the device, the time, and the place unless it is OFF.
    arrivals: Vec<(u32, i64, Option<u32>)>,
    changes: Vec<Change>,
    overnight: usize,
    /// The first sighting, and the longest step that all are a whole number of from it.
    rhythm: Option<(i64, i64)>,
}

impl Log<'_> {
    /// It gives the reason if the row is of no use.
    fn add(&mut self, row: &Row, [a, b]: [Cow<str>; 2], span: Span) -> Result<Option<&'static str>, Error> {
        let Span { start, end, is_overnight } = span;
        self.collector.cover(start);
        if !self.is_visits && (is_nobody(&a) || is_nobody(&b)) {
            if let Some(scanner) = [a, b].into_iter().find(|id| !is_nobody(id)) {
                self.collector.id(&scanner, false)?;
            }
            return Ok(Some("an id is negative, such as -1 for a scan that found nobody"));
        }
        self.overnight += usize::from(is_overnight);
        let device = self.collector.id(&a, false)?;
        let is_off = self.is_visits && b.eq_ignore_ascii_case("off");
        let other = if is_off { None } else { Some(self.collector.id(&b, self.is_visits)?) };
        check_held(self.arrivals.len() + self.changes.len(), "rows with no end")?;
        match (other, end) {
            _ if self.is_visits && !self.columns.has_ends() => self.arrivals.push((device, start, other)),
            (None, _) => return Ok(Some("its place is OFF")),
            (Some(other), _) if other == device => return Ok(Some("a node meets itself")),
            (Some(other), Some(end)) => self.collector.add(device, other, start, end)?,
            (Some(other), None) if self.columns.has(Part::State) => {
                let Some(is_up) = cell(row, self.columns.of(Part::State)).and_then(|word| links::is_up(&word)) else {
                    return Ok(Some("it says neither up nor down"));
                };
                self.changes.push(Change { time: start, link: (device.min(other), device.max(other), 0), is_up });
            }
            (Some(other), None) => {
                let (first, step) = self.rhythm.unwrap_or((start, 0));
                self.rhythm = Some((first, common_divisor(step, start - first)));
                let slot = self.reading.settings.slot.0 as i64;
                let from = if self.columns.has(Part::T) { start - slot } else { start };
                self.collector.add(device, other, from, from + slot)?;
            }
        }
        Ok(None)
    }

    /// Each lasts until the device's next row, or the time-out.
    fn end_visits(&mut self) -> Result<(), Error> {
        self.arrivals.sort_unstable();
        let timeout = self.reading.settings.timeout.0 as i64;
        for (index, &(device, start, place)) in self.arrivals.iter().enumerate() {
            let later = index + self.arrivals[index..].partition_point(|own| (own.0, own.1) == (device, start));
            let next = self.arrivals.get(later).filter(|next| next.0 == device).map_or(i64::MAX, |next| next.1);
            if let Some(place) = place {
                self.collector.add(device, place, start, next.min(start + timeout))?;
            }
        }
        Ok(())
    }

    fn finish(mut self, seen: &mut Understanding) -> Result<Contacts, Error> {
        let settings = self.reading.settings;
        if self.columns.has(Part::State) {
            links::collect(std::mem::take(&mut self.changes), settings.overlap, &mut self.collector, seen)?;
        } else if self.is_visits && !self.columns.has_ends() {
            self.end_visits()?;
            seen.notes.push(format!("A visit lasts until the device's next row, and at most {}.", settings.timeout));
        } else if let Some((_, step)) = self.rhythm {
            let how =
                if self.columns.has(Part::T) { "ends at its time, as in SocioPatterns" } else { "begins at its time" };
            seen.notes.push(format!("Each row is a contact of {} that {how}.", settings.slot));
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
    let unused = Vec::from_iter((0..table.width.max(table.header.len()).min(SHOWN)).filter(|own| !columns.uses(*own)));
    let name = |column: &usize| seen.header.get(*column).filter(|name| !name.is_empty()).cloned();
    let names = Vec::from_iter(unused.iter().map(|column| name(column).unwrap_or((column + 1).to_string())));
    if !names.is_empty() {
        seen.notes.push(format!("These columns are left out: {}.", names.join(", ")));
    }
    if !columns.has_ends() && unused.iter().any(|column| roles::holds_states(table, *column)) {
        seen.notes.push("One of them says up and down. To follow it, give it the role state.".into());
    }
    seen.notes.extend((table.titles > 0).then(|| "What stands above the table is left out.".into()));
}

pub fn read(text: &str, reading: &Reading, seen: &mut Understanding) -> Result<Contacts, Stop> {
    let table = Table::new(text);
    let brief = |cell: &str| shorten(cell, 40);
    seen.header = table.header.iter().take(SHOWN).map(|name| brief(name)).collect();
    seen.rows = table.sample.iter().take(5).map(|row| row.iter().take(SHOWN).map(brief).collect()).collect();
    if table.sample.is_empty() || table.width < 3 {
        // A row that cannot be read may be the cause.
        table.visit(|_, _| Ok(()))?;
    }
    let columns = match &reading.columns {
        Some(given) => Columns::given(given, &table).map_err(|error| error.at("trace.columns", None))?,
        None => roles::find(&table, seen.format)?,
    };
    let format = columns.format().map_err(Error::new)?;
    if let Some(given) = seen.format.replace(format).filter(|given| *given != format) {
        return Err(Error::new(format!("these are the roles of {format}, and the format is {given}; change one"))
            .at("trace.columns", None)
            .into());
    }
    seen.roles = columns.roles(table.width.max(table.header.len()).min(SHOWN));
    let counts = |row: &Row| !is_summary(row) && ids(row, &columns).is_some();
    let times = Times::new(&table, &columns, counts, reading, seen)?;
    let mut log = Log {
        columns: &columns,
        reading,
        is_visits: format == Format::Visits,
        collector: Collector::default(),
        arrivals: Vec::new(),
        changes: Vec::new(),
        overnight: 0,
        rhythm: None,
    };
    // A decimal comma that is not in quotes makes two cells of one number.
    let has_fixed_width = table.delimiter() == ',' && table.header.len() >= table.width;
    let is_split =
        |row: &Row| has_fixed_width && row.get(table.header.len()).is_some_and(|cell| cell.parse::<u64>().is_ok());
    let mut sums = Sums::default();
    table.visit(|row, line| {
        let reason = match (ids(row, &columns), times.read(row)) {
            _ if is_summary(row) || sums.is_total(row) => Some("it sums up other rows"),
            (Some(ids), Ok(span)) if !is_split(row) => log.add(row, ids, span)?,
            _ if is_comment(row) || row.iter().eq(&table.header) => None,
            (Some(_), Ok(_)) => Some("it has more numbers than the header has names"),
            (_, span) => Some(span.err().unwrap_or("an id is missing")),
        };
        if let Some(reason) = reason {
            seen.skip(reason, line);
        }
        Ok(())
    })?;
    note_omissions(&table, &columns, seen);
    Ok(log.finish(seen)?)
}
