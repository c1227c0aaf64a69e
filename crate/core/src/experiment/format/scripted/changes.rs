//! The changes to an experiment that concern its scripts.

use commitlab_script::{EXAMPLES, EXERCISES};

use super::{Place, Script};
use crate::experiment::format::sections::entries;
use crate::experiment::format::{Entry, Experiment};
use crate::model::setting::Field;
use crate::model::{Error, hint, quote};
use crate::protocols::Registry;

/// Gives the bytes of the file that a `script_file` names, or the reason why it cannot.
pub type ScriptFiles<'a> = &'a mut dyn FnMut(&str) -> Result<Vec<u8>, String>;

/// For an experiment that is no file, such as a link.
pub fn no_files(_: &str) -> Result<Vec<u8>, String> {
    Err("a file is read only for an experiment's file that the command is to run; give the text itself as script"
        .into())
}

impl Experiment {
    /// An experiment whose one protocol is this script.
    pub fn of_script(name: &str, text: &str, registry: &Registry) -> Result<Self, Error> {
        let mut experiment = Self::new(registry);
        experiment.entries.clear();
        experiment.set_script(name, text)?;
        Ok(experiment)
    }

    /// The same with one of the built-in scripts, such as `2pc`.
    #[doc(hidden)]
    pub fn of_example(name: &str, example: &str, registry: &Registry) -> Result<Self, Error> {
        let names = Vec::from_iter(EXAMPLES.iter().map(|own| own.name));
        let text = EXAMPLES[place_of(example, "example", &names)?].script;
        Self::of_script(name, text, registry)
    }

    /// The file of a built-in exercise.
    #[doc(hidden)]
    pub fn exercise_file(name: &str) -> Result<&'static str, Error> {
        let names = Vec::from_iter(EXERCISES.iter().map(|own| own.name));
        Ok(EXERCISES[place_of(name, "exercise", &names)?].toml)
    }

    /// The name and the text of its first script.
    #[doc(hidden)]
    pub fn first_script(&self) -> Option<(&str, &str)> {
        let script = self.scripts().next()?;
        Some((script.name, &script.text))
    }

    /// The label of the first entry that is a script.
    #[doc(hidden)]
    pub fn script_label(&self) -> Option<&str> {
        let entry = self.entries.iter().find(|entry| entry.script.is_some())?;
        Some(&entry.label)
    }

    #[doc(hidden)]
    pub fn is_exercise(&self) -> bool {
        self.exercise.is_some()
    }

    /// Replaces the script with this name, or lists it first if there is none. What was set of an option that is no
    /// longer declared, or no longer of the same type, is dropped.
    pub fn set_script(&mut self, name: &str, text: &str) -> Result<(), Error> {
        let script = Script::read(name.trim(), text, Place::Unknown, &self.registry)?;
        let fresh = Entry::scripted(script);
        let is_it = |entry: &Entry| {
            entry.script.is_some() && entry.definition.name == fresh.definition.name
        };
        let mut entries = self.entries.clone();
        for entry in entries.iter_mut().filter(|entry| is_it(entry)) {
            let mut options = entry.options.clone();
            for old in entry.definition.fields() {
                if !fresh.definition.fields().any(|new| is_alike(old, new)) {
                    options.0.remove(old.key);
                }
            }
            *entry = Entry {
                label: entry.label.clone(),
                options,
                ..fresh.clone()
            };
        }
        if !entries.iter().any(is_it) {
            entries.insert(0, fresh);
        }
        self.set_entries(entries)?;
        self.provenance = None;
        self.blank = false;
        Ok(())
    }

    pub(crate) fn scripts(&self) -> impl Iterator<Item = &Script> {
        self.entries
            .iter()
            .filter_map(|entry| entry.script.as_deref())
    }

    /// The options that its scripts declare, each once.
    pub(crate) fn script_options(&self) -> Vec<&'static Field> {
        let mut options: Vec<&'static Field> = Vec::new();
        for field in self.scripts().flat_map(|own| &own.declaration.options) {
            if options.iter().all(|known| known.key != field.key) {
                options.push(field);
            }
        }
        options
    }

    /// Lists other protocols. What was said of the options of the scripts that leave goes with them.
    pub(crate) fn set_entries(&mut self, entries: Vec<Entry>) -> Result<(), Error> {
        entries::check(&entries)?;
        let earlier = self.script_options();
        self.entries = entries;
        let options = self.script_options();
        let successor = |old: &'static Field| {
            if earlier.contains(&old) {
                options.iter().copied().find(|new| is_alike(old, new))
            } else {
                Some(old)
            }
        };
        for gone in earlier.iter().filter(|old| successor(old).is_none()) {
            self.values.0.remove(gone.key);
            self.origins.remove(gone.key);
        }
        self.sliders = self
            .sliders
            .iter()
            .filter_map(|old| successor(old))
            .collect();
        self.sweep.retain_mut(|axis| {
            let field = successor(axis.field);
            axis.field = field.unwrap_or(axis.field);
            field.is_some()
        });
        if self.scripts().next().is_none() {
            self.exercise = None;
        }
        Ok(())
    }
}

/// Whether a value of one option is a value of the other.
fn is_alike(a: &Field, b: &Field) -> bool {
    a.key == b.key && a.form == b.form
}

fn place_of(name: &str, what: &str, known: &[&str]) -> Result<usize, Error> {
    let is_it = |own: &&str| own.eq_ignore_ascii_case(name.trim());
    known.iter().position(is_it).ok_or_else(|| {
        Error::new(format!(
            "unknown {what} {}{} The {what}s are {}",
            quote(name),
            hint(name, known.iter().copied()),
            known.join(", ")
        ))
    })
}
