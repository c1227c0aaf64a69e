//! The waiting queue (§3.1, rule 2): GSTAgents that have arrived ahead of those that precede them.
//!
//! Each is filed under one predecessor that it lacks, and is looked at again only when that one is in the table.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use commitlab_actor::{AttemptId, Time};
use serde::{Deserialize, Serialize};

use super::global_order::{Block, GlobalOrder};
use super::ssm::Endpoint;
use super::transaction::Entry;

/// GSTAgents are numbered as they join the queue.
type Number = u64;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Waiting {
    entry: Rc<Entry>,
    /// The order that it carries, less the blocks that it has seen in the table.
    order: GlobalOrder,
    from: Endpoint,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct WaitingQueue {
    waiting: BTreeMap<Number, Waiting>,
    numbers: BTreeMap<AttemptId, Number>,
    next_number: Number,
    /// Those that are to be looked at.
    unchecked: BTreeSet<Number>,
    /// The others, by the predecessor that they lack.
    lacking: BTreeMap<AttemptId, Vec<Number>>,
    expiries: BTreeSet<(Time, Number)>,
    /// Entries that have left the table, each with the first number that did not see it there.
    forgotten: BTreeMap<AttemptId, Number>,
    /// Blocks that are known to be wholly in the table, by their first attempt. This only saves time.
    complete: BTreeMap<AttemptId, Block>,
}

impl WaitingQueue {
    pub fn entries(&self) -> impl Iterator<Item = &Rc<Entry>> {
        self.waiting.values().map(|waiting| &waiting.entry)
    }

    /// A repeat takes the place of the first, and may wait for fewer than that did.
    pub fn push(&mut self, entry: Rc<Entry>, order: GlobalOrder, from: Endpoint) {
        let number = self.next_number;
        self.next_number += 1;
        if let Some(first) = self.numbers.insert(entry.attempt(), number) {
            self.waiting.remove(&first);
        }
        self.unchecked.insert(number);
        self.expiries.insert((entry.expires, number));
        self.waiting.insert(number, Waiting { entry, order, from });
    }

    /// Takes out the first GSTAgents that are in the table already, or whose predecessors have all been.
    pub fn pop_ready(&mut self, table: &BTreeSet<AttemptId>) -> Option<(Rc<Entry>, Endpoint)> {
        while let Some(number) = self.unchecked.pop_first() {
            if let Some(predecessor) = self.missing_predecessor(number, table) {
                self.lacking.entry(predecessor).or_default().push(number);
            } else if let Some(waiting) = self.remove(number) {
                return Some((waiting.entry, waiting.from));
            }
        }
        None
    }

    /// The latest that it lacks, which tends to be the last to come.
    fn missing_predecessor(
        &mut self,
        number: Number,
        table: &BTreeSet<AttemptId>,
    ) -> Option<AttemptId> {
        let waiting = self.waiting.get_mut(&number)?;
        if table.contains(&waiting.entry.attempt()) {
            return None;
        }
        while let Some(block) = waiting.order.blocks.last() {
            if self.complete.get(&block[0]) != Some(block) {
                let mut is_complete = true;
                for predecessor in block.iter().rev() {
                    if table.contains(predecessor) {
                        continue;
                    }
                    let first_to_miss = self.forgotten.get(predecessor);
                    if first_to_miss.is_none_or(|first| *first <= number) {
                        return Some(*predecessor);
                    }
                    is_complete = false;
                }
                if is_complete {
                    self.complete.insert(block[0], Rc::clone(block));
                }
            }
            waiting.order.blocks.pop();
        }
        None
    }

    /// An entry has joined the table.
    pub fn note_inserted(&mut self, attempt: AttemptId) {
        if let Some(successors) = self.lacking.remove(&attempt) {
            self.unchecked.extend(successors);
        }
        if let Some(repeat) = self.numbers.get(&attempt) {
            self.unchecked.insert(*repeat);
        }
    }

    /// An entry has left the table. It still counts for those that were waiting while it was there.
    pub fn note_forgotten(&mut self, attempt: AttemptId) {
        self.complete.clear();
        if !self.waiting.is_empty() {
            self.forgotten.insert(attempt, self.next_number);
        }
    }

    /// Drops those for which no GTAgent waits any more.
    pub fn expire(&mut self, now: Time) {
        while let Some(&(expires, number)) = self.expiries.first()
            && expires <= now
        {
            self.expiries.pop_first();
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
}
