//! The first place where two protocols do something different with the same transaction.

use super::Panel;
use crate::model::{Durability, Event, Time};
use crate::report::wording::events::describe;

/// Something that a node does, and that others or its disk could tell.
struct Deed {
    time: Time,
    what: String,
    event: usize,
}

/// States, timers and roles are left out, since they are only a protocol's own names for things.
fn deeds(panel: &Panel) -> Vec<Deed> {
    let recording = &panel.recording;
    let mut deeds = Vec::new();
    for event in recording.during.clone() {
        let moment = &recording.events[event];
        let transaction = moment.event.transaction();
        let Some(transaction) = transaction.filter(|own| recording.selection.has(*own)) else {
            continue;
        };
        let what = match &moment.event {
            Event::Send { message, says, .. } => {
                let kind = message.kind.name;
                format!("{} {kind} {says} {}", message.from.node, message.to.node)
            }
            Event::Force { at, record, .. } => format!("{} {record}", at.node),
            Event::Prepare {
                durability: Durability::Forced,
                ..
            }
            | Event::Submit { .. }
            | Event::Cancel { .. }
            | Event::Launch { .. }
            | Event::Decide { .. }
            | Event::LocalCommit { .. }
            | Event::Rollback { .. } => describe(&moment.event).1,
            _ => continue,
        };
        deeds.push(Deed {
            time: moment.time,
            what: format!("{transaction} {what}"),
            event,
        });
    }
    deeds
}

/// The deeds of the first instant at which the panels differ that only one of them has, each as its panel and event.
pub fn first_difference(panels: &[Panel]) -> Vec<(usize, usize)> {
    let [left, right] = panels else {
        return Vec::new();
    };
    let all = [deeds(left), deeds(right)];
    let mut rest = all.each_ref().map(Vec::as_slice);
    while let Some(time) = rest.iter().filter_map(|own| Some(own.first()?.time)).min() {
        let mut unmatched = Vec::<(usize, &Deed)>::new();
        for (panel, deeds) in rest.iter_mut().enumerate() {
            let (now, later) = deeds.split_at(deeds.partition_point(|deed| deed.time == time));
            *deeds = later;
            for deed in now {
                let is_twin =
                    |(side, own): &(usize, &Deed)| *side != panel && own.what == deed.what;
                if let Some(twin) = unmatched.iter().position(is_twin) {
                    unmatched.remove(twin);
                } else {
                    unmatched.push((panel, deed));
                }
            }
        }
        if !unmatched.is_empty() {
            return Vec::from_iter(unmatched.iter().map(|(panel, deed)| (*panel, deed.event)));
        }
    }
    Vec::new()
}
