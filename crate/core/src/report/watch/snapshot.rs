//! The state of things at the playhead.

use std::ops::Bound::{Excluded, Included};

use serde::Serialize;

use super::inspector::{self, Inspection};
use super::picture::{self, Pictured};
use super::{Panel, Replay, caption, world};
use crate::experiment::write_fault;
use crate::model::{Duration, NodeId, Time};
use crate::report::wording::words;
use crate::world::{Fault, MessageFault, MessagePattern};

/// Of more messages on their way than this, only the latest are listed.
const MOST_FLIGHTS: usize = 30;

/// A message that is on its way.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct Flight {
    panel: usize,
    message: usize,
    label: String,
    text: String,
    /// The lanes and the heights at which it starts and ends.
    lanes: (usize, usize),
    heights: (f32, f32),
    is_lost: bool,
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
    /// For each panel, what happened in the latest step.
    captions: Vec<String>,
    /// The lines of the first panel's script that have sent or printed in that step.
    lines: Vec<u32>,
    /// Where, as a share of the diagram's width.
    across: Option<f32>,
    flights: Vec<Flight>,
    /// For each panel, its nodes in the order of its lanes.
    pictures: Vec<Vec<Pictured>>,
    world: String,
    node: Option<Inspection>,
}

fn flights(replay: &Replay, number: usize, y: f32) -> impl Iterator<Item = Flight> {
    let panel = &replay.panels[number];
    let heights = &replay.layout.heights[number];
    let arrows = panel.marks.arrows.iter().enumerate().rev();
    let flying = arrows.filter(move |(_, arrow)| {
        heights[arrow.sent] <= y && arrow.landed.is_none_or(|landed| y <= heights[landed])
    });
    flying.take(MOST_FLIGHTS).map(move |(message, arrow)| {
        let fault = Fault::Message {
            pattern: MessagePattern::of(&arrow.message),
            fault: MessageFault::Drop,
        };
        let landed = arrow.landed.map(|landed| heights[landed]);
        Flight {
            panel: number,
            message,
            label: arrow.label.clone(),
            text: panel.describe(arrow),
            lanes: (arrow.from, arrow.to),
            heights: (heights[arrow.sent], landed.unwrap_or(replay.layout.height)),
            is_lost: arrow.fate.is_some(),
            drop: write_fault(&fault).to_string(),
        }
    })
}

/// Where the first of these events happens, as a share of the diagram's width.
fn across(replay: &Replay, panel: &Panel, events: &[usize]) -> Option<f32> {
    let node = panel.recording.events[*events.first()?].event.node()?;
    let line = replay.widths.line_of(panel.marks.lane_of(node)?);
    Some(line / replay.widths.of_all(&replay.panels))
}

pub fn snapshot(replay: &Replay, y: f32, panel: usize, node: &str) -> Snapshot {
    let layout = &replay.layout;
    let time = layout.time(y);
    let latest_step = match layout.steps[..layout.steps.partition_point(|step| *step <= y)] {
        [.., before, step] => (Excluded(before), Included(step)),
        [step] => (Excluded(f32::MIN), Included(step)),
        [] => (Excluded(f32::MIN), Excluded(f32::MIN)),
    };
    let sides = || replay.panels.iter().zip(&layout.heights);
    let events =
        Vec::from_iter(sides().map(|(own, heights)| caption::drawn(own, heights, latest_step)));
    let captions = replay.panels.iter().zip(&events);

    let number = panel.min(replay.panels.len() - 1);
    let own = &replay.panels[number];
    let heights = &layout.heights[number];
    let node = NodeId::parse(node)
        .filter(|node| own.marks.lane_of(*node).is_some())
        .or_else(|| own.marks.busiest());
    let at_once = layout.steps_at(time);
    let taken = at_once.partition_point(|step| *step <= y);
    let moments = &replay.panels[0].recording.events;
    let mut lines = Vec::from_iter(events[0].iter().filter_map(|index| moments[*index].line));
    lines.dedup();
    Snapshot {
        lines,
        step: (1..at_once.len()).contains(&taken).then_some(taken as u32),
        time: words::instant(time),
        now: (time - Time::ZERO).to_string(),
        next: (time - Time::ZERO + Duration(1)).to_string(),
        captions: captions
            .map(|(own, events)| caption::caption(own, events))
            .collect(),
        across: across(replay, &replay.panels[0], &events[0]),
        flights: (0..replay.panels.len())
            .flat_map(|number| flights(replay, number, y))
            .collect(),
        pictures: sides()
            .map(|(own, heights)| picture::nodes(own, heights, (y, time)))
            .collect(),
        world: world::draw(own, heights, (y, time)),
        node: node.map(|node| inspector::inspect(own, node, heights, (y, time))),
    }
}
