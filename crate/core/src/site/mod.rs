//! A node's database: items with values, strict two-phase locking or timestamp ordering, and prepared work that survives a crash.

mod database;
mod locks;
mod timestamps;

pub use database::Status;
pub(crate) use database::{Database, Effects, Progress};

use crate::model::{Duration, Form};
use crate::{choice, settings};

choice! {
    pub(crate) enum OnConflict {
        Wait = "wait",
        WaitDie = "wait-die",
        NoWait = "no-wait",
    }
}

choice! {
    pub(crate) enum Scheduler {
        Locking = "locking",
        Timestamps = "timestamps",
    }
}

settings! {
    pub(crate) struct SiteSettings in "sites." {
        /// Each site is serializable by strict two-phase "locking", or by ordering "timestamps" of its own. With the
        /// latter a writer does not wait for readers, so atomic commit alone does not make the sites agree on an order.
        scheduler: Scheduler = "locking", "Scheduler", Scheduler::FORM;
        /// What a fragment does when a lock is taken: "wait" in line, wait only for younger transactions
        /// ("wait-die"), or give up at once ("no-wait").
        on_conflict: OnConflict = "wait", "On a lock conflict", OnConflict::FORM;
        /// How long a fragment waits for its locks before it gives up. This is what ends a deadlock between sites.
        lock_timeout: Duration = "30s", "Lock time-out", Form::TIME;
    }
}
