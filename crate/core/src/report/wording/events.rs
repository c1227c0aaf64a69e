//! The events of a history, in words.

use std::fmt::Write;

use serde::Serialize;
use serde_json::json;

use crate::model::{
    Activity, Address, AttemptId, Durability, Event, FIRST_LOCAL, MessageName, NodeId, UPKEEP,
};

/// "T7", or "T7.2" for its second attempt. A local transaction is "L7".
pub fn name(id: AttemptId) -> String {
    match id.transaction.checked_sub(FIRST_LOCAL) {
        Some(number) => format!("L{number}"),
        None if id == UPKEEP => "upkeep".into(),
        None if id.attempt == 1 => format!("T{}", id.transaction),
        None => format!("T{}.{}", id.transaction, id.attempt),
    }
}

fn actor(address: Address) -> String {
    format!("{} {}", address.node, address.role.name())
}

/// A value under the name that it has in JSON.
fn word(value: impl Serialize) -> String {
    json!(value).as_str().unwrap_or_default().into()
}

/// What a node has done, as a phrase that can follow "has".
pub fn deed(activity: Activity) -> &'static str {
    match activity {
        Activity::LockWait => "waited for locks",
        Activity::CpuQueue => "waited for a processor",
        Activity::Execution => "executed",
        Activity::LogQueue => "waited for its log",
        Activity::LogWrite => "written its log",
        Activity::RadioQueue => "waited for its radio",
        Activity::RadioSend => "used its radio",
        Activity::Pause => "waited for its pause to end",
    }
}

