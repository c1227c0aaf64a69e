//! A map that holds one entry in place. A phone seldom has more than one fragment or lock, and with thousands of
//! phones a table on the heap costs two more cache misses at each look.

use std::hash::Hash;

use rustc_hash::FxHashMap;

pub struct Table<K, V> {
    near: Option<(K, V)>,
    far: FxHashMap<K, V>,
}

impl<K, V> Default for Table<K, V> {
    fn default() -> Self {
        Self {
            near: None,
            far: FxHashMap::default(),
        }
    }
}

impl<K: Hash + Eq, V> Table<K, V> {
    fn is_near(&self, key: &K) -> bool {
        self.near.as_ref().is_some_and(|(near, _)| near == key)
    }

    pub fn get(&self, key: &K) -> Option<&V> {
        if self.is_near(key) {
            self.near.as_ref().map(|(_, value)| value)
        } else {
            self.far.get(key)
        }
    }

    pub fn get_mut(&mut self, key: &K) -> Option<&mut V> {
        if self.is_near(key) {
            self.near.as_mut().map(|(_, value)| value)
        } else {
            self.far.get_mut(key)
        }
    }

    pub fn get_or_insert_with(&mut self, key: K, make: impl FnOnce() -> V) -> &mut V {
        if self.is_near(&key) || (self.near.is_none() && !self.far.contains_key(&key)) {
            &mut self.near.get_or_insert_with(|| (key, make())).1
        } else {
            self.far.entry(key).or_insert_with(make)
        }
    }

    pub fn remove(&mut self, key: &K) {
        if self.is_near(key) {
            self.near = None
        } else {
            drop(self.far.remove(key))
        }
    }

    /// In no particular order.
    pub fn iter(&self) -> impl Iterator<Item = (&K, &V)> {
        self.near
            .iter()
            .map(|(key, value)| (key, value))
            .chain(&self.far)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn it_agrees_with_a_plain_map(steps in prop::collection::vec((any::<bool>(), 0..4_u8), 0..60)) {
            let (mut table, mut map) = (Table::default(), BTreeMap::new());
            for (adds, key) in steps {
                if adds {
                    *table.get_or_insert_with(key, || 0) += 1;
                    *map.entry(key).or_insert(0) += 1;
                } else {
                    table.remove(&key);
                    map.remove(&key);
                }
                prop_assert_eq!(table.get(&key), map.get(&key));
                prop_assert_eq!(table.iter().count(), map.len());
                prop_assert!(table.iter().all(|(key, value)| map[key] == *value));
            }
        }
    }
}
