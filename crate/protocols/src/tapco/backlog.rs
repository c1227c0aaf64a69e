//! The sub-agents that a summary node has sent to one child, and that the child has not admitted yet.
//!
//! Each carries the list of those before it (rule 2). A crowd of transactions has thousands of lists that are nearly
//! the same, so the backlog is kept in blocks, and the lists share those.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::order::Entry;
use commitlab_actor::{AttemptId, Time};

/// The most sub-agents in a block.
const BLOCK: u64 = 64;

/// A place in a backlog. Later sub-agents have higher ones.
pub type Place = u64;

/// A list of transactions, in order.
#[derive(Clone, Default)]
pub struct Predecessors {
    pub blocks: Vec<Rc<Vec<AttemptId>>>,
}

impl Predecessors {
    pub fn len(&self) -> usize {
        self.blocks.iter().map(|block| block.len()).sum()
    }
}

#[derive(Clone)]
struct Owed {
    entry: Rc<Entry>,
    /// When to send it again.
    due: Time,
}

#[derive(Clone, Default)]
pub struct Backlog {
    owed: BTreeMap<Place, Owed>,
    /// The attempts of `owed`, by their place divided by [`BLOCK`].
    blocks: BTreeMap<u64, Rc<Vec<AttemptId>>>,
    places: FxHashMap<AttemptId, SmallVec<[Place; 1]>>,
    next_place: Place,
    /// Before this nothing is due, and nothing expires.
    quiet_until: Time,
    valid_until: Time,
}

impl Backlog {
    /// Adds sub-agents at the end. They are to be [sent](Self::send) at once.
    pub fn push(&mut self, entry: &Rc<Entry>) -> Place {
        let place = self.next_place;
        self.next_place += 1;
        self.owed.insert(
            place,
            Owed {
                entry: Rc::clone(entry),
                due: Time::NEVER,
            },
        );
        Rc::make_mut(self.blocks.entry(place / BLOCK).or_default()).push(entry.attempt());
        self.places.entry(entry.attempt()).or_default().push(place);
        self.valid_until = self.valid_until.min(entry.errand.expires);
        place
    }

    /// Notes that the sub-agents at a place are being sent, and when they are due again.
    pub fn send(&mut self, place: Place, due: Time) -> Option<Rc<Entry>> {
        let owed = self.owed.get_mut(&place)?;
        owed.due = due;
        self.quiet_until = self.quiet_until.min(due);
        Some(Rc::clone(&owed.entry))
    }

    fn attempts_between(&self, start: Place, end: Place) -> Rc<Vec<AttemptId>> {
        Rc::new(
            self.owed
                .range(start..end)
                .map(|(_, owed)| owed.entry.attempt())
                .collect(),
        )
    }

    pub fn before(&self, place: Place) -> Predecessors {
        let mut blocks = Vec::from_iter(
            self.blocks
                .range(..place / BLOCK)
                .map(|(_, block)| Rc::clone(block)),
        );
        let rest = self.attempts_between(place / BLOCK * BLOCK, place);
        if !rest.is_empty() {
            blocks.push(rest);
        }
        Predecessors { blocks }
    }

    /// The place of the first, and when that is due.
    pub fn first(&self) -> Option<(Place, Time)> {
        self.owed
            .first_key_value()
            .map(|(place, owed)| (*place, owed.due))
    }

    /// The places of all that are due by a time. They are to be sent at once.
    pub fn due_by(&mut self, time: Time) -> Vec<Place> {
        if time < self.quiet_until {
            return Vec::new();
        }
        let later = self
            .owed
            .values()
            .map(|owed| owed.due)
            .filter(|due| *due > time);
        self.quiet_until = later.min().unwrap_or(Time::NEVER);
        self.owed
            .iter()
            .filter(|(_, owed)| owed.due <= time)
            .map(|(place, _)| *place)
            .collect()
    }

    pub fn remove(&mut self, attempt: AttemptId) {
        for place in self.places.remove(&attempt).unwrap_or_default() {
            self.remove_at(place);
        }
    }

    fn remove_at(&mut self, place: Place) {
        self.owed.remove(&place);
        let block = place / BLOCK;
        let rest = self.attempts_between(block * BLOCK, (block + 1) * BLOCK);
        if rest.is_empty() {
            self.blocks.remove(&block);
        } else {
            self.blocks.insert(block, rest);
        }
    }

    /// Drops those for which nobody waits any more.
    pub fn expire(&mut self, now: Time) {
        if now < self.valid_until {
            return;
        }
        let expired = self
            .owed
            .iter()
            .filter(|(_, owed)| owed.entry.errand.expires <= now);
        for (place, attempt) in
            Vec::from_iter(expired.map(|(place, owed)| (*place, owed.entry.attempt())))
        {
            self.remove_at(place);
            if self
                .places
                .get(&attempt)
                .is_some_and(|places| places.len() == 1)
            {
                self.places.remove(&attempt);
            }
        }
        self.valid_until = self
            .owed
            .values()
            .map(|owed| owed.entry.errand.expires)
            .min()
            .unwrap_or(Time::NEVER);
    }
}
