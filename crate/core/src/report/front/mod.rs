//! The front of two metrics: the protocols that no other beats in one without losing in the other.

mod pareto;

use std::fmt;

use serde::Serialize;

use super::chart::scatter;
use super::wording::{entries, numbers, words};
use super::{Chart, Table};
use crate::experiment::{Error, Estimate, Plan, Results};
use crate::measure::{METRICS, Metric, Unit};
use crate::model::{Arrange, hint, quote};

/// Of all other metrics, less is better.
const MORE_IS_BETTER: [&str; 5] = [
    "commit_rate",
    CLEAN_COMMITS,
    "start_rate",
    "throughput",
    "local_throughput",
];
const CLEAN_COMMITS: &str = "clean_commit_rate";
/// A protocol that is this far behind the best in clean commits may look cheap only because it gives up.
const FAR_BEHIND: f64 = 0.1;

/// A metric by its whole name, which may be that of a percentile or a split.
#[derive(Clone)]
pub(super) struct Objective {
    pub name: String,
    pub metric: &'static Metric,
}

impl Objective {
    fn new(name: &str) -> Result<Self, Error> {
        let Some((metric, _)) = Metric::find(name) else {
            let known = Vec::from_iter(METRICS.iter().flat_map(Metric::names));
            let advice = hint(name, known.iter().map(String::as_str));
            return Err(Error::new(format!(
                "unknown metric {}{advice}",
                quote(name)
            )));
        };
        Ok(Self {
            name: name.into(),
            metric,
        })
    }

    pub fn title(&self) -> String {
        Metric::title(&self.name)
    }

    pub fn unit(&self) -> Unit {
        self.metric.unit
    }

    /// A value or a difference, turned so that less is better.
    fn as_cost(&self, value: f64) -> f64 {
        if MORE_IS_BETTER.contains(&self.metric.name) {
            -value
        } else {
            value
        }
    }

    /// Whether the 95% interval of the paired difference has one entry better than another.
    fn is_surely_better(
        &self,
        results: &Results,
        point: usize,
        winner: usize,
        loser: usize,
    ) -> bool {
        let difference = results.difference_at(winner, loser, point, &self.name);
        let ends = [difference.ci_low, difference.ci_high];
        ends.iter()
            .all(|end| end.is_some_and(|end| self.as_cost(end) < 0.0))
    }
}

/// The metrics across and up.
#[derive(Clone)]
pub struct MetricPair {
    pub(super) x: Objective,
    pub(super) y: Objective,
}

impl MetricPair {
    pub fn new(x: &str, y: &str) -> Result<Self, Error> {
        Ok(Self {
            x: Objective::new(x)?,
            y: Objective::new(y)?,
        })
    }
}

/// Where one protocol stands.
#[derive(Serialize)]
pub(super) struct Standing {
    #[serde(skip)]
    pub entry: usize,
    #[serde(skip)]
    title: String,
    protocol: String,
    x: Estimate,
    y: Estimate,
    clean_commit_rate: Estimate,
    #[serde(rename = "on_front")]
    pub is_on_front: bool,
    /// A protocol on the front.
    beaten_by: Option<String>,
    /// It is not on the front, but none of those that beat it does so beyond the noise.
    #[serde(rename = "within_noise")]
    is_within_noise: bool,
    #[serde(skip)]
    winner_title: String,
}

/// The front at one point of a sweep. It goes by the means.
#[derive(Serialize)]
pub(super) struct Front {
    point: String,
    #[serde(skip)]
    pair: MetricPair,
    /// Those that have both metrics, from the best in the first to the worst.
    pub protocols: Vec<Standing>,
}

impl Front {
    pub fn at(results: &Results, point: usize, pair: &MetricPair) -> Self {
        let all = &results.plan.experiment.entries;
        let estimate = |entry, metric: &str| results.estimate_at(entry, point, metric);
        let mut measured = Vec::new();
        let mut costs = Vec::new();
        for entry in 0..all.len() {
            if let (Some(x), Some(y)) = (
                estimate(entry, &pair.x.name).mean,
                estimate(entry, &pair.y.name).mean,
            ) {
                measured.push(entry);
                costs.push([pair.x.as_cost(x), pair.y.as_cost(y)]);
            }
        }
        let winners = pareto::beaten_by(&costs);
        let is_surely_beaten = |loser: usize| {
            (0..costs.len()).any(|winner| {
                let is_no_worse =
                    costs[winner][0] <= costs[loser][0] && costs[winner][1] <= costs[loser][1];
                let is_better = |metric: &Objective| {
                    metric.is_surely_better(results, point, measured[winner], measured[loser])
                };
                is_no_worse && (is_better(&pair.x) || is_better(&pair.y))
            })
        };
        let mut order = Vec::from_iter(0..costs.len());
        order.arrange_by_key(|place| costs.iter().filter(|other| **other < costs[*place]).count());
        let mut protocols = Vec::new();
        for place in order {
            let entry = measured[place];
            let winner = winners[place].map(|winner| &all[measured[winner]]);
            protocols.push(Standing {
                entry,
                title: entries::flawed_title(results, entry, point),
                protocol: all[entry].label.clone(),
                x: estimate(entry, &pair.x.name),
                y: estimate(entry, &pair.y.name),
                clean_commit_rate: estimate(entry, CLEAN_COMMITS),
                is_on_front: winner.is_none(),
                beaten_by: winner.map(|winner| winner.label.clone()),
                is_within_noise: winner.is_some() && !is_surely_beaten(place),
                winner_title: winner.map_or("", |winner| winner.title()).into(),
            });
        }
        Self {
            point: results.plan.describe_point(point),
            pair: pair.clone(),
            protocols,
        }
    }

