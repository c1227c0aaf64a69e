//! What a script says of itself, as TOML in the lines that begin with `//!`. It is read without running any of the script,
//! so that a page can open an experiment before it has Rhai.

use commitlab_actor::text::is_name;
use commitlab_actor::{Assumption, Capability};
use serde_json::{Value as Json, json};

use super::kept::Kept;
use crate::experiment::format::syntax::document::{self, Body, Node};
use crate::experiment::format::syntax::values::{join, read_text};
use crate::experiment::limits;
use crate::model::setting::{Field, FromValue};
use crate::model::{
    Atomicity, Error, Form, Hazard, Hazards, Literal, Promise, Serializable, hint, intern,
    one_line, quote,
};
use crate::protocols::Registry;

/// Their help is in `report/form/scripts.rs`.
const KEYS: [&str; 7] = [
    "atomicity",
    "serializable",
    "safe_under",
    "terminates_under",
    "options",
    "assumptions",
    "hosts",
];
const HAZARDS: [(&str, Hazard); 12] = [
    ("absence", Hazard::Absence),
    ("disconnection", Hazard::Disconnection),
    ("partition", Hazard::Partition),
    ("message-loss", Hazard::MessageLoss),
    ("clock-skew", Hazard::ClockSkew),
    ("isolation", Hazard::Isolation),
    ("irreversible", Hazard::Irreversible),
    ("local-work", Hazard::LocalWork),
    ("crash", Hazard::Crash),
    ("mobile-loss", Hazard::MobileLoss),
    ("server-loss", Hazard::ServerLoss),
    ("server-losses", Hazard::ServerLosses),
];
const FAMILIES: [(&str, Hazards); 2] = [("all", Hazards::ALL), ("network", Hazards::NETWORK)];
const ORDERS: [(&str, Serializable); 3] = [
    ("with-locking", Serializable::WithLocking),
    ("always", Serializable::Always),
    ("no", Serializable::No),
];
const CAPABILITIES: [(&str, Capability); 4] = [
    ("homes", Capability::Homes),
    ("service-hosts", Capability::ServiceHosts),
    ("link-sensing", Capability::LinkSensing),
    ("close-clocks", Capability::CloseClocks),
];
/// The keys of an entry of `protocols` that are no options.
const ENTRY_KEYS: [&str; 4] = ["name", "label", "script", "script_file"];

const USUAL_PROMISE: Promise = Promise {
    atomicity: Atomicity::Strict,
    serializable: Serializable::WithLocking,
    safe_under: Hazards::ALL,
    terminates_under: &[Hazards::NETWORK.and(Hazard::Crash)],
};

#[derive(Clone, Debug)]
pub struct Declaration {
    pub promise: Promise,
    pub options: Vec<&'static Field>,
    pub assumptions: Vec<Assumption>,
    pub hosts: u32,
}

impl Declaration {
    /// An error has its line in the script.
    pub fn read(script: &str, registry: &Registry) -> Result<Self, Error> {
        let lines = script
            .lines()
            .map(|line| line.trim_start().strip_prefix("//!").unwrap_or_default());
        let table = document::parse(&Vec::from_iter(lines).join("\n")).map_err(|error| {
            let reason = "a line that begins with //! must be TOML, with each key once and its words in quotes, as in \
                          safe_under = [\"network\", \"crash\"]";
            Error::new(reason).at("", error.line)
        })?;
        let mut declaration = Self {
            promise: USUAL_PROMISE,
            options: Vec::new(),
            assumptions: Vec::new(),
            hosts: 1,
        };
        for (key, node) in table.table("key = value")? {
            declaration
                .assign(key, node, registry)
                .map_err(|error| error.at(key, node.line))?;
        }
        if table.get("serializable").is_none()
            && declaration.promise.atomicity == Atomicity::Semantic
        {
            declaration.promise.serializable = Serializable::No;
        }
        Ok(declaration)
    }

