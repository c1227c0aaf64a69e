//! The node's side of each actor: whose it is, and what it waits for.

use std::collections::HashMap;
use std::ops::{Index, IndexMut};

use commitlab_actor::host::{ActorId, Awaited, Start};
use commitlab_actor::wire::Written;
use commitlab_actor::{Address, AttemptId, Role, Room, Timer, TransactionId};
use commitlab_core::hosting::WorkKey;
use serde::{Deserialize, Serialize};

use super::kernel::Slot;

/// An actor's name, as messages and the log give it.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Identity {
    pub attempt: AttemptId,
    pub address: Address,
    pub room: Option<Room>,
}

/// Why an actor will be woken. It has at most one alarm for each reason.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reason {
    Recover,
    Timer(Timer),
    Awaited(Awaited),
    Executed(WorkKey),
    LockTimeout(WorkKey),
    Refused(WorkKey),
}

pub struct ActorEntry {
    pub identity: Identity,
    /// What it starts its next input with.
    pub start: Start,
    /// The records from before the restart, until its first input takes them.
    pub log: Vec<Vec<u8>>,
    /// A crash now would leave it something to recover.
    pub is_unfinished: bool,
    pub alarms: Vec<(Reason, Slot)>,
}

impl ActorEntry {
    pub fn transaction(&self) -> TransactionId {
        self.identity.attempt.transaction
    }

    /// Takes in what the log says of it: a record, or a prepare that may have one.
    pub fn replay(&mut self, record: Option<Written>) {
        self.start = Start::AfterCrash;
        self.is_unfinished = true;
        if let Some(record) = record {
            if record.is_checkpoint {
                self.log.clear();
            }
            self.log.push(record.bytes);
        }
    }
}

/// A real node cannot tell when a transaction is over everywhere, so it keeps them all.
#[derive(Default)]
pub struct ActorEntries {
    entries: Vec<ActorEntry>,
    ids: HashMap<(AttemptId, Role), ActorId>,
}

impl ActorEntries {
    pub fn find_or_add(&mut self, mut identity: Identity) -> ActorId {
        if identity.address.role == Role::NodeManager {
            identity.attempt = AttemptId::UPKEEP;
            identity.room = None;
        }
        let key = (identity.attempt, identity.address.role);
        *self.ids.entry(key).or_insert_with(|| {
            self.entries.push(ActorEntry {
                identity,
                start: Start::New,
                log: Vec::new(),
                is_unfinished: false,
                alarms: Vec::new(),
            });
            self.entries.len() as ActorId - 1
        })
    }

    /// Those that have something to recover, the oldest attempt first.
    pub fn unfinished(&self) -> Vec<ActorId> {
        let mut found = Vec::from_iter(
            self.ids
                .iter()
                .filter(|(_, actor)| self[**actor].is_unfinished),
        );
        found.sort();
        found.into_iter().map(|(_, actor)| *actor).collect()
    }
}

impl Index<ActorId> for ActorEntries {
    type Output = ActorEntry;

    fn index(&self, actor: ActorId) -> &ActorEntry {
        &self.entries[actor as usize]
    }
}

impl IndexMut<ActorId> for ActorEntries {
    fn index_mut(&mut self, actor: ActorId) -> &mut ActorEntry {
        &mut self.entries[actor as usize]
    }
}
