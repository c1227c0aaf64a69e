//! Decentralized Serialization Graph Testing.
//!
//! K. Haller, H. Schuldt and C. Türker, *Decentralized coordination of transactional processes in peer-to-peer
//! environments*, ACM CIKM, 2005. We have not read it. This is our reconstruction, from its abstract and from §2.1 and
//! §4 of the TAPCO paper, so the step numbers are ours.
//!
//! There are two roles. A **process** runs a transaction at its initiator, and a **peer** is a site that it invokes.
//! The TAPCO paper calls them the Transaction Agent and the Resource Agent.
//!
//! 1. A process invokes one peer after another.
//! 2. The peer logs the invocation, runs it, and commits it at once. Its reply names the predecessors: the unfinished
//!    processes whose invocations came earlier and conflict with it.
//! 3. A process pushes what it knows of the serialization graph to its predecessors, so that each on a cycle sees that.
//! 4. The youngest on a cycle is the victim. It undoes all its work in reverse, pauses, and starts again.
//! 5. A peer undoes an invocation only after the later ones that have built on it. Their processes roll back that far,
//!    and go on.
//! 6. A process that has run to its end commits once all its predecessors have.
//! 7. Its peers then drop it from their logs, and name its successors, which it tells.
//!
//! It assumes that processes can compare their ages: see [`ASSUMPTIONS`]. It promises semantic atomicity, and
//! serializability if all work can be compensated. No peer logs a local transaction, so a cycle through one goes unseen.

mod graph;
mod log;
mod message;
mod peer;
mod process;

use commitlab_actor::Hazard::{Crash, Irreversible, LocalWork};
use commitlab_actor::setting::Values;
use commitlab_actor::{
    Actor, Address, Assumption, Atomicity, Capability, Context, Definition, Duration, Form, Hazard,
    Hazards, PlainProtocol, Promise, Protocol, Role, Runnable, Serializable, Shared, actors,
    settings,
};
use serde::{Deserialize, Serialize};

use crate::blocks::Backoff;
use crate::options::{LifetimeOptions, WaitOptions};
use peer::Peer;
use process::Process;

pub const DSGT: Definition = Definition {
    name: "dsgt",
    title: "DSGT",
    summary: "TAPCO's rival: runs step by step without locks, passes a graph of conflicts around, and undoes what closes a cycle.",
    source: "K. Haller, H. Schuldt and C. Türker, Decentralized coordination of transactional processes in peer-to-peer \
             environments, ACM CIKM, 2005",
    promise: Promise {
        atomicity: Atomicity::Semantic,
        serializable: Serializable::Always,
        // Work cannot be undone while that of a lost process stands on it.
        safe_under: Hazards::NETWORK.and(Crash).but(Irreversible).but(LocalWork),
        terminates_under: &[Hazards::NETWORK.and(Crash)],
    },
    repaired: None,
    claim: "Frequent disconnection, if all work can be compensated and sites run none of their own (as TAPCO §2.1 and §4 \
            report it). Recovery from crashes is our addition.",
    claimed: Hazards::NONE
        .and(Hazard::Absence)
        .and(Hazard::Disconnection),
    options: &[
        LifetimeOptions::FIELDS,
        WaitOptions::FIELDS,
        DsgtOptions::FIELDS,
    ],
    build: |values| Runnable::plain(Dsgt::new(values)),
};

const ASSUMPTIONS: &[Assumption] = &[Assumption::new(
    Capability::CloseClocks,
    "Our reconstruction: the youngest on a cycle is the victim. Age is the true order of arrival, which real nodes \
     could only estimate from their clocks, so skew never changes the victim here.",
)];

settings! {
    struct DsgtOptions in "options." {
        /// The mean time for which a DSGT process waits before it restarts, after it has undone its work to break a
        /// cycle. Each further restart adds this much to the wait.
        victim_pause: Duration = "1s", "A victim's pause", Form::TIME;
    }
}

/// The protocol, with its options.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Dsgt {
    lifetime: Duration,
    resend: Duration,
    victim_pause: Duration,
}

type Cx<'a> = Context<'a, Dsgt>;

impl Dsgt {
    pub fn new(values: &Values) -> Self {
        Self {
            lifetime: LifetimeOptions::or_default(values),
            resend: WaitOptions::read(values).resend,
            victim_pause: DsgtOptions::read(values).victim_pause,
        }
    }
}

actors! {
    pub enum DsgtActor for Dsgt {
        Process(Process),
        Peer(Peer),
    }
}

impl PlainProtocol for Dsgt {
    type Actor = DsgtActor;

    const SHARED: &[Shared] = &[Shared::of::<log::Log>()];

    fn actor(&self, at: Address) -> DsgtActor {
        match at.role {
            Role::Participant(fragment) => DsgtActor::Peer(Peer::new(fragment, self.resend)),
            _ => DsgtActor::Process(Process::new(*self)),
        }
    }
}

impl Protocol for Dsgt {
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
