//! Experiments: their format, presets and links, the runs that they ask for, and the statistics over those.

mod analysis;
mod conformance;
mod context;
mod document;
mod effort;
mod entries;
mod fields;
mod focus;
mod hazards;
mod hunt;
pub mod limits;
mod link;
mod plan;
mod precision;
mod presets;
mod read;
mod results;
mod run;
mod schedules;
mod script;
mod semantics;
mod shard;
mod stage;
mod statistics;
mod survey;
mod sweep;
mod table;
mod trace;
mod transaction;
mod validate;
mod warnings;
mod write;

use std::collections::BTreeMap;
use std::sync::Arc;

pub use analysis::Analysis;
pub(crate) use analysis::Figures;
pub use conformance::Conformance;
pub(crate) use effort::expected_transactions;
pub(crate) use fields::Origin;
#[cfg(test)]
pub(crate) use fields::condition;
pub(crate) use focus::{Focus, Subject};
pub(crate) use hunt::{Bench, placements, stormy};
pub use hunt::{Hunt, Search, Trial};
pub use link::Provenance;
pub use plan::Plan;
pub use presets::{PRESETS, Preset, SCENES};
pub use results::Results;
pub use run::Run;
pub(crate) use script::write as write_fault;
pub use shard::{Part, Shard};
pub(crate) use stage::Stage;
pub use statistics::Estimate;
pub(crate) use survey::{
    Bound, Check, Claim, MESSAGES, PAPERS, PERTURBATIONS, Paper, Ruling, Scale, Setup, WORLD_NAMES,
    WORLDS, paper_marks, paper_messages,
};
pub use survey::{Survey, Topic};
pub use trace::Digest;
pub(crate) use trace::TraceSource;
pub(crate) use write::json_value;

pub use crate::model::Error;
use crate::model::Value;
use crate::model::setting::{Field, Values};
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
    fn plain(definition: &'static Definition) -> Self {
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
    pins: Vec<(&'static str, bool)>,
    pub(crate) transaction: Option<transaction::Script>,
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
    provenance: Option<Provenance>,
    /// It was read from an empty text, and has not been changed since.
    blank: bool,
    /// The line on which a file gave each key.
    lines: BTreeMap<String, u32>,
}

impl Experiment {
    fn new(registry: &Registry) -> Self {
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
