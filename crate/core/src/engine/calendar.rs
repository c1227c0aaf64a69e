//! A priority queue for times that never lie in the past.
//!
//! Most of what is scheduled is due within seconds. That is dropped unsorted into a slot for its millisecond, and is
//! sorted only when the slot's turn comes, so the cost does not grow with the number of jobs.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use crate::model::Time;

/// A slot holds 2^10 microseconds, and the slots together about 17 seconds.
const SLOT_BITS: u32 = 10;
const SLOTS: usize = 1 << 14;
/// The end of a list of cells.
const NONE: u32 = u32::MAX;
/// How far along a slot's list it looks for an item to remove.
const LOOKS: usize = 8;

/// Items come out by time, and then by serial.
pub trait Dated: Copy {
    fn time(&self) -> Time;
    fn serial(&self) -> u64;
}

#[inline]
fn rank(item: &impl Dated) -> (Time, u64) {
    (item.time(), item.serial())
}

#[inline]
fn slot_of(time: Time) -> u64 {
    time.0 >> SLOT_BITS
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

struct Cell<T> {
    item: T,
    next: u32,
}

/// The slots of the near future, as a ring of linked lists.
struct Wheel<T> {
    heads: Box<[u32; SLOTS]>,
    /// A bit for each slot that holds anything.
    occupied: Box<[u64; SLOTS / 64]>,
    cells: Vec<Cell<T>>,
    first_free: u32,
    len: usize,
}

impl<T: Dated> Wheel<T> {
    #[inline]
    fn push(&mut self, item: T) {
        let place = slot_of(item.time()) as usize % SLOTS;
        let cell = Cell {
            item,
            next: self.heads[place],
        };
        if let Some(free) = self.cells.get_mut(self.first_free as usize) {
            self.heads[place] = self.first_free;
            self.first_free = free.next;
            *free = cell;
        } else {
            self.heads[place] = self.cells.len() as u32;
            self.cells.push(cell);
        }
        self.occupied[place / 64] |= 1 << (place % 64);
        self.len += 1;
    }

    /// Puts a cell on the free list, and returns the one that came after it.
    #[inline]
    fn free(&mut self, cell: u32) -> u32 {
        let next = std::mem::replace(&mut self.cells[cell as usize].next, self.first_free);
        self.first_free = cell;
        self.len -= 1;
        next
    }

    #[inline]
    fn set_head(&mut self, place: usize, cell: u32) {
        self.heads[place] = cell;
        if cell == NONE {
            self.occupied[place / 64] &= !(1 << (place % 64));
        }
    }

    #[inline]
    fn remove(&mut self, time: Time, serial: u64) -> bool {
        let place = slot_of(time) as usize % SLOTS;
        let mut previous = NONE;
        let mut current = self.heads[place];
        for _ in 0..LOOKS {
            let Some(cell) = self.cells.get(current as usize) else {
                break;
            };
            if cell.item.serial() == serial {
                let next = self.free(current);
                match self.cells.get_mut(previous as usize) {
                    Some(previous) => previous.next = next,
                    None => self.set_head(place, next),
                }
                return true;
            }
            previous = current;
            current = cell.next;
        }
        false
    }

    /// The first slot after this one that holds anything.
    #[inline]
    fn next_occupied(&self, after: u64) -> Option<u64> {
        if self.len == 0 {
            return None;
        }
        let mut slot = after + 1;
        loop {
            match self.occupied[slot as usize % SLOTS / 64] >> (slot % 64) {
                0 => slot = (slot | 63) + 1,
                bits => return Some(slot + u64::from(bits.trailing_zeros())),
            }
        }
    }

    #[inline]
    fn empty_into(&mut self, slot: u64, items: &mut Vec<T>) {
        let place = slot as usize % SLOTS;
        let mut cell = self.heads[place];
        self.set_head(place, NONE);
        while cell != NONE {
            items.push(self.cells[cell as usize].item);
            cell = self.free(cell);
        }
    }
}

pub struct Calendar<T> {
    /// The slot whose turn it is, counted from time 0.
    slot: u64,
    /// What that slot held when its turn came, the least last.
    sorted: Vec<T>,
    /// What has joined it since.
    joined: BinaryHeap<Least<T>>,
    wheel: Wheel<T>,
    /// What was beyond the wheel when it was scheduled.
    distant: BinaryHeap<Least<T>>,
    len: usize,
}

impl<T: Dated> Default for Calendar<T> {
    fn default() -> Self {
        let wheel = Wheel {
            heads: Box::new([NONE; SLOTS]),
            occupied: Box::new([0; SLOTS / 64]),
            cells: Vec::new(),
            first_free: NONE,
            len: 0,
        };
        Self {
            slot: 0,
            sorted: Vec::new(),
            joined: BinaryHeap::new(),
            wheel,
            distant: BinaryHeap::new(),
            len: 0,
        }
    }
}

impl<T: Dated> Calendar<T> {
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn push(&mut self, item: T) {
        self.len += 1;
        let ahead = slot_of(item.time()).saturating_sub(self.slot);
        if ahead == 0 {
            self.joined.push(Least(item));
        } else if ahead < SLOTS as u64 {
            self.wheel.push(item);
        } else {
            self.distant.push(Least(item));
        }
    }

    /// Takes out an item that is due at this time, if that is cheap, and says whether it did.
    #[inline]
    pub fn remove(&mut self, time: Time, serial: u64) -> bool {
        let is_removed = self.wheel.remove(time, serial);
        self.len -= usize::from(is_removed);
        is_removed
    }

    /// Takes out the least item, unless its time is after `limit`.
    #[inline]
    pub fn pop(&mut self, limit: Time) -> Option<T> {
        if self.sorted.is_empty() && self.joined.is_empty() {
            self.turn();
        }
        let is_first = |late: &T| {
            self.sorted
                .last()
                .is_none_or(|item| rank(late) < rank(item))
        };
        let item = match self.joined.peek() {
            Some(Least(late)) if is_first(late) => {
                if late.time() > limit {
                    return None;
                }
                self.joined.pop()?.0
            }
            _ => self.sorted.pop_if(|item| item.time() <= limit)?,
        };
        self.len -= 1;
        Some(item)
    }

    /// Moves on to the next slot that holds anything.
    #[inline]
    fn turn(&mut self) {
        let near = self.wheel.next_occupied(self.slot).unwrap_or(u64::MAX);
        let far = self
            .distant
            .peek()
            .map_or(u64::MAX, |Least(item)| slot_of(item.time()));
        if near.min(far) == u64::MAX {
            return;
        }
        self.slot = near.min(far);
        if near == self.slot {
            self.wheel.empty_into(near, &mut self.sorted);
        }
        while self
            .distant
            .peek()
            .is_some_and(|Least(item)| slot_of(item.time()) == self.slot)
        {
            self.sorted
                .extend(self.distant.pop().map(|Least(item)| item));
        }
        if self.sorted.len() > 1 {
            self.sorted.sort_unstable_by_key(|item| Reverse(rank(item)));
        }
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
        fn it_agrees_with_a_sorted_list(steps in prop::collection::vec((0..4_u8, 0..30_u32, any::<u64>()), 0..400)) {
            let mut calendar = Calendar::default();
            let mut list: Vec<(Time, u64)> = Vec::new();
            let mut now = Time::ZERO;
            for (serial, (action, bits, draw)) in (0..).zip(steps) {
                let time = Time(now.0 + (draw & ((1 << bits) - 1)));
                if action == 0 {
                    let expected = list.first().copied().filter(|least| least.0 <= time);
                    prop_assert_eq!(calendar.pop(time), expected);
                    now = if expected.is_some() { list.remove(0).0 } else { time };
                } else if action == 1 && !list.is_empty() {
                    let place = draw as usize % list.len();
                    if calendar.remove(list[place].0, list[place].1) {
                        list.remove(place);
                    }
                } else {
                    calendar.push((time, serial));
                    list.push((time, serial));
                    list.sort();
                }
                prop_assert_eq!(calendar.len(), list.len());
            }
        }
    }
}
