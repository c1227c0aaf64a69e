//! The messages and log records of the mobiles' phase. Those of the core phase are the voting blocks'.

use std::rc::Rc;

use commitlab_actor::{
    Address, Cause, Context, Duration, Label, NodeId, Outcome, Role, Submission, Subtransaction,
    Time, Vocabulary, includes, label,
};
use serde::{Deserialize, Serialize};

use super::QuietPptc;
use crate::blocks::Updates;
use crate::blocks::kinds::join_kinds;
use crate::blocks::voting::{self, Voting};

pub type Cx<'a> = Context<'a, QuietPptc>;

/// The two ends that an agent stands between. Each message names them, for an actor that has forgotten them in a crash.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Ends {
    pub coordinator: NodeId,
    pub mobile: NodeId,
    pub is_initiator: bool,
}

impl Ends {
    pub fn coordinator(self) -> Address {
        Address::new(self.coordinator, Role::Coordinator)
    }

    pub fn wrap(self, message: Message) -> Packet {
        Packet::Mobile(self, message)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Packet {
    Submit {
        transaction: Submission,
        time_left: Duration,
        is_repeat: bool,
    },
    /// The submission has got through, so the initiator can stop repeating it.
    Receipt,
    Mobile(Ends, Message),
    Core(voting::Message),
}

/// What passes between a mobile, its agent and the coordinator.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Message {
    Fragment(Subtransaction),
    /// The updates go no further than the agent.
    Yes(Option<Rc<Updates>>),
    No(Cause),
    /// The agent has the vote, and undertakes to deliver the decision.
    Hold,
    Decision {
        outcome: Outcome,
        wants_ack: bool,
    },
    Ack,
    /// For the backup server.
    Salvage(Rc<Updates>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Record {
    /// The coordinator's.
    Start {
        transaction: Submission,
        deadline: Time,
    },
    /// The coordinator's: this agent has voted Yes.
    Yes(Address),
    /// The coordinator's: the core phase is to decide.
    PreCommit,
    /// The coordinator's, for an abort before the core phase.
    Abort(Cause),
    /// A mobile's, which shares the write of its prepare.
    Prepare(Ends),
    /// An agent's.
    Fragment(Ends, Subtransaction),
    /// An agent's.
    Vote(Ends, Option<Rc<Updates>>),
    Core(voting::Record),
}

includes!(QuietPptc: Voting as Packet::Core, Record::Core);

impl Vocabulary for QuietPptc {
    type Message = Packet;
    type Record = Record;

    const KINDS: &[&str] = join_kinds!(Voting::KINDS, ["hold", "salvage"]);

    fn label(packet: &Packet) -> Label {
        match packet {
            Packet::Submit { transaction, .. } => {
                // A mobile keeps its own fragment.
                let initiator = transaction.initiator;
                let shipped = transaction
                    .fragments
                    .iter()
                    .filter(|own| own.site != initiator);
                label!("submit", "", shipped.map(|own| own.size()).sum())
            }
            Packet::Receipt => label!("receipt", "", 0),
            Packet::Core(message) => Voting::label(message),
            Packet::Mobile(_, message) => match message {
                Message::Fragment(fragment) => label!("fragment", "", fragment.size()),
                Message::Yes(updates) => {
                    label!("vote", "yes", updates.as_deref().map_or(0, Updates::size))
                }
                Message::No(_) => label!("vote", "no", 0),
                Message::Hold => label!("hold", "", 0),
                Message::Decision { outcome, .. } => label!("decision", outcome.name(), 0),
                Message::Ack => label!("ack", "", 0),
                Message::Salvage(updates) => label!("salvage", "", updates.size()),
            },
        }
    }

    fn is_reply(packet: &Packet) -> bool {
        match packet {
            Packet::Submit { .. } => false,
            Packet::Receipt => true,
            Packet::Mobile(_, message) => {
                matches!(message, Message::Yes(_) | Message::No(_) | Message::Ack)
            }
            Packet::Core(message) => Voting::is_reply(message),
        }
    }

    fn record_name(record: &Record) -> &'static str {
        match record {
            Record::Start { .. } => "start",
            Record::PreCommit => "pre-commit",
            Record::Abort(_) => "abort",
            Record::Prepare(_) => "prepare",
            Record::Fragment(..) => "fragment",
            Record::Yes(_) | Record::Vote(..) => "vote",
            Record::Core(record) => Voting::record_name(record),
        }
    }
}
