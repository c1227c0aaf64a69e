//! From an experiment to its runs: the plan that numbers them, and the simulation of each.

mod costs;
mod effort;
mod idle;
mod idle_turns;
mod plan;
mod run;
mod simulation;
mod validate;
mod warnings;

pub(crate) use effort::expected_transactions;
pub use idle::IdleSetting;
pub use plan::Plan;
pub use run::Run;
pub(crate) use simulation::{RecordedRuns, Simulation};
