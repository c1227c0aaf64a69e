//! A table whose places are used again.

use std::ops::{Index, IndexMut};

use commitlab_actor::cache::prefetch;

/// Values under small numbers. A value that has been freed stays readable until another takes its place, so a look
/// costs no test and freeing costs no copy.
pub struct Pool<T> {
    values: Vec<T>,
    /// The latest is used first, as it is the likeliest to be in the processor's cache.
    free: Vec<u32>,
}

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self {
            values: Vec::new(),
            free: Vec::new(),
        }
    }
}

impl<T> Pool<T> {
    #[inline(always)]
    pub fn add(&mut self, value: T) -> u32 {
        match self.free.pop() {
            Some(place) => {
                self[place] = value;
                place
            }
            None => self.grow(value),
        }
    }

    /// Takes a place, for a value that is quicker to write field by field. It holds an old value, or else a `blank` one.
    #[inline(always)]
    pub fn take(&mut self, blank: impl FnOnce() -> T) -> (u32, &mut T) {
        let place = match self.free.pop() {
            Some(place) => place,
            None => self.grow(blank()),
        };
        (place, &mut self[place])
    }

    #[cold]
    fn grow(&mut self, value: T) -> u32 {
        self.values.push(value);
        self.values.len() as u32 - 1
    }

    /// The place that a new value is likely to take, after so many others.
    #[inline]
    pub fn coming_place(&self, after: usize) -> u32 {
        self.free
            .iter()
            .nth_back(after)
            .copied()
            .unwrap_or(self.values.len() as u32)
    }

    #[inline(always)]
    pub fn prefetch(&self, place: u32) {
        prefetch(&self.values, place as usize);
    }

    #[inline]
    pub fn free(&mut self, place: u32) {
        self.free.push(place);
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.values.len() - self.free.len()
    }

    /// Those that have not been freed, in the order of their numbers.
    pub fn iter(&self) -> impl Iterator<Item = (u32, &T)> {
        let mut is_free = vec![false; self.values.len()];
        for &place in &self.free {
            is_free[place as usize] = true;
        }
        let all = (0..).zip(&self.values);
        all.filter(move |(place, _)| !is_free[*place as usize])
    }
}

impl<T> Index<u32> for Pool<T> {
    type Output = T;

    #[inline]
    fn index(&self, place: u32) -> &T {
        &self.values[place as usize]
    }
}

impl<T> IndexMut<u32> for Pool<T> {
    #[inline]
    fn index_mut(&mut self, place: u32) -> &mut T {
        &mut self.values[place as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_freed_place_is_left_out_until_it_is_used_again() {
        let mut pool = Pool::default();
        assert_eq!(['a', 'b', 'c'].map(|value| pool.add(value)), [0, 1, 2]);
        pool.free(0);
        pool.free(1);
        assert_eq!(Vec::from_iter(pool.iter()), [(2, &'c')]);
        assert_eq!(pool.add('d'), 1);
        assert_eq!(Vec::from_iter(pool.iter()), [(1, &'d'), (2, &'c')]);
        assert_eq!(pool.len(), 2);
    }
}