/// Whose event it is, and what happens.
pub fn describe(event: &Event) -> (String, String) {
    let about = |id: AttemptId, text: String| (name(id), text);
    let world = |text: String| (String::new(), text);
    let names = |nodes: &[NodeId]| Vec::from_iter(nodes.iter().map(NodeId::to_string)).join(" ");
    let kind = |message: &MessageName| match message.occurrence {
        1 => message.kind.name.into(),
        occurrence => format!("{} #{occurrence}", message.kind.name),
    };
    match event {
        Event::Submit { attempt, content } => {
            let mut text = format!("{} submits, with fragments at", content.initiator);
            for (_, fragment) in content.all() {
                let name = fragment
                    .placement
                    .map(|placement| format!(" ({})", placement.name))
                    .unwrap_or_default();
                write!(text, " {}{name}", fragment.site).unwrap_or_default();
            }
            if content.steps() > 1 && content.written.is_none() {
                text += &format!(", in {} steps", content.steps());
            }
            if let Some(room) = content.room {
                text += &format!(", in room {room}");
            }
            about(*attempt, text)
        }
        Event::Cancel { attempt, cause } => about(*attempt, format!("is cancelled ({})", cause.0)),
        Event::Launch {
            attempt,
            alternative,
        } => about(*attempt, format!("starts as {alternative}")),
        Event::Object {
            attempt,
            node,
            cause,
        } => about(*attempt, format!("{node} objects ({})", cause.0)),
        Event::Local { work, .. } => about(
            work.attempt,
            format!("{} begins a local transaction", work.site),
        ),
        Event::HandOff { node, station } => world(format!("{node} is in the cell of {station}")),
        Event::LocalCommit { work } if work.compensating => about(
            work.attempt,
            format!("{} commits its compensation", work.site),
        ),
        Event::Send { message, says, .. } => {
            let says = if says.is_empty() {
                String::new()
            } else {
                format!(" ({says})")
            };
            about(
                message.attempt,
                format!(
                    "{} sends {}{says} to {}",
                    actor(message.from),
                    kind(message),
                    actor(message.to)
                ),
            )
        }
        Event::Resend { message, .. } => about(
            message.attempt,
            format!(
                "{} resends {} to {}",
                message.from.node,
                kind(message),
                actor(message.to)
            ),
        ),
        Event::Spent {
            attempt,
            node,
            on,
            since_us,
            ..
        } => about(
            *attempt,
            format!("{node} has {} since {} s", deed(*on), since_us.as_seconds()),
        ),
        Event::Unforced { work } => about(
            work.attempt,
            format!("{} does not force that commit", work.site),
        ),
        Event::WriteOff { work } => about(
            work.attempt,
            format!("{} gives up its compensation", work.site),
        ),
        Event::Deliver { message } => about(
            message.attempt,
            format!(
                "{} gets {} from {}",
                actor(message.to),
                kind(message),
                message.from.node
            ),
        ),
        Event::Drop { message, fate } => about(
            message.attempt,
            format!(
                "{} misses {} from {}: {}",
                actor(message.to),
                kind(message),
                message.from.node,
                word(fate)
            ),
        ),
        Event::Timer { attempt, at, name } => {
            about(*attempt, format!("{}'s {name} timer rings", actor(*at)))
        }
        Event::State { attempt, at, name } => about(*attempt, format!("{} is {name}", actor(*at))),
        Event::Print {
            attempt, at, text, ..
        } => about(*attempt, format!("{} prints “{text}”", actor(*at))),
        Event::Stop { attempt, at, stop } => about(
            *attempt,
            format!("{} stops the run: {}", actor(*at), stop.reason),
        ),
        Event::Line { line } => (String::new(), format!("line {line} sends")),
        Event::Force {
            attempt,
            at,
            record,
        } => about(
            *attempt,
            format!("{} forces its {record} record", actor(*at)),
        ),
        Event::Lock { work } => about(work.attempt, format!("{} takes its first lock", work.site)),
        Event::Unlock { work } => about(
            work.attempt,
            format!("{} releases its locks early", work.site),
        ),
        Event::Read {
            work, item, value, ..
        } => about(
            work.attempt,
            format!("{} reads item {item}: {value}", work.site),
        ),
        Event::Write {
            work, item, new, ..
        } => about(
            work.attempt,
            format!("{} writes item {item}: {new}", work.site),
        ),
        Event::Prepare { work, durability } => {
            let deed = match durability {
                Durability::Volatile => "prepares in memory",
                Durability::Redoable => "is ready, and will redo after a crash",
                _ => "prepares durably",
            };
            about(work.attempt, format!("{} {deed}", work.site))
        }
        Event::Redo { work } => about(work.attempt, format!("{} starts its work again", work.site)),
        Event::Vote { work, yes } => about(
            work.attempt,
            format!("{} votes {}", work.site, if *yes { "yes" } else { "no" }),
        ),
        Event::Decide {
            attempt,
            node,
            outcome,
            cause,
        } => {
            let cause = cause
                .map(|cause| format!(" ({})", cause.0))
                .unwrap_or_default();
            about(
                *attempt,
                format!("{node} decides {}{cause}", outcome.name()),
            )
        }
        Event::LocalCommit { work } => about(work.attempt, format!("{} commits", work.site)),
        Event::Rollback { work, reason } => about(
            work.attempt,
            format!("{} rolls back ({})", work.site, word(reason)),
        ),
        Event::Salvage { work, server, .. } => about(
            work.attempt,
            format!("{server} keeps the writes of {}", work.site),
        ),
        Event::Quiet { attempt } => about(*attempt, "has nothing pending".into()),
        &Event::Settled { transaction } => about(
            AttemptId {
                transaction,
                attempt: 1,
            },
            "is settled".into(),
        ),
        Event::Enter { node, room } => world(format!("{node} enters room {room}")),
        Event::Disconnect { node } => world(format!("{node} goes offline")),
        Event::Reconnect { node } => world(format!("{node} is back online")),
        Event::Crash { node } => world(format!("{node} crashes")),
        Event::Recover { node } => world(format!("{node} restarts")),
        Event::Pause { node } => world(format!("{node} pauses")),
        Event::Resume { node } => world(format!("{node} goes on")),
        Event::Loss { node } => world(format!("{node} is lost for good")),
        Event::Partition { nodes } => world(format!("a partition cuts off {}", names(nodes))),
        Event::Rejoin { nodes } => world(format!("the partition of {} ends", names(nodes))),
        Event::Walk {
            node, to: [x, y], ..
        } => world(format!("{node} heads for ({x:.0}, {y:.0})")),
        Event::Cluster { name, node, .. } => world(format!("{node} leads the cluster {name}")),
        Event::Step { node, number } => world(format!("{node} has taken its step {number}")),
        Event::Heal => world("measurement ends, and healing begins".into()),
        Event::FinalValue { node, item, value } => {
            world(format!("item {item} at {node} ends as {value}"))
        }
        Event::End { cut_off } => world(
            if *cut_off {
                "the run is cut off"
            } else {
                "the run ends"
            }
            .into(),
        ),
    }
}
