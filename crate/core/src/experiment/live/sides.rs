//! Plans that set live runs beside simulated ones.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::LiveHistory;
use crate::experiment::running::{Plan, RecordedRuns};
use crate::experiment::{Entry, Experiment};
use crate::model::{Error, Observer};

/// Saved results hold their experiment, and no history.
const DESCRIPTION: &str = "Live runs beside simulated ones. Opening this as an experiment simulates every entry alike, \
                           also those that are labelled live or fitted.";

/// One way in which a protocol's runs are made.
pub enum Side {
    Simulated,
    Live(Vec<Arc<LiveHistory>>),
    /// They are simulated under this plan, whose timings are fitted to the live runs.
    Fitted(Box<Plan>),
}

/// By point and replication.
#[derive(Debug)]
struct LiveRuns(BTreeMap<(usize, usize), Arc<LiveHistory>>);

impl LiveRuns {
    fn new(histories: &[Arc<LiveHistory>]) -> Self {
        let place = |own: &LiveHistory| (own.point as usize - 1, own.replication as usize - 1);
        Self(
            histories
                .iter()
                .map(|own| (place(own), Arc::clone(own)))
                .collect(),
        )
    }
}

impl RecordedRuns for LiveRuns {
    fn check(&self, point: usize, replication: usize) -> Result<(), Error> {
        if self.0.contains_key(&(point, replication)) {
            return Ok(());
        }
        Err(Error::new(format!(
            "this history is not of point {} and replication {}; each live run has a file of its own",
            point + 1,
            replication + 1
        )))
    }

    fn play(&self, point: usize, replication: usize, observer: &mut dyn Observer) {
        self.0[&(point, replication)].play(observer);
    }
}

#[derive(Debug)]
struct FittedRuns {
    plan: Plan,
    entry: Entry,
}

impl RecordedRuns for FittedRuns {
    fn check(&self, _: usize, _: usize) -> Result<(), Error> {
        Ok(())
    }

    fn play(&self, point: usize, replication: usize, observer: &mut dyn Observer) {
        self.plan
            .simulation(&self.entry, point)
            .run(replication, observer);
    }
}

#[doc(hidden)]
impl Plan {
    /// The labels of its entries.
    pub fn labels(&self) -> Vec<String> {
        Vec::from_iter(
            self.experiment
                .entries
                .iter()
                .map(|entry| entry.label.clone()),
        )
    }

    pub fn replications(&self) -> usize {
        self.replications
    }

    /// Whether it asks for as many replications as a precision needs.
    pub fn has_precision(&self) -> bool {
        self.precision.precision.is_some()
    }

    /// The same with only these protocols, and with a set number of replications.
    pub fn narrowed(&self, protocols: &[String]) -> Result<Self, Error> {
        let entries = protocols.iter().map(|protocol| self.entry(protocol));
        let mut experiment = self.listing(entries.collect::<Result<_, _>>()?)?;
        experiment.set("run.precision", "off")?;
        Self::new(experiment)
    }

    fn listing(&self, entries: Vec<Entry>) -> Result<Experiment, Error> {
        let mut experiment = Experiment {
            baseline: String::new(),
            watch: None,
            provenance: None,
            ..self.experiment.clone()
        };
        experiment.set_entries(entries)?;
        Ok(experiment)
    }

    /// The same, with these histories in place of the runs of its one protocol.
    pub fn with_live_runs(mut self, histories: &[Arc<LiveHistory>]) -> Self {
        let label = self.experiment.entries[0].label.clone();
        self.recorded = vec![(label, Arc::new(LiveRuns::new(histories)))];
        self
    }

    /// The same, with an entry for each side of each of these protocols.
    pub fn with_sides(&self, protocols: &[(String, Vec<Side>)]) -> Result<Self, Error> {
        let mut entries = Vec::new();
        let mut recorded = Vec::new();
        for (protocol, sides) in protocols {
            let entry = self.entry(protocol)?;
            for side in sides {
                let (word, runs): (_, Option<Arc<dyn RecordedRuns>>) = match side {
                    Side::Simulated => ("simulated", None),
                    Side::Live(histories) => ("live", Some(Arc::new(LiveRuns::new(histories)))),
                    Side::Fitted(plan) => {
                        let runs = FittedRuns {
                            entry: plan.entry(protocol)?,
                            plan: *plan.clone(),
                        };
                        ("fitted", Some(Arc::new(runs)))
                    }
                };
                let label = format!("{}, {word}", entry.title());
                recorded.extend(runs.map(|runs| (label.clone(), runs)));
                entries.push(Entry {
                    label,
                    side_of: Some(entry.label.clone()),
                    ..entry.clone()
                });
            }
        }
        let mut experiment = self.listing(entries)?;
        experiment.description = DESCRIPTION.into();
        let mut plan = Self::new(experiment)?;
        plan.recorded = recorded;
        Ok(plan)
    }
}
