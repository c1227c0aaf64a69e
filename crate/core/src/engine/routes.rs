//! Counts a transaction's messages along each route.

use rustc_hash::FxHashMap;

use crate::model::random::Key;

/// Most transactions send fewer messages than this, and each along a route of its own.
const LISTED: usize = 64;

#[derive(Default)]
pub struct Routes {
    /// A bit for the route of each listed message, which spares most of them the search.
    used: [u64; 4],
    /// The routes of the first messages.
    listed: Vec<u64>,
    /// The counts of the routes that have been used since.
    later: FxHashMap<u64, u32>,
}

impl Routes {
    /// Counts one more message, and says which it is along its route, from 1.
    pub fn count(&mut self, Key(route): Key) -> u32 {
        let word = (route >> 6) as usize % self.used.len();
        let bit = 1 << (route % 64);
        let may_be_listed = self.used[word] & bit != 0;
        let listed = || {
            if may_be_listed {
                self.listed.iter().filter(|own| **own == route).count() as u32
            } else {
                0
            }
        };
        if self.listed.len() < LISTED {
            let count = listed() + 1;
            self.used[word] |= bit;
            self.listed.push(route);
            return count;
        }
        let count = self.later.entry(route).or_insert_with(listed);
        *count += 1;
        *count
    }

    pub fn clear(&mut self) {
        self.used = Default::default();
        self.listed.clear();
        self.later.clear();
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn it_agrees_with_counting_by_hand(sent in prop::collection::vec(0..90_u64, 0..300)) {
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
