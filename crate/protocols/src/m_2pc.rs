//! M-2PC (Nouali, Doucet and Drias 2005), as we reconstruct it from the PPTC and Freeze on Leave papers' summaries.
//!
//! It is 2PC in which each mobile delegates to an agent. A mobile prepares, and hands its agent its vote and its
//! updates. The agent forces both, answers for the mobile from then on, and keeps the decision until the mobile is
//! back. The initiator's vote is the request to commit, and it is told the result last.

use super::blocks::{
    Agent, AgentLog, AgentRules, Backup, Commit, Participant, ParticipantRules, Superior,
};
use super::options::{AgentOptions, PatienceOptions, PrepareOptions};
use super::two_pc::{TWO_PC, TwoPc};
use super::{Definition, LifetimeOptions, WaitOptions};
use commitlab_actor::setting::Values;
use commitlab_actor::{Actor, Address, Duration, Hazard, Hazards, Protocol, Role, Runnable};

pub const M_2PC: Definition = Definition {
    name: "m-2pc",
    title: "M-2PC",
    summary: "Mobile two-phase commit: a phone that has voted leaves the rest to its agent on the wired network.",
    source: "N. Nouali, A. Doucet and H. Drias, A two-phase commit protocol for mobile wireless environment, \
             Australasian Database Conference, 2005",
    promise: TWO_PC.promise,
    repaired: None,
    claim: "Disconnection of a mobile once it has delegated, with a coordinator that is always up (as PPTC §2 reports \
            it). Recovery from crashes is our addition, taken from 2PC.",
    claimed: Hazards::WORKLOAD
        .and(Hazard::Absence)
        .and(Hazard::Disconnection),
    options: &[
        LifetimeOptions::FIELDS,
        WaitOptions::FIELDS,
        PatienceOptions::FIELDS,
        PrepareOptions::FIELDS,
        AgentOptions::FIELDS,
    ],
    build: |options| Runnable::new(M2pc::new(options)),
};

struct M2pc {
    classic: TwoPc,
    mobile: ParticipantRules,
    agent: AgentRules,
}

impl M2pc {
    fn new(options: &Values) -> Self {
        let (mut classic, relay) = TwoPc::behind_agents(options);
        classic.coordinator.client_last = true;
        let mobile = ParticipantRules {
            superior: Superior::Agent,
            ships_updates: true,
            requests_commit: true,
            ..classic.participant
        };
        let presumed_lost = AgentOptions::read(options).presumed_lost;
        let agent = AgentRules {
            takes_over: true,
            log: AgentLog::Delegation,
            presumed_lost,
            ..relay
        };
        Self {
            classic,
            mobile,
            agent,
        }
    }
}

impl Protocol for M2pc {
    type Vocabulary = Commit;

    fn spawn(&self, at: Address) -> Box<dyn Actor<Commit>> {
        match at.role {
            Role::Participant(fragment) if at.node.is_mobile() => {
                Box::new(Participant::new(self.mobile, fragment))
            }
            Role::Agent(fragment) => Box::new(Agent::new(self.agent, fragment)),
            Role::Backup(fragment) => Box::new(Backup { fragment }),
            _ => self.classic.spawn(at),
        }
    }

    fn patience(&self) -> Duration {
        self.classic.patience().max(self.agent.presumed_lost)
    }
}
