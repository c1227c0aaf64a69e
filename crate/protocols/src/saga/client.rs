//! Hands one alternative to its coordinator, and starts at once, online or not, on a fragment of its own that waits
//! for no other.

use super::plan::Plan;
use super::{Cx, Log, Message, Outbox, Record, Rules, Saga};
use crate::blocks::{Backoff, RESEND};
use commitlab_actor::{Actor, Duration, Input, Role, Submission, Time};

pub struct Client {
    rules: Rules,
    pub outbox: Outbox,
    backoff: Backoff,
    plan: Option<Plan>,
    deadline: Time,
    pub knows_outcome: bool,
}

impl Client {
    pub fn new(rules: Rules) -> Self {
        // The first news may be the decision, which is several round trips away.
        let backoff = Backoff::new(rules.resend * 2);
        Self {
            rules,
            outbox: Outbox::new(rules),
            backoff,
            plan: None,
            deadline: Time::ZERO,
            knows_outcome: false,
        }
    }

    fn submit(&mut self, cx: &mut Cx, repeat: bool) {
        let Some(plan) = self.plan.clone() else {
            return;
        };
        let profile = cx.own_profile();
        let estimate = profile.execution.high.max(Duration::millis(1))
            + profile.delay.high
            + Duration::millis(1);
        let time_left = self.lifetime_left(cx);
        self.outbox.send(
            cx,
            plan.coordinator,
            Message::Submit {
                plan: plan.clone(),
                repeat,
                time_left,
                estimate,
            },
        );
        if !repeat && let Some(task) = plan.own_task() {
            self.outbox.send(
                cx,
                task.executor(),
                Message::Execute {
                    task: task.clone(),
                    when: Default::default(),
                },
            );
        }
        if self.rules.reliable {
            self.backoff.again(cx);
        }
    }

    pub fn launch(
        &mut self,
        cx: &mut Cx,
        transaction: &Submission,
        alternative: usize,
        submitted: Time,
    ) {
        let plan = self.rules.plan(cx, transaction, alternative);
        self.deadline = submitted + self.rules.lifetime();
        if self.rules.log == Log::Table5 {
            cx.force(Record::Start(plan.clone(), self.deadline));
        }
        self.plan = Some(plan);
        self.submit(cx, false);
    }

    /// How long the coordinator may still wait.
    pub fn lifetime_left(&self, cx: &Cx) -> Duration {
        self.deadline - cx.now()
    }

    pub fn withdraw(&mut self, cx: &mut Cx) {
        if let Some(plan) = &self.plan {
            self.outbox.send(cx, plan.coordinator, Message::Withdraw);
        }
    }

    fn stop(cx: &mut Cx) {
        cx.cancel(RESEND);
        cx.end();
    }
}

impl Actor<Saga> for Client {
    fn handle(&mut self, cx: &mut Cx, input: Input<Saga>) {
        match self.outbox.handle(cx, input) {
            Some(Input::Submit) => self.launch(cx, &cx.submission(), 0, cx.now()),
            Some(Input::Message {
                message: letter, ..
            }) => match letter.message {
                Message::Decision { outcome, .. } => {
                    if letter.from.role == Role::Coordinator {
                        cx.decide(outcome, None);
                    }
                    self.knows_outcome = true;
                    Self::stop(cx);
                }
                Message::Receipt => Self::stop(cx),
                _ => {}
            },
            Some(Input::Timer(RESEND)) => self.submit(cx, true),
            Some(Input::Recover(mut records)) if !cx.has_ended() => {
                if let Some(Record::Start(plan, deadline)) = records.pop() {
                    self.plan = Some(plan);
                    self.deadline = deadline;
                    self.submit(cx, true);
                }
            }
            _ => {}
        }
    }
}
