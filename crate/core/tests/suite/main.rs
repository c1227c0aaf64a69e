//! Tests of the core through its public API. They make one program, so that it is linked once.

mod broken;
mod conformance;
mod determinism;
mod faults;
mod input;
mod links;
mod metrics;
mod paper;
mod reports;
mod scenes;
mod support;
