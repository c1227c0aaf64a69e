//! The GTAgent at its GTC (§3.1). It dispatches the GSTAgents, collects their votes, decides, and keeps the result for
//! the user.
//!
//! A migration that is repeated can leave a copy of it on another host. Each GSTAgent obeys the first that it hears
//! from, so a copy's abort is the transaction's only once some GSTAgent is known to obey that copy.

use std::rc::Rc;

use commitlab_actor::{Actor, Address, Cause, Input, Outcome, Role, Time, Timer};
use serde::{Deserialize, Serialize};

use super::message::{Message, Record, tell_node_manager};
use super::ssm::SsnId;
use super::transaction::GlobalTransaction;
use super::{Cx, Tapco};
use crate::blocks::{Backoff, RESEND};

/// §3.2.2.1: the time threshold after which a GT that waits for a disconnected source is terminated.
const SOURCE_TIMEOUT: Timer = Timer("source-timeout");

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum GtAgent {
    /// It has not stopped at this host. On its way it is a message, which the NodeManagers pass on.
    Travelling(Tapco),
    AtGtc(Coordinator),
}

impl Actor<Tapco> for GtAgent {
    fn handle(&mut self, cx: &mut Cx, input: Input<Tapco>) {
        let rules = match self {
            Self::Travelling(rules) => *rules,
            Self::AtGtc(coordinator) => return coordinator.handle(cx, input),
        };
        match input {
            Input::Message {
                message: Message::Arrive { gtc, transaction },
                ..
            } => {
                *self = Self::AtGtc(Coordinator::decompose(cx, rules, gtc, transaction));
            }
            Input::Recover(mut records) => {
                let (state, transaction) = match records.pop() {
                    Some(Record::Start(transaction)) => {
                        (State::Aborting(Cause::FORGOTTEN), transaction)
                    }
                    Some(Record::Decision(outcome, transaction)) => {
                        (State::Decided(outcome), transaction)
                    }
                    _ => return,
                };
                *self = Self::AtGtc(Coordinator::recover(cx, rules, state, transaction));
            }
            _ => {}
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Coordinator {
    rules: Tapco,
    transaction: Rc<GlobalTransaction>,
    state: State,
    /// The GSTAgents whose vote, or after that whose acknowledgement, is missing.
    awaited: Vec<Address>,
    /// Some GSTAgent has shown that it obeys this copy of the GTAgent.
    is_obeyed: bool,
    /// It has decided, and the user has not acknowledged the result.
    owes_result: bool,
    backoff: Backoff,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum State {
    Collecting {
        expires: Time,
    },
    /// It tells the GSTAgents to abort, and does not yet know that any obeys it.
    Aborting(Cause),
    Decided(Outcome),
}

impl Coordinator {
    fn new(rules: Tapco, state: State, transaction: Rc<GlobalTransaction>) -> Self {
        Self {
            rules,
            transaction,
            state,
            awaited: Vec::new(),
            is_obeyed: false,
            owes_result: false,
            backoff: Backoff::steady(rules.resend),
        }
    }

    /// §3.1: the GT is decomposed at its GTC, and the GSTAgents are dispatched to the lower SSNs. The GSTs came
    /// ready-made, so what is left is to give each its agent.
    fn decompose(
        cx: &mut Cx,
        rules: Tapco,
        gtc: SsnId,
        transaction: Rc<GlobalTransaction>,
    ) -> Self {
        // §3.2.2.1. With a limit on the GTs that a source may block, the SSN above that source keeps the threshold.
        let expires = match rules.options.blocked_limit {
            Some(_) => transaction.deadline,
            None => transaction
                .deadline
                .min(cx.now() + rules.options.source_timeout),
        };
        let mut coordinator = Self::new(
            rules,
            State::Collecting { expires },
            Rc::clone(&transaction),
        );
        coordinator.awaited = transaction.gst_agents().collect();
        if rules.is_repaired {
            cx.checkpoint(Record::Start(Rc::clone(&transaction)));
        }
        cx.enter("collecting");
        cx.set(SOURCE_TIMEOUT, expires - cx.now());
        tell_node_manager(
            cx,
            Message::Dispatch {
                gtc,
                transaction,
                expires,
            },
        );
        coordinator
    }

    /// In the repaired variant it finishes what its log shows. If it had not decided, it aborts.
    fn recover(
        cx: &mut Cx,
        rules: Tapco,
        state: State,
        transaction: Rc<GlobalTransaction>,
    ) -> Self {
        let mut coordinator = Self::new(rules, state, transaction);
        if !cx.has_ended() {
            if let State::Decided(outcome) = state {
                coordinator.decide(cx, outcome, None);
            }
            coordinator.announce(cx);
        }
        coordinator
    }

    fn handle(&mut self, cx: &mut Cx, input: Input<Tapco>) {
        match input {
            Input::Message { from, message } => self.receive(cx, from, &message),
            Input::Timer(SOURCE_TIMEOUT) if cx.now() < self.transaction.deadline => {
                self.abort(cx, Cause::TIMEOUT)
            }
            Input::Timer(SOURCE_TIMEOUT) => self.abort(cx, Cause::LIFETIME),
            Input::Timer(RESEND) => {
                self.backoff.again(cx);
                self.send_unanswered(cx);
            }
            _ => {}
        }
    }

    fn receive(&mut self, cx: &mut Cx, from: Address, message: &Message) {
        if let Message::Prepared { .. } | Message::Failed(_) | Message::Ack(Some(Outcome::Abort)) =
            message
        {
            self.is_obeyed = true;
            if let State::Aborting(cause) = self.state {
                self.decide(cx, Outcome::Abort, Some(cause));
                self.deliver_result(cx);
            }
        }
        match (self.state, message) {
            (State::Collecting { expires }, &Message::Prepared { is_repeat })
                if cx.now() < expires =>
            {
                self.count_vote(cx, from, is_repeat);
            }
            (State::Collecting { .. }, &Message::Failed(cause)) => self.abort(cx, cause),
            (State::Collecting { .. }, &Message::Stranded(cause)) => {
                cx.object(cause);
                self.abort(cx, cause);
            }
            (State::Decided(outcome), Message::Prepared { is_repeat: true }) => {
                cx.send(from, Message::Decision(outcome, None));
            }
            (State::Aborting(_) | State::Decided(_), Message::Ack(_)) => {
                self.awaited.retain(|other| *other != from);
                self.end_if_answered(cx);
            }
            (State::Aborting(_) | State::Decided(_), Message::Receipt) => {
                self.owes_result = false;
                self.end_if_answered(cx);
            }
            _ => {}
        }
    }

    /// §3.2.2.2: a GSTAgent that has prepared contacts its GTAgent for the global commit.
    fn count_vote(&mut self, cx: &mut Cx, from: Address, is_repeat: bool) {
        let is_new = self.awaited.contains(&from);
        self.awaited.retain(|other| *other != from);
        if self.awaited.is_empty() {
            self.decide(cx, Outcome::Commit, None);
            self.announce(cx);
            return;
        }
        if is_new && self.rules.options.sequential {
            self.backoff.start(cx);
            self.send_unanswered(cx);
        }
        if is_repeat {
            cx.send(from, Message::Wait);
        }
    }

    /// The global abort, after a GST has failed or a source has stayed away (§3.2.2.1).
    fn abort(&mut self, cx: &mut Cx, cause: Cause) {
        if self.is_obeyed {
            self.decide(cx, Outcome::Abort, Some(cause));
        } else {
            self.state = State::Aborting(cause);
        }
        self.announce(cx);
    }

    fn decide(&mut self, cx: &mut Cx, outcome: Outcome, cause: Option<Cause>) {
        self.state = State::Decided(outcome);
        self.owes_result = true;
        if self.rules.is_repaired {
            cx.checkpoint(Record::Decision(outcome, Rc::clone(&self.transaction)));
        }
        cx.decide(outcome, cause);
        cx.enter(outcome.state());
    }

    /// Begins the second phase, in which every GSTAgent is told.
    fn announce(&mut self, cx: &mut Cx) {
        cx.cancel(SOURCE_TIMEOUT);
        self.awaited = self.transaction.gst_agents().collect();
        self.backoff.start(cx);
        self.send_unanswered(cx);
    }

    fn send_unanswered(&self, cx: &mut Cx) {
        let decision = match self.state {
            // Only with the option `sequential` is there anything to say in the first phase.
            State::Collecting { .. } => {
                if let Some(next) = self.awaited.first() {
                    cx.send(*next, Message::Go);
                }
                return;
            }
            State::Aborting(cause) => Message::Decision(Outcome::Abort, Some(cause)),
            State::Decided(outcome) => Message::Decision(outcome, None),
        };
        for gst_agent in &self.awaited {
            cx.send(*gst_agent, decision.clone());
        }
        self.deliver_result(cx);
    }

    /// §3.1: the result is kept with the GTAgent until the user is connected to take it.
    fn deliver_result(&self, cx: &mut Cx) {
        if let State::Decided(outcome) = self.state
            && self.owes_result
        {
            let user = Address::new(self.transaction.user, Role::Initiator);
            cx.send(user, Message::Result(outcome));
        }
    }

    fn end_if_answered(&self, cx: &mut Cx) {
        if self.awaited.is_empty() && !self.owes_result {
            cx.cancel(RESEND);
            cx.end();
        }
    }
}
