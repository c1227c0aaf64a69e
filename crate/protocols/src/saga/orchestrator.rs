//! The orchestrator: rules 2 and 4 to 7.

use commitlab_actor::{Actor, Address, Cause, Duration, Input, Outcome, Role, Time, Timer};
use serde::{Deserialize, Serialize};

use super::{Cx, Message, Record, Saga};
use crate::blocks::{Backoff, RESEND};
use crate::compensation::{Plan, Task};
use crate::orchestration::Submit;

/// The lifetime is over.
const TIMEOUT: Timer = Timer("timeout");

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum State {
    Idle,
    /// This many steps have succeeded, and the next has been called.
    Running {
        done: usize,
    },
    /// This many steps are still to be compensated, and the last of them has been called.
    Compensating {
        left: usize,
    },
    Over(Outcome),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Orchestrator {
    rules: Saga,
    state: State,
    client: Option<Address>,
    steps: Vec<Task>,
    deadline: Time,
    backoff: Backoff,
}

/// A plan's tasks as they are written, except that each follows those that it builds on, and that one with no
/// compensation lets others go first (rule 7).
fn in_order(plan: &Plan) -> Vec<Task> {
    let mut waiting = plan.steps.clone();
    let mut ordered = Vec::new();
    while !waiting.is_empty() {
        let is_waiting =
            |executor: &Address| waiting.iter().any(|own| own.task.executor() == *executor);
        let ready =
            (0..waiting.len()).filter(|place| !waiting[*place].builds_on.iter().any(is_waiting));
        let next = ready.min_by_key(|place| !waiting[*place].task.fragment.is_undoable());
        ordered.push(waiting.remove(next.unwrap_or_default()).task);
    }
    ordered
}

impl Orchestrator {
    pub fn new(rules: Saga) -> Self {
        Self {
            rules,
            state: State::Idle,
            client: None,
            steps: Vec::new(),
            deadline: Time::NEVER,
            backoff: Backoff::new(rules.retries.resend),
        }
    }

    fn take_plan(&mut self, plan: &Plan, deadline: Time) {
        self.client = Some(Address::new(plan.initiator, Role::Initiator));
        self.steps = in_order(plan);
        self.deadline = deadline;
    }

    /// Rule 2.
    fn start(&mut self, cx: &mut Cx, Submit { plan, time_left }: Submit) {
        let deadline = cx.now() + time_left;
        self.take_plan(&plan, deadline);
        cx.force(Record::Start { plan, deadline });
        if time_left == Duration::ZERO {
            cx.object(Cause::LIFETIME);
            self.abort(cx, Cause::LIFETIME, 0);
        } else {
            cx.enter("running");
            self.go_on(cx, 0);
        }
    }

    /// Rule 2: calls the step that follows those that are done, or commits if there is none.
    fn go_on(&mut self, cx: &mut Cx, done: usize) {
        if done == self.steps.len() {
            cx.cancel(TIMEOUT);
            cx.decide(Outcome::Commit, None);
            self.send_result(cx, Outcome::Commit);
            return self.finish(cx, Outcome::Commit);
        }
        // Rule 7.
        if self.steps[..=done]
            .iter()
            .all(|step| step.fragment.is_undoable())
        {
            cx.set(TIMEOUT, self.deadline - cx.now());
        } else {
            cx.cancel(TIMEOUT);
        }
        self.state = State::Running { done };
        self.call(cx);
        self.backoff.start(cx);
    }

    /// Makes the call that is due, for the first time or again (rule 4).
    fn call(&self, cx: &mut Cx) {
        match self.state {
            State::Running { done } => {
                let step = &self.steps[done];
                cx.send(step.executor(), Message::Step(step.clone()));
            }
            State::Compensating { left } => {
                cx.send(self.steps[left - 1].executor(), Message::Compensate)
            }
            State::Idle | State::Over(_) => {}
        }
    }

    /// Rule 5.
    fn abort(&mut self, cx: &mut Cx, cause: Cause, steps: usize) {
        cx.cancel(TIMEOUT);
        cx.force(Record::Abort { cause, steps });
        self.turn_back(cx, cause, steps);
    }

    fn turn_back(&mut self, cx: &mut Cx, cause: Cause, steps: usize) {
        cx.decide(Outcome::Abort, Some(cause));
        cx.enter("cancelling");
        self.send_result(cx, Outcome::Abort);
        self.compensate(cx, steps);
    }

    /// Compensations can be repeated, so it logs none, and after a crash begins again with the last step.
    fn compensate(&mut self, cx: &mut Cx, left: usize) {
        if left == 0 {
            return self.finish(cx, Outcome::Abort);
        }
        self.state = State::Compensating { left };
        self.call(cx);
        self.backoff.start(cx);
    }

    fn finish(&mut self, cx: &mut Cx, outcome: Outcome) {
        self.state = State::Over(outcome);
        cx.cancel(RESEND);
        cx.enter(outcome.state());
        cx.end();
    }

    fn send_result(&self, cx: &mut Cx, outcome: Outcome) {
        if let Some(client) = self.client {
            cx.send(client, Message::Result(outcome));
        }
    }

    fn receive(&mut self, cx: &mut Cx, from: Address, message: Message) {
        match (self.state, message) {
            (State::Idle, Message::Submit(submit)) => self.start(cx, submit),
            (State::Compensating { .. }, Message::Submit(_)) => {
                self.send_result(cx, Outcome::Abort)
            }
            (State::Over(outcome), Message::Submit(_)) => self.send_result(cx, outcome),
            (State::Running { done }, Message::Done(_)) if from == self.steps[done].executor() => {
                cx.force(Record::Step);
                self.go_on(cx, done + 1);
            }
            (State::Running { done }, Message::Failed(cause))
                if from == self.steps[done].executor() =>
            {
                self.abort(cx, cause, done);
            }
            (State::Compensating { left }, Message::Compensated)
                if from == self.steps[left - 1].executor() =>
            {
                self.compensate(cx, left - 1);
            }
            _ => {}
        }
    }

    fn recover(&mut self, cx: &mut Cx, records: Vec<Record>) {
        let mut done = 0;
        let mut abort = None;
        for record in records {
            match record {
                Record::Start { plan, deadline } => self.take_plan(&plan, deadline),
                Record::Step => done += 1,
                Record::Abort { cause, steps } => abort = Some((cause, steps)),
                Record::Fence => {}
            }
        }
        match abort {
            _ if self.client.is_none() => {}
            Some(_) if cx.has_ended() => self.state = State::Over(Outcome::Abort),
            None if cx.has_ended() => self.state = State::Over(Outcome::Commit),
            Some((cause, steps)) => self.turn_back(cx, cause, steps),
            None => {
                cx.enter("running");
                self.go_on(cx, done);
            }
        }
    }
}

impl Actor<Saga> for Orchestrator {
    fn handle(&mut self, cx: &mut Cx, input: Input<Saga>) {
        match (self.state, input) {
            (_, Input::Message { from, message }) => self.receive(cx, from, message),
            // Rule 6.
            (State::Running { done }, Input::Timer(TIMEOUT)) => {
                let steps = done + usize::from(self.rules.undoes_unanswered);
                self.abort(cx, Cause::LIFETIME, steps);
            }
            (_, Input::Timer(RESEND)) => {
                self.call(cx);
                self.backoff.again(cx);
            }
            (_, Input::Recover(records)) => self.recover(cx, records),
            _ => {}
        }
    }
}
