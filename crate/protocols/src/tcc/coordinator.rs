//! The coordinator: rules 2 and 4.

use std::rc::Rc;

use commitlab_actor::{Actor, Address, Cause, Duration, Input, Outcome, Role, Time, Timer};
use serde::{Deserialize, Serialize};

use super::{Cx, Message, Record, Tcc};
use crate::blocks::{Backoff, RESEND};
use crate::compensation::{Plan, Step};
use crate::orchestration::{Retries, Submit};

/// The lifetime is over.
const TIMEOUT: Timer = Timer("timeout");

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Coordinator {
    plan: Option<Rc<Plan>>,
    outcome: Option<Outcome>,
    /// The steps that have yet to answer: their Try while there is no outcome, and then their Confirm or Cancel.
    open: Vec<Step>,
    /// Those of them that have been called.
    called: Vec<Address>,
    backoff: Backoff,
}

impl Coordinator {
    pub fn new(retries: Retries) -> Self {
        Self {
            plan: None,
            outcome: None,
            open: Vec::new(),
            called: Vec::new(),
            backoff: Backoff::new(retries.resend),
        }
    }

    /// Rule 2.
    fn start(&mut self, cx: &mut Cx, Submit { plan, time_left }: Submit) {
        let deadline = cx.now() + time_left;
        self.plan = Some(Rc::clone(&plan));
        cx.force(Record::Start { plan, deadline });
        if time_left == Duration::ZERO {
            cx.object(Cause::LIFETIME);
            self.decide(cx, Outcome::Abort, Some(Cause::LIFETIME));
        } else {
            self.try_all(cx, deadline);
        }
    }

    /// A Try can be repeated, so it logs no answer, and after a crash asks everyone again.
    fn try_all(&mut self, cx: &mut Cx, deadline: Time) {
        cx.enter("collecting");
        cx.set(TIMEOUT, deadline - cx.now());
        self.open_round(cx);
    }

    /// Rule 4. Cancel goes to everyone, as after a crash it cannot tell who has had a Try.
    fn decide(&mut self, cx: &mut Cx, outcome: Outcome, cause: Option<Cause>) {
        cx.cancel(TIMEOUT);
        cx.force(Record::Decision(outcome, cause));
        self.announce(cx, outcome, cause);
    }

    fn announce(&mut self, cx: &mut Cx, outcome: Outcome, cause: Option<Cause>) {
        self.outcome = Some(outcome);
        cx.decide(outcome, cause);
        cx.enter(match outcome {
            Outcome::Commit => "confirming",
            Outcome::Abort => "cancelling",
        });
        self.send_result(cx);
        self.open_round(cx);
    }

    fn send_result(&self, cx: &mut Cx) {
        if let (Some(plan), Some(outcome)) = (&self.plan, self.outcome) {
            cx.send(
                Address::new(plan.initiator, Role::Initiator),
                Message::Result(outcome),
            );
        }
    }

    fn open_round(&mut self, cx: &mut Cx) {
        if let Some(plan) = &self.plan {
            self.open.clone_from(&plan.steps);
        }
        self.called.clear();
        self.go_on(cx);
    }

    /// The call that a step is due, unless it must wait. A Try waits for the steps that it builds on, and a Cancel for
    /// those that build on it.
    fn call_for(&self, step: &Step) -> Option<Message> {
        let mut open = self.open.iter();
        match self.outcome {
            None if open.any(|earlier| step.builds_on.contains(&earlier.task.executor())) => None,
            None => Some(Message::Try(step.task.clone())),
            Some(Outcome::Commit) => Some(Message::Confirm),
            Some(Outcome::Abort)
                if open.any(|later| later.builds_on.contains(&step.task.executor())) =>
            {
                None
            }
            Some(Outcome::Abort) => Some(Message::Cancel),
        }
    }

    /// Makes each call that is due and has not been made, and says whether there was any.
    fn call(&mut self, cx: &mut Cx) -> bool {
        let before = self.called.len();
        for step in &self.open {
            let executor = step.task.executor();
            if !self.called.contains(&executor)
                && let Some(message) = self.call_for(step)
            {
                self.called.push(executor);
                cx.send(executor, message);
            }
        }
        self.called.len() > before
    }

    fn go_on(&mut self, cx: &mut Cx) {
        if !self.open.is_empty() {
            if self.call(cx) {
                self.backoff.start(cx);
            }
        } else if self.outcome.is_none() {
            self.decide(cx, Outcome::Commit, None);
        } else {
            cx.cancel(RESEND);
            cx.enter("done");
            cx.end();
        }
    }

    fn hear(&mut self, cx: &mut Cx, from: Address) {
        if let Some(place) = self
            .open
            .iter()
            .position(|step| step.task.executor() == from)
        {
            self.open.remove(place);
            self.go_on(cx);
        }
    }

    fn receive(&mut self, cx: &mut Cx, from: Address, message: Message) {
        match (self.outcome, message) {
            (_, Message::Submit(submit)) if self.plan.is_none() => self.start(cx, submit),
            (_, Message::Submit(_)) => self.send_result(cx),
            (None, Message::Reserved(_)) | (Some(_), Message::Ack) => self.hear(cx, from),
            (None, Message::Refused(cause)) => self.decide(cx, Outcome::Abort, Some(cause)),
            _ => {}
        }
    }

    fn recover(&mut self, cx: &mut Cx, records: &[Record]) {
        let Some(Record::Start { plan, deadline }) = records.first() else {
            return;
        };
        self.plan = Some(Rc::clone(plan));
        match records.last() {
            Some(&Record::Decision(outcome, _)) if cx.has_ended() => self.outcome = Some(outcome),
            Some(&Record::Decision(outcome, cause)) => self.announce(cx, outcome, cause),
            _ => self.try_all(cx, *deadline),
        }
    }
}

impl Actor<Tcc> for Coordinator {
    fn handle(&mut self, cx: &mut Cx, input: Input<Tcc>) {
        match input {
            Input::Message { from, message } => self.receive(cx, from, message),
            Input::Timer(TIMEOUT) => self.decide(cx, Outcome::Abort, Some(Cause::LIFETIME)),
            Input::Timer(RESEND) => {
                self.called.clear();
                self.call(cx);
                self.backoff.again(cx);
            }
            Input::Recover(records) => self.recover(cx, &records),
            _ => {}
        }
    }
}
