//! How far a metric moves when one setting does, while all others stay.

use super::candidate::Candidates;
use super::range::Varied;
use crate::experiment::format::{Entry, Experiment, scaled};
use crate::experiment::running::Plan;
use crate::experiment::statistics::Estimate;
use crate::model::setting::Field;
use crate::model::{Arrange, Error, Value};

struct Moved {
    field: &'static Field,
    /// Each other value, with its candidate.
    values: Vec<(Value, usize)>,
}

pub(crate) struct Sensitivity {
    pub entry: Entry,
    /// The candidate with no setting changed.
    pub unmoved: usize,
    moved: Vec<Moved>,
}

pub(crate) struct Effect {
    pub field: &'static Field,
    pub value: Value,
    /// Each other value that could be measured, with the change that it makes to the metric.
    pub changes: Vec<(Value, Estimate)>,
    /// The other values at which the metric is undefined, or that could not be run.
    pub unmeasured: Vec<Value>,
    /// From the least of the metric to the greatest.
    pub swing: f64,
}

/// The entry's own value of a setting, or else the shared one.
fn value_of(field: &Field, entry: &Entry, experiment: &Experiment) -> Value {
    let own = entry.options.0.get(field.key).copied();
    own.unwrap_or_else(|| experiment.shown_value(field))
}

/// Half and twice each number that describes the system, and that can have an effect.
fn halved_and_doubled(entry: &Entry, plan: &Plan) -> Vec<(&'static Field, Vec<Value>)> {
    let experiment = &plan.experiment;
    let mut all = Vec::new();
    for field in experiment.fields() {
        let is_of_the_run =
            ["", "run"].contains(&field.section()) || field.key == "workload.transactions";
        if is_of_the_run || !entry.heeds(field) || plan.why_idle(field).is_some() {
            continue;
        }
        let value = value_of(field, entry, experiment);
        let mut values = Vec::from([0.5, 2.0].map(|factor| scaled(value, field.form, factor)));
        values.retain(|other| *other != value);
        if !values.is_empty() {
            all.push((field, values));
        }
    }
    all
}

impl Sensitivity {
    pub(super) fn start(
        entries: Vec<Entry>,
        varied: &[Varied],
        candidates: &mut Candidates,
    ) -> Result<Self, Error> {
        let Ok([entry]) = <[Entry; 1]>::try_from(entries) else {
            return Err(Error::new("sensitivity is of one protocol; choose one"));
        };
        let unmoved = candidates.enter(&entry, Vec::new(), candidates.sampling);
        let plan = candidates[unmoved]
            .results
            .as_ref()
            .map_err(Error::clone)?
            .plan();
        let settings = if varied.is_empty() {
            halved_and_doubled(&entry, plan)
        } else {
            Vec::from_iter(varied.iter().map(|own| (own.field, own.spread(2))))
        };
        let mut moved = Vec::new();
        for (field, values) in settings {
            let mut enter =
                |value| candidates.enter(&entry, vec![(field, value)], candidates.sampling);
            moved.push(Moved {
                field,
                values: values
                    .into_iter()
                    .map(|value| (value, enter(value)))
                    .collect(),
            });
        }
        Ok(Self {
            entry,
            unmoved,
            moved,
        })
    }

    /// The greatest comes first.
    pub fn effects(&self, metric: &str, candidates: &Candidates) -> Vec<Effect> {
        let mut effects = Vec::new();
        for Moved { field, values } in &self.moved {
            let mut changes = Vec::new();
            let mut unmeasured = Vec::new();
            let mut least = 0_f64;
            let mut greatest = 0_f64;
            for (value, place) in values {
                let change = candidates[*place].difference(&candidates[self.unmoved], metric);
                if let Some(mean) = change.mean {
                    least = least.min(mean);
                    greatest = greatest.max(mean);
                    changes.push((*value, change));
                } else {
                    unmeasured.push(*value);
                }
            }
            effects.push(Effect {
                field,
                value: value_of(field, &self.entry, &candidates.base),
                changes,
                unmeasured,
                swing: greatest - least,
            });
        }
        effects.arrange_by(|a, b| b.swing.total_cmp(&a.swing));
        effects
    }
}
