//! A share of a plan's runs for one machine, and the joining of such parts.

mod part;
mod shard;

pub use part::Part;
pub use shard::Shard;
