//! The ONE's connection events: `time CONN host host up|down [interface]`.

use rustc_hash::FxHashMap;

use super::collector::{Collector, microseconds};
use super::links::{self, Change};
use super::numbers::loose;
use super::reading::Unit;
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

pub fn read(text: &str, reading: &Reading, seen: &mut Understanding) -> Result<Contacts, Stop> {
    let unit = reading.settings.unit.unwrap_or(Unit::Seconds);
    let mut collector = Collector::default();
    let mut hosts = FxHashMap::<_, &str>::default();
    let mut interfaces = FxHashMap::default();
    let mut changes = Vec::new();
    for (line, text) in lines(text).skip_while(|(_, line)| words(line).next().and_then(loose).is_none()) {
        let mut words = words(text);
        let [time, action, a, b, state, interface] = std::array::from_fn(|_| words.next().unwrap_or_default());
        if time.is_empty() {
            continue;
        }
        let Some(time) = loose(time).and_then(|time| microseconds(time * unit.seconds())) else {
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
            let link = (a.min(b), a.max(b), *interfaces.entry(interface).or_insert(next));
            if a == b { seen.skip("a node meets itself", line) } else { changes.push(Change { time, link, is_up }) }
        }
    }
    seen.unit = Some(unit.symbol());
    links::collect(changes, reading.settings.overlap, &mut collector, seen)?;
    Ok(collector.finish(seen)?)
}
