//! A table of the transactions that are still alive.

use commitlab_actor::cache::prefetch_value;

use super::TransactionId;

/// Maps transaction numbers, which arrive in order and mostly leave in order, to values, without hashing.
pub struct Window<T> {
    /// The numbers from `first` on, each at its remainder by the length, which is a power of two.
    ring: Vec<Option<Box<T>>>,
    first: TransactionId,
    span: u32,
}

impl<T> Default for Window<T> {
    fn default() -> Self {
        Self {
            ring: vec![None],
            first: 0,
            span: 0,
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

    /// Whether it is too large to stay in the processor's cache.
    pub fn is_crowded(&self) -> bool {
        self.span > 400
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
