//! The kernel's side of an actor: where it sits and what it waits for.

use smallvec::SmallVec;

use super::Timer;
use super::kernel::{Cue, Kernel};
use super::queue::{Job, Ticket};
use crate::model::{Address, AttemptId, Cause, Event, NodeId, Role, Time, UPKEEP, Undo, WorkId};

pub type SeatId = u32;

/// Why an actor will be woken. Each keeps its transaction alive until it rings or is cancelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Alarm {
    Submit,
    Recover,
    Timer(Timer),
    Link(NodeId),
    Presence,
    Notice,
    /// A fragment's work, or if `true` its compensation.
    Executed(u16, bool),
    LockTimeout(u16, bool),
    Refused,
}

/// What the driver must do before it hands the seat's actor an input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Occupant {
    /// Start with a fresh actor and an empty log.
    New,
    /// Start with a fresh actor and its predecessor's log.
    Crashed,
    Present,
}

pub struct Seat {
    pub attempt: AttemptId,
    pub address: Address,
    pub occupant: Occupant,
    /// A crash before this time leaves it something to recover.
    pub unfinished_until: Time,
    alarms: SmallVec<[(Alarm, Ticket, Time); 2]>,
    /// Its place in its node's list of seats.
    place: usize,
}

impl Kernel {
    pub fn seat(&self, seat: SeatId) -> &Seat {
        &self.seats[seat as usize]
    }

    pub fn seat_mut(&mut self, seat: SeatId) -> &mut Seat {
        &mut self.seats[seat as usize]
    }

    /// Finds or makes the seat of an actor.
    pub fn seat_at(&mut self, attempt: AttemptId, address: Address) -> SeatId {
        let key = u64::from(attempt.attempt) << 48 | address.bits();
        if address.role == Role::NodeManager {
            let seat = self.hosts[address.node]
                .resident
                .unwrap_or_else(|| self.add_seat(UPKEEP, address, key));
            return *self.hosts[address.node].resident.insert(seat);
        }
        match self
            .live(attempt.transaction)
            .seats
            .iter()
            .find(|(known, _)| *known == key)
        {
            Some(&(_, seat)) => seat,
            None => self.add_seat(attempt, address, key),
        }
    }

    fn add_seat(&mut self, attempt: AttemptId, address: Address, key: u64) -> SeatId {
        let neighbours = &mut self.hosts[address.node].seats;
        let (alarms, place) = (SmallVec::new(), neighbours.len());
        let seat = self.seats.insert(Seat {
            attempt,
            address,
            occupant: Occupant::New,
            unfinished_until: Time::ZERO,
            alarms,
            place,
        });
        neighbours.push(seat as SeatId);
        self.live_mut(attempt.transaction)
            .seats
            .push((key, seat as SeatId));
        seat as SeatId
    }

    pub fn remove_seat(&mut self, seat: SeatId) {
        let Seat { address, place, .. } = self.seats.remove(seat as usize);
        let neighbours = &mut self.hosts[address.node].seats;
        neighbours.swap_remove(place);
        if let Some(&moved) = neighbours.get(place) {
            self.seats[moved as usize].place = place;
        }
    }

    /// Sets an alarm, in place of the same one if that is set.
    pub fn set_alarm(&mut self, seat: SeatId, alarm: Alarm, time: Time) {
        let ticket = self.queue.push(time, Job::Ring(seat));
        self.note_alarm(seat, (alarm, ticket, time));
    }

    pub fn set_alarm_at_once(&mut self, seat: SeatId, alarm: Alarm) {
        let ticket = self.queue.push_at_once(Job::Ring(seat));
        self.note_alarm(seat, (alarm, ticket, self.queue.now));
    }

