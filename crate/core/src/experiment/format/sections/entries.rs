//! Reads `protocols`: each entry with its label, its own options and any script.

use crate::experiment::format::scripted::{Place, Script};
use crate::experiment::format::syntax::document::{Body, Node};
use crate::experiment::format::syntax::values::{join, plain_key, read_text, read_value};
use crate::experiment::format::{Entry, Experiment, ScriptFiles};
use crate::experiment::limits;
use crate::model::setting::Field;
use crate::model::{Error, hint, quote};
use crate::protocols::{Definition, Registry};

fn known_protocol(registry: &Registry, name: &str) -> Result<&'static Definition, Error> {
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

/// A name may also be that of a script which the experiment, or an earlier entry, already has.
pub fn read_entries(
    experiment: &Experiment,
    node: &Node,
    files: ScriptFiles,
) -> Result<Vec<Entry>, Error> {
    let items = node.items();
    limits::check_count(items.len(), limits::PROTOCOLS, "protocols")?;
    let mut entries: Vec<Entry> = Vec::new();
    for item in &items {
        let known = Vec::from_iter(entries.iter().chain(&experiment.entries));
        let entry = read_entry(&experiment.registry, &known, item, files)
            .map_err(|error| error.at("protocols", item.line))?;
        entries.push(entry);
        check(&entries).map_err(|error| error.at("", item.line))?;
    }
    if entries.is_empty() {
        Err(Error::new(
            "the list is empty; name at least one protocol, such as \"2pc\"",
        ))
    } else {
        Ok(entries)
    }
}

/// Refuses entries that cannot stand in one list.
pub fn check(entries: &[Entry]) -> Result<(), Error> {
    limits::check_count(entries.len(), limits::PROTOCOLS, "protocols")?;
    for (index, entry) in entries.iter().enumerate() {
        for earlier in &entries[..index] {
            if earlier.label == entry.label {
                return Err(Error::new(format!(
                    "two entries are labelled {}; give one a label of its own, as in {{ name = \"{}\", label = \"second\" }}",
                    quote(&entry.label),
                    entry.definition.name
                )));
            }
            if let Some((earlier, later)) = earlier.script.as_ref().zip(entry.script.as_ref()) {
                check_scripts(earlier, later)?;
            }
        }
    }
    Ok(())
}

fn check_scripts(earlier: &Script, later: &Script) -> Result<(), Error> {
    if earlier.name == later.name && earlier.text != later.text {
        return Err(Error::new(format!(
            "two different scripts are named {}; rename one",
            quote(later.name)
        )));
    }
    for option in &later.declaration.options {
        let differs =
            |other: &Field| other.form != option.form || other.default() != option.default();
        if earlier.option(option.key).is_some_and(differs) {
            return Err(Error::new(format!(
                "the scripts {} and {} both declare {}, with different defaults or types; declare it alike, and set it in an entry",
                quote(earlier.name),
                quote(later.name),
                option.key
            )));
        }
    }
    Ok(())
}

/// The protocol of the registry with this name, or else the known script.
pub fn named(registry: &Registry, known: &[&Entry], name: &str) -> Result<Entry, Error> {
    let mut scripts = known.iter().filter_map(|entry| entry.script.as_deref());
    match scripts.find(|script| script.name == name.trim()) {
        Some(script) if registry.find(name).is_none() => Ok(Entry::scripted(script.clone())),
        _ => known_protocol(registry, name).map(Entry::plain),
    }
}

/// The text of an entry's script, if it has one, and where that was read.
fn script_text(item: &Node, files: ScriptFiles) -> Result<Option<(String, Place)>, Error> {
    match (item.get("script"), item.get("script_file")) {
        (None, None) => Ok(None),
        (Some(_), Some(_)) => Err(Error::new(
            "an entry has both script and script_file; keep one",
        )),
        (Some(node), None) => {
            let text = node.leaf("the script between ''' and '''")?.to_string();
            Ok(Some((
                text,
                node.first_line.map_or(Place::Unknown, Place::Line),
            )))
        }
        (None, Some(node)) => {
            let at = |error: Error| error.at("protocols.script_file", node.line);
            let file = read_text(node, limits::TEXT_CHARACTERS).map_err(at)?;
            let bytes = files(&file).map_err(|reason| at(reason.into()))?;
            let text = crate::import::decode(&bytes).map_err(at)?;
            Ok(Some((text, Place::File(file))))
        }
    }
}

fn read_entry(
    registry: &Registry,
    known: &[&Entry],
    item: &Node,
    files: ScriptFiles,
) -> Result<Entry, Error> {
    const WANTED: &str =
        "a name such as \"2pc\", or a table such as { name = \"2pc\", label = \"mine\" }";
    if let Body::Leaf(name) = &item.body {
        return named(registry, known, &name.to_string());
    }
    let pairs = item.table(WANTED)?;
    let name = item
        .get("name")
        .ok_or_else(|| Error::new(format!("an entry has no name; write {WANTED}")))?;
    let name = name.leaf(WANTED)?.to_string();
    let mut entry = match script_text(item, files)? {
        Some((text, place)) => Entry::scripted(Script::read(name.trim(), &text, place, registry)?),
        None => named(registry, known, &name)?,
    };
    for (index, (key, node)) in pairs.iter().enumerate() {
        let key = &plain_key(key);
        let at = |error: Error| error.at(&join("protocols", key), node.line);
        if pairs[..index]
            .iter()
            .any(|(earlier, _)| plain_key(earlier) == *key)
        {
            return Err(at(Error::new("is given twice; keep one")));
        }
        let field = entry.definition.fields().find(|field| field.name() == key);
        match (key.as_str(), field) {
            ("name" | "script" | "script_file", _) => {}
            ("label", _) => entry.label = read_text(node, limits::LABEL_CHARACTERS).map_err(at)?,
            (_, Some(field)) => {
                let value = read_value(field, node).map_err(at)?;
                entry.options.0.insert(field.key, value);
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
    if entry.label.trim().is_empty() {
        Err(Error::new("a label is empty; write one or leave it out"))
    } else {
        Ok(entry)
    }
}
