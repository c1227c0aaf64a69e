//! The state of one run, and the loop that takes it through measurement and healing.

use std::rc::Rc;

use slab::Slab;

use super::arrivals::Live;
use super::healing::Healing;
use super::host::Host;
use super::network::{Flight, FlightId};
use super::queue::{Entry, Job, Queue};
use super::seats::{Seat, SeatId};
use super::{CommonOptions, RunSettings, Timer};
use crate::model::random::Key;
use crate::model::{
    Address, Cause, Duration, Event, Observer, Promise, Time, TransactionId, Window,
};
use crate::site::{Database, Effects, Scheduler, SiteSettings};
use crate::world::semantics::Catalogue;
use crate::world::{
    Connectivity, Environment, Fault, FaultSettings, Nodes, PerNode, Tracks, Workload,
    WorldSettings,
};

/// The events that any run may take, besides those that its transactions bring.
const BASE_BUDGET: u64 = 100_000;
/// A run is cut off with more than this many jobs in its queue, or actors or operations alive, before memory runs out.
const MOST_JOBS: usize = 4_000_000;
const MOST_ACTORS: usize = 1_000_000;
const MOST_OPERATIONS: usize = 6_000_000;
/// The observer gets about this many events at a time. Its code and the kernel's do not fit the processor's cache together.
const BATCH: usize = 256;

/// All that a run depends on, apart from its protocol's own options and its luck.
#[derive(Clone, Debug)]
pub struct Scenario {
    pub world: WorldSettings,
    pub sites: SiteSettings,
    pub run: RunSettings,
    pub options: CommonOptions,
    /// How long measurement goes on after the last arrival, unless the run has a set duration.
    pub grace: Duration,
}

impl Scenario {
    pub fn sites_lock(&self) -> bool {
        self.sites.scheduler == Scheduler::Locking
    }

    /// Whether a protocol promises serializability over these sites.
    pub fn is_promised_order(&self, promise: &Promise) -> bool {
        promise.serializable.holds(self.sites_lock())
    }
}

/// An input for an actor, without the parts that have the protocol's types.
pub enum Cue {
    Submit,
    Message { from: Address, flight: FlightId },
    Undelivered { to: Address, flight: FlightId },
    Timer(Timer),
    Link,
    Notice,
    Executed(Result<(), Cause>),
    Recover,
}

pub struct Kernel {
    pub queue: Queue,
    pub luck: Key,
    pub nodes: Nodes,
    pub connectivity: Connectivity,
    pub environment: Environment,
    pub workload: Workload,
    pub catalogue: Rc<Catalogue>,
    pub faults: FaultSettings,
    pub script: Vec<Fault>,
    pub sites: SiteSettings,
    pub options: CommonOptions,

    pub hosts: PerNode<Host>,
    pub seats: Slab<Seat>,
    pub flights: Slab<Flight>,
    pub transactions: Window<Live>,
    /// Stands in for a transaction where nodes work for none.
    pub upkeep: Live,
    pub spare: Vec<Live>,
    /// How many local transactions have begun.
    pub locals: u32,
    /// Transactions for which nothing was pending at some point of the current job.
    pub quiet: Vec<TransactionId>,
    /// What is pending for all transactions together.
    pub pending: u64,
    /// When the last of the messages that have been sent lands.
    pub last_landing: Time,
    /// Those of all the transactions that are alive.
    pub operations: usize,
    pub planned: u32,
    pub arrived: u32,
    /// The events that the run may still take.
    pub budget: u64,
    /// No schedule reaches past this: the end of a run that has a set duration.
    pub horizon: Time,
    /// Holds the latest events, until the observer gets them.
    pub effects: Effects,
    /// When those happened: each time, with the number of events up to its end.
    instants: Vec<(Time, usize)>,

    pub detail: bool,
    pub tells_steps: bool,
    pub tracks: Option<Tracks>,
    /// It begins when measurement ends.
    healing: Option<Healing>,
    /// When measurement, or the current round of healing, ends at the latest.
    deadline: Time,
    grace: Option<Duration>,
    patience: Duration,
}

impl Kernel {
    pub fn new(
        scenario: &Scenario,
        luck: Key,
        patience: Duration,
        observer: &dyn Observer,
    ) -> Self {
        let Scenario {
            world,
            sites,
            run,
            options,
            grace,
        } = scenario;
        let deadline = run
            .duration
            .map_or(Time::NEVER, |duration| Time::ZERO + duration);
        let mut kernel = Self {
            queue: Queue::default(),
            luck,
            nodes: Nodes::new(world, luck),
            connectivity: Connectivity::new(world, luck),
            environment: Environment::new(
                world.environment,
                &world.chances,
                world.nodes.mobile,
                luck,
            ),
            workload: Workload::new(world, luck),
            catalogue: Rc::new(Catalogue::new(world, luck)),
            faults: world.faults,
            script: world.script.clone(),
            sites: *sites,
            options: *options,
            hosts: PerNode::new(&world.nodes, |node| Host::new(sites, node)),
            seats: Slab::new(),
            flights: Slab::new(),
            transactions: Window::default(),
            upkeep: Live::upkeep(luck),
            spare: Vec::new(),
            locals: 0,
            quiet: Vec::new(),
            pending: 0,
            last_landing: Time::ZERO,
            operations: 0,
            planned: 0,
            arrived: 0,
            budget: BASE_BUDGET,
            horizon: deadline,
            effects: Effects::default(),
            instants: Vec::new(),
            detail: observer.wants_detail(),
            tells_steps: observer.wants_steps(),
            tracks: None,
            healing: None,
            deadline,
            grace: run.duration.is_none().then_some(*grace),
            patience,
        };
        if kernel.detail {
            kernel.watch_world(world);
        }
        kernel.plan_faults(luck);
        kernel.plan_locals(world);
        kernel.plan_arrivals();
        kernel
    }

