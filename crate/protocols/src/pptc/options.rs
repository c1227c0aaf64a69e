//! The options of the PPTC family.

use commitlab_actor::{Form, Real};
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
        /// With a number, the coordinator estimates each lifetime from experience: it is this many times the longest of
        /// its last 32 pre-commit phases. It is at least the vote time-out, and at most the application's lifetime.
        experience: Option<Real> = "off", "Lifetime from experience", Form::Or(&Form::Number(1.0, 1000.0), "off");
        /// Whether mobiles and agents ask for more time, and announce outages. "auto" means only if the lifetime is
        /// undefined, because a coordinator with a lifetime ignores these messages.
        extensions: Option<bool> = "auto", "Extensions", BLOCK;
    }
}
