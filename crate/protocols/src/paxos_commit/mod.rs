//! Paxos Commit.
//!
//! J. Gray and L. Lamport, *Consensus on transaction commit*, ACM TODS 31(1), 2006. This is our reconstruction. The
//! phases have the numbers that they have in Paxos.
//!
//! Each **participant**'s vote is decided by an instance of Paxos, over 2F + 1 **acceptors** on service hosts. A
//! participant proposes its own Yes in ballot 0, which is phase 2a. A **leader** that runs out of patience starts a higher
//! ballot with phase 1a, and proposes "aborted" wherever a majority reports no value. The transaction commits if
//! "prepared" is chosen in every instance. Beside each acceptor sits a leader. The first is the coordinator, and the
//! others stand by.
//!
//! It assumes that all nodes know where the acceptors are. It promises strict atomicity under every fault, and to finish
//! while a majority of the acceptors is working.

mod acceptor;
mod leader;
mod participant;

use std::rc::Rc;

use acceptor::Acceptor;
use commitlab_actor::Hazard::ServerLosses;
use commitlab_actor::setting::Values;
use commitlab_actor::{
    Actor, Address, Assumption, Capability, Context, Definition, Duration, Form, Hazards, Label,
    NodeId, PlainProtocol, Promise, Protocol, Role, Runnable, Vocabulary, actors, includes, label,
    settings,
};
use leader::Leader;
use participant::Participant;
use serde::{Deserialize, Serialize};

use crate::blocks::Backoff;
use crate::blocks::kinds::join_kinds;
use crate::blocks::voting::{self, Initiator, Membership, Rules, Voting};
use crate::options::{LifetimeOptions, PatienceOptions, PrepareOptions, WaitOptions};
use crate::two_pc::TWO_PC;

pub const PAXOS_COMMIT: Definition = Definition {
    name: "paxos-commit",
    title: "Paxos Commit",
    summary: "Two-phase commit whose votes are kept by several acceptors, so that it outlives any minority of them.",
    source: "J. Gray and L. Lamport, Consensus on transaction commit, ACM TODS 31(1), 2006",
    promise: Promise {
        terminates_under: &[Hazards::ALL.but(ServerLosses)],
        ..TWO_PC.promise
    },
    repaired: None,
    claim: "Lost and repeated messages, and crashes. It goes on while a majority of its acceptors is working.",
    claimed: Hazards::ALL.but(ServerLosses),
    options: &[
        LifetimeOptions::FIELDS,
        WaitOptions::FIELDS,
        PatienceOptions::FIELDS,
        PrepareOptions::FIELDS,
        PaxosOptions::FIELDS,
    ],
    build: |values| Runnable::plain(PaxosCommit::new(Rules::read(values), values)),
};

const ASSUMPTIONS: &[Assumption] = &[
    Assumption::new(
        Capability::ServiceHosts,
        "Gray and Lamport's model: the acceptors are known in advance.",
    ),
    Assumption::new(
        Capability::Bounds,
        "Ours. It only sets the pace of ballots, and safety does not rest on it.",
    ),
];

settings! {
    pub struct PaxosOptions in "options." {
        /// The number of Paxos Commit's acceptors, which keep copies of the votes. One runs beside the coordinator, and
        /// the others on the next stations. The protocol survives the loss of any minority of them.
        acceptors: u32 = "3", "Acceptors", Form::Count(1, 15);
    }
}

/// What an acceptor has accepted, for all the instances together.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Acceptance {
    ballot: u32,
    /// The members whose instance has the value "prepared". In ballot 0 the others have none, and later "aborted".
    prepared: Vec<Address>,
    /// Whose instances there are, once a vote has said.
    membership: Option<Rc<Membership>>,
}