    fn shows_clean_commits(&self) -> bool {
        self.pair.x.name == CLEAN_COMMITS || self.pair.y.name == CLEAN_COMMITS
    }

    /// A warning about one that commits far less than the best, where the two metrics do not show that.
    pub fn caveat(&self, standing: &Standing) -> Option<String> {
        let shares = self
            .protocols
            .iter()
            .filter_map(|own| own.clean_commit_rate.mean);
        let best = shares.reduce(f64::max)?;
        let own = standing.clean_commit_rate.mean?;
        if self.shows_clean_commits() || own > best - FAR_BEHIND {
            return None;
        }
        Some(format!("{:.0}% clean commits", own * 100.0))
    }

    pub fn sentence(&self) -> String {
        let names = |is_wanted: fn(&Standing) -> bool| {
            let wanted = self.protocols.iter().filter(|own| is_wanted(own));
            words::list(wanted.map(|own| match self.caveat(own) {
                Some(caveat) => format!("{} ({caveat})", own.title),
                None => own.title.clone(),
            }))
        };
        if self.protocols.is_empty() {
            return "No protocol has a value for both metrics.".into();
        }
        let mut sentence = format!("On the front: {}.", names(|own| own.is_on_front));
        let near = names(|own| own.is_within_noise);
        if !near.is_empty() {
            sentence += &format!(" Beaten, but within the noise: {near}.");
        }
        sentence
    }

    fn table(&self) -> Table {
        let MetricPair { x, y } = &self.pair;
        let mut header = vec!["Protocol".into(), x.title(), y.title()];
        if !self.shows_clean_commits() {
            header.push(Metric::title(CLEAN_COMMITS));
        }
        header.push("Beaten by".into());
        let mut rows = Vec::new();
        for own in &self.protocols {
            let mut row = vec![
                own.title.clone(),
                numbers::with_margin(own.x, x.unit()),
                numbers::with_margin(own.y, y.unit()),
            ];
            if !self.shows_clean_commits() {
                row.push(numbers::with_margin(own.clean_commit_rate, Unit::Share));
            }
            row.push(match (own.is_on_front, own.is_within_noise) {
                (true, _) => "none".into(),
                (false, true) => format!("{}, within the noise", own.winner_title),
                (false, false) => own.winner_title.clone(),
            });
            rows.push(row);
        }
        Table::new(header, rows)
    }
}

/// The front at each point of an experiment's sweep.
#[derive(Serialize)]
pub struct Fronts {
    x: String,
    y: String,
    points: Vec<Front>,
    #[serde(skip)]
    key: Option<&'static str>,
}

impl Fronts {
    pub fn new(results: &Results, pair: &MetricPair) -> Result<Self, Error> {
        let points = Vec::from_iter(
            (0..results.plan.points.len()).map(|point| Front::at(results, point, pair)),
        );
        if points.iter().all(|front| front.protocols.is_empty()) {
            return Err(Error::new(format!(
                "no protocol of this experiment has a value for both {} and {}; choose other metrics",
                pair.x.name, pair.y.name
            )));
        }
        Ok(Self {
            x: pair.x.name.clone(),
            y: pair.y.name.clone(),
            points,
            key: entries::atomicity_key(results),
        })
    }

    /// A chart shows one point, so it refuses a sweep.
    pub fn check_one_point(plan: &Plan) -> Result<(), Error> {
        match plan.points.len() {
            1 => Ok(()),
            count => Err(Error::new(format!(
                "a chart of the front shows one point, and the sweep has {count}; choose one with --set, such as {}",
                plan.describe_point(0).replace(" = ", "=")
            ))),
        }
    }

    pub fn chart(results: &Results, pair: &MetricPair) -> Result<Chart, Error> {
        Self::check_one_point(&results.plan)?;
        Ok(scatter::front_chart(results, 0, pair))
    }
}

impl fmt::Display for Fronts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, front) in self.points.iter().enumerate() {
            if index > 0 {
                writeln!(f)?;
            }
            if !front.point.is_empty() {
                writeln!(f, "{}", front.point)?;
            }
            write!(f, "{}\n\n{}", front.sentence(), front.table())?;
        }
        match self.key {
            Some(key) => writeln!(f, "\n{key}"),
            None => Ok(()),
        }
    }
}
