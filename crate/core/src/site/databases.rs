//! The databases of all sites. They share their tables of work and of locks, which keeps those in the processor's cache
//! however many sites there are.
//!
//! Writes go in place, under locks that are held to the outcome, and a rollback restores what was there before.

use std::hash::{Hash, Hasher};
use std::ops::{Index, Range};

use commitlab_actor::cache::prefetch_value;

use super::locks::{Answer, Holder, Locks};
use super::rows::{Row, Rows, TICKET};
use super::timestamps::Timestamps;
use super::work::{Work, WorkKey, lock_for};
use super::{OnConflict, SiteSettings, Status};
use crate::model::encoding::hash_unordered;
use crate::model::{
    Arrange, Durability, Event, Fragment, Item, NodeId, Operation, Pool, Undo, Version, WorkId,
};
use crate::world::{DataSettings, NodeSettings, PerNode};

/// A change that the engine must act on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Progress {
    /// The work has its locks, and runs these operations.
    Running(Range<usize>),
    /// The work was refused a lock, and is rolled back.
    Refused,
}

#[derive(Hash)]
struct Site {
    rows: Rows,
    last_version: Version,
    timestamps: Option<Box<Timestamps>>,
}

/// A site that owes a redo admits no other work.
#[derive(Default)]
struct ClosedSites {
    owed: Vec<(NodeId, WorkKey)>,
    /// The work that waits for its site to open.
    waiting: Vec<(NodeId, WorkKey)>,
}

impl ClosedSites {
    fn is_closed(&self, site: NodeId) -> bool {
        self.owed.iter().any(|(closed, _)| *closed == site)
    }

    /// Ends one work's reason to keep its site closed.
    fn end(&mut self, site: NodeId, key: WorkKey, woken: &mut Vec<WorkKey>) {
        self.owed.retain(|owed| *owed != (site, key));
        if !self.is_closed(site) {
            let admitted = self.waiting.extract_if(.., |(closed, _)| *closed == site);
            woken.extend(admitted.map(|(_, key)| key));
        }
    }
}

pub struct Databases {
    policy: OnConflict,
    initial: i64,
    floor: i64,
    compensation_tries: u32,
    sites: PerNode<Site>,
    works: Pool<Work>,
    locks: Locks,
    closed: ClosedSites,
    /// Work that has been granted a lock, and has yet to go on.
    woken: Vec<WorkKey>,
    /// What the engine has yet to act on.
    pub progress: Vec<(WorkKey, Progress)>,
}

impl Index<WorkKey> for Databases {
    type Output = Work;

    #[inline]
    fn index(&self, key: WorkKey) -> &Work {
        &self.works[key.0]
    }
}

