//! Transactional Agents for Pervasive Computing.
//!
//! M. Ongtang, A. R. Hurson and Y. Jiao, *Transactional agents for pervasive computing*. Section numbers are the paper's.
//!
//! The data sources are clustered by meaning into a tree, the Summary Schema Model (SSM). Each inner node is a Summary
//! Schema Node (SSN), and runs on a host of its cluster, the centroid. A global transaction (GT) has a global
//! subtransaction (GST) for each source that it touches. There are four roles:
//!
//! - The **user** launches a GT, and may then disconnect.
//! - Its **GTAgent** travels to the lowest SSN that covers its data, the Global Transaction Coordinator (GTC). There it
//!   decomposes the GT, and later commits it in two phases.
//! - A **GSTAgent** carries a GST down the tree, and runs it at its source.
//! - Each host's **NodeManager** keeps the GSTs in one global order, so that no cycle can arise.
//!
//! | In the paper | Here |
//! |---|---|
//! | §2, semantic-based clustering | `ssm.rs` |
//! | §3.1, the GTAgent's way to its GTC | `user.rs`, and `NodeManager::route_gt_agent` |
//! | §3.1, the decomposition and the global commit | `gt_agent.rs` |
//! | §3.1, ordering rules 1 to 3 | `ssn.rs`, with `transaction.rs`, `global_order.rs`, `order_table.rs` and `waiting_queue.rs` |
//! | §3.1, keeping the order at a source | `data_source.rs` and `gst_agent.rs` |
//! | §3.2.1, change of centroid | `NodeManager::check_centroid`, and what follows it |
//! | §3.2.1, the hosts' reports, by which sources join and leave | `roster.rs`, and `Ssn::review_members` |
//! | §3.1, a GSTAgent whose source is not found | `Ssn::insert` |
//! | §3.2.2.1, disconnection of a data source | `SOURCE_TIMEOUT` in `gt_agent.rs`, or `Ssn::give_up_on_source` |
//! | §3.2.2.2, disconnection of a centroid | `NodeManager::suspect`, `Ssn::restore` and `GstAgent::miss_gt_agent` |
//! | §3.2.2.2, the GTAgent resubmits | The host's client does, by `options.resubmits`, which is 0 by default |
//! | §3.1, finding a GST's source by its meaning | Not modelled: a transaction names its sites, and agents follow the tree to them |
//! | §3.1, a GST's status in the table | Not modelled: no rule reads it, and an entry stays until it expires |
//!
//! It assumes that the SSM has been built, that an agent learns when it fails to migrate, that delays have known
//! bounds, and that clocks roughly agree.
//!
//! It promises strict atomicity and serializability, whatever the sources' schedulers and local transactions. As
//! published that holds only while nobody is disconnected or crashes, and no message is lost or late: a prepared
//! GSTAgent aborts if its GTAgent stays away, and a source takes GSTAgents from any centroid. In the repaired
//! variant the GSTAgent asks the others instead, a source never goes back on the order of the timestamps, and both
//! agents keep a log.

mod backlog;
mod centroids;
mod data_source;
mod departures;
mod global_order;
mod gst_agent;
mod gt_agent;
mod message;
mod node_manager;
mod order_table;
mod roster;
mod ssm;
mod ssn;
mod transaction;
mod user;
mod waiting_queue;

use commitlab_actor::Hazard::{ClockSkew, Crash, Irreversible, LocalWork};
use commitlab_actor::setting::Values;
use commitlab_actor::{
    Actor, Address, Assumption, Atomicity, Capability, Context, Definition, Distribution, Duration,
    Form, Hazard, Hazards, PlainProtocol, Promise, Protocol, Real, Role, Runnable, Serializable,
    actors, is_repaired, settings,
};
use serde::{Deserialize, Serialize};

use crate::blocks::Backoff;
use crate::options::{LifetimeOptions, WaitOptions};
use gst_agent::GstAgent;
use gt_agent::GtAgent;
use node_manager::NodeManager;
use user::User;

const PUBLISHED: Promise = Promise {
    atomicity: Atomicity::Strict,
    serializable: Serializable::Always,
    safe_under: Hazards::NONE
        .and(ClockSkew)
        .and(Irreversible)
        .and(LocalWork),
    terminates_under: &[Hazards::NETWORK],
};

pub const TAPCO: Definition = Definition {
    name: "tapco",
    title: "TAPCO",
    summary: "Mobile agents agree on an order on their way down a tree of the sources, and then run side by side.",
    source: "M. Ongtang, A. R. Hurson and Y. Jiao, Transactional agents for pervasive computing",
    promise: PUBLISHED,
    repaired: Some(Promise {
        safe_under: Hazards::ALL,
        terminates_under: &[Hazards::NETWORK.and(Crash)],
        ..PUBLISHED
    }),
    claim: "Changes of centroid, and the disconnection of users, sources and centroids (§3.2). It is silent on lost \
            messages and crashes.",
    claimed: Hazards::WORKLOAD
        .and(Hazard::Absence)
        .and(Hazard::Disconnection),
    options: &[
        LifetimeOptions::FIELDS,
        WaitOptions::FIELDS,
        TapcoOptions::FIELDS,
    ],
    build: |values| Runnable::plain(Tapco::new(values)),
};

