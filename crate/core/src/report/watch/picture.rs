//! How each node of a diagram stands at the playhead, for the picture beside it.

use serde::Serialize;

use super::marks::Tone;
use super::spans::NodeStatus;
use super::{Panel, inspector};
use crate::model::{NodeKind, Time};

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
    /// The latest of its states and outcomes, as its lane has it.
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
    for note in marks.notes.iter().filter(|own| heights[own.event] <= y) {
        let node = &mut nodes[note.lane];
        match note.tone {
            Tone::Commit => node.outcome = Some("commit"),
            Tone::Abort => node.outcome = Some("abort"),
            Tone::State => {}
            _ => continue,
        }
        // A state may follow its role's name.
        let text = note
            .text
            .rsplit(": ")
            .next()
            .filter(|_| note.tone == Tone::State);
        node.doing = text.unwrap_or(&note.text).into();
    }
    nodes
}
