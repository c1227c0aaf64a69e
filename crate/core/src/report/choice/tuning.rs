//! What a search for the best settings has found.

use serde_json::{Value, json};

use super::{Answer, Link, cautions, object, plain, words};
use crate::experiment::choice::{Candidate, Goal, Tuning};
use crate::experiment::{Experiment, Inquiry};
use crate::measure::{Metric, Unit};
use crate::model::Arrange;
use crate::report::Table;
use crate::report::wording::numbers;

/// A protocol's search, and its best settings on a fresh seed.
pub(super) type Finalist<'a> = (&'a Tuning, &'a Candidate);

/// Those that meet the conditions on a fresh seed, from the best on.
pub(super) fn qualified<'a>(inquiry: &'a Inquiry, tunings: &'a [Tuning]) -> Vec<Finalist<'a>> {
    let Inquiry {
        goal, candidates, ..
    } = inquiry;
    let finalist = |tuning: &'a Tuning| {
        Some((
            tuning,
            &candidates[tuning.confirmed(goal, candidates)?.fresh],
        ))
    };
    let mut finalists = Vec::from_iter(tunings.iter().filter_map(finalist));
    finalists.arrange_by(|a, b| goal.compare_metric(a.1, b.1));
    finalists
}

/// Such as "FT-PPTC with options.lifetime = 2s". It leaves out the settings that made no difference.
fn choice(inquiry: &Inquiry, (tuning, candidate): Finalist) -> String {
    let mut settings = Vec::new();
    for (field, value) in &candidate.settings {
        if !tuning.ignores(field, &inquiry.candidates) {
            settings.push(format!(
                "{} = {}",
                field.key,
                numbers::setting(field, *value)
            ));
        }
    }
    let with = if settings.is_empty() { "" } else { " with " };
    format!("{}{with}{}", tuning.entry.title(), settings.join(" and "))
}

/// The conditions that a candidate's means miss, in words.
fn misses(goal: &Goal, candidate: &Candidate) -> String {
    if candidate.usable().is_none() {
        return "could not be run".into();
    }
    if candidate.estimate(&goal.metric).mean.is_none() {
        return format!("has no {}", words::metric(&goal.metric));
    }
    let mut missed = Vec::new();
    for condition in &goal.conditions {
        let mean = candidate.estimate(&condition.metric).mean;
        if !condition.is_met_by(mean) {
            // A share with one decimal could hide that it is not 0.
            let found = match (mean, condition.unit) {
                (Some(share), Unit::Share) => format!("{}%", numbers::rounded(share * 100.0)),
                (Some(mean), unit) => numbers::amount(mean, unit),
                (None, _) => "no value".into(),
            };
            missed.push(format!(
                "the condition {}, with {found}",
                words::condition(condition)
            ));
        }
    }
    format!("misses {}", missed.join(", and "))
}

/// The winner's experiment, with every finalist and its own best options.
fn side_by_side(inquiry: &Inquiry, finalists: &[Finalist]) -> Option<Experiment> {
    let mut experiment = finalists[0].1.usable()?.plan().experiment().clone();
    let mut entries = Vec::new();
    for (tuning, candidate) in finalists {
        let mut entry = tuning.entry.clone();
        for (field, value) in &candidate.settings {
            if field.section() == "options" {
                entry.options.0.insert(field.key, *value);
                experiment
                    .values
                    .0
                    .insert(field.key, inquiry.candidates.base.values.get(field));
            }
        }
        entries.push(entry);
    }
    experiment.set_entries(entries).ok()?;
    Some(experiment)
}

fn links(inquiry: &Inquiry, finalists: &[Finalist], base: &str) -> Vec<Link> {
    let mut links = Vec::new();
    if let Some((tuning, winner)) = finalists.first()
        && let Some(results) = winner.usable()
    {
        links.push(Link {
            label: format!("Open {} with these settings", tuning.entry.title()),
            link: results.link(base),
        });
    }
    if finalists.len() > 1
        && let Some(experiment) = side_by_side(inquiry, finalists)
    {
        links.push(Link {
            label: "Compare all that qualify, each with its best options".into(),
            link: experiment.link(base),
        });
    }
    links
}

fn settings_json(candidate: &Candidate) -> Value {
    let pairs = candidate.settings.iter();
    object(pairs.map(|(field, value)| (field.key, plain(*value)))).into()
}

/// Every metric that is defined for it.
fn metrics_json(candidate: &Candidate) -> Value {
    let names = candidate.usable().map(|results| results.metrics(0..1));
    let mut metrics = serde_json::Map::new();
    for name in names.unwrap_or_default() {
        let estimate = candidate.estimate(&name);
        if estimate.mean.is_some() {
            metrics.insert(name, json!(estimate));
        }
    }
    metrics.into()
}

