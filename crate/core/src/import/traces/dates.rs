//! Dates and times of day, as programs and spreadsheets spell them. One with no zone is in UTC.

use super::reading::DateOrder;

const MONTHS: [&str; 12] = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const IDLE: [&str; 21] = [
    "t", "z", "utc", "gmt", "at", "of", "st", "nd", "rd", "th", "h", "mon", "tue", "wed", "thu", "fri", "sat", "sun",
    "年", "月", "日",
];

/// A moment as it is written.
#[derive(Clone, Copy)]
pub struct Written {
    /// The year and the two other numbers, with their order if the spelling fixes it. A time of day alone has none.
    pub date: Option<(i64, [i64; 2], Option<DateOrder>)>,
    /// Since midnight in UTC.
    pub seconds: f64,
}

/// Reads "13:45", "13:45:02.156" and the zone after it, and returns what is left.
fn clock(text: &str) -> Option<(f64, f64, &str)> {
    let end = text.find(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).unwrap_or(text.len());
    let parts =
        text[..end].trim_end_matches([',', '.']).split(':').map(super::numbers::loose).collect::<Option<Vec<_>>>()?;
    let (hours, rest) = match parts[..] {
        [hours, minutes] if minutes < 60.0 => (hours, minutes * 60.0),
        [hours, minutes, seconds] if minutes < 60.0 && seconds < 61.0 => (hours, minutes * 60.0 + seconds),
        _ => return None,
    };
    let after = text[end..].trim_start().trim_start_matches("utc").trim_start_matches("gmt");
    let Some(zone) = after.strip_prefix(['+', '-']) else { return Some((hours, rest, &text[end..])) };
    let (zone, left) = zone.split_at(zone.find(|c: char| !c.is_ascii_digit() && c != ':').unwrap_or(zone.len()));
    let digits = zone.replace(':', "");
    let number: f64 = digits.parse::<u16>().ok()?.into();
    let offset =
        if digits.len() <= 2 { number * 3600.0 } else { (number / 100.0).floor() * 3600.0 + number % 100.0 * 60.0 };
    Some((hours, if after.starts_with('-') { rest + offset } else { rest - offset }, left))
}

pub fn written(text: &str) -> Option<Written> {
    let mut text =
        text.get(..).filter(|text| text.len() <= 60)?.to_lowercase().replace("a.m.", "am").replace("p.m.", "pm");
    // ISO 8601's basic form gets the marks of its extended one.
    if text.len() >= 15
        && text.is_ascii()
        && text.as_bytes()[8] == b't'
        && text[..15].bytes().filter(u8::is_ascii_digit).count() == 14
    {
        [(13, ':'), (11, ':'), (6, '-'), (4, '-')].into_iter().for_each(|(at, mark)| text.insert(at, mark));
    }
    let start = text.find(':').map(|colon| text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len());
    let (mut hours, seconds, after) = start.map_or(Some((0.0, 0.0, "")), |start| clock(&text[start..]))?;
    let date = format!("{} {after}", &text[..start.unwrap_or(text.len())]);
    let mut month = None;
    for word in date.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()) {
        let stem = word.get(..3).unwrap_or(word);
        match MONTHS.iter().position(|known| *known == stem) {
            Some(index) => month = Some(index as i64 + 1),
            None if word == "am" || word == "pm" => hours = hours % 12.0 + if word == "pm" { 12.0 } else { 0.0 },
            None if IDLE.contains(&stem) => {}
            None => return None,
        }
    }
    let digits = Vec::from_iter(date.split(|c: char| !c.is_ascii_digit()).filter(|part| !part.is_empty()));
    let numbers = digits.iter().map(|part| part.parse::<u16>().ok().map(i64::from)).collect::<Option<Vec<_>>>()?;
    let full = |year: i64| {
        year + if year < 70 {
            2000
        } else if year < 100 {
            1900
        } else {
            0
        }
    };
    let date = match (month, &numbers[..]) {
        (None, []) if start.is_some() => None,
        (Some(month), &[year, day]) if digits[0].len() == 4 => Some((year, [month, day], Some(DateOrder::MonthFirst))),
        (Some(month), &[day, year]) => Some((full(year), [month, day], Some(DateOrder::MonthFirst))),
        (None, &[year, month, day]) if digits[0].len() == 4 => Some((year, [month, day], Some(DateOrder::MonthFirst))),
        (None, &[a, b, year]) if matches!(digits[2].len(), 2 | 4) && a <= 31 && b <= 31 => {
            Some((full(year), [a, b], date.contains('.').then_some(DateOrder::DayFirst)))
        }
        _ => return None,
    };
    Some(Written { date, seconds: hours * 3600.0 + seconds })
}

/// Days since 1970, by the proleptic Gregorian calendar.
fn days(year: i64, month: i64, day: i64) -> i64 {
    let (year, month) = if month > 2 { (year, month - 3) } else { (year - 1, month + 9) };
    year * 365 + year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400) + (153 * month + 2) / 5 + day
        - 719_469
}

impl Written {
    /// Seconds since 1970, if there is such a day.
    pub fn since_epoch(self, order: DateOrder) -> Option<f64> {
        let Some((year, [a, b], own)) = self.date else { return Some(self.seconds) };
        let (month, day) = if own.unwrap_or(order) == DateOrder::DayFirst { (b, a) } else { (a, b) };
        let exists = (1..=12).contains(&month)
            && day >= 1
            && days(year, month, day) < days(year + month / 12, month % 12 + 1, 1);
        exists.then(|| days(year, month, day) as f64 * 86_400.0 + self.seconds)
    }
}

/// Such as "2012-08-28 13:45:02".
pub fn spell(seconds: i64) -> String {
    let (day, clock) = (seconds.div_euclid(86_400), seconds.rem_euclid(86_400));
    let guess = 1970 + (day * 400).div_euclid(146_097);
    let year = (guess - 1..=guess + 1).rfind(|year| days(*year, 1, 1) <= day).unwrap_or(guess);
    let month = (1..=12).rfind(|month| days(year, *month, 1) <= day).unwrap_or(1);
    format!(
        "{year}-{month:02}-{:02} {:02}:{:02}:{:02}",
        day - days(year, month, 1) + 1,
        clock / 3600,
        clock / 60 % 60,
        clock % 60
    )
}
