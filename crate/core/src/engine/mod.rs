//! The discrete-event engine: it carries messages, rings timers, crashes nodes and writes the history.
//!
//! A protocol is a set of [`Actor`]s, one for each role that a node plays in an attempt. Only `driver` and `context`
//! know a protocol's types. The rest is the kernel, which is compiled once.

mod arrivals;
mod calendar;
mod context;
mod crashes;
mod detail;
mod driver;
mod healing;
mod host;
mod kernel;
mod links;
mod locals;
mod network;
mod protocol;
mod queue;
mod routes;
mod seats;
mod settings;
mod work;

pub use context::Context;
pub use driver::Runnable;
pub(crate) use driver::Traits;
pub(crate) use kernel::Scenario;
pub(crate) use network::ITEM_BYTES;
pub use protocol::{Actor, Input, Label, Protocol, Timer, Vocabulary};
pub(crate) use settings::{CommonOptions, RunSettings, Variant};

pub use crate::site::Status;
pub use crate::world::{Outage, Profile, Stay};