    fn assign(&mut self, key: &str, node: &Node, registry: &Registry) -> Result<(), Error> {
        match key {
            "options" => {
                let options = node.table("options.NAME = { default = 3 }")?;
                limits::check_count(options.len(), limits::SCRIPT_OPTIONS, "options")?;
                for (name, node) in options {
                    let option = read_option(name, node, registry);
                    self.options
                        .push(option.map_err(|error| error.at(&join(key, name), node.line))?);
                }
            }
            "assumptions" => {
                for (name, node) in node.table("assumptions.homes = \"the reason\"")? {
                    let at = |error: Error| error.at(&join(key, name), node.line);
                    let capability = choose(name, &CAPABILITIES).map_err(at)?;
                    let warrant = read_sentence(node).map_err(at)?;
                    self.assumptions.push(Assumption::new(capability, warrant));
                }
            }
            "hosts" => {
                let hosts = Form::Count(1, 100).read(node.leaf("a number")?)?;
                self.hosts = u32::from_value(hosts).unwrap_or(1);
            }
            _ if assign_promise(&mut self.promise, key, node)? => {}
            _ => {
                let advice = hint(key, KEYS);
                return Err(Error::new(format!("unknown key{advice}")));
            }
        }
        Ok(())
    }
}

fn choose<T: Copy>(word: &str, choices: &[(&str, T)]) -> Result<T, Error> {
    let plain = word.trim().to_lowercase();
    match choices.iter().find(|(known, _)| *known == plain) {
        Some((_, meaning)) => Ok(*meaning),
        None => {
            let known = Vec::from_iter(choices.iter().map(|(known, _)| *known));
            Err(Error::new(format!(
                "{} is not one of the choices; write one of {}",
                quote(word),
                known.join(", ")
            )))
        }
    }
}

fn read_sentence(node: &Node) -> Result<&'static str, Error> {
    let text = read_text(node, limits::LABEL_CHARACTERS)?;
    Ok(intern(&one_line(&text)))
}

/// Sets a part of a promise, and says whether the key names one.
pub fn assign_promise(promise: &mut Promise, key: &str, node: &Node) -> Result<bool, Error> {
    match key {
        "atomicity" => {
            let word = Atomicity::FORM.read(node.leaf("\"strict\" or \"semantic\"")?)?;
            promise.atomicity = Atomicity::from_value(word).unwrap_or(Atomicity::Strict);
        }
        "serializable" => {
            promise.serializable = choose(&node.leaf("a word")?.to_string(), &ORDERS)?;
        }
        "safe_under" => promise.safe_under = read_hazards(node)?,
        "terminates_under" => {
            static KEPT: Kept<Vec<Hazards>> = Kept::new();
            let items = node.items();
            let mut sets = Vec::new();
            if items.iter().any(|item| matches!(item.body, Body::List(_))) {
                limits::check_count(items.len(), HAZARDS.len(), "lists")?;
                for item in &items {
                    sets.push(read_hazards(item)?);
                }
            } else {
                sets.push(read_hazards(node)?);
            }
            promise.terminates_under = KEPT.keep(sets);
        }
        _ => return Ok(false),
    }
    Ok(true)
}

