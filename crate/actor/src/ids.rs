//! Names of nodes and transactions.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum NodeKind {
    /// A phone, PDA or laptop with a database.
    Mobile,
    /// A server with a database.
    Fixed,
    /// A fixed service host for coordinators and agents. It holds no data.
    Station,
}

/// A node, written `m1`, `f1` or `s1` by its kind. Adding nodes of one kind renames none of another.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(u32);

impl NodeId {
    const INDEX_BITS: u32 = 24;

    /// The node of this kind at `index`, counted from 0.
    #[inline]
    pub const fn new(kind: NodeKind, index: u32) -> Self {
        Self((kind as u32) << Self::INDEX_BITS | index)
    }

    pub fn parse(text: &str) -> Option<Self> {
        let (letter, number) = text.trim().split_at_checked(1)?;
        let kind = match letter {
            "m" | "M" => NodeKind::Mobile,
            "f" | "F" => NodeKind::Fixed,
            "s" | "S" => NodeKind::Station,
            _ => return None,
        };
        let index = number.parse::<u32>().ok()?.checked_sub(1)?;
        (index >> Self::INDEX_BITS == 0).then_some(Self::new(kind, index))
    }

    #[inline]
    pub fn kind(self) -> NodeKind {
        match self.0 >> Self::INDEX_BITS {
            0 => NodeKind::Mobile,
            1 => NodeKind::Fixed,
            _ => NodeKind::Station,
        }
    }

    /// The kind as a number below 4.
    #[doc(hidden)]
    #[inline]
    pub fn kind_number(self) -> usize {
        (self.0 >> Self::INDEX_BITS) as usize % 4
    }

    #[inline]
    pub fn is_mobile(self) -> bool {
        self.kind() == NodeKind::Mobile
    }

    #[inline]
    pub fn index(self) -> u32 {
        self.0 & ((1 << Self::INDEX_BITS) - 1)
    }

    #[doc(hidden)]
    #[inline]
    pub fn bits(self) -> u64 {
        self.0.into()
    }
}

impl fmt::Display for NodeId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}{}",
            ['m', 'f', 's'][self.kind() as usize],
            self.index() + 1
        )
    }
}

impl fmt::Debug for NodeId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Serialize for NodeId {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for NodeId {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        Self::parse(&text).ok_or_else(|| de::Error::custom("a node is written like m1, f1 or s1"))
    }
}

/// An environment whose nodes reach only each other. Rooms are numbered from 1.
pub type Room = u32;

/// A row of a node's database.
pub type Item = u32;

/// Transactions are numbered from 1 in order of arrival.
pub type TransactionId = u32;

/// One go at a transaction. A resubmission is a new attempt; the first is 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct AttemptId {
    pub transaction: TransactionId,
    pub attempt: u16,
}

impl AttemptId {
    /// Stands for no transaction, in what nodes do to keep a protocol going. A node manager works under it.
    pub const UPKEEP: Self = Self {
        transaction: 0,
        attempt: 1,
    };
}
