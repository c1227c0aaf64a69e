//! One protocol with one choice of settings, as an experiment of its own.

use std::ops::Index;

use crate::experiment::format::{Entry, Experiment, Sampling};
use crate::experiment::running::{Plan, Run};
use crate::experiment::statistics::{Estimate, Results};
use crate::model::setting::Field;
use crate::model::{Error, Value};

pub(crate) type Settings = Vec<(&'static Field, Value)>;

pub(crate) struct Candidate {
    pub settings: Settings,
    /// Or why these settings do not fit the experiment.
    pub results: Result<Results, Error>,
}

impl Candidate {
    /// Its results, unless it was refused or some of its runs were cut off.
    pub fn usable(&self) -> Option<&Results> {
        let results = self.results.as_ref().ok()?;
        let (_, cut_off) = results.totals(0);
        (cut_off == 0).then_some(results)
    }

    pub fn sampling(&self) -> Option<Sampling> {
        Some(Sampling::read(&self.usable()?.plan.experiment.values))
    }

    pub fn estimate(&self, metric: &str) -> Estimate {
        let estimate = |results: &Results| results.estimate_at(0, 0, metric);
        self.usable().map(estimate).unwrap_or_default()
    }

    /// Its metric less the other's, replication by replication, so that the luck that they share cancels out.
    pub fn difference(&self, other: &Self, metric: &str) -> Estimate {
        let Some((own, theirs)) = self.usable().zip(other.usable()) else {
            return Estimate::default();
        };
        let shared = own.plan.runs().min(theirs.plan.runs());
        let less = |run| Some(own.value_in(run, metric)? - theirs.value_in(run, metric)?);
        let differences = Vec::from_iter((0..shared).filter_map(less));
        Estimate::of(&differences, f64::NEG_INFINITY..=f64::INFINITY)
    }
}

/// All the candidates of one question, each known by its place.
pub(crate) struct Candidates {
    /// The experiment at the first point of its sweep.
    pub base: Experiment,
    pub sampling: Sampling,
    all: Vec<Candidate>,
    /// The places of those whose runs are being made, and how many runs they lack.
    round: Vec<usize>,
    missing: usize,
    /// The place of the first that belongs to no round yet.
    next: usize,
}

impl Index<usize> for Candidates {
    type Output = Candidate;

    fn index(&self, place: usize) -> &Candidate {
        &self.all[place]
    }
}

impl Candidates {
    pub(super) fn new(plan: &Plan) -> Result<Self, Error> {
        let mut base = plan.experiment.clone();
        for (axis, value) in plan.experiment.sweep.iter().zip(&plan.points[0]) {
            base.set(axis.field.key, &value.to_string())?;
        }
        base.set("run.precision", "off")?;
        base.title = "The chosen settings".into();
        base.description.clear();
        base.baseline.clear();
        base.watch = None;
        base.point = 1;
        base.replication = 1;
        base.lines.clear();
        Ok(Self {
            sampling: Sampling::read(&base.values),
            base,
            all: Vec::new(),
            round: Vec::new(),
            missing: 0,
            next: 0,
        })
    }

    fn plan(&self, entry: &Entry, settings: &Settings, sampling: Sampling) -> Result<Plan, Error> {
        let mut experiment = self.base.clone();
        let mut entry = entry.clone();
        for (field, value) in settings {
            // The entry's own value would override the one that is tried.
            entry.options.0.remove(field.key);
            experiment.set(field.key, &value.to_string())?;
        }
        experiment.set_entries(vec![entry])?;
        experiment.set("seed", &sampling.seed.to_string())?;
        experiment.set("replications", &sampling.replications.to_string())?;
        let plan = Plan::new(experiment)?;
        match plan.overload() {
            Some(error) => Err(error.clone()),
            None => Ok(plan),
        }
    }

    /// Adds a candidate for the next round, and gives its place.
    pub(super) fn enter(&mut self, entry: &Entry, settings: Settings, sampling: Sampling) -> usize {
        let results = self.plan(entry, &settings, sampling).map(Results::new);
        self.all.push(Candidate { settings, results });
        self.all.len() - 1
    }

    pub fn iter(&self) -> impl Iterator<Item = &Candidate> {
        self.all.iter()
    }

    pub(super) fn check_that_any_can_run(&self) -> Result<(), Error> {
        let can_run = self.all.iter().any(|own| own.results.is_ok());
        match self.all.first().map(|first| &first.results) {
            Some(Err(error)) if !can_run => Err(error.clone()),
            _ => Ok(()),
        }
    }

    pub(super) fn begin_round(&mut self) {
        self.round.clear();
        for (place, candidate) in self.all.iter().enumerate().skip(self.next) {
            if let Ok(results) = &candidate.results {
                self.round.push(place);
                self.missing += results.plan.runs();
            }
        }
        self.next = self.all.len();
    }

    pub fn is_round_over(&self) -> bool {
        self.missing == 0
    }

    pub(super) fn wanted(&self) -> Vec<(Plan, Vec<usize>)> {
        let round = self
            .round
            .iter()
            .flat_map(|place| &self.all[*place].results);
        Vec::from_iter(round.map(|results| (results.plan.clone(), results.wanted())))
    }

    /// A run that is not wanted is ignored.
    pub(super) fn add(&mut self, experiment: usize, number: usize, run: Run) {
        if let Some(place) = self.round.get(experiment)
            && let Ok(results) = &mut self.all[*place].results
            && number < results.plan.runs()
            && !results.has(number)
        {
            results.add(number, run);
            self.missing -= 1;
        }
    }
}
