//! The ways in which a history can fail to be serializable, under the names of Adya's thesis (MIT, 1999).

use crate::model::{Item, NodeId};

/// An item at its node.
pub type Place = (NodeId, Item);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Anomaly {
    G0,
    G1a,
    G1b,
    G1c,
    GSingle,
    G2,
    /// Adya rules this out by definition, and so gives it no number.
    Internal,
}

impl Anomaly {
    pub fn name(self) -> &'static str {
        match self {
            Self::G0 => "G0",
            Self::G1a => "G1a",
            Self::G1b => "G1b",
            Self::G1c => "G1c",
            Self::GSingle => "G-single",
            Self::G2 => "G2",
            Self::Internal => "internal",
        }
    }

    /// Its name and meaning, with which a story begins.
    pub fn heading(self) -> &'static str {
        match self {
            Self::G0 => "G0, a cycle of writes",
            Self::G1a => "G1a, an aborted read",
            Self::G1b => "G1b, an intermediate read",
            Self::G1c => "G1c, a cycle of information flow",
            Self::GSingle => "G-single, a cycle with one anti-dependency",
            Self::G2 => "G2, a cycle with several anti-dependencies",
            Self::Internal => "An internal inconsistency",
        }
    }
}

/// Why one transaction must come before another in any serial order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Dependency {
    /// The second wrote the version after the first's.
    WriteWrite,
    /// The second read the first's version.
    WriteRead,
    /// The second wrote the version after the one that the first read. This is an anti-dependency.
    ReadWrite,
}

impl Dependency {
    pub fn name(self) -> &'static str {
        match self {
            Self::WriteWrite => "ww",
            Self::WriteRead => "wr",
            Self::ReadWrite => "rw",
        }
    }

    pub fn tell(self, first: &str, second: &str, item: &str) -> String {
        match self {
            Self::WriteWrite => format!("{first} wrote {item}, which {second} overwrote"),
            Self::WriteRead => format!("{first} wrote {item}, which {second} read"),
            Self::ReadWrite => format!("{first} read {item}, which {second} overwrote"),
        }
    }
}
