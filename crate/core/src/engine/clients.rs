//! The applications: they submit transactions, and submit again after an abort.

use std::rc::Rc;

use commitlab_actor::CommonOptions;
use commitlab_actor::host::ActorId;

use super::actors::Reason;
use super::agenda::Job;
use super::kernel::Kernel;
use super::transactions::TransactionKey;
use crate::model::random::Key;
use crate::model::{
    Address, AttemptId, Cause, Duration, Event, Outcome, Role, Time, Transaction, TransactionId,
};
use crate::world::{Arrivals, Origin, Workload, WorldSettings};

/// The jobs that each fragment and each step of an attempt adds to the run's budget. A patient protocol needs a few dozen.
const JOBS_PER_FRAGMENT: u64 = 1000;

pub struct Clients {
    workload: Workload,
    options: CommonOptions,
    /// How many arrivals have been put on the agenda.
    planned: u32,
    arrived: u32,
}

impl Clients {
    pub fn new(world: &WorldSettings, options: CommonOptions, luck: Key) -> Self {
        Self {
            workload: Workload::new(world, luck),
            options,
            planned: 0,
            arrived: 0,
        }
    }

    pub fn plan_first_arrivals(&mut self, kernel: &mut Kernel) {
        if self.workload.settings.arrivals == Arrivals::Closed {
            for _ in 0..self.workload.settings.in_flight {
                self.plan_arrival(kernel, Time::ZERO);
            }
        } else {
            self.plan_open_arrival(kernel);
        }
    }

    /// Plans the next arrival, unless that must wait for a transaction to end.
    fn plan_open_arrival(&mut self, kernel: &mut Kernel) {
        let time = match self.workload.settings.arrivals {
            Arrivals::Poisson => kernel.now() + self.workload.gap(),
            Arrivals::Batch => kernel.now(),
            Arrivals::Closed => return,
        };
        self.plan_arrival(kernel, time);
    }

    fn plan_arrival(&mut self, kernel: &mut Kernel, time: Time) {
        if self.planned < self.workload.settings.transactions {
            self.planned += 1;
            kernel.agenda.push(time, Job::Arrive);
        }
    }

    pub fn have_all_arrived(&self) -> bool {
        self.arrived == self.workload.settings.transactions
    }

    /// Closed arrivals stop when every place is taken by a transaction that never ends, so each may be the last.
    pub fn may_be_done(&self) -> bool {
        self.have_all_arrived() || self.workload.settings.arrivals == Arrivals::Closed
    }

    #[inline(never)]
    pub fn arrive(&mut self, kernel: &mut Kernel) -> TransactionKey {
        self.arrived += 1;
        let content = draw_transaction(&self.workload, kernel, self.arrived);
        let key = kernel.transactions.add(self.arrived, content);
        kernel.transactions[key].holds_client = self.workload.settings.arrivals == Arrivals::Closed;
        submit(kernel, key);
        self.plan_open_arrival(kernel);
        key
    }

    /// Records an abort. If nothing of the attempt has run, the history has it as cancelled.
    pub fn call_off(&mut self, kernel: &mut Kernel, actor: ActorId, cause: Cause) {
        let entry = &kernel.actors[actor];
        let attempt = entry.attempt;
        if kernel.transactions[entry.transaction].started < attempt.attempt {
            kernel.record(Event::Cancel { attempt, cause });
        }
        self.decide(kernel, actor, Outcome::Abort, Some(cause));
    }

    /// Records a decision. That frees the transaction's client, or has the initiator submit it again.
    #[inline]
    pub fn decide(
        &mut self,
        kernel: &mut Kernel,
        actor: ActorId,
        outcome: Outcome,
        cause: Option<Cause>,
    ) {
        let entry = &kernel.actors[actor];
        let key = entry.transaction;
        let attempt = entry.attempt;
        let node = entry.address.node;
        kernel.record(Event::Decide {
            attempt,
            node,
            outcome,
            cause,
        });
        if outcome == Outcome::Commit || u32::from(attempt.attempt) > self.options.resubmits {
            return self.free_client(kernel, key);
        }
        let live = &mut kernel.transactions[key];
        if node == live.content.initiator
            && attempt == live.latest_attempt()
            && !live.is_resubmitting
        {
            live.is_resubmitting = true;
            let pause = resubmission_pause(&self.options, live.luck, attempt);
            kernel.transactions.hold(key);
            kernel.agenda.push(kernel.now() + pause, Job::Resubmit(key));
        }
    }

    pub fn resubmit(&mut self, kernel: &mut Kernel, key: TransactionKey) {
        let live = &mut kernel.transactions[key];
        live.is_resubmitting = false;
        if !kernel.world.is_healed && kernel.world.liveness[live.content.initiator].is_up {
            submit(kernel, key);
        }
        kernel.transactions.release(key);
    }

    /// Gives the transaction's place among closed arrivals to the next.
    #[inline]
    pub fn free_client(&mut self, kernel: &mut Kernel, key: TransactionKey) {
        let live = &mut kernel.transactions[key];
        if live.holds_client {
            live.holds_client = false;
            let pause = self.workload.think(live.id);
            self.plan_arrival(kernel, kernel.now() + pause);
        }
    }
}

pub fn draw_transaction(
    workload: &Workload,
    kernel: &mut Kernel,
    id: TransactionId,
) -> Transaction {
    let now = kernel.now();
    let world = &mut kernel.world;
    let may_be_offline = workload.has_offline_initiators;
    let is_ready = |node| {
        world.liveness[node].is_up && (may_be_offline || world.connectivity.online(node, now).up)
    };
    let initiator = workload.initiator(id, &world.nodes, is_ready);
    let room = world
        .connectivity
        .room(initiator, now)
        .map(|(room, _)| room);
    let is_present = &mut |node| world.connectivity.present(node, room, now).up;
    workload.transaction(
        id,
        &mut Origin {
            nodes: &world.nodes,
            initiator,
            room,
            is_present,
        },
    )
}

/// How long a client waits after this attempt has aborted, in the transaction with this luck.
pub fn resubmission_pause(options: &CommonOptions, luck: Key, attempt: AttemptId) -> Duration {
    let jitter = 0.5 + luck.with(attempt.attempt.into()).unit();
    options.backoff.scaled(jitter)
}

/// Begins a transaction's next attempt.
fn submit(kernel: &mut Kernel, key: TransactionKey) {
    let live = &mut kernel.transactions[key];
    live.submitted.push(kernel.agenda.now);
    let attempt = live.latest_attempt();
    let content = Rc::clone(&live.content);
    let initiator = Address::new(content.initiator, Role::Initiator);
    let parts = usize::from(content.steps()) + content.fragments.len() + content.spares.len();
    kernel.agenda.budget += JOBS_PER_FRAGMENT * parts as u64;
    kernel.record(Event::Submit { attempt, content });
    if kernel.world.liveness[initiator.node].is_up {
        let actor = kernel
            .actors
            .find_or_add(&mut kernel.transactions, key, attempt, initiator);
        kernel.set_alarm_at_once(actor, Reason::Submit);
    } else {
        kernel.record(Event::Cancel {
            attempt,
            cause: Cause::NO_INITIATOR,
        });
        kernel.transactions.note_quiet(key);
    }
}
