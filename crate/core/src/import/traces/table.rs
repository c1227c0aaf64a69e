//! Contact lists and logs of visits.

use std::borrow::Cow;

use super::collector::{Collector, microseconds};
use super::columns::{Columns, Part, named_unit};
use super::numbers::{Marks, number, with_either_mark};
use super::reading::{DateOrder, Decimal, Unit};
use super::rows::{Row, Table, is_comment};
use super::{Format, Reading, Stop, Understanding, ask, dates};
use crate::model::{Error, Form, Value, quote, shorten};
use crate::world::Contacts;

const TIMES: [Part; 4] = [Part::T, Part::Start, Part::End, Part::Duration];
/// As seconds, a time from here on would be thousands of years away.
const HUGE: f64 = 1e11;
/// A spreadsheet counts the days from 1990 to 2050 so.
const SERIALS: std::ops::Range<f64> = 32_874.0..54_789.0;

fn cell<'a>(row: &'a Row, columns: &[usize]) -> Option<Cow<'a, str>> {
    let one = |column: &usize| row.get(*column).map(|cell| cell.as_ref()).filter(|cell| !cell.is_empty());
    match columns {
        [only] => one(only).map(Cow::from),
        _ => Some(Vec::from_iter(columns.iter().filter_map(one)).join(" ").into())
            .filter(|text: &Cow<str>| !text.is_empty()),
    }
}

/// How the table's times are to be read.
struct Clock {
    decimal: Decimal,
    order: DateOrder,
    /// For each of [`TIMES`], the seconds in one of its units.
    scales: [f64; 4],
}

/// What a first pass over the times finds.
#[derive(Default)]
struct Survey {
    marks: Marks,
    order: Option<DateOrder>,
    /// The first date that can be read both ways, and whether there is another day too.
    open_date: Option<(String, u32, [i64; 2])>,
    has_days: bool,
    has_dates: bool,
    huge: Option<(String, u32)>,
    /// A number that could be a spreadsheet's date, and whether any time could not.
    serial: Option<(String, u32)>,
    has_plain_times: bool,
}

impl Survey {
    fn note(&mut self, text: &str, line: u32, is_duration: bool) {
        if let Some(value) = with_either_mark(text) {
            self.marks.note(text, line);
            self.has_plain_times |= !is_duration && !SERIALS.contains(&value);
            if !self.has_plain_times && !is_duration && value.fract() != 0.0 {
                self.serial.get_or_insert_with(|| (text.into(), line));
            }
            if value.abs() >= HUGE {
                self.huge.get_or_insert_with(|| (text.into(), line));
            }
        } else if self.order.is_none()
            && let Some((_, parts, order)) = dates::written(text).and_then(|own| own.date)
        {
            self.has_dates = true;
            if order.is_some() {
                self.has_days |= self.open_date.is_some();
                return;
            }
            self.order = match parts {
                [13..=31, ..=12] => Some(DateOrder::DayFirst),
                [..=12, 13..=31] => Some(DateOrder::MonthFirst),
                _ => None,
            };
            self.has_days |= self.open_date.get_or_insert_with(|| (text.into(), line, parts)).2 != parts;
        }
    }
}

