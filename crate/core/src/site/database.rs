//! The items of one site, and the fragments that work on them.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::OnConflict;
use super::locks::{Answer, Locks};
use crate::model::{Event, INITIAL_VALUE, Item, Operation, Undo, Version, WorkId};

/// Where a fragment's work stands at its site. The final states are markers that survive a crash.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// Never begun here, or lost in a crash.
    Unknown,
    /// Waiting for a lock.
    Waiting,
    Running,
    Executed,
    Prepared {
        forced: bool,
    },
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
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    /// The work has its locks, and runs.
    Running,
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
    /// How many of the operations have asked for their lock.
    requested: usize,
    before: SmallVec<[(Item, Row); 2]>,
}

/// Writes go in place, under locks that are held to the outcome, and a rollback restores what was there before.
pub struct Database {
    policy: OnConflict,
    rows: FxHashMap<Item, Row>,
    locks: Locks,
    works: FxHashMap<WorkId, Work>,
    last_version: Version,
}

impl Database {
    pub fn new(policy: OnConflict) -> Self {
        Self {
            policy,
            rows: FxHashMap::default(),
            locks: Locks::default(),
            works: FxHashMap::default(),
            last_version: 0,
        }
    }

    pub fn status(&self, id: WorkId) -> Status {
        self.works.get(&id).map_or(Status::Unknown, |work| work.status)
    }

    /// Starts on work that is unknown here: takes its locks in order, then performs its operations.
    pub fn begin(&mut self, id: WorkId, operations: &[Operation], effects: &mut Effects) {
        let operations = SmallVec::from_slice(operations);
        self.works.insert(id, Work { status: Status::Waiting, operations, requested: 0, before: SmallVec::new() });
        self.acquire(id, effects);
        self.wake(effects);
    }

    /// Goes on with work whose requests so far have all been granted.
    fn acquire(&mut self, id: WorkId, effects: &mut Effects) {
        let Some(work) = self.works.get_mut(&id).filter(|work| work.status == Status::Waiting) else { return };
        loop {
            if work.requested == 1 {
                effects.events.push(Event::Lock { work: id });
            }
            let Some(operation) = work.operations.get(work.requested) else { break };
            work.requested += 1;
            match self.locks.request(operation.item, id, operation.delta.is_some(), self.policy) {
                Answer::Granted => {}
                Answer::Queued => return,
                Answer::Refused => {
                    effects.progress.push((id, Progress::Refused));
                    return self.undo(id, Undo::Conflict, effects);
                }
            }
        }
        for &Operation { item, delta } in &work.operations {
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
        effects.progress.push((id, Progress::Running));
    }

    fn wake(&mut self, effects: &mut Effects) {
        let mut next = 0;
        while let Some(&id) = effects.woken.get(next) {
            next += 1;
            self.acquire(id, effects);
        }
        effects.woken.clear();
    }

    /// Moves the work from one status to another, and says whether it had the first.
    fn advance(&mut self, id: WorkId, from: impl Fn(Status) -> bool, to: Status) -> bool {
        self.works.get_mut(&id).filter(|work| from(work.status)).map(|work| work.status = to).is_some()
    }

    pub fn finish(&mut self, id: WorkId) {
        self.advance(id, |status| status == Status::Running, Status::Executed);
    }

    pub fn prepare(&mut self, id: WorkId, forced: bool, effects: &mut Effects) {
        if self.advance(id, |status| status == Status::Executed, Status::Prepared { forced }) {
            effects.events.push(Event::Prepare { work: id, forced });
        }
    }

    pub fn commit(&mut self, id: WorkId, effects: &mut Effects) {
        if self.advance(id, |status| matches!(status, Status::Executed | Status::Prepared { .. }), Status::Committed) {
            effects.events.push(Event::LocalCommit { work: id });
            self.release(id, effects);
            self.wake(effects);
        }
    }

    pub fn roll_back(&mut self, id: WorkId, reason: Undo, effects: &mut Effects) {
        self.undo(id, reason, effects);
        self.wake(effects);
    }

    /// Gives up the locks of executed work ahead of its outcome.
    pub fn unlock(&mut self, id: WorkId, effects: &mut Effects) {
        if matches!(self.status(id), Status::Executed | Status::Prepared { .. }) {
            effects.events.push(Event::Unlock { work: id });
            self.release(id, effects);
            self.wake(effects);
        }
    }

    fn undo(&mut self, id: WorkId, reason: Undo, effects: &mut Effects) {
        let Some(work) = self.works.get_mut(&id).filter(|work| work.status.is_open()) else { return };
        work.status = Status::RolledBack;
        self.rows.extend(work.before.drain(..));
        effects.events.push(Event::Rollback { work: id, reason });
        self.release(id, effects);
    }

    fn release(&mut self, id: WorkId, effects: &mut Effects) {
        let Some(work) = self.works.get_mut(&id) else { return };
        for operation in &work.operations[..std::mem::take(&mut work.requested)] {
            self.locks.release(operation.item, id, &mut effects.woken);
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
            if self.status(id) != (Status::Prepared { forced: true }) {
                self.undo(id, Undo::Crash, effects);
                self.works.remove(&id);
            }
        }
        effects.woken.clear();
    }

    /// Drops the marker of work that nobody can ask about any more.
    pub fn forget(&mut self, id: WorkId) {
        self.works.remove(&id);
    }

    /// Every item that was ever written, in order, with its value apart from work that is still open.
    pub fn into_committed_values(mut self) -> Vec<(Item, i64)> {
        for id in self.open_work().into_iter().rev() {
            self.rows.extend(self.works[&id].before.iter().copied());
        }
        let mut values: Vec<_> = self.rows.into_iter().map(|(item, row)| (item, row.value)).collect();
        values.sort_unstable();
        values
    }
}
