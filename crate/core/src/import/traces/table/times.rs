//! How a table's times are to be read: what a first pass over them settles, and what it must ask.

use std::borrow::Cow;

use jiff::civil::Date;
use jiff::tz::Offset;

use super::columns::{Columns, Part};
use super::dates::{self, Day, ORDERS, Written, Zone};
use super::digits::ClockDigits;
use super::headers::Heading;
use super::midnights::Midnights;
use super::roles::holds_days;
use super::rows::{Row, Table, is_time};
use crate::import::traces::collector::microseconds;
use crate::import::traces::numbers::{Marks, number, with_either_mark};
use crate::import::traces::reading::{ClockForm, DateOrder, Decimal, ReadSettings, Unit};
use crate::import::traces::{LATE_START, Reading, Stop, Understanding, ask};
use crate::model::{Form, Value, quote};

const TIMES: [Part; 3] = [Part::Start, Part::End, Part::Duration];
const UNREADABLE: &str = "a time cannot be read";
pub const DAY: f64 = 86_400.0;
/// A visit from one time of day to an earlier one has crossed midnight, unless that makes it longer than this.
const OVERNIGHT: f64 = 20.0 * 3600.0;
/// Timetables write an end in the small hours as 25:00, and so on up to this.
const LATEST_END: f64 = 30.0 * 3600.0;
/// No visit is this long, in seconds. Programs write 1970 or 1900 where they have no date.
const DECADE: f64 = 3652.0 * DAY;
/// As seconds, a time from here on would be thousands of years away.
const HUGE: f64 = 1e11;
/// A spreadsheet counts the days from 1990 to 2050 so.
const SERIALS: std::ops::Range<f64> = 32_874.0..54_789.0;

/// A cell that raises a question, and its line.
type Example = Option<(String, u32)>;

fn with_unit(text: &str) -> Option<f64> {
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

/// The times that are to be read as times of day: because the unit says so, or because they are joined with a day.
fn clock_digits(
    table: &Table,
    places: &[Vec<usize>; 3],
    settings: ReadSettings,
) -> Vec<ClockDigits> {
    let is_beside_day = matches!(places[0][..], [a, b] if holds_days(table, a) != holds_days(table, b))
        && ClockDigits::new(table, &places[0]).is_some_and(|own| own.fit(table));
    let mut digits = Vec::new();
    if settings.unit == Some(Unit::Clock) || is_beside_day {
        digits.extend(ClockDigits::new(table, &places[..2].concat()));
    }
    if settings.duration_unit == Some(Unit::Clock) {
        digits.extend(ClockDigits::new(table, &places[2]));
    }
    digits
}

fn with_clock_times<'a>(row: &'a Row, digits: &[ClockDigits]) -> Cow<'a, Row> {
    digits.iter().fold(Cow::Borrowed(row), |row, own| {
        Cow::Owned(own.with_colons(&row))
    })
}

/// The columns of a row's first time, its end and its duration.
fn places(columns: &Columns) -> [Vec<usize>; 3] {
    [columns.first_time(), Part::End, Part::Duration].map(|part| columns.of(part).into())
}

/// Reads a date and a time of day, which may stand in two cells.
fn moment(row: &Row, columns: &[usize], text: &str) -> Option<Written> {
    if let [a, b] = *columns
        && let Some((a, b)) = row
            .get(a)
            .and_then(dates::written)
            .zip(row.get(b).and_then(dates::written))
        && a.day.is_some() != b.day.is_some()
    {
        let (day, clock) = if a.day.is_some() { (a, b) } else { (b, a) };
        return Some(Written {
            day: day.day,
            clock: clock.clock,
            zone: clock.zone.or(day.zone),
        });
    }
    // One of two cells is not the whole time.
    let is_whole = columns
        .iter()
        .all(|column| row.get(*column).is_some_and(|cell| !cell.is_empty()));
    if is_whole { dates::written(text) } else { None }
}

/// What the dates come to in one order of their numbers.
#[derive(Clone, Copy, Default)]
struct Calendar {
    has_impossible_days: bool,
    span: Option<(Date, Date)>,
}

