//! The two phases of a classic commit protocol, as blocks with their own messages.
//!
//! | Block | Its part |
//! |---|---|
//! | [`Initiator`] | Hands the transaction to the coordinator |
//! | [`VoteCollector`] | The coordinator's first phase: hands out the fragments, and collects the votes |
//! | [`DecisionSender`] | Its last phase: spreads the outcome, and tells it to whoever asks |
//! | [`Coordinator`] | Those two with a commit record in between, which is 2PC's coordinator |
//! | [`Participant`] | Runs a fragment, votes, and applies the outcome |
//! | [`Agent`] | Stands in for a mobile participant on the wired network |
//!
//! 3PC, Paxos Commit, M-2PC, UCM and PPTC's core phase are built on them. Such a protocol has a variant in its own
//! message for [`Message`], and one in its record for [`Record`], and says so with
//! [`includes!`](commitlab_actor::includes). It then calls a block with [`Context::narrow`], or hands one a whole input
//! with [`Context::delegate`].

mod agent;
mod collector;
mod coordinator;
mod initiator;
mod participant;
mod sender;

use std::rc::Rc;

pub use agent::Agent;
pub use collector::{Tally, VoteCollector};
use commitlab_actor::setting::Values;
use commitlab_actor::{
    Address, Cause, Context, Duration, Label, NodeId, Outcome, Subtransaction, Vocabulary, label,
};
pub use coordinator::Coordinator;
pub use initiator::Initiator;
pub use participant::Participant;
pub use sender::DecisionSender;
use serde::{Deserialize, Serialize};

use super::{Backoff, Members, Stage, Vote};
use crate::options::{LifetimeOptions, PatienceOptions, Prepare, PrepareOptions, Waits};

/// The vocabulary of these blocks.
pub struct Voting;

type Cx<'a> = Context<'a, Voting>;

/// The rounds of the first phase.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Rounds {
    /// Prepare travels with the fragment.
    PrepareWithFragment,
    /// Prepare follows once all fragments have run.
    FragmentThenPrepare,
    /// Word that a fragment has run is all that is asked for.
    FragmentOnly,
}

/// How the blocks ask and wait.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Rules {
    pub rounds: Rounds,
    /// How long a round may take, unless they are patient.
    pub vote_timeout: Duration,
    /// The wait before the first repeat.
    pub resend: Duration,
    /// With a lifetime they are patient: they wait for links and repeat themselves, for that long in all.
    pub lifetime: Option<Duration>,
}

impl Rules {
    /// As the options `prepare`, `vote_timeout`, `resend`, `patient` and `lifetime` have them.
    pub fn read(values: &Values) -> Self {
        let Waits {
            vote_timeout,
            resend,
        } = Waits::read(values);
        let rounds = match PrepareOptions::read(values).prepare {
            Prepare::WithFragment => Rounds::PrepareWithFragment,
            Prepare::Separate => Rounds::FragmentThenPrepare,
        };
        let is_patient = PatienceOptions::read(values).patient;
        let lifetime = is_patient.then(|| LifetimeOptions::or_default(values));
        Self {
            rounds,
            vote_timeout,
            resend,
            lifetime,
        }
    }

    pub fn is_patient(&self) -> bool {
        self.lifetime.is_some()
    }

    /// How long a participant keeps executed work. Prepare may leave at the very end of the coordinator's wait, and
    /// still has to get there.
    pub fn prepare_wait(&self) -> Duration {
        self.lifetime.unwrap_or(self.vote_timeout) + self.vote_timeout
    }

    /// The longest that any of the blocks' timers waits.
    pub fn patience(&self) -> Duration {
        self.prepare_wait().max(Backoff::longest(self.resend * 2))
    }
}

/// Who takes part. Each participant is told, as some protocols have them talk to each other.
#[derive(Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Membership {
    pub coordinator: Address,
    /// In an order on which all nodes agree.
    pub members: Vec<Address>,
}

