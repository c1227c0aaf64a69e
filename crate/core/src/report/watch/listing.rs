//! All that stays the same while a replay is scrubbed: its choices, its list of transactions and its stories.

use std::collections::BTreeMap;

use serde::Serialize;

use super::key::{KEY_ITEM, key};
use super::{Replay, Story};
use crate::experiment::{Focus, Subject};
use crate::model::{Time, TransactionId, gather};
use crate::report::wording::words;

/// The list holds this many transactions, around the one that is shown.
const LISTED: usize = 200;

/// A filter, and how many transactions pass it.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct Filter {
    key: String,
    title: String,
    count: usize,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct Row {
    transaction: TransactionId,
    submitted: String,
    fragments: usize,
    outcome: &'static str,
    /// Its cause, or how long it took.
    detail: String,
    is_flawed: bool,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct Side {
    title: String,
    story: Story,
    /// Each lane's node: its id and its name.
    nodes: Vec<(String, String)>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Overview {
    focus: Focus,
    heading: String,
    transactions: u32,
    filters: Vec<Filter>,
    /// How many pass the chosen filter, and some of those.
    matching: usize,
    rows: Vec<Row>,
    sides: Vec<Side>,
    /// The heights in the diagram at which something happens.
    steps: Vec<f32>,
    /// Where the playhead starts.
    start: f32,
    height: f32,
    /// What each mark means, as SVG.
    key: Vec<String>,
}

pub fn overview(replay: &Replay) -> Overview {
    let run_index = &replay.panels[0].recording.run_index;
    let mut counts: BTreeMap<_, _> = gather(replay.focus.only.clone().map(|only| (only, 0)));
    let keys = (1..)
        .zip(&run_index.list.lines)
        .flat_map(|(number, line)| run_index.keys(number, line));
    for key in keys {
        *counts.entry(key).or_default() += 1;
    }
    let filter = |(key, count): (String, usize)| Filter {
        title: words::capital(&key.replacen('.', ": ", 1)),
        key,
        count,
    };
    let matching = Vec::from_iter(run_index.matching(replay.focus.only.as_deref()));
    let shown = if let Subject::One(number) = replay.focus.transaction {
        number
    } else {
        0
    };
    let first = matching
        .partition_point(|number| *number < shown)
        .saturating_sub(LISTED / 2);
    let row = |&transaction: &TransactionId| {
        let line = &run_index.list.lines[transaction as usize - 1];
        let (outcome, cause) = line.progress.status.words();
        let took = match line.ended {
            Some((time, _)) if outcome == "committed" => Some(words::length(time - line.submitted)),
            _ => None,
        };
        let submitted = words::length(line.submitted - Time::ZERO);
        let detail = took.or(cause.map(String::from)).unwrap_or_default();
        Row {
            transaction,
            submitted,
            fragments: line.fragments,
            outcome,
            detail,
            is_flawed: !run_index.flaws_of(transaction).is_empty(),
        }
    };
    let sides = replay.panels.iter().map(|panel| Side {
        title: panel.recording.title().into(),
        story: panel.story.clone(),
        nodes: panel
            .marks
            .lanes
            .iter()
            .map(|lane| (lane.node.to_string(), words::node(lane.node)))
            .collect(),
    });
    let steps = &replay.layout.steps;
    let instants = &replay.layout.instants;
    let start = replay.focus.at.map(|at| Time::ZERO + at).map(|time| {
        let step = replay
            .focus
            .step
            .and_then(|step| replay.layout.steps_at(time).get(step as usize - 1).copied());
        let instant = instants.iter().find(|instant| instant.time == time);
        step.or(instant.map(|instant| instant.bottom))
            .unwrap_or(replay.layout.y(time))
    });
    Overview {
        focus: replay.focus.clone(),
        heading: replay.heading(),
        transactions: run_index.transactions(),
        filters: counts.into_iter().map(filter).collect(),
        matching: matching.len(),
        rows: matching[first..].iter().take(LISTED).map(row).collect(),
        sides: sides.collect(),
        steps: steps.clone(),
        start: start.or(steps.first().copied()).unwrap_or_default(),
        height: replay.layout.height,
        key: key()
            .iter()
            .map(|item| item.finish((0.0, 0.0), KEY_ITEM))
            .collect(),
    }
}
