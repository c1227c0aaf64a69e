//! A table of the transactions that are still alive.

use commitlab_actor::cache::prefetch_value;

use super::TransactionId;

/// The values of more transactions than this do not stay in the processor's cache.
const CROWDED: u32 = 400;

/// Maps transaction numbers, which arrive in order and mostly leave in order, to values, without hashing.
pub struct Window<T> {
    /// The numbers from `first` on, each at its remainder by the length, which is a power of two.
    ring: Vec<Option<Box<T>>>,
    first: TransactionId,
    span: u32,
    len: u32,
}

impl<T> Default for Window<T> {
    fn default() -> Self {
        Self {
            ring: vec![None],
            first: 0,
            span: 0,
            len: 0,
        }
    }
}

impl<T> Window<T> {
    #[inline]
    fn place(&self, id: TransactionId) -> Option<usize> {
        (id.wrapping_sub(self.first) < self.span).then_some(id as usize & (self.ring.len() - 1))
    }

    /// Adds a transaction that is newer than all the others.
    pub fn push(&mut self, id: TransactionId, value: Box<T>) {
        if self.span == 0 {
            self.first = id;
        }
        let span = id - self.first + 1;
        if span as usize > self.ring.len() {
            let mut ring: Vec<_> = (0..span.next_power_of_two()).map(|_| None).collect();
            let old_mask = self.ring.len() - 1;
            let mask = ring.len() - 1;
            for old in self.first..self.first + self.span {
                ring[old as usize & mask] = self.ring[old as usize & old_mask].take();
            }
            self.ring = ring;
        }
        self.span = span;
        self.len += 1;
        let place = id as usize & (self.ring.len() - 1);
        self.ring[place] = Some(value);
    }

    #[inline]
    pub fn get(&self, id: TransactionId) -> Option<&T> {
        self.ring.get(self.place(id)?)?.as_deref()
    }

    #[inline]
    pub fn get_mut(&mut self, id: TransactionId) -> Option<&mut T> {
        let place = self.place(id)?;
        self.ring.get_mut(place)?.as_deref_mut()
    }

    pub fn is_crowded(&self) -> bool {
        self.len > CROWDED
    }

    #[inline]
    pub fn prefetch(&self, id: TransactionId) {
        if let Some(value) = self.get(id) {
            prefetch_value(value);
        }
    }

    pub fn remove(&mut self, id: TransactionId) -> Option<Box<T>> {
        let place = self.place(id)?;
        let value = self.ring[place].take()?;
        self.len -= 1;
        while self.span > 0 && self.get(self.first).is_none() {
            self.first += 1;
            self.span -= 1;
        }
        Some(value)
    }

    pub fn ids(&self) -> Vec<TransactionId> {
        (self.first..self.first + self.span)
            .filter(|id| self.get(*id).is_some())
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn it_agrees_with_a_plain_map(steps in prop::collection::vec((1..4_u32, 0..12_u32), 0..200)) {
            let mut window = Window::default();
            let mut map = BTreeMap::new();
            let mut newest = 20;
            for (gap, age) in steps {
                newest += gap;
                window.push(newest, Box::new(newest));
                map.insert(newest, newest);
                for id in [newest - age, newest - age - 1] {
                    prop_assert_eq!(window.remove(id).map(|value| *value), map.remove(&id));
                }
                prop_assert_eq!(window.ids(), Vec::from_iter(map.keys().copied()));
                for id in 0..newest + 3 {
                    prop_assert_eq!(window.get(id), map.get(&id));
                }
            }
        }
    }
}
