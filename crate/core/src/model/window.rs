//! A table of the transactions that are still alive.

use std::collections::VecDeque;

use super::TransactionId;

/// Maps transaction numbers, which arrive in order and mostly leave in order, to values, without hashing.
pub struct Window<T> {
    first: TransactionId,
    slots: VecDeque<Option<Box<T>>>,
    len: usize,
}

impl<T> Default for Window<T> {
    fn default() -> Self {
        Self { first: 0, slots: VecDeque::new(), len: 0 }
    }
}

impl<T> Window<T> {
    /// Adds a transaction that is newer than all the others.
    pub fn push(&mut self, id: TransactionId, value: Box<T>) {
        if self.slots.is_empty() {
            self.first = id;
        }
        self.slots.resize_with((id - self.first) as usize, || None);
        self.slots.push_back(Some(value));
        self.len += 1;
    }

    pub fn get(&self, id: TransactionId) -> Option<&T> {
        self.slots.get(id.wrapping_sub(self.first) as usize)?.as_deref()
    }

    pub fn get_mut(&mut self, id: TransactionId) -> Option<&mut T> {
        self.slots.get_mut(id.wrapping_sub(self.first) as usize)?.as_deref_mut()
    }

    pub fn remove(&mut self, id: TransactionId) -> Option<Box<T>> {
        let value = self.slots.get_mut(id.wrapping_sub(self.first) as usize)?.take()?;
        self.len -= 1;
        while let Some(None) = self.slots.front() {
            self.slots.pop_front();
            self.first += 1;
        }
        Some(value)
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn ids(&self) -> Vec<TransactionId> {
        (self.first..).zip(&self.slots).filter_map(|(id, slot)| slot.is_some().then_some(id)).collect()
    }
}
