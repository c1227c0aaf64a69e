//! Freeze on Leave (Fotopoulos, Zarras and Vassiliadis 2010), and its schedule-agnostic rival.
//!
//! The initiator is the master. It invites the cohorts, runs the steps in order, and ends with presumed-abort 2PC. A
//! cohort that is about to leave says so. The master then looks in their schedules for a rendezvous, a time when all
//! are back, and freezes the transaction until then, with its locks. The rival aborts instead.
//!
//! As published, a cohort that has voted Yes may abort on its own: when it misses the rendezvous, or leaves with none.
//! That is safe while clocks are true and no message is lost. In the repaired variant it always asks.

mod cohort;
mod invitation;
mod master;
mod options;
mod rendezvous;
mod roster;
mod vocabulary;

use cohort::Cohort;
use master::Master;
use options::{FreezeOptions, Locking, StepOptions};
use vocabulary::{Cx, Fol};

use super::blocks::{Backoff, longest_round_trip};
use super::options::is_repaired;
use super::{Definition, WaitOptions, Waits};
use commitlab_actor::Deployment;
use commitlab_actor::Hazard::{Absence, Crash, Irreversible, Isolation, LocalWork};
use commitlab_actor::setting::Values;
use commitlab_actor::{
    Actor, Address, Atomicity, Duration, Hazards, Promise, Protocol, Role, Runnable, Serializable,
};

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
        WaitOptions::FIELDS,
        StepOptions::FIELDS,
        FreezeOptions::FIELDS,
    ],
    build: |values| Runnable::new(Rules::new(values, FreezeOptions::read(values))),
};

pub const SCHEDULE_AGNOSTIC: Definition = Definition {
    name: "schedule-agnostic",
    title: "Schedule-agnostic",
    summary: "FOL's rival: the same steps and commit, but a phone that leaves aborts its transactions.",
    claim: "None: it is the paper's baseline (§3).",
    claimed: Hazards::WORKLOAD,
    options: &[WaitOptions::FIELDS, StepOptions::FIELDS],
    build: |values| {
        Runnable::new(Rules::new(
            values,
            FreezeOptions {
                freezes: 0,
                ..FreezeOptions::read(&Values::default())
            },
        ))
    },
    ..FOL
};

#[derive(Clone, Copy)]
struct Rules {
    steps: StepOptions,
    freeze: FreezeOptions,
    /// Whether a cohort that has voted Yes may abort on its own.
    presumes_abort: bool,
    timeout: Duration,
    resend: Duration,
    lock_timeout: Duration,
}

impl Rules {
    fn new(values: &Values, freeze: FreezeOptions) -> Self {
        let Waits {
            vote_timeout,
            resend,
        } = Waits::read(values);
        Self {
            steps: StepOptions::read(values),
            freeze,
            presumes_abort: !is_repaired(values) && !freeze.late_delivery,
            timeout: vote_timeout,
            resend,
            lock_timeout: Deployment::read(values).lock_timeout,
        }
    }

    /// How long the master waits for the answer to an invitation or to Prepare.
    fn answer_wait(&self, cx: &Cx) -> Duration {
        self.timeout + longest_round_trip(cx)
    }

    fn step_wait(&self, cx: &Cx) -> Duration {
        self.answer_wait(cx)
            + if self.steps.locking == Locking::ByStep {
                self.lock_timeout
            } else {
                Duration::ZERO
            }
    }

    /// The longest that a cohort may hear nothing from a master that is at work and not frozen.
    fn longest_silence(&self, cx: &Cx) -> Duration {
        self.lock_timeout + self.step_wait(cx) * (u32::from(cx.transaction().steps()) + 2)
    }
}

impl Protocol for Rules {
    type Vocabulary = Fol;

    fn spawn(&self, at: Address) -> Box<dyn Actor<Fol>> {
        match at.role {
            Role::Participant(fragment) => Box::new(Cohort::new(*self, fragment)),
            _ => Box::new(Master::new(*self)),
        }
    }

    fn patience(&self) -> Duration {
        // A transaction has at most 200 steps.
        let working = (self.timeout * 2 + self.lock_timeout) * 200;
        (self.freeze.horizon + self.freeze.grace + working).max(Backoff::longest(self.resend))
    }

    fn keeps_order(&self) -> bool {
        true
    }
}
