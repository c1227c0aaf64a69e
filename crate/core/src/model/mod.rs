//! The vocabulary that every other folder speaks: time, ids, settings, random streams, transactions and history.

pub(crate) mod design;
mod error;
mod history;
mod ids;
mod message;
mod observer;
mod order;
mod outcome;
mod promise;
pub(crate) mod random;
#[cfg(test)]
pub(crate) mod reprieve;
pub mod setting;
mod text;
mod time;
mod transaction;
mod value;
mod window;

pub use error::Error;
pub use history::{Durability, Event, Undo, Version};
pub use ids::{Address, AttemptId, Item, NodeId, NodeKind, Role, Room, TransactionId, WorkId};
pub(crate) use ids::{FIRST_LOCAL, UPKEEP};
pub use message::{Fate, Kind, MessageName};
pub use observer::Observer;
pub(crate) use order::{Arrange, gather};
pub use outcome::{Cause, Outcome};
pub use promise::{Atomicity, Hazard, Hazards, Promise, Serializable};
pub(crate) use text::{hint, intern, one_line, quote, reword, shorten, undirected};
pub use time::{Duration, Span, Time};
pub(crate) use transaction::{Casting, Stint};
pub use transaction::{Fragment, INITIAL_VALUE, Operation, Transaction};
pub use value::{Form, Literal, Value};
pub(crate) use window::Window;
