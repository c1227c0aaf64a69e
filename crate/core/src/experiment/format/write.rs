//! An experiment as JSON and as TOML. Reading either gives the experiment back.

use serde_json::{Map, Value as Json, json};

use super::sections::{schedules, script};
use super::syntax::document::json_literal;
use super::syntax::toml_writer::to_toml;
use super::{Entry, Experiment, FORMAT, Origin};
use crate::model::Value;
use crate::world::ModelSettings;

pub fn json_value(value: Value) -> Json {
    json_literal(value.literal())
}

impl Entry {
    pub fn to_json(&self) -> Json {
        let own = self
            .definition
            .fields()
            .filter_map(|field| Some((field.name(), json_value(*self.options.0.get(field.key)?))));
        let label = (self.label != self.definition.name).then(|| ("label", json!(self.label)));
        let pairs: Vec<_> = [("name", json!(self.definition.name))]
            .into_iter()
            .chain(label)
            .chain(own)
            .collect();
        if pairs.len() == 1 {
            json!(self.definition.name)
        } else {
            pairs.into_iter().collect()
        }
    }
}

impl Experiment {
    /// With `full`, every default is filled in, so that the experiment means the same should a default change.
    /// It holds the trace's contacts if they pack into `room` bytes.
    pub(crate) fn document(&self, full: bool, room: usize) -> Json {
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
        for (name, text) in [("title", &self.title), ("description", &self.description)] {
            if full || !text.is_empty() {
                put("", name, json!(text));
            }
        }
        put(
            "",
            "protocols",
            self.entries.iter().map(Entry::to_json).collect(),
        );
        for field in self.fields() {
            let value = self.values.get(field);
            let is_slider = self.sliders.contains(&field) && self.swept_values(field).is_none();
            if value != field.default()
                || field.key.starts_with("context.")
                || (self.uses(field) && (full || is_slider || field.section().is_empty()))
            {
                put(field.section(), field.name(), json_value(value));
            }
        }
        if let Some(script) = &self.transaction {
            // A transaction sets the shape, so another shape must be said even if it is the default.
            put(
                "workload",
                "shape",
                json!(
                    crate::world::WorkloadSettings::read(&self.values)
                        .shape
                        .to_string()
                ),
            );
            for (key, value) in script.source.as_object().into_iter().flatten() {
                put("transaction", key, value.clone());
            }
        }
        if let Some(source) = &self.semantics.0 {
            put("", "semantics", source.clone());
        }
        if !self.schedules.is_empty() {
            put(
                "connectivity",
                "schedules",
                schedules::write(&self.schedules),
            );
        }
        if !self.script.is_empty() {
            put(
                "faults",
                "script",
                self.script.iter().map(script::write).collect(),
            );
        }
        for axis in &self.sweep {
            put(
                "sweep",
                axis.field.key,
                axis.values.iter().copied().map(json_value).collect(),
            );
        }
        put(
            "view",
            "sliders",
            self.sliders.iter().map(|field| field.key).collect(),
        );
        put("view", "charts", json!(self.charts));
        for (name, metrics) in [("log", &self.log), ("linear", &self.linear)] {
            if !metrics.is_empty() {
                put("view", name, json!(metrics));
            }
        }
        if self.overlay {
            put("view", "overlay", json!(true));
        }
        if !self.baseline.is_empty() {
            put("view", "baseline", json!(self.baseline));
        }
        if let Some(focus) = &self.watch {
            put("view", "watch", focus.write());
        }
        for origin in [Origin::Paper, Origin::Fitted] {
            let keys = self.keys_from(origin);
            if !keys.is_empty() {
                put("origins", origin.name(), json!(keys));
            }
        }
        for (key, value) in self.trace.write(room) {
            put("trace", &key, value);
        }
        if root.contains_key("trace") && !self.ever_has("connectivity.model", "trace") {
            // A trace sets the world, so another world must be said even if it is the default.
            root.entry("connectivity").or_insert_with(|| json!({}))["model"] =
                json!(ModelSettings::read(&self.values).model.to_string());
        }
        Json::Object(root)
    }

    /// The keys with this origin. A table whose keys all have it stands for them.
    fn keys_from(&self, origin: Origin) -> Vec<&'static str> {
        let fields = self.fields();
        let has = |key| self.origins.get(key) == Some(&origin);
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

    /// The full experiment, with every default filled in.
    pub fn to_toml(&self) -> String {
        to_toml(&self.document(true, usize::MAX))
    }

    /// The experiment without the settings that have their defaults, and with its trace by name and hash alone.
    pub fn to_short_toml(&self) -> String {
        to_toml(&self.document(false, 0))
    }
}
