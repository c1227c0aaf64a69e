//! An experiment as a form: each setting with its label, help, value and the stops of its slider.

use serde::Serialize;

use super::assumptions::{self, Assumptions};
use crate::experiment::limits::LINKED_TRACE;
use crate::experiment::{Focus, Plan, Provenance, expected_transactions, write_fault};
use crate::model::setting::Field;
use crate::model::{Arrange, Duration, Form, Span, Value};
use crate::report::wording::{numbers, words};
use crate::report::{Section, chart};

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct Control {
    key: &'static str,
    section: &'static str,
    label: &'static str,
    help: &'static str,
    accepts: String,
    /// Whether it can draw from a file of measured times.
    takes_measured: bool,
    value: String,
    default: String,
    /// "paper", "fitted" or "assumed".
    origin: &'static str,
    /// Every value that it can have, if they are few.
    choices: Vec<String>,
    /// Its values if it is swept.
    swept: Option<Vec<String>>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct Listed {
    name: &'static str,
    label: String,
    title: String,
    /// The colour of its lines, as in `#0072B2`.
    colour: String,
    /// The entry as it stands in `protocols`, in JSON.
    json: String,
    script: Option<String>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct ExerciseCard {
    hint: String,
    conditions: Vec<String>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct Traced {
    file: String,
    /// Tells these contacts, read in this way, from any others.
    key: String,
    /// Whether a link has room for them.
    is_linked: bool,
}

/// A scripted fault.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct Scripted {
    text: String,
    /// As it stands in `faults.script`, in JSON.
    json: String,
}

/// All that a page needs to show an experiment and let it be changed.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Outline {
    title: String,
    description: String,
    protocols: Vec<Listed>,
    assumptions: Vec<Assumptions>,
    exercise: Option<ExerciseCard>,
    controls: Vec<Control>,
    /// The swept keys. The first runs along the charts.
    swept: Vec<&'static str>,
    sliders: Vec<&'static str>,
    charts: Vec<String>,
    log: Vec<String>,
    linear: Vec<String>,
    overlay: bool,
    baseline: String,
    /// What the charts of one point, and of one replication, are asked to show. Both count from 1.
    point: u32,
    replication: u32,
    faults: Vec<Scripted>,
    /// Each point of the sweep, in words.
    points: Vec<String>,
    watch: Option<Focus>,
    trace: Option<Traced>,
    /// How many mobiles have their schedule written out.
    written_schedules: usize,
    /// What the analytical model says, if the transaction has descriptors or costs.
    analysis: Vec<Section>,
    warnings: Vec<String>,
    /// Why it is too heavy to run, if it is.
    overload: Option<String>,
    provenance: Option<Provenance>,
    runs: usize,
    replications: usize,
    /// About how many there are in all runs together.
    transactions: f64,
    /// A rough guess at the time that all runs take on one core.
    seconds: f64,
}

impl Plan {
    /// Every value that a setting can have in this experiment, if they are few.
    fn choices(&self, field: &Field) -> Vec<Value> {
        if field.key == "nodes.link" {
            self.experiment
                .link_names()
                .into_iter()
                .map(Value::Word)
                .collect()
        } else {
            choices(&field.form)
        }
    }

    /// Good values of a setting in order, the current one among them. An unknown key has none.
    #[doc(hidden)]
    pub fn stops(&self, key: &str) -> Vec<String> {
        let Some(field) = self.experiment.field(key) else {
            return Vec::new();
        };
        let mut stops = self.choices(field);
        if stops.is_empty() {
            stops = slider_stops(field, self.experiment.shown_value(field));
        }
        stops
            .into_iter()
            .map(|stop| numbers::setting(field, stop))
            .collect()
    }

    #[doc(hidden)]
    pub fn outline(&self) -> Outline {
        let experiment = &self.experiment;
        let control = |field: &'static Field| {
            let show = |value| numbers::setting(field, value);
            let value = experiment.shown_value(field);
            Control {
                key: field.key,
                section: field.section(),
                label: field.label,
                help: field.help(),
                accepts: field.form.describe(),
                takes_measured: matches!(
                    field.form,
                    Form::Distribution | Form::Or(Form::Distribution, _)
                ),
                value: show(value),
                default: show(field.default()),
                origin: experiment
                    .origins
                    .get(field.key)
                    .map_or("assumed", |origin| origin.name()),
                choices: self.choices(field).into_iter().map(show).collect(),
                swept: experiment
                    .swept_values(field)
                    .map(|values| values.iter().copied().map(show).collect()),
            }
        };
        let listed = experiment.entries.iter().map(|entry| Listed {
            name: entry.definition.name,
            label: entry.label.clone(),
            title: entry.title().into(),
            colour: chart::colour(&experiment.registry, entry.definition, &entry.label),
            json: entry.to_json().to_string(),
            script: entry.script.as_ref().map(|script| script.text.clone()),
        });
        let mut alternatives = experiment
            .transaction
            .iter()
            .flat_map(|script| &script.design.alternatives);
        let has_model = alternatives
            .any(|own| !own.when.0.is_empty() || own.packets.is_some() || !own.costs.is_empty());
        let scripted = |fault| Scripted {
            text: words::fault(fault, |_| None),
            json: write_fault(fault).to_string(),
        };
        let point = |values: &Vec<Value>| {
            let pairs = experiment.sweep.iter().zip(values);
            Vec::from_iter(pairs.map(|(axis, value)| {
                format!(
                    "{} {}",
                    axis.field.label,
                    numbers::setting(axis.field, *value)
                )
            }))
            .join(", ")
        };
        let size = |point| expected_transactions(&self.scenario(&experiment.entries[0], point).0);
        Outline {
            title: experiment.title.clone(),
            description: experiment.description.clone(),
            protocols: listed.collect(),
            assumptions: assumptions::of(self),
            exercise: experiment.exercise.as_ref().map(|own| ExerciseCard {
                hint: own.hint.clone(),
                conditions: own.conditions.clone(),
            }),
            controls: experiment
                .possible_fields()
                .filter(|field| experiment.is_offered(field))
                .filter(|field| experiment.uses(field) || experiment.swept_values(field).is_some())
                .map(control)
                .collect(),
            swept: experiment.sweep.iter().map(|axis| axis.field.key).collect(),
            sliders: experiment.sliders.iter().map(|field| field.key).collect(),
            charts: experiment.charts.clone(),
            log: experiment.log.clone(),
            linear: experiment.linear.clone(),
            overlay: experiment.overlay,
            baseline: experiment.baseline.clone(),
            point: experiment.point,
            replication: experiment.replication,
            faults: experiment.script.iter().map(scripted).collect(),
            points: self.points.iter().map(point).collect(),
            watch: experiment.watch.clone(),
            trace: experiment.trace().map(|digest| Traced {
                file: experiment.trace.file.clone().unwrap_or_default(),
                key: format!("{} {}", digest.hash(), digest.contacts().reading),
                is_linked: digest.packed().len() <= LINKED_TRACE,
            }),
            written_schedules: experiment.schedules.len(),
            analysis: if has_model && let Ok(analysis) = self.analysis() {
                analysis.sections()
            } else {
                Vec::new()
            },
            warnings: self.warnings().to_vec(),
            overload: self.overload().map(ToString::to_string),
            provenance: experiment.provenance().cloned(),
            runs: self.runs(),
            replications: self.replications,
            transactions: (0..self.points.len()).map(size).sum::<f64>()
                * (self.runs() / self.points.len()) as f64,
            seconds: self.effort(),
        }
    }
}

