//! Freeze on Leave, and its schedule-agnostic rival.
//!
//! V. Fotopoulos, A. V. Zarras and P. Vassiliadis, *Schedule-aware transactions for ambient intelligence environments*,
//! International Journal of Ambient Computing and Intelligence, 2010.
//!
//! The **master** is the initiator. It invites the **cohorts**, runs the steps in order, and ends with presumed-abort 2PC
//! (§1). A cohort that is about to leave sends LEAVE. The master then looks in the schedules for a **rendezvous**, a time
//! when all are back, and sends FREEZE. The transaction keeps its locks until then (§2.2). The rival aborts instead (§3).
//!
//! | In the paper | File |
//! |---|---|
//! | The initiation state (§1) | `invitation.rs` |
//! | The master's other states (§2.2, Figures 1, 4 and 5) | `master.rs` |
//! | Finding a rendezvous (§2.2, Figure 3) | `rendezvous.rs` |
//! | A cohort (§2.2) | `cohort.rs` |
//!
//! **Assumptions.** A mobile knows its schedule, and so when it will leave. Clocks roughly agree, and delays have a
//! known bound. [`Fol::assumptions`] has the sections.
//!
//! **Promise.** Strict atomicity. As published, a cohort that has voted Yes may abort on its own: when it misses the
//! rendezvous, or leaves with none. That is safe while clocks are true, nobody crashes or drops out unannounced, and no
//! message is lost or late. In the repaired variant it always asks.

mod cohort;
mod cohorts;
mod invitation;
mod master;
mod messages;
mod options;
mod rendezvous;

use cohort::Cohort;
use commitlab_actor::Hazard::{Absence, Crash, Irreversible, Isolation, LocalWork};
use commitlab_actor::setting::Values;
use commitlab_actor::{
    Actor, Address, Assumption, Atomicity, Capability, Definition, Deployment, Duration, Hazards,
    PlainProtocol, Promise, Protocol, Real, Role, Runnable, Serializable, actors, is_repaired,
};
use master::Master;
use options::{FreezeOptions, Locking, StepOptions};
use serde::{Deserialize, Serialize};

use crate::blocks::Backoff;
use crate::options::{LifetimeOptions, WaitOptions, Waits};

const PUBLISHED: Promise = Promise {
    atomicity: Atomicity::Strict,
    serializable: Serializable::WithLocking,
    safe_under: Hazards::NONE
        .and(Absence)
        .and(Isolation)
        .and(Irreversible)
        .and(LocalWork),
    terminates_under: &[Hazards::NETWORK.and(Crash)],
};

pub const FOL: Definition = Definition {
    name: "fol",
    title: "FOL",
    summary: "Freeze on Leave: when a phone is about to go, the transaction pauses until the schedules say that all are back.",
    source: "V. Fotopoulos, A. V. Zarras and P. Vassiliadis, Schedule-aware transactions for ambient intelligence \
             environments, International Journal of Ambient Computing and Intelligence, 2010",
    promise: PUBLISHED,
    repaired: Some(Promise {
        safe_under: Hazards::ALL,
        ..PUBLISHED
    }),
    claim: "Cohorts that leave, and that break their schedules (§2.2). It is silent on message loss, clocks and crashes.",
    claimed: Hazards::WORKLOAD.and(Absence).and(Isolation),
    options: &[
        LifetimeOptions::FIELDS,
        WaitOptions::FIELDS,
        StepOptions::FIELDS,
        FreezeOptions::FIELDS,
    ],
    build: |values| Runnable::plain(Fol::new(values)),
};

pub const SCHEDULE_AGNOSTIC: Definition = Definition {
    name: "schedule-agnostic",
    title: "Schedule-agnostic",
    summary: "FOL's rival: the same steps and commit, but a phone that leaves aborts its transactions.",
    claim: "None: it is the paper's baseline (§3).",
    claimed: Hazards::WORKLOAD,
    options: &[
        LifetimeOptions::FIELDS,
        WaitOptions::FIELDS,
        StepOptions::FIELDS,
    ],
    build: |values| Runnable::plain(Fol::schedule_agnostic(values)),
    ..FOL
};

