//! The Pre-Phase Transaction Commit family.
//!
//! B. Ayari, A. Khelil and N. Suri, *On the design of perturbation-resilient atomic commit protocols for mobile
//! transactions*, ACM Transactions on Computer Systems 29(3), 2011.
//!
//! A **pre-commit phase** collects the mobiles' votes. Only then does a **core phase** commit the fixed participants, so
//! that they never hold locks while a phone is away. Each protocol adds building blocks to the one before (Table I):
//!
//! | Protocol | Adds | Algorithms |
//! |---|---|---|
//! | PPTC (§6.2) | Decoupling, and estimates of time | 1, 2 and 3 |
//! | FT-PPTC (§6.3) | Agents, and acknowledgements | 4 |
//! | FT-PPTC-Rec (§6.4) | Logging, and recovery | 5 and 6 |
//!
//! | Role | The paper's name | Algorithm | File |
//! |---|---|---|---|
//! | The mobile that submits | I-MN | 1 | `initiator.rs`, and `mobile.rs` for its own fragment |
//! | The coordinator | CO | 2 and 5 | `coordinator.rs` and `token.rs` |
//! | A mobile participant | P-MN | 3 | `mobile.rs` |
//! | A mobile's agent | MN-Ag | 4 and 6 | `agent.rs` |
//! | A fixed participant | P-FN | That of the core protocol | |
//!
//! **Assumptions.** PPTC has none. The agents have [`AGENTS_ASSUMPTIONS`], and with logging, [`BACKUP_ASSUMPTION`].
//!
//! **Promise.** Strict atomicity. PPTC may block once a message is lost, FT-PPTC survives lost messages and
//! disconnections, and only FT-PPTC-Rec is safe when a node crashes.

mod agent;
mod coordinator;
mod initiator;
mod messages;
mod mobile;
mod options;
mod past_phases;
mod token;

use crate::blocks::timeouts::ExperienceLog;
use agent::{Agent, BackupServer};
use commitlab_actor::Hazard::{ClockSkew, Crash, Irreversible, LocalWork, MobileLoss};
use commitlab_actor::setting::Values;
use commitlab_actor::{
    Actor, Address, Assumption, Atomicity, Capability, Definition, Duration, Hazard, Hazards,
    Input, PlainProtocol, Promise, Protocol, Real, Role, Runnable, Serializable, Shared,
};
use coordinator::Coordinator;
use initiator::Initiator;
use messages::Cx;
use mobile::Mobile;
use options::{Core, PptcOptions};
use serde::{Deserialize, Serialize};

use crate::blocks::timeouts::EstimateRules;
use crate::blocks::voting::{self, Rounds};
use crate::options::{
    AgentOptions, ExtensionOptions, LifetimeOptions, ScaleOptions, WaitOptions, Waits,
};
use crate::paxos_commit::{self, PaxosCommit, PaxosOptions};
use crate::three_pc::{self, ThreePc};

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
        ScaleOptions::FIELDS,
        ExtensionOptions::FIELDS,
        AgentOptions::FIELDS,
        PaxosOptions::FIELDS,
    ],
    build: |options| Runnable::plain(Pptc::new(options, Level::Base)),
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
    build: |options| Runnable::plain(Pptc::new(options, Level::FaultTolerant)),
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
    build: |options| Runnable::plain(Pptc::new(options, Level::Recovering)),
    ..PPTC
};

const AGENTS_ASSUMPTIONS: [Assumption; 4] = [
    Assumption::new(
        Capability::Homes,
        "§5.4 and §6.3.1: the coordinator sends to each mobile's agent.",
    ),
    Assumption::new(
        Capability::Subscribers,
        "Algorithm 4, line 2: an agent estimates its mobile's times. The paper does not say from what.",
    ),
    Assumption::new(
        Capability::LinkSensing,
        "Algorithm 4, line 3: an agent keeps messages while its mobile is away.",
    ),
    Assumption::new(
        Capability::Forecast,
        "§5.4.1: a mobile announces a predictable disconnection.",
    ),
];

