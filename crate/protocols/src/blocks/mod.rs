//! The parts that atomic-commit protocols share. A protocol picks roles from here and sets their rules.

mod agent;
mod backoff;
mod backup;
mod canvass;
mod courier;
mod estimates;
mod herald;
mod initiator;
mod participant;
mod round;
mod two_phase;
mod vocabulary;

pub use agent::{Agent, AgentLog, AgentRules};
pub use backoff::{Backoff, RESEND};
pub use backup::Backup;
pub use canvass::{Ask, Canvass, CoordinatorRules, Tally, Wait};
pub use courier::{Backoff as TimerBackoff, Courier};
pub use estimates::{Estimates, Extensions, longest_round_trip, round_trip};
pub use herald::Herald;
pub use initiator::{Initiator, InitiatorRules};
pub use participant::{Inquiry, Participant, ParticipantRules, Superior};
pub use round::{Member, Members, Round, Stage};
pub use two_phase::TwoPhase;
pub use vocabulary::{
    Acceptance, Commit, Cx, Message, Phase, Record, Standing, Then, Token, at_coordinator,
};
