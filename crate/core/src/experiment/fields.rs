//! Every setting that an experiment has.

use super::{Error, Experiment};
use crate::engine::RunSettings;
use crate::model::setting::Field;
use crate::model::{Form, Value, hint};
use crate::settings;
use crate::site::SiteSettings;
use crate::world::{
    ClassSettings, FaultSettings, FlatSettings, ModelSettings, NodeSettings, OnOffSettings, RoomSettings, StepSettings,
    WorkloadSettings,
};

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
pub const STRUCTURE: [&str; 14] = [
    "version",
    "title",
    "description",
    "protocols",
    "connectivity.schedules",
    "faults.script",
    "sweep",
    "origins.paper",
    "origins.fitted",
    "view.sliders",
    "view.charts",
    "view.log",
    "view.linear",
    "view.overlay",
];

/// The settings that count only when another has a certain value.
const CONDITIONAL: [(&[Field], &str, &str); 4] = [
    (OnOffSettings::FIELDS, "connectivity.model", "on-off"),
    (RoomSettings::FIELDS, "connectivity.model", "rooms"),
    (FlatSettings::FIELDS, "workload.shape", "flat"),
    (StepSettings::FIELDS, "workload.shape", "steps"),
];

/// The key and the value on which a field depends, if any.
pub(crate) fn condition(field: &Field) -> Option<(&'static str, &'static str)> {
    let holds = |fields: &[Field]| fields.iter().any(|known| known.key == field.key);
    CONDITIONAL.into_iter().find_map(|(fields, key, word)| holds(fields).then_some((key, word)))
}

const WORLD: [&[Field]; 11] = [
    NodeSettings::FIELDS,
    ModelSettings::FIELDS,
    OnOffSettings::FIELDS,
    RoomSettings::FIELDS,
    WorkloadSettings::FIELDS,
    FlatSettings::FIELDS,
    StepSettings::FIELDS,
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

    /// Whether the key has this value, at any point of the sweep.
    pub(super) fn ever_has(&self, key: &str, word: &'static str) -> bool {
        let has = |field| self.swept_values(field).unwrap_or(&[self.values.get(field)]).contains(&Value::Word(word));
        WORLD.into_iter().flatten().find(|field| field.key == key).is_some_and(has)
    }

    /// Whether the field has a say in this experiment. An option has none if no listed protocol has it.
    pub(crate) fn uses(&self, field: &Field) -> bool {
        match field.section() {
            "options" => self.entries.iter().any(|entry| entry.definition.fields().any(|own| own.key == field.key)),
            _ => condition(field).is_none_or(|(key, word)| self.ever_has(key, word)),
        }
    }

    pub(crate) fn swept_values(&self, field: &Field) -> Option<&[Value]> {
        self.sweep.iter().find(|axis| axis.field.key == field.key).map(|axis| axis.values.as_slice())
    }
}
