//! Checks what was read and what is left: no committed read of a write that was undone, and the right final values.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHashMap;

use super::anomaly::{Anomaly, Place};
use super::items::{Items, OpenWrite};
use super::verdict::{Findings, Property};
use crate::model::encoding::hash_unordered;
use crate::model::{Arrange, Fragment, Item, NodeId, Operation, TransactionId, Version, WorkId};

/// Commits are added to the large table this many at a time, which lets the processor overlap their cache misses.
const BATCH: usize = 1024;

/// The declared deltas of the fragments that have committed at an item, and the last of those.
#[derive(Clone, Copy, Default)]
#[repr(Rust, packed(4))]
struct Total {
    delta: i64,
    last_writer: TransactionId,
}

impl Total {
    #[inline]
    fn compare(self, (node, item): Place, initial: i64, value: i64, findings: &mut Findings) {
        let expected = initial + self.delta;
        if value != expected {
            let story = || format!("Item {item} at {node} ends as {value}, not {expected}.");
            findings.add(Property::FinalValues, self.last_writer, story);
        }
    }
}

/// A read of a write that had no outcome yet.
#[derive(Hash)]
struct DirtyRead {
    reader: WorkId,
    writer: WorkId,
    item: Item,
    reader_committed: bool,
    writer_undone: bool,
}

impl DirtyRead {
    fn report(&self, site: NodeId, findings: &mut Findings) {
        let reader = self.reader.attempt.transaction;
        let writer = self.writer.attempt.transaction;
        findings.add_with_others(Property::Serializability, reader, || {
            let story = format!(
                "{}: it read item {} at {site} from transaction {writer}, which was rolled back.",
                Anomaly::G1a.heading(),
                self.item
            );
            (story, vec![writer])
        });
    }
}

#[derive(Default)]
pub struct ValueCheck {
    /// The first value of every item.
    initial: i64,
    totals: FxHashMap<Place, Total>,
    /// The commits that are not yet in `totals`.
    batch: Vec<(Place, Total)>,
    dirty: Vec<DirtyRead>,
    /// The operations of the local transactions that are under way.
    locals: FxHashMap<TransactionId, Vec<Operation>>,
}

impl ValueCheck {
    pub fn new(initial: i64) -> Self {
        Self {
            initial,
            ..Self::default()
        }
    }

    pub fn begin_local(&mut self, work: WorkId, operations: &[Operation]) {
        self.locals
            .insert(work.attempt.transaction, operations.to_vec());
    }

    /// Notes a read, if the version that it saw is one of another's `open_writes`.
    #[inline]
    pub fn read(
        &mut self,
        reader: WorkId,
        item: Item,
        version: Version,
        open_writes: &[OpenWrite],
    ) {
        if version != 0
            && let Some(write) = open_writes.iter().find(|write| write.version == version)
            && write.writer != reader
        {
            self.dirty.push(DirtyRead {
                reader,
                writer: write.writer,
                item,
                reader_committed: false,
                writer_undone: false,
            });
        }
    }

    /// Notes that work has committed or rolled back. A local transaction has no `fragment`.
    #[inline]
    pub fn conclude(
        &mut self,
        work: WorkId,
        committed: bool,
        fragment: Option<&Fragment>,
        items: &mut Items,
        findings: &mut Findings,
    ) {
        if let Some(fragment) = fragment {
            self.close_writes(work, committed, &fragment.operations, items);
        } else if work.is_local()
            && let Some(operations) = self.locals.remove(&work.attempt.transaction)
        {
            self.close_writes(work, committed, &operations, items);
        }
        if !self.dirty.is_empty() {
            self.judge_dirty_reads(work, committed, findings);
        }
    }

    fn close_writes(
        &mut self,
        work: WorkId,
        committed: bool,
        operations: &[Operation],
        items: &mut Items,
    ) {
        for operation in operations {
            let Some(delta) = operation.delta else {
                continue;
            };
            let place = (work.site, operation.item);
            items.update(place, |state| match state.open_writes[..] {
                [only] if only.writer == work => state.open_writes.clear(),
                _ => state.open_writes.retain(|write| write.writer != work),
            });
            if committed {
                let delta = if work.compensating { -delta } else { delta };
                let total = Total {
                    delta: delta.into(),
                    last_writer: work.attempt.transaction,
                };
                self.batch.push((place, total));
            }
        }
        if self.batch.len() >= BATCH {
            self.add_up();
        }
    }

    /// Reports each dirty read whose reader has committed and whose writer has rolled back, and keeps those that may yet
    /// come to that.
    #[inline(never)]
    fn judge_dirty_reads(&mut self, work: WorkId, committed: bool, findings: &mut Findings) {
        self.dirty.retain_mut(|read| {
            read.reader_committed |= read.reader == work && committed;
            read.writer_undone |= read.writer == work && !committed;
            if read.reader_committed && read.writer_undone {
                read.report(work.site, findings);
                false
            } else if committed {
                read.writer != work || read.writer_undone
            } else {
                read.reader != work || read.reader_committed
            }
        });
    }

    fn add_up(&mut self) {
        self.totals.reserve(self.batch.len());
        for (place, commit) in self.batch.drain(..) {
            let total = self.totals.entry(place).or_default();
            total.delta += commit.delta;
            total.last_writer = commit.last_writer;
        }
    }

    pub fn check_final_value(&mut self, place: Place, value: i64, findings: &mut Findings) {
        if !self.batch.is_empty() {
            self.add_up();
        }
        let total = self.totals.remove(&place).unwrap_or_default();
        total.compare(place, self.initial, value, findings);
    }

    /// An item with no final value is taken to have its initial one, unless its node is lost.
    pub fn finish(&mut self, is_lost: impl Fn(NodeId) -> bool, findings: &mut Findings) {
        self.add_up();
        let mut unreported: Vec<_> = self
            .totals
            .drain()
            .filter(|((node, _), _)| !is_lost(*node))
            .collect();
        unreported.arrange_by_key(|(place, _)| *place);
        for (place, total) in unreported {
            total.compare(place, self.initial, self.initial, findings);
        }
    }
}

impl Hash for ValueCheck {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        let commits = self
            .totals
            .iter()
            .chain(self.batch.iter().map(|(place, total)| (place, total)));
        hash_unordered(commits.map(|(place, total)| (place, total.delta)), hasher);
        hash_unordered(&self.dirty, hasher);
    }
}
