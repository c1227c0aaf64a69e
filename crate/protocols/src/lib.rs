//! The protocols, the blocks that they are built from, and the registry that lists them.

#![allow(deprecated)]

mod amt;
mod blocks;
mod co2pc;
mod compensation;
mod dsgt;
mod fol;
mod m_2pc;
mod muct;
#[doc(hidden)]
pub mod options;
mod paxos_commit;
mod pptc;
mod registry;
mod tapco;
mod tcot;
mod three_pc;
mod two_pc;
mod ucm;

use commitlab_actor::Definition;
use options::{LifetimeOptions, WaitOptions, Waits};
pub use registry::Registry;
