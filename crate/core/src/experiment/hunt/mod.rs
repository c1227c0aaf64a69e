//! The search for a failure. It knows no protocol: it places faults in histories, and asks the checker.

mod injector;
pub(crate) mod placements;
mod scripting;
mod shrink;
pub(super) mod worlds;

pub(crate) use injector::{FaultInjector, Goal};
use serde::{Deserialize, Serialize};
pub(crate) use worlds::troubled_world;

use self::placements::{Placement, Placements};
use self::shrink::Shrinker;
use super::format::{Entry, Experiment, Focus, Sampling, Subject};
use super::running::Plan;
use crate::model::random::Key;
use crate::model::{Error, Hazards};
use crate::world::{Fault, WorkloadSettings};

const MOST_FAULTS: u32 = 4;
const MOST_TRIALS: u32 = 10_000_000;
/// The first trials keep to the faults that the authors claim to tolerate, as a failure there says the most.
const FAIR_TRIALS: usize = 300;
/// After those, one trial in this many is a run of the source's own world, with up to this many transactions.
const OWN_EVERY: usize = 25;
const OWN_TRANSACTIONS: u32 = 30;

/// What to look for, and how hard.
#[derive(Clone, Debug, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Search {
    /// An entry's label, or any protocol's name.
    pub protocol: String,
    /// How many seeded trials to make.
    pub runs: u32,
    /// In place of those, try every placement of up to this many faults in a scenario of one transaction.
    pub exhaustive: Option<u32>,
    /// Look for a participant that waits for ever, and not for a violation.
    pub stuck: bool,
    /// Keep to the faults under which the protocol promises to be safe, or with `stuck`, to finish.
    pub promised: bool,
}

impl Search {
    pub(crate) fn goal(&self) -> Goal {
        Goal {
            stuck: self.stuck,
            promised: self.promised,
        }
    }
}

impl Default for Search {
    fn default() -> Self {
        Self {
            protocol: String::new(),
            runs: 5000,
            exhaustive: None,
            stuck: false,
            promised: false,
        }
    }
}

#[derive(Clone, Copy, Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[non_exhaustive]
pub struct Trial {
    pub caught: bool,
    /// How many runs it simulated.
    #[cfg_attr(test, ts(type = "number"))]
    pub runs: u64,
}

/// A search as numbered trials, each a pure function of its number. The first that catches something counts.
pub struct Hunt {
    pub(crate) search: Search,
    pub(crate) entry: Entry,
    plan: Plan,
    /// The source at its first point.
    own: Experiment,
    /// The scenario of one transaction that is varied, or searched whole.
    pub(crate) scene: Experiment,
    firsts: Vec<Placement>,
}

impl Plan {
    /// One transaction of a protocol, with no fault, to be watched. It is the scene that a hunt varies.
    #[doc(hidden)]
    pub fn one_transaction(&self, protocol: &str) -> Result<Experiment, Error> {
        let entry = self.named_simulation(protocol, 1, 1)?.entry;
        let mut scene = worlds::calm(&worlds::own(self, &entry, 0)?)?;
        scene.watch = Some(Focus {
            protocol: Some(entry.label),
            transaction: Subject::One(1),
            ..Focus::default()
        });
        Ok(scene)
    }
}

impl Hunt {
    pub fn new(plan: &Plan, search: Search) -> Result<Self, Error> {
        if search.exhaustive.is_some_and(|faults| faults > MOST_FAULTS) {
            return Err(Error::new(format!(
                "an exhaustive search places at most {MOST_FAULTS} faults; ask for fewer"
            )));
        }
        if !(1..=MOST_TRIALS).contains(&search.runs) {
            return Err(Error::new(format!(
                "a hunt makes from 1 to {MOST_TRIALS} trials; ask for a number between"
            )));
        }
        let entry = plan.named_simulation(&search.protocol, 1, 1)?.entry;
        let own = worlds::own(plan, &entry, 0)?;
        let is_scene =
            search.exhaustive.is_some() && WorkloadSettings::read(&own.values).transactions == 1;
        let scene = if is_scene {
            own.clone()
        } else {
            worlds::calm(&own)?
        };
        if entry.script.is_some()
            && let Some(error) = Plan::new(scene.clone())?.run(0).stop()
        {
            return Err(error.clone());
        }
        let mut placements = Placements::default();
        FaultInjector::new(&scene, search.goal())?.run(&scene.script, Some(&mut placements));
        Ok(Self {
            search,
            entry,
            plan: plan.clone(),
            own,
            scene,
            firsts: placements.all,
        })
    }

