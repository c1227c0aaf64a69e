//! The state of things at the playhead.

use serde::Serialize;

use super::inspector::{self, Inspection};
use super::{Replay, diagram, world};
use crate::experiment::write_fault;
use crate::model::{Arrange, Duration, NodeId, Time};
use crate::report::wording::events::sentence;
use crate::report::wording::words;
use crate::world::{Fault, MessageFault, MessagePattern};

/// A message that is on its way.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct Flight {
    panel: usize,
    message: usize,
    text: String,
    /// The scripted fault that drops it, in JSON.
    drop: String,
}

/// Everything about one height of the diagram.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Snapshot {
    time: String,
    /// That time as a setting, and the first at which a fault leaves all so far as it was.
    now: String,
    next: String,
    /// If more steps follow at this time, how many have been taken.
    step: Option<u32>,
    /// What happened in the latest step.
    happenings: Vec<String>,
    /// Where, as a share of the diagram's width.
    across: Option<f32>,
    flights: Vec<Flight>,
    world: String,
    node: Option<Inspection>,
}

pub fn snapshot(replay: &Replay, y: f32, panel: usize, node: &str) -> Snapshot {
    const MOST: usize = 30;
    let time = replay.layout.time(y);
    let steps = &replay.layout.steps;
    let step = steps[..steps.partition_point(|step| *step <= y)]
        .last()
        .copied();
    let mut happenings = Vec::new();
    let mut flights = Vec::new();
    let mut across = None;
    for (number, (own, heights)) in replay.panels.iter().zip(&replay.layout.heights).enumerate() {
        let whose = if replay.panels.len() > 1 {
            format!("{}: ", own.recording.title())
        } else {
            String::new()
        };
        let ends = own
            .marks
            .arrows
            .iter()
            .flat_map(|arrow| [Some(arrow.sent), arrow.landed])
            .flatten();
        let mut now = Vec::from_iter(
            own.marks
                .notes
                .iter()
                .map(|note| note.event)
                .chain(ends)
                .filter(|index| Some(heights[*index]) == step),
        );
        now.arrange();
        now.dedup();
        happenings.extend(now.into_iter().take(MOST).map(|index| {
            let event = &own.recording.events[index].event;
            let lane = match event.node() {
                Some(node) if number == 0 => own.marks.lane_of(node),
                _ => None,
            };
            across = across.or(lane.map(|lane| (lane as f32 + 0.5) / diagram::lanes_of(replay)));
            format!("{whose}{}.", words::capital(&sentence(event)))
        }));
        let flying = own
            .marks
            .arrows
            .iter()
            .enumerate()
            .rev()
            .filter(|(_, arrow)| {
                heights[arrow.sent] <= y && arrow.landed.is_none_or(|landed| y <= heights[landed])
            });
        flights.extend(flying.take(MOST).map(|(message, arrow)| {
            let fault = Fault::Message {
                pattern: MessagePattern::of(&arrow.message),
                fault: MessageFault::Drop,
            };
            Flight {
                panel: number,
                message,
                text: whose.clone() + &own.describe(arrow),
                drop: write_fault(&fault).to_string(),
            }
        }));
    }
    let number = panel.min(replay.panels.len() - 1);
    let own = &replay.panels[number];
    let heights = &replay.layout.heights[number];
    let node = NodeId::parse(node)
        .filter(|node| own.marks.lane_of(*node).is_some())
        .or_else(|| own.marks.busiest());
    let at_once = replay.layout.steps_at(time);
    let taken = at_once.partition_point(|step| *step <= y);
    Snapshot {
        step: (1..at_once.len()).contains(&taken).then_some(taken as u32),
        time: words::instant(time),
        now: (time - Time::ZERO).to_string(),
        next: (time - Time::ZERO + Duration(1)).to_string(),
        happenings,
        across,
        flights,
        world: world::draw(own, heights, (y, time)),
        node: node.map(|node| inspector::inspect(own, node, heights, (y, time))),
    }
}
