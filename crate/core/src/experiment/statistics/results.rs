//! The runs of a plan as they come in, in any order, and what they add up to.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::OnceLock;

use super::{Details, Estimate};
use crate::check::{Finding, Property};
use crate::experiment::format::{Experiment, MetricName, Precision, Provenance, link};
use crate::experiment::running::{Plan, Run};
use crate::measure::{METRICS, Metric, Timeline, Unit};
use crate::model::random::Key;
use crate::model::{Arrange, Error, gather};

/// What a fingerprint covers. Links carry fingerprints, so this list never changes.
const FINGERPRINTED: [&str; 9] = [
    "commit_rate",
    "abort_rate",
    "open_rate",
    "blocking_time",
    "lock_time",
    "execution_time",
    "throughput",
    "messages",
    "violations",
];

/// A run without its metrics' names, which a large sweep would hold many thousands of times.
struct Stored {
    /// By column. NaN, or no value at all, is undefined.
    values: Vec<f64>,
    findings: Vec<Finding>,
    transactions: u32,
    cut_off: bool,
}

/// All that went wrong in one way for one entry, and where it first did.
pub(crate) struct Case<'a> {
    pub transactions: u64,
    pub point: usize,
    pub replication: usize,
    pub first: &'a Finding,
}

pub struct Results {
    pub(crate) plan: Plan,
    /// Of the commitlab that did the runs, which may be another than the one that merged them.
    pub(crate) version: String,
    columns: BTreeMap<String, usize>,
    runs: Vec<Option<Stored>>,
    finished: usize,
    stop: Option<Error>,
    /// These are simulated when a chart first needs them.
    pub(super) details: OnceLock<Details>,
    pub(super) timelines: OnceLock<Vec<Timeline>>,
}

impl Results {
    pub fn new(plan: Plan) -> Self {
        let runs = (0..plan.runs()).map(|_| None).collect();
        Self {
            // Whoever opens them has them simulated, and is then told that these were another program's.
            version: [
                crate::VERSION,
                if plan.recorded.is_empty() {
                    ""
                } else {
                    "-live"
                },
            ]
            .concat(),
            columns: BTreeMap::new(),
            runs,
            finished: 0,
            stop: None,
            details: OnceLock::new(),
            timelines: OnceLock::new(),
            plan,
        }
    }

    /// Runs the whole plan on this thread, unless a script [stops](Self::stop) it.
    pub fn of(plan: Plan) -> Self {
        let mut results = Self::new(plan);
        while !results.is_complete() {
            for number in results.wanted() {
                results.add(number, results.plan.run(number));
                if results.stop.is_some() {
                    return results;
                }
            }
        }
        results
    }

    /// The first mistake or limit with which a script has ended a run. Such a run is not taken in.
    pub fn stop(&self) -> Option<&Error> {
        self.stop.as_ref()
    }

    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// Sets a key of the experiment's `[view]`, which has no bearing on the runs.
    pub fn set_view(&mut self, name: &str, value: &str) -> Result<(), Error> {
        let Experiment {
            point, replication, ..
        } = self.plan.experiment;
        self.plan.experiment.set(&format!("view.{name}"), value)?;
        if self.plan.experiment.point != point {
            self.details.take();
            self.timelines.take();
        } else if self.plan.experiment.replication != replication {
            self.timelines.take();
        }
        Ok(())
    }

    /// Takes in the run with this number. A number that is not in the plan is ignored.
    pub fn add(&mut self, number: usize, run: Run) {
        if let Some(error) = run.stop() {
            self.stop.get_or_insert_with(|| error.clone());
            return;
        }
        let Some(slot) = self.runs.get_mut(number) else {
            return;
        };
        let mut values = Vec::new();
        for (name, value) in run.measures {
            let next = self.columns.len();
            let column = *self.columns.entry(name).or_insert(next);
            values.resize(values.len().max(column + 1), f64::NAN);
            values[column] = value;
        }
        let stored = Stored {
            values,
            findings: run.findings,
            transactions: run.transactions,
            cut_off: run.cut_off,
        };
        self.finished += usize::from(slot.replace(stored).is_none());
        self.details.take();
        self.timelines.take();
    }

    pub fn is_complete(&self) -> bool {
        self.finished == self.runs.len()
            || (self.plan.least_replications < self.plan.replications && self.wanted().is_empty())
    }

    pub(crate) fn has(&self, number: usize) -> bool {
        self.runs[number].is_some()
    }

    /// The finished runs of one entry at one point, each with its replication.
    fn cell(&self, entry: usize, point: usize) -> impl Iterator<Item = (usize, &Stored)> {
        (0..self.plan.replications)
            .filter_map(move |n| Some((n, self.runs[self.plan.number(entry, point, n)].as_ref()?)))
    }

