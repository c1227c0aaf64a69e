//! Blocks for protocols whose fragments commit early, and are compensated after an abort: CO2PC, TCOT and MUCT.
//!
//! | Block | Who holds it | What it does |
//! |---|---|---|
//! | [`Plan`], [`Step`], [`Task`] | Messages and log records | Tell a coordinator, and an executor, what to run |
//! | [`Progress`] | A coordinator | Says which tasks can go out, and who has yet to answer |
//! | [`DecisionSender`] | A coordinator | Sends the outcome, and an abort in reverse order |
//! | [`Executor`] | A participant | Commits or prepares a fragment, and later applies the outcome |
//! | [`Outbox`] | Anyone | Keeps a message until its link is up |
//!
//! No block has messages of its own. It tells its owner what there is to say, and the owner says that in the words of
//! its protocol.

mod decision;
mod executor;
mod outbox;
mod plan;
mod progress;

use commitlab_actor::Cause;
pub use decision::{Decision, DecisionSender};
pub use executor::{COMPENSATE, Executor, ExecutorRecord, Next};
pub use outbox::{Held, Outbox, RETRY};
pub use plan::{Plan, Step, Task, builds_on, fragments_of};
pub use progress::Progress;

/// A node's context did not suit the work.
pub const UNQUALIFIED: Cause = Cause("unqualified");
