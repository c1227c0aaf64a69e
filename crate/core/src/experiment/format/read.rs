//! From a document, or one key at a time, to an experiment.

use std::collections::BTreeSet;

use super::fields::STRUCTURE;
use super::sections::{schedules, script};
use super::syntax::document::{Body, Node};
use super::{Experiment, FORMAT, Focus, Origin, Provenance, TraceSource};
use crate::experiment::limits;
use crate::measure::{METRICS, Metric, OUTCOMES};
use crate::model::setting::Field;
use crate::model::{Arrange, Error, Form, Value, hint, quote, undirected};
use crate::protocols::Registry;

impl Experiment {
    pub(in crate::experiment) fn read(document: Node, registry: &Registry) -> Result<Self, Error> {
        check_version(document.get("version"))?;
        if let (Some(inner), Some(_)) = (document.get("experiment"), document.get("rows")) {
            let text = |key| Some(document.get(key)?.leaf("").ok()?.to_string());
            let provenance =
                text("commitlab")
                    .zip(text("fingerprint"))
                    .map(|(version, fingerprint)| Provenance {
                        version,
                        fingerprint,
                    });
            return Ok(Self {
                provenance,
                ..Self::read(inner.clone(), registry)?
            });
        }
        let mut experiment = Self::new(registry);
        // The context and the transaction bring keys of their own, which the rest may name.
        let mut pairs: Vec<_> = document.table("a table of keys")?.iter().collect();
        pairs.arrange_by_key(|(key, _)| {
            ["context", "transaction", "trace"]
                .iter()
                .position(|first| key.to_lowercase().starts_with(first))
                .unwrap_or(3)
        });
        let mut seen = BTreeSet::new();
        for (key, node) in pairs {
            experiment.assign(key, node, &mut seen)?;
        }
        Ok(experiment)
    }

    /// Sets a dotted key. The value is read as TOML, or else as text. A swept key stops being swept.
    pub fn set(&mut self, key: &str, value: &str) -> Result<(), Error> {
        let key = key.trim();
        if key.is_empty() {
            return Err(Error::new(
                "the key is missing; write KEY=VALUE, such as nodes.mobile=50",
            ));
        }
        let mut node = Node::from_argument(value);
        // Text that merely looks like a number or a list is still text.
        if matches!(key, "title" | "description") && !value.trim_start().starts_with(['"', '\'']) {
            node = Node::text(value);
        }
        let mut changed = self.clone();
        let mut keys = BTreeSet::new();
        changed.assign(key, &node, &mut keys)?;
        for field in keys.iter().filter_map(|key| self.field(key)) {
            changed.sweep.retain(|axis| axis.field.key != field.key);
            if changed.values.get(field) != self.values.get(field)
                || self.swept_values(field).is_some()
            {
                changed.origins.remove(field.key);
            }
        }
        // The view has no bearing on the runs, so what is known of them still holds.
        if !key.starts_with("view") {
            changed.provenance = None;
        }
        changed.blank = false;
        *self = changed;
        Ok(())
    }

    fn assign(&mut self, key: &str, node: &Node, seen: &mut BTreeSet<String>) -> Result<(), Error> {
        self.assign_here(key, node, seen)
            .map_err(|error| error.at(key, node.line))
    }

    fn assign_here(
        &mut self,
        key: &str,
        node: &Node,
        seen: &mut BTreeSet<String>,
    ) -> Result<(), Error> {
        let holds = |known: &str| {
            key.is_empty()
                || known
                    .strip_prefix(key)
                    .is_some_and(|rest| rest.starts_with('.'))
        };
        let dimension = key
            .strip_prefix("context.")
            .filter(|name| !name.contains('.'));
        let is_whole = key == "transaction" || dimension.is_some();
        if key == "context"
            || (!is_whole
                && self
                    .fields()
                    .iter()
                    .map(|field| field.key)
                    .chain(STRUCTURE)
                    .any(holds))
        {
            let pairs = node.table("a table of keys")?;
            for (name, inner) in pairs {
                self.assign(&join(key, name), inner, seen)?;
            }
            return Ok(());
        }
        if !seen.insert(self.field(key).map_or(key, |field| field.key).into()) {
            return Err(Error::new("is given twice; keep one"));
        }
        match node.line {
            Some(line) => self.lines.insert(key.into(), line),
            None => self.lines.remove(key),
        };
        match key {
            "version" => check_version(Some(node))?,
            "title" => self.title = read_text(node, limits::TEXT_CHARACTERS)?,
            "description" => self.description = read_text(node, limits::TEXT_CHARACTERS)?,
            "protocols" => self.entries = self.read_entries(node)?,
            "faults.script" => self.script = script::read(node)?,
            _ if let Some(name) = dimension => self.read_dimension(name, node)?,
            "transaction" => {
                self.read_transaction(node)?;
                node.get("fails").map_or(Ok(()), |fails| {
                    self.assign("transaction.fails", fails, seen)
                })?;
            }
            _ if key == "trace" || key.starts_with("trace.") => {
                match key.strip_prefix("trace.") {
                    Some(name) => self.trace.set(name, node)?,
                    None => self.trace = TraceSource::read(node)?,
                }
                let model = self.known_field("connectivity.model")?;
                self.values.0.insert(model.key, Value::Word("trace"));
            }
            "semantics" => self.read_semantics(node)?,
            schedules::KEY => self.schedules = schedules::read(node)?,
            _ if let Some(mobile) = key.strip_prefix("connectivity.schedules.") => {
                schedules::read_one(&mut self.schedules, mobile, node)?;
            }
            "sweep" => {
                self.sweep.clear();
                self.read_sweep("", node, seen)?;
            }
            "origins.paper" => self.read_origins(Origin::Paper, node)?,
            "origins.fitted" => self.read_origins(Origin::Fitted, node)?,
            "view.sliders" => self.sliders = self.read_keys(node)?,
            "view.charts" => self.charts = read_charts(node)?,
            "view.log" => self.log = read_charts(node)?,
            "view.linear" => self.linear = read_charts(node)?,
            "view.baseline" => self.baseline = read_text(node, limits::LABEL_CHARACTERS)?,
            "view.watch" => {
                self.watch = Some(Focus::read(node)?).filter(|focus| *focus != Focus::default())
            }
            "view.overlay" => {
                self.overlay =
                    Form::Switch.read(node.leaf("true or false")?)? == Value::Switch(true)
            }
            _ => match (self.field(key), key.strip_prefix("sweep."), &node.body) {
                (Some(field), ..) if let Some(index) = self.dimension_of(field) => {
                    self.pin(index, field, read_value(field, node)?)
                }
                (Some(field), ..) => {
                    self.values.0.insert(field.key, read_value(field, node)?);
                }
                (None, Some(swept), _) => self.read_axis(swept.trim_matches('"'), node)?,
                _ if key != plain_key(key) => self.assign(&plain_key(key), node, seen)?,
                // A misspelt table is best explained by its first key.
                (None, None, Body::Table(pairs)) if !pairs.is_empty() => {
                    return Err(self.unknown_key(&join(key, &pairs[0].0)));
                }
                (None, None, _) => return Err(self.unknown_key(key)),
            },
        }
        Ok(())
    }

