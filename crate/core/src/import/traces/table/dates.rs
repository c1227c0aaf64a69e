//! Dates and times of day, as programs and spreadsheets spell them. This finds their fields, and jiff does the rest.

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::Offset;

use crate::import::traces::numbers::loose;
use crate::import::traces::reading::DateOrder;
use crate::model::{Error, quote};

const MONTHS: [&str; 12] = [
    "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec",
];
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";
const IDLE: [&str; 21] = [
    "t", "z", "utc", "gmt", "at", "of", "st", "nd", "rd", "th", "h", "mon", "tue", "wed", "thu",
    "fri", "sat", "sun", "年", "月", "日",
];
/// Abbreviations that mean one offset, in hours, wherever they are used. Others, such as CST and IST, are asked about.
const ZONES: [(&str, i8); 12] = [
    ("WET", 0),
    ("WEST", 1),
    ("CET", 1),
    ("CEST", 2),
    ("EET", 2),
    ("EEST", 3),
    ("JST", 9),
    ("KST", 9),
    ("EST", -5),
    ("EDT", -4),
    ("MDT", -6),
    ("PDT", -7),
];
pub const ORDERS: [DateOrder; 3] = [DateOrder::Day, DateOrder::Month, DateOrder::Year];

/// A date as it is written.
#[derive(Clone, Copy, PartialEq)]
pub struct Day {
    /// What it means in each of [`ORDERS`], if there is such a day.
    pub readings: [Option<Date>; 3],
    /// As in 01.02.2024, which by custom never has the month first.
    pub is_dotted: bool,
}

/// A time of day, or a length of time, with colons.
#[derive(Clone, Copy)]
pub struct Clock {
    pub seconds: f64,
    /// It has one colon. It is counted as hours and minutes, and may be minutes and seconds.
    pub is_short: bool,
}

#[derive(Clone)]
pub enum Zone {
    Offset(Offset),
    /// An abbreviation that is not in [`ZONES`].
    Named(String),
}

/// A moment as it is written: a day, a time of day, or both.
#[derive(Clone)]
pub struct Written {
    pub day: Option<Day>,
    pub clock: Option<Clock>,
    pub zone: Option<Zone>,
}

/// Reads "+01:00", "-0530" or "+1".
fn offset(text: &str) -> Option<Offset> {
    let size = text.strip_prefix(['+', '-'])?;
    let (hours, minutes) = match size.split_once(':') {
        Some(parts) => parts,
        None if size.len() > 2 => size.split_at_checked(size.len() - 2)?,
        None => (size, "0"),
    };
    let seconds =
        i32::from(hours.parse::<u8>().ok()?) * 3600 + i32::from(minutes.parse::<u8>().ok()?) * 60;
    Offset::from_seconds(if text.starts_with('-') {
        -seconds
    } else {
        seconds
    })
    .ok()
}

/// Reads offsets such as "CST=-06:00, CDT=-05:00".
pub fn zones(text: &str) -> Result<Vec<(String, Offset)>, Error> {
    let zone = |item: &str| {
        let known = item
            .split_once('=')
            .and_then(|(name, own)| Some((name.trim().to_uppercase(), offset(own.trim())?)));
        known.ok_or_else(|| {
            Error::new(format!(
                "{} is not a zone with its offset, as in CST=-06:00",
                quote(item)
            ))
        })
    };
    text.split(',')
        .filter(|item| !item.trim().is_empty())
        .map(zone)
        .collect()
}

/// Reads "13:45" or "13:45:02.156" and any offset after it, and returns what is left too.
fn clock(text: &str) -> Option<(Clock, Option<Offset>, &str)> {
    let (own, rest) = text.split_at(
        text.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c))
            .unwrap_or(text.len()),
    );
    let parts = own
        .trim_end_matches([',', '.'])
        .split(':')
        .map(loose)
        .collect::<Option<Vec<_>>>()?;
    let seconds = match parts[..] {
        [hours, minutes] if minutes < 60.0 => hours * 3600.0 + minutes * 60.0,
        [hours, minutes, seconds] if minutes < 60.0 && seconds < 61.0 => {
            hours * 3600.0 + (minutes * 60.0 + seconds)
        }
        _ => return None,
    };
    let clock = Clock {
        seconds,
        is_short: parts.len() == 2,
    };
    let after = rest
        .trim_start()
        .trim_start_matches("utc")
        .trim_start_matches("gmt");
    if !after.starts_with(['+', '-']) {
        return Some((clock, None, rest));
    }
    let end = after[1..]
        .find(|c: char| !c.is_ascii_digit() && c != ':')
        .map_or(after.len(), |end| end + 1);
    Some((clock, Some(offset(&after[..end])?), &after[end..]))
}

/// ISO 8601's basic form, such as 20240314T090000, gets the marks of its extended one.
fn extended(text: &str) -> String {
    let is_digits = |range| {
        text.get(range)
            .is_some_and(|part: &str| part.bytes().all(|byte| byte.is_ascii_digit()))
    };
    if !is_digits(0..8) {
        return text.into();
    }
    let day = format!("{}-{}-{}", &text[..4], &text[4..6], &text[6..8]);
    let start = if text[8..].starts_with(['t', ' ']) {
        9
    } else {
        8
    };
    if is_digits(start..start + 6) {
        let time = &text[start..];
        format!("{day} {}:{}:{}", &time[..2], &time[2..4], &time[4..])
    } else if text.len() == start + 4 && is_digits(start..start + 4) {
        format!("{day} {}:{}", &text[start..start + 2], &text[start + 2..])
    } else {
        day + &text[8..]
    }
}

