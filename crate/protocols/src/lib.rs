//! The protocols, the blocks that they are built from, and the registry that lists them.

// The deprecated methods of `Context` tell a node what it could not know.
#![deny(deprecated)]

mod amt;
pub mod blocks;
mod co2pc;
pub mod compensation;
mod dsgt;
mod fol;
mod m_2pc;
mod muct;
#[doc(hidden)]
pub mod options;
mod orchestration;
mod paxos_commit;
mod pptc;
mod quiet_pptc;
mod registry;
mod saga;
mod tapco;
mod tcc;
mod tcot;
#[cfg(test)]
mod tests;
mod three_pc;
mod two_pc;
mod ucm;

pub use registry::Registry;
