//! The waiting queue (§3.1, rule 2): sub-agents that have come ahead of those before them.
//!
//! Each is filed under one predecessor that it lacks, and is looked at again only when that one is in the table.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap, hash_map};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::backlog::Predecessors;
use super::order::Entry;
use super::vocabulary::Sender;
use commitlab_actor::{AttemptId, Time};

/// Sub-agents are numbered as they join the queue.
type Number = u64;

#[derive(Clone)]
struct Waiting {
    entry: Rc<Entry>,
    /// Those of its predecessors that it has not yet seen in the table.
    after: Predecessors,
    sender: Sender,
}

#[derive(Clone, Default)]
pub struct Queue {
    waiting: FxHashMap<Number, Waiting>,
    numbers: FxHashMap<AttemptId, Number>,
    next_number: Number,
    /// Those that are to be looked at, and the others by the predecessor that they lack.
    candidates: BTreeSet<Number>,
    lacking: FxHashMap<AttemptId, Vec<Number>>,
    expiries: BinaryHeap<Reverse<(Time, Number)>>,
    /// Those that have left the table, each with the first number that did not see it there.
    forgotten: FxHashMap<AttemptId, Number>,
    /// Blocks of predecessors that are all in the table, by their address.
    complete: FxHashMap<*const Vec<AttemptId>, Rc<Vec<AttemptId>>>,
}

impl Queue {
    pub fn len(&self) -> usize {
        self.waiting.len()
    }

    /// A repeat takes the place of the first, and may wait for fewer than that did.
    pub fn push(&mut self, entry: Rc<Entry>, after: Predecessors, sender: Sender) {
        let number = self.next_number;
        self.next_number += 1;
        if let Some(first) = self.numbers.insert(entry.attempt(), number) {
            self.waiting.remove(&first);
        }
        self.candidates.insert(number);
        self.expiries.push(Reverse((entry.errand.expires, number)));
        self.waiting.insert(
            number,
            Waiting {
                entry,
                after,
                sender,
            },
        );
    }

    pub fn note_entered(&mut self, attempt: AttemptId) {
        self.candidates
            .extend(self.lacking.remove(&attempt).unwrap_or_default());
        self.candidates.extend(self.numbers.get(&attempt));
    }

    /// An entry has left the table. It still counts for those that were waiting while it was there.
    pub fn note_forgotten(&mut self, attempt: AttemptId) {
        self.complete.clear();
        if !self.waiting.is_empty() {
            self.forgotten.insert(attempt, self.next_number);
        }
    }

    /// Drops those for which nobody waits any more.
    pub fn expire(&mut self, now: Time) {
        while let Some(&Reverse((expires, number))) = self.expiries.peek()
            && expires <= now
        {
            self.expiries.pop();
            self.remove(number);
        }
    }

    fn remove(&mut self, number: Number) -> Option<Waiting> {
        let waiting = self.waiting.remove(&number)?;
        self.numbers.remove(&waiting.entry.attempt());
        if self.waiting.is_empty() {
            self.lacking.clear();
            self.expiries.clear();
            self.forgotten.clear();
        }
        Some(waiting)
    }

    /// Takes out the first sub-agents that are in the table already, or whose predecessors have all been.
    pub fn release(&mut self, table: &FxHashSet<AttemptId>) -> Option<(Rc<Entry>, Sender)> {
        while let Some(number) = self.candidates.pop_first() {
            if let Some(predecessor) = self.missing_predecessor(number, table) {
                self.lacking.entry(predecessor).or_default().push(number);
            } else if let Some(Waiting { entry, sender, .. }) = self.remove(number) {
                return Some((entry, sender));
            }
        }
        None
    }

    /// The latest that it lacks, which tends to be the last to come.
    fn missing_predecessor(
        &mut self,
        number: Number,
        table: &FxHashSet<AttemptId>,
    ) -> Option<AttemptId> {
        let waiting = self
            .waiting
            .get_mut(&number)
            .filter(|waiting| !table.contains(&waiting.entry.attempt()))?;
        while let Some(block) = waiting.after.blocks.last() {
            if let hash_map::Entry::Vacant(unknown) = self.complete.entry(Rc::as_ptr(block)) {
                let mut absent = block
                    .iter()
                    .rev()
                    .filter(|other| !table.contains(other))
                    .peekable();
                if absent.peek().is_none() {
                    unknown.insert(Rc::clone(block));
                }
                let missing = absent.find(|other| {
                    self.forgotten
                        .get(other)
                        .is_none_or(|unseen| *unseen <= number)
                });
                if missing.is_some() {
                    return missing.copied();
                }
            }
            waiting.after.blocks.pop();
        }
        None
    }
}
