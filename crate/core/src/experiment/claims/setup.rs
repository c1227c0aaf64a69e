//! An experiment as the command names it: a preset, and changes to it.

use std::fmt;

use crate::experiment::format::Experiment;
use crate::model::Error;
use crate::protocols::Registry;

/// A change that begins with this sweeps its key, in place of the preset's own sweep.
const SWEEP: &str = "sweep ";

/// A preset, with changes such as `options.lifetime=60s` or `sweep options.horizon=60s,120s`.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Setup {
    pub(super) preset: &'static str,
    pub(super) changes: &'static [&'static str],
}

impl Setup {
    /// As the command takes it.
    #[cfg(test)]
    pub fn source(&self) -> String {
        Source::from(*self).to_string()
    }
}

/// A [`Setup`] that can take further changes, such as those of a control.
#[derive(Clone, PartialEq)]
pub(crate) struct Source {
    preset: &'static str,
    changes: Vec<String>,
}

impl From<Setup> for Source {
    fn from(setup: Setup) -> Self {
        let unchanged = Self {
            preset: setup.preset,
            changes: Vec::new(),
        };
        unchanged.with(setup.changes)
    }
}

impl Source {
    pub(super) fn with(mut self, changes: &[impl AsRef<str>]) -> Self {
        for change in changes {
            self.changes.push(change.as_ref().into());
        }
        self
    }

    /// As the command does, it first sets all keys and then sweeps.
    pub(super) fn experiment(&self, registry: &Registry) -> Result<Experiment, Error> {
        let mut experiment = Experiment::preset(self.preset, registry)?;
        let mut sweeps = Vec::new();
        for change in &self.changes {
            let (key, value) = change.split_once('=').expect("a change has a value");
            match key.strip_prefix(SWEEP) {
                Some(key) => sweeps.push((key, value)),
                None => experiment.set(key, value)?,
            }
        }
        if !sweeps.is_empty() {
            experiment.clear_sweep();
        }
        for (key, values) in sweeps {
            experiment.sweep(key, values)?;
        }
        Ok(experiment)
    }
}

/// As a shell takes it.
impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.preset)?;
        for change in &self.changes {
            let (flag, change) = match change.strip_prefix(SWEEP) {
                Some(sweep) => ("--sweep", sweep),
                None => ("--set", change.as_str()),
            };
            let is_plain = |letter: char| letter.is_alphanumeric() || "=.,_-%".contains(letter);
            if change.chars().all(is_plain) {
                write!(f, " {flag} {change}")?;
            } else {
                write!(f, " {flag} '{change}'")?;
            }
        }
        Ok(())
    }
}
