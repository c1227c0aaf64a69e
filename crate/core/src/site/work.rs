//! One fragment, as its site's database works on it.

use std::hash::{Hash, Hasher};
use std::mem::discriminant;

use smallvec::SmallVec;

use super::Status;
use super::rows::Row;
use super::timestamps::Stamp;
use crate::model::{Durability, Item, Operation, WorkId};

/// The databases' own number for some work. It holds until the work is [removed](super::Databases::remove).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct WorkKey(pub(super) u32);

impl WorkKey {
    /// For a host that numbers its own work.
    pub fn new(index: u32) -> Self {
        Self(index)
    }

    /// Keys are small, and are used again.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub struct Work {
    pub id: WorkId,
    pub status: Status,
    /// The number that whoever began the work goes by.
    pub owner: u32,
    pub(super) operations: SmallVec<[Operation; 2]>,
    /// How many of the operations have asked for their lock.
    pub(super) requested: u32,
    /// How many are to be performed for now.
    pub(super) due: u32,
    pub(super) performed: u32,
    /// What its writes have replaced, for a rollback.
    pub(super) before: SmallVec<[(Item, Row); 2]>,
    pub(super) has_locked: bool,
    pub is_redoable: bool,
    /// One of its writes would have taken an item below the floor, so it can only be rolled back.
    pub has_hit_floor: bool,
    /// How often the floor has refused its compensation.
    pub(super) refusals: u8,
    pub(super) stamp: Stamp,
    /// The ticket that it has taken. The first is 1.
    pub(super) ticket: u32,
}

impl Work {
    #[inline(always)]
    pub(super) fn new(id: WorkId, owner: u32, operations: &[Operation], stamp: Stamp) -> Self {
        Self {
            id,
            status: if operations.is_empty() {
                Status::Executed
            } else {
                Status::Paused
            },
            owner,
            // Most work has one or two, and these spare it a call to copy them.
            operations: match *operations {
                [only] => SmallVec::from_buf_and_len([only; 2], 1),
                [first, second] => SmallVec::from_buf([first, second]),
                _ => SmallVec::from_slice(operations),
            },
            requested: 0,
            due: 0,
            performed: 0,
            before: SmallVec::new(),
            has_locked: false,
            is_redoable: false,
            has_hit_floor: false,
            refusals: 0,
            stamp,
            ticket: 0,
        }
    }

    pub fn ticket(&self) -> Option<i64> {
        let has_one = self.ticket > 0 && self.status != Status::Unknown;
        has_one.then_some(self.ticket.into())
    }
}

/// The item that an operation must lock, and whether exclusively. An item is locked once, for all that the work will
/// do to it, so that no lock is ever upgraded.
#[inline]
pub fn lock_for(operations: &[Operation], index: usize) -> Option<(Item, bool)> {
    let item = operations[index].item;
    let (earlier, from_here) = operations.split_at(index);
    if earlier.iter().any(|operation| operation.item == item) {
        return None;
    }
    let writes_it = |operation: &Operation| operation.item == item && operation.delta.is_some();
    Some((item, from_here.iter().any(writes_it)))
}

/// Its owner is left out, as is all that no longer matters once it has its outcome.
impl Hash for Work {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (
            self.id,
            discriminant(&self.status),
            self.ticket,
            self.refusals,
        )
            .hash(hasher);
        if self.status.is_open() {
            let is_forced = self.status == Status::Prepared(Durability::Forced);
            (
                is_forced,
                self.is_redoable,
                self.has_locked,
                self.has_hit_floor,
            )
                .hash(hasher);
            (&self.operations, self.requested, self.due, self.performed).hash(hasher);
            (&self.before, self.stamp).hash(hasher);
        }
    }
}
