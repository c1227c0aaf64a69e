//! Two-phase commit with presumed abort.
//!
//! C. Mohan, B. Lindsay and R. Obermarck, *Transaction management in the R\* distributed database management system*,
//! ACM TODS 11(4), 1986. This is its textbook form, with a file for each role. The step numbers are ours.
//!
//! 1. The **initiator** hands its transaction to a coordinator at its home station.
//! 2. The **coordinator** sends each participant its fragment, with the request to prepare.
//! 3. A **participant** runs its fragment. It forces a prepare record and votes Yes, or it rolls back and votes No.
//! 4. If all vote Yes, the coordinator forces a commit record and sends Commit. After a No or a time-out it sends Abort.
//! 5. A participant applies the outcome, and acknowledges a commit. The coordinator repeats Commit until all have.
//! 6. A participant that has voted Yes is in doubt: it keeps its locks, and asks until it knows.
//! 7. A coordinator with no record of a transaction presumes that it has aborted. So an abort needs no record and no Ack.
//!
//! It assumes nothing. It promises strict atomicity under every fault, and blocks while the coordinator is out of reach.
//!
//! With `prepare = "separate"`, step 2 sends only the fragments, and Prepare follows when all have run. With `patient`,
//! the initiator and the coordinator repeat themselves for the transaction's lifetime.
//!
//! Three more options give the forms that databases use:
//!
//! - `presume` changes step 7, and with it which outcome is forced and acknowledged. See [`Presumption`].
//! - With `read_only_votes`, a participant that only read says so in step 3, and leaves.
//! - With `cooperative`, a participant also asks the others in step 6 (Bernstein, Hadzilacos and Goodman, *Concurrency
//!   Control and Recovery in Database Systems*, 1987).
//!
//! With `timeout_strategies` it has the time-outs of PPTC, as in that paper's §7.2.1: the lifetime, or else estimates.

mod coordinator;
mod initiator;
mod options;
mod participant;

use commitlab_actor::Hazard::{Crash, MobileLoss};
use commitlab_actor::setting::Values;
use commitlab_actor::{
    Actor, Address, Assumption, Atomicity, Cause, Context, Definition, Duration, Fragment, Hazards,
    Label, Outcome, PlainProtocol, Promise, Protocol, Real, Role, Runnable, Serializable,
    Submission, Subtransaction, Time, Vocabulary, actors, label,
};
use coordinator::Coordinator;
use initiator::Initiator;
use options::{Presumption, TwoPcOptions};
use participant::Participant;
use serde::{Deserialize, Serialize};

use crate::blocks::Backoff;
use crate::options::{
    LifetimeOptions, PatienceOptions, Prepare, PrepareOptions, ScaleOptions, StrategyOptions,
    WaitOptions, Waits,
};

pub const TWO_PC: Definition = Definition {
    name: "2pc",
    title: "2PC",
    summary: "Classic two-phase commit: everyone votes at once, and one silent phone aborts the transaction.",
    source: "C. Mohan, B. Lindsay and R. Obermarck, Transaction management in the R* distributed database management \
             system, ACM TODS 11(4), 1986",
    promise: Promise {
        atomicity: Atomicity::Strict,
        serializable: Serializable::WithLocking,
        safe_under: Hazards::ALL,
        terminates_under: &[Hazards::NETWORK.and(Crash).and(MobileLoss)],
    },
    repaired: None,
    claim: "Site and communication failures. A prepared participant blocks while it cannot reach the coordinator.",
    claimed: Hazards::NETWORK.and(Crash),
    options: &[
        LifetimeOptions::FIELDS,
        WaitOptions::FIELDS,
        PatienceOptions::FIELDS,
        PrepareOptions::FIELDS,
        TwoPcOptions::FIELDS,
        StrategyOptions::FIELDS,
        ScaleOptions::FIELDS,
    ],
    build: |values| Runnable::plain(TwoPc::new(values)),
};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Message {
    /// `time_left` is what is left of the transaction's lifetime.
    Submit {
        transaction: Submission,
        time_left: Duration,
        is_repeat: bool,
    },
    /// The submission has got through, so the initiator can stop repeating it.
    Receipt,
    /// Run this fragment. Then vote if `prepare` is set, and otherwise say Done.
    Execute {
        fragment: Subtransaction,
        prepare: bool,
        is_for_initiator: bool,
        /// The others whom it may ask for the outcome.
        peers: Vec<Address>,
    },
    /// With PPTC's estimates, how long a mobile needs for its answer, and how long if its fragment has overrun that.
    Estimate(Duration),
    Extension(Duration),
    Done(Incarnation),
    /// It names the incarnation that said Done.
    Prepare(Incarnation),
    Yes,
    /// It only read, and has left.
    ReadOnly,
    No(Cause),
    Decision(Outcome),
    Ack,
    /// What is the outcome?
    Inquiry,
    /// The same question, to another participant. It `is_overdue` once the coordinator would have stopped waiting for votes.
    PeerInquiry {
        is_overdue: bool,
    },
    PeerAnswer(Outcome),
    /// The outcome, for an initiator whose own fragment has left.
    Result(Outcome),
}

/// When a participant's node last restarted. It tells work that was done before a crash from the same work done again.
type Incarnation = Option<Time>;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Record {
    /// A participant's, which says whom to ask after a crash.
    Prepare {
        coordinator: Address,
        peers: Vec<Address>,
    },
    /// A participant's, for an abort that it acknowledges or tells a peer of.
    RollBack,
    /// The coordinator's under presumed commit, before it asks anyone. It says whom to tell of an abort after a crash.
    Collecting { participants: Vec<Address> },
    /// The coordinator's, which says whom to tell after a crash.
    Commit { participants: Vec<Address> },
    /// The coordinator's under presumed nothing, or if it is patient.
    Abort {
        cause: Cause,
        participants: Vec<Address>,
    },
}

