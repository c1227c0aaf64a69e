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
        /// When a transaction of FOL or its rival takes its locks. With "at-start" it takes all of them or none before
        /// its first step. It is cancelled if it cannot get them within the lock time-out, whatever `sites.on_conflict`
        /// says. With "by-step", each step takes its own locks, and a time-out aborts the transaction.
        locking: Locking = "at-start", "Locking", Locking::FORM;
        /// Roughly how often a participant tries again if it could not get its locks at the start.
        lock_retry: Duration = "1s", "Lock retry", Form::Duration(Duration::millis(1));
        /// Whether the master of FOL or its rival repeats unanswered requests until the lifetime ends, and gives up only
        /// then. This is our extension. Otherwise it asks once, and waits for the vote time-out.
        patient_master: bool = "false", "Patient master", Form::Switch;
    }
}

settings! {
    pub struct FreezeOptions in "options." {
        /// How many times a transaction may freeze. After that, it aborts if a participant leaves.
        freezes: u32 = "1", "Freezes at most", Form::Count(0, 100);
        /// How long FOL's master waits at a rendezvous for participants that are late.
        grace: Duration = "0s", "Grace period", Form::TIME;
        /// Whether a frozen transaction resumes as soon as everyone is back, even before the rendezvous.
        early_start: bool = "false", "Early start", Form::Switch;
        /// How far into the future a mobile discloses its schedule. A freeze cannot last beyond that, nor beyond
        /// `run.duration` if you set one.
        horizon: Duration = "1000s", "Horizon", Form::TIME;
        /// The chance that a mobile does not trust FOL's master, and keeps its schedule secret. The transaction then
        /// aborts if anyone leaves.
        distrust: Real = "0", "Distrust", Form::Share;
        /// Whether FOL's master commits as soon as all have voted Yes, and tells absent participants when they are
        /// back. This is our extension. With it, a participant that has voted Yes never aborts on its own.
        late_delivery: bool = "false", "Late delivery", Form::Switch;
    }
}
