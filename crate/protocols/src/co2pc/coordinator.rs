//! The coordinator (§4.3.1). It collects the votes, has the tickets validated, and decides. It stays where it began,
//! whatever the mobiles do.
//!
//! Unless the plan has a [distributor](super::distributor), it also hands out the fragments, as those before them succeed.

use commitlab_actor::{Actor, Address, Cause, Duration, Input, Outcome, Role, Time, Timer};
use serde::{Deserialize, Serialize};

use super::router::Router;
use super::timeouts::{VOTE_OVERDUE, VoteDeadlines};
use super::vocabulary::{Message, Record, RoutedMessage, Tickets};
use super::{CYCLE, Co2pc, Cx};
use crate::blocks::{Backoff, RESEND};
use crate::compensation::{Decision, DecisionSender, Plan, Progress, UNQUALIFIED};

/// The alternative has taken too long (§4.3.1), or its plan has not come.
const TIMEOUT: Timer = Timer("timeout");

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Coordinator {
    rules: Co2pc,
    state: State,
    distributor: Option<Address>,
    vote_deadlines: VoteDeadlines,
    router: Router,
    backoff: Backoff,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum State {
    /// It has no plan yet. It keeps what has overtaken that, such as the initiator's own vote.
    Idle {
        early: Vec<RoutedMessage>,
    },
    Collecting {
        progress: Progress,
        tickets: Tickets,
        deadline: Time,
    },
    /// The serializability manager has the tickets.
    Validating {
        progress: Progress,
        tickets: Tickets,
    },
    Decided(DecisionSender),
}

impl Default for State {
    fn default() -> Self {
        Self::Idle { early: Vec::new() }
    }
}

fn manager(cx: &Cx) -> Address {
    Address::new(cx.first_host(), Role::Manager)
}

/// How a [`DecisionSender`] sends.
fn through(router: &mut Router) -> impl FnMut(&mut Cx, Address, Decision) {
    |cx, to, decision| router.send(cx, to, Message::Decision(decision))
}

impl Coordinator {
    pub fn new(rules: Co2pc) -> Self {
        Self {
            rules,
            state: State::default(),
            distributor: None,
            vote_deadlines: VoteDeadlines::default(),
            router: Router::new(rules.resend),
            backoff: Backoff::new(rules.resend),
        }
    }

    fn receive(&mut self, cx: &mut Cx, routed: RoutedMessage) {
        self.log_vote(cx, &routed);
        let State::Idle { early } = &mut self.state else {
            self.hear(cx, routed);
            return self.advance(cx);
        };
        let Message::Submit {
            plan,
            time_left,
            distributor,
        } = routed.message
        else {
            // The plan may be waiting for a link, for as long as the lifetime.
            if early.is_empty() {
                cx.set(TIMEOUT, self.rules.lifetime);
            }
            if !early.contains(&routed) {
                early.push(routed);
            }
            return;
        };
        let early = std::mem::take(early);
        self.distributor = distributor;
        self.start(cx, plan, time_left - routed.waited);
        for routed in early {
            self.hear(cx, routed);
        }
        self.advance(cx);
    }

    /// Table 5: Votes.
    fn log_vote(&self, cx: &mut Cx, routed: &RoutedMessage) {
        if !matches!(routed.message, Message::Yes { .. }) {
            return;
        }
        match &self.state {
            State::Idle { early } if !early.contains(routed) => {
                cx.force(Record::EarlyVote(routed.clone()))
            }
            State::Collecting { progress, .. } if !progress.has_succeeded(routed.from) => {
                cx.force(Record::Vote)
            }
            _ => {}
        }
    }

    /// The client has sent the plan. Table 5: StartCO2PC.
    fn start(&mut self, cx: &mut Cx, plan: Plan, time_left: Duration) {
        cx.force(Record::StartCo2pc(plan.clone()));
        cx.enter("collecting");
        cx.set(TIMEOUT, time_left);
        if self.rules.is_repaired {
            self.backoff.start(cx);
        }
        let mut progress = Progress::new(plan);
        // A distributor has already sent the fragments that build on no other.
        while self.distributor.is_some() && progress.next_task().is_some() {}
        self.state = State::Collecting {
            progress,
            tickets: Tickets::new(),
            deadline: cx.now() + time_left,
        };
    }

    fn hear(&mut self, cx: &mut Cx, routed: RoutedMessage) {
        let from = routed.from;
        match (&mut self.state, routed.message) {
            (
                State::Collecting {
                    progress, tickets, ..
                },
                Message::Yes { ticket, .. },
            ) => {
                let is_news = progress.note_success(from);
                if is_news {
                    tickets.extend(ticket.map(|ticket| (from.node, ticket)));
                }
            }
            (
                State::Collecting { progress, .. } | State::Validating { progress, .. },
                Message::No(cause),
            ) => {
                progress.note_failure(from);
                self.decide(cx, Outcome::Abort, Some(cause));
            }
            // §4.3.1: both the component's time-out and the alternative's are renegotiated.
            (State::Collecting { deadline, .. }, Message::Renegotiate(time)) => {
                let until = cx.now() + (time - routed.waited);
                self.vote_deadlines.renegotiate(from.node, until);
                if until > *deadline {
                    *deadline = until;
                    cx.set(TIMEOUT, until - cx.now());
                }
            }
            // §2.3: the context no longer suits the alternative.
            (State::Collecting { .. } | State::Validating { .. }, Message::Withdraw) => {
                self.decide(cx, Outcome::Abort, Some(UNQUALIFIED));
            }
            // §4.3.2.
            (State::Validating { .. }, Message::Verdict { has_cycle }) => {
                if has_cycle {
                    self.decide(cx, Outcome::Abort, Some(CYCLE));
                } else {
                    self.decide(cx, Outcome::Commit, None);
                }
            }
            (State::Decided(sender), Message::Yes { .. } | Message::Submit { .. }) => {
                sender.answer(cx, from, through(&mut self.router));
            }
            (State::Decided(sender), Message::No(_) | Message::Ack) => {
                sender.note_finished(cx, from, through(&mut self.router));
            }
            _ => {}
        }
    }

    /// Fragments go out as their dependencies allow. §4.3.1: it takes a unanimous vote to commit.
    fn advance(&mut self, cx: &mut Cx) {
        let State::Collecting {
            progress,
            tickets,
            deadline,
        } = &mut self.state
        else {
            return;
        };
        let mut has_released_any = false;
        while cx.now() < *deadline
            && let Some(task) = progress.next_task()
        {
            has_released_any = true;
            if self.distributor.is_none() {
                self.router
                    .send(cx, task.executor(), Message::Fragment(task));
            }
        }
        if has_released_any && let Some(distributor) = self.distributor {
            let successes = Message::Succeeded(progress.successes().collect());
            self.router.send(cx, distributor, successes);
        }
        // §4.4: a mobile may be away, provided that its vote is sent before its time-out expires.
        if self.rules.wants_timely_votes {
            self.vote_deadlines
                .watch(cx, progress, self.rules.component_timeout);
        }
        if !progress.have_all_succeeded() {
            return;
        }
        if !self.rules.has_tickets {
            return self.decide(cx, Outcome::Commit, None);
        }
        // §4.3.2: the tickets must not close a cycle.
        cx.enter("validating");
        self.router
            .send(cx, manager(cx), Message::Validate(tickets.clone()));
        self.state = State::Validating {
            progress: progress.clone(),
            tickets: tickets.clone(),
        };
    }

    /// Table 5: Decision.
    fn decide(&mut self, cx: &mut Cx, outcome: Outcome, cause: Option<Cause>) {
        cx.force(Record::Decision(outcome));
        let may_be_in_graph =
            matches!(self.state, State::Validating { .. }) && cause != Some(CYCLE);
        if outcome == Outcome::Abort && may_be_in_graph {
            self.router.send(cx, manager(cx), Message::Forget);
        }
        self.announce(cx, outcome, cause);
    }

    fn announce(&mut self, cx: &mut Cx, outcome: Outcome, cause: Option<Cause>) {
        cx.decide(outcome, cause);
        cx.cancel_all(&[TIMEOUT, VOTE_OVERDUE]);
        cx.enter(outcome.state());
        match std::mem::take(&mut self.state) {
            State::Collecting { progress, .. } | State::Validating { progress, .. } => {
                let sender = DecisionSender::start(
                    cx,
                    outcome,
                    progress,
                    self.resend(),
                    through(&mut self.router),
                );
                self.state = State::Decided(sender);
            }
            // With no plan, it knows only of those who have written to it.
            State::Idle { early } => {
                self.state = State::Decided(DecisionSender::on_request(outcome));
                for routed in early {
                    self.hear(cx, routed);
                }
                cx.end();
            }
            decided @ State::Decided(_) => self.state = decided,
        }
    }

    fn resend(&self) -> Option<Duration> {
        self.rules.is_repaired.then_some(self.rules.resend)
    }

    /// The repaired variant says again whatever has gone unanswered.
    fn repeat(&mut self, cx: &mut Cx) {
        match &mut self.state {
            State::Idle { .. } => {}
            State::Collecting { progress, .. } => {
                self.backoff.again(cx);
                for task in progress.unanswered() {
                    self.router
                        .send(cx, task.executor(), Message::Fragment(task.clone()));
                }
            }
            State::Validating { tickets, .. } => {
                self.backoff.again(cx);
                self.router
                    .send(cx, manager(cx), Message::Validate(tickets.clone()));
            }
            State::Decided(sender) => sender.repeat(cx, through(&mut self.router)),
        }
    }

    /// §4.3.1, Recovery, says what is logged, and not what a restart does with it. Ours aborts if it finds no decision.
    fn recover(&mut self, cx: &mut Cx, records: Vec<Record>) {
        let mut decision = None;
        for record in records {
            match record {
                // It may have got as far as the validation, so the manager must hear of an abort.
                Record::StartCo2pc(plan) if self.rules.has_tickets => {
                    self.state = State::Validating {
                        progress: Progress::after_crash(plan),
                        tickets: Tickets::new(),
                    };
                }
                Record::StartCo2pc(plan) => {
                    self.state = State::Collecting {
                        progress: Progress::after_crash(plan),
                        tickets: Tickets::new(),
                        deadline: cx.now(),
                    };
                }
                Record::EarlyVote(routed) => {
                    if let State::Idle { early } = &mut self.state {
                        early.push(routed);
                    }
                }
                Record::Decision(outcome) => decision = Some(outcome),
                _ => {}
            }
        }
        match decision {
            None => self.decide(cx, Outcome::Abort, Some(Cause::FORGOTTEN)),
            Some(outcome) if !cx.has_ended() => self.announce(cx, outcome, None),
            Some(outcome) => {
                self.state = State::Decided(match std::mem::take(&mut self.state) {
                    State::Collecting { progress, .. } | State::Validating { progress, .. } => {
                        DecisionSender::finished(outcome, progress, self.resend())
                    }
                    _ => DecisionSender::on_request(outcome),
                });
            }
        }
    }
}

impl Actor<Co2pc> for Coordinator {
    fn handle(&mut self, cx: &mut Cx, input: Input<Co2pc>) {
        match self.router.handle(cx, input) {
            Some(Input::Message { message, .. }) => self.receive(cx, message),
            Some(Input::Timer(TIMEOUT)) => {
                let cause = match self.state {
                    State::Idle { .. } => Cause::FORGOTTEN,
                    _ => Cause::LIFETIME,
                };
                self.decide(cx, Outcome::Abort, Some(cause));
            }
            Some(Input::Timer(VOTE_OVERDUE)) => {
                self.decide(cx, Outcome::Abort, Some(Cause::TIMEOUT))
            }
            Some(Input::Timer(RESEND)) => self.repeat(cx),
            Some(Input::Recover(records)) => self.recover(cx, records),
            _ => {}
        }
    }
}
