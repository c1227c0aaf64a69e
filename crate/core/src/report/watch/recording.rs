//! One run, recorded as far as some of its transactions need.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use super::machines::Machines;
use crate::check::{Checker, Flaw};
use crate::experiment::Simulation;
use crate::measure::{Line, TransactionList};
use crate::model::{
    Arrange, Error, Event, FIRST_LOCAL, NodeId, Observer, Time, TransactionId, Undo, WorkId,
};

/// Past this many events, only those of the transactions in question are kept, and past twice as many, none.
const ROOM: usize = 1_000_000;

#[derive(Clone)]
pub struct Moment {
    /// Its place in the whole history, from 1.
    pub seq: u64,
    pub time: Time,
    pub event: Event,
    /// If it ends a step of its node, that step's number.
    pub step: Option<u32>,
    /// The line of a script that has sent, printed or stopped.
    pub line: Option<u32>,
}

/// What a first pass over a run finds: its transactions, and what is wrong with them.
pub struct RunIndex {
    pub simulation: Simulation,
    pub replication: usize,
    pub list: TransactionList,
    pub flaws: BTreeMap<TransactionId, Vec<Flaw>>,
    /// The error with which a script has ended the run, and the transaction in which it did.
    pub stop: Option<(TransactionId, Error)>,
}

struct Indexer(TransactionList, Checker);

impl Observer for Indexer {
    fn observe(&mut self, time: Time, event: &Event) {
        self.0.observe(time, event);
        self.1.observe(time, event);
    }
}

impl RunIndex {
    pub fn new(simulation: Simulation, replication: usize) -> Self {
        let mut indexer = Indexer(
            TransactionList::default(),
            simulation.checker().telling_all(),
        );
        simulation.run(replication, &mut indexer);
        let verdict = indexer.1.into_verdict();
        let stop = verdict.stop;
        Self {
            stop: stop.map(|(transaction, stop)| (transaction, simulation.entry.error(&stop))),
            simulation,
            replication,
            list: indexer.0,
            flaws: verdict.flaws,
        }
    }

    pub fn transactions(&self) -> u32 {
        self.list.lines.len() as u32
    }

    /// As many of the first transactions as have this many messages between them, and at least one.
    pub fn opening(&self, mut messages: u32) -> RangeInclusive<TransactionId> {
        let mut fitting = 0;
        for line in &self.list.lines {
            let Some(left) = messages.checked_sub(line.messages.max(1)) else {
                break;
            };
            messages = left;
            fitting += 1;
        }
        1..=fitting.max(1)
    }

    pub fn flaws_of(&self, transaction: TransactionId) -> &[Flaw] {
        self.flaws.get(&transaction).map_or(&[], Vec::as_slice)
    }

