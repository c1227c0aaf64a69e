//! A small two-phase commit, written outside the crate as a user would, with one deliberate flaw at a time.

// These are written against the methods of release 0.1.0, which must go on working.
#![allow(deprecated)]

use std::sync::atomic::{AtomicU64, Ordering};

use commitlab_core::engine::{Actor, Context, Input, Label, Protocol, Runnable, Timer, Vocabulary};
use commitlab_core::model::{
    Address, Atomicity, Cause, Durability, Duration, Hazards, Kind, Outcome, Promise, Role,
    Serializable,
};
use commitlab_core::protocols::Definition;
use commitlab_core::{choice, settings};

choice! {
    enum Flaw {
        None = "none",
        GuessesOnTimeOut = "guesses-on-time-out",
        ChangesItsMind = "changes-its-mind",
        IgnoresNo = "ignores-no",
        AlwaysAborts = "always-aborts",
        NeverTells = "never-tells",
        CommitsEarly = "commits-early",
        UnlocksEarly = "unlocks-early",
        RemembersOtherRuns = "remembers-other-runs",
    }
}

settings! {
    struct Options in "options." {
        /// What is wrong with it.
        flaw: Flaw = "none", "Flaw", Flaw::FORM;
    }
}

static CALLS: AtomicU64 = AtomicU64::new(0);

#[derive(Clone, Copy)]
enum Message {
    Prepare,
    Vote(bool),
    Decision(Outcome),
}

#[derive(Clone, Copy)]
struct Toy {
    flaw: Flaw,
    votes: usize,
    refused: bool,
}

impl Vocabulary for Toy {
    type Message = Message;
    type Record = ();
    const KINDS: &[&str] = &["prepare", "vote", "decision"];

    fn label(message: &Message) -> Label {
        let kind = match message {
            Message::Prepare => "prepare",
            Message::Vote(_) => "vote",
            Message::Decision(_) => "decision",
        };
        Label {
            kind: Kind::new(kind),
            says: "",
            items: 0,
        }
    }

    fn record_name((): &()) -> &'static str {
        "nothing"
    }
}

impl Toy {
    fn tell_all(cx: &mut Context<Self>, message: Message) {
        for (fragment, site) in cx.transaction().sites() {
            cx.send(Address::new(site, Role::Participant(fragment)), message);
        }
    }

    fn coordinate(&mut self, cx: &mut Context<Self>, input: Input<Self>) {
        match input {
            Input::Submit => Self::tell_all(cx, Message::Prepare),
            Input::Message {
                message: Message::Vote(yes),
                ..
            } => {
                self.votes += 1;
                self.refused |=
                    (!yes && self.flaw != Flaw::IgnoresNo) || self.flaw == Flaw::AlwaysAborts;
                if self.votes == cx.transaction().fragments.len() {
                    let outcome = if self.refused {
                        Outcome::Abort
                    } else {
                        Outcome::Commit
                    };
                    cx.decide(outcome, Some(Cause("toy")));
                    if self.flaw == Flaw::ChangesItsMind {
                        cx.decide(Outcome::Abort, None);
                    }
                    if self.flaw != Flaw::NeverTells {
                        Self::tell_all(cx, Message::Decision(outcome));
                    }
                }
            }
            _ => {}
        }
    }

    fn participate(&mut self, cx: &mut Context<Self>, fragment: u16, input: Input<Self>) {
        match input {
            Input::Message {
                message: Message::Prepare,
                ..
            } => cx.execute(fragment),
            Input::Executed(result) => {
                cx.prepare(fragment, Durability::Forced);
                cx.vote(fragment, result.is_ok());
                cx.send(
                    Address::new(cx.transaction().initiator, Role::Initiator),
                    Message::Vote(result.is_ok()),
                );
                match self.flaw {
                    Flaw::GuessesOnTimeOut => cx.set(Timer("patience"), Duration::millis(900)),
                    Flaw::RemembersOtherRuns => cx.set(
                        Timer("idle"),
                        Duration(CALLS.fetch_add(1, Ordering::Relaxed)),
                    ),
                    Flaw::CommitsEarly => cx.commit(fragment),
                    Flaw::UnlocksEarly => cx.unlock(fragment),
                    _ => {}
                }
            }
            Input::Timer(_) if cx.status(fragment).is_open() => {
                cx.decide(Outcome::Abort, None);
                cx.roll_back(fragment);
            }
            Input::Message {
                message: Message::Decision(Outcome::Commit),
                ..
            } => cx.commit(fragment),
            Input::Message {
                message: Message::Decision(Outcome::Abort),
                ..
            } => cx.roll_back(fragment),
            _ => {}
        }
    }
}

impl Actor<Self> for Toy {
    fn handle(&mut self, cx: &mut Context<Self>, input: Input<Self>) {
        match cx.me().role {
            Role::Participant(fragment) => self.participate(cx, fragment, input),
            _ => self.coordinate(cx, input),
        }
    }
}

impl Protocol for Toy {
    type Vocabulary = Self;

    fn spawn(&self, _: Address) -> Box<dyn Actor<Self>> {
        Box::new(*self)
    }

    fn patience(&self) -> Duration {
        Duration::seconds(1)
    }
}

pub const TOY: Definition = Definition {
    name: "toy",
    title: "Toy",
    summary: "Two-phase commit for a world with no faults.",
    source: "",
    promise: Promise {
        atomicity: Atomicity::Strict,
        serializable: Serializable::WithLocking,
        safe_under: Hazards::NONE,
        terminates_under: &[],
    },
    repaired: None,
    claim: "",
    claimed: Hazards::NONE,
    options: &[Options::FIELDS],
    build: |options| {
        Runnable::new(Toy {
            flaw: Options::read(options).flaw,
            votes: 0,
            refused: false,
        })
    },
};
