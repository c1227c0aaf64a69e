//! From an experiment to its runs: the plan that numbers them, and the simulation of each.

mod effort;
mod hazards;
mod plan;
mod run;
mod stage;
mod validate;

pub(crate) use effort::{expected_transactions, length};
pub use plan::Plan;
pub use run::Run;
pub(crate) use stage::Stage;
