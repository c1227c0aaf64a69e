//! Reads a table's times, in the way that a first pass over them has settled.

use std::borrow::Cow;

use jiff::tz::Offset;

use super::cells::{DAY, holds_days, with_unit};
use super::columns::Columns;
use super::dates::{self, Written, Zone};
use super::digits::ClockDigits;
use super::first_pass::{DECADE, FirstPass, TIMES, moment};
use super::headers::Heading;
use super::part::Part;
use super::rows::{Row, Table, cell};
use crate::import::traces::collector::microseconds;
use crate::import::traces::numbers::number;
use crate::import::traces::reading::{ClockForm, DateOrder, Decimal, ReadSettings, Unit};
use crate::import::traces::{LATE_START, Reading, Stop, Understanding};

const UNREADABLE: &str = "a time cannot be read";

/// A visit from one time of day to an earlier one has crossed midnight, unless that makes it longer than this.
const OVERNIGHT: f64 = 20.0 * 3600.0;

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
        let text = cell(row, columns).ok_or("a time is missing")?;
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
