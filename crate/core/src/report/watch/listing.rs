//! All that stays the same while a replay is scrubbed: its choices, its list of transactions and its stories.

use std::collections::BTreeMap;

use serde::Serialize;

use super::key::{KEY_ITEM, key};
use super::{Replay, Story, caption, difference};
use crate::experiment::{Focus, Subject, write_fault};
use crate::model::{Arrange, ScriptProblem, Time, TransactionId, gather};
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
    label: String,
    title: String,
    story: Story,
    /// Each lane's node: its id and its name.
    nodes: Vec<(String, String)>,
}

/// The first place where two protocols do something different.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct Difference {
    time: String,
    y: f32,
    /// For each side, what only it does then. That may be nothing.
    captions: Vec<String>,
}

/// A scripted fault.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct Strike {
    text: String,
    /// As it stands in `faults.script`, in JSON.
    json: String,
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
    difference: Option<Difference>,
    /// Why a script has ended the run, which is then shown as far as it got.
    stop: Option<ScriptProblem>,
    faults: Vec<Strike>,
    /// The heights in the diagram at which something happens.
    steps: Vec<f32>,
    /// Where the playhead starts.
    start: f32,
    height: f32,
    /// What each mark means, as SVG.
    key: Vec<String>,
}

fn first_difference(replay: &Replay) -> Option<Difference> {
    let deeds = difference::first_difference(&replay.panels);
    let &(panel, event) = deeds.first()?;
    let heights = deeds
        .iter()
        .map(|&(panel, event)| replay.layout.heights[panel][event]);
    let caption = |(number, panel)| {
        let own = deeds.iter().filter(|(side, _)| *side == number);
        let mut events = Vec::from_iter(own.map(|(_, event)| *event));
        events.arrange();
        caption::caption(panel, &events)
    };
    Some(Difference {
        time: words::instant(replay.panels[panel].recording.events[event].time),
        y: heights.fold(f32::MAX, f32::min),
        captions: replay.panels.iter().enumerate().map(caption).collect(),
    })
}

fn faults(replay: &Replay) -> Vec<Strike> {
    let strike = |fault| Strike {
        text: replay.panels[0].cast.retell(&words::fault(fault, |_| None)),
        json: write_fault(fault).to_string(),
    };
    replay.script.iter().map(strike).collect()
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
        label: panel.recording.run_index.simulation.entry.label.clone(),
        title: panel.recording.title().into(),
        story: panel.story.clone(),
        nodes: panel
            .marks
            .lanes
            .iter()
            .map(|lane| (lane.node.to_string(), panel.cast.name(lane.node)))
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
        difference: first_difference(replay),
        stop: replay
            .stop()
            .and_then(|error| error.script.as_deref().cloned()),
        faults: faults(replay),
        steps: steps.clone(),
        start: start.or(steps.first().copied()).unwrap_or_default(),
        height: replay.layout.height,
        key: key(&replay.panels)
            .iter()
            .map(|item| item.finish((0.0, 0.0), KEY_ITEM))
            .collect(),
    }
}