impl Clock {
    fn new(table: &Table, columns: &Columns, reading: &Reading, seen: &mut Understanding) -> Result<Self, Stop> {
        let (mut survey, mut rows, mut row, settings) =
            (Survey::default(), table.rows.clone(), Row::new(), reading.settings);
        while let Some(line) = rows.read(&mut row) {
            for part in TIMES {
                cell(&row, columns.of(part))
                    .into_iter()
                    .for_each(|text| survey.note(&text, line, part == Part::Duration));
            }
        }
        let headed = TIMES.map(|part| named_unit(table.header.get(*columns.of(part).first()?)?).1);
        let by_custom = match &survey.marks.open {
            Some((text, _)) if text.contains(',') => (rows.delimiter == ';').then_some(Decimal::Comma),
            Some(_) if rows.delimiter == ';' => None,
            _ => Some(Decimal::Point),
        };
        let Some(decimal) = settings.decimal.or(survey.marks.proven).or(by_custom) else {
            let (text, line) = survey.marks.open.unwrap_or_default();
            let text = format!("Line {line} has {}. Which is the decimal mark?", quote(&text));
            return Err(ask(
                "decimal",
                text,
                &[("point", "the point, and commas part thousands"), ("comma", "the comma, and points part thousands")],
            ));
        };
        if let Some((text, line, _)) =
            survey.open_date.filter(|_| survey.has_days && settings.dates.or(survey.order).is_none())
        {
            let text = format!("Line {line} has {}. Does the day or the month come first?", quote(&text));
            return Err(ask("dates", text, &[("day-first", "the day"), ("month-first", "the month")]));
        }
        let unit = settings.unit.or(headed.into_iter().flatten().next().filter(|_| headed[0].or(headed[1]).is_some()));
        if let Some((text, line)) = survey.huge.filter(|_| unit.is_none()) {
            let text = format!(
                "Line {line} has the time {}, which is too great for seconds. What do the times count?",
                quote(&text)
            );
            return Err(ask(
                "unit",
                text,
                &[("ms", "milliseconds"), ("us", "microseconds"), ("s", "seconds all the same")],
            ));
        }
        if let Some((text, line)) = survey.serial.filter(|_| unit.is_none() && !survey.has_plain_times) {
            let text = format!(
                "Line {line} has the time {}, which could be a spreadsheet's date. What do the times count?",
                quote(&text)
            );
            return Err(ask("unit", text, &[("d", "days, as in a spreadsheet"), ("s", "seconds")]));
        }
        let facts = |unit| match unit {
            Unit::Seconds => (1.0, "s"),
            Unit::Milliseconds => (1e-3, "ms"),
            Unit::Microseconds => (1e-6, "us"),
            Unit::Minutes => (60.0, "min"),
            Unit::Days => (86_400.0, "d"),
        };
        seen.unit = Some(if survey.has_dates { "dates" } else { facts(unit.unwrap_or(Unit::Seconds)).1 });
        if survey.has_dates {
            seen.notes.push("Dates that name no zone are read as UTC.".into());
        }
        if unit.is_none() && (!survey.has_dates || (columns.has(Part::Duration) && headed[3].is_none())) {
            seen.notes.push(
                "The file names no unit of time, so its numbers are read as seconds. If they are not, set the unit."
                    .into(),
            );
        }
        let scales = headed.map(|own| facts(settings.unit.or(own).or(unit).unwrap_or(Unit::Seconds)).0);
        Ok(Self { decimal, order: settings.dates.or(survey.order).unwrap_or(DateOrder::DayFirst), scales })
    }

    /// One of [`TIMES`] in microseconds, or nothing if the table has no such column.
    fn time(&self, row: &Row, columns: &Columns, which: usize) -> Result<Option<i64>, &'static str> {
        if !columns.has(TIMES[which]) {
            return Ok(None);
        }
        let text = cell(row, columns.of(TIMES[which])).ok_or("a time is missing")?;
        let with_unit = || {
            if let Ok(Value::Duration(own)) = Form::TIME.read(&text.as_ref().into()) {
                Some(own.as_seconds())
            } else {
                None
            }
        };
        let seconds = number(&text, self.decimal).map(|number| number * self.scales[which]);
        let seconds = seconds.or_else(|| dates::written(&text)?.since_epoch(self.order)).or_else(with_unit);
        seconds.and_then(microseconds).map(Some).ok_or("a time cannot be read")
    }

    /// A row's first time, and its end if it has one.
    fn times(&self, row: &Row, columns: &Columns) -> Result<(i64, Option<i64>), &'static str> {
        let time = |which| self.time(row, columns, which);
        let start = time(0)?.or(time(1)?).unwrap_or_default();
        match time(2)?.or(time(3)?.map(|duration| start + duration)) {
            Some(end) if end < start => Err("it ends before it starts"),
            end => Ok((start, end)),
        }
    }
}

