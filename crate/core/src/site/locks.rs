//! Shared and exclusive locks, granted in order of request.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::hash::{Hash, Hasher};

use rustc_hash::FxHashMap;

use super::{OnConflict, WorkKey};
use crate::model::encoding::hash_unordered;
use crate::model::{Item, NodeId, WorkId};

/// Work that holds a lock, or waits for one.
#[derive(Clone, Copy)]
pub struct Holder {
    pub work: WorkId,
    pub key: WorkKey,
}

#[derive(Clone, Copy)]
struct Request {
    work: WorkId,
    key: WorkKey,
    exclusive: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Answer {
    Granted,
    Queued,
    Refused,
}

/// Those who hold one item or wait for it. Most items have only one holder, which needs no allocation.
enum Line {
    One(Request),
    Many(Box<Queue>),
}

/// Requests are numbered as they come.
type Turn = u64;

/// No step takes a look at all of it, since thousands may read one item.
#[derive(Default)]
struct Queue {
    /// All who hold the item or wait for it, and the writers among them. The oldest come first.
    all: BTreeMap<WorkId, Turn>,
    writers: BTreeSet<WorkId>,
    waiting: BTreeMap<Turn, Request>,
    is_held_exclusively: bool,
    next_turn: Turn,
}

impl Queue {
    fn holders(&self) -> usize {
        self.all.len() - self.waiting.len()
    }

    fn join(&mut self, request: Request, is_granted: bool) {
        self.next_turn += 1;
        self.all.insert(request.work, self.next_turn);
        if request.exclusive {
            self.writers.insert(request.work);
        }
        if is_granted {
            self.is_held_exclusively = request.exclusive;
        } else {
            self.waiting.insert(self.next_turn, request);
        }
    }

    fn leave(&mut self, work: WorkId, woken: &mut Vec<WorkKey>) {
        let Some(turn) = self.all.remove(&work) else {
            return;
        };
        self.writers.remove(&work);
        self.waiting.remove(&turn);
        while let Some((&turn, &next)) = self.waiting.first_key_value()
            && (self.holders() == 0 || !(next.exclusive || self.is_held_exclusively))
        {
            self.waiting.remove(&turn);
            self.is_held_exclusively = next.exclusive;
            woken.push(next.key);
        }
    }
}

impl Line {
    /// The oldest of those whose requests conflict with a new one.
    fn oldest_rival(&self, exclusive: bool) -> Option<WorkId> {
        match self {
            Self::One(holder) => (exclusive || holder.exclusive).then_some(holder.work),
            Self::Many(queue) if exclusive => queue.all.keys().next().copied(),
            Self::Many(queue) => queue.writers.first().copied(),
        }
    }

    fn join(&mut self, request: Request, is_granted: bool) {
        match self {
            Self::One(holder) => {
                let mut queue = Box::<Queue>::default();
                queue.join(*holder, true);
                queue.join(request, is_granted);
                *self = Self::Many(queue);
            }
            Self::Many(queue) => queue.join(request, is_granted),
        }
    }
}

/// The line of each item that is locked, at any site.
#[derive(Default)]
pub struct Locks(FxHashMap<u64, Line>);

#[inline]
fn place(site: NodeId, item: Item) -> u64 {
    site.bits() << 32 | u64::from(item)
}

impl Locks {
    /// Whether a request would be granted at once.
    pub fn is_free(&self, site: NodeId, item: Item, exclusive: bool) -> bool {
        let line = self.0.get(&place(site, item));
        line.is_none_or(|line| line.oldest_rival(exclusive).is_none())
    }

    pub fn request(
        &mut self,
        item: Item,
        holder: Holder,
        exclusive: bool,
        policy: OnConflict,
    ) -> Answer {
        let Holder { work, key } = holder;
        let request = Request {
            work,
            key,
            exclusive,
        };
        let line = match self.0.entry(place(work.site, item)) {
            Entry::Occupied(line) => line.into_mut(),
            Entry::Vacant(free) => {
                free.insert(Line::One(request));
                return Answer::Granted;
            }
        };
        let answer = match (line.oldest_rival(exclusive), policy) {
            (None, _) => Answer::Granted,
            (Some(_), OnConflict::Wait) => Answer::Queued,
            (Some(rival), OnConflict::WaitDie) if work.attempt < rival.attempt => Answer::Queued,
            (Some(_), _) => return Answer::Refused,
        };
        line.join(request, answer == Answer::Granted);
        answer
    }

