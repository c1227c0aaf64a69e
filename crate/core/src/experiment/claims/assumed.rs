//! The other values that an assumed parameter is given, to see how far it can move before a verdict changes.

use crate::experiment::format::{Experiment, scaled};
use crate::model::Value;
use crate::model::setting::Field;

/// Each list leads away from the assumed value.
const FACTORS: [[f64; 2]; 2] = [[0.5, 0.25], [2.0, 4.0]];

/// Another value of an assumed parameter.
pub(super) struct Move {
    pub value: Value,
    pub changes: Vec<String>,
}

pub(super) struct Parameter {
    /// Those that move together.
    pub fields: Vec<&'static Field>,
    /// That of the first.
    pub value: Value,
    /// Lower and higher values, each from the nearest on. Another reading is one direction with one move.
    pub directions: Vec<Vec<Move>>,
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
                fields: vec![field],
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
            fields,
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
