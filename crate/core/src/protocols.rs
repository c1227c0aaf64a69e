//! The protocols that experiments can name. They live in [`commitlab_protocols`], which cannot see the simulator.

pub use commitlab_actor::{Definition, is_repaired};
pub(crate) use commitlab_protocols::options::{AdaptOptions, LifetimeOptions, TapcoOptions, Waits};
pub use commitlab_protocols::{Registry, blocks, compensation};
#[doc(hidden)]
pub use commitlab_script::link_rhai;

/// The summary of every script's definition, by which it is known.
pub(crate) const SCRIPT_SUMMARY: &str = "A protocol that is written in Rhai.";

pub(crate) fn is_script(definition: &Definition) -> bool {
    definition.summary == SCRIPT_SUMMARY
}
