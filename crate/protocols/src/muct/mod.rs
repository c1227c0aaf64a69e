//! MUCT: context-aware transactions for mobile and ubiquitous computing.
//!
//! F. Tang, S. Guo, M. Guo, M. Li and C.-L. Wang, *Towards context-aware ubiquitous transaction processing: a model and
//! algorithm*.
//!
//! | Role | Where | What it does |
//! |---|---|---|
//! | [`Requestor`], the Coordinator of §IV | The initiator | Runs the subtransactions one by one, and then confirms or cancels (Algorithm 1) |
//! | [`Participant`] | Each executor | Runs a subtransaction and commits it at once, and may compensate (Algorithm 2) |
//! | [`RegistrationCentre`] | The first station | Only costs the round trip of Algorithm 1, line 1, as the submission already names the hosts |
//!
//! It assumes that a sender learns of a link that is down: see [`ASSUMPTIONS`]. It promises semantic atomicity, and no
//! serializability.
//!
//! As published, it forgets a try that has timed out, and repeats no CONFIRM or CANCEL that is lost. The repaired variant
//! logs every try, settles each until that is acknowledged, and holds back what could not be compensated.

mod channel;
mod execution;
mod participant;
mod requestor;
mod settlement;
mod states;
mod vocabulary;

use commitlab_actor::Hazard::{ClockSkew, Crash, LocalWork};
use commitlab_actor::setting::Values;
use commitlab_actor::{
    Actor, Address, Assumption, Atomicity, Capability, Context, Definition, Deployment, Duration,
    Form, Hazards, Input, PlainProtocol, Promise, Protocol, Role, Runnable, Serializable, actors,
    is_repaired, settings,
};
use serde::{Deserialize, Serialize};

use crate::blocks::Backoff;
use crate::options::{LifetimeOptions, WaitOptions, Waits};
use participant::Participant;
use requestor::Requestor;
use vocabulary::Message;

const PUBLISHED: Promise = Promise {
    atomicity: Atomicity::Semantic,
    serializable: Serializable::No,
    safe_under: Hazards::NONE.and(ClockSkew).and(LocalWork),
    terminates_under: &[Hazards::NETWORK.and(Crash)],
};

pub const MUCT: Definition = Definition {
    name: "muct",
    title: "MUCT",
    summary: "Context-aware transactions: a step that does not get through is tried on another host, or has a fallback.",
    source: "F. Tang, S. Guo, M. Guo, M. Li and C.-L. Wang, Towards context-aware ubiquitous transaction processing: a \
             model and algorithm",
    promise: PUBLISHED,
    repaired: Some(Promise {
        safe_under: Hazards::ALL,
        ..PUBLISHED
    }),
    claim: "Links that are down or too slow when a subtransaction is sent (§V). It is silent on lost replies and crashes.",
    claimed: Hazards::WORKLOAD,
    options: &[
        LifetimeOptions::FIELDS,
        WaitOptions::FIELDS,
        RetryOptions::FIELDS,
    ],
    build: |values| Runnable::plain(Muct::new(values)),
};

pub const MUCT_NO_CONTEXT: Definition = Definition {
    name: "muct-no-context",
    title: "MUCT, no context",
    summary: "MUCT's rival: each step is sent once, to one host, whatever the context.",
    claim: "None: it is the paper's baseline (§V).",
    options: &[LifetimeOptions::FIELDS, WaitOptions::FIELDS],
    build: |values| Runnable::plain(Muct::without_context(values)),
    ..MUCT
};

const ASSUMPTIONS: &[Assumption] = &[
    Assumption::new(
        Capability::DeliveryNotice,
        "§III.B, in part: the requestor detects that a link is disconnected, and turns to another host. We grant that \
         to executors too.",
    ),
    Assumption::new(
        Capability::ServiceHosts,
        "Algorithm 1, line 1: every requestor knows where the registration centre is.",
    ),
    Assumption::new(
        Capability::Bounds,
        "The paper is silent: line 7 of Algorithm 1 waits for ever, and a time-out must outlast a host that is only slow. \
         So the requestor also knows the hosts' lock time-out.",
    ),
];

settings! {
    struct RetryOptions in "options." {
        /// How many more times MUCT tries a subtransaction if the first try fails. Each retry goes to the next host.
        retries: u32 = "3", "Retries", Form::Count(0, 100);
        /// Whether MUCT heeds the context. If not, it follows no rules and checks no descriptors, its retries all go to
        /// the same host, and a host that it cannot reach aborts the transaction. This is our control experiment.
        context_aware: bool = "true", "Context-aware", Form::Switch;
    }
}

type Cx<'a> = Context<'a, Muct>;

/// The protocol, with its options.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Muct {
    /// The paper's RetryNum.
    retries: u32,
    is_context_aware: bool,
    /// The round trips of one subtransaction. The paper's NumInteraction (§V.B.3) counts those of a whole transaction.
    interactions: u32,
    is_repaired: bool,
    lifetime: Duration,
    /// How long an answer may take beyond a round trip.
    timeout: Duration,
    /// How much longer it may take if it waits for locks.
    lock_timeout: Duration,
    resend: Duration,
}

impl Muct {
    /// The paper's WithCA (§V.A).
    pub fn new(values: &Values) -> Self {
        let waits = Waits::read(values);
        let options = RetryOptions::read(values);
        let deployment = Deployment::read(values);
        Self {
            retries: options.retries,
            is_context_aware: options.context_aware,
            interactions: deployment.interactions,
            is_repaired: is_repaired(values),
            lifetime: LifetimeOptions::or_default(values),
            timeout: waits.vote_timeout,
            lock_timeout: deployment.lock_timeout,
            resend: waits.resend,
        }
    }

    /// Its WithoutCA, which sends each subtransaction once, whatever the context.
    pub fn without_context(values: &Values) -> Self {
        Self {
            retries: 0,
            is_context_aware: false,
            ..Self::new(values)
        }
    }
}

/// The workload has drawn each subtransaction's hosts before the query, so this only costs a round trip of the right
/// size. It does not know who is in reach.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct RegistrationCentre;

impl Actor<Muct> for RegistrationCentre {
    fn handle(&mut self, cx: &mut Cx, input: Input<Muct>) {
        if let Input::Message {
            from,
            message: Message::Lookup { hosts },
        } = input
        {
            cx.send(from, Message::Hosts { hosts });
        }
    }
}

actors! {
    pub enum AnyActor for Muct {
        Requestor(Requestor),
        Participant(Participant),
        RegistrationCentre(RegistrationCentre),
    }
}

impl PlainProtocol for Muct {
    type Actor = AnyActor;

    fn actor(&self, at: Address) -> AnyActor {
        match at.role {
            Role::Participant(fragment) => AnyActor::Participant(Participant::new(*self, fragment)),
            Role::Registry => AnyActor::RegistrationCentre(RegistrationCentre),
            _ => AnyActor::Requestor(Requestor::new(*self)),
        }
    }
}

impl Protocol for Muct {
    type Vocabulary = Self;

    fn spawn(&self, at: Address) -> Box<dyn Actor<Self>> {
        Box::new(self.actor(at))
    }

    fn patience(&self) -> Duration {
        self.lifetime + Backoff::longest(self.resend)
    }

    fn assumptions(&self) -> Option<Vec<Assumption>> {
        Some(ASSUMPTIONS.to_vec())
    }

    fn follows_dependencies(&self) -> bool {
        true
    }
}
