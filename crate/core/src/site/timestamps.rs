//! Timestamp ordering. A site stamps work as it arrives, and refuses an access that comes too late for its stamp.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHashMap;

use crate::model::encoding::hash_unordered;
use crate::model::{Item, Operation};

pub type Stamp = u64;

#[derive(Default)]
pub struct Timestamps {
    clock: Stamp,
    /// The latest stamps that have read and that have written each item.
    latest: FxHashMap<Item, (Stamp, Stamp)>,
}

impl Timestamps {
    pub fn next(&mut self) -> Stamp {
        self.clock += 1;
        self.clock
    }

    /// Says whether these accesses are in time, and if so notes them. They are late if later work got to an item first.
    pub fn admit(&mut self, stamp: Stamp, operations: &[Operation]) -> bool {
        let in_time = operations.iter().all(|operation| {
            let (read, written) = self
                .latest
                .get(&operation.item)
                .copied()
                .unwrap_or_default();
            written <= stamp && (operation.delta.is_none() || read <= stamp)
        });
        if !in_time {
            return false;
        }
        for operation in operations {
            let (read, written) = self.latest.entry(operation.item).or_default();
            *read = stamp.max(*read);
            if operation.delta.is_some() {
                *written = stamp;
            }
        }
        true
    }
}

impl Hash for Timestamps {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.clock.hash(hasher);
        hash_unordered(&self.latest, hasher);
    }
}
