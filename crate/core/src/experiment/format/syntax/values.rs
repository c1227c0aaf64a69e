//! Dotted keys, and the single values that they have.

use super::document::{Body, Node};
use crate::experiment::limits;
use crate::model::setting::Field;
use crate::model::{Error, Value, undirected};

/// A key in the letter case of ours, and with no stray spaces. Users' own names stand third, and keep their case.
pub fn plain_key(key: &str) -> String {
    let parts = key.split('.').enumerate().map(|(index, part)| {
        if index < 2 {
            part.trim().to_lowercase()
        } else {
            part.trim().into()
        }
    });
    Vec::from_iter(parts).join(".")
}

pub fn join(table: &str, name: &str) -> String {
    if table.is_empty() {
        name.into()
    } else {
        format!("{table}.{name}")
    }
}

pub fn read_value(field: &Field, node: &Node) -> Result<Value, Error> {
    if let Body::List(_) = node.body {
        let fix = format!(
            "write {}, or put the list under [sweep]",
            field.form.describe()
        );
        return Err(Error::new(format!("found a list; {fix}")));
    }
    Ok(field.form.read(node.leaf(&field.form.describe())?)?)
}

pub fn read_text(node: &Node, most: usize) -> Result<String, Error> {
    let text = undirected(&node.leaf("text in quotes")?.to_string());
    limits::check_count(text.chars().count(), most, "characters")?;
    Ok(text)
}
