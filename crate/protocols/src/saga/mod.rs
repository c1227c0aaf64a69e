//! The parts that the compensating protocols share. Their fragments commit early, and are compensated after an abort.

#![deny(deprecated)]

mod agent;
mod client;
mod coordinator;
mod executor;
mod outbox;
mod plan;
mod rules;
mod vocabulary;

pub use client::Client;
pub use executor::Executor;
pub use outbox::Outbox;
pub use plan::{Task, builds_on};
pub use rules::{Deadline, Log, Rules};
pub use vocabulary::{Cx, Dialect, Letter, Message, Record, Saga, UNQUALIFIED};
