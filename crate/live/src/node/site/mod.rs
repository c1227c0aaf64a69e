//! Runs fragments on the node's real database, under strict two-phase locking.
//!
//! A fragment takes its locks and reads its rows, and then waits out the execution time that the experiment gives it.

mod recovery;
mod work;

use std::collections::{HashMap, VecDeque};
use std::ops::{Index, IndexMut};

use commitlab_actor::host::{ActorId, Request};
use commitlab_actor::wire::Written;
use commitlab_actor::{Cause, Durability, NodeId, Operation, Status, Subtransaction};
use commitlab_core::hosting::{
    Answer, Holder, Locks, OnConflict, Overhead, TICKET, WorkKey, lock_for,
};
use commitlab_core::model::{Activity, Event, Undo, Version, WorkId};

use self::work::Work;
use super::actors::Reason;
use super::kernel::Kernel;
use super::log::{Entry, WorkEntry};
use crate::database::{Access, Database, Row};
use crate::failure::Halt;
use crate::orders::{Proof, Report};

pub struct Site {
    database: Box<dyn Database>,
    works: Vec<Work>,
    keys: HashMap<WorkId, WorkKey>,
    locks: Locks,
    /// Work that has been granted a lock, and has yet to go on.
    woken: VecDeque<WorkKey>,
    last_version: Version,
}

impl Index<WorkKey> for Site {
    type Output = Work;

    fn index(&self, key: WorkKey) -> &Work {
        &self.works[key.index()]
    }
}

impl IndexMut<WorkKey> for Site {
    fn index_mut(&mut self, key: WorkKey) -> &mut Work {
        &mut self.works[key.index()]
    }
}

/// An actor's work on a fragment.
pub fn work_of(kernel: &Kernel, actor: ActorId, fragment: u16) -> WorkId {
    WorkId {
        attempt: kernel.actors[actor].identity.attempt,
        fragment,
        site: kernel.node,
        compensating: false,
    }
}

fn compensation_of(work: WorkId) -> WorkId {
    WorkId {
        compensating: true,
        ..work
    }
}

fn undone_by(compensation: WorkId) -> WorkId {
    WorkId {
        compensating: false,
        ..compensation
    }
}

impl Site {
    pub fn new(database: Box<dyn Database>, last_version: Version) -> Self {
        Self {
            database,
            works: Vec::new(),
            keys: HashMap::new(),
            locks: Locks::default(),
            woken: VecDeque::new(),
            last_version,
        }
    }

    /// The key of work that is known here.
    pub fn find(&self, id: WorkId) -> Option<WorkKey> {
        self.keys
            .get(&id)
            .copied()
            .filter(|key| self[*key].status != Status::Unknown)
    }

    pub fn status(&self, id: WorkId) -> Status {
        self.find(id)
            .map_or(Status::Unknown, |key| self[key].status)
    }

    pub fn could_lock(&self, site: NodeId, fragment: &Subtransaction) -> bool {
        let operations = &fragment.operations;
        let mut wanted = (0..operations.len()).filter_map(|index| lock_for(operations, index));
        wanted.all(|(item, exclusive)| self.locks.is_free(site, item, exclusive))
    }

    /// What the database itself holds.
    pub fn values(&mut self) -> Result<Report, Halt> {
        let mut values = self.database.values()?;
        values.retain(|(item, _)| *item != TICKET);
        Ok(Report::Values {
            values,
            prepared: self.database.prepared()?.len(),
        })
    }

