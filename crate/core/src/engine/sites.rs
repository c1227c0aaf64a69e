//! Runs fragments on their sites' databases, in simulated time.

use commitlab_actor::host::{ActorId, Request};
use rustc_hash::FxHashMap;

use super::actors::Reason;
use super::agenda::{Job, Serial};
use super::descriptors::fails_unsuited;
use super::held::{Effect, HeldEffects};
use super::kernel::Kernel;
use super::locals::LocalTransactions;
use super::logs::{Logs, Writer};
use super::processors::Processors;
use crate::model::random::Key;
use crate::model::{
    Activity, Cause, Duration, Fragment, NodeId, Operation, Time, UPKEEP, Undo, WorkId,
};
use crate::site::{Databases, Progress, SiteSettings, Status, WorkKey};

pub struct Sites {
    pub settings: SiteSettings,
    pub databases: Databases,
    locals: LocalTransactions,
    /// Only where work can wait for a processor or be slowed, or where its time is to be accounted for.
    processors: Option<Box<Processors>>,
    /// Only where some forced write takes time.
    pub logs: Option<Box<Logs>>,
    pub held: HeldEffects,
    /// Since when work has waited for its locks, if the observer wants to know.
    lock_waits: Option<FxHashMap<WorkKey, Time>>,
    /// Whether a node's context can make work fail.
    context_can_fail: bool,
    /// Whether the work that ends next fails, if a scripted order says so.
    pub scripted_failure: Option<bool>,
}

/// An actor's work on a fragment, at its own node.
#[inline]
pub fn work_of(kernel: &Kernel, actor: ActorId, fragment: u16) -> WorkId {
    let entry = &kernel.actors[actor];
    WorkId {
        attempt: entry.attempt,
        fragment,
        site: entry.address.node,
        compensating: false,
    }
}

fn compensation_of(work: WorkId) -> WorkId {
    WorkId {
        compensating: true,
        ..work
    }
}

#[inline]
fn fragment_of<'a>(kernel: &'a Kernel, actor: ActorId, fragment: u16) -> &'a Fragment {
    kernel.transactions[kernel.actors[actor].transaction]
        .content
        .fragment(fragment)
}

impl Sites {
    pub fn new(settings: SiteSettings, kernel: &Kernel, luck: Key) -> Self {
        let world = kernel.world.settings;
        let wants_activities = kernel.recorder.wants_activities;
        let has_processors = wants_activities
            || world.resources.limits_processors()
            || world.effects.slows_work()
            || kernel.world.stalls.can_happen();
        Self {
            settings,
            databases: Databases::new(&settings, &world.data, &world.nodes),
            locals: LocalTransactions::new(world, luck),
            processors: has_processors.then(|| Box::new(Processors::new(world))),
            logs: world
                .resources
                .times_logs()
                .then(|| Box::new(Logs::new(world))),
            held: HeldEffects::default(),
            scripted_failure: None,
            lock_waits: wants_activities.then(FxHashMap::default),
            context_can_fail: world.effects.fails_work()
                || world.environment.unsuited_failure > 0.0,
        }
    }

    /// Whether a forced write takes time at a node.
    #[inline]
    pub fn has_timed_log(&self, kernel: &Kernel, node: NodeId) -> bool {
        self.logs.is_some() && kernel.world.has_timed_log(node)
    }

    /// Has an actor's effect wait for a forced write, at a node where that takes time.
    pub fn force(&mut self, kernel: &mut Kernel, actor: ActorId, effect: Effect) {
        let logs = self.logs.as_mut().expect("the node's log is timed");
        self.held.force(kernel, logs, actor, effect);
    }

    /// The key of some work of an actor's transaction, if that has ever begun.
    #[inline(always)]
    pub fn find(&self, kernel: &Kernel, actor: ActorId, work: WorkId) -> Option<WorkKey> {
        let entry = &kernel.actors[actor];
        if let Some(key) = entry.latest_work
            && self.databases[key].id == work
        {
            return Some(key);
        }
        kernel.transactions[entry.transaction].works.find(work)
    }

    #[inline]
    pub fn status(&self, kernel: &Kernel, actor: ActorId, work: WorkId) -> Status {
        let key = self.find(kernel, actor, work);
        key.map_or(Status::Unknown, |key| self.databases[key].status)
    }

