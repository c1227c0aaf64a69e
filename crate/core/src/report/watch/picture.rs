//! How each node of a diagram stands at the playhead, for the picture beside it.

use serde::Serialize;

use super::marks::Tone;
use super::spans::NodeStatus;
use super::{Panel, inspector};
use crate::model::{Event, NodeKind, Time};

/// With more lanes than this there is no picture.
const MOST: usize = 24;

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Pictured {
    node: String,
    name: String,
    #[cfg_attr(test, ts(type = "\"phone\" | \"station\" | \"server\""))]
    kind: &'static str,
    /// Why it cannot be reached, such as "offline".
    trouble: Option<&'static str>,
    is_down: bool,
    holds_locks: bool,
    is_blocked: bool,
    /// The latest of its states and outcomes.
    doing: String,
    #[cfg_attr(test, ts(type = "\"commit\" | \"abort\" | null"))]
    outcome: Option<&'static str>,
}

pub(super) fn nodes(panel: &Panel, heights: &[f32], (y, now): (f32, Time)) -> Vec<Pictured> {
    let marks = &panel.marks;
    if marks.lanes.len() > MOST {
        return Vec::new();
    }
    let mut nodes = Vec::new();
    for lane in &marks.lanes {
        let condition = inspector::condition_of(panel, lane.node, heights, (y, now));
        nodes.push(Pictured {
            node: lane.node.to_string(),
            name: panel.cast.heading(lane.node),
            kind: match lane.node.kind() {
                NodeKind::Mobile => "phone",
                NodeKind::Fixed => "server",
                _ => "station",
            },
            trouble: None,
            is_down: condition.crashed || condition.lost,
            holds_locks: false,
            is_blocked: false,
            doing: String::new(),
            outcome: None,
        });
    }
    for span in &marks.spans {
        let is_on = heights[span.from] <= y && span.to.is_none_or(|to| y < heights[to]);
        if is_on && let Some(lane) = marks.lane_of(span.node) {
            match span.status {
                NodeStatus::Locked => nodes[lane].holds_locks = true,
                NodeStatus::Blocked => nodes[lane].is_blocked = true,
                trouble => nodes[lane].trouble = Some(trouble.name()),
            }
        }
    }
    let mut latest = vec![0; nodes.len()];
    for note in marks.notes.iter().filter(|own| heights[own.event] <= y) {
        let node = &mut nodes[note.lane];
        node.outcome = match note.tone {
            Tone::Commit => Some("commit"),
            Tone::Abort => Some("abort"),
            _ => continue,
        };
        node.doing.clone_from(&note.text);
        latest[note.lane] = note.event;
    }
    for (lane, node) in nodes.iter_mut().enumerate() {
        let events = panel.node_events.get(&marks.lanes[lane].node);
        let later = events
            .into_iter()
            .flatten()
            .filter(|index| **index > latest[lane]);
        for index in later.filter(|index| heights[**index] <= y) {
            if let Event::State { name, .. } = panel.recording.events[*index].event {
                node.doing = name.into();
            }
        }
    }
    nodes
}
