//! The parts that the built-in protocols are made of, for your own to build on.
//!
//! These work with any messages:
//!
//! | Block | Its job |
//! |---|---|
//! | [`Backoff`] | A timer for repeats, whose interval grows |
//! | [`ReliableChannel`] | Gets a message through to one peer |
//! | [`Voter`] | Runs a fragment in the node's database, votes on it and applies the outcome |
//! | [`Members`] | A coordinator's list of how far each participant has got |
//! | [`Updates`] | A mobile's writes, to be kept in case it is lost |
//!
//! [`voting`] has whole roles, with messages of their own.

mod backoff;
mod backup;
mod channel;
pub(crate) mod kinds;
mod members;
pub(crate) mod timeouts;
mod voter;
pub mod voting;

pub use backoff::{Backoff, RESEND};
pub use backup::Updates;
pub use channel::ReliableChannel;
pub use members::{Member, Members, Stage};
pub use voter::{Vote, Voter};
