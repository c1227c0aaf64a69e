//! A mobile participant, P-MN: Algorithm 3, which goes on with lines 5-25 of Algorithm 1.

use std::rc::Rc;

use commitlab_actor::{
    Actor, Address, Cause, Durability, Duration, Input, Outcome, Role, Subtransaction,
};
use serde::{Deserialize, Serialize};

use super::messages::{Cx, Ends, Message, Packet, Record};
use super::{Pptc, Rules};
use crate::blocks::timeouts::{MobileEstimates, OVERRUN, announcement};
use crate::blocks::{RESEND, ReliableChannel, Updates, Vote, Voter};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Mobile {
    rules: Rules,
    voter: Voter,
    /// Known from its first message, or from its log.
    ends: Option<Ends>,
    has_heard_from_coordinator: bool,
    /// It has crashed since its Yes.
    has_recovered: bool,
    estimates: MobileEstimates,
    channel: ReliableChannel<Packet>,
}

impl Mobile {
    pub fn new(rules: Rules, fragment: u16) -> Self {
        Self {
            rules,
            voter: Voter::new(fragment),
            ends: None,
            has_heard_from_coordinator: false,
            has_recovered: false,
            estimates: MobileEstimates::new(rules.estimates.scale),
            channel: ReliableChannel::new(rules.resend),
        }
    }

    /// "The CO" of the algorithms, which from FT-PPTC on is reached through the MN-Ag (§6.3.2).
    fn superior(&self, cx: &Cx, ends: Ends) -> Address {
        if self.rules.agents {
            Address::new(cx.own_profile().home, Role::Agent(self.voter.fragment()))
        } else {
            ends.coordinator()
        }
    }

    /// Algorithm 3, line 1: its execution fragment has come. A repeat gets the same vote again.
    fn take_fragment(&mut self, cx: &mut Cx, ends: Ends, fragment: &Subtransaction) {
        if !self.voter.start(cx, fragment) {
            return self.vote(cx, ends);
        }
        // Lines 2-3: compute Et and St, and send them. The I-MN's went with its submission.
        let estimate = self.estimates.first(cx);
        if !ends.is_initiator {
            cx.send(
                self.superior(cx, ends),
                ends.wrap(Message::Estimate(estimate)),
            );
        }
        // With a lifetime the CO would ignore extensions (Algorithm 2, line 11), so by default none is sent.
        if self.rules.extensions {
            self.estimates.watch(cx);
            self.announce_outage(cx, ends, estimate);
        }
    }

    /// Algorithm 1, lines 6-8: Et needs to be extended.
    fn extend(&mut self, cx: &mut Cx, ends: Ends) {
        let superior = self.superior(cx, ends);
        let send = |cx: &mut Cx, time| cx.send(superior, ends.wrap(Message::Extension(time)));
        let estimate = self.estimates.extend(cx, send);
        self.announce_outage(cx, ends, estimate);
    }

    /// §5.4.1 and Figure 6: tells its MN-Ag of a predictable disconnection that will come before its vote is through.
    fn announce_outage(&self, cx: &mut Cx, ends: Ends, estimate: Duration) {
        if self.rules.agents
            && let Some(time) = announcement(cx, estimate)
        {
            cx.send(
                self.superior(cx, ends),
                ends.wrap(Message::Announcement(time)),
            );
        }
    }

    /// Algorithm 1, lines 11-14: it decides to abort.
    fn refuse(&mut self, cx: &mut Cx, ends: Ends, cause: Cause) {
        self.voter.refuse(cx, cause);
        self.send_vote(cx, ends, Message::No(cause), None);
    }

    /// Algorithm 1, lines 15-17: it votes Yes, and waits for the decision.
    fn vote(&mut self, cx: &mut Cx, ends: Ends) {
        // §6.4.1: only in FT-PPTC-Rec does it force its vote and its updates, and ship those to its MN-Ag.
        let durability = if self.rules.logging {
            Durability::Forced
        } else {
            Durability::Volatile
        };
        match self.voter.vote(cx, durability, Record::Vote(ends)) {
            Some(Vote::Yes) => {
                let ships_updates = self.rules.logging && self.rules.agents;
                let updates =
                    ships_updates.then(|| Rc::new(Updates::of(cx, self.voter.fragment())));
                // §6.5: after recovery it asks for the outcome. To ask at other times is our extension.
                let asks = self.has_recovered || self.rules.inquiry;
                self.send_vote(
                    cx,
                    ends,
                    Message::Yes(updates),
                    asks.then_some(Message::Inquiry),
                );
            }
            Some(Vote::No(cause)) => self.send_vote(cx, ends, Message::No(cause), None),
            None => {}
        }
    }

    /// With an MN-Ag to wait for it, it keeps its vote until it has reconnected (Figure 8).
    fn send_vote(&mut self, cx: &mut Cx, ends: Ends, vote: Message, reminder: Option<Message>) {
        let superior = self.superior(cx, ends);
        let reminder = reminder.map(|message| ends.wrap(message));
        if self.rules.agents {
            self.channel
                .send_when_linked(cx, superior, ends.wrap(vote), reminder);
        } else {
            self.channel.send(cx, superior, ends.wrap(vote), reminder);
        }
    }

    /// Algorithm 1, lines 18-24: it commits or aborts. From FT-PPTC on it also sends an Ack (§6.3.2).
    fn take_decision(&mut self, cx: &mut Cx, from: Address, ends: Ends, outcome: Outcome) {
        self.channel.stop(cx);
        cx.cancel(OVERRUN);
        self.voter.apply(cx, outcome, None);
        if self.rules.acknowledgements {
            cx.send(from, ends.wrap(Message::Ack));
        }
    }

    fn receive(&mut self, cx: &mut Cx, from: Address, ends: Ends, message: Message) {
        let ends = *self.ends.get_or_insert(ends);
        // Word from the CO shows the I-MN that its submission has got through.
        if ends.is_initiator && from.role != Role::Initiator && !self.has_heard_from_coordinator {
            self.has_heard_from_coordinator = true;
            cx.send(
                Address::new(cx.me().node, Role::Initiator),
                ends.wrap(Message::Receipt),
            );
        }
        match message {
            Message::Fragment(fragment) => self.take_fragment(cx, ends, &fragment),
            Message::Decision(outcome) => self.take_decision(cx, from, ends, outcome),
            _ => {}
        }
    }

    /// §5.6.1: what it has forced has survived a transient failure.
    fn recover(&mut self, cx: &mut Cx, records: &[Record]) {
        match records.last() {
            Some(&Record::Vote(ends)) if self.voter.is_prepared(cx) => {
                self.ends = Some(ends);
                self.has_recovered = true;
                cx.enter("prepared");
                self.vote(cx, ends);
            }
            _ => cx.end(),
        }
    }
}

impl Actor<Pptc> for Mobile {
    fn handle(&mut self, cx: &mut Cx, input: Input<Pptc>) {
        match (input, self.ends) {
            (
                Input::Message {
                    from,
                    message: Packet::PreCommit(ends, message),
                },
                _,
            ) => self.receive(cx, from, ends, message),
            (Input::Executed(result), Some(ends)) => {
                cx.cancel(OVERRUN);
                match result {
                    Ok(()) => self.vote(cx, ends),
                    Err(cause) => self.refuse(cx, ends, cause),
                }
            }
            (Input::Timer(OVERRUN), Some(ends)) => self.extend(cx, ends),
            (Input::Timer(RESEND) | Input::Link, _) => self.channel.wake(cx),
            (Input::Recover(records), _) => self.recover(cx, &records),
            _ => {}
        }
    }
}
