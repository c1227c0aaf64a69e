//! The Global Order Table (§3.1), which every SSN and every data source keeps.

use std::collections::{BTreeSet, VecDeque};
use std::rc::Rc;

use commitlab_actor::{AttemptId, Time};
use serde::{Deserialize, Serialize};

use super::global_order::GlobalOrder;
use super::ssm::Endpoint;
use super::transaction::{Entry, Timestamp};
use super::waiting_queue::WaitingQueue;

/// The table, with the queue of the GSTAgents that wait to enter it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct GlobalOrderTable {
    entries: VecDeque<Rc<Entry>>,
    /// The attempts of `entries`.
    attempts: BTreeSet<AttemptId>,
    queue: WaitingQueue,
    latest: Timestamp,
}

impl GlobalOrderTable {
    pub fn contains(&self, attempt: AttemptId) -> bool {
        self.attempts.contains(&attempt)
    }

    /// How many items a message takes to carry the table and the queue.
    pub fn size(&self) -> u32 {
        let entries = self.entries.iter().chain(self.queue.entries());
        entries.map(|entry| entry.size()).sum()
    }

    /// The latest timestamp that it has held or heard of.
    pub fn latest(&self) -> Timestamp {
        self.latest
    }

    pub fn hear_of(&mut self, timestamp: Timestamp) {
        self.latest = self.latest.max(timestamp);
    }

    /// Puts an entry last.
    pub fn insert(&mut self, entry: &Rc<Entry>) {
        self.hear_of(entry.timestamp);
        self.attempts.insert(entry.attempt());
        self.entries.push_back(Rc::clone(entry));
        self.queue.note_inserted(entry.attempt());
    }

    /// Rule 2: GSTAgents that arrive are queued, to wait for those before them in the order that they carry.
    pub fn enqueue(&mut self, entry: Rc<Entry>, order: GlobalOrder, from: Endpoint, now: Time) {
        self.expire(now);
        self.queue.push(entry, order, from);
    }

    /// Rule 2: the next GSTAgents that need wait no longer, and who sent them. They may be a repeat.
    pub fn dequeue(&mut self) -> Option<(Rc<Entry>, Endpoint)> {
        self.queue.pop_ready(&self.attempts)
    }

    /// Forgets those for which no GTAgent waits any more.
    pub fn expire(&mut self, now: Time) {
        while let Some(entry) = self.entries.pop_front_if(|entry| entry.expires <= now) {
            self.attempts.remove(&entry.attempt());
            self.queue.note_forgotten(entry.attempt());
        }
        self.queue.expire(now);
    }

    pub fn entries(&self) -> impl Iterator<Item = &Rc<Entry>> {
        self.entries.iter()
    }
}
