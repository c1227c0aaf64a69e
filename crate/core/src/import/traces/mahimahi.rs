//! Mahimahi's link traces: each line is a millisecond at which a packet can go.

use super::collector::{Collector, microseconds};
use super::numbers::number;
use super::reading::Decimal;
use super::{Reading, Stop, Understanding, lines};
use crate::model::Error;
use crate::world::Contacts;

pub fn read(text: &str, reading: &Reading, seen: &mut Understanding) -> Result<Contacts, Stop> {
    let mut chances = Vec::new();
    for (line, text) in lines(text) {
        let text = text.trim_matches(['"', ',', ';', ' ', '\t']);
        match number(text, Decimal::Point).filter(|time| *time >= 0.0).and_then(|time| microseconds(time / 1000.0)) {
            Some(time) => chances.push(time),
            None if chances.is_empty() || text.is_empty() => {}
            None => seen.skip("it is no number of milliseconds", line),
        }
    }
    if !chances.is_sorted() {
        chances.sort_unstable();
        seen.notes.push("The times were out of order, which Mahimahi refuses. They have been sorted.".into());
    }
    if chances.last().is_none_or(|last| *last == 0) {
        return Err(Error::new("a link trace needs a time after 0, in milliseconds, on a line of its own").into());
    }
    let mut collector = Collector::default();
    let (link, network) = (collector.id("link", false)?, collector.id("network", true)?);
    collector.cover(0);
    let is_brief = |a: &i64, b: &i64| ((b - a) as u64) < reading.settings.outage.0;
    for (index, run) in chances.chunk_by(is_brief).enumerate() {
        collector.add(
            link,
            network,
            if index == 0 && is_brief(&0, &run[0]) { 0 } else { run[0] },
            run[run.len() - 1],
        )?;
    }
    seen.unit = Some("ms");
    seen.notes
        .push(format!("A gap of {} or more is an outage. The link's speed is not used.", reading.settings.outage));
    Ok(Contacts { is_link: true, ..collector.finish(seen)? })
}
