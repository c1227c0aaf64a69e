//! Steps 3 to 5 and 7, at each site.

use commitlab_actor::{Actor, Address, Cause, Input, Role, Timer};
use serde::{Deserialize, Serialize};

use super::{Cx, Message, Record, Tcot, estimate, execution_time};
use crate::blocks::{Backoff, RESEND};
use crate::compensation::{COMPENSATE, Decision, Executor, Next, Task};

/// The fragment has outlasted its Et.
const OVERRUN: Timer = Timer("overrun");

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Member {
    rules: Tcot,
    executor: Executor,
    extensions: u32,
    backoff: Backoff,
}

impl Member {
    pub fn new(rules: Tcot, fragment: u16) -> Self {
        Self {
            rules,
            executor: Executor::new(fragment, rules.is_repaired, rules.resend),
            extensions: 0,
            backoff: Backoff::new(rules.resend),
        }
    }

    fn go_on(&mut self, cx: &mut Cx, next: Next) {
        match next {
            Next::Wait => {}
            Next::Run => {
                self.executor.run(cx);
                cx.set(OVERRUN, execution_time(cx, 0));
            }
            Next::Finish => self.finish(cx),
            Next::RepeatSuccess => self.report_done(cx),
            Next::Fail(cause) => {
                cx.cancel(OVERRUN);
                let cause = self.executor.fail(cx, cause);
                self.report(cx, Message::Fail(cause));
            }
            Next::End { acknowledge_to } => {
                if let Some(coordinator) = acknowledge_to {
                    cx.send(coordinator, Message::Ack);
                }
                cx.end();
            }
        }
    }

    /// Step 3. If the fragment comes from this node's client, the estimate has gone with the submission.
    fn take_fragment(&mut self, cx: &mut Cx, from: Address, task: Task) {
        let is_from_coordinator = from == task.coordinator;
        let next = self.executor.on_request(cx, task);
        self.go_on(cx, next);
        if next == Next::Run && is_from_coordinator {
            self.report(cx, Message::Estimate(estimate(cx, 0)));
        }
    }

    /// Step 4.
    fn extend(&mut self, cx: &mut Cx) -> Next {
        if self.extensions == self.rules.most_extensions {
            return Next::Fail(Cause::TIMEOUT);
        }
        self.extensions += 1;
        cx.set(OVERRUN, execution_time(cx, self.extensions));
        self.report(cx, Message::Extension(estimate(cx, self.extensions)));
        Next::Wait
    }

    /// Step 5. The repaired variant only prepares what it could not compensate.
    fn finish(&mut self, cx: &mut Cx) {
        cx.cancel(OVERRUN);
        if self.rules.is_repaired && !self.executor.task().fragment.is_undoable() {
            self.executor.prepare(cx);
            cx.enter("prepared");
        } else {
            self.executor.commit(cx);
            cx.enter("committed locally");
        }
        self.report_done(cx);
    }

    fn report_done(&mut self, cx: &mut Cx) {
        let task = self.executor.task();
        let mut items = task.result_items;
        if cx.me().node.is_mobile() {
            items += task.fragment.writes().count() as u32;
        }
        self.executor.vote(cx, true);
        self.report(cx, Message::Done { items });
        if self.rules.is_repaired {
            self.backoff.again(cx);
        }
    }

    /// Step 7.
    fn take_decision(&mut self, cx: &mut Cx, from: Address, decision: Decision) -> Next {
        if self.executor.on_decision(cx, from, decision) {
            cx.cancel_all(&[OVERRUN, RESEND]);
            cx.decide(decision.outcome, None);
            if decision.is_for_client {
                let client = Address::new(cx.me().node, Role::Initiator);
                cx.send(client, Message::Decision(Decision::bare(decision.outcome)));
            }
        }
        self.executor.apply(cx)
    }

    fn recover(&mut self, cx: &mut Cx, records: Vec<Record>) -> Next {
        let records = records.into_iter().filter_map(|record| match record {
            Record::Member(record) => Some(record),
            _ => None,
        });
        self.executor.recover(cx, records)
    }

    fn report(&self, cx: &mut Cx, message: Message) {
        cx.send(self.executor.task().coordinator, message);
    }
}

impl Actor<Tcot> for Member {
    fn handle(&mut self, cx: &mut Cx, input: Input<Tcot>) {
        let next = match input {
            Input::Message {
                from,
                message: Message::Fragment(task),
            } => return self.take_fragment(cx, from, task),
            Input::Message {
                from,
                message: Message::Decision(decision),
            } => self.take_decision(cx, from, decision),
            Input::Executed(result) => self.executor.on_executed(cx, result),
            Input::Timer(OVERRUN) => self.extend(cx),
            Input::Timer(RESEND) => Next::RepeatSuccess,
            Input::Timer(COMPENSATE) => return self.executor.compensate(cx),
            Input::Recover(records) => self.recover(cx, records),
            _ => Next::Wait,
        };
        self.go_on(cx, next);
    }
}
