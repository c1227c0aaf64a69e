//! Connectivity traces in other tools' formats, read into contacts.

mod collector;
mod columns;
mod dates;
mod encounters;
mod mahimahi;
mod movement;
mod numbers;
mod one;
pub mod packing;
mod reading;
mod rows;
mod sniff;
mod table;

use std::collections::BTreeMap;

pub use dates::spell;
pub use movement::Movement;
pub use reading::{Format, ReadSettings, Reading, masts};
use serde::Serialize;

use super::text::{decode, gunzip};
use crate::model::Error;
use crate::world::Contacts;

/// Bytes in a trace file, packed or unpacked.
pub const TRACE_BYTES: usize = 200 << 20;
pub const MOST_CONTACTS: usize = 4_000_000;
pub const MOST_IDS: usize = 100_000;

/// What only the user can say.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Question {
    /// The key of `[trace]` that answers it.
    pub key: &'static str,
    pub text: String,
    /// Each as a value of that key, and in words.
    pub answers: Vec<(String, String)>,
}

/// Why a reading stops.
pub enum Stop {
    Ask(Question),
    Fail(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Fail(error)
    }
}

fn ask(key: &'static str, text: impl Into<String>, answers: &[(&str, &str)]) -> Stop {
    let answers = answers.iter().map(|(value, words)| ((*value).into(), (*words).into())).collect();
    Stop::Ask(Question { key, text: text.into(), answers })
}

/// What a reading has understood, as far as it got.
#[derive(Clone, Default)]
pub struct Understanding {
    pub format: Option<Format>,
    /// Of a table: its header, its first rows, and the role of each column.
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
    pub roles: Vec<String>,
    /// What numbers that are times count, or "dates".
    pub unit: Option<&'static str>,
    /// For each reason, how many rows were not used, and the first one's line.
    pub skipped: BTreeMap<&'static str, (u64, u32)>,
    pub notes: Vec<String>,
    pub movement: Option<Movement>,
}

impl Understanding {
    fn skip(&mut self, reason: &'static str, line: u32) {
        self.skipped.entry(reason).or_insert((0, line)).0 += 1;
    }
}

/// The text of a trace file, which may be gzipped.
pub fn unpack(bytes: &[u8]) -> Result<String, Error> {
    let oversized = |state| {
        Error::new(format!("{state} over the limit of {} MB; cut it to the time that you need", TRACE_BYTES >> 20))
    };
    let foreign =
        |kind| Err(Error::new(format!("this is {kind}; give the trace as plain or gzipped text, such as CSV")));
    match bytes {
        _ if bytes.len() > TRACE_BYTES => Err(oversized("the file is")),
        [0x1f, 0x8b, ..] => decode(&gunzip(bytes, TRACE_BYTES)?.ok_or_else(|| oversized("unpacked, the file is"))?),
        [b'P', b'K', 3, 4, ..] => foreign("a zip archive or a workbook"),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => foreign("a workbook"),
        [b'B', b'Z', b'h', b'1'..=b'9', b'1', ..] | [0xfd, b'7', b'z', ..] | [0x28, 0xb5, 0x2f, 0xfd, ..] => {
            foreign("packed by another tool than gzip")
        }
        _ => decode(bytes),
    }
}

/// The lines that are neither blank nor comments, each with its number.
fn lines(text: &str) -> impl Iterator<Item = (u32, &str)> + Clone {
    (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty() && !line.starts_with(['#', '%']))
}

pub fn read(name: &str, text: &str, reading: &Reading) -> (Understanding, Result<Contacts, Stop>) {
    let mut seen = Understanding::default();
    let given = reading.settings.format;
    seen.format = given.or_else(|| reading.columns.is_none().then(|| sniff::format(name, text)).flatten());
    let contacts = match seen.format {
        _ if lines(text).next().is_none() => Err(Error::new("the file is empty").into()),
        Some(Format::One) if !sniff::is_external_movement(text) => one::read(text, reading, &mut seen),
        Some(format @ (Format::One | Format::Ns2 | Format::Bonnmotion)) => {
            movement::read(format, text, reading, &mut seen)
        }
        Some(Format::Mahimahi) => mahimahi::read(text, reading, &mut seen),
        Some(Format::Contacts | Format::Visits) | None => table::read(text, reading, &mut seen),
    };
    (seen, contacts.map(|contacts| Contacts { reading: reading.to_string(), ..contacts }))
}