    /// Carries out an actor's order, and says whether that was a step, after which a scripted crash can strike.
    #[inline]
    pub fn order(
        &mut self,
        kernel: &mut Kernel,
        actor: ActorId,
        fragment: u16,
        request: Request,
    ) -> bool {
        let work = work_of(kernel, actor, fragment);
        match request {
            Request::Run(fragment) => self.run_whole(kernel, actor, work, &fragment.operations),
            Request::RunAgain(fragment) => {
                self.forget_if_undone(kernel, actor, work);
                self.run_whole(kernel, actor, work, &fragment.operations);
            }
            Request::Open(fragment) => {
                self.admit(kernel, actor, work, &fragment.operations);
            }
            Request::OpenWithLocks(fragment) => {
                return self.reserve(kernel, actor, work, &fragment.operations);
            }
            _ => {
                if let Some(key) = self.find(kernel, actor, work) {
                    self.order_begun_work(kernel, actor, key, request);
                }
            }
        }
        true
    }

    #[inline]
    fn order_begun_work(
        &mut self,
        kernel: &mut Kernel,
        actor: ActorId,
        key: WorkKey,
        request: Request,
    ) {
        let events = &mut kernel.recorder.events;
        match request {
            Request::Prepare(durability) => self.databases.prepare(key, durability, events),
            Request::Commit => {
                self.databases.commit(key, events);
            }
            Request::CommitUnforced => self.databases.commit_unforced(key, events),
            Request::Withdraw => self.databases.withdraw(key, events),
            Request::Redo => self.databases.redo(key, events),
            Request::Unlock => self.databases.unlock(key, events),
            Request::RollBack => self.roll_back(kernel, key, Undo::Requested),
            Request::ExecuteStep(step) => self.execute_step(kernel, actor, key, step),
            Request::Compensate => self.compensate(kernel, actor, key),
            Request::TakeTicket => {
                self.databases.take_ticket(key, events);
                self.follow_progress(kernel);
                self.time_lock_wait(kernel, actor, key);
            }
            Request::Run(_)
            | Request::RunAgain(_)
            | Request::Open(_)
            | Request::OpenWithLocks(_) => {}
        }
        self.follow_progress(kernel);
    }

    /// Makes work known to its database, unless it is.
    fn admit(
        &mut self,
        kernel: &mut Kernel,
        actor: ActorId,
        work: WorkId,
        operations: &[Operation],
    ) -> Option<WorkKey> {
        assert!(
            work.attempt != UPKEEP,
            "a node manager works for no transaction, so it cannot run a fragment"
        );
        let old_key = self.find(kernel, actor, work);
        if old_key.is_some_and(|key| self.databases[key].status != Status::Unknown) {
            return None;
        }
        let key = self.databases.admit(work, actor, operations, old_key);
        let entry = &mut kernel.actors[actor];
        entry.latest_work = Some(key);
        let works = &mut kernel.transactions[entry.transaction].works;
        if old_key.is_some() {
            works.renew(work, key);
        } else {
            works.add(work, key);
        }
        Some(key)
    }

    fn forget_if_undone(&mut self, kernel: &Kernel, actor: ActorId, work: WorkId) {
        if matches!(
            self.status(kernel, actor, work),
            Status::RolledBack | Status::Compensated
        ) {
            for finished in [work, compensation_of(work)] {
                if let Some(key) = self.find(kernel, actor, finished) {
                    self.databases.forget(key);
                }
            }
        }
    }

    fn reserve(
        &mut self,
        kernel: &mut Kernel,
        actor: ActorId,
        work: WorkId,
        operations: &[Operation],
    ) -> bool {
        if !self.databases.are_free(work.site, operations) {
            return false;
        }
        let Some(key) = self.admit(kernel, actor, work, operations) else {
            return false;
        };
        self.databases.reserve(key, &mut kernel.recorder.events);
        true
    }

    fn run_whole(
        &mut self,
        kernel: &mut Kernel,
        actor: ActorId,
        work: WorkId,
        operations: &[Operation],
    ) {
        if let Some(key) = self.admit(kernel, actor, work, operations) {
            self.run(kernel, actor, key, operations.len());
        }
    }

