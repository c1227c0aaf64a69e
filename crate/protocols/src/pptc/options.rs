//! The options of the PPTC family.

use commitlab_actor::{Duration, Form, Real};
use commitlab_actor::{choice, settings};

choice! {
    pub enum Core {
        TwoPhase = "2pc",
        ThreePhase = "3pc",
        Paxos = "paxos-commit",
    }
}

/// A switch that "auto" leaves as the protocol's paper has it.
const BLOCK: Form = Form::Or(&Form::Switch, "auto");

settings! {
    pub struct PptcOptions in "options." {
        /// Whether fixed participants start only after every mobile has voted Yes. "auto" is on.
        decoupling: Option<bool> = "auto", "Decoupling", BLOCK;
        /// Whether each mobile has an agent that buffers and estimates for it. "auto" is on, except in PPTC.
        agents: Option<bool> = "auto", "Agents", BLOCK;
        /// Whether decisions are acknowledged, and whatever goes unanswered is sent again. "auto" is on, except in PPTC.
        acknowledgements: Option<bool> = "auto", "Acknowledgements", BLOCK;
        /// Whether coordinator, agents and mobiles force what they need to recover from a crash, and mobiles ship their
        /// updates to their agents. "auto" is on only in FT-PPTC-Rec.
        logging: Option<bool> = "auto", "Logging", BLOCK;
        /// Whether a mobile in doubt keeps asking for the outcome. This is our extension: in the paper it asks only
        /// after a crash, and only with logging.
        inquiry: bool = "false", "Inquiry", Form::Switch;
        /// The protocol that commits the fixed participants.
        core: Core = "2pc", "Core phase", Core::FORM;
        /// A mobile's estimates of its execution and shipping time are the worst case of its class, times this.
        estimate_scale: Real = "1", "Estimate scale", Form::Number(0.0, 1000.0);
        /// With the lifetime undefined, the outage that an agent allows for until it has seen its mobile's own.
        extension: Duration = "240s", "Default extension", Form::TIME;
        /// How many times an agent extends for outages that nobody announced.
        max_extensions: u32 = "5", "Extensions at most", Form::Count(0, 1000);
    }
}
