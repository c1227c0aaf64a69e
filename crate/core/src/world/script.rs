//! Faults that an experiment writes out one by one.

use super::order::Turn;
use super::{Outage, Skew};
use crate::model::{Duration, Hazard, MessageName, NodeId, Time, TransactionId};

#[derive(Clone, Debug, PartialEq)]
pub enum Fault {
    Message {
        pattern: MessagePattern,
        fault: MessageFault,
    },
    Disconnect {
        node: NodeId,
        outage: Outage,
        announced: bool,
    },
    Partition {
        nodes: Vec<NodeId>,
        outage: Outage,
    },
    /// The node restarts after `duration`, or else when healing begins.
    Crash {
        node: NodeId,
        trigger: Trigger,
        duration: Duration,
    },
    /// The node and its storage are gone for good.
    Lose {
        node: NodeId,
        trigger: Trigger,
    },
    /// The node does nothing for a time, and loses nothing.
    Pause {
        node: NodeId,
        outage: Outage,
    },
    /// Work that the node begins in this time takes `factor` times as long.
    Slow {
        node: NodeId,
        outage: Outage,
        factor: f64,
    },
    /// The node's clock is off from the start, in place of any random skew.
    Skew {
        node: NodeId,
        skew: Skew,
    },
    /// The run begins with these events, in this order.
    Order(Vec<Turn>),
}

impl Fault {
    /// Its family, if it is the only fault. An order has none, and its turns have their own.
    pub fn hazard(&self) -> Option<Hazard> {
        Some(match self {
            Self::Order(_) => return None,
            Self::Message { .. } | Self::Pause { .. } | Self::Slow { .. } => Hazard::MessageLoss,
            Self::Disconnect {
                node,
                announced: true,
                ..
            } if node.is_mobile() => Hazard::Absence,
            Self::Disconnect { .. } => Hazard::Disconnection,
            Self::Partition { .. } => Hazard::Partition,
            Self::Skew { .. } => Hazard::ClockSkew,
            Self::Crash { .. } => Hazard::Crash,
            Self::Lose { node, .. } if node.is_mobile() => Hazard::MobileLoss,
            Self::Lose { .. } => Hazard::ServerLoss,
        })
    }

    /// The nodes that the fault names.
    pub fn nodes(&self) -> Vec<NodeId> {
        match self {
            Self::Message { pattern, .. } => pattern.from.into_iter().chain(pattern.to).collect(),
            Self::Partition { nodes, .. } => nodes.clone(),
            Self::Order(turns) => turns.iter().flat_map(Turn::nodes).collect(),
            Self::Disconnect { node, .. }
            | Self::Crash { node, .. }
            | Self::Lose { node, .. }
            | Self::Pause { node, .. }
            | Self::Slow { node, .. }
            | Self::Skew { node, .. } => vec![*node],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MessageFault {
    Drop,
    Duplicate,
    Delay(Duration),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Trigger {
    At(Time),
    /// Right after the node's n-th step, even in the middle of a handler. A step is a send, a forced write, a vote,
    /// a decision or an order to the database.
    Step(u32),
    /// At this time: right after that step if the node takes it then, and otherwise once the instant is over. So it
    /// strikes every protocol at one time, and one of them in the middle of a handler.
    During(Time, u32),
}

/// Picks messages by name. A part that is left out matches anything.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct MessagePattern {
    pub transaction: Option<TransactionId>,
    pub attempt: Option<u32>,
    pub from: Option<NodeId>,
    pub to: Option<NodeId>,
    pub kind: Option<String>,
    pub occurrence: Option<u32>,
}

impl MessagePattern {
    /// The one that matches this message alone.
    pub fn of(name: &MessageName) -> Self {
        Self {
            transaction: Some(name.attempt.transaction),
            attempt: Some(name.attempt.attempt.into()),
            from: Some(name.from.node),
            to: Some(name.to.node),
            kind: Some(name.kind.name.into()),
            occurrence: Some(name.occurrence),
        }
    }

    pub fn matches(&self, name: &MessageName) -> bool {
        self.transaction
            .is_none_or(|transaction| transaction == name.attempt.transaction)
            && self
                .attempt
                .is_none_or(|attempt| attempt == u32::from(name.attempt.attempt))
            && self.from.is_none_or(|node| node == name.from.node)
            && self.to.is_none_or(|node| node == name.to.node)
            && self.kind.as_ref().is_none_or(|kind| kind == name.kind.name)
            && self
                .occurrence
                .is_none_or(|occurrence| occurrence == name.occurrence)
    }
}