    /// How many trials there are. They are numbered from 0.
    pub fn trials(&self) -> usize {
        self.search
            .exhaustive
            .map_or(self.search.runs as usize, |faults| {
                1 + faults as usize * self.firsts.len()
            })
    }

    pub fn trial(&self, number: usize) -> Trial {
        let (runs, case) = self.attempt(number).unwrap_or_default();
        Trial {
            caught: case.is_some(),
            runs,
        }
    }

    fn attempt(&self, number: usize) -> Result<(u64, Option<Experiment>), Error> {
        let (world, injector, script) = if self.search.exhaustive.is_some() {
            self.exhaust(number.min(self.trials() - 1))?
        } else {
            self.explore(number)?
        };
        Ok((
            injector.runs,
            script.map(|script| Experiment { script, ..world }),
        ))
    }

    /// No fault at first; then each first fault alone; then each with one more, and so on.
    fn exhaust(
        &self,
        number: usize,
    ) -> Result<(Experiment, FaultInjector, Option<Vec<Fault>>), Error> {
        let mut injector = FaultInjector::new(&self.scene, self.search.goal())?;
        let mut script = self.scene.script.clone();
        let caught = if number == 0 || self.firsts.is_empty() {
            injector.run(&script, None).is_some()
        } else {
            let first = &self.firsts[(number - 1) % self.firsts.len()];
            let more = (number - 1) / self.firsts.len();
            script.push(first.fault.clone());
            injector.exhaust(&mut script, first.time, more as u32)
        };
        Ok((self.scene.clone(), injector, caught.then_some(script)))
    }

    fn explore(
        &self,
        number: usize,
    ) -> Result<(Experiment, FaultInjector, Option<Vec<Fault>>), Error> {
        let mut stream = Key::of_run(Sampling::read(&self.own.values).seed, number as u32).stream();
        let is_fair = number < FAIR_TRIALS.min(self.trials() / 4);
        if number == 0 || (!is_fair && number.is_multiple_of(OWN_EVERY)) {
            let point = stream.below(self.plan.points.len() as u32) as usize;
            let own = if number == 0 {
                self.own.clone()
            } else {
                worlds::own(&self.plan, &self.entry, point)?
            };
            let count = WorkloadSettings::read(&own.values)
                .transactions
                .min(OWN_TRANSACTIONS);
            let seed = if number == 0 {
                String::new()
            } else {
                format!("seed={}", stream.below(1_000_000))
            };
            let world = worlds::with(&own, &format!("workload.transactions={count}; {seed}"))?;
            let mut injector = FaultInjector::new(&world, self.search.goal())?;
            let script = injector
                .run(&world.script, None)
                .map(|_| world.script.clone());
            return Ok((world, injector, script));
        }
        let within = if self.search.promised {
            let promise = self.plan.simulation(&self.entry, 0).promise();
            stream
                .pick(promise.bounds(self.search.stuck))
                .unwrap_or(Hazards::NONE)
        } else if is_fair {
            self.entry.definition.claimed
        } else {
            Hazards::ALL
        };
        let world = worlds::small(&self.scene, within, &mut stream)?;
        let mut injector = FaultInjector::new(&world, self.search.goal())?;
        let script = injector.probe(1 + stream.below(MOST_FAULTS) as usize, within, &mut stream);
        Ok((world, injector, script))
    }

    /// What a trial caught, shrunk.
    pub(crate) fn catch(&self, number: usize) -> Option<Experiment> {
        let mut shrinker = Shrinker::new(self.attempt(number).ok()?.1?, self.search.goal());
        if self.search.exhaustive.is_some() {
            shrinker.tidy()
        } else {
            shrinker.shrink()
        }
        let unused = Vec::from_iter(
            shrinker
                .case
                .fields()
                .into_iter()
                .filter(|field| !shrinker.case.uses(field)),
        );
        shrinker
            .case
            .values
            .0
            .retain(|key, _| unused.iter().all(|field| field.key != *key));
        Some(shrinker.case)
    }
}
