//! What the history knows of a message: its name, and why it was dropped.

use serde::{Serialize, Serializer};

use super::random::Key;
use super::{Address, AttemptId};

/// A kind of message. Its name is part of a message's identity, and so of that message's luck.
#[derive(Clone, Copy, Debug)]
pub struct Kind {
    pub name: &'static str,
    pub(crate) code: u64,
}

impl Kind {
    pub const fn new(name: &'static str) -> Self {
        Self {
            name,
            code: Key(0).with_text(name).0,
        }
    }
}

impl PartialEq for Kind {
    fn eq(&self, other: &Self) -> bool {
        self.code == other.code
    }
}

impl Serialize for Kind {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name)
    }
}

/// What identifies a message across protocols and runs.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MessageName {
    #[serde(flatten)]
    pub attempt: AttemptId,
    pub from: Address,
    pub to: Address,
    pub kind: Kind,
    /// Counts, from 1, the attempt's messages of this kind between these two nodes.
    pub occurrence: u32,
}

/// Why a message did not arrive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Fate {
    /// The link was down, or went down during the flight.
    Disconnected,
    /// The receiver was down during the flight.
    Crashed,
    /// Random loss on the radio.
    Lost,
    /// A scripted fault.
    Scripted,
}
