//! A scripted order of events. While it lasts, no message arrives, no work ends and no timer rings but in its turn.

use super::MessagePattern;
use crate::model::{Address, AttemptId, Hazard, NodeId, Time, TransactionId};

#[derive(Clone, Debug, PartialEq)]
pub enum Turn {
    /// The next transaction arrives.
    Submit,
    /// A message arrives, or its sender hears that a link was down for it.
    Deliver(MessagePattern),
    Alarm(ActorPattern, Alarm),
    Crash(Crash),
    Restart(NodeId),
    Disconnect(NodeId),
    Reconnect(NodeId),
    /// The node's clock reads this at the next turn, and runs on from there.
    Clock(NodeId, Time),
}

/// What an actor is woken for.
#[derive(Clone, Debug, PartialEq)]
pub enum Alarm {
    /// Its work has run.
    Finish,
    /// Its work ends by breaking a constraint.
    Fail,
    /// Its work has waited too long for a lock.
    GiveUp,
    /// `is_early` says that a message or some work is still under way.
    Timer { name: String, is_early: bool },
    /// The link that it waits for is up.
    Link,
    /// A mobile whose context it follows has connected or disconnected.
    Notice,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Crash {
    pub node: NodeId,
    /// How many more steps the node takes first, in the turns that follow.
    pub after_steps: u32,
    /// The node and its storage are gone for good.
    pub is_loss: bool,
    /// The end records that it has written, which are not forced, have not reached its disk.
    pub loses_ends: bool,
}

/// Picks actors. A part that is left out matches anything.
#[derive(Clone, Debug, PartialEq)]
pub struct ActorPattern {
    pub node: NodeId,
    pub role: Option<String>,
    pub index: Option<u32>,
    pub transaction: Option<TransactionId>,
}

impl ActorPattern {
    pub fn matches(&self, attempt: AttemptId, address: Address) -> bool {
        let index = u32::from(address.role.index().unwrap_or(0));
        self.node == address.node
            && self
                .role
                .as_ref()
                .is_none_or(|role| role == address.role.name())
            && self.index.is_none_or(|own| own == index)
            && self
                .transaction
                .is_none_or(|own| own == attempt.transaction)
    }
}

impl Turn {
    /// Its family of faults, if it is a fault.
    pub fn hazard(&self) -> Option<Hazard> {
        match self {
            Self::Alarm(_, Alarm::Timer { is_early: true, .. }) => Some(Hazard::MessageLoss),
            Self::Crash(Crash { is_loss: false, .. }) => Some(Hazard::Crash),
            Self::Crash(Crash { node, .. }) if node.is_mobile() => Some(Hazard::MobileLoss),
            Self::Crash(_) => Some(Hazard::ServerLoss),
            Self::Disconnect(_) => Some(Hazard::Disconnection),
            Self::Clock(..) => Some(Hazard::ClockSkew),
            _ => None,
        }
    }

    /// The nodes that it names.
    pub fn nodes(&self) -> Vec<NodeId> {
        match *self {
            Self::Submit => Vec::new(),
            Self::Deliver(ref pattern) => pattern.from.into_iter().chain(pattern.to).collect(),
            Self::Alarm(ActorPattern { node, .. }, _)
            | Self::Crash(Crash { node, .. })
            | Self::Restart(node)
            | Self::Disconnect(node)
            | Self::Reconnect(node)
            | Self::Clock(node, _) => vec![node],
        }
    }
}