pub(in crate::report) fn choices(form: &Form) -> Vec<Value> {
    match *form {
        Form::Switch => vec![Value::Switch(true), Value::Switch(false)],
        Form::Choice(words) => words.iter().copied().map(Value::Word).collect(),
        Form::Or(inner, word) if !choices(inner).is_empty() => {
            [vec![Value::Word(word)], choices(inner)].concat()
        }
        _ => Vec::new(),
    }
}

/// The settings whose useful values do not lie around their default.
const LISTED_STOPS: [(&str, [f64; 6]); 5] = [
    ("cpus", [1.0, 2.0, 4.0, 8.0, 16.0, 32.0]),
    ("link_rate", [300.0, 1e3, 3e3, 1e4, 3e4, 1e5]),
    ("zipf", [0.5, 0.8, 1.0, 1.2, 1.5, 2.0]),
    ("floor", [0.0, 50.0, 80.0, 90.0, 95.0, 100.0]),
    ("outage_tail", [1.1, 1.2, 1.5, 2.0, 2.5, 3.0]),
];

fn slider_stops(field: &Field, current: Value) -> Vec<Value> {
    let size = |value: Value| match value {
        Value::Counts(span) => f64::from(span.high) - f64::from(span.high - span.low) / 1e3,
        Value::Durations(span) => span.high.as_seconds(),
        Value::Distribution(distribution) => distribution.mean_seconds(),
        _ => value.magnitude().unwrap_or(f64::INFINITY),
    };
    let middle = match (field.name(), size(field.default())) {
        // It is off by default, and so has no size of its own.
        ("log_force", _) => 0.01,
        (_, middle) if middle.is_normal() => middle,
        _ => 10.0,
    };
    let ladder = (-3..9).flat_map(|power| {
        [1.0, 2.0, 3.0, 5.0].map(|step| format!("{step}e{power}").parse().unwrap_or(step))
    });
    let ladder = ladder.filter(|step: &f64| (middle / 300.0..=middle * 20.0).contains(step));
    let mut form = field.form;
    let mut words = Vec::new();
    while let Form::Or(inner, word) = form {
        form = *inner;
        words.push(Value::Word(word));
    }
    let listed = LISTED_STOPS.iter().find(|(name, _)| *name == field.name());
    let mut stops: Vec<_> = match form {
        _ if let Some((_, numbers)) = listed => numbers.map(Value::Number).into(),
        Form::Share => [1, 2]
            .into_iter()
            .chain((0..=100).step_by(5))
            .map(|percent| Value::Number(f64::from(percent) / 100.0))
            .collect(),
        Form::Count(..) | Form::Number(..) => ladder.chain([0.0]).map(Value::Number).collect(),
        Form::Counts(..) => [1, 2, 3, 4, 6, 8, 10, 15, 20]
            .map(|high| Value::Counts(Span { low: 1, high }))
            .into(),
        _ => ladder
            .map(|seconds| Value::Duration(Duration::from_seconds(seconds)))
            .collect(),
    };
    stops.extend(words);
    stops = stops
        .into_iter()
        .filter_map(|stop| field.form.read(&stop.literal()).ok())
        .collect();
    for known in [field.default(), current] {
        if !stops.contains(&known) {
            stops.push(known);
        }
    }
    stops.arrange_by(|a, b| size(*a).total_cmp(&size(*b)));
    stops
}