type Cx<'a> = Context<'a, TwoPc>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct TwoPc {
    vote_timeout: Duration,
    resend: Duration,
    lifetime: Duration,
    is_patient: bool,
    has_separate_prepare: bool,
    presumption: Presumption,
    has_collecting_record: bool,
    has_read_only_votes: bool,
    is_cooperative: bool,
    /// Set if it goes by the mobiles' estimates, which they scale by this.
    estimate_scale: Option<Real>,
}

impl TwoPc {
    pub fn new(values: &Values) -> Self {
        let Waits {
            mut vote_timeout,
            resend,
        } = Waits::read(values);
        let options = TwoPcOptions::read(values);
        let is_patient = PatienceOptions::read(values).patient;
        let mut estimate_scale = None;
        if StrategyOptions::read(values).timeout_strategies {
            match LifetimeOptions::read(values).lifetime {
                Some(_) if is_patient => {}
                Some(lifetime) => vote_timeout = lifetime,
                None => estimate_scale = Some(ScaleOptions::read(values).estimate_scale),
            }
        }
        Self {
            estimate_scale,
            vote_timeout,
            resend,
            lifetime: LifetimeOptions::or_default(values),
            is_patient,
            has_separate_prepare: PrepareOptions::read(values).prepare == Prepare::Separate,
            presumption: options.presume,
            has_collecting_record: options.collecting_record,
            has_read_only_votes: options.read_only_votes,
            is_cooperative: options.cooperative,
        }
    }

    /// Whether this fragment's participant votes that it only read.
    fn leaves_early(&self, fragment: &Fragment) -> bool {
        self.has_read_only_votes && fragment.is_read_only()
    }

    /// Whether this fragment is asked to vote only once all have run. One that leaves early must be: if it let go of its
    /// locks before the others had taken theirs, the transaction would not be serializable.
    fn votes_in_second_round(&self, fragment: &Fragment) -> bool {
        self.has_separate_prepare || self.leaves_early(fragment)
    }

    /// The longest that the coordinator waits for a round of answers. Estimates have no bound, so the lifetime stands in.
    fn coordinators_wait(&self) -> Duration {
        if self.is_patient || self.estimate_scale.is_some() {
            self.lifetime
        } else {
            self.vote_timeout
        }
    }

    /// Prepare may leave at the very end of the coordinator's wait, and still has to get to the participant.
    fn prepare_wait(&self) -> Duration {
        self.coordinators_wait() + self.vote_timeout
    }
}

actors! {
    pub enum AnyActor for TwoPc {
        Initiator(Initiator),
        Coordinator(Coordinator),
        Participant(Participant),
    }
}

impl PlainProtocol for TwoPc {
    type Actor = AnyActor;

    fn actor(&self, at: Address) -> AnyActor {
        match at.role {
            Role::Initiator => AnyActor::Initiator(Initiator::new(*self)),
            Role::Participant(fragment) => AnyActor::Participant(Participant::new(*self, fragment)),
            _ => AnyActor::Coordinator(Coordinator::new(*self)),
        }
    }
}

impl Protocol for TwoPc {
    type Vocabulary = Self;

    fn spawn(&self, at: Address) -> Box<dyn Actor<Self>> {
        Box::new(self.actor(at))
    }

    fn patience(&self) -> Duration {
        self.prepare_wait().max(Backoff::longest(self.resend * 2))
    }

    fn assumptions(&self) -> Option<Vec<Assumption>> {
        Some(Vec::new())
    }
}

impl Vocabulary for TwoPc {
    type Message = Message;
    type Record = Record;

    const KINDS: &[&str] = &[
        "submit",
        "receipt",
        "fragment",
        "done",
        "prepare",
        "vote",
        "decision",
        "ack",
        "inquiry",
        "result",
        "estimate",
        "extension",
    ];

    fn label(message: &Message) -> Label {
        match message {
            Message::Submit { transaction, .. } => label!("submit", "", transaction.size()),
            Message::Receipt => label!("receipt", "", 0),
            Message::Execute {
                fragment,
                prepare: true,
                ..
            } => label!("prepare", "", fragment.size()),
            Message::Execute { fragment, .. } => label!("fragment", "", fragment.size()),
            Message::Estimate(_) => label!("estimate", "", 0),
            Message::Extension(_) => label!("extension", "", 0),
            Message::Done(_) => label!("done", "", 0),
            Message::Prepare(_) => label!("prepare", "", 0),
            Message::Yes => label!("vote", "yes", 0),
            Message::ReadOnly => label!("vote", "read-only", 0),
            Message::No(_) => label!("vote", "no", 0),
            Message::Decision(outcome) | Message::PeerAnswer(outcome) => {
                label!("decision", outcome.name(), 0)
            }
            Message::Ack => label!("ack", "", 0),
            Message::Inquiry | Message::PeerInquiry { .. } => label!("inquiry", "", 0),
            Message::Result(outcome) => label!("result", outcome.name(), 0),
        }
    }

    fn is_reply(message: &Message) -> bool {
        matches!(
            message,
            Message::Receipt
                | Message::Estimate(_)
                | Message::Done(_)
                | Message::Yes
                | Message::ReadOnly
                | Message::PeerAnswer(_)
                | Message::No(_)
                | Message::Ack
        )
    }

    fn record_name(record: &Record) -> &'static str {
        match record {
            Record::Prepare { .. } => "prepare",
            Record::Commit { .. } => "commit",
            Record::Collecting { .. } => "collecting",
            Record::Abort { .. } | Record::RollBack => "abort",
        }
    }
}
