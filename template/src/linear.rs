//! Linear two-phase commit. The request to prepare goes down a chain of the participants, the last one decides, and the
//! outcome comes back up. It needs half the messages of 2PC, and takes far longer.

use commitlab_core::engine::{
    Actor, Context, Input, Label, Protocol, Runnable, Status, Timer, Vocabulary,
};
use commitlab_core::model::{
    Address, Atomicity, Cause, Durability, Duration, Form, Hazard, Hazards, Outcome, Promise, Role,
    Serializable,
};
use commitlab_core::protocols::Definition;
use commitlab_core::{label, settings};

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
        Runnable::new(Linear {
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

#[derive(Clone, Copy)]
enum Message {
    /// All before the receiver have voted Yes. Sent again, it asks for the outcome.
    Prepare,
    Decision(Outcome),
}

/// A link of the chain. Its state is its fragment's status in the database, which outlasts a crash.
#[derive(Clone, Copy)]
struct Linear {
    repeat_after: Duration,
}

type Cx<'a> = Context<'a, Linear>;

/// The initiator stands at place 0, and the participant of fragment `n` at `n + 1`.
fn link(cx: &Cx, place: u16) -> Option<Address> {
    let transaction = cx.transaction();
    let Some(fragment) = place.checked_sub(1) else {
        return Some(Address::new(transaction.initiator, Role::Initiator));
    };
    transaction
        .fragments
        .get(usize::from(fragment))
        .map(|own| Address::new(own.site, Role::Participant(fragment)))
}

fn send(cx: &mut Cx, place: u16, message: Message) {
    link(cx, place)
        .into_iter()
        .for_each(|to| cx.send(to, message));
}

impl Linear {
    fn ask(self, cx: &mut Cx, place: u16) {
        cx.enter("waiting");
        send(cx, place, Message::Prepare);
        cx.set(REPEAT, self.repeat_after);
    }

    /// Votes Yes by asking the next link. The last link knows that all have.
    fn pass_on(self, cx: &mut Cx, fragment: u16) {
        cx.vote(fragment, true);
        match link(cx, fragment + 2) {
            Some(_) => self.ask(cx, fragment + 2),
            None => Self::conclude(cx, fragment, Outcome::Commit, None),
        }
    }

    fn conclude(cx: &mut Cx, fragment: u16, outcome: Outcome, cause: Option<Cause>) {
        cx.cancel(REPEAT);
        cx.decide(outcome, cause);
        match outcome {
            Outcome::Commit => cx.commit(fragment),
            Outcome::Abort => cx.roll_back(fragment),
        }
        cx.enter("decided");
        send(cx, fragment, Message::Decision(outcome));
    }

    fn participate(self, cx: &mut Cx, fragment: u16, input: Input<Self>) {
        match (cx.status(fragment), input) {
            (
                Status::Unknown,
                Input::Message {
                    message: Message::Prepare,
                    ..
                },
            ) => {
                cx.enter("executing");
                cx.execute(fragment);
            }
            (_, Input::Executed(Ok(()))) => {
                cx.prepare(fragment, Durability::Forced);
                self.pass_on(cx, fragment);
            }
            (_, Input::Executed(Err(cause))) => {
                cx.vote(fragment, false);
                Self::conclude(cx, fragment, Outcome::Abort, Some(cause));
            }
            (Status::Prepared(_), Input::Timer(REPEAT) | Input::Recover(_)) => {
                self.pass_on(cx, fragment)
            }
            (
                Status::Prepared(_),
                Input::Message {
                    message: Message::Decision(outcome),
                    ..
                },
            ) => {
                Self::conclude(cx, fragment, outcome, None);
            }
            (
                Status::Committed,
                Input::Message {
                    message: Message::Prepare,
                    ..
                },
            ) => {
                send(cx, fragment, Message::Decision(Outcome::Commit));
            }
            (
                Status::RolledBack,
                Input::Message {
                    message: Message::Prepare,
                    ..
                },
            ) => {
                send(cx, fragment, Message::Decision(Outcome::Abort));
            }
            _ => {}
        }
    }
}

impl Actor<Self> for Linear {
    fn handle(&mut self, cx: &mut Cx, input: Input<Self>) {
        match (cx.me().role, input) {
            (Role::Participant(fragment), input) => self.participate(cx, fragment, input),
            (_, Input::Submit | Input::Timer(REPEAT)) => self.ask(cx, 1),
            (
                _,
                Input::Message {
                    message: Message::Decision(outcome),
                    ..
                },
            ) => {
                cx.cancel(REPEAT);
                cx.decide(outcome, None);
                cx.enter("decided");
            }
            _ => {}
        }
    }
}

impl Vocabulary for Linear {
    type Message = Message;
    /// It logs nothing of its own.
    type Record = ();
    const KINDS: &[&str] = &["prepare", "decision"];

    fn label(message: &Message) -> Label {
        match message {
            Message::Prepare => label!("prepare", "", 0),
            Message::Decision(outcome) => label!("decision", outcome.name(), 0),
        }
    }

    fn is_reply(message: &Message) -> bool {
        matches!(message, Message::Decision(_))
    }

    fn record_name((): &()) -> &'static str {
        "nothing"
    }
}

impl Protocol for Linear {
    type Vocabulary = Self;

    fn spawn(&self, _: Address) -> Box<dyn Actor<Self>> {
        Box::new(*self)
    }

    fn patience(&self) -> Duration {
        self.repeat_after
    }
}
