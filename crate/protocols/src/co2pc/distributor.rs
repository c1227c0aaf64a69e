//! The distribution of a plan (§4.1), which a mobile client leaves to its TMAgent, and a fixed client does itself.
//!
//! The paper does not say how the distributor learns that a fragment has succeeded, so that it can send those that build
//! on it. Here the coordinator tells it.

use commitlab_actor::{Actor, Address, Input, Role, RoleName};
use serde::{Deserialize, Serialize};

use super::router::Router;
use super::vocabulary::{Message, Record, RoutedMessage};
use super::{Co2pc, Cx};
use crate::compensation::Progress;

pub const DISTRIBUTOR: Role = Role::Named(RoleName::new(&"distributor"), 0);

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Distributor {
    progress: Option<Progress>,
    router: Router,
}

impl Distributor {
    pub fn new(rules: Co2pc) -> Self {
        Self {
            progress: None,
            router: Router::new(rules.resend),
        }
    }

    /// Where this node's client sends its plan.
    pub fn of_client(cx: &mut Cx) -> Address {
        let me = cx.me().node;
        let host = if me.is_mobile() { cx.serving(me) } else { me };
        Address::new(host, DISTRIBUTOR)
    }

    fn receive(&mut self, cx: &mut Cx, mut routed: RoutedMessage) {
        match &routed.message {
            Message::Submit {
                plan, time_left, ..
            } => {
                // §4.1: an agent stores what it needs to coordinate. A plan that comes too late is only passed on.
                if self.progress.is_none() && routed.waited < *time_left {
                    cx.force(Record::StartCo2pc(plan.clone()));
                    cx.enter("distributing");
                    self.progress = Some(Progress::new(plan.clone()));
                }
                routed.to = plan.coordinator;
                self.router.pass_on(cx, routed);
            }
            Message::Succeeded(executors) => {
                if let Some(progress) = &mut self.progress {
                    for executor in executors {
                        progress.note_success(*executor);
                    }
                }
            }
            _ => return,
        }
        while let Some(task) = self.progress.as_mut().and_then(Progress::next_task) {
            self.router
                .send(cx, task.executor(), Message::Fragment(task));
        }
    }
}

impl Actor<Co2pc> for Distributor {
    fn handle(&mut self, cx: &mut Cx, input: Input<Co2pc>) {
        match self.router.handle(cx, input) {
            Some(Input::Message { message, .. }) => self.receive(cx, message),
            // It may send a fragment a second time, which its participant answers as before.
            Some(Input::Recover(mut records)) => {
                if let Some(Record::StartCo2pc(plan)) = records.pop() {
                    self.progress = Some(Progress::new(plan));
                }
            }
            _ => {}
        }
        cx.end();
    }
}
