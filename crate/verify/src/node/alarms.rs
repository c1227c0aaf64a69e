//! What a node's actors wait for, and the order in which its timers may ring.

use std::hash::Hash;

use commitlab_actor::{Address, AttemptId, Duration, NodeId, Role, Time};
use commitlab_core::hosting::{Encoding, hash_unordered};
use commitlab_core::model::WorkId;
use commitlab_core::protocols::blocks::Backoff;

use crate::links::Links;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ActorName {
    pub attempt: AttemptId,
    pub address: Address,
}

impl ActorName {
    /// A node manager works for no attempt.
    pub fn new(attempt: AttemptId, address: Address) -> Self {
        let is_manager = address.role == Role::NodeManager;
        Self {
            attempt: if is_manager {
                AttemptId::UPKEEP
            } else {
                attempt
            },
            address,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Reason {
    Executed(WorkId),
    LockTimeout(WorkId),
    Timer(&'static str),
    Link(NodeId),
    Presence,
    /// A mobile, and whether it was online when the actor asked.
    Notice(NodeId, bool),
}

impl Reason {
    pub fn is_time_out(self) -> bool {
        matches!(self, Self::Timer(_) | Self::LockTimeout(_))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Alarm {
    pub actor: ActorName,
    pub reason: Reason,
}

impl Alarm {
    /// Whether it would ring with no time-out: work is running, or what is awaited has come.
    pub fn is_under_way(&self, links: Links) -> bool {
        let node = self.actor.address.node;
        match self.reason {
            Reason::Executed(_) => true,
            Reason::Link(peer) => links.is_first_hop_up(node, peer),
            Reason::Presence => links.is_online(node),
            Reason::Notice(mobile, was_online) => links.is_online(mobile) != was_online,
            Reason::Timer(_) | Reason::LockTimeout(_) => false,
        }
    }
}

/// An alarm that is set.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pending {
    pub alarm: Alarm,
    /// It is a time-out that can be its node's next.
    pub may_ring: bool,
    pub backs_off: bool,
}

/// How long a time-out is, and when it is due on its node's clock.
#[derive(Clone, Copy, Debug, Default, Hash)]
pub struct Term {
    pub length: Duration,
    pub deadline: Time,
    pub backs_off: bool,
}

impl Term {
    /// A back-off stands for each of its intervals.
    fn longest(self) -> Duration {
        if self.backs_off {
            Backoff::longest(self.length)
        } else {
            self.length
        }
    }
}

/// In the order in which they were set.
#[derive(Default)]
pub struct Alarms(Vec<(Alarm, Term)>);

impl Alarms {
    pub fn set(&mut self, alarm: Alarm, term: Term) {
        self.cancel(|own| own == alarm);
        self.0.push((alarm, term));
    }

    pub fn cancel(&mut self, is_cancelled: impl Fn(Alarm) -> bool) {
        self.0.retain(|(alarm, _)| !is_cancelled(*alarm));
    }

    pub fn term(&self, alarm: Alarm) -> Option<Term> {
        let found = self.0.iter().find(|(own, _)| *own == alarm);
        found.map(|(_, term)| *term)
    }

    pub fn sorted(&self) -> Vec<Alarm> {
        let mut all = Vec::from_iter(self.0.iter().map(|(alarm, _)| *alarm));
        all.sort_unstable();
        all
    }

    fn time_outs(&self) -> impl Iterator<Item = &(Alarm, Term)> {
        self.0
            .iter()
            .filter(|(alarm, _)| alarm.reason.is_time_out())
    }

    /// The time-outs that must ring before this one, as they were set earlier and are no longer.
    fn ahead_of(&self, alarm: Alarm, term: Term) -> impl Iterator<Item = Alarm> {
        let earlier = self.time_outs().take_while(move |(own, _)| *own != alarm);
        earlier
            .filter(move |(_, own)| own.longest() <= term.length)
            .map(|(own, _)| *own)
    }

    /// In sorted order.
    pub fn pending(&self) -> Vec<Pending> {
        let pending = |&(alarm, term): &(Alarm, Term)| Pending {
            alarm,
            may_ring: alarm.reason.is_time_out()
                && term.deadline != Time::NEVER
                && self.ahead_of(alarm, term).next().is_none(),
            backs_off: term.backs_off,
        };
        let mut all = Vec::from_iter(self.0.iter().map(pending));
        all.sort_unstable_by_key(|own| own.alarm);
        all
    }

    /// Encodes each time-out's term, and which must ring before which.
    pub fn encode_terms(&self, encoding: &mut Encoding) {
        let mut time_outs = Vec::from_iter(self.time_outs().copied());
        time_outs.sort_unstable_by_key(|(alarm, _)| *alarm);
        for (alarm, term) in time_outs {
            term.hash(encoding);
            hash_unordered(self.ahead_of(alarm, term), encoding);
        }
    }
}
