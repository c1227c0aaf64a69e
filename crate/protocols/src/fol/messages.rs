//! The messages and the log records of Freeze on Leave, and its causes of abort.

use std::rc::Rc;

use commitlab_actor::{
    Address, Cause, Context, Duration, Label, Outcome, Stay, Subtransaction, Time, Vocabulary,
    label,
};
use serde::{Deserialize, Serialize};

use super::Fol;

pub type Cx<'a> = Context<'a, Fol>;

/// A cohort left, and the transaction had not started or does not freeze.
pub const LEFT: Cause = Cause("left");
/// The locks did not come free in time.
pub const STARVED: Cause = Cause("starved");
pub const NO_RENDEZVOUS: Cause = Cause("no-rendezvous");
pub const MISSED_RENDEZVOUS: Cause = Cause("missed-rendezvous");
/// A cohort left again before the transaction was through.
pub const SHORT_RENDEZVOUS: Cause = Cause("short-rendezvous");

/// When a cohort plans to be present, unless it keeps that to itself.
pub type Schedule = Option<Rc<[Stay]>>;

/// What a cohort is invited to.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Terms {
    /// Its own actions (§2.1).
    pub fragment: Subtransaction,
    /// The longest that it may hear nothing from a master that is at work and not frozen.
    pub longest_silence: Duration,
    /// How long before it goes it must send LEAVE, for the answer to reach it, not counting its own link.
    pub notice: Duration,
}

/// Messages overtake each other. So an invitation and its answers carry the number of its round, and FREEZE and the
/// roll call an epoch, which grows with each.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Message {
    // The initiation state (§1).
    Invite {
        round: u32,
        terms: Terms,
    },
    Accept {
        round: u32,
        schedule: Schedule,
    },
    /// The cohort denies for now, as one of its locks is taken.
    Busy {
        round: u32,
    },
    /// Its locks have come free.
    Free {
        round: u32,
    },
    /// The master asks for the locks of this round back.
    Withdraw {
        round: u32,
    },
    /// The cohort denies for good.
    Deny(Cause),

    // The executing state, and presumed-abort 2PC (§1, Figure 1).
    Step(u16),
    StepAck(u16),
    Prepare,
    Yes,
    No(Cause),
    Decision(Outcome),
    Ack,
    Inquiry,

    // Freeze on Leave (§2.2).
    /// LEAVE, with the stays that the cohort plans after this one.
    Leave(Schedule),
    /// FREEZE. The rendezvous is missed if the roll call is not through by `deadline`.
    Freeze {
        epoch: u32,
        deadline: Time,
    },
    /// The cohort has returned to the environment.
    Back,
    /// How the master checks, at the rendezvous, that every cohort is present.
    RollCall {
        epoch: u32,
    },
    Present {
        epoch: u32,
    },
}

/// Under presumed abort nothing else is logged.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Record {
    Prepare { master: Address },
    Commit { cohorts: Vec<Address> },
}

impl Vocabulary for Fol {
    type Message = Message;
    type Record = Record;

    const KINDS: &[&str] = &[
        "invite",
        "accept",
        "deny",
        "free",
        "withdraw",
        "step",
        "step-ack",
        "prepare",
        "vote",
        "decision",
        "ack",
        "inquiry",
        "leave",
        "freeze",
        "back",
        "roll-call",
        "present",
    ];

    fn label(message: &Message) -> Label {
        let stays = |schedule: &Schedule| schedule.as_ref().map_or(0, |stays| stays.len() as u32);
        match message {
            Message::Invite { terms, .. } => label!("invite", "", terms.fragment.size()),
            Message::Accept { schedule, .. } => label!("accept", "", stays(schedule)),
            Message::Busy { .. } => label!("deny", "busy", 0),
            Message::Free { .. } => label!("free", "", 0),
            Message::Withdraw { .. } => label!("withdraw", "", 0),
            Message::Deny(cause) => label!("deny", cause.0, 0),
            Message::Step(_) => label!("step", "", 0),
            Message::StepAck(_) => label!("step-ack", "", 0),
            Message::Prepare => label!("prepare", "", 0),
            Message::Yes => label!("vote", "yes", 0),
            Message::No(_) => label!("vote", "no", 0),
            Message::Decision(outcome) => label!("decision", outcome.name(), 0),
            Message::Ack => label!("ack", "", 0),
            Message::Inquiry => label!("inquiry", "", 0),
            Message::Leave(schedule) => label!("leave", "", stays(schedule)),
            Message::Freeze { .. } => label!("freeze", "", 0),
            Message::Back => label!("back", "", 0),
            Message::RollCall { .. } => label!("roll-call", "", 0),
            Message::Present { .. } => label!("present", "", 0),
        }
    }

    fn is_reply(message: &Message) -> bool {
        use Message::*;
        matches!(
            message,
            Accept { .. } | Busy { .. } | Deny(_) | StepAck(_) | Yes | No(_) | Ack | Present { .. }
        )
    }

    fn record_name(record: &Record) -> &'static str {
        match record {
            Record::Prepare { .. } => "prepare",
            Record::Commit { .. } => "commit",
        }
    }
}
