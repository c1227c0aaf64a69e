//! Hands a transaction to its coordinator.

use std::rc::Rc;

use commitlab_actor::{Actor, Address, Input, Role, Time};
use serde::{Deserialize, Serialize};

use super::{Client, Cx, Membership, Message, Request, Rounds, Rules, Voting};
use crate::blocks::{RESEND, ReliableChannel};

/// Submits to the coordinator at its home. If it is patient and mobile, it repeats that until it gets a receipt.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Initiator {
    rules: Rules,
    starts_own_fragment: bool,
    /// When the lifetime is over.
    deadline: Time,
    channel: ReliableChannel<Message>,
}

impl Initiator {
    pub fn new(rules: Rules) -> Self {
        // The first news may be the decision, which is two round trips away.
        let channel = ReliableChannel::new(rules.resend * 2);
        Self {
            rules,
            starts_own_fragment: false,
            deadline: Time::NEVER,
            channel,
        }
    }

    /// One that, on a mobile, starts on its own fragment at once, online or not.
    pub fn starting_own_fragment(rules: Rules) -> Self {
        Self {
            starts_own_fragment: true,
            ..Self::new(rules)
        }
    }

    fn submit(&mut self, cx: &mut Cx) {
        let transaction = cx.submission();
        let me = cx.me().node;
        let coordinator = Address::new(cx.own_profile().home, Role::Coordinator);
        let client = match transaction.fragment_at(me) {
            Some(own) if self.starts_own_fragment && me.is_mobile() => Client::Started(own),
            _ => Client::Initiator,
        };
        let time_left = self.rules.lifetime.unwrap_or_default();
        let submit = |is_repeat| {
            let fragments = transaction.subtransactions().collect();
            Message::Submit(Box::new(Request {
                fragments,
                client,
                time_left,
                is_repeat,
            }))
        };
        if self.rules.is_patient() && me.is_mobile() {
            self.deadline = cx.now() + time_left;
            self.channel
                .send_when_linked(cx, coordinator, submit(false), Some(submit(true)));
        } else {
            cx.send(coordinator, submit(false));
        }
        if let Client::Started(own) = client {
            let fragment = transaction.subtransaction(own);
            let participant = fragment.participant();
            let membership = Rc::new(Membership {
                coordinator,
                members: Vec::new(),
            });
            let prepare = self.rules.rounds != Rounds::FragmentOnly;
            cx.send(
                participant,
                Message::Execute {
                    fragment,
                    prepare,
                    membership,
                    is_for_initiator: true,
                },
            );
        }
    }

    /// One that has started its own fragment needs an outcome, however late.
    fn is_too_late(&self, cx: &Cx) -> bool {
        !self.starts_own_fragment && self.deadline < cx.now()
    }
}

impl Actor<Voting> for Initiator {
    fn handle(&mut self, cx: &mut Cx, input: Input<Voting>) {
        match input {
            Input::Submit => self.submit(cx),
            Input::Message {
                message: Message::Receipt,
                ..
            } => self.channel.stop(cx),
            Input::Timer(RESEND) if self.is_too_late(cx) => self.channel.stop(cx),
            Input::Timer(RESEND) | Input::Link => {
                for message in self.channel.unsent() {
                    if let Message::Submit(request) = message {
                        request.time_left = self.deadline - cx.now();
                    }
                }
                self.channel.wake(cx);
            }
            _ => {}
        }
    }
}
