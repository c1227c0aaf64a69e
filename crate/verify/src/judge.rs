//! What the checker makes of an execution. No property is defined here: the simulator's own checker reads the events.
//!
//! A state of the checker is kept as the events that first led to it, as a node's is.

use std::collections::BTreeMap;
use std::hash::Hash;
use std::ops::Index;
use std::rc::Rc;

use commitlab_actor::{Address, AttemptId, Item, Kind, NodeId, NodeKind, Outcome, Role, Time};
use commitlab_core::check::Property;
use commitlab_core::hosting::{Checker, Encoding, Stage};
use commitlab_core::model::{Event, Fate, MessageName};
use rustc_hash::FxHashMap;

use crate::fingerprint::Fingerprint;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BatchId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct JudgeId(pub u32);

/// The events of one step.
#[derive(Debug, Default)]
pub struct Batch {
    pub events: Vec<Event>,
    /// A node's committed values, if they may have changed.
    pub values: Option<(NodeId, Vec<(Item, i64)>)>,
}

impl Batch {
    pub fn has_crash(&self) -> bool {
        let is_crash = |event: &Event| matches!(event, Event::Crash { .. } | Event::Loss { .. });
        self.events.iter().any(is_crash)
    }
}

pub struct Batches {
    all: Vec<Batch>,
    ids: FxHashMap<Fingerprint, BatchId>,
    events: usize,
}

impl Index<BatchId> for Batches {
    type Output = Batch;

    fn index(&self, id: BatchId) -> &Batch {
        &self.all[id.0 as usize]
    }
}

impl Batches {
    pub const EMPTY: BatchId = BatchId(0);

    pub fn new() -> Self {
        let mut batches = Self {
            all: Vec::new(),
            ids: FxHashMap::default(),
            events: 0,
        };
        batches.id(Batch::default());
        batches
    }

    pub fn id(&mut self, batch: Batch) -> BatchId {
        let new = BatchId(self.all.len() as u32);
        let text = Encoding(format!("{batch:?}").into_bytes());
        let known = *self
            .ids
            .entry(Fingerprint::of_encoding(&text))
            .or_insert(new);
        if known == new {
            self.events += batch.events.capacity();
            self.all.push(batch);
        }
        known
    }

    /// The batch in which a message of this transaction is lost. The checker does not ask which.
    pub fn loss(&mut self, transaction: u32) -> BatchId {
        let anyone = Address::new(NodeId::new(NodeKind::Station, 0), Role::NodeManager);
        let attempt = AttemptId {
            transaction,
            attempt: 1,
        };
        let message = MessageName::new(attempt, anyone, anyone, Kind::new(""), 0);
        let events = vec![Event::Drop {
            message,
            fate: Fate::Lost,
        }];
        self.id(Batch {
            events,
            values: None,
        })
    }

    pub fn bytes(&self) -> usize {
        self.all.capacity() * 120 + self.events * size_of::<Event>()
    }
}

/// What is wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Breach {
    Property(Property),
    /// A script has made a mistake, or passed a limit.
    Error,
}

pub struct Judgement {
    origin: Option<(JudgeId, BatchId)>,
    /// What has gone wrong for good.
    pub breach: Option<Breach>,
    pub has_commit: bool,
    /// What would be wrong if the run ended, for each set of transactions for which nothing is pending.
    endings: [Option<Option<Property>>; 4],
}

/// The checker, after some events.
struct Reading {
    checker: Checker,
    values: BTreeMap<NodeId, Vec<(Item, i64)>>,
    has_commit: bool,
}

pub struct Judge {
    stage: Rc<Stage>,
    counts_waiting: bool,
    all: Vec<Judgement>,
    ids: FxHashMap<Fingerprint, JudgeId>,
    steps: FxHashMap<(JudgeId, BatchId), JudgeId>,
}

impl Index<JudgeId> for Judge {
    type Output = Judgement;

    fn index(&self, id: JudgeId) -> &Judgement {
        &self.all[id.0 as usize]
    }
}

pub fn is_waiting(property: Property) -> bool {
    matches!(property, Property::Stuck | Property::Blocked)
}

impl Judge {
    pub const START: JudgeId = JudgeId(0);

