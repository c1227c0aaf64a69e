//! The Pre-Phase Transaction Commit family (Ayari, Khelil and Suri 2011).
//!
//! A pre-commit phase collects the mobiles' votes. Only then does a core phase commit the fixed participants, so that
//! they never hold locks while a phone is away. The three protocols are one stack of blocks:
//!
//! | Protocol | Adds | Algorithms |
//! |---|---|---|
//! | PPTC | decoupling, estimates | 1 (initiator), 2 (coordinator), 3 (mobile) |
//! | FT-PPTC | agents, acknowledgements | 4 (agent) |
//! | FT-PPTC-Rec | logging, recovery | 5 (coordinator), 6 (agent) |

mod coordinator;
mod options;

use coordinator::{Coordinator, PreCommitRules};
use options::{Core, PptcOptions};

use super::blocks::{
    Agent, AgentLog, AgentRules, Backoff, Backup, Commit, Estimates, Extensions, Initiator,
    InitiatorRules, Inquiry, Members, Participant, ParticipantRules, Superior,
};
use super::options::AgentOptions;
use super::paxos_commit::{PaxosCommit, PaxosOptions};
use super::three_pc::ThreePc;
use super::two_pc::TwoPc;
use super::{Definition, LifetimeOptions, WaitOptions, Waits};
use commitlab_actor::Hazard::{ClockSkew, Crash, Irreversible, LocalWork, MobileLoss};
use commitlab_actor::setting::Values;
use commitlab_actor::{
    Actor, Address, Atomicity, Durability, Duration, Hazard, Hazards, Promise, Protocol, Role,
    Runnable, Serializable,
};

pub const PPTC: Definition = Definition {
    name: "pptc",
    title: "PPTC",
    summary: "Pre-Phase Transaction Commit: collects the phones' votes first, and only then lets the servers lock anything.",
    source: "B. Ayari, A. Khelil and N. Suri, On the design of perturbation-resilient atomic commit protocols for mobile \
             transactions, ACM TOCS 29(3), 2011",
    promise: Promise {
        atomicity: Atomicity::Strict,
        serializable: Serializable::WithLocking,
        safe_under: Hazards::ALL.but(Crash),
        terminates_under: &[Hazards::NONE
            .and(ClockSkew)
            .and(Irreversible)
            .and(LocalWork)],
    },
    repaired: None,
    claim: "Slow and unlike devices and links (Table I). Expressly not message loss (§6.2.2).",
    claimed: Hazards::WORKLOAD,
    options: &[
        LifetimeOptions::FIELDS,
        WaitOptions::FIELDS,
        PptcOptions::FIELDS,
        AgentOptions::FIELDS,
        PaxosOptions::FIELDS,
    ],
    build: |options| Runnable::new(Pptc::new(options, Level::Base)),
};

pub const FT_PPTC: Definition = Definition {
    name: "ft-pptc",
    title: "FT-PPTC",
    summary: "Fault-tolerant PPTC: each phone has an agent, which keeps its messages and asks for time while it is away.",
    promise: Promise {
        terminates_under: &[Hazards::NETWORK.and(MobileLoss)],
        ..PPTC.promise
    },
    claim: "Disconnection and message loss (Table I, §6.3).",
    claimed: Hazards::WORKLOAD
        .and(Hazard::Absence)
        .and(Hazard::Disconnection)
        .and(Hazard::MessageLoss),
    build: |options| Runnable::new(Pptc::new(options, Level::FaultTolerant)),
    ..PPTC
};

pub const FT_PPTC_REC: Definition = Definition {
    name: "ft-pptc-rec",
    title: "FT-PPTC-Rec",
    summary: "FT-PPTC with recovery: logs let any node crash and resume, and a lost phone's updates survive.",
    promise: Promise {
        safe_under: Hazards::ALL,
        terminates_under: &[Hazards::NETWORK.and(Crash).and(MobileLoss)],
        ..PPTC.promise
    },
    claim: "Disconnection, message loss and node failures (Table I, §6.4).",
    claimed: FT_PPTC.claimed.and(Crash).and(MobileLoss),
    build: |options| Runnable::new(Pptc::new(options, Level::Recovering)),
    ..PPTC
};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Base,
    FaultTolerant,
    Recovering,
}

