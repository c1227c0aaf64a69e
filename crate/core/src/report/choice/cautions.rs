//! What a reader must know before they rely on a winner.

use super::tuning::Finalist;
use super::words;
use crate::experiment::Inquiry;
use crate::experiment::choice::{Candidate, Goal};
use crate::model::Atomicity;
use crate::report::wording::numbers;
use crate::report::wording::words::list;

/// A winner that commits less may be winning by giving up.
const FEW_COMMITS: f64 = 0.5;

/// What is wrong with a candidate although the goal and the conditions do not mind, each with the condition that would.
pub fn flaws(candidate: &Candidate) -> Vec<(&'static str, &'static str)> {
    let mean = |metric| candidate.estimate(metric).mean.unwrap_or_default();
    let mut flaws = Vec::new();
    if mean("commit_rate") < FEW_COMMITS {
        flaws.push((
            "commits fewer than half of the transactions",
            "commit_rate>=50%",
        ));
    }
    if mean("violations") > 0.0 {
        flaws.push(("breaks atomicity or serializability", "violations<=0"));
    }
    if mean("stuck") > 0.0 {
        flaws.push(("leaves some nodes waiting for ever", "stuck<=0"));
    }
    flaws
}

/// A search leaves each protocol a little short of its best, so a lead within the winner's own interval is none.
fn level_with_winner(goal: &Goal, finalists: &[Finalist]) -> Option<String> {
    let (_, winner) = finalists[0];
    let own = winner.estimate(&goal.metric);
    let mut level = Vec::new();
    for (tuning, other) in &finalists[1..] {
        let mean = other.estimate(&goal.metric).mean;
        if !goal.differ(winner, other) || (own.ci_low <= mean && mean <= own.ci_high) {
            level.push(tuning.entry.title().to_owned());
        }
    }
    (!level.is_empty()).then(|| {
        format!(
            "Its lead over {} is within the noise, so choose between them by something else.",
            list(level)
        )
    })
}

/// What "never" is worth in a simulation.
fn on_zero_limits(goal: &Goal, finalists: &[Finalist]) -> Vec<String> {
    let mut notes = Vec::new();
    if goal
        .conditions
        .iter()
        .any(|own| own.is_upper && own.limit == 0.0)
        && let Some(results) = finalists[0].1.usable()
    {
        let (transactions, _) = results.totals(0);
        notes.push(format!(
            "A limit of 0 is met if none of about {} simulated transactions passes it. That is no proof.",
            numbers::grouped(transactions)
        ));
    }
    let mut semantic = Vec::new();
    for (tuning, _) in finalists {
        if tuning.entry.definition.promise.atomicity == Atomicity::Semantic {
            semantic.push(tuning.entry.title().to_owned());
        }
    }
    if !semantic.is_empty() {
        notes.push(format!(
            "Atomicity is only semantic in {}: others can use a change that is later undone. A longer run may show \
             dirty commits that this one did not.",
            list(semantic)
        ));
    }
    notes
}

/// Whether the best settings are one choice among many, or may lie beyond what was tried.
fn on_the_search(inquiry: &Inquiry, (tuning, winner): Finalist) -> Vec<String> {
    let Inquiry {
        goal, candidates, ..
    } = inquiry;
    let Some(confirmed) = tuning.confirmed(goal, candidates) else {
        return Vec::new();
    };
    let best = &candidates[confirmed.searched];
    let is_as_good = |place: &usize| {
        let other = &candidates[*place];
        *place != confirmed.searched && goal.standing(other).meets() && !goal.differ(best, other)
    };
    let alike = tuning.searched().filter(is_as_good).count();
    if alike > 0 {
        return vec![format!(
            "Of the {} settings that were tried for {}, {alike} more did as well, within the noise.",
            tuning.searched().count(),
            tuning.entry.title()
        )];
    }
    let mut notes = Vec::new();
    for varied in &inquiry.varied {
        let own = winner.settings.iter().find(|own| own.0 == varied.field);
        if own.is_some_and(|(_, value)| varied.ends_at(*value)) {
            notes.push(format!(
                "The best {} is at an end of its range, so a wider range may hold a better one.",
                varied.field.key
            ));
        }
    }
    notes
}

/// The first finalist is the winner.
pub fn of_tuning(inquiry: &Inquiry, finalists: &[Finalist]) -> Vec<String> {
    let goal = &inquiry.goal;
    let (_, winner) = finalists[0];
    let mut notes = Vec::new();
    for (flaw, condition) in flaws(winner) {
        notes.push(format!(
            "Beware: it {flaw}. The condition {condition} rules that out."
        ));
    }
    notes.extend(level_with_winner(goal, finalists));
    for condition in &goal.conditions {
        if !condition.is_met_by(condition.worse_end(winner.estimate(&condition.metric))) {
            notes.push(format!(
                "Its mean meets {}, but its whole interval does not. More transactions would narrow that.",
                words::condition(condition)
            ));
        }
    }
    notes.extend(on_zero_limits(goal, finalists));
    notes.extend(on_the_search(inquiry, finalists[0]));
    notes
}
