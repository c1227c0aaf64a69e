//! TCOT: transaction commit on time-out.
//!
//! V. Kumar, N. Prabhu, M. H. Dunham and A. Y. Seydim, *TCOT: a timeout-based mobile transaction commitment protocol*,
//! IEEE Transactions on Computers 51(10), 2002. We reconstruct it from the summaries in the PPTC paper (§2 and §5.3.1)
//! and the AMT paper (§5). The step numbers are ours.
//!
//! Et and St are from PPTC §5.3.1, where the coordinator's time-out aborts. In PPTC §2 it commits. We follow §2, and
//! `completion_required` makes it abort.
//!
//! 1. The [`Client`] sends its plan to a coordinator at its home station, with an estimate for its own fragment.
//! 2. The [`Coordinator`] hands out the other fragments.
//! 3. Each [`Member`] says how long it needs: Et to execute, and St to ship its answer.
//! 4. A member that overruns extends its estimate, or fails if it may not.
//! 5. A member commits when it is done, and says so. A mobile ships its updates with that.
//! 6. The coordinator commits once the last estimate has run out, unless it has heard of a failure.
//! 7. It announces only an abort, which the members compensate.
//!
//! It assumes that round trips are bounded. It promises semantic atomicity only while nothing goes missing: silence
//! commits, even that of a member that never got its fragment. The repaired variant needs word from every member, logs,
//! announces commits too, and repeats whatever goes unanswered.

mod client;
mod coordinator;
mod member;

use commitlab_actor::Hazard::{ClockSkew, Crash, LocalWork};
use commitlab_actor::setting::Values;
use commitlab_actor::{
    Actor, Address, Assumption, Atomicity, Capability, Cause, Context, Definition, Duration, Form,
    Hazards, Label, Outcome, PlainProtocol, Promise, Protocol, Role, Runnable, Serializable,
    Vocabulary, actors, is_repaired, label, settings,
};
use serde::{Deserialize, Serialize};

use crate::blocks::Backoff;
use crate::compensation::{Decision, ExecutorRecord, Plan, Task};
use crate::options::{WaitOptions, Waits};
use client::Client;
use coordinator::Coordinator;
use member::Member;

const PUBLISHED: Promise = Promise {
    atomicity: Atomicity::Semantic,
    serializable: Serializable::No,
    safe_under: Hazards::NONE.and(ClockSkew).and(LocalWork),
    terminates_under: &[Hazards::NETWORK.and(Crash)],
};

pub const TCOT: Definition = Definition {
    name: "tcot",
    title: "TCOT",
    summary: "Commit on time-out: everyone commits at once, and the coordinator commits unless it hears of a failure in time.",
    source: "V. Kumar, N. Prabhu, M. H. Dunham and A. Y. Seydim, TCOT: a timeout-based mobile transaction commitment \
             protocol, IEEE Transactions on Computers 51(10), 2002",
    promise: PUBLISHED,
    repaired: Some(Promise {
        safe_under: Hazards::ALL,
        ..PUBLISHED
    }),
    claim: "Slow members, through extensions. It does not take disconnection into account (as AMT §5 reports it).",
    claimed: Hazards::NONE.and(LocalWork),
    options: &[WaitOptions::FIELDS, TcotOptions::FIELDS],
    build: |values| Runnable::plain(Tcot::new(values)),
};

const ASSUMPTIONS: &[Assumption] = &[Assumption::new(
    Capability::Bounds,
    "Our choice. In PPTC §5.3.1 an estimate that comes after the time-out finds the transaction aborted. We follow its §2, \
     where silence commits, so the wait for a member's first estimate must outlast a round trip.",
)];

