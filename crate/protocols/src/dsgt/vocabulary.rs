//! DSGT's messages and log records.

use super::graph::Graph;
use commitlab_actor::label;
use commitlab_actor::{Address, AttemptId, Cause, Context, Label, NodeId, Role, Vocabulary};

pub struct Talk;

pub type Cx<'a> = Context<'a, Talk>;

/// A process and its host. The older comes first, and stays as old through its restarts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pid {
    pub attempt: AttemptId,
    pub host: NodeId,
}

impl Pid {
    pub fn own(cx: &Cx) -> Self {
        Self {
            attempt: cx.attempt(),
            host: cx.transaction().initiator,
        }
    }

    pub fn tell(self, cx: &mut Cx, message: Message) {
        cx.send_in(
            self.attempt,
            Address::new(self.host, Role::Initiator),
            message,
        );
    }
}

/// Counts a process's invocations, so that a late message about an earlier one can be told apart.
pub type Serial = u32;

/// Stands for whichever invocation a peer has, and any that is yet to come.
pub const FOR_GOOD: Serial = Serial::MAX;

#[derive(Clone, Debug)]
pub enum Message {
    /// A repeat also asks who the predecessors are by now.
    Invoke {
        serial: Serial,
        items: u32,
    },
    Reply {
        serial: Serial,
        predecessors: Vec<Pid>,
    },
    Fail(Serial, Cause),
    Graph(Graph),

    Commit,
    Successors(Vec<Pid>),
    Committed(Pid),

    Undo(Serial),
    /// The later invocations that must be undone first.
    Obstacles(Vec<(Pid, Serial)>),
    RollBack(Serial),
    Undone(Serial),

    /// Within a peer: its log has changed, and perhaps the process should hear of that.
    Look {
        tell: bool,
    },
}

#[derive(Clone, Debug)]
pub enum Record {
    Start,
    Commit,
    /// A peer's entry, with whether it is being undone or has been.
    Invocation {
        serial: Serial,
        undone: bool,
    },
}

impl Vocabulary for Talk {
    type Message = Message;
    type Record = Record;

    #[rustfmt::skip]
    const KINDS: &[&str] = &[
        "invoke", "reply", "fail", "graph", "commit", "successors", "committed", "undo", "obstacles", "roll-back", "undone", "look",
    ];

    fn label(message: &Message) -> Label {
        match message {
            Message::Invoke { items, .. } => label!("invoke", "", *items),
            Message::Reply { predecessors, .. } => label!("reply", "", predecessors.len() as u32),
            Message::Fail(_, cause) => label!("fail", cause.0, 0),
            Message::Graph(graph) => label!("graph", "", graph.size()),
            Message::Commit => label!("commit", "", 0),
            Message::Successors(successors) => label!("successors", "", successors.len() as u32),
            Message::Committed(_) => label!("committed", "", 0),
            Message::Undo(_) => label!("undo", "", 0),
            Message::Obstacles(obstacles) => label!("obstacles", "", obstacles.len() as u32),
            Message::RollBack(_) => label!("roll-back", "", 0),
            Message::Undone(_) => label!("undone", "", 0),
            Message::Look { .. } => label!("look", "", 0),
        }
    }

    fn is_reply(message: &Message) -> bool {
        use Message::*;
        matches!(
            message,
            Reply { .. } | Fail(..) | Successors(_) | Obstacles(_) | Undone(_)
        )
    }

    fn record_name(record: &Record) -> &'static str {
        match record {
            Record::Start => "start",
            Record::Commit => "commit",
            Record::Invocation { .. } => "invocation",
        }
    }
}
