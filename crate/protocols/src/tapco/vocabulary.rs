//! TAPCO's messages and log records. The paper names none, so these are ours.

use std::rc::Rc;

use super::backlog::Predecessors;
use super::order::{Entry, Errand, Stamp};
use super::summary::Summary;
use super::tree::Ssn;
use commitlab_actor::label;
use commitlab_actor::{
    Address, AttemptId, Cause, Context, Label, NodeId, Outcome, Role, Vocabulary,
};

pub struct Agents;

pub type Cx<'a> = Context<'a, Agents>;

/// Where a summary node is. Of two claims the later epoch wins, and then the higher host.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Seat {
    pub epoch: u32,
    pub host: NodeId,
}

/// One end of a letter: a summary node, or else just a host with its source.
#[derive(Clone, Copy, Debug)]
pub enum Sender {
    Summary(Ssn, Seat),
    Host(NodeId),
}

impl Sender {
    pub fn host(self) -> NodeId {
        match self {
            Self::Summary(_, Seat { host, .. }) | Self::Host(host) => host,
        }
    }
}

/// What node managers tell each other.
#[derive(Clone)]
pub enum News {
    /// A transaction's agent moves on.
    Agent(Rc<Errand>),
    AgentArrived(AttemptId),
    /// Sub-agents move down, with those before them that may not have arrived yet.
    SubAgents(Rc<Entry>, Predecessors),
    /// They are in the table, whose latest stamp this is.
    Admitted(AttemptId, Stamp),

    Centroid(Ssn, Seat),
    Migrate(Box<Summary>),
    /// The sender cannot reach this node at this seat.
    Elect(Ssn, Seat),
    Probe,
    TableRequest,
    Table(Vec<Rc<Entry>>, Stamp),
}

#[derive(Clone)]
pub struct Letter {
    pub from: Sender,
    pub to: Sender,
    pub news: News,
}

impl Letter {
    pub fn post(self, cx: &mut Cx) {
        let about = match &self.news {
            News::Agent(errand) => errand.attempt,
            News::SubAgents(entry, _) => entry.attempt(),
            News::AgentArrived(attempt) | News::Admitted(attempt, _) => *attempt,
            _ => AttemptId::UPKEEP,
        };
        cx.send_watched_in(
            about,
            Address::new(self.to.host(), Role::NodeManager),
            Message::Letter(Box::new(self)),
        );
    }
}

#[derive(Clone)]
pub enum Message {
    Letter(Box<Letter>),

    /// These six stay within a node. The user launches its agent, which arrives at its coordinator, and is split there.
    Launch(Rc<Errand>),
    Arrive(Ssn, Rc<Errand>),
    Dispatch(Ssn, Errand),
    /// A source admits a sub-agent, with this many ahead of it. `None` means that it comes too late for its stamp.
    Admit {
        entry: Rc<Entry>,
        ahead: Option<u32>,
    },
    Turn,
    Through(AttemptId),

    /// In the sequential control, a sub-agent may run.
    Go,
    Prepared {
        repeat: bool,
    },
    Failed(Cause),
    /// The agent is there, and undecided.
    Wait,
    Decision(Outcome, Option<Cause>),
    /// The sub-agent's own outcome, if it has one.
    Ack(Option<Outcome>),
    /// One sub-agent asks another for the outcome.
    Query,
    Result(Outcome),
    Receipt,
}

#[derive(Clone, Debug)]
pub enum Record {
    Start(Rc<Errand>),
    Decision(Outcome, Rc<Errand>),
    /// A sub-agent has aborted before it prepared.
    Abort,
    /// The host of the agent that a sub-agent has prepared for.
    Agent(NodeId, Vec<(u16, NodeId)>),
    /// The latest stamp that a source has admitted.
    Order(Stamp),
}

impl Vocabulary for Agents {
    type Message = Message;
    type Record = Record;

    #[rustfmt::skip]
    const KINDS: &[&str] = &[
        "agent", "arrived", "sub-agents", "admitted", "centroid", "migrate", "elect", "probe", "table-request", "table",
        "local", "go", "prepared", "failed", "wait", "decision", "ack", "query", "result", "receipt",
    ];

    fn label(message: &Message) -> Label {
        use Message::*;
        match message {
            Letter(letter) => match &letter.news {
                News::Agent(errand) => label!("agent", "", errand.parts.len() as u32),
                News::AgentArrived(_) => label!("arrived", "", 0),
                News::SubAgents(entry, after) => {
                    label!(
                        "sub-agents",
                        "",
                        (entry.errand.parts.len() + after.len()) as u32
                    )
                }
                News::Admitted(..) => label!("admitted", "", 0),
                News::Centroid(..) => label!("centroid", "", 0),
                News::Migrate(summary) => label!("migrate", "", summary.order.size()),
                News::Elect(..) => label!("elect", "", 0),
                News::Probe => label!("probe", "", 0),
                News::TableRequest => label!("table-request", "", 0),
                News::Table(entries, _) => label!("table", "", entries.len() as u32),
            },
            Launch(_) | Arrive(..) | Dispatch(..) | Admit { .. } | Turn | Through(_) => {
                label!("local", "", 0)
            }
            Go => label!("go", "", 0),
            Prepared { .. } => label!("prepared", "", 0),
            Failed(cause) => label!("failed", cause.0, 0),
            Wait => label!("wait", "", 0),
            Decision(outcome, _) => label!("decision", outcome.name(), 0),
            Ack(_) => label!("ack", "", 0),
            Query => label!("query", "", 0),
            Result(outcome) => label!("result", outcome.name(), 0),
            Receipt => label!("receipt", "", 0),
        }
    }

    fn is_reply(message: &Message) -> bool {
        match message {
            Message::Letter(letter) => {
                matches!(
                    letter.news,
                    News::AgentArrived(_)
                        | News::Admitted(..)
                        | News::Centroid(..)
                        | News::Table(..)
                )
            }
            other => matches!(other, Message::Wait | Message::Ack(_) | Message::Receipt),
        }
    }

    fn record_name(record: &Record) -> &'static str {
        match record {
            Record::Abort => "abort",
            Record::Start(_) => "start",
            Record::Decision(..) => "decision",
            Record::Agent(..) => "agent",
            Record::Order(_) => "order",
        }
    }
}

pub fn own_manager(cx: &Cx) -> Address {
    Address::new(cx.me().node, Role::NodeManager)
}
