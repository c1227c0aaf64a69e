//! Metrics, from the history alone.

mod catalog;
mod clean_commits;
mod detail;
mod dirty_commits;
mod exposures;
mod locals;
mod locks;
mod meter;
mod sample;
mod status;
mod throughput;
mod traffic;
mod transaction_list;
mod usage;

pub(crate) use catalog::{BY_ALTERNATIVE, EACH, Measures, OUTCOMES, SHARES};
pub use catalog::{METRICS, Metric, Unit};
pub(crate) use detail::{Breakdown, Course, DetailChart, Interval, Ledger, Part, Record, Timeline};
pub(crate) use meter::Meter;
pub(crate) use sample::Sample;
pub(crate) use status::Status;
pub(crate) use throughput::Load;
pub(crate) use transaction_list::{Line, TransactionList};
