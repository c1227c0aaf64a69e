//! Follows the chain back from a decision: to the timer that set it off, and to the node that was waiting then.

use super::history::{Obstacle, TransactionHistory};
use super::wait::{Wait, WaitReason};
use crate::model::{Address, AttemptId, Event, NodeId, Role, Time};

/// Where the protocol's own word for an abort says to look.
#[derive(Clone, Copy, PartialEq)]
pub enum Blame {
    Answers,
    /// It was silent, or had forgotten.
    Coordinator,
    Departure,
}

pub struct Explanation {
    /// The node that gave up, or that left.
    pub waiter: NodeId,
    /// Those with a fault come first.
    pub reasons: Vec<WaitReason>,
}

/// What set off an event: at its node and instant, the message or timer before it. A message leads on to its sender.
fn origin_of(history: &TransactionHistory, mut event: usize) -> usize {
    loop {
        let node = history.events[event].event.node();
        let at_once = (0..event)
            .rev()
            .take_while(|earlier| history.time(*earlier) == history.time(event));
        let is_input = |earlier: &usize| {
            let own = &history.events[*earlier].event;
            own.node() == node && matches!(own, Event::Timer { .. } | Event::Deliver { .. })
        };
        let Some(input) = at_once.into_iter().find(is_input) else {
            return event;
        };
        match history
            .flights
            .iter()
            .find(|flight| flight.delivered == Some(input))
        {
            Some(flight) if flight.sent < input => event = flight.sent,
            _ => return input,
        }
    }
}

/// Why the decision at this event was not to commit.
pub fn explain(history: &TransactionHistory, decision: usize, blame: Blame) -> Option<Explanation> {
    let origin = origin_of(history, decision);
    let timer = if let Event::Timer { at, .. } = history.events[origin].event {
        Some(at)
    } else {
        None
    };
    if blame == Blame::Departure {
        // A cancellation names no node, but the decision that comes with it does.
        let next = history.events.get(decision + 1).map(|next| &next.event);
        let is_cancel = matches!(history.events[decision].event, Event::Cancel { .. });
        let comes_with_it = is_cancel && matches!(next, Some(Event::Decide { .. }));
        return departure(
            history,
            if comes_with_it {
                origin_of(history, decision + 1)
            } else {
                origin
            },
        );
    }
    let is_served = |at: Address| {
        matches!(
            at.role,
            Role::Participant(_) | Role::Agent(_) | Role::Backup(_)
        )
    };
    let ringing = timer.map(|at| at.role);
    let timer = if blame == Blame::Coordinator {
        None
    } else {
        timer
    };
    let collector = timer.filter(|at| !is_served(*at)).map(|at| at.node);
    let until = if timer.is_some() { origin } else { decision };
    let wait = Wait {
        ringing,
        ..Wait::new(
            history,
            history.events[decision].event.attempt()?,
            until,
            collector,
        )?
    };
    let waiter = history.events[until].event.node().unwrap_or(wait.collector);
    Some(Explanation {
        waiter,
        reasons: wait.reasons(waiter, collector.is_some()),
    })
}

/// At this event a node says that it is leaving, or finds that it has left.
fn departure(history: &TransactionHistory, event: usize) -> Option<Explanation> {
    let node = history.events[event].event.node()?;
    let absence = history
        .absences(node, history.time(event), Time::NEVER)
        .find(|absence| !absence.is_crash());
    let stop = absence.map(|absence| Obstacle::of(absence, history.time(event)));
    Some(Explanation {
        waiter: node,
        reasons: vec![WaitReason::new(None, false, stop, Vec::new())],
    })
}

/// Why an attempt had no outcome by an event.
pub fn explain_delay(
    history: &TransactionHistory,
    attempt: AttemptId,
    until: usize,
) -> Option<Explanation> {
    let wait = Wait::new(history, attempt, until, None)?;
    let is_down = wait
        .absences(wait.collector)
        .any(|own| own.is_crash() && wait.lasts(own));
    Some(Explanation {
        waiter: wait.collector,
        reasons: wait.reasons(wait.collector, !is_down),
    })
}
