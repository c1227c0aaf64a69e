//! A state of the whole system, and the steps that lead from one to the next.

use std::hash::{Hash, Hasher};

use commitlab_actor::NodeId;
use smallvec::SmallVec;

use crate::judge::JudgeId;
use crate::links::{Links, NodeSet};
use crate::request::FaultBudget;
use crate::transitions::{LocalId, MessageId, TransitionId};

/// A message in the network.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Flight {
    pub message: MessageId,
    pub leg: Leg,
    /// Its duplicate has arrived, so no further fault strikes it. This is left unset once there can be none anyway.
    pub is_duplicated: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Leg {
    Unwatched,
    /// Its sender is told if a link is down for it.
    Watched,
    /// A link was down, and word of that is on its way to the sender.
    Returning,
}

impl Hash for Flight {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u32(
            self.message.0 << 3 | (self.leg as u32) << 1 | u32::from(self.is_duplicated),
        );
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct State {
    pub judge: JudgeId,
    /// In the order of the stage's nodes.
    pub nodes: SmallVec<[LocalId; 8]>,
    /// A set, in order. A message that is sent while its like is in flight adds nothing to it.
    pub network: SmallVec<[Flight; 8]>,
    pub links: Links,
    pub lost: NodeSet,
    /// What is left of each.
    pub faults: FaultBudget,
    pub retries: u8,
    pub unsubmitted: u8,
}

impl State {
    pub fn add_flight(&mut self, flight: Flight) {
        if let Err(place) = self.network.binary_search(&flight) {
            self.network.insert(place, flight);
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Step {
    Act(Act),
    Drop(Flight),
    Disconnect(NodeId),
    Reconnect(NodeId),
}

/// A node takes an input, or crashes, or both.
#[derive(Clone, Copy, Debug)]
pub struct Act {
    pub transition: TransitionId,
    /// The message that it takes.
    pub flight: Option<Flight>,
    /// It takes only a duplicate of that.
    pub is_duplicate: bool,
    pub is_retry: bool,
}

/// What a step does to the network, for whoever must follow each message.
#[derive(Clone, Copy, Debug)]
pub enum Traffic {
    /// With no flight, it is lost as it leaves.
    Sent(MessageId, Option<Flight>),
    Changed(Flight, Option<Flight>),
    /// It arrives at once, as its receiver makes nothing of it.
    Ignored(Flight),
}
