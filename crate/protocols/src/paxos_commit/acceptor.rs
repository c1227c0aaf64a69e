//! An acceptor, for all of a transaction's instances at once. It forces what it promises or accepts before it says so.

use std::rc::Rc;

use commitlab_actor::{Actor, Address, Input};
use serde::{Deserialize, Serialize};

use super::{Acceptance, Cx, Message, PaxosCommit, Record};
use crate::blocks::voting::Membership;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Acceptor {
    promised: u32,
    /// The votes of ballot 0 gather here, and are forced together when the last is in or a leader asks.
    accepted: Acceptance,
}

impl Acceptor {
    fn force(&self, cx: &mut Cx) {
        cx.checkpoint(Record::Acceptor {
            promised: self.promised,
            accepted: self.accepted.clone(),
        });
        cx.enter(if self.promised > self.accepted.ballot {
            "promised"
        } else {
            "accepted"
        });
        // It never acts unasked, so a restart need not wake it.
        cx.end();
    }

    /// Phase 2b of ballot 0, in one message for all the instances.
    fn take_vote(&mut self, cx: &mut Cx, member: Address, membership: Option<Rc<Membership>>) {
        if self.promised > 0 || self.accepted.prepared.contains(&member) {
            return;
        }
        self.accepted.prepared.push(member);
        if membership.is_some() {
            self.accepted.membership = membership;
        }
        if let Some(membership) = &self.accepted.membership
            && self.accepted.are_all_prepared()
        {
            self.force(cx);
            cx.send(
                membership.coordinator,
                Message::Phase2b(Box::new(self.accepted.clone())),
            );
        }
    }

    /// Phase 1b. To a leader with a lower ballot, this is the refusal.
    fn report(&self, cx: &mut Cx, leader: Address) {
        cx.send(
            leader,
            Message::Phase1b(self.promised, Box::new(self.accepted.clone())),
        );
    }

    fn receive(&mut self, cx: &mut Cx, from: Address, message: Message) {
        match message {
            Message::Prepared(member, membership) => self.take_vote(cx, member, membership),
            Message::Phase1a(ballot) if ballot > self.promised => {
                self.promised = ballot;
                self.force(cx);
                self.report(cx, from);
            }
            // Phase 2b.
            Message::Phase2a(proposal) if proposal.ballot >= self.promised => {
                self.promised = proposal.ballot;
                self.accepted = (*proposal).clone();
                self.force(cx);
                cx.send(from, Message::Phase2b(proposal));
            }
            _ => self.report(cx, from),
        }
    }
}

impl Actor<PaxosCommit> for Acceptor {
    fn handle(&mut self, cx: &mut Cx, input: Input<PaxosCommit>) {
        match input {
            Input::Message { from, message } => self.receive(cx, from, message),
            Input::Recover(mut records) => {
                if let Some(Record::Acceptor { promised, accepted }) = records.pop() {
                    *self = Self { promised, accepted };
                }
                cx.end();
            }
            _ => {}
        }
    }
}
