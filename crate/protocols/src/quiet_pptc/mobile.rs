//! A mobile participant: rules 3, 5 and 6.

use std::rc::Rc;

use commitlab_actor::{Actor, Address, Durability, Input, Role};
use serde::{Deserialize, Serialize};

use super::QuietPptc;
use super::messages::{Cx, Ends, Message, Packet, Record};
use crate::blocks::{RESEND, ReliableChannel, Updates, Vote, Voter};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Mobile {
    voter: Voter,
    /// Known from its first message, or from its log.
    ends: Option<Ends>,
    channel: ReliableChannel<Packet>,
}

impl Mobile {
    pub fn new(rules: QuietPptc, fragment: u16) -> Self {
        Self {
            voter: Voter::new(fragment),
            ends: None,
            channel: ReliableChannel::new(rules.mobiles_wait()),
        }
    }

    /// Rule 3. A repeated fragment gets the same vote again.
    fn vote(&mut self, cx: &mut Cx, ends: Ends) {
        if let Some(vote) = self
            .voter
            .vote(cx, Durability::Forced, Record::Prepare(ends))
        {
            self.send_vote(cx, ends, vote);
        }
    }

    /// Rule 5: it repeats a Yes until it has news.
    fn send_vote(&mut self, cx: &mut Cx, ends: Ends, vote: Vote) {
        let fragment = self.voter.fragment();
        let agent = Address::new(cx.own_profile().home, Role::Agent(fragment));
        match vote {
            Vote::Yes => {
                let yes = ends.wrap(Message::Yes(Some(Rc::new(Updates::of(cx, fragment)))));
                self.channel
                    .send_when_linked(cx, agent, yes.clone(), Some(yes));
            }
            Vote::No(cause) => {
                self.channel
                    .send_when_linked(cx, agent, ends.wrap(Message::No(cause)), None)
            }
        }
    }

    fn receive(&mut self, cx: &mut Cx, from: Address, ends: Ends, message: Message) {
        self.ends = Some(ends);
        // Word from the agent shows that the submission has got through.
        if ends.is_initiator && from.role != Role::Initiator {
            cx.send(Address::new(cx.me().node, Role::Initiator), Packet::Receipt);
        }
        match message {
            Message::Fragment(fragment) => {
                let is_new = self.voter.start(cx, &fragment);
                if !is_new {
                    self.vote(cx, ends);
                }
            }
            // Rule 6.
            Message::Hold => self.channel.stop(cx),
            Message::Decision { outcome, wants_ack } => {
                self.channel.stop(cx);
                self.voter.apply(cx, outcome, None);
                if wants_ack {
                    cx.send(from, ends.wrap(Message::Ack));
                }
            }
            _ => {}
        }
    }
}

impl Actor<QuietPptc> for Mobile {
    fn handle(&mut self, cx: &mut Cx, input: Input<QuietPptc>) {
        match (input, self.ends) {
            (
                Input::Message {
                    from,
                    message: Packet::Mobile(ends, message),
                },
                _,
            ) => {
                self.receive(cx, from, ends, message);
            }
            (Input::Executed(Ok(())), Some(ends)) => self.vote(cx, ends),
            (Input::Executed(Err(cause)), Some(ends)) => {
                let vote = self.voter.refuse(cx, cause);
                self.send_vote(cx, ends, vote);
            }
            (Input::Timer(RESEND) | Input::Link, _) => self.channel.wake(cx),
            (Input::Recover(records), _) => match records.last() {
                Some(&Record::Prepare(ends)) if self.voter.is_prepared(cx) => {
                    self.ends = Some(ends);
                    cx.enter("prepared");
                    self.vote(cx, ends);
                }
                _ => cx.end(),
            },
            _ => {}
        }
    }
}
