//! One node at one instant: its condition, the states of its roles, its locks and its log.

use std::collections::BTreeMap;

use serde::Serialize;

use super::Panel;
use super::recording::Moment;
use crate::model::{AttemptId, Durability, Event, NodeId, Room, Time, Undo, WorkId};
use crate::report::wording::events::name;
use crate::report::wording::{meanings, words};

/// Of a long list, only the latest are shown.
const MOST: usize = 12;

/// What the world has done to a node so far.
#[derive(Default)]
pub struct Condition {
    pub offline: bool,
    pub crashed: bool,
    pub lost: bool,
    pub apart: bool,
    pub room: Option<Room>,
    pub station: Option<NodeId>,
    pub place: Option<[f32; 2]>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct Playing {
    role: String,
    state: String,
    /// What that state means, if it is known.
    meaning: Option<&'static str>,
    /// The role's state diagram, with that state lit.
    diagram: Option<String>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Inspection {
    node: String,
    name: String,
    condition: String,
    /// If it has done only part of what it does at this instant, the step after which a crash leaves the rest undone.
    step: Option<u32>,
    roles: Vec<Playing>,
    locks: Vec<String>,
    log: Vec<String>,
}

fn latest<T>(mut items: Vec<T>, most: usize) -> Vec<T> {
    items.split_off(items.len().saturating_sub(most))
}

/// The node's events down to this height.
fn past<'a>(
    panel: &'a Panel,
    indices: Option<&'a Vec<usize>>,
    heights: &'a [f32],
    y: f32,
) -> impl Iterator<Item = &'a Moment> {
    indices
        .into_iter()
        .flatten()
        .filter(move |index| heights[**index] <= y)
        .map(|index| &panel.recording.events[*index])
}

pub(super) fn condition_of(
    panel: &Panel,
    node: NodeId,
    heights: &[f32],
    (y, now): (f32, Time),
) -> Condition {
    let mut condition = Condition::default();
    for moment in past(panel, panel.world_events.get(&node), heights, y) {
        match moment.event {
            Event::Disconnect { .. } | Event::Reconnect { .. } => {
                condition.offline = matches!(moment.event, Event::Disconnect { .. })
            }
            Event::Crash { .. } | Event::Recover { .. } => {
                condition.crashed = matches!(moment.event, Event::Crash { .. })
            }
            Event::Partition { .. } | Event::Rejoin { .. } => {
                condition.apart = matches!(moment.event, Event::Partition { .. })
            }
            Event::Loss { .. } => condition.lost = true,
            Event::Enter { room, .. } => condition.room = Some(room),
            Event::HandOff { station, .. } => condition.station = Some(station),
            Event::Walk {
                from,
                to,
                leaves_us,
                arrives_us,
                ..
            } => {
                let share = ((now - leaves_us).0 as f32 / (arrives_us - leaves_us).0.max(1) as f32)
                    .min(1.0);
                condition.place =
                    Some([0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * share));
            }
            _ => {}
        }
    }
    if panel.healing.is_some_and(|index| heights[index] <= y) {
        condition.offline = false;
        condition.apart = false;
    }
    condition
}

/// An item, its value before, and its new value if it was written.
type Access = (u32, i64, Option<i64>);

fn lock(panel: &Panel, work: WorkId, accesses: &[Access]) -> String {
    let AttemptId { transaction, .. } = work.attempt;
    let selection = &panel.recording.selection;
    let holder = match (selection.is_one(), selection.has(transaction)) {
        (true, true) => "This transaction".into(),
        (true, false) => format!("Another transaction, {},", name(work.attempt)),
        (false, _) => name(work.attempt),
    };
    let item = |&(item, old, new): &Access| match new {
        Some(new) => format!("item {item} (changed from {old} to {new})"),
        None => format!("item {item} (read as {old})"),
    };
    let data = match panel.cast.data(work.site) {
        Some(data) => data.into(),
        None if accesses.is_empty() => "its data".into(),
        None => words::list(accesses.iter().take(MOST).map(item)),
    };
    format!("{holder} has locked {data}.")
}

