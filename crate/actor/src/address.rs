//! Where a message goes: a role at a node.

use std::fmt;

use serde::ser::SerializeMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::NodeId;
use crate::text::intern_thin;

/// The part that an actor plays in an attempt. A number is the index of the fragment that it serves, or its rank among
/// its like.
///
/// A host knows two roles: the initiator gets the submission, and a node manager outlives every transaction. The rest
/// are only names. The common ones are here, and [`Role::Named`] takes any other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Role {
    Initiator,
    Coordinator,
    /// Runs a classic commit protocol on a coordinator's behalf.
    Core,
    Participant(u16),
    /// Stands in for a mobile on the wired network.
    Agent(u16),
    Backup(u16),
    Acceptor(u16),
    /// Stands by to take over from the coordinator.
    Leader(u16),
    Manager,
    Registry,
    /// A node has one, which serves all transactions and belongs to none.
    NodeManager,
    /// A role that a protocol names itself.
    ///
    /// ```
    /// use commitlab_actor::{Role, RoleName};
    ///
    /// const WITNESS: RoleName = RoleName::new(&"witness");
    /// let role = Role::Named(WITNESS, 2);
    /// assert!(matches!(role, Role::Named(WITNESS, _)));
    /// assert_eq!(role.name(), "witness");
    /// ```
    Named(RoleName, u16),
}

/// The name of a protocol's own role. It is a thin, packed reference, as every message holds two addresses.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(Rust, packed(2))]
pub struct RoleName(&'static &'static str);

impl RoleName {
    pub const fn new(name: &'static &'static str) -> Self {
        Self(name)
    }

    pub fn as_str(self) -> &'static str {
        self.0
    }
}

impl fmt::Debug for RoleName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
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
            Self::Named(name, _) => name.as_str(),
        }
    }

    /// Its fragment or rank, if it has one.
    pub fn index(self) -> Option<u16> {
        match self {
            Self::Participant(fragment) | Self::Agent(fragment) | Self::Backup(fragment) => {
                Some(fragment)
            }
            Self::Acceptor(rank) | Self::Leader(rank) | Self::Named(_, rank) => Some(rank),
            _ => None,
        }
    }

    /// The common role with this name, and with this index if it has one.
    #[doc(hidden)]
    pub fn parse(name: &str, index: u16) -> Option<Self> {
        let common = [
            Self::Initiator,
            Self::Coordinator,
            Self::Core,
            Self::Participant(index),
            Self::Agent(index),
            Self::Backup(index),
            Self::Acceptor(index),
            Self::Leader(index),
            Self::Manager,
            Self::Registry,
            Self::NodeManager,
        ];
        common.into_iter().find(|role| role.name() == name)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address {
    pub node: NodeId,
    pub role: Role,
}

impl Address {
    pub fn new(node: NodeId, role: Role) -> Self {
        Self { node, role }
    }
}

impl Serialize for Address {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("node", &self.node)?;
        map.serialize_entry("role", self.role.name())?;
        if let Some(index) = self.role.index() {
            map.serialize_entry("index", &index)?;
        }
        map.end()
    }
}

impl<'de> Deserialize<'de> for Address {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        struct Written {
            node: NodeId,
            role: String,
            #[serde(default)]
            index: u16,
        }
        let Written { node, role, index } = Written::deserialize(deserializer)?;
        let named = || Role::Named(RoleName(intern_thin(&role)), index);
        Ok(Self::new(
            node,
            Role::parse(&role, index).unwrap_or_else(named),
        ))
    }
}
