//! Which column of a table says what: as the user gives it, as the header has it, or as the numbers prove it.

use super::numbers::with_either_mark;
use super::reading::{Format, Unit};
use super::rows::{Table, is_time};
use super::sniff::is_haggle;
use super::{Stop, ask};
use crate::model::{Error, hint, quote};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    T,
    A,
    B,
    Device,
    Place,
    Start,
    End,
    Duration,
}

/// Each part's name, and the other headers that mean it.
const PARTS: [(Part, &str, &str); 8] = [
    (Part::T, "t", "time timestamp ts datetime date when epoch"),
    (Part::A, "a", "i u id1 node1 nodea ida user1 usera person1 device1 devicea host1 source src observer sender"),
    (
        Part::B,
        "b",
        "j v id2 node2 nodeb idb user2 userb person2 device2 deviceb host2 target dst dest destination seen observed peer receiver",
    ),
    (
        Part::Device,
        "device",
        "deviceid client clientid clientmac mac macaddress user userid username tag node nodeid phone mobile person",
    ),
    (Part::Place, "place", "ap apid apname accesspoint bssid location room station cell cellid building zone site"),
    (
        Part::Start,
        "start",
        "starttime started startdate begin first firstseen in timein checkin arrival connect connected tstart",
    ),
    (
        Part::End,
        "end",
        "endtime ended enddate stop stoptime last lastseen out timeout checkout departure until disconnect disconnected tend",
    ),
    (Part::Duration, "duration", "dur length sessiontime sessionduration"),
];
const UNITS: [(&str, Unit); 9] = [
    ("milliseconds", Unit::Milliseconds),
    ("millis", Unit::Milliseconds),
    ("ms", Unit::Milliseconds),
    ("us", Unit::Microseconds),
    ("minutes", Unit::Minutes),
    ("min", Unit::Minutes),
    ("seconds", Unit::Seconds),
    ("sec", Unit::Seconds),
    ("s", Unit::Seconds),
];

/// The columns of each part. Several make one value together.
#[derive(Default)]
pub struct Columns([Vec<usize>; 8]);

fn bare(name: &str) -> String {
    name.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect()
}

/// A header such as "Start (ms)" as its name and its unit.
pub fn named_unit(header: &str) -> (String, Option<Unit>) {
    let lower = header.to_lowercase();
    let split = lower.trim_end_matches([')', ']']).rsplit_once(|c: char| !c.is_alphanumeric());
    let unit =
        split.and_then(|(name, last)| UNITS.iter().find(|unit| unit.0 == last).map(|unit| (bare(name), Some(unit.1))));
    unit.unwrap_or((bare(header), None))
}

fn part(name: &str) -> Result<usize, Error> {
    let known = PARTS.iter().position(|part| part.1.eq_ignore_ascii_case(name.trim()));
    known.ok_or_else(|| Error::new(format!("unknown role {}{}", quote(name), hint(name, PARTS.map(|part| part.1)))))
}

impl Columns {
    pub fn of(&self, part: Part) -> &[usize] {
        &self.0[part as usize]
    }

    pub fn has(&self, part: Part) -> bool {
        !self.of(part).is_empty()
    }

    /// The role of each column, with `_` for none.
    pub fn roles(&self, width: usize) -> Vec<String> {
        let role =
            |column| PARTS.iter().find(|part| self.of(part.0).contains(&column)).map_or("_", |part| part.1).into();
        (0..width).map(role).collect()
    }

