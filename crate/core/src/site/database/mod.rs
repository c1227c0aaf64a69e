//! The items of one site, and the fragments that work on them.

mod running;

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::locks::Locks;
use super::table::Table;
use super::timestamps::{Stamp, Timestamps};
use super::{OnConflict, SiteSettings};
use crate::model::{
    Arrange, Durability, Event, INITIAL_VALUE, Item, NodeId, Operation, Undo, Version, WorkId,
};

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
    /// Committed, and then undone by its compensation.
    Compensated,
}

impl Status {
    /// Whether the work has begun and has no outcome yet.
    pub fn is_open(self) -> bool {
        !matches!(
            self,
            Self::Unknown | Self::Committed | Self::RolledBack | Self::Compensated
        )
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

/// Packed, a row and its item take 16 bytes and not 24.
#[derive(Clone, Copy)]
#[repr(Rust, packed(4))]
struct Row {
    value: i64,
    version: Version,
}

/// The item that a ticket is taken from. It is the protocol's own, so the history leaves it out.
const TICKET: Item = Item::MAX;

const UNWRITTEN: Row = Row {
    value: INITIAL_VALUE,
    version: 0,
};

struct Work {
    status: Status,
    operations: SmallVec<[Operation; 2]>,
    /// How many of the operations have asked for their lock, are to be performed for now, and have been.
    requested: usize,
    due: usize,
    performed: usize,
    before: SmallVec<[(Item, Row); 1]>,
    has_locked: bool,
    redoable: bool,
    stamp: Stamp,
    ticket: Option<i64>,
}

impl Work {
    fn new(operations: &[Operation], stamp: Stamp) -> Self {
        Self {
            status: if operations.is_empty() {
                Status::Executed
            } else {
                Status::Paused
            },
            operations: SmallVec::from_slice(operations),
            requested: 0,
            due: 0,
            performed: 0,
            before: SmallVec::new(),
            has_locked: false,
            redoable: false,
            stamp,
            ticket: None,
        }
    }
}

/// Writes go in place, under locks that are held to the outcome, and a rollback restores what was there before.
pub struct Database {
    policy: OnConflict,
    rows: FxHashMap<Item, Row>,
    locks: Locks,
    timestamps: Option<Timestamps>,
    works: Table<WorkId, Work>,
    last_version: Version,
    /// The owed work for which the site is closed, and the work that waits for it to open.
    closed_for: Vec<WorkId>,
    shut_out: Vec<WorkId>,
}

impl Database {
    pub fn new(settings: &SiteSettings, site: NodeId) -> Self {
        Self {
            policy: settings.on_conflict,
            timestamps: settings
                .scheduler
                .orders_timestamps_at(site)
                .then(Timestamps::default),
            rows: FxHashMap::default(),
            locks: Locks::default(),
            works: Table::default(),
            last_version: 0,
            closed_for: Vec::new(),
            shut_out: Vec::new(),
        }
    }

    pub fn status(&self, id: WorkId) -> Status {
        self.works
            .get(&id)
            .map_or(Status::Unknown, |work| work.status)
    }

    /// Takes on work that is unknown here, with no lock yet.
    pub fn admit(&mut self, id: WorkId, operations: &[Operation]) {
        let stamp = self.timestamps.as_mut().map_or(0, Timestamps::next);
        self.works
            .get_or_insert_with(id, || Work::new(operations, stamp));
    }

    pub fn prepare(&mut self, id: WorkId, durability: Durability, effects: &mut Effects) {
        if let Some(work) = self
            .works
            .get_mut(&id)
            .filter(|work| work.status == Status::Executed)
        {
            (work.status, work.redoable) = (
                Status::Prepared(durability),
                durability == Durability::Redoable,
            );
            effects.events.push(Event::Prepare {
                work: id,
                durability,
            });
        }
    }

    pub fn commit(&mut self, id: WorkId, effects: &mut Effects) {
        let is_ready =
            |work: &&mut Work| matches!(work.status, Status::Executed | Status::Prepared(_));
        if let Some(work) = self.works.get_mut(&id).filter(is_ready) {
            work.status = Status::Committed;
            effects.events.push(Event::LocalCommit { work: id });
            // The marker is part of the compensation's own transaction, so it can run only once.
            if id.compensating
                && let Some(undone) = self.works.get_mut(&WorkId {
                    compensating: false,
                    ..id
                })
            {
                undone.status = Status::Compensated;
            }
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
        if matches!(
            self.status(id),
            Status::Executed | Status::Prepared(_) | Status::Owed
        ) {
            effects.events.push(Event::Unlock { work: id });
            self.release(id, effects);
            self.wake(effects);
        }
    }

    fn undo(&mut self, id: WorkId, reason: Undo, effects: &mut Effects) {
        let Some(work) = self.works.get_mut(&id).filter(|work| work.status.is_open()) else {
            return;
        };
        work.status = if reason == Undo::Redoable {
            Status::Owed
        } else {
            Status::RolledBack
        };
        self.rows.extend(work.before.drain(..).rev());
        effects.events.push(Event::Rollback { work: id, reason });
        self.release(id, effects);
    }

    fn release(&mut self, id: WorkId, effects: &mut Effects) {
        let Some(work) = self.works.get_mut(&id) else {
            return;
        };
        for operation in &work.operations[..std::mem::take(&mut work.requested)] {
            self.locks.release(operation.item, id, &mut effects.woken);
        }
        if work.redoable {
            self.reopen(id, effects);
        }
    }

    fn open_work(&self) -> Vec<WorkId> {
        let mut open: Vec<_> = self
            .works
            .iter()
            .filter(|(_, work)| work.status.is_open())
            .map(|(id, _)| *id)
            .collect();
        open.arrange();
        open
    }

    /// Loses all work that is not durably prepared. That which is keeps its locks.
    pub fn crash(&mut self, effects: &mut Effects) {
        for id in self.open_work() {
            if self.works.get(&id).is_some_and(|work| work.redoable) {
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
            self.rows.extend(
                self.works
                    .get(&id)
                    .iter()
                    .flat_map(|work| work.before.iter().rev().copied()),
            );
        }
        let mut values: Vec<_> = self
            .rows
            .into_iter()
            .filter(|(item, _)| *item != TICKET)
            .map(|(item, row)| (item, row.value))
            .collect();
        values.sort_unstable();
        values
    }
}
