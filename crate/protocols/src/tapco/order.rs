//! The global order table and the waiting queue (§3.1), which every summary node and every source keeps.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::backlog::Predecessors;
use super::queue::Queue;
use super::vocabulary::Sender;
use commitlab_actor::catalogue::MOST_LEVELS;
use commitlab_actor::{AttemptId, NodeId, Room, Time};

/// A place in one order of all transactions, which agrees with every table as long as no node is lost.
///
/// It has a time for each level of the tree. A coordinator copies those of the levels above from the last stamp that it
/// has seen, so that its own transactions fall between two of its parent's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stamp([u64; MOST_LEVELS + 1], AttemptId);

impl Stamp {
    pub const FIRST: Self = Self([0; MOST_LEVELS + 1], AttemptId::UPKEEP);

    fn next(mut self, depth: usize, now: Time, attempt: AttemptId) -> Self {
        self.0[depth] = (self.0[depth] + 1).max(now.0);
        self.0[depth + 1..].fill(0);
        Self(self.0, attempt)
    }
}

/// A transaction as its agent carries it.
#[derive(Clone, Debug)]
pub struct Errand {
    pub attempt: AttemptId,
    pub room: Option<Room>,
    /// Each subtransaction's fragment and source.
    pub parts: Vec<(u16, NodeId)>,
    pub subtransactions: Vec<commitlab_actor::Subtransaction>,
    pub user: NodeId,
    pub launched: Time,
    /// When nobody waits for it any more.
    pub expires: Time,
}

/// A transaction as its sub-agents carry it. Those that go the same way travel together, so all have one stamp (rule 3).
#[derive(Debug)]
pub struct Entry {
    pub errand: Errand,
    pub stamp: Stamp,
    /// Its agent's host, and the depth of the node that stamped it.
    pub coordinator: NodeId,
    pub depth: usize,
}

impl Entry {
    pub fn attempt(&self) -> AttemptId {
        self.errand.attempt
    }
}

#[derive(Clone)]
pub struct Order {
    pub table: VecDeque<Rc<Entry>>,
    known: FxHashSet<AttemptId>,
    queue: Queue,
    /// The latest stamp that it knows of.
    pub latest: Stamp,
}

impl Default for Order {
    fn default() -> Self {
        Self {
            table: VecDeque::new(),
            known: FxHashSet::default(),
            queue: Queue::default(),
            latest: Stamp::FIRST,
        }
    }
}

impl Order {
    pub fn has(&self, attempt: AttemptId) -> bool {
        self.known.contains(&attempt)
    }

    pub fn size(&self) -> u32 {
        (self.table.len() + self.queue.len()) as u32
    }

    /// Rule 1: the stamp for a transaction that is coordinated here.
    pub fn stamp(&self, depth: usize, now: Time, attempt: AttemptId) -> Stamp {
        self.latest.next(depth, now, attempt)
    }

    pub fn append(&mut self, entry: &Rc<Entry>) {
        self.latest = self.latest.max(entry.stamp);
        self.known.insert(entry.attempt());
        self.table.push_back(Rc::clone(entry));
        self.queue.note_entered(entry.attempt());
    }

    pub fn enqueue(&mut self, entry: Rc<Entry>, after: Predecessors, sender: Sender, now: Time) {
        self.prune(now);
        self.queue.push(entry, after, sender);
    }

    /// Rule 2: takes out sub-agents whose predecessors have all arrived.
    pub fn release(&mut self) -> Option<(Rc<Entry>, Sender)> {
        self.queue.release(&self.known)
    }

    pub fn prune(&mut self, now: Time) {
        while let Some(entry) = self.table.pop_front_if(|entry| entry.errand.expires <= now) {
            self.known.remove(&entry.attempt());
            self.queue.note_forgotten(entry.attempt());
        }
        self.queue.expire(now);
    }

    /// The entries that have come through the node at this depth, or through one above it.
    pub fn passed_down(&self, depth: usize, now: Time) -> Vec<Rc<Entry>> {
        self.table
            .iter()
            .filter(|entry| entry.depth <= depth && now < entry.errand.expires)
            .cloned()
            .collect()
    }
}
