//! The GSTAgents that an SSN has sent to one child, and that the child has not acknowledged.
//!
//! They are in the order of the SSN's table, so the backlog also gives each the global order that it carries.

use std::collections::BTreeMap;
use std::rc::Rc;

use commitlab_actor::{AttemptId, Time};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::global_order::{Block, GlobalOrder};
use super::transaction::Entry;

/// The most attempts in a [`Block`].
const BLOCK: u64 = 64;

/// A place in a backlog. Later GSTAgents have higher ones.
pub type Place = u64;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Unacknowledged {
    entry: Rc<Entry>,
    /// When to send it again.
    due: Time,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Backlog {
    sent: BTreeMap<Place, Unacknowledged>,
    /// The attempts of `sent`, by their place divided by [`BLOCK`].
    blocks: BTreeMap<u64, Block>,
    /// An attempt has several places only if its GTAgent has been copied.
    places: BTreeMap<AttemptId, SmallVec<[Place; 1]>>,
    next_place: Place,
    /// Nothing is due before this.
    quiet_until: Time,
    /// Nothing expires before this.
    valid_until: Time,
}

impl Backlog {
    /// Adds GSTAgents at the end. They are to be [sent](Self::send) at once.
    pub fn push(&mut self, entry: &Rc<Entry>) -> Place {
        let place = self.next_place;
        self.next_place += 1;
        self.sent.insert(
            place,
            Unacknowledged {
                entry: Rc::clone(entry),
                due: Time::NEVER,
            },
        );
        let block = self.blocks.entry(place / BLOCK).or_default();
        Rc::make_mut(block).push(entry.attempt());
        self.places.entry(entry.attempt()).or_default().push(place);
        self.valid_until = self.valid_until.min(entry.expires);
        place
    }

    /// Notes that the GSTAgents at a place are being sent, and when they are due again.
    pub fn send(&mut self, place: Place, due: Time) -> Option<Rc<Entry>> {
        let sent = self.sent.get_mut(&place)?;
        sent.due = due;
        self.quiet_until = self.quiet_until.min(due);
        Some(Rc::clone(&sent.entry))
    }

    /// Rule 1: the ordered list of the GSTs that precede those at a place.
    pub fn global_order(&self, place: Place) -> GlobalOrder {
        let mut blocks = Vec::new();
        for (_, block) in self.blocks.range(..place / BLOCK) {
            blocks.push(Rc::clone(block));
        }
        let rest = self.attempts_between(place / BLOCK * BLOCK, place);
        if !rest.is_empty() {
            blocks.push(rest);
        }
        GlobalOrder {
            blocks,
            whole_length: 0,
        }
    }

    fn attempts_between(&self, start: Place, end: Place) -> Block {
        let between = self.sent.range(start..end);
        Rc::new(between.map(|(_, sent)| sent.entry.attempt()).collect())
    }

    pub fn entries(&self) -> impl ExactSizeIterator<Item = &Rc<Entry>> {
        self.sent.values().map(|sent| &sent.entry)
    }

    /// The place of the first, and when that is due.
    pub fn first(&self) -> Option<(Place, Time)> {
        let (place, sent) = self.sent.first_key_value()?;
        Some((*place, sent.due))
    }

    /// The places of all that are due by a time. They are to be sent at once.
    pub fn due_by(&mut self, time: Time) -> Vec<Place> {
        let mut due = Vec::new();
        if time < self.quiet_until {
            return due;
        }
        self.quiet_until = Time::NEVER;
        for (place, sent) in &self.sent {
            if sent.due <= time {
                due.push(*place);
            } else {
                self.quiet_until = self.quiet_until.min(sent.due);
            }
        }
        due
    }

    pub fn acknowledge(&mut self, attempt: AttemptId) {
        for place in self.places.remove(&attempt).unwrap_or_default() {
            self.remove(place);
        }
    }

    /// Drops those for which no GTAgent waits any more.
    pub fn expire(&mut self, now: Time) {
        if now < self.valid_until {
            return;
        }
        self.valid_until = Time::NEVER;
        let mut expired = Vec::new();
        for (place, sent) in &self.sent {
            if sent.entry.expires <= now {
                expired.push((*place, sent.entry.attempt()));
            } else {
                self.valid_until = self.valid_until.min(sent.entry.expires);
            }
        }
        for (place, attempt) in expired {
            self.remove(place);
            if let Some(places) = self.places.get_mut(&attempt) {
                places.retain(|other| *other != place);
                if places.is_empty() {
                    self.places.remove(&attempt);
                }
            }
        }
    }

    fn remove(&mut self, place: Place) {
        self.sent.remove(&place);
        let block = place / BLOCK;
        let rest = self.attempts_between(block * BLOCK, (block + 1) * BLOCK);
        if rest.is_empty() {
            self.blocks.remove(&block);
        } else {
            self.blocks.insert(block, rest);
        }
    }
}
