//! Three-phase commit.
//!
//! D. Skeen, *Nonblocking commit protocols*, ACM SIGMOD, 1981, with the termination protocol of Bernstein, Hadzilacos and
//! Goodman's *Concurrency Control and Recovery in Database Systems*, 1987. This is our reconstruction of the textbook
//! form, and the step numbers are ours.
//!
//! 1. The **coordinator** collects the votes, as in 2PC.
//! 2. If all are Yes it sends PreCommit, so that nobody commits while a running **participant** is still uncertain.
//! 3. It commits when all have acknowledged that, or the rest are silent.
//! 4. If the coordinator falls silent, the participants elect the first of them that is running.
//! 5. That one asks the others for their state. If all are uncertain it aborts, and otherwise it pre-commits and commits.
//! 6. A node that has crashed since its vote only asks, as it may have missed anything.
//!
//! It assumes that delays are bounded, and takes silence for a crash. It promises strict atomicity, and not to block on a
//! crash, as long as that holds. A partition can split the decision.

mod coordinator;
mod participant;

use commitlab_actor::Hazard::{Absence, Crash, Disconnection, MessageLoss};
use commitlab_actor::{
    Actor, Address, Assumption, Capability, Context, Definition, Duration, Hazard, Hazards, Label,
    NodeId, Outcome, PlainProtocol, Promise, Protocol, Role, Runnable, Vocabulary, actors,
    includes, label,
};
use coordinator::Coordinator;
use participant::Participant;
use serde::{Deserialize, Serialize};

use crate::blocks::kinds::join_kinds;
use crate::blocks::voting::{self, Initiator, Rules, Voting};
use crate::blocks::{Backoff, Members};
use crate::options::{LifetimeOptions, PatienceOptions, PrepareOptions, WaitOptions};
use crate::two_pc::TWO_PC;

pub const THREE_PC: Definition = Definition {
    name: "3pc",
    title: "3PC",
    summary: "Three-phase commit: the participants can finish without their coordinator, but take silence for a crash.",
    source: "D. Skeen, Nonblocking commit protocols, ACM SIGMOD, 1981",
    promise: Promise {
        safe_under: Hazards::ALL
            .but(Absence)
            .but(Disconnection)
            .but(Hazard::Partition)
            .but(MessageLoss),
        // After a total failure it needs every node back, so it survives crashes or losses, and not both.
        terminates_under: &[Hazards::NETWORK.and(Crash), Hazards::ALL.but(Crash)],
        ..TWO_PC.promise
    },
    claim: "Site failures, on a network that never fails and whose delays are bounded.",
    claimed: Hazards::WORKLOAD
        .and(Crash)
        .and(Hazard::MobileLoss)
        .and(Hazard::ServerLoss)
        .and(Hazard::ServerLosses),
    options: &[
        LifetimeOptions::FIELDS,
        WaitOptions::FIELDS,
        PatienceOptions::FIELDS,
        PrepareOptions::FIELDS,
    ],
    build: |values| Runnable::plain(ThreePc::new(Rules::read(values))),
    ..TWO_PC
};

const ASSUMPTIONS: &[Assumption] = &[Assumption::new(
    Capability::Bounds,
    "Skeen's model: the network detects a failed site by a time-out.",
)];

/// Where a node stands while it knows no outcome.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Standing {
    /// It is the coordinator, and is still at work.
    Coordinating,
    Uncertain,
    PreCommitted,
    /// It has crashed since its vote.
    Recovered,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Message {
    Voting(voting::Message),
    PreCommit,
    PreCommitAck,
    StateRequest,
    State(Standing),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Record {
    Voting(voting::Record),
    /// A coordinator that may be started again has begun.
    Begin(Members),
    PreCommit(Members),
    /// A participant that has taken over has decided.
    Termination(Outcome),
}

includes!(ThreePc: Voting as Message::Voting, Record::Voting);

type Cx<'a> = Context<'a, ThreePc>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ThreePc {
    rules: Rules,
    /// Whether the client may submit again after the coordinator has crashed.
    is_restartable: bool,
}

impl ThreePc {
    pub fn new(rules: Rules) -> Self {
        Self {
            rules,
            is_restartable: rules.is_patient(),
        }
    }

    pub fn restartable(self) -> Self {
        Self {
            is_restartable: true,
            ..self
        }
    }

    /// How long one of these nodes may be silent before it is taken for crashed. One that runs always answers within this.
    fn silence(&self, cx: &mut Cx, nodes: impl IntoIterator<Item = NodeId>) -> Duration {
        self.rules
            .vote_timeout
            .max(cx.bounds().round_trip_among(nodes))
    }
}

actors! {
    pub enum AnyActor for ThreePc {
        Initiator(Initiator),
        Coordinator(Coordinator),
        Participant(Participant),
    }
}

impl PlainProtocol for ThreePc {
    type Actor = AnyActor;

    fn actor(&self, at: Address) -> AnyActor {
        match at.role {
            Role::Initiator => AnyActor::Initiator(Initiator::new(self.rules)),
            Role::Participant(fragment) => AnyActor::Participant(Participant::new(*self, fragment)),
            _ => AnyActor::Coordinator(Coordinator::new(*self)),
        }
    }
}

impl Protocol for ThreePc {
    type Vocabulary = Self;

    fn spawn(&self, at: Address) -> Box<dyn Actor<Self>> {
        Box::new(self.actor(at))
    }

    fn patience(&self) -> Duration {
        // The termination protocol has four rounds.
        let termination = Backoff::longest(self.rules.resend) + self.rules.vote_timeout * 4;
        self.rules.patience().max(termination)
    }

    fn assumptions(&self) -> Option<Vec<Assumption>> {
        Some(ASSUMPTIONS.to_vec())
    }
}

impl Vocabulary for ThreePc {
    type Message = Message;
    type Record = Record;

    const KINDS: &[&str] = join_kinds!(
        Voting::KINDS,
        ["pre-commit", "pre-commit-ack", "state-request", "state"]
    );

    fn label(message: &Message) -> Label {
        match message {
            Message::Voting(message) => Voting::label(message),
            Message::PreCommit => label!("pre-commit", "", 0),
            Message::PreCommitAck => label!("pre-commit-ack", "", 0),
            Message::StateRequest => label!("state-request", "", 0),
            Message::State(Standing::Coordinating) => label!("state", "coordinating", 0),
            Message::State(Standing::Uncertain) => label!("state", "uncertain", 0),
            Message::State(Standing::PreCommitted) => label!("state", "pre-committed", 0),
            Message::State(Standing::Recovered) => label!("state", "recovered", 0),
        }
    }

    fn is_reply(message: &Message) -> bool {
        match message {
            Message::Voting(message) => Voting::is_reply(message),
            own => matches!(own, Message::PreCommitAck | Message::State(_)),
        }
    }

    fn record_name(record: &Record) -> &'static str {
        match record {
            Record::Voting(record) => Voting::record_name(record),
            Record::Begin(_) => "begin",
            Record::PreCommit(_) => "pre-commit",
            Record::Termination(outcome) => outcome.name(),
        }
    }
}
