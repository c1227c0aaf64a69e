//! The messages of Algorithms 1 and 2, and the log records of the repaired variant.

use commitlab_actor::design::Descriptor;
use commitlab_actor::{Cause, Label, Outcome, Submission, Vocabulary, label};
use serde::{Deserialize, Serialize};

use super::Muct;
use crate::compensation::{ExecutorRecord, Task};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Message {
    /// The query for this many hosts (Algorithm 1, line 1), and its answer.
    Lookup {
        hosts: u32,
    },
    Hosts {
        hosts: u32,
    },
    /// The interaction with this number (§V.B.3), and its answer.
    Interact(u32),
    InteractAck(u32),
    /// A subtransaction, with what it asks of its host's context.
    Request {
        task: Task,
        when: Descriptor,
    },
    /// It has committed, with a result of this size. A repeat also asks for CONFIRM or CANCEL.
    Successful {
        items: u32,
    },
    Failed(Cause),
    Confirm,
    Cancel,
    /// Algorithm 2, lines 13 and 16.
    Report,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Record {
    Executor(ExecutorRecord),
    /// The requestor has sent this fragment out.
    Try {
        transaction: Submission,
        fragment: u16,
    },
    /// Its decision, with the fragments that it confirms.
    Decision {
        transaction: Submission,
        outcome: Outcome,
        confirmed: Vec<u16>,
    },
}

impl From<ExecutorRecord> for Record {
    fn from(record: ExecutorRecord) -> Self {
        Self::Executor(record)
    }
}

impl Vocabulary for Muct {
    type Message = Message;
    type Record = Record;

    const KINDS: &[&str] = &[
        "lookup",
        "hosts",
        "interact",
        "interact-ack",
        "request",
        "successful",
        "failed",
        "confirm",
        "cancel",
        "report",
    ];

    fn label(message: &Message) -> Label {
        match message {
            Message::Lookup { .. } => label!("lookup", "", 0),
            Message::Hosts { hosts } => label!("hosts", "", *hosts),
            Message::Interact(_) => label!("interact", "", 0),
            Message::InteractAck(_) => label!("interact-ack", "", 0),
            Message::Request { task, .. } => label!("request", "", task.request_items),
            Message::Successful { items } => label!("successful", "", *items),
            Message::Failed(cause) => label!("failed", cause.0, 0),
            Message::Confirm => label!("confirm", "", 0),
            Message::Cancel => label!("cancel", "", 0),
            Message::Report => label!("report", "", 0),
        }
    }

    fn is_reply(message: &Message) -> bool {
        matches!(
            message,
            Message::Hosts { .. }
                | Message::InteractAck(_)
                | Message::Successful { .. }
                | Message::Failed(_)
                | Message::Report
        )
    }

    fn record_name(record: &Record) -> &'static str {
        match record {
            Record::Executor(record) => record.name(),
            Record::Try { .. } => "try",
            Record::Decision { .. } => "decision",
        }
    }
}
