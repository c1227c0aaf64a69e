//! A priority queue for times that never lie in the past.
//!
//! Most of what is scheduled is due within seconds. That is dropped unsorted into a slot for its millisecond, and is
//! sorted only when the slot's turn comes, so the cost does not grow with the number of jobs.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::model::Time;

/// A slot holds 2^10 microseconds, and the slots together about 17 seconds.
const SLOT_BITS: u32 = 10;
const SLOTS: u64 = 1 << 14;
const NONE: u32 = u32::MAX;

pub trait Dated: Copy + Ord {
    fn time(&self) -> Time;
}

pub struct Calendar<T> {
    /// The slot whose turn it is, counted from time 0.
    slot: u64,
    /// What that slot held, the least last, and what has joined it since.
    sorted: Vec<T>,
    due: BinaryHeap<Reverse<T>>,
    /// The slots after it, as linked lists through `cells`, and a bit for each that holds anything.
    heads: Vec<u32>,
    occupied: Vec<u64>,
    cells: Vec<(T, u32)>,
    free: u32,
    slotted: usize,
    /// What was beyond the last slot when it was scheduled.
    distant: BinaryHeap<Reverse<T>>,
}

impl<T: Dated> Default for Calendar<T> {
    fn default() -> Self {
        let (heads, occupied) = (vec![NONE; SLOTS as usize], vec![0; SLOTS as usize / 64]);
        Self {
            slot: 0,
            sorted: Vec::new(),
            due: BinaryHeap::new(),
            heads,
            occupied,
            cells: Vec::new(),
            free: NONE,
            slotted: 0,
            distant: BinaryHeap::new(),
        }
    }
}

fn slot_of(item: &impl Dated) -> u64 {
    item.time().0 >> SLOT_BITS
}

impl<T: Dated> Calendar<T> {
    pub fn len(&self) -> usize {
        self.sorted.len() + self.due.len() + self.slotted + self.distant.len()
    }

    pub fn push(&mut self, item: T) {
        match slot_of(&item).saturating_sub(self.slot) {
            0 => self.due.push(Reverse(item)),
            SLOTS.. => self.distant.push(Reverse(item)),
            _ => {
                let place = (slot_of(&item) % SLOTS) as usize;
                let cell = (item, self.heads[place]);
                if let Some(spare) = self.cells.get_mut(self.free as usize) {
                    self.heads[place] =
                        std::mem::replace(&mut self.free, std::mem::replace(spare, cell).1);
                } else {
                    self.heads[place] = self.cells.len() as u32;
                    self.cells.push(cell);
                }
                self.occupied[place / 64] |= 1 << (place % 64);
                self.slotted += 1;
            }
        }
    }

    /// Takes out an item that is due at this time, if that is cheap, and says whether it did.
    pub fn remove(&mut self, time: Time, is_it: impl Fn(&T) -> bool) -> bool {
        const LOOKS: usize = 8;
        let place = ((time.0 >> SLOT_BITS) % SLOTS) as usize;
        let (mut before, mut cell) = (NONE, self.heads[place]);
        for _ in 0..LOOKS {
            let Some((item, next)) = self.cells.get_mut(cell as usize) else {
                break;
            };
            if is_it(item) {
                let next = std::mem::replace(next, std::mem::replace(&mut self.free, cell));
                *self
                    .cells
                    .get_mut(before as usize)
                    .map_or(&mut self.heads[place], |before| &mut before.1) = next;
                self.occupied[place / 64] &=
                    !(u64::from(self.heads[place] == NONE) << (place % 64));
                self.slotted -= 1;
                return true;
            }
            (before, cell) = (cell, *next);
        }
        false
    }

    /// Takes out the least item, unless its time is after `limit`.
    #[inline]
    pub fn pop(&mut self, limit: Time) -> Option<T> {
        if self.sorted.is_empty() && self.due.is_empty() {
            self.turn();
        }
        match self
            .due
            .peek()
            .filter(|Reverse(late)| self.sorted.last().is_none_or(|item| late < item))
        {
            Some(Reverse(late)) if late.time() <= limit => self.due.pop().map(|Reverse(item)| item),
            Some(_) => None,
            None => self.sorted.pop_if(|item| item.time() <= limit),
        }
    }

    fn next_occupied(&self) -> u64 {
        let mut slot = self.slot + 1;
        loop {
            match self.occupied[(slot % SLOTS / 64) as usize] >> (slot % 64) {
                0 => slot = (slot | 63) + 1,
                bits => return slot + u64::from(bits.trailing_zeros()),
            }
        }
    }

    /// Moves on to the next slot that holds anything.
    fn turn(&mut self) {
        let near = (self.slotted > 0).then(|| self.next_occupied());
        let far = self.distant.peek().map(|Reverse(item)| slot_of(item));
        let Some(slot) = near.into_iter().chain(far).min() else {
            return;
        };
        self.slot = slot;
        while let Some(item) = self
            .distant
            .peek()
            .copied()
            .filter(|Reverse(item)| slot_of(item) == slot)
        {
            self.distant.pop();
            self.due.push(item);
        }
        if near == Some(slot) {
            let place = (slot % SLOTS) as usize;
            self.occupied[place / 64] &= !(1 << (place % 64));
            let mut cell = std::mem::replace(&mut self.heads[place], NONE);
            while let Some((item, next)) = self.cells.get_mut(cell as usize) {
                self.sorted.push(*item);
                cell = std::mem::replace(next, std::mem::replace(&mut self.free, cell));
                self.slotted -= 1;
            }
            self.sorted.sort_unstable_by(|a, b| b.cmp(a));
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    impl Dated for (Time, usize) {
        fn time(&self) -> Time {
            self.0
        }
    }

    proptest! {
        #[test]
        fn it_agrees_with_a_plain_heap(steps in prop::collection::vec((0..4_u8, 0..30_u32, any::<u64>()), 0..400)) {
            let (mut calendar, mut heap, mut now) = (Calendar::default(), BinaryHeap::new(), Time::ZERO);
            for (index, (action, bits, draw)) in steps.into_iter().enumerate() {
                let time = Time(now.0 + (draw & ((1 << bits) - 1)));
                if action == 0 {
                    let expected = heap.peek().map(|Reverse(least)| *least).filter(|least: &(Time, usize)| least.0 <= time);
                    prop_assert_eq!(calendar.pop(time), expected);
                    now = expected.and_then(|_| heap.pop()).map_or(time, |Reverse(least)| least.0);
                } else if let Some(&Reverse(item)) = heap.iter().nth(draw as usize % (heap.len() + 1)).filter(|_| action == 1) {
                    if calendar.remove(item.0, |own| *own == item) {
                        heap.retain(|own| own.0 != item);
                    }
                } else {
                    calendar.push((time, index));
                    heap.push(Reverse((time, index)));
                }
                prop_assert_eq!(calendar.len(), heap.len());
            }
        }
    }
}