const BACKUP_ASSUMPTION: Assumption = Assumption::new(
    Capability::ServiceHosts,
    "§5.4.3: a lost mobile's updates go to a backup server. That this is the next station is our choice.",
);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Base,
    FaultTolerant,
    Recovering,
}

/// The building blocks of Table I that are in use, and the times that the nodes go by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Rules {
    /// §5.4, Figure 5.
    decoupling: bool,
    /// §5.4, Figure 4.
    agents: bool,
    /// §5.5.
    acknowledgements: bool,
    /// §5.6.
    logging: bool,
    /// Our extension.
    inquiry: bool,
    /// §4.2. If it is undefined, the CO goes by the mobiles' estimates.
    lifetime: Option<Duration>,
    /// §5.3.1. With a factor, the CO estimates a shorter lifetime.
    experience: Option<Real>,
    estimates: EstimateRules,
    /// Algorithm 1, lines 6-8, and §5.4.1.
    extensions: bool,
    /// §5.4.3.
    presumed_lost: Duration,
    vote_timeout: Duration,
    resend: Duration,
}

impl Rules {
    /// How long the CO waits when it has neither a lifetime nor estimates to go by.
    fn longest_outage(&self) -> Duration {
        self.estimates.longest_outage()
    }

    /// The lifetime, or with none, the longest outage.
    fn longest_wait(&self) -> Duration {
        self.lifetime.unwrap_or_else(|| self.longest_outage())
    }
}

/// The protocol of the core phase, which may be any that is made for wired networks (§6.2.1).
enum CorePhase {
    TwoPc(voting::Rules),
    ThreePc(ThreePc),
    Paxos(PaxosCommit),
}

pub struct Pptc {
    rules: Rules,
    core: CorePhase,
}

impl Pptc {
    pub fn new(values: &Values, level: Level) -> Self {
        let Waits {
            vote_timeout,
            resend,
        } = Waits::read(values);
        let options = PptcOptions::read(values);
        let lifetime = LifetimeOptions::read(values).lifetime;
        let rules = Rules {
            decoupling: options.decoupling.unwrap_or(true),
            agents: options.agents.unwrap_or(level >= Level::FaultTolerant),
            acknowledgements: options
                .acknowledgements
                .unwrap_or(level >= Level::FaultTolerant),
            logging: options.logging.unwrap_or(level == Level::Recovering),
            inquiry: options.inquiry,
            lifetime,
            experience: options.experience,
            extensions: options.extensions.unwrap_or(lifetime.is_none()),
            estimates: EstimateRules::read(values),
            presumed_lost: AgentOptions::read(values).presumed_lost,
            vote_timeout,
            resend,
        };
        // §6.2.2: the P-FNs' fragments go along with Prepare. A CO with a token may start the core phase a second time.
        let wired = voting::Rules {
            rounds: Rounds::PrepareWithFragment,
            vote_timeout,
            resend,
            lifetime: options.patient_core.then(|| rules.longest_wait()),
        };
        let core = match options.core {
            Core::TwoPhase => CorePhase::TwoPc(wired),
            Core::ThreePhase if rules.logging => {
                CorePhase::ThreePc(ThreePc::new(wired).restartable())
            }
            Core::ThreePhase => CorePhase::ThreePc(ThreePc::new(wired)),
            Core::Paxos => CorePhase::Paxos(PaxosCommit::new(wired, values)),
        };
        Self { rules, core }
    }

