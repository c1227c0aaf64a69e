//! What a commit protocol may know and do.
//!
//! A [`Protocol`] is a set of [`Actor`]s, one for each role that a node plays in an attempt at a transaction. An actor
//! is a state machine. It gets an [`Input`], and acts through a [`Context`] that shows it only its own node. Whatever
//! else it needs to know is an [`Assumption`], which the protocol declares.
//!
//! Nothing here knows of a simulator. Anything that implements [`host::Host`] can run a protocol.

mod address;
mod assumption;
#[doc(hidden)]
pub mod cache;
pub mod catalogue;
mod compose;
mod context;
mod database;
mod definition;
pub mod design;
mod distribution;
pub mod host;
mod ids;
mod inspect;
mod message;
#[doc(hidden)]
pub mod mix;
#[doc(hidden)]
pub mod order;
mod outcome;
mod promise;
mod protocol;
mod runnable;
pub mod setting;
mod stop;
mod submission;
mod surroundings;
#[doc(hidden)]
pub mod text;
mod time;
mod transaction;
mod value;
#[cfg(feature = "wire")]
#[doc(hidden)]
pub mod wire;

pub use address::{Address, Role, RoleName};
pub use assumption::{Assumption, Capability};
pub use compose::Includes;
pub use context::Context;
pub use database::{Durability, Scheduler, Status};
pub use definition::{CommonOptions, Definition, Deployment, Variant, is_repaired};
pub use distribution::{Distribution, Measured};
pub use ids::{AttemptId, Item, NodeId, NodeKind, Room, TransactionId};
pub use inspect::Shared;
pub use message::{ITEM_BYTES, Kind, Label, PACKET_BYTES, Vocabulary};
pub use outcome::{Cause, Outcome};
pub use promise::{Atomicity, Hazard, Hazards, Promise, Serializable};
pub use protocol::{Actor, Data, Input, PlainProtocol, Protocol, Timer};
pub use runnable::Runnable;
#[doc(hidden)]
pub use stop::Stop;
pub use submission::{Submission, Subtransaction};
pub use surroundings::{Bounds, Outage, Profile, Stay};
pub use time::{Duration, Span, Time};
pub use transaction::{Fragment, INITIAL_VALUE, Operation, Transaction};
#[doc(hidden)]
pub use transaction::{Placement, StepShare};
pub use value::{Form, Literal, Real, Value};
