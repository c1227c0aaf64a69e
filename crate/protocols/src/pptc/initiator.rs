//! The initiator, I-MN: Algorithm 1, lines 1-4. From line 5 on it is a [mobile participant](super::mobile) like any other.

use commitlab_actor::{Actor, Input, Time};
use serde::{Deserialize, Serialize};

use super::messages::{Cx, Ends, Message, Packet, Request};
use super::{Pptc, Rules};
use crate::blocks::timeouts::Estimates;
use crate::blocks::{RESEND, ReliableChannel};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Initiator {
    rules: Rules,
    submitted: Time,
    channel: ReliableChannel<Packet>,
}

impl Initiator {
    pub fn new(rules: Rules) -> Self {
        // The first news may be the decision, which is two round trips away.
        Self {
            rules,
            submitted: Time::ZERO,
            channel: ReliableChannel::new(rules.resend * 2),
        }
    }

    fn submit(&mut self, cx: &mut Cx) {
        // Line 1: initialize Ti. The CO is at its home, beside its MN-Ag (§6.2.2).
        let transaction = cx.submission();
        let me = cx.me().node;
        let profile = cx.own_profile();
        let ends = Ends {
            coordinator: profile.home,
            mobile: me,
            is_initiator: true,
        };
        self.submitted = cx.now();

        // Line 2: extract ei(I-MN). A fixed initiator's own fragment belongs to the core phase.
        let own_fragment = if me.is_mobile() {
            transaction.fragment_at(me)
        } else {
            None
        };

        // Line 3: compute Et and St. A fixed initiator's own times say nothing about mobiles, so it allows a time-out.
        // The lifetime is an option that the CO has too, so it is neither computed nor sent.
        let estimate = if me.is_mobile() {
            Estimates::of(profile, self.rules.estimates.scale).until_vote()
        } else {
            self.rules.vote_timeout
        };

        // Line 4: send the rest of Ti to the CO. With acknowledgements it is repeated until the CO is heard from (§5.5).
        let submit = |is_repeat| {
            let request = Request {
                transaction: transaction.clone(),
                estimate,
                age: Default::default(),
                is_repeat,
            };
            ends.wrap(Message::Submit(Box::new(request)))
        };
        let reminder = (self.rules.acknowledgements && me.is_mobile()).then(|| submit(true));
        if self.rules.agents {
            self.channel
                .send_when_linked(cx, ends.coordinator(), submit(false), reminder);
        } else {
            self.channel
                .send(cx, ends.coordinator(), submit(false), reminder);
        }

        // Line 5: begin to process ei(I-MN).
        if let Some(own) = own_fragment {
            let fragment = transaction.subtransaction(own);
            cx.send(
                fragment.participant(),
                ends.wrap(Message::Fragment(fragment)),
            );
        }
    }
}

impl Actor<Pptc> for Initiator {
    fn handle(&mut self, cx: &mut Cx, input: Input<Pptc>) {
        match input {
            Input::Submit => self.submit(cx),
            Input::Message {
                message: Packet::PreCommit(_, Message::Receipt),
                ..
            } => self.channel.stop(cx),
            Input::Timer(RESEND) | Input::Link => {
                for packet in self.channel.unsent() {
                    if let Packet::PreCommit(_, Message::Submit(request)) = packet {
                        request.age = cx.now() - self.submitted;
                    }
                }
                self.channel.wake(cx);
            }
            _ => {}
        }
    }
}
