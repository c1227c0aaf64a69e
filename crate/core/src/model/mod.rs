//! The words that every other folder speaks: time, ids, settings, random streams, transactions and history.
//!
//! Those that a protocol speaks too come from [`commitlab_actor`].

pub(crate) mod encoding;
mod error;
mod history;
mod message;
mod observer;
mod pool;
pub(crate) mod random;
#[cfg(test)]
pub(crate) mod reprieve;
mod submitted;
mod text;
mod window;
mod work;

pub(crate) use commitlab_actor::order::{Arrange, gather};
pub(crate) use commitlab_actor::text::{intern, intern_thin, one_line, quote, shorten, undirected};
pub use commitlab_actor::{
    Address, Atomicity, AttemptId, Cause, Distribution, Durability, Duration, Form, Fragment,
    Hazard, Hazards, INITIAL_VALUE, Item, Kind, Literal, Measured, NodeId, NodeKind, Operation,
    Outcome, Promise, Real, Role, RoleName, Room, Serializable, Span, Submission, Subtransaction,
    Time, Transaction, TransactionId, Value, setting,
};
pub(crate) use commitlab_actor::{Placement, StepShare, design};
pub use error::{Error, ScriptProblem};
pub use history::{Activity, Event, Undo, Version};
pub use message::{Fate, MessageName};
pub use observer::Observer;
pub(crate) use pool::Pool;
pub(crate) use text::{hint, reword};
pub(crate) use window::Window;
pub(crate) use work::FIRST_LOCAL;
pub use work::WorkId;

pub(crate) const UPKEEP: AttemptId = AttemptId::UPKEEP;
