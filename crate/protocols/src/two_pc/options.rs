//! The options that only 2PC has.

use commitlab_actor::{Form, Outcome, choice, settings};
use serde::{Deserialize, Serialize};

choice! {
    /// What a coordinator with no record of a transaction answers. Participants neither force nor acknowledge the outcome
    /// that is presumed.
    #[derive(Hash, Serialize, Deserialize)]
    pub enum Presumption {
        Abort = "abort",
        /// The coordinator must then log a transaction before it asks anyone to prepare.
        Commit = "commit",
        /// Both outcomes are forced and acknowledged. So no record can only mean a crash before the decision.
        Nothing = "nothing",
    }
}

impl Presumption {
    /// Whether participants force this outcome and acknowledge it, and the coordinator repeats it until they have.
    pub fn acknowledges(self, outcome: Outcome) -> bool {
        match self {
            Self::Abort => outcome == Outcome::Commit,
            Self::Commit => outcome == Outcome::Abort,
            Self::Nothing => true,
        }
    }
}

settings! {
    pub struct TwoPcOptions in "options." {
        /// Which outcome 2PC's coordinator presumes of a transaction that it has no record of. Participants neither force
        /// that outcome to their logs nor acknowledge it. With "nothing" they do so for both outcomes.
        presume: Presumption = "abort", "Presumed outcome", Presumption::FORM;
        /// Whether a coordinator that presumes commit logs a transaction before it asks for the votes. Leaving that record
        /// out is a mistake, which the scene 2pc-presumed-commit shows.
        collecting_record: bool = "true", "Collecting record", Form::Switch;
        /// Whether a participant of 2PC that only read votes so, logs nothing and leaves. It is asked for that vote once
        /// all fragments have run.
        read_only_votes: bool = "false", "Read-only votes", Form::Switch;
        /// Whether a participant of 2PC that is in doubt also asks the other participants for the outcome.
        cooperative: bool = "false", "Cooperative termination", Form::Switch;
    }
}
