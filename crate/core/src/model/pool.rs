//! A table whose ids are used again.

use std::ops::{Index, IndexMut};

use commitlab_actor::cache::prefetch;

/// Values under small ids. A value that has been freed stays until another takes its id, so a look costs no test and
/// freeing costs no copy. A debug build catches the use of a freed one.
pub struct Pool<T> {
    values: Vec<T>,
    /// The latest is used first, as it is the likeliest to be in the processor's cache.
    free: Vec<u32>,
    /// Only a debug build keeps this.
    is_used: Vec<bool>,
}

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self {
            values: Vec::new(),
            free: Vec::new(),
            is_used: Vec::new(),
        }
    }
}

impl<T> Pool<T> {
    #[inline(always)]
    pub fn add(&mut self, value: T) -> u32 {
        match self.reuse_id() {
            Some(id) => {
                self[id] = value;
                id
            }
            None => self.grow(value),
        }
    }

    /// Takes an id, for a value that is quicker to write field by field. It holds an old value, or else a `blank` one.
    #[inline(always)]
    pub fn take(&mut self, blank: impl FnOnce() -> T) -> (u32, &mut T) {
        let id = match self.reuse_id() {
            Some(id) => id,
            None => self.grow(blank()),
        };
        (id, &mut self[id])
    }

    #[inline(always)]
    fn reuse_id(&mut self) -> Option<u32> {
        let id = self.free.pop()?;
        self.mark(id, true);
        Some(id)
    }

    #[cold]
    fn grow(&mut self, value: T) -> u32 {
        self.values.push(value);
        if cfg!(debug_assertions) {
            self.is_used.push(true);
        }
        self.values.len() as u32 - 1
    }

    #[inline(always)]
    fn mark(&mut self, id: u32, is_used: bool) {
        if cfg!(debug_assertions) {
            assert_ne!(self.is_used[id as usize], is_used, "{id} is freed twice");
            self.is_used[id as usize] = is_used;
        }
    }

    /// The value that has an id, or that had it last.
    #[inline]
    pub fn even_if_freed(&self, id: u32) -> &T {
        &self.values[id as usize]
    }

    /// The id that a new value is likely to take, after so many others.
    #[inline]
    pub fn coming_id(&self, after: usize) -> u32 {
        self.free
            .iter()
            .nth_back(after)
            .copied()
            .unwrap_or(self.values.len() as u32)
    }

    #[inline(always)]
    pub fn prefetch(&self, id: u32) {
        prefetch(&self.values, id as usize);
    }

    #[inline]
    pub fn free(&mut self, id: u32) {
        self.mark(id, false);
        self.free.push(id);
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.values.len() - self.free.len()
    }

    /// Those that have not been freed, in the order of their ids.
    pub fn iter(&self) -> impl Iterator<Item = (u32, &T)> {
        let mut is_free = vec![false; self.values.len()];
        for &id in &self.free {
            is_free[id as usize] = true;
        }
        let all = (0..).zip(&self.values);
        all.filter(move |(id, _)| !is_free[*id as usize])
    }
}

impl<T> Index<u32> for Pool<T> {
    type Output = T;

    #[inline]
    fn index(&self, id: u32) -> &T {
        debug_assert!(self.is_used[id as usize], "{id} has been freed");
        &self.values[id as usize]
    }
}

impl<T> IndexMut<u32> for Pool<T> {
    #[inline]
    fn index_mut(&mut self, id: u32) -> &mut T {
        debug_assert!(self.is_used[id as usize], "{id} has been freed");
        &mut self.values[id as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_freed_id_is_left_out_until_it_is_used_again() {
        let mut pool = Pool::default();
        assert_eq!(['a', 'b', 'c'].map(|value| pool.add(value)), [0, 1, 2]);
        pool.free(0);
        pool.free(1);
        assert_eq!(Vec::from_iter(pool.iter()), [(2, &'c')]);
        assert_eq!(pool.add('d'), 1);
        assert_eq!(Vec::from_iter(pool.iter()), [(1, &'d'), (2, &'c')]);
        assert_eq!(pool.len(), 2);
    }

    #[test]
    #[cfg(debug_assertions)]
    #[should_panic = "0 has been freed"]
    fn a_debug_build_catches_the_use_of_a_freed_value() {
        let mut pool = Pool::default();
        let id = pool.add('a');
        pool.free(id);
        pool[id] = 'b';
    }
}
