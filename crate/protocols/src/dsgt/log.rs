//! A peer's log of the invocations of unfinished processes. It is on the peer's disk.

use std::collections::{BTreeMap, BTreeSet};

use super::vocabulary::{Pid, Serial};
use commitlab_actor::{Item, Operation};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    Queued,
    Running,
    Done,
    Undoing,
}

#[derive(Clone, Copy)]
pub struct Entry {
    pub process: Pid,
    pub fragment: u16,
    pub serial: Serial,
    pub stage: Stage,
}

/// An invocation that conflicts with the one at hand.
pub struct Rival {
    pub entry: Entry,
    /// It touches an item that the one at hand writes.
    pub is_affected: bool,
}

/// What the log says of one invocation.
#[derive(Default)]
pub struct Place {
    pub stage: Option<Stage>,
    pub earlier: Vec<Rival>,
    pub later: Vec<Rival>,
}

/// Entries are numbered in the order of the log.
type Number = u64;

#[derive(Default)]
pub struct Log {
    entries: BTreeMap<Number, (Entry, Vec<Operation>)>,
    numbers: BTreeMap<Pid, Number>,
    /// Each item with the entries that touch it, and whether they write it.
    accesses: BTreeSet<(Item, bool, Number)>,
    next_number: Number,
}

impl Log {
    pub fn push(&mut self, entry: Entry, operations: &[Operation]) {
        let number = self.next_number;
        self.next_number += 1;
        self.accesses.extend(
            operations
                .iter()
                .map(|operation| (operation.item, operation.delta.is_some(), number)),
        );
        self.numbers.insert(entry.process, number);
        self.entries.insert(number, (entry, operations.to_vec()));
    }

    pub fn set_stage(&mut self, process: Pid, stage: Stage) {
        if let Some((entry, _)) = self
            .numbers
            .get(&process)
            .and_then(|number| self.entries.get_mut(number))
        {
            entry.stage = stage;
        }
    }

    pub fn remove(&mut self, process: Pid) {
        let Some(number) = self.numbers.remove(&process) else {
            return;
        };
        let Some((_, operations)) = self.entries.remove(&number) else {
            return;
        };
        for operation in operations {
            self.accesses
                .remove(&(operation.item, operation.delta.is_some(), number));
        }
    }

    pub fn place(&self, process: Pid) -> Place {
        let Some(&own) = self.numbers.get(&process) else {
            return Place::default();
        };
        let (entry, operations) = &self.entries[&own];
        let mut affected = BTreeMap::new();
        for operation in operations {
            let writes = operation.delta.is_some();
            // A write conflicts with every access, and a read with the writes, which come last.
            for (.., other) in self
                .accesses
                .range((operation.item, !writes, 0)..=(operation.item, true, Number::MAX))
            {
                *affected.entry(*other).or_insert(false) |= writes;
            }
        }
        let rival = |(other, is_affected): (&Number, &bool)| Rival {
            entry: self.entries[other].0,
            is_affected: *is_affected,
        };
        Place {
            stage: Some(entry.stage),
            earlier: affected.range(..own).map(rival).collect(),
            later: affected.range(own + 1..).map(rival).collect(),
        }
    }
}
