//! Two-phase commit with presumed abort (Gray 1978; Mohan, Lindsay and Obermarck 1986).
//!
//! A coordinator at the initiator's home talks straight to every participant, mobile or not. Participants force
//! their prepared state, and ask for the outcome until they have it. It is safe under every fault.

use super::blocks::{
    AgentLog, AgentRules, Ask, Backoff, Commit, CoordinatorRules, Initiator, InitiatorRules,
    Inquiry, Members, Participant, ParticipantRules, Superior, TwoPhase, Wait,
};
use super::options::{PatienceOptions, Prepare, PrepareOptions};
use super::{Definition, LifetimeOptions, WaitOptions, Waits};
use commitlab_actor::Hazard::{Crash, MobileLoss};
use commitlab_actor::setting::Values;
use commitlab_actor::{
    Actor, Address, Atomicity, Durability, Duration, Hazard, Hazards, Promise, Protocol, Role,
    Runnable, Serializable,
};

pub const TWO_PC: Definition = Definition {
    name: "2pc",
    title: "2PC",
    summary: "Classic two-phase commit: everyone votes at once, and one silent phone aborts the transaction.",
    source: "C. Mohan, B. Lindsay and R. Obermarck, Transaction management in the R* distributed database management \
             system, ACM TODS 11(4), 1986",
    promise: Promise {
        atomicity: Atomicity::Strict,
        serializable: Serializable::WithLocking,
        safe_under: Hazards::ALL,
        terminates_under: &[Hazards::NETWORK.and(Crash).and(MobileLoss)],
    },
    repaired: None,
    claim: "Site and communication failures. A prepared participant blocks while it cannot reach the coordinator.",
    claimed: Hazards::NETWORK.and(Hazard::Crash),
    options: &[
        LifetimeOptions::FIELDS,
        WaitOptions::FIELDS,
        PatienceOptions::FIELDS,
        PrepareOptions::FIELDS,
    ],
    build: |options| Runnable::new(TwoPc::new(options)),
};

/// The rules of each role. The other classic protocols start from these.
#[derive(Clone, Copy)]
pub struct TwoPc {
    pub initiator: InitiatorRules,
    pub coordinator: CoordinatorRules,
    pub participant: ParticipantRules,
}

impl TwoPc {
    pub fn new(options: &Values) -> Self {
        let lifetime = PatienceOptions::read(options)
            .patient
            .then(|| LifetimeOptions::or_default(options));
        let mut classic = Self::waiting(Waits::read(options), lifetime);
        if PrepareOptions::read(options).prepare == Prepare::Separate {
            classic.coordinator.ask = Ask::SeparateVote;
        }
        classic
    }

    /// It is patient if it has a lifetime to wait out.
    pub fn waiting(
        Waits {
            vote_timeout,
            resend,
        }: Waits,
        lifetime: Option<Duration>,
    ) -> Self {
        let patient = lifetime.is_some();
        Self {
            initiator: InitiatorRules {
                starts_own_fragment: false,
                buffers: patient,
                repeats: patient,
                resend,
                lifetime,
                estimates: None,
            },
            coordinator: CoordinatorRules {
                members: Members::All,
                ask: Ask::Vote,
                wait: lifetime.map_or(Wait::Round(vote_timeout), Wait::Lifetime),
                repeats: patient,
                resend,
                acknowledged: true,
                client_last: false,
                resumable: false,
            },
            participant: ParticipantRules {
                superior: Superior::Coordinator,
                durability: Durability::Forced,
                ships_updates: false,
                requests_commit: false,
                buffers: patient,
                inquiry: Inquiry::Always,
                resend,
                // Prepare may leave at the very end of the coordinator's wait, and still has to get here.
                prepare_wait: lifetime.unwrap_or(vote_timeout) + vote_timeout,
                estimates: None,
            },
        }
    }

    /// With an agent for each mobile, which only relays, and an initiator that starts on its own fragment unasked.
    pub fn behind_agents(options: &Values) -> (Self, AgentRules) {
        let mut classic = Self::new(options);
        classic.initiator.starts_own_fragment = true;
        classic.coordinator.members = Members::BehindAgents;
        let patient = PatienceOptions::read(options).patient;
        let agent = AgentRules {
            buffers: patient,
            repeats: patient,
            takes_over: false,
            log: AgentLog::Nothing,
            resend: classic.participant.resend,
            presumed_lost: Duration::FOREVER,
            estimates: None,
        };
        (classic, agent)
    }
}

impl Protocol for TwoPc {
    type Vocabulary = Commit;

    fn spawn(&self, at: Address) -> Box<dyn Actor<Commit>> {
        match at.role {
            Role::Initiator => Box::new(Initiator::new(self.initiator)),
            Role::Participant(fragment) => Box::new(Participant::new(self.participant, fragment)),
            _ => Box::new(TwoPhase::new(self.coordinator)),
        }
    }

    fn patience(&self) -> Duration {
        self.participant
            .prepare_wait
            .max(Backoff::longest(self.initiator.resend * 2))
    }
}
