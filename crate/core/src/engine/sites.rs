//! Runs fragments on their sites' databases, in simulated time.

use commitlab_actor::host::{ActorId, Request};

use super::actors::Reason;
use super::agenda::{Job, Serial};
use super::kernel::Kernel;
use super::locals::LocalTransactions;
use crate::model::random::Key;
use crate::model::{Cause, Fragment, NodeId, Operation, UPKEEP, Undo, WorkId};
use crate::site::{Databases, Progress, SiteSettings, Status, WorkKey};
use crate::world::WorldSettings;

pub struct Sites {
    pub settings: SiteSettings,
    pub databases: Databases,
    locals: LocalTransactions,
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
    pub fn new(settings: SiteSettings, world: &WorldSettings, luck: Key) -> Self {
        Self {
            settings,
            databases: Databases::new(&settings, &world.nodes),
            locals: LocalTransactions::new(world, luck),
        }
    }

    /// The key of some work of an actor's transaction, if that has ever begun.
    #[inline]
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

    fn time_lock_wait(&self, kernel: &mut Kernel, actor: ActorId, key: WorkKey) {
        if self.databases[key].status == Status::Waiting {
            kernel.set_alarm(
                actor,
                Reason::LockTimeout(key),
                kernel.now() + self.settings.lock_timeout,
            );
        }
    }

    /// Ends a stretch of running. A compensation commits by itself.
    pub fn finish(
        &mut self,
        kernel: &mut Kernel,
        actor: ActorId,
        key: WorkKey,
    ) -> Result<(), Cause> {
        let is_done = self.databases.finish(key);
        let work = self.databases[key].id;
        if work.compensating {
            if let Some(undone) = self.find(
                kernel,
                actor,
                WorkId {
                    compensating: false,
                    ..work
                },
            ) {
                self.databases
                    .commit_compensation(key, undone, &mut kernel.recorder.events);
                self.follow_progress(kernel);
            }
        } else if is_done && fragment_of(kernel, actor, work.fragment).fails {
            self.roll_back(kernel, key, Undo::Failed);
            return Err(Cause::FRAGMENT_FAILED);
        }
        Ok(())
    }

    pub fn roll_back(&mut self, kernel: &mut Kernel, key: WorkKey, reason: Undo) {
        let is_about_it =
            |alarm| alarm == Reason::Executed(key) || alarm == Reason::LockTimeout(key);
        kernel.cancel_alarms(self.databases[key].owner, is_about_it);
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
                    self.locals.plan_finish(kernel, work.site)
                }
                Progress::Refused if work.is_local() => {
                    self.locals.end(kernel, &mut self.databases, work.site)
                }
                _ => self.wake_owner(kernel, key, progress),
            }
        }
        self.databases.progress.clear();
    }

    fn wake_owner(&self, kernel: &mut Kernel, key: WorkKey, progress: Progress) {
        let work = self.databases[key].id;
        let owner = self.databases[key].owner;
        kernel.cancel_alarms(owner, |alarm| alarm == Reason::LockTimeout(key));
        let Progress::Running(operations) = progress else {
            return kernel.set_alarm_at_once(owner, Reason::Refused);
        };
        let live = &mut kernel.transactions[kernel.actors[owner].transaction];
        live.started = live.started.max(work.attempt.attempt);
        let fragment = live.content.fragment(work.fragment);
        let duration = if work.compensating {
            fragment.duration
        } else {
            fragment.duration_of(operations)
        };
        kernel.set_alarm(owner, Reason::Executed(key), kernel.now() + duration);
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
        if let Some(key) = self.locals.subject_of(site, job) {
            self.databases.finish(key);
            self.databases.commit(key, &mut kernel.recorder.events);
            self.follow_progress(kernel);
            self.locals.end(kernel, &mut self.databases, site);
        }
    }

    pub fn give_up_local(&mut self, kernel: &mut Kernel, site: NodeId, job: Serial) {
        if let Some(key) = self.locals.subject_of(site, job)
            && self.databases[key].status != Status::Running
        {
            self.databases
                .roll_back(key, Undo::Conflict, &mut kernel.recorder.events);
            self.follow_progress(kernel);
            self.locals.end(kernel, &mut self.databases, site);
        }
    }
}
