//! Options that several protocols share.

use commitlab_actor::Deployment;
use commitlab_actor::setting::Values;
use commitlab_actor::{Duration, Form};
use commitlab_actor::{choice, settings};

pub use crate::amt::AdaptOptions;
pub use crate::tapco::TapcoOptions;

settings! {
    pub struct LifetimeOptions in "options." {
        /// How long after its submission the application still wants a transaction. The PPTC family, CO2PC and the
        /// patient baselines wait this long for mobiles. If it is "undefined", the PPTC family goes by its participants'
        /// estimates, and the others by the default.
        lifetime: Option<Duration> = "1050s", "Lifetime", Form::Or(&Form::TIME, "undefined");
    }
}

settings! {
    pub struct WaitOptions in "options." {
        /// How long a coordinator waits for a round of answers, unless it goes by the lifetime or by estimates. "auto"
        /// is 5s, and in an ad hoc network the worst round trip across the field more.
        vote_timeout: Option<Duration> = "auto", "Vote time-out", Form::Or(&Form::TIME, "auto");
        /// The wait before the first resend or inquiry. It doubles each time, up to twelve times this.
        resend: Duration = "5s", "Resend interval", Form::TIME;
    }
}

/// [`WaitOptions`], with the time-out worked out.
#[derive(Clone, Copy)]
pub struct Waits {
    pub vote_timeout: Duration,
    pub resend: Duration,
}

impl Waits {
    pub fn read(values: &Values) -> Self {
        let WaitOptions {
            vote_timeout,
            resend,
        } = WaitOptions::read(values);
        let across = Deployment::read(values).relay_delay;
        Self {
            vote_timeout: vote_timeout.unwrap_or(Duration::seconds(5) + across * 2),
            resend,
        }
    }
}

choice! {
    pub enum Prepare {
        WithFragment = "with-fragment",
        Separate = "separate",
    }
}

settings! {
    pub struct PatienceOptions in "options." {
        /// Whether a classic protocol resends what goes unanswered, and waits out the lifetime for a vote. Its agents,
        /// if it has any, also keep a request until their mobile is back.
        patient: bool = "false", "Patient", Form::Switch;
    }
}

settings! {
    pub struct PrepareOptions in "options." {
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

impl LifetimeOptions {
    /// The lifetime, for a protocol that cannot do without one.
    pub fn or_default(values: &Values) -> Duration {
        Self::read(values)
            .lifetime
            .or(Self::read(&Values::default()).lifetime)
            .unwrap_or_default()
    }
}
