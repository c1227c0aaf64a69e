//! What an experiment may say, and probably does not mean.

use std::collections::BTreeSet;

use super::effort::length;
use crate::engine::{Scenario, Traits};
use crate::experiment::format::sections::schedules;
use crate::experiment::format::{Entry, Experiment, condition};
use crate::measure::{BY_ALTERNATIVE, EACH};
use crate::model::setting::Values;
use crate::model::{Duration, hint, quote};
use crate::protocols::{AdaptOptions, TapcoOptions};
use crate::world::context::BUILT_IN;
use crate::world::{ConnectivitySettings, Fault, Shape};

/// What does not suit one protocol in one scenario.
pub fn mismatches(
    entry: &Entry,
    traits: &Traits,
    scenario: &Scenario,
    values: &Values,
) -> Vec<String> {
    let world = &scenario.world;
    let title = quote(entry.title());
    let mut warnings = Vec::new();

    let hosts = traits.hosts;
    let rooms = world.connectivity.rooms();
    if hosts > world.nodes.stations / rooms {
        let wanted = hosts * rooms;
        warnings.push(format!("{title} is meant for {hosts} stations, so some of its roles share one; raise nodes.stations to {wanted}"));
    }
    if is_trace_deserted(scenario) {
        let advice = "connectivity.from: while the transactions arrive, less than one mobile is online on average; \
                      choose a busier part of the trace";
        warnings.push(advice.into());
    }
    if let ConnectivitySettings::Waypoint(outages, field) = &world.connectivity
        && field.spacing.is_some()
        && outages.disconnection == 0.0
    {
        let advice =
            "connectivity.spacing: the disconnections last no time; set connectivity.outage";
        warnings.push(advice.into());
    }
    if world.workload.shape == Shape::Steps && !traits.keeps_order {
        warnings.push(format!("{title} knows no order of steps: each node runs its own in one go, and does not wait for another's"));
    }

    let design = world.written.as_ref().map(|written| &written.design);
    let has_dependencies = design.is_some_and(|design| {
        design
            .components
            .iter()
            .any(|own| own.predecessors().count() > 0)
    });
    if has_dependencies && !traits.follows_dependencies {
        warnings.push(format!(
            "{title} knows no dependencies: it runs its fragments side by side"
        ));
    }
    let count = design.map_or(1, |design| design.alternatives.len());
    let adapts = entry.definition.has(AdaptOptions::FIELDS);
    if adapts && AdaptOptions::read(values).alternatives.low as usize > count {
        warnings.push(format!("{title} considers no alternative, as the transaction has only {count}; lower options.alternatives"));
    }
    warnings
}

/// Whether the world replays a trace in which less than one mobile is online, on average, while transactions arrive.
fn is_trace_deserted(scenario: &Scenario) -> bool {
    let Some((replay, network)) = scenario.world.connectivity.trace() else {
        return false;
    };
    if network.is_link {
        return false;
    }
    let arrivals_only = Scenario {
        grace: Duration::ZERO,
        ..scenario.clone()
    };
    let arriving = Duration::from_seconds(length(&arrivals_only, Duration::seconds(5)));
    let used = arriving.min(replay.length(network)).max(Duration(1));
    let online = network.online_share(replay.from.0, (replay.from + used).0);
    online * (network.mobiles.len() as f64) < 1.0
}

/// A warning for each state that was just set, and that a sweep of its dimension overrules.
pub(crate) fn overruled_pins(experiment: &Experiment) -> Vec<String> {
    let swept = experiment.dimensions.iter().filter(|own| {
        own.states
            .iter()
            .any(|field| experiment.swept_values(field).is_some())
    });
    let pinned = swept
        .flat_map(|own| &own.states)
        .filter(|field| experiment.pins.contains(&(field.key, true)));
    let ignored = pinned.filter(|field| experiment.swept_values(field).is_none());
    ignored
        .map(|field| {
            format!(
                "{}: is ignored, as the states that are not swept share the rest; sweep it too",
                field.key
            )
        })
        .collect()
}

/// A warning for each chart of a final state or an alternative that the transaction does not have.
fn unknown_splits(experiment: &Experiment) -> impl Iterator<Item = String> {
    experiment.charts.iter().filter_map(|chart| {
        let alternatives = experiment
            .transaction
            .iter()
            .flat_map(|script| &script.design.alternatives);
        let (part, known): (_, Vec<_>) = match chart.split_once('.')? {
            ("commit_rate", part) => (
                part,
                alternatives
                    .flat_map(|own| &own.finals)
                    .map(|own| own.name)
                    .collect(),
            ),
            (whole, part) if BY_ALTERNATIVE.contains(&whole) => (
                part,
                alternatives.map(|own| own.name).chain([EACH]).collect(),
            ),
            _ => return None,
        };
        let advice = hint(part, known.iter().copied().filter(|name| !name.is_empty()));
        (!known.contains(&part)).then(|| {
            format!(
                "view.charts: the transaction has no {}{advice}",
                quote(part)
            )
        })
    })
}

