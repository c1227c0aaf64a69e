//! Metrics, from the history alone.

mod catalog;
mod exposures;
mod locals;
mod locks;
mod meter;
mod roll;
mod sample;
mod status;
mod throughput;
mod traffic;

pub(crate) use catalog::{BY_ALTERNATIVE, EACH, Measures, OUTCOMES, SHARES};
pub use catalog::{METRICS, Metric, Unit};
pub(crate) use meter::Meter;
pub(crate) use roll::{Line, Roll};
pub(crate) use status::Status;
pub(crate) use throughput::Load;
