//! An acceptor, for all of a transaction's instances at once. It forces what it promises or accepts before it says so.

use super::PaxosCommit;
use crate::blocks::{Acceptance, Commit, Cx, Message, Record, Round};
use commitlab_actor::{Actor, Address, Input};

pub struct Acceptor {
    rules: PaxosCommit,
    promised: u32,
    /// The votes of ballot 0 gather here, and are forced together when the last is in or a leader asks.
    accepted: Acceptance,
}

impl Acceptor {
    pub fn new(rules: PaxosCommit) -> Self {
        Self {
            rules,
            promised: 0,
            accepted: Acceptance::default(),
        }
    }

    fn keep(&self, cx: &mut Cx) {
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

    fn take_vote(&mut self, cx: &mut Cx, member: Address) {
        if self.promised > 0 || self.accepted.prepared.contains(&member) {
            return;
        }
        self.accepted.prepared.push(member);
        if self.accepted.prepared.len()
            == Round::of(cx, self.rules.classic.coordinator.members)
                .members
                .len()
        {
            self.keep(cx);
            cx.send(
                self.rules.leader(cx, 0),
                Message::Phase2b(self.accepted.clone()),
            );
        }
    }

    fn receive(&mut self, cx: &mut Cx, from: Address, message: Message) {
        match message {
            Message::YesOf(member) => return self.take_vote(cx, member),
            Message::Phase1a(ballot) if ballot > self.promised => {
                self.promised = ballot;
                self.keep(cx);
            }
            Message::Phase2a(proposal) if proposal.ballot >= self.promised => {
                (self.promised, self.accepted) = (proposal.ballot, proposal.clone());
                self.keep(cx);
                return cx.send(from, Message::Phase2b(proposal));
            }
            _ => {}
        }
        // To a leader with a lower ballot, this is the refusal.
        cx.send(from, Message::Phase1b(self.promised, self.accepted.clone()));
    }
}

impl Actor<Commit> for Acceptor {
    fn handle(&mut self, cx: &mut Cx, input: Input<Commit>) {
        match input {
            Input::Message { from, message } => self.receive(cx, from, message),
            Input::Recover(mut records) => {
                if let Some(Record::Acceptor { promised, accepted }) = records.pop() {
                    (self.promised, self.accepted) = (promised, accepted);
                }
                cx.end();
            }
            _ => {}
        }
    }
}
