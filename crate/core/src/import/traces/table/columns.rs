//! Which column of a table says what.

use super::headers::bare;
use super::part::Part;
use super::rows::Table;
use crate::import::traces::reading::Format;
use crate::model::{Error, hint, quote};

const PARTS: [(Part, &str); 9] = [
    (Part::T, "t"),
    (Part::A, "a"),
    (Part::B, "b"),
    (Part::Device, "device"),
    (Part::Place, "place"),
    (Part::Start, "start"),
    (Part::End, "end"),
    (Part::Duration, "duration"),
    (Part::State, "state"),
];

/// The columns of each part. Several make one value together.
#[derive(Clone, Default)]
pub struct Columns([Vec<usize>; 9]);

fn part(name: &str) -> Result<Part, Error> {
    let known = PARTS
        .iter()
        .find(|part| part.1.eq_ignore_ascii_case(name.trim()))
        .map(|part| part.0);
    known.ok_or_else(|| {
        Error::new(format!(
            "unknown role {}{}",
            quote(name),
            hint(name, PARTS.map(|part| part.1))
        ))
    })
}

fn headed(name: &str, header: &[String]) -> Result<usize, Error> {
    if header.is_empty() {
        return Err(Error::new(
            "the table has no header; list the roles in the order of its columns, as in a,b,start,end",
        ));
    }
    let exact = header.iter().position(|own| own == name.trim());
    exact
        .or_else(|| header.iter().position(|own| bare(own) == bare(name)))
        .ok_or_else(|| {
            Error::new(format!(
                "no column is headed {}{}",
                quote(name),
                hint(name, header.iter().map(String::as_str))
            ))
        })
}

impl Columns {
    pub fn of(&self, part: Part) -> &[usize] {
        &self.0[part as usize]
    }

    pub fn has(&self, part: Part) -> bool {
        !self.of(part).is_empty()
    }

    pub fn set(&mut self, part: Part, columns: &[usize]) {
        self.0[part as usize] = columns.into();
    }

    /// Gives a column to a part, beside those that it has.
    pub fn add(&mut self, part: Part, column: usize) {
        self.0[part as usize].push(column);
    }

    /// The parts of a row's two ids.
    pub fn ids(&self) -> [Part; 2] {
        if self.has(Part::A) {
            [Part::A, Part::B]
        } else {
            [Part::Device, Part::Place]
        }
    }

    pub fn uses(&self, column: usize) -> bool {
        self.0.iter().any(|own| own.contains(&column))
    }

    /// Whether a row says when its contact ends.
    pub fn has_ends(&self) -> bool {
        self.has(Part::End) || self.has(Part::Duration) || self.has(Part::State)
    }

    /// The part that a row's first time is.
    pub fn first_time(&self) -> Part {
        if self.has(Part::Start) {
            Part::Start
        } else {
            Part::T
        }
    }

    /// The role of each column, with `_` for none.
    pub fn roles(&self, width: usize) -> Vec<String> {
        let role = |column| {
            PARTS
                .iter()
                .find(|part| self.of(part.0).contains(&column))
                .map_or("_", |part| part.1)
        };
        (0..width).map(|column| role(column).into()).collect()
    }

    /// What the roles make of the table, or what they lack.
    pub fn format(&self) -> Result<Format, &'static str> {
        let has = |part| self.has(part);
        if has(Part::T) == has(Part::Start) {
            Err("name either a t or a start")
        } else if has(Part::End) && has(Part::Duration) {
            Err("name an end or a duration, and not both")
        } else if has(Part::State) && (has(Part::End) || has(Part::Duration)) {
            Err("rows with a state have only one time; name no end or duration")
        } else if has(Part::A) && has(Part::B) && !has(Part::Device) && !has(Part::Place) {
            Ok(Format::Contacts)
        } else if has(Part::Device) && !has(Part::A) && !has(Part::B) {
            Ok(Format::Visits)
        } else {
            Err("name an a and a b, or a device with its place")
        }
    }

    /// Reads roles in the order of the columns, or roles with their headers.
    pub fn given(text: &str, table: &Table) -> Result<Self, Error> {
        let mut columns = Self::default();
        for (index, item) in text
            .split(',')
            .enumerate()
            .filter(|(_, item)| !["_", ""].contains(&item.trim()))
        {
            let (role, own) = match item.split_once('=') {
                Some((role, name)) if let Ok(column) = headed(name, &table.header) => {
                    (role, vec![column])
                }
                Some((role, names)) => (
                    role,
                    names
                        .split('+')
                        .map(|name| headed(name, &table.header))
                        .collect::<Result<_, _>>()?,
                ),
                None if index >= table.width.max(table.header.len()) => {
                    return Err(Error::new(format!(
                        "there are more roles than the table's {} columns",
                        table.width
                    )));
                }
                None => (item, vec![index]),
            };
            columns.0[part(role)? as usize].extend(own);
        }
        columns.format().map_err(Error::new)?;
        Ok(columns)
    }
}
