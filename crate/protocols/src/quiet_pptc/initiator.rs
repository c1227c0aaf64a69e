//! The initiator: rule 1.

use commitlab_actor::{Actor, Input, Time};
use serde::{Deserialize, Serialize};

use super::QuietPptc;
use super::messages::{Cx, Ends, Message, Packet};
use crate::blocks::{RESEND, ReliableChannel};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Initiator {
    rules: QuietPptc,
    /// When the lifetime is over.
    deadline: Time,
    channel: ReliableChannel<Packet>,
}

impl Initiator {
    pub fn new(rules: QuietPptc) -> Self {
        Self {
            rules,
            deadline: Time::NEVER,
            channel: ReliableChannel::new(rules.mobiles_wait()),
        }
    }

    fn submit(&mut self, cx: &mut Cx) {
        let transaction = cx.submission();
        let me = cx.me().node;
        let ends = Ends {
            coordinator: cx.own_profile().home,
            mobile: me,
            is_initiator: true,
        };
        let time_left = self.rules.lifetime;
        self.deadline = cx.now() + time_left;
        let submit = |is_repeat| Packet::Submit {
            transaction: transaction.clone(),
            time_left,
            is_repeat,
        };
        // A fixed initiator is its own home, and its fragment belongs to the core phase.
        if !me.is_mobile() {
            return cx.send(ends.coordinator(), submit(false));
        }
        self.channel
            .send_when_linked(cx, ends.coordinator(), submit(false), Some(submit(true)));
        if let Some(own) = transaction.fragment_at(me) {
            let fragment = transaction.subtransaction(own);
            cx.send(
                fragment.participant(),
                ends.wrap(Message::Fragment(fragment)),
            );
        }
    }
}

impl Actor<QuietPptc> for Initiator {
    fn handle(&mut self, cx: &mut Cx, input: Input<QuietPptc>) {
        match input {
            Input::Submit => self.submit(cx),
            Input::Message {
                message: Packet::Receipt,
                ..
            } => self.channel.stop(cx),
            Input::Timer(RESEND) | Input::Link => {
                for packet in self.channel.unsent() {
                    if let Packet::Submit { time_left, .. } = packet {
                        *time_left = self.deadline - cx.now();
                    }
                }
                self.channel.wake(cx);
            }
            _ => {}
        }
    }
}
