//! The parts that the compensating protocols share. Their fragments commit early, and are compensated after an abort.

mod agent;
mod client;
mod coordinator;
mod executor;
mod outbox;
mod plan;
mod vocabulary;

pub use agent::Agent;
pub use client::Client;
pub use coordinator::{Coordinator, Deadline};
pub use executor::{Executor, Log};
pub use outbox::Outbox;
pub use plan::{builds_on, request_items};
pub use vocabulary::{Cx, Dialect, Letter, Message, Record, Saga, UNQUALIFIED};

use crate::model::{Address, Duration, Role};

/// The switches that make one compensating protocol out of the parts.
#[derive(Clone, Copy)]
pub struct Rules {
    pub dialect: Dialect,
    /// Whether a mobile's messages go through agents.
    pub agents: bool,
    /// Whether a message for which a link is down is kept, and sent when it is up.
    pub buffers: bool,
    /// Whether everything is repeated until it is answered, and whoever is in doubt asks.
    pub reliable: bool,
    pub log: Log,
    /// Whether a fragment that cannot be compensated is prepared, and keeps its locks. Otherwise it commits all the same.
    pub holds_irreversible: bool,
    pub tickets: bool,
    pub deadline: Deadline,
    /// Whether the coordinator commits at its deadline unless it has heard a No.
    pub silence_commits: bool,
    pub announces_commit: bool,
    /// How long a fragment may take before its own site gives up.
    pub component_timeout: Option<Duration>,
    pub resend: Duration,
}

impl Rules {
    /// Who decides an alternative. CO2PC takes its first fixed participant, if it has one.
    fn coordinator(&self, cx: &Cx, alternative: usize) -> Address {
        let transaction = cx.transaction();
        let home = cx.profile(transaction.initiator).home;
        match self.dialect {
            Dialect::Muct => Address::new(transaction.initiator, Role::Initiator),
            Dialect::Tcot => Address::new(home, Role::Coordinator),
            Dialect::Co2pc => {
                let mut sites = plan::fragments(&transaction, alternative)
                    .into_iter()
                    .map(|index| transaction.fragment(index).site);
                Address::new(sites.find(|site| !site.is_mobile()).unwrap_or(home), Role::Coordinator)
            }
        }
    }
}
