//! Who has touched one item, in order, back to its last committed write.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::model::{Arrange, AttemptId};

/// Readers past this many accesses join the crowd.
const FEW: usize = 8;

#[derive(Clone, Copy)]
pub struct Access {
    pub attempt: AttemptId,
    pub writes: bool,
}

#[derive(Default)]
pub struct Accesses {
    list: SmallVec<[Access; 1]>,
    /// Readers that came after all of the list. Their order does not matter, and at a hot item they can be thousands.
    crowd: Option<Box<FxHashSet<AttemptId>>>,
}

impl Accesses {
    /// The earlier accesses of others with which a new one conflicts.
    pub fn conflicting(&mut self, new: Access) -> impl Iterator<Item = Access> {
        if new.writes
            && let Some(crowd) = self.crowd.take()
        {
            let mut readers = Vec::from_iter(*crowd);
            readers.arrange();
            self.list.extend(readers.into_iter().map(|attempt| Access {
                attempt,
                writes: false,
            }));
        }
        self.list
            .iter()
            .copied()
            .filter(move |earlier| earlier.attempt != new.attempt && (new.writes || earlier.writes))
    }

    /// Adds an access whose conflicts have been asked for. It says whether that did more than repeat the last one.
    pub fn add(&mut self, new: Access) -> bool {
        if !new.writes && (self.crowd.is_some() || self.list.len() >= FEW) {
            return self.crowd.get_or_insert_default().insert(new.attempt);
        }
        if let Some(last) = self
            .list
            .last_mut()
            .filter(|last| last.attempt == new.attempt)
        {
            last.writes |= new.writes;
            return false;
        }
        self.list.push(new);
        true
    }

    /// Forgets all that came before this attempt's write.
    pub fn start_at_write_of(&mut self, attempt: AttemptId) {
        if let Some(write) = self
            .list
            .iter()
            .position(|access| access.attempt == attempt && access.writes)
        {
            self.list.drain(..write);
        }
    }

    /// Keeps an attempt's place as that of a reader.
    pub fn undo_write_of(&mut self, attempt: AttemptId) {
        for access in self
            .list
            .iter_mut()
            .filter(|access| access.attempt == attempt)
        {
            access.writes = false;
        }
    }

    pub fn rename(&mut self, old: AttemptId, new: AttemptId) {
        for access in self.list.iter_mut().filter(|access| access.attempt == old) {
            access.attempt = new;
        }
        if let Some(crowd) = &mut self.crowd
            && crowd.remove(&old)
        {
            crowd.insert(new);
        }
    }

    pub fn remove(&mut self, attempt: AttemptId) {
        self.list.retain(|access| access.attempt != attempt);
        if let Some(crowd) = &mut self.crowd {
            crowd.remove(&attempt);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.list.is_empty() && self.crowd.as_ref().is_none_or(|crowd| crowd.is_empty())
    }
}