    fn runs_of(&self, entry: usize) -> impl Iterator<Item = &Stored> {
        (0..self.plan.points.len())
            .flat_map(move |point| self.cell(entry, point))
            .map(|(_, run)| run)
    }

    fn value(run: &Stored, column: Option<usize>) -> Option<f64> {
        run.values
            .get(column?)
            .copied()
            .filter(|value| !value.is_nan())
    }

    /// A metric in each finished replication in which it is defined.
    pub(crate) fn sample(
        &self,
        entry: usize,
        point: usize,
        metric: &str,
    ) -> impl Iterator<Item = (usize, f64)> {
        let value = self.reader(metric);
        self.cell(entry, point)
            .filter_map(move |(replication, run)| Some((replication, value(run)?)))
    }

    /// A metric in the run with this number.
    pub(crate) fn value_in(&self, number: usize, metric: &str) -> Option<f64> {
        self.reader(metric)(self.runs[number].as_ref()?)
    }

    /// What it returns reads a metric from a run.
    fn reader(&self, metric: &str) -> impl Fn(&Stored) -> Option<f64> + use<> {
        let column = self.columns.get(metric).copied();
        // A cause or a kind that a run never met is 0 there, provided that the whole is defined.
        // The cost of an alternative that never ran is not.
        let whole = metric
            .split_once('.')
            .filter(|(whole, _)| !["battery", "price"].contains(whole));
        let whole = whole.and_then(|(whole, _)| self.columns.get(whole).copied());
        move |run| Self::value(run, column).or_else(|| Self::value(run, whole).map(|_| 0.0))
    }

    fn ceiling(metric: &str) -> f64 {
        if Metric::find(metric).is_some_and(|(metric, _)| metric.unit == Unit::Share) {
            1.0
        } else {
            f64::INFINITY
        }
    }

    pub(crate) fn estimate_within(
        &self,
        entry: usize,
        point: usize,
        metric: &str,
        replications: usize,
    ) -> Estimate {
        let values = self
            .sample(entry, point, metric)
            .filter(|own| own.0 < replications)
            .map(|own| own.1);
        Estimate::of(&Vec::from_iter(values), 0.0..=Self::ceiling(metric))
    }

    pub(crate) fn estimate_at(&self, entry: usize, point: usize, metric: &str) -> Estimate {
        self.estimate_within(entry, point, metric, usize::MAX)
    }

    /// An entry's metric less the baseline's, replication by replication. The two share their luck, which cancels out.
    pub(crate) fn difference_at(
        &self,
        entry: usize,
        baseline: usize,
        point: usize,
        metric: &str,
    ) -> Estimate {
        let theirs = Vec::from_iter(self.sample(baseline, point, metric));
        let less = |(replication, own): (usize, f64)| {
            Some(
                own - theirs[theirs
                    .binary_search_by_key(&replication, |own| own.0)
                    .ok()?]
                .1,
            )
        };
        let ceiling = Self::ceiling(metric);
        Estimate::of(
            &Vec::from_iter(self.sample(entry, point, metric).filter_map(less)),
            -ceiling..=ceiling,
        )
    }

    /// A metric of the entry with this label, at each sweep point in turn. It is empty if there is no such entry.
    pub fn estimates(&self, label: &str, metric: &str) -> Vec<Estimate> {
        let Some(entry) = self
            .plan
            .experiment
            .entries
            .iter()
            .position(|entry| entry.label == label)
        else {
            return Vec::new();
        };
        (0..self.plan.points.len())
            .map(|point| self.estimate_at(entry, point, metric))
            .collect()
    }

