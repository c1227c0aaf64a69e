//! The future, in a total order: by time, then by when it was scheduled.

use std::collections::VecDeque;

use commitlab_actor::host::{ActorId, MessageId};

use super::calendar::{Calendar, Place};
use super::transactions::TransactionKey;
use super::wheel::Dated;
use crate::model::{NodeId, Time};

/// Stands for an actor that was not there when a message left.
pub const NOBODY: ActorId = ActorId::MAX;

/// What a job will work on.
#[derive(Clone, Copy, Debug)]
pub struct Subject {
    pub transaction: TransactionKey,
    pub actor: ActorId,
    /// An alarm has none, and says 0.
    pub message: MessageId,
}

/// The jobs that any run may take, besides those that its transactions bring.
const BASE_BUDGET: u64 = 100_000;

#[derive(Clone, Copy, Debug, Default)]
pub enum Job {
    Land(Subject),
    Ring(Subject),
    #[default]
    Arrive,
    Resubmit(TransactionKey),
    /// A node no longer needs the transaction to be kept.
    Release(TransactionKey),

    // The rest are the world's. They never keep a run going, and cost nothing of its budget.
    /// The node's random uptime or downtime ends.
    TurnUptime(NodeId),
    Restart(NodeId),
    Lose(NodeId),
    /// The scripted crash or loss with this index is due.
    Strike(u32),
    BeginLocal(NodeId),
    /// The site's local transaction has run for its time.
    FinishLocal(NodeId),
    /// It has waited too long for its locks.
    GiveUpLocal(NodeId),
    /// The node's link may have changed. This and those below are only for a history that wants detail.
    RecordLink(NodeId),
    RecordWalk(NodeId),
    /// The scripted partition with this index begins, or ends.
    RecordPartition(u32),
    RecordRejoin(u32),
}

impl Job {
    #[inline]
    fn subject(self) -> Option<Subject> {
        match self {
            Self::Land(subject) | Self::Ring(subject) => Some(subject),
            _ => None,
        }
    }
}

/// Tells one scheduled job from all others. Later ones are higher.
pub type Serial = u64;

/// What it takes to withdraw a job.
#[derive(Clone, Copy)]
pub struct Booking {
    pub serial: Serial,
    place: Place,
}

#[derive(Clone, Copy, Default)]
pub struct Entry {
    pub time: Time,
    pub serial: Serial,
    pub job: Job,
}

impl Dated for Entry {
    #[inline]
    fn time(&self) -> Time {
        self.time
    }

    #[inline]
    fn serial(&self) -> Serial {
        self.serial
    }
}

pub struct Agenda {
    pub now: Time,
    later: Calendar<Entry>,
    /// What happens inside a node at this instant, ahead of all else.
    at_once: VecDeque<Entry>,
    last_serial: Serial,
    /// The jobs that the run may still take. It cuts off a protocol that never stops.
    pub budget: u64,
}

impl Default for Agenda {
    fn default() -> Self {
        Self {
            now: Time::ZERO,
            later: Calendar::default(),
            at_once: VecDeque::new(),
            last_serial: 0,
            budget: BASE_BUDGET,
        }
    }
}

impl Agenda {
    pub fn push(&mut self, time: Time, job: Job) -> Serial {
        self.book(time, job).serial
    }

    /// Like [`push`](Self::push), for the jobs that nearly every input brings.
    #[inline(always)]
    pub fn book(&mut self, time: Time, job: Job) -> Booking {
        self.last_serial += 1;
        let serial = self.last_serial;
        let mut place = Place::Elsewhere;
        if time != Time::NEVER {
            let time = time.max(self.now);
            place = self.later.push(Entry { time, serial, job });
        }
        Booking { serial, place }
    }

    pub fn book_at_once(&mut self, job: Job) -> Booking {
        self.last_serial += 1;
        self.at_once.push_back(Entry {
            time: self.now,
            serial: self.last_serial,
            job,
        });
        Booking {
            serial: self.last_serial,
            place: Place::Elsewhere,
        }
    }

    /// Takes back a job, as most timers never ring. One that is dear to find stays, and comes to nothing when it is due.
    /// Either way it counts against the budget.
    #[inline]
    pub fn withdraw(&mut self, booking: Booking) {
        if self.later.remove(booking.place, booking.serial) {
            self.budget = self.budget.saturating_sub(1);
        }
    }

    /// Moves on to the next job, unless it comes after `limit`.
    #[inline(always)]
    pub fn pop(&mut self, limit: Time) -> Option<Entry> {
        let entry = match self.at_once.pop_front() {
            Some(entry) => entry,
            None => self.later.pop(limit)?,
        };
        self.now = entry.time;
        if let Job::Land(_) | Job::Ring(_) | Job::Arrive | Job::Resubmit(_) = entry.job {
            self.budget -= 1;
        }
        Some(entry)
    }

    /// The subject of the job that is likely to come after so many others, if that is quick to tell.
    #[inline]
    pub fn upcoming(&self, after: usize) -> Option<Subject> {
        self.later.upcoming(after)?.job.subject()
    }

    /// At each call, the subject of one more job of the next milliseconds.
    #[inline]
    pub fn scout(&mut self) -> Option<Subject> {
        self.later.scout()?.job.subject()
    }

    #[inline]
    pub fn prefetch(&self, booking: Booking) {
        self.later.prefetch(booking.place);
    }

    pub fn last_serial(&self) -> Serial {
        self.last_serial
    }

    pub fn len(&self) -> usize {
        self.later.len() + self.at_once.len()
    }
}
