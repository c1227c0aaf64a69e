//! Try, confirm, cancel.
//!
//! P. Helland, *Life beyond distributed transactions: an apostate's opinion*, CIDR, 2007, has the idea as tentative
//! operations. This is our reconstruction of the form that services use today. The rule numbers are ours.
//!
//! 1. The **client** calls a coordinator at its home station, and repeats the call until it has the result.
//! 2. The **coordinator** logs the transaction, and sends every participant its Try, until that is answered.
//! 3. A **participant** reserves what its fragment needs, so that neither Confirm nor Cancel can be refused.
//! 4. If all have reserved, the coordinator logs that and sends Confirm. After a refusal or a time-out it sends Cancel.
//!    It repeats either until it is acknowledged.
//! 5. A Cancel may come before its Try. The participant then logs a *fence*, and never runs that Try.
//!
//! A reservation is a local transaction that commits: it takes the stock, and Cancel puts that back. Some work cannot be
//! reserved in that way. A write may have no compensation, or may add stock that would be sold before it is taken back.
//! A simulated item has no separate balance for such a write, so that fragment keeps its locks instead.
//!
//! It assumes nothing. It promises semantic atomicity under every fault, and no isolation.

mod coordinator;
mod participant;

use std::rc::Rc;

use commitlab_actor::Hazard::Crash;
use commitlab_actor::setting::Values;
use commitlab_actor::{
    Actor, Address, Assumption, Atomicity, Cause, Context, Definition, Duration, Form, Hazards,
    Input, Label, Outcome, PlainProtocol, Promise, Protocol, Role, Runnable, Serializable, Time,
    Vocabulary, actors, label, settings,
};
use coordinator::Coordinator;
use participant::Participant;
use serde::{Deserialize, Serialize};

use crate::blocks::RESEND;
use crate::compensation::{Plan, Task};
use crate::options::{LifetimeOptions, WaitOptions};
use crate::orchestration::{Client, Retries, Submit};

pub const TCC: Definition = Definition {
    name: "tcc",
    title: "TCC",
    summary: "Try, confirm, cancel: every site first reserves what it needs, and the reservations are then all confirmed or all cancelled.",
    source: "P. Helland, Life beyond distributed transactions: an apostate's opinion, CIDR, 2007",
    promise: Promise {
        atomicity: Atomicity::Semantic,
        serializable: Serializable::No,
        safe_under: Hazards::ALL,
        terminates_under: &[Hazards::NETWORK.and(Crash)],
    },
    repaired: None,
    claim: "Crashes, and messages that are lost, repeated or out of order.",
    claimed: Hazards::NETWORK.and(Crash),
    options: &[
        LifetimeOptions::FIELDS,
        WaitOptions::FIELDS,
        TccOptions::FIELDS,
    ],
    build: |values| Runnable::plain(Tcc::new(values)),
};

settings! {
    pub struct TccOptions in "options." {
        /// Whether a participant of TCC remembers a cancel that comes before its try, and then refuses that try. Leaving it
        /// out is a mistake, which the scene tcc-late-try shows.
        fence: bool = "true", "Fence", Form::Switch;
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Message {
    Submit(Submit),
    Try(Task),
    /// With the size of the fragment's result.
    Reserved(u32),
    Refused(Cause),
    Confirm,
    Cancel,
    Ack,
    Result(Outcome),
}

impl From<Submit> for Message {
    fn from(submit: Submit) -> Self {
        Self::Submit(submit)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Record {
    Start {
        plan: Rc<Plan>,
        deadline: Time,
    },
    Decision(Outcome, Option<Cause>),
    /// A participant's: its reservation stands for good.
    Confirm,
    /// A participant's: it was told to cancel a Try that had not come.
    Fence,
}

type Cx<'a> = Context<'a, Tcc>;

/// Rule 1.
impl Actor<Tcc> for Client<Message> {
    fn handle(&mut self, cx: &mut Cx, input: Input<Tcc>) {
        match input {
            Input::Submit => self.submit(cx),
            Input::Timer(RESEND) | Input::Link => self.wake(cx),
            Input::Message {
                message: Message::Result(outcome),
                ..
            } => self.take_result(cx, outcome),
            _ => {}
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Tcc {
    retries: Retries,
    has_fence: bool,
}

impl Tcc {
    pub fn new(values: &Values) -> Self {
        Self {
            retries: Retries::read(values),
            has_fence: TccOptions::read(values).fence,
        }
    }
}

actors! {
    pub enum AnyActor for Tcc {
        Client(Client<Message>),
        Coordinator(Coordinator),
        Participant(Participant),
    }
}

impl PlainProtocol for Tcc {
    type Actor = AnyActor;

    fn actor(&self, at: Address) -> AnyActor {
        match at.role {
            Role::Initiator => AnyActor::Client(Client::new(self.retries)),
            Role::Participant(fragment) => AnyActor::Participant(Participant::new(*self, fragment)),
            _ => AnyActor::Coordinator(Coordinator::new(self.retries)),
        }
    }
}

impl Protocol for Tcc {
    type Vocabulary = Self;

    fn spawn(&self, at: Address) -> Box<dyn Actor<Self>> {
        Box::new(self.actor(at))
    }

    fn patience(&self) -> Duration {
        self.retries.patience()
    }

    fn assumptions(&self) -> Option<Vec<Assumption>> {
        Some(Vec::new())
    }

    fn follows_dependencies(&self) -> bool {
        true
    }
}

impl Vocabulary for Tcc {
    type Message = Message;
    type Record = Record;

    const KINDS: &[&str] = &[
        "submit", "try", "reserved", "refused", "confirm", "cancel", "ack", "result",
    ];

    fn label(message: &Message) -> Label {
        match message {
            Message::Submit(submit) => label!("submit", "", submit.size()),
            Message::Try(task) => label!("try", "", task.request_items),
            Message::Reserved(items) => label!("reserved", "", *items),
            Message::Refused(_) => label!("refused", "", 0),
            Message::Confirm => label!("confirm", "", 0),
            Message::Cancel => label!("cancel", "", 0),
            Message::Ack => label!("ack", "", 0),
            Message::Result(outcome) => label!("result", outcome.name(), 0),
        }
    }

    fn is_reply(message: &Message) -> bool {
        matches!(
            message,
            Message::Reserved(_) | Message::Refused(_) | Message::Ack
        )
    }

    fn record_name(record: &Record) -> &'static str {
        match record {
            Record::Start { .. } => "start",
            Record::Decision(..) => "decision",
            Record::Confirm => "confirm",
            Record::Fence => "fence",
        }
    }
}