    /// Every metric's name, with the splits that any of these entries has met.
    pub(crate) fn metrics(&self, entries: std::ops::Range<usize>) -> Vec<String> {
        let runs = entries.flat_map(|entry| self.runs_of(entry));
        let met: BTreeSet<_> =
            gather(runs.flat_map(|run| {
                (0..run.values.len()).filter(|column| !run.values[*column].is_nan())
            }));
        let splits = |whole: &'static str| {
            let is_split =
                move |name: &str| name.split_once('.').is_some_and(|(head, _)| head == whole);
            self.columns
                .iter()
                .filter(|(_, column)| met.contains(column))
                .map(|(name, _)| name.clone())
                .filter(move |name| is_split(name))
        };
        METRICS
            .iter()
            .flat_map(|metric| metric.names().chain(splits(metric.name)))
            .collect()
    }

    /// How many of an entry's transactions have been checked, and how many of its runs were cut off.
    pub(crate) fn totals(&self, entry: usize) -> (u64, usize) {
        let transactions = self
            .runs_of(entry)
            .map(|run| u64::from(run.transactions))
            .sum();
        (
            transactions,
            self.runs_of(entry).filter(|run| run.cut_off).count(),
        )
    }

    pub(crate) fn cases(&self, entry: usize) -> BTreeMap<Property, Case<'_>> {
        let mut cases = BTreeMap::new();
        for point in 0..self.plan.points.len() {
            for (replication, run) in self.cell(entry, point) {
                for first in &run.findings {
                    let case = cases.entry(first.property).or_insert(Case {
                        transactions: 0,
                        point,
                        replication,
                        first,
                    });
                    case.transactions += u64::from(first.transactions);
                }
            }
        }
        cases
    }

    /// The first finding of some kind for an entry at a point, with its replication.
    pub(crate) fn first_finding(
        &self,
        entry: usize,
        point: usize,
        is_it: fn(Property) -> bool,
    ) -> Option<(usize, &Finding)> {
        self.cell(entry, point).find_map(|(replication, run)| {
            Some((
                replication,
                run.findings.iter().find(|own| is_it(own.property))?,
            ))
        })
    }

    /// A hash of every run's main metrics, once all are in. The order of the protocols has no part in it.
    pub fn fingerprint(&self) -> Option<String> {
        let entries = &self.plan.experiment.entries;
        let mut order: Vec<_> = (0..entries.len()).collect();
        order.arrange_by_key(|entry| &entries[*entry].label);
        let columns = FINGERPRINTED.map(|name| self.columns.get(name).copied());
        let values = order
            .into_iter()
            .flat_map(|entry| self.runs_of(entry))
            .flat_map(|run| columns.map(|column| Self::value(run, column)));
        let hash = || {
            values.fold(Key(0), |hash, value| {
                hash.with(value.map_or(u64::MAX, f64::to_bits))
            })
        };
        self.is_complete().then(|| format!("{:016x}", hash().0))
    }

    /// The experiment's link. Once all runs are in, it also says which commitlab ran them and what came out.
    pub fn link(&self, base: &str) -> String {
        let provenance = self.fingerprint().map(|fingerprint| Provenance {
            version: self.version.clone(),
            fingerprint,
        });
        link::write(
            &self.plan.experiment,
            base,
            provenance.as_ref().or(self.plan.experiment.provenance()),
        )
    }

    /// Whether a point's first replications give the precision. A metric that is not defined there needs no more.
    fn is_precise(&self, point: usize, replications: usize) -> bool {
        let Precision {
            precision,
            precision_of: MetricName(metric),
            ..
        } = self.plan.precision;
        let is_share = Metric::find(metric).is_some_and(|(metric, _)| metric.unit == Unit::Share);
        (0..self.plan.experiment.entries.len()).all(|entry| {
            let estimate = self.estimate_within(entry, point, metric, replications);
            precision
                .zip(estimate.mean)
                .is_none_or(|(precision, mean)| {
                    let margin = estimate
                        .ci_low
                        .zip(estimate.ci_high)
                        .map(|(low, high)| (high - mean).max(mean - low));
                    margin.is_some_and(|margin| {
                        margin <= precision * if is_share { 1.0 } else { mean }
                    })
                })
        })
    }

    /// How many replications a point needs, as far as its runs so far tell. The number grows by half each time, and only
    /// when all before are in, so that the order in which runs come has no say.
    pub(crate) fn needed(&self, point: usize) -> usize {
        let plan = &self.plan;
        let mut count = self.plan.least_replications;
        let is_in = |count| {
            (0..count).all(|n| {
                (0..plan.experiment.entries.len())
                    .all(|entry| self.has(plan.number(entry, point, n)))
            })
        };
        while count < plan.replications && is_in(count) && !self.is_precise(point, count) {
            count = (count + count.div_ceil(2)).min(plan.replications);
        }
        count
    }

    /// The numbers of the runs to do next. With a precision, more may be wanted once those are in.
    pub fn wanted(&self) -> Vec<usize> {
        let needed = Vec::from_iter((0..self.plan.points.len()).map(|point| self.needed(point)));
        let end = needed.iter().max().unwrap_or(&0) * self.plan.cells();
        (0..end)
            .filter(|number| {
                number / self.plan.cells() < needed[self.plan.point_of(*number)]
                    && !self.has(*number)
            })
            .collect()
    }

    /// What a user must be told if the most replications were too few for the precision.
    pub fn shortfall(&self) -> Option<String> {
        let points = 0..self.plan.points.len();
        let most = self.plan.replications;
        let short = points
            .clone()
            .filter(|point| self.needed(*point) == most && !self.is_precise(*point, most))
            .count();
        (short > 0 && self.is_complete()).then(|| {
            format!(
                "at {short} of {} points, {most} replications do not give the precision; raise run.most_replications",
                points.len()
            )
        })
    }
}
