//! What makes one candidate better than another: a metric, and conditions on others.

use std::cmp::Ordering;

use super::Question;
use super::candidate::Candidate;
use crate::experiment::limits;
use crate::experiment::statistics::Estimate;
use crate::measure::{EACH, METRICS, Metric, Unit};
use crate::model::{Error, Form, hint, quote};

/// A metric that must be at most, or at least, some value.
pub(crate) struct Condition {
    pub metric: String,
    pub unit: Unit,
    pub is_upper: bool,
    /// The limit itself is not good enough.
    pub is_strict: bool,
    pub limit: f64,
}

/// Each sign, whether it sets an upper limit, and whether it is strict. The longer ones come first.
const SIGNS: [(&str, bool, bool); 6] = [
    ("<=", true, false),
    (">=", false, false),
    ("≤", true, false),
    ("≥", false, false),
    ("<", true, true),
    (">", false, true),
];

fn read_metric(name: &str) -> Result<(String, Unit), Error> {
    let name = name.trim();
    match Metric::find(name) {
        Some((metric, part)) if part != EACH => Ok((name.into(), metric.unit)),
        _ => {
            let known = Vec::from_iter(METRICS.iter().flat_map(Metric::names));
            let advice = hint(name, known.iter().map(String::as_str));
            Err(Error::new(format!(
                "unknown metric {}{advice}",
                quote(name)
            )))
        }
    }
}

impl Condition {
    pub fn read(text: &str) -> Result<Self, Error> {
        let split = |&(sign, is_upper, is_strict): &(&str, bool, bool)| {
            Some((text.split_once(sign)?, is_upper, is_strict))
        };
        let Some(((name, limit), is_upper, is_strict)) = SIGNS.iter().find_map(split) else {
            return Err(Error::new(format!(
                "the condition {} has no <= or >=; write one such as \"response_time_p99<=2s\"",
                quote(text)
            )));
        };
        let (metric, unit) = read_metric(name)?;
        let form = match unit {
            Unit::Seconds => Form::TIME,
            Unit::Share => Form::Share,
            _ => Form::Number(0.0, 1e12),
        };
        let limit = form.read(&limit.trim().into());
        let limit = limit.map_err(|reason| Error::new(reason).at(&metric, None))?;
        Ok(Self {
            limit: limit.magnitude().unwrap_or_default(),
            metric,
            unit,
            is_upper,
            is_strict,
        })
    }

    /// A metric that is undefined meets no condition.
    pub fn is_met_by(&self, value: Option<f64>) -> bool {
        value.is_some_and(|value| {
            let is_within = if self.is_upper {
                value < self.limit
            } else {
                value > self.limit
            };
            is_within || (value == self.limit && !self.is_strict)
        })
    }

    /// The values that it allows, of which one end is infinite.
    pub fn ends(&self) -> (f64, f64) {
        if self.is_upper {
            (f64::NEG_INFINITY, self.limit)
        } else {
            (self.limit, f64::INFINITY)
        }
    }

    /// The end of the interval that is nearer to breaking it.
    pub fn worse_end(&self, estimate: Estimate) -> Option<f64> {
        if self.is_upper {
            estimate.ci_high
        } else {
            estimate.ci_low
        }
    }

    /// How far a value is from meeting it, from 0 to 1, so that conditions with unlike units can be added up.
    fn shortfall(&self, value: Option<f64>) -> f64 {
        match value {
            _ if self.is_met_by(value) => 0.0,
            Some(value) if self.limit > 0.0 => (value - self.limit).abs() / (value + self.limit),
            Some(value) => value / (value + 1.0),
            None => 1.0,
        }
    }
}

/// How well a candidate meets the conditions, from the best to the worst.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Standing {
    /// With the whole of each interval.
    Surely,
    /// With each mean.
    OnAverage,
    /// By so much in all.
    Misses(f64),
    /// It could not be run, or the goal's metric is undefined for it.
    Unmeasured,
}

impl Standing {
    pub fn meets(self) -> bool {
        self <= Self::OnAverage
    }
}

pub(crate) struct Goal {
    pub metric: String,
    pub unit: Unit,
    pub minimizes: bool,
    pub conditions: Vec<Condition>,
}

impl Goal {
    pub(super) fn read(question: &Question) -> Result<Self, Error> {
        limits::check_count(question.conditions.len(), limits::CONDITIONS, "conditions")?;
        let (metric, unit) = read_metric(&question.metric)?;
        let conditions = question.conditions.iter().map(|text| Condition::read(text));
        Ok(Self {
            metric,
            unit,
            minimizes: question.minimizes,
            conditions: conditions.collect::<Result<_, _>>()?,
        })
    }

    /// Its own metric and then those of its conditions, each once.
    pub fn metrics(&self) -> Vec<(&str, Unit)> {
        let mut metrics = vec![(self.metric.as_str(), self.unit)];
        for Condition { metric, unit, .. } in &self.conditions {
            if metrics.iter().all(|(known, _)| known != metric) {
                metrics.push((metric, *unit));
            }
        }
        metrics
    }

    pub fn standing(&self, candidate: &Candidate) -> Standing {
        if candidate.estimate(&self.metric).mean.is_none() {
            return Standing::Unmeasured;
        }
        let mut is_sure = true;
        let mut is_met = true;
        let mut shortfall = 0.0;
        for condition in &self.conditions {
            let estimate = candidate.estimate(&condition.metric);
            is_sure &= condition.is_met_by(condition.worse_end(estimate));
            is_met &= condition.is_met_by(estimate.mean);
            shortfall += condition.shortfall(estimate.mean);
        }
        if is_sure {
            Standing::Surely
        } else if is_met {
            Standing::OnAverage
        } else {
            Standing::Misses(shortfall)
        }
    }

    /// The lower, the better.
    fn loss(&self, candidate: &Candidate) -> f64 {
        match candidate.estimate(&self.metric).mean {
            Some(mean) if self.minimizes => mean,
            Some(mean) => -mean,
            None => f64::INFINITY,
        }
    }

    /// The better comes first, by the metric alone.
    pub fn compare_metric(&self, one: &Candidate, other: &Candidate) -> Ordering {
        self.loss(one).total_cmp(&self.loss(other))
    }

    /// The better comes first, by the conditions and then by the metric.
    pub fn compare(&self, one: &Candidate, other: &Candidate) -> Ordering {
        let by_conditions = self.standing(one).partial_cmp(&self.standing(other));
        by_conditions
            .unwrap_or(Ordering::Equal)
            .then_with(|| self.compare_metric(one, other))
    }

    /// Whether the 95% interval of the difference between the two leaves out 0.
    pub fn differ(&self, one: &Candidate, other: &Candidate) -> bool {
        one.difference(other, &self.metric).leaves_out_zero()
    }
}
