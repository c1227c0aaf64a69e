//! The future, in a total order: by time, then by when it was scheduled.

use std::cmp::Ordering;
use std::collections::VecDeque;

use super::calendar::{Calendar, Dated};
use super::locals::Local;
use super::network::FlightId;
use super::seats::SeatId;
use crate::model::{NodeId, Time, TransactionId};

#[derive(Clone, Copy, Debug)]
pub enum Job {
    Land(FlightId),
    Ring(SeatId),
    Arrive,
    Resubmit(TransactionId),
    World(Turn),
    Local(Local),
}

/// A change in the world. These never keep a run going.
#[derive(Clone, Copy, Debug)]
pub enum Turn {
    /// The node's random uptime or downtime ends.
    Uptime(NodeId),
    Restart(NodeId),
    Lose(NodeId),
    /// The scripted fault with this index is due.
    Script(u32),
    /// The node's link may have changed. This and the rest are scheduled only for a history that wants detail.
    Link(NodeId),
    Walk(NodeId),
    /// The scripted partition with this index begins, or else ends.
    Partition(u32, bool),
}

/// Tells one scheduled job from all others.
pub type Ticket = u64;

#[derive(Clone, Copy)]
pub struct Entry {
    pub time: Time,
    pub ticket: Ticket,
    pub job: Job,
}

impl Entry {
    fn rank(&self) -> u128 {
        u128::from(self.time.0) << 64 | u128::from(self.ticket)
    }
}

impl Dated for Entry {
    fn time(&self) -> Time {
        self.time
    }
}

impl Ord for Entry {
    fn cmp(&self, other: &Self) -> Ordering {
        self.rank().cmp(&other.rank())
    }
}

impl PartialOrd for Entry {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Entry {
    fn eq(&self, other: &Self) -> bool {
        self.ticket == other.ticket
    }
}

impl Eq for Entry {}

#[derive(Default)]
pub struct Queue {
    pub now: Time,
    later: Calendar<Entry>,
    /// What happens inside a node at this instant, ahead of all else.
    at_once: VecDeque<Entry>,
    tickets: Ticket,
}

impl Queue {
    pub fn push(&mut self, time: Time, job: Job) -> Ticket {
        self.tickets += 1;
        if time != Time::NEVER {
            self.later.push(Entry {
                time: time.max(self.now),
                ticket: self.tickets,
                job,
            });
        }
        self.tickets
    }

    pub fn push_at_once(&mut self, job: Job) -> Ticket {
        self.tickets += 1;
        self.at_once.push_back(Entry {
            time: self.now,
            ticket: self.tickets,
            job,
        });
        self.tickets
    }

    /// Takes back a job that was pushed for this time, if that is cheap, and says whether it did.
    pub fn withdraw(&mut self, time: Time, ticket: Ticket) -> bool {
        self.later.remove(time, |entry| entry.ticket == ticket)
    }

    /// Moves on to the next job, unless it comes after `limit`.
    #[inline]
    pub fn pop(&mut self, limit: Time) -> Option<Entry> {
        if let Some(entry) = self.at_once.pop_front() {
            return Some(entry);
        }
        self.later.pop(limit).inspect(|entry| self.now = entry.time)
    }

    pub fn len(&self) -> usize {
        self.later.len() + self.at_once.len()
    }
}