    /// Carries out an actor's order, and says whether that was a step, after which a scripted crash can strike. A forced
    /// prepare is only begun, and [`force_prepare`](Self::force_prepare) must follow.
    pub fn order(
        &mut self,
        kernel: &mut Kernel,
        actor: ActorId,
        id: WorkId,
        request: Request,
    ) -> Result<bool, Halt> {
        match request {
            Request::Run(fragment) => self.run_whole(kernel, actor, id, fragment)?,
            Request::RunAgain(fragment) => {
                if matches!(self.status(id), Status::RolledBack | Status::Compensated) {
                    kernel.append(&Entry::Forget(id), Vec::new(), None)?;
                    self.forget_with_compensation(id);
                }
                self.run_whole(kernel, actor, id, fragment)?;
            }
            Request::Open(fragment) => {
                self.admit(actor, id, fragment);
            }
            Request::OpenWithLocks(fragment) => {
                return Ok(self.open_with_locks(kernel, actor, id, fragment));
            }
            _ => {
                if let Some(key) = self.find(id) {
                    self.order_begun_work(kernel, actor, key, request)?;
                }
            }
        }
        self.wake(kernel)?;
        Ok(true)
    }

    fn order_begun_work(
        &mut self,
        kernel: &mut Kernel,
        actor: ActorId,
        key: WorkKey,
        request: Request,
    ) -> Result<(), Halt> {
        let work = &mut self[key];
        let is_ready = matches!(work.status, Status::Executed | Status::Prepared(_));
        match request {
            Request::Prepare(durability) if work.status == Status::Executed => {
                work.status = Status::Prepared(durability);
                if durability == Durability::Volatile {
                    kernel.record(Event::Prepare {
                        work: work.id,
                        durability,
                    });
                }
            }
            Request::Commit if is_ready => self.commit(kernel, key, true)?,
            Request::CommitUnforced if is_ready => self.commit(kernel, key, false)?,
            Request::Unlock if is_ready => self.unlock(kernel, key)?,
            Request::RollBack => self.roll_back(kernel, key, Undo::Requested)?,
            Request::Withdraw if work.status.is_open() && work.performed == 0 => {
                kernel.record(Event::Rollback {
                    work: work.id,
                    reason: Undo::Withdrawn,
                });
                self.conclude(kernel, key, Status::Unknown);
            }
            Request::ExecuteStep(step) if work.status == Status::Paused => {
                let operations = work.fragment.step(step);
                if !operations.is_empty() {
                    self.run(kernel, key, operations.end)?;
                }
            }
            Request::TakeTicket if work.status == Status::Executed => {
                work.operations.push(Operation::new(TICKET, Some(1)));
                self.run(kernel, key, self[key].operations.len())?;
            }
            Request::Compensate => self.compensate(kernel, actor, key)?,
            _ => {}
        }
        Ok(())
    }

    fn put(&mut self, work: Work) -> WorkKey {
        let next = WorkKey::new(self.works.len() as u32);
        let key = *self.keys.entry(work.id).or_insert(next);
        if key == next {
            self.works.push(work);
        } else {
            self[key] = work;
        }
        key
    }

    /// Makes work known, unless it is.
    fn admit(&mut self, actor: ActorId, id: WorkId, fragment: &Subtransaction) -> Option<WorkKey> {
        if self.find(id).is_some() {
            return None;
        }
        let operations = if id.compensating {
            fragment
                .writes()
                .map(|(item, delta)| Operation::new(item, Some(-delta)))
                .collect()
        } else {
            fragment.operations.to_vec()
        };
        Some(self.put(Work::new(id, actor, fragment.clone(), operations)))
    }

    fn forget_with_compensation(&mut self, id: WorkId) {
        for finished in [id, compensation_of(id)] {
            if let Some(key) = self.find(finished) {
                self[key].status = Status::Unknown;
            }
        }
    }

    fn open_with_locks(
        &mut self,
        kernel: &Kernel,
        actor: ActorId,
        id: WorkId,
        fragment: &Subtransaction,
    ) -> bool {
        if !self.could_lock(id.site, fragment) {
            return false;
        }
        let Some(key) = self.admit(actor, id, fragment) else {
            return false;
        };
        self.take_all_locks(key);
        if self[key].has_locked {
            kernel.record(Event::Lock { work: id });
        }
        true
    }

