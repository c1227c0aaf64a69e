//! What the history knows of a message: its name, and why it was dropped.

use serde::{Deserialize, Serialize};

use super::{Address, AttemptId, Kind};

/// What identifies a message across protocols and runs.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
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
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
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
    /// Its sender crashed before it had passed the radio, or before a reliable transport had got it through.
    SenderCrashed,
}

impl MessageName {
    #[doc(hidden)]
    pub fn new(
        attempt: AttemptId,
        from: Address,
        to: Address,
        kind: Kind,
        occurrence: u32,
    ) -> Self {
        Self {
            attempt,
            from,
            to,
            kind,
            occurrence,
        }
    }
}
