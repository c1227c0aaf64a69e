//! What an experiment is, and how it is read from and written to TOML, JSON and links.

mod entry;
mod fields;
pub(super) mod lesson;
pub(super) mod link;
mod presets;
mod read;
mod scaling;
mod scripted;
pub(super) mod sections;
mod syntax;
mod version;
mod write;

use std::collections::BTreeMap;
use std::sync::Arc;

pub(crate) use self::entry::Entry;
pub(crate) use self::fields::condition;
pub(crate) use self::fields::{MetricName, Origin, Precision, Sampling};
use self::fields::{STRUCTURE, WORLD};
pub use self::presets::{PRESETS, Preset, SCENES};
use self::read::Reader;
pub(super) use self::scaling::scaled;
pub use self::scripted::ScriptFiles;
use self::scripted::no_files;
use self::sections::addresses::Addresses;
use self::sections::context::{self, ContextEditor};
use self::sections::exercise::Exercise;
pub(crate) use self::sections::focus::{Focus, Subject};
use self::sections::measured::MeasuredSource;
pub(crate) use self::sections::script::write as write_fault;
pub use self::sections::trace::Digest;
pub(crate) use self::sections::trace::TraceSource;
use self::sections::{sweep, transaction};
use self::syntax::document;
use self::syntax::document::Node;
use self::syntax::toml_writer::to_toml;
pub(crate) use self::version::FORMAT;
pub use self::version::Provenance;
pub(super) use self::version::check_format;
pub(crate) use self::write::{document as experiment_json, json_value};
use super::limits;
use crate::import::traces;
use crate::model::setting::{Field, Values};
use crate::model::{Error, Value};
use crate::model::{hint, quote};
use crate::protocols::Registry;
use crate::world::context::{BANDWIDTH, PRICE};
use crate::world::semantics::Semantics;
use crate::world::{EffectSettings, Fault, LinkFields, Schedules};

/// A swept key.
#[derive(Clone, Debug)]
pub(crate) struct Axis {
    pub field: &'static Field,
    pub values: Vec<Value>,
}

/// What to simulate. Each value is checked as it is read; [`Plan::new`](crate::experiment::Plan::new)
/// checks that they fit together.
#[derive(Clone, Debug)]
pub struct Experiment {
    pub(crate) registry: Registry,
    pub(crate) title: String,
    pub(crate) description: String,
    pub(crate) entries: Vec<Entry>,
    pub(crate) values: Values,
    pub(crate) sweep: Vec<Axis>,
    pub(crate) script: Vec<Fault>,
    pub(crate) schedules: Schedules,
    pub(crate) addresses: Addresses,
    pub(crate) trace: TraceSource,
    pub(crate) measured: Vec<MeasuredSource>,
    /// The built-in classes of `[links]`, and then the user's own.
    pub(crate) links: Vec<LinkFields>,
    pub(crate) dimensions: Vec<context::Dimension>,
    /// The states of the context that were set one by one, each with whether that was since the last plan.
    pub(super) pins: Vec<(&'static str, bool)>,
    pub(crate) transaction: Option<transaction::WrittenTransaction>,
    /// As it was given, if it was, and as it was understood.
    pub(crate) semantics: (Option<serde_json::Value>, Arc<Semantics>),
    pub(crate) origins: BTreeMap<&'static str, Origin>,
    pub(crate) sliders: Vec<&'static Field>,
    pub(crate) charts: Vec<String>,
    /// The metrics whose charts have a set scale.
    pub(crate) log: Vec<String>,
    pub(crate) linear: Vec<String>,
    /// Whether further swept keys make more series in one panel, and not more panels.
    pub(crate) overlay: bool,
    /// The label of the entry from which the others' differences are given, if any are.
    pub(crate) baseline: String,
    /// The sweep point that a chart of one point shows, and the replication that a timeline shows. Both count from 1.
    pub(crate) point: u32,
    pub(crate) replication: u32,
    pub(crate) watch: Option<Focus>,
    pub(crate) exercise: Option<Exercise>,
    pub(super) provenance: Option<Provenance>,
    /// It was read from an empty text, and has not been changed since.
    pub(super) blank: bool,
    /// The line on which a file gave each key.
    pub(super) lines: BTreeMap<String, u32>,
}

impl Experiment {
    pub(super) fn new(registry: &Registry) -> Self {
        let known = ["2pc", "m-2pc", "pptc", "ft-pptc", "ft-pptc-rec"]
            .into_iter()
            .filter_map(|name| registry.find(name));
        let mut experiment = Self {
            registry: registry.clone(),
            title: String::new(),
            description: String::new(),
            entries: known.map(Entry::plain).collect(),
            values: Values::default(),
            sweep: Vec::new(),
            script: Vec::new(),
            schedules: Schedules::new(),
            addresses: Addresses::new(),
            trace: TraceSource::default(),
            measured: Vec::new(),
            links: LinkFields::built_in(),
            dimensions: context::Dimension::built_in(),
            pins: Vec::new(),
            transaction: None,
            semantics: Default::default(),
            origins: BTreeMap::new(),
            sliders: Vec::new(),
            charts: ["commit_rate", "abort_rate", "blocking_time", "throughput"]
                .map(String::from)
                .into(),
            log: Vec::new(),
            linear: Vec::new(),
            overlay: false,
            baseline: String::new(),
            point: 1,
            replication: 1,
            watch: None,
            exercise: None,
            provenance: None,
            blank: false,
            lines: BTreeMap::new(),
        };
        let sliders = [
            "connectivity.disconnection",
            "connectivity.cycle",
            "faults.loss",
            "faults.crash",
        ];
        experiment.sliders = sliders
            .into_iter()
            .filter_map(|key| experiment.field(key))
            .collect();
        experiment
    }

