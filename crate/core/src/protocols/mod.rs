//! The protocols, the blocks that they are built from, and the registry that lists them.

mod blocks;
mod fol;
mod m_2pc;
mod options;
mod paxos_commit;
mod pptc;
mod registry;
mod three_pc;
mod two_pc;
mod ucm;

pub(crate) use options::{LifetimeOptions, WaitOptions};
pub use registry::{Definition, Registry};
