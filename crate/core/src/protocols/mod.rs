//! The protocols, the blocks that they are built from, and the registry that lists them.

mod blocks;
mod m_2pc;
mod options;
mod pptc;
mod registry;
mod two_pc;

pub(crate) use options::WaitOptions;
pub use registry::{Definition, Registry};
