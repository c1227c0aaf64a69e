//! How tables and charts mark an experiment's protocols.

use super::numbers;
use crate::experiment::{Entry, Results};
use crate::measure::Unit;
use crate::model::Atomicity;

/// If the entries differ in their kind of atomicity, the meaning of the mark that tells them apart.
pub(in crate::report) fn atomicity_key(results: &Results) -> Option<&'static str> {
    let mut kinds = results
        .plan
        .experiment
        .entries
        .iter()
        .map(|entry| entry.definition.promise.atomicity);
    let first = kinds.next()?;
    kinds
        .any(|kind| kind != first)
        .then_some("† semantic atomicity")
}

pub(in crate::report) fn marked_title(results: &Results, entry: &Entry) -> String {
    let is_marked = entry.definition.promise.atomicity == Atomicity::Semantic
        && atomicity_key(results).is_some();
    format!("{}{}", entry.title(), if is_marked { " †" } else { "" })
}

/// An entry's marked title, with any share that is broken or stuck at a point.
pub(in crate::report) fn flawed_title(results: &Results, entry: usize, point: usize) -> String {
    let mut title = marked_title(results, &results.plan.experiment.entries[entry]);
    for flaw in flaws_at(results, entry, point).into_iter().flatten() {
        title += &format!(" ({flaw})");
    }
    title
}

/// The shares of an entry's transactions at a point that have a violation and that are stuck, in words, if any are.
pub(in crate::report) fn flaws_at(
    results: &Results,
    entry: usize,
    point: usize,
) -> [Option<String>; 2] {
    let transactions = results
        .plan
        .scenario(&results.plan.experiment.entries[entry], point)
        .0
        .world
        .workload
        .transactions;
    [("violations", "broken"), ("stuck", "stuck")].map(|(metric, word)| {
        let count = results
            .estimate_at(entry, point, metric)
            .mean
            .filter(|count| *count > 0.0)?;
        Some(format!(
            "{} {word}",
            numbers::amount(count / f64::from(transactions), Unit::Share)
        ))
    })
}
