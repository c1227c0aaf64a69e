//! Metrics, from the history alone.

mod catalog;
mod meter;
mod sample;

pub use catalog::{METRICS, Metric, Unit};
pub(crate) use catalog::{OUTCOMES, SHARES};
pub(crate) use meter::{Measures, Meter};
