//! From a document, or one key at a time, to an experiment.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::fields::STRUCTURE;
use super::sections::{
    addresses, entries, links, measured, schedules, script, semantics, sweep, transaction,
};
use super::syntax::document::{Body, Node};
use super::syntax::values::{join, plain_key, read_text, read_value};
use super::version::{Provenance, check_format};
use super::{Exercise, Experiment, Focus, Origin, ScriptFiles, TraceSource};
use crate::experiment::limits;
use crate::measure::{DetailChart, METRICS, Metric, OUTCOMES};
use crate::model::setting::Field;
use crate::model::{Arrange, Error, Form, Value, hint, quote};
use crate::protocols::Registry;

pub fn experiment(
    document: Node,
    registry: &Registry,
    files: ScriptFiles,
) -> Result<Experiment, Error> {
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
        return Ok(Experiment {
            provenance,
            ..experiment(inner.clone(), registry, files)?
        });
    }
    let mut experiment = Experiment::new(registry);
    // The scripts, the context, the transaction and the links bring keys of their own, which the rest may name.
    let mut pairs: Vec<_> = document.table("a table of keys")?.iter().collect();
    pairs.arrange_by_key(|(key, _)| {
        ["protocols", "context", "transaction", "trace", "links"]
            .iter()
            .position(|first| key.to_lowercase().starts_with(first))
            .unwrap_or(usize::MAX)
    });
    let mut reader = Reader::new(&mut experiment, files);
    for (key, node) in pairs {
        reader.assign(key, node)?;
    }
    Ok(experiment)
}

/// Gives an experiment its keys, and refuses any that comes twice.
pub struct Reader<'a> {
    experiment: &'a mut Experiment,
    files: ScriptFiles<'a>,
    seen: BTreeSet<String>,
}

impl<'a> Reader<'a> {
    pub fn new(experiment: &'a mut Experiment, files: ScriptFiles<'a>) -> Self {
        Self {
            experiment,
            files,
            seen: BTreeSet::new(),
        }
    }

    /// The keys that it has assigned.
    pub fn into_keys(self) -> BTreeSet<String> {
        self.seen
    }

    /// Sets a dotted key, or every key in a table.
    pub fn assign(&mut self, key: &str, node: &Node) -> Result<(), Error> {
        links::declare(self.experiment, key).map_err(|error| error.at(key, node.line))?;
        let assigned = if self.is_table_of_keys(key) {
            self.assign_table(key, node)
        } else {
            self.assign_one(key, node)
        };
        assigned.map_err(|error| error.at(key, node.line))
    }

    /// Whether what stands under this key is read key by key. A transaction and a dimension are read whole.
    fn is_table_of_keys(&self, key: &str) -> bool {
        if key.is_empty() || key == "context" || key == "measured" {
            return true;
        }
        if key == "transaction" || dimension_name(key).is_some() {
            return false;
        }
        let fields = self.experiment.fields();
        let mut known = fields.iter().map(|field| field.key).chain(STRUCTURE);
        known.any(|known| {
            known
                .strip_prefix(key)
                .is_some_and(|rest| rest.starts_with('.'))
        })
    }

    fn assign_table(&mut self, key: &str, node: &Node) -> Result<(), Error> {
        for (name, inner) in node.table("a table of keys")? {
            self.assign(&join(key, name), inner)?;
        }
        Ok(())
    }

    fn assign_one(&mut self, key: &str, node: &Node) -> Result<(), Error> {
        let experiment = &mut *self.experiment;
        let known_as = experiment.field(key).map_or(key, |field| field.key);
        if !self.seen.insert(known_as.into()) {
            return Err(Error::new("is given twice; keep one"));
        }
        match node.line {
            Some(line) => experiment.lines.insert(key.into(), line),
            None => experiment.lines.remove(key),
        };
        match key {
            "version" => check_version(Some(node))?,
            "title" => experiment.title = read_text(node, limits::TEXT_CHARACTERS)?,
            "description" => experiment.description = read_text(node, limits::TEXT_CHARACTERS)?,
            "protocols" => {
                let entries = entries::read_entries(experiment, node, self.files)?;
                experiment.set_entries(entries)?;
            }
            "exercise" => experiment.exercise = Some(Exercise::read(node, &experiment.entries)?),
            "faults.script" => experiment.script = script::read(node)?,
            "transaction" => {
                let written = transaction::read(&mut experiment.edit_context(), node)?;
                experiment.set_transaction(written);
                if let Some(fails) = node.get("fails") {
                    self.assign("transaction.fails", fails)?;
                }
            }
            "trace" => {
                experiment.trace = TraceSource::read(node)?;
                self.choose_trace_world()?;
            }
            "semantics" => {
                let understood = Arc::new(semantics::read(node)?);
                experiment.semantics = (Some(node.to_json()), understood);
            }
            schedules::KEY => experiment.schedules = schedules::read(node)?,
            addresses::KEY => experiment.addresses = addresses::read(node)?,
            "sweep" => {
                experiment.sweep.clear();
                self.read_sweep("", node)?;
            }
            "origins.paper" => self.read_origins(Origin::Paper, node)?,
            "origins.fitted" => self.read_origins(Origin::Fitted, node)?,
            "view.sliders" => self.experiment.sliders = self.read_keys(node)?,
            "view.charts" => experiment.charts = read_charts(node)?,
            "view.log" => experiment.log = read_charts(node)?,
            "view.linear" => experiment.linear = read_charts(node)?,
            "view.baseline" => experiment.baseline = read_text(node, limits::LABEL_CHARACTERS)?,
            "view.point" => experiment.point = read_place(node)?,
            "view.replication" => experiment.replication = read_place(node)?,
            "view.watch" => {
                experiment.watch =
                    Some(Focus::read(node)?).filter(|focus| *focus != Focus::default());
            }
            "view.overlay" => {
                experiment.overlay =
                    Form::Switch.read(node.leaf("true or false")?)? == Value::Switch(true);
            }
            _ => self.assign_setting(key, node)?,
        }
        Ok(())
    }

