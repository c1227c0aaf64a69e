//! What an application submits.

use serde::Serialize;
use smallvec::SmallVec;

use super::{Duration, Item, NodeId};

/// The value of an item that nobody has written.
pub const INITIAL_VALUE: i64 = 100;

/// A read of an item or, with a `delta`, a read followed by a write of the sum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Operation {
    pub item: Item,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delta: Option<i32>,
}

/// The part of a transaction that runs at one site. It touches each item once.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Fragment {
    #[serde(rename = "node")]
    pub site: NodeId,
    pub operations: SmallVec<[Operation; 2]>,
    /// How long it runs once it has its locks.
    #[serde(skip)]
    pub(crate) duration: Duration,
    /// Whether it ends by breaking a constraint, so that its site must vote No.
    #[serde(skip)]
    pub(crate) fails: bool,
}

impl Fragment {
    /// The items that it writes, each with its delta.
    pub fn writes(&self) -> impl Iterator<Item = (Item, i32)> + '_ {
        self.operations.iter().filter_map(|operation| Some((operation.item, operation.delta?)))
    }
}

/// A flat transaction: independent fragments, at most one at each site.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Transaction {
    pub initiator: NodeId,
    pub fragments: Vec<Fragment>,
}

impl Transaction {
    /// Each fragment's index and site.
    pub fn sites(&self) -> impl Iterator<Item = (u16, NodeId)> + '_ {
        (0..).zip(self.fragments.iter().map(|fragment| fragment.site))
    }

    pub fn fragment_at(&self, node: NodeId) -> Option<u16> {
        self.sites().find_map(|(fragment, site)| (site == node).then_some(fragment))
    }
}
