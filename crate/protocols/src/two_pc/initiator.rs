//! The initiator: step 1.

use commitlab_actor::{Actor, Address, Input, Role, Time};
use serde::{Deserialize, Serialize};

use super::{Cx, Message, TwoPc};
use crate::blocks::{RESEND, ReliableChannel};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Initiator {
    rules: TwoPc,
    /// When the lifetime is over.
    deadline: Time,
    channel: ReliableChannel<Message>,
}

impl Initiator {
    pub fn new(rules: TwoPc) -> Self {
        Self {
            rules,
            deadline: Time::NEVER,
            // The first news may be the decision, which is two round trips away.
            channel: ReliableChannel::new(rules.resend * 2),
        }
    }
}

impl Actor<TwoPc> for Initiator {
    fn handle(&mut self, cx: &mut Cx, input: Input<TwoPc>) {
        match input {
            // Step 1.
            Input::Submit => {
                let coordinator = Address::new(cx.own_profile().home, Role::Coordinator);
                let time_left = self.rules.lifetime;
                let submit = |is_repeat| Message::Submit {
                    transaction: cx.submission(),
                    time_left,
                    is_repeat,
                };
                let first = submit(false);
                // Without `patient`, step 1 is the `else` branch alone.
                if self.rules.is_patient && cx.me().node.is_mobile() {
                    let repeat = submit(true);
                    self.deadline = cx.now() + time_left;
                    self.channel
                        .send_when_linked(cx, coordinator, first, Some(repeat));
                } else {
                    cx.send(coordinator, first);
                }
            }
            Input::Message {
                message: Message::Receipt,
                ..
            } => self.channel.stop(cx),
            Input::Message {
                message: Message::Result(outcome),
                ..
            } => cx.decide(outcome, None),
            Input::Timer(RESEND) if self.deadline < cx.now() => self.channel.stop(cx),
            Input::Timer(RESEND) | Input::Link => {
                for message in self.channel.unsent() {
                    if let Message::Submit { time_left, .. } = message {
                        *time_left = self.deadline - cx.now();
                    }
                }
                self.channel.wake(cx);
            }
            _ => {}
        }
    }
}
