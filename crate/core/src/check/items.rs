//! The items that are in use. The conflict graph and the check of values share this table, so that a read or a write
//! looks its item up once.

use std::collections::hash_map::Entry;
use std::hash::{Hash, Hasher};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::accesses::Accesses;
use super::anomaly::Place;
use crate::model::encoding::hash_unordered;
use crate::model::{Version, WorkId};

/// A write that has been neither committed nor rolled back.
#[derive(Clone, Copy, Hash)]
pub struct OpenWrite {
    pub version: Version,
    pub writer: WorkId,
}

#[derive(Default, Hash)]
pub struct ItemState {
    pub accesses: Accesses,
    /// Under strict locking there is at most one.
    pub open_writes: SmallVec<[OpenWrite; 1]>,
}

#[derive(Default)]
pub struct Items {
    states: FxHashMap<Place, ItemState>,
}

impl Items {
    #[inline]
    pub fn get(&self, place: Place) -> Option<&ItemState> {
        self.states.get(&place)
    }

    #[inline]
    pub fn get_or_add(&mut self, place: Place) -> &mut ItemState {
        self.states.entry(place).or_default()
    }

    /// Changes an item if it is in use, and forgets it if that leaves nothing to know about it.
    #[inline]
    pub fn update(&mut self, place: Place, change: impl FnOnce(&mut ItemState)) {
        if let Entry::Occupied(mut entry) = self.states.entry(place) {
            let state = entry.get_mut();
            change(state);
            if state.open_writes.is_empty() && state.accesses.is_empty() {
                entry.remove();
            }
        }
    }

    #[cfg(test)]
    pub fn len(&self) -> usize {
        self.states.len()
    }
}

impl Hash for Items {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hash_unordered(&self.states, hasher);
    }
}
