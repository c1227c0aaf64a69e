//! A priority queue for times that never lie in the past: a hierarchical timing wheel with two levels.
//!
//! What is due within seconds is dropped unsorted into a slot for its millisecond, and is sorted only when the slot's
//! turn comes. What is due within the hour waits in a slot for its second. Most of that is timers, which are taken back
//! long before. So the cost does not grow with the number of jobs.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use super::wheel::{CellId, Dated, SLOTS, Wheel};
use crate::model::Time;

/// A fine slot spans 2^10 microseconds, and a coarse one 2^20.
const FINE: u32 = 10;
const COARSE: u32 = 20;
const FINE_PER_COARSE: u64 = 1 << (COARSE - FINE);

/// Items come out by time, and then by serial.
#[inline]
fn rank(item: &impl Dated) -> u128 {
    u128::from(item.time().0) << 64 | u128::from(item.serial())
}

/// Puts the least item on top of a heap.
struct Least<T>(T);

impl<T: Dated> Ord for Least<T> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        rank(&other.0).cmp(&rank(&self.0))
    }
}

impl<T: Dated> PartialOrd for Least<T> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T: Dated> PartialEq for Least<T> {
    fn eq(&self, other: &Self) -> bool {
        rank(&self.0) == rank(&other.0)
    }
}

impl<T: Dated> Eq for Least<T> {}

/// Where an item was put.
#[derive(Clone, Copy)]
pub enum Place {
    Near(CellId),
    Far(CellId),
    /// It cannot be taken back from there.
    Elsewhere,
}

pub struct TimeQueue<T> {
    /// The fine slot whose turn it is.
    slot: u64,
    /// What that slot held when its turn came, the least last.
    sorted: Vec<T>,
    /// What has joined it since.
    joined: BinaryHeap<Least<T>>,
    near: Wheel<T, FINE>,
    far: Wheel<T, COARSE>,
    /// What was beyond both wheels when it was scheduled.
    distant: BinaryHeap<Least<T>>,
    /// Nothing that is far or distant is due before this coarse slot.
    horizon: u64,
    len: usize,
}

impl<T: Dated> Default for TimeQueue<T> {
    fn default() -> Self {
        Self {
            slot: 0,
            sorted: Vec::new(),
            joined: BinaryHeap::new(),
            near: Wheel::default(),
            far: Wheel::default(),
            distant: BinaryHeap::new(),
            horizon: u64::MAX,
            len: 0,
        }
    }
}

impl<T: Dated> TimeQueue<T> {
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn push(&mut self, item: T) -> Place {
        self.len += 1;
        let slot = item.time().0 >> FINE;
        let coarse_slot = item.time().0 >> COARSE;
        if slot <= self.slot {
            Self::push_onto(&mut self.joined, item)
        } else if slot < self.slot + SLOTS {
            Place::Near(self.near.push(item))
        } else {
            self.horizon = self.horizon.min(coarse_slot);
            if coarse_slot < self.slot / FINE_PER_COARSE + SLOTS {
                Place::Far(self.far.push(item))
            } else {
                Self::push_onto(&mut self.distant, item)
            }
        }
    }

    #[inline(never)]
    fn push_onto(heap: &mut BinaryHeap<Least<T>>, item: T) -> Place {
        heap.push(Least(item));
        Place::Elsewhere
    }

    /// Takes out an item if it still is where it was put, and says whether it did.
    #[inline]
    pub fn remove(&mut self, place: Place, serial: u64) -> bool {
        let is_removed = match place {
            Place::Near(cell) => self.near.remove(cell, serial),
            Place::Far(cell) => self.far.remove(cell, serial),
            Place::Elsewhere => false,
        };
        self.len -= usize::from(is_removed);
        is_removed
    }

    /// Takes out the least item, unless its time is after `limit`.
    #[inline(always)]
    pub fn pop(&mut self, limit: Time) -> Option<T> {
        if !self.joined.is_empty() {
            self.sort_in_first_joined();
        } else if self.sorted.is_empty() {
            self.turn();
        }
        let item = self.sorted.pop_if(|item| item.time() <= limit)?;
        self.len -= 1;
        Some(item)
    }

    /// The item that is likely to come out after so many others, if it is in the current slot.
    #[inline]
    pub fn upcoming(&self, after: usize) -> Option<&T> {
        self.sorted.iter().nth_back(after)
    }

    /// At each call, one more item of the slots that come next.
    #[inline]
    pub fn peek_ahead(&mut self) -> Option<T> {
        self.near.peek_ahead(self.slot)
    }

    #[inline]
    pub fn prefetch(&self, place: Place) {
        match place {
            Place::Near(cell) => self.near.prefetch(cell),
            Place::Far(cell) => self.far.prefetch(cell),
            Place::Elsewhere => {}
        }
    }

    /// Makes sure that the least item of all is the last of `sorted`.
    #[inline(never)]
    fn sort_in_first_joined(&mut self) {
        if let Some(&Least(first)) = self.joined.peek()
            && self
                .sorted
                .last()
                .is_none_or(|last| rank(&first) < rank(last))
        {
            self.joined.pop();
            self.sorted.push(first);
        }
    }

