//! The TMClient, at the initiator (§4.1). If it has a fragment of its own that waits for no other, it starts that at
//! once, online or not (§2.3).
//!
//! It sends one alternative's plan to the coordinator, or with `agent_distributes` to a [`Distributor`]. That one hands
//! out the other fragments.

use commitlab_actor::{Actor, Address, Input, Role, Submission, Time};
use serde::{Deserialize, Serialize};

use super::distributor::Distributor;
use super::router::Router;
use super::timeouts::time_to_ask_for;
use super::vocabulary::{Message, Record, RoutedMessage};
use super::{Co2pc, Cx};
use crate::blocks::{Backoff, RESEND};
use crate::compensation::{Plan, fragments_of};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Client {
    rules: Co2pc,
    state: State,
    router: Router,
    backoff: Backoff,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum State {
    Idle,
    /// The lifetime ends at `deadline`.
    Launched {
        plan: Plan,
        deadline: Time,
    },
    Decided,
}

impl Client {
    pub fn new(rules: Co2pc) -> Self {
        Self {
            rules,
            state: State::Idle,
            router: Router::new(rules.resend),
            // The first news may be the decision, which is several round trips away.
            backoff: Backoff::new(rules.resend * 2),
        }
    }

    /// Starts an alternative, whose lifetime ends at `deadline`.
    pub fn launch(
        &mut self,
        cx: &mut Cx,
        transaction: &Submission,
        alternative: usize,
        deadline: Time,
    ) {
        let fragments = fragments_of(transaction, alternative);
        // §4.3.1: the coordinator is a fixed participant, or else an agent's station.
        let host = fragments
            .iter()
            .map(|fragment| transaction.fragment(*fragment).site)
            .find(|site| !site.is_mobile())
            .unwrap_or(cx.own_profile().home);
        let plan = Plan::new(
            transaction,
            &fragments,
            Address::new(host, Role::Coordinator),
        );
        cx.force(Record::Launch {
            plan: plan.clone(),
            deadline,
        });
        self.state = State::Launched { plan, deadline };
        self.submit(cx, false);
    }

    /// The repaired variant repeats this until it has the decision, which may be sent to it only once.
    fn submit(&mut self, cx: &mut Cx, is_repeat: bool) {
        let State::Launched { plan, deadline } = &self.state else {
            return;
        };
        let distributor = self
            .rules
            .has_distributor
            .then(|| Distributor::of_client(cx));
        let submit = Message::Submit {
            plan: plan.clone(),
            time_left: *deadline - cx.now(),
            distributor,
        };
        self.router
            .send(cx, distributor.unwrap_or(plan.coordinator), submit);
        // §4.3.1. Its participant renegotiates for itself, but not before it has its fragment.
        let awaits_own_task =
            plan.own_task().is_none() && plan.steps.iter().any(|step| step.task.is_at_initiator);
        if !is_repeat
            && awaits_own_task
            && let Some(time) = time_to_ask_for(cx, &self.rules)
        {
            self.router
                .send(cx, plan.coordinator, Message::Renegotiate(time));
        }
        if !is_repeat && let Some(task) = plan.own_task() {
            self.router
                .send(cx, task.executor(), Message::Fragment(task.clone()));
        }
        if self.rules.is_repaired {
            self.backoff.again(cx);
        }
    }

    /// Asks the coordinator to abort.
    pub fn withdraw(&mut self, cx: &mut Cx) {
        if let State::Launched { plan, .. } = &self.state {
            self.router.send(cx, plan.coordinator, Message::Withdraw);
        }
    }

    /// Sends any message, by way of the agents.
    pub fn send(&mut self, cx: &mut Cx, to: Address, message: Message) {
        self.router.send(cx, to, message);
    }

    pub fn knows_outcome(&self) -> bool {
        self.state == State::Decided
    }

    fn receive(&mut self, cx: &mut Cx, routed: RoutedMessage) {
        let Message::Decision(decision) = routed.message else {
            return;
        };
        // If it comes from this node's participant, that has noted it.
        if routed.from.role == Role::Coordinator {
            cx.decide(decision.outcome, None);
        }
        self.state = State::Decided;
        cx.cancel(RESEND);
        cx.end();
    }
}

impl Actor<Co2pc> for Client {
    fn handle(&mut self, cx: &mut Cx, input: Input<Co2pc>) {
        match self.router.handle(cx, input) {
            Some(Input::Submit) => {
                let deadline = cx.now() + self.rules.lifetime;
                self.launch(cx, &cx.submission(), 0, deadline);
            }
            Some(Input::Message { message, .. }) => self.receive(cx, message),
            Some(Input::Timer(RESEND)) => self.submit(cx, true),
            Some(Input::Recover(mut records)) if !cx.has_ended() => {
                if let Some(Record::Launch { plan, deadline }) = records.pop() {
                    self.state = State::Launched { plan, deadline };
                    self.submit(cx, true);
                }
            }
            _ => {}
        }
    }
}
