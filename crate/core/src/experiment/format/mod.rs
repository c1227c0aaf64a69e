//! What an experiment is, and how it is read from and written to TOML, JSON and links.

mod fields;
mod link;
mod presets;
mod read;
pub(super) mod sections;
mod syntax;
pub(super) mod warnings;
mod write;

use std::collections::BTreeMap;
use std::sync::Arc;

#[cfg(test)]
pub(crate) use self::fields::condition;
pub(crate) use self::fields::{MetricName, Origin, Precision, Sampling};
pub use self::link::Provenance;
pub use self::presets::{PRESETS, Preset, SCENES};
pub(super) use self::read::check_format;
pub(crate) use self::sections::focus::{Focus, Subject};
pub(crate) use self::sections::script::write as write_fault;
pub use self::sections::trace::Digest;
pub(crate) use self::sections::trace::TraceSource;
use self::sections::{context, transaction};
use self::syntax::document;
pub(crate) use self::write::json_value;
use super::limits;
use crate::model::setting::{Field, Values};
use crate::model::{Error, Value};
use crate::protocols::{Definition, Registry};
use crate::world::semantics::Semantics;
use crate::world::{Fault, Schedules};

/// The version of the formats of experiments, links, results and histories.
pub(crate) const FORMAT: u32 = 1;

/// A protocol as an experiment lists it.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub definition: &'static Definition,
    pub label: String,
    pub options: Values,
}

impl Entry {
    pub(super) fn plain(definition: &'static Definition) -> Self {
        Self {
            definition,
            label: definition.name.into(),
            options: Values::default(),
        }
    }

    /// What figures call it: its label, or if it has none of its own, what its paper calls it.
    pub fn title(&self) -> &str {
        if self.label == self.definition.name {
            self.definition.title
        } else {
            &self.label
        }
    }
}

/// A swept key.
#[derive(Clone, Debug)]
pub(crate) struct Axis {
    pub field: &'static Field,
    pub values: Vec<Value>,
}

/// What to simulate. Each value is checked as it is read; [`Plan::new`] checks that they fit together.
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
    pub(crate) trace: TraceSource,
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
    pub(crate) watch: Option<Focus>,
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
            trace: TraceSource::default(),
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
            watch: None,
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
                ..Self::read(document::parse(text)?, registry)?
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
}
