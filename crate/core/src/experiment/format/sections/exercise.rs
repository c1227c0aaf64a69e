//! Reads and writes `[exercise]`: what an answer must promise, and must achieve in the experiment's world.

use serde_json::{Value as Json, json};

use crate::experiment::choice::Condition;
use crate::experiment::format::Entry;
use crate::experiment::format::scripted::declaration::{assign_promise, write_promise};
use crate::experiment::format::syntax::document::Node;
use crate::experiment::format::syntax::values::{join, plain_key, read_text};
use crate::experiment::limits;
use crate::model::{Atomicity, Error, Hazards, Promise, hint};

#[derive(Clone, Debug)]
pub struct Exercise {
    pub hint: String,
    /// Such as `commit_rate>=90%`.
    pub conditions: Vec<String>,
    /// An answer must declare at least this.
    pub promise: Promise,
}

impl Exercise {
    /// What the table leaves out of the promise comes from the first script among the entries.
    pub fn read(node: &Node, entries: &[Entry]) -> Result<Self, Error> {
        let Some(start) = entries.iter().find_map(|entry| entry.script.as_ref()) else {
            return Err(Error::new(
                "an exercise needs a script to start from; list one under protocols",
            ));
        };
        let mut exercise = Self {
            hint: String::new(),
            conditions: Vec::new(),
            promise: start.declaration.promise,
        };
        for (key, node) in node.table("a table such as { hint = \"…\" }")? {
            exercise
                .assign(&plain_key(key), node)
                .map_err(|error| error.at(&join("exercise", key), node.line))?;
        }
        Ok(exercise)
    }

    fn assign(&mut self, key: &str, node: &Node) -> Result<(), Error> {
        match key {
            "hint" => self.hint = read_text(node, limits::TEXT_CHARACTERS)?,
            "conditions" => {
                let items = node.items();
                limits::check_count(items.len(), limits::CONDITIONS, "conditions")?;
                for item in &items {
                    let text = read_text(item, limits::LABEL_CHARACTERS)?;
                    Condition::read(&text)?;
                    self.conditions.push(text);
                }
            }
            _ if assign_promise(&mut self.promise, key, node)? => {}
            _ => {
                let known = self.write().map(|(known, _)| known);
                return Err(Error::new(format!("unknown key{}", hint(key, known))));
            }
        }
        Ok(())
    }

    /// The first key in which a promise is weaker than the exercise's, as a line of a declaration that would do.
    pub fn shortfall(&self, promise: &Promise) -> Option<String> {
        let asked = &self.promise;
        let finishes = |hazards: &Hazards| promise.may_block_under(*hazards) == Hazards::NONE;
        let is_as_ordered = |sites_lock| {
            promise.serializable.holds(sites_lock) || !asked.serializable.holds(sites_lock)
        };
        let is_met = [
            promise.atomicity == Atomicity::Strict || promise.atomicity == asked.atomicity,
            is_as_ordered(true) && is_as_ordered(false),
            asked.safe_under.is_within(promise.safe_under),
            asked.terminates_under.iter().all(finishes),
        ];
        let mut keys = write_promise(asked).into_iter().zip(is_met);
        let ((key, value), _) = keys.find(|(_, is_met)| !is_met)?;
        Some(format!("//! {key} = {value}"))
    }

    pub fn write(&self) -> impl Iterator<Item = (&'static str, Json)> + use<> {
        let own = [
            ("hint", json!(self.hint)),
            ("conditions", json!(self.conditions)),
        ];
        own.into_iter().chain(write_promise(&self.promise))
    }
}
