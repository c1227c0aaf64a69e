//! One run: the loop that takes the jobs in order, through measurement and healing.

use std::rc::Rc;

use commitlab_actor::Submission;
use commitlab_actor::host::{ActorId, Cue};
use rustc_hash::FxHashSet;

use super::Traits;
use super::actors::Reason;
use super::agenda::{Entry, Job, Serial, Subject};
use super::clients::Clients;
use super::clocks::Clocks;
use super::director::Director;
use super::failures::Failures;
use super::healing::{Headway, Healing};
use super::host::{finish_certain_effects, release_effects};
use super::kernel::Kernel;
use super::logs::Writer;
use super::network::Network;
use super::pauses::Pauses;
use super::settings::Scenario;
use super::sites::Sites;
use super::transactions::{Live, TransactionKey};
use crate::model::random::Key;
use crate::model::{
    Address, AttemptId, Cause, Duration, Event, NodeId, Observer, Role, Time, Undo, WorkId,
};
use crate::site::WorkKey;

/// A run is cut off with more than this many jobs on its agenda, or actors or operations alive, before memory runs out.
const MOST_JOBS: usize = 4_000_000;
const MOST_ACTORS: usize = 1_000_000;
const MOST_OPERATIONS: usize = 6_000_000;

/// The jobs that each node's tick adds to the run's budget.
const JOBS_PER_TICK: u64 = 20;

pub struct Simulation<'a> {
    pub scenario: &'a Scenario,
    pub kernel: Kernel<'a>,
    pub network: Network,
    pub sites: Sites,
    pub clients: Clients,
    pub failures: Failures,
    pub clocks: Clocks,
    pauses: Pauses,
    /// Only while a scripted order lasts.
    director: Option<Box<Director<'a>>>,
    /// Whether anyone waits for the nodes' steps.
    pub counts_steps: bool,
    /// The longest that any of the protocol's timers waits.
    patience: Duration,
    /// The time between two ticks of the node managers, if the protocol wants any.
    tick: Option<Duration>,
    /// It begins when measurement ends.
    healing: Option<Healing>,
    /// When measurement, or the current round of healing, ends at the latest.
    deadline: Time,
}

impl<'a> Simulation<'a> {
    pub fn new(
        scenario: &'a Scenario,
        luck: Key,
        traits: &Traits,
        observer: &dyn Observer,
    ) -> Self {
        let world = &scenario.world;
        let mut failures = Failures::new(world, luck);
        let mut kernel = Kernel::new(world, failures.can_happen, luck, observer);
        let mut sites = Sites::new(scenario.sites, &kernel, luck);
        let mut clients = Clients::new(world, scenario.options, luck);
        failures.plan(&mut kernel, &mut sites);
        sites.plan_locals(&mut kernel);
        if traits.tick.is_some() {
            kernel.agenda.push(Time::ZERO, Job::Tick);
        }
        clients.plan_first_arrivals(&mut kernel);
        let director = Director::new(world.order()).map(Box::new);
        let network = Network::new(&kernel.world, failures.can_happen);
        Self {
            counts_steps: failures.is_scripted() || director.is_some() || observer.wants_steps(),
            director,
            pauses: Pauses::default(),
            scenario,
            kernel,
            network,
            sites,
            clients,
            failures,
            clocks: Clocks::new(world, luck),
            patience: traits.patience,
            tick: traits.tick,
            healing: None,
            deadline: scenario.set_end(),
        }
    }

    /// Runs until an actor has something to handle. `None` means that the run is over.
    #[inline]
    pub fn next(&mut self, observer: &mut dyn Observer) -> Option<(ActorId, Cue)> {
        loop {
            while let Some(key) = self.kernel.transactions.next_quiet() {
                self.try_to_settle(key);
            }
            self.kernel
                .recorder
                .end_job(self.kernel.agenda.now, observer);
            let is_cut_off = self.is_cut_off();
            if !is_cut_off && !self.is_finished() {
                if let Some(entry) = self.kernel.agenda.pop(self.deadline) {
                    match self.perform(entry) {
                        Some(activation) => return Some(activation),
                        None => continue,
                    }
                }
                if self.director.is_some() {
                    match self.follow_order(observer) {
                        Some(activation) => return Some(activation),
                        None => continue,
                    }
                }
                if self.deadline != Time::NEVER {
                    self.kernel.agenda.now = self.deadline;
                    if self.begin_round() {
                        continue;
                    }
                }
            }
            if self.healing.is_some() {
                self.end(is_cut_off, observer);
                return None;
            }
            self.heal(is_cut_off);
        }
    }