pub(super) fn answer(inquiry: &Inquiry, tunings: &[Tuning], base: &str) -> Answer {
    let Inquiry {
        goal, candidates, ..
    } = inquiry;
    let finalists = qualified(inquiry, tunings);
    let failed = tunings
        .iter()
        .filter(|own| own.confirmed(goal, candidates).is_none());
    let mut failed = Vec::from_iter(failed.map(|own| (own, own.outcome(goal, candidates))));
    failed.arrange_by(|a, b| goal.compare(a.1, b.1));

    let mut header = vec!["Protocol".to_owned(), "Conditions".to_owned()];
    header.extend(inquiry.varied.iter().map(|own| own.field.label.to_owned()));
    // Every other metric is easily improved by committing less.
    let mut metrics = goal.metrics();
    if metrics.iter().all(|(metric, _)| *metric != "commit_rate") {
        metrics.push(("commit_rate", Unit::Share));
    }
    header.extend(metrics.iter().map(|(metric, _)| Metric::title(metric)));
    let mut rows = Vec::new();
    let mut protocols = Vec::new();
    for (rank, (tuning, candidate)) in finalists.iter().chain(&failed).enumerate() {
        let meets = rank < finalists.len();
        let standing = if meets { "met" } else { "missed" };
        let mut row = vec![tuning.entry.title().to_owned(), standing.to_owned()];
        for varied in &inquiry.varied {
            let own = candidate.settings.iter().find(|own| own.0 == varied.field);
            row.push(match own {
                Some((field, _)) if tuning.ignores(field, candidates) => "any".into(),
                Some((field, value)) => numbers::setting(field, *value),
                None => "–".into(),
            });
        }
        for &(metric, unit) in &metrics {
            row.push(numbers::with_margin(candidate.estimate(metric), unit));
        }
        rows.push(row);
        protocols.push(json!({
            "protocol": tuning.entry.label,
            "meets_conditions": meets,
            "settings": settings_json(candidate),
            "metrics": metrics_json(candidate),
            "tried": tuning.searched().count(),
        }));
    }

    let winner = finalists.first().copied();
    let sampling = winner.and_then(|(_, own)| own.sampling());
    let mut notes = Vec::new();
    let headline = match winner {
        Some(winner) => {
            let reading = numbers::with_margin(winner.1.estimate(&goal.metric), goal.unit);
            let among = if goal.conditions.is_empty() {
                ""
            } else {
                " that meets the conditions"
            };
            notes = cautions::of_tuning(inquiry, &finalists);
            format!(
                "Choose {}. It has {}{among}: {reading}.",
                choice(inquiry, winner),
                words::goal(goal)
            )
        }
        None => format!(
            "Nothing that was tried meets the conditions. The nearest is {}, which {}.",
            choice(inquiry, failed[0]),
            misses(goal, failed[0].1)
        ),
    };
    if winner.is_some() {
        for (tuning, nearest) in &failed {
            notes.push(format!(
                "Even at its best, {} {}.",
                tuning.entry.title(),
                misses(goal, nearest)
            ));
        }
    }
    if rows.iter().any(|row| row[1..].contains(&"any".into())) {
        notes.push("\"any\" marks a setting that made no difference to that protocol's runs in the search.".into());
    }
    if let Some(sampling) = sampling {
        notes.push(format!(
            "The winner's figures come from {} replications with seed {}, which the search did not use.",
            sampling.replications, sampling.seed
        ));
    }
    for tuning in tunings {
        let confirmed = usize::from(tuning.confirmed(goal, candidates).is_some());
        let missed = tuning.confirmations.len() - confirmed;
        if missed > 0 {
            notes.push(format!(
                "For {}, {missed} of the settings that met the conditions in the search missed them on a fresh seed.",
                tuning.entry.title()
            ));
        }
    }
    Answer {
        is_found: winner.is_some(),
        headline,
        notes,
        table: Table::new(header, rows),
        links: links(inquiry, &finalists, base),
        fields: object([
            (
                "protocol",
                json!(winner.map(|(tuning, _)| &tuning.entry.label)),
            ),
            ("best", json!(winner.map(|(_, own)| settings_json(own)))),
            (
                "metrics",
                winner.map_or(json!({}), |(_, own)| metrics_json(own)),
            ),
            ("seed", json!(sampling.map(|own| own.seed))),
            ("protocols", protocols.into()),
        ]),
    }
}
