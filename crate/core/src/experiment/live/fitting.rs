//! Fits an experiment's timings to what real nodes took beyond them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::experiment::Experiment;
use crate::experiment::format::Origin;
use crate::experiment::running::Plan;
use crate::model::setting::FromValue;
use crate::model::{Arrange, Distribution, Duration, Error};
use crate::world::NodeSettings;

/// A fitted distribution has this many values.
const QUANTILES: u32 = 100;

/// Where real nodes take time that the experiment has not imposed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Overhead {
    WiredMessage,
    /// One between a mobile and a fixed node or a station.
    RadioMessage,
    ServerExecution,
    MobileExecution,
    ServerForce,
    StationForce,
    MobileForce,
}

impl Overhead {
    pub fn title(self) -> &'static str {
        match self {
            Self::WiredMessage => "A message by wire",
            Self::RadioMessage => "A message by radio",
            Self::ServerExecution => "A fragment at a server",
            Self::MobileExecution => "A fragment at a mobile",
            Self::ServerForce => "A forced write at a server",
            Self::StationForce => "A forced write at a station",
            Self::MobileForce => "A forced write at a mobile",
        }
    }

    /// The settings that it adds to, among these nodes.
    fn keys(self, nodes: &NodeSettings) -> Vec<String> {
        let device = nodes.device.to_string();
        let devices = match device.as_str() {
            "mixed" => vec!["laptop", "pda", "phone"],
            only => vec![only],
        };
        let links = match nodes.link.0 {
            "mixed" => vec!["wlan", "umts", "gsm"],
            only => vec![only],
        };
        let timing = |classes: &[&str]| {
            classes
                .iter()
                .map(|class| format!("timing.{class}"))
                .collect()
        };
        let log = |classes: &[&str]| {
            classes
                .iter()
                .map(|class| format!("resources.{class}.log_force"))
                .collect()
        };
        match self {
            Self::WiredMessage => timing(&["wired"]),
            Self::RadioMessage if nodes.link.is_from_paper() => timing(&links),
            Self::RadioMessage => vec![format!("links.{}.delay", nodes.link.0)],
            Self::ServerExecution => timing(&["server"]),
            Self::MobileExecution => timing(&devices),
            Self::ServerForce => log(&["server"]),
            Self::StationForce => log(&["station"]),
            Self::MobileForce => log(&devices),
        }
    }

    fn is_force(self) -> bool {
        matches!(
            self,
            Self::ServerForce | Self::StationForce | Self::MobileForce
        )
    }
}

/// Each time that was measured, in the experiment's seconds.
#[derive(Clone, Default)]
pub struct Overheads(BTreeMap<Overhead, Vec<Duration>>);

fn mean(times: &[Duration]) -> Duration {
    Duration(times.iter().map(|time| time.0).sum::<u64>() / times.len() as u64)
}

impl Overheads {
    pub fn add(&mut self, overhead: Overhead, time: Duration) {
        self.0.entry(overhead).or_default().push(time);
    }

    pub fn append(&mut self, other: Self) {
        for (overhead, times) in other.0 {
            self.0.entry(overhead).or_default().extend(times);
        }
    }

    /// Each kind with its mean, and how often it was measured.
    pub fn means(&self) -> impl Iterator<Item = (Overhead, Duration, usize)> {
        self.0
            .iter()
            .map(|(overhead, times)| (*overhead, mean(times), times.len()))
    }

    /// Refuses a plan that cannot be fitted, which is better found before it has run.
    pub fn check(plan: &Plan) -> Result<(), Error> {
        for axis in &plan.experiment.sweep {
            let key = axis.field.key;
            let is_timing = key.starts_with("timing.")
                || key.starts_with("links.")
                || key.ends_with("log_force");
            if is_timing || key == "nodes.link" || key == "nodes.device" {
                let reason = "it is swept, so the timings cannot be fitted; set it to one value";
                return Err(Error::new(reason).at(key, None));
            }
        }
        Ok(())
    }

    /// The experiment with these overheads in its timings. A delay or an execution time gains its overhead quantile by
    /// quantile, which keeps each draw's luck. A forced write gets the mean of its times.
    pub fn fit(&self, plan: &Plan) -> Result<Experiment, Error> {
        let mut experiment = plan.experiment.clone();
        let nodes = NodeSettings::read(&experiment.values);
        for (overhead, times) in &self.0 {
            let mut times = times.clone();
            times.arrange();
            for key in overhead.keys(&nodes) {
                let field = experiment.field(&key).expect("it is a setting");
                if overhead.is_force() {
                    experiment.set(&key, &mean(&times).to_string())?;
                } else {
                    let imposed = plan.scenario(&experiment.entries[0], 0).1.get(field);
                    let imposed = Distribution::from_value(imposed).expect("it is a timing");
                    let name = format!("fitted-{}", key.split('.').nth(1).unwrap_or_default());
                    experiment.set(
                        &format!("measured.{name}.values"),
                        &quantiles(&imposed, &times),
                    )?;
                    experiment.set(&key, &format!("measured({name})"))?;
                }
                experiment.origins.insert(field.key, Origin::Fitted);
            }
        }
        Ok(experiment)
    }
}

/// Of the sum of a distribution and some times that are in order, as `[measured]` takes its values.
fn quantiles(imposed: &Distribution, times: &[Duration]) -> String {
    let mut values = Vec::new();
    for place in 0..QUANTILES {
        let share = (f64::from(place) + 0.5) / f64::from(QUANTILES);
        let overhead = times[(share * times.len() as f64) as usize];
        values.push((imposed.quantile(share) + overhead).to_string());
    }
    format!("\"{}\"", values.join(" "))
}
