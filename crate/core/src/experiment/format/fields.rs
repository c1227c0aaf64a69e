//! Every setting that an experiment has.

use super::Experiment;
use crate::engine::RunSettings;
use crate::model::setting::{Field, FromValue};
use crate::model::{Error, Form, Value, hint};
use crate::settings;
use crate::site::SiteSettings;
use crate::world::{
    CellSettings, ClassSettings, EnvironmentSettings, FaultSettings, FlatSettings, ModelSettings,
    NodeSettings, OnOffSettings, ReplaySettings, RoomSettings, StepSettings, WaypointSettings,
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

const PRECISION_METRICS: Form = Form::Choice(&[
    "commit_rate",
    "abort_rate",
    "blocking_time",
    "lock_time",
    "execution_time",
    "response_time",
    "throughput",
    "messages",
    "wireless_messages",
]);

#[derive(Clone, Copy, Debug)]
pub struct MetricName(pub &'static str);

impl FromValue for MetricName {
    fn from_value(value: Value) -> Option<Self> {
        if let Value::Word(name) = value {
            Some(Self(name))
        } else {
            None
        }
    }
}

settings! {
    pub struct Precision in "run." {
        /// Adds replications at each point until every protocol's interval reaches no further than this from its mean:
        /// as a share of the mean, or for a rate, as a share of all transactions.
        precision: Option<f64> = "off", "Precision", Form::Or(&Form::Share, "off");
        /// The metric that the precision is for.
        precision_of: MetricName = "commit_rate", "Precision of", PRECISION_METRICS;
        /// The most replications that the precision may take.
        most_replications: u32 = "100", "Most replications", Form::Count(2, 10_000);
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
pub const STRUCTURE: [&str; 20] = [
    "version",
    "title",
    "description",
    "protocols",
    "connectivity.schedules",
    "trace",
    "context",
    "transaction",
    "semantics",
    "faults.script",
    "sweep",
    "origins.paper",
    "origins.fitted",
    "view.sliders",
    "view.charts",
    "view.log",
    "view.linear",
    "view.overlay",
    "view.watch",
    "view.baseline",
];

const WITH_LINK_CLASSES: &[&str] = &["on-off", "rooms", "cells", "per-use", "trace"];

/// The settings that count only when another has a certain value.
const CONDITIONAL: [(&[Field], &str, &[&str]); 11] = [
    (
        OnOffSettings::FIELDS.split_at(1).0,
        "connectivity.model",
        &["on-off", "cells", "per-use", "waypoint"],
    ),
    (
        OnOffSettings::FIELDS.split_at(2).0,
        "connectivity.model",
        &["on-off", "cells", "waypoint"],
    ),
    (
        OnOffSettings::FIELDS,
        "connectivity.model",
        &["on-off", "cells", "waypoint", "trace"],
    ),
    (ReplaySettings::FIELDS, "connectivity.model", &["trace"]),
    (
        WaypointSettings::FIELDS,
        "connectivity.model",
        &["waypoint"],
    ),
    (
        NodeSettings::FIELDS.split_at(4).1,
        "connectivity.model",
        WITH_LINK_CLASSES,
    ),
    (
        ClassSettings::FIELDS.split_at(4).1,
        "connectivity.model",
        WITH_LINK_CLASSES,
    ),
    (RoomSettings::FIELDS, "connectivity.model", &["rooms"]),
    (CellSettings::FIELDS, "connectivity.model", &["cells"]),
    (FlatSettings::FIELDS, "workload.shape", &["flat"]),
    (StepSettings::FIELDS, "workload.shape", &["steps"]),
];

/// The key on which a field depends, if any, and the values for which it counts.
pub(crate) fn condition(field: &Field) -> Option<(&'static str, &'static [&'static str])> {
    let holds = |fields: &[Field]| fields.iter().any(|known| known.key == field.key);
    CONDITIONAL
        .into_iter()
        .find_map(|(fields, key, words)| holds(fields).then_some((key, words)))
}

const WORLD: [&[Field]; 16] = [
    NodeSettings::FIELDS,
    ModelSettings::FIELDS,
    OnOffSettings::FIELDS,
    RoomSettings::FIELDS,
    CellSettings::FIELDS,
    WaypointSettings::FIELDS,
    ReplaySettings::FIELDS,
    WorkloadSettings::FIELDS,
    FlatSettings::FIELDS,
    StepSettings::FIELDS,
    FaultSettings::FIELDS,
    ClassSettings::FIELDS,
    EnvironmentSettings::FIELDS,
    SiteSettings::FIELDS,
    RunSettings::FIELDS,
    Precision::FIELDS,
];

impl Experiment {
    /// In the order of files and forms.
    pub(crate) fn fields(&self) -> Vec<&'static Field> {
        let context = self
            .dimensions
            .iter()
            .filter(|own| own.declared)
            .flat_map(|own| &own.states);
        let named = context.chain(self.transaction.iter().flat_map(|script| &script.fields));
        let mut fields = Vec::from_iter(Sampling::FIELDS);
        fields.extend(self.registry.options());
        for group in WORLD {
            fields.extend(group);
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
    pub(in crate::experiment) fn known_field(&self, key: &str) -> Result<&'static Field, Error> {
        self.field(key).ok_or_else(|| self.unknown_key(key))
    }

    pub(in crate::experiment) fn unknown_key(&self, key: &str) -> Error {
        if key.starts_with("semantics.") {
            let reason = "cannot be set alone; give all of it, as in semantics={ sources = { f1 = \"hotel\" } }";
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
    pub(in crate::experiment) fn ever_has(&self, key: &str, word: &'static str) -> bool {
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
            "options" => self
                .entries
                .iter()
                .any(|entry| entry.definition.fields().any(|own| own.key == field.key)),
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
}
