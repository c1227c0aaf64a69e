//! The protocols that experiments can name. They live in [`commitlab_protocols`], which cannot see the simulator.

pub use commitlab_actor::{Definition, is_repaired};
pub(crate) use commitlab_protocols::options::{AdaptOptions, LifetimeOptions, TapcoOptions, Waits};
pub use commitlab_protocols::{Registry, blocks, compensation};
