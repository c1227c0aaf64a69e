//! The other values that an assumed parameter is given, to see how far it can move before a verdict changes.

use crate::experiment::format::Experiment;
use crate::model::setting::Field;
use crate::model::{Distribution, Form, Span, Value};

/// Each list leads away from the assumed value.
const FACTORS: [[f64; 2]; 2] = [[0.5, 0.25], [2.0, 4.0]];

/// Another value of an assumed parameter.
pub(super) struct Move {
    pub value: Value,
    pub changes: Vec<String>,
}

pub(super) struct Parameter {
    /// The first of those that move together.
    pub field: &'static Field,
    pub value: Value,
    /// Lower and higher values, each from the nearest on. Another reading is one direction with one move.
    pub directions: Vec<Vec<Move>>,
}

/// A share ends at 1, and a count at its least.
fn scaled(value: Value, form: Form, factor: f64) -> Value {
    let count = |count: f64, least: f64| (count * factor).round().max(least);
    match (value, form) {
        (_, Form::Or(form, _)) => scaled(value, *form, factor),
        (Value::Number(share), Form::Share) => Value::Number((share * factor).min(1.0)),
        (Value::Number(number), Form::Count(least, _)) => {
            Value::Number(count(number, least as f64))
        }
        (Value::Number(number), _) => Value::Number(number * factor),
        (Value::Duration(time), _) => Value::Duration(time.scaled(factor)),
        (Value::Durations(span), _) => Value::Durations(Span {
            low: span.low.scaled(factor),
            high: span.high.scaled(factor),
        }),
        (Value::Counts(span), Form::Counts(least, _)) => Value::Counts(Span {
            low: count(span.low.into(), least.into()) as u32,
            high: count(span.high.into(), least.into()) as u32,
        }),
        (Value::Distribution(Distribution::Exponential { mean }), _) => {
            let mean = mean.scaled(factor);
            Value::Distribution(Distribution::Exponential { mean })
        }
        _ => value,
    }
}

impl Parameter {
    /// Reads one of [`Claim::assumed`](super::Claim::assumed).
    pub fn read(text: &str, experiment: &Experiment) -> Self {
        let field_of = |key| experiment.field(key).expect("an assumed key exists");
        if let Some((key, other)) = text.split_once('=') {
            let field = field_of(key);
            let value = field.form.read(&other.into());
            let reading = Move {
                value: value.expect("another reading fits its key"),
                changes: vec![text.into()],
            };
            return Self {
                field,
                value: experiment.values.get(field),
                directions: vec![vec![reading]],
            };
        }
        let fields = Vec::from_iter(text.split('+').map(field_of));
        let moved =
            |field: &Field, factor| scaled(experiment.values.get(field), field.form, factor);
        let value = experiment.values.get(fields[0]);
        let mut directions = Vec::new();
        for factors in FACTORS {
            let mut moves = Vec::<Move>::new();
            for factor in factors {
                let previous = moves.last().map_or(value, |earlier| earlier.value);
                if moved(fields[0], factor) != previous {
                    let change = |field: &&Field| format!("{}={}", field.key, moved(field, factor));
                    moves.push(Move {
                        value: moved(fields[0], factor),
                        changes: fields.iter().map(change).collect(),
                    });
                }
            }
            directions.push(moves);
        }
        Self {
            field: fields[0],
            value,
            directions,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::protocols::Registry;

    fn changes(text: &str) -> Vec<String> {
        let toml =
            "[timing]\nlaptop = \"1..2s\"\nserver = \"4s\"\n[workload]\nreads = 0.6\nitems = 2";
        let experiment = Experiment::parse(toml, &Registry::default()).unwrap();
        let moves = Parameter::read(text, &experiment).directions;
        Vec::from_iter(moves.iter().flatten().map(|own| own.changes.join(" ")))
    }

    #[test]
    fn a_parameter_is_halved_and_doubled_within_what_its_key_accepts() {
        assert_eq!(
            changes("workload.reads"),
            [
                "workload.reads=0.3",
                "workload.reads=0.15",
                "workload.reads=1"
            ]
        );
        assert_eq!(
            changes("workload.items"),
            ["workload.items=1", "workload.items=4", "workload.items=8"]
        );
        assert_eq!(
            changes("timing.server+timing.laptop")[2],
            "timing.server=8s timing.laptop=2..4s"
        );
        assert_eq!(changes("nodes.link=gsm"), ["nodes.link=gsm"]);
    }
}