/// The keys of a promise, as [`assign_promise`] reads them.
pub fn write_promise(promise: &Promise) -> [(&'static str, Json); 4] {
    let order = ORDERS.iter().find(|own| own.1 == promise.serializable);
    let sets = promise.terminates_under.iter().copied().map(write_hazards);
    [
        ("atomicity", json!(promise.atomicity.to_string())),
        ("serializable", json!(order.map(|own| own.0))),
        ("safe_under", write_hazards(promise.safe_under)),
        ("terminates_under", sets.collect()),
    ]
}

fn read_hazards(node: &Node) -> Result<Hazards, Error> {
    let alone = HAZARDS.map(|(word, hazard)| (word, Hazards::NONE.and(hazard)));
    let known = [FAMILIES.as_slice(), &alone].concat();
    let mut given = Hazards::NONE;
    let mut excepted = Hazards::NONE;
    for item in node.items() {
        let word = item.leaf("a fault such as \"crash\"")?.to_string();
        let (word, set) = match word.trim().strip_prefix("but ") {
            Some(rest) => (rest, &mut excepted),
            None => (word.as_str(), &mut given),
        };
        let named = choose(word, &known)?;
        for (_, hazard) in HAZARDS.into_iter().filter(|own| named.has(own.1)) {
            *set = set.and(hazard);
        }
    }
    if given == Hazards::NONE && excepted != Hazards::NONE {
        return Err(Error::new(
            "\"but\" needs something to take a fault from, as in [\"all\", \"but crash\"]",
        ));
    }
    Ok(given.beyond(excepted))
}

fn write_hazards(hazards: Hazards) -> Json {
    let family = FAMILIES.iter().find(|own| own.1.is_within(hazards));
    let rest = hazards.beyond(family.map_or(Hazards::NONE, |own| own.1));
    let others = HAZARDS.iter().filter(|own| rest.has(own.1));
    let words = family.map(|own| own.0).into_iter();
    words.chain(others.map(|own| own.0)).collect()
}

fn read_option(name: &str, node: &Node, registry: &Registry) -> Result<&'static Field, Error> {
    if !is_plain_word(name) {
        return Err(Error::new(
            "write an option's name in small letters, digits and underscores, such as ask_after",
        ));
    }
    if super::SHARED_OPTIONS.contains(&name) {
        return Err(Error::new(format!(
            "every script has this option, so leave this line out, and read it with option(\"{name}\")"
        )));
    }
    if ENTRY_KEYS.contains(&name) || registry.options().iter().any(|own| own.name() == name) {
        return Err(Error::new(format!(
            "a built-in setting has this name; choose another, such as my_{name}"
        )));
    }
    let mut default = node;
    let mut help = "An option of a script.";
    let mut choices = Vec::new();
    if let Body::Table(pairs) = &node.body {
        for (key, node) in pairs {
            match key.as_str() {
                "default" => default = node,
                "help" => help = read_sentence(node)?,
                "choices" => choices = read_choices(node)?,
                _ => {
                    let advice = hint(key, ["default", "help", "choices"]);
                    return Err(Error::new(format!("unknown key {}{advice}", quote(key))));
                }
            }
        }
    }
    let default = default.leaf("a default, as in { default = 3, help = \"…\" }")?;
    keep_option(name, default, choices, help)
}

fn read_choices(node: &Node) -> Result<Vec<&'static str>, Error> {
    let items = node.items();
    limits::check_count(items.len(), limits::SCRIPT_OPTIONS, "choices")?;
    let mut choices = Vec::new();
    for item in &items {
        let word = item.leaf("a word")?.to_string();
        if !is_plain_word(&word.replace('-', "_")) {
            return Err(Error::new(format!(
                "{} cannot be a choice; write one word in small letters",
                quote(&word)
            )));
        }
        choices.push(intern(&word));
    }
    Ok(choices)
}

fn is_plain_word(word: &str) -> bool {
    let is_plain = |c: u8| c.is_ascii_lowercase() || c.is_ascii_digit() || c == b'_';
    is_name(word) && word.as_bytes()[0].is_ascii_lowercase() && word.bytes().all(is_plain)
}

fn keep_option(
    name: &str,
    default: &Literal,
    choices: Vec<&'static str>,
    help: &'static str,
) -> Result<&'static Field, Error> {
    static CHOICES: Kept<Vec<&str>> = Kept::new();
    static OPTIONS: Kept<Field> = Kept::new();
    let form = match default {
        _ if !choices.is_empty() => Form::Choice(CHOICES.keep(choices)),
        Literal::Switch(_) => Form::Switch,
        Literal::Number(_) => Form::Count(0, 1_000_000_000),
        _ => Form::TIME,
    };
    let mut label = name.replace('_', " ");
    label[..1].make_ascii_uppercase();
    Ok(OPTIONS.keep(Field {
        written_default: intern(&form.read(default)?.to_string()),
        key: intern(&join("options", name)),
        label: intern(&label),
        form,
        doc: help,
    }))
}
