//! The settings that can have no effect in an experiment, each with the reason.
//!
//! A rule here must hold for every run, so the list is not complete: a setting that is not on it may still change nothing.

use serde::Serialize;

use super::idle_turns;
use crate::experiment::{Experiment, Plan, condition};
use crate::model::Value;
use crate::model::setting::Field;
use crate::protocols::Registry;
use crate::world::EffectSettings;

/// A setting that has no effect.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[doc(hidden)]
pub struct IdleSetting {
    key: &'static str,
    label: &'static str,
    reason: String,
}

/// What another setting must be.
#[derive(Clone, Copy)]
enum Need {
    OneOf(&'static [&'static str]),
    AboveZero,
    AboveOne,
    /// It is a number, and not its word for none.
    Set,
    On,
}

/// The first setting counts only if the second meets the need.
#[rustfmt::skip]
const RULES: [(&str, &str, Need); 28] = [
    ("options.backoff", "options.resubmits", Need::AboveZero),
    ("options.experience", "options.lifetime", Need::Set),
    ("environment.unsuited_failure", "workload.shape", Need::OneOf(&["written"])),
    ("connectivity.forecast_error", "connectivity.predictable", Need::AboveZero),
    ("connectivity.station_outage_length", "connectivity.station_outage", Need::AboveZero),
    ("regions.delay", "regions.count", Need::AboveOne),
    ("workload.rate", "workload.arrivals", Need::OneOf(&["poisson"])),
    ("workload.in_flight", "workload.arrivals", Need::OneOf(&["closed"])),
    ("workload.think", "workload.arrivals", Need::OneOf(&["closed"])),
    ("workload.hot_share", "workload.hot_items", Need::AboveZero),
    ("faults.repair", "faults.crash", Need::AboveZero),
    ("faults.crashing", "faults.crash", Need::AboveZero),
    ("faults.burst_length", "faults.burst", Need::AboveZero),
    ("faults.burst_loss", "faults.burst", Need::AboveZero),
    ("faults.slowdown", "faults.slow", Need::AboveZero),
    ("faults.pause_length", "faults.pause", Need::AboveZero),
    ("workload.compensation_tries", "workload.floor", Need::Set),
    ("network.resend_after", "network.transport", Need::OneOf(&["reliable"])),
    ("network.longest_backoff", "network.transport", Need::OneOf(&["reliable"])),
    ("timing.laptop", "nodes.device", Need::OneOf(&["laptop", "mixed"])),
    ("timing.pda", "nodes.device", Need::OneOf(&["pda", "mixed"])),
    ("timing.phone", "nodes.device", Need::OneOf(&["phone", "mixed"])),
    ("timing.wlan", "nodes.link", Need::OneOf(&["wlan", "mixed"])),
    ("timing.umts", "nodes.link", Need::OneOf(&["umts", "mixed"])),
    ("timing.gsm", "nodes.link", Need::OneOf(&["gsm", "mixed"])),
    ("environment.recharge", "environment.battery", Need::Set),
    ("run.precision_of", "run.precision", Need::Set),
    ("run.most_replications", "run.precision", Need::Set),
];

/// The length of a run follows from the shared values of these, whatever the protocols make of them.
const SET_THE_LENGTH: [&str; 3] = ["options.lifetime", "options.resubmits", "options.backoff"];

impl Need {
    fn is_met(self, value: Value) -> bool {
        match (self, value) {
            (Self::OneOf(words), Value::Word(word)) => words.contains(&word),
            (Self::OneOf(_), _) => false,
            (Self::AboveZero, _) => value.magnitude() != Some(0.0),
            (Self::AboveOne, _) => value.magnitude() > Some(1.0),
            (Self::Set, _) => !matches!(value, Value::Word(_)),
            (Self::On, _) => value == Value::Switch(true),
        }
    }

    fn words(self) -> String {
        match self {
            Self::OneOf(words) => words.join(" or "),
            Self::AboveZero => "above 0".into(),
            Self::AboveOne => "above 1".into(),
            Self::Set => "set to a number".into(),
            Self::On => "on".into(),
        }
    }
}

