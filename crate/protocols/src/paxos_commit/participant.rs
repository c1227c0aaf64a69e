//! A participant of Paxos Commit: that of 2PC, which also sends its Yes to a majority of the acceptors, and which asks
//! each leader in turn while it is in doubt. The first acceptor gets the Yes through the coordinator beside it.

use std::rc::Rc;

use commitlab_actor::{Actor, Address, Input, Role, Timer};
use serde::{Deserialize, Serialize};

use super::{Cx, Message, PaxosCommit, host};
use crate::blocks::{Backoff, voting};

const DOUBT: Timer = Timer("doubt");

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Participant {
    protocol: PaxosCommit,
    two_phase: voting::Participant,
    backoff: Backoff,
    /// While it is in doubt, the rank of the leader to ask next.
    next_leader: Option<u16>,
}

impl Participant {
    pub fn new(protocol: PaxosCommit, fragment: u16) -> Self {
        Self {
            protocol,
            two_phase: voting::Participant::new(protocol.rules, fragment).without_inquiries(),
            backoff: Backoff::new(protocol.rules.resend),
            next_leader: None,
        }
    }

    /// Phase 2a of ballot 0.
    fn propose(&mut self, cx: &mut Cx) {
        let Some(membership) = self.two_phase.membership() else {
            return;
        };
        for rank in 1..self.protocol.majority() {
            let acceptor =
                Address::new(host(cx, membership.coordinator, rank), Role::Acceptor(rank));
            cx.send(
                acceptor,
                Message::Prepared(cx.me(), Some(Rc::clone(membership))),
            );
        }
        self.next_leader = Some(0);
        self.backoff.reset();
        self.backoff.set(cx, DOUBT);
    }

    fn inquire(&mut self, cx: &mut Cx) {
        let (Some(rank), Some(membership)) = (self.next_leader, self.two_phase.membership()) else {
            return;
        };
        if !cx.is_present() {
            return cx.await_presence();
        }
        let leader = match rank {
            0 => membership.coordinator,
            _ => Address::new(host(cx, membership.coordinator, rank), Role::Leader(rank)),
        };
        cx.send(leader, Message::Inquiry(Rc::clone(membership)));
        self.next_leader = Some((rank + 1) % self.protocol.acceptors);
    }
}

impl Actor<PaxosCommit> for Participant {
    fn handle(&mut self, cx: &mut Cx, input: Input<PaxosCommit>) {
        match input {
            Input::Timer(DOUBT) => {
                self.inquire(cx);
                self.backoff.set(cx, DOUBT);
            }
            Input::Link => {
                cx.delegate(&mut self.two_phase, input);
                self.inquire(cx);
            }
            _ => cx.delegate(&mut self.two_phase, input),
        }
        let is_in_doubt = self.two_phase.voter().is_prepared(cx);
        if is_in_doubt && self.next_leader.is_none() {
            self.propose(cx);
        } else if !is_in_doubt && self.next_leader.is_some() {
            self.next_leader = None;
            cx.cancel(DOUBT);
            cx.stop_awaiting_link();
        }
    }
}
