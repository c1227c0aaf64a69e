//! The first coordinator of three-phase commit.
//!
//! It forces a record before its first PreCommit. With none it can presume abort, as 2PC does. With only that one it
//! must ask, since the participants may have finished either way.

use super::ThreePc;
use crate::blocks::{
    Backoff, Canvass, Commit, Cx, Herald, Message, RESEND, Record, Round, Stage, Standing, Tally,
};
use commitlab_actor::{Actor, Address, Cause, Input, Outcome, Timer};

const SILENCE: Timer = Timer("silence");

enum State {
    Canvassing(Canvass),
    PreCommitting(Round),
    /// It has restarted. These participants have not yet said that they have too.
    Recovering(Vec<Address>, Backoff),
    Decided(Herald),
}

pub struct Coordinator {
    rules: ThreePc,
    state: State,
}

impl Coordinator {
    pub fn new(rules: ThreePc) -> Self {
        Self {
            rules,
            state: State::Canvassing(Canvass::new(rules.classic.coordinator)),
        }
    }

    /// Leaves its state, with what that knew of the members.
    fn leave(&mut self, cx: &mut Cx) -> Round {
        cx.cancel(SILENCE);
        cx.cancel(RESEND);
        match &mut self.state {
            State::Canvassing(canvass) => canvass.close(cx),
            State::PreCommitting(round) => std::mem::take(round),
            State::Recovering(..) | State::Decided(_) => self.all_asked(cx),
        }
    }

    fn all_asked(&self, cx: &Cx) -> Round {
        let mut round = Round::of(cx, self.rules.classic.coordinator.members);
        round.assume_all(Stage::Asked);
        round
    }

    fn decide(&mut self, cx: &mut Cx, outcome: Outcome, cause: Option<Cause>) {
        let rules = self.rules.classic.coordinator;
        if outcome == Outcome::Commit {
            cx.force(Record::Commit);
        } else if rules.resumable || !matches!(self.state, State::Canvassing(_)) {
            cx.force(Record::Abort(cause.unwrap_or(Cause::TAKEOVER)));
        }
        let round = self.leave(cx);
        self.state = State::Decided(Herald::proclaim(cx, &rules, round, outcome, cause));
    }

    fn pre_commit(&mut self, cx: &mut Cx) {
        let round = self.leave(cx);
        if round.participants().next().is_none() {
            self.state = State::PreCommitting(round);
            return self.decide(cx, Outcome::Commit, None);
        }
        cx.force(Record::PreCommit);
        cx.enter("pre-committed");
        round
            .participants()
            .for_each(|participant| cx.send(participant, Message::PreCommit));
        cx.set(SILENCE, self.rules.silence(cx));
        self.state = State::PreCommitting(round);
    }

    fn recover(&mut self, cx: &mut Cx, record: &Record) {
        let rules = self.rules.classic.coordinator;
        let round = self.all_asked(cx);
        self.state = match record {
            Record::Begin => State::Decided(Herald::resume(
                cx,
                &rules,
                round,
                &Record::Abort(Cause::FORGOTTEN),
            )),
            Record::PreCommit => {
                let mut backoff = Backoff::new(rules.resend);
                cx.enter("recovered");
                round
                    .participants()
                    .for_each(|participant| cx.send(participant, Message::StateRequest));
                backoff.start(cx);
                State::Recovering(round.participants().collect(), backoff)
            }
            _ => State::Decided(Herald::resume(cx, &rules, round, record)),
        };
    }
}

impl Actor<Commit> for Coordinator {
    fn handle(&mut self, cx: &mut Cx, input: Input<Commit>) {
        match (&mut self.state, &input) {
            (State::Decided(herald), _) => herald.handle(cx, &input),
            (_, Input::Recover(records)) => records
                .last()
                .into_iter()
                .for_each(|record| self.recover(cx, record)),
            (State::Canvassing(canvass), _) => {
                let submits = matches!(
                    input,
                    Input::Message {
                        message: Message::Submit { repeat: false, .. },
                        ..
                    }
                );
                // The participants may finish while it is down, so it must never start twice.
                if submits && canvass.is_idle() && self.rules.classic.coordinator.resumable {
                    cx.force(Record::Begin);
                }
                match (canvass.handle(cx, &input), &input) {
                    (Some(Tally::Unanimous), _) => self.pre_commit(cx),
                    (Some(Tally::Refused(cause) | Tally::Incomplete(cause)), _) => {
                        self.decide(cx, Outcome::Abort, Some(cause));
                    }
                    (
                        None,
                        &Input::Message {
                            from,
                            message: Message::Inquiry,
                        },
                    ) => {
                        cx.send(from, Message::State(Standing::Coordinating));
                    }
                    (None, _) => {}
                }
            }
            (
                _,
                &Input::Message {
                    message: Message::Decision { outcome, .. },
                    ..
                },
            ) => self.decide(cx, outcome, None),

            (
                State::PreCommitting(_),
                &Input::Message {
                    from,
                    message: Message::Inquiry,
                },
            ) => {
                cx.send(from, Message::State(Standing::Coordinating));
            }
            (
                State::PreCommitting(round),
                &Input::Message {
                    from,
                    message: Message::PreCommitAck,
                },
            ) => {
                round.hear(from, &Message::PreCommitAck);
                if round
                    .short_of(Stage::PreCommitted)
                    .all(|member| member.fragment.is_none())
                {
                    self.decide(cx, Outcome::Commit, None);
                }
            }
            // Whoever has not acknowledged is taken for crashed.
            (State::PreCommitting(_), Input::Timer(SILENCE)) => {
                self.decide(cx, Outcome::Commit, None)
            }

            (
                State::Recovering(..),
                &Input::Message {
                    from,
                    message: Message::Inquiry,
                },
            ) => {
                cx.send(from, Message::State(Standing::Recovered));
            }
            (
                State::Recovering(running, _),
                &Input::Message {
                    from,
                    message: Message::State(Standing::Recovered),
                },
            ) => {
                running.retain(|participant| *participant != from);
                // A total failure: all are back, none has a decision, and none will make one. All had voted Yes.
                if running.is_empty() {
                    self.decide(cx, Outcome::Commit, None);
                }
            }
            (State::Recovering(running, backoff), Input::Timer(RESEND)) => {
                running
                    .iter()
                    .for_each(|participant| cx.send(*participant, Message::StateRequest));
                backoff.again(cx);
            }
            _ => {}
        }
    }
}
