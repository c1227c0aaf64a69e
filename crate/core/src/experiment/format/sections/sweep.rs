//! Reads `[sweep]`: the keys that vary, and their values.

use crate::experiment::format::fields::{Precision, STRUCTURE};
use crate::experiment::format::syntax::document::Node;
use crate::experiment::format::syntax::values::read_value;
use crate::experiment::format::{Axis, Experiment};
use crate::experiment::limits;
use crate::model::Error;

pub fn read_axis(experiment: &mut Experiment, key: &str, node: &Node) -> Result<(), Error> {
    if STRUCTURE.contains(&key)
        || key == "replications"
        || Precision::FIELDS.iter().any(|field| field.key == key)
    {
        return Err(Error::new(
            "cannot be swept; sweep a setting such as connectivity.disconnection",
        ));
    }
    let field = experiment.known_field(key)?;
    let items = node.items();
    let key = field.key;
    limits::check_count(items.len(), limits::SWEEP_POINTS, "sweep points")?;
    let mut values = Vec::new();
    for item in &items {
        match read_value(field, item).map_err(|error| error.at(key, item.line))? {
            value if values.contains(&value) => {
                return Err(Error::new(format!("the sweep has {value} twice; keep one")));
            }
            value => values.push(value),
        }
    }
    if values.is_empty() {
        return Err(Error::new(
            "the sweep has no values; list some, with commas between them",
        ));
    }
    if let Some(index) = experiment.dimension_of(field) {
        experiment.edit_context().declare(index);
    }
    if let Some(axis) = experiment
        .sweep
        .iter_mut()
        .find(|axis| axis.field.key == key)
    {
        axis.values = values;
    } else {
        limits::check_count(experiment.sweep.len() + 1, limits::SWEPT_KEYS, "swept keys")?;
        experiment.sweep.push(Axis { field, values });
    }
    Ok(())
}
