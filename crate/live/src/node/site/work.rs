//! One fragment, as its node works on it.

use commitlab_actor::host::ActorId;
use commitlab_actor::{Operation, Status, Subtransaction, Time};
use commitlab_core::model::WorkId;

use crate::database::{Accesses, Name};
use crate::node::kernel::Kernel;
use crate::node::log::WorkEntry;

pub struct Work {
    pub id: WorkId,
    pub owner: ActorId,
    pub fragment: Subtransaction,
    pub status: Status,
    /// The fragment's own, or their opposites in a compensation. A ticket may follow.
    pub operations: Vec<Operation>,
    /// How many of them have asked for their lock, are to be performed for now, and have been.
    pub requested: usize,
    pub due: usize,
    pub performed: usize,
    pub accesses: Accesses,
    pub has_locked: bool,
    /// One of its writes would have taken an item below the floor, so it can only be rolled back.
    pub has_hit_floor: bool,
    /// How often the floor has refused its compensation.
    pub refusals: u32,
    pub ticket: Option<i64>,
    /// Its transaction in the database, while that is prepared.
    pub prepared_as: Option<Name>,
    /// When it began to wait for its locks, or to run.
    pub since: Time,
    /// When the experiment has it stop running.
    pub until: Time,
}

impl Work {
    pub fn new(
        id: WorkId,
        owner: ActorId,
        fragment: Subtransaction,
        operations: Vec<Operation>,
    ) -> Self {
        Self {
            id,
            owner,
            fragment,
            status: if operations.is_empty() {
                Status::Executed
            } else {
                Status::Paused
            },
            operations,
            requested: 0,
            due: 0,
            performed: 0,
            accesses: Accesses::new(),
            has_locked: false,
            has_hit_floor: false,
            refusals: 0,
            ticket: None,
            prepared_as: None,
            since: Time::ZERO,
            until: Time::ZERO,
        }
    }

    /// What the log must know of it.
    pub fn entry(&self, kernel: &Kernel) -> WorkEntry {
        WorkEntry {
            id: self.id,
            owner: kernel.actors[self.owner].identity,
            fragment: self.fragment.clone(),
            operations: self.operations.clone(),
            ticket: self.ticket,
            is_prepare: false,
            record: None,
        }
    }
}
