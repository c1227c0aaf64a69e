//! A scripted order of events in words.

use super::words::{self, count, instant, node};
use crate::model::shorten;
use crate::world::order::{Alarm, Crash, Turn};

/// An order is told by so many of its faults at most.
const MOST_TOLD: usize = 8;

fn crash(crash: &Crash) -> String {
    let what = if crash.is_loss {
        "is lost for good"
    } else {
        "crashes"
    };
    let mut clause = format!("{} {what}", node(crash.node));
    if crash.after_steps > 0 {
        let steps = count(crash.after_steps.into(), "step");
        clause += &format!(" {steps} into what it does next");
    }
    if crash.loses_ends {
        clause += " with its end record not yet on the disk";
    }
    clause
}

/// One turn, as a clause.
pub fn turn(turn: &Turn) -> String {
    match turn {
        Turn::Submit => "a transaction is submitted".into(),
        Turn::Deliver(pattern) if pattern.occurrence.is_some() => {
            format!("{} reaches its end", words::messages(pattern))
        }
        Turn::Deliver(_) => "a message reaches its end".into(),
        Turn::Crash(own) => crash(own),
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

/// A whole order, as a clause that tells what goes wrong in it.
pub fn order(turns: &[Turn]) -> String {
    let is_clock = |turn: &&Turn| matches!(turn, Turn::Clock(..));
    let events = Vec::from_iter(turns.iter().filter(|turn| !is_clock(turn)));
    let mut faults = Vec::new();
    for own in &events {
        let is_fault = own.hazard().is_some() || matches!(own, Turn::Alarm(_, Alarm::Fail));
        if is_fault && faults.len() < MOST_TOLD && !faults.contains(&turn(own)) {
            faults.push(turn(own));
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
        format!("{clause}, in which {}", words::list(faults))
    }
}
