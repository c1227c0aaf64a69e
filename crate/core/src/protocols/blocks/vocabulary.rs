//! The messages and log records of the blocks.

use std::rc::Rc;

use crate::engine::{Context, Label, Vocabulary};
use crate::model::{Address, Cause, Duration, Item, Kind, Outcome, Role, Time, Transaction};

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
    /// Vote, as a mobile does in PPTC's pre-commit phase.
    Vote,
    /// Vote, since Prepare came with the fragment. Such a message counts as a Prepare.
    Prepare,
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
}

impl Message {
    pub const YES: Self = Self::Yes { updates: None, request: false };

    pub fn fragment(transaction: &Transaction, fragment: u16, then: Then) -> Self {
        Self::Fragment { then, operations: transaction.fragments[usize::from(fragment)].operations.len() as u32 }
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
    /// A two-phase coordinator's decision. Under presumed abort it logs nothing else.
    Commit,
    /// The other decision, from a two-phase coordinator that may be started again.
    Abort(Cause),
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
        "vote", "decision", "ack", "inquiry", "salvage",
    ];

    fn label(message: &Message) -> Label {
        macro_rules! label {
            ($kind:literal, $says:expr, $items:expr) => {
                Label { kind: const { Kind::new($kind) }, says: $says, items: $items }
            };
        }
        let count = |updates: &Updates| updates.as_ref().map_or(0, |updates| updates.len() as u32);
        match message {
            Message::Submit { operations, .. } => label!("submit", "", *operations),
            Message::Receipt => label!("receipt", "", 0),
            Message::Fragment { then: Then::Prepare, operations } => label!("prepare", "", *operations),
            Message::Fragment { operations, .. } => label!("fragment", "", *operations),
            Message::Done => label!("done", "", 0),
            Message::Prepare => label!("prepare", "", 0),
            Message::Estimate(_) => label!("estimate", "", 0),
            Message::Extension(_) => label!("extension", "", 0),
            Message::Announcement(_) => label!("announcement", "", 0),
            Message::Yes { updates, request: true } => label!("commit-request", "", count(updates)),
            Message::Yes { updates, request: false } => label!("vote", "yes", count(updates)),
            Message::No(_) => label!("vote", "no", 0),
            Message::Decision { outcome, .. } => label!("decision", outcome.name(), 0),
            Message::Ack => label!("ack", "", 0),
            Message::Inquiry => label!("inquiry", "", 0),
            Message::Salvage(updates) => label!("salvage", "", updates.len() as u32),
        }
    }

    fn record_name(record: &Record) -> &'static str {
        match record {
            Record::Commit => "commit",
            Record::Abort(_) => "abort",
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
