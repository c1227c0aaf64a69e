//! Options that several protocols share.

use commitlab_actor::Deployment;
use commitlab_actor::setting::Values;
use commitlab_actor::{Duration, Form, Real};
use commitlab_actor::{choice, settings};

pub use crate::amt::AdaptOptions;
pub use crate::tapco::TapcoOptions;

settings! {
    pub struct LifetimeOptions in "options." {
        /// The longest that the application will wait for a transaction, counted from its submission. The PPTC family,
        /// CO2PC and the patient classic protocols wait this long for mobiles. With "undefined", the PPTC family uses
        /// its participants' estimates, and the other protocols use the default.
        lifetime: Option<Duration> = "1050s", "Lifetime", Form::Or(&Form::TIME, "undefined");
    }
}

settings! {
    pub struct WaitOptions in "options." {
        /// How long a coordinator waits for a round of answers. It does not apply where a protocol waits for the
        /// lifetime or uses estimates. "auto" means 5s, plus the worst round trip across the field in an ad hoc
        /// network.
        vote_timeout: Option<Duration> = "auto", "Vote time-out", Form::Or(&Form::TIME, "auto");
        /// How long a node waits for an answer before it first repeats a message or asks for the outcome. The wait
        /// doubles each time, up to twelve times this value.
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
        /// Whether a classic protocol repeats unanswered requests, and waits for a vote until the lifetime ends. If it
        /// has agents, they also keep a request until their mobile is back.
        patient: bool = "false", "Patient", Form::Switch;
    }
}

settings! {
    pub struct PrepareOptions in "options." {
        /// Whether the request to vote travels "with-fragment", or in a "separate" round once all fragments have run.
        prepare: Prepare = "with-fragment", "Prepare", Prepare::FORM;
    }
}

settings! {
    pub struct AgentOptions in "options." {
        /// How long an agent tries to deliver a decision before it presumes that its mobile is lost. It then passes any
        /// updates that it holds to a backup server. It still delivers the decision if the mobile comes back.
        presumed_lost: Duration = "1800s", "Presumed lost after", Form::TIME;
    }
}

settings! {
    pub struct ScaleOptions in "options." {
        /// The factor by which a mobile scales its estimates of how long it needs to execute and to send. At 1, each
        /// estimate is the worst case for its class of device or link.
        estimate_scale: Real = "1", "Estimate scale", Form::Number(0.0, 1000.0);
    }
}

settings! {
    pub struct ExtensionOptions in "options." {
        /// How much more time an agent asks for when its mobile drops out with no warning. Once it has seen outages of
        /// that mobile, it goes by their lengths too. By default it applies only if the lifetime is undefined.
        extension: Duration = "240s", "Default extension", Form::TIME;
        /// How many times longer each of an agent's extensions is than the one before. Above 1, it first allows for a
        /// short outage, and then for longer ones. No extension grows beyond a day.
        extension_growth: Real = "1", "Growth of extensions", Form::Number(1.0, 100.0);
        /// How many times an agent may ask for more time because of outages that its mobile did not announce.
        max_extensions: u32 = "5", "Extensions at most", Form::Count(0, 1000);
    }
}

settings! {
    pub struct StrategyOptions in "options." {
        /// Whether 2PC and M-2PC set their time-outs as PPTC does. They then wait for the lifetime, even if they are not
        /// patient. If that is undefined they go by the mobiles' estimates, and wait at least for the vote time-out.
        timeout_strategies: bool = "false", "PPTC's time-outs", Form::Switch;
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
