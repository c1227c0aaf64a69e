//! Judges a history. It knows nothing of protocols but their promise.
//!
//! `Checker` follows a run as it flows, and forgets what is settled. `log` judges a whole history from a file,
//! whose databases may keep several versions of an item. The two share the rules of atomic commit and the anomalies.

mod accesses;
mod anomaly;
mod attempts;
mod checker;
mod commit;
mod components;
mod cycles;
mod floor;
mod graph;
#[cfg(test)]
mod histories;
mod items;
pub(crate) mod log;
mod parts;
#[cfg(test)]
mod tests;
mod values;
mod verdict;

pub(crate) use anomaly::{Anomaly, Dependency, Place};
#[doc(hidden)]
pub use checker::Checker;
pub(crate) use verdict::Flaw;
pub use verdict::{Finding, Property};
