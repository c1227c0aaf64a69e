//! What happens in one step of a diagram, in sentences.

use std::ops::RangeBounds;

use super::Panel;
use crate::model::{Arrange, Event, Fate, MessageName, NodeId, Undo};
use crate::report::wording::events::{deed, describe, name};
use crate::report::wording::{meanings, words};

/// A step with more sentences than this counts the rest.
const MOST: usize = 6;

fn loss(message: &MessageName, fate: Fate) -> String {
    let from = words::node(message.from.node);
    let to = words::node(message.to.node);
    let why = match fate {
        Fate::Disconnected => "there is no link".into(),
        Fate::Crashed => format!("{to} is down"),
        Fate::SenderCrashed => format!("{from} has crashed"),
        Fate::Lost | Fate::Scripted => "it is lost on the way".into(),
    };
    format!(
        "the “{}” message from {from} never reaches {to}: {why}",
        message.kind.name
    )
}

fn rollback(reason: Undo) -> &'static str {
    match reason {
        Undo::Requested => "undoes its part",
        Undo::Conflict => "cannot have the data that its part needs",
        Undo::Failed => "finds that its part cannot be done",
        Undo::Floor => "finds that its part would take an item below the floor",
        Undo::Crash | Undo::Redoable => "loses its part in the crash",
        Undo::Withdrawn => "gives its locks back, to try again",
    }
}

/// `receivers` are those of a message that is sent. With `explains`, a state comes with its meaning.
fn clause(event: &Event, receivers: &[NodeId], explains: bool) -> String {
    let who = event.node().map(words::node).unwrap_or_default();
    match *event {
        Event::Submit { ref content, .. } => {
            let parts = words::count(content.fragments.len() as u64, "part");
            format!("{who} begins a transaction of {parts}")
        }
        Event::Send { message, says, .. } => {
            let colon = if says.is_empty() { "" } else { ": " };
            let receivers = words::list(receivers.iter().copied().map(words::node));
            format!(
                "{who} sends “{}{colon}{says}” to {receivers}",
                message.kind.name
            )
        }
        Event::Deliver { message } => {
            let from = words::node(message.from.node);
            format!("{who} gets “{}” from {from}", message.kind.name)
        }
        Event::Drop { ref message, fate } => loss(message, fate),
        Event::Resend { message, .. } => {
            let to = words::node(message.to.node);
            format!(
                "“{}” has not reached {to}, so {who} sends it again",
                message.kind.name
            )
        }
        Event::Spent { on, .. } => format!("{who} has {}", deed(on)),
        Event::WriteOff { .. } => format!("{who} gives up undoing its part, which stands for good"),
        Event::Timer { name, .. } => format!("the “{name}” timer of {who} runs out"),
        Event::State { at, name, .. } => {
            let meaning = match meanings::state(name) {
                Some(meaning) if explains => format!(": {meaning}"),
                _ => String::new(),
            };
            format!("{who}, as {}, is now “{name}”{meaning}", at.role.name())
        }
        Event::Print { ref text, .. } => format!("{who} prints “{text}”"),
        Event::Stop { ref stop, .. } => format!("the script stops at {who}: {}", stop.reason),
        Event::Force { record, .. } => {
            let record = meanings::record(record);
            if record.starts_with("that ") {
                format!("{who} writes in its log {record}")
            } else {
                format!("{who} writes {record} in its log")
            }
        }
        Event::Prepare { .. } => format!("{who} saves its part, so that a crash cannot lose it"),
        Event::Decide { outcome, cause, .. } => {
            let cause = cause.map(|own| format!(" ({})", own.0)).unwrap_or_default();
            format!(
                "for {who}, the decision is now to {}{cause}",
                outcome.name()
            )
        }
        Event::LocalCommit { work } if work.compensating => format!("{who} compensates its part"),
        Event::LocalCommit { .. } => format!("{who} commits its part"),
        Event::Rollback { reason, .. } => format!("{who} {}", rollback(reason)),
        _ => words::plain(&describe(event).1),
    }
}

/// The events that are drawn between two heights, in order.
pub fn drawn(panel: &Panel, heights: &[f32], within: impl RangeBounds<f32>) -> Vec<usize> {
    let ends = panel.marks.arrows.iter();
    let ends = ends.flat_map(|arrow| [Some(arrow.sent), arrow.landed]);
    let notes = panel.marks.notes.iter().map(|note| note.event);
    let all = notes.chain(ends.flatten());
    let mut events = Vec::from_iter(all.filter(|index| within.contains(&heights[*index])));
    events.arrange();
    events.dedup();
    events
}

fn is_broadcast(a: &Event, b: &Event) -> bool {
    let sent = |event: &Event| match *event {
        Event::Send { message, says, .. } => {
            Some((message.attempt, message.from, message.kind.name, says))
        }
        _ => None,
    };
    sent(a).is_some() && sent(a) == sent(b)
}

pub fn caption(panel: &Panel, events: &[usize]) -> String {
    let recording = &panel.recording;
    let events = Vec::from_iter(events.iter().map(|index| &recording.events[*index].event));
    let groups = Vec::from_iter(events.chunk_by(|a, b| is_broadcast(a, b)));
    let mut explained = Vec::new();
    let mut sentences = Vec::new();
    for group in groups.iter().take(MOST) {
        let event = group[0];
        let mut receivers = Vec::from_iter(group.iter().filter_map(|own| match own {
            Event::Send { message, .. } => Some(message.to.node),
            _ => None,
        }));
        receivers.dedup();
        let mut explains = false;
        if let Event::State { name, .. } = event {
            explains = !explained.contains(name);
            explained.push(*name);
        }
        let clause = clause(event, &receivers, explains);
        sentences.push(match event.attempt() {
            Some(attempt) if !recording.selection.is_one() => {
                format!("In {}, {clause}.", name(attempt))
            }
            _ if clause.ends_with('?') => words::capital(&clause),
            _ => words::capital(&clause) + ".",
        });
    }
    if groups.len() > MOST {
        let more = words::count((groups.len() - MOST) as u64, "more event");
        sentences.push(format!("The diagram shows {more} in this step."));
    }
    panel.cast.retell(&sentences.join(" "))
}
