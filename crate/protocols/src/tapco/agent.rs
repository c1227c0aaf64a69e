//! The GTAgent, once it has reached its coordinator: it collects the votes, decides, and keeps the result for the user.
//!
//! A move that is repeated can leave a copy of it on another host. Each sub-agent obeys the first that it hears from,
//! so a copy's abort is the transaction's only once some sub-agent is known to follow it.

use std::rc::Rc;

use super::Rules;
use super::order::Errand;
use super::vocabulary::{Agents, Cx, Message, Record, own_manager};
use crate::blocks::{Backoff, RESEND};
use commitlab_actor::{Actor, Address, Cause, Input, Outcome, Role, Time, Timer};

const TIMEOUT: Timer = Timer("source-timeout");

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Idle,
    Collecting {
        expires: Time,
    },
    /// It aborts, and no sub-agent has answered yet.
    Withdrawing(Cause),
    Decided(Outcome),
}

pub struct GtAgent {
    rules: Rules,
    state: State,
    errand: Option<Rc<Errand>>,
    sub_agents: Vec<Address>,
    /// Those whose vote, or after the decision whose acknowledgement, is missing.
    awaited: Vec<Address>,
    is_followed: bool,
    owes_result: bool,
    backoff: Backoff,
}

impl GtAgent {
    pub fn new(rules: Rules) -> Self {
        let (sub_agents, awaited, backoff) =
            (Vec::new(), Vec::new(), Backoff::steady(rules.resend));
        Self {
            rules,
            state: State::Idle,
            errand: None,
            sub_agents,
            awaited,
            is_followed: false,
            owes_result: false,
            backoff,
        }
    }

    fn errand(&self) -> Rc<Errand> {
        self.errand.clone().expect("it has arrived")
    }

    fn list_sub_agents(&mut self) {
        let parts = self.errand().parts.clone().into_iter();
        self.sub_agents = parts
            .map(|(fragment, source)| Address::new(source, Role::Participant(fragment)))
            .collect();
        self.awaited = self.sub_agents.clone();
    }

    fn force(&self, cx: &mut Cx, record: Record) {
        if self.rules.repaired {
            cx.checkpoint(record);
        }
    }

    fn end(&mut self, cx: &mut Cx, state: State) {
        cx.cancel(TIMEOUT);
        self.awaited = self.sub_agents.clone();
        match state {
            State::Withdrawing(cause) if self.is_followed => {
                self.decide(cx, Outcome::Abort, Some(cause))
            }
            State::Decided(outcome) => self.decide(cx, outcome, None),
            _ => self.state = state,
        }
        self.backoff.start(cx);
        self.repeat(cx);
    }

    fn decide(&mut self, cx: &mut Cx, outcome: Outcome, cause: Option<Cause>) {
        (self.state, self.owes_result) = (State::Decided(outcome), true);
        self.force(cx, Record::Decision(outcome, self.errand()));
        cx.decide(outcome, cause);
        cx.enter(outcome.state());
    }

    fn decision(&self) -> Option<Message> {
        match self.state {
            State::Withdrawing(cause) => Some(Message::Decision(Outcome::Abort, Some(cause))),
            State::Decided(outcome) => Some(Message::Decision(outcome, None)),
            State::Idle | State::Collecting { .. } => None,
        }
    }

    fn deliver(&self, cx: &mut Cx) {
        if let (State::Decided(outcome), true) = (self.state, self.owes_result) {
            cx.send(
                Address::new(self.errand().user, Role::Initiator),
                Message::Result(outcome),
            );
        }
    }

    /// Sends whatever has not been answered.
    fn repeat(&self, cx: &mut Cx) {
        match self.decision() {
            Some(decision) => self
                .awaited
                .iter()
                .for_each(|to| cx.send(*to, decision.clone())),
            None => self
                .awaited
                .first()
                .into_iter()
                .for_each(|next| cx.send(*next, Message::Go)),
        }
        self.deliver(cx);
    }

    fn take_vote(&mut self, cx: &mut Cx, from: Address, repeat: bool) {
        let before = self.awaited.len();
        self.awaited.retain(|other| *other != from);
        if self.awaited.is_empty() {
            self.end(cx, State::Decided(Outcome::Commit));
        } else if self.awaited.len() < before && self.rules.options.sequential {
            self.backoff.start(cx);
            self.repeat(cx);
        }
        if repeat && self.decision().is_none() {
            cx.send(from, Message::Wait);
        }
    }

    fn receive(&mut self, cx: &mut Cx, from: Address, message: &Message) {
        self.is_followed |= self.state != State::Idle
            && matches!(
                message,
                Message::Prepared { .. } | Message::Failed(_) | Message::Ack(Some(Outcome::Abort))
            );
        if let (State::Withdrawing(cause), true) = (self.state, self.is_followed) {
            self.decide(cx, Outcome::Abort, Some(cause));
            self.deliver(cx);
        }
        match (self.state, message) {
            (State::Idle, Message::Arrive(ssn, errand)) => {
                self.errand = Some(Rc::clone(errand));
                let expires = (cx.now() + self.rules.options.source_timeout).min(errand.expires);
                self.list_sub_agents();
                self.state = State::Collecting { expires };
                self.force(cx, Record::Start(self.errand()));
                cx.enter("collecting");
                cx.set(TIMEOUT, expires - cx.now());
                cx.send(
                    own_manager(cx),
                    Message::Dispatch(
                        *ssn,
                        Errand {
                            expires,
                            ..Errand::clone(errand)
                        },
                    ),
                );
            }
            (State::Collecting { expires }, &Message::Prepared { repeat })
                if cx.now() < expires =>
            {
                self.take_vote(cx, from, repeat)
            }
            (State::Collecting { .. }, &Message::Failed(cause)) => {
                self.end(cx, State::Withdrawing(cause))
            }
            (State::Decided(outcome), Message::Prepared { repeat: true }) => {
                cx.send(from, Message::Decision(outcome, None))
            }
            (State::Withdrawing(_) | State::Decided(_), Message::Ack(_) | Message::Receipt) => {
                self.awaited.retain(|other| *other != from);
                self.owes_result &= from.role != Role::Initiator;
                if self.awaited.is_empty() && !self.owes_result {
                    cx.cancel(RESEND);
                    cx.end();
                }
            }
            _ => {}
        }
    }
}

impl Actor<Agents> for GtAgent {
    fn handle(&mut self, cx: &mut Cx, input: Input<Agents>) {
        match input {
            Input::Message { from, message } => self.receive(cx, from, &message),
            Input::Timer(TIMEOUT) if cx.now() >= self.errand().expires => {
                self.end(cx, State::Withdrawing(Cause::LIFETIME))
            }
            Input::Timer(TIMEOUT) => self.end(cx, State::Withdrawing(Cause::TIMEOUT)),
            Input::Timer(RESEND) => {
                self.backoff.again(cx);
                self.repeat(cx);
            }
            Input::Recover(records) => {
                let (state, errand) = match &records[..] {
                    [Record::Decision(outcome, errand)] => (State::Decided(*outcome), errand),
                    [Record::Start(errand)] => (State::Withdrawing(Cause::FORGOTTEN), errand),
                    _ => return,
                };
                self.errand = Some(Rc::clone(errand));
                if cx.has_ended() {
                    self.state = state;
                } else {
                    self.list_sub_agents();
                    self.end(cx, state);
                }
            }
            _ => {}
        }
    }
}