/// The experiment, and its fields at hand.
struct Idleness<'a> {
    experiment: &'a Experiment,
    fields: Vec<&'static Field>,
    /// No protocol is from another crate, which could read any setting.
    is_built_in: bool,
}

impl Idleness<'_> {
    /// Why a setting that needs this of `key` has no effect, if no protocol at any point meets the need.
    fn unmet(&self, key: &str, need: Need) -> Option<String> {
        let experiment = self.experiment;
        let field = self.fields.iter().find(|field| field.key == key)?;
        let shared = [experiment.values.get(field)];
        let shared = experiment.swept_values(field).unwrap_or(&shared);
        let entries = experiment.entries.iter();
        let own = entries.filter_map(|entry| entry.options.0.get(key));
        if shared.iter().chain(own).any(|value| need.is_met(*value)) {
            return None;
        }
        Some(format!(
            "It counts only if “{}” is {}.",
            field.label,
            need.words()
        ))
    }

    fn lacks(&self, key: &str, word: &'static [&'static str]) -> bool {
        self.unmet(key, Need::OneOf(word)).is_some()
    }

    /// Why a setting of a resource, a stall or a context has no effect, if it has none.
    fn unmet_by_costs(&self, field: &Field) -> Option<String> {
        if let Some(state) = EffectSettings::state_of(field) {
            // A limited battery runs low by itself.
            let is_battery = field.name() == "low_battery_slowdown";
            if is_battery && self.unmet("environment.battery", Need::Set).is_none() {
                return None;
            }
            let chance = self.experiment.field(&state.key())?;
            let is_possible = self.experiment.varies(chance)
                || Need::AboveZero.is_met(self.experiment.shown_value(chance));
            return (!is_possible)
                .then(|| format!("It counts only if “{}” is above 0.", chance.label));
        }
        let device: &[_] = match field.section() {
            "resources.laptop" => &["laptop", "mixed"],
            "resources.pda" => &["pda", "mixed"],
            "resources.phone" => &["phone", "mixed"],
            _ => &[],
        };
        if !device.is_empty()
            && let Some(reason) = self.unmet("nodes.device", Need::OneOf(device))
        {
            return Some(reason);
        }
        let is_zero = |key| self.unmet(key, Need::AboveZero).is_some();
        let takes_no_time = |own: &&Field| {
            let values = [self.experiment.values.get(own)];
            let values = self.experiment.swept_values(own).unwrap_or(&values);
            own.name() != "log_force"
                || values
                    .iter()
                    .all(|value| value.magnitude().is_none_or(|time| time == 0.0))
        };
        let reason = match field.name() {
            "group_commit" if self.fields.iter().all(takes_no_time) => {
                "It counts only if a forced write takes time."
            }
            "stalling" if is_zero("faults.slow") && is_zero("faults.pause") => {
                "No node is slow or pauses at random."
            }
            _ => return None,
        };
        Some(reason.into())
    }

    fn reason(&self, field: &Field) -> Option<String> {
        let entries = &self.experiment.entries;
        if let Some((key, words)) = condition(field)
            && let Some(reason) = self.unmet(key, Need::OneOf(words))
        {
            return Some(reason);
        }
        if let Some(reason) = self.unmet_by_costs(field) {
            return Some(reason);
        }
        if field.section() == "options" && !self.is_built_in {
            return None;
        }
        if field.section() == "options" && !SET_THE_LENGTH.contains(&field.key) {
            let mut owners = entries
                .iter()
                .filter(|entry| entry.definition.fields().any(|own| own.key == field.key));
            if !self.experiment.uses(field) {
                return Some("None of the chosen protocols has this option.".into());
            }
            if owners.all(|entry| entry.options.0.contains_key(field.key)) {
                return Some("Each protocol that has this option sets its own value.".into());
            }
        }
        if let Some((_, key, need)) = RULES.iter().find(|rule| rule.0 == field.key) {
            return self.unmet(key, *need);
        }
        let lists = |start: &str| {
            entries
                .iter()
                .any(|entry| entry.definition.name.starts_with(start))
        };
        let is_ad_hoc_alone = || self.lacks("connectivity.model", &["on-off", "cells", "per-use"]);
        let is_auto = |key| !self.lacks(key, &["auto"]);
        let is_zero = |key| self.unmet(key, Need::AboveZero).is_some();
        let reason = match field.key {
            "connectivity.tunnel_length" | "connectivity.group"
                if is_zero("connectivity.tunnels")
                    && self.unmet("connectivity.tunnel_at", Need::Set).is_some() =>
            {
                "There are no tunnels."
            }
            "options.extension" | "options.max_extensions" | "options.extension_growth"
                if self.unmet("options.extensions", Need::On).is_some() =>
            {
                return self.unmet("options.lifetime", Need::OneOf(&["undefined"]));
            }
            "connectivity.whole_cell" if self.experiment.script.is_empty() => {
                "No fault is scripted."
            }
            "options.variant"
                if entries
                    .iter()
                    .all(|entry| entry.definition.repaired.is_none()) =>
            {
                "None of the chosen protocols has a repaired variant."
            }
            "options.acceptors"
                if !lists("paxos-commit") && self.lacks("options.core", &["paxos-commit"]) =>
            {
                "None of the chosen protocols runs Paxos Commit."
            }
            "workload.interactions" if self.is_built_in && !lists("muct") => {
                "Only MUCT has interactions."
            }
            "connectivity.cycle" if self.lacks("connectivity.model", &["waypoint"]) => {
                return self.unmet("connectivity.disconnection", Need::AboveZero);
            }
            "connectivity.cycle" | "connectivity.disconnection"
                if is_ad_hoc_alone()
                    && !is_auto("connectivity.spacing")
                    && !is_auto("connectivity.outage") =>
            {
                "The length of a disconnection and the time between two are both set."
            }
            _ => return None,
        };
        Some(reason.into())
    }
}