    /// Reads an experiment in TOML or JSON, a saved result, or a link.
    pub fn parse(text: &str, registry: &Registry) -> Result<Self, Error> {
        Self::parse_with(text, registry, &mut no_files)
    }

    /// Like [`Experiment::parse`], for a text that may name a `script_file`. A link never gets to.
    pub fn parse_with(text: &str, registry: &Registry, files: ScriptFiles) -> Result<Self, Error> {
        limits::check_file_size(text.len())?;
        let text = text.trim_start_matches('\u{feff}');
        if text.trim_start().starts_with("{\"event\"") {
            Err(Error::new(
                "this is a history, and no experiment; `commitlab check` judges it",
            ))
        } else if Self::is_link(text) {
            link::read(text.trim(), registry)
        } else {
            Ok(Self {
                blank: text.trim().is_empty(),
                ..read::experiment(document::parse(text)?, registry, files)?
            })
        }
    }

    /// Like [`Experiment::parse`], for the bytes of a file in UTF-8, or in UTF-16 with a byte-order mark.
    pub fn parse_bytes(bytes: &[u8], registry: &Registry) -> Result<Self, Error> {
        Self::parse(&Self::decode(bytes)?, registry)
    }

    /// The text of a file, whether or not it is a good experiment.
    pub fn decode(bytes: &[u8]) -> Result<String, Error> {
        limits::check_file_size(bytes.len())?;
        crate::import::decode(bytes)
    }

    /// Whether the text is meant as a link, and not as a file's name or content.
    pub fn is_link(text: &str) -> bool {
        link::is_link(text)
    }

    pub fn title(&self) -> &str {
        &self.title
    }

    /// The place of the baseline among the entries.
    pub(crate) fn baseline(&self) -> Option<usize> {
        let place = |is_it: &dyn Fn(&str) -> bool| {
            self.entries.iter().position(|entry| is_it(&entry.label))
        };
        place(&|label| label == self.baseline)
            .or_else(|| place(&|label| label.eq_ignore_ascii_case(&self.baseline)))
    }

    /// The metrics that it asks to have charted.
    pub fn charts(&self) -> &[String] {
        &self.charts
    }

    /// What its link or saved result says about the run that it came from. Changing the experiment clears this.
    pub fn provenance(&self) -> Option<&Provenance> {
        self.provenance.as_ref()
    }

    /// The preset or scene with this name.
    pub fn preset(name: &str, registry: &Registry) -> Result<Self, Error> {
        let all = || PRESETS.iter().chain(SCENES);
        match all().find(|preset| preset.name.eq_ignore_ascii_case(name.trim())) {
            Some(preset) => Self::parse(preset.toml, registry),
            None => Err(Error::new(format!(
                "unknown preset {}{}",
                quote(name),
                hint(name, all().map(|preset| preset.name))
            ))),
        }
    }

    /// Sets a dotted key. The value is read as TOML, or else as text. A swept key stops being swept.
    pub fn set(&mut self, key: &str, value: &str) -> Result<(), Error> {
        self.set_with(key, value, &mut no_files)
    }