impl Calendar {
    fn length(&self) -> Option<f64> {
        let (first, last) = self.span?;
        Some(dates::midnight(last)? - dates::midnight(first)?)
    }
}

/// What a first pass over the times finds.
#[derive(Default)]
struct FirstPass {
    marks: Marks,
    /// For each of [`TIMES`], whether it has numbers.
    has_numbers: [bool; 3],
    /// How many starts and ends are numbers, how many of those could be dates such as 20240304, and how many are dates.
    numbers: usize,
    compact_dates: usize,
    dates: usize,
    huge: Example,
    /// Such as 0930.
    padded: Example,
    /// A number that could be a spreadsheet's date, and whether any time could not.
    serial: Example,
    has_plain_numbers: bool,
    /// Such as 0.041667, which is an hour in a spreadsheet, and whether any number is 1 or more.
    fraction: Example,
    has_wholes: bool,
    /// Some time is spelt otherwise than 12.5, 09:00 or 2024-03-04 09:00.
    has_rare_forms: bool,
    midnights: Midnights,
    /// One for each of [`ORDERS`].
    calendars: [Calendar; 3],
    open_date: Example,
    /// Some date is another day with the month first than with the day first, and its dots do not rule that out.
    month_may_lead: bool,
    /// A time such as 05:30 that need not be a time of day.
    open_clock: Example,
    has_short_clocks: bool,
    has_undated_starts: bool,
    has_zoneless_dates: bool,
    /// The names of zones, each with its first line.
    zones: Vec<(String, u32)>,
}

impl FirstPass {
    fn note_number(&mut self, text: &str, value: f64, which: usize, line: u32) {
        let example = || (text.into(), line);
        self.marks.note(text, line);
        self.has_numbers[which] = true;
        if value.abs() >= HUGE {
            self.huge.get_or_insert_with(example);
        }
        self.has_wholes |= value.abs() >= 1.0;
        self.has_rare_forms |= text.contains(|c: char| !c.is_ascii_digit() && c != '.');
        if !self.has_wholes && value > 0.0 && (self.dates > 0 || text.len() > 6) {
            self.fraction.get_or_insert_with(example);
        }
        if TIMES[which] == Part::Duration {
            return;
        }
        if matches!(text.len(), 4 | 6)
            && text.starts_with('0')
            && text.bytes().all(|byte| byte.is_ascii_digit())
        {
            self.padded.get_or_insert_with(example);
        }
        let is_compact = || {
            let day = dates::written(text).and_then(|own| own.day?.readings[0]);
            day.is_some_and(|day| (1990..2050).contains(&day.year()))
        };
        if self.compact_dates == self.numbers && matches!(text.len(), 8 | 12 | 14) && is_compact() {
            self.compact_dates += 1;
        }
        self.numbers += 1;
        self.has_plain_numbers |= !SERIALS.contains(&value);
        if !self.has_plain_numbers && value.fract() != 0.0 {
            self.serial.get_or_insert_with(example);
        }
    }

    fn note_day(&mut self, day: Day, text: &str, line: u32) {
        if day.readings == [None; 3] {
            return;
        }
        self.dates += 1;
        self.month_may_lead |= !day.is_dotted && day.readings[0] != day.readings[1];
        if day.readings != [day.readings[0]; 3] {
            self.open_date.get_or_insert_with(|| (text.into(), line));
        }
        for (calendar, reading) in self.calendars.iter_mut().zip(day.readings) {
            match reading {
                Some(date) => {
                    let (first, last) = calendar.span.unwrap_or((date, date));
                    calendar.span = Some((first.min(date), last.max(date)));
                }
                None => calendar.has_impossible_days = true,
            }
        }
    }