struct Pptc {
    initiator: InitiatorRules,
    coordinator: PreCommitRules,
    mobile: ParticipantRules,
    agent: AgentRules,
    /// All that the coordinator knows of the core phase is Submit, its own vote, and Decision.
    core: Box<dyn Protocol<Vocabulary = Commit>>,
}

impl Pptc {
    fn new(values: &Values, level: Level) -> Self {
        let waits @ Waits {
            vote_timeout,
            resend,
        } = Waits::read(values);
        let lifetime = LifetimeOptions::read(values).lifetime;
        let options = PptcOptions::read(values);
        let agents = options.agents.unwrap_or(level >= Level::FaultTolerant);
        let acknowledgements = options
            .acknowledgements
            .unwrap_or(level >= Level::FaultTolerant);
        let logging = options.logging.unwrap_or(level == Level::Recovering);
        let extensions = Extensions {
            default: options.extension,
            most: options.max_extensions,
        };
        let estimates = Some(Estimates {
            scale: options.estimate_scale,
            extensions: lifetime.is_none().then_some(extensions),
        });
        let initiator = InitiatorRules {
            starts_own_fragment: true,
            buffers: agents,
            repeats: acknowledgements,
            resend,
            lifetime,
            estimates,
        };
        let mut classic = TwoPc::waiting(waits, None);
        classic.coordinator.members = Members::FixedAndDelegate;
        classic.coordinator.resumable = logging;
        classic.participant.superior = Superior::Core;
        classic.participant.prepare_wait = vote_timeout;
        classic.initiator = initiator;
        Self {
            initiator,
            coordinator: PreCommitRules {
                decoupling: options.decoupling.unwrap_or(true),
                agents,
                acknowledgements,
                logging,
                lifetime,
                longest_outage: options.extension * options.max_extensions.max(1),
                resend,
            },
            mobile: ParticipantRules {
                superior: if agents {
                    Superior::Agent
                } else {
                    Superior::Coordinator
                },
                durability: if logging {
                    Durability::Forced
                } else {
                    Durability::Volatile
                },
                ships_updates: logging && agents,
                buffers: agents,
                inquiry: match (options.inquiry, logging) {
                    (true, _) => Inquiry::Always,
                    (false, true) => Inquiry::AfterCrash,
                    (false, false) => Inquiry::Never,
                },
                estimates,
                ..classic.participant
            },
            agent: AgentRules {
                buffers: true,
                repeats: acknowledgements,
                takes_over: false,
                log: if logging {
                    AgentLog::Everything
                } else {
                    AgentLog::Nothing
                },
                resend,
                presumed_lost: AgentOptions::read(values).presumed_lost,
                estimates,
            },
            core: match options.core {
                Core::TwoPhase => Box::new(classic),
                Core::ThreePhase => Box::new(ThreePc::new(classic, values)),
                Core::Paxos => Box::new(PaxosCommit::new(classic, values)),
            },
        }
    }
}

impl Protocol for Pptc {
    type Vocabulary = Commit;

    fn spawn(&self, at: Address) -> Box<dyn Actor<Commit>> {
        match at.role {
            Role::Initiator => Box::new(Initiator::new(self.initiator)),
            Role::Coordinator => Box::new(Coordinator::new(self.coordinator)),
            Role::Participant(fragment) if at.node.is_mobile() => {
                Box::new(Participant::new(self.mobile, fragment))
            }
            Role::Agent(fragment) => Box::new(Agent::new(self.agent, fragment)),
            Role::Backup(fragment) => Box::new(Backup { fragment }),
            _ => self.core.spawn(at),
        }
    }

    fn patience(&self) -> Duration {
        let pre_commit = self
            .coordinator
            .lifetime
            .unwrap_or(self.coordinator.longest_outage);
        let waits = [
            pre_commit,
            self.core.patience(),
            self.agent.presumed_lost,
            Backoff::longest(self.mobile.resend * 2),
        ];
        waits.into_iter().max().unwrap_or_default()
    }

    fn hosts(&self) -> u32 {
        self.core.hosts()
    }
}
