//! The chain of causes in histories that no run made, of a protocol that does not exist.

use std::rc::Rc;

use super::causes::{self, Blame};
use super::history::{Absence, TransactionHistory};
use super::phrases;
use crate::model::{
    Address, AttemptId, Cause, Duration, Event, Fate, Fragment, Kind, MessageName, NodeId,
    Operation, Outcome, Role, Time, Transaction, WorkId,
};
use crate::report::watch::recording::Moment;
use crate::report::watch::spans::NodeStatus;

const ATTEMPT: AttemptId = AttemptId {
    transaction: 1,
    attempt: 1,
};
const SITES: [&str; 2] = ["m1", "m2"];

/// Station 1 coordinates, and station 2 is phone 2's agent.
fn address(name: &str) -> Address {
    let role = match name {
        "s1" => Role::Coordinator,
        "s2" => Role::Agent(1),
        site => Role::Participant(u16::from(site == "m2")),
    };
    Address::new(NodeId::parse(name).unwrap(), role)
}

fn at(seconds: u64) -> Time {
    Time::ZERO + Duration::seconds(seconds)
}

/// Each clause is a second, and then a site that votes, or a message's kind, ends and fate. A message takes a second.
/// Station 1 gives up at 100 s.
fn events(history: &'static str) -> Vec<Moment> {
    let operations = || [Operation::new(0, Some(1))].into_iter().collect();
    let fragments = SITES
        .map(|site| Fragment {
            operations: operations(),
            ..Fragment::idle(address(site).node)
        })
        .into();
    let hub = address("s1");
    let content = Rc::new(Transaction {
        initiator: hub.node,
        room: None,
        fragments,
        spares: Vec::new(),
        written: None,
    });
    let mut events = vec![(
        0,
        Event::Submit {
            attempt: ATTEMPT,
            content,
        },
    )];
    for (occurrence, clause) in (1..).zip(history.split(',')) {
        let words = Vec::from_iter(clause.split_whitespace());
        let time = words[0].parse().unwrap();
        if let [_, site] = words[..] {
            let fragment = u16::from(site == "m2");
            let work = WorkId {
                attempt: ATTEMPT,
                fragment,
                site: address(site).node,
                compensating: false,
            };
            events.push((time, Event::Vote { work, yes: true }));
            continue;
        }
        let [from, to] = [words[2], words[3]].map(address);
        let message = MessageName {
            attempt: ATTEMPT,
            from,
            to,
            kind: Kind::new(words[1]),
            occurrence,
        };
        events.push((
            time,
            Event::Send {
                message,
                says: "",
                wireless: true,
                bytes: 0,
                battery: 0.0,
                price: 0.0,
            },
        ));
        let end = if words[4] == "lost" {
            Event::Drop {
                message,
                fate: Fate::Disconnected,
            }
        } else {
            Event::Deliver { message }
        };
        events.push((time + 1, end));
    }
    events.sort_by_key(|(time, _)| *time);
    events.push((
        100,
        Event::Timer {
            attempt: ATTEMPT,
            at: hub,
            name: "patience",
        },
    ));
    let cause = Some(Cause::TIMEOUT);
    events.push((
        100,
        Event::Decide {
            attempt: ATTEMPT,
            node: hub.node,
            outcome: Outcome::Abort,
            cause,
        },
    ));
    events
        .into_iter()
        .map(|(time, event)| Moment {
            seq: 0,
            time: at(time),
            event,
            step: None,
            line: None,
        })
        .collect()
}

/// The fault that stopped each answer.
fn blamed(history: &'static str, outages: &[(&str, u64, u64)]) -> Vec<String> {
    let absence = |&(node, from, until): &(&str, u64, u64)| Absence {
        node: address(node).node,
        status: NodeStatus::Offline,
        from: at(from),
        until: at(until),
        is_cut_short: false,
        side: Vec::new(),
    };
    let events = events(history);
    let history = TransactionHistory::new(
        events.iter().collect(),
        outages.iter().map(absence).collect(),
        |_| Duration::ZERO,
    );
    let reasons = causes::explain(&history, events.len() - 1, Blame::Answers)
        .unwrap()
        .reasons;
    reasons
        .iter()
        .filter_map(|wait_reason| Some(phrases::faults(&wait_reason.stop.as_ref()?.faults)))
        .collect()
}

#[test]
fn the_outage_that_lost_the_answer_is_blamed_however_long_the_others_are() {
    let history = "0 ask s1 m1 ok, 0 ask s1 m2 ok, 5 m1, 5 yes m1 s1 ok, 8 m2, 8 yes m2 s1 lost";
    assert_eq!(
        blamed(history, &[("m1", 10, 99), ("m2", 7, 10), ("m2", 30, 99)]),
        ["phone 2 was offline for 3 s"]
    );
}

#[test]
fn a_loss_that_a_repeat_made_up_for_is_no_cause() {
    let history = "0 ask s1 m1 lost, 0 ask s1 m2 lost, 20 ask s1 m1 ok, 25 m1, 25 yes m1 s1 ok";
    assert_eq!(
        blamed(history, &[("m1", 0, 19), ("m2", 0, 2)]),
        ["phone 2 was offline for 2 s"]
    );
}

#[test]
fn a_request_that_an_agent_holds_back_is_traced_to_the_outage_that_it_waits_for() {
    let history = "0 ask s1 m1 lost, 0 ask s1 s2 ok";
    let causes = [
        "phone 1 was offline for 4 s",
        "phone 2 was offline for 200 s",
    ];
    assert_eq!(blamed(history, &[("m1", 0, 4), ("m2", 0, 200)]), causes);
}

#[test]
fn nobody_is_blamed_if_every_answer_came() {
    let history = "0 ask s1 m1 ok, 0 ask s1 m2 ok, 5 m1, 5 yes m1 s1 ok, 8 m2, 8 yes m2 s1 ok";
    assert_eq!(blamed(history, &[("m1", 10, 99), ("m2", 30, 99)]), [""; 0]);
}
