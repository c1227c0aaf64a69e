//! TAPCO's messages and log records. The paper names none, so these are ours.
//!
//! An agent that migrates is a message between two NodeManagers. It becomes an actor where it stops.

use std::rc::Rc;

use commitlab_actor::{
    Address, AttemptId, Cause, Label, NodeId, Outcome, Role, Time, Vocabulary, label,
};
use serde::{Deserialize, Serialize};

use super::global_order::GlobalOrder;
use super::roster::Sources;
use super::ssm::{Centroid, Endpoint, SsnId};
use super::ssn::Ssn;
use super::transaction::{Entry, GlobalTransaction, Timestamp};
use super::{Cx, Tapco};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Message {
    /// From one NodeManager to another.
    Envelope(Box<Envelope>),

    // These stay within a host, between an agent and the NodeManager.
    /// The user hands over a new GTAgent.
    Launch(Rc<GlobalTransaction>),
    /// The GTAgent has reached its GTC.
    Arrive {
        gtc: SsnId,
        transaction: Rc<GlobalTransaction>,
    },
    /// The GTAgent dispatches its GSTAgents, and will wait for them until `expires`.
    Dispatch {
        gtc: SsnId,
        transaction: Rc<GlobalTransaction>,
        expires: Time,
    },
    /// The GSTAgent has reached its source, where this many GSTs are to go before it.
    Admit {
        entry: Rc<Entry>,
        predecessors: u32,
    },
    /// The GSTAgent has reached its source after one with a later timestamp. Only the repaired variant minds.
    Refuse(Rc<Entry>),
    /// The GSTAgent's predecessors have all had their turn.
    Turn,
    /// The GSTAgent has had its turn, or needs none any more.
    TurnOver(AttemptId),

    // The global commit, between the GTAgent and its GSTAgents.
    /// With the option `sequential`, a GSTAgent may run.
    Go,
    Prepared {
        is_repeat: bool,
    },
    Failed(Cause),
    /// A GSTAgent that is still at an SSN will not get to its source.
    Stranded(Cause),
    /// The GTAgent is there, and undecided.
    Wait,
    Decision(Outcome, Option<Cause>),
    /// It holds the GSTAgent's own outcome, if that has one.
    Ack(Option<Outcome>),
    /// One GSTAgent asks another for the outcome.
    Query,

    // Between the GTAgent and the user.
    Result(Outcome),
    Receipt,
}

/// What NodeManagers tell each other.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Body {
    /// §3.1: a GTAgent migrates to the next SSN.
    GtAgent(Rc<GlobalTransaction>),
    GtAgentArrived(AttemptId),
    /// §3.1: the GSTAgents of one GT migrate to a child, with the global order that they carry.
    GstAgents(Rc<Entry>, GlobalOrder),
    /// They are in the child's table, whose latest timestamp this is.
    Admitted(AttemptId, Timestamp),

    /// §3.2.1: a child's periodic report. An SSN's names the sources that have left from under it.
    Report(Sources),
    /// §3.2.1: an SSN tells its children which sources have left.
    Members(Sources),
    /// §3.2.1: an SSN migrates, with its table and its queue.
    Migrate(Box<Ssn>),
    /// §3.2.1: this is where an SSN now is.
    Centroid(SsnId, Centroid),

    /// §3.2.2.2: the sender cannot reach this centroid, and asks the receiver to replace it.
    Elect(SsnId, Centroid),
    /// A candidate asks whether the centroid is there.
    Probe,
    /// §3.2.2.2: a new centroid asks a neighbour for its global order table.
    TableRequest,
    Table(Vec<Rc<Entry>>, Timestamp),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Envelope {
    pub from: Endpoint,
    pub to: Endpoint,
    pub body: Body,
}

impl Envelope {
    /// Sends it, at the cost of the transaction that it is about. If it is cut off, the sender hears of that (§3.2.2).
    pub fn send(self, cx: &mut Cx) {
        let attempt = match &self.body {
            Body::GtAgent(transaction) => transaction.attempt,
            Body::GstAgents(entry, _) => entry.attempt(),
            Body::GtAgentArrived(attempt) | Body::Admitted(attempt, _) => *attempt,
            _ => AttemptId::UPKEEP,
        };
        let manager = Address::new(self.to.host(), Role::NodeManager);
        cx.send_watched_in(attempt, manager, Message::Envelope(Box::new(self)));
    }
}

