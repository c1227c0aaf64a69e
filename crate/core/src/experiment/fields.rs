//! Every setting that an experiment has.

use super::{Error, Experiment};
use crate::engine::RunSettings;
use crate::model::setting::Field;
use crate::model::{Form, Value, hint};
use crate::settings;
use crate::site::SiteSettings;
use crate::world::{ClassSettings, ConnectivitySettings, FaultSettings, NodeSettings, WorkloadSettings};

settings! {
    pub struct Sampling in "" {
        /// Fixes all luck. The same seed gives the same numbers on every machine.
        seed: u64 = "1", "Seed", Form::Count(0, (1 << 53) - 1);
        /// Independent runs of each protocol at each point. More give narrower intervals.
        replications: u32 = "10", "Replications", Form::Count(1, 10_000);
    }
}

/// Where a preset's value comes from. A value with no origin is assumed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Paper,
    Fitted,
}

impl Origin {
    pub fn name(self) -> &'static str {
        match self {
            Self::Paper => "paper",
            Self::Fitted => "fitted",
        }
    }
}

/// The keys that are not single values, each of which the reader treats in its own way.
pub const STRUCTURE: [&str; 12] = [
    "version",
    "title",
    "description",
    "protocols",
    "faults.script",
    "sweep",
    "origins.paper",
    "origins.fitted",
    "view.sliders",
    "view.charts",
    "view.log",
    "view.linear",
];

const WORLD: [&[Field]; 7] = [
    NodeSettings::FIELDS,
    ConnectivitySettings::FIELDS,
    WorkloadSettings::FIELDS,
    FaultSettings::FIELDS,
    ClassSettings::FIELDS,
    SiteSettings::FIELDS,
    RunSettings::FIELDS,
];

impl Experiment {
    /// In the order of files and forms.
    pub(crate) fn fields(&self) -> Vec<&'static Field> {
        Sampling::FIELDS.iter().chain(self.registry.options()).chain(WORLD.into_iter().flatten()).collect()
    }

    pub(crate) fn field(&self, key: &str) -> Option<&'static Field> {
        self.fields().into_iter().find(|field| field.key == key)
    }

    /// Like [`Experiment::field`], with an error that names the nearest known key.
    pub(super) fn known_field(&self, key: &str) -> Result<&'static Field, Error> {
        self.field(key).ok_or_else(|| self.unknown_key(key))
    }

    pub(super) fn unknown_key(&self, key: &str) -> Error {
        let keys: Vec<_> = self.fields().iter().map(|field| field.key).chain(STRUCTURE).collect();
        let name = key.rsplit('.').next().unwrap_or(key);
        // The right name in the wrong table is nearer than any spelling.
        let misplaced: Vec<_> = keys.iter().copied().filter(|known| known.rsplit('.').next() == Some(name)).collect();
        let advice = hint(key, if misplaced.is_empty() { keys } else { misplaced });
        Error::new(format!("unknown key{advice}")).at(key, None)
    }

    /// Whether the field has a say in this experiment. An option has none if no listed protocol has it.
    pub(crate) fn uses(&self, field: &Field) -> bool {
        field.section() != "options"
            || self.entries.iter().any(|entry| entry.definition.fields().any(|own| own.key == field.key))
    }

    pub(crate) fn swept_values(&self, field: &Field) -> Option<&[Value]> {
        self.sweep.iter().find(|axis| axis.field.key == field.key).map(|axis| axis.values.as_slice())
    }
}
