//! A participant (§4.3.1, Figure 6). With a compensation it is an opt-participant, and commits at once. Without one it
//! is a non-opt-participant, and runs 2PC with its own database.

use commitlab_actor::{Actor, Address, Cause, Input, Outcome, Role, Timer};
use serde::{Deserialize, Serialize};

use super::router::Router;
use super::timeouts::time_to_ask_for;
use super::vocabulary::{Message, Record, RoutedMessage};
use super::{Co2pc, Cx};
use crate::blocks::{Backoff, RESEND};
use crate::compensation::{COMPENSATE, Decision, Executor, ExecutorRecord, Next};

/// The component transaction has taken too long (§4.3.1).
const TIMEOUT: Timer = Timer("component-timeout");

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Participant {
    rules: Co2pc,
    executor: Executor,
    router: Router,
    backoff: Backoff,
}

impl Participant {
    pub fn new(rules: Co2pc, fragment: u16) -> Self {
        Self {
            rules,
            executor: Executor::new(fragment, true, rules.resend),
            router: Router::new(rules.resend),
            backoff: Backoff::new(rules.resend),
        }
    }

    fn go_on(&mut self, cx: &mut Cx, next: Next) {
        match next {
            Next::Wait => {}
            Next::Run => {
                self.executor.run(cx);
                cx.set(TIMEOUT, self.rules.component_timeout);
                // §4.3.1: the time-outs are renegotiated for a disconnection that is known in advance.
                if let Some(time) = time_to_ask_for(cx, &self.rules) {
                    let coordinator = self.executor.task().coordinator;
                    self.router
                        .send(cx, coordinator, Message::Renegotiate(time));
                }
            }
            Next::Finish => self.finish(cx),
            Next::RepeatSuccess => self.vote_yes(cx),
            Next::Fail(cause) => self.vote_no(cx, cause),
            Next::End { acknowledge_to } => {
                if let Some(coordinator) = acknowledge_to {
                    self.router.send(cx, coordinator, Message::Ack);
                }
                cx.end();
            }
        }
    }

    /// The fragment has run. The records are those of Table 5.
    fn finish(&mut self, cx: &mut Cx) {
        let task = self.executor.task();
        // §4.3.2: it takes the site's ticket, and comes back here when it has that.
        if self.rules.has_tickets && cx.ticket(task.fragment.index()).is_none() {
            return cx.take_ticket(task.fragment.index());
        }
        cx.cancel(TIMEOUT);
        if task.fragment.is_undoable() {
            // An opt-participant.
            self.executor.commit(cx);
            cx.force(Record::Acknowledge);
            cx.enter("committed locally");
        } else {
            // A non-opt-participant.
            cx.force(Record::Start2pc(task.clone()));
            self.executor.prepare(cx);
            cx.enter("prepared");
        }
        cx.force(Record::Vote);
        self.vote_yes(cx);
    }

    /// §4.3.2: the ticket goes with the vote.
    fn vote_yes(&mut self, cx: &mut Cx) {
        let task = self.executor.task();
        self.executor.vote(cx, true);
        let vote = Message::Yes {
            ticket: cx.ticket(task.fragment.index()),
            items: task.result_items,
        };
        self.router.send(cx, task.coordinator, vote);
        if self.rules.is_repaired {
            self.backoff.again(cx);
        }
    }

    /// §4.3.1: it aborts by itself.
    fn vote_no(&mut self, cx: &mut Cx, cause: Cause) {
        cx.cancel(TIMEOUT);
        let cause = self.executor.fail(cx, cause);
        self.router
            .send(cx, self.executor.task().coordinator, Message::No(cause));
    }

    /// §4.3.1: an opt-participant compensates after an abort, and a non-opt-participant ends its 2PC.
    fn take_decision(&mut self, cx: &mut Cx, from: Address, decision: Decision) -> Next {
        if self.executor.on_decision(cx, from, decision) {
            cx.cancel_all(&[TIMEOUT, RESEND]);
            // Table 5 has every decision logged. The executor has seen to an abort.
            if decision.outcome == Outcome::Commit {
                cx.force(ExecutorRecord::Decision { from, decision }.into());
            }
            cx.decide(decision.outcome, None);
            if decision.is_for_client {
                let client = Address::new(cx.me().node, Role::Initiator);
                let message = Message::Decision(Decision::bare(decision.outcome));
                self.router.send(cx, client, message);
            }
        }
        self.executor.apply(cx)
    }

    fn receive(&mut self, cx: &mut Cx, routed: RoutedMessage) -> Next {
        match routed.message {
            Message::Fragment(task) => self.executor.on_request(cx, task),
            Message::Decision(decision) => self.take_decision(cx, routed.from, decision),
            Message::Probe(descriptor) => {
                let suits = cx.suits(&descriptor);
                self.router.send(cx, routed.from, Message::Suits(suits));
                Next::Wait
            }
            _ => Next::Wait,
        }
    }

    fn recover(&mut self, cx: &mut Cx, records: Vec<Record>) -> Next {
        let records = records.into_iter().filter_map(|record| match record {
            Record::Executor(record) => Some(record),
            // The database knows whether the prepare followed.
            Record::Start2pc(task) => Some(ExecutorRecord::Prepare(task)),
            _ => None,
        });
        self.executor.recover(cx, records)
    }
}

impl Actor<Co2pc> for Participant {
    fn handle(&mut self, cx: &mut Cx, input: Input<Co2pc>) {
        let next = match self.router.handle(cx, input) {
            Some(Input::Message { message, .. }) => self.receive(cx, message),
            Some(Input::Executed(result)) => self.executor.on_executed(cx, result),
            Some(Input::Timer(TIMEOUT)) => Next::Fail(Cause::TIMEOUT),
            Some(Input::Timer(RESEND)) => Next::RepeatSuccess,
            // §4.3.1, Recovery: persistence of compensation.
            Some(Input::Timer(COMPENSATE)) => return self.executor.compensate(cx),
            Some(Input::Recover(records)) => self.recover(cx, records),
            _ => Next::Wait,
        };
        self.go_on(cx, next);
    }
}
