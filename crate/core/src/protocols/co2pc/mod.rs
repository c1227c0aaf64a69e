//! CO2PC (Serrano-Alvarado, Roncancio, Adiba and Labbé 2003): a combination of an optimistic approach and 2PC.
//!
//! A participant that has a compensation commits at once, and one that has none prepares. Each votes, and the
//! coordinator decides. Tickets make the sites agree on an order. Mobiles talk through agents, which wait for them.
//!
//! As published there are two messages for each participant, so a lost abort leaves a commit standing. The repaired
//! variant acknowledges, repeats and asks.

mod manager;

use manager::Manager;

use super::blocks::Backoff;
use super::saga::{Agent, Client, Coordinator, Deadline, Dialect, Executor, Log, Rules, Saga};
use super::{Definition, LifetimeOptions, WaitOptions, Waits};
use crate::engine::{Actor, CommonOptions, Protocol, Runnable, Variant};
use crate::model::Hazard::{Crash, Isolation, MessageLoss};
use crate::model::setting::Values;
use crate::model::{Address, Atomicity, Duration, Form, Hazard, Hazards, Promise, Role, Serializable};
use crate::settings;

const PUBLISHED: Promise = Promise {
    atomicity: Atomicity::Semantic,
    serializable: Serializable::Always,
    // Each room has a manager of its own, and none sees a cycle that runs through two.
    safe_under: Hazards::NETWORK.but(MessageLoss).but(Isolation),
    terminates_under: &[Hazards::NETWORK.but(MessageLoss)],
};

pub const CO2PC: Definition = Definition {
    name: "co2pc",
    title: "CO2PC",
    summary: "Optimistic commit with 2PC: whoever can be compensated commits at once, and tickets keep the sites in one order.",
    source: "P. Serrano-Alvarado, C. Roncancio, M. Adiba and C. Labbé, Adaptable mobile transactions and environment \
             awareness, Bases de Données Avancées, 2003",
    promise: PUBLISHED,
    repaired: Some(Promise {
        safe_under: Hazards::ALL.but(Isolation),
        terminates_under: &[Hazards::NETWORK.and(Crash)],
        ..PUBLISHED
    }),
    claim: "Disconnection, through its agents (§4.4), and recovery from logs (§4.3.1). It is silent on message loss.",
    claimed: Hazards::WORKLOAD.and(Hazard::Absence).and(Hazard::Disconnection),
    options: &[LifetimeOptions::FIELDS, WaitOptions::FIELDS, Co2pcOptions::FIELDS],
    build: |values| Runnable::new(Co2pc::new(values)),
};

settings! {
    pub struct Co2pcOptions in "options." {
        /// Whether each fragment takes its site's ticket, and a manager refuses a commit that would close a cycle.
        tickets: bool = "true", "Tickets", Form::Switch;
        /// How long a fragment of CO2PC may take before its own site gives up and votes No.
        component_timeout: Duration = "60s", "Component time-out", Form::TIME;
    }
}

pub struct Co2pc {
    pub rules: Rules,
    pub lifetime: Duration,
}

impl Co2pc {
    pub fn new(values: &Values) -> Self {
        let (options, lifetime) = (Co2pcOptions::read(values), LifetimeOptions::or_default(values));
        let rules = Rules {
            dialect: Dialect::Co2pc,
            agents: true,
            buffers: true,
            reliable: CommonOptions::read(values).variant == Variant::Repaired,
            log: Log::Table5,
            holds_irreversible: true,
            tickets: options.tickets,
            deadline: Deadline::Lifetime(lifetime),
            silence_commits: false,
            announces_commit: true,
            component_timeout: Some(options.component_timeout),
            resend: Waits::read(values).resend,
        };
        Self { rules, lifetime }
    }
}

impl Protocol for Co2pc {
    type Vocabulary = Saga;

    fn spawn(&self, at: Address) -> Box<dyn Actor<Saga>> {
        match at.role {
            Role::Initiator => Box::new(Client::new(self.rules)),
            Role::Participant(fragment) => Box::new(Executor::new(self.rules, fragment)),
            Role::Agent(_) => Box::new(Agent::new(self.rules)),
            Role::Manager => Box::new(Manager::new(self.rules)),
            _ => Box::new(Coordinator::new(self.rules)),
        }
    }

    fn patience(&self) -> Duration {
        self.lifetime + Backoff::longest(self.rules.resend * 2)
    }

    fn follows_dependencies(&self) -> bool {
        true
    }
}
