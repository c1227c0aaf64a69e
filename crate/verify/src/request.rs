//! What to verify, and within which bounds.

use std::str::FromStr;

use commitlab_actor::text::quote;
use commitlab_core::experiment::Error;
use serde::{Deserialize, Serialize};

/// Of each kind of fault, and of retries.
pub const MOST: u8 = 9;
const MOST_STATES: u32 = 1_000_000_000;

/// How many faults of each kind one execution may have.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct FaultBudget {
    /// A message is lost.
    pub drop: u8,
    /// A message arrives twice.
    pub duplicate: u8,
    /// A node crashes, and restarts with its log.
    pub crash: u8,
    /// A node and its log are gone for good.
    pub lose: u8,
    /// A node is offline for a time, with no warning.
    pub disconnect: u8,
}

impl FaultBudget {
    pub(crate) const KINDS: [&str; 5] = ["drop", "duplicate", "crash", "lose", "disconnect"];

    fn of([drop, duplicate, crash, lose, disconnect]: [u8; 5]) -> Self {
        Self {
            drop,
            duplicate,
            crash,
            lose,
            disconnect,
        }
    }

    /// One fault alone, of each kind that it allows.
    pub(crate) fn singles(self) -> Vec<Self> {
        let kinds = (0..5).filter(|kind| self.counts()[*kind] > 0);
        kinds
            .map(|kind| Self::of(std::array::from_fn(|own| u8::from(own == kind))))
            .collect()
    }

    /// In the order of their kinds.
    pub(crate) fn counts(self) -> [u8; 5] {
        [
            self.drop,
            self.duplicate,
            self.crash,
            self.lose,
            self.disconnect,
        ]
    }
}

/// Reads a list such as `drop=1,crash=2`.
impl FromStr for FaultBudget {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let mut counts = [None; 5];
        for part in text
            .split(',')
            .map(str::trim)
            .filter(|part| !part.is_empty())
        {
            let Some((kind, count)) = part.split_once('=') else {
                return Err(Error::new(format!(
                    "{} has no count; write one, as in drop=1",
                    quote(part)
                )));
            };
            let kind = kind.trim();
            let Some(place) = Self::KINDS
                .iter()
                .position(|own| own.eq_ignore_ascii_case(kind))
            else {
                let kinds = Self::KINDS.join(", ");
                return Err(Error::new(format!(
                    "{} is no kind of fault; choose from {kinds}",
                    quote(kind)
                )));
            };
            let Some(count) = count.trim().parse().ok().filter(|count| *count <= MOST) else {
                let found = quote(count.trim());
                return Err(Error::new(format!(
                    "{kind} has the count {found}; write a whole number from 0 to {MOST}"
                )));
            };
            if counts[place].replace(count).is_some() {
                return Err(Error::new(format!("{kind} is given twice; keep one")));
            }
        }
        Ok(Self::of(counts.map(Option::unwrap_or_default)))
    }
}

/// The two readings of time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Timing {
    /// Any time-out may fire early.
    #[default]
    Early,
    /// A message that is not lost always beats a time-out, and so does the end of any work.
    Timely,
}

#[derive(Clone, Debug, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct VerifyRequest {
    /// An entry's label, or any protocol's name.
    pub protocol: String,
    /// How many nodes run a fragment. By default a small source keeps its own, and any other gets two.
    pub participants: Option<u32>,
    /// How many of those are mobiles. By default one is.
    pub mobiles: Option<u32>,
    /// One or two.
    pub transactions: Option<u32>,
    pub faults: FaultBudget,
    pub time: Timing,
    /// Also check that nobody waits for ever.
    pub stuck: bool,
    /// How many retries one execution may have. By default that grows for as long as the search stays small.
    pub retries: Option<u8>,
    pub max_states: u32,
    /// Whether to reduce by symmetry and by independent steps.
    pub reductions: bool,
}

impl Default for VerifyRequest {
    fn default() -> Self {
        Self::of("")
    }
}

impl VerifyRequest {
    /// With no fault.
    pub fn of(protocol: &str) -> Self {
        Self {
            protocol: protocol.into(),
            participants: None,
            mobiles: None,
            transactions: None,
            faults: FaultBudget::default(),
            time: Timing::default(),
            stuck: false,
            retries: None,
            max_states: 2_000_000,
            reductions: true,
        }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let reason = if self.faults.counts().iter().any(|count| *count > MOST) {
            format!("there can be at most {MOST} faults of a kind; ask for fewer")
        } else if self.retries > Some(MOST) {
            format!("there can be at most {MOST} retries; ask for fewer")
        } else if !(1..=MOST_STATES).contains(&self.max_states) {
            format!("a search holds from 1 to {MOST_STATES} states; ask for a number between")
        } else {
            return Ok(());
        };
        Err(Error::new(reason))
    }
}
