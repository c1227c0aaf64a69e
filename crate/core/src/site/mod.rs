//! A node's database: items with values, strict two-phase locking or timestamp ordering, and prepared work that survives a crash.

mod databases;
mod locks;
mod rows;
mod timestamps;
mod work;

use commitlab_actor::Scheduler as Disclosed;
pub(crate) use commitlab_actor::Status;
pub use databases::{Databases, Progress};
pub use locks::{Answer, Holder, Locks};
pub use rows::TICKET;
pub use work::{WorkKey, lock_for};

use crate::model::{Duration, Form, NodeId};
use crate::{choice, settings};

choice! {
    pub enum OnConflict {
        Wait = "wait",
        WaitDie = "wait-die",
        NoWait = "no-wait",
    }
}

choice! {
    pub(crate) enum Scheduler {
        Locking = "locking",
        Timestamps = "timestamps",
        Unknown = "unknown",
        Mixed = "mixed",
    }
}

impl Scheduler {
    /// What one site says of itself.
    pub fn disclosed_by(self, site: NodeId) -> Disclosed {
        match self {
            Self::Locking => Disclosed::Locking,
            Self::Timestamps => Disclosed::Timestamps,
            Self::Unknown => Disclosed::Unknown,
            Self::Mixed => [
                Disclosed::Locking,
                Disclosed::Timestamps,
                Disclosed::Unknown,
            ][site.index() as usize % 3],
        }
    }

    fn orders_timestamps_at(self, site: NodeId) -> bool {
        match self.disclosed_by(site) {
            Disclosed::Locking => false,
            Disclosed::Timestamps => true,
            Disclosed::Unknown => site.index() % 2 == 1,
        }
    }
}

settings! {
    pub(crate) struct SiteSettings in "sites." {
        /// How each database keeps its own transactions serializable. "locking" is strict two-phase locking.
        /// "timestamps" orders them by the site's own timestamps. A writer then does not wait for readers, so atomic
        /// commit alone does not make the sites agree on an order. An "unknown" site uses one of the two, and does not
        /// say which. "mixed" gives the sites these three kinds in turn.
        scheduler: Scheduler = "locking", "Scheduler", Scheduler::FORM;
        /// What a fragment does when another transaction holds a lock that it needs. With "wait" it queues. With
        /// "wait-die" it waits only for younger transactions, and otherwise gives up. With "no-wait" it gives up at
        /// once.
        on_conflict: OnConflict = "wait", "On a lock conflict", OnConflict::FORM;
        /// How long a fragment waits for its locks before it gives up. This is what ends a deadlock between sites.
        lock_timeout: Duration = "30s", "Lock time-out", Form::TIME;
    }
}
