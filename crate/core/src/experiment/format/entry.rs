//! A protocol as an experiment lists it.

use std::sync::Arc;

use commitlab_actor::{Runnable, Stop};
use serde_json::json;

use super::json_value;
use super::scripted::Script;
use crate::model::Error;
use crate::model::setting::{Field, Values};
use crate::protocols::Definition;

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub definition: &'static Definition,
    pub label: String,
    pub options: Values,
    pub script: Option<Arc<Script>>,
    /// Where live runs stand beside simulated ones, the label of the entry that it is one side of.
    pub side_of: Option<String>,
}

impl Entry {
    pub(in crate::experiment) fn plain(definition: &'static Definition) -> Self {
        Self {
            definition,
            label: definition.name.into(),
            options: Values::default(),
            script: None,
            side_of: None,
        }
    }

    pub(in crate::experiment) fn scripted(script: Script) -> Self {
        let plain = Self::plain(script.definition());
        Self {
            script: Some(Arc::new(script)),
            ..plain
        }
    }

    pub fn build(&self, values: &Values) -> Runnable {
        match &self.script {
            Some(script) => script.build(values),
            None => (self.definition.build)(values),
        }
    }

    /// The error of a run that it has stopped.
    pub fn error(&self, stop: &Stop) -> Error {
        match &self.script {
            Some(script) => script.error(stop),
            None => Error::new(format!("{}: {}", self.label, stop.reason)),
        }
    }

    /// What figures call it: its label, or if it has none of its own, what its paper calls it.
    pub fn title(&self) -> &str {
        if self.label == self.definition.name {
            self.definition.title
        } else {
            &self.label
        }
    }

    /// Whether a setting can matter to it. Every one can but the options of other protocols.
    pub fn heeds(&self, field: &Field) -> bool {
        field.section() != "options" || self.definition.fields().any(|own| own.key == field.key)
    }

    pub fn to_json(&self) -> serde_json::Value {
        let own = self
            .definition
            .fields()
            .filter_map(|field| Some((field.name(), json_value(*self.options.0.get(field.key)?))));
        let label = (self.label != self.definition.name).then(|| ("label", json!(self.label)));
        let pairs: Vec<_> = [("name", json!(self.definition.name))]
            .into_iter()
            .chain(label)
            .chain(own)
            .chain(
                self.script
                    .iter()
                    .map(|script| ("script", json!(script.text))),
            )
            .collect();
        if pairs.len() == 1 {
            json!(self.definition.name)
        } else {
            pairs.into_iter().collect()
        }
    }
}
