//! Steps 2, 6 and 7, at the initiator's home station. The coordinator stays there, whatever the mobiles do.

use commitlab_actor::{Actor, Address, Cause, Duration, Input, Outcome, Time, Timer};
use serde::{Deserialize, Serialize};

use super::{Cx, Message, Record, Tcot};
use crate::blocks::{Backoff, RESEND};
use crate::compensation::{Decision, DecisionSender, Plan, Progress};

/// The last estimate has run out, or the plan has not come.
const TIMEOUT: Timer = Timer("timeout");

/// How long the coordinator waits for its members.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Deadlines {
    /// When the last of the estimates so far runs out.
    estimated: Time,
    /// The members that have not been heard from, each with the time until which its first estimate is awaited.
    unheard: Vec<(Address, Time)>,
}

impl Deadlines {
    fn note_estimate(&mut self, until: Time) {
        self.estimated = self.estimated.max(until);
    }

    fn note_word_from(&mut self, member: Address) {
        self.unheard.retain(|(unheard, _)| *unheard != member);
    }

    fn last(&self) -> Time {
        self.unheard
            .iter()
            .map(|(_, until)| *until)
            .fold(self.estimated, Time::max)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Coordinator {
    rules: Tcot,
    state: State,
    backoff: Backoff,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum State {
    /// It has no plan, or has lost it in a crash. It keeps what comes meanwhile, such as the initiator's own Done.
    Idle {
        early: Vec<(Address, Message)>,
    },
    Collecting {
        progress: Progress,
        deadlines: Deadlines,
    },
    /// As published, nobody is told of a commit.
    Committed,
    Announcing(DecisionSender),
}

impl Default for State {
    fn default() -> Self {
        Self::Idle { early: Vec::new() }
    }
}

fn send_decision(cx: &mut Cx, to: Address, decision: Decision) {
    cx.send(to, Message::Decision(decision));
}

impl Coordinator {
    pub fn new(rules: Tcot) -> Self {
        Self {
            rules,
            state: State::default(),
            backoff: Backoff::new(rules.resend),
        }
    }

    fn receive(&mut self, cx: &mut Cx, from: Address, message: Message) {
        let State::Idle { early } = &mut self.state else {
            self.hear(cx, from, message);
            return self.advance(cx);
        };
        let Message::Submit { plan, estimate } = message else {
            if early.is_empty() {
                cx.set(TIMEOUT, self.rules.vote_timeout);
            }
            return early.push((from, message));
        };
        let early = std::mem::take(early);
        self.start(cx, plan, estimate);
        for (from, message) in early {
            self.hear(cx, from, message);
        }
        self.advance(cx);
    }

    /// Step 1: the client has sent the plan.
    fn start(&mut self, cx: &mut Cx, plan: Plan, estimate: Duration) {
        if self.rules.is_repaired {
            cx.force(Record::Start(plan.clone()));
            self.backoff.start(cx);
        }
        cx.enter("collecting");
        let mut deadlines = Deadlines::default();
        if plan.own_task().is_some() {
            deadlines.note_estimate(cx.now() + estimate);
        }
        self.state = State::Collecting {
            progress: Progress::new(plan),
            deadlines,
        };
    }

    fn hear(&mut self, cx: &mut Cx, from: Address, message: Message) {
        match (&mut self.state, message) {
            // Steps 3 and 4.
            (
                State::Collecting { deadlines, .. },
                Message::Estimate(estimate) | Message::Extension(estimate),
            ) => {
                deadlines.note_word_from(from);
                deadlines.note_estimate(cx.now() + estimate);
            }
            // Step 5.
            (
                State::Collecting {
                    progress,
                    deadlines,
                },
                Message::Done { .. },
            ) => {
                deadlines.note_word_from(from);
                progress.note_success(from);
            }
            (State::Collecting { progress, .. }, Message::Fail(cause)) => {
                progress.note_failure(from);
                self.decide(cx, Outcome::Abort, Some(cause));
            }
            (State::Announcing(sender), Message::Done { .. } | Message::Submit { .. }) => {
                sender.answer(cx, from, send_decision);
            }
            (State::Announcing(sender), Message::Fail(_) | Message::Ack) => {
                sender.note_finished(cx, from, send_decision)
            }
            _ => {}
        }
    }

    /// Step 2. A fragment goes out when those that it builds on are done.
    fn advance(&mut self, cx: &mut Cx) {
        let State::Collecting {
            progress,
            deadlines,
        } = &mut self.state
        else {
            return;
        };
        while let Some(task) = progress.next_task() {
            let member = task.executor();
            let round_trip = cx.bounds().round_trip(cx.me().node, member.node);
            let wait = self.rules.vote_timeout.max(round_trip);
            deadlines.unheard.push((member, cx.now() + wait));
            cx.send(member, Message::Fragment(task));
        }
        cx.set(TIMEOUT, deadlines.last() - cx.now());
        if self.rules.requires_completion && progress.have_all_succeeded() {
            self.decide(cx, Outcome::Commit, None);
        }
    }

    /// Step 6.
    fn time_out(&mut self, cx: &mut Cx) {
        if let State::Idle { .. } = self.state {
            self.decide(cx, Outcome::Abort, Some(Cause::FORGOTTEN));
        } else if self.rules.requires_completion {
            self.decide(cx, Outcome::Abort, Some(Cause::TIMEOUT));
        } else {
            self.decide(cx, Outcome::Commit, None);
        }
    }

    fn decide(&mut self, cx: &mut Cx, outcome: Outcome, cause: Option<Cause>) {
        if self.rules.is_repaired {
            cx.force(Record::Decision(outcome));
        }
        self.announce(cx, outcome, cause);
    }

    /// Step 7.
    fn announce(&mut self, cx: &mut Cx, outcome: Outcome, cause: Option<Cause>) {
        cx.decide(outcome, cause);
        cx.cancel(TIMEOUT);
        cx.enter(outcome.state());
        match std::mem::take(&mut self.state) {
            State::Collecting { .. } if outcome == Outcome::Commit && !self.rules.is_repaired => {
                self.state = State::Committed;
            }
            State::Collecting { progress, .. } => {
                let sender =
                    DecisionSender::start(cx, outcome, progress, self.resend(), send_decision);
                self.state = State::Announcing(sender);
            }
            // With no plan, it knows only of those who have written to it.
            State::Idle { early } => {
                cx.end();
                self.state = State::Announcing(DecisionSender::on_request(outcome));
                for (from, message) in early {
                    self.hear(cx, from, message);
                }
            }
            decided @ (State::Committed | State::Announcing(_)) => self.state = decided,
        }
    }

    fn resend(&self) -> Option<Duration> {
        self.rules.is_repaired.then_some(self.rules.resend)
    }

    /// The repaired variant says again whatever has gone unanswered.
    fn repeat(&mut self, cx: &mut Cx) {
        match &mut self.state {
            State::Collecting { progress, .. } => {
                self.backoff.again(cx);
                for task in progress.unanswered() {
                    cx.send(task.executor(), Message::Fragment(task.clone()));
                }
            }
            State::Announcing(sender) => sender.repeat(cx, send_decision),
            State::Idle { .. } | State::Committed => {}
        }
    }

    /// With no decision in its log it aborts.
    fn recover(&mut self, cx: &mut Cx, records: Vec<Record>) {
        let mut decision = None;
        for record in records {
            match record {
                Record::Start(plan) => {
                    self.state = State::Collecting {
                        progress: Progress::after_crash(plan),
                        deadlines: Deadlines::default(),
                    };
                }
                Record::Decision(outcome) => decision = Some(outcome),
                Record::Member(_) => {}
            }
        }
        match decision {
            None => self.decide(cx, Outcome::Abort, Some(Cause::FORGOTTEN)),
            Some(outcome) if !cx.has_ended() => self.announce(cx, outcome, None),
            Some(outcome) => {
                self.state = State::Announcing(match std::mem::take(&mut self.state) {
                    State::Collecting { progress, .. } => {
                        DecisionSender::finished(outcome, progress, self.resend())
                    }
                    _ => DecisionSender::on_request(outcome),
                });
            }
        }
    }
}

impl Actor<Tcot> for Coordinator {
    fn handle(&mut self, cx: &mut Cx, input: Input<Tcot>) {
        match input {
            Input::Message { from, message } => self.receive(cx, from, message),
            Input::Timer(TIMEOUT) => self.time_out(cx),
            Input::Timer(RESEND) => self.repeat(cx),
            Input::Recover(records) => self.recover(cx, records),
            _ => {}
        }
    }
}