const ASSUMPTIONS: &[Assumption] = &[
    Assumption::new(
        Capability::Catalogue,
        "§2, §3 and §3.2.1: the tree is built from the sources' contents and hardware, and each host is told of its \
         cluster's members. A host reads the clusters that it is in, and their children. We also let a host with no data know \
         one cluster to hand its transactions to, and a station, which stands by as a centroid, know them all. \
         A transaction names its sources from the start, where the paper finds them by meaning.",
    ),
    Assumption::new(
        Capability::DeliveryNotice,
        "§3.2.2: disconnection is handled when an agent fails to migrate to the next host. We use the same notice for a \
         migrating node of the tree, the election and the requests for tables.",
    ),
    Assumption::new(
        Capability::Bounds,
        "The paper is silent: it gives its thresholds no values. Ours allow for the longest round trip.",
    ),
    Assumption::new(
        Capability::CloseClocks,
        "The paper is silent: its agents and tables never expire. Ours carry the times of their launch and their expiry.",
    ),
];

settings! {
    #[derive(PartialEq, Eq, Hash, Serialize, Deserialize)]
    pub struct TapcoOptions in "options." {
        /// Whether TAPCO's summary nodes and sources keep transactions in one global order.
        ordering: bool = "true", "Global order", Form::Switch;
        /// Whether TAPCO uses the orders that agents carry (rule 2) when it rebuilds a lost order table. If not, the
        /// queued transactions come last, and the table can contradict its parent's.
        merge_orders: bool = "true", "Merge carried orders", Form::Switch;
        /// Whether TAPCO's sub-agents run one after another instead of side by side. This is our control experiment,
        /// and is not in the paper.
        sequential: bool = "false", "Sequential", Form::Switch;
        /// The longest that a TAPCO sub-agent waits for each earlier one before it releases its locks and retries.
        /// "auto" means the longest time that a fragment runs at its source.
        turn_wait: Option<Duration> = "auto", "Wait for a turn", Form::Or(&Form::TIME, "auto");
        /// How long TAPCO waits for a transaction's data sources, counted from when the transaction reaches its
        /// coordinator.
        source_timeout: Duration = "60s", "Wait for a source", Form::Duration(Duration::seconds(1));
        /// How long a prepared TAPCO sub-agent waits for an answer from its agent. It then aborts, or in the repaired
        /// variant asks the other sub-agents.
        agent_timeout: Duration = "30s", "Wait for the agent", Form::Duration(Duration::seconds(1));
        /// How long TAPCO's agents try to reach a centroid, the host that leads a cluster, before another is elected.
        centroid_timeout: Duration = "5s", "Wait for a centroid", Form::TIME;
        /// How often a TAPCO summary node that is in use looks for a better host to be its centroid.
        centroid_check: Distribution = "5..120s", "Between checks of the centroid", Form::Distribution;
        /// The chance that a TAPCO summary node finds a better centroid when it looks, and moves there.
        centroid_change: Real = "0.2", "Change of centroid", Form::Share;
        /// How often each TAPCO source reports to its centroid. A source that misses three reports leaves the tree, and
        /// transactions that need it abort at once. It joins again with its next report.
        reports: Option<Duration> = "never", "Between reports", Form::Or(&Form::Duration(Duration::seconds(1)), "never");
        /// With a number, TAPCO gives up on an absent source only once this many transactions wait for it, and it has
        /// been away for `source_timeout`. Until then they wait for their lifetime.
        blocked_limit: Option<u32> = "off", "Blocked transactions", Form::Or(&Form::Count(1, 1_000_000), "off");
        /// Whether TAPCO's sub-agents carry, and pay for, the list of all that precede them in the order table.
        /// Otherwise they list only those that they could overtake.
        whole_orders: bool = "false", "Carry whole orders", Form::Switch;
    }
}

/// The protocol, with its options. Each actor holds a copy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Tapco {
    options: TapcoOptions,
    is_repaired: bool,
    lifetime: Duration,
    resend: Duration,
}

type Cx<'a> = Context<'a, Tapco>;

impl Tapco {
    pub fn new(values: &Values) -> Self {
        Self {
            options: TapcoOptions::read(values),
            is_repaired: is_repaired(values),
            lifetime: LifetimeOptions::or_default(values),
            resend: WaitOptions::read(values).resend,
        }
    }
}

actors! {
    pub enum TapcoActor for Tapco {
        User(User),
        GtAgent(GtAgent),
        GstAgent(GstAgent),
        NodeManager(Box<NodeManager>),
    }
}

impl PlainProtocol for Tapco {
    type Actor = TapcoActor;

    fn actor(&self, at: Address) -> TapcoActor {
        match at.role {
            Role::NodeManager => TapcoActor::NodeManager(Box::new(NodeManager::new(*self))),
            Role::Participant(fragment) => TapcoActor::GstAgent(GstAgent::new(*self, fragment)),
            Role::Coordinator => TapcoActor::GtAgent(GtAgent::Travelling(*self)),
            _ => TapcoActor::User(User::new(*self)),
        }
    }
}

impl Protocol for Tapco {
    type Vocabulary = Self;

    fn spawn(&self, at: Address) -> Box<dyn Actor<Self>> {
        Box::new(self.actor(at))
    }

    fn patience(&self) -> Duration {
        let thresholds = self.options.source_timeout + self.options.agent_timeout;
        self.lifetime + thresholds + Backoff::longest(self.resend)
    }

    fn tick(&self) -> Option<Duration> {
        self.options.reports
    }

    fn assumptions(&self) -> Option<Vec<Assumption>> {
        Some(ASSUMPTIONS.to_vec())
    }
}