    fn note(&mut self, row: &Row, columns: &[usize], which: usize, line: u32) {
        let Some(text) = super::cell(row, columns) else {
            return;
        };
        if let (Some(value), [_]) = (with_either_mark(&text), columns) {
            return self.note_number(&text, value, which, line);
        }
        let is_iso = |c: char| c.is_ascii_digit() || "-: T".contains(c);
        self.has_rare_forms |= !text.chars().all(is_iso) || !text.contains(':');
        let Some(moment) = moment(row, columns, &text) else {
            return;
        };
        self.has_rare_forms |= moment.zone.is_some();
        if let Some(Zone::Named(name)) = &moment.zone
            && self.zones.len() < 20
            && self.zones.iter().all(|known| known.0 != *name)
        {
            self.zones.push((name.clone(), line));
        }
        if let Some(day) = moment.day {
            self.has_zoneless_dates |= moment.zone.is_none();
            self.note_day(day, &text, line);
        } else if let Some(clock) = moment.clock {
            if TIMES[which] == Part::Start {
                self.has_undated_starts = true;
                self.midnights.note(clock.seconds, line);
            }
            self.has_rare_forms |= self.dates > 0;
            let latest = if TIMES[which] == Part::End {
                LATEST_END
            } else {
                DAY
            };
            self.has_short_clocks |= clock.is_short;
            if clock.is_short && (TIMES[which] == Part::Duration || clock.seconds > latest) {
                self.open_clock.get_or_insert_with(|| (text.into(), line));
            }
        }
    }

    fn decimal(&self, delimiter: char) -> Result<Decimal, Stop> {
        match (self.marks.proven, &self.marks.open) {
            (Some(proven), _) => Ok(proven),
            (None, None) => Ok(Decimal::Point),
            (None, Some((text, _))) if text.contains(',') && delimiter == ';' => Ok(Decimal::Comma),
            (None, Some((text, _))) if !text.contains(',') && delimiter != ';' => {
                Ok(Decimal::Point)
            }
            (None, Some((text, line))) => Err(Marks::question(text, *line)),
        }
    }

    /// The order in which every date exists. If they are all one day, any order gives the same contacts.
    fn order(&self, seen: &mut Understanding) -> Result<DateOrder, Stop> {
        let Some((text, line)) = &self.open_date else {
            return Ok(DateOrder::Day);
        };
        let mut possible = Vec::from_iter(
            (0..ORDERS.len()).filter(|order| !self.calendars[*order].has_impossible_days),
        );
        if !self.month_may_lead && possible.contains(&0) {
            possible.retain(|order| ORDERS[*order] != DateOrder::Month);
        }
        // A year in front is rare. It counts only if it brings the days closer together.
        let length = |order: usize| self.calendars[order].length();
        if let [ref others @ .., 2] = possible[..]
            && others.iter().any(|other| length(*other) <= length(2))
        {
            possible.pop();
        }
        match possible[..] {
            [first, ..] if possible.len() == 1 || length(first) == Some(0.0) => {
                seen.notes.push(format!(
                    "Dates such as {} are read {}.",
                    quote(text),
                    ORDERS[first]
                ));
                Ok(ORDERS[first])
            }
            _ => {
                let answers = [
                    ("day-first", "the day"),
                    ("month-first", "the month"),
                    ("year-first", "the year"),
                ];
                let is_offered =
                    |order: &usize| possible.contains(order) || (possible.is_empty() && *order < 2);
                let answers = Vec::from_iter(
                    (0..ORDERS.len())
                        .filter(is_offered)
                        .map(|order| answers[order]),
                );
                let stop = ask(
                    "dates",
                    format!(
                        "Line {line} has {}. What comes first in a date?",
                        quote(text)
                    ),
                    &answers,
                );
                Err(if let [_, 2] = possible[..] {
                    stop.formerly(answers[0].0)
                } else {
                    stop
                })
            }
        }
    }

