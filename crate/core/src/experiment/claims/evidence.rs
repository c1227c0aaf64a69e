//! Arithmetic on results, replication by replication, so that a difference or a ratio has an interval of its own.

use std::cell::RefCell;
use std::ops::{Div, Sub};

use super::ruling::{Bound, Check, Scale};
use crate::experiment::statistics::{Estimate, Results};
use crate::measure::{Metric, Unit};

pub type Test = fn(&Evidence) -> Vec<Check>;

/// Some points of an experiment's sweep.
#[derive(Clone)]
pub struct Evidence<'a> {
    results: &'a Results,
    points: Vec<usize>,
    /// The entries and points that have been read.
    asked: &'a RefCell<Vec<(usize, usize)>>,
}

impl Evidence<'_> {
    fn evaluate(test: Test, results: &Results) -> (Vec<Check>, Vec<(usize, usize)>) {
        let asked = RefCell::default();
        let checks = test(&Evidence {
            results,
            points: (0..results.plan.points.len()).collect(),
            asked: &asked,
        });
        (checks, asked.into_inner())
    }

    pub(super) fn checks_of(test: Test, results: &Results) -> Vec<Check> {
        Self::evaluate(test, results).0
    }

    /// The entries and points whose runs a test needs.
    pub(super) fn cells_read_by(test: Test, results: &Results) -> Vec<(usize, usize)> {
        Self::evaluate(test, results).1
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
        let reading = |&point: &usize| {
            self.asked.borrow_mut().push((entry, point));
            let mut values = vec![f64::NAN; plan.replications];
            for (replication, value) in self.results.sample(entry, point, metric) {
                values[replication] = value;
            }
            Reading {
                points: [Some(point), None],
                values,
            }
        };
        let unit = Metric::find(metric).expect("there is such a metric").0.unit;
        Line {
            scale: Scale::Amount(unit),
            readings: self.points.iter().map(reading).collect(),
        }
    }
}

#[derive(Clone)]
struct Reading {
    /// Its point, and any other that it is compared with.
    points: [Option<usize>; 2],
    /// By replication. What is not finite is undefined.
    values: Vec<f64>,
}

/// A quantity at each of some points.
#[derive(Clone)]
pub struct Line {
    scale: Scale,
    readings: Vec<Reading>,
}

impl Line {
    /// A line of one point is set against each point of the other.
    fn combine(self, other: &Self, scale: Scale, operation: fn(f64, f64) -> f64) -> Self {
        let pair = |(own, other): (Reading, &Reading)| Reading {
            points: [
                own.points[0],
                other.points[0]
                    .filter(|point| Some(*point) != own.points[0])
                    .or(own.points[1]),
            ],
            values: own
                .values
                .iter()
                .zip(&other.values)
                .map(|(a, b)| operation(*a, *b))
                .collect(),
        };
        Self {
            scale,
            readings: self
                .readings
                .into_iter()
                .zip(other.readings.iter().cycle())
                .map(pair)
                .collect(),
        }
    }

    /// The change from each point to the next.
    pub fn steps(self) -> Self {
        Self {
            scale: self.scale,
            readings: self.readings[1..].to_vec(),
        } - self
    }

    /// The change from the first point to the last.
    pub fn rise(self) -> Self {
        Self {
            scale: self.scale,
            readings: self.readings[self.readings.len() - 1..].to_vec(),
        } - self
    }

    fn checks(self, what: &'static str, bound: Bound) -> impl Iterator<Item = Check> {
        let range = match self.scale {
            Scale::Amount(Unit::Share) => 0.0..=1.0,
            Scale::Difference(_) => f64::NEG_INFINITY..=f64::INFINITY,
            _ => 0.0..=f64::INFINITY,
        };
        self.readings
            .into_iter()
            .map(move |Reading { points, mut values }| {
                values.retain(|value| value.is_finite());
                Check {
                    what,
                    points,
                    estimate: Estimate::of(&values, range.clone()),
                    scale: self.scale,
                    bound,
                }
            })
    }

    /// It must be within the bound at every point, so its worst point speaks for it.
    pub fn is(self, bound: Bound, what: &'static str) -> Check {
        self.checks(what, bound)
            .min_by(Check::compare)
            .expect("a line has a point")
    }

    /// It must be within the bound at some point, so its best point speaks for it.
    pub fn reaches(self, bound: Bound, what: &'static str) -> Check {
        self.checks(what, bound)
            .max_by(Check::compare)
            .expect("a line has a point")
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

    /// Two replications, whose luck differs far more than the points do.
    fn line(means: [f64; 3]) -> Line {
        let reading = |(point, mean)| Reading {
            points: [Some(point), None],
            values: vec![mean, mean + 100.0],
        };
        Line {
            scale: Scale::Amount(Unit::Seconds),
            readings: means.into_iter().enumerate().map(reading).collect(),
        }
    }

    fn told(check: Check) -> (Ruling, Option<f64>, [Option<usize>; 2]) {
        (check.ruling(), check.estimate.mean, check.points)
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
}