    /// They must be free.
    fn take_all_locks(&mut self, key: WorkKey) {
        let work = &mut self.works[key.index()];
        let holder = Holder { work: work.id, key };
        for index in 0..work.operations.len() {
            if let Some((item, exclusive)) = lock_for(&work.operations, index) {
                self.locks
                    .request(item, holder, exclusive, OnConflict::Wait);
            }
        }
        work.requested = work.operations.len();
        work.has_locked = work.requested > 0;
    }

    fn run_whole(
        &mut self,
        kernel: &mut Kernel,
        actor: ActorId,
        id: WorkId,
        fragment: &Subtransaction,
    ) -> Result<(), Halt> {
        match self.admit(actor, id, fragment) {
            Some(key) => self.run(kernel, key, self[key].operations.len()),
            None => Ok(()),
        }
    }

    /// Starts the compensation of committed work, again if an earlier try was refused.
    fn compensate(
        &mut self,
        kernel: &mut Kernel,
        actor: ActorId,
        key: WorkKey,
    ) -> Result<(), Halt> {
        let compensation = compensation_of(self[key].id);
        if let Some(earlier_try) = self.find(compensation)
            && self[earlier_try].status == Status::RolledBack
        {
            self[earlier_try].status = Status::Unknown;
        }
        let fragment = self[key].fragment.clone();
        if self[key].status == Status::Committed && fragment.is_undoable() {
            self.run_whole(kernel, actor, compensation, &fragment)?;
        }
        Ok(())
    }

    /// Goes on with work until `due` of its operations are done.
    fn run(&mut self, kernel: &mut Kernel, key: WorkKey, due: usize) -> Result<(), Halt> {
        let work = &mut self[key];
        work.status = Status::Waiting;
        work.due = work.performed.max(due);
        work.since = kernel.stamp.time();
        let time_out = kernel.now() + kernel.testbed.rules.lock_timeout;
        kernel.set_alarm(work.owner, Reason::LockTimeout(key), time_out);
        self.go_on(kernel, key)
    }

    /// Asks for the locks that are due, one after another, and performs the operations once it has them all.
    fn go_on(&mut self, kernel: &mut Kernel, key: WorkKey) -> Result<(), Halt> {
        let work = &mut self.works[key.index()];
        let holder = Holder { work: work.id, key };
        loop {
            if work.requested > 0 && !work.has_locked {
                work.has_locked = true;
                kernel.record(Event::Lock { work: work.id });
            }
            if work.requested >= work.due {
                return self.perform(kernel, key);
            }
            let wanted = lock_for(&work.operations, work.requested);
            work.requested += 1;
            let Some((item, exclusive)) = wanted else {
                continue;
            };
            match self
                .locks
                .request(item, holder, exclusive, kernel.testbed.rules.on_conflict)
            {
                Answer::Granted => {}
                Answer::Queued => return Ok(()),
                Answer::Refused => break,
            }
        }
        self.roll_back(kernel, key, Undo::Conflict)?;
        kernel.set_alarm(self[key].owner, Reason::Refused(key), kernel.now());
        Ok(())
    }

    /// Goes on with all the work that has been granted a lock, and with any that this lets in turn.
    pub fn wake(&mut self, kernel: &mut Kernel) -> Result<(), Halt> {
        while let Some(key) = self.woken.pop_front() {
            if self[key].status == Status::Waiting {
                self.go_on(kernel, key)?;
            }
        }
        Ok(())
    }

    fn perform(&mut self, kernel: &mut Kernel, key: WorkKey) -> Result<(), Halt> {
        self.end_stretch(kernel, key);
        let running = self[key].performed..self[key].due;
        for index in running.clone() {
            if !self[key].has_hit_floor {
                self.access(kernel, key, self[key].operations[index])?;
            }
        }
        let work = &mut self[key];
        work.performed = work.due;
        work.status = Status::Running;
        let duration = if work.id.compensating {
            work.fragment.duration
        } else {
            work.fragment.duration_of(running)
        };
        work.since = kernel.stamp.time();
        work.until = kernel.conditions.end_of_execution(kernel.node, duration);
        kernel.set_alarm(work.owner, Reason::Executed(key), work.until);
        Ok(())
    }

