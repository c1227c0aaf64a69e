//! CO2PC (Serrano-Alvarado, Roncancio, Adiba and Labbé 2003): a combination of an optimistic approach and 2PC.
//!
//! A participant that has a compensation commits at once, and one that has none prepares. Each votes, and the
//! coordinator decides. Tickets make the sites agree on an order. Mobiles talk through agents, which wait for them.
//!
//! As published there are two messages for each participant, so a lost abort leaves a commit standing. The repaired
//! variant acknowledges, repeats and asks.

#![deny(deprecated)]

mod manager;

use manager::Manager;

use super::saga::{Deadline, Dialect, Log, Rules, Saga};
use super::{Definition, LifetimeOptions, WaitOptions};
use commitlab_actor::Hazard::{Crash, Isolation, MessageLoss};
use commitlab_actor::setting::Values;
use commitlab_actor::settings;
use commitlab_actor::{
    Actor, Address, Assumption, Atomicity, Capability, Duration, Form, Hazard, Hazards, Promise,
    Protocol, Role, Runnable, Serializable,
};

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
    claimed: Hazards::WORKLOAD
        .and(Hazard::Absence)
        .and(Hazard::Disconnection),
    options: &[
        LifetimeOptions::FIELDS,
        WaitOptions::FIELDS,
        Co2pcOptions::FIELDS,
    ],
    build: |values| Runnable::new(Co2pc::new(values)),
};

pub const ASSUMPTIONS: &[Assumption] = &[
    Assumption::new(Capability::Homes, "§4.1"),
    Assumption::new(Capability::Cells, "Table 4"),
    Assumption::new(Capability::LinkSensing, "Table 4"),
    Assumption::new(Capability::DeliveryNotice, "§4.4"),
    Assumption::new(Capability::ServiceHosts, "§4.3.2"),
];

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
}

impl Co2pc {
    pub fn new(values: &Values) -> Self {
        let options = Co2pcOptions::read(values);
        let rules = Rules {
            agents: true,
            log: Log::Table5,
            holds_irreversible: true,
            tickets: options.tickets,
            component_timeout: Some(options.component_timeout),
            ..Rules::bare(
                Dialect::Co2pc,
                Deadline::Lifetime(LifetimeOptions::or_default(values)),
                values,
            )
        };
        Self { rules }
    }
}

impl Protocol for Co2pc {
    type Vocabulary = Saga;

    fn spawn(&self, at: Address) -> Box<dyn Actor<Saga>> {
        match at.role {
            Role::Manager => Box::new(Manager::new(self.rules)),
            _ => self.rules.spawn(at),
        }
    }

    fn patience(&self) -> Duration {
        self.rules.patience()
    }

    fn assumptions(&self) -> Option<&'static [Assumption]> {
        Some(ASSUMPTIONS)
    }

    fn follows_dependencies(&self) -> bool {
        true
    }
}