    /// Like [`Experiment::set`], for a value that may name a `script_file`.
    #[doc(hidden)]
    pub fn set_with(&mut self, key: &str, value: &str, files: ScriptFiles) -> Result<(), Error> {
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
        let mut reader = Reader::new(&mut changed, files);
        reader.assign(key, &node)?;
        let keys = reader.into_keys();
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

    /// Sweeps a key over values that are separated by commas, besides any other keys that are swept.
    pub fn sweep(&mut self, key: &str, values: &str) -> Result<(), Error> {
        let key = key.trim();
        let node = if values.trim_start().starts_with('[') {
            Node::from_argument(values)
        } else {
            Node::text(values)
        };
        sweep::read_axis(self, key, &node).map_err(|error| error.at(key, None))?;
        self.origins.remove(key);
        self.lines.remove(key);
        self.provenance = None;
        Ok(())
    }

    pub fn clear_sweep(&mut self) {
        self.sweep.clear();
        self.provenance = None;
    }

    /// The full experiment, with every default filled in.
    pub fn to_toml(&self) -> String {
        to_toml(&write::document(self, true, usize::MAX))
    }

    /// The experiment without the settings that have their defaults, and with its trace by name and hash alone.
    pub fn to_short_toml(&self) -> String {
        to_toml(&write::document(self, false, 0))
    }

    /// The link to this experiment on the page at `base`.
    pub fn link(&self, base: &str) -> String {
        link::write(self, base, self.provenance.as_ref())
    }

    /// The name of the trace file that it needs and does not hold. [`Plan::new`](crate::experiment::Plan::new) refuses it until then.
    pub fn wanted_trace(&self) -> Option<&str> {
        if self.trace.digest.is_none() && self.ever_has("connectivity.model", "trace") {
            self.trace.file.as_deref()
        } else {
            None
        }
    }

    /// Reads the bytes of the trace file. If the experiment has a hash, a file that is known to be another is refused.
    pub fn attach_trace(&mut self, bytes: &[u8]) -> Result<Digest, Error> {
        self.trace.attach(&traces::unpack(bytes)?)
    }

    /// Takes contacts that were read before, if they are the ones that its hash names.
    #[doc(hidden)]
    pub fn offer_trace(&mut self, digest: &Digest) {
        if self.trace.hash.as_deref() == Some(digest.hash())
            && digest.contacts().reading == self.trace.reading.to_string()
        {
            self.trace.digest.get_or_insert_with(|| digest.clone());
        }
    }

    /// The contacts that it holds.
    pub fn trace(&self) -> Option<&Digest> {
        self.trace.digest.as_ref()
    }

    /// In the order of files and forms.
    pub(crate) fn fields(&self) -> Vec<&'static Field> {
        let context = self
            .dimensions
            .iter()
            .filter(|own| own.declared)
            .flat_map(|own| &own.states);
        let named = context.chain(self.transaction.iter().flat_map(|script| &script.fields));
        let mut fields = Vec::from_iter(Sampling::FIELDS);
        fields.extend(self.script_options());
        fields.extend(self.registry.options());
        for group in WORLD {
            fields.extend(group);
        }
        for class in &self.links {
            fields.extend(class.all());
        }
        fields.extend(named);
        fields
    }

    /// The same, and the states of dimensions that the experiment does not mention.
    pub(crate) fn possible_fields(&self) -> impl Iterator<Item = &'static Field> {
        let unmentioned = self
            .dimensions
            .iter()
            .filter(|dimension| !dimension.declared);
        self.fields()
            .into_iter()
            .chain(unmentioned.flat_map(|dimension| dimension.states.iter().copied()))
    }

