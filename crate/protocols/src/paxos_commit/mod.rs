//! Paxos Commit (Gray and Lamport 2006).
//!
//! Each member's vote is decided by an instance of Paxos, over 2F + 1 acceptors on service hosts. A member proposes its
//! own Yes in ballot 0. A leader that runs out of patience starts a higher ballot, and proposes "aborted" wherever a
//! majority reports no value. The transaction commits if "prepared" is chosen in every instance. Beside each acceptor
//! sits a leader. The first is the coordinator, and the others stand by.

mod acceptor;
mod leader;
mod participant;

use acceptor::Acceptor;
use leader::Leader;
use participant::ResourceManager;

use super::blocks::{Backoff, Commit, Cx, Inquiry, Superior, at_coordinator};
use super::options::{PatienceOptions, PrepareOptions};
use super::two_pc::{TWO_PC, TwoPc};
use super::{Definition, LifetimeOptions, WaitOptions, Waits};
use commitlab_actor::Hazard::ServerLosses;
use commitlab_actor::setting::Values;
use commitlab_actor::settings;
use commitlab_actor::{Actor, Address, Duration, Form, Hazards, Promise, Protocol, Role, Runnable};

pub const PAXOS_COMMIT: Definition = Definition {
    name: "paxos-commit",
    title: "Paxos Commit",
    summary: "Two-phase commit whose votes are kept by several acceptors, so that it outlives any minority of them.",
    source: "J. Gray and L. Lamport, Consensus on transaction commit, ACM TODS 31(1), 2006",
    promise: Promise {
        terminates_under: &[Hazards::ALL.but(ServerLosses)],
        ..TWO_PC.promise
    },
    repaired: None,
    claim: "Lost and repeated messages, and crashes. It goes on while a majority of its acceptors is working.",
    claimed: Hazards::ALL.but(ServerLosses),
    options: &[
        LifetimeOptions::FIELDS,
        WaitOptions::FIELDS,
        PatienceOptions::FIELDS,
        PrepareOptions::FIELDS,
        PaxosOptions::FIELDS,
    ],
    build: |options| Runnable::new(PaxosCommit::new(TwoPc::new(options), options)),
};

settings! {
    pub struct PaxosOptions in "options." {
        /// Paxos Commit's acceptors: one with the coordinator, and the others on the stations after it. It survives the
        /// loss of any minority.
        acceptors: u32 = "3", "Acceptors", Form::Count(1, 15);
    }
}

#[derive(Clone, Copy)]
pub struct PaxosCommit {
    classic: TwoPc,
    acceptors: u16,
    timeout: Duration,
}

impl PaxosCommit {
    pub fn new(mut classic: TwoPc, options: &Values) -> Self {
        classic.participant.inquiry = Inquiry::Never;
        // The acceptors remember, so a participant that misses the outcome can always ask.
        classic.coordinator.acknowledged = false;
        let (acceptors, timeout) = (
            PaxosOptions::read(options).acceptors as u16,
            Waits::read(options).vote_timeout,
        );
        Self {
            classic,
            acceptors,
            timeout,
        }
    }

    /// F + 1.
    fn majority(&self) -> u16 {
        self.acceptors / 2 + 1
    }

    fn acceptor(cx: &Cx, rank: u16) -> Address {
        let first = at_coordinator(cx, Role::Acceptor(0));
        if rank == 0 {
            first
        } else {
            Address::new(cx.host_after(first.node, rank.into()), Role::Acceptor(rank))
        }
    }

    fn leader(&self, cx: &Cx, rank: u16) -> Address {
        let role = match self.classic.participant.superior {
            _ if rank > 0 => Role::Leader(rank),
            Superior::Core => Role::Core,
            _ => Role::Coordinator,
        };
        Address::new(Self::acceptor(cx, rank).node, role)
    }
}

impl Protocol for PaxosCommit {
    type Vocabulary = Commit;

    fn spawn(&self, at: Address) -> Box<dyn Actor<Commit>> {
        match at.role {
            Role::Initiator => self.classic.spawn(at),
            Role::Participant(fragment) => Box::new(ResourceManager::new(*self, fragment)),
            Role::Acceptor(_) => Box::new(Acceptor::new(*self)),
            Role::Leader(rank) => Box::new(Leader::new(*self, rank)),
            _ => Box::new(Leader::new(*self, 0)),
        }
    }

    fn patience(&self) -> Duration {
        // A participant may have to try every leader, and the last of those waits longest.
        let each = Backoff::longest(self.classic.participant.resend) + self.timeout;
        self.classic.patience().max(each * self.acceptors.into())
    }

    fn hosts(&self) -> u32 {
        self.acceptors.into()
    }
}
