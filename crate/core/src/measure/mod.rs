//! Metrics, from the history alone.

mod catalog;
mod exposures;
mod locals;
mod meter;
mod sample;
mod standing;
mod throughput;
mod traffic;
mod transaction_list;

pub(crate) use catalog::{BY_ALTERNATIVE, EACH, OUTCOMES, SHARES};
pub use catalog::{METRICS, Metric, Unit};
pub(crate) use meter::{Measures, Meter};
pub(crate) use standing::Standing;
pub(crate) use throughput::Load;
pub(crate) use transaction_list::{Line, TransactionList};
