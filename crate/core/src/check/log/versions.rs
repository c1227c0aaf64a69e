//! Each item's writes, in the order of its versions, and its reads.

use rustc_hash::{FxHashMap, FxHashSet};

use super::executions::{Executions, Fate};
use super::{Coverage, Datum, Log, Place};
use crate::model::{Arrange, Event};

/// A read or a write.
#[derive(Clone, Copy)]
pub struct Access {
    pub entry: usize,
    pub execution: usize,
}

/// A read whose version is known.
#[derive(Clone, Copy)]
pub struct Reading {
    pub read: Access,
    /// How many of the item's writes come no later than that version.
    pub after: usize,
    /// Whether the last of those wrote it. If not, it is the first version, or one that the log does not have.
    pub is_logged: bool,
}

pub struct Versions {
    pub place: Place,
    /// Those that were rolled back too.
    pub writes: Vec<Access>,
    /// Whether the writes are in the order of their version numbers.
    pub is_numbered: bool,
    /// In the order of the log, and only of work that committed.
    pub reads: Vec<Access>,
    /// Whether every write that committed is in the log.
    pub is_complete: bool,
    /// The value before the first write, if it was declared or seen.
    pub first_value: Option<Datum>,
    pub readings: Vec<Reading>,
}

impl Versions {
    pub fn number(log: &Log, access: Access) -> Option<i128> {
        log.observation(access.entry).version.as_ref()?.billionths()
    }

    /// The writes by their numbers, if they all have one.
    pub fn by_numbers(&self, log: &Log) -> Option<Vec<Access>> {
        if self
            .writes
            .iter()
            .any(|write| Self::number(log, *write).is_none())
        {
            return None;
        }
        let mut writes = self.writes.clone();
        writes.arrange_by_key(|write| Self::number(log, *write));
        Some(writes)
    }
}

/// The items that committed work was submitted to write, and has no write of in the log.
fn unlogged_writes(log: &Log, executions: &Executions) -> FxHashSet<Place> {
    let mut unlogged = FxHashSet::default();
    for execution in executions.all.iter().filter(|own| own.counts()) {
        let mut logged = FxHashSet::default();
        for access in &execution.accesses {
            if let Event::Write { item, .. } = log.entries[*access].event {
                logged.insert(item);
            }
        }
        for operation in executions.operations(log, execution.work) {
            if operation.delta.is_some() && !logged.contains(&operation.item) {
                unlogged.insert((execution.work.site, operation.item));
            }
        }
    }
    unlogged
}

/// Each item's accesses, in the order of the log.
pub fn gather(log: &Log, executions: &Executions, coverage: &mut Coverage) -> Vec<Versions> {
    let mut owners = vec![None; log.entries.len()];
    for (index, execution) in executions.all.iter().enumerate() {
        for access in &execution.accesses {
            owners[*access] = Some(index);
        }
    }
    let unlogged = unlogged_writes(log, executions);
    let mut items = Vec::new();
    let mut indices = FxHashMap::default();
    for (entry, owner) in owners.into_iter().enumerate() {
        let event = &log.entries[entry].event;
        let Some(execution) = owner else { continue };
        let (Event::Read { work, item, .. } | Event::Write { work, item, .. }) = event else {
            continue;
        };
        let place = (work.site, *item);
        let index = *indices.entry(place).or_insert_with(|| {
            items.push(Versions {
                place,
                writes: Vec::new(),
                is_numbered: false,
                reads: Vec::new(),
                is_complete: !(log.is_partial
                    || unlogged.contains(&place)
                    || executions.opaque_nodes.contains(&place.0)),
                first_value: log
                    .initial_values
                    .get(&place)
                    .or(log.initial_value.as_ref())
                    .cloned(),
                readings: Vec::new(),
            });
            items.len() - 1
        });
        if matches!(event, Event::Write { .. }) {
            items[index].writes.push(Access { entry, execution });
        } else if executions.all[execution].counts() {
            items[index].reads.push(Access { entry, execution });
        } else if executions.all[execution].fate == Fate::Undecided {
            coverage.undecided_reads += 1;
        }
    }

    items
}
