//! A protocol that an experiment holds as a script. Only its declaration is read here; [`commitlab_script`] runs the rest.

mod changes;
pub(super) mod declaration;
mod kept;

use commitlab_actor::text::is_name;
use commitlab_actor::{Runnable, Stop};
use commitlab_protocols::blocks::Backoff;
use commitlab_protocols::options::WaitOptions;
use commitlab_script::Setup;
use commitlab_script::limits::SCRIPT_BYTES;

pub use self::changes::{ScriptFiles, no_files};
use self::declaration::Declaration;
use self::kept::Kept;
use crate::model::setting::{Field, Values};
use crate::model::{Duration, Error, ScriptProblem, Value, intern, quote, undirected};
use crate::protocols::{Definition, LifetimeOptions, Registry, SCRIPT_SUMMARY, Waits};

/// The built-in options that every script can read.
const SHARED_OPTIONS: [&str; 3] = ["vote_timeout", "resend", "lifetime"];

#[derive(Clone, Debug)]
pub struct Script {
    pub name: &'static str,
    pub text: String,
    pub declaration: Declaration,
    pub place: Place,
}

/// Where the text was read, for messages.
#[derive(Clone, Debug)]
pub enum Place {
    Unknown,
    /// It stands line for line in the experiment's file, from this line on.
    Line(u32),
    File(String),
}

impl Script {
    pub fn read(name: &str, text: &str, place: Place, registry: &Registry) -> Result<Self, Error> {
        // A name may open a cell of a spreadsheet.
        if !is_name(name) || name.starts_with('-') {
            return Err(Error::new(format!(
                "{} cannot name a script; write up to 40 letters, digits, hyphens or underscores",
                quote(name)
            )));
        }
        let name = intern(name);
        // Code that is copied from a document comes with no-break and zero-width spaces.
        let text = undirected(text)
            .replace(['\u{feff}', '\u{200b}'], "")
            .replace(|c: char| c.is_whitespace() && !c.is_ascii(), " ")
            .replace("\r\n", "\n")
            .replace('\r', "\n");
        let declared = if text.len() > SCRIPT_BYTES {
            Err(Error::new(format!(
                "it is over the limit of {SCRIPT_BYTES} bytes"
            )))
        } else {
            Declaration::read(&text, registry)
        };
        match declared {
            Ok(declaration) => Ok(Self {
                name,
                text,
                declaration,
                place,
            }),
            Err(error) => {
                let stop = Stop {
                    line: error.line,
                    column: None,
                    handler: None,
                    reason: Error {
                        line: None,
                        ..error
                    }
                    .to_string(),
                };
                Err(error_in(name, &place, &stop))
            }
        }
    }

    /// Whether this word stands in it, in quotes.
    pub fn mentions(&self, word: &str) -> bool {
        self.text.contains(&format!("\"{word}\"")) || self.text.contains(&format!("`{word}`"))
    }

    /// Each different definition is kept once, for good, so an edit of the code adds none.
    pub fn definition(&self) -> &'static Definition {
        static KEPT: Kept<Definition> = Kept::new();
        let promise = self.declaration.promise;
        let mut options = Vec::new();
        for group in WaitOptions::FIELDS
            .chunks(1)
            .chain([LifetimeOptions::FIELDS])
        {
            if self.mentions(group[0].name()) {
                options.push(group);
            }
        }
        for field in &self.declaration.options {
            options.push(std::slice::from_ref(*field));
        }
        let is_it = |kept: &Definition| {
            kept.name == self.name && kept.promise == promise && kept.options == options
        };
        KEPT.find(is_it).unwrap_or_else(|| {
            KEPT.add(Definition {
                name: self.name,
                title: self.name,
                summary: SCRIPT_SUMMARY,
                source: "",
                promise,
                repaired: None,
                claim: "",
                claimed: promise.safe_under,
                options: options.leak(),
                build: |_| unreachable!("an entry builds its script"),
            })
        })
    }

    /// Finds a mistake in its code, if this program has Rhai.
    pub fn check(&self) -> Result<(), Error> {
        let own = self.declaration.options.iter().map(|field| field.name());
        let options = Vec::from_iter(SHARED_OPTIONS.into_iter().chain(own));
        commitlab_script::check(&self.text, &options).map_err(|stop| self.error(&stop))
    }

    pub fn build(&self, values: &Values) -> Runnable {
        let waits = Waits::read(values);
        let shared = [
            waits.vote_timeout,
            waits.resend,
            LifetimeOptions::or_default(values),
        ];
        let mut options =
            Vec::from_iter(SHARED_OPTIONS.into_iter().zip(shared.map(Value::Duration)));
        // A repeated timer grows as the built-in protocols' does. Healing outlasts any other timer while that runs.
        let mut patience = Backoff::longest(waits.resend).max(waits.vote_timeout);
        for field in &self.declaration.options {
            let value = values.get(field);
            if let Value::Duration(duration) = value {
                patience = Duration::max(patience, duration);
            }
            options.push((field.name(), value));
        }
        let setup = Setup {
            options,
            assumptions: self.declaration.assumptions.clone(),
            patience,
            hosts: self.declaration.hosts,
        };
        commitlab_script::runnable(&self.text, setup)
    }

    pub fn error(&self, stop: &Stop) -> Error {
        error_in(self.name, &self.place, stop)
    }

    pub fn option(&self, key: &str) -> Option<&'static Field> {
        let mut own = self.declaration.options.iter().copied();
        own.find(|field| field.key == key)
    }
}

fn error_in(name: &str, place: &Place, stop: &Stop) -> Error {
    let mut whereabouts = format!("the script of {}", quote(name));
    if let Some(line) = stop.line {
        whereabouts += &match place {
            Place::File(file) => format!(", line {line} of {}", quote(file)),
            _ => format!(", at its line {line}"),
        };
    }
    if let Some(handler) = &stop.handler {
        whereabouts += &format!(", in {handler}");
    }
    let mut error = Error::new(format!("{whereabouts}: {}", stop.reason));
    if let Place::Line(first) = place {
        error.line = Some(first + stop.line.unwrap_or(1) - 1);
    }
    error.script = Some(Box::new(ScriptProblem {
        protocol: name.into(),
        line: stop.line,
        column: stop.column,
        handler: stop.handler.clone(),
        reason: stop.reason.clone(),
    }));
    error
}
