//! One protocol at one point of an experiment, ready to run.

use crate::check::Checker;
use crate::engine::Scenario;
use crate::experiment::format::{Entry, Sampling};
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
        (self.entry.definition.build)(&self.values).run(&self.scenario, luck, observer);
    }
}
