//! Arithmetic on results, replication by replication, so that a difference or a ratio has an interval of its own.

use std::collections::BTreeSet;
use std::ops::{Div, Sub};

use super::ruling::{Bound, Check, Needed, Reading, Scale};
use crate::experiment::statistics::Results;
use crate::measure::Metric;

pub type Test = fn(&Evidence) -> Vec<Check>;

/// The runs of one entry at one point of the sweep.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cell {
    pub entry: usize,
    pub point: usize,
}

/// Some points of an experiment's sweep.
#[derive(Clone)]
pub struct Evidence<'a> {
    results: &'a Results,
    points: Vec<usize>,
    /// The numbers of replications at which a quantity is looked at, until it is settled.
    stages: &'a [usize],
}

impl Evidence<'_> {
    pub(super) fn checks_of(test: Test, results: &Results, stages: &[usize]) -> Vec<Check> {
        test(&Evidence {
            results,
            points: (0..results.plan.points.len()).collect(),
            stages,
        })
    }

    /// With no replication to look at, all that a test reads is open.
    pub(super) fn cells_read_by(test: Test, results: &Results) -> BTreeSet<Cell> {
        let checks = Self::checks_of(test, results, &[0]);
        checks.iter().flat_map(Check::open_cells).collect()
    }

    /// The points at which a swept key has one of these values.
    pub fn at(&self, values: &[&str]) -> Self {
        let mut narrower = self.clone();
        let sweep = &self.results.plan.points;
        narrower.points.retain(|point| {
            sweep[*point]
                .iter()
                .any(|value| values.contains(&value.to_string().as_str()))
        });
        assert!(
            narrower.points.len() >= values.len(),
            "the sweep lacks some of {values:?}"
        );
        narrower
    }

    /// A metric of the entry with this label.
    pub fn line(&self, label: &str, metric: &str) -> Line {
        let plan = &self.results.plan;
        let entry = plan
            .experiment
            .entries
            .iter()
            .position(|entry| entry.label == label)
            .expect("the preset has it");
        let sample = |&point: &usize| {
            let mut values = vec![f64::NAN; plan.replications];
            for (replication, value) in self.results.sample(entry, point, metric) {
                values[replication] = value;
            }
            Sample {
                points: [Some(point), None],
                cells: vec![Cell { entry, point }],
                values,
            }
        };
        let unit = Metric::find(metric).expect("there is such a metric").0.unit;
        Line {
            scale: Scale::Amount(unit),
            samples: self.points.iter().map(sample).collect(),
            stages: self.stages.into(),
        }
    }
}

/// A quantity at one point.
#[derive(Clone)]
pub(super) struct Sample {
    /// Its point, and any other that it is compared with.
    pub points: [Option<usize>; 2],
    /// The runs that it is computed from.
    pub cells: Vec<Cell>,
    /// By replication. What is not finite is undefined.
    pub values: Vec<f64>,
}

/// A quantity at each of some points.
#[derive(Clone)]
pub struct Line {
    scale: Scale,
    samples: Vec<Sample>,
    stages: Vec<usize>,
}

impl Line {
    /// A line of one point is set against each point of the other.
    fn combine(self, other: &Self, scale: Scale, operation: fn(f64, f64) -> f64) -> Self {
        let pair = |(own, other): (Sample, &Sample)| {
            let is_elsewhere = other.points[0] != own.points[0];
            let against = if is_elsewhere {
                other.points[0]
            } else {
                own.points[1]
            };
            let values = own.values.iter().zip(&other.values);
            Sample {
                points: [own.points[0], against],
                cells: [own.cells.as_slice(), &other.cells].concat(),
                values: values.map(|(a, b)| operation(*a, *b)).collect(),
            }
        };
        let pairs = self.samples.into_iter().zip(other.samples.iter().cycle());
        Self {
            scale,
            samples: pairs.map(pair).collect(),
            stages: self.stages,
        }
    }

    fn starting_at(&self, first: usize) -> Self {
        let mut rest = self.clone();
        rest.samples.drain(..first);
        rest
    }

    /// The change from each point to the next.
    pub fn steps(self) -> Self {
        self.starting_at(1) - self
    }

    /// The change from the first point to the last.
    pub fn rise(self) -> Self {
        self.starting_at(self.samples.len() - 1) - self
    }

    fn check(self, needed: Needed, bound: Bound, what: &'static str) -> Check {
        let read = |sample| Reading::of(sample, &self.stages, self.scale, bound);
        Check {
            what,
            scale: self.scale,
            bound,
            needed,
            readings: self.samples.iter().map(read).collect(),
        }
    }

    /// It must be within the bound at every point.
    pub fn is(self, bound: Bound, what: &'static str) -> Check {
        self.check(Needed::Everywhere, bound, what)
    }

    /// It must be within the bound at some point.
    pub fn reaches(self, bound: Bound, what: &'static str) -> Check {
        self.check(Needed::Somewhere, bound, what)
    }
}

impl Sub for Line {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        let scale = if let Scale::Amount(unit) = self.scale {
            Scale::Difference(unit)
        } else {
            self.scale
        };
        self.combine(&other, scale, f64::sub)
    }
}

impl Div for Line {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        self.combine(&other, Scale::Ratio, f64::div)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::experiment::Ruling;
    use crate::measure::Unit;

    /// Two replications, whose luck differs far more than the points do.
    fn line(means: [f64; 3]) -> Line {
        let sample = |(point, mean)| Sample {
            points: [Some(point), None],
            cells: vec![Cell { entry: 0, point }],
            values: vec![mean, mean + 100.0],
        };
        Line {
            scale: Scale::Amount(Unit::Seconds),
            samples: means.into_iter().enumerate().map(sample).collect(),
            stages: vec![2],
        }
    }

    fn told(check: Check) -> (Ruling, Option<f64>, [Option<usize>; 2]) {
        let deciding = check.deciding();
        (check.ruling(), deciding.estimate.mean, deciding.points)
    }

    #[test]
    fn shared_luck_cancels_out_and_the_deciding_point_is_named() {
        let bump = || line([1.0, 5.0, 3.0]);
        let flat = || line([0.0; 3]);
        assert_eq!(
            told((bump() - flat()).is(Bound::MORE, "")),
            (Ruling::Holds, Some(1.0), [Some(0), None])
        );
        assert_eq!(
            told(bump().steps().is(Bound::MORE, "")),
            (Ruling::Fails, Some(-2.0), [Some(2), Some(1)])
        );
        assert_eq!(
            told(bump().steps().reaches(Bound::MORE, "")),
            (Ruling::Holds, Some(4.0), [Some(1), Some(0)])
        );
        assert_eq!(
            told(bump().rise().is(Bound::MORE, "")),
            (Ruling::Holds, Some(2.0), [Some(2), Some(0)])
        );
    }

    #[test]
    fn only_the_points_that_are_not_settled_want_more_runs() {
        let check = line([-50.0, 9000.0, -40.0]).is(Bound::MORE, "");
        let open = Vec::from_iter(check.open_cells().iter().map(|cell| cell.point));
        assert_eq!(open, [0, 2]);
    }
}
