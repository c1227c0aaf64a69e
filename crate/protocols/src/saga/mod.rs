//! An orchestrated saga.
//!
//! H. Garcia-Molina and K. Salem, *Sagas*, ACM SIGMOD, 1987. This is our reconstruction, in the form that workflow engines
//! give it today. The rule numbers are ours.
//!
//! 1. The **client** calls an orchestrator at its home station, and repeats the call until it has the result.
//! 2. The **orchestrator** logs the saga, and calls its steps one at a time. It logs each success before it goes on.
//! 3. A **participant** runs its step as a local transaction, and commits it at once. A repeated call gets the same reply.
//! 4. The orchestrator repeats a call that gets no reply, until the lifetime is over.
//! 5. After a failure or a time-out it logs that, and compensates the steps in reverse order. Each must succeed in the end.
//! 6. A step that got no reply may have run, so it is compensated too. If it had not, it must never run afterwards.
//! 7. A step with no compensation goes as late as it can. Once it has been called, the saga no longer times out.
//!
//! It assumes nothing. It promises semantic atomicity, if every step has a compensation, and no isolation.

mod orchestrator;
mod participant;

use std::rc::Rc;

use commitlab_actor::Hazard::{Crash, Irreversible};
use commitlab_actor::setting::Values;
use commitlab_actor::{
    Actor, Address, Assumption, Atomicity, Cause, Context, Definition, Duration, Form, Hazards,
    Input, Label, Outcome, PlainProtocol, Promise, Protocol, Role, Runnable, Serializable, Time,
    Vocabulary, actors, label, settings,
};
use orchestrator::Orchestrator;
use participant::Participant;
use serde::{Deserialize, Serialize};

use crate::blocks::RESEND;
use crate::compensation::{Plan, Task};
use crate::options::{LifetimeOptions, WaitOptions};
use crate::orchestration::{Client, Retries, Submit};

pub const SAGA: Definition = Definition {
    name: "saga",
    title: "Saga",
    summary: "An orchestrated saga: the steps commit one after another, and a failure compensates them in reverse order.",
    source: "H. Garcia-Molina and K. Salem, Sagas, ACM SIGMOD, 1987",
    promise: Promise {
        atomicity: Atomicity::Semantic,
        serializable: Serializable::No,
        safe_under: Hazards::ALL.but(Irreversible),
        terminates_under: &[Hazards::NETWORK.and(Crash)],
    },
    repaired: None,
    claim: "Crashes and lost messages, through its log and its retries. Every step must have a compensation.",
    claimed: Hazards::NETWORK.and(Crash).but(Irreversible),
    options: &[
        LifetimeOptions::FIELDS,
        WaitOptions::FIELDS,
        SagaOptions::FIELDS,
    ],
    build: |values| Runnable::plain(Saga::new(values)),
};

settings! {
    pub struct SagaOptions in "options." {
        /// Whether a saga that times out also compensates the step that got no reply. Leaving it out is a mistake, which
        /// the scene saga-lost-reply shows.
        undo_unanswered: bool = "true", "Undo an unanswered step", Form::Switch;
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Message {
    Submit(Submit),
    Step(Task),
    /// With the size of the step's result.
    Done(u32),
    Failed(Cause),
    Compensate,
    Compensated,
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
    /// The next step has succeeded. The record of the last one commits the saga.
    Step,
    /// This many steps, from the first, are to be compensated.
    Abort {
        cause: Cause,
        steps: usize,
    },
    /// A participant's: it was told to compensate a step that had not come.
    Fence,
}

type Cx<'a> = Context<'a, Saga>;

/// Rule 1.
impl Actor<Saga> for Client<Message> {
    fn handle(&mut self, cx: &mut Cx, input: Input<Saga>) {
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
pub struct Saga {
    retries: Retries,
    undoes_unanswered: bool,
}

impl Saga {
    pub fn new(values: &Values) -> Self {
        Self {
            retries: Retries::read(values),
            undoes_unanswered: SagaOptions::read(values).undo_unanswered,
        }
    }
}

actors! {
    pub enum AnyActor for Saga {
        Client(Client<Message>),
        Orchestrator(Orchestrator),
        Participant(Participant),
    }
}

impl PlainProtocol for Saga {
    type Actor = AnyActor;

    fn actor(&self, at: Address) -> AnyActor {
        match at.role {
            Role::Initiator => AnyActor::Client(Client::new(self.retries)),
            Role::Participant(fragment) => {
                AnyActor::Participant(Participant::new(self.retries, fragment))
            }
            _ => AnyActor::Orchestrator(Orchestrator::new(*self)),
        }
    }
}

impl Protocol for Saga {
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

impl Vocabulary for Saga {
    type Message = Message;
    type Record = Record;

    const KINDS: &[&str] = &[
        "submit",
        "step",
        "done",
        "failed",
        "compensate",
        "compensated",
        "result",
    ];

    fn label(message: &Message) -> Label {
        match message {
            Message::Submit(submit) => label!("submit", "", submit.size()),
            Message::Step(task) => label!("step", "", task.request_items),
            Message::Done(items) => label!("done", "", *items),
            Message::Failed(_) => label!("failed", "", 0),
            Message::Compensate => label!("compensate", "", 0),
            Message::Compensated => label!("compensated", "", 0),
            Message::Result(outcome) => label!("result", outcome.name(), 0),
        }
    }

    fn is_reply(message: &Message) -> bool {
        matches!(
            message,
            Message::Done(_) | Message::Failed(_) | Message::Compensated
        )
    }

    fn record_name(record: &Record) -> &'static str {
        match record {
            Record::Start { .. } => "start",
            Record::Step => "step",
            Record::Abort { .. } => "abort",
            Record::Fence => "fence",
        }
    }
}
