//! The options of Freeze on Leave. §2.3 proposes `grace`, `early_start`, `horizon` and `distrust`. The rest are ours.

use commitlab_actor::{Duration, Form, Real};
use commitlab_actor::{choice, settings};

choice! {
    pub enum Locking {
        AtStart = "at-start",
        ByStep = "by-step",
    }
}

settings! {
    pub struct StepOptions in "options." {
        /// With "at-start", a transaction takes all its locks or none before its first step, and is cancelled if it
        /// cannot within the lock time-out, whatever `sites.on_conflict` says. With "by-step", each step takes its own, and a time-out aborts.
        locking: Locking = "at-start", "Locking", Locking::FORM;
        /// About how often a cohort that could not have its locks at the start looks again.
        lock_retry: Duration = "1s", "Lock retry", Form::Duration(Duration::millis(1));
    }
}

settings! {
    pub struct FreezeOptions in "options." {
        /// How many times a transaction may freeze. After that, a cohort that leaves aborts it.
        freezes: u32 = "1", "Freezes at most", Form::Count(0, 100);
        /// How long the master waits beyond the start of a rendezvous for those who are late.
        grace: Duration = "0s", "Grace period", Form::TIME;
        /// Whether the master goes on as soon as all are back, and does not wait for the rendezvous.
        early_start: bool = "false", "Early start", Form::Switch;
        /// How far ahead a mobile discloses its schedule. This also bounds a freeze, and so does a set `run.duration`.
        horizon: Duration = "1000s", "Horizon", Form::TIME;
        /// The chance that a mobile cohort does not trust the master, and keeps its schedule to itself. The transaction
        /// then falls back to aborting when anyone leaves.
        distrust: Real = "0", "Distrust", Form::Share;
        /// Whether the master commits as soon as all have voted Yes, and tells the absent when they are back. This is our
        /// extension, and a cohort that has voted Yes then never aborts on its own.
        late_delivery: bool = "false", "Late delivery", Form::Switch;
    }
}
