//! Metrics, from the history alone.

mod catalog;
mod exposures;
mod locals;
mod meter;
mod sample;
mod traffic;

pub(crate) use catalog::{EACH, OUTCOMES, SHARES};
pub use catalog::{METRICS, Metric, Unit};
pub(crate) use meter::{Measures, Meter};