    /// Takes the next turn of the scripted order. After the last, the run has as long as after its last arrival.
    #[cold]
    fn follow_order(&mut self, observer: &mut dyn Observer) -> Option<(ActorId, Cue)> {
        let mut director = self.director.take()?;
        if !director.is_done() {
            let activation = director.advance(self, observer);
            self.director = Some(director);
            return activation;
        }
        director.leave(self);
        let grace = match self.scenario.run.duration {
            Some(_) => Duration::ZERO,
            None => self.scenario.grace,
        };
        self.deadline = self.deadline.max(self.kernel.now() + grace);
        None
    }

    /// Like `perform`, for a job that is taken out of the order of time.
    #[inline(never)]
    pub fn perform_now(&mut self, entry: Entry) -> Option<(ActorId, Cue)> {
        match entry.job {
            Job::Deliver(subject) => self.network.deliver(&mut self.kernel, subject),
            Job::Ring(Subject { actor, .. }) => Some((actor, self.ring(actor, entry.serial)?)),
            job => {
                self.perform_without_actor(job, entry.serial);
                None
            }
        }
    }

    #[inline]
    fn is_cut_off(&self) -> bool {
        let kernel = &self.kernel;
        kernel.agenda.budget == 0
            || kernel.agenda.len() > MOST_JOBS
            || kernel.actors.len() > MOST_ACTORS
            || kernel.transactions.operations > MOST_OPERATIONS
    }

    /// Whether measurement, or else healing, has nothing left to wait for.
    #[inline]
    fn is_finished(&self) -> bool {
        if self.kernel.world.is_healed {
            self.kernel.transactions.pending == 0
        } else {
            self.clients.have_all_arrived() && self.kernel.transactions.are_all_dormant()
        }
    }

    #[inline]
    fn perform(&mut self, entry: Entry) -> Option<(ActorId, Cue)> {
        let can_pause = self.kernel.world.stalls.can_happen();
        match entry.job {
            Job::Deliver(subject) if can_pause && self.delays_message(subject) => None,
            Job::Deliver(subject) => self.network.deliver(&mut self.kernel, subject),
            Job::Ring(Subject { actor, .. })
                if can_pause && self.delays_alarm(actor, entry.serial) =>
            {
                None
            }
            Job::Ring(Subject { actor, .. }) => Some((actor, self.ring(actor, entry.serial)?)),
            job => {
                self.perform_without_actor(job, entry.serial);
                None
            }
        }
    }

    /// Puts a message off if its node is paused, and says whether it did.
    #[inline(never)]
    fn delays_message(&mut self, subject: Subject) -> bool {
        let (node, attempt) = self.network.concerned(subject.message);
        let Some(until) = self.pauses.wait(&mut self.kernel, node, attempt) else {
            return false;
        };
        self.kernel.agenda.push(until, Job::Deliver(subject));
        true
    }

    /// The same for an alarm, if that is still set.
    #[inline(never)]
    fn delays_alarm(&mut self, actor: ActorId, serial: Serial) -> bool {
        let entry = self.kernel.actors.even_if_gone(actor);
        if !entry.has_alarm(serial) {
            return false;
        }
        let node = entry.address.node;
        let attempt = entry.attempt;
        let Some(until) = self.pauses.wait(&mut self.kernel, node, attempt) else {
            return false;
        };
        self.kernel.move_alarm(actor, serial, until);
        true
    }

    /// Lets all go on that has waited for the forced write which a job ends.
    fn end_write(&mut self, node: NodeId, job: Serial) {
        while let Some(logs) = &mut self.sites.logs
            && let Some(writer) = logs.next_durable(&mut self.kernel, node, job)
        {
            match writer {
                Writer::Actor(actor) => release_effects(self, actor, node),
                Writer::Local => self.sites.end_local(&mut self.kernel, node),
            }
        }
    }

    /// Does a job that may crash, lose or restart a node.
    pub fn strike(&mut self, job: Job) {
        if self.sites.logs.is_some()
            && let Some(node) = self.failures.victim(job, self.kernel.now())
        {
            finish_certain_effects(self, node);
        }
        self.failures
            .perform(&mut self.kernel, &mut self.sites, job);
    }

