//! The answer to which protocol to choose, and with which settings.

mod cautions;
mod map;
mod sensitivity;
mod tuning;
pub(super) mod words;

use std::fmt;

use serde::Serialize;
use serde_json::{Map, Value};

use super::Table;
use super::chart::choice as figures;
use crate::experiment::choice::Method;
use crate::experiment::{Experiment, Inquiry};

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct Link {
    label: String,
    link: String,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(rename = "ChoiceAnswer"))]
pub struct Answer {
    /// It says whether anything meets the conditions.
    is_found: bool,
    headline: String,
    notes: Vec<String>,
    table: Table,
    links: Vec<Link>,
    /// The same for programs. Each task has fields of its own.
    #[serde(flatten)]
    #[cfg_attr(test, ts(skip))]
    fields: Map<String, Value>,
}

impl Inquiry {
    /// What the user should know of the question before any run is made.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for (axis, value) in self.plan.experiment.sweep.iter().zip(&self.plan.points[0]) {
            let key = axis.field.key;
            if self.varied.iter().all(|own| own.field.key != key) {
                warnings.push(format!(
                    "{key} is swept, and only its first value, {value}, is used here. Set it to choose another."
                ));
            }
        }
        for varied in &self.varied {
            let plans = self.candidates.iter().flat_map(|own| &own.results);
            let mut plans = plans
                .map(|results| results.plan())
                .filter(|plan| plan.experiment.entries[0].heeds(varied.field));
            let reason_in = |plan: &crate::experiment::Plan| plan.why_idle(varied.field);
            if let Some(reason) = plans.next().and_then(reason_in)
                && plans.all(|plan| reason_in(plan).is_some())
            {
                warnings.push(format!("{} has no effect here. {reason}", varied.field.key));
            }
        }
        warnings
    }

    /// What could not be measured, and why.
    fn omissions(&self) -> Vec<String> {
        let mut notes = Vec::new();
        let all = Vec::from_iter(self.candidates.iter());
        let refusals = Vec::from_iter(all.iter().filter_map(|own| own.results.as_ref().err()));
        if let Some(first) = refusals.first() {
            notes.push(format!(
                "{} of the {} tries could not be run. The first was refused for this reason: {first}.",
                refusals.len(),
                all.len()
            ));
        }
        let cut_off = all.iter().filter(|own| own.usable().is_none()).count() - refusals.len();
        if cut_off > 0 {
            notes.push(format!(
                "{cut_off} of the {} tries were cut off, and do not count.",
                all.len()
            ));
        }
        for (metric, _) in self.goal.metrics() {
            if all.iter().all(|own| own.estimate(metric).mean.is_none()) {
                notes.push(format!(
                    "{metric} is undefined in every run of this experiment."
                ));
            }
        }
        notes
    }

    /// It is whole once no run is wanted. Its links lead to the page at `base`.
    pub fn answer(&self, base: &str) -> Answer {
        let mut answer = match &self.method {
            Method::Tune(tunings) => tuning::answer(self, tunings, base),
            Method::Map(own) => map::answer(self, own),
            Method::Sensitivity(own) => sensitivity::answer(self, own),
        };
        answer.notes.extend(self.omissions());
        answer
    }

    /// As SVG.
    pub fn figure(&self) -> String {
        match &self.method {
            Method::Tune(tunings) => figures::tried::draw(self, tunings),
            Method::Map(map) => figures::map::draw(self, map),
            Method::Sensitivity(own) => {
                let effects = own.effects(&self.goal.metric, &self.candidates);
                figures::tornado::draw(own.entry.title(), &self.goal, &effects)
            }
        }
    }

    /// The experiment on which a tuning's winner was confirmed.
    pub fn best_experiment(&self) -> Option<&Experiment> {
        let Method::Tune(tunings) = &self.method else {
            return None;
        };
        let (_, winner) = *tuning::qualified(self, tunings).first()?;
        Some(winner.usable()?.plan().experiment())
    }
}

/// The pairs as a JSON object.
fn object<'a>(pairs: impl IntoIterator<Item = (&'a str, Value)>) -> Map<String, Value> {
    pairs
        .into_iter()
        .map(|(key, value)| (key.into(), value))
        .collect()
}

/// A setting's value for programs, with a time in seconds.
fn plain(value: crate::model::Value) -> Value {
    let number = value.magnitude().map(crate::model::Value::Number);
    crate::experiment::json_value(number.unwrap_or(value))
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n\n{}\n", self.headline, self.table)?;
        for note in &self.notes {
            writeln!(f, "{note}")?;
        }
        Ok(())
    }
}
