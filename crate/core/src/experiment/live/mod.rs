//! Experiments that run on real nodes: what can run there, the histories that come back, and the simulation beside them.
//!
//! A plan plays a live history back where it would simulate. So the same checker, metrics, charts and diagrams judge it.

mod fitting;
mod history;
mod sides;
mod testbed;

pub use fitting::{Overhead, Overheads};
pub use history::LiveHistory;
pub use sides::Side;
pub use testbed::{Rules, Testbed};