/// Gives colons to a time such as 9h30, and after a date also to 9.30, 9.30.00 or 9h.
fn with_colons(text: String) -> String {
    if text.contains(':') || !text.contains(['h', ' ']) {
        return text;
    }
    let mut words = Vec::from_iter(text.split(' ').map(String::from));
    let mut is_after_date = false;
    for word in &mut words {
        let is_field = |field: &str| field.bytes().all(|byte| byte.is_ascii_digit());
        if let Some((hours, rest)) = word.split_once(['.', 'h'])
            && matches!(hours.len(), 1 | 2)
            && is_field(hours)
        {
            let (minutes, seconds) = rest.split_once('.').unwrap_or((rest, "0"));
            let has_letter = word.contains('h');
            if minutes.len() == 2 && is_field(minutes) && (has_letter || is_after_date) {
                *word = format!("{hours}:{minutes}:{seconds}");
            } else if rest.is_empty() && has_letter && is_after_date {
                *word = format!("{hours}:0:0");
            }
        }
        is_after_date |= word.matches(|c: char| c.is_ascii_digit()).count() >= 4;
    }
    words.join(" ")
}

pub fn is_weekday(cell: &str) -> bool {
    let name = cell.trim_end_matches('.').to_lowercase();
    name.len() >= 2 && WEEKDAYS.split(' ').any(|known| known.starts_with(&name))
}

fn date(year: &str, month: &str, day: &str) -> Option<Date> {
    let year = match (year.len(), year.parse::<i16>().ok()?) {
        (2, year @ ..70) => 2000 + year,
        (2, year) => 1900 + year,
        (4, year) => year,
        _ => return None,
    };
    Date::new(year, month.parse().ok()?, day.parse().ok()?).ok()
}

/// The day that these numbers spell, with the month's number if it is named.
fn day(text: &str, month: Option<usize>) -> Option<Day> {
    let numbers = Vec::from_iter(
        text.split(|c: char| !c.is_ascii_digit())
            .filter(|part| !part.is_empty()),
    );
    let is_year = |part: &str| matches!(part.len(), 2 | 4);
    let readings = match (month.map(|month| month.to_string()), &numbers[..]) {
        (Some(month), &[year, day]) if year.len() == 4 => [date(year, &month, day); 3],
        (Some(month), &[a, b]) if b.len() == 2 && text.starts_with(a) => {
            [date(b, &month, a), date(b, &month, a), date(a, &month, b)]
        }
        (Some(month), &[day, year]) => [date(year, &month, day); 3],
        (None, &[year, month, day]) if year.len() == 4 && day.len() <= 2 => {
            [date(year, month, day); 3]
        }
        (None, &[a, b, c]) if a.len() <= 2 && b.len() <= 2 && (is_year(a) || is_year(c)) => {
            [date(c, b, a), date(c, a, b), date(a, b, c)]
        }
        _ => return None,
    };
    Some(Day {
        readings,
        is_dotted: month.is_none() && text.contains('.'),
    })
}

/// Whether a word has the look of a zone's abbreviation.
pub fn is_zone(word: &str) -> bool {
    (3..=5).contains(&word.len()) && word.bytes().all(|byte| byte.is_ascii_alphabetic())
}

pub fn known_zone(name: &str) -> Option<Offset> {
    ZONES
        .iter()
        .find(|zone| zone.0 == name)
        .map(|zone| Offset::constant(zone.1))
}

pub fn written(cell: &str) -> Option<Written> {
    if cell.len() > 80 {
        return None;
    }
    let mut text = extended(&with_colons(
        cell.to_lowercase()
            .replace("a.m.", "am")
            .replace("p.m.", "pm"),
    ));
    let start = text.find(':').map(|colon| {
        text[..colon]
            .trim_end_matches(|c: char| c.is_ascii_digit())
            .len()
    });
    let mut moment = Written {
        day: None,
        clock: None,
        zone: None,
    };
    if let Some(start) = start {
        let (own, offset, after) = clock(&text[start..])?;
        moment.clock = Some(own);
        moment.zone = offset.map(Zone::Offset);
        // A zone's name in brackets only repeats its offset.
        let after = if offset.is_some() {
            after.split(['[', '(']).next()?
        } else {
            after
        };
        text = format!("{} {after}", &text[..start]);
    }
    let mut month = None;
    for word in text
        .split(|c: char| !c.is_alphabetic())
        .filter(|word| !word.is_empty())
    {
        let stem = word.get(..3).unwrap_or(word);
        if let Some(index) = MONTHS.iter().position(|known| *known == stem) {
            month = Some(index + 1);
        } else if word == "am" || word == "pm" {
            let clock = moment.clock.as_mut()?;
            clock.seconds = clock.seconds % 43_200.0 + if word == "pm" { 43_200.0 } else { 0.0 };
            clock.is_short = false;
        } else if !IDLE.contains(&stem) {
            let name = word.to_uppercase();
            if start.is_none() || !is_zone(word) || !cell.contains(&name) {
                return None;
            }
            moment
                .zone
                .get_or_insert(known_zone(&name).map_or(Zone::Named(name), Zone::Offset));
        }
    }
    if month.is_some() || start.is_none() || text.contains(|c: char| c.is_ascii_digit()) {
        moment.day = Some(day(&text, month)?);
    }
    Some(moment)
}

/// Seconds from 1970 to the start of a day in UTC.
pub fn midnight(date: Date) -> Option<f64> {
    Some(Offset::UTC.to_timestamp(date.into()).ok()?.as_second() as f64)
}

/// Such as "2012-08-28 13:45:02".
pub fn date_text(seconds: i64) -> String {
    match Timestamp::from_second(seconds).map(|moment| Offset::UTC.to_datetime(moment)) {
        Ok(moment) => format!("{} {}", moment.date(), moment.time()),
        Err(_) => format!("{seconds} s"),
    }
}