    /// The filters that a transaction passes. The metrics leave out the warm-up, and so do the outcomes here.
    pub fn keys(&self, transaction: TransactionId, line: &Line) -> Vec<String> {
        let (outcome, cause) = line.progress.status.words();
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

    pub fn matching<'a>(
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

/// The transactions in question.
#[derive(Clone)]
pub struct Selection {
    pub chosen: RangeInclusive<TransactionId>,
    /// Those with which the checker finds them entangled.
    pub others: BTreeSet<TransactionId>,
}

impl Selection {
    pub fn has(&self, transaction: TransactionId) -> bool {
        self.chosen.contains(&transaction) || self.others.contains(&transaction)
    }

    pub fn is_one(&self) -> bool {
        self.chosen.start() == self.chosen.end() && self.others.is_empty()
    }
}

pub struct Recording {
    pub run_index: RunIndex,
    pub selection: Selection,
    /// The selection's own, and around them the world's and the locks of others. First come those that began something
    /// that was still going on when the selection came on, and last those that ended such a thing.
    pub events: Vec<Moment>,
    /// From the selection's first event to its last.
    pub during: std::ops::Range<usize>,
    pub machines: Machines,
}

/// Something that goes on for a while. A later one with the same name takes its place.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Activity {
    Place(NodeId),
    Outage(NodeId),
    Crash(NodeId),
    Pause(NodeId),
    Partition(NodeId),
    Cluster(u32),
    Work(WorkId),
}

/// The activity that an event is about, and whether it ends that.
fn activity(event: &Event) -> Option<(Activity, bool)> {
    Some(match *event {
        Event::Enter { node, .. } | Event::HandOff { node, .. } | Event::Walk { node, .. } => {
            (Activity::Place(node), false)
        }
        Event::Disconnect { node } => (Activity::Outage(node), false),
        Event::Reconnect { node } => (Activity::Outage(node), true),
        Event::Crash { node } | Event::Loss { node } => (Activity::Crash(node), false),
        Event::Recover { node } => (Activity::Crash(node), true),
        Event::Pause { node } => (Activity::Pause(node), false),
        Event::Resume { node } => (Activity::Pause(node), true),
        Event::Partition { ref nodes } => (Activity::Partition(*nodes.first()?), false),
        Event::Rejoin { ref nodes } => (Activity::Partition(*nodes.first()?), true),
        Event::Cluster { cluster, .. } => (Activity::Cluster(cluster), false),
        Event::Rollback { work, reason } => (Activity::Work(work), reason != Undo::Redoable),
        Event::LocalCommit { work } | Event::Unlock { work } | Event::WriteOff { work } => {
            (Activity::Work(work), true)
        }
        _ => (Activity::Work(event.work()?), false),
    })
}

struct Recorder {
    selection: Selection,
    /// How many of the selection have yet to settle.
    unsettled: usize,
    seq: u64,
    /// That of the script which sends the next message.
    line: Option<u32>,
    ongoing: BTreeMap<Activity, Vec<Moment>>,
    events: Vec<Moment>,
    start: Option<usize>,
    end: Option<usize>,
    /// The outages, crashes and visits that have been seen to end since the selection went off.
    ended: BTreeSet<Activity>,
    machines: Machines,
}

impl Observer for Recorder {
    fn observe(&mut self, time: Time, event: &Event) {
        if let Event::Step { node, number } = *event {
            if let Some(last) = self.events.last_mut()
                && last.seq == self.seq
                && last.event.node() == Some(node)
            {
                last.step.get_or_insert(number);
            }
            return;
        }
        let line = match *event {
            Event::Line { line } => {
                self.line = Some(line);
                return;
            }
            Event::Send { .. } => self.line.take(),
            Event::Print { line, .. } => Some(line),
            Event::Stop { ref stop, .. } => stop.line,
            _ => None,
        };
        self.seq += 1;
        self.machines.observe(time, event);
        let moment = || Moment {
            seq: self.seq,
            time,
            event: event.clone(),
            step: None,
            line,
        };
        let is_own = event
            .transaction()
            .is_some_and(|own| self.selection.has(own));
        let activity = activity(event);
        if is_own && self.start.is_none() {
            self.events = std::mem::take(&mut self.ongoing)
                .into_values()
                .flatten()
                .collect();
            self.events.arrange_by_key(|moment| moment.seq);
            self.start = Some(self.events.len());
        }
        match (self.start, self.end, activity) {
            (None, _, Some((activity, true))) => {
                self.ongoing.remove(&activity);
            }
            (None, _, Some((activity @ Activity::Work(_), false))) => {
                self.ongoing.entry(activity).or_default().push(moment())
            }
            (None, _, Some((activity, false))) => {
                self.ongoing.insert(activity, vec![moment()]);
            }
            (Some(_), None, _) => {
                let is_near = activity.is_some() || event.transaction().is_none_or(|own| own == 0);
                let room = if is_own {
                    2 * ROOM
                } else if is_near {
                    ROOM
                } else {
                    0
                };
                if self.events.len() < room {
                    self.events.push(moment());
                }
                if is_own && matches!(event, Event::Settled { .. }) {
                    self.unsettled -= 1;
                }
                if self.unsettled == 0 {
                    self.end = Some(self.events.len());
                }
            }
            (_, Some(_), Some((activity, ends)))
                if !matches!(activity, Activity::Work(_) | Activity::Cluster(_)) =>
            {
                let is_first_end =
                    (ends || matches!(event, Event::Enter { .. })) && self.ended.insert(activity);
                if is_first_end {
                    self.events.push(moment());
                }
            }
            (_, Some(_), None) if *event == Event::Heal => self.events.push(moment()),
            _ => {}
        }
    }

    fn wants_detail(&self) -> bool {
        true
    }

    fn wants_steps(&self) -> bool {
        true
    }
}

impl Recording {
    /// With `entangled`, it takes in the transactions that the checker's stories name.
    pub fn new(
        run_index: RunIndex,
        chosen: RangeInclusive<TransactionId>,
        entangled: bool,
    ) -> Self {
        const MOST_OTHERS: usize = 12;
        let flaws = run_index
            .flaws
            .range(chosen.clone())
            .flat_map(|(_, flaws)| flaws);
        let others = flaws
            .flat_map(|flaw| flaw.others.iter().copied())
            .filter(|other| !chosen.contains(other));
        let selection = Selection {
            others: if entangled {
                others.take(MOST_OTHERS).collect()
            } else {
                BTreeSet::new()
            },
            chosen,
        };
        let mut recorder = Recorder {
            unsettled: selection.chosen.clone().count()
                + selection.others.range(..FIRST_LOCAL).count(),
            selection,
            seq: 0,
            line: None,
            ongoing: BTreeMap::new(),
            events: Vec::new(),
            start: None,
            end: None,
            ended: BTreeSet::new(),
            machines: Machines::default(),
        };
        run_index
            .simulation
            .run(run_index.replication, &mut recorder);
        let Recorder {
            selection,
            events,
            start,
            end,
            machines,
            ..
        } = recorder;
        Self {
            run_index,
            selection,
            during: start.unwrap_or_default()..end.unwrap_or(events.len()),
            events,
            machines,
        }
    }

    pub fn title(&self) -> &str {
        self.run_index.simulation.entry.title()
    }

    /// One transaction's own events, each with its index.
    pub fn of(&self, transaction: TransactionId) -> impl Iterator<Item = (usize, &Moment)> {
        self.events
            .iter()
            .enumerate()
            .filter(move |(_, moment)| moment.event.transaction() == Some(transaction))
    }
}
