//! One protocol at one point of an experiment, ready to run.

use std::fmt::Debug;
use std::sync::Arc;

use crate::check::Checker;
use crate::engine::{Scenario, simulate};
use crate::experiment::format::{Entry, Sampling};
use crate::model::random::Key;
use crate::model::setting::Values;
use crate::model::{Error, Hazard, Hazards, Observer, Promise};

/// Runs that have been made elsewhere. Their points and replications count from 0.
pub(crate) trait RecordedRuns: Debug + Send + Sync {
    /// Refuses a run that is not among them.
    fn check(&self, point: usize, replication: usize) -> Result<(), Error>;
    fn play(&self, point: usize, replication: usize, observer: &mut dyn Observer);
}

pub(crate) struct Simulation {
    pub entry: Entry,
    pub scenario: Scenario,
    pub values: Values,
    /// What it plays back in place of simulating, with its point.
    pub recorded: Option<(Arc<dyn RecordedRuns>, usize)>,
}

impl Simulation {
    pub fn promise(&self) -> Promise {
        self.entry.definition.promise_with(&self.values)
    }

    pub fn checker(&self) -> Checker {
        let promise = self.promise();
        Checker::new(promise.atomicity, self.scenario.is_promised_order(&promise))
            .with_data(&self.scenario.world.data)
    }

    /// Runs a replication, counted from 0.
    pub fn run(&self, replication: usize, observer: &mut dyn Observer) {
        if let Some((runs, point)) = &self.recorded {
            return runs.play(*point, replication, observer);
        }
        let protocol = self.entry.build(&self.values);
        simulate(&protocol, &self.scenario, self.luck(replication), observer);
    }

    pub fn luck(&self, replication: usize) -> Key {
        Key::of_run(Sampling::read(&self.values).seed, replication as u32)
    }

    /// The stations that it takes for each of the protocol's roles to have a host of its own.
    pub fn stations_needed(&self) -> u32 {
        self.entry.build(&self.values).traits().hosts * self.scenario.world.connectivity.rooms()
    }

    /// Whether one station stands for several of the hosts that the protocol is meant to spread over.
    fn is_crowded(&self) -> bool {
        let hosts = |values| self.entry.build(values).traits().hosts;
        self.scenario.world.nodes.stations < self.stations_needed()
            || hosts(&self.values) < hosts(&Values::default())
    }

    /// The families of faults that can strike. To lose a crowded station is to lose several servers.
    pub fn hazards(&self) -> Hazards {
        let hazards = self.scenario.world.hazards();
        if hazards.has(Hazard::ServerLoss) && self.is_crowded() {
            hazards.and(Hazard::ServerLosses)
        } else {
            hazards
        }
    }
}