    #[inline(never)]
    fn perform_without_actor(&mut self, job: Job, serial: Serial) {
        let kernel = &mut self.kernel;
        match job {
            Job::Resubmit(key) => self.clients.resubmit(kernel, key),
            Job::Release(key) => kernel.transactions.release(key),
            Job::FinishLocal(site) => self.sites.finish_local(kernel, site, serial),
            Job::GiveUpLocal(site) => self.sites.give_up_local(kernel, site, serial),
            Job::Durable(node) => self.end_write(node, serial),
            Job::Transmitted(_) | Job::Resend(_) | Job::Discard(_) => {
                self.network.perform(kernel, job)
            }
            Job::Resume(node) => self.pauses.resume(kernel, node),
            // Once healing has begun, nothing new starts and nothing more goes wrong.
            _ if kernel.world.is_healed => {}
            Job::Arrive => {
                let key = self.clients.arrive(kernel);
                // The rows of a large database are far from the processor, even in a small world.
                for fragment in &kernel.transactions[key].content.fragments {
                    self.sites.databases.prefetch_rows(fragment);
                }
                if self.clients.may_be_done() && self.scenario.run.duration.is_none() {
                    self.deadline = kernel.now() + self.scenario.grace;
                }
            }
            Job::Tick => self.tick_node_managers(),
            Job::BeginLocal(site) => self.sites.begin_local(kernel, site),
            Job::TurnUptime(_) | Job::Restart(_) | Job::Lose(_) | Job::Strike(_) => {
                self.strike(job)
            }
            _ => kernel.record_world(job),
        }
    }

    #[cold]
    fn tick_node_managers(&mut self) {
        let Some(tick) = self.tick else { return };
        let kernel = &mut self.kernel;
        for node in self.scenario.world.nodes.all() {
            if kernel.world.liveness[node].is_up {
                let address = Address::new(node, Role::NodeManager);
                let manager = kernel.actors.node_manager(address);
                kernel.set_alarm_at_once(manager, Reason::Tick);
                kernel.agenda.budget += JOBS_PER_TICK;
            }
        }
        let next = kernel.now() + tick.max(Duration::seconds(1));
        kernel.agenda.push(next, Job::Tick);
    }

    /// Rings an alarm, if it is still set, and says what the actor is to hear.
    #[inline(always)]
    pub fn ring(&mut self, actor: ActorId, serial: Serial) -> Option<Cue> {
        let kernel = &mut self.kernel;
        let Some(reason) = kernel.take_alarm(actor, serial) else {
            // It was charged when it was withdrawn.
            kernel.agenda.refund();
            return None;
        };
        match reason {
            Reason::Submit => {
                let content = &kernel.transactions[kernel.actors[actor].transaction].content;
                Some(Cue::Submit(Submission::new(Rc::clone(content))))
            }
            Reason::Recover => Some(Cue::Recover),
            Reason::Timer(id) => {
                let timer = kernel.actors.timer(id);
                let entry = &kernel.actors[actor];
                kernel.record(Event::Timer {
                    attempt: entry.attempt,
                    at: entry.address,
                    name: timer.0,
                });
                Some(Cue::Timer(timer))
            }
            Reason::Link(peer) if kernel.link_down_until(actor, peer).is_none() => Some(Cue::Link),
            Reason::Link(peer) => {
                // To look at a link again is the world's doing, and costs the protocol nothing.
                kernel.agenda.refund();
                kernel.await_link(actor, peer);
                None
            }
            Reason::Presence if kernel.presence(actor).up => Some(Cue::Link),
            Reason::Presence => {
                kernel.agenda.refund();
                kernel.await_presence(actor);
                None
            }
            Reason::Notice => Some(Cue::Notice),
            Reason::Tick => Some(Cue::Tick),
            Reason::Executed(key) => {
                let result = self.sites.finish(kernel, actor, key)?;
                self.report(actor, key, result)
            }
            Reason::LockTimeout(key) => {
                self.sites.roll_back(kernel, key, Undo::Conflict);
                self.report(actor, key, Err(Cause::CONFLICT))
            }
            Reason::Refused(key) => self.report(actor, key, Err(Cause::CONFLICT)),
            Reason::Compensated => Some(Cue::Executed(Ok(()))),
        }
    }

    /// Tells an actor how its work has gone, unless it has given that work up, and only the order is still held.
    #[inline]
    fn report(&self, actor: ActorId, key: WorkKey, result: Result<(), Cause>) -> Option<Cue> {
        let held = &self.sites.held;
        let is_given_up = held.holds_any(actor)
            && held.has_rolled_back(actor, self.sites.databases[key].id.fragment);
        (!is_given_up).then_some(Cue::Executed(result))
    }

