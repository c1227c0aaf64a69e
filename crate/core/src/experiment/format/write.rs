//! An experiment as JSON and as TOML. Reading either gives the experiment back.

use serde_json::{Map, Value as Json, json};

use super::sections::{addresses, schedules, script};
use super::syntax::document::json_literal;
use super::version::FORMAT;
use super::{Entry, Exercise, Experiment, Origin};
use crate::model::Value;
use crate::model::setting::Field;
use crate::world::{EffectSettings, ModelSettings};

pub fn json_value(value: Value) -> Json {
    json_literal(value.literal())
}

/// Whether a setting's default just says "nothing special", and so can never change. To leave these out keeps links short.
fn is_refinement(field: &Field) -> bool {
    field.section().starts_with("resources.") || EffectSettings::state_of(field).is_some()
}

/// With `full`, every default is filled in, so that the experiment means the same should a default change.
/// It holds the trace's contacts if they pack into `room` bytes.
pub(crate) fn document(experiment: &Experiment, full: bool, room: usize) -> Json {
    let mut root = Map::new();
    let mut put = |table: &str, name: &str, value: Json| {
        let mut path = table.split('.').filter(|part| !part.is_empty());
        let table = path.try_fold(&mut root, |table, part| {
            table
                .entry(part)
                .or_insert_with(|| json!({}))
                .as_object_mut()
        });
        if let Some(table) = table {
            table.insert(name.into(), value);
        }
    };
    put("", "version", json!(FORMAT));
    for (name, text) in [
        ("title", &experiment.title),
        ("description", &experiment.description),
    ] {
        if full || !text.is_empty() {
            put("", name, json!(text));
        }
    }
    put(
        "",
        "protocols",
        experiment.entries.iter().map(Entry::to_json).collect(),
    );
    for field in experiment.fields() {
        let value = experiment.values.get(field);
        let is_slider =
            experiment.sliders.contains(&field) && experiment.swept_values(field).is_none();
        if value != field.default()
            || field.key.starts_with("context.")
            || experiment
                .links
                .iter()
                .any(|class| class.is_declared_by(field))
            || (experiment.uses(field)
                && ((full && !is_refinement(field)) || is_slider || field.section().is_empty()))
        {
            put(field.section(), field.name(), json_value(value));
        }
    }
    if let Some(script) = &experiment.transaction {
        // A transaction sets the shape, so another shape must be said even if it is the default.
        put(
            "workload",
            "shape",
            json!(
                crate::world::WorkloadSettings::read(&experiment.values)
                    .shape
                    .to_string()
            ),
        );
        for (key, value) in script.source.as_object().into_iter().flatten() {
            put("transaction", key, value.clone());
        }
    }
    if let Some(source) = &experiment.semantics.0 {
        put("", "semantics", source.clone());
    }
    for (key, value) in experiment.exercise.iter().flat_map(Exercise::write) {
        put("exercise", key, value);
    }
    for source in &experiment.measured {
        let (name, table) = source.write();
        put("measured", name, table);
    }
    if !experiment.schedules.is_empty() {
        put(
            "connectivity",
            "schedules",
            schedules::write(&experiment.schedules),
        );
    }
    if !experiment.script.is_empty() {
        put(
            "faults",
            "script",
            experiment.script.iter().map(script::write).collect(),
        );
    }
    if !experiment.addresses.is_empty() {
        put("live", "addresses", addresses::write(&experiment.addresses));
    }
    for axis in &experiment.sweep {
        put(
            "sweep",
            axis.field.key,
            axis.values.iter().copied().map(json_value).collect(),
        );
    }
    put(
        "view",
        "sliders",
        experiment.sliders.iter().map(|field| field.key).collect(),
    );
    put("view", "charts", json!(experiment.charts));
    for (name, metrics) in [("log", &experiment.log), ("linear", &experiment.linear)] {
        if !metrics.is_empty() {
            put("view", name, json!(metrics));
        }
    }
    if experiment.overlay {
        put("view", "overlay", json!(true));
    }
    if !experiment.baseline.is_empty() {
        put("view", "baseline", json!(experiment.baseline));
    }
    for (name, place) in [
        ("point", experiment.point),
        ("replication", experiment.replication),
    ] {
        if place != 1 {
            put("view", name, json!(place));
        }
    }
    if let Some(focus) = &experiment.watch {
        put("view", "watch", focus.write());
    }
    for origin in [Origin::Paper, Origin::Fitted] {
        let keys = keys_from(experiment, origin);
        if !keys.is_empty() {
            put("origins", origin.name(), json!(keys));
        }
    }
    for (key, value) in experiment.trace.write(room) {
        put("trace", &key, value);
    }
    if root.contains_key("trace") && !experiment.ever_has("connectivity.model", "trace") {
        // A trace sets the world, so another world must be said even if it is the default.
        root.entry("connectivity").or_insert_with(|| json!({}))["model"] =
            json!(ModelSettings::read(&experiment.values).model.to_string());
    }
    Json::Object(root)
}

/// The keys with this origin. A table whose keys all have it stands for them.
fn keys_from(experiment: &Experiment, origin: Origin) -> Vec<&'static str> {
    let fields = experiment.fields();
    let has = |key| experiment.origins.get(key) == Some(&origin);
    let is_whole = |table: &str| {
        !table.is_empty()
            && fields
                .iter()
                .all(|field| field.section() != table || has(field.key))
    };
    let marked = fields.iter().filter(|field| has(field.key));
    let mut keys: Vec<_> = marked
        .map(|field| {
            if is_whole(field.section()) {
                field.section()
            } else {
                field.key
            }
        })
        .collect();
    keys.dedup();
    keys
}