    fn execute_step(&mut self, kernel: &mut Kernel, actor: ActorId, key: WorkKey, step: u16) {
        let work = &self.databases[key];
        let operations = fragment_of(kernel, actor, work.id.fragment).step(step);
        if work.status == Status::Paused && !operations.is_empty() {
            self.run(kernel, actor, key, operations.end);
        }
    }

    /// Starts the compensation of committed work, again if an earlier try was refused its locks.
    fn compensate(&mut self, kernel: &mut Kernel, actor: ActorId, key: WorkKey) {
        let compensation = compensation_of(self.databases[key].id);
        if let Some(earlier_try) = self.find(kernel, actor, compensation)
            && self.databases[earlier_try].status == Status::RolledBack
        {
            self.databases.forget(earlier_try);
        }
        let fragment = fragment_of(kernel, actor, compensation.fragment);
        if self.databases[key].status == Status::Committed && fragment.is_undoable() {
            let opposites = fragment
                .writes()
                .map(|(item, delta)| Operation::new(item, Some(-delta)));
            let operations: Vec<Operation> = opposites.collect();
            self.run_whole(kernel, actor, compensation, &operations);
        }
    }

    fn run(&mut self, kernel: &mut Kernel, actor: ActorId, key: WorkKey, due: usize) {
        self.databases.run(key, due, &mut kernel.recorder.events);
        self.follow_progress(kernel);
        self.time_lock_wait(kernel, actor, key);
    }

    fn time_lock_wait(&mut self, kernel: &mut Kernel, actor: ActorId, key: WorkKey) {
        if self.databases[key].status == Status::Waiting {
            kernel.set_alarm(
                actor,
                Reason::LockTimeout(key),
                kernel.now() + self.settings.lock_timeout,
            );
            if let Some(waits) = &mut self.lock_waits {
                waits.insert(key, kernel.now());
            }
        }
    }

    #[inline]
    fn end_lock_wait(&mut self, kernel: &mut Kernel, key: WorkKey) {
        if let Some(waits) = &mut self.lock_waits
            && let Some(since) = waits.remove(&key)
        {
            let work = self.databases[key].id;
            kernel.record_spent(work.attempt, work.site, Activity::LockWait, since, 0);
        }
    }

    /// Ends a stretch of running, and says what its actor is to hear now.
    pub fn finish(
        &mut self,
        kernel: &mut Kernel,
        actor: ActorId,
        key: WorkKey,
    ) -> Option<Result<(), Cause>> {
        self.free_processor(kernel, key);
        let is_done = self.databases.finish(key);
        let work = self.databases[key].id;
        if work.compensating {
            return self.finish_compensation(kernel, actor, key);
        }
        if self.databases[key].has_hit_floor {
            self.roll_back(kernel, key, Undo::Floor);
            return Some(Err(Cause::FLOOR));
        }
        if is_done
            && self.scripted_failure.unwrap_or_else(|| {
                fragment_of(kernel, actor, work.fragment).fails
                    || (self.context_can_fail && self.fails_for_its_context(kernel, actor, key))
            })
        {
            self.roll_back(kernel, key, Undo::Failed);
            return Some(Err(Cause::FRAGMENT_FAILED));
        }
        Some(Ok(()))
    }

    /// A redo follows a decision to commit, so it cannot fail.
    #[cold]
    fn fails_for_its_context(&self, kernel: &mut Kernel, actor: ActorId, key: WorkKey) -> bool {
        if self.databases[key].is_redoable {
            return false;
        }
        let work = self.databases[key].id;
        let now = kernel.now();
        let transaction = &kernel.transactions[kernel.actors[actor].transaction].content;
        fails_unsuited(&mut kernel.world, transaction, work, now)
            || kernel.world.fails_by_chance(work, now)
    }

    /// The work that a compensation is to undo.
    fn undone_by(&self, kernel: &Kernel, actor: ActorId, compensation: WorkKey) -> WorkKey {
        let work = WorkId {
            compensating: false,
            ..self.databases[compensation].id
        };
        self.find(kernel, actor, work)
            .expect("only work that has begun is compensated")
    }

