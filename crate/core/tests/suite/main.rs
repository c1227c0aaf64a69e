//! Tests of the core through its public API. They make one program, so that it is linked once.

mod broken;
mod classic;
mod conformance;
mod determinism;
mod faults;
mod fol;
mod input;
mod links;
mod metrics;
mod paper;
mod reports;
mod rooms;
mod scenes;
mod support;