impl Acceptance {
    fn are_all_prepared(&self) -> bool {
        self.membership
            .as_ref()
            .is_some_and(|known| known.members.len() == self.prepared.len())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Message {
    Voting(voting::Message),
    /// A member's Yes as an acceptor gets it, which is phase 2a of ballot 0.
    Prepared(Address, Option<Rc<Membership>>),
    Phase1a(u32),
    /// The highest ballot that the acceptor has promised, and what it has accepted.
    Phase1b(u32, Box<Acceptance>),
    Phase2a(Box<Acceptance>),
    Phase2b(Box<Acceptance>),
    /// A participant in doubt asks a leader, which may never have heard of the transaction.
    Inquiry(Rc<Membership>),
    /// A leader that stands by asks the coordinator whether it is there, and gets the answer.
    Probe,
    Coordinating,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Record {
    Voting(voting::Record),
    /// The last ballot that a leader has used.
    Ballot(u32),
    Acceptor {
        promised: u32,
        accepted: Acceptance,
    },
}

includes!(PaxosCommit: Voting as Message::Voting, Record::Voting);

type Cx<'a> = Context<'a, PaxosCommit>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct PaxosCommit {
    rules: Rules,
    acceptors: u16,
}

impl PaxosCommit {
    pub fn new(rules: Rules, values: &Values) -> Self {
        Self {
            rules,
            acceptors: PaxosOptions::read(values).acceptors as u16,
        }
    }

    /// F + 1.
    fn majority(&self) -> u16 {
        self.acceptors / 2 + 1
    }
}

/// The node of the acceptor and the leader with this rank.
fn host(cx: &Cx, coordinator: Address, rank: u16) -> NodeId {
    if rank == 0 {
        coordinator.node
    } else {
        cx.host_after(coordinator.node, rank.into())
    }
}

actors! {
    pub enum AnyActor for PaxosCommit {
        Initiator(Initiator),
        Leader(Leader),
        Acceptor(Acceptor),
        Participant(Participant),
    }
}

impl PlainProtocol for PaxosCommit {
    type Actor = AnyActor;

    fn actor(&self, at: Address) -> AnyActor {
        match at.role {
            Role::Initiator => AnyActor::Initiator(Initiator::new(self.rules)),
            Role::Participant(fragment) => AnyActor::Participant(Participant::new(*self, fragment)),
            Role::Acceptor(_) => AnyActor::Acceptor(Acceptor::default()),
            Role::Leader(rank) => AnyActor::Leader(Leader::standing_by(*self, rank)),
            _ => AnyActor::Leader(Leader::coordinator(*self, at)),
        }
    }
}

impl Protocol for PaxosCommit {
    type Vocabulary = Self;

    fn spawn(&self, at: Address) -> Box<dyn Actor<Self>> {
        Box::new(self.actor(at))
    }

    fn patience(&self) -> Duration {
        // A participant may have to try every leader, and the last of those waits longest.
        let each = Backoff::longest(self.rules.resend) + self.rules.vote_timeout;
        self.rules.patience().max(each * self.acceptors.into())
    }

    fn assumptions(&self) -> Option<Vec<Assumption>> {
        Some(ASSUMPTIONS.to_vec())
    }

    fn hosts(&self) -> u32 {
        self.acceptors.into()
    }
}

impl Vocabulary for PaxosCommit {
    type Message = Message;
    type Record = Record;

    const KINDS: &[&str] = join_kinds!(
        Voting::KINDS,
        ["phase-1a", "phase-1b", "phase-2a", "phase-2b", "state"]
    );

    fn label(message: &Message) -> Label {
        match message {
            Message::Voting(message) => Voting::label(message),
            Message::Prepared(..) => label!("vote", "yes", 0),
            Message::Phase1a(_) => label!("phase-1a", "", 0),
            Message::Phase1b(..) => label!("phase-1b", "", 0),
            Message::Phase2a(_) => label!("phase-2a", "", 0),
            Message::Phase2b(_) => label!("phase-2b", "", 0),
            Message::Inquiry(_) | Message::Probe => label!("inquiry", "", 0),
            Message::Coordinating => label!("state", "coordinating", 0),
        }
    }

    fn is_reply(message: &Message) -> bool {
        match message {
            Message::Voting(message) => Voting::is_reply(message),
            own => matches!(own, Message::Coordinating),
        }
    }

    fn record_name(record: &Record) -> &'static str {
        match record {
            Record::Voting(record) => Voting::record_name(record),
            Record::Ballot(_) => "ballot",
            Record::Acceptor { .. } => "acceptance",
        }
    }
}