    /// What the roles make of the table, or what they lack.
    pub fn format(&self) -> Result<Format, &'static str> {
        let has = |part| self.has(part);
        match () {
            () if has(Part::T) == has(Part::Start) => Err("name either a t or a start"),
            () if has(Part::End) && has(Part::Duration) => Err("name an end or a duration, and not both"),
            () if has(Part::A) && has(Part::B) && !has(Part::Device) && !has(Part::Place) => Ok(Format::Contacts),
            () if has(Part::Device) && !has(Part::A) && !has(Part::B) => Ok(Format::Visits),
            () => Err("name an a and a b, or a device with its place"),
        }
    }

    /// Reads roles in the order of the columns, or roles with their headers.
    pub fn given(text: &str, table: &Table) -> Result<Self, Error> {
        let mut columns = Self::default();
        let find = |name: &str| {
            let known = table
                .header
                .iter()
                .position(|own| own == name.trim())
                .or_else(|| table.header.iter().position(|own| bare(own) == bare(name)));
            known.ok_or_else(|| match table.header.is_empty() {
                true => Error::new(
                    "the table has no header; list the roles in the order of its columns, as in a,b,start,end",
                ),
                false => Error::new(format!(
                    "no column is headed {}{}",
                    quote(name),
                    hint(name, table.header.iter().map(String::as_str))
                )),
            })
        };
        for (index, item) in text.split(',').enumerate().filter(|(_, item)| !["_", ""].contains(&item.trim())) {
            match item.split_once('=') {
                Some((role, names)) if let Ok(column) = find(names) => columns.0[part(role)?].push(column),
                Some((role, names)) => {
                    columns.0[part(role)?].extend(names.split('+').map(find).collect::<Result<Vec<_>, _>>()?)
                }
                None if index >= table.width.max(table.header.len()) => {
                    return Err(Error::new(format!("there are more roles than the table's {} columns", table.width)));
                }
                None => columns.0[part(item)?].push(index),
            }
        }
        columns.format().map_err(Error::new).map(|_| columns)
    }

    fn headed(table: &Table, format: Option<Format>) -> Option<Self> {
        let (mut columns, names) = (Self::default(), Vec::from_iter(table.header.iter().map(|own| named_unit(own).0)));
        for (part, name, others) in PARTS {
            let found =
                [name].into_iter().chain(others.split(' ')).find_map(|known| names.iter().position(|own| own == known));
            columns.0[part as usize].extend(found);
        }
        let is_pairs = columns.has(Part::A) && columns.has(Part::B) && format != Some(Format::Visits);
        let mut unused = if is_pairs { vec![Part::Device, Part::Place] } else { vec![Part::A, Part::B] };
        unused.extend(columns.has(Part::End).then_some(Part::Duration));
        unused.extend(columns.has(Part::Start).then_some(Part::T));
        // A column of days goes with each column that holds only the time of day.
        let is_clock = |column: &usize| {
            table.sample.iter().filter_map(|row| super::dates::written(row.get(*column)?)).any(|own| own.date.is_none())
        };
        if let Some(day) = names.iter().position(|name| name == "date" || name == "day") {
            for part in [Part::T, Part::Start, Part::End] {
                if columns.of(part).first().is_some_and(is_clock) {
                    columns.0[part as usize].insert(0, day);
                }
            }
        }
        unused.into_iter().for_each(|part| columns.0[part as usize].clear());
        columns.format().is_ok().then_some(columns)
    }

    /// The roles that the table leaves no doubt of, or else a question.
    pub fn guessed(table: &Table, format: Option<Format>) -> Result<Self, Stop> {
        if let Some(columns) = Self::headed(table, format) {
            return Ok(columns);
        }
        let value = |cell: &str| with_either_mark(cell).unwrap_or(f64::NAN);
        let rows = Vec::from_iter(table.sample.iter().filter(|row| row.len() >= table.width));
        let values = Vec::from_iter(rows.iter().map(|row| Vec::from_iter(row.iter().map(|cell| value(cell)))));
        let mostly = |holds: &dyn Fn(usize) -> bool| {
            (0..rows.len()).filter(|row| holds(*row)).count() * 10 >= rows.len().max(1) * 9
        };
        let is_timed = |column: usize| column < table.width && mostly(&|row| is_time(&rows[row][column]));
        let is_dated = |column: usize| is_timed(column) && values[0][column].is_nan();
        let ticks = |column: usize| {
            is_timed(column) && mostly(&|row| (values[row][column] - values[rows.len() / 2][column]) % 20.0 == 0.0)
        };
        let pair = if format == Some(Format::Visits) { "device,place" } else { "a,b" };
        let is_told = format.is_some();
        let sure = match table.width {
            0..3 => {
                return Err(Error::new(
                    "this is in no format that commitlab reads: a table needs two ids and a time in each row",
                )
                .into());
            }
            _ if format != Some(Format::Visits)
                && ticks(0)
                && rows.iter().any(|row| row[0] != rows[0][0])
                && !ticks(2) =>
            {
                Some("t,a,b".into())
            }
            6 if is_haggle(&values) => Some("a,b,start,end".into()),
            3 if is_told && is_timed(0) && (ticks(0) || !is_timed(2)) => Some(format!("t,{pair}")),
            _ if is_told && is_dated(2) && is_dated(3) => Some(format!("{pair},start,end")),
            _ => None,
        };
        if let Some(roles) = sure {
            return Ok(Self::given(&roles, table)?);
        }
        let mut answers = Vec::new();
        for (pair, who) in [("a,b", "two nodes"), ("device,place", "a device and a place")]
            .into_iter()
            .filter(|own| !is_told || own.0 == pair)
        {
            if is_timed(2) && is_timed(3) {
                let may_end = is_dated(3) || mostly(&|row| values[row][3] >= values[row][2]);
                answers.extend(may_end.then(|| (format!("{pair},start,end"), format!("{who}, a start and an end"))));
                answers.extend(
                    (!is_dated(3))
                        .then(|| (format!("{pair},start,duration"), format!("{who}, a start and a duration"))),
                );
            }
            answers.extend(is_timed(0).then(|| (format!("t,{pair}"), format!("a time, and {who}"))));
            answers
                .extend((table.width == 3 && is_timed(2)).then(|| (format!("{pair},t"), format!("{who}, and a time"))));
        }
        if !(0..table.width).any(is_timed) {
            return Err(Error::new("this is in no format that commitlab reads: no column holds times").into());
        }
        let text = match table.header.is_empty() {
            true => format!("The table has {} columns and no header. What do they hold?", table.width),
            false => format!("The header is {}. What do these columns hold?", quote(&table.header.join(", "))),
        };
        Err(ask(
            "columns",
            text,
            &Vec::from_iter(answers.iter().map(|(roles, words)| (roles.as_str(), words.as_str()))),
        ))
    }
}
