//! The items of one site, and the fragments that work on them.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::OnConflict;
use super::locks::{Answer, Locks};
use crate::model::{Durability, Event, INITIAL_VALUE, Item, Operation, Undo, Version, WorkId};

/// Where a fragment's work stands at its site. The final states are markers that survive a crash.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// Never begun here, or lost in a crash.
    Unknown,
    /// Waiting for a lock.
    Waiting,
    Running,
    /// Between two steps, or before the first.
    Paused,
    Executed,
    Prepared(Durability),
    /// Prepared as [`Durability::Redoable`], and then lost in a crash.
    Owed,
    Committed,
    RolledBack,
}

impl Status {
    /// Whether the work has begun and has no outcome yet.
    pub fn is_open(self) -> bool {
        !matches!(self, Self::Unknown | Self::Committed | Self::RolledBack)
    }
}

/// A change that the engine must act on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Progress {
    /// The work has its locks, and runs these operations.
    Running(Range<usize>),
    /// The work was refused a lock, and is rolled back.
    Refused,
}

/// What a call to the database caused, for the engine to record and act on.
#[derive(Default)]
pub struct Effects {
    pub events: Vec<Event>,
    pub progress: Vec<(WorkId, Progress)>,
    woken: Vec<WorkId>,
}

#[derive(Clone, Copy)]
struct Row {
    value: i64,
    version: Version,
}

const UNWRITTEN: Row = Row { value: INITIAL_VALUE, version: 0 };

struct Work {
    status: Status,
    operations: SmallVec<[Operation; 2]>,
    /// How many of the operations have asked for their lock, are to be performed for now, and have been.
    requested: usize,
    due: usize,
    performed: usize,
    before: SmallVec<[(Item, Row); 2]>,
    has_locked: bool,
    redoable: bool,
}

impl Work {
    fn new(operations: &[Operation]) -> Self {
        Self {
            status: if operations.is_empty() { Status::Executed } else { Status::Paused },
            operations: SmallVec::from_slice(operations),
            requested: 0,
            due: 0,
            performed: 0,
            before: SmallVec::new(),
            has_locked: false,
            redoable: false,
        }
    }
}

/// The item that an operation must lock, and whether exclusively. An item is locked once, for all that the work will
/// do to it, so that no lock is ever upgraded.
fn lock_for(operations: &[Operation], index: usize) -> Option<(Item, bool)> {
    let item = operations[index].item;
    let writes = || operations[index..].iter().any(|operation| operation.item == item && operation.delta.is_some());
    operations[..index].iter().all(|earlier| earlier.item != item).then(|| (item, writes()))
}

/// Writes go in place, under locks that are held to the outcome, and a rollback restores what was there before.
pub struct Database {
    policy: OnConflict,
    rows: FxHashMap<Item, Row>,
    locks: Locks,
    works: FxHashMap<WorkId, Work>,
    last_version: Version,
    /// The owed work for which the site is closed, and the work that waits for it to open.
    closed_for: Vec<WorkId>,
    shut_out: Vec<WorkId>,
}

impl Database {
    pub fn new(policy: OnConflict) -> Self {
        Self {
            policy,
            rows: FxHashMap::default(),
            locks: Locks::default(),
            works: FxHashMap::default(),
            last_version: 0,
            closed_for: Vec::new(),
            shut_out: Vec::new(),
        }
    }

    pub fn status(&self, id: WorkId) -> Status {
        self.works.get(&id).map_or(Status::Unknown, |work| work.status)
    }

    /// Takes on work that is unknown here, with no lock yet.
    pub fn admit(&mut self, id: WorkId, operations: &[Operation]) {
        self.works.insert(id, Work::new(operations));
    }

    /// Whether these operations could have all their locks at once.
    pub fn are_free(&self, operations: &[Operation]) -> bool {
        let mut wanted = (0..operations.len()).filter_map(|index| lock_for(operations, index));
        self.closed_for.is_empty() && wanted.all(|(item, exclusive)| self.locks.is_free(item, exclusive))
    }

