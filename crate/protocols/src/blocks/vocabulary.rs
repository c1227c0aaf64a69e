//! The messages and log records of the blocks.

use std::rc::Rc;

use commitlab_actor::label;
use commitlab_actor::{
    Address, Cause, Context, Duration, Item, Label, Outcome, Role, Time, Transaction, Vocabulary,
};

/// The vocabulary of protocols that vote and then decide.
pub struct Commit;

pub type Cx<'a> = Context<'a, Commit>;

/// A fragment's writes as (item, delta), if its site ships them.
pub type Updates = Option<Rc<[(Item, i32)]>>;

/// What a participant does once its fragment has run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Then {
    /// Say that it is done, and wait for Prepare.
    Report,
    /// Vote, as a mobile does in PPTC's pre-commit phase, or in UCM acknowledge.
    Vote,
    /// Vote, since Prepare came with the fragment. Such a message counts as a Prepare.
    Prepare,
}

/// Where a node of three-phase commit, or a leader of Paxos Commit, stands while it knows no outcome.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// It is the coordinator, and is still at work.
    Coordinating,
    Uncertain,
    PreCommitted,
    /// It has crashed since the submission, so it may have missed anything.
    Recovered,
}

/// What an acceptor of Paxos Commit has accepted, for all the instances together.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Acceptance {
    pub ballot: u32,
    /// The members whose instance has the value "prepared". In ballot 0 the others have none, and later "aborted".
    pub prepared: Vec<Address>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Message {
    /// Hands a transaction to a coordinator, with the initiator's estimate of the time that it needs.
    Submit {
        repeat: bool,
        estimate: Duration,
        operations: u32,
    },
    /// The sender has what is being repeated, and answers for it from now on.
    Receipt,
    Fragment {
        then: Then,
        operations: u32,
    },
    Done,
    Prepare,
    /// The time that the sender expects to need for a vote, counted from receipt.
    Estimate(Duration),
    /// A later estimate.
    Extension(Duration),
    /// An estimate from a mobile that is about to disconnect.
    Announcement(Duration),
    /// A Yes vote. From M-2PC's client it is also the request to commit.
    Yes {
        updates: Updates,
        request: bool,
    },
    No(Cause),
    /// The outcome, and whether the sender wants an Ack.
    Decision {
        outcome: Outcome,
        ack: bool,
    },
    Ack,
    /// A participant in doubt asks for the outcome.
    Inquiry,
    /// A lost mobile's committed writes, on their way to a backup server.
    Salvage(Rc<[(Item, i32)]>),

    PreCommit,
    PreCommitAck,
    StateRequest,
    State(Standing),

    /// A member's Yes as an acceptor gets it, which is phase 2a of ballot 0.
    YesOf(Address),
    Phase1a(u32),
    /// The highest ballot that the acceptor has promised, and what it has accepted.
    Phase1b(u32, Acceptance),
    Phase2a(Acceptance),
    Phase2b(Acceptance),

    /// A site of UCM has lost work that it had acknowledged.
    RedoRequest,
    Redo {
        operations: u32,
    },
}

impl Message {
    pub const YES: Self = Self::Yes {
        updates: None,
        request: false,
    };

    pub fn fragment(transaction: &Transaction, fragment: u16, then: Then) -> Self {
        Self::Fragment {
            then,
            operations: transaction.fragment(fragment).size(),
        }
    }
}

/// The states of the PPTC coordinator's token, after idle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    Active,
    PreCommitted,
    Decided(Outcome, Option<Cause>),
}

/// All that a PPTC coordinator needs to resume a transaction.
#[derive(Clone, Debug)]
pub struct Token {
    pub phase: Phase,
    pub voted: Vec<Address>,
    /// When the latest estimate runs out.
    pub due: Time,
}

#[derive(Clone, Debug)]
pub enum Record {
    Commit,
    /// Under presumed abort, this is forced only where the lack of it could be taken for something else.
    Abort(Cause),
    /// UCM's one record.
    OperationsAndCommit,
    /// A three-phase coordinator that may be started again has begun.
    Begin,
    PreCommit,
    /// The last ballot that a leader has used.
    Ballot(u32),
    Acceptor {
        promised: u32,
        accepted: Acceptance,
    },
    /// How long an agent has vouched for its mobile, and how many extensions that took.
    Vouched {
        due: Time,
        extensions: u32,
    },
    Token(Token),
    /// A message that an agent has taken charge of, and when.
    Relayed(Message, Time),
}

