//! Algorithm 2, in an executor.

use commitlab_actor::{Actor, Address, Input, Outcome};
use serde::{Deserialize, Serialize};

use super::channel::Channel;
use super::vocabulary::{Message, Record};
use super::{Cx, Muct};
use crate::blocks::{Backoff, RESEND};
use crate::compensation::{COMPENSATE, Decision, Executor, Next, UNQUALIFIED};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Participant {
    rules: Muct,
    executor: Executor,
    channel: Channel,
    backoff: Backoff,
}

impl Participant {
    pub fn new(rules: Muct, fragment: u16) -> Self {
        Self {
            rules,
            executor: Executor::new(fragment, rules.is_repaired, rules.resend),
            channel: Channel::new(rules.resend),
            backoff: Backoff::new(rules.resend),
        }
    }

    fn go_on(&mut self, cx: &mut Cx, next: Next) {
        match next {
            Next::Wait => {}
            // Lines 1-6.
            Next::Run => self.executor.run(cx),
            // Lines 7-8.
            Next::Fail(cause) => {
                let cause = self.executor.fail(cx, cause);
                self.reply(cx, Message::Failed(cause));
            }
            // Lines 9-11.
            Next::Finish => self.finish(cx),
            Next::RepeatSuccess => self.report_success(cx),
            // Lines 13 and 16.
            Next::End { acknowledge_to } => {
                if let Some(requestor) = acknowledge_to {
                    self.channel.send(cx, requestor, Message::Report);
                }
                cx.end();
            }
        }
    }

    /// The repaired variant only prepares what it could not compensate.
    fn finish(&mut self, cx: &mut Cx) {
        if self.rules.is_repaired && !self.executor.task().fragment.is_undoable() {
            self.executor.prepare(cx);
            cx.enter("prepared");
        } else {
            self.executor.commit(cx);
            cx.enter("committed locally");
        }
        self.report_success(cx);
    }

    fn report_success(&mut self, cx: &mut Cx) {
        let items = self.executor.task().result_items;
        self.executor.vote(cx, true);
        self.reply(cx, Message::Successful { items });
        if self.rules.is_repaired {
            self.backoff.again(cx);
        }
    }

    /// Lines 12-15. This is the outcome of one try: a transaction that commits may still cancel some.
    fn settle(&mut self, cx: &mut Cx, requestor: Address, outcome: Outcome) -> Next {
        let decision = Decision {
            wants_ack: true,
            ..Decision::bare(outcome)
        };
        if self.executor.on_decision(cx, requestor, decision) {
            cx.cancel(RESEND);
        }
        self.executor.apply(cx)
    }

    fn receive(&mut self, cx: &mut Cx, from: Address, message: Message) -> Next {
        match message {
            Message::Request { task, when } => match self.executor.on_request(cx, task) {
                // Our addition, as Algorithm 2 checks no context: the host's own does not suit. It votes No, but does
                // not fail the fragment, so it can still run that if it is asked again.
                Next::Run if !cx.suits(&when) => {
                    self.executor.vote(cx, false);
                    self.reply(cx, Message::Failed(UNQUALIFIED));
                    Next::Wait
                }
                next => next,
            },
            Message::Interact(number) => {
                self.channel.send(cx, from, Message::InteractAck(number));
                Next::Wait
            }
            Message::Confirm => self.settle(cx, from, Outcome::Commit),
            Message::Cancel => self.settle(cx, from, Outcome::Abort),
            _ => Next::Wait,
        }
    }

    fn recover(&mut self, cx: &mut Cx, records: Vec<Record>) -> Next {
        let records = records.into_iter().filter_map(|record| match record {
            Record::Executor(record) => Some(record),
            _ => None,
        });
        self.executor.recover(cx, records)
    }

    fn reply(&mut self, cx: &mut Cx, message: Message) {
        self.channel
            .send(cx, self.executor.task().coordinator, message);
    }
}

impl Actor<Muct> for Participant {
    fn handle(&mut self, cx: &mut Cx, input: Input<Muct>) {
        let next = match self.channel.handle(cx, input) {
            Some(Input::Message { from, message }) => self.receive(cx, from, message),
            Some(Input::Executed(result)) => self.executor.on_executed(cx, result),
            Some(Input::Timer(RESEND)) => Next::RepeatSuccess,
            Some(Input::Timer(COMPENSATE)) => return self.executor.compensate(cx),
            Some(Input::Recover(records)) => self.recover(cx, records),
            _ => Next::Wait,
        };
        self.go_on(cx, next);
    }
}
