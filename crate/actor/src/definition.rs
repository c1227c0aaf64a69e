//! A protocol as users choose it, and the settings that every protocol is built with.

use crate::setting::{Field, Values};
use crate::{Duration, Form, Hazards, Promise, Runnable, choice, settings};

#[derive(Debug)]
pub struct Definition {
    /// What experiments call it, in lower case.
    pub name: &'static str,
    /// What its paper calls it.
    pub title: &'static str,
    /// Its idea, in a sentence.
    pub summary: &'static str,
    pub source: &'static str,
    pub promise: Promise,
    /// The promise of its repaired variant, if it has one.
    pub repaired: Option<Promise>,
    /// The faults that its authors say it tolerates, and where they say so.
    pub claim: &'static str,
    /// The families of faults that this claim covers whole.
    pub claimed: Hazards,
    /// Its own groups of options, declared with [`settings!`](crate::settings) in `"options."`.
    pub options: &'static [&'static [Field]],
    pub build: fn(&Values) -> Runnable,
}

#[doc(hidden)]
impl Definition {
    /// The promise of the variant that the options choose.
    pub fn promise_with(&self, options: &Values) -> Promise {
        match self.repaired {
            Some(repaired) if is_repaired(options) => repaired,
            _ => self.promise,
        }
    }

    /// Whether it has this group of options, and not merely some of the same names.
    pub fn has(&self, options: &[Field]) -> bool {
        self.options.contains(&options)
    }

    /// Its own options, and those that all protocols have.
    pub fn fields(&self) -> impl Iterator<Item = &'static Field> + use<> {
        let own = self.options.iter().copied().flatten();
        own.chain(CommonOptions::FIELDS)
    }
}

choice! {
    pub enum Variant {
        Published = "published",
        Repaired = "repaired",
    }
}

settings! {
    /// The options that every protocol has.
    pub struct CommonOptions in "options." {
        /// Whether to run the protocol as "published" in its paper, or "repaired". The repaired variant closes every
        /// hole through which the published one can lose atomicity. If it has no such hole, the two are the same.
        variant: Variant = "published", "Variant", Variant::FORM;
        /// How many times the initiator submits a transaction again after it learns of an abort.
        resubmits: u32 = "0", "Resubmissions", Form::Count(0, 100);
        /// The mean wait before an aborted transaction is submitted again. Each wait is drawn at random, between 0.5
        /// and 1.5 times this value.
        backoff: Duration = "10s", "Back-off", Form::TIME;
    }
}

/// Whether the options choose a protocol's repaired variant.
pub fn is_repaired(values: &Values) -> bool {
    CommonOptions::read(values).variant == Variant::Repaired
}

settings! {
    /// What whoever installs a protocol knows of the system, and sets its time-outs by. The host fills these in.
    pub struct Deployment in "deployment." {
        /// How long a fragment waits for its locks before it gives up.
        lock_timeout: Duration = "30s", "Lock time-out", Form::TIME;
        /// How many round trips the application needs for each subtransaction.
        interactions: u32 = "1", "Interactions", Form::Count(1, 1000);
        /// In an ad hoc network, the longest that a message takes across it.
        relay_delay: Duration = "0s", "Delay across the network", Form::TIME;
    }
}

impl Deployment {
    /// Adds these to the values that a protocol is to be built with.
    pub fn write(&self, values: &mut Values) {
        let own = [
            crate::Value::Duration(self.lock_timeout),
            crate::Value::Number(self.interactions.into()),
            crate::Value::Duration(self.relay_delay),
        ];
        for (field, value) in Self::FIELDS.iter().zip(own) {
            values.0.insert(field.key, value);
        }
    }
}
