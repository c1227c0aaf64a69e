//! Context-aware transactions for mobile and ubiquitous computing (Tang, Guo, Guo, Li and Wang).
//!
//! The requestor looks up the hosts at a registration centre, and runs the subtransactions one by one, as their
//! dependencies and rules allow. Each commits at once. One that does not get through is tried on another host. Once
//! their states match an acceptable final state the requestor sends CONFIRM, and if none can be reached, CANCEL.
//!
//! As published, it cancels only what it knows to have succeeded, and tells nobody twice. The repaired variant logs
//! every try, settles each until that is acknowledged, and holds back what could not be compensated.

#![deny(deprecated)]

mod requestor;
mod settlement;

use requestor::Requestor;

use super::blocks::Backoff;
use super::saga::{Cx, Deadline, Dialect, Executor, Message, Outbox, Rules, Saga};
use super::{Definition, LifetimeOptions, WaitOptions, Waits};
use commitlab_actor::Deployment;
use commitlab_actor::Hazard::{ClockSkew, Crash, LocalWork};
use commitlab_actor::setting::Values;
use commitlab_actor::settings;
use commitlab_actor::{
    Actor, Address, Assumption, Atomicity, Capability, Duration, Form, Hazards, Input, Promise,
    Protocol, Role, Runnable, Serializable,
};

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
    build: |values| Runnable::new(Muct::new(values, RetryOptions::read(values).retries)),
};

pub const MUCT_NO_CONTEXT: Definition = Definition {
    name: "muct-no-context",
    title: "MUCT, no context",
    summary: "MUCT's rival: each step is sent once, to one host.",
    claim: "None: it is the paper's baseline (§V).",
    options: &[LifetimeOptions::FIELDS, WaitOptions::FIELDS],
    build: |values| Runnable::new(Muct::new(values, 0)),
    ..MUCT
};

const ASSUMPTIONS: &[Assumption] = &[
    Assumption::new(Capability::DeliveryNotice, "§III.B"),
    Assumption::new(Capability::ServiceHosts, "Algorithm 1, line 1"),
    Assumption::new(Capability::Bounds, "The paper is silent."),
];

settings! {
    struct RetryOptions in "options." {
        /// How many more times MUCT tries a subtransaction after the first, each on its next host.
        retries: u32 = "3", "Retries", Form::Count(0, 100);
    }
}

#[derive(Clone, Copy)]
struct Muct {
    rules: Rules,
    retries: u32,
    interactions: u32,
    /// How long an answer may take beyond a round trip, and how much longer if it may wait for locks.
    timeout: Duration,
    lock_timeout: Duration,
}

impl Muct {
    fn new(values: &Values, retries: u32) -> Self {
        Self {
            rules: Rules::bare(
                Dialect::Muct,
                Deadline::Lifetime(LifetimeOptions::or_default(values)),
                values,
            ),
            retries,
            interactions: Deployment::read(values).interactions,
            timeout: Waits::read(values).vote_timeout,
            lock_timeout: Deployment::read(values).lock_timeout,
        }
    }
}

impl Protocol for Muct {
    type Vocabulary = Saga;

    fn spawn(&self, at: Address) -> Box<dyn Actor<Saga>> {
        match at.role {
            Role::Participant(fragment) => Box::new(Executor::new(self.rules, fragment)),
            Role::Registry => Box::new(RegistrationCentre(Outbox::new(self.rules))),
            _ => Box::new(Requestor::new(*self)),
        }
    }

    fn patience(&self) -> Duration {
        self.rules.lifetime() + Backoff::longest(self.rules.resend)
    }

    fn assumptions(&self) -> Option<&'static [Assumption]> {
        Some(ASSUMPTIONS)
    }

    fn follows_dependencies(&self) -> bool {
        true
    }
}

/// Knows who offers each subtransaction, and not who is in reach.
struct RegistrationCentre(Outbox);

impl Actor<Saga> for RegistrationCentre {
    fn handle(&mut self, cx: &mut Cx, input: Input<Saga>) {
        if let Input::Message { from, message } = input
            && let Message::Lookup(count) = message.message
        {
            let hosts = Message::Hosts(count);
            cx.send(from, self.0.letter(cx, from, hosts));
        }
    }
}
