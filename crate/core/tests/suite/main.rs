//! Tests of the core through its public API. They make one program, so that it is linked once.

mod amt;
mod analysis;
mod broken;
mod classic;
mod co2pc;
mod conformance;
mod context;
mod determinism;
mod dsgt;
mod faults;
mod fol;
mod input;
mod links;
mod metrics;
mod muct;
mod paper;
mod reports;
mod rooms;
mod scenes;
mod support;
mod tapco;
mod tcot;
mod waypoint;
mod written;
