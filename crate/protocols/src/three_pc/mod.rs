//! Three-phase commit (Skeen 1981), with the termination protocol of Bernstein, Hadzilacos and Goodman's textbook.
//!
//! Between the vote and the commit comes a round of PreCommit, so that nobody commits while a running node is still
//! uncertain. If the coordinator falls silent the participants elect one of their own, which can then decide alone.
//! That takes silence for a crash. It is right when delays are bounded and nothing is lost, and a partition can split
//! the decision.

mod coordinator;
mod participant;

use coordinator::Coordinator;
use participant::Terminator;

use super::blocks::{Backoff, Commit, Cx, Inquiry, longest_round_trip};
use super::two_pc::{TWO_PC, TwoPc};
use super::{Definition, Waits};
use commitlab_actor::Hazard::{Absence, Crash, Disconnection, MessageLoss};
use commitlab_actor::setting::Values;
use commitlab_actor::{
    Actor, Address, Duration, Hazard, Hazards, Promise, Protocol, Role, Runnable,
};

pub const THREE_PC: Definition = Definition {
    name: "3pc",
    title: "3PC",
    summary: "Three-phase commit: the participants can finish without their coordinator, but take silence for a crash.",
    source: "D. Skeen, Nonblocking commit protocols, ACM SIGMOD, 1981",
    promise: Promise {
        safe_under: Hazards::ALL
            .but(Absence)
            .but(Disconnection)
            .but(Hazard::Partition)
            .but(MessageLoss),
        // After a total failure it needs every node back, so it survives crashes or losses, and not both.
        terminates_under: &[Hazards::NETWORK.and(Crash), Hazards::ALL.but(Crash)],
        ..TWO_PC.promise
    },
    claim: "Site failures, on a network that never fails and whose delays are bounded.",
    claimed: Hazards::WORKLOAD
        .and(Crash)
        .and(Hazard::MobileLoss)
        .and(Hazard::ServerLoss)
        .and(Hazard::ServerLosses),
    build: |options| Runnable::new(ThreePc::new(TwoPc::new(options), options)),
    ..TWO_PC
};

#[derive(Clone, Copy)]
pub struct ThreePc {
    classic: TwoPc,
    timeout: Duration,
}

impl ThreePc {
    pub fn new(mut classic: TwoPc, options: &Values) -> Self {
        classic.participant.inquiry = Inquiry::Never;
        Self {
            classic,
            timeout: Waits::read(options).vote_timeout,
        }
    }

    /// How long a node may be silent before it is taken for crashed. A running node always answers within this.
    fn silence(&self, cx: &Cx) -> Duration {
        self.timeout.max(longest_round_trip(cx))
    }
}

impl Protocol for ThreePc {
    type Vocabulary = Commit;

    fn spawn(&self, at: Address) -> Box<dyn Actor<Commit>> {
        match at.role {
            Role::Initiator => self.classic.spawn(at),
            Role::Participant(fragment) => Box::new(Terminator::new(*self, fragment)),
            _ => Box::new(Coordinator::new(*self)),
        }
    }

    fn patience(&self) -> Duration {
        // The termination protocol has four rounds.
        self.classic
            .patience()
            .max(Backoff::longest(self.classic.participant.resend) + self.timeout * 4)
    }
}
