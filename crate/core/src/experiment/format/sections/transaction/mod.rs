//! Reads `[transaction]`, in which a user writes what every transaction does.

mod component;
mod logic;

use std::sync::Arc;

use serde_json::Value as Json;

use super::context::ContextEditor;
use crate::experiment::format::syntax::document::Node;
use crate::experiment::format::syntax::table::{self, Table};
use crate::experiment::limits;
use crate::measure::EACH;
use crate::model::design::{Alternative, Component, CostRow, Descriptor, Design, FinalState};
use crate::model::setting::{Field, Values};
use crate::model::{Error, Form, intern, quote};
use crate::world::Written;

const FAILS: &str = "The chance that this fragment fails, at whichever of its hosts.";

/// A written transaction, as it was given and as it was understood.
#[derive(Clone, Debug)]
pub(crate) struct WrittenTransaction {
    pub source: Json,
    pub design: Arc<Design>,
    /// The setting for each fragment's name. Fragments of one name in several alternatives share it.
    pub fields: Vec<&'static Field>,
}

fn failure(component: &Component) -> &'static Field {
    Field::named_share(
        &format!("transaction.fails.{}", component.name),
        &format!("{} fails", component.name),
        FAILS,
    )
}

impl WrittenTransaction {
    fn new(source: Json, design: Design) -> Self {
        let mut fields = Vec::new();
        for field in design.components.iter().map(failure) {
            if !fields.contains(&field) {
                fields.push(field);
            }
        }
        Self {
            source,
            design: Arc::new(design),
            fields,
        }
    }

    pub fn written(&self, values: &Values) -> Written {
        let chance = |component| {
            values
                .get(failure(component))
                .magnitude()
                .unwrap_or_default()
        };
        Written {
            design: Arc::clone(&self.design),
            failures: self.design.components.iter().map(chance).collect(),
        }
    }

    pub fn warnings(&self) -> Vec<String> {
        let design = &self.design;
        logic::irreversible(design)
            .into_iter()
            .chain(logic::hidden(design))
            .chain(logic::unpriced(design))
            .collect()
    }
}

fn read_final_state(node: &Node, first: u16, count: usize) -> Result<FinalState, Error> {
    let letters: Result<String, Error> = node
        .items()
        .iter()
        .map(|item| Ok(item.leaf("S, F or -")?.to_string()))
        .collect();
    let name: String = letters?
        .chars()
        .filter(|letter| !" ()".contains(*letter))
        .collect::<String>()
        .to_uppercase();
    if name.len() != count || name.contains(|letter| !"SF-".contains(letter)) || !name.contains('S')
    {
        return Err(Error::new(format!(
            "{} is not a final state; write S, F or - for each of the {count} fragments in turn, with at least one S",
            quote(&name)
        )));
    }
    let those = |wanted| {
        (first..)
            .zip(name.chars())
            .filter(|(_, letter)| *letter == wanted)
            .map(|(index, _)| index)
            .collect()
    };
    Ok(FinalState {
        succeeded: those('S'),
        failed: those('F'),
        name: intern(&name),
    })
}

fn read_costs(context: &mut ContextEditor, node: &Node) -> Result<Vec<CostRow>, Error> {
    let mut rows = Vec::new();
    for (cost, matrix) in
        node.table("a table such as { memory = { available-cache = { full = 1, low = 4 } } }")?
    {
        for (name, row) in
            matrix.table("a table of dimensions, each with a cost for some of its states")?
        {
            let dimension = context
                .dimension(name)
                .map_err(|error| error.at("", row.line))?;
            let mut by_state = vec![0.0; context.dimensions[dimension].states.len()];
            for (state, amount) in row.table("a table of states, each with its cost")? {
                let form = Form::Number(0.0, 1e12);
                let read = || {
                    Ok((
                        context.dimensions[dimension].state_index(state)?,
                        form.read(amount.leaf(&form.describe())?)?,
                    ))
                };
                let (state, amount) = read().map_err(|error: Error| error.at("", amount.line))?;
                by_state[state] = amount.magnitude().unwrap_or_default();
            }
            context.declare(dimension);
            rows.push(CostRow {
                cost: table::name(cost)?,
                dimension,
                by_state,
            });
            limits::check_count(rows.len(), limits::COST_ROWS, "rows of costs")?;
        }
    }
    Ok(rows)
}

