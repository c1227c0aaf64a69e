//! What is wrong with an input, and where.

use std::fmt;

use serde::Serialize;

use super::shorten;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, thiserror::Error)]
#[cfg_attr(test, derive(ts_rs::TS), ts(rename = "Problem"))]
#[non_exhaustive]
pub struct Error {
    pub line: Option<u32>,
    pub key: Option<String>,
    /// The cause and the fix.
    pub reason: String,
    /// If the cause lies in a protocol's script, where that is.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(test, ts(optional))]
    pub script: Option<Box<ScriptProblem>>,
}

/// A mistake in a script, or a limit that it has passed. Lines and columns count from 1, within the script.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[non_exhaustive]
pub struct ScriptProblem {
    /// The script's name.
    pub protocol: String,
    pub line: Option<u32>,
    pub column: Option<u32>,
    /// Such as `coordinator.on_vote`.
    pub handler: Option<String>,
    pub reason: String,
}

impl Error {
    #[doc(hidden)]
    pub fn new(reason: impl Into<String>) -> Self {
        Self {
            line: None,
            key: None,
            reason: reason.into(),
            script: None,
        }
    }

    /// Names the key and line, unless something nearer the cause has.
    pub(crate) fn at(mut self, key: &str, line: Option<u32>) -> Self {
        self.key = self
            .key
            .or_else(|| (!key.is_empty()).then(|| shorten(key, 80)));
        self.line = self.line.or(line);
        self
    }
}

impl From<String> for Error {
    fn from(reason: String) -> Self {
        Self::new(reason)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(line) = self.line {
            write!(f, "line {line}: ")?;
        }
        if let Some(key) = &self.key {
            write!(f, "{key}: ")?;
        }
        f.write_str(&self.reason)
    }
}
