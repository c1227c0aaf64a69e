//! Explores every execution of a protocol's own code, for one or two transactions and within a budget of faults.
//!
//! ```
//! use commitlab_core::experiment::{Experiment, Plan};
//! use commitlab_core::protocols::Registry;
//! use commitlab_verify::{Verdict, VerifyRequest, verify};
//!
//! let plan = Plan::new(Experiment::parse("protocols = ['2pc']", &Registry::default())?)?;
//! let mut request = VerifyRequest::of("2pc");
//! request.faults.drop = 1;
//! assert_eq!(verify(&plan, request)?.verdict, Verdict::Holds);
//! # Ok::<(), commitlab_core::experiment::Error>(())
//! ```
//!
//! `node` is the host: it runs one node's actors on one input. `transitions` remembers each such step, and `judge` what the
//! checker makes of it. So a state of the whole `system` is only a few numbers, and `search` visits them all. `symmetry`
//! and `ignoring` spare it some. `counterexample` turns a path into scripted faults for the simulator.

// The tests share a model with an example, which names this crate from outside.
#[cfg(test)]
extern crate self as commitlab_verify;

mod counterexample;
mod fingerprint;
mod ignoring;
mod judge;
mod links;
mod node;
mod outcome;
mod report;
mod request;
#[doc(hidden)]
pub mod search;
mod state;
mod symmetry;
mod system;
#[cfg(test)]
mod tests;
mod transitions;
mod verification;

pub use report::{Verdict, VerifyReport};
pub use request::{FaultBudget, Timing, VerifyRequest};
pub use verification::{Verification, VerifyProgress, verify};
