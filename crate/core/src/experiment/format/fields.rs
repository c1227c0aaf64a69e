//! Every setting that an experiment has.

use crate::engine::RunSettings;
use crate::model::setting::{Field, FromValue};
use crate::model::{Form, Value, intern_thin};
use crate::settings;
use crate::site::SiteSettings;
use crate::world::{
    BurstSettings, CellSettings, ClassSettings, DataSettings, EffectSettings, EnvironmentSettings,
    FaultSettings, FlatSettings, ModelSettings, NetworkSettings, NodeSettings, OnOffSettings,
    PerUseSettings, RegionSettings, ReplaySettings, ResourceSettings, RoomSettings,
    SharedOutageSettings, StallSettings, StepSettings, WaypointSettings, WorkloadSettings,
};

settings! {
    pub struct Sampling in "" {
        /// The number from which all random choices follow. The same seed gives the same results on every machine.
        seed: u64 = "1", "Seed", Form::Count(0, (1 << 53) - 1);
        /// How many times each protocol is run at each point, with different random numbers. More replications give
        /// narrower intervals.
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
        /// The widest 95% interval that you accept, measured from the mean to one end. Each point gets more
        /// replications until every protocol's interval is that narrow. For a rate, the value is a share of all
        /// transactions. For any other metric, it is a share of the mean.
        precision: Option<f64> = "off", "Precision", Form::Or(&Form::Share, "off");
        /// The metric whose interval must reach the precision.
        precision_of: MetricName = "commit_rate", "Precision of", PRECISION_METRICS;
        /// The most replications that a point may get in order to reach the precision.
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
pub const STRUCTURE: [&str; 25] = [
    "version",
    "title",
    "description",
    "protocols",
    "connectivity.schedules",
    "trace",
    "measured",
    "context",
    "transaction",
    "semantics",
    "exercise",
    "faults.script",
    "live.addresses",
    "sweep",
    "origins.paper",
    "origins.fitted",
    "view.sliders",
    "view.charts",
    "view.log",
    "view.linear",
    "view.overlay",
    "view.point",
    "view.replication",
    "view.watch",
    "view.baseline",
];

const WITH_LINK_CLASSES: &[&str] = &["on-off", "rooms", "cells", "per-use", "trace"];

/// The settings that count only when another has a certain value.
const CONDITIONAL: [(&[Field], &str, &[&str]); 14] = [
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
    (
        SharedOutageSettings::FIELDS,
        "connectivity.model",
        &["on-off", "cells", "trace"],
    ),
    (
        RegionSettings::FIELDS,
        "connectivity.model",
        &["on-off", "cells", "per-use", "trace"],
    ),
    (RoomSettings::FIELDS, "connectivity.model", &["rooms"]),
    (CellSettings::FIELDS, "connectivity.model", &["cells"]),
    (PerUseSettings::FIELDS, "connectivity.model", &["per-use"]),
    (FlatSettings::FIELDS, "workload.shape", &["flat"]),
    (StepSettings::FIELDS, "workload.shape", &["steps"]),
];

/// The key on which a field depends, if any, and the values for which it counts.
pub(crate) fn condition(field: &Field) -> Option<(&'static str, &'static [&'static str])> {
    if let Some(class) = field.section().strip_prefix("links.") {
        return Some(("nodes.link", std::slice::from_ref(intern_thin(class))));
    }
    let holds = |fields: &[Field]| fields.iter().any(|known| known.key == field.key);
    CONDITIONAL
        .into_iter()
        .find_map(|(fields, key, words)| holds(fields).then_some((key, words)))
}

pub const WORLD: [&[Field]; 30] = [
    NodeSettings::FIELDS,
    ModelSettings::FIELDS,
    OnOffSettings::FIELDS,
    SharedOutageSettings::FIELDS,
    RoomSettings::FIELDS,
    CellSettings::FIELDS,
    PerUseSettings::FIELDS,
    WaypointSettings::FIELDS,
    ReplaySettings::FIELDS,
    WorkloadSettings::FIELDS,
    FlatSettings::FIELDS,
    StepSettings::FIELDS,
    DataSettings::FIELDS,
    FaultSettings::FIELDS,
    BurstSettings::FIELDS,
    StallSettings::FIELDS,
    NetworkSettings::FIELDS,
    ResourceSettings::GROUPS[0],
    ResourceSettings::GROUPS[1],
    ResourceSettings::GROUPS[2],
    ResourceSettings::GROUPS[3],
    ResourceSettings::GROUPS[4],
    ResourceSettings::GROUPS[5],
    ClassSettings::FIELDS,
    RegionSettings::FIELDS,
    EnvironmentSettings::FIELDS,
    EffectSettings::FIELDS,
    SiteSettings::FIELDS,
    RunSettings::FIELDS,
    Precision::FIELDS,
];
