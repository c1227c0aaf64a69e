//! The ONE's connection events: `time CONN host host up|down [interface]`.

use rustc_hash::FxHashMap;

use super::collector::{Collector, microseconds};
use super::links::{self, Change};
use super::numbers::{Marks, loose, number};
use super::reading::{Decimal, Unit};
use super::sniff::words;
use super::{Reading, Stop, Understanding, lines};
use crate::world::Contacts;

/// Only a host's number counts, so that `p7`, `c7` and `7` are one.
fn host(name: &str) -> &str {
    let digits = name.trim_start_matches(|c: char| !c.is_ascii_digit());
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        name
    } else {
        digits.trim_start_matches('0')
    }
}

/// The decimal mark, if any time has a comma. A spreadsheet may have put that between thousands.
fn decimal(text: &str, given: Option<Decimal>) -> Result<Option<Decimal>, Stop> {
    let times = lines(text).filter_map(|(line, text)| Some((line, words(text).next()?)));
    if !text.contains(',') || !times.clone().any(|(_, time)| time.contains(',')) {
        return Ok(None);
    }
    let mut marks = Marks::default();
    for (line, time) in times {
        marks.note(time, line);
    }
    match (given.or(marks.proven), marks.open) {
        (None, Some((time, line))) => Err(Marks::question(&time, line).formerly("comma")),
        (mark, _) => Ok(mark),
    }
}

pub fn read(text: &str, reading: &Reading, seen: &mut Understanding) -> Result<Contacts, Stop> {
    let unit = reading.settings.unit.unwrap_or(Unit::Seconds);
    let decimal = decimal(text, reading.settings.decimal)?;
    if decimal.is_none() {
        seen.needless.push("decimal");
    }
    let value = |time: &str| {
        decimal
            .and_then(|mark| number(time, mark))
            .or_else(|| loose(time))
    };
    let mut collector = Collector::default();
    let mut hosts = FxHashMap::<_, &str>::default();
    let mut interfaces = FxHashMap::default();
    let mut changes = Vec::new();
    for (line, text) in
        lines(text).skip_while(|(_, line)| words(line).next().and_then(loose).is_none())
    {
        let mut words = words(text);
        let [time, action, a, b, state, interface] =
            std::array::from_fn(|_| words.next().unwrap_or_default());
        if time.is_empty() {
            continue;
        }
        let Some(time) = value(time).and_then(|time| microseconds(time * unit.seconds())) else {
            seen.skip("a time cannot be read", line);
            continue;
        };
        // A sum, or a row that is cut off, says nothing of how long the trace is.
        if action.starts_with(char::is_alphabetic) {
            collector.cover(time);
        }
        let is_up = state.eq_ignore_ascii_case("up");
        if !action.eq_ignore_ascii_case("conn") {
            seen.skip("it is no connection event", line);
        } else if !is_up && !state.eq_ignore_ascii_case("down") {
            seen.skip("it says neither up nor down", line);
        } else {
            let a = collector.id(hosts.entry(host(a)).or_insert(a), false)?;
            let b = collector.id(hosts.entry(host(b)).or_insert(b), false)?;
            let next = interfaces.len() as u32;
            let link = (
                a.min(b),
                a.max(b),
                *interfaces.entry(interface).or_insert(next),
            );
            if a == b {
                seen.skip("a node meets itself", line)
            } else {
                changes.push(Change { time, link, is_up })
            }
        }
    }
    seen.is_plain =
        text.is_ascii() && seen.skipped.is_empty() && decimal.is_none() && unit == Unit::Seconds;
    seen.unit = Some(unit.symbol());
    links::collect(changes, reading.settings.overlap, &mut collector, seen)?;
    Ok(collector.finish(seen)?)
}
