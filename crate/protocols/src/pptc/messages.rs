//! The messages of the pre-commit phase (Figures 7 and 8), and what the nodes log in FT-PPTC-Rec (§6.4.1).

use std::rc::Rc;

use commitlab_actor::{
    Address, Cause, Context, Duration, Includes, Label, NodeId, Outcome, Role, Submission,
    Subtransaction, Time, Vocabulary, includes, label,
};
use serde::{Deserialize, Serialize};

use super::Pptc;
use super::token::Token;
use crate::blocks::Updates;
use crate::blocks::voting::{self, Voting};
use crate::paxos_commit::{self, PaxosCommit};
use crate::three_pc::{self, ThreePc};

pub type Cx<'a> = Context<'a, Pptc>;

/// What the I-MN hands the CO (Algorithm 1, line 4).
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Request {
    /// Ti. The I-MN's own fragment takes no room in it.
    pub transaction: Submission,
    /// The I-MN's Et + St.
    pub estimate: Duration,
    /// How long ago the application submitted it. The lifetime runs from then.
    pub age: Duration,
    pub is_repeat: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Message {
    Submit(Box<Request>),
    /// The submission has got through.
    Receipt,
    /// The execution fragment ei(P-MN).
    Fragment(Subtransaction),
    /// Et + St: the time that the sender expects to need for a vote, counted from receipt.
    Estimate(Duration),
    /// A later estimate, TOext.
    Extension(Duration),
    /// The same from a mobile that is about to disconnect (§5.4.1).
    Announcement(Duration),
    /// In FT-PPTC-Rec it comes with the mobile's updates.
    Yes(Option<Rc<Updates>>),
    No(Cause),
    Decision(Outcome),
    Ack,
    /// A mobile in doubt asks for the outcome (§6.5).
    Inquiry,
    /// A lost mobile's committed updates, on their way to a backup server (§5.4.3).
    Salvage(Rc<Updates>),
}

/// The two ends of a message of the pre-commit phase. An agent between them knows no more than this tells it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Ends {
    pub coordinator: NodeId,
    pub mobile: NodeId,
    /// Whether that mobile is the I-MN.
    pub is_initiator: bool,
}

impl Ends {
    pub fn coordinator(self) -> Address {
        Address::new(self.coordinator, Role::Coordinator)
    }

    pub fn wrap(self, message: Message) -> Packet {
        Packet::PreCommit(self, message)
    }
}

/// A message of either phase. Every core protocol has the messages of 2PC, and two have more.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Packet {
    PreCommit(Ends, Message),
    Core(voting::Message),
    ThreePc(Box<three_pc::Message>),
    Paxos(Box<paxos_commit::Message>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Record {
    /// The CO's.
    Token(Token),
    /// A mobile's vote, which it forces with its updates.
    Vote(Ends),
    /// An agent's token is these two: each message that it has taken charge of, and when, ...
    Relayed(Ends, Message, Time),
    /// ... and until when it has vouched for its mobile, with the number of extensions that this took.
    Extension {
        due: Time,
        count: u32,
    },
    Core(voting::Record),
    ThreePc(three_pc::Record),
    Paxos(paxos_commit::Record),
}

includes!(Pptc: Voting as Packet::Core, Record::Core);

/// The messages that a core protocol shares with 2PC go as those, which is how the CO understands them.
macro_rules! includes_core {
    ($protocol:ty, $module:ident, $variant:ident) => {
        impl Includes<$protocol> for Pptc {
            fn wrap(message: $module::Message) -> Packet {
                match message {
                    $module::Message::Voting(shared) => Packet::Core(shared),
                    own => Packet::$variant(Box::new(own)),
                }
            }

            fn unwrap(packet: Packet) -> Option<$module::Message> {
                match packet {
                    Packet::Core(shared) => Some($module::Message::Voting(shared)),
                    Packet::$variant(own) => Some(*own),
                    _ => None,
                }
            }

            fn wrap_record(record: $module::Record) -> Record {
                Record::$variant(record)
            }

            fn unwrap_record(record: Record) -> Option<$module::Record> {
                match record {
                    Record::$variant(own) => Some(own),
                    _ => None,
                }
            }
        }
    };
}

includes_core!(ThreePc, three_pc, ThreePc);
includes_core!(PaxosCommit, paxos_commit, Paxos);

impl Message {
    fn label(&self) -> Label {
        match self {
            Self::Submit(request) => {
                let transaction = &request.transaction;
                let is_own = |site: NodeId| site == transaction.initiator && site.is_mobile();
                let shipped = transaction
                    .fragments
                    .iter()
                    .filter(|fragment| !is_own(fragment.site));
                label!("submit", "", shipped.map(|fragment| fragment.size()).sum())
            }
            Self::Receipt => label!("receipt", "", 0),
            Self::Fragment(fragment) => label!("fragment", "", fragment.size()),
            Self::Estimate(_) => label!("estimate", "", 0),
            Self::Extension(_) => label!("extension", "", 0),
            Self::Announcement(_) => label!("announcement", "", 0),
            Self::Yes(updates) => label!(
                "vote",
                "yes",
                updates.as_ref().map_or(0, |updates| updates.size())
            ),
            Self::No(_) => label!("vote", "no", 0),
            Self::Decision(outcome) => label!("decision", outcome.name(), 0),
            Self::Ack => label!("ack", "", 0),
            Self::Inquiry => label!("inquiry", "", 0),
            Self::Salvage(updates) => label!("salvage", "", updates.size()),
        }
    }
}

impl Vocabulary for Pptc {
    type Message = Packet;
    type Record = Record;

    const KINDS: &[&str] = &[
        "submit",
        "receipt",
        "fragment",
        "estimate",
        "extension",
        "announcement",
        "vote",
        "decision",
        "ack",
        "inquiry",
        "salvage",
        // The rest are the core phase's alone.
        "prepare",
        "pre-commit",
        "pre-commit-ack",
        "state-request",
        "state",
        "phase-1a",
        "phase-1b",
        "phase-2a",
        "phase-2b",
    ];

    fn label(packet: &Packet) -> Label {
        match packet {
            Packet::PreCommit(_, message) => message.label(),
            Packet::Core(message) => Voting::label(message),
            Packet::ThreePc(message) => ThreePc::label(message),
            Packet::Paxos(message) => PaxosCommit::label(message),
        }
    }

    fn is_reply(packet: &Packet) -> bool {
        match packet {
            Packet::PreCommit(_, message) => {
                matches!(
                    message,
                    Message::Receipt
                        | Message::Estimate(_)
                        | Message::Yes(_)
                        | Message::No(_)
                        | Message::Ack
                )
            }
            Packet::Core(message) => Voting::is_reply(message),
            Packet::ThreePc(message) => ThreePc::is_reply(message),
            Packet::Paxos(message) => PaxosCommit::is_reply(message),
        }
    }

    fn record_name(record: &Record) -> &'static str {
        match record {
            Record::Token(_) => "token",
            Record::Vote(_) => "vote",
            Record::Relayed(_, message, _) => message.label().kind.name,
            Record::Extension { .. } => "extension",
            Record::Core(record) => Voting::record_name(record),
            Record::ThreePc(record) => ThreePc::record_name(record),
            Record::Paxos(record) => PaxosCommit::record_name(record),
        }
    }
}
