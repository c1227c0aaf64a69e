//! What an editor of scripts offers: help, examples and exercises.

use serde::Serialize;

use crate::experiment::DECLARATION_KEYS;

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
