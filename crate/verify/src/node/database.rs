//! Runs fragments on the simulator's own kind of database. Work that has its locks ends whenever the search says.

use std::rc::Rc;

use commitlab_actor::host::{Cue, Request};
use commitlab_actor::{Cause, Operation, Status, Transaction};
use commitlab_core::hosting::{Progress, WorkKey};
use commitlab_core::model::{Undo, WorkId};

use super::alarms::Term;
use super::{Alarm, Reason, Site};

fn compensation_of(work: WorkId) -> WorkId {
    WorkId {
        compensating: true,
        ..work
    }
}

impl Site {
    /// The transaction of the actor whose input this is.
    pub(super) fn transaction(&self) -> &Rc<Transaction> {
        let number = self.name().attempt.transaction.checked_sub(1);
        let number =
            number.expect("a node manager works for no transaction, so it cannot run a fragment");
        &self.stage.transactions[number as usize]
    }

    pub(super) fn work(&self, fragment: u16) -> WorkId {
        WorkId {
            attempt: self.name().attempt,
            fragment,
            site: self.id,
            compensating: false,
        }
    }

    pub(super) fn key(&self, work: WorkId) -> Option<WorkKey> {
        let found = self.works.iter().find(|(own, _)| *own == work);
        found.map(|(_, key)| *key)
    }

    pub(super) fn status_of(&self, work: WorkId) -> Status {
        self.key(work)
            .map_or(Status::Unknown, |key| self.databases[key].status)
    }

    fn alarm_about(&self, key: WorkKey, reason: fn(WorkId) -> Reason) -> Alarm {
        let work = &self.databases[key];
        Alarm {
            actor: self.entries[work.owner as usize].name,
            reason: reason(work.id),
        }
    }

    /// Carries out an order, and says whether that was a step.
    pub(super) fn obey(&mut self, fragment: u16, request: Request) -> bool {
        let work = self.work(fragment);
        match request {
            Request::Run(own) => self.run_whole(work, &own.operations),
            Request::RunAgain(own) => {
                if matches!(
                    self.status_of(work),
                    Status::RolledBack | Status::Compensated
                ) {
                    self.forget(work);
                    self.forget(compensation_of(work));
                }
                self.run_whole(work, &own.operations);
            }
            Request::Open(own) => drop(self.admit(work, &own.operations)),
            Request::OpenWithLocks(own) => {
                if !self.databases.are_free(self.id, &own.operations) {
                    return false;
                }
                let Some(key) = self.admit(work, &own.operations) else {
                    return false;
                };
                self.databases.reserve(key, &mut self.effects.events);
            }
            _ => {
                if let Some(key) = self.key(work) {
                    self.obey_about_begun_work(work, key, request);
                }
            }
        }
        true
    }

    fn obey_about_begun_work(&mut self, work: WorkId, key: WorkKey, request: Request) {
        let events = &mut self.effects.events;
        match request {
            Request::Prepare(durability) => self.databases.prepare(key, durability, events),
            Request::Commit | Request::CommitUnforced => drop(self.databases.commit(key, events)),
            Request::Withdraw => self.databases.withdraw(key, events),
            Request::Redo => self.databases.redo(key, events),
            Request::Unlock => self.databases.unlock(key, events),
            Request::RollBack => self.roll_back(work, Undo::Requested),
            Request::Compensate => self.compensate(work),
            Request::ExecuteStep(step) => {
                let operations = self.transaction().fragment(work.fragment).step(step);
                if self.status_of(work) == Status::Paused && !operations.is_empty() {
                    self.run(key, operations.end);
                }
            }
            Request::TakeTicket => {
                self.databases.take_ticket(key, events);
                self.follow_progress();
                self.time_lock_wait(key);
            }
            Request::Run(_)
            | Request::RunAgain(_)
            | Request::Open(_)
            | Request::OpenWithLocks(_) => {}
        }
        self.follow_progress();
    }

    fn forget(&mut self, work: WorkId) {
        if let Some(key) = self.key(work) {
            self.databases.forget(key);
        }
    }

    /// Makes work known to the database, unless it is.
    fn admit(&mut self, work: WorkId, operations: &[Operation]) -> Option<WorkKey> {
        if self.status_of(work) != Status::Unknown {
            return None;
        }
        let old_key = self.key(work);
        let key = self.databases.admit(work, self.actor, operations, old_key);
        if old_key.is_none() {
            self.works.push((work, key));
        }
        Some(key)
    }

    fn run_whole(&mut self, work: WorkId, operations: &[Operation]) {
        if let Some(key) = self.admit(work, operations) {
            self.run(key, operations.len());
        }
    }

    fn run(&mut self, key: WorkKey, due: usize) {
        self.databases.run(key, due, &mut self.effects.events);
        self.follow_progress();
        self.time_lock_wait(key);
    }

    fn time_lock_wait(&mut self, key: WorkKey) {
        if self.databases[key].status == Status::Waiting {
            let alarm = self.alarm_about(key, Reason::LockTimeout);
            self.set_time_out(alarm, self.stage.lock_timeout(), false);
        }
    }

    fn compensate(&mut self, work: WorkId) {
        let compensation = compensation_of(work);
        if self.status_of(compensation) == Status::RolledBack {
            self.forget(compensation);
        }
        let fragment = self.transaction().fragment(work.fragment);
        if self.status_of(work) == Status::Committed && fragment.is_undoable() {
            let opposite = |(item, delta): (_, i32)| Operation::new(item, Some(-delta));
            self.run_whole(
                compensation,
                &Vec::from_iter(fragment.writes().map(opposite)),
            );
        }
    }

    /// Ends a stretch of running. Only the last can fail, and neither a redo nor a compensation does.
    pub(super) fn finish(&mut self, work: WorkId, fails: bool) -> Result<(), Cause> {
        let key = self.key(work).expect("work that runs is known");
        let is_done = self.databases.finish(key);
        let undone = self
            .key(WorkId {
                compensating: false,
                ..work
            })
            .unwrap_or(key);
        if self.databases[key].has_hit_floor {
            self.roll_back(work, Undo::Floor);
            let is_given_up = work.compensating
                && self
                    .databases
                    .count_refusal(undone, &mut self.effects.events);
            if !is_given_up {
                return Err(Cause::FLOOR);
            }
        } else if work.compensating {
            self.databases
                .commit_compensation(key, undone, &mut self.effects.events);
            self.follow_progress();
        } else if fails && is_done && !self.databases[key].is_redoable {
            self.roll_back(work, Undo::Failed);
            return Err(Cause::FRAGMENT_FAILED);
        }
        Ok(())
    }

    pub(super) fn roll_back(&mut self, work: WorkId, reason: Undo) {
        let key = self.key(work).expect("work that is rolled back is known");
        let about_it = [Reason::Executed(work), Reason::LockTimeout(work)];
        self.alarms.cancel(|alarm| about_it.contains(&alarm.reason));
        self.databases
            .roll_back(key, reason, &mut self.effects.events);
        self.follow_progress();
    }

    /// Follows the work that the last order has let run, or has had refused.
    fn follow_progress(&mut self) {
        for (key, progress) in std::mem::take(&mut self.databases.progress) {
            let wait = self.alarm_about(key, Reason::LockTimeout);
            self.alarms.cancel(|alarm| alarm == wait);
            match progress {
                Progress::Running(_) => self
                    .alarms
                    .set(self.alarm_about(key, Reason::Executed), Term::default()),
                Progress::Refused => self
                    .at_once
                    .push_back((wait.actor, Cue::Executed(Err(Cause::CONFLICT)))),
            }
        }
    }
}
