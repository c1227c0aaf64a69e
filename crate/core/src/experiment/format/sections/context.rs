//! Reads `[context]`: the dimensions, their states, and the probability of each.

use crate::experiment::format::syntax::document::Node;
use crate::experiment::format::syntax::table;
use crate::experiment::limits;
use crate::model::design::Descriptor;
use crate::model::setting::{Field, Values};
use crate::model::{Error, Form, Value, hint, quote};
use crate::world::Chances;
use crate::world::context::{BATTERY, BUILT_IN, CONNECTION};

const DISCONNECTION: &str = "connectivity.disconnection";
const HELP: &str =
    "The probability of this state. When it is set alone, the other states share the rest equally.";
/// How far probabilities may be from adding up to 1.
const ROUNDING: f64 = 1e-6;

#[derive(Clone, Debug)]
pub(crate) struct Dimension {
    pub name: &'static str,
    /// The probability of each state, as a setting.
    pub states: Vec<&'static Field>,
    /// The experiment says something about it, so that files and forms show it.
    pub declared: bool,
}

fn state(dimension: &str, name: &str) -> &'static Field {
    Field::named_share(
        &format!("context.{dimension}.{name}"),
        &format!("P({dimension} = {name})"),
        HELP,
    )
}

impl Dimension {
    pub fn built_in() -> Vec<Self> {
        let dimension = |(name, states): (&'static str, &[&str])| Self {
            name,
            states: states.iter().map(|own| state(name, own)).collect(),
            declared: false,
        };
        BUILT_IN.into_iter().map(dimension).collect()
    }

    fn chances(&self, values: &Values) -> Vec<f64> {
        let chance = |(index, field): (usize, &&Field)| {
            if self.declared {
                values.get(field).magnitude().unwrap_or_default()
            } else {
                f64::from(index == 0)
            }
        };
        self.states.iter().enumerate().map(chance).collect()
    }

    /// Has the states that are not `given` share the rest equally.
    fn share_rest(&self, values: &mut Values, given: impl Fn(&Field) -> bool) {
        let (kept, others): (Vec<&Field>, Vec<&Field>) =
            self.states.iter().partition(|field| given(field));
        let rest = 1.0
            - kept
                .iter()
                .filter_map(|field| values.get(field).magnitude())
                .sum::<f64>();
        // Rounding keeps 1 - 0.8 from being written as 0.19999999999999996.
        let each = (rest.max(0.0) / others.len() as f64 * 1e12).round() / 1e12;
        values
            .0
            .extend(others.iter().map(|field| (field.key, Value::Number(each))));
    }

    pub fn state_index(&self, name: &str) -> Result<usize, Error> {
        let names = self.states.iter().map(|field| field.name());
        names
            .clone()
            .position(|known| known.eq_ignore_ascii_case(name.trim()))
            .ok_or_else(|| {
                let all = names.clone().collect::<Vec<_>>().join(", ");
                Error::new(format!(
                    "{} has no state {}{} Its states are {all}",
                    self.name,
                    quote(name),
                    hint(name, names)
                ))
            })
    }
}

/// Moves a given `connection-state` to the setting that it stands for.
fn fold_connection(connection: &Dimension, values: &mut Values) {
    if let Some(disconnected) = values.0.get(connection.states[1].key).copied() {
        values.0.insert(DISCONNECTION, disconnected);
    }
    for field in &connection.states {
        values.0.remove(field.key);
    }
}

pub fn check_sum(name: &str, chances: &[f64]) -> Result<(), Error> {
    match chances.iter().sum::<f64>() {
        sum if (sum - 1.0).abs() <= ROUNDING => Ok(()),
        sum => {
            let reason = format!(
                "the probabilities add up to {}, not 1; change them",
                (sum * 1e6).round() / 1e6
            );
            Err(Error::new(reason).at(&format!("context.{name}"), None))
        }
    }
}

/// Changes an experiment's dimensions, and keeps the probabilities of each adding up to 1.
pub struct ContextEditor<'a> {
    pub dimensions: &'a mut Vec<Dimension>,
    /// The states that were set one by one, each with whether that was since the last plan.
    pub pins: &'a mut Vec<(&'static str, bool)>,
    pub values: &'a mut Values,
}

