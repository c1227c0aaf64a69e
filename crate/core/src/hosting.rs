//! What another host of protocols borrows from the simulator, so that both mean the same: a small world, its databases,
//! the checker, and the scripted faults by which the simulator replays what that host has found.

pub use crate::check::Checker;
pub use crate::experiment::stage::{Size, Stage};
pub use crate::model::encoding::{Encoding, hash_unordered};
pub use crate::report::{Showing, wording_for_hosts as words};
pub use crate::site::{Databases, Progress, WorkKey};
pub use crate::world::context::CONNECTION;
pub use crate::world::order::{ActorPattern, Alarm, Crash, Turn};
pub use crate::world::{Fault, MessageFault, MessagePattern};