    /// Moves on to the next fine slot that holds anything.
    #[inline(always)]
    fn turn(&mut self) {
        loop {
            match self.near.next_occupied(self.slot) {
                Some(slot) if slot / FINE_PER_COARSE < self.horizon => {
                    self.slot = slot;
                    break;
                }
                _ if self.horizon == u64::MAX => return,
                _ => self.cascade(),
            }
        }
        self.near
            .drain_slot(self.slot, |item| self.sorted.push(item));
        if self.sorted.len() > 1 {
            self.sorted.sort_unstable_by_key(|item| Reverse(rank(item)));
        }
    }

    /// Moves on to just before the horizon, and brings near all that is due in that coarse slot.
    #[inline(never)]
    fn cascade(&mut self) {
        let horizon = self.horizon;
        let coarse_slot = |Least(item): &Least<T>| item.time().0 >> COARSE;
        self.slot = horizon * FINE_PER_COARSE - 1;
        self.far.drain_slot(horizon, |item| {
            self.near.push(item);
        });
        while self.distant.peek().map(coarse_slot) == Some(horizon)
            && let Some(Least(item)) = self.distant.pop()
        {
            self.near.push(item);
        }
        let far = self.far.next_occupied(horizon).unwrap_or(u64::MAX);
        let distant = self.distant.peek().map_or(u64::MAX, coarse_slot);
        self.horizon = far.min(distant);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    impl Dated for (Time, u64) {
        fn time(&self) -> Time {
            self.0
        }

        fn serial(&self) -> u64 {
            self.1
        }
    }

    proptest! {
        #[test]
        fn it_agrees_with_a_sorted_list(steps in prop::collection::vec((0..4_u8, 0..40_u32, any::<u64>()), 0..400)) {
            let mut queue = TimeQueue::default();
            let mut list: Vec<(Time, u64)> = Vec::new();
            let mut places = std::collections::BTreeMap::new();
            let mut now = Time::ZERO;
            for (serial, (action, bits, draw)) in (0..).zip(steps) {
                let time = Time(now.0 + (draw & ((1 << bits) - 1)));
                if action == 0 {
                    let expected = list.first().copied().filter(|least| least.0 <= time);
                    prop_assert_eq!(queue.pop(time), expected);
                    now = if expected.is_some() { list.remove(0).0 } else { time };
                } else if action == 1 && !list.is_empty() {
                    // It may have been taken out before, and its cell used again.
                    let (&old, &place) = places.iter().nth(draw as usize % places.len()).unwrap();
                    if queue.remove(place, old) {
                        list.remove(list.iter().position(|item| item.1 == old).unwrap());
                    }
                } else {
                    places.insert(serial, queue.push((time, serial)));
                    list.push((time, serial));
                    list.sort();
                }
                prop_assert_eq!(queue.len(), list.len());
                queue.peek_ahead();
            }
            prop_assert_eq!(drain(&mut queue), list);
        }
    }

    fn drain(queue: &mut TimeQueue<(Time, u64)>) -> Vec<(Time, u64)> {
        std::iter::from_fn(|| queue.pop(Time::NEVER)).collect()
    }

    #[test]
    fn any_item_of_a_slot_can_be_taken_back_on_either_wheel() {
        for time in [Time(1 << 15), Time(1 << 25)] {
            for taken in 0..3 {
                let mut queue = TimeQueue::default();
                let mut items = vec![(time, 0), (time, 1), (time, 2)];
                let places: Vec<Place> = items.iter().map(|item| queue.push(*item)).collect();
                assert!(queue.remove(places[taken], taken as u64));
                assert!(!queue.remove(places[taken], taken as u64));
                items.remove(taken);
                assert_eq!(drain(&mut queue), items);
            }
        }
    }

    #[test]
    fn order_holds_at_the_edges_of_both_wheels() {
        let mut times = vec![u64::MAX - 1];
        for bits in [COARSE, FINE] {
            for slot in [SLOTS + 1, SLOTS, SLOTS - 1] {
                times.extend([slot << bits, (slot << bits) - 1]);
            }
        }
        let mut queue = TimeQueue::default();
        let mut items: Vec<(Time, u64)> = times.into_iter().map(Time).zip(0..).collect();
        for item in &items {
            queue.push(*item);
        }
        items.sort();
        assert_eq!(drain(&mut queue), items);
    }

    #[test]
    fn one_instant_keeps_its_order_from_however_far_it_was_scheduled() {
        let due = Time(1 << 40);
        let mut queue = TimeQueue::default();
        queue.push((due, 0));
        for (serial, distance) in (1..).zip([1 << 30, 1 << 15, 0]) {
            let stop = (Time(due.0 - distance), 0);
            if distance > 0 {
                queue.push(stop);
            }
            assert_eq!(queue.pop(stop.0), Some(stop));
            queue.push((due, serial));
        }
        assert_eq!(drain(&mut queue), [(due, 1), (due, 2), (due, 3)]);
    }
}