    /// Takes all the locks of admitted work, which must be free.
    pub fn reserve(&mut self, id: WorkId, effects: &mut Effects) {
        let Some(work) = self.works.get_mut(&id).filter(|work| !work.operations.is_empty()) else { return };
        for (item, exclusive) in (0..work.operations.len()).filter_map(|index| lock_for(&work.operations, index)) {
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

    /// Runs owed work again from its start.
    pub fn redo(&mut self, id: WorkId, effects: &mut Effects) {
        if let Some(work) = self.works.get_mut(&id).filter(|work| work.status == Status::Owed) {
            effects.events.push(Event::Redo { work: id });
            (work.status, work.performed) = (Status::Waiting, 0);
            self.acquire(id, effects);
            self.reopen(id, effects);
            self.wake(effects);
        }
    }

    /// Ends one work's reason to keep the site closed.
    fn reopen(&mut self, id: WorkId, effects: &mut Effects) {
        self.closed_for.retain(|owed| *owed != id);
        if self.closed_for.is_empty() {
            effects.woken.append(&mut self.shut_out);
        }
    }

    /// Goes on with work whose requests so far have all been granted.
    fn acquire(&mut self, id: WorkId, effects: &mut Effects) {
        let Some(work) = self.works.get_mut(&id).filter(|work| work.status == Status::Waiting) else { return };
        if !self.closed_for.is_empty() && !work.redoable {
            return self.shut_out.push(id);
        }
        // A redo follows a decision to commit, so it cannot give up.
        let policy = if work.redoable { OnConflict::Wait } else { self.policy };
        loop {
            if work.requested > 0 && !std::mem::replace(&mut work.has_locked, true) {
                effects.events.push(Event::Lock { work: id });
            }
            if work.requested >= work.due {
                break;
            }
            let wanted = lock_for(&work.operations, work.requested);
            work.requested += 1;
            match wanted.map_or(Answer::Granted, |(item, exclusive)| self.locks.request(item, id, exclusive, policy)) {
                Answer::Granted => {}
                Answer::Queued => return,
                Answer::Refused => {
                    effects.progress.push((id, Progress::Refused));
                    return self.undo(id, Undo::Conflict, effects);
                }
            }
        }
        let running = std::mem::replace(&mut work.performed, work.due)..work.due;
        for &Operation { item, delta } in &work.operations[running.clone()] {
            let row = self.rows.get(&item).copied().unwrap_or(UNWRITTEN);
            effects.events.push(Event::Read { work: id, item, value: row.value, version: row.version });
            if let Some(delta) = delta {
                self.last_version += 1;
                let new = Row { value: row.value + i64::from(delta), version: self.last_version };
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

    fn wake(&mut self, effects: &mut Effects) {
        let mut next = 0;
        while let Some(&id) = effects.woken.get(next) {
            next += 1;
            self.acquire(id, effects);
        }
        effects.woken.clear();
    }

    /// Ends a stretch of running, and says whether it was the work's last.
    pub fn finish(&mut self, id: WorkId) -> bool {
        let Some(work) = self.works.get_mut(&id).filter(|work| work.status == Status::Running) else { return false };
        work.status = if work.performed == work.operations.len() { Status::Executed } else { Status::Paused };
        work.status == Status::Executed
    }

    pub fn prepare(&mut self, id: WorkId, durability: Durability, effects: &mut Effects) {
        if let Some(work) = self.works.get_mut(&id).filter(|work| work.status == Status::Executed) {
            (work.status, work.redoable) = (Status::Prepared(durability), durability == Durability::Redoable);
            effects.events.push(Event::Prepare { work: id, durability });
        }
    }

    pub fn commit(&mut self, id: WorkId, effects: &mut Effects) {
        let is_ready = |work: &&mut Work| matches!(work.status, Status::Executed | Status::Prepared(_));
        if let Some(work) = self.works.get_mut(&id).filter(is_ready) {
            work.status = Status::Committed;
            effects.events.push(Event::LocalCommit { work: id });
            self.release(id, effects);
            self.wake(effects);
        }
    }

    pub fn roll_back(&mut self, id: WorkId, reason: Undo, effects: &mut Effects) {
        self.undo(id, reason, effects);
        self.wake(effects);
    }

    /// Lets other work at the items of executed or owed work, ahead of its outcome.
    pub fn unlock(&mut self, id: WorkId, effects: &mut Effects) {
        if matches!(self.status(id), Status::Executed | Status::Prepared(_) | Status::Owed) {
            effects.events.push(Event::Unlock { work: id });
            self.release(id, effects);
            self.wake(effects);
        }
    }

    fn undo(&mut self, id: WorkId, reason: Undo, effects: &mut Effects) {
        let Some(work) = self.works.get_mut(&id).filter(|work| work.status.is_open()) else { return };
        work.status = if reason == Undo::Redoable { Status::Owed } else { Status::RolledBack };
        self.rows.extend(work.before.drain(..).rev());
        effects.events.push(Event::Rollback { work: id, reason });
        self.release(id, effects);
    }

    fn release(&mut self, id: WorkId, effects: &mut Effects) {
        let Some(work) = self.works.get_mut(&id) else { return };
        for operation in &work.operations[..std::mem::take(&mut work.requested)] {
            self.locks.release(operation.item, id, &mut effects.woken);
        }
        if work.redoable {
            self.reopen(id, effects);
        }
    }

    fn open_work(&self) -> Vec<WorkId> {
        let mut open: Vec<_> = self.works.iter().filter(|(_, work)| work.status.is_open()).map(|(id, _)| *id).collect();
        open.sort_unstable();
        open
    }

    /// Loses all work that is not durably prepared. That which is keeps its locks.
    pub fn crash(&mut self, effects: &mut Effects) {
        for id in self.open_work() {
            if self.works[&id].redoable {
                self.undo(id, Undo::Redoable, effects);
                self.closed_for.push(id);
            } else if self.status(id) != Status::Prepared(Durability::Forced) {
                self.undo(id, Undo::Crash, effects);
                self.works.remove(&id);
            }
        }
        self.shut_out.clear();
        effects.woken.clear();
    }

    /// Drops the marker of work that nobody can ask about any more.
    pub fn forget(&mut self, id: WorkId) {
        self.works.remove(&id);
    }

    /// Every item that was ever written, in order, with its value apart from work that is still open.
    pub fn into_committed_values(mut self) -> Vec<(Item, i64)> {
        for id in self.open_work().into_iter().rev() {
            self.rows.extend(self.works[&id].before.iter().rev().copied());
        }
        let mut values: Vec<_> = self.rows.into_iter().map(|(item, row)| (item, row.value)).collect();
        values.sort_unstable();
        values
    }
}
