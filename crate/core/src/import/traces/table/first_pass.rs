//! What a first pass over a table's times finds, and the questions that it leaves open.

use jiff::civil::Date;
use jiff::tz::Offset;

use super::cells::DAY;
use super::dates::{self, Day, ORDERS, Written, Zone};
use super::digits::ClockDigits;
use super::midnights::Midnights;
use super::part::Part;
use super::rows::{Row, Table, cell};
use crate::import::traces::numbers::{Marks, with_either_mark};
use crate::import::traces::reading::{ClockForm, DateOrder, Decimal};
use crate::import::traces::{Stop, Understanding, ask};
use crate::model::quote;

pub const TIMES: [Part; 3] = [Part::Start, Part::End, Part::Duration];

/// As seconds, a time from here on would be thousands of years away.
pub const HUGE: f64 = 1e11;

/// A spreadsheet counts the days from 1990 to 2050 so.
pub const SERIALS: std::ops::Range<f64> = 32_874.0..54_789.0;

/// No visit is this long, in seconds. Programs write 1970 or 1900 where they have no date.
pub const DECADE: f64 = 3652.0 * DAY;

/// A cell that raises a question, and its line.
pub type Example = Option<(String, u32)>;

/// Reads a date and a time of day, which may stand in two cells.
pub fn moment(row: &Row, columns: &[usize], text: &str) -> Option<Written> {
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
pub struct Calendar {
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
pub struct FirstPass {
    marks: Marks,
    /// For each of [`TIMES`], whether it has numbers.
    pub has_numbers: [bool; 3],
    /// How many starts and ends are numbers, how many of those could be dates such as 20240304, and how many are dates.
    pub numbers: usize,
    pub compact_dates: usize,
    pub dates: usize,
    pub huge: Example,
    /// Such as 0930.
    padded: Example,
    /// A number that could be a spreadsheet's date, and whether any time could not.
    serial: Example,
    has_plain_numbers: bool,
    /// Such as 0.041667, which is an hour in a spreadsheet, and whether any number is 1 or more.
    fraction: Example,
    has_wholes: bool,
    /// Some time is spelt otherwise than 12.5, 09:00 or 2024-03-04 09:00.
    pub has_rare_forms: bool,
    pub midnights: Midnights,
    /// One for each of [`ORDERS`].
    calendars: [Calendar; 3],
    pub open_date: Example,
    /// Some date is another day with the month first than with the day first, and its dots do not rule that out.
    month_may_lead: bool,
    /// A time such as 05:30 that need not be a time of day.
    open_clock: Example,
    pub has_short_clocks: bool,
    pub has_undated_starts: bool,
    pub has_zoneless_dates: bool,
    /// The names of zones, each with its first line.
    pub zones: Vec<(String, u32)>,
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

    pub fn note(&mut self, row: &Row, columns: &[usize], which: usize, line: u32) {
        let Some(text) = cell(row, columns) else {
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

    pub fn decimal(&self, delimiter: char) -> Result<Decimal, Stop> {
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
    pub fn order(&self, seen: &mut Understanding) -> Result<DateOrder, Stop> {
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
    pub fn doubt_seconds(&self, table: &Table, instants: &[usize]) -> Result<(), Stop> {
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

    pub fn check_zones(&self, given: &[(String, Offset)]) -> Result<(), Stop> {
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

    pub fn clock(&self) -> Result<ClockForm, Stop> {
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

/// Timetables write an end in the small hours as 25:00, and so on up to this.
pub const LATEST_END: f64 = 30.0 * 3600.0;
