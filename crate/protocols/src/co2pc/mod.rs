//! CO2PC: a combination of an optimistic approach and 2PC.
//!
//! P. Serrano-Alvarado, C. Roncancio, M. Adiba and C. Labbé, *Adaptable mobile transactions and environment awareness*,
//! Bases de Données Avancées, 2003.
//!
//! | Role | Where | What it does |
//! |---|---|---|
//! | [`Client`], the TMClient | The initiator | Sends the execution plan to the coordinator |
//! | [`Coordinator`] | A fixed participant, or else a station | Hands out the fragments. Collects the votes, and decides (§4.3.1) |
//! | [`Participant`] | Each site | Commits at once if it can be compensated, and otherwise prepares (§4.3.1) |
//! | [`SerializabilityManager`] | The first station | Refuses tickets that would close a cycle (§4.3.2) |
//! | [`Agent`], the TMAgent | A mobile's station | Passes on its messages, and keeps them while it is away (§4.4) |
//! | [`Distributor`] | A mobile client's station, or a fixed client | With `agent_distributes`, hands out the fragments (§4.1) |
//!
//! A fragment is the paper's component transaction. In §4.1 the TMClient distributes those, or for a mobile its TMAgent,
//! and in §4.3.1 the coordinator only collects the votes and decides. By default our coordinator distributes them too.
//!
//! It assumes stations that know where a mobile is and whether it is on the air: see [`ASSUMPTIONS`]. It promises
//! semantic atomicity and global serializability under disconnection.
//!
//! As published there are two messages for each participant, so a lost abort leaves a commit standing. The repaired
//! variant acknowledges, repeats and asks.

mod agent;
mod client;
mod coordinator;
mod distributor;
mod manager;
mod participant;
mod router;
mod timeouts;
mod vocabulary;

use commitlab_actor::Hazard::{Crash, Isolation, MessageLoss};
use commitlab_actor::setting::Values;
use commitlab_actor::{
    Actor, Address, Assumption, Atomicity, Capability, Cause, Context, Definition, Duration, Form,
    Hazard, Hazards, PlainProtocol, Promise, Protocol, Role, Runnable, Serializable, Shared,
    actors, is_repaired, settings,
};
pub(crate) use manager::Graph;
use serde::{Deserialize, Serialize};

use crate::blocks::Backoff;
use crate::options::{LifetimeOptions, WaitOptions, Waits};
use agent::Agent;
pub use client::Client;
use coordinator::Coordinator;
use distributor::{DISTRIBUTOR, Distributor};
use manager::SerializabilityManager;
use participant::Participant;
pub use vocabulary::Message;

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
    build: |values| Runnable::plain(Co2pc::new(values)),
};

const ASSUMPTIONS: [Assumption; 5] = [
    Assumption::new(
        Capability::Homes,
        "The paper is silent: §4.1 has agents follow a mobile, and a sender must know at which of them to start.",
    ),
    Assumption::new(
        Capability::Cells,
        "§4.1 and Table 4: agents follow a mobile, and a hand-off event names its new station.",
    ),
    Assumption::new(
        Capability::LinkSensing,
        "§4.2 and Table 4: an agent is told at once when its mobile connects or disconnects.",
    ),
    Assumption::new(
        Capability::DeliveryNotice,
        "§4.4, in part: what is for an absent mobile is sent when it is back. We grant that for every message and link.",
    ),
    Assumption::new(
        Capability::ServiceHosts,
        "§4.3.2: one server holds the serializability manager, and every coordinator writes to it.",
    ),
];

const FORECAST: Assumption = Assumption::new(
    Capability::Forecast,
    "§4.3.1 and §4.4: a programmed disconnection, and its length, are known in advance.",
);

const HAND_OFF_NOTICE: Assumption = Assumption::new(
    Capability::ContextNotices,
    "§4.1, §4.2 and Table 4: agents perceive the wireless network, and are told of a hand-off at once.",
);

