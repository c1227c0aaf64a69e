//! Reads `[sweep]`: the keys that vary, and their values.

use std::collections::BTreeSet;

use crate::experiment::format::fields::{Precision, STRUCTURE};
use crate::experiment::format::read::{join, read_value};
use crate::experiment::format::syntax::document::{Body, Node};
use crate::experiment::format::{Axis, Experiment};
use crate::experiment::limits;
use crate::model::Error;

impl Experiment {
    /// Sweeps a key over values that are separated by commas, besides any other keys that are swept.
    pub fn sweep(&mut self, key: &str, values: &str) -> Result<(), Error> {
        let key = key.trim();
        let node = if values.trim_start().starts_with('[') {
            Node::from_argument(values)
        } else {
            Node::text(values)
        };
        self.read_axis(key, &node)
            .map_err(|error| error.at(key, None))?;
        self.origins.remove(key);
        self.lines.remove(key);
        self.provenance = None;
        Ok(())
    }

    pub fn clear_sweep(&mut self) {
        self.sweep.clear();
        self.provenance = None;
    }

    pub(in crate::experiment) fn read_sweep(
        &mut self,
        prefix: &str,
        node: &Node,
        seen: &mut BTreeSet<String>,
    ) -> Result<(), Error> {
        for (name, inner) in
            node.table("a table such as \"connectivity.disconnection\" = [0, 0.2, 0.4]")?
        {
            let key = join(prefix, name);
            match inner.body {
                Body::Table(_) => self.read_sweep(&key, inner, seen)?,
                _ if !seen.insert(join("sweep", &key)) => {
                    return Err(Error::new("is swept twice; keep one").at(&key, inner.line));
                }
                _ => self
                    .read_axis(&key, inner)
                    .map_err(|error| error.at(&key, inner.line))?,
            }
        }
        Ok(())
    }

    pub(in crate::experiment) fn read_axis(&mut self, key: &str, node: &Node) -> Result<(), Error> {
        if STRUCTURE.contains(&key)
            || key == "replications"
            || Precision::FIELDS.iter().any(|field| field.key == key)
        {
            return Err(Error::new(
                "cannot be swept; sweep a setting such as connectivity.disconnection",
            ));
        }
        let field = self.known_field(key)?;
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
        if let Some(index) = self.dimension_of(field) {
            self.declare(index);
        }
        if let Some(axis) = self.sweep.iter_mut().find(|axis| axis.field.key == key) {
            axis.values = values;
        } else {
            limits::check_count(self.sweep.len() + 1, limits::SWEPT_KEYS, "swept keys")?;
            self.sweep.push(Axis { field, values });
        }
        Ok(())
    }
}
