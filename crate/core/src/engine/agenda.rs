//! The future, in a total order: by time, then by when it was scheduled.

use std::collections::VecDeque;

use commitlab_actor::host::{ActorId, MessageId};

use super::calendar::{Calendar, Dated};
use super::transactions::TransactionKey;
use crate::model::{NodeId, Time};

/// The jobs that any run may take, besides those that its transactions bring.
const BASE_BUDGET: u64 = 100_000;

#[derive(Clone, Copy, Debug)]
pub enum Job {
    Land(MessageId),
    Ring(ActorId),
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

/// Tells one scheduled job from all others. Later ones are higher.
pub type Serial = u64;

#[derive(Clone, Copy)]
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
    #[inline]
    pub fn push(&mut self, time: Time, job: Job) -> Serial {
        self.last_serial += 1;
        if time != Time::NEVER {
            self.later.push(Entry {
                time: time.max(self.now),
                serial: self.last_serial,
                job,
            });
        }
        self.last_serial
    }

    pub fn push_at_once(&mut self, job: Job) -> Serial {
        self.last_serial += 1;
        self.at_once.push_back(Entry {
            time: self.now,
            serial: self.last_serial,
            job,
        });
        self.last_serial
    }

    /// Takes back a job that was pushed for this time, as most timers never ring. One that is dear to find stays, and
    /// comes to nothing when it is due. Either way it counts against the budget.
    #[inline]
    pub fn withdraw(&mut self, time: Time, serial: Serial) {
        if self.later.remove(time, serial) {
            self.budget = self.budget.saturating_sub(1);
        }
    }

    /// Moves on to the next job, unless it comes after `limit`.
    #[inline]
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

    pub fn last_serial(&self) -> Serial {
        self.last_serial
    }

    pub fn len(&self) -> usize {
        self.later.len() + self.at_once.len()
    }
}
