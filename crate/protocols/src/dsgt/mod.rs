//! Decentralized Serialization Graph Testing (Haller, Schuldt and Türker 2005), as we reconstruct it from its abstract
//! and the TAPCO paper's summary.
//!
//! A process invokes one peer after another, and each invocation commits at once. The peer names the unfinished
//! processes whose invocations conflict with it. The process commits when all of those have. Processes push what they
//! know of the graph to their predecessors, so that each on a cycle comes to see it. The youngest then undoes all its
//! work, and those who have built on that undo as much as they must. All go on from there.
//!
//! No peer logs a local transaction, so a cycle through one goes unseen.

mod graph;
mod log;
mod peer;
mod process;
mod vocabulary;

use peer::Invocation;
use process::Process;
use vocabulary::Talk;

use super::blocks::Backoff;
use super::{Definition, LifetimeOptions, WaitOptions, Waits};
use commitlab_actor::Hazard::{Crash, Irreversible, LocalWork};
use commitlab_actor::settings;
use commitlab_actor::{
    Actor, Address, Atomicity, Duration, Form, Hazard, Hazards, Promise, Protocol, Role, Runnable,
    Serializable,
};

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
    build: |values| {
        let (lifetime, resend) = (
            LifetimeOptions::or_default(values),
            Waits::read(values).resend,
        );
        Runnable::new(Dsgt {
            lifetime,
            resend,
            pause: DsgtOptions::read(values).victim_pause,
        })
    },
};

settings! {
    struct DsgtOptions in "options." {
        /// The mean wait of a DSGT process that has undone all its work to break a cycle, before it starts again. It
        /// grows by as much each time.
        victim_pause: Duration = "1s", "A victim's pause", Form::TIME;
    }
}

#[derive(Clone, Copy)]
struct Dsgt {
    lifetime: Duration,
    resend: Duration,
    pause: Duration,
}

impl Protocol for Dsgt {
    type Vocabulary = Talk;

    fn spawn(&self, at: Address) -> Box<dyn Actor<Talk>> {
        match at.role {
            Role::Participant(fragment) => Box::new(Invocation::new(fragment, self.resend)),
            _ => Box::new(Process::new(*self)),
        }
    }

    fn patience(&self) -> Duration {
        self.lifetime + Backoff::longest(self.resend)
    }

    fn follows_dependencies(&self) -> bool {
        true
    }
}