impl Databases {
    pub(crate) fn new(settings: &SiteSettings, data: &DataSettings, nodes: &NodeSettings) -> Self {
        let site = |node| Site {
            rows: Rows::default(),
            last_version: 0,
            timestamps: settings
                .scheduler
                .orders_timestamps_at(node)
                .then(Box::default),
        };
        Self {
            policy: settings.on_conflict,
            initial: data.initial.0,
            floor: data.floor.map_or(i64::MIN, |floor| floor.0),
            compensation_tries: data.compensation_tries,
            sites: PerNode::new(nodes, site),
            works: Pool::default(),
            locks: Locks::default(),
            closed: ClosedSites::default(),
            woken: Vec::new(),
            progress: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, key: WorkKey) {
        self.works.prefetch(key.0);
    }

    #[inline]
    pub fn prefetch_for_new_work(&self, site: NodeId) {
        prefetch_value(&self.sites[site]);
        self.works.prefetch(self.works.coming_id(1));
    }

    #[inline]
    pub fn prefetch_rows(&self, fragment: &Fragment) {
        let rows = &self.sites[fragment.site].rows;
        for operation in &fragment.operations {
            rows.prefetch(operation.item);
        }
    }

    /// Takes on work that is unknown at its site, with no lock yet. It keeps the key that it had, if any.
    pub fn admit(
        &mut self,
        id: WorkId,
        owner: u32,
        operations: &[Operation],
        key: Option<WorkKey>,
    ) -> WorkKey {
        let timestamps = self.sites[id.site].timestamps.as_deref_mut();
        let work = Work::new(
            id,
            owner,
            operations,
            timestamps.map_or(0, Timestamps::next),
        );
        match key {
            Some(key) => {
                self.works[key.0] = work;
                key
            }
            None => WorkKey(self.works.add(work)),
        }
    }

    /// Drops the marker of finished work, so that it can begin anew.
    pub fn forget(&mut self, key: WorkKey) {
        self.works[key.0].status = Status::Unknown;
    }

    /// Drops work that nobody can ask about any more, and its key.
    pub fn remove(&mut self, key: WorkKey) {
        debug_assert!(self.closed.waiting.iter().all(|(_, other)| *other != key));
        self.works.free(key.0);
    }

    /// Whether these operations could have all their locks at once.
    pub fn are_free(&self, site: NodeId, operations: &[Operation]) -> bool {
        let mut wanted = (0..operations.len()).filter_map(|index| lock_for(operations, index));
        !self.closed.is_closed(site)
            && wanted.all(|(item, exclusive)| self.locks.is_free(site, item, exclusive))
    }

    /// Takes all the locks of admitted work, which must be free.
    pub fn reserve(&mut self, key: WorkKey, events: &mut Vec<Event>) {
        let work = &mut self.works[key.0];
        if work.operations.is_empty() {
            return;
        }
        let holder = Holder { work: work.id, key };
        for index in 0..work.operations.len() {
            if let Some((item, exclusive)) = lock_for(&work.operations, index) {
                self.locks
                    .request(item, holder, exclusive, OnConflict::Wait);
            }
        }
        work.requested = work.operations.len() as u32;
        work.has_locked = true;
        events.push(Event::Lock { work: work.id });
    }

    /// Gives back the locks of work that has performed nothing, and forgets it.
    pub fn withdraw(&mut self, key: WorkKey, events: &mut Vec<Event>) {
        if self[key].status.is_open() && self[key].performed == 0 {
            self.roll_back(key, Undo::Withdrawn, events);
            self.forget(key);
        }
    }

    /// Goes on with admitted work until `due` of its operations are done: takes their locks in order, then performs them.
    pub fn run(&mut self, key: WorkKey, due: usize, events: &mut Vec<Event>) {
        let work = &mut self.works[key.0];
        work.status = Status::Waiting;
        work.due = work.performed.max(due as u32);
        self.go_on(key, events);
        self.wake(events);
    }

    /// Has executed work read and raise the site's ticket, as its last operation.
    pub fn take_ticket(&mut self, key: WorkKey, events: &mut Vec<Event>) {
        let work = &mut self.works[key.0];
        if work.status == Status::Executed {
            work.operations.push(Operation::new(TICKET, Some(1)));
            let due = work.operations.len();
            self.run(key, due, events);
        }
    }

    /// Runs owed work again from its start.
    pub fn redo(&mut self, key: WorkKey, events: &mut Vec<Event>) {
        let work = &mut self.works[key.0];
        if work.status != Status::Owed {
            return;
        }
        events.push(Event::Redo { work: work.id });
        work.status = Status::Waiting;
        work.performed = 0;
        let site = work.id.site;
        self.go_on(key, events);
        self.closed.end(site, key, &mut self.woken);
        self.wake(events);
    }

    /// Goes on with work whose requests so far have all been granted.
    fn go_on(&mut self, key: WorkKey, events: &mut Vec<Event>) {
        let work = &self[key];
        if work.status != Status::Waiting {
            return;
        }
        if self.closed.is_closed(work.id.site) && !work.is_redoable {
            return self.closed.waiting.push((work.id.site, key));
        }
        match self.acquire_locks(key, events) {
            Answer::Granted => self.perform(key, events),
            Answer::Queued => {}
            Answer::Refused => self.refuse(key, events),
        }
    }

    /// Asks for the locks that are due, one after another, for as long as they are granted.
    fn acquire_locks(&mut self, key: WorkKey, events: &mut Vec<Event>) -> Answer {
        let work = &mut self.works[key.0];
        let holder = Holder { work: work.id, key };
        // A redo follows a decision to commit, so it cannot give up.
        let policy = if work.is_redoable {
            OnConflict::Wait
        } else {
            self.policy
        };
        loop {
            if work.requested > 0 && !work.has_locked {
                work.has_locked = true;
                events.push(Event::Lock { work: work.id });
            }
            if work.requested >= work.due {
                return Answer::Granted;
            }
            let wanted = lock_for(&work.operations, work.requested as usize);
            work.requested += 1;
            if let Some((item, exclusive)) = wanted {
                let answer = self.locks.request(item, holder, exclusive, policy);
                if answer != Answer::Granted {
                    return answer;
                }
            }
        }
    }

    fn refuse(&mut self, key: WorkKey, events: &mut Vec<Event>) {
        self.progress.push((key, Progress::Refused));
        self.undo(key, Undo::Conflict, events);
    }

    /// Performs the operations that are due, whose locks the work holds.
    fn perform(&mut self, key: WorkKey, events: &mut Vec<Event>) {
        let work = &mut self.works[key.0];
        let site = &mut self.sites[work.id.site];
        let running = work.performed as usize..work.due as usize;
        work.performed = work.due;
        let operations = &work.operations[running.clone()];
        if let Some(timestamps) = &mut site.timestamps {
            if !timestamps.admit(work.stamp, operations) {
                return self.refuse(key, events);
            }
            // A reader has waited for the last write to be over, and holds nobody up.
            for index in running.clone() {
                if let Some((item, false)) = lock_for(&work.operations, index) {
                    self.locks.release(item, work.id, &mut self.woken);
                }
            }
        }
        for &Operation { item, delta, .. } in operations {
            let old = site.rows.get(item);
            if item == TICKET {
                site.rows.set(
                    item,
                    Row {
                        value: old.value + 1,
                        ..old
                    },
                );
                work.before.push((item, old));
                work.ticket = (old.value + 1) as u32;
                continue;
            }
            let value = self.initial + old.value;
            events.push(Event::Read {
                work: work.id,
                item,
                value,
                version: old.version,
            });
            if let Some(delta) = delta {
                // A redo follows a decision to commit, so it cannot fail.
                if value + i64::from(delta) < self.floor && !work.is_redoable {
                    work.has_hit_floor = true;
                    break;
                }
                site.last_version += 1;
                let new = Row {
                    value: old.value + i64::from(delta),
                    version: site.last_version,
                };
                site.rows.set(item, new);
                work.before.push((item, old));
                events.push(Event::Write {
                    work: work.id,
                    item,
                    old: value,
                    new: self.initial + new.value,
                    version: new.version,
                });
            }
        }
        work.status = Status::Running;
        self.progress.push((key, Progress::Running(running)));
    }

    /// Goes on with all the work that has been granted a lock, and with any that this lets in turn.
    #[inline]
    fn wake(&mut self, events: &mut Vec<Event>) {
        let mut next = 0;
        while let Some(&key) = self.woken.get(next) {
            next += 1;
            self.go_on(key, events);
        }
        self.woken.clear();
    }

    /// Ends a stretch of running, and says whether it was the work's last.
    pub fn finish(&mut self, key: WorkKey) -> bool {
        let work = &mut self.works[key.0];
        if work.status != Status::Running {
            return false;
        }
        let is_done = work.performed as usize == work.operations.len();
        work.status = if is_done {
            Status::Executed
        } else {
            Status::Paused
        };
        is_done
    }

    pub fn prepare(&mut self, key: WorkKey, durability: Durability, events: &mut Vec<Event>) {
        let work = &mut self.works[key.0];
        if work.status == Status::Executed {
            work.status = Status::Prepared(durability);
            work.is_redoable = durability == Durability::Redoable;
            events.push(Event::Prepare {
                work: work.id,
                durability,
            });
        }
    }

    /// It says whether the work was ready to commit.
    pub fn commit(&mut self, key: WorkKey, events: &mut Vec<Event>) -> bool {
        let work = &mut self.works[key.0];
        if !matches!(work.status, Status::Executed | Status::Prepared(_)) {
            return false;
        }
        work.status = Status::Committed;
        events.push(Event::LocalCommit { work: work.id });
        self.release(key);
        self.wake(events);
        true
    }

    pub fn commit_unforced(&mut self, key: WorkKey, events: &mut Vec<Event>) {
        if self.commit(key, events) {
            events.push(Event::Unforced { work: self[key].id });
        }
    }

    /// Commits a compensation. The marker of the work that it undoes is part of its transaction, so it runs only once.
    pub fn commit_compensation(&mut self, key: WorkKey, undone: WorkKey, events: &mut Vec<Event>) {
        if self.commit(key, events) {
            self.works[undone.0].status = Status::Compensated;
        }
    }

    /// Counts a refusal of some work's compensation, and says whether it was the last. The work is then marked as if it
    /// had been undone, so that nobody waits for that.
    pub fn count_refusal(&mut self, key: WorkKey, events: &mut Vec<Event>) -> bool {
        let work = &mut self.works[key.0];
        work.refusals += 1;
        let is_last = u32::from(work.refusals) == self.compensation_tries;
        if is_last {
            work.status = Status::Compensated;
            events.push(Event::WriteOff { work: work.id });
        }
        is_last
    }

    pub fn roll_back(&mut self, key: WorkKey, reason: Undo, events: &mut Vec<Event>) {
        self.undo(key, reason, events);
        self.wake(events);
    }

    /// Lets other work at the items of executed or owed work, ahead of its outcome.
    pub fn unlock(&mut self, key: WorkKey, events: &mut Vec<Event>) {
        if matches!(
            self[key].status,
            Status::Executed | Status::Prepared(_) | Status::Owed
        ) {
            events.push(Event::Unlock { work: self[key].id });
            self.release(key);
            self.wake(events);
        }
    }

    fn undo(&mut self, key: WorkKey, reason: Undo, events: &mut Vec<Event>) {
        let work = &mut self.works[key.0];
        if !work.status.is_open() {
            return;
        }
        work.status = if reason == Undo::Redoable {
            Status::Owed
        } else {
            Status::RolledBack
        };
        events.push(Event::Rollback {
            work: work.id,
            reason,
        });
        self.closed.waiting.retain(|(_, waiting)| *waiting != key);
        self.restore_rows(key);
        self.release(key);
    }

    fn restore_rows(&mut self, key: WorkKey) {
        let work = &mut self.works[key.0];
        while let Some((item, row)) = work.before.pop() {
            self.sites[work.id.site].rows.set(item, row);
        }
    }

    fn release(&mut self, key: WorkKey) {
        let work = &mut self.works[key.0];
        for operation in &work.operations[..work.requested as usize] {
            self.locks.release(operation.item, work.id, &mut self.woken);
        }
        work.requested = 0;
        if work.is_redoable {
            self.closed.end(work.id.site, key, &mut self.woken);
        }
    }

    /// Of all the work at a site, loses that which is not durably prepared. That which is keeps its locks.
    pub fn crash(&mut self, site: NodeId, mut works: Vec<WorkKey>, events: &mut Vec<Event>) {
        works.retain(|key| self[*key].status.is_open());
        works.arrange_by_key(|key| self[*key].id);
        works.dedup();
        for key in works {
            if self[key].is_redoable {
                self.undo(key, Undo::Redoable, events);
                self.closed.owed.push((site, key));
            } else if self[key].status != Status::Prepared(Durability::Forced) {
                self.undo(key, Undo::Crash, events);
                self.forget(key);
            }
        }
        self.closed.waiting.retain(|(closed, _)| *closed != site);
        self.woken.clear();
    }

    /// Hashes all that can matter from here on, in databases of which only this site's has been used.
    pub fn hash_site(&self, site: NodeId, hasher: &mut impl Hasher) {
        (&self.sites[site], &self.locks).hash(hasher);
        let works = self.works.iter().map(|(_, work)| work);
        hash_unordered(works.filter(|work| work.status != Status::Unknown), hasher);
        Vec::from_iter(self.closed.waiting.iter().map(|(_, key)| self[*key].id)).hash(hasher);
        hash_unordered(
            self.closed.owed.iter().map(|(_, key)| self[*key].id),
            hasher,
        );
    }

    /// Undoes all open work with no word in the history, so that only committed values are left.
    pub fn discard_open_work(&mut self) {
        let open = self.works.iter().filter(|(_, work)| work.status.is_open());
        let mut open: Vec<WorkKey> = open.map(|(key, _)| WorkKey(key)).collect();
        open.arrange_by_key(|key| self[*key].id);
        for key in open.into_iter().rev() {
            self.restore_rows(key);
        }
    }

    /// Takes out every item of a site that was ever written, in order, with its value.
    pub fn take_values(&mut self, site: NodeId) -> impl Iterator<Item = (Item, i64)> + use<> {
        let initial = self.initial;
        let rows = std::mem::take(&mut self.sites[site].rows);
        rows.into_values()
            .map(move |(item, value)| (item, initial + value))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::setting::Values;
    use crate::model::{AttemptId, NodeKind};

    #[test]
    fn work_that_began_twice_at_a_closed_site_still_waits_for_the_redos_lock() {
        let defaults = Values::default();
        let mut databases = Databases::new(
            &SiteSettings::read(&defaults),
            &DataSettings::read(&defaults),
            &NodeSettings::read(&defaults),
        );
        let events = &mut Vec::new();
        let site = NodeId::new(NodeKind::Fixed, 0);
        let write = [Operation::new(7, Some(1))];
        let work = |transaction| WorkId {
            attempt: AttemptId {
                transaction,
                attempt: 1,
            },
            fragment: 0,
            site,
            compensating: false,
        };

        let owed = databases.admit(work(1), 0, &write, None);
        databases.run(owed, 1, events);
        databases.finish(owed);
        databases.prepare(owed, Durability::Redoable, events);
        databases.crash(site, vec![owed], events);

        let late = databases.admit(work(2), 1, &write, None);
        databases.run(late, 1, events);
        databases.roll_back(late, Undo::Conflict, events);
        databases.admit(work(2), 1, &write, Some(late));
        databases.run(late, 1, events);

        databases.redo(owed, events);
        assert_eq!(databases[late].status, Status::Waiting);
        databases.finish(owed);
        databases.commit(owed, events);
        assert_eq!(databases[late].status, Status::Running);
    }
}
