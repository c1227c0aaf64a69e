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
        /// Whether fixed participants start only after every mobile has voted Yes. "auto" means on.
        decoupling: Option<bool> = "auto", "Decoupling", BLOCK;
        /// Whether each mobile has an agent, which keeps its messages and estimates its delays. "auto" means on, except
        /// in plain PPTC.
        agents: Option<bool> = "auto", "Agents", BLOCK;
        /// Whether decisions are acknowledged, and unanswered messages are sent again. "auto" means on, except in plain
        /// PPTC.
        acknowledgements: Option<bool> = "auto", "Acknowledgements", BLOCK;
        /// Whether the coordinator, agents and mobiles log what they need to recover from a crash. Mobiles then also
        /// send their updates to their agents. "auto" means on only in FT-PPTC-Rec.
        logging: Option<bool> = "auto", "Logging", BLOCK;
        /// Whether a mobile in doubt keeps asking for the outcome. This is our extension. In the paper a mobile asks
        /// only after a crash, and only with logging.
        inquiry: bool = "false", "Inquiry", Form::Switch;
        /// The protocol that commits the fixed participants once the mobiles have voted.
        core: Core = "2pc", "Core phase", Core::FORM;
        /// Whether the core phase repeats unanswered requests, and waits for the fixed participants until the lifetime
        /// ends. Otherwise it asks once, and waits for the vote time-out.
        patient_core: bool = "false", "Patient core phase", Form::Switch;
        /// The factor by which a mobile scales its estimates of how long it needs to execute and to send. At 1, each
        /// estimate is the worst case for its class of device or link.
        estimate_scale: Real = "1", "Estimate scale", Form::Number(0.0, 1000.0);
        /// How much more time an agent asks for when its mobile drops out with no warning. Once it has seen outages of
        /// that mobile, it goes by their lengths too. It applies only if the lifetime is undefined.
        extension: Duration = "240s", "Default extension", Form::TIME;
        /// How many times an agent may ask for more time because of outages that its mobile did not announce.
        max_extensions: u32 = "5", "Extensions at most", Form::Count(0, 1000);
    }
}