    /// Numbers that are not likely to be seconds.
    fn doubt_seconds(&self, table: &Table, instants: &[usize]) -> Result<(), Stop> {
        if let Some((text, line)) = &self.huge {
            let mut text = format!(
                "Line {line} has the time {}, which is too great for seconds. What do the times count?",
                quote(text)
            );
            if self.has_numbers[2] {
                text += " If the durations count something else, set the duration unit too.";
            }
            let answers = [
                ("ms", "milliseconds"),
                ("us", "microseconds"),
                ("ns", "nanoseconds"),
                ("s", "seconds all the same"),
            ];
            return Err(ask("unit", text, &answers));
        }
        let digits = ClockDigits::new(table, instants);
        let padded = self.padded.as_ref().map(|(text, _)| text.as_str());
        if let Some(cell) = padded.or(digits.as_ref().and_then(|own| own.suspect(table))) {
            let text = format!(
                "The time {} could be a time of day. What do the times count?",
                quote(cell)
            );
            return Err(ask(
                "unit",
                text,
                &[
                    ("hhmm", "they are times of day"),
                    ("min", "minutes"),
                    ("s", "seconds"),
                ],
            ));
        }
        let serial = if self.has_plain_numbers {
            None
        } else {
            self.serial.as_ref()
        };
        let fraction = if self.has_wholes {
            None
        } else {
            self.fraction.as_ref()
        };
        if let Some((text, line)) = serial.or(fraction) {
            let text = format!(
                "Line {line} has the time {}, which could be a spreadsheet's date or time. What do the times count?",
                quote(text)
            );
            return Err(ask(
                "unit",
                text,
                &[
                    ("d", "days, as in a spreadsheet"),
                    ("h", "hours"),
                    ("s", "seconds"),
                ],
            ));
        }
        Ok(())
    }

    fn check_zones(&self, given: &[(String, Offset)]) -> Result<(), Stop> {
        let Some((name, line)) = self
            .zones
            .iter()
            .find(|own| given.iter().all(|known| known.0 != own.0))
        else {
            return Ok(());
        };
        let answer =
            Vec::from_iter(self.zones.iter().map(|(name, _)| format!("{name}=+00:00"))).join(",");
        let text = format!(
            "Line {line} names the zone {name}, which can mean several offsets. How far is it ahead of UTC?"
        );
        Err(ask("zones", text, &[(&answer, "the same as UTC")]))
    }

    fn clock(&self) -> Result<ClockForm, Stop> {
        let Some((text, line)) = &self.open_clock else {
            return Ok(ClockForm::Hours);
        };
        let text = format!("Line {line} has {}. What does it count?", quote(text));
        Err(ask(
            "clock",
            text,
            &[
                ("m:ss", "minutes and seconds"),
                ("h:mm", "hours and minutes"),
            ],
        )
        .formerly("h:mm"))
    }
}

/// A row's time in seconds.
enum Time {
    Plain(f64),
    /// The start of its day if it names one, the time of day, and how far its zone is ahead if it names one.
    Written(Option<f64>, f64, Option<f64>),
}

pub struct Times {
    places: [Vec<usize>; 3],
    decimal: Decimal,
    order: DateOrder,
    /// For each of [`TIMES`]: what its numbers count, and what 05:30 does.
    units: [Unit; 3],
    clocks: [ClockForm; 3],
    zones: Vec<(String, Offset)>,
    has_compact_dates: bool,
    is_mostly_dates: bool,
    digits: Vec<ClockDigits>,
    /// The first line of each new day, in a log whose times have no date.
    midnights: Vec<u32>,
    /// Whether every version has read such times alike.
    pub are_plain: bool,
}

