//! A timing wheel: a ring of slots, each an unsorted list of what is due in one stretch of time.

use commitlab_actor::cache::prefetch;

use crate::model::Time;

/// How many slots a wheel has. It must not be given an item that lies a whole turn ahead.
pub const SLOTS: u64 = 64 * 64;

/// How far [`Wheel::peek_ahead`] goes.
const SLOTS_AHEAD: u64 = 3;

/// Something that is due at a time. Its serial tells it from all others.
pub trait Dated: Copy + Default {
    fn time(&self) -> Time;
    fn serial(&self) -> u64;
}

/// The number of a cell.
pub type CellId = u32;

/// The end of a list. This cell holds nothing, and may be written to, which spares a test.
const END: CellId = 0;
/// In place of the previous cell, it marks one that is free.
const FREE: CellId = CellId::MAX;

#[derive(Clone, Copy, Default)]
struct Cell<T> {
    item: T,
    previous: CellId,
    next: CellId,
}

/// A bit for each slot that holds anything, and a bit for each word of those that has any.
struct Occupied {
    slots: [u64; 64],
    words: u64,
}

impl Occupied {
    #[inline]
    fn set(&mut self, index: usize) {
        self.slots[index / 64] |= 1 << (index % 64);
        self.words |= 1 << (index / 64);
    }

    #[inline]
    fn clear(&mut self, index: usize) {
        let word = &mut self.slots[index / 64];
        *word &= !(1 << (index % 64));
        let is_word_empty = u64::from(*word == 0);
        self.words &= !(is_word_empty << (index / 64));
    }

    /// The first occupied slot from this one on, going round the ring.
    #[inline]
    fn first_from(&self, slot: u64) -> Option<u64> {
        let word = slot / 64;
        let rest_of_word = self.slots[word as usize % 64] >> (slot % 64);
        if rest_of_word != 0 {
            return Some(slot + u64::from(rest_of_word.trailing_zeros()));
        }
        if self.words == 0 {
            return None;
        }
        let later_words = self.words.rotate_right((word + 1) as u32);
        let word = word + 1 + u64::from(later_words.trailing_zeros());
        Some(word * 64 + u64::from(self.slots[word as usize % 64].trailing_zeros()))
    }
}

/// Each slot spans 2^`BITS` microseconds. Slots are counted from time 0.
pub struct Wheel<T, const BITS: u32> {
    heads: Box<[CellId; SLOTS as usize]>,
    occupied: Occupied,
    cells: Vec<Cell<T>>,
    first_free: CellId,
    /// The slot and the cell that [`peek_ahead`](Self::peek_ahead) has got to.
    peeked: (u64, CellId),
}

impl<T: Dated, const BITS: u32> Default for Wheel<T, BITS> {
    fn default() -> Self {
        Self {
            heads: Box::new([END; SLOTS as usize]),
            occupied: Occupied {
                slots: [0; 64],
                words: 0,
            },
            cells: vec![Cell::default()],
            first_free: END,
            peeked: (0, END),
        }
    }
}

impl<T: Dated, const BITS: u32> Wheel<T, BITS> {
    #[inline]
    fn index_of(item: &T) -> usize {
        ((item.time().0 >> BITS) % SLOTS) as usize
    }

    #[inline(always)]
    pub fn push(&mut self, item: T) -> CellId {
        if self.first_free == END {
            self.grow();
        }
        let id = self.first_free;
        let index = Self::index_of(&item);
        let next = std::mem::replace(&mut self.heads[index], id);
        let cell = &mut self.cells[id as usize];
        self.first_free = cell.next;
        *cell = Cell {
            item,
            previous: END,
            next,
        };
        self.cells[next as usize].previous = id;
        self.occupied.set(index);
        id
    }

    #[cold]
    fn grow(&mut self) {
        self.first_free = self.cells.len() as CellId;
        self.cells.push(Cell::default());
    }

    /// Frees a cell, and returns what it held.
    #[inline(always)]
    fn free(&mut self, id: CellId) -> Cell<T> {
        let cell = &mut self.cells[id as usize];
        let held = *cell;
        cell.previous = FREE;
        cell.next = self.first_free;
        self.first_free = id;
        held
    }

    /// Takes out the item with this serial if it is still in this cell, and says whether it was.
    #[inline]
    pub fn remove(&mut self, id: CellId, serial: u64) -> bool {
        let cell = &self.cells[id as usize];
        if cell.previous == FREE || cell.item.serial() != serial {
            return false;
        }
        let Cell {
            item,
            previous,
            next,
        } = self.free(id);
        self.cells[next as usize].previous = previous;
        self.cells[previous as usize].next = next;
        if previous == END {
            let index = Self::index_of(&item);
            self.heads[index] = next;
            if next == END {
                self.occupied.clear(index);
            }
        }
        true
    }

    /// The first slot after this one that holds anything.
    #[inline]
    pub fn next_occupied(&self, after: u64) -> Option<u64> {
        self.occupied.first_from(after + 1)
    }

    /// At each call, one more item of the few slots after `current`. It may miss some. The processor fetches each
    /// cell from one call to the next, and has them all by the time that their slot is emptied.
    #[inline]
    pub fn peek_ahead(&mut self, current: u64) -> Option<T> {
        let (slot, id) = self.peeked;
        let mut item = None;
        let cell = &self.cells[id as usize];
        let is_within_a_list = slot > current && id != END && cell.previous != FREE;
        if is_within_a_list {
            item = Some(cell.item);
            self.peeked = (slot, cell.next);
        } else if slot < current + SLOTS_AHEAD {
            let slot = slot.max(current) + 1;
            self.peeked = (slot, self.heads[(slot % SLOTS) as usize]);
        }
        self.prefetch(self.peeked.1);
        item
    }

    #[inline]
    pub fn prefetch(&self, id: CellId) {
        prefetch(&self.cells, id as usize);
    }

    /// Takes out all the items of a slot, in no order.
    #[inline(always)]
    pub fn drain_slot(&mut self, slot: u64, mut take: impl FnMut(T)) {
        let index = (slot % SLOTS) as usize;
        let mut id = std::mem::replace(&mut self.heads[index], END);
        self.occupied.clear(index);
        while id != END {
            let cell = self.free(id);
            take(cell.item);
            id = cell.next;
        }
    }
}