impl Vocabulary for Commit {
    type Message = Message;
    type Record = Record;

    #[rustfmt::skip]
    const KINDS: &[&str] = &[
        "submit", "receipt", "fragment", "done", "prepare", "estimate", "extension", "announcement", "commit-request",
        "vote", "decision", "ack", "inquiry", "salvage", "pre-commit", "pre-commit-ack", "state-request", "state",
        "phase-1a", "phase-1b", "phase-2a", "phase-2b", "redo-request", "redo",
    ];

    fn label(message: &Message) -> Label {
        let count = |updates: &Updates| updates.as_ref().map_or(0, |updates| updates.len() as u32);
        match message {
            Message::Submit { operations, .. } => label!("submit", "", *operations),
            Message::Receipt => label!("receipt", "", 0),
            Message::Fragment {
                then: Then::Prepare,
                operations,
            } => label!("prepare", "", *operations),
            Message::Fragment { operations, .. } => label!("fragment", "", *operations),
            Message::Done => label!("done", "", 0),
            Message::Prepare => label!("prepare", "", 0),
            Message::Estimate(_) => label!("estimate", "", 0),
            Message::Extension(_) => label!("extension", "", 0),
            Message::Announcement(_) => label!("announcement", "", 0),
            Message::Yes {
                updates,
                request: true,
            } => label!("commit-request", "", count(updates)),
            Message::Yes {
                updates,
                request: false,
            } => label!("vote", "yes", count(updates)),
            Message::No(_) => label!("vote", "no", 0),
            Message::Decision { outcome, .. } => label!("decision", outcome.name(), 0),
            Message::Ack => label!("ack", "", 0),
            Message::Inquiry => label!("inquiry", "", 0),
            Message::Salvage(updates) => label!("salvage", "", updates.len() as u32),
            Message::PreCommit => label!("pre-commit", "", 0),
            Message::PreCommitAck => label!("pre-commit-ack", "", 0),
            Message::StateRequest => label!("state-request", "", 0),
            Message::State(Standing::Coordinating) => label!("state", "coordinating", 0),
            Message::State(Standing::Uncertain) => label!("state", "uncertain", 0),
            Message::State(Standing::PreCommitted) => label!("state", "pre-committed", 0),
            Message::State(Standing::Recovered) => label!("state", "recovered", 0),
            Message::YesOf(_) => label!("vote", "yes", 0),
            Message::Phase1a(_) => label!("phase-1a", "", 0),
            Message::Phase1b(..) => label!("phase-1b", "", 0),
            Message::Phase2a(_) => label!("phase-2a", "", 0),
            Message::Phase2b(_) => label!("phase-2b", "", 0),
            Message::RedoRequest => label!("redo-request", "", 0),
            Message::Redo { operations } => label!("redo", "", *operations),
        }
    }

    fn is_reply(message: &Message) -> bool {
        use Message::*;
        matches!(
            message,
            Receipt
                | Done
                | Estimate(_)
                | Yes { .. }
                | No(_)
                | Ack
                | PreCommitAck
                | State(_)
                | Redo { .. }
        )
    }

    fn record_name(record: &Record) -> &'static str {
        match record {
            Record::Commit => "commit",
            Record::Abort(_) => "abort",
            Record::OperationsAndCommit => "operations-and-commit",
            Record::Begin => "begin",
            Record::PreCommit => "pre-commit",
            Record::Ballot(_) => "ballot",
            Record::Acceptor { .. } => "acceptance",
            Record::Vouched { .. } => "extension",
            Record::Token(_) => "token",
            Record::Relayed(message, _) => Self::label(message).kind.name,
        }
    }
}

/// Where the attempt's coordinator, or its core, runs: at the initiator's home.
pub fn at_coordinator(cx: &Cx, role: Role) -> Address {
    Address::new(cx.profile(cx.transaction().initiator).home, role)
}
