//! The items of one site that have been written.

use std::hash::{Hash, Hasher};

use commitlab_actor::cache::prefetch;
use rustc_hash::FxHashMap;

use crate::model::encoding::hash_unordered;
use crate::model::{Item, Version};

/// The item that a ticket is taken from. It is the protocol's own, so the history leaves it out.
pub const TICKET: Item = Item::MAX;

/// Items move into the array once one in this many of those that it would span has been written.
const SPARSEST: usize = 8;

/// Packed, a row takes 12 bytes and not 16.
#[derive(Clone, Copy, Hash)]
#[repr(Rust, packed(4))]
pub struct Row {
    /// It counts from the initial value of all items.
    pub value: i64,
    pub version: Version,
}

impl Row {
    const INITIAL: Self = Self {
        value: 0,
        version: 0,
    };
    /// Marks a place in the array whose item has never been written.
    const VACANT: Self = Self {
        value: 0,
        version: Version::MAX,
    };

    fn is_vacant(self) -> bool {
        self.version == Self::VACANT.version
    }
}

/// The low items stand in an array, where a look costs one cache miss, and the rest in a hash table.
#[derive(Default)]
pub struct Rows {
    low: Vec<Row>,
    high: FxHashMap<Item, Row>,
    /// The highest item in the hash table, apart from the ticket.
    highest: Item,
}

impl Rows {
    #[inline]
    pub fn prefetch(&self, item: Item) {
        if (item as usize) < self.low.len() {
            prefetch(&self.low, item as usize);
        }
    }

    #[inline]
    pub fn get(&self, item: Item) -> Row {
        match self.low.get(item as usize) {
            Some(row) if row.is_vacant() => Row::INITIAL,
            Some(row) => *row,
            None => self.high.get(&item).copied().unwrap_or(Row::INITIAL),
        }
    }

    #[inline]
    pub fn set(&mut self, item: Item, row: Row) {
        match self.low.get_mut(item as usize) {
            Some(place) => *place = row,
            None => self.set_high(item, row),
        }
    }

    fn set_high(&mut self, item: Item, row: Row) {
        self.high.insert(item, row);
        if item == TICKET {
            return;
        }
        self.highest = self.highest.max(item);
        let end = self.highest as usize + 1;
        if end - self.low.len() <= self.high.len() * SPARSEST {
            self.low.resize(end, Row::VACANT);
            for (item, row) in std::mem::take(&mut self.high) {
                self.set(item, row);
            }
        }
    }

    /// Every item that was ever written, in order, with its value.
    pub fn into_values(self) -> impl Iterator<Item = (Item, i64)> {
        let mut high: Vec<(Item, i64)> = self
            .high
            .into_iter()
            .map(|(item, row)| (item, row.value))
            .collect();
        high.retain(|(item, _)| *item != TICKET);
        high.sort_unstable();
        let low = (0..).zip(self.low).filter(|(_, row)| !row.is_vacant());
        low.map(|(item, row)| (item, row.value)).chain(high)
    }
}

impl Hash for Rows {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        let low = (0..).zip(&self.low).filter(|(_, row)| !row.is_vacant());
        hash_unordered(
            low.chain(self.high.iter().map(|(item, row)| (*item, row))),
            hasher,
        );
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn it_agrees_with_a_plain_map(items in prop::collection::vec(prop_oneof![0..30_u32, 0..300_u32, Just(TICKET)], 0..200)) {
            let mut rows = Rows::default();
            let mut map = BTreeMap::new();
            for (version, item) in (1..).zip(items) {
                let Row { value, .. } = rows.get(item);
                prop_assert_eq!(value, map.get(&item).copied().unwrap_or(0));
                rows.set(item, Row { value: version.into(), version });
                map.insert(item, i64::from(version));
            }
            map.remove(&TICKET);
            prop_assert_eq!(Vec::from_iter(rows.into_values()), Vec::from_iter(map));
        }
    }
}
