//! What another host of protocols borrows from the simulator, so that both mean the same.
//!
//! The explorer takes a small world, its databases, the checker, and the scripted faults by which the simulator replays
//! what it has found. The live host takes the world of a run and the table of locks, and hands back a history.

pub use crate::check::Checker;
pub use crate::engine::conditions::{Conditions, Failures, Outlook, Passage, PlannedCrash, Way};
pub use crate::engine::senses::Senses;
pub use crate::experiment::live::{LiveHistory, Overhead, Overheads, Rules, Side, Testbed};
pub use crate::experiment::stage::{Size, Stage};
pub use crate::model::encoding::{Encoding, hash_unordered};
pub use crate::report::{Showing, wording_for_hosts as words};
pub use crate::site::{
    Answer, Databases, Holder, Locks, OnConflict, Progress, TICKET, WorkKey, lock_for,
};
pub use crate::world::context::CONNECTION;
pub use crate::world::order::{ActorPattern, Alarm, Crash, Turn};
pub use crate::world::{Arrivals, Fault, MessageFault, MessagePattern, Trigger};