pub fn read(text: &str, reading: &Reading, seen: &mut Understanding) -> Result<Contacts, Stop> {
    let table = Table::new(text);
    let brief = |row: &Row| row.iter().take(40).map(|cell| shorten(cell, 40)).collect();
    (seen.header, seen.rows) = (
        table.header.iter().take(40).map(|name| shorten(name, 40)).collect(),
        table.sample.iter().take(5).map(brief).collect(),
    );
    let columns = match &reading.columns {
        Some(given) => Columns::given(given, &table).map_err(|error| error.at("trace.columns", None))?,
        None => Columns::guessed(&table, seen.format)?,
    };
    let format = columns.format().map_err(Error::new)?;
    if let Some(given) = seen.format.replace(format).filter(|given| *given != format) {
        return Err(Error::new(format!("these are the roles of {format}, and the format is {given}; change one"))
            .at("trace.columns", None)
            .into());
    }
    seen.roles = columns.roles(table.width.max(table.header.len()).min(40));
    let (clock, is_visits) = (Clock::new(&table, &columns, reading, seen)?, format == Format::Visits);
    let (mut rows, mut row, mut collector, mut arrivals) =
        (table.rows.clone(), Row::new(), Collector::default(), Vec::new());
    let (slot, [first, second]) =
        (reading.settings.slot.0 as i64, if is_visits { [Part::Device, Part::Place] } else { [Part::A, Part::B] });
    while let Some(line) = rows.read(&mut row) {
        let other = if columns.has(second) { cell(&row, columns.of(second)) } else { Some("anywhere".into()) };
        let (a, b, (start, end)) = match (cell(&row, columns.of(first)).zip(other), clock.times(&row, &columns)) {
            (Some((a, b)), Ok(times)) => (a, b, times),
            _ if is_comment(&row) || row.iter().eq(&table.header) => continue,
            (_, times) => {
                seen.skip(times.err().unwrap_or("an id is missing"), line);
                continue;
            }
        };
        let device = collector.id(&a, false)?;
        let other = (!is_visits || !b.eq_ignore_ascii_case("off")).then(|| collector.id(&b, is_visits)).transpose()?;
        collector.cover(start);
        match (other, end) {
            (Some(other), _) if other == device => seen.skip("a node meets itself", line),
            (Some(other), Some(end)) => collector.add(device, other, start, end)?,
            (_, None) if is_visits => arrivals.push((device, start, other)),
            (Some(other), None) if columns.has(Part::T) => collector.add(device, other, start - slot, start)?,
            (Some(other), None) => collector.add(device, other, start, start + slot)?,
            (None, _) => seen.skip("its place is OFF", line),
        }
    }
    arrivals.sort_unstable();
    for (index, &(device, start, place)) in arrivals.iter().enumerate() {
        let later = index + arrivals[index..].partition_point(|own| (own.0, own.1) == (device, start));
        let next = arrivals.get(later).filter(|next| next.0 == device).map_or(i64::MAX, |next| next.1);
        place.map_or(Ok(()), |place| {
            collector.add(device, place, start, next.min(start + reading.settings.timeout.0 as i64))
        })?;
    }
    if !columns.has(Part::End) && !columns.has(Part::Duration) {
        seen.notes.push(match (is_visits, columns.has(Part::T)) {
            (true, _) => {
                format!("A visit lasts until the device's next row, and at most {}.", reading.settings.timeout)
            }
            (_, true) => format!(
                "Each row is a contact of {} that ends at its time, as in SocioPatterns.",
                reading.settings.slot
            ),
            (_, false) => format!("Each row is a contact of {} that begins at its time.", reading.settings.slot),
        });
    }
    seen.notes.extend((table.titles > 0).then(|| "What stands above the table is left out.".into()));
    Ok(collector.finish(seen)?)
}
