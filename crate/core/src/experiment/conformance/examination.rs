//! All the tests of one protocol against its promise, as a list of checks that can run apart. An exercise is solved when
//! its answer passes them.

use serde::Serialize;

use super::{Breach, Conformance};
use crate::experiment::choice::Condition;
use crate::experiment::format::{Entry, Experiment};
use crate::experiment::{Hunt, Plan, Results, Search};
use crate::model::{Error, ScriptProblem, one_line};

const RANDOM_WORLDS: u32 = 60;
const HUNT_TRIALS: u32 = 1000;

#[derive(Clone, Copy)]
enum Check {
    Promise,
    Commits,
    SingleFaults,
    Hunt { stuck: bool },
    RandomWorlds,
    Costs,
    Conditions,
}

impl Check {
    /// Those that show a failure in the smallest run come first.
    const OF_ANY: [Self; 6] = [
        Self::Commits,
        Self::SingleFaults,
        Self::Hunt { stuck: false },
        Self::Hunt { stuck: true },
        Self::RandomWorlds,
        Self::Costs,
    ];

    fn title(self) -> &'static str {
        match self {
            Self::Promise => "It promises what the exercise asks",
            Self::Commits => "It commits when nothing goes wrong",
            Self::SingleFaults => "It keeps its promise under each single fault",
            Self::Hunt { stuck: false } => "A hunt finds no violation of its promise",
            Self::Hunt { stuck: true } => "A hunt finds nobody stuck where it promises to finish",
            Self::RandomWorlds => "It keeps its promise in random worlds",
            Self::Costs => "It keeps its promise where things cost something",
            Self::Conditions => "It meets the exercise's conditions",
        }
    }
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct CheckResult {
    pub title: &'static str,
    pub passed: bool,
    /// What went wrong, if anything.
    pub story: String,
    /// An experiment that shows it, as TOML.
    pub experiment: Option<String>,
    /// The script's error, if that is what went wrong.
    pub stop: Option<ScriptProblem>,
}

pub struct Examination {
    /// Its one entry is the protocol.
    plan: Plan,
    checks: Vec<Check>,
}

impl Examination {
    /// `protocol` is an entry's label, or any protocol's name. In an exercise, a script has more checks to pass.
    pub fn new(plan: &Plan, protocol: &str) -> Result<Self, Error> {
        let entry = plan.entry(protocol)?;
        let mut checks = Vec::from(Check::OF_ANY);
        if let Some(exercise) = &plan.experiment.exercise
            && entry.script.is_some()
        {
            checks.insert(0, Check::Promise);
            if !exercise.conditions.is_empty() {
                checks.push(Check::Conditions);
            }
        }
        let mut alone = plan.experiment.clone();
        alone.set_entries(vec![entry])?;
        Ok(Self {
            plan: Plan::new(alone)?,
            checks,
        })
    }

    pub fn titles(&self) -> Vec<&'static str> {
        self.checks.iter().map(|check| check.title()).collect()
    }

    /// Runs the check with this place among the titles.
    pub fn run(&self, index: usize) -> Option<CheckResult> {
        Some(self.result_of(*self.checks.get(index)?))
    }

    /// The check that it commits when nothing goes wrong. A protocol that never commits survives any hunt.
    pub fn run_calm(&self) -> CheckResult {
        self.result_of(Check::Commits)
    }

    fn result_of(&self, check: Check) -> CheckResult {
        let suite = Conformance::of_entry(&self.plan.experiment, self.entry());
        let outcome = match check {
            Check::Promise => self.promises_enough(),
            Check::Commits => suite.commits(),
            Check::SingleFaults => suite.judge_single_faults(),
            Check::Hunt { stuck } => self.hunt(stuck),
            Check::RandomWorlds => suite.judge_random_worlds(RANDOM_WORLDS, false),
            Check::Costs => suite.judge_random_worlds(RANDOM_WORLDS, true),
            Check::Conditions => self.meets_conditions(),
        };
        let passed = outcome.is_ok();
        let Breach {
            story,
            experiment,
            stop,
        } = outcome.err().unwrap_or_default();
        CheckResult {
            title: check.title(),
            passed,
            story,
            experiment,
            stop: stop.map(|stop| *stop),
        }
    }

    fn entry(&self) -> &Entry {
        &self.plan.experiment.entries[0]
    }

    fn promises_enough(&self) -> Result<(), Breach> {
        let exercise = self.plan.experiment.exercise.as_ref();
        match exercise.and_then(|own| own.shortfall(&self.entry().definition.promise)) {
            Some(line) => Err(Breach {
                story: format!("Its promise is too weak. The exercise asks for: {line}"),
                ..Breach::default()
            }),
            None => Ok(()),
        }
    }

    fn hunt(&self, stuck: bool) -> Result<(), Breach> {
        let search = Search {
            protocol: self.entry().label.clone(),
            runs: HUNT_TRIALS,
            stuck,
            promised: true,
            exhaustive: None,
        };
        let hunt = Hunt::new(&self.plan, search)?;
        let caught = (0..hunt.trials()).find(|number| hunt.trial(*number).caught);
        match caught.and_then(|number| hunt.catch(number)) {
            Some(case) => Err(Breach::in_hunt(&Plan::new(case)?, stuck)),
            None => Ok(()),
        }
    }

    /// Each condition must hold for the mean, at every point of the exercise's own experiment.
    fn meets_conditions(&self) -> Result<(), Breach> {
        let results = Results::of(self.plan.clone());
        if let Some(error) = results.stop() {
            return Err(error.clone().into());
        }
        let Experiment { exercise, .. } = &self.plan.experiment;
        for text in exercise.iter().flat_map(|own| &own.conditions) {
            let condition = Condition::read(text)?;
            let estimates = results.estimates(&self.entry().label, &condition.metric);
            for (point, estimate) in estimates.iter().enumerate() {
                if condition.is_met_by(estimate.mean) {
                    continue;
                }
                let value = estimate
                    .mean
                    .map_or("undefined".into(), |mean| format!("{mean:.3}"));
                let place = match self.plan.describe_point(point) {
                    place if place.is_empty() => place,
                    place => format!(" at {place}"),
                };
                return Err(Breach {
                    story: format!(
                        "The exercise asks for {}, and {} is {value}{place}.",
                        one_line(text),
                        condition.metric
                    ),
                    ..Breach::default()
                });
            }
        }
        Ok(())
    }
}
