//! An experiment as JSON and as TOML. Reading either gives the experiment back.

use std::fmt::Write;

use serde_json::{Map, Value as Json, json};

use super::{Entry, Experiment, FORMAT, Origin, schedules, script};
use crate::model::{Literal, Value};
use crate::world::ModelSettings;

/// A list that is longer than this on one line gets a line for each item.
const LINE: usize = 100;

pub fn json_value(value: Value) -> Json {
    json_literal(value.literal())
}

pub fn json_literal(literal: Literal) -> Json {
    match literal {
        Literal::Switch(on) => json!(on),
        Literal::Number(number) if number as u64 as f64 == number => json!(number as u64),
        Literal::Number(number) => json!(number),
        text => json!(text.to_string()),
    }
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
            table.map(|table| table.insert(name.into(), value));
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
            let (value, is_slider) = (
                self.values.get(field),
                self.sliders.contains(&field) && self.swept_values(field).is_none(),
            );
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
            script
                .source
                .as_object()
                .into_iter()
                .flatten()
                .for_each(|(key, value)| put("transaction", key, value.clone()));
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
        self.watch
            .iter()
            .for_each(|focus| put("view", "watch", focus.write()));
        for origin in [Origin::Paper, Origin::Fitted] {
            let keys = self.keys_from(origin);
            if !keys.is_empty() {
                put("origins", origin.name(), json!(keys));
            }
        }
        self.trace
            .write(room)
            .into_iter()
            .for_each(|(key, value)| put("trace", &key, value));
        if root.contains_key("trace") && !self.ever_has("connectivity.model", "trace") {
            // A trace sets the world, so another world must be said even if it is the default.
            root.entry("connectivity").or_insert_with(|| json!({}))["model"] =
                json!(ModelSettings::read(&self.values).model.to_string());
        }
        Json::Object(root)
    }

    /// The keys with this origin. A table whose keys all have it stands for them.
    fn keys_from(&self, origin: Origin) -> Vec<&'static str> {
        let (fields, has) = (self.fields(), |key| self.origins.get(key) == Some(&origin));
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
        toml(&self.document(true, usize::MAX))
    }

    /// The experiment without the settings that have their defaults, and with its trace by name and hash alone.
    pub fn to_short_toml(&self) -> String {
        toml(&self.document(false, 0))
    }
}

fn toml(document: &Json) -> String {
    let (mut top, mut tables) = (String::new(), String::new());
    for (key, value) in document.as_object().into_iter().flatten() {
        if let Json::Object(table) = value {
            write_table(&mut tables, key, &format!("[{key}]"), table);
        } else {
            write_pair(&mut top, key, value);
        }
    }
    top + &tables
}

/// Whether it is a list of tables that hold lists of tables, which one line each would make unreadable.
fn is_deep(value: &Json) -> bool {
    let holds_tables = |value: &Json| {
        value
            .as_array()
            .is_some_and(|items| items.iter().any(Json::is_object))
    };
    let is_deep = |item: &Json| {
        item.as_object()
            .is_some_and(|table| table.values().any(holds_tables))
    };
    value
        .as_array()
        .is_some_and(|items| items.iter().all(Json::is_object) && items.iter().any(is_deep))
}

/// Writes a table under `header`. Those within a table of a list are written inline.
fn write_table(out: &mut String, name: &str, header: &str, table: &Map<String, Json>) {
    let stands_apart =
        |value: &Json| is_deep(value) || (value.is_object() && !header.starts_with("[["));
    if table.is_empty() || header.starts_with("[[") || !table.values().all(stands_apart) {
        let _ = writeln!(out, "\n{header}");
    }
    table
        .iter()
        .filter(|(_, value)| !stands_apart(value))
        .for_each(|(key, value)| write_pair(out, key, value));
    for (key, value) in table.iter().filter(|(_, value)| stands_apart(value)) {
        let name = format!("{name}.{}", spelt(key));
        value
            .as_object()
            .into_iter()
            .for_each(|inner| write_table(out, &name, &format!("[{name}]"), inner));
        for item in value
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(Json::as_object)
        {
            write_table(out, &name, &format!("[[{name}]]"), item);
        }
    }
}

/// A key, in quotes unless TOML takes it bare.
fn spelt(key: &str) -> String {
    let key = key.trim();
    if key
        .chars()
        .all(|c| c.is_ascii_alphanumeric() || "-_".contains(c))
    {
        key.into()
    } else {
        inline(&json!(key))
    }
}

fn write_pair(out: &mut String, key: &str, value: &Json) {
    let key = spelt(key);
    let _ = match (value, inline(value)) {
        (Json::Array(items), line) if key.len() + line.len() > LINE => {
            writeln!(
                out,
                "{key} = [\n{}]",
                items
                    .iter()
                    .map(|item| format!("  {},\n", inline(item)))
                    .collect::<String>()
            )
        }
        (_, line) => writeln!(out, "{key} = {line}"),
    };
}

fn inline(value: &Json) -> String {
    match value {
        Json::Array(items) => format!(
            "[{}]",
            items.iter().map(inline).collect::<Vec<_>>().join(", ")
        ),
        Json::Object(pairs) => {
            format!(
                "{{ {} }}",
                pairs
                    .iter()
                    .map(|(key, value)| format!("{} = {}", spelt(key), inline(value)))
                    .collect::<Vec<_>>()
                    .join(", ")
            )
        }
        // JSON's strings are TOML's, except that TOML also escapes DEL. Other controls are escaped for terminals' sake.
        _ => value
            .to_string()
            .chars()
            .fold(String::new(), |mut text, c| {
                let _ = if c.is_control() {
                    write!(text, "\\u{:04x}", c as u32)
                } else {
                    text.write_char(c)
                };
                text
            }),
    }
}
