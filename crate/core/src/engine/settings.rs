//! The settings that the engine itself reads.

use crate::model::{Duration, Form};
use crate::{choice, settings};

settings! {
    pub struct RunSettings in "run." {
        /// When measurement ends at the latest. "auto" leaves the last arrival the lifetime in [options] to be decided,
        /// and as long again for absent mobiles to hear of it.
        duration: Option<Duration> = "auto", "Duration", Form::Or(&Form::TIME, "auto");
        /// Transactions submitted before this time are run and checked, but not measured.
        warmup: Duration = "0s", "Warm-up", Form::TIME;
    }
}

choice! {
    pub enum Variant {
        Published = "published",
        Repaired = "repaired",
    }
}

settings! {
    /// The options that every protocol has.
    pub struct CommonOptions in "options." {
        /// "published" is the protocol of its paper, and "repaired" closes any hole through which that can lose
        /// atomicity. Where there is no such hole, the two are the same.
        variant: Variant = "published", "Variant", Variant::FORM;
        /// How many times an initiator that learns of an abort submits the transaction again.
        resubmits: u32 = "0", "Resubmissions", Form::Count(0, 100);
        /// The mean wait before a resubmission. Each wait is drawn from half to one and a half times this.
        backoff: Duration = "10s", "Back-off", Form::TIME;
    }
}
