//! The application's side of the call.

use std::rc::Rc;

use commitlab_actor::{Address, Context, Duration, Outcome, Role, Time, Vocabulary};
use serde::{Deserialize, Serialize};

use super::Retries;
use crate::blocks::ReliableChannel;
use crate::compensation::Plan;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Submit {
    pub plan: Rc<Plan>,
    /// What is left of the lifetime.
    pub time_left: Duration,
}

impl Submit {
    /// How many items it carries. The initiator starts nothing by itself, so its own task is among them.
    pub fn size(&self) -> u32 {
        self.plan.items + self.plan.own_task().map_or(0, |task| task.request_items)
    }
}

/// Submits the transaction, and repeats that until it has the result. The attempt's name is the call's idempotency key.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Client<M> {
    lifetime: Duration,
    deadline: Time,
    /// Until it has the result.
    plan: Option<Rc<Plan>>,
    channel: ReliableChannel<M>,
}

impl<M: Clone + From<Submit>> Client<M> {
    pub fn new(retries: Retries) -> Self {
        Self {
            lifetime: retries.lifetime,
            deadline: Time::NEVER,
            plan: None,
            // The first news is the result, which is at least two round trips away.
            channel: ReliableChannel::new(retries.resend * 2),
        }
    }

    /// Calls a coordinator at this node's home.
    pub fn submit<V: Vocabulary<Message = M>>(&mut self, cx: &mut Context<V>) {
        let transaction = cx.submission();
        let coordinator = Address::new(cx.own_profile().home, Role::Coordinator);
        // An initiator that only takes part has nothing to be called for.
        let mut fragments = Vec::new();
        for (index, fragment) in (0..).zip(&transaction.fragments) {
            if !fragment.operations.is_empty() || fragment.placement.is_some() {
                fragments.push(index);
            }
        }
        let plan = Rc::new(Plan::new(&transaction, &fragments, coordinator));
        self.plan = Some(Rc::clone(&plan));
        self.deadline = cx.now() + self.lifetime;
        let call = M::from(Submit {
            plan,
            time_left: self.lifetime,
        });
        self.channel
            .send_when_linked(cx, coordinator, call.clone(), Some(call));
    }

    /// For [`RESEND`](crate::blocks::RESEND) and [`Input::Link`](commitlab_actor::Input::Link).
    pub fn wake<V: Vocabulary<Message = M>>(&mut self, cx: &mut Context<V>) {
        let Some(plan) = &self.plan else { return };
        for call in self.channel.unsent() {
            *call = M::from(Submit {
                plan: Rc::clone(plan),
                time_left: self.deadline - cx.now(),
            });
        }
        self.channel.wake(cx);
    }

    pub fn take_result<V: Vocabulary<Message = M>>(
        &mut self,
        cx: &mut Context<V>,
        outcome: Outcome,
    ) {
        if self.plan.take().is_some() {
            self.channel.stop(cx);
            cx.decide(outcome, None);
        }
    }
}