settings! {
    pub struct Co2pcOptions in "options." {
        /// Whether CO2PC uses tickets to keep transactions in the same order at every site. Each fragment takes its
        /// site's ticket, and a manager refuses any commit that would close a cycle.
        tickets: bool = "true", "Tickets", Form::Switch;
        /// How long a fragment of CO2PC may take before its own site gives up and votes No.
        component_timeout: Duration = "60s", "Component time-out", Form::TIME;
        /// Whether the component time-out also bounds a mobile's absence. CO2PC's coordinator then aborts unless each
        /// vote arrives that soon after its fragment was sent. Otherwise it waits for the lifetime.
        timely_votes: bool = "false", "Timely votes", Form::Switch;
        /// Whether a mobile that foresees an absence has CO2PC's time-outs extended until after it is back.
        renegotiate: bool = "false", "Renegotiate time-outs", Form::Switch;
        /// Whether a mobile client's agent, or a fixed client, hands out CO2PC's fragments. Otherwise the coordinator does.
        agent_distributes: bool = "false", "Agent distributes", Form::Switch;
        /// Whether a CO2PC agent passes a mobile's logged vote to the next agent at a hand-off. It passes on waiting
        /// messages in any case.
        hand_over_log: bool = "false", "Hand over the log", Form::Switch;
    }
}

/// An attempt's tickets would close a cycle.
const CYCLE: Cause = Cause("cycle");

pub type Cx<'a> = Context<'a, Co2pc>;

/// The protocol, with its options.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Co2pc {
    /// The time-out of a whole alternative (§4.3.1).
    pub lifetime: Duration,
    /// That of one component transaction.
    component_timeout: Duration,
    has_tickets: bool,
    /// §4.4.
    wants_timely_votes: bool,
    /// §4.3.1.
    renegotiates: bool,
    /// §4.1.
    has_distributor: bool,
    hands_over_log: bool,
    /// §4.2: agents answer a fixed client's questions about their mobiles. Only AMT's client asks any.
    pub agents_answer: bool,
    is_repaired: bool,
    resend: Duration,
}

impl Co2pc {
    pub fn new(values: &Values) -> Self {
        let options = Co2pcOptions::read(values);
        Self {
            lifetime: LifetimeOptions::or_default(values),
            component_timeout: options.component_timeout,
            has_tickets: options.tickets,
            wants_timely_votes: options.timely_votes,
            renegotiates: options.renegotiate,
            has_distributor: options.agent_distributes,
            hands_over_log: options.hand_over_log,
            agents_answer: false,
            is_repaired: is_repaired(values),
            resend: Waits::read(values).resend,
        }
    }
}

actors! {
    pub enum AnyActor for Co2pc {
        Client(Client),
        Coordinator(Coordinator),
        Participant(Participant),
        SerializabilityManager(SerializabilityManager),
        Agent(Agent),
        Distributor(Distributor),
    }
}

impl PlainProtocol for Co2pc {
    type Actor = AnyActor;

    const SHARED: &[Shared] = &[Shared::of::<Graph>()];

    fn actor(&self, at: Address) -> AnyActor {
        match at.role {
            Role::Initiator => AnyActor::Client(Client::new(*self)),
            Role::Participant(fragment) => AnyActor::Participant(Participant::new(*self, fragment)),
            Role::Manager => AnyActor::SerializabilityManager(SerializabilityManager::new(*self)),
            Role::Agent(_) => AnyActor::Agent(Agent::new(*self)),
            DISTRIBUTOR => AnyActor::Distributor(Distributor::new(*self)),
            _ => AnyActor::Coordinator(Coordinator::new(*self)),
        }
    }
}

impl Protocol for Co2pc {
    type Vocabulary = Self;

    fn spawn(&self, at: Address) -> Box<dyn Actor<Self>> {
        Box::new(self.actor(at))
    }

    fn patience(&self) -> Duration {
        let lifetimes = if self.renegotiates { 2 } else { 1 };
        self.lifetime * lifetimes + Backoff::longest(self.resend * 2)
    }

    fn assumptions(&self) -> Option<Vec<Assumption>> {
        let mut assumptions = ASSUMPTIONS.to_vec();
        if self.renegotiates {
            assumptions.push(FORECAST);
        }
        if self.hands_over_log {
            assumptions.push(HAND_OFF_NOTICE);
        }
        Some(assumptions)
    }

    fn follows_dependencies(&self) -> bool {
        true
    }
}
