//! How the parts are set, and the protocol that they make with nothing added.

use super::agent::Agent;
use super::coordinator::Coordinator;
use super::{Client, Cx, Dialect, Executor, Saga, plan};
use crate::blocks::Backoff;
use crate::options::{Waits, is_repaired};
use commitlab_actor::setting::Values;
use commitlab_actor::{
    Actor, Address, Assumption, Capability, Duration, Protocol, Role, Submission,
};

/// When the coordinator stops waiting.
#[derive(Clone, Copy)]
pub enum Deadline {
    /// This long after the submission.
    Lifetime(Duration),
    /// When the last of its members' estimates runs out. Each may extend this many times.
    Estimates { extensions: u32, first: Duration },
}

/// What is forced to the log.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Log {
    Nothing,
    /// What recovery cannot do without.
    Enough,
    /// All that the AMT paper's Table 5 lists.
    Table5,
}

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
    /// No agents and no tickets. As published it does not log, repeat or prepare, and repaired it does all three.
    pub fn bare(dialect: Dialect, deadline: Deadline, values: &Values) -> Self {
        let repaired = is_repaired(values);
        Self {
            dialect,
            agents: false,
            buffers: true,
            reliable: repaired,
            log: if repaired { Log::Enough } else { Log::Nothing },
            holds_irreversible: repaired,
            tickets: false,
            deadline,
            silence_commits: false,
            announces_commit: true,
            component_timeout: None,
            resend: Waits::read(values).resend,
        }
    }

    /// How long after the submission the coordinator waits, whatever the estimates.
    pub fn lifetime(&self) -> Duration {
        if let Deadline::Lifetime(lifetime) = self.deadline {
            lifetime
        } else {
            Duration::ZERO
        }
    }

    /// Who decides an alternative. CO2PC takes its first fixed participant, if it has one.
    pub(super) fn plan(&self, cx: &Cx, transaction: &Submission, alternative: usize) -> plan::Plan {
        let fragments = plan::fragments_of(transaction, alternative);
        let mut sites = fragments
            .iter()
            .map(|index| transaction.fragment(*index).site);
        let host = match sites.find(|site| !site.is_mobile()) {
            Some(site) if self.dialect == Dialect::Co2pc => site,
            _ => cx.own_profile().home,
        };
        plan::Plan::new(
            transaction,
            &fragments,
            Address::new(host, Role::Coordinator),
        )
    }

    /// How long a coordinator waits for the first word of someone: a submission, or an estimate.
    pub(super) fn first_wait(&self) -> Duration {
        match self.deadline {
            Deadline::Lifetime(wait) | Deadline::Estimates { first: wait, .. } => wait,
        }
    }
}

impl Protocol for Rules {
    type Vocabulary = Saga;

    fn spawn(&self, at: Address) -> Box<dyn Actor<Saga>> {
        match at.role {
            Role::Initiator => Box::new(Client::new(*self)),
            Role::Participant(fragment) => Box::new(Executor::new(*self, fragment)),
            Role::Agent(_) => Box::new(Agent::new(*self)),
            _ => Box::new(Coordinator::new(*self)),
        }
    }

    fn patience(&self) -> Duration {
        (self.lifetime() + Backoff::longest(self.resend * 2)).max(self.first_wait())
    }

    fn assumptions(&self) -> Option<&'static [Assumption]> {
        const TCOT: &[Assumption] = &[Assumption::new(
            Capability::Bounds,
            "The summaries are silent.",
        )];
        Some(TCOT)
    }

    fn follows_dependencies(&self) -> bool {
        true
    }
}
