//! The TMAgent, at a station (§4.1). It passes on a mobile's messages, and keeps what is for it while it is away (§4.4).
//! If the mobile turns up in another cell, its router hands those over to the agent there.

use commitlab_actor::{Actor, Input};
use serde::{Deserialize, Serialize};

use super::router::Router;
use super::vocabulary::{Message, Record, RoutedMessage};
use super::{Co2pc, Cx};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Agent {
    router: Router,
}

impl Agent {
    pub fn new(rules: Co2pc) -> Self {
        Self {
            router: Router::new(rules.resend),
        }
    }

    /// §4.3.1, Recovery: a mobile's vote and decision are logged at its agent too.
    fn relay(&mut self, cx: &mut Cx, routed: RoutedMessage) {
        let receiver = routed.to.node;
        let is_for_another_cell = receiver.is_mobile() && cx.serving(receiver) != cx.me().node;
        let is_vote_or_decision = matches!(
            routed.message,
            Message::Yes { .. } | Message::No(_) | Message::Decision(_)
        );
        if is_vote_or_decision && !is_for_another_cell {
            cx.checkpoint(Record::Relayed(routed.clone()));
        }
        self.router.pass_on(cx, routed);
    }
}

impl Actor<Co2pc> for Agent {
    fn handle(&mut self, cx: &mut Cx, input: Input<Co2pc>) {
        match self.router.handle(cx, input) {
            Some(Input::Message { message, .. }) => self.relay(cx, message),
            Some(Input::Recover(mut records)) if !cx.has_ended() => {
                if let Some(Record::Relayed(routed)) = records.pop() {
                    self.router.pass_on(cx, routed);
                }
            }
            _ => {}
        }
        if self.router.is_empty() {
            cx.end();
        }
    }
}