settings! {
    struct TcotOptions in "options." {
        /// Whether TCOT's coordinator commits only after every participant has reported success. "auto" means on in the
        /// repaired variant.
        completion_required: Option<bool> = "auto", "Completion required", Form::Or(&Form::Switch, "auto");
        /// How many times a participant of TCOT may ask for more time before it fails. Its time-out doubles each time.
        member_extensions: u32 = "7", "A member's extensions", Form::Count(0, 20);
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Message {
    /// `estimate` is for the initiator's own fragment.
    Submit {
        plan: Plan,
        estimate: Duration,
    },
    Fragment(Task),
    /// Et + St, counted from receipt.
    Estimate(Duration),
    Extension(Duration),
    /// The fragment has committed, and this is the size of its result and updates. A repeat also asks for the decision.
    Done {
        items: u32,
    },
    Fail(Cause),
    Decision(Decision),
    /// The decision is applied, with any compensation.
    Ack,
}

/// Only the repaired variant logs.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Record {
    Member(ExecutorRecord),
    Start(Plan),
    Decision(Outcome),
}

impl From<ExecutorRecord> for Record {
    fn from(record: ExecutorRecord) -> Self {
        Self::Member(record)
    }
}

type Cx<'a> = Context<'a, Tcot>;

/// No estimate is shorter, so that one that is doubled does grow. It is also an estimate's margin.
const TICK: Duration = Duration::millis(1);

/// Et: the worst case of this node's device, doubled for each extension.
fn execution_time(cx: &Cx, extensions: u32) -> Duration {
    cx.own_profile().execution.high.max(TICK) * (1 << extensions)
}

/// Et + St, where St is the worst case of this node's link.
fn estimate(cx: &Cx, extensions: u32) -> Duration {
    execution_time(cx, extensions) + cx.own_profile().delay.high + TICK
}

/// The protocol, with its options.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Tcot {
    requires_completion: bool,
    most_extensions: u32,
    is_repaired: bool,
    /// How long the coordinator waits for a plan, or for a member's first estimate.
    vote_timeout: Duration,
    resend: Duration,
}

impl Tcot {
    pub fn new(values: &Values) -> Self {
        let options = TcotOptions::read(values);
        let waits = Waits::read(values);
        let is_repaired = is_repaired(values);
        Self {
            requires_completion: options.completion_required.unwrap_or(is_repaired),
            most_extensions: options.member_extensions,
            is_repaired,
            vote_timeout: waits.vote_timeout,
            resend: waits.resend,
        }
    }
}

actors! {
    pub enum AnyActor for Tcot {
        Client(Client),
        Coordinator(Coordinator),
        Member(Member),
    }
}

impl PlainProtocol for Tcot {
    type Actor = AnyActor;

    fn actor(&self, at: Address) -> AnyActor {
        match at.role {
            Role::Initiator => AnyActor::Client(Client::new(*self)),
            Role::Participant(fragment) => AnyActor::Member(Member::new(*self, fragment)),
            _ => AnyActor::Coordinator(Coordinator::new(*self)),
        }
    }
}

impl Protocol for Tcot {
    type Vocabulary = Self;

    fn spawn(&self, at: Address) -> Box<dyn Actor<Self>> {
        Box::new(self.actor(at))
    }

    fn patience(&self) -> Duration {
        Backoff::longest(self.resend * 2).max(self.vote_timeout)
    }

    fn assumptions(&self) -> Option<Vec<Assumption>> {
        Some(ASSUMPTIONS.to_vec())
    }

    fn follows_dependencies(&self) -> bool {
        true
    }
}

impl Vocabulary for Tcot {
    type Message = Message;
    type Record = Record;

    // Nothing is sent as a "receipt", but a saved fault script may name one.
    const KINDS: &[&str] = &[
        "submit",
        "receipt",
        "fragment",
        "estimate",
        "extension",
        "done",
        "fail",
        "decision",
        "ack",
    ];

    fn label(message: &Message) -> Label {
        match message {
            Message::Submit { plan, .. } => label!("submit", "", plan.items),
            Message::Fragment(task) => label!("fragment", "", task.request_items),
            Message::Estimate(_) => label!("estimate", "", 0),
            Message::Extension(_) => label!("extension", "", 0),
            Message::Done { items } => label!("done", "", *items),
            Message::Fail(cause) => label!("fail", cause.0, 0),
            Message::Decision(decision) => label!("decision", decision.outcome.name(), 0),
            Message::Ack => label!("ack", "", 0),
        }
    }

    fn is_reply(message: &Message) -> bool {
        matches!(
            message,
            Message::Estimate(_) | Message::Done { .. } | Message::Fail(_) | Message::Ack
        )
    }

    fn record_name(record: &Record) -> &'static str {
        match record {
            Record::Member(record) => record.name(),
            Record::Start(_) => "start",
            Record::Decision(_) => "decision",
        }
    }
}
