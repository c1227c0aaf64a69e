//! A participant of Paxos Commit: that of 2PC, which also sends its Yes to a majority of the acceptors, and which asks
//! each leader in turn while it is in doubt. The first acceptor gets the Yes through the coordinator beside it.

use super::PaxosCommit;
use crate::blocks::{Commit, Cx, Message, Participant, TimerBackoff};
use commitlab_actor::{Actor, Input, Timer};

const DOUBT: Timer = Timer("doubt");

pub struct ResourceManager {
    rules: PaxosCommit,
    participant: Participant,
    backoff: TimerBackoff,
    /// While it is in doubt, the leader to ask next.
    next_leader: Option<u16>,
}

impl ResourceManager {
    pub fn new(rules: PaxosCommit, fragment: u16) -> Self {
        let own = rules.classic.participant;
        Self {
            rules,
            participant: Participant::new(own, fragment),
            backoff: TimerBackoff::of(DOUBT, own.resend),
            next_leader: None,
        }
    }

    fn inquire(&mut self, cx: &mut Cx) {
        let Some(rank) = self.next_leader else { return };
        if cx.is_present() {
            cx.send(self.rules.leader(cx, rank), Message::Inquiry);
            self.next_leader = Some((rank + 1) % self.rules.acceptors);
        } else {
            cx.await_presence();
        }
    }
}

impl Actor<Commit> for ResourceManager {
    fn handle(&mut self, cx: &mut Cx, input: Input<Commit>) {
        match input {
            Input::Timer(DOUBT) => {
                self.inquire(cx);
                self.backoff.again(cx);
            }
            Input::Link => {
                self.participant.handle(cx, input);
                self.inquire(cx);
            }
            _ => self.participant.handle(cx, input),
        }
        match (self.next_leader, self.participant.is_prepared(cx)) {
            (None, true) => {
                (1..self.rules.majority()).for_each(|rank| {
                    cx.send(PaxosCommit::acceptor(cx, rank), Message::YesOf(cx.me()))
                });
                self.next_leader = Some(0);
                self.backoff.start(cx);
            }
            (Some(_), false) => {
                self.next_leader = None;
                cx.cancel(DOUBT);
                cx.stop_awaiting_link();
            }
            _ => {}
        }
    }
}
