//! What an experiment may say, and probably does not mean.

use std::collections::BTreeSet;

use super::fields::condition;
use super::{Entry, Experiment, schedules};
use crate::engine::{Scenario, Traits};
use crate::model::quote;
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
    crowded.into_iter().chain(unordered)
}

impl Experiment {
    /// Settings that have no effect, given the kinds of message that the listed protocols send.
    pub(super) fn warnings(&self, kinds: &BTreeSet<&str>) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.blank {
            warnings.push("the experiment is empty, so every setting has its default".into());
        }
        let ignored =
            |key: &str, (other, word): (&str, &str)| format!("{key}: is ignored unless {other} is \"{word}\"");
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
            warnings.push(ignored(schedules::KEY, ("connectivity.model", "rooms")));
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