    /// With `counts_waiting`, it is also wrong that someone waits for ever.
    pub fn new(stage: &Rc<Stage>, counts_waiting: bool) -> Self {
        let start = Judgement {
            origin: None,
            breach: None,
            has_commit: false,
            endings: [None; 4],
        };
        Self {
            stage: Rc::clone(stage),
            counts_waiting,
            all: vec![start],
            ids: FxHashMap::default(),
            steps: FxHashMap::default(),
        }
    }

    pub fn bytes(&self) -> usize {
        self.all.capacity() * 64 + self.steps.capacity() * 16
    }

    pub fn is_sought(&self, property: Property) -> bool {
        property.is_violation() || (self.counts_waiting && is_waiting(property))
    }

    fn read(&self, batches: &Batches, state: JudgeId, last: BatchId) -> Reading {
        let mut way = vec![last];
        let mut at = state;
        while let Some((earlier, batch)) = self[at].origin {
            way.push(batch);
            at = earlier;
        }
        let mut reading = Reading {
            checker: self.stage.checker(),
            values: BTreeMap::new(),
            has_commit: false,
        };
        let mut started = Vec::new();
        for batch in way.into_iter().rev().map(|id| &batches[id]) {
            for event in &batch.events {
                match *event {
                    Event::Lock { work } => started.push(work.attempt),
                    // No node can tell whether some other has started, so its word for this is checked here.
                    Event::Cancel { attempt, .. } if started.contains(&attempt) => continue,
                    Event::Decide {
                        outcome: Outcome::Commit,
                        ..
                    } => reading.has_commit = true,
                    _ => {}
                }
                reading.checker.observe(Time::ZERO, event);
            }
            reading.values.extend(batch.values.clone());
        }
        reading
    }

    fn first_sought(&self, checker: Checker) -> Option<Breach> {
        let verdict = checker.into_verdict();
        if verdict.stop.is_some() {
            return Some(Breach::Error);
        }
        let properties = verdict.findings.iter().map(|finding| finding.property);
        let sought = properties.filter(|property| self.is_sought(*property));
        sought
            .min_by_key(|property| is_waiting(*property))
            .map(Breach::Property)
    }

    /// The checker's state after a batch.
    #[inline]
    pub fn step(&mut self, batches: &Batches, from: JudgeId, batch: BatchId) -> JudgeId {
        if batch == Batches::EMPTY {
            return from;
        }
        match self.steps.get(&(from, batch)) {
            Some(known) => *known,
            None => self.add(batches, from, batch),
        }
    }

    #[inline(never)]
    fn add(&mut self, batches: &Batches, from: JudgeId, batch: BatchId) -> JudgeId {
        let Reading {
            checker,
            values,
            has_commit,
        } = self.read(batches, from, batch);
        let mut encoding = Encoding::default();
        (&checker, values).hash(&mut encoding);
        let breach = self.first_sought(checker);
        breach
            .map(|breach| format!("{breach:?}"))
            .hash(&mut encoding);
        let new = JudgeId(self.all.len() as u32);
        let known = *self
            .ids
            .entry(Fingerprint::of_encoding(&encoding))
            .or_insert(new);
        if known == new {
            self.all.push(Judgement {
                origin: Some((from, batch)),
                breach,
                has_commit,
                endings: [None; 4],
            });
        }
        self.steps.insert((from, batch), known);
        known
    }

    /// What would be wrong if the run ended here. `quiet` has a bit for each transaction for which nothing is pending.
    pub fn ending(&mut self, batches: &Batches, state: JudgeId, quiet: usize) -> Option<Property> {
        if let Some(known) = self[state].endings[quiet] {
            return known;
        }
        let Reading {
            mut checker,
            values,
            ..
        } = self.read(batches, state, Batches::EMPTY);
        for transaction in [1, 2] {
            if quiet & transaction as usize != 0 {
                let attempt = AttemptId {
                    transaction,
                    attempt: 1,
                };
                checker.observe(Time::ZERO, &Event::Quiet { attempt });
            }
        }
        for (node, items) in values {
            for (item, value) in items {
                checker.observe(Time::ZERO, &Event::FinalValue { node, item, value });
            }
        }
        checker.observe(Time::ZERO, &Event::End { cut_off: false });
        let ending = match self.first_sought(checker) {
            Some(Breach::Property(property)) => Some(property),
            _ => None,
        };
        self.all[state.0 as usize].endings[quiet] = Some(ending);
        ending
    }
}
