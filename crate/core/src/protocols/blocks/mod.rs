//! The parts that atomic-commit protocols share. A protocol picks roles from here and sets their rules.

mod agent;
mod backup;
mod courier;
mod estimates;
mod initiator;
mod participant;
mod round;
mod two_phase;
mod vocabulary;

pub use agent::{Agent, AgentLog, AgentRules};
pub use backup::Backup;
pub use courier::{Backoff, RESEND};
pub use estimates::{Estimates, Extensions};
pub use initiator::{Initiator, InitiatorRules};
pub use participant::{Inquiry, Participant, ParticipantRules, Superior};
pub use round::{Member, Round, Stage};
pub use two_phase::{Members, TwoPhase, TwoPhaseRules, Wait};
pub use vocabulary::{Commit, Cx, Message, Phase, Record, Then, Token};
