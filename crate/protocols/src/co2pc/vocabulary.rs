//! The messages, and the log records of Table 5.
//!
//! Only the vote and the decision are the messages of Figure 6. `Validate` and `Verdict` stand for those to and from the
//! serializability manager in §4.3.2. The rest are ours.

use commitlab_actor::design::Descriptor;
use commitlab_actor::{Address, Cause, Duration, Label, NodeId, Outcome, Time, Vocabulary, label};
use serde::{Deserialize, Serialize};

use super::Co2pc;
use crate::compensation::{Decision, ExecutorRecord, Plan, Task};

/// The ticket that an attempt took at each of its sites.
pub type Tickets = Vec<(NodeId, i64)>;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Message {
    /// `time_left` is what was left of the lifetime when the client sent this. If it has come by way of a
    /// `distributor`, that one hands out the fragments.
    Submit {
        plan: Plan,
        time_left: Duration,
        distributor: Option<Address>,
    },
    /// To the distributor: these participants have voted to commit.
    Succeeded(Vec<Address>),
    /// §4.3.1: a mobile that is about to leave asks for this long to vote.
    Renegotiate(Duration),
    /// §4.1: a mobile's logged vote moves to its new agent, which is to keep it for this long at most.
    LoggedVote(Box<RoutedMessage>, Duration),
    /// The client asks for an abort. §2.3 allows one when the context changes, and does not say who decides it. We
    /// leave that to the coordinator.
    Withdraw,
    /// Run this component transaction.
    Fragment(Task),
    /// A vote to commit, with the site's ticket and a result of this size. A repeat also asks for the decision.
    Yes {
        ticket: Option<i64>,
        items: u32,
    },
    No(Cause),
    Decision(Decision),
    /// The decision is applied, with any compensation.
    Ack,

    /// To the serializability manager (§4.3.2).
    Validate(Tickets),
    Verdict {
        has_cycle: bool,
    },
    /// An attempt that was up for validation has aborted.
    Forget,

    /// AMT's client asks whether a host's context suits its fragment. That is our way: in §4.2 a host may publish it.
    Probe(Descriptor),
    Suits(bool),
}

/// A message with its first sender and its last receiver, between which there may be agents.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct RoutedMessage {
    pub from: Address,
    pub to: Address,
    pub message: Message,
    /// Set while it goes from one agent to another.
    pub relay: Option<Relay>,
    /// How long it has waited for links on its way.
    pub waited: Duration,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Relay {
    Forward,
    /// The old agent had been keeping it (§4.1).
    Handover,
}

/// Table 5's records, and those that recovery needs besides.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Record {
    /// A participant's Commit, Prepare, vote to abort, and Decision.
    Executor(ExecutorRecord),
    /// An opt-participant's database has committed.
    Acknowledge,
    /// A non-opt-participant is about to prepare.
    Start2pc(Task),
    /// A vote to commit, at its participant or at the coordinator.
    Vote,
    /// One that has reached the coordinator ahead of the plan, which would have said whom to tell.
    EarlyVote(RoutedMessage),
    /// The coordinator, or the distributor, has the plan.
    StartCo2pc(Plan),
    Decision(Outcome),
    /// The client's plan, and the end of its lifetime by the client's own clock.
    Launch {
        plan: Plan,
        deadline: Time,
    },
    /// The manager's graph has grown.
    Graph,
    /// An agent's copy of a vote or a decision.
    Relayed(RoutedMessage),
}

impl From<ExecutorRecord> for Record {
    fn from(record: ExecutorRecord) -> Self {
        Self::Executor(record)
    }
}

impl Vocabulary for Co2pc {
    type Message = RoutedMessage;
    type Record = Record;

    // Nothing is sent as a "receipt", but a saved fault script may name one.
    const KINDS: &[&str] = &[
        "submit",
        "receipt",
        "withdraw",
        "fragment",
        "vote",
        "decision",
        "ack",
        "validate",
        "verdict",
        "forget",
        "probe",
        "context",
        "forward",
        "handover",
        "succeeded",
        "renegotiate",
    ];

    fn label(routed: &RoutedMessage) -> Label {
        let own = match &routed.message {
            Message::Submit { plan, .. } => label!("submit", "", plan.items),
            Message::Succeeded(_) => label!("succeeded", "", 0),
            Message::Renegotiate(_) => label!("renegotiate", "", 0),
            Message::LoggedVote(..) => return label!("handover", "log", 1),
            Message::Withdraw => label!("withdraw", "", 0),
            Message::Fragment(task) => label!("fragment", "", task.request_items),
            Message::Yes { items, .. } => label!("vote", "yes", *items),
            Message::No(_) => label!("vote", "no", 0),
            Message::Decision(decision) => label!("decision", decision.outcome.name(), 0),
            Message::Ack => label!("ack", "", 0),
            Message::Validate(tickets) => label!("validate", "", tickets.len() as u32),
            Message::Verdict { has_cycle: true } => label!("verdict", "cycle", 0),
            Message::Verdict { has_cycle: false } => label!("verdict", "no cycle", 0),
            Message::Forget => label!("forget", "", 0),
            Message::Probe(_) => label!("probe", "", 0),
            Message::Suits(true) => label!("context", "suits", 0),
            Message::Suits(false) => label!("context", "does not suit", 0),
        };
        match routed.relay {
            Some(Relay::Forward) => label!("forward", own.kind.name, own.items),
            Some(Relay::Handover) => label!("handover", own.kind.name, own.items),
            None => own,
        }
    }

    fn is_reply(routed: &RoutedMessage) -> bool {
        matches!(
            routed.message,
            Message::Yes { .. } | Message::No(_) | Message::Ack | Message::Suits(_)
        )
    }

    fn record_name(record: &Record) -> &'static str {
        match record {
            Record::Executor(record) => record.name(),
            Record::Acknowledge => "acknowledge",
            Record::Start2pc(_) => "start-2pc",
            Record::Vote | Record::EarlyVote(_) => "vote",
            Record::StartCo2pc(_) | Record::Launch { .. } => "start",
            Record::Decision(_) => "decision",
            Record::Graph => "graph",
            Record::Relayed(routed) => Self::label(routed).kind.name,
        }
    }
}
