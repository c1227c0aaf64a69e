//! Hands each event of a run to the checks that it concerns.

use std::hash::{Hash, Hasher};

use super::commit::CommitCheck;
use super::floor::FloorCheck;
use super::graph::ConflictGraph;
use super::items::{Items, OpenWrite};
use super::values::ValueCheck;
use super::verdict::{Findings, Verdict};
use crate::model::{
    Atomicity, Event, INITIAL_VALUE, Item, Outcome, Time, TransactionId, Undo, Version, WorkId,
};
use crate::world::DataSettings;

pub struct Checker {
    commit: CommitCheck,
    values: ValueCheck,
    floor: Option<FloorCheck>,
    graph: Option<ConflictGraph>,
    items: Items,
    findings: Findings,
}

impl Checker {
    /// It looks for cycles only if `serializable`.
    pub fn new(atomicity: Atomicity, serializable: bool) -> Self {
        Self {
            commit: CommitCheck::new(atomicity),
            values: ValueCheck::new(INITIAL_VALUE),
            floor: None,
            graph: serializable.then(|| ConflictGraph::new(atomicity)),
            items: Items::default(),
            findings: Findings::default(),
        }
    }

    /// Tells it where the items start, and how low they may go.
    pub(crate) fn with_data(self, data: &DataSettings) -> Self {
        Self {
            values: ValueCheck::new(data.initial.0),
            floor: data.floor.map(|floor| FloorCheck::new(floor.0)),
            ..self
        }
    }

    /// Has it keep the story of every transaction that goes wrong, and not only of the first.
    pub fn telling_all(mut self) -> Self {
        self.findings = Findings::telling_all();
        self
    }

    /// Has the processor fetch what it knows of a transaction.
    #[inline]
    pub fn prefetch(&self, transaction: TransactionId) {
        self.commit.prefetch(transaction);
    }

    /// The checks of the data come first, since they ask the check of atomic commit how things stood before the event.
    #[inline(always)]
    pub fn observe(&mut self, time: Time, event: &Event) {
        match *event {
            // Messages are most of any history, and say nothing about data.
            Event::Send { ref message, .. } => return self.commit.note_receiver(message),
            Event::Spent { .. } => return,
            Event::Read {
                work,
                item,
                version,
                ..
            } => {
                self.check_floor(event, work);
                return self.read(work, item, version);
            }
            Event::Write {
                work,
                item,
                version,
                ..
            } => {
                self.check_floor(event, work);
                self.write(work, item, version);
            }
            Event::Local {
                work,
                ref operations,
            } => self.values.begin_local(work, operations),
            Event::LocalCommit { work } => {
                self.check_floor(event, work);
                self.commit_locally(work);
            }
            Event::Rollback { work, reason } => {
                self.check_floor(event, work);
                self.roll_back(work, reason);
            }
            Event::WriteOff { work } => {
                if let Some(graph) = &mut self.graph {
                    graph.write_off(work, &mut self.items);
                }
            }
            Event::Decide {
                attempt, outcome, ..
            } => {
                if let Some(graph) = &mut self.graph {
                    if outcome == Outcome::Commit && self.commit.is_ready_to_commit(attempt) {
                        graph.seal(attempt, &mut self.items);
                    }
                    graph.decide(attempt, outcome, &mut self.items);
                }
            }
            Event::Settled { transaction } => {
                if let Some(graph) = &mut self.graph {
                    for attempt in self.commit.attempts(transaction) {
                        graph.settle_attempt(attempt, &mut self.items, &mut self.findings);
                    }
                }
            }
            Event::FinalValue { node, item, value } => {
                self.values
                    .check_final_value((node, item), value, &mut self.findings);
            }
            Event::Stop {
                attempt, ref stop, ..
            } => self.findings.stop(attempt.transaction, stop),
            Event::End { .. } => {
                if let Some(graph) = &self.graph {
                    graph.finish(&mut self.findings);
                }
                self.values
                    .finish(|node| self.commit.is_lost(node), &mut self.findings);
            }
            _ => {}
        }
        self.commit.observe(time, event, &mut self.findings);
    }

    #[inline(always)]
    fn check_floor(&mut self, event: &Event, work: WorkId) {
        if let Some(floor) = &mut self.floor {
            floor.observe(event, self.commit.fragment(work), &mut self.findings);
        }
    }

    fn read(&mut self, work: WorkId, item: Item, version: Version) {
        let place = (work.site, item);
        if let Some(graph) = &mut self.graph {
            let state = self.items.get_or_add(place);
            graph.access(work, item, false, &mut state.accesses);
            self.values.read(work, item, version, &state.open_writes);
        } else if let Some(state) = self.items.get(place) {
            self.values.read(work, item, version, &state.open_writes);
        }
    }

    fn write(&mut self, work: WorkId, item: Item, version: Version) {
        let state = self.items.get_or_add((work.site, item));
        state.open_writes.push(OpenWrite {
            version,
            writer: work,
        });
        if let Some(graph) = &mut self.graph {
            graph.access(work, item, true, &mut state.accesses);
        }
    }

    fn commit_locally(&mut self, work: WorkId) {
        if let Some(graph) = &mut self.graph {
            graph.commit(work, &mut self.items, &mut self.findings);
        }
        let fragment = self.commit.fragment(work);
        self.values
            .conclude(work, true, fragment, &mut self.items, &mut self.findings);
    }

    fn roll_back(&mut self, work: WorkId, reason: Undo) {
        if let Some(graph) = &mut self.graph {
            graph.roll_back(work, reason, &mut self.items, &mut self.findings);
        }
        let fragment = self.commit.fragment(work);
        self.values
            .conclude(work, false, fragment, &mut self.items, &mut self.findings);
    }

    pub fn into_verdict(self) -> Verdict {
        self.findings.into_verdict()
    }
}

#[cfg(test)]
impl Checker {
    pub(super) fn sweep_graph(&mut self) {
        let graph = self.graph.as_mut().unwrap();
        graph.sweep(&mut self.items, &mut self.findings);
    }

    /// How many vertices and items it holds.
    pub(super) fn graph_size(&self) -> usize {
        self.graph.as_ref().unwrap().len() + self.items.len()
    }
}

/// Two checkers of the same transactions that hash alike find the same from there on, between two inputs of a node.
impl Hash for Checker {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (&self.commit, &self.values, &self.graph, &self.items).hash(hasher);
    }
}