    /// Reads an item, and notes the write if the operation is one.
    fn access(&mut self, kernel: &Kernel, key: WorkKey, operation: Operation) -> Result<(), Halt> {
        let Operation { item, delta, .. } = operation;
        let rules = &kernel.testbed.rules;
        let work = &mut self.works[key.index()];
        let mut access = match work.accesses.get(&item) {
            Some(access) => *access,
            None => Access {
                row: self.database.read(item)?,
                delta: None,
            },
        };
        let Row { value, version } = access.row;
        if item != TICKET {
            kernel.record(Event::Read {
                work: work.id,
                item,
                value,
                version,
            });
        }
        if let Some(delta) = delta.map(i64::from) {
            let new = value + delta;
            if item == TICKET {
                work.ticket = Some(new - rules.initial);
            } else if Some(new) < rules.floor {
                work.has_hit_floor = true;
                return Ok(());
            } else {
                self.last_version += 1;
                access.row.version = self.last_version;
                kernel.record(Event::Write {
                    work: work.id,
                    item,
                    old: value,
                    new,
                    version: self.last_version,
                });
            }
            access.row.value = new;
            *access.delta.get_or_insert(0) += delta;
        }
        work.accesses.insert(item, access);
        Ok(())
    }

    /// Ends some work's wait for its locks, or its running, and has the history say how long that took.
    fn end_stretch(&self, kernel: &mut Kernel, key: WorkKey) {
        let work = &self[key];
        let (alarm, activity) = match work.status {
            Status::Waiting => (Reason::LockTimeout(key), Activity::LockWait),
            Status::Running => (Reason::Executed(key), Activity::Execution),
            _ => return,
        };
        kernel.cancel_alarms(work.owner, |reason| reason == alarm);
        kernel.record_spent(work.id.attempt, activity, work.since);
    }

    /// Ends a stretch of running, and says what its actor is to hear.
    pub fn finish(&mut self, kernel: &mut Kernel, key: WorkKey) -> Result<Result<(), Cause>, Halt> {
        self.end_stretch(kernel, key);
        let work = &mut self[key];
        let overhead = if kernel.node.is_mobile() {
            Overhead::MobileExecution
        } else {
            Overhead::ServerExecution
        };
        kernel.report(Report::Overhead(overhead, kernel.lateness(work.until)));
        let is_done = work.performed == work.operations.len();
        work.status = if is_done {
            Status::Executed
        } else {
            Status::Paused
        };
        let id = work.id;
        if work.has_hit_floor {
            self.roll_back(kernel, key, Undo::Floor)?;
            let is_given_up = id.compensating && self.refuse_compensation(kernel, undone_by(id))?;
            return Ok(if is_given_up {
                Ok(())
            } else {
                Err(Cause::FLOOR)
            });
        }
        if id.compensating {
            self.commit(kernel, key, true)?;
            let undone = self.keys[&undone_by(id)];
            self[undone].status = Status::Compensated;
        } else if is_done && (work.fragment.fails || kernel.conditions.fails_by_chance(id)) {
            self.roll_back(kernel, key, Undo::Failed)?;
            return Ok(Err(Cause::FRAGMENT_FAILED));
        }
        Ok(Ok(()))
    }

    /// Logs that the floor has refused some work's compensation, and says whether that was its last try.
    fn refuse_compensation(&mut self, kernel: &mut Kernel, id: WorkId) -> Result<bool, Halt> {
        let is_last = self.count_refusal(kernel, self.keys[&id]);
        let events = Vec::from_iter(is_last.then_some(Event::WriteOff { work: id }));
        kernel.append(&Entry::Refusal(id), events, None)?;
        Ok(is_last)
    }

