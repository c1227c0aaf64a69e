//! A goal and its conditions, in words.

use crate::experiment::choice::{Condition, Goal};
use crate::measure::{Metric, Unit};
use crate::report::wording::numbers;

/// As it stands within a sentence, such as "response time (99th percentile)".
pub fn metric(name: &str) -> String {
    match Metric::find(name) {
        Some((metric, "")) => metric.label.to_lowercase(),
        Some((metric, part)) => format!("{} ({part})", metric.label.to_lowercase()),
        None => name.into(),
    }
}

/// Such as "the highest commit rate".
pub fn goal(goal: &Goal) -> String {
    let end = if goal.minimizes { "lowest" } else { "highest" };
    format!("the {end} {}", metric(&goal.metric))
}

/// Such as "commit rate ≥ 95%".
pub fn condition(condition: &Condition) -> String {
    let sign = match (condition.is_upper, condition.is_strict) {
        (true, false) => "≤",
        (true, true) => "<",
        (false, false) => "≥",
        (false, true) => ">",
    };
    let limit = match condition.unit {
        Unit::Share => format!("{}%", numbers::tidy(condition.limit * 100.0)),
        Unit::Seconds => format!("{} s", numbers::tidy(condition.limit)),
        _ => numbers::tidy(condition.limit),
    };
    format!("{} {sign} {limit}", metric(&condition.metric))
}
