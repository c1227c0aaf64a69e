//! Reads `protocols`: each entry with its label and its own options.

use crate::experiment::format::Entry;
use crate::experiment::format::syntax::document::{Body, Node};
use crate::experiment::format::syntax::values::{join, plain_key, read_text, read_value};
use crate::experiment::limits;
use crate::model::setting::Field;
use crate::model::{Error, hint, quote};
use crate::protocols::{Definition, Registry};

pub fn known_protocol(registry: &Registry, name: &str) -> Result<&'static Definition, Error> {
    registry.find(name).ok_or_else(|| {
        let names: Vec<_> = registry
            .protocols()
            .iter()
            .map(|definition| definition.name)
            .collect();
        Error::new(format!(
            "unknown protocol {}{} The protocols are {}",
            quote(name),
            hint(name, names.clone()),
            names.join(", ")
        ))
    })
}

pub fn read_entries(registry: &Registry, node: &Node) -> Result<Vec<Entry>, Error> {
    let items = node.items();
    limits::check_count(items.len(), limits::PROTOCOLS, "protocols")?;
    let mut entries: Vec<Entry> = Vec::new();
    for item in &items {
        let entry = read_entry(registry, item).map_err(|error| error.at("protocols", item.line))?;
        if entries.iter().any(|earlier| earlier.label == entry.label) {
            let fix = format!(
                "give one a label of its own, as in {{ name = \"{}\", label = \"second\" }}",
                entry.definition.name
            );
            return Err(Error::new(format!(
                "two entries are labelled {}; {fix}",
                quote(&entry.label)
            ))
            .at("", item.line));
        }
        entries.push(entry);
    }
    if entries.is_empty() {
        Err(Error::new(
            "the list is empty; name at least one protocol, such as \"2pc\"",
        ))
    } else {
        Ok(entries)
    }
}

fn read_entry(registry: &Registry, item: &Node) -> Result<Entry, Error> {
    const WANTED: &str =
        "a name such as \"2pc\", or a table such as { name = \"2pc\", label = \"mine\" }";
    if let Body::Leaf(name) = &item.body {
        return known_protocol(registry, &name.to_string()).map(Entry::plain);
    }
    let pairs = item.table(WANTED)?;
    let name = item
        .get("name")
        .ok_or_else(|| Error::new(format!("an entry has no name; write {WANTED}")))?;
    let mut entry = Entry::plain(known_protocol(registry, &name.leaf(WANTED)?.to_string())?);
    for (index, (key, node)) in pairs.iter().enumerate() {
        let key = &plain_key(key);
        let at = |error: Error| error.at(&join("protocols", key), node.line);
        if pairs[..index]
            .iter()
            .any(|(earlier, _)| plain_key(earlier) == *key)
        {
            return Err(at(Error::new("is given twice; keep one")));
        } else {
            if pairs[..index]
                .iter()
                .any(|(earlier, _)| plain_key(earlier) == *key)
            {
                return Err(at(Error::new("is given twice; keep one")));
            }
            let field = entry.definition.fields().find(|field| field.name() == key);
            match (key.as_str(), field) {
                ("name", _) => {}
                ("label", _) => {
                    entry.label = read_text(node, limits::LABEL_CHARACTERS).map_err(at)?
                }
                (_, Some(field)) => {
                    entry
                        .options
                        .0
                        .insert(field.key, read_value(field, node).map_err(at)?);
                }
                (_, None) => {
                    let known = entry.definition.fields().map(Field::name).chain(["label"]);
                    return Err(at(Error::new(format!(
                        "{} has no such option{}",
                        entry.definition.name,
                        hint(key, known)
                    ))));
                }
            }
        }
    }
    if entry.label.trim().is_empty() {
        Err(Error::new("a label is empty; write one or leave it out"))
    } else {
        Ok(entry)
    }
}
