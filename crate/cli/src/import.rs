//! `commitlab import`.

use std::path::Path;

use clap::Args;
use commitlab_core::experiment::{Error, limits};
use commitlab_core::report::TraceFile;
use serde::Serialize;

use crate::failure::Failure;
use crate::output::{ListFormat, Output};
use crate::source::read_file;

/// All but the last two are keys of an experiment's `[trace]`.
#[derive(Args, Serialize)]
pub struct ImportFlags {
    /// The file's format, if its content does not tell: one, ns2, bonnmotion, contacts, visits or mahimahi
    #[arg(long = "as", value_name = "FORMAT")]
    #[serde(rename = "format")]
    kind: Option<String>,
    /// A table's roles in column order (t, a, b, device, place, start, end, duration, state, _), or by header, as in
    /// device=Tag,place=Floor+Room,start=In,end=Out
    #[arg(long, value_name = "ROLES")]
    columns: Option<String>,
    /// What the file's times count: s, ms, us, ns, min, h or d; or hhmm, for times of day such as 930 or 9.30
    #[arg(long)]
    unit: Option<String>,
    /// What a table's durations count, if that differs from its other times
    #[arg(long, value_name = "UNIT")]
    duration_unit: Option<String>,
    /// How a date such as 01/02/2024 is read: day-first, month-first or year-first
    #[arg(long, value_name = "ORDER")]
    dates: Option<String>,
    /// What a time such as 05:30 counts: h:mm or m:ss
    #[arg(long, value_name = "FORM")]
    clock: Option<String>,
    /// How far the zones that dates name are ahead of UTC, as in CST=-06:00,CDT=-05:00
    #[arg(long, value_name = "OFFSETS")]
    zones: Option<String>,
    /// A table's decimal mark: point or comma
    #[arg(long, value_name = "MARK")]
    decimal: Option<String>,
    /// How long a contact lasts that has only one time [default: 20s]
    #[arg(long, value_name = "TIME")]
    slot: Option<String>,
    /// The longest that a visit with no end lasts [default: 30min]
    #[arg(long, value_name = "TIME")]
    timeout: Option<String>,
    /// For a link's repeated up: first-down or union [default: first-down]
    #[arg(long, value_name = "RULE")]
    overlap: Option<String>,
    /// The shortest gap in a Mahimahi trace that is an outage [default: 1s]
    #[arg(long, value_name = "TIME")]
    outage: Option<String>,
    /// The radio range of moving nodes
    #[arg(long, value_name = "METRES")]
    range: Option<String>,
    /// When a moving node is there: always, or listed, which is from its first row to its last
    #[arg(long, value_name = "RULE")]
    presence: Option<String>,
    /// Where stations stand among moving nodes, as in "100,200; 300,50"
    #[arg(long, value_name = "PLACES", allow_hyphen_values = true)]
    masts: Option<String>,
    /// The ids that are fixed stations, as in 15,17 or "w*"
    #[arg(long, value_name = "IDS")]
    stations: Option<String>,
    /// Lengthen each contact to at least this
    #[arg(long, value_name = "TIME")]
    shortest: Option<String>,
    /// Also give the positions at this time, in the file's own seconds
    #[arg(long, value_name = "T", allow_negative_numbers = true, value_parser = finite)]
    #[serde(skip)]
    at: Option<f64>,
    #[arg(long, value_enum, default_value = "table")]
    #[serde(skip)]
    format: ListFormat,
}

fn finite(text: &str) -> Result<f64, &'static str> {
    text.trim_end_matches('s')
        .parse()
        .ok()
        .filter(|time: &f64| time.is_finite())
        .ok_or("write a number of seconds")
}

pub fn import(file: &Path, flags: &ImportFlags, out: &mut Output) -> Result<(), Failure> {
    let (place, bytes) = read_file(limits::TRACE_BYTES, file)?;
    let mut table = serde_json::json!(flags);
    if let Some(table) = table.as_object_mut() {
        table.retain(|_, value| !value.is_null());
    }
    let refuse = |mut error: Error| {
        error.key = error.key.map(|key| {
            key.replace("trace.format", "--as")
                .replace("trace.", "--")
                .replace('_', "-")
        });
        Failure::In {
            place: place.clone(),
            error,
        }
    };
    let import = TraceFile::open(&place, &bytes)
        .and_then(|mut file| file.read(&table.to_string(), flags.at))
        .map_err(refuse)?;
    match import.refusal() {
        Some(error) => Err(refuse(error)),
        None => Ok(()),
    }?;
    out.report(&import, flags.format);
    Ok(())
}
