//! Transactional Agents for Pervasive Computing (Ongtang, Hurson and Jiao).
//!
//! The sources are clustered by meaning into a tree of summary nodes. A transaction's agent climbs to the lowest that
//! covers its data, and sends a sub-agent down to each source. On the way each node keeps them in one order, and each
//! source holds its own scheduler to that, so that no cycle can arise. The agent then commits in two phases.
//!
//! As published, a prepared sub-agent aborts if its agent stays away, and a source takes sub-agents from any
//! centroid. In the repaired variant it asks instead, and a source never goes back on the order of the stamps.

mod agent;
mod backlog;
mod directory;
mod manager;
mod order;
mod queue;
mod rebuild;
mod source;
mod sub_agent;
mod summary;
mod tree;
mod user;
mod vocabulary;

use std::cell::OnceCell;
use std::rc::Rc;

use agent::GtAgent;
use manager::NodeManager;
use sub_agent::GstAgent;
use tree::Tree;
use user::User;
use vocabulary::Agents;

use super::blocks::Backoff;
use super::options::is_repaired;
use super::{Definition, LifetimeOptions, WaitOptions, Waits};
use commitlab_actor::Hazard::{ClockSkew, Crash, Irreversible, LocalWork};
use commitlab_actor::settings;
use commitlab_actor::{
    Actor, Address, Atomicity, Duration, Form, Hazard, Hazards, Promise, Protocol, Role, Runnable,
    Serializable, Span,
};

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
    build: |values| {
        let rules = Rules {
            options: TapcoOptions::read(values),
            repaired: is_repaired(values),
            lifetime: LifetimeOptions::or_default(values),
            resend: Waits::read(values).resend,
        };
        Runnable::new(Tapco {
            rules,
            tree: Rc::default(),
        })
    },
};

settings! {
    pub struct TapcoOptions in "options." {
        /// Whether TAPCO's nodes and sources keep to the global order.
        ordering: bool = "true", "Global order", Form::Switch;
        /// Whether a table also keeps the order that agents bring of transactions that go elsewhere, as rule 2 says. If
        /// not, a table that is rebuilt from the children's can contradict the parent's.
        merge_orders: bool = "true", "Merge carried orders", Form::Switch;
        /// Whether its sub-agents run one after another, and not side by side. This is a control, and not in the paper.
        sequential: bool = "false", "Sequential", Form::Switch;
        /// How long a sub-agent waits to prepare, for each that is ahead of it. Then it gives up its locks and runs again.
        /// "auto" is the longest that a fragment runs at its source.
        turn_wait: Option<Duration> = "auto", "Wait for a turn", Form::Or(&Form::TIME, "auto");
        /// How long TAPCO waits for a transaction's sources, once it has reached its coordinator.
        source_timeout: Duration = "60s", "Wait for a source", Form::Duration(Duration::seconds(1));
        /// How long a prepared sub-agent goes without an answer from its agent before it aborts, or if repaired, asks
        /// the others.
        agent_timeout: Duration = "30s", "Wait for the agent", Form::Duration(Duration::seconds(1));
        /// How long agents fail to reach a centroid before another is elected.
        centroid_timeout: Duration = "5s", "Wait for a centroid", Form::TIME;
        /// How often a summary node that is in use looks for a better centroid.
        centroid_check: Span<Duration> = "5..120s", "Between checks of the centroid", Form::Durations;
        /// The chance that it then finds one, and moves there.
        centroid_change: f64 = "0.2", "Change of centroid", Form::Share;
    }
}

#[derive(Clone, Copy)]
struct Rules {
    options: TapcoOptions,
    repaired: bool,
    lifetime: Duration,
    resend: Duration,
}

struct Tapco {
    rules: Rules,
    /// Every node would work out the same tree, so the first does it for all.
    tree: Rc<OnceCell<Rc<Tree>>>,
}

impl Protocol for Tapco {
    type Vocabulary = Agents;

    fn spawn(&self, at: Address) -> Box<dyn Actor<Agents>> {
        match at.role {
            Role::NodeManager => Box::new(NodeManager::new(self.rules, Rc::clone(&self.tree))),
            Role::Participant(fragment) => Box::new(GstAgent::new(self.rules, fragment)),
            Role::Coordinator => Box::new(GtAgent::new(self.rules)),
            _ => Box::new(User::new(self.rules)),
        }
    }

    fn patience(&self) -> Duration {
        let Rules {
            options,
            lifetime,
            resend,
            ..
        } = self.rules;
        lifetime + options.source_timeout + options.agent_timeout + Backoff::longest(resend)
    }
}
