//! Sorting that shares its code. Each call of the standard library's sorts, and each `collect` into a B-tree, adds a
//! sort of its own to the page's download, of about 10 KB. Those are for plain numbers and for inner loops.

use std::cmp::Ordering;

/// Stable sorts.
pub trait Arrange<T> {
    fn arrange_by(&mut self, compare: impl Fn(&T, &T) -> Ordering);

    fn arrange_by_key<K: Ord>(&mut self, key: impl Fn(&T) -> K) {
        self.arrange_by(|a, b| key(a).cmp(&key(b)));
    }

    fn arrange(&mut self)
    where
        T: Ord,
    {
        self.arrange_by(T::cmp);
    }
}

impl<T> Arrange<T> for [T] {
    fn arrange_by(&mut self, compare: impl Fn(&T, &T) -> Ordering) {
        for (a, b) in swaps(self.len(), &|a, b| compare(&self[a], &self[b])) {
            self.swap(a, b);
        }
    }
}

/// The swaps that put a list in order.
#[inline(never)]
fn swaps(length: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<(usize, usize)> {
    if (1..length).all(|index| compare(index - 1, index).is_le()) {
        return Vec::new();
    }
    let (mut sources, mut swaps) = (Vec::from_iter(0..length), Vec::new());
    sources.sort_by(|a, b| compare(*a, *b));
    for start in 0..length {
        let mut place = start;
        while sources[place] != start {
            let source = std::mem::replace(&mut sources[place], place);
            swaps.push((place, source));
            place = source;
        }
        sources[place] = place;
    }
    swaps
}

/// Collects into a B-tree, one item at a time.
pub fn gather<T, C: Default + Extend<T> + FromIterator<T>>(
    items: impl IntoIterator<Item = T>,
) -> C {
    let mut all = C::default();
    all.extend(items);
    all
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn it_agrees_with_the_standard_stable_sort(keys in prop::collection::vec(0..20_u8, 0..100)) {
            let mut ours = Vec::from_iter(keys.into_iter().enumerate());
            let mut theirs = ours.clone();
            ours.arrange_by_key(|own| own.1);
            theirs.sort_by_key(|own| own.1);
            prop_assert_eq!(ours, theirs);
        }
    }
}
