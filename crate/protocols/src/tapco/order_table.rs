//! The Global Order Table (§3.1), which every SSN and every data source keeps, and what it holds.

use std::collections::{BTreeSet, VecDeque};
use std::rc::Rc;

use commitlab_actor::catalogue::MOST_LEVELS;
use commitlab_actor::{Address, AttemptId, NodeId, Room, Subtransaction, Time};
use serde::{Deserialize, Serialize};

use super::global_order::GlobalOrder;
use super::message::Endpoint;
use super::waiting_queue::WaitingQueue;

/// A GT, as its GTAgent carries it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct GlobalTransaction {
    pub attempt: AttemptId,
    pub room: Option<Room>,
    pub user: NodeId,
    pub gsts: Vec<Subtransaction>,
    /// When it was submitted, and when its lifetime ends, by the user's clock.
    pub launched: Time,
    pub deadline: Time,
}

impl GlobalTransaction {
    pub fn sources(&self) -> impl Iterator<Item = NodeId> + '_ {
        self.gsts.iter().map(|gst| gst.site)
    }

    pub fn gst_agents(&self) -> impl Iterator<Item = Address> + '_ {
        self.gsts.iter().map(Subtransaction::participant)
    }

    pub fn gst_at(&self, source: NodeId) -> Option<&Subtransaction> {
        self.gsts.iter().find(|gst| gst.site == source)
    }
}

/// A place in one order of all GTs, which agrees with every table as long as no SSN is lost.
///
/// In the paper each SSN issues a timestamp of its own, which here is the entry's place in that SSN's table. This one
/// is the GTC's, and can be compared across the tree. It has a time for each level. A GTC copies those of the levels
/// above it from the latest timestamp that it has seen, so that its own GTs fall between two of its parent's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Timestamp {
    times: [u64; MOST_LEVELS + 1],
    /// It breaks ties.
    attempt: AttemptId,
}

impl Default for Timestamp {
    /// One that is earlier than any GT's.
    fn default() -> Self {
        Self {
            times: [0; MOST_LEVELS + 1],
            attempt: AttemptId::UPKEEP,
        }
    }
}

impl Timestamp {
    /// The one that a GTC at this depth issues next.
    pub fn next(self, depth: usize, now: Time, attempt: AttemptId) -> Self {
        let mut times = self.times;
        times[depth] = now.0.max(times[depth] + 1);
        times[depth + 1..].fill(0);
        Self { times, attempt }
    }
}

/// The GSTs of one GT, as their GSTAgents carry them and as a table holds them.
///
/// Rule 3 gives all the GSTs of a GT the place of the first to arrive. Here those that go the same way travel together
/// and share an entry, so they cannot have different places.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Entry {
    pub transaction: Rc<GlobalTransaction>,
    pub timestamp: Timestamp,
    /// The host of the GTC, and that SSN's depth in the tree.
    pub gtc: NodeId,
    pub depth: usize,
    /// When the GTAgent stops waiting for them, by the GTC's clock.
    pub expires: Time,
}

impl Entry {
    pub fn attempt(&self) -> AttemptId {
        self.transaction.attempt
    }
}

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
        (self.entries.len() + self.queue.len()) as u32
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