impl Times {
    /// Only the rows that `counts` have a say.
    pub fn new(
        table: &Table,
        columns: &Columns,
        counts: impl Fn(&Row, u32) -> bool,
        reading: &Reading,
        seen: &mut Understanding,
    ) -> Result<Self, Stop> {
        let settings = reading.settings;
        let places = places(columns);
        let mut first_pass = FirstPass::default();
        let digits = clock_digits(table, &places, settings);
        table.visit(|row, line| {
            if counts(row, line) {
                let row = &with_clock_times(row, &digits);
                for (which, columns) in places.iter().enumerate() {
                    first_pass.note(row, columns, which, line);
                }
            }
            Ok(())
        })?;
        let heading = |own: &Vec<usize>| Some(Heading::new(table.header.get(*own.last()?)?));
        let headings = places
            .each_ref()
            .map(|own| heading(own).unwrap_or_default());
        let named = [
            headings[0].unit,
            headings[1].unit,
            settings.duration_unit.or(headings[2].unit),
        ];
        let given = if settings.unit == Some(Unit::Clock) {
            None
        } else {
            settings.unit
        };
        let has_compact_dates = first_pass.numbers > 0
            && first_pass.compact_dates == first_pass.numbers
            && given.is_none();
        let has_dates = first_pass.dates > 0 || has_compact_dates;
        let is_unnamed = |which: usize| first_pass.has_numbers[which] && named[which].is_none();
        let has_unnamed = (usize::from(has_compact_dates) * 2..3).any(is_unnamed);
        // A unit that is given is for the columns that name none. If all name theirs, it overrules them.
        let common = given.or(named[0]).or(named[1]);
        let unit = |own: Option<Unit>| {
            if has_unnamed {
                own.or(common)
            } else {
                given.or(own)
            }
        };
        let mut units = named.map(|own| unit(own).unwrap_or(Unit::Seconds));
        units[2] = settings.duration_unit.unwrap_or(units[2]);

        let decimal = settings
            .decimal
            .map_or_else(|| first_pass.decimal(table.delimiter()), Ok)?;
        let order = settings.dates.map_or_else(|| first_pass.order(seen), Ok)?;
        if common.is_none() && has_unnamed && !has_compact_dates {
            first_pass
                .doubt_seconds(table, &places[..2].concat())
                .map_err(|stop| stop.formerly("s"))?;
        }
        let zones = dates::zones(reading.zones.as_deref().unwrap_or_default())?;
        first_pass.check_zones(&zones)?;
        let clock = settings
            .clock
            .or(headings.iter().rev().find_map(|heading| heading.clock));
        let clock = clock.map_or_else(|| first_pass.clock(), Ok)?;
        // Beside a duration, a start such as 09:00 is a time of day.
        let instants = if columns.has(Part::Duration) {
            headings[0].clock.unwrap_or(ClockForm::Hours)
        } else {
            clock
        };

        seen.unit = Some(if has_dates {
            "dates"
        } else {
            units[0].symbol()
        });
        if first_pass.has_zoneless_dates || has_compact_dates {
            seen.notes
                .push("Dates that name no zone are read as UTC.".into());
        }
        let mut midnights = Vec::<u32>::new();
        if first_pass.has_undated_starts && !has_dates && instants == ClockForm::Hours {
            seen.assume(first_pass.midnights.assumption());
            midnights.extend(first_pass.midnights.lines());
        }
        if common.is_none() && has_unnamed {
            seen.assume(
                "The file names no unit of time, so its numbers are read as seconds. If they are not, set the unit.",
            );
        } else if is_unnamed(2) && (given.is_none() || first_pass.huge.is_some()) {
            seen.assume(format!(
                "The durations name no unit, so they are read in {}, as the other times are. If they are not, set the duration unit.",
                units[2]
            ));
        }
        let needs = [
            (
                "unit",
                first_pass.has_numbers.contains(&true) || !digits.is_empty(),
            ),
            ("decimal", first_pass.has_numbers.contains(&true)),
            ("dates", first_pass.open_date.is_some()),
            ("clock", first_pass.has_short_clocks),
            ("zones", !first_pass.zones.is_empty()),
        ];
        seen.needless
            .extend(needs.into_iter().filter(|need| !need.1).map(|need| need.0));
        let is_mostly_dates = first_pass.dates >= first_pass.numbers.max(1);
        let clocks = [instants, instants, clock];
        let are_plain = !first_pass.has_rare_forms
            && !has_compact_dates
            && first_pass.open_date.is_none()
            && (first_pass.numbers == 0 || first_pass.dates == 0)
            && named == [None; 3]
            && clock == ClockForm::Hours
            && midnights.is_empty();
        Ok(Self {
            places,
            decimal,
            order,
            units,
            clocks,
            zones,
            has_compact_dates,
            is_mostly_dates,
            digits,
            midnights,
            are_plain,
        })
    }