    /// A list of keys, in which a table's name stands for all its keys.
    fn read_keys(&self, node: &Node) -> Result<Vec<&'static Field>, Error> {
        let all = self.fields();
        let mut fields = Vec::new();
        for item in node.items() {
            let key = item
                .leaf("a key such as \"connectivity.cycle\"")?
                .to_string();
            let table: Vec<_> = all
                .iter()
                .copied()
                .filter(|field| !key.is_empty() && field.section() == key)
                .collect();
            for field in if table.is_empty() {
                vec![self.known_field(&key)?]
            } else {
                table
            } {
                if !fields.contains(&field) {
                    fields.push(field);
                }
            }
        }
        Ok(fields)
    }

    fn read_origins(&mut self, origin: Origin, node: &Node) -> Result<(), Error> {
        let fields = self.read_keys(node)?;
        self.origins.retain(|_, known| *known != origin);
        self.origins
            .extend(fields.into_iter().map(|field| (field.key, origin)));
        Ok(())
    }
}

/// A key in the letter case of ours, and with no stray spaces. Users' own names stand third, and keep their case.
pub(in crate::experiment) fn plain_key(key: &str) -> String {
    let parts = key.split('.').enumerate().map(|(index, part)| {
        if index < 2 {
            part.trim().to_lowercase()
        } else {
            part.trim().into()
        }
    });
    Vec::from_iter(parts).join(".")
}

pub(in crate::experiment) fn join(table: &str, name: &str) -> String {
    if table.is_empty() {
        name.into()
    } else {
        format!("{table}.{name}")
    }
}

fn check_version(node: Option<&Node>) -> Result<(), Error> {
    let Some(node) = node else { return Ok(()) };
    let version = node.leaf("version = 1").map(ToString::to_string);
    version
        .and_then(|version| check_format(&version))
        .map_err(|error| error.at("version", node.line))
}

pub fn check_format(version: &str) -> Result<(), Error> {
    match version.parse::<u64>() {
        Ok(version) if version == u64::from(FORMAT) => Ok(()),
        Ok(version) if version > u64::from(FORMAT) => Err(Error::new(format!(
            "format version {version} is from a newer commitlab, and this one ({}) reads version {FORMAT}; open it with a newer commitlab",
            crate::VERSION
        ))),
        _ => Err(Error::new(format!(
            "{} is not a format version; the current one is {FORMAT}",
            quote(version)
        ))),
    }
}

pub(in crate::experiment) fn read_value(field: &Field, node: &Node) -> Result<Value, Error> {
    if let Body::List(_) = node.body {
        let fix = format!(
            "write {}, or put the list under [sweep]",
            field.form.describe()
        );
        return Err(Error::new(format!("found a list; {fix}")));
    }
    Ok(field.form.read(node.leaf(&field.form.describe())?)?)
}

pub(in crate::experiment) fn read_text(node: &Node, most: usize) -> Result<String, Error> {
    let text = undirected(&node.leaf("text in quotes")?.to_string());
    limits::check_count(text.chars().count(), most, "characters").map(|()| text)
}

fn read_charts(node: &Node) -> Result<Vec<String>, Error> {
    let items = node.items();
    limits::check_count(items.len(), limits::CHARTS, "charts")?;
    let mut charts = Vec::new();
    for item in items {
        let name = item.leaf("a metric such as \"commit_rate\"")?.to_string();
        let is_plain = name.len() <= 60
            && name
                .chars()
                .all(|c| c.is_ascii_alphanumeric() || "._-".contains(c));
        if (Metric::find(&name).is_none() && name != OUTCOMES) || !is_plain {
            let advice = hint(
                &name,
                METRICS.iter().map(|metric| metric.name).chain([OUTCOMES]),
            );
            return Err(Error::new(format!(
                "unknown metric {}{advice}",
                quote(&name)
            )));
        }
        if !charts.contains(&name) {
            charts.push(name);
        }
    }
    Ok(charts)
}