    /// Ends the work's hold on the item, or its wait for it, and adds those who get the lock to `woken`.
    pub fn release(&mut self, item: Item, work: WorkId, woken: &mut Vec<WorkKey>) {
        let Entry::Occupied(mut line) = self.0.entry(place(work.site, item)) else {
            return;
        };
        let is_empty = match line.get_mut() {
            Line::One(holder) => holder.work == work,
            Line::Many(queue) => {
                queue.leave(work, woken);
                queue.all.is_empty()
            }
        };
        if is_empty {
            line.remove();
        }
    }
}

/// Who holds what follows from the work, so this hashes only the order of those who wait.
impl Hash for Locks {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        let waiting = |(place, line): (&u64, &Line)| match line {
            Line::Many(queue) if !queue.waiting.is_empty() => Some((
                *place,
                Vec::from_iter(queue.waiting.values().map(|request| request.work)),
            )),
            _ => None,
        };
        hash_unordered(self.0.iter().filter_map(waiting), hasher);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::model::{AttemptId, NodeKind};

    fn work(transaction: u32) -> WorkId {
        WorkId {
            attempt: AttemptId {
                transaction,
                attempt: 1,
            },
            fragment: 0,
            site: NodeId::new(NodeKind::Fixed, 0),
            compensating: false,
        }
    }

    fn holder(transaction: u32) -> Holder {
        Holder {
            work: work(transaction),
            key: WorkKey(transaction),
        }
    }

    #[test]
    fn readers_share_but_do_not_pass_a_waiting_writer() {
        let mut locks = Locks::default();
        let answers = [(1, false), (2, false), (3, true), (4, false), (5, false)]
            .map(|(id, exclusive)| locks.request(0, holder(id), exclusive, OnConflict::Wait));
        assert_eq!(
            answers,
            [
                Answer::Granted,
                Answer::Granted,
                Answer::Queued,
                Answer::Queued,
                Answer::Queued
            ]
        );
        let woken = [1, 2, 3].map(|id| {
            let mut woken = Vec::new();
            locks.release(0, work(id), &mut woken);
            woken
        });
        assert_eq!(
            woken,
            [vec![], vec![WorkKey(3)], vec![WorkKey(4), WorkKey(5)]]
        );
    }

    /// Who holds the lock, if the requests stand in one list: the first, and after a reader the readers that follow it.
    fn holders(line: &[(u32, bool)]) -> Vec<u32> {
        let readers = line.iter().take_while(|(_, writes)| !writes).count();
        line.iter()
            .take(readers.max(1))
            .map(|(id, _)| *id)
            .collect()
    }

    proptest! {
        #[test]
        fn it_agrees_with_a_plain_list(
            steps in prop::collection::vec((1..9_u32, any::<bool>()), 0..80),
            policy in prop::sample::select(&[OnConflict::Wait, OnConflict::WaitDie, OnConflict::NoWait][..]),
        ) {
            let mut locks = Locks::default();
            let mut line = Vec::new();
            for (id, writes) in steps {
                let before = holders(&line);
                if line.iter().any(|(other, _)| *other == id) {
                    let mut woken = Vec::new();
                    locks.release(0, work(id), &mut woken);
                    line.retain(|(other, _)| *other != id);
                    let new = holders(&line).into_iter().filter(|holder| !before.contains(holder));
                    prop_assert_eq!(woken, Vec::from_iter(new.map(WorkKey)));
                    continue;
                }
                let rivals = Vec::from_iter(line.iter().filter(|other| writes || other.1).map(|other| other.0));
                let is_oldest = rivals.iter().all(|rival| id < *rival);
                let expected = if rivals.is_empty() {
                    Answer::Granted
                } else if policy == OnConflict::Wait || (policy == OnConflict::WaitDie && is_oldest) {
                    Answer::Queued
                } else {
                    Answer::Refused
                };
                prop_assert_eq!(locks.is_free(work(0).site, 0, writes), rivals.is_empty());
                prop_assert_eq!(&locks.request(0, holder(id), writes, policy), &expected);
                if expected != Answer::Refused {
                    line.push((id, writes));
                }
            }
        }
    }

    #[test]
    fn under_wait_die_only_the_older_waits_and_under_no_wait_nobody() {
        let mut locks = Locks::default();
        locks.request(0, holder(5), true, OnConflict::WaitDie);
        assert_eq!(
            locks.request(0, holder(6), true, OnConflict::WaitDie),
            Answer::Refused
        );
        assert_eq!(
            locks.request(0, holder(4), true, OnConflict::WaitDie),
            Answer::Queued
        );
        assert_eq!(
            locks.request(0, holder(1), false, OnConflict::NoWait),
            Answer::Refused
        );
    }
}