    fn note_alarm(&mut self, seat: SeatId, new: (Alarm, Ticket, Time)) {
        let Seat {
            alarms, attempt, ..
        } = self.seat_mut(seat);
        if let Some(old) = alarms.iter_mut().find(|old| old.0 == new.0) {
            let (_, ticket, time) = std::mem::replace(old, new);
            self.withdraw(time, ticket);
        } else {
            alarms.push(new);
            let transaction = attempt.transaction;
            self.hold(transaction);
        }
    }

    /// Most timers never ring. A job that cannot be taken back stays in the queue, and comes to nothing. Either way it
    /// counts against the budget.
    fn withdraw(&mut self, time: Time, ticket: Ticket) {
        self.budget = self
            .budget
            .saturating_sub(self.queue.withdraw(time, ticket).into());
    }

    pub fn alarms(&self, seat: SeatId) -> impl Iterator<Item = Alarm> + '_ {
        self.seat(seat).alarms.iter().map(|(alarm, ..)| *alarm)
    }

    /// When the last of the timers that are set rings, or the last of the work that runs or waits for a lock ends.
    pub fn last_alarm(&self) -> Time {
        let alarms = self.seats.iter().flat_map(|(_, seat)| &seat.alarms);
        let timed = alarms.filter(|own| {
            matches!(
                own.0,
                Alarm::Timer(_) | Alarm::Executed(..) | Alarm::LockTimeout(..)
            )
        });
        timed
            .map(|(.., time)| *time)
            .filter(|time| *time != Time::NEVER)
            .max()
            .unwrap_or_default()
    }

    #[inline]
    pub fn cancel_alarms(&mut self, seat: SeatId, matches: impl Fn(Alarm) -> bool) {
        while let Some(index) = self
            .seat(seat)
            .alarms
            .iter()
            .position(|(alarm, ..)| matches(*alarm))
        {
            self.cancel_alarm(seat, index);
        }
    }

    fn cancel_alarm(&mut self, seat: SeatId, index: usize) {
        let Seat {
            alarms, attempt, ..
        } = self.seat_mut(seat);
        let ((_, ticket, time), transaction) = (alarms.remove(index), attempt.transaction);
        self.withdraw(time, ticket);
        self.release(transaction);
    }

    /// Rings the alarm with this ticket, if it is still set, and says what the actor is to hear.
    pub fn ring(&mut self, seat: SeatId, ticket: Ticket) -> Option<Cue> {
        let Seat {
            alarms,
            attempt,
            address,
            ..
        } = self.seats.get_mut(seat as usize)?;
        let (alarm, ..) = alarms.swap_remove(alarms.iter().position(|(_, set, _)| *set == ticket)?);
        let (attempt, at) = (*attempt, *address);
        self.release(attempt.transaction);
        match alarm {
            Alarm::Submit => Some(Cue::Submit),
            Alarm::Recover => Some(Cue::Recover),
            Alarm::Timer(timer) => {
                self.record(Event::Timer {
                    attempt,
                    at,
                    name: timer.0,
                });
                Some(Cue::Timer(timer))
            }
            Alarm::Link(peer) if self.reachable(at.node, peer) => Some(Cue::Link),
            Alarm::Link(peer) => {
                // To look at a link again is the world's doing, and costs the protocol nothing.
                self.budget += 1;
                self.await_link(seat, peer);
                None
            }
            Alarm::Presence if self.presence(seat).up => Some(Cue::Link),
            Alarm::Presence => {
                self.await_presence(seat);
                None
            }
            Alarm::Notice => Some(Cue::Notice),
            Alarm::Executed(fragment, compensating) => Some(Cue::Executed(self.finish(WorkId {
                attempt,
                fragment,
                site: at.node,
                compensating,
            }))),
            Alarm::LockTimeout(fragment, compensating) => {
                self.roll_back(
                    WorkId {
                        attempt,
                        fragment,
                        site: at.node,
                        compensating,
                    },
                    Undo::Conflict,
                );
                Some(Cue::Executed(Err(Cause::CONFLICT)))
            }
            Alarm::Refused => Some(Cue::Executed(Err(Cause::CONFLICT))),
        }
    }
}