/// The protocol with its options, which every node knows. `options.rs` says what they mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Fol {
    locks_at_start: bool,
    lock_retry: Duration,
    lock_timeout: Duration,
    /// The rival's is 0.
    freezes: u32,
    grace: Duration,
    early_start: bool,
    horizon: Duration,
    distrust: Real,
    late_delivery: bool,
    /// Whether a cohort that has voted Yes may abort on its own.
    presumes_abort: bool,
    timeout: Duration,
    resend: Duration,
    /// Only a patient master has one.
    lifetime: Option<Duration>,
}

impl Fol {
    pub fn new(values: &Values) -> Self {
        Self::with(values, FreezeOptions::read(values))
    }

    /// §3: a node that leaves aborts all its transactions.
    pub fn schedule_agnostic(values: &Values) -> Self {
        let never = FreezeOptions {
            freezes: 0,
            ..FreezeOptions::read(&Values::default())
        };
        Self::with(values, never)
    }

    fn with(values: &Values, freeze: FreezeOptions) -> Self {
        let waits = Waits::read(values);
        let steps = StepOptions::read(values);
        Self {
            locks_at_start: steps.locking == Locking::AtStart,
            lock_retry: steps.lock_retry,
            lock_timeout: Deployment::read(values).lock_timeout,
            freezes: freeze.freezes,
            grace: freeze.grace,
            early_start: freeze.early_start,
            horizon: freeze.horizon,
            distrust: freeze.distrust,
            late_delivery: freeze.late_delivery,
            presumes_abort: !is_repaired(values) && !freeze.late_delivery,
            timeout: waits.vote_timeout,
            resend: waits.resend,
            lifetime: steps
                .patient_master
                .then(|| LifetimeOptions::or_default(values)),
        }
    }

    /// How long the master waits for the answer to an invitation or to PREPARE.
    fn answer_wait(&self, round_trip: Duration) -> Duration {
        self.timeout + round_trip
    }

    /// How long it waits for a step, which may first have to wait for its locks.
    fn step_wait(&self, round_trip: Duration) -> Duration {
        let for_locks = if self.locks_at_start {
            Duration::ZERO
        } else {
            self.lock_timeout
        };
        self.answer_wait(round_trip) + for_locks
    }
}

actors! {
    pub enum AnyActor for Fol {
        Master(Master),
        Cohort(Cohort),
    }
}

impl PlainProtocol for Fol {
    type Actor = AnyActor;

    fn actor(&self, at: Address) -> AnyActor {
        match at.role {
            Role::Participant(fragment) => AnyActor::Cohort(Cohort::new(*self, fragment)),
            _ => AnyActor::Master(Master::new(*self)),
        }
    }
}

impl Protocol for Fol {
    type Vocabulary = Self;

    fn spawn(&self, at: Address) -> Box<dyn Actor<Self>> {
        Box::new(self.actor(at))
    }

    fn patience(&self) -> Duration {
        // A transaction has at most 200 steps.
        let working = (self.timeout * 2 + self.lock_timeout) * 200;
        (self.horizon + self.grace + working + self.lifetime.unwrap_or_default())
            .max(Backoff::longest(self.resend))
    }

    fn assumptions(&self) -> Option<Vec<Assumption>> {
        let mut assumptions = vec![
            Assumption::new(
                Capability::Forecast,
                "§2.2 and §3: a node speaks up before it leaves. The paper grants this for rooms; for radio outages it is ours.",
            ),
            Assumption::new(
                Capability::Bounds,
                "The paper is silent. LEAVE must go out early enough (§2.2), and a time-out must outlast a round trip.",
            ),
        ];
        if self.freezes > 0 {
            assumptions.extend([
                Assumption::new(
                    Capability::Schedule,
                    "§2.1: each mobile node has a schedule.",
                ),
                Assumption::new(
                    Capability::CloseClocks,
                    "§2.2: master and cohorts each tell when the rendezvous has come.",
                ),
            ]);
        }
        Some(assumptions)
    }

    fn keeps_order(&self) -> bool {
        true
    }
}
