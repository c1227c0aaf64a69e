//! Quiet PPTC. **This protocol is our own**, and comes from no paper.
//!
//! It is to do all that FT-PPTC-Rec does, with fewer messages by radio. In a transaction that goes well, a mobile gets its
//! fragment, sends its vote and gets the decision, and that is all. The rule numbers are ours.
//!
//! 1. The **initiator** submits to a coordinator at its home, and starts on its own fragment.
//! 2. The **coordinator** logs the transaction, and collects the mobiles' votes through their agents. Only then does a core
//!    phase of 2PC involve the fixed participants. That is PPTC's decoupling (Ayari, Khelil and Suri, 2011, §5.4).
//! 3. A **mobile** prepares, and sends its agent its vote and its updates, as in M-2PC. It sends no estimate of time.
//! 4. Its **agent** logs the fragment and the vote, and answers for the mobile from then on. It logs no decision.
//! 5. The decision goes to the mobile once, with no acknowledgement, as under presumed commit. A mobile that hears nothing
//!    repeats its vote, and is told again.
//! 6. If the decision is slow, the agent sends Hold before the mobile would repeat itself. The mobile then keeps quiet, and
//!    the agent repeats the decision until it is acknowledged. So a long wait costs two messages, however long it is.
//! 7. With no acknowledgement, an agent cannot tell that its mobile is lost. So it sends the committed updates to a backup
//!    server at once, by wire. If an acknowledgement is due, it first waits a while for that.
//!
//! Its [`ASSUMPTIONS`] are some of FT-PPTC-Rec's, and it makes the same promise.

mod agent;
mod coordinator;
mod initiator;
mod messages;
mod mobile;

use agent::{Agent, BackupServer};
use commitlab_actor::setting::Values;
use commitlab_actor::{
    Actor, Address, Assumption, Capability, Definition, Duration, Form, PlainProtocol, Protocol,
    Role, Runnable, actors, settings,
};
use coordinator::Coordinator;
use initiator::Initiator;
use mobile::Mobile;
use serde::{Deserialize, Serialize};

use crate::blocks::voting::{self, Rounds};
use crate::options::{LifetimeOptions, WaitOptions, Waits};
use crate::pptc::FT_PPTC_REC;

pub const QUIET_PPTC: Definition = Definition {
    name: "quiet-pptc",
    title: "Quiet PPTC (ours)",
    summary: "Our own variation of FT-PPTC-Rec: a phone sends no estimate, and acknowledges only a decision that is slow to come.",
    source: "commitlab's own, from ideas of PPTC, M-2PC and presumed commit. It has not been published or reviewed",
    promise: FT_PPTC_REC.promise,
    repaired: None,
    claim: "Disconnection, message loss and node failures, as FT-PPTC-Rec.",
    claimed: FT_PPTC_REC.claimed,
    options: &[
        LifetimeOptions::FIELDS,
        WaitOptions::FIELDS,
        CoreOptions::FIELDS,
    ],
    build: |values| Runnable::plain(QuietPptc::new(values)),
};

settings! {
    pub struct CoreOptions in "options." {
        /// Whether the core phase repeats unanswered requests, and waits for the fixed participants until the lifetime
        /// ends. Otherwise it asks once, and waits for the vote time-out.
        patient_core: bool = "false", "Patient core phase", Form::Switch;
    }
}

const ASSUMPTIONS: [Assumption; 3] = [
    Assumption::new(
        Capability::Homes,
        "As FT-PPTC-Rec: the coordinator sends to each mobile's agent.",
    ),
    Assumption::new(
        Capability::LinkSensing,
        "As FT-PPTC-Rec: an agent keeps messages while its mobile is away.",
    ),
    Assumption::new(
        Capability::ServiceHosts,
        "As FT-PPTC-Rec: the next station is the backup server.",
    ),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct QuietPptc {
    lifetime: Duration,
    vote_timeout: Duration,
    resend: Duration,
    core: voting::Rules,
}

impl QuietPptc {
    pub fn new(values: &Values) -> Self {
        let Waits {
            vote_timeout,
            resend,
        } = Waits::read(values);
        let lifetime = LifetimeOptions::or_default(values);
        Self {
            lifetime,
            vote_timeout,
            resend,
            core: voting::Rules {
                rounds: Rounds::PrepareWithFragment,
                vote_timeout,
                resend,
                lifetime: CoreOptions::read(values).patient_core.then_some(lifetime),
            },
        }
    }

    /// How long a mobile waits for news before it repeats itself. An agent sends Hold after half of that.
    fn mobiles_wait(&self) -> Duration {
        self.resend * 2
    }
}

actors! {
    pub enum AnyActor for QuietPptc {
        Initiator(Initiator),
        Coordinator(Coordinator),
        Mobile(Mobile),
        Agent(Agent),
        Backup(BackupServer),
        Core(voting::Coordinator),
        Fixed(voting::Participant),
    }
}

impl PlainProtocol for QuietPptc {
    type Actor = AnyActor;

    fn actor(&self, at: Address) -> AnyActor {
        match at.role {
            Role::Initiator => AnyActor::Initiator(Initiator::new(*self)),
            Role::Coordinator => AnyActor::Coordinator(Coordinator::new(*self)),
            Role::Participant(fragment) if at.node.is_mobile() => {
                AnyActor::Mobile(Mobile::new(*self, fragment))
            }
            Role::Participant(fragment) => {
                AnyActor::Fixed(voting::Participant::new(self.core, fragment))
            }
            Role::Agent(fragment) => AnyActor::Agent(Agent::new(*self, fragment)),
            Role::Backup(_) => AnyActor::Backup(BackupServer),
            _ => AnyActor::Core(voting::Coordinator::new(self.core).restartable()),
        }
    }
}

impl Protocol for QuietPptc {
    type Vocabulary = Self;

    fn spawn(&self, at: Address) -> Box<dyn Actor<Self>> {
        Box::new(self.actor(at))
    }

    fn patience(&self) -> Duration {
        self.lifetime.max(self.core.patience())
    }

    fn assumptions(&self) -> Option<Vec<Assumption>> {
        Some(ASSUMPTIONS.into())
    }
}