    /// Retires a transaction for which nothing is pending, unless some of its work is open, or a crash could revive it.
    #[inline(never)]
    fn try_to_settle(&mut self, key: TransactionKey) {
        let kernel = &mut self.kernel;
        let held_client = kernel.transactions[key].holds_client;
        self.clients.free_client(kernel, key);
        let live = &kernel.transactions[key];
        let attempt = live.latest_attempt();
        let is_open = |(work, key): &(WorkId, WorkKey)| {
            self.sites.databases[*key].status.is_open() && !kernel.world.liveness[work.site].is_lost
        };
        let is_kept = live.kept_until > kernel.now();
        let is_over = !is_kept && !live.works.iter().any(is_open);
        let may_recover = |actor: ActorId| {
            let entry = &kernel.actors[actor];
            let node = entry.address.node;
            entry.unfinished_until == Time::NEVER
                && !kernel.world.liveness[node].is_lost
                && self.failures.may_crash(node)
        };
        let is_dormant = is_over
            && self.failures.can_happen
            && !kernel.world.is_healed
            && live.actors.iter().any(may_recover);
        if is_kept {
            kernel.agenda.push(live.kept_until, Job::Release(key));
            kernel.transactions.hold(key);
        }
        kernel.transactions.set_dormant(key, is_dormant);
        if is_over && !is_dormant {
            self.settle(key);
        } else if held_client {
            // Nothing else in the history would show that its client has stopped waiting for it.
            kernel.record(Event::Quiet { attempt });
        }
    }

    /// Forgets a transaction, with its logs and markers.
    fn settle(&mut self, key: TransactionKey) {
        let kernel = &mut self.kernel;
        let live = &kernel.transactions[key];
        let transaction = live.id;
        for (_, work) in live.works.iter() {
            self.sites.databases.remove(*work);
        }
        for actor in live.actors.iter() {
            kernel.actors.remove(actor);
        }
        kernel.transactions.remove(key);
        kernel.record(Event::Settled { transaction });
    }

    #[cold]
    fn heal(&mut self, is_cut_off: bool) {
        self.director = None;
        // No crash comes any more.
        for key in self.kernel.transactions.take_dormant() {
            self.settle(key);
        }
        let kernel = &mut self.kernel;
        self.sites.account(kernel);
        self.network.account(kernel);
        kernel.record(Event::Heal);
        kernel.world.is_healed = true;
        self.healing = Some(Healing::new(
            kernel.now(),
            self.patience,
            self.sites.settings.lock_timeout,
        ));
        if is_cut_off {
            kernel.agenda.budget = 0;
            return;
        }
        kernel.world.connectivity.heal();
        kernel.world.stalls.heal();
        for node in self.scenario.world.nodes.all() {
            self.failures.restart(kernel, node);
            kernel.record_link(node);
        }
        kernel.recheck_links();
        self.begin_round();
    }

    /// Begins a round of healing if one is due, and says whether it did.
    #[cold]
    fn begin_round(&mut self) -> bool {
        let headway = self.headway();
        let kernel = &mut self.kernel;
        let mut backlog = self.network.backlog(kernel);
        if let Some(logs) = &self.sites.logs {
            backlog = backlog.max(logs.backlog(kernel));
        }
        let last_due = kernel
            .last_promised
            .max(kernel.last_alarm())
            .max(kernel.now() + backlog);
        let Some(healing) = &mut self.healing else {
            return false;
        };
        let Some(end) = healing.next_round(self.kernel.now(), headway, last_due) else {
            return false;
        };
        self.deadline = end;
        true
    }

    /// A compensation that is refused its locks begins again and again, so it counts only once its fragment is undone.
    fn headway(&self) -> Headway {
        let statuses = |live: &Live| {
            let works = live.works.iter().filter(|(work, _)| !work.compensating);
            works
                .map(|(_, key)| self.sites.databases[*key].status)
                .collect()
        };
        self.kernel.transactions.all().map(statuses).collect()
    }

    /// Of the transactions that are still alive, the attempts for which nothing is pending.
    fn quiet_attempts(&self) -> Vec<AttemptId> {
        let mut busy: FxHashSet<AttemptId> = self.network.busy_attempts().collect();
        for (actor, entry) in self.kernel.actors.iter() {
            if !entry.alarms.is_empty() || self.sites.held.holds_any(actor) {
                busy.insert(entry.attempt);
            }
        }
        let mut quiet = Vec::new();
        for live in self.kernel.transactions.all() {
            let attempts = (1..=live.latest_attempt().attempt).map(|attempt| AttemptId {
                transaction: live.id,
                attempt,
            });
            quiet.extend(attempts.filter(|attempt| !busy.contains(attempt)));
        }
        quiet
    }

    #[cold]
    fn end(&mut self, cut_off: bool, observer: &mut dyn Observer) {
        let now = self.kernel.now();
        self.kernel.recorder.flush(observer);
        for attempt in self.quiet_attempts() {
            observer.observe(now, &Event::Quiet { attempt });
        }
        self.sites.databases.discard_open_work();
        for node in self.scenario.world.nodes.all() {
            if !self.kernel.world.liveness[node].is_lost {
                for (item, value) in self.sites.databases.take_values(node) {
                    observer.observe(now, &Event::FinalValue { node, item, value });
                }
            }
        }
        observer.observe(now, &Event::End { cut_off });
    }
}
