//! Reads and writes `[connectivity.schedules]`, in which each mobile has a list of `[room, duration]`.

use serde_json::{Value as Json, json};

use crate::experiment::format::syntax::document::{Body, Node};
use crate::experiment::limits;
use crate::model::setting::FromValue;
use crate::model::{Duration, Error, Form, NodeId, quote};
use crate::world::{Schedules, Visit};

pub const KEY: &str = "connectivity.schedules";
const WANTED: &str = "a list of [room, duration], such as [[1, \"20s\"], [3, \"40s\"]]";

fn value<T: FromValue + Default>(node: &Node, form: Form) -> Result<T, Error> {
    Ok(T::from_value(form.read(node.leaf(&form.describe())?)?).unwrap_or_default())
}

fn read_visit(node: &Node) -> Result<Visit, Error> {
    match &node.body {
        Body::List(pair) if pair.len() == 2 => Ok(Visit {
            room: value(&pair[0], Form::Count(1, 10_000))?,
            length: value(&pair[1], Form::Duration(Duration::millis(1)))?,
        }),
        _ => Err(Error::new(format!("a visit is not a pair; write {WANTED}"))),
    }
}

/// Reads one mobile's schedule, in place of any that it has.
pub fn read_one(schedules: &mut Schedules, name: &str, node: &Node) -> Result<(), Error> {
    let mobile = NodeId::parse(name).filter(|node| node.is_mobile());
    let mobile = mobile.ok_or_else(|| {
        Error::new(format!(
            "{} is not a mobile; write one such as m1",
            quote(name)
        ))
    })?;
    let items = node.items();
    let others: usize = schedules
        .iter()
        .filter(|(other, _)| **other != mobile)
        .map(|(_, visits)| visits.len())
        .sum();
    limits::check_count(
        others + items.len(),
        limits::WRITTEN_VISITS,
        "written visits",
    )?;
    let visits: Result<_, _> = items
        .iter()
        .map(|item| read_visit(item).map_err(|error| error.at("", item.line)))
        .collect();
    schedules.insert(mobile, visits?);
    schedules.retain(|_, visits| !visits.is_empty());
    Ok(())
}

pub fn read(node: &Node) -> Result<Schedules, Error> {
    let mut schedules = Schedules::new();
    for (name, inner) in node.table("a table such as m1 = [[1, \"20s\"], [3, \"40s\"]]")? {
        let read = match NodeId::parse(name) {
            Some(mobile) if schedules.contains_key(&mobile) => {
                Err(Error::new("is given twice; keep one"))
            }
            _ => read_one(&mut schedules, name, inner),
        };
        read.map_err(|error| error.at(&format!("{KEY}.{name}"), inner.line))?;
    }
    Ok(schedules)
}

pub fn write(schedules: &Schedules) -> Json {
    let visits = |visits: &[Visit]| {
        visits
            .iter()
            .map(|visit| json!([visit.room, visit.length.to_string()]))
            .collect::<Json>()
    };
    schedules
        .iter()
        .map(|(mobile, own)| (mobile.to_string(), visits(own)))
        .collect()
}