pub(super) fn inspect(
    panel: &Panel,
    node: NodeId,
    heights: &[f32],
    (y, now): (f32, Time),
) -> Inspection {
    let mut states = BTreeMap::new();
    let mut works = BTreeMap::<WorkId, (Vec<_>, &str)>::new();
    let mut log = Vec::new();
    for moment in past(panel, panel.node_events.get(&node), heights, y) {
        let is_own = moment
            .event
            .transaction()
            .is_some_and(|own| panel.recording.selection.has(own));
        let mut force = |record: &str| {
            if is_own {
                log.push((moment, record.to_owned()));
            }
        };
        match moment.event {
            Event::State { attempt, at, name } => {
                states.insert((attempt, at.role), Some(name));
            }
            Event::Crash { .. } | Event::Loss { .. } => {
                for state in states.values_mut() {
                    *state = None;
                }
            }
            Event::Force { record, .. } => force(&meanings::record(record)),
            Event::Salvage { .. } => force("the changes of a phone that seems lost"),
            Event::Lock { work } => {
                works.insert(work, (Vec::new(), ""));
            }
            Event::Read {
                work, item, value, ..
            } => works.entry(work).or_default().0.push((item, value, None)),
            Event::Write {
                work,
                item,
                old,
                new,
                ..
            } => {
                let accesses = &mut works.entry(work).or_default().0;
                accesses.retain(|access| access.0 != item);
                accesses.push((item, old, Some(new)));
            }
            Event::Prepare { work, durability } => {
                works.entry(work).or_default().1 = " The work is ready to commit.";
                if durability == Durability::Forced {
                    force("its part of the work, ready to commit");
                }
            }
            Event::Vote { work, yes: true } => {
                works
                    .entry(work)
                    .and_modify(|work| work.1 = " The node has voted Yes, so it is blocked until it learns the decision.");
            }
            Event::Rollback {
                work,
                reason: Undo::Redoable,
            } => {
                works.entry(work).or_default().1 =
                    " The work was lost in a crash, and must be done again."
            }
            Event::LocalCommit { work } => {
                works.remove(&work);
                force(if work.compensating {
                    "that its part is compensated"
                } else {
                    "that its part is committed"
                });
            }
            Event::Rollback { work, .. } | Event::Unlock { work } => {
                works.remove(&work);
            }
            _ => {}
        }
    }
    let lane = panel
        .marks
        .lane_of(node)
        .map(|lane| &panel.marks.lanes[lane]);
    let mut roles = Vec::from_iter(latest(Vec::from_iter(states), 4).into_iter().map(
        |((attempt, role), state)| {
            let whose = if panel.recording.selection.is_one() && attempt.attempt == 1 {
                String::new()
            } else {
                format!(" of {}", name(attempt))
            };
            let diagram = panel.recording.machines.draw(role.name(), state);
            Playing {
                role: format!("{}{whose}", role.name()),
                state: state.unwrap_or("wiped out by a crash").into(),
                meaning: state.and_then(meanings::state),
                diagram,
            }
        },
    ));
    for role in lane.iter().flat_map(|lane| &lane.roles) {
        let is_listed = roles.iter().any(|own| own.role.starts_with(role));
        let diagram = if is_listed {
            None
        } else {
            panel.recording.machines.draw(role, None)
        };
        if let Some(diagram) = diagram {
            roles.push(Playing {
                role: (*role).into(),
                state: "not begun".into(),
                meaning: None,
                diagram: Some(diagram),
            });
        }
    }
    let condition = condition_of(panel, node, heights, (y, now));
    let life = if condition.lost {
        "Lost for good"
    } else if condition.crashed {
        "Crashed"
    } else {
        "Running"
    };
    let network = panel
        .recording
        .run_index
        .simulation
        .scenario
        .world
        .connectivity
        .trace()
        .map(|(_, network)| network);
    let traced = network
        .filter(|own| node.is_mobile() && !own.is_link)
        .and_then(|own| own.mobiles.get(node.index() as usize));
    let facts = [
        Some(life.into()),
        traced.map(|(id, _)| format!("“{id}” in the trace")),
        condition.offline.then(|| "offline".into()),
        condition.apart.then(|| "partitioned".into()),
        condition.room.map(|room| format!("in room {room}")),
        condition
            .station
            .map(|station| format!("in the cell of {}", panel.cast.name(station))),
    ];
    let record = |(moment, record): (&Moment, String)| {
        let whose = match moment.event.attempt() {
            Some(attempt) if !panel.recording.selection.is_one() => {
                format!(", for {},", name(attempt))
            }
            _ => String::new(),
        };
        format!(
            "At {}{whose} it wrote {record}.",
            words::instant(moment.time)
        )
    };
    let at_once = panel
        .node_events
        .get(&node)
        .into_iter()
        .flatten()
        .filter(|index| panel.recording.events[**index].time == now);
    let (done, undone): (Vec<usize>, Vec<_>) = at_once.partition(|index| heights[**index] <= y);
    let first_undone = undone.first().copied().unwrap_or_default();
    let step = |index: &usize| panel.recording.events[*index].step;
    Inspection {
        step: done
            .iter()
            .filter(|index| **index < first_undone)
            .filter_map(step)
            .next_back(),
        node: node.to_string(),
        name: panel.cast.name(node),
        condition: Vec::from_iter(facts.into_iter().flatten()).join(", "),
        roles,
        locks: latest(Vec::from_iter(works), MOST)
            .into_iter()
            .map(|(work, (accesses, status))| lock(panel, work, &accesses) + status)
            .collect(),
        log: latest(log, MOST).into_iter().map(record).collect(),
    }
}
