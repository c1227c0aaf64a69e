//! The protocols, the blocks that they are built from, and the registry that lists them.

mod amt;
mod blocks;
mod co2pc;
mod dsgt;
mod fol;
mod m_2pc;
mod muct;
mod options;
mod paxos_commit;
mod pptc;
mod registry;
mod saga;
mod tapco;
mod tcot;
mod three_pc;
mod two_pc;
mod ucm;

pub(crate) use amt::AdaptOptions;
pub use options::is_repaired;
pub(crate) use options::{LifetimeOptions, WaitOptions, Waits};
pub use registry::{Definition, Registry};
pub(crate) use tapco::TapcoOptions;
