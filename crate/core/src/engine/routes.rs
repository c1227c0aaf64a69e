//! Counts a transaction's messages along each route.

use commitlab_actor::cache::prefetch;
use rustc_hash::FxHashMap;

use crate::model::random::Key;

/// Most transactions send fewer messages than this, and each along a route of its own.
const LISTED: usize = 128;

#[derive(Default)]
pub struct Routes {
    /// A Bloom filter of the listed routes, which spares most messages the search.
    filter: [u64; 8],
    /// Routes of the first messages, each once.
    listed: Vec<u64>,
    /// The counts of the routes that have been used again, or are not listed.
    counts: FxHashMap<u64, u32>,
}

impl Routes {
    /// Counts one more message, and says which it is along its route, from 1.
    #[inline(always)]
    pub fn count(&mut self, Key(route): Key) -> u32 {
        // A route is a hash already, so its own bits choose one word of the filter, and two bits in that.
        let word = (route >> 12) as usize % self.filter.len();
        let first_bit = 1 << (route % 64);
        let second_bit = 1 << ((route >> 6) % 64);
        let bits = first_bit | second_bit;
        let may_be_listed = self.filter[word] & bits == bits;
        if may_be_listed || self.listed.len() == LISTED {
            return self.count_in_table(route, may_be_listed);
        }
        self.filter[word] |= bits;
        self.listed.push(route);
        1
    }

    #[inline(never)]
    fn count_in_table(&mut self, route: u64, may_be_listed: bool) -> u32 {
        let so_far = || u32::from(may_be_listed && self.listed.contains(&route));
        let count = self.counts.entry(route).or_insert_with(so_far);
        *count += 1;
        *count
    }

    /// Has the processor fetch the place of the next route.
    #[inline]
    pub fn prefetch(&self) {
        prefetch(&self.listed, self.listed.len());
    }

    pub fn clear(&mut self) {
        self.filter = Default::default();
        self.listed.clear();
        self.counts.clear();
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn it_agrees_with_counting_by_hand(sent in prop::collection::vec(0..300_u64, 0..600)) {
            let mut routes = Routes::default();
            for _ in 0..2 {
                for (index, route) in sent.iter().enumerate() {
                    let expected = sent[..=index].iter().filter(|own| *own == route).count();
                    prop_assert_eq!(routes.count(Key(0).with(*route)) as usize, expected);
                }
                routes.clear();
            }
        }
    }
}
