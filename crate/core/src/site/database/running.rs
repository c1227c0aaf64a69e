//! How work gets its locks and performs its operations.

use super::{Database, Effects, Progress, Row, Status, TICKET, UNWRITTEN};
use crate::model::{Event, INITIAL_VALUE, Item, Operation, Undo, WorkId};
use crate::site::OnConflict;
use crate::site::locks::Answer;

/// The item that an operation must lock, and whether exclusively. An item is locked once, for all that the work will
/// do to it, so that no lock is ever upgraded.
fn lock_for(operations: &[Operation], index: usize) -> Option<(Item, bool)> {
    let item = operations[index].item;
    let writes = || {
        operations[index..]
            .iter()
            .any(|operation| operation.item == item && operation.delta.is_some())
    };
    operations[..index]
        .iter()
        .all(|earlier| earlier.item != item)
        .then(|| (item, writes()))
}

impl Database {
    /// Whether these operations could have all their locks at once.
    pub fn are_free(&self, operations: &[Operation]) -> bool {
        let mut wanted = (0..operations.len()).filter_map(|index| lock_for(operations, index));
        self.closed_for.is_empty()
            && wanted.all(|(item, exclusive)| self.locks.is_free(item, exclusive))
    }

    /// Takes all the locks of admitted work, which must be free.
    pub fn reserve(&mut self, id: WorkId, effects: &mut Effects) {
        let Some(work) = self
            .works
            .get_mut(&id)
            .filter(|work| !work.operations.is_empty())
        else {
            return;
        };
        for (item, exclusive) in
            (0..work.operations.len()).filter_map(|index| lock_for(&work.operations, index))
        {
            self.locks.request(item, id, exclusive, OnConflict::Wait);
        }
        (work.requested, work.has_locked) = (work.operations.len(), true);
        effects.events.push(Event::Lock { work: id });
    }

    /// Gives back the locks of work that has performed nothing, and forgets it.
    pub fn withdraw(&mut self, id: WorkId, effects: &mut Effects) {
        if self.status(id).is_open() && !self.has_performed(id) {
            self.roll_back(id, Undo::Withdrawn, effects);
            self.works.remove(&id);
        }
    }

    fn has_performed(&self, id: WorkId) -> bool {
        self.works.get(&id).is_some_and(|work| work.performed > 0)
    }

    /// Goes on with admitted work until `due` of its operations are done: takes their locks in order, then performs them.
    pub fn run(&mut self, id: WorkId, due: usize, effects: &mut Effects) {
        if let Some(work) = self.works.get_mut(&id) {
            (work.status, work.due) = (Status::Waiting, due.max(work.performed));
            self.acquire(id, effects);
            self.wake(effects);
        }
    }

    /// Has executed work read and raise the site's ticket, as its last operation.
    pub fn take_ticket(&mut self, id: WorkId, effects: &mut Effects) {
        if let Some(work) = self
            .works
            .get_mut(&id)
            .filter(|work| work.status == Status::Executed)
        {
            work.operations.push(Operation {
                item: TICKET,
                delta: Some(1),
            });
            let due = work.operations.len();
            self.run(id, due, effects);
        }
    }

    pub fn ticket(&self, id: WorkId) -> Option<i64> {
        self.works.get(&id)?.ticket
    }

    /// Runs owed work again from its start.
    pub fn redo(&mut self, id: WorkId, effects: &mut Effects) {
        if let Some(work) = self
            .works
            .get_mut(&id)
            .filter(|work| work.status == Status::Owed)
        {
            effects.events.push(Event::Redo { work: id });
            (work.status, work.performed) = (Status::Waiting, 0);
            self.acquire(id, effects);
            self.reopen(id, effects);
            self.wake(effects);
        }
    }

    /// Ends one work's reason to keep the site closed.
    pub(super) fn reopen(&mut self, id: WorkId, effects: &mut Effects) {
        self.closed_for.retain(|owed| *owed != id);
        if self.closed_for.is_empty() {
            effects.woken.append(&mut self.shut_out);
        }
    }

    /// Goes on with work whose requests so far have all been granted.
    fn acquire(&mut self, id: WorkId, effects: &mut Effects) {
        let Some(work) = self
            .works
            .get_mut(&id)
            .filter(|work| work.status == Status::Waiting)
        else {
            return;
        };
        if !self.closed_for.is_empty() && !work.redoable {
            return self.shut_out.push(id);
        }
        // A redo follows a decision to commit, so it cannot give up.
        let policy = if work.redoable {
            OnConflict::Wait
        } else {
            self.policy
        };
        loop {
            if work.requested > 0 && !std::mem::replace(&mut work.has_locked, true) {
                effects.events.push(Event::Lock { work: id });
            }
            if work.requested >= work.due {
                break;
            }
            let wanted = lock_for(&work.operations, work.requested);
            work.requested += 1;
            match wanted.map_or(Answer::Granted, |(item, exclusive)| {
                self.locks.request(item, id, exclusive, policy)
            }) {
                Answer::Granted => {}
                Answer::Queued => return,
                Answer::Refused => {
                    effects.progress.push((id, Progress::Refused));
                    return self.undo(id, Undo::Conflict, effects);
                }
            }
        }
        let running = std::mem::replace(&mut work.performed, work.due)..work.due;
        let operations = &work.operations[running.clone()];
        if let Some(timestamps) = &mut self.timestamps {
            if !timestamps.admit(work.stamp, operations) {
                effects.progress.push((id, Progress::Refused));
                return self.undo(id, Undo::Conflict, effects);
            }
            // A reader has waited for the last write to be over, and holds nobody up.
            for (item, _) in running
                .clone()
                .filter_map(|index| lock_for(&work.operations, index))
                .filter(|lock| !lock.1)
            {
                self.locks.release(item, id, &mut effects.woken);
            }
        }
        for &Operation { item, delta } in operations {
            let row = self.rows.get(&item).copied().unwrap_or(UNWRITTEN);
            if item == TICKET {
                self.rows.insert(
                    item,
                    Row {
                        value: row.value + 1,
                        ..row
                    },
                );
                work.before.push((item, row));
                work.ticket = Some(row.value + 1 - INITIAL_VALUE);
                continue;
            }
            effects.events.push(Event::Read {
                work: id,
                item,
                value: row.value,
                version: row.version,
            });
            if let Some(delta) = delta {
                self.last_version += 1;
                let new = Row {
                    value: row.value + i64::from(delta),
                    version: self.last_version,
                };
                self.rows.insert(item, new);
                work.before.push((item, row));
                effects.events.push(Event::Write {
                    work: id,
                    item,
                    old: row.value,
                    new: new.value,
                    version: new.version,
                });
            }
        }
        work.status = Status::Running;
        effects.progress.push((id, Progress::Running(running)));
    }

    pub(super) fn wake(&mut self, effects: &mut Effects) {
        let mut next = 0;
        while let Some(&id) = effects.woken.get(next) {
            next += 1;
            self.acquire(id, effects);
        }
        effects.woken.clear();
    }

    /// Ends a stretch of running, and says whether it was the work's last.
    pub fn finish(&mut self, id: WorkId) -> bool {
        let Some(work) = self
            .works
            .get_mut(&id)
            .filter(|work| work.status == Status::Running)
        else {
            return false;
        };
        work.status = if work.performed == work.operations.len() {
            Status::Executed
        } else {
            Status::Paused
        };
        work.status == Status::Executed
    }
}
