//! Step 1, at the initiator.

use commitlab_actor::{Actor, Address, Input, Role};
use serde::{Deserialize, Serialize};

use super::{Cx, Message, Tcot, estimate};
use crate::blocks::{Backoff, RESEND};
use crate::compensation::{Plan, fragments_of};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Client {
    rules: Tcot,
    /// The repaired variant repeats this until it has the decision, which may be sent to it only once.
    plan: Option<Plan>,
    backoff: Backoff,
}

impl Client {
    pub fn new(rules: Tcot) -> Self {
        Self {
            rules,
            plan: None,
            // The first news may be the decision, which is several round trips away.
            backoff: Backoff::new(rules.resend * 2),
        }
    }

    fn start(&mut self, cx: &mut Cx) {
        let transaction = cx.submission();
        let coordinator = Address::new(cx.own_profile().home, Role::Coordinator);
        let plan = Plan::new(&transaction, &fragments_of(&transaction, 0), coordinator);
        submit(cx, &plan);
        if let Some(task) = plan.own_task() {
            cx.send(task.executor(), Message::Fragment(task.clone()));
        }
        if self.rules.is_repaired {
            self.plan = Some(plan);
            self.backoff.start(cx);
        }
    }
}

fn submit(cx: &mut Cx, plan: &Plan) {
    let message = Message::Submit {
        plan: plan.clone(),
        estimate: estimate(cx, 0),
    };
    cx.send(plan.coordinator, message);
}

impl Actor<Tcot> for Client {
    fn handle(&mut self, cx: &mut Cx, input: Input<Tcot>) {
        match input {
            Input::Submit => self.start(cx),
            Input::Timer(RESEND) => {
                if let Some(plan) = &self.plan {
                    submit(cx, plan);
                    self.backoff.again(cx);
                }
            }
            Input::Message {
                from,
                message: Message::Decision(decision),
            } => {
                // If it comes from this node's member, that has noted it.
                if from.role == Role::Coordinator {
                    cx.decide(decision.outcome, None);
                }
                cx.cancel(RESEND);
            }
            _ => {}
        }
    }
}
