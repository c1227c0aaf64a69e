//! A peer's log of the invocations of unfinished processes (step 2). It is on the peer's disk.

use std::collections::{BTreeMap, BTreeSet};

use commitlab_actor::{AttemptId, Item, Subtransaction};
use serde::{Deserialize, Serialize};

use super::graph::ProcessId;
use super::message::Serial;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Stage {
    Queued,
    Running,
    Done,
    Undoing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Entry {
    pub process: ProcessId,
    pub fragment: u16,
    pub serial: Serial,
    pub stage: Stage,
}

/// An invocation that conflicts with the one at hand.
pub struct Conflict {
    pub entry: Entry,
    /// It touches an item that the one at hand writes.
    pub is_affected: bool,
}

/// What the log says of one invocation.
#[derive(Default)]
pub struct Position {
    /// It has none if it is not in the log.
    pub stage: Option<Stage>,
    pub earlier: Vec<Conflict>,
    pub later: Vec<Conflict>,
}

/// Entries are numbered in the order of the log.
type Number = u64;

/// In this order, so that an item's writes form a range.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
enum Access {
    Read,
    Write,
}

fn accesses(work: &Subtransaction) -> impl Iterator<Item = (Item, Access)> + '_ {
    work.operations
        .iter()
        .map(|operation| match operation.delta {
            Some(_) => (operation.item, Access::Write),
            None => (operation.item, Access::Read),
        })
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Log {
    entries: BTreeMap<Number, (Entry, Subtransaction)>,
    numbers: BTreeMap<AttemptId, Number>,
    /// Each item with the entries that touch it.
    accesses: BTreeSet<(Item, Access, Number)>,
    next_number: Number,
}

impl Log {
    pub fn enqueue(&mut self, process: ProcessId, serial: Serial, work: &Subtransaction) {
        let number = self.next_number;
        self.next_number += 1;
        for (item, access) in accesses(work) {
            self.accesses.insert((item, access, number));
        }
        let entry = Entry {
            process,
            fragment: work.index(),
            serial,
            stage: Stage::Queued,
        };
        self.numbers.insert(process.attempt, number);
        self.entries.insert(number, (entry, work.clone()));
    }

    pub fn set_stage(&mut self, attempt: AttemptId, stage: Stage) {
        if let Some(number) = self.numbers.get(&attempt)
            && let Some((entry, _)) = self.entries.get_mut(number)
        {
            entry.stage = stage;
        }
    }

    pub fn remove(&mut self, attempt: AttemptId) {
        if let Some(number) = self.numbers.remove(&attempt)
            && let Some((_, work)) = self.entries.remove(&number)
        {
            for (item, access) in accesses(&work) {
                self.accesses.remove(&(item, access, number));
            }
        }
    }

    pub fn position(&self, attempt: AttemptId) -> Position {
        let Some(&own) = self.numbers.get(&attempt) else {
            return Position::default();
        };
        let (entry, work) = &self.entries[&own];
        let mut conflicts = BTreeMap::new();
        for (item, access) in accesses(work) {
            // A write conflicts with every access, and a read with the writes.
            let weakest = match access {
                Access::Write => Access::Read,
                Access::Read => Access::Write,
            };
            for (_, _, other) in self
                .accesses
                .range((item, weakest, 0)..=(item, Access::Write, Number::MAX))
            {
                let is_affected = conflicts.entry(*other).or_insert(false);
                *is_affected |= access == Access::Write;
            }
        }
        let conflict = |(other, is_affected): (&Number, &bool)| Conflict {
            entry: self.entries[other].0,
            is_affected: *is_affected,
        };
        Position {
            stage: Some(entry.stage),
            earlier: conflicts.range(..own).map(conflict).collect(),
            later: conflicts.range(own + 1..).map(conflict).collect(),
        }
    }
}