    /// The core phase's coordinator, a P-FN, or any other role that the core protocol has.
    fn core_actor(&self, at: Address) -> AnyActor {
        match (&self.core, at.role) {
            (CorePhase::TwoPc(wired), Role::Participant(fragment)) => {
                AnyActor::Fixed(voting::Participant::new(*wired, fragment))
            }
            (CorePhase::TwoPc(wired), _) if self.rules.logging => {
                AnyActor::Core(voting::Coordinator::new(*wired).restartable())
            }
            (CorePhase::TwoPc(wired), _) => AnyActor::Core(voting::Coordinator::new(*wired)),
            (CorePhase::ThreePc(protocol), _) => AnyActor::ThreePc(Box::new(protocol.actor(at))),
            (CorePhase::Paxos(protocol), _) => AnyActor::Paxos(Box::new(protocol.actor(at))),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum AnyActor {
    Initiator(Initiator),
    Coordinator(Coordinator),
    Mobile(Mobile),
    Agent(Agent),
    Backup(BackupServer),
    Core(voting::Coordinator),
    Fixed(voting::Participant),
    ThreePc(Box<three_pc::AnyActor>),
    Paxos(Box<paxos_commit::AnyActor>),
}

impl Actor<Pptc> for AnyActor {
    fn handle(&mut self, cx: &mut Cx, input: Input<Pptc>) {
        match self {
            Self::Initiator(actor) => actor.handle(cx, input),
            Self::Coordinator(actor) => actor.handle(cx, input),
            Self::Mobile(actor) => actor.handle(cx, input),
            Self::Agent(actor) => actor.handle(cx, input),
            Self::Backup(actor) => actor.handle(cx, input),
            Self::Core(actor) => cx.delegate(actor, input),
            Self::Fixed(actor) => cx.delegate(actor, input),
            Self::ThreePc(actor) => cx.delegate(actor.as_mut(), input),
            Self::Paxos(actor) => cx.delegate(actor.as_mut(), input),
        }
    }
}

impl PlainProtocol for Pptc {
    type Actor = AnyActor;

    const SHARED: &[Shared] = &[
        Shared::of::<ExperienceLog>(),
        Shared::of::<past_phases::PastPhases>(),
    ];

    fn actor(&self, at: Address) -> AnyActor {
        match at.role {
            Role::Initiator => AnyActor::Initiator(Initiator::new(self.rules)),
            Role::Coordinator => AnyActor::Coordinator(Coordinator::new(self.rules)),
            Role::Participant(fragment) if at.node.is_mobile() => {
                AnyActor::Mobile(Mobile::new(self.rules, fragment))
            }
            Role::Agent(fragment) => AnyActor::Agent(Agent::new(self.rules, fragment)),
            Role::Backup(_) => AnyActor::Backup(BackupServer),
            _ => self.core_actor(at),
        }
    }
}

impl Protocol for Pptc {
    type Vocabulary = Self;

    fn spawn(&self, at: Address) -> Box<dyn Actor<Self>> {
        Box::new(self.actor(at))
    }

    fn patience(&self) -> Duration {
        let pre_commit = self.rules.longest_wait();
        let core = match &self.core {
            CorePhase::TwoPc(wired) => wired.patience(),
            CorePhase::ThreePc(protocol) => protocol.patience(),
            CorePhase::Paxos(protocol) => protocol.patience(),
        };
        pre_commit.max(core).max(self.rules.presumed_lost)
    }

    /// Those of the blocks that are in use, so PPTC itself has none.
    fn assumptions(&self) -> Option<Vec<Assumption>> {
        let mut assumptions = Vec::new();
        if self.rules.agents {
            assumptions.extend(AGENTS_ASSUMPTIONS);
        }
        if self.rules.agents && self.rules.logging {
            assumptions.push(BACKUP_ASSUMPTION);
        }
        let core = match &self.core {
            CorePhase::TwoPc(_) => None,
            CorePhase::ThreePc(protocol) => protocol.assumptions(),
            CorePhase::Paxos(protocol) => protocol.assumptions(),
        };
        assumptions.extend(core.unwrap_or_default());
        Some(assumptions)
    }

    fn hosts(&self) -> u32 {
        match &self.core {
            CorePhase::Paxos(protocol) => protocol.hosts(),
            _ => 1,
        }
    }
}