/// Reads the keys that an alternative has, and adds it.
fn read_alternative(
    context: &mut ContextEditor,
    table: &mut Table,
    path: &str,
    design: &mut Design,
) -> Result<(), Error> {
    let name = table.take("name", |node| {
        table::name(&node.leaf("a name")?.to_string())
    })?;
    let name = name.unwrap_or_else(|| intern(&format!("EA{}", design.alternatives.len() + 1)));
    if name == EACH
        || design
            .alternatives
            .iter()
            .any(|earlier| earlier.name == name)
    {
        return Err(Error::new(format!(
            "the name {} is taken; choose another",
            quote(name)
        )));
    }
    let first = design.components.len() as u16;
    let components = table.take("fragments", |node| {
        component::read_components(context, node, &format!("{path}.fragments"), first)
    })?;
    let components = components.filter(|components| !components.is_empty());
    let components = components.ok_or_else(|| {
        Error::new("there are no fragments; add fragments = [{ name = \"T1\", host = \"fixed\" }]")
    })?;
    let count = components.len();
    design.components.extend(components);
    limits::check_count(design.components.len(), limits::COMPONENTS, "fragments")?;
    let finals = table.take("final_states", |node| {
        let states = if node.leaf("").is_ok() {
            vec![node.clone()]
        } else {
            node.items()
        };
        limits::check_count(states.len(), limits::COMPONENTS, "final states")?;
        let read = |state: &Node| {
            let read =
                read_final_state(state, first, count).and_then(|own| logic::complete(design, own));
            read.map_err(|error| error.at("", state.line))
        };
        let finals = states
            .iter()
            .map(read)
            .collect::<Result<Vec<_>, _>>()?
            .concat();
        if finals.is_empty() {
            Ok(finals)
        } else {
            logic::check_plan(&finals).map(|()| finals)
        }
    })?;
    let components = first..first + count as u16;
    let all = FinalState {
        name: "",
        succeeded: components.clone().collect(),
        failed: Vec::new(),
    };
    let finals = match finals.filter(|finals| !finals.is_empty()) {
        Some(finals) => finals,
        None => logic::complete(design, all)?,
    };
    design.alternatives.push(Alternative {
        name,
        when: table
            .take("when", |node| context.read_descriptor(node))?
            .unwrap_or_else(Descriptor::default),
        components,
        finals,
        packets: table.value("packets", Form::Count(0, 1_000_000))?,
        costs: table
            .take("costs", |node| read_costs(context, node))?
            .unwrap_or_default(),
    });
    Ok(())
}

pub fn read(context: &mut ContextEditor, node: &Node) -> Result<WrittenTransaction, Error> {
    const EXAMPLE: &str = "a table with fragments, or with alternatives";
    let mut table = Table::new(node, "transaction", EXAMPLE)?;
    let mut design = Design {
        alternatives: Vec::new(),
        components: Vec::new(),
    };
    let listed = table.take("alternatives", |node| {
        limits::check_count(node.items().len(), limits::ALTERNATIVES, "alternatives")?;
        for item in node.items() {
            let mut own = Table::new(
                &item,
                "transaction.alternatives",
                "a table with a name and fragments",
            )?;
            let at_item = |error: Error| error.at("", item.line);
            read_alternative(context, &mut own, "transaction.alternatives", &mut design)
                .map_err(at_item)?;
            own.finish("an alternative").map_err(at_item)?;
        }
        Ok(())
    })?;
    if listed.is_none() || design.alternatives.is_empty() {
        read_alternative(context, &mut table, "transaction", &mut design)?;
    }
    table.take("fails", |_| Ok(()))?;
    table.finish(if listed.is_some() {
        "a transaction with alternatives"
    } else {
        "a transaction"
    })?;

    let mut source = node.to_json();
    if let Some(keys) = source.as_object_mut() {
        keys.shift_remove("fails");
    }
    Ok(WrittenTransaction::new(source, design))
}