/// Settings that have no effect, given the kinds of message that the listed protocols send.
pub(crate) fn ignored_settings(experiment: &Experiment, kinds: &BTreeSet<&str>) -> Vec<String> {
    let mut warnings = Vec::new();
    if experiment.blank {
        warnings.push("the experiment is empty, so every setting has its default".into());
    }
    let ignored = |key: &str, (other, words): (&str, &[&str])| {
        format!(
            "{key}: is ignored unless {other} is {}",
            Vec::from_iter(words.iter().map(|word| quote(word))).join(" or ")
        )
    };
    for field in experiment.fields() {
        let is_set = experiment.values.get(field) != field.default()
            || experiment.swept_values(field).is_some();
        if is_set && !experiment.uses(field) {
            warnings.push(match condition(field) {
                Some(condition) => ignored(field.key, condition),
                None => format!(
                    "{}: no listed protocol has this option, so it is ignored",
                    field.key
                ),
            });
        }
    }
    if !experiment.schedules.is_empty() && !experiment.ever_has("connectivity.model", "rooms") {
        warnings.push(ignored(schedules::KEY, ("connectivity.model", &["rooms"])));
    }
    if experiment.trace.file.is_some() && !experiment.ever_has("connectivity.model", "trace") {
        warnings.push(ignored("trace", ("connectivity.model", &["trace"])));
    }
    let is_counted = experiment
        .trace
        .digest
        .as_ref()
        .is_none_or(|digest| !digest.contacts().is_link);
    if is_counted && experiment.trace.reading.settings.rate {
        warnings.push("trace.rate: is ignored, as only a Mahimahi file gives a rate".into());
    }
    if is_counted
        && experiment.ever_has("connectivity.model", "trace")
        && experiment
            .sweep
            .iter()
            .any(|axis| axis.field.key == "nodes.mobile")
    {
        warnings.push("nodes.mobile: is ignored, as the trace has its own mobiles".into());
    }
    match &experiment.transaction {
        Some(script) if experiment.ever_has("workload.shape", "written") => {
            warnings.extend(script.warnings())
        }
        Some(_) => warnings.push(ignored("transaction", ("workload.shape", &["written"]))),
        None => {}
    }
    if experiment.semantics.0.is_some()
        && experiment
            .entries
            .iter()
            .all(|entry| !entry.definition.has(TapcoOptions::FIELDS))
    {
        warnings.push(
            "semantics: no listed protocol asks what the sources hold, so it is ignored".into(),
        );
    }
    if !experiment.baseline.is_empty() && experiment.baseline().is_none() {
        let advice = hint(
            &experiment.baseline,
            experiment.entries.iter().map(|entry| entry.label.as_str()),
        );
        warnings.push(format!(
            "view.baseline: no listed protocol is labelled {}{advice}",
            quote(&experiment.baseline)
        ));
    }
    warnings.extend(unknown_splits(experiment));
    for (index, dimension) in experiment
        .dimensions
        .iter()
        .enumerate()
        .skip(BUILT_IN.len())
    {
        if experiment
            .transaction
            .as_ref()
            .is_none_or(|script| !script.design.mentions(index))
        {
            let advice = hint(dimension.name, BUILT_IN.map(|(name, _)| name));
            warnings.push(format!(
                "context.{}: the transaction does not mention this dimension{advice}",
                dimension.name
            ));
        }
    }
    for (axis, entry) in experiment
        .sweep
        .iter()
        .flat_map(|axis| experiment.entries.iter().map(move |entry| (axis, entry)))
    {
        if let Some(own) = entry.options.0.get(axis.field.key) {
            let key = axis.field.key;
            let title = quote(entry.title());
            warnings.push(format!(
                "{key}: {title} keeps its own value, {own}, at every point of the sweep"
            ));
        }
    }
    for fault in &experiment.script {
        if let Fault::Message { pattern, .. } = fault
            && let Some(kind) = pattern.kind.as_deref().filter(|kind| !kinds.contains(kind))
            && !experiment.scripts().any(|script| script.mentions(kind))
        {
            let mut warning = format!("faults.script: no listed protocol sends {}", quote(kind));
            if experiment.scripts().next().is_none() {
                warning += "; they send ";
                warning += &Vec::from_iter(kinds.iter().copied()).join(", ");
            }
            warnings.push(warning);
        }
    }
    for script in experiment.scripts() {
        if experiment.registry.find(script.name).is_some() {
            warnings.push(format!(
                "protocols: {} is a script, and not the built-in protocol of that name",
                quote(script.name)
            ));
        }
    }
    warnings
}
