//! Holds a run against a challenge's goal. All that it knows comes from the run's history and the checker.

use serde::Serialize;

use crate::check::Property;
use crate::experiment::{Challenge, Condition, Finding, write_fault};
use crate::model::{Duration, Event, NodeId};
use crate::report::watch::{NodeStatus, Panel};
use crate::report::wording::words::{self, length};
use crate::world::Fault;

/// One condition of the goal, and what the run did about it.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct Point {
    wanted: String,
    found: String,
    is_met: bool,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Judged {
    pub(super) is_won: bool,
    points: Vec<Point>,
}

fn point(wanted: String, found: String, is_met: bool) -> Point {
    Point {
        wanted,
        found,
        is_met,
    }
}

pub fn node_of(condition: &Condition) -> Option<NodeId> {
    match *condition {
        Condition::BlockedAtLeast(node, _)
        | Condition::BlockedAtMost(node, _)
        | Condition::Commits(node)
        | Condition::Compensates(node) => Some(node),
        Condition::Outcome(_) | Condition::Finding(_) | Condition::Takes(_) => None,
    }
}

/// The node's longest wait between a Yes and the outcome, and that in words.
fn blocking(panel: &Panel, node: NodeId) -> (Duration, String) {
    let events = &panel.recording.events;
    let mut longest = None;
    for span in &panel.marks.spans {
        if span.node == node && span.status == NodeStatus::Blocked {
            let from = events[span.from].time;
            longest = longest.max(Some(
                span.to
                    .map_or(Duration::FOREVER, |to| events[to].time - from),
            ));
        }
    }
    match longest {
        None => (Duration::ZERO, "It was never blocked.".into()),
        Some(Duration::FOREVER) => (Duration::FOREVER, "It is blocked for ever.".into()),
        Some(time) => (time, format!("It was blocked for {}.", length(time))),
    }
}

fn finding(panel: &Panel, finding: Finding) -> Point {
    let recording = &panel.recording;
    let flaws = recording
        .run_index
        .flaws_of(*recording.selection.chosen.start());
    let mut properties = flaws.iter().map(|flaw| flaw.property);
    let (wanted, found, otherwise) = match finding {
        Finding::Violation => (
            "The checker finds a violation.",
            properties.find(|own| own.is_violation()),
            "It finds none.",
        ),
        Finding::Stuck => (
            "The checker finds someone waiting for ever.",
            properties.find(|own| matches!(own, Property::Stuck | Property::Blocked)),
            "In the end nobody waits.",
        ),
    };
    let words = found.map_or(otherwise.into(), |own| format!("{}.", own.heading()));
    point(wanted.into(), words, found.is_some())
}

fn local_commit(panel: &Panel, node: NodeId, compensating: bool) -> Point {
    let recording = &panel.recording;
    let is_wanted = |event: &Event| matches!(event, Event::LocalCommit { work } if (work.site, work.compensating) == (node, compensating));
    let mut own = recording.of(*recording.selection.chosen.start());
    let time = own.find_map(|(_, moment)| is_wanted(&moment.event).then_some(moment.time));
    let verb = if compensating {
        "compensates"
    } else {
        "commits"
    };
    point(
        format!(
            "{} {verb} its part.",
            words::capital(&panel.cast.name(node))
        ),
        time.map_or("It does not.".into(), |time| {
            format!("It does, at {}.", words::instant(time))
        }),
        time.is_some(),
    )
}

fn condition(panel: &Panel, condition: &Condition) -> Point {
    let recording = &panel.recording;
    let line = recording
        .run_index
        .list
        .get(*recording.selection.chosen.start());
    let name = |node| words::capital(&panel.cast.name(node));
    match *condition {
        Condition::Outcome(ref wanted) => {
            let outcome = line.map_or("open", |line| line.progress.status.words().0);
            let found = if outcome == "open" {
                "undecided"
            } else {
                outcome
            };
            point(
                format!("The transaction ends as {wanted}."),
                format!("It is {found}."),
                outcome == wanted,
            )
        }
        Condition::Finding(wanted) => finding(panel, wanted),
        Condition::Takes(least) => {
            let time = line.and_then(|line| Some(line.ended?.0 - line.submitted));
            point(
                format!("The decision takes at least {}.", length(least)),
                time.map_or("It is not reached while the faults last.".into(), |time| {
                    format!("It took {}.", length(time))
                }),
                time.is_some_and(|time| time >= least),
            )
        }
        Condition::BlockedAtLeast(node, least) => {
            let (time, found) = blocking(panel, node);
            let wanted = format!("{} is blocked for at least {}.", name(node), length(least));
            point(wanted, found, time >= least)
        }
        Condition::BlockedAtMost(node, most) => {
            let (time, found) = blocking(panel, node);
            let wanted = format!("{} is blocked for at most {}.", name(node), length(most));
            point(wanted, found, time <= most)
        }
        Condition::Commits(node) => local_commit(panel, node, false),
        Condition::Compensates(node) => local_commit(panel, node, true),
    }
}

fn struck(fault: &Fault) -> &[NodeId] {
    match fault {
        Fault::Message { .. } | Fault::Order(_) => &[],
        Fault::Partition { nodes, .. } => nodes,
        Fault::Disconnect { node, .. }
        | Fault::Crash { node, .. }
        | Fault::Lose { node, .. }
        | Fault::Pause { node, .. }
        | Fault::Slow { node, .. }
        | Fault::Skew { node, .. } => std::slice::from_ref(node),
    }
}

fn allowance(challenge: &Challenge, faults: &[Fault]) -> Point {
    let is_allowed = |fault| {
        let action = &write_fault(fault)["action"];
        let may_be_struck = |node| {
            challenge
                .nodes
                .as_ref()
                .is_none_or(|nodes| nodes.contains(node))
        };
        challenge.actions.iter().any(|allowed| action == allowed)
            && struck(fault).iter().all(may_be_struck)
    };
    let most = words::count(challenge.most_faults.into(), "fault");
    let wanted = format!("You use at most {most}.");
    if !faults.iter().all(is_allowed) {
        return point(wanted, "One of them is not allowed here.".into(), false);
    }
    let found = format!("You have used {}.", faults.len());
    point(
        wanted,
        found,
        faults.len() <= challenge.most_faults as usize,
    )
}

pub fn judge(challenge: &Challenge, faults: &[Fault], panel: &Panel) -> Judged {
    let mut points = Vec::from_iter(challenge.goal.iter().map(|own| condition(panel, own)));
    points.push(allowance(challenge, faults));
    Judged {
        is_won: points.iter().all(|point| point.is_met),
        points,
    }
}
