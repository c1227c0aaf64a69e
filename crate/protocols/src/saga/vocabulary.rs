//! The messages and log records of the compensating protocols, each under its own paper's name.

use std::rc::Rc;

use commitlab_actor::label;
use commitlab_actor::{Address, Cause, Context, Duration, Label, NodeId, Outcome, Vocabulary};

pub struct Saga;

pub type Cx<'a> = Context<'a, Saga>;

/// A context did not suit.
pub const UNQUALIFIED: Cause = Cause("unqualified");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Co2pc,
    Tcot,
    Muct,
}

#[derive(Clone, Debug)]
pub enum Message {
    Submit {
        alternative: usize,
        repeat: bool,
        items: u32,
    },
    Receipt,
    /// The client asks for an abort, which is for the coordinator to decide.
    Withdraw {
        alternative: usize,
    },
    Execute {
        items: u32,
    },
    /// How long the sender needs, counted from receipt.
    Estimate(Duration),
    Extension(Duration),
    /// The fragment has committed, or is prepared. A repeat is also an inquiry.
    Yes {
        ticket: Option<i64>,
        items: u32,
    },
    No(Cause),
    /// To MUCT's executor, the outcome of its own try.
    Decision {
        outcome: Outcome,
        ack: bool,
    },
    /// The outcome is applied, with any compensation.
    Ack,

    Validate(Rc<[(NodeId, i64)]>),
    Verdict(bool),
    /// An attempt that was up for validation has aborted.
    Forget,

    /// Whether a host's context suits its fragment.
    Probe,
    Suits(bool),

    Lookup,
    Hosts(u32),
    Interact(u32),
    InteractAck(u32),
}

/// How a letter goes from one agent to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Passing {
    Forward,
    /// The old agent had been keeping it.
    Handover,
}

/// A message with its first sender and its last receiver, between which there may be agents.
#[derive(Clone, Debug)]
pub struct Letter {
    pub from: Address,
    pub to: Address,
    pub message: Message,
    pub dialect: Dialect,
    pub passing: Option<Passing>,
}

/// The records of the AMT paper's Table 5, and those that recovery needs besides.
#[derive(Clone, Debug)]
pub enum Record {
    /// An optimistic participant is about to commit, and has.
    Commit,
    Acknowledge,
    Start2pc,
    Vote(Option<Cause>),
    Decision {
        outcome: Outcome,
        ack: bool,
    },
    /// A client's or a coordinator's alternative.
    Start(usize),
    Graph,
    Relayed(Letter),
    /// MUCT's requestor has sent this fragment out.
    Try(u16),
    /// Its decision, with the tries that it confirms.
    Settlement(Outcome, Vec<u16>),
}

impl Vocabulary for Saga {
    type Message = Letter;
    type Record = Record;

    #[rustfmt::skip]
    const KINDS: &[&str] = &[
        "submit", "receipt", "withdraw", "fragment", "estimate", "extension", "vote", "done", "fail", "decision", "ack",
        "validate", "verdict", "forget", "probe", "context", "forward", "handover", "lookup", "hosts", "interact",
        "interact-ack", "request", "successful", "failed", "confirm", "cancel", "report",
    ];

    fn label(letter: &Letter) -> Label {
        use Dialect::{Co2pc, Muct, Tcot};
        let own = match (&letter.message, letter.dialect) {
            (Message::Submit { items, .. }, _) => label!("submit", "", *items),
            (Message::Receipt, _) => label!("receipt", "", 0),
            (Message::Withdraw { .. }, _) => label!("withdraw", "", 0),
            (Message::Execute { items }, Muct) => label!("request", "", *items),
            (Message::Execute { items }, _) => label!("fragment", "", *items),
            (Message::Estimate(_), _) => label!("estimate", "", 0),
            (Message::Extension(_), _) => label!("extension", "", 0),
            (Message::Yes { items, .. }, Co2pc) => label!("vote", "yes", *items),
            (Message::Yes { items, .. }, Tcot) => label!("done", "", *items),
            (Message::Yes { items, .. }, Muct) => label!("successful", "", *items),
            (Message::No(_), Co2pc) => label!("vote", "no", 0),
            (Message::No(cause), Tcot) => label!("fail", cause.0, 0),
            (Message::No(cause), Muct) => label!("failed", cause.0, 0),
            (
                Message::Decision {
                    outcome: Outcome::Commit,
                    ..
                },
                Muct,
            ) => label!("confirm", "", 0),
            (
                Message::Decision {
                    outcome: Outcome::Abort,
                    ..
                },
                Muct,
            ) => label!("cancel", "", 0),
            (Message::Decision { outcome, .. }, _) => label!("decision", outcome.name(), 0),
            (Message::Ack, Muct) => label!("report", "", 0),
            (Message::Ack, _) => label!("ack", "", 0),
            (Message::Validate(tickets), _) => label!("validate", "", tickets.len() as u32),
            (Message::Verdict(passes), _) => {
                label!("verdict", if *passes { "no cycle" } else { "cycle" }, 0)
            }
            (Message::Forget, _) => label!("forget", "", 0),
            (Message::Probe, _) => label!("probe", "", 0),
            (Message::Suits(suits), _) => {
                label!("context", if *suits { "suits" } else { "does not suit" }, 0)
            }
            (Message::Lookup, _) => label!("lookup", "", 0),
            (Message::Hosts(count), _) => label!("hosts", "", *count),
            (Message::Interact(_), _) => label!("interact", "", 0),
            (Message::InteractAck(_), _) => label!("interact-ack", "", 0),
        };
        match letter.passing {
            Some(Passing::Forward) => label!("forward", own.kind.name, own.items),
            Some(Passing::Handover) => label!("handover", own.kind.name, own.items),
            None => own,
        }
    }

    fn is_reply(letter: &Letter) -> bool {
        use Message::*;
        matches!(
            letter.message,
            Receipt | Estimate(_) | Yes { .. } | No(_) | Ack | Suits(_) | Hosts(_) | InteractAck(_)
        )
    }

    fn record_name(record: &Record) -> &'static str {
        match record {
            Record::Commit => "commit",
            Record::Acknowledge => "acknowledge",
            Record::Start2pc => "start-2pc",
            Record::Vote(_) => "vote",
            Record::Decision { .. } | Record::Settlement(..) => "decision",
            Record::Start(_) => "start",
            Record::Graph => "graph",
            Record::Relayed(letter) => Self::label(letter).kind.name,
            Record::Try(_) => "try",
        }
    }
}