    /// A compensation commits by itself, unless the floor refuses it. After its last try its actor hears that it is over.
    #[inline(never)]
    fn finish_compensation(
        &mut self,
        kernel: &mut Kernel,
        actor: ActorId,
        key: WorkKey,
    ) -> Option<Result<(), Cause>> {
        if self.databases[key].has_hit_floor {
            self.roll_back(kernel, key, Undo::Floor);
            let undone = self.undone_by(kernel, actor, key);
            let is_given_up = self
                .databases
                .count_refusal(undone, &mut kernel.recorder.events);
            return Some(if is_given_up {
                Ok(())
            } else {
                Err(Cause::FLOOR)
            });
        }
        if self.has_timed_log(kernel, self.databases[key].id.site) {
            self.force(kernel, actor, Effect::CommitCompensation(key));
            return None;
        }
        self.commit_compensation(kernel, actor, key);
        Some(Ok(()))
    }

    pub fn commit_compensation(&mut self, kernel: &mut Kernel, actor: ActorId, key: WorkKey) {
        let undone = self.undone_by(kernel, actor, key);
        self.databases
            .commit_compensation(key, undone, &mut kernel.recorder.events);
        self.follow_progress(kernel);
    }

    pub fn roll_back(&mut self, kernel: &mut Kernel, key: WorkKey, reason: Undo) {
        let is_about_it =
            |alarm| alarm == Reason::Executed(key) || alarm == Reason::LockTimeout(key);
        kernel.cancel_alarms(self.databases[key].owner, is_about_it);
        self.end_lock_wait(kernel, key);
        self.free_processor(kernel, key);
        self.databases
            .roll_back(key, reason, &mut kernel.recorder.events);
        self.follow_progress(kernel);
    }

    /// Times all the work that the last order has let run, and wakes the owners of any that it has had refused.
    #[inline]
    fn follow_progress(&mut self, kernel: &mut Kernel) {
        let mut next = 0;
        while let Some((key, progress)) = self.databases.progress.get(next).cloned() {
            next += 1;
            let work = self.databases[key].id;
            match progress {
                Progress::Running(_) if work.is_local() => {
                    self.begin_running(kernel, key, self.locals.duration(work.site))
                }
                Progress::Refused if work.is_local() => {
                    self.locals.end(kernel, &mut self.databases, work.site)
                }
                _ => self.wake_owner(kernel, key, progress),
            }
        }
        self.databases.progress.clear();
    }

    fn wake_owner(&mut self, kernel: &mut Kernel, key: WorkKey, progress: Progress) {
        let work = self.databases[key].id;
        let owner = self.databases[key].owner;
        kernel.cancel_alarms(owner, |alarm| alarm == Reason::LockTimeout(key));
        self.end_lock_wait(kernel, key);
        let Progress::Running(operations) = progress else {
            return kernel.set_alarm_at_once(owner, Reason::Refused(key));
        };
        let live = &mut kernel.transactions[kernel.actors[owner].transaction];
        live.started = live.started.max(work.attempt.attempt);
        let fragment = live.content.fragment(work.fragment);
        let duration = if work.compensating {
            fragment.duration
        } else {
            fragment.duration_of(operations)
        };
        self.begin_running(kernel, key, duration);
    }

    /// Has work that holds its locks run for a time, once it has a processor.
    #[inline]
    fn begin_running(&mut self, kernel: &mut Kernel, key: WorkKey, duration: Duration) {
        if self.processors.is_some() {
            self.join_processors(kernel, key, duration);
        } else {
            plan_finish(kernel, &self.databases, key, kernel.now() + duration);
        }
    }

    #[inline(never)]
    fn join_processors(&mut self, kernel: &mut Kernel, key: WorkKey, duration: Duration) {
        let Some(processors) = &mut self.processors else {
            return;
        };
        let work = self.databases[key].id;
        processors.join(key, work, duration, kernel.now());
        start_waiting(kernel, processors, &self.databases, work.site);
        if processors.is_waiting(key) {
            // The alarm keeps its transaction alive meanwhile.
            plan_finish(kernel, &self.databases, key, Time::NEVER);
        }
    }

    /// Takes work off its processor, or out of the line for one.
    #[inline]
    fn free_processor(&mut self, kernel: &mut Kernel, key: WorkKey) {
        if let Some(processors) = &mut self.processors {
            processors.leave(kernel, key);
            start_waiting(
                kernel,
                processors,
                &self.databases,
                self.databases[key].id.site,
            );
        }
    }

    /// Has the history say what has been spent so far on all that runs or waits in line.
    pub fn account(&mut self, kernel: &mut Kernel) {
        if let Some(processors) = &mut self.processors {
            processors.account(kernel);
        }
        if let Some(logs) = &mut self.logs {
            logs.account(kernel);
        }
    }

