//! Runs fragments on their sites' databases, in simulated time.

use super::kernel::Kernel;
use super::seats::{Alarm, SeatId};
use crate::model::{Cause, Fragment, NodeId, Undo, WorkId};
use crate::site::{Database, Effects, Progress, Status};

impl Kernel {
    /// A fragment of the seat's attempt, as the seat's own node knows it.
    fn work(&self, seat: SeatId, fragment: u16) -> WorkId {
        let seat = self.seat(seat);
        WorkId { attempt: seat.attempt, fragment, site: seat.address.node }
    }

    fn fragment(&self, work: WorkId) -> &Fragment {
        &self.live(work.attempt.transaction).content.fragments[usize::from(work.fragment)]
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
            let Some(owner) = self.owner(work) else { continue };
            self.cancel_alarms(owner, |alarm| alarm == Alarm::LockTimeout(work.fragment));
            match progress {
                Progress::Running(operations) => {
                    self.live_mut(work.attempt.transaction).note_start(work.attempt);
                    let end = self.queue.now + self.fragment(work).duration_of(operations);
                    self.set_alarm(owner, Alarm::Executed(work.fragment), end);
                }
                Progress::Refused => self.set_alarm_at_once(owner, Alarm::Refused),
            }
        }
        self.effects.progress = progress;
    }

    fn owner(&self, work: WorkId) -> Option<SeatId> {
        self.live(work.attempt.transaction).works.iter().find(|(known, _)| *known == work).map(|(_, owner)| *owner)
    }

    /// Makes work known to its database, unless it is, and says whether it did.
    pub fn admit(&mut self, seat: SeatId, work: WorkId) -> bool {
        if self.status(work) != Status::Unknown {
            return false;
        }
        let live = self.transactions.get_mut(work.attempt.transaction).expect("a seat keeps its transaction alive");
        live.works.retain(|(known, _)| *known != work);
        live.works.push((work, seat));
        self.hosts[work.site].database.admit(work, &live.content.fragments[usize::from(work.fragment)].operations);
        true
    }

    pub fn locks_are_free(&self, work: WorkId) -> bool {
        self.hosts[work.site].database.are_free(&self.fragment(work).operations)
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

    fn run(&mut self, seat: SeatId, work: WorkId, due: usize) {
        self.order(work.site, |database, effects| database.run(work, due, effects));
        if self.status(work) == Status::Waiting {
            self.set_alarm(seat, Alarm::LockTimeout(work.fragment), self.queue.now + self.sites.lock_timeout);
        }
    }

    pub fn finish(&mut self, seat: SeatId, fragment: u16) -> Result<(), Cause> {
        let work = self.work(seat, fragment);
        if self.hosts[work.site].database.finish(work) && self.fragment(work).fails {
            self.roll_back(work, Undo::Failed);
            return Err(Cause::FRAGMENT_FAILED);
        }
        Ok(())
    }

    pub fn give_up_waiting(&mut self, seat: SeatId, fragment: u16) {
        self.roll_back(self.work(seat, fragment), Undo::Conflict);
    }

    pub fn roll_back(&mut self, work: WorkId, reason: Undo) {
        if let Some(owner) = self.owner(work) {
            let about_it = [Alarm::Executed(work.fragment), Alarm::LockTimeout(work.fragment)];
            self.cancel_alarms(owner, |alarm| about_it.contains(&alarm));
            self.order(work.site, |database, effects| database.roll_back(work, reason, effects));
        }
    }
}
