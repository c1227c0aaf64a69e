//! Linear two-phase commit. The request to prepare goes down a chain of the participants, the last one decides, and the
//! outcome comes back up. It needs half the messages of 2PC, and takes far longer.

use commitlab_core::engine::{
    Actor, Assumption, Context, Input, Label, PlainProtocol, Protocol, Runnable, Status,
    Subtransaction, Timer, Vocabulary,
};
use commitlab_core::model::{
    Address, Atomicity, Cause, Durability, Duration, Form, Hazard, Hazards, Outcome, Promise, Role,
    Serializable,
};
use commitlab_core::protocols::Definition;
use commitlab_core::{label, settings};
use serde::{Deserialize, Serialize};

pub static LINEAR: Definition = Definition {
    name: "linear-2pc",
    title: "Linear 2PC",
    summary: "Passes the request to prepare down a chain of participants, whose last one decides.",
    source: "The chained form of 2PC, as textbooks give it",
    // The conformance suite holds the protocol to this.
    promise: Promise {
        atomicity: Atomicity::Strict,
        serializable: Serializable::WithLocking,
        safe_under: Hazards::ALL,
        terminates_under: &[Hazards::NETWORK.and(Hazard::Crash)],
    },
    repaired: None,
    claim: "Crashes and lost messages, if every node comes back.",
    claimed: Hazards::NETWORK.and(Hazard::Crash),
    options: &[Options::FIELDS],
    build: |values| {
        Runnable::plain(Linear {
            repeat_after: Options::read(values).repeat_after.max(Duration::seconds(1)),
        })
    },
};

// Each option gets its key, its check and its control on the page from this.
settings! {
    struct Options in "options." {
        /// How long a link of the chain waits for the outcome before it asks again. Less than a second counts as one.
        repeat_after: Duration = "30s", "Repeat after", Form::TIME;
    }
}

const REPEAT: Timer = Timer("repeat");

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum Message {
    /// All before the receiver have voted Yes. It carries the receiver's fragment and those after it. Sent again, it asks
    /// for the outcome.
    Prepare(Vec<Subtransaction>),
    Decision(Outcome),
}

/// What a link of the chain has been told. It logs this with its prepared work, to go on after a crash.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Neighbours {
    /// The initiator has none.
    before: Option<Address>,
    /// The fragments further down the chain.
    after: Vec<Subtransaction>,
}

/// The initiator, or a participant. How far a participant has got is its fragment's status in the database.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Link {
    repeat_after: Duration,
    neighbours: Neighbours,
}

type Cx<'a> = Context<'a, Linear>;

impl Link {
    /// Asks the next link to prepare, now and again until the outcome comes back.
    fn ask(&self, cx: &mut Cx) {
        if let Some(next) = self.neighbours.after.first() {
            cx.enter("waiting");
            cx.send(
                next.participant(),
                Message::Prepare(self.neighbours.after.clone()),
            );
            cx.set(REPEAT, self.repeat_after);
        }
    }

    /// Votes Yes by asking the next link. The last link knows that all have.
    fn pass_on(&self, cx: &mut Cx, fragment: u16) {
        cx.vote(fragment, true);
        if self.neighbours.after.is_empty() {
            self.conclude(cx, fragment, Outcome::Commit, None);
        } else {
            self.ask(cx);
        }
    }

    fn conclude(&self, cx: &mut Cx, fragment: u16, outcome: Outcome, cause: Option<Cause>) {
        cx.cancel(REPEAT);
        cx.decide(outcome, cause);
        match outcome {
            Outcome::Commit => cx.commit(fragment),
            Outcome::Abort => cx.roll_back(fragment),
        }
        cx.enter("decided");
        if let Some(before) = self.neighbours.before {
            cx.send(before, Message::Decision(outcome));
        }
    }

    fn receive(&mut self, cx: &mut Cx, fragment: u16, from: Address, message: Message) {
        match (cx.status(fragment), message) {
            (Status::Unknown, Message::Prepare(mut after)) => {
                let own = after.remove(0);
                self.neighbours = Neighbours {
                    before: Some(from),
                    after,
                };
                cx.enter("executing");
                cx.run(&own);
            }
            (Status::Prepared(_), Message::Decision(outcome)) => {
                self.conclude(cx, fragment, outcome, None)
            }
            (Status::Committed, Message::Prepare(_)) => {
                cx.send(from, Message::Decision(Outcome::Commit))
            }
            (Status::RolledBack, Message::Prepare(_)) => {
                cx.send(from, Message::Decision(Outcome::Abort))
            }
            _ => {}
        }
    }

    fn participate(&mut self, cx: &mut Cx, fragment: u16, input: Input<Linear>) {
        let is_prepared = matches!(cx.status(fragment), Status::Prepared(_));
        match input {
            Input::Message { from, message } => self.receive(cx, fragment, from, message),
            Input::Executed(Ok(())) => {
                cx.prepare_with(fragment, Durability::Forced, self.neighbours.clone());
                self.pass_on(cx, fragment);
            }
            Input::Executed(Err(cause)) => {
                cx.vote(fragment, false);
                self.conclude(cx, fragment, Outcome::Abort, Some(cause));
            }
            Input::Timer(REPEAT) if is_prepared => self.pass_on(cx, fragment),
            Input::Recover(mut records) if is_prepared => {
                self.neighbours = records.pop().unwrap_or_default();
                self.pass_on(cx, fragment);
            }
            _ => {}
        }
    }

    fn initiate(&mut self, cx: &mut Cx, input: Input<Linear>) {
        match input {
            Input::Submit => {
                self.neighbours.after = cx.submission().subtransactions().collect();
                self.ask(cx);
            }
            Input::Timer(REPEAT) => self.ask(cx),
            Input::Message {
                message: Message::Decision(outcome),
                ..
            } => {
                cx.cancel(REPEAT);
                cx.decide(outcome, None);
                cx.enter("decided");
            }
            _ => {}
        }
    }
}

impl Actor<Linear> for Link {
    fn handle(&mut self, cx: &mut Cx, input: Input<Linear>) {
        match cx.me().role {
            Role::Participant(fragment) => self.participate(cx, fragment, input),
            _ => self.initiate(cx, input),
        }
    }
}

struct Linear {
    repeat_after: Duration,
}

impl Vocabulary for Linear {
    type Message = Message;
    type Record = Neighbours;
    const KINDS: &[&str] = &["prepare", "decision"];

    fn label(message: &Message) -> Label {
        match message {
            Message::Prepare(fragments) => {
                label!("prepare", "", fragments.iter().map(|own| own.size()).sum())
            }
            Message::Decision(outcome) => label!("decision", outcome.name(), 0),
        }
    }

    fn is_reply(message: &Message) -> bool {
        matches!(message, Message::Decision(_))
    }

    fn record_name(_: &Neighbours) -> &'static str {
        "prepare"
    }
}

/// Its actors, messages and records are plain data, so `commitlab verify` can tell when it meets a state again.
impl PlainProtocol for Linear {
    type Actor = Link;

    fn actor(&self, _: Address) -> Link {
        Link {
            repeat_after: self.repeat_after,
            neighbours: Neighbours::default(),
        }
    }
}

impl Protocol for Linear {
    type Vocabulary = Self;

    fn spawn(&self, at: Address) -> Box<dyn Actor<Self>> {
        Box::new(self.actor(at))
    }

    fn patience(&self) -> Duration {
        self.repeat_after
    }

    /// A link knows only what it is sent. With this empty list, `Context` refuses it anything more.
    fn assumptions(&self) -> Option<Vec<Assumption>> {
        Some(Vec::new())
    }
}