    /// After the last try the work is marked as if it had been undone, so that nobody waits for that.
    fn count_refusal(&mut self, kernel: &Kernel, key: WorkKey) -> bool {
        let work = &mut self[key];
        work.refusals += 1;
        let is_last = work.refusals == kernel.testbed.rules.compensation_tries;
        if is_last {
            work.status = Status::Compensated;
        }
        is_last
    }

    /// Prepares work in the database, with the record that its actor has given to share the write.
    pub fn force_prepare(
        &mut self,
        kernel: &mut Kernel,
        key: WorkKey,
        record: Option<Written>,
    ) -> Result<(), Halt> {
        let work = &mut self.works[key.index()];
        let name = kernel.log.next();
        let entry = Entry::Work(WorkEntry {
            is_prepare: true,
            record,
            ..work.entry(kernel)
        });
        let event = Event::Prepare {
            work: work.id,
            durability: Durability::Forced,
        };
        kernel.write(
            vec![event],
            Proof::Prepared(name),
            Some(work.id.attempt),
            |log| {
                log.append(&entry, !self.database.shares_log())?;
                self.database.prepare(name, &work.accesses)
            },
        )?;
        work.prepared_as = Some(name);
        Ok(())
    }

    fn commit(&mut self, kernel: &mut Kernel, key: WorkKey, is_forced: bool) -> Result<(), Halt> {
        let work = &self.works[key.index()];
        let database = &mut self.database;
        let mut events = vec![Event::LocalCommit { work: work.id }];
        if !is_forced {
            events.push(Event::Unforced { work: work.id });
        }
        let forcer = is_forced.then_some(work.id.attempt);
        if let Some(name) = work.prepared_as {
            kernel.write(events, Proof::Committed(name), forcer, |_| {
                database.commit_prepared(name, is_forced)
            })?;
        } else {
            let name = kernel.log.next();
            let entry = Entry::Work(work.entry(kernel));
            kernel.write(events, Proof::Committed(name), forcer, |log| {
                log.append(&entry, is_forced && !database.shares_log())?;
                database.commit(name, &work.accesses, is_forced)
            })?;
        }
        self.conclude(kernel, key, Status::Committed);
        Ok(())
    }

    pub fn roll_back(
        &mut self,
        kernel: &mut Kernel,
        key: WorkKey,
        reason: Undo,
    ) -> Result<(), Halt> {
        let work = &self.works[key.index()];
        if !work.status.is_open() {
            return Ok(());
        }
        let entry = Entry::RolledBack(work.entry(kernel));
        let event = Event::Rollback {
            work: work.id,
            reason,
        };
        kernel.write(vec![event], Proof::Logged(kernel.log.next()), None, |log| {
            log.append(&entry, false)?;
            work.prepared_as
                .map_or(Ok(()), |name| self.database.roll_back_prepared(name))
        })?;
        self.conclude(kernel, key, Status::RolledBack);
        Ok(())
    }

    fn unlock(&mut self, kernel: &Kernel, key: WorkKey) -> Result<(), Halt> {
        let work = &self[key];
        if work.prepared_as.is_some() || !work.fragment.is_read_only() {
            let reason = "the protocol unlocks work that has written or prepared, and a real database keeps such locks \
                          until the outcome";
            return Err(Halt::Fatal(reason.into()));
        }
        kernel.record(Event::Unlock { work: work.id });
        self[key].accesses.clear();
        self.release(key);
        Ok(())
    }

    fn conclude(&mut self, kernel: &mut Kernel, key: WorkKey, status: Status) {
        self.end_stretch(kernel, key);
        let work = &mut self[key];
        work.status = status;
        work.prepared_as = None;
        work.accesses.clear();
        self.release(key);
    }

    fn release(&mut self, key: WorkKey) {
        let work = &mut self.works[key.index()];
        let mut woken = Vec::new();
        for operation in &work.operations[..work.requested] {
            self.locks.release(operation.item, work.id, &mut woken);
        }
        work.requested = 0;
        self.woken.extend(woken);
    }
}
