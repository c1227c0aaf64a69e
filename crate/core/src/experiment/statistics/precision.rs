//! Which runs are still wanted: a fixed number at each point, or as many as a chosen precision takes.

use super::Results;
use crate::experiment::format::{MetricName, Precision};
use crate::measure::{Metric, Unit};

impl Results {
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