/// Sends from this host itself, and not from one of its SSNs.
pub fn send_from_host(cx: &mut Cx, to: Endpoint, body: Body) {
    let from = Endpoint::Host(cx.me().node);
    Envelope { from, to, body }.send(cx);
}

/// Sends from an agent to the NodeManager of the host that it is at.
pub fn tell_node_manager(cx: &mut Cx, message: Message) {
    cx.send(Address::new(cx.me().node, Role::NodeManager), message);
}

/// The paper has no log. Only the repaired variant writes these.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Record {
    /// A GTAgent has reached its GTC.
    Start(Rc<GlobalTransaction>),
    /// A GTAgent has decided.
    Decision(Outcome, Rc<GlobalTransaction>),
    /// A GSTAgent is about to prepare. It says whom to ask for the outcome after a crash.
    Agent { gtc: NodeId, siblings: Vec<Address> },
    /// A GSTAgent has aborted without having prepared.
    Abort,
    /// The latest timestamp that a source has admitted.
    Order(Timestamp),
}

impl Body {
    fn label(&self) -> Label {
        match self {
            Self::GtAgent(transaction) => label!("agent", "", transaction.size()),
            Self::GtAgentArrived(_) => label!("arrived", "", 0),
            Self::GstAgents(entry, order) => {
                label!("sub-agents", "", entry.size() + order.len() as u32)
            }
            Self::Admitted(..) => label!("admitted", "", 0),
            Self::Migrate(ssn) => label!("migrate", "", ssn.table.size()),
            Self::Report(absent) => label!("report", "", 1 + absent.len() as u32),
            Self::Members(absent) => label!("members", "", absent.len() as u32),
            Self::Centroid(..) => label!("centroid", "", 0),
            Self::Elect(..) => label!("elect", "", 0),
            Self::Probe => label!("probe", "", 0),
            Self::TableRequest => label!("table-request", "", 0),
            Self::Table(entries, _) => {
                label!("table", "", entries.iter().map(|entry| entry.size()).sum())
            }
        }
    }
}

impl Vocabulary for Tapco {
    type Message = Message;
    type Record = Record;

    const KINDS: &[&str] = &[
        "agent",
        "arrived",
        "sub-agents",
        "admitted",
        "report",
        "members",
        "centroid",
        "migrate",
        "elect",
        "probe",
        "table-request",
        "table",
        "local",
        "go",
        "prepared",
        "failed",
        "wait",
        "decision",
        "ack",
        "query",
        "result",
        "receipt",
    ];

    fn label(message: &Message) -> Label {
        match message {
            Message::Envelope(envelope) => envelope.body.label(),
            Message::Launch(_)
            | Message::Arrive { .. }
            | Message::Dispatch { .. }
            | Message::Admit { .. }
            | Message::Refuse(_)
            | Message::Turn
            | Message::TurnOver(_) => label!("local", "", 0),
            Message::Go => label!("go", "", 0),
            Message::Prepared { .. } => label!("prepared", "", 0),
            Message::Failed(cause) | Message::Stranded(cause) => label!("failed", cause.0, 0),
            Message::Wait => label!("wait", "", 0),
            Message::Decision(outcome, _) => label!("decision", outcome.name(), 0),
            Message::Ack(_) => label!("ack", "", 0),
            Message::Query => label!("query", "", 0),
            Message::Result(outcome) => label!("result", outcome.name(), 0),
            Message::Receipt => label!("receipt", "", 0),
        }
    }

    fn is_reply(message: &Message) -> bool {
        match message {
            Message::Envelope(envelope) => matches!(
                envelope.body,
                Body::GtAgentArrived(_) | Body::Admitted(..) | Body::Centroid(..) | Body::Table(..)
            ),
            other => matches!(other, Message::Wait | Message::Ack(_) | Message::Receipt),
        }
    }

    fn record_name(record: &Record) -> &'static str {
        match record {
            Record::Start(_) => "start",
            Record::Decision(..) => "decision",
            Record::Agent { .. } => "agent",
            Record::Abort => "abort",
            Record::Order(_) => "order",
        }
    }
}
