//! A transaction's life in the kernel: it arrives, is perhaps resubmitted, and settles.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::healing::Headway;
use super::kernel::Kernel;
use super::queue::Job;
use super::routes::Routes;
use super::seats::{Alarm, SeatId};
use crate::model::random::{Key, Purpose};
use crate::model::{
    Address, AttemptId, Cause, Event, NodeId, NodeKind, Outcome, Role, Time, Transaction,
    TransactionId, UPKEEP, WorkId,
};
use crate::world::{Arrivals, Origin};

/// The events that each fragment and each step of an attempt adds to the run's budget. A patient protocol needs a few dozen.
const EVENTS_PER_FRAGMENT: u64 = 1000;

/// A transaction to which something can still happen.
pub struct Live {
    pub content: Rc<Transaction>,
    /// The key from which its messages' luck derives.
    pub luck: Key,
    /// When each attempt was submitted.
    pub submitted: Vec<Time>,
    /// Each seat, under its attempt and address.
    pub seats: Vec<(u64, SeatId)>,
    /// The work that has begun, with the seat that began it.
    pub works: Vec<(WorkId, SeatId)>,
    pub sent: Routes,
    /// Messages in flight, alarms that are set and a resubmission that is due.
    pending: u32,
    /// The latest attempt that has read or written anything.
    started: u16,
    resubmitting: bool,
    /// Whether it still takes up a place among closed arrivals.
    in_flight: bool,
}

impl Live {
    fn new(content: Rc<Transaction>, luck: Key, in_flight: bool) -> Self {
        let (submitted, seats, works, sent) = Default::default();
        Self {
            content,
            luck,
            submitted,
            seats,
            works,
            sent,
            pending: 0,
            started: 0,
            resubmitting: false,
            in_flight,
        }
    }

    /// What the nodes do for no transaction. It begins with the run, and never settles.
    pub fn upkeep(luck: Key) -> Self {
        let initiator = NodeId::new(NodeKind::Station, 0);
        let nothing = Transaction {
            initiator,
            room: None,
            fragments: Vec::new(),
            spares: Vec::new(),
            written: None,
        };
        let luck = luck
            .purpose(Purpose::Message)
            .with(UPKEEP.transaction.into());
        Self {
            submitted: vec![Time::ZERO],
            ..Self::new(Rc::new(nothing), luck, false)
        }
    }

    fn operations(&self) -> usize {
        self.content
            .fragments
            .iter()
            .map(|fragment| fragment.operations.len())
            .sum()
    }

    pub fn note_start(&mut self, attempt: AttemptId) {
        self.started = self.started.max(attempt.attempt);
    }
}

impl Kernel {
    #[inline]
    pub fn live(&self, id: TransactionId) -> &Live {
        let upkeep = || (id == UPKEEP.transaction).then_some(&self.upkeep);
        self.transactions
            .get(id)
            .or_else(upkeep)
            .expect("a transaction lives while anything refers to it")
    }

    #[inline]
    pub fn live_mut(&mut self, id: TransactionId) -> &mut Live {
        let upkeep = (id == UPKEEP.transaction).then_some(&mut self.upkeep);
        self.transactions
            .get_mut(id)
            .or(upkeep)
            .expect("a transaction lives while anything refers to it")
    }

    #[inline]
    pub fn hold(&mut self, id: TransactionId) {
        self.live_mut(id).pending += 1;
        self.pending += 1;
    }

    #[inline]
    pub fn release(&mut self, id: TransactionId) {
        self.pending -= 1;
        let live = self.live_mut(id);
        live.pending -= 1;
        if live.pending == 0 {
            self.quiet.push(id);
        }
    }

    pub fn plan_arrivals(&mut self) {
        let settings = self.workload.settings;
        match settings.arrivals {
            Arrivals::Poisson => self.plan_poisson_arrival(),
            Arrivals::Batch => self.plan_arrival(Time::ZERO),
            Arrivals::Closed => (0..settings.in_flight).for_each(|_| self.plan_arrival(Time::ZERO)),
        }
    }

    fn plan_poisson_arrival(&mut self) {
        let time = self.queue.now + self.workload.gap();
        self.plan_arrival(time);
    }

    fn plan_arrival(&mut self, time: Time) {
        if self.planned < self.workload.settings.transactions {
            self.planned += 1;
            self.queue.push(time, Job::Arrive);
        }
    }

    pub fn all_arrived(&self) -> bool {
        self.arrived == self.workload.settings.transactions
    }

    #[inline(never)]
    pub fn arrive(&mut self) {
        self.arrived += 1;
        let (id, now, arrivals) = (
            self.arrived,
            self.queue.now,
            self.workload.settings.arrivals,
        );
        let anywhere = self.workload.has_offline_initiators;
        let ready =
            |node| self.hosts[node].up && (anywhere || self.connectivity.online(node, now).up);
        let initiator = self.workload.initiator(id, &self.nodes, ready);
        let room = self.connectivity.room(initiator, now).map(|(room, _)| room);
        let is_present = &mut |node| self.connectivity.present(node, room, now).up;
        let origin = &mut Origin {
            nodes: &self.nodes,
            initiator,
            room,
            is_present,
        };
        let content = Rc::new(self.workload.transaction(id, origin));
        let luck = self.luck.purpose(Purpose::Message).with(id.into());
        let mut live = Live::new(content, luck, arrivals == Arrivals::Closed);
        // A settled transaction leaves its tables behind, empty, to spare the allocator.
        if let Some(Live {
            submitted,
            seats,
            works,
            sent,
            ..
        }) = self.spare.pop()
        {
            live = Live {
                submitted,
                seats,
                works,
                sent,
                ..live
            };
        }
        self.operations += live.operations();
        self.transactions.push(id, Box::new(live));
        self.submit(id);

        match arrivals {
            Arrivals::Poisson => self.plan_poisson_arrival(),
            Arrivals::Batch => self.plan_arrival(now),
            Arrivals::Closed => {}
        }
        // Closed arrivals stop when every place is taken by a transaction that never ends, so each may be the last.
        if self.all_arrived() || arrivals == Arrivals::Closed {
            self.note_last_arrival();
        }
    }

