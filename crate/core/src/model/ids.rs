//! Names of nodes, transactions and the work that they do.

use std::fmt;
use std::hash::{Hash, Hasher};

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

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

    pub fn kind(self) -> NodeKind {
        match self.0 >> Self::INDEX_BITS {
            0 => NodeKind::Mobile,
            1 => NodeKind::Fixed,
            _ => NodeKind::Station,
        }
    }

    /// The kind as a number below 4.
    pub(crate) fn kind_number(self) -> usize {
        (self.0 >> Self::INDEX_BITS) as usize % 4
    }

    pub fn is_mobile(self) -> bool {
        self.kind() == NodeKind::Mobile
    }

    pub fn index(self) -> u32 {
        self.0 & ((1 << Self::INDEX_BITS) - 1)
    }

    pub(crate) fn bits(self) -> u64 {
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

/// An environment whose nodes reach only each other. Rooms are numbered from 1.
pub type Room = u32;

/// A row of a node's database.
pub type Item = u32;

/// Transactions are numbered from 1 in order of arrival.
pub type TransactionId = u32;

/// Local transactions, which no protocol sees, are numbered from here on.
pub(crate) const FIRST_LOCAL: TransactionId = 1 << 31;

/// One go at a transaction. A resubmission is a new attempt; the first is 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct AttemptId {
    pub transaction: TransactionId,
    pub attempt: u16,
}

/// Stands for no transaction, in what nodes do to keep a protocol going.
pub(crate) const UPKEEP: AttemptId = AttemptId {
    transaction: 0,
    attempt: 1,
};

/// One fragment of one attempt, as its site's database knows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct WorkId {
    #[serde(flatten)]
    pub attempt: AttemptId,
    pub fragment: u16,
    #[serde(rename = "node")]
    pub site: NodeId,
    /// It is the fragment's compensation.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub compensating: bool,
}

impl WorkId {
    pub fn is_local(&self) -> bool {
        self.attempt.transaction >= FIRST_LOCAL
    }
}

/// Tables of work are kept for one site each, so one word tells their keys apart.
impl Hash for WorkId {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        let AttemptId {
            transaction,
            attempt,
        } = self.attempt;
        let part = u64::from(self.fragment) << 1 | u64::from(self.compensating);
        hasher.write_u64(u64::from(transaction) | u64::from(attempt) << 32 | part << 48);
    }
}

/// The part that a state machine plays in an attempt. A number is the index of the fragment that it serves,
/// or its rank among its like.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Role {
    Initiator,
    Coordinator,
    /// Runs a classic commit protocol on a coordinator's behalf.
    Core,
    Participant(u16),
    Agent(u16),
    Backup(u16),
    Acceptor(u16),
    /// Stands by to take over from the coordinator.
    Leader(u16),
    /// Keeps the global serialization graph.
    Manager,
    /// Knows which hosts can run a component.
    Registry,
    /// A node has one, which serves all transactions and belongs to none.
    NodeManager,
}

impl Role {
    pub fn name(self) -> &'static str {
        match self {
            Self::Initiator => "initiator",
            Self::Coordinator => "coordinator",
            Self::Core => "core",
            Self::Participant(_) => "participant",
            Self::Agent(_) => "agent",
            Self::Backup(_) => "backup",
            Self::Acceptor(_) => "acceptor",
            Self::Leader(_) => "leader",
            Self::Manager => "manager",
            Self::Registry => "registry",
            Self::NodeManager => "node-manager",
        }
    }

    fn index(self) -> Option<u16> {
        match self {
            Self::Participant(index) | Self::Agent(index) | Self::Backup(index) => Some(index),
            Self::Acceptor(rank) | Self::Leader(rank) => Some(rank),
            _ => None,
        }
    }

    /// The role with this name, and this index if it has one.
    pub(crate) fn parse(name: &str, index: u16) -> Option<Self> {
        let numbered = [
            Self::Participant,
            Self::Agent,
            Self::Backup,
            Self::Acceptor,
            Self::Leader,
        ];
        let single = [
            Self::Initiator,
            Self::Coordinator,
            Self::Core,
            Self::Manager,
            Self::Registry,
            Self::NodeManager,
        ];
        numbered
            .into_iter()
            .map(|role| role(index))
            .chain(single)
            .find(|role| role.name() == name)
    }
}

/// Where a message goes: a role at a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address {
    pub node: NodeId,
    pub role: Role,
}

impl Serialize for Address {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("node", &self.node)?;
        map.serialize_entry("role", self.role.name())?;
        self.role
            .index()
            .map_or(Ok(()), |index| map.serialize_entry("index", &index))?;
        map.end()
    }
}

impl Address {
    pub fn new(node: NodeId, role: Role) -> Self {
        Self { node, role }
    }

    /// The address as a number below 2^48.
    pub(crate) fn bits(self) -> u64 {
        let (role, fragment) = match self.role {
            Role::Initiator => (0, 0),
            Role::Coordinator => (1, 0),
            Role::Core => (2, 0),
            Role::Participant(fragment) => (3, fragment),
            Role::Agent(fragment) => (4, fragment),
            Role::Backup(fragment) => (5, fragment),
            Role::Acceptor(rank) => (6, rank),
            Role::Leader(rank) => (7, rank),
            Role::Manager => (8, 0),
            Role::Registry => (9, 0),
            Role::NodeManager => (10, 0),
        };
        u64::from(fragment) << 32 | role << 26 | self.node.bits()
    }
}
