//! Checks what was read and what is left: no committed read of a write that was undone, and the right final values.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::anomaly::Anomaly;
use super::{CommitCheck, Findings, Property};
use crate::model::{
    Arrange, Event, INITIAL_VALUE, Item, NodeId, Operation, TransactionId, Version, WorkId,
};

/// Commits are added to the large table this many at a time, which lets the processor overlap their cache misses.
const BATCH: usize = 1024;

/// The declared deltas of the fragments that have committed at an item, and the last of those.
#[derive(Clone, Copy, Default)]
#[repr(Rust, packed(4))]
struct Total {
    delta: i64,
    last_writer: TransactionId,
}

type OpenWrites = smallvec::SmallVec<[(Version, WorkId); 1]>;

/// A read of a write that had no outcome yet.
struct DirtyRead {
    reader: WorkId,
    writer: WorkId,
    item: Item,
    reader_committed: bool,
    writer_undone: bool,
}

#[derive(Default)]
pub struct ValueCheck {
    totals: FxHashMap<(NodeId, Item), Total>,
    batch: Vec<((NodeId, Item), Total)>,
    /// The writes at each item that have no outcome yet. Under strict locking there is at most one.
    open: FxHashMap<(NodeId, Item), OpenWrites>,
    dirty: Vec<DirtyRead>,
    /// The operations of the local transactions that are under way.
    locals: FxHashMap<TransactionId, Vec<Operation>>,
}

impl ValueCheck {
    #[inline(always)]
    pub fn observe(&mut self, event: &Event, ledgers: &CommitCheck, findings: &mut Findings) {
        match *event {
            Event::Read {
                work,
                item,
                version,
                ..
            } if version != 0 => {
                let open = self
                    .open
                    .get(&(work.site, item))
                    .and_then(|open| open.iter().find(|open| open.0 == version));
                if let Some(&(_, writer)) = open.filter(|open| open.1 != work) {
                    self.dirty.push(DirtyRead {
                        reader: work,
                        writer,
                        item,
                        reader_committed: false,
                        writer_undone: false,
                    });
                }
            }
            Event::Write {
                work,
                item,
                version,
                ..
            } => self
                .open
                .entry((work.site, item))
                .or_default()
                .push((version, work)),
            Event::Local {
                work,
                ref operations,
            } => drop(
                self.locals
                    .insert(work.attempt.transaction, operations.clone()),
            ),
            Event::LocalCommit { work } => self.conclude(work, true, ledgers, findings),
            Event::Rollback { work, .. } => self.conclude(work, false, ledgers, findings),
            Event::FinalValue { node, item, value } => {
                self.add_up();
                let total = self.totals.remove(&(node, item)).unwrap_or_default();
                Self::compare(node, item, value, total, findings);
            }
            Event::End { .. } => {
                self.add_up();
                let mut unreported: Vec<_> = self
                    .totals
                    .drain()
                    .filter(|((node, _), _)| !ledgers.is_lost(*node))
                    .collect();
                unreported.arrange_by_key(|(place, _)| *place);
                for ((node, item), total) in unreported {
                    Self::compare(node, item, INITIAL_VALUE, total, findings);
                }
            }
            _ => {}
        }
    }

    fn add_up(&mut self) {
        for (place, commit) in self.batch.drain(..) {
            let total = self.totals.entry(place).or_default();
            *total = Total {
                delta: total.delta + commit.delta,
                ..commit
            };
        }
    }

    fn compare(node: NodeId, item: Item, value: i64, total: Total, findings: &mut Findings) {
        let expected = INITIAL_VALUE + total.delta;
        if value != expected {
            let story = || format!("Item {item} at {node} ends as {value}, not {expected}.");
            findings.add(Property::FinalValues, total.last_writer, story);
        }
    }

    fn conclude(
        &mut self,
        work: WorkId,
        committed: bool,
        ledgers: &CommitCheck,
        findings: &mut Findings,
    ) {
        let local = work
            .is_local()
            .then(|| self.locals.remove(&work.attempt.transaction))
            .flatten();
        let operations = ledgers
            .fragment(work)
            .map(|fragment| fragment.operations.as_slice())
            .or(local.as_deref());
        for &Operation { item, delta, .. } in operations.unwrap_or_default() {
            let Some(delta) = delta.map(|delta| if work.compensating { -delta } else { delta })
            else {
                continue;
            };
            if let Entry::Occupied(mut open) = self.open.entry((work.site, item)) {
                open.get_mut().retain(|open| open.1 != work);
                if open.get().is_empty() {
                    open.remove();
                }
            }
            if committed {
                self.batch.push((
                    (work.site, item),
                    Total {
                        delta: delta.into(),
                        last_writer: work.attempt.transaction,
                    },
                ));
            }
        }
        if self.batch.len() >= BATCH {
            self.add_up();
        }
        self.dirty.retain_mut(|read| {
            read.reader_committed |= read.reader == work && committed;
            read.writer_undone |= read.writer == work && !committed;
            if read.reader_committed && read.writer_undone {
                let (item, site, writer) = (read.item, work.site, read.writer.attempt.transaction);
                findings.add_with_others(Property::Serializability, read.reader.attempt.transaction, || {
                    let story = format!(
                        "{}: it read item {item} at {site} from transaction {writer}, which was rolled back.",
                        Anomaly::G1a.heading()
                    );
                    (story, vec![writer])
                });
                return false;
            }
            if committed {
                read.writer != work || read.writer_undone
            } else {
                read.reader != work || read.reader_committed
            }
        });
    }
}
