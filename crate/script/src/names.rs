//! The names of a script's messages, timers, records, states and causes.
//!
//! A host keeps a name for good, and puts it into diagrams, tables and metrics. So a name must be plain, and must stand in
//! the script as it is. A run can make no new one.

use commitlab_actor::text::{intern, quote};
use commitlab_actor::{Cause, Kind};
use rustc_hash::FxHashMap;

use crate::limits;

pub fn is_name(text: &str) -> bool {
    text.len() <= limits::NAME_CHARACTERS
        && text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || c == '-' || c == '_')
}

/// How a name is written within a function's, which can hold no hyphen.
pub fn as_identifier(name: &str) -> String {
    name.replace('-', "_")
}

pub fn not_a_name(text: &str) -> String {
    if is_name(text) {
        format!(
            "the name {} was put together by the run; a name must stand in the script in quotes",
            quote(text)
        )
    } else {
        format!(
            "{} is no name; write a letter, and then up to {} letters, digits, hyphens or underscores",
            quote(text),
            limits::NAME_CHARACTERS - 1
        )
    }
}

pub struct Names(FxHashMap<&'static str, Kind>);

impl Names {
    /// Those that a script has written, and the causes that a database gives.
    pub fn new<'a>(written: impl Iterator<Item = &'a str>) -> Self {
        let causes = [Cause::CONFLICT, Cause::FRAGMENT_FAILED, Cause::FLOOR];
        let all = written.map(intern).chain(causes.map(|cause| cause.0));
        Self(all.map(|name| (name, Kind::new(name))).collect())
    }

    pub fn find(&self, text: &str) -> Option<Kind> {
        self.0.get(text).copied()
    }

    pub fn all(&self) -> impl Iterator<Item = &'static str> {
        self.0.keys().copied()
    }
}
