//! A scripted order of events in words.

use super::words::{self, count, instant, node};
use crate::model::{NodeId, shorten};
use crate::world::order::{Alarm, Crash, Turn};

/// An order is told by so many of its faults at most.
const MOST_TOLD: usize = 8;

/// `moment` says when a crash strikes that waits for a step.
fn crash(crash: &Crash, moment: &str) -> String {
    let what = if crash.is_loss {
        "is lost for good"
    } else {
        "crashes"
    };
    let mut clause = format!("{} {what}", node(crash.node));
    if crash.after_steps > 0 {
        clause = format!("{clause} {moment}");
    }
    if crash.loses_ends {
        clause += ", before its end record is on the disk";
    }
    clause
}

/// One turn, as a clause.
pub fn turn(turn: &Turn) -> String {
    match turn {
        Turn::Submit => "a transaction is submitted".into(),
        Turn::Deliver(pattern) if pattern.occurrence.is_some() => {
            format!("{} arrives", words::messages(pattern))
        }
        Turn::Deliver(_) => "a message arrives".into(),
        Turn::Crash(own) => {
            let step = words::ordinal(own.after_steps.max(1));
            crash(own, &format!("after the {step} step of the next event"))
        }
        Turn::Restart(id) => format!("{} restarts", node(*id)),
        Turn::Disconnect(id) => format!("{} goes offline", node(*id)),
        Turn::Reconnect(id) => format!("{} is online again", node(*id)),
        Turn::Clock(id, time) => format!("the clock of {} reads {}", node(*id), instant(*time)),
        Turn::Alarm(actor, alarm) => {
            let at = node(actor.node);
            match alarm {
                Alarm::Finish => format!("the work at {at} ends"),
                Alarm::Fail => format!("the work at {at} fails"),
                Alarm::GiveUp => format!("the work at {at} gives up waiting for a lock"),
                Alarm::Link => format!("{at} finds its link up"),
                Alarm::Notice => format!("{at} hears of a change of connection"),
                Alarm::Timer { name, is_early } => {
                    let how = if *is_early { " early" } else { "" };
                    format!("the “{}” timer of {at} rings{how}", shorten(name, 40))
                }
            }
        }
    }
}

/// A whole order, as a clause that tells what goes wrong in it. `step` says what a node last did before it first went down.
pub fn order(turns: &[Turn], step: impl Fn(NodeId) -> Option<String>) -> String {
    let is_clock = |turn: &&Turn| matches!(turn, Turn::Clock(..));
    let events = Vec::from_iter(turns.iter().filter(|turn| !is_clock(turn)));
    let mut faults = Vec::new();
    let mut crashed = Vec::new();
    for own in &events {
        let clause = match own {
            Turn::Crash(own) => {
                let action = if crashed.contains(&own.node) {
                    None
                } else {
                    step(own.node)
                };
                crashed.push(own.node);
                let moment = action.map(|action| format!("right after {action}"));
                crash(
                    own,
                    moment.as_deref().unwrap_or("in the middle of a handler"),
                )
            }
            Turn::Alarm(_, Alarm::Fail) => turn(own),
            _ if own.hazard().is_some() => turn(own),
            _ => continue,
        };
        if faults.len() < MOST_TOLD && !faults.contains(&clause) {
            faults.push(clause);
        }
    }
    if events.len() < turns.len() {
        faults.push("the clocks do not keep time".into());
    }
    let clause = format!(
        "the run begins with {} in a set order",
        count(events.len() as u64, "event")
    );
    if faults.is_empty() {
        clause
    } else {
        format!("{clause}: {}", faults.join("; "))
    }
}