    /// Loses all of a site's work that is not durably prepared. `actors` are all those at the site.
    pub fn crash(&mut self, kernel: &mut Kernel, site: NodeId, actors: &[ActorId]) {
        let mut works = Vec::from_iter(self.locals.current(site));
        for actor in actors {
            let begun = &kernel.transactions[kernel.actors[*actor].transaction].works;
            works.extend(
                begun
                    .iter()
                    .filter(|(work, _)| work.site == site)
                    .map(|(_, key)| *key),
            );
        }
        for &key in &works {
            self.end_lock_wait(kernel, key);
            if let Some(processors) = &mut self.processors {
                processors.leave(kernel, key);
            }
        }
        if let Some(logs) = &mut self.logs {
            logs.crash(kernel, site);
            for &actor in actors {
                self.held.lose(kernel, actor);
            }
        }
        let world = kernel.world.settings;
        if self.locals.current(site).is_some()
            && (world.resources.limits_processors() || self.logs.is_some())
        {
            // It may have waited in a line that is gone, so nothing else would end it.
            kernel.agenda.push(kernel.now(), Job::FinishLocal(site));
        }
        self.databases
            .crash(site, works, &mut kernel.recorder.events);
    }

    pub fn plan_locals(&mut self, kernel: &mut Kernel) {
        self.locals.plan_first(kernel);
    }

    pub fn begin_local(&mut self, kernel: &mut Kernel, site: NodeId) {
        let Some((key, operations)) = self.locals.begin(kernel, &mut self.databases, site) else {
            return;
        };
        self.databases
            .run(key, operations, &mut kernel.recorder.events);
        let is_waiting = self.databases[key].status == Status::Waiting;
        self.follow_progress(kernel);
        if is_waiting {
            kernel.agenda.push(
                kernel.now() + self.settings.lock_timeout,
                Job::GiveUpLocal(site),
            );
        }
    }

    pub fn finish_local(&mut self, kernel: &mut Kernel, site: NodeId, job: Serial) {
        let Some(key) = self.locals.subject_of(site, job) else {
            return;
        };
        self.free_processor(kernel, key);
        let is_done = self.databases.finish(key);
        if self.databases[key].has_hit_floor {
            self.databases
                .roll_back(key, Undo::Floor, &mut kernel.recorder.events);
        } else if is_done
            && self.has_timed_log(kernel, site)
            && let Some(logs) = &mut self.logs
        {
            return logs.force(kernel, site, Writer::Local, self.databases[key].id.attempt);
        }
        self.end_local(kernel, site);
    }

    /// Commits a site's local transaction if it is ready to, and plans the next.
    pub fn end_local(&mut self, kernel: &mut Kernel, site: NodeId) {
        if let Some(key) = self.locals.current(site) {
            self.databases.commit(key, &mut kernel.recorder.events);
            self.follow_progress(kernel);
            self.locals.end(kernel, &mut self.databases, site);
        }
    }

    pub fn give_up_local(&mut self, kernel: &mut Kernel, site: NodeId, job: Serial) {
        if let Some(key) = self.locals.subject_of(site, job)
            && !matches!(
                self.databases[key].status,
                Status::Running | Status::Executed
            )
        {
            self.databases
                .roll_back(key, Undo::Conflict, &mut kernel.recorder.events);
            self.follow_progress(kernel);
            self.locals.end(kernel, &mut self.databases, site);
        }
    }
}

/// Plans the end of some work's stretch of running.
#[inline(always)]
fn plan_finish(kernel: &mut Kernel, databases: &Databases, key: WorkKey, time: Time) {
    let work = &databases[key];
    if work.id.is_local() {
        kernel.agenda.push(time, Job::FinishLocal(work.id.site));
    } else {
        kernel.set_alarm(work.owner, Reason::Executed(key), time);
    }
}

/// Gives a site's free processors to those who wait for one.
#[inline(never)]
fn start_waiting(
    kernel: &mut Kernel,
    processors: &mut Processors,
    databases: &Databases,
    site: NodeId,
) {
    while let Some((key, end)) = processors.start_next(kernel, site) {
        plan_finish(kernel, databases, key, end);
    }
}