    /// A key that is not part of the structure: a setting, or one member of a table such as `[trace]` or `[sweep]`.
    fn assign_setting(&mut self, key: &str, node: &Node) -> Result<(), Error> {
        let experiment = &mut *self.experiment;
        if let Some(name) = dimension_name(key) {
            experiment.edit_context().read_dimension(name, node)
        } else if let Some(name) = key.strip_prefix("trace.") {
            experiment.trace.set(name, node)?;
            self.choose_trace_world()
        } else if let Some(path) = key.strip_prefix("measured.") {
            measured::assign(&mut experiment.measured, path, node)
        } else if let Some(mobile) = key.strip_prefix("connectivity.schedules.") {
            schedules::read_one(&mut experiment.schedules, mobile, node)
        } else if let Some(name) = key.strip_prefix("live.addresses.") {
            addresses::read_one(&mut experiment.addresses, name, node)
        } else if let Some(field) = experiment.field(key) {
            let value = read_value(field, node)?;
            if let Some(index) = experiment.dimension_of(field) {
                experiment.edit_context().pin(index, field, value);
            } else {
                experiment.values.0.insert(field.key, value);
            }
            Ok(())
        } else if let Some(swept) = key.strip_prefix("sweep.") {
            sweep::read_axis(experiment, swept.trim_matches('"'), node)
        } else if key != plain_key(key) {
            self.assign(&plain_key(key), node)
        } else if let Body::Table(pairs) = &node.body
            && let Some((first, _)) = pairs.first()
        {
            // A misspelt table is best explained by its first key.
            Err(experiment.unknown_key(&join(key, first)))
        } else {
            Err(experiment.unknown_key(key))
        }
    }

    fn choose_trace_world(&mut self) -> Result<(), Error> {
        let model = self.experiment.known_field("connectivity.model")?;
        self.experiment
            .values
            .0
            .insert(model.key, Value::Word("trace"));
        Ok(())
    }

    fn read_sweep(&mut self, prefix: &str, node: &Node) -> Result<(), Error> {
        const WANTED: &str = "a table such as \"connectivity.disconnection\" = [0, 0.2, 0.4]";
        for (name, inner) in node.table(WANTED)? {
            let key = join(prefix, name);
            if let Body::Table(_) = inner.body {
                self.read_sweep(&key, inner)?;
            } else if self.seen.insert(join("sweep", &key)) {
                sweep::read_axis(self.experiment, &key, inner)
                    .map_err(|error| error.at(&key, inner.line))?;
            } else {
                return Err(Error::new("is swept twice; keep one").at(&key, inner.line));
            }
        }
        Ok(())
    }

    /// A list of keys, in which a table's name stands for all its keys.
    fn read_keys(&self, node: &Node) -> Result<Vec<&'static Field>, Error> {
        let all = self.experiment.fields();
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
            let named = if table.is_empty() {
                vec![self.experiment.known_field(&key)?]
            } else {
                table
            };
            for field in named {
                if !fields.contains(&field) {
                    fields.push(field);
                }
            }
        }
        Ok(fields)
    }

    fn read_origins(&mut self, origin: Origin, node: &Node) -> Result<(), Error> {
        let fields = self.read_keys(node)?;
        let origins = &mut self.experiment.origins;
        origins.retain(|_, known| *known != origin);
        origins.extend(fields.into_iter().map(|field| (field.key, origin)));
        Ok(())
    }
}

/// The dimension that a key such as `context.bandwidth-rate` names as a whole.
fn dimension_name(key: &str) -> Option<&str> {
    key.strip_prefix("context.")
        .filter(|name| !name.contains('.'))
}

fn check_version(node: Option<&Node>) -> Result<(), Error> {
    let Some(node) = node else { return Ok(()) };
    let version = node.leaf("version = 1").map(ToString::to_string);
    version
        .and_then(|version| check_format(&version))
        .map_err(|error| error.at("version", node.line))
}

/// A place in a list, counted from 1.
fn read_place(node: &Node) -> Result<u32, Error> {
    let place = Form::Count(1, u32::MAX.into()).read(node.leaf("a number from 1 on")?)?;
    Ok(place.magnitude().unwrap_or(1.0) as u32)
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
        let is_known = Metric::find(&name).is_some() || DetailChart::find(&name).is_some();
        if (!is_known && name != OUTCOMES) || !is_plain {
            let others = DetailChart::names();
            let known = METRICS.iter().map(|metric| metric.name).chain([OUTCOMES]);
            let advice = hint(&name, known.chain(others.iter().map(String::as_str)));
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