    fn written(&self, moment: Written, which: usize) -> Option<Time> {
        let offset = match moment.zone {
            Some(Zone::Offset(offset)) => Some(offset),
            Some(Zone::Named(name)) => Some(self.zones.iter().find(|known| known.0 == name)?.1),
            None => None,
        };
        let offset = offset.map(|offset| f64::from(offset.seconds()));
        let seconds = moment.clock.map_or(0.0, |clock| clock.seconds);
        let is_short = moment.clock.is_some_and(|clock| clock.is_short);
        match moment.day {
            Some(_) if TIMES[which] == Part::Duration => None,
            Some(day) => Some(Time::Written(
                Some(dates::midnight(day.readings[self.order as usize]?)?),
                seconds,
                offset,
            )),
            None if is_short && self.clocks[which] == ClockForm::Minutes => {
                Some(Time::Plain(seconds / 60.0))
            }
            None if TIMES[which] == Part::Duration => Some(Time::Plain(seconds)),
            None => Some(Time::Written(None, seconds, offset)),
        }
    }

    /// One of [`TIMES`], or nothing if the table has no such column.
    fn time(&self, row: &Row, which: usize) -> Result<Option<Time>, &'static str> {
        let columns = &self.places[which];
        if columns.is_empty() {
            return Ok(None);
        }
        let text = super::cell(row, columns).ok_or("a time is missing")?;
        let is_instant = TIMES[which] != Part::Duration;
        if columns.len() == 1
            && !(is_instant && self.has_compact_dates)
            && let Some(number) = number(&text, self.decimal)
        {
            let seconds = number * self.units[which].seconds();
            if is_instant && self.is_mostly_dates && seconds < LATE_START {
                return Err("a time is a number, where the others are dates");
            }
            return Ok(Some(Time::Plain(seconds)));
        }
        let time = moment(row, columns, &text).and_then(|moment| self.written(moment, which));
        time.or_else(|| with_unit(&text).map(Time::Plain))
            .map(Some)
            .ok_or(UNREADABLE)
    }

    /// A row's first time in microseconds, and its end if it has one.
    pub fn read(&self, row: &Row, line: u32) -> Result<Span, &'static str> {
        let row = &with_clock_times(row, &self.digits);
        let (start, day, zone) = match self.time(row, 0)?.ok_or(UNREADABLE)? {
            Time::Plain(seconds) => (seconds, None, None),
            Time::Written(None, ..) if self.is_mostly_dates => {
                return Err("a time has no date, where the others have");
            }
            Time::Written(day, clock, zone) => {
                let day = day
                    .unwrap_or(self.midnights.partition_point(|first| *first <= line) as f64 * DAY);
                (day + (clock - zone.unwrap_or_default()), Some(day), zone)
            }
        };
        let shares_day = self.places[1].len() > 1
            && self.places[1]
                .iter()
                .any(|own| self.places[0].contains(own));
        let mut is_overnight = false;
        let end = match self.time(row, 1)? {
            None => None,
            Some(Time::Plain(seconds)) => Some(seconds),
            Some(Time::Written(own_day, clock, own_zone)) => {
                let borrows_day = own_day.is_none() || shares_day;
                let zone = if borrows_day {
                    own_zone.or(zone)
                } else {
                    own_zone
                };
                let end = own_day.or(day).unwrap_or_default() + (clock - zone.unwrap_or_default());
                is_overnight = borrows_day && end < start && end + DAY - start <= OVERNIGHT;
                Some(if is_overnight { end + DAY } else { end })
            }
        };
        if day.is_some() && end.is_some_and(|end| end - start > DECADE) {
            return Err("it lasts over ten years, so one of its dates stands for none");
        }
        let micro = |seconds| microseconds(seconds).ok_or(UNREADABLE);
        let start = micro(start)?;
        let end = match self.time(row, 2)? {
            Some(Time::Plain(duration)) => Some(start + micro(duration)?),
            _ => end.map(micro).transpose()?,
        };
        if end.is_some_and(|end| end < start) {
            return Err("it ends before it starts");
        }
        Ok(Span {
            start,
            end,
            is_overnight,
        })
    }
}

pub struct Span {
    pub start: i64,
    pub end: Option<i64>,
    /// Its end is a time of the next day.
    pub is_overnight: bool,
}
