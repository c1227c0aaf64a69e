//! What an editor of scripts offers: help, examples and exercises.

use serde::Serialize;

/// Each key of a declaration, an example and its help.
const DECLARATION_KEYS: [(&str, &str, &str); 7] = [
    (
        "atomicity",
        "//! atomicity = \"strict\"",
        "\"strict\", the default, if no fragment commits before the decision. \"semantic\" if one may, and is compensated after an abort.",
    ),
    (
        "serializable",
        "//! serializable = \"with-locking\"",
        "Whether committed transactions are serializable: \"with-locking\" if all sites lock, \"always\" or \"no\". The default is \
         \"with-locking\", and with semantic atomicity \"no\".",
    ),
    (
        "safe_under",
        "//! safe_under = [\"all\"]",
        "The faults under which it keeps those two guarantees; by default all. They are absence, disconnection, partition, \
         message-loss, clock-skew, isolation, irreversible, local-work, crash, mobile-loss, server-loss and server-losses. \
         \"network\" stands for the first eight, and \"but crash\" takes one away.",
    ),
    (
        "terminates_under",
        "//! terminates_under = [\"network\", \"crash\"]",
        "The faults after which nobody is left waiting; by default these. A list of such lists promises that for each of them alone.",
    ),
    (
        "options",
        "//! options.NAME = { default = 3, help = \"…\" }",
        "An option, which an experiment can set and sweep as options.NAME. Its default gives its type: true or false, a whole \
         number, a duration such as \"5s\", or one of its choices = [\"a\", \"b\"].",
    ),
    (
        "assumptions",
        "//! assumptions.homes = \"the reason\"",
        "Something that a node knows without being told: homes, service-hosts, link-sensing or close-clocks. The last is for a node \
         that compares another's time with its own clock.",
    ),
    (
        "hosts",
        "//! hosts = 3",
        "How many stations its roles spread over; by default 1.",
    ),
];

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct ScriptHelp {
    pub(in crate::report) group: &'static str,
    /// The word that a script writes. A limit has none.
    name: &'static str,
    pub(in crate::report) signature: &'static str,
    pub(in crate::report) help: String,
}

impl ScriptHelp {
    pub fn all() -> Vec<Self> {
        let declared = DECLARATION_KEYS.map(|(name, signature, help)| Self {
            group: "Declaration",
            name,
            signature,
            help: help.into(),
        });
        let api = commitlab_script::reference().into_iter().map(|entry| Self {
            group: entry.group,
            name: entry.name,
            signature: entry.signature,
            help: entry.help,
        });
        declared.into_iter().chain(api).collect()
    }
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct ScriptExample {
    name: &'static str,
    title: &'static str,
    script: &'static str,
}

impl ScriptExample {
    pub fn all() -> Vec<Self> {
        let examples = commitlab_script::EXAMPLES.iter();
        Vec::from_iter(examples.map(|own| Self {
            name: own.name,
            title: own.title,
            script: own.script,
        }))
    }
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct ScriptExercise {
    pub name: &'static str,
    pub title: &'static str,
    toml: &'static str,
}

impl ScriptExercise {
    pub fn all() -> Vec<Self> {
        let exercises = commitlab_script::EXERCISES.iter();
        Vec::from_iter(exercises.map(|own| Self {
            name: own.name,
            title: own.title,
            toml: own.toml,
        }))
    }
}
