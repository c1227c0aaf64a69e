//! The messages and log records of the compensating protocols, each under its own paper's name.

use std::rc::Rc;

use super::plan::{Plan, Task};
use commitlab_actor::design::Descriptor;
use commitlab_actor::{Address, Cause, Context, Duration, Label, NodeId, Outcome, Vocabulary};
use commitlab_actor::{Submission, Time, label};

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
        plan: Plan,
        repeat: bool,
        time_left: Duration,
        /// How long the initiator's own fragment needs.
        estimate: Duration,
    },
    Receipt,
    /// The client asks for an abort, which is for the coordinator to decide.
    Withdraw,
    Execute {
        task: Task,
        when: Descriptor,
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
        tell_client: bool,
    },
    /// The outcome is applied, with any compensation.
    Ack,

    Validate(Rc<[(NodeId, i64)]>),
    Verdict(bool),
    /// An attempt that was up for validation has aborted.
    Forget,

    /// Whether a host's context suits its fragment.
    Probe(Descriptor),
    Suits(bool),

    Lookup(u32),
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
    /// How long it has been kept on its way.
    pub waited: Duration,
}

/// The records of the AMT paper's Table 5, and those that recovery needs besides.
#[derive(Clone, Debug)]
pub enum Record {
    /// An optimistic participant is about to commit, and has.
    Commit(Task),
    Acknowledge,
    Start2pc(Task),
    Vote,
    Refusal(Task, Cause),
    Decision {
        outcome: Outcome,
        ack: bool,
        from: Address,
    },
    /// A coordinator's plan, or a client's with the end of its lifetime.
    Start(Plan, Time),
    Graph,
    Relayed(Letter),
    /// MUCT's requestor has sent this fragment out.
    Try(Submission, u16),
    /// Its decision, with the tries that it confirms.
    Settlement(Submission, Outcome, Vec<u16>),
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
            (Message::Submit { plan, .. }, _) => label!("submit", "", plan.items),
            (Message::Receipt, _) => label!("receipt", "", 0),
            (Message::Withdraw, _) => label!("withdraw", "", 0),
            (Message::Execute { task, .. }, Muct) => label!("request", "", task.request_items),
            (Message::Execute { task, .. }, _) => label!("fragment", "", task.request_items),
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
            (Message::Probe(_), _) => label!("probe", "", 0),
            (Message::Suits(suits), _) => {
                label!("context", if *suits { "suits" } else { "does not suit" }, 0)
            }
            (Message::Lookup(_), _) => label!("lookup", "", 0),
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
            Record::Commit(_) => "commit",
            Record::Acknowledge => "acknowledge",
            Record::Start2pc(_) => "start-2pc",
            Record::Vote | Record::Refusal(..) => "vote",
            Record::Decision { .. } | Record::Settlement(..) => "decision",
            Record::Start(..) => "start",
            Record::Graph => "graph",
            Record::Relayed(letter) => Self::label(letter).kind.name,
            Record::Try(..) => "try",
        }
    }
}