impl ContextEditor<'_> {
    pub fn dimension(&self, name: &str) -> Result<usize, Error> {
        let names = self.dimensions.iter().map(|dimension| dimension.name);
        names
            .clone()
            .position(|known| known == name)
            .ok_or_else(|| {
                Error::new(format!(
                    "unknown dimension {}{} Declare your own under [context]",
                    quote(name),
                    hint(name, names)
                ))
            })
    }

    /// Starts to show a dimension, with the probabilities that it has had all along.
    pub fn declare(&mut self, index: usize) {
        let dimension = &mut self.dimensions[index];
        if index != CONNECTION && !std::mem::replace(&mut dimension.declared, true) {
            self.values
                .0
                .insert(dimension.states[0].key, Value::Number(1.0));
        }
    }

    /// Reads all the states of a dimension, which may be a new one.
    pub fn read_dimension(&mut self, name: &str, node: &Node) -> Result<(), Error> {
        let pairs =
            node.table("its states with their probabilities, such as { near = 0.3, far = 0.7 }")?;
        limits::check_count(pairs.len(), limits::STATES, "states")?;
        let index = match self.dimension(name) {
            Ok(index) => index,
            Err(_) => {
                limits::check_count(self.dimensions.len() + 1, limits::DIMENSIONS, "dimensions")?;
                self.dimensions.push(Dimension {
                    name: table::name(name)?,
                    states: Vec::new(),
                    declared: false,
                });
                self.dimensions.len() - 1
            }
        };
        let dimension = &mut self.dimensions[index];
        let mut given = Values::default();
        for (own, inner) in pairs {
            let at = |error: Error| error.at(&format!("context.{name}.{own}"), inner.line);
            let field = match dimension.state_index(own) {
                Ok(known) => dimension.states[known],
                Err(error) if index <= BATTERY => return Err(at(error)),
                Err(_) => {
                    limits::check_count(dimension.states.len() + 1, limits::STATES, "states")
                        .map_err(at)?;
                    dimension
                        .states
                        .push(state(name, table::name(own).map_err(at)?));
                    dimension.states[dimension.states.len() - 1]
                }
            };
            let chance = inner
                .leaf(&Form::Share.describe())
                .and_then(|chance| Ok(Form::Share.read(chance)?))
                .map_err(at)?;
            if given.0.insert(field.key, chance).is_some() {
                return Err(at(Error::new("is given twice; keep one")));
            }
        }
        check_sum(
            name,
            &given
                .0
                .values()
                .filter_map(|chance| chance.magnitude())
                .collect::<Vec<_>>(),
        )?;
        dimension.declared = index != CONNECTION;
        self.values.0.extend(
            dimension
                .states
                .iter()
                .map(|field| (field.key, given.get(field))),
        );
        fold_connection(&self.dimensions[CONNECTION], self.values);
        Ok(())
    }

    /// Sets one state. Those that were set before it keep their values, and the others share the rest.
    pub fn pin(&mut self, index: usize, field: &'static Field, chance: Value) {
        self.declare(index);
        let dimension = &self.dimensions[index];
        self.values.0.insert(field.key, chance);
        self.pins.retain(|pin| pin.0 != field.key);
        self.pins.push((field.key, true));
        // Pins from an earlier plan give way, oldest first, so that a form can always change any state.
        let own = |pins: &[(&'static str, bool)]| -> Vec<_> {
            dimension
                .states
                .iter()
                .filter(|field| pins.iter().any(|pin| pin.0 == field.key))
                .copied()
                .collect()
        };
        let is_tight = |pinned: Vec<&Field>, values: &Values| {
            pinned.len() == dimension.states.len()
                || pinned
                    .iter()
                    .filter_map(|field| values.get(field).magnitude())
                    .sum::<f64>()
                    > 1.0
        };
        while is_tight(own(self.pins), self.values) {
            let gives_way =
                |pin: &(&str, bool)| (!pin.1 || index == CONNECTION) && pin.0 != field.key;
            let Some(oldest) = self
                .pins
                .iter()
                .position(|pin| gives_way(pin) && !own(&[*pin]).is_empty())
            else {
                break;
            };
            self.pins.remove(oldest);
        }
        if index == CONNECTION {
            self.pins.retain(|pin| own(&[*pin]).is_empty());
        }
        dimension.share_rest(self.values, |own| {
            own.key == field.key || self.pins.iter().any(|pin| pin.0 == own.key)
        });
        fold_connection(&self.dimensions[CONNECTION], self.values);
    }

    /// Reads a table of dimensions, each with its acceptable states.
    pub fn read_descriptor(&mut self, node: &Node) -> Result<Descriptor, Error> {
        let mut accepted = Vec::new();
        for (name, inner) in
            node.table("a table such as { bandwidth-rate = [\"high\", \"medium\"] }")?
        {
            let mut read = || {
                let index = self.dimension(name)?;
                let mut states = 0;
                for item in inner.items() {
                    states |= 1
                        << self.dimensions[index]
                            .state_index(&item.leaf("a state")?.to_string())?;
                }
                self.declare(index);
                if states == 0 {
                    Err(Error::new(format!(
                        "no state of {name} is acceptable; list some"
                    )))
                } else {
                    Ok((index, states))
                }
            };
            accepted.push(read().map_err(|error| error.at("", inner.line))?);
        }
        Ok(Descriptor(accepted))
    }
}

/// Settles the probabilities in `values`, which hold one point of the sweep, and lists them.
pub fn chances(
    dimensions: &[Dimension],
    is_swept: impl Fn(&Field) -> bool,
    values: &mut Values,
) -> Chances {
    for dimension in dimensions {
        if dimension.states.iter().any(|field| is_swept(field)) {
            dimension.share_rest(values, |field| is_swept(field));
        }
    }
    fold_connection(&dimensions[CONNECTION], values);
    dimensions
        .iter()
        .map(|dimension| dimension.chances(values))
        .collect()
}
