//! All that stays the same while a replay is scrubbed: its choices, its list of transactions and its stories.

use std::collections::BTreeMap;

use serde::Serialize;

use super::key::{KEY_ITEM, key};
use super::{Replay, RunIndex, Story};
use crate::experiment::{Focus, Subject};
use crate::measure::Line;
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

impl RunIndex {
    /// The filters that a transaction passes. The metrics leave out the warm-up, and so do the outcomes here.
    fn keys(&self, transaction: TransactionId, line: &Line) -> Vec<String> {
        let (outcome, cause) = line.course.standing.words();
        let mut keys = if line.submitted < Time::ZERO + self.simulation.scenario.run.warmup {
            vec!["warm-up".into()]
        } else {
            [outcome.into()]
                .into_iter()
                .chain(cause.map(|cause| format!("{outcome}.{cause}")))
                .collect()
        };
        let flaws = self.flaws_of(transaction);
        if flaws.iter().any(|flaw| flaw.property.is_violation()) {
            keys.push("violation".into());
        }
        keys.extend(
            flaws
                .iter()
                .filter(|flaw| !flaw.property.is_violation())
                .map(|flaw| flaw.property.to_string()),
        );
        keys
    }

    pub(super) fn matching<'a>(
        &'a self,
        only: Option<&'a str>,
    ) -> impl Iterator<Item = TransactionId> + 'a {
        let passes = move |(number, line): &(_, &Line)| {
            only.is_none_or(|only| self.keys(*number, line).iter().any(|key| key == only))
        };
        (1..)
            .zip(&self.list.lines)
            .filter(passes)
            .map(|(number, _)| number)
    }
}

impl Replay {
    pub fn overview(&self) -> Overview {
        let run_index = &self.panels[0].recording.run_index;
        let mut counts: BTreeMap<_, _> = gather(self.focus.only.clone().map(|only| (only, 0)));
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
        let matching = Vec::from_iter(run_index.matching(self.focus.only.as_deref()));
        let shown = if let Subject::One(number) = self.focus.transaction {
            number
        } else {
            0
        };
        let first = matching
            .partition_point(|number| *number < shown)
            .saturating_sub(LISTED / 2);
        let row = |&transaction: &TransactionId| {
            let line = &run_index.list.lines[transaction as usize - 1];
            let (outcome, cause) = line.course.standing.words();
            let took = match line.ended {
                Some((time, _)) if outcome == "committed" => {
                    Some(words::length(time - line.submitted))
                }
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
        let sides = self.panels.iter().map(|panel| Side {
            title: panel.recording.title().into(),
            story: panel.story.clone(),
            nodes: panel
                .marks
                .lanes
                .iter()
                .map(|lane| (lane.node.to_string(), words::node(lane.node)))
                .collect(),
        });
        let steps = &self.layout.steps;
        let instants = &self.layout.instants;
        let start = self.focus.at.map(|at| Time::ZERO + at).map(|time| {
            let step = self
                .focus
                .step
                .and_then(|step| self.layout.steps_at(time).get(step as usize - 1).copied());
            let instant = instants.iter().find(|instant| instant.time == time);
            step.or(instant.map(|instant| instant.bottom))
                .unwrap_or(self.layout.y(time))
        });
        Overview {
            focus: self.focus.clone(),
            heading: self.heading(),
            transactions: run_index.transactions(),
            filters: counts.into_iter().map(filter).collect(),
            matching: matching.len(),
            rows: matching[first..].iter().take(LISTED).map(row).collect(),
            sides: sides.collect(),
            steps: steps.clone(),
            start: start.or(steps.first().copied()).unwrap_or_default(),
            height: self.layout.height,
            key: key()
                .iter()
                .map(|item| item.finish((0.0, 0.0), KEY_ITEM))
                .collect(),
        }
    }
}