    pub(crate) fn field(&self, key: &str) -> Option<&'static Field> {
        let is_alike = |field: &&Field| field.key.eq_ignore_ascii_case(key.trim());
        self.possible_fields()
            .find(|field| field.key == key)
            .or_else(|| self.possible_fields().find(is_alike))
    }

    /// Like [`Experiment::field`], with an error that names the nearest known key.
    pub(super) fn known_field(&self, key: &str) -> Result<&'static Field, Error> {
        self.field(key).ok_or_else(|| self.unknown_key(key))
    }

    pub(super) fn unknown_key(&self, key: &str) -> Error {
        if key.starts_with("semantics.") {
            let reason = "cannot be set alone; give all of it, as in semantics={ sources = { f1 = \"hotel\" } }";
            return Error::new(reason).at(key, None);
        }
        if key.starts_with("exercise.") {
            let reason = "cannot be set alone; give all of it, as in exercise={ conditions = [\"commit_rate>=90%\"] }";
            return Error::new(reason).at(key, None);
        }
        if key.starts_with("view.watch.") {
            let reason = "cannot be set alone; give all of it, as in view.watch={ protocol = \"2pc\", transaction = 1 }";
            return Error::new(reason).at(key, None);
        }
        if key.starts_with("transaction.") && !key.starts_with("transaction.fails") {
            let reason = "cannot be set alone; give all of it, as in transaction={ fragments = [{ host = \"fixed\" }] }";
            return Error::new(reason).at(key, None);
        }
        let keys: Vec<_> = self
            .possible_fields()
            .map(|field| field.key)
            .chain(STRUCTURE)
            .collect();
        let name = key.rsplit('.').next().unwrap_or(key);
        // The right name in the wrong table is nearer than any spelling.
        let misplaced: Vec<_> = keys
            .iter()
            .copied()
            .filter(|known| known.rsplit('.').next() == Some(name))
            .collect();
        let advice = hint(
            key,
            if misplaced.is_empty() {
                keys
            } else {
                misplaced
            },
        );
        Error::new(format!("unknown key{advice}")).at(key, None)
    }

    /// Whether the key has this value, at any point of the sweep.
    pub(super) fn ever_has(&self, key: &str, word: &'static str) -> bool {
        let has = |field| {
            self.swept_values(field)
                .unwrap_or(&[self.values.get(field)])
                .contains(&Value::Word(word))
        };
        WORLD
            .into_iter()
            .flatten()
            .find(|field| field.key == key)
            .is_some_and(has)
    }

    /// Whether the field has a say in this experiment. An option has none if no listed protocol has it.
    pub(crate) fn uses(&self, field: &Field) -> bool {
        match field.section() {
            "options" => self.entries.iter().any(|entry| entry.heeds(field)),
            _ => condition(field)
                .is_none_or(|(key, words)| words.iter().any(|word| self.ever_has(key, word))),
        }
    }

    pub(crate) fn swept_values(&self, field: &Field) -> Option<&[Value]> {
        self.sweep
            .iter()
            .find(|axis| axis.field.key == field.key)
            .map(|axis| axis.values.as_slice())
    }

    pub(super) fn dimension_of(&self, field: &Field) -> Option<usize> {
        self.dimensions
            .iter()
            .position(|dimension| dimension.states.contains(&field))
    }

    /// Whether a state's probability can differ from point to point, as it does if any state of its dimension is swept.
    pub(crate) fn varies(&self, state: &Field) -> bool {
        let dimension = self.dimension_of(state);
        self.sweep
            .iter()
            .any(|axis| self.dimension_of(axis.field) == dimension)
    }

    /// Whether a form offers the field. Of the dimensions that nothing mentions, only two act on every protocol,
    /// and any to which a setting gives an effect.
    pub(crate) fn is_offered(&self, field: &Field) -> bool {
        let has_effect = |index: usize| {
            EffectSettings::FIELDS.iter().any(|effect| {
                let is_set = self.values.get(effect) != effect.default()
                    || self.swept_values(effect).is_some();
                EffectSettings::state_of(effect).is_some_and(|state| state.dimension == index)
                    && is_set
            })
        };
        let is_offered = |index: usize| {
            self.dimensions[index].declared
                || [BANDWIDTH, PRICE].contains(&index)
                || has_effect(index)
        };
        self.swept_values(field).is_some() || self.dimension_of(field).is_none_or(is_offered)
    }

    /// The field's value, also if its dimension is not declared.
    pub(crate) fn shown_value(&self, field: &Field) -> Value {
        let is_certain = self
            .dimensions
            .iter()
            .any(|dimension| !dimension.declared && dimension.states[0] == field);
        if is_certain {
            Value::Number(1.0)
        } else {
            self.values.get(field)
        }
    }

    fn edit_context(&mut self) -> ContextEditor<'_> {
        ContextEditor {
            dimensions: &mut self.dimensions,
            pins: &mut self.pins,
            values: &mut self.values,
        }
    }

    /// What was said of the fragments of any earlier transaction goes with it.
    fn set_transaction(&mut self, transaction: transaction::WrittenTransaction) {
        let old = self.transaction.replace(transaction);
        for field in old.into_iter().flat_map(|old| old.fields) {
            self.values.0.remove(field.key);
            self.sweep.retain(|axis| axis.field != field);
            self.sliders.retain(|slider| *slider != field);
            self.origins.remove(field.key);
        }
        self.values
            .0
            .insert("workload.shape", Value::Word("written"));
    }
}
