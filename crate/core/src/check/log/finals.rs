//! Checks that each item ends as its last committed write left it, and as its first value plus all committed changes.

use rustc_hash::{FxHashMap, FxHashSet};

use super::executions::{Execution, Executions, Fate};
use super::versions::Versions;
use super::{Datum, Log, Names, Offence, Outcome, Place, Property};
use crate::model::{Event, INITIAL_VALUE, Item, TransactionId};

/// The committed changes to an item.
#[derive(Clone, Copy)]
struct Total {
    /// In billionths. There is none if some change is not known.
    change: Option<i128>,
    terms: u64,
    /// The sum of the changes' sizes.
    magnitude: i128,
    /// The entry of the last commit, and whose that was.
    last: Option<(usize, TransactionId)>,
}

const UNCHANGED: Total = Total {
    change: Some(0),
    terms: 0,
    magnitude: 0,
    last: None,
};

/// What an execution adds to each item: what it was submitted to add, or else what its writes say.
fn changes(execution: &Execution, log: &Log, executions: &Executions) -> Vec<(Item, Option<i128>)> {
    let sign = if execution.work.compensating { -1 } else { 1 };
    let mut changes = Vec::new();
    for operation in executions.operations(log, execution.work) {
        if let Some(amount) = operation.delta {
            changes.push((
                operation.item,
                log.amounts[amount as usize]
                    .billionths()
                    .map(|amount| sign * amount),
            ));
        }
    }
    let declared = FxHashSet::from_iter(changes.iter().map(|(item, _)| *item));
    for access in &execution.accesses {
        if let Event::Write { item, .. } = log.entries[*access].event
            && !declared.contains(&item)
        {
            let observation = log.observation(*access);
            let [old, new] =
                [&observation.old, &observation.value].map(|own| own.as_ref()?.billionths());
            changes.push((item, new.zip(old).map(|(new, old)| new - old)));
        }
    }
    changes
}

fn totals(log: &Log, executions: &Executions) -> FxHashMap<Place, Total> {
    let mut totals = FxHashMap::default();
    for execution in executions
        .all
        .iter()
        .filter(|own| own.fate == Fate::Committed)
    {
        for (item, change) in changes(execution, log, executions) {
            let total = totals
                .entry((execution.work.site, item))
                .or_insert(UNCHANGED);
            total.change = total.change.zip(change).map(|(sum, change)| sum + change);
            total.terms += 1;
            total.magnitude += change.unwrap_or(0).abs();
            total.last = total
                .last
                .max(execution.end.map(|end| (end, execution.transaction())));
        }
    }
    totals
}

/// The value of the last write of work that fits.
fn last_value<'a>(
    item: &Versions,
    log: &'a Log,
    fits: impl Fn(usize) -> bool,
) -> Option<&'a Datum> {
    let last = item.writes.iter().rfind(|write| fits(write.execution))?;
    log.observation(last.entry).value.as_ref()
}

pub fn check(
    items: &[Versions],
    log: &Log,
    executions: &Executions,
    names: &dyn Names,
    outcome: &mut Outcome,
) {
    if log.final_values.is_empty() {
        return;
    }
    let mut totals = totals(log, executions);
    let items = FxHashMap::from_iter(items.iter().map(|item| (item.place, item)));
    let usual = Datum::whole(INITIAL_VALUE);
    for (place, value) in &log.final_values {
        let total = totals.get(place).copied().unwrap_or(UNCHANGED);
        let item = items.get(place).copied();
        let mut expected = Vec::new();
        let declared = log.initial_values.get(place).or(log.initial_value.as_ref());
        let first = item.and_then(|item| item.first_value.as_ref()).or(declared);
        let is_all_logged = !log.is_partial && !executions.opaque_nodes.contains(&place.0);
        let is_committed = |execution: usize| executions.all[execution].fate == Fate::Committed;
        let last = item
            .filter(|item| item.is_complete || log.is_partial)
            .and_then(|own| last_value(own, log, is_committed));
        // An item that is only ever added to starts at the usual value, unless the log says otherwise.
        let starts_as_usual = first.is_none() && last.is_none() && total.terms > 0;
        let first = if starts_as_usual { Some(&usual) } else { first };
        if is_all_logged && let Some(first) = first {
            match first.billionths().zip(total.change) {
                Some((first, change)) => {
                    let is_right =
                        value.is_sum(first + change, total.terms, first.abs() + total.magnitude);
                    expected.push((is_right, Datum::Number(first + change)));
                }
                None if total.terms == 0 => expected.push((value == first, first.clone())),
                None => {}
            }
        }
        expected.extend(last.map(|last| (value == last, last.clone())));
        if expected.is_empty() {
            outcome.coverage.unknown_final_values += 1;
            continue;
        }
        outcome.coverage.final_values += 1;
        // A commit that is decided may have reached the item after the log broke off.
        let is_bound = |execution: usize| executions.all[execution].fate == Fate::BoundToCommit;
        if log.is_cut_off() && item.and_then(|item| last_value(item, log, is_bound)) == Some(value)
        {
            continue;
        }
        if let Some((_, expected)) = expected.iter().find(|(is_right, _)| !is_right) {
            let mut story = format!(
                "Item {} ends as {value}, not {expected}.",
                names.place(*place)
            );
            if starts_as_usual {
                story += &format!(
                    " This takes it to start at {usual}, as the history gives no initial value."
                );
            }
            outcome.offences.push(Offence::new(
                total.last.map(|(_, writer)| writer),
                Property::FinalValues,
                story,
            ));
        }
    }
    for (place, _) in &log.final_values {
        totals.remove(place);
    }
    let lost = FxHashSet::from_iter(log.entries.iter().filter_map(|entry| match entry.event {
        Event::Loss { node } => Some(node),
        _ => None,
    }));
    outcome.coverage.unknown_final_values += totals
        .keys()
        .filter(|(node, _)| !lost.contains(node))
        .count() as u64;
}
