//! The discrete-event engine: it carries messages, rings timers, crashes nodes and writes the history.
//!
//! It is one [`Host`](commitlab_actor::host::Host) for the [`Actor`]s of a protocol, and knows none of their types. What
//! a protocol is written against comes from [`commitlab_actor`], and stands here too.
//!
//! `simulation` takes the jobs in order and hands each to the part that it is for: `network`, `sites`, `clients` or
//! `failures`. Each of those has its own state, and they share the `kernel`.

mod actors;
mod agenda;
mod airtime;
mod clients;
mod clocks;
pub(crate) mod conditions;
mod connections;
mod descriptors;
mod director;
mod directory;
mod failures;
mod flight;
mod healing;
mod held;
mod host;
mod kernel;
mod locals;
mod logs;
mod network;
mod pauses;
mod prefetching;
mod processors;
mod queue;
mod radio;
mod radio_lines;
mod recorder;
mod routes;
pub(crate) mod senses;
mod settings;
mod simulation;
mod sites;
mod transactions;
mod transit;
mod wheel;
mod works;
mod world;
mod world_log;

pub(crate) use commitlab_actor::CommonOptions;
pub(crate) use commitlab_actor::host::Traits;
pub use commitlab_actor::{
    Actor, Assumption, Bounds, Capability, Context, Data, Includes, Input, Label, Outage,
    PlainProtocol, Profile, Protocol, Runnable, Shared, Status, Stay, Submission, Subtransaction,
    Timer, Vocabulary,
};
pub(crate) use host::{draw, simulate};
pub(crate) use settings::{RunSettings, Scenario};
pub(crate) use transactions::luck_of;
pub(crate) use world::World;
