//! Counts the transactions that commit, and rest on a value that was later undone.
//!
//! Either can come first, the commit or the compensation. So a reader is followed until it has settled and all the effects
//! that it has read are either undone or there to stay.

use rustc_hash::FxHashMap;

use crate::model::{AttemptId, TransactionId, WorkId};

/// A transaction that has read effects which may yet be compensated.
#[derive(Default)]
struct Reader {
    /// Its work that has read one and has not itself been undone, each with whether such an effect has been.
    works: Vec<(WorkId, bool)>,
    /// How many of its reads are of effects whose fate is open.
    open_reads: u32,
    committed: Option<AttemptId>,
    has_settled: bool,
}

impl Reader {
    fn is_dirty_commit(&self) -> bool {
        let counts =
            |&(work, is_dirty): &(WorkId, bool)| is_dirty && Some(work.attempt) == self.committed;
        self.works.iter().any(counts)
    }
}

#[derive(Default)]
pub struct DirtyCommits {
    readers: FxHashMap<TransactionId, Reader>,
    /// Of the readers that are no longer followed.
    dirty: Vec<TransactionId>,
}

impl DirtyCommits {
    pub fn read(&mut self, work: WorkId) {
        let reader = self.readers.entry(work.attempt.transaction).or_default();
        reader.open_reads += 1;
        if reader.works.iter().all(|(known, _)| *known != work) {
            reader.works.push((work, false));
        }
    }

    /// The effect of one read is undone, or is there to stay.
    pub fn end_read(&mut self, work: WorkId, is_undone: bool) {
        self.update(work.attempt.transaction, |reader| {
            reader.open_reads -= 1;
            for (known, is_dirty) in &mut reader.works {
                *is_dirty |= is_undone && *known == work;
            }
        });
    }

    /// Work is rolled back or compensated, so nothing rests on what it has read.
    pub fn undo(&mut self, work: WorkId) {
        self.update(work.attempt.transaction, |reader| {
            reader.works.retain(|(known, _)| *known != work);
        });
    }

    pub fn commit(&mut self, attempt: AttemptId) {
        self.update(attempt.transaction, |reader| {
            reader.committed = Some(attempt)
        });
    }

    pub fn settle(&mut self, transaction: TransactionId) {
        self.update(transaction, |reader| reader.has_settled = true);
    }

    fn update(&mut self, transaction: TransactionId, change: impl FnOnce(&mut Reader)) {
        let Some(reader) = self.readers.get_mut(&transaction) else {
            return;
        };
        change(reader);
        if reader.has_settled && reader.open_reads == 0 {
            if reader.is_dirty_commit() {
                self.dirty.push(transaction);
            }
            self.readers.remove(&transaction);
        }
    }

    /// In no order.
    pub fn transactions(&self) -> Vec<TransactionId> {
        let mut dirty = self.dirty.clone();
        for (transaction, reader) in &self.readers {
            if reader.is_dirty_commit() {
                dirty.push(*transaction);
            }
        }
        dirty
    }
}
