//! The ONE's connection events: `time CONN host host up|down [interface]`.

use rustc_hash::FxHashMap;

use super::collector::{Collector, microseconds};
use super::numbers::loose;
use super::reading::Overlap;
use super::sniff::words;
use super::{Reading, Stop, Understanding, lines};
use crate::model::Arrange;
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
    let (mut collector, mut hosts, mut events) = (Collector::default(), FxHashMap::<_, &str>::default(), Vec::new());
    let mut interfaces = FxHashMap::default();
    for (line, text) in lines(text).skip_while(|(_, line)| words(line).next().and_then(loose).is_none()) {
        let mut words = words(text);
        let [time, action, a, b, state, interface] = std::array::from_fn(|_| words.next().unwrap_or_default());
        let Some(time) = loose(time).and_then(microseconds) else {
            if !time.is_empty() {
                seen.skip("a time cannot be read", line);
            }
            continue;
        };
        collector.cover(time);
        let is_up = state.eq_ignore_ascii_case("up");
        match () {
            () if !action.eq_ignore_ascii_case("conn") => seen.skip("it is no connection event", line),
            () if !is_up && !state.eq_ignore_ascii_case("down") => seen.skip("it says neither up nor down", line),
            () => {
                let mut id = |name| collector.id(hosts.entry(host(name)).or_insert(name), false);
                let (a, b, next) = (id(a)?, id(b)?, interfaces.len() as u32);
                let link = (a.min(b), a.max(b), *interfaces.entry(interface).or_insert(next));
                if a == b { seen.skip("a node meets itself", line) } else { events.push((time, link, is_up)) }
            }
        }
    }
    events.arrange_by_key(|event| event.0);
    let (mut live, mut repeats) = (FxHashMap::<_, (i64, u32)>::default(), 0);
    for (time, link, is_up) in events {
        match live.get_mut(&link) {
            Some((_, ups)) if is_up => (*ups, repeats) = (*ups + 1, repeats + 1),
            Some((_, ups @ 2..)) if reading.settings.overlap == Overlap::Union => *ups -= 1,
            Some(&mut (from, _)) => {
                collector.add(link.0, link.1, from, time)?;
                live.remove(&link);
            }
            None => live.extend(is_up.then_some((link, (time, 1)))),
        }
    }
    let end = collector.end();
    live.into_iter().try_for_each(|(link, (from, _))| collector.add(link.0, link.1, from, end))?;
    if repeats > 0 && reading.settings.overlap == Overlap::FirstDown {
        seen.notes.push(format!(
            "{repeats} ups are for a link that is up already. The first down ends it, as in the ONE. If the file logs both directions, set overlap to union."
        ));
    }
    seen.unit = Some("s");
    Ok(collector.finish(seen)?)
}
