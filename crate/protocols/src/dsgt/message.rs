//! DSGT's messages and log records.

use commitlab_actor::{Address, Cause, Label, Role, Subtransaction, Vocabulary, label};
use serde::{Deserialize, Serialize};

use super::graph::{Graph, ProcessId};
use super::{Cx, Dsgt};

/// Counts a process's invocations, so that a late message about an earlier one can be told apart.
pub type Serial = u32;

/// Stands for whichever invocation a peer has, and any that is yet to come.
pub const ALL_INVOCATIONS: Serial = Serial::MAX;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Message {
    /// Step 1. A repeat also asks who the predecessors are by now.
    Invoke {
        serial: Serial,
        work: Subtransaction,
    },
    /// Step 2.
    Reply {
        serial: Serial,
        predecessors: Vec<ProcessId>,
    },
    Fail(Serial, Cause),
    /// Step 3, from one process to another.
    Graph(Graph),

    /// Step 4.
    Undo(Serial),
    Undone(Serial),
    /// Step 5: the later invocations that must be undone first.
    Obstacles(Vec<(ProcessId, Serial)>),
    /// Step 5, from one process to another.
    RollBack(Serial),

    /// Step 6.
    Commit,
    /// Step 7.
    Successors(Vec<ProcessId>),
    /// Step 7, from one process to another.
    Committed(ProcessId),

    /// Within a peer: its log has changed. With `must_reply`, the invocation's process is to hear of that.
    LogChanged {
        must_reply: bool,
    },
}

/// The sender cannot know whether the process has finished, so the message is sent and counted in any case.
pub fn tell(cx: &mut Cx, process: ProcessId, message: Message) {
    let to = Address::new(process.host, Role::Initiator);
    cx.send_in(process.attempt, to, message);
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Record {
    /// A process has begun, with this plan.
    Start(Vec<Subtransaction>),
    /// A process has committed, and is to tell the peers of this plan.
    Commit(Vec<Subtransaction>),
    /// A peer's latest request from a process.
    Invocation(Request),
    /// A peer has heard that the process has committed.
    PeerCommit,
}

/// What a process has asked of a peer.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Request {
    pub process: ProcessId,
    pub serial: Serial,
    pub action: Action,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Action {
    Run(Subtransaction),
    Undo,
}

impl Vocabulary for Dsgt {
    type Message = Message;
    type Record = Record;

    const KINDS: &[&str] = &[
        "invoke",
        "reply",
        "fail",
        "graph",
        "commit",
        "successors",
        "committed",
        "undo",
        "obstacles",
        "roll-back",
        "undone",
        "look",
    ];

    fn label(message: &Message) -> Label {
        match message {
            Message::Invoke { work, .. } => label!("invoke", "", work.size()),
            Message::Reply { predecessors, .. } => label!("reply", "", predecessors.len() as u32),
            Message::Fail(_, cause) => label!("fail", cause.0, 0),
            Message::Graph(graph) => label!("graph", "", graph.size()),
            Message::Undo(_) => label!("undo", "", 0),
            Message::Undone(_) => label!("undone", "", 0),
            Message::Obstacles(obstacles) => label!("obstacles", "", obstacles.len() as u32),
            Message::RollBack(_) => label!("roll-back", "", 0),
            Message::Commit => label!("commit", "", 0),
            Message::Successors(successors) => label!("successors", "", successors.len() as u32),
            Message::Committed(_) => label!("committed", "", 0),
            Message::LogChanged { .. } => label!("look", "", 0),
        }
    }

    fn is_reply(message: &Message) -> bool {
        matches!(
            message,
            Message::Reply { .. }
                | Message::Fail(..)
                | Message::Successors(_)
                | Message::Obstacles(_)
                | Message::Undone(_)
        )
    }

    fn record_name(record: &Record) -> &'static str {
        match record {
            Record::Start(_) => "start",
            Record::Commit(_) | Record::PeerCommit => "commit",
            Record::Invocation(_) => "invocation",
        }
    }
}
