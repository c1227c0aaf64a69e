//! A deterministic simulator of atomic commit protocols for mobile transactions. It has no I/O, clock or threads.
//!
//! ```
//! use commitlab_core::experiment::{Experiment, Plan, Results};
//! use commitlab_core::protocols::Registry;
//!
//! let text = "protocols = ['pptc', 'ft-pptc']\nreplications = 2\nworkload.transactions = 100";
//! let results = Results::of(Plan::new(Experiment::parse(text, &Registry::default())?)?);
//! let commits = |label| results.estimates(label, "commit_rate")[0].mean;
//! assert!(commits("ft-pptc") > commits("pptc"));
//! # Ok::<(), commitlab_core::experiment::Error>(())
//! ```

pub mod check;
pub mod engine;
pub mod experiment;
#[doc(hidden)]
pub mod hosting;
mod import;
pub mod measure;
pub mod model;
pub mod protocols;
pub mod report;
mod site;
mod world;

pub use commitlab_actor::{actors, choice, includes, label, settings};

/// The version that links, results and figures name.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");