    #[inline]
    pub fn record(&mut self, event: Event) {
        self.effects.events.push(event);
    }

    pub fn record_detail(&mut self, event: impl FnOnce() -> Event) {
        if self.detail {
            self.record(event());
        }
    }

    pub fn healed(&self) -> bool {
        self.healing.is_some()
    }

    pub fn note_last_arrival(&mut self) {
        if let Some(grace) = self.grace {
            self.deadline = self.queue.now + grace;
        }
    }

    /// Runs until an actor has something to handle. `None` means that the run is over.
    pub fn next(&mut self, observer: &mut dyn Observer) -> Option<(SeatId, Cue)> {
        loop {
            if !self.quiet.is_empty() {
                self.settle_quiet();
            }
            self.date_events();
            if self.effects.events.len() >= BATCH {
                self.flush(observer);
            }
            let cut_off = self.budget == 0
                || self.queue.len() > MOST_JOBS
                || self.seats.len() > MOST_ACTORS
                || self.operations > MOST_OPERATIONS;
            let finished = if self.healed() {
                self.pending == 0
            } else {
                self.all_arrived() && self.transactions.is_empty()
            };
            if !cut_off && !finished {
                if let Some(entry) = self.queue.pop(self.deadline) {
                    match self.perform(&entry) {
                        Some(cue) => return Some(cue),
                        None => continue,
                    }
                }
                if self.deadline != Time::NEVER {
                    self.queue.now = self.deadline;
                    if self.begins_round() {
                        continue;
                    }
                }
            }
            if self.healed() {
                self.end(cut_off, observer);
                return None;
            }
            self.heal(cut_off);
        }
    }

    fn perform(&mut self, entry: &Entry) -> Option<(SeatId, Cue)> {
        if !matches!(entry.job, Job::World(_) | Job::Local(_)) {
            self.budget -= 1;
        }
        match entry.job {
            Job::Land(flight) => return self.land(flight),
            Job::Ring(seat) => return self.ring(seat, entry.ticket).map(|cue| (seat, cue)),
            Job::Arrive if self.healed() => {}
            Job::Arrive => self.arrive(),
            Job::Resubmit(id) => self.resubmit(id),
            Job::World(turn) => self.turn(turn),
            Job::Local(local) => self.perform_local(local),
        }
        None
    }

    fn date_events(&mut self) {
        if self.effects.events.len() > self.instants.last().map_or(0, |(_, end)| *end) {
            self.instants
                .push((self.queue.now, self.effects.events.len()));
        }
    }

    #[inline(never)]
    fn flush(&mut self, observer: &mut dyn Observer) {
        let mut start = 0;
        for (time, end) in self.instants.drain(..) {
            observer.observe_all(
                time,
                &self.effects.events[std::mem::replace(&mut start, end)..end],
            );
        }
        self.effects.events.clear();
    }

    #[cold]
    #[inline(never)]
    fn heal(&mut self, cut_off: bool) {
        self.record(Event::Heal);
        self.healing = Some(Healing::new(
            self.queue.now,
            self.patience,
            self.sites.lock_timeout,
        ));
        if cut_off {
            self.budget = 0;
            return;
        }
        self.connectivity.heal();
        for node in self.nodes.settings.all() {
            self.restart(node);
            if self.detail {
                self.watch_link(node);
            }
        }
        self.recheck_links();
        self.begins_round();
    }

    /// Begins a round of healing, if one is due.
    #[cold]
    #[inline(never)]
    fn begins_round(&mut self) -> bool {
        let headway = self.headway();
        let last_due = self.last_landing.max(self.last_alarm());
        let end = self
            .healing
            .as_mut()
            .and_then(|healing| healing.next_round(self.queue.now, headway, last_due));
        self.deadline = end.unwrap_or(self.deadline);
        end.is_some()
    }

    #[cold]
    #[inline(never)]
    fn end(&mut self, cut_off: bool, observer: &mut dyn Observer) {
        self.flush(observer);
        for attempt in self.quiet_attempts() {
            observer.observe(self.queue.now, &Event::Quiet { attempt });
        }
        for node in self.nodes.settings.all() {
            let database = std::mem::replace(
                &mut self.hosts[node].database,
                Database::new(&self.sites, node),
            );
            if !self.hosts[node].lost {
                for (item, value) in database.into_committed_values() {
                    observer.observe(self.queue.now, &Event::FinalValue { node, item, value });
                }
            }
        }
        observer.observe(self.queue.now, &Event::End { cut_off });
    }
}
