//! One protocol at one point of an experiment, ready to run.

use super::Entry;
use super::fields::Sampling;
use crate::check::Checker;
use crate::engine::{Scenario, simulate};
use crate::model::random::Key;
use crate::model::setting::Values;
use crate::model::{Observer, Promise};

pub(crate) struct Stage {
    pub entry: Entry,
    pub scenario: Scenario,
    pub values: Values,
}

impl Stage {
    pub fn promise(&self) -> Promise {
        self.entry.definition.promise_with(&self.values)
    }

    pub fn checker(&self) -> Checker {
        let promise = self.promise();
        Checker::new(promise.atomicity, self.scenario.is_promised_order(&promise))
    }

    /// Runs a replication, counted from 0.
    pub fn play(&self, replication: usize, observer: &mut dyn Observer) {
        let luck = Key::of_run(Sampling::read(&self.values).seed, replication as u32);
        let protocol = (self.entry.definition.build)(&self.values);
        simulate(&protocol, &self.scenario, luck, observer);
    }
}