impl Plan {
    /// A warning for each setting of the world that has been given a value or is swept, and has no effect.
    #[doc(hidden)]
    pub fn idle_warnings(&self) -> Vec<String> {
        let experiment = &self.experiment;
        let mut warnings = Vec::new();
        for IdleSetting { key, reason, .. } in self.idle_settings() {
            let Some(field) = experiment.field(key) else {
                continue;
            };
            let is_given = experiment.values.get(field) != field.default()
                || experiment.swept_values(field).is_some();
            // The plan's own warnings cover the others.
            if is_given && experiment.uses(field) && field.section() != "options" {
                warnings.push(format!("{key}: has no effect in this experiment. {reason}"));
            }
        }
        warnings.extend(
            experiment
                .entries
                .iter()
                .filter_map(|entry| idle_turns::warning(self, entry)),
        );
        warnings
    }

    fn idleness(&self) -> Idleness<'_> {
        // The default would bring every protocol's code into the page's first download.
        let built_in = Registry::lean();
        let mut entries = self.experiment.entries.iter();
        Idleness {
            experiment: &self.experiment,
            fields: self.experiment.fields(),
            is_built_in: entries.all(|entry| {
                entry.script.is_none() && built_in.find(entry.definition.name).is_some()
            }),
        }
    }

    /// Why no value of this setting would change a run, if that is certain.
    pub(crate) fn why_idle(&self, field: &Field) -> Option<String> {
        self.idleness().reason(field)
    }

    /// Settings of which it is certain that no value would change a run, while the others stay as they are.
    #[doc(hidden)]
    pub fn idle_settings(&self) -> Vec<IdleSetting> {
        let idleness = self.idleness();
        let idle = |field: &&'static Field| {
            Some(IdleSetting {
                key: field.key,
                label: field.label,
                reason: idleness.reason(field)?,
            })
        };
        idleness.fields.iter().filter_map(idle).collect()
    }
}
