//! Who has touched one item, in order, back to its last committed write.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::model::encoding::hash_unordered;
use crate::model::{Arrange, AttemptId};

/// Readers past this many accesses join the crowd.
const FEW: usize = 8;

#[derive(Clone, Copy, Hash)]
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
    /// Adds an access, and passes each earlier one that conflicts with it to `on_conflict`. It says whether the access
    /// did more than repeat the last one.
    #[inline(always)]
    pub fn add(&mut self, new: Access, mut on_conflict: impl FnMut(Access)) -> bool {
        if new.writes && self.crowd.is_some() {
            self.move_crowd_to_list();
        }
        for &earlier in self.list.iter() {
            if earlier.attempt != new.attempt && (new.writes || earlier.writes) {
                on_conflict(earlier);
            }
        }
        if !new.writes && (self.crowd.is_some() || self.list.len() >= FEW) {
            return self.join_crowd(new.attempt);
        }
        if let Some(last) = self.list.last_mut()
            && last.attempt == new.attempt
        {
            last.writes |= new.writes;
            return false;
        }
        self.list.push(new);
        true
    }

    #[cold]
    fn join_crowd(&mut self, reader: AttemptId) -> bool {
        self.crowd.get_or_insert_default().insert(reader)
    }

    #[cold]
    fn move_crowd_to_list(&mut self) {
        let Some(crowd) = self.crowd.take() else {
            return;
        };
        let mut readers = Vec::from_iter(*crowd);
        readers.arrange();
        for attempt in readers {
            self.list.push(Access {
                attempt,
                writes: false,
            });
        }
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

    #[inline]
    pub fn remove(&mut self, attempt: AttemptId) {
        match self.list[..] {
            [only] if only.attempt == attempt => self.list.clear(),
            _ => self.list.retain(|access| access.attempt != attempt),
        }
        if let Some(crowd) = &mut self.crowd {
            crowd.remove(&attempt);
            if crowd.is_empty() && self.list.is_empty() {
                self.crowd = None;
            }
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.list.is_empty() && self.crowd.is_none()
    }
}

impl Hash for Accesses {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.list.hash(hasher);
        hash_unordered(self.crowd.iter().flat_map(|crowd| crowd.iter()), hasher);
    }
}