/// Who submits a transaction, and what it does itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Client {
    /// An initiator that only submits. Its own fragment, if it has one, is sent back to it like any other.
    Initiator,
    /// A mobile that has started on this fragment by itself, and answers unasked.
    Started(u16),
    /// Another coordinator on the same node. It votes, unasked and in its own time, for participants of its own.
    Delegate,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Request {
    pub fragments: Vec<Subtransaction>,
    pub client: Client,
    /// What is left of the lifetime.
    pub time_left: Duration,
    pub is_repeat: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Message {
    Submit(Box<Request>),
    /// The sender has what is being repeated, and answers for it from now on.
    Receipt,
    /// Run this fragment. Then vote if `prepare` is set, and otherwise say Done.
    Execute {
        fragment: Subtransaction,
        prepare: bool,
        membership: Rc<Membership>,
        is_for_initiator: bool,
    },
    Done,
    /// It names both ends, for an agent or a mobile that has forgotten them in a crash.
    Prepare {
        site: NodeId,
        coordinator: Address,
    },
    Vote(Vote),
    /// `site` tells an agent which mobile it is for, if the coordinator knows.
    Decision {
        outcome: Outcome,
        wants_ack: bool,
        site: Option<NodeId>,
    },
    Ack,
    /// What is the outcome?
    Inquiry,
    /// What a mobile asks its agent to pass on.
    ForCoordinator(Address, Answer),
}

/// What a participant says to its coordinator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Answer {
    Done,
    Vote(Vote),
    Inquiry,
}

impl From<Answer> for Message {
    fn from(answer: Answer) -> Self {
        match answer {
            Answer::Done => Self::Done,
            Answer::Vote(vote) => Self::Vote(vote),
            Answer::Inquiry => Self::Inquiry,
        }
    }
}

impl Message {
    /// A decision that needs no Ack, for one who is no agent.
    pub fn decision(outcome: Outcome) -> Self {
        Self::Decision {
            outcome,
            wants_ack: false,
            site: None,
        }
    }

    /// How far it shows its sender to have got.
    fn stage(&self) -> Stage {
        match self {
            Self::Done => Stage::Executed,
            Self::Vote(Vote::Yes) => Stage::Voted,
            Self::Vote(Vote::No(_)) | Self::Ack => Stage::Informed,
            _ => Stage::Asked,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Record {
    /// A participant's, which says whom to ask after a crash.
    Prepare(Rc<Membership>),
    /// The coordinator's, which says whom to tell.
    Commit(Members),
    /// Under presumed abort, this is forced only where the lack of it could be taken for something else.
    Abort(Members, Cause),
}

impl Vocabulary for Voting {
    type Message = Message;
    type Record = Record;

    const KINDS: &[&str] = &[
        "submit", "receipt", "fragment", "done", "prepare", "vote", "decision", "ack", "inquiry",
    ];

    fn label(message: &Message) -> Label {
        match message {
            Message::Submit(request) => {
                let shipped = request
                    .fragments
                    .iter()
                    .filter(|own| request.client != Client::Started(own.index()));
                label!("submit", "", shipped.map(|own| own.size()).sum())
            }
            Message::Receipt => label!("receipt", "", 0),
            Message::Execute {
                fragment,
                prepare: true,
                ..
            } => label!("prepare", "", fragment.size()),
            Message::Execute { fragment, .. } => label!("fragment", "", fragment.size()),
            Message::Done => label!("done", "", 0),
            Message::Prepare { .. } => label!("prepare", "", 0),
            Message::Vote(Vote::Yes) => label!("vote", "yes", 0),
            Message::Vote(Vote::No(_)) => label!("vote", "no", 0),
            Message::Decision { outcome, .. } => label!("decision", outcome.name(), 0),
            Message::Ack => label!("ack", "", 0),
            Message::Inquiry => label!("inquiry", "", 0),
            Message::ForCoordinator(_, answer) => Self::label(&(*answer).into()),
        }
    }

    fn is_reply(message: &Message) -> bool {
        match message {
            Message::ForCoordinator(_, answer) => *answer != Answer::Inquiry,
            other => matches!(
                other,
                Message::Receipt | Message::Done | Message::Vote(_) | Message::Ack
            ),
        }
    }

    fn record_name(record: &Record) -> &'static str {
        match record {
            Record::Prepare(_) => "prepare",
            Record::Commit(_) => "commit",
            Record::Abort(..) => "abort",
        }
    }
}
