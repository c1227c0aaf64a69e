//! Checks what was read and what is left: no committed read of a write that was undone, and the right final values.

use rustc_hash::FxHashMap;

use super::{CommitCheck, Findings, Property};
use crate::model::{Event, INITIAL_VALUE, Item, NodeId, TransactionId, Version, WorkId};

/// An item that has been written.
struct Row {
    /// Its initial value plus the declared deltas of the fragments that have committed.
    expected: i64,
    last_writer: TransactionId,
    /// The writes that have no outcome yet. Under strict locking there is at most one.
    open: smallvec::SmallVec<[(Version, WorkId); 1]>,
}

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
    rows: FxHashMap<(NodeId, Item), Row>,
    dirty: Vec<DirtyRead>,
}

impl ValueCheck {
    pub fn observe(&mut self, event: &Event, ledgers: &CommitCheck, findings: &mut Findings) {
        match *event {
            Event::Read { work, item, version, .. } if version != 0 => {
                let open =
                    self.rows.get(&(work.site, item)).and_then(|row| row.open.iter().find(|open| open.0 == version));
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
            Event::Write { work, item, version, .. } => self.row(work, item).open.push((version, work)),
            Event::LocalCommit { work } => self.conclude(work, true, ledgers, findings),
            Event::Rollback { work, .. } => self.conclude(work, false, ledgers, findings),
            Event::FinalValue { node, item, value } => {
                let row = self.rows.remove(&(node, item));
                Self::compare(
                    node,
                    item,
                    value,
                    row.map_or((INITIAL_VALUE, 0), |row| (row.expected, row.last_writer)),
                    findings,
                );
            }
            Event::End { .. } => {
                let mut unreported: Vec<_> =
                    self.rows.drain().filter(|((node, _), _)| !ledgers.is_lost(*node)).collect();
                unreported.sort_unstable_by_key(|(place, _)| *place);
                for ((node, item), row) in unreported {
                    Self::compare(node, item, INITIAL_VALUE, (row.expected, row.last_writer), findings);
                }
            }
            _ => {}
        }
    }

    fn row(&mut self, work: WorkId, item: Item) -> &mut Row {
        let new = || Row { expected: INITIAL_VALUE, last_writer: work.attempt.transaction, open: Default::default() };
        self.rows.entry((work.site, item)).or_insert_with(new)
    }

    fn compare(
        node: NodeId,
        item: Item,
        value: i64,
        (expected, writer): (i64, TransactionId),
        findings: &mut Findings,
    ) {
        if value != expected {
            findings.add(Property::FinalValues, writer, || {
                format!("Item {item} at {node} ends as {value}, not {expected}.")
            });
        }
    }

    fn conclude(&mut self, work: WorkId, committed: bool, ledgers: &CommitCheck, findings: &mut Findings) {
        for (item, delta) in ledgers.fragment(work).into_iter().flat_map(|fragment| fragment.writes()) {
            if committed {
                let row = self.row(work, item);
                row.expected += i64::from(delta);
                row.last_writer = work.attempt.transaction;
                row.open.retain(|open| open.1 != work);
            } else if let Some(row) = self.rows.get_mut(&(work.site, item)) {
                row.open.retain(|open| open.1 != work);
            }
        }
        self.dirty.retain_mut(|read| {
            read.reader_committed |= read.reader == work && committed;
            read.writer_undone |= read.writer == work && !committed;
            if read.reader_committed && read.writer_undone {
                let (item, site, writer) = (read.item, work.site, read.writer.attempt.transaction);
                let story =
                    || format!("It read item {item} at {site} from transaction {writer}, which was rolled back.");
                findings.add(Property::Serializability, read.reader.attempt.transaction, story);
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
