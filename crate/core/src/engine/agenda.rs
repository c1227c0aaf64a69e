//! The event queue. What it holds is called a job, since an event is a line of the history.
//!
//! Jobs come in a total order: first what happens inside a node at this instant, and then the rest by time. Among
//! equals, the one that was scheduled first comes first.

use std::collections::VecDeque;

use commitlab_actor::host::{ActorId, MessageId};

use super::queue::{Place, TimeQueue};
use super::transactions::TransactionKey;
use super::wheel::Dated;
use crate::model::{Arrange, Duration, NodeId, Time};

/// Stands for a receiver that was not there when its message left, or was not quick to find. It is found on delivery.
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

/// The messages, and the held effects, that may wait in line with no job on the agenda.
const MOST_WAITING: usize = 1_000_000;

#[derive(Clone, Copy, Debug, Default)]
pub enum Job {
    Deliver(Subject),
    Ring(Subject),
    #[default]
    Arrive,
    Resubmit(TransactionKey),
    /// A node no longer needs the transaction to be kept.
    Release(TransactionKey),
    /// The node's log ends a forced write.
    Durable(NodeId),
    /// The mobile's radio ends a transmission.
    Transmitted(NodeId),
    /// A reliable transport's time-out for a message.
    Resend(Subject),
    /// A message that was held back will never leave.
    Discard(Subject),

    // The rest are the world's. They never keep a run going, and cost nothing of its budget.
    /// The node's random uptime or downtime ends.
    TurnUptime(NodeId),
    Restart(NodeId),
    Lose(NodeId),
    /// The scripted crash or loss with this index is due.
    Strike(u32),
    /// Every node's manager is due its tick.
    Tick,
    BeginLocal(NodeId),
    /// The site's local transaction has run for its time.
    FinishLocal(NodeId),
    /// It has waited too long for its locks.
    GiveUpLocal(NodeId),
    /// The node's link may have changed. This and those below are only for a history that wants detail.
    RecordLink(NodeId),
    RecordWalk(NodeId),
    RecordPause(NodeId),
    /// The node's pause ends.
    Resume(NodeId),
    /// The scripted partition with this index begins, or ends.
    RecordPartition(u32),
    RecordRejoin(u32),
}

impl Job {
    #[inline]
    fn subject(self) -> Option<Subject> {
        match self {
            Self::Deliver(subject) | Self::Ring(subject) => Some(subject),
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
    later: TimeQueue<Entry>,
    /// What happens inside a node at this instant, ahead of all else.
    at_once: VecDeque<Entry>,
    last_serial: Serial,
    /// The jobs that the run may still take. It cuts off a protocol that never stops.
    pub budget: u64,
    /// While a scripted order lasts, the jobs wait here for their turn, and not in `later` for their time.
    pub parked: Option<Vec<Entry>>,
}

impl Default for Agenda {
    fn default() -> Self {
        Self {
            now: Time::ZERO,
            later: TimeQueue::default(),
            at_once: VecDeque::new(),
            last_serial: 0,
            budget: BASE_BUDGET,
            parked: None,
        }
    }
}

impl Agenda {
    pub fn push(&mut self, time: Time, job: Job) -> Serial {
        self.book(time, job).serial
    }

    /// Like [`push`](Self::push), and returns what it takes to [`withdraw`](Self::withdraw) the job.
    #[inline(always)]
    pub fn book(&mut self, time: Time, job: Job) -> Booking {
        self.last_serial += 1;
        let serial = self.last_serial;
        let mut place = Place::Elsewhere;
        if time != Time::NEVER {
            let time = time.max(self.now);
            let entry = Entry { time, serial, job };
            if self.parked.is_none() {
                place = self.later.push(entry);
            } else {
                self.park(entry);
            }
        }
        Booking { serial, place }
    }

    #[cold]
    #[inline(never)]
    fn park(&mut self, entry: Entry) {
        self.parked.get_or_insert_default().push(entry);
    }

    /// Gives the parked jobs their times again. Those that are overdue follow one another at this distance.
    pub fn unpark(&mut self, gap: Duration) {
        let mut entries = self.parked.take().unwrap_or_default();
        entries.arrange_by_key(|entry| entry.time);
        let mut earliest = self.now;
        for entry in &mut entries {
            earliest = earliest + gap;
            entry.time = entry.time.max(earliest);
        }
        entries.arrange_by_key(|entry| entry.serial);
        for entry in entries {
            self.later.push(entry);
        }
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

    /// Takes back an alarm's job, as most timers never ring. One that is dear to find stays, and comes to nothing when
    /// it is due. Either way it counts against the budget now, so that the budget does not depend on the queue's layout.
    #[inline]
    pub fn withdraw(&mut self, booking: Booking) {
        self.later.remove(booking.place, booking.serial);
        self.budget = self.budget.saturating_sub(1);
    }

    /// Has the run cut off if so many things wait in line, before memory runs out.
    #[inline]
    pub fn limit_waiting(&mut self, count: usize) {
        if count > MOST_WAITING {
            self.budget = 0;
        }
    }

    /// Takes back the charge for the latest job.
    pub fn refund(&mut self) {
        self.budget += 1;
    }

    /// Moves on to the next job, unless it comes after `limit`.
    #[inline(always)]
    pub fn pop(&mut self, limit: Time) -> Option<Entry> {
        let entry = match self.at_once.pop_front() {
            Some(entry) => entry,
            None => self.later.pop(limit)?,
        };
        self.now = entry.time;
        if let Job::Deliver(_) | Job::Ring(_) | Job::Arrive | Job::Resubmit(_) = entry.job {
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
    pub fn peek_ahead(&mut self) -> Option<Subject> {
        self.later.peek_ahead()?.job.subject()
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

#[cfg(test)]
mod tests {
    use super::*;

    fn serials(agenda: &mut Agenda) -> Vec<Serial> {
        std::iter::from_fn(|| agenda.pop(Time::NEVER))
            .map(|entry| entry.serial)
            .collect()
    }

    #[test]
    fn what_happens_at_once_comes_before_what_is_due_now() {
        let mut agenda = Agenda::default();
        let later = agenda.push(Time(5), Job::Arrive);
        let due_now = agenda.push(Time::ZERO, Job::Arrive);
        let at_once = agenda.book_at_once(Job::Arrive).serial;
        assert_eq!(serials(&mut agenda), [at_once, due_now, later]);
        assert_eq!(agenda.budget, BASE_BUDGET - 3);
    }

    #[test]
    fn what_is_never_due_takes_no_room() {
        let mut agenda = Agenda::default();
        agenda.push(Time::NEVER, Job::Arrive);
        assert_eq!(agenda.len(), 0);
    }

    #[test]
    fn a_withdrawal_costs_the_same_however_far_off_its_job_is() {
        for time in [0, 1 << 15, 1 << 25, 1 << 40, u64::MAX] {
            let mut agenda = Agenda::default();
            let booking = agenda.book(Time(time), Job::Arrive);
            agenda.withdraw(booking);
            assert_eq!(agenda.budget, BASE_BUDGET - 1);
        }
    }
}
