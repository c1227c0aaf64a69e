//! Runs fragments on their sites' databases, in simulated time.

use super::kernel::Kernel;
use super::seats::{Alarm, SeatId};
use crate::model::{Cause, Fragment, NodeId, Operation, Undo, WorkId};
use crate::site::{Database, Effects, Progress, Status};

impl Kernel {
    fn fragment(&self, work: WorkId) -> &Fragment {
        self.live(work.attempt.transaction)
            .content
            .fragment(work.fragment)
    }

    pub fn status(&self, work: WorkId) -> Status {
        self.hosts[work.site].database.status(work)
    }

    /// Gives a database an order, and wakes the owners of any work that this lets run or refuses.
    pub fn order(&mut self, site: NodeId, order: impl FnOnce(&mut Database, &mut Effects)) {
        order(&mut self.hosts[site].database, &mut self.effects);
        if !self.effects.progress.is_empty() {
            self.follow_progress();
        }
    }

    fn follow_progress(&mut self) {
        let mut progress = std::mem::take(&mut self.effects.progress);
        for (work, progress) in progress.drain(..) {
            if work.is_local() {
                self.follow_local(work, &progress);
                continue;
            }
            let Some(owner) = self.owner(work) else {
                continue;
            };
            self.cancel_alarms(owner, |alarm| {
                alarm == Alarm::LockTimeout(work.fragment, work.compensating)
            });
            match progress {
                Progress::Running(operations) => {
                    self.live_mut(work.attempt.transaction)
                        .note_start(work.attempt);
                    let fragment = self.fragment(work);
                    let end = self.queue.now
                        + if work.compensating {
                            fragment.duration
                        } else {
                            fragment.duration_of(operations)
                        };
                    self.set_alarm(
                        owner,
                        Alarm::Executed(work.fragment, work.compensating),
                        end,
                    );
                }
                Progress::Refused => self.set_alarm_at_once(owner, Alarm::Refused),
            }
        }
        self.effects.progress = progress;
    }

    fn owner(&self, work: WorkId) -> Option<SeatId> {
        self.live(work.attempt.transaction)
            .works
            .iter()
            .find(|(known, _)| *known == work)
            .map(|(_, owner)| *owner)
    }

    /// Makes work known to its database, unless it is, and says whether it did.
    pub fn admit(&mut self, seat: SeatId, work: WorkId) -> bool {
        if self.status(work) != Status::Unknown {
            return false;
        }
        let live = self
            .transactions
            .get_mut(work.attempt.transaction)
            .expect("a seat keeps its transaction alive");
        live.works.retain(|(known, _)| *known != work);
        live.works.push((work, seat));
        let (database, fragment) = (
            &mut self.hosts[work.site].database,
            live.content.fragment(work.fragment),
        );
        if work.compensating {
            let opposite = |(item, delta): (_, i32)| Operation {
                item,
                delta: Some(-delta),
            };
            database.admit(work, &fragment.writes().map(opposite).collect::<Vec<_>>());
        } else {
            database.admit(work, &fragment.operations);
        }
        true
    }

    pub fn locks_are_free(&self, work: WorkId) -> bool {
        self.hosts[work.site]
            .database
            .are_free(&self.fragment(work).operations)
    }

    pub fn execute(&mut self, seat: SeatId, work: WorkId) {
        if self.admit(seat, work) {
            self.run(seat, work, self.fragment(work).operations.len());
        }
    }

    pub fn execute_step(&mut self, seat: SeatId, work: WorkId, step: u16) {
        let operations = self.fragment(work).step(step);
        if self.status(work) == Status::Paused && !operations.is_empty() {
            self.run(seat, work, operations.end);
        }
    }

    /// Starts the compensation of committed work, again if an earlier try was refused its locks.
    pub fn compensate(&mut self, seat: SeatId, work: WorkId) {
        let compensation = WorkId {
            compensating: true,
            ..work
        };
        if self.status(compensation) == Status::RolledBack {
            self.hosts[work.site].database.forget(compensation);
        }
        let is_due = self.status(work) == Status::Committed && self.fragment(work).is_undoable();
        if is_due && self.admit(seat, compensation) {
            self.run(seat, compensation, self.fragment(work).writes().count());
        }
    }

    pub fn take_ticket(&mut self, seat: SeatId, work: WorkId) {
        self.order(work.site, |database, effects| {
            database.take_ticket(work, effects)
        });
        self.time_lock_wait(seat, work);
    }

    fn run(&mut self, seat: SeatId, work: WorkId, due: usize) {
        self.order(work.site, |database, effects| {
            database.run(work, due, effects)
        });
        self.time_lock_wait(seat, work);
    }

    fn time_lock_wait(&mut self, seat: SeatId, work: WorkId) {
        if self.status(work) == Status::Waiting {
            let alarm = Alarm::LockTimeout(work.fragment, work.compensating);
            self.set_alarm(seat, alarm, self.queue.now + self.sites.lock_timeout);
        }
    }

    /// Ends a stretch of running. A compensation commits by itself.
    pub fn finish(&mut self, work: WorkId) -> Result<(), Cause> {
        let is_done = self.hosts[work.site].database.finish(work);
        if work.compensating {
            self.order(work.site, |database, effects| {
                database.commit(work, effects)
            });
        } else if is_done && self.fragment(work).fails {
            self.roll_back(work, Undo::Failed);
            return Err(Cause::FRAGMENT_FAILED);
        }
        Ok(())
    }

    pub fn roll_back(&mut self, work: WorkId, reason: Undo) {
        if let Some(owner) = self.owner(work) {
            let about_it = [
                Alarm::Executed(work.fragment, work.compensating),
                Alarm::LockTimeout(work.fragment, work.compensating),
            ];
            self.cancel_alarms(owner, |alarm| about_it.contains(&alarm));
            self.order(work.site, |database, effects| {
                database.roll_back(work, reason, effects)
            });
        }
    }
}
