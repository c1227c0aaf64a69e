//! Options that several protocols share.

use crate::model::{Duration, Form};
use crate::{choice, settings};

settings! {
    pub struct WaitOptions in "options." {
        /// How long after its submission the application still wants a transaction. The PPTC family and the patient
        /// baselines wait this long for mobiles. If it is "undefined", the PPTC family goes by its participants'
        /// estimates, and the patient baselines by the default.
        lifetime: Option<Duration> = "1050s", "Lifetime", Form::Or(&Form::TIME, "undefined");
        /// How long two-phase commit waits for a round of answers, on its own or as PPTC's core phase.
        vote_timeout: Duration = "5s", "Vote time-out", Form::TIME;
        /// The wait before the first resend or inquiry. It doubles each time, up to twelve times this.
        resend: Duration = "5s", "Resend interval", Form::TIME;
    }
}

choice! {
    pub enum Prepare {
        WithFragment = "with-fragment",
        Separate = "separate",
    }
}

settings! {
    pub struct ClassicOptions in "options." {
        /// Whether 2PC and M-2PC resend what goes unanswered, and wait out the lifetime for a vote. M-2PC's agents also
        /// keep a request until their mobile is back.
        patient: bool = "false", "Patient", Form::Switch;
        /// Whether Prepare travels "with-fragment", or in a "separate" round once all fragments have run.
        prepare: Prepare = "with-fragment", "Prepare", Prepare::FORM;
    }
}

settings! {
    pub struct AgentOptions in "options." {
        /// How long an agent tries to deliver a decision before it presumes its mobile lost, and passes any updates
        /// that it holds to a backup server. It still delivers if the mobile comes back.
        presumed_lost: Duration = "1800s", "Presumed lost after", Form::TIME;
    }
}
