//! A global transaction as the agents carry it, and its place in the global order (§3.1).

use std::rc::Rc;

use commitlab_actor::catalogue::MOST_LEVELS;
use commitlab_actor::{Address, AttemptId, NodeId, Room, Subtransaction, Time};
use serde::{Deserialize, Serialize};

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
    /// How many items a message takes to carry its operations.
    pub fn size(&self) -> u32 {
        self.gsts.iter().map(|gst| gst.size()).sum()
    }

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

    /// How many items a message takes to carry it. That is the whole GT, from which a new centroid can replace any of
    /// the GSTAgents.
    pub fn size(&self) -> u32 {
        self.transaction.size()
    }
}
