//! Tells whether a log's version numbers give the order of the versions, as counters do, or are mere labels, as the
//! writers' ids and start times are.

use rustc_hash::FxHashMap;

use super::executions::Executions;
use super::versions::{Access, Versions};
use super::{Coverage, Datum, Log, VersionOrder};
use crate::model::Event;

/// Whether each write overwrote the value of the one before it.
fn values_chain(writes: &[Access], log: &Log) -> bool {
    writes.windows(2).all(|pair| {
        let old = &log.observation(pair[1].entry).old;
        old.is_some() && *old == log.observation(pair[0].entry).value
    })
}

fn ends_with(writes: &[Access], final_value: Option<&Datum>, log: &Log) -> bool {
    let last = writes
        .last()
        .and_then(|write| log.observation(write.entry).value.as_ref());
    last.is_some() && last == final_value
}

/// Whether someone read a version that had been written, and then wrote one with a lower number.
fn numbers_fall(item: &Versions, committed: &[Access], log: &Log) -> bool {
    let mut first_written = FxHashMap::default();
    for write in &item.writes {
        first_written
            .entry(Versions::number(log, *write))
            .or_insert(write.entry);
    }
    let mut seen = FxHashMap::default();
    for read in &item.reads {
        let number = Versions::number(log, *read);
        if first_written
            .get(&number)
            .is_some_and(|written| *written < read.entry)
        {
            seen.entry(read.execution).or_insert((read.entry, number));
        }
    }
    committed.iter().any(|write| {
        let seen = seen.get(&write.execution);
        seen.is_some_and(|(entry, number)| {
            *entry < write.entry && *number > Versions::number(log, *write)
        })
    })
}

/// Whether at each node a writer puts one version on all that it writes, and no other writer uses that version.
fn versions_name_writers(items: &[Versions], log: &Log) -> bool {
    let mut versions = FxHashMap::default();
    let mut writers = FxHashMap::default();
    for item in items {
        for write in &item.writes {
            let version = &log.observation(write.entry).version;
            let is_its_only_one = *versions.entry(write.execution).or_insert(version) == version;
            let is_only_its = *writers
                .entry((item.place.0, version))
                .or_insert(write.execution)
                == write.execution;
            if !is_its_only_one || !is_only_its {
                return false;
            }
        }
    }
    true
}

/// Whether the numbers are 1, 2, 3 and so on.
fn counts_from_one(by_numbers: &[Access], log: &Log) -> bool {
    (1..)
        .zip(by_numbers)
        .all(|(count, write)| log.observation(write.entry).version == Some(Datum::whole(count)))
}

/// Whether a lower number follows a higher one only where its transaction had begun before that one was written. If
/// not, it is the lines that are out of order.
fn only_elders_fall(in_lines: &[Access], log: &Log, began: impl Fn(Access) -> usize) -> bool {
    in_lines.windows(2).all(|pair| {
        Versions::number(log, pair[0]) <= Versions::number(log, pair[1])
            || began(pair[1]) < pair[0].entry
    })
}

/// The order that the log's own evidence speaks for. There is none if numbers and lines agree on every item.
fn infer(items: &[Versions], log: &Log, executions: &Executions) -> Option<VersionOrder> {
    let final_values = FxHashMap::from_iter(
        log.final_values
            .iter()
            .map(|(place, value)| (*place, value)),
    );
    let mut submissions = FxHashMap::default();
    for (index, entry) in log.entries.iter().enumerate() {
        if let Event::Submit { attempt, .. } = entry.event {
            submissions.insert(attempt, index);
        }
    }
    let began = |write: Access| {
        submissions
            .get(&executions.all[write.execution].work.attempt)
            .copied()
            .unwrap_or(0)
    };
    let committed = |writes: &[Access]| {
        Vec::from_iter(
            writes
                .iter()
                .copied()
                .filter(|own| executions.all[own.execution].counts()),
        )
    };

    let mut orders_differ = false;
    let mut are_shown_labels = false;
    let mut look_like_labels = true;
    for item in items {
        let Some(all_by_numbers) = item.by_numbers(log) else {
            continue;
        };
        let by_numbers = committed(&all_by_numbers);
        if by_numbers.is_sorted_by_key(|write| write.entry) {
            continue;
        }
        orders_differ = true;
        let in_lines = committed(&item.writes);
        let final_value = final_values.get(&item.place).copied();
        let support = |writes: &[Access]| {
            (
                values_chain(writes, log),
                ends_with(writes, final_value, log),
            )
        };
        if support(&by_numbers) > support(&in_lines) {
            return Some(VersionOrder::Numbers);
        }
        are_shown_labels |=
            support(&in_lines) > support(&by_numbers) || numbers_fall(item, &in_lines, log);
        look_like_labels &=
            !counts_from_one(&all_by_numbers, log) && only_elders_fall(&in_lines, log, began);
    }
    if !orders_differ {
        None
    } else if are_shown_labels || (look_like_labels && versions_name_writers(items, log)) {
        Some(VersionOrder::Writes)
    } else {
        Some(VersionOrder::Numbers)
    }
}

/// Puts each item's writes in the order that the log declares or, failing that, in the one that it speaks for.
pub fn arrange(
    items: &mut [Versions],
    log: &Log,
    executions: &Executions,
    coverage: &mut Coverage,
) {
    if log.version_order.is_none() {
        coverage.inferred_order = infer(items, log, executions);
    }
    if log.version_order.or(coverage.inferred_order) == Some(VersionOrder::Writes) {
        return;
    }
    for item in items {
        if let Some(writes) = item.by_numbers(log) {
            item.writes = writes;
            item.is_numbered = true;
        }
    }
}
