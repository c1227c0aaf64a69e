//! What an experiment may say, and probably does not mean.

use std::collections::BTreeSet;

use super::fields::condition;
use super::{Entry, Experiment, schedules};
use crate::engine::{Scenario, Traits};
use crate::model::{hint, quote};
use crate::world::context::BUILT_IN;
use crate::world::{Fault, Shape};

/// What does not suit one protocol in one scenario.
pub fn misfits(entry: &Entry, traits: &Traits, scenario: &Scenario) -> impl Iterator<Item = String> {
    let (world, title) = (&scenario.world, quote(entry.title()));
    let rooms = world.connectivity.rooms();
    let crowded = (traits.hosts > world.nodes.stations / rooms).then(|| {
        let (hosts, wanted) = (traits.hosts, traits.hosts * rooms);
        format!(
            "{title} is meant for {hosts} stations, so some of its roles share one; raise nodes.stations to {wanted}"
        )
    });
    let unordered = (world.workload.shape == Shape::Steps && !traits.keeps_order).then(|| {
        format!("{title} knows no order of steps: each node runs its own in one go, and does not wait for another's")
    });
    let has_dependencies =
        world.written.iter().flat_map(|written| &written.design.components).any(|own| own.predecessors().count() > 0);
    let unaware = (has_dependencies && !traits.follows_dependencies)
        .then(|| format!("{title} knows no dependencies: it runs the fragments of the first final state side by side"));
    crowded.into_iter().chain(unordered).chain(unaware)
}

impl Experiment {
    /// A warning for each state that was just set, and that a sweep of its dimension overrules.
    pub(super) fn overruled_pins(&self) -> Vec<String> {
        let swept =
            self.dimensions.iter().filter(|own| own.states.iter().any(|field| self.swept_values(field).is_some()));
        let pinned = swept.flat_map(|own| &own.states).filter(|field| self.pins.contains(&(field.key, true)));
        let ignored = pinned.filter(|field| self.swept_values(field).is_none());
        ignored
            .map(|field| {
                format!("{}: is ignored, as the states that are not swept share the rest; sweep it too", field.key)
            })
            .collect()
    }

    /// Settings that have no effect, given the kinds of message that the listed protocols send.
    pub(super) fn warnings(&self, kinds: &BTreeSet<&str>) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.blank {
            warnings.push("the experiment is empty, so every setting has its default".into());
        }
        let ignored = |key: &str, (other, words): (&str, &[&str])| {
            format!(
                "{key}: is ignored unless {other} is {}",
                Vec::from_iter(words.iter().map(|word| quote(word))).join(" or ")
            )
        };
        for field in self.fields() {
            let is_set = self.values.get(field) != field.default() || self.swept_values(field).is_some();
            if is_set && !self.uses(field) {
                warnings.push(match condition(field) {
                    Some(condition) => ignored(field.key, condition),
                    None => format!("{}: no listed protocol has this option, so it is ignored", field.key),
                });
            }
        }
        if !self.schedules.is_empty() && !self.ever_has("connectivity.model", "rooms") {
            warnings.push(ignored(schedules::KEY, ("connectivity.model", &["rooms"])));
        }
        match &self.transaction {
            Some(script) if self.ever_has("workload.shape", "written") => warnings.extend(script.warnings()),
            Some(_) => warnings.push(ignored("transaction", ("workload.shape", &["written"]))),
            None => {}
        }
        for (index, dimension) in self.dimensions.iter().enumerate().skip(BUILT_IN.len()) {
            if self.transaction.as_ref().is_none_or(|script| !script.design.mentions(index)) {
                let advice = hint(dimension.name, BUILT_IN.map(|(name, _)| name));
                warnings.push(format!(
                    "context.{}: the transaction does not mention this dimension{advice}",
                    dimension.name
                ));
            }
        }
        for (axis, entry) in self.sweep.iter().flat_map(|axis| self.entries.iter().map(move |entry| (axis, entry))) {
            if let Some(own) = entry.options.0.get(axis.field.key) {
                let (key, title) = (axis.field.key, quote(entry.title()));
                warnings.push(format!("{key}: {title} keeps its own value, {own}, at every point of the sweep"));
            }
        }
        for fault in &self.script {
            if let Fault::Message { pattern, .. } = fault
                && let Some(kind) = pattern.kind.as_deref().filter(|kind| !kinds.contains(kind))
            {
                let known = Vec::from_iter(kinds.iter().copied()).join(", ");
                warnings.push(format!("faults.script: no listed protocol sends {}; they send {known}", quote(kind)));
            }
        }
        warnings
    }
}