    fn submit(&mut self, id: TransactionId) {
        let now = self.queue.now;
        let live = self.live_mut(id);
        live.submitted.push(now);
        let attempt = AttemptId {
            transaction: id,
            attempt: live.submitted.len() as u16,
        };
        let content = Rc::clone(&live.content);
        let initiator = content.initiator;
        self.budget += EVENTS_PER_FRAGMENT
            * (u64::from(content.steps())
                + (content.fragments.len() + content.spares.len()) as u64);
        self.record(Event::Submit { attempt, content });
        if self.hosts[initiator].up {
            let seat = self.seat_at(attempt, Address::new(initiator, Role::Initiator));
            self.set_alarm_at_once(seat, Alarm::Submit);
        } else {
            self.record(Event::Cancel {
                attempt,
                cause: Cause::NO_INITIATOR,
            });
            self.quiet.push(id);
        }
    }

    /// Aborts. If nothing of the attempt has run, the history has it as cancelled.
    pub fn call_off(&mut self, seat: SeatId, cause: Cause) {
        let attempt = self.seat(seat).attempt;
        if self.live(attempt.transaction).started < attempt.attempt {
            self.record(Event::Cancel { attempt, cause });
        }
        self.decide(seat, Outcome::Abort, Some(cause));
    }

    pub fn decide(&mut self, seat: SeatId, outcome: Outcome, cause: Option<Cause>) {
        let (attempt, node) = (self.seat(seat).attempt, self.seat(seat).address.node);
        self.record(Event::Decide {
            attempt,
            node,
            outcome,
            cause,
        });
        let (id, may_resubmit) = (
            attempt.transaction,
            u32::from(attempt.attempt) <= self.options.resubmits,
        );
        let live = self.live_mut(id);
        if outcome == Outcome::Commit || !may_resubmit {
            self.vacate(id);
        } else if node == live.content.initiator
            && usize::from(attempt.attempt) == live.submitted.len()
            && !live.resubmitting
        {
            live.resubmitting = true;
            let jitter = 0.5 + live.luck.with(attempt.attempt.into()).unit();
            self.hold(id);
            self.queue.push(
                self.queue.now + self.options.backoff.scaled(jitter),
                Job::Resubmit(id),
            );
        }
    }

    pub fn resubmit(&mut self, id: TransactionId) {
        self.live_mut(id).resubmitting = false;
        if !self.healed() && self.hosts[self.live(id).content.initiator].up {
            self.submit(id);
        }
        self.release(id);
    }

    /// Gives the transaction's place among closed arrivals to the next.
    fn vacate(&mut self, id: TransactionId) {
        if std::mem::take(&mut self.live_mut(id).in_flight) {
            self.plan_arrival(self.queue.now + self.workload.think(id));
        }
    }

    /// A compensation that is refused its locks begins again and again, so it counts only once its fragment is undone.
    pub fn headway(&self) -> Headway {
        let statuses = |id| {
            let works = self
                .live(id)
                .works
                .iter()
                .filter(|(work, _)| !work.compensating);
            works.map(|(work, _)| self.status(*work)).collect()
        };
        self.transactions.ids().into_iter().map(statuses).collect()
    }

    /// Of the transactions that are still alive, the attempts for which nothing is pending.
    pub fn quiet_attempts(&self) -> Vec<AttemptId> {
        let waiting = self
            .seats
            .iter()
            .filter(|(seat, _)| self.alarms(*seat as SeatId).next().is_some());
        let flying = self.flights.iter().map(|(_, flight)| flight.name.attempt);
        let busy: FxHashSet<_> = waiting
            .map(|(_, seat)| seat.attempt)
            .chain(flying)
            .collect();
        let attempts = |transaction| {
            (1..=self.live(transaction).submitted.len() as u16).map(move |attempt| AttemptId {
                transaction,
                attempt,
            })
        };
        self.transactions
            .ids()
            .into_iter()
            .flat_map(attempts)
            .filter(|attempt| !busy.contains(attempt))
            .collect()
    }

    /// Retires each transaction for which nothing is pending and no work is open, with its logs and markers.
    #[inline(never)]
    pub fn settle_quiet(&mut self) {
        while let Some(id) = self.quiet.pop() {
            if self
                .transactions
                .get(id)
                .is_none_or(|live| live.pending > 0)
            {
                continue;
            }
            let was_in_flight = self.live(id).in_flight;
            self.vacate(id);
            if self
                .live(id)
                .works
                .iter()
                .any(|(work, _)| !self.hosts[work.site].lost && self.status(*work).is_open())
            {
                if was_in_flight {
                    // Nothing else in the history would show that its client has stopped waiting for it.
                    let attempt = AttemptId {
                        transaction: id,
                        attempt: self.live(id).submitted.len() as u16,
                    };
                    self.record(Event::Quiet { attempt });
                }
                continue;
            }
            let Some(mut live) = self.transactions.remove(id) else {
                continue;
            };
            self.operations -= live.operations();
            for (work, _) in live.works.drain(..) {
                self.hosts[work.site].database.forget(work);
            }
            for (_, seat) in live.seats.drain(..) {
                self.remove_seat(seat);
            }
            live.submitted.clear();
            live.sent.clear();
            self.spare.push(*live);
            self.record(Event::Settled { transaction: id });
        }
    }
}
