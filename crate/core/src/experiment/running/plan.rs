//! The runs that an experiment asks for. Each is a pure function of the experiment and its number.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::run::{Run, simulate};
use super::{RecordedRuns, Simulation, costs, effort, validate, warnings};
use crate::engine::{CommonOptions, RunSettings, Scenario};
use crate::experiment::format::sections::entries::named;
use crate::experiment::format::sections::{context, links, measured, trace};
use crate::experiment::format::{Entry, Experiment, Precision, Sampling};
use crate::experiment::limits;
use crate::model::setting::Values;
use crate::model::{Duration, Error, Observer, Value, quote};
use crate::protocols::LifetimeOptions;
use crate::site::SiteSettings;
use crate::world::{ConnectivitySettings, Ending, Network, WorldSettings};

/// Time for the last attempt's core phase and decision, after its lifetime.
const SLACK: Duration = Duration::seconds(60);

/// An experiment whose values fit together, with its runs numbered from 0.
#[derive(Clone, Debug)]
pub struct Plan {
    pub(crate) experiment: Experiment,
    /// Each combination of the swept values. The last key changes fastest.
    pub(crate) points: Vec<Vec<Value>>,
    /// The most at any point, and the least. They differ only if a precision is asked for.
    pub(crate) replications: usize,
    pub(crate) least_replications: usize,
    pub(crate) precision: Precision,
    /// The entries whose runs are played back and not simulated, by label.
    pub(crate) recorded: Vec<(String, Arc<dyn RecordedRuns>)>,
    network: Option<Arc<Network>>,
    warnings: Vec<String>,
    overload: Option<Error>,
    effort: f64,
}

impl Plan {
    pub fn new(experiment: Experiment) -> Result<Self, Error> {
        Self::with_sample(experiment, trace::read_sample)
    }

    /// As `new`, for a program that is to be small, and leaves out the reader of trace files.
    #[doc(hidden)]
    pub fn without_trace_reader(experiment: Experiment) -> Result<Self, Error> {
        Self::with_sample(experiment, trace::unpack_sample)
    }

    fn with_sample(mut experiment: Experiment, sample: trace::SampleReader) -> Result<Self, Error> {
        let overruled = warnings::overruled_pins(&experiment);
        for pin in &mut experiment.pins {
            pin.1 = false;
        }
        let locate = |error: Error| {
            let line = error
                .key
                .as_ref()
                .and_then(|key| experiment.lines.get(key))
                .copied();
            error.at("", line)
        };
        let count = experiment.sweep.iter().fold(1_usize, |count, axis| {
            count.saturating_mul(axis.values.len())
        });
        limits::check_count(count, limits::SWEEP_POINTS, "sweep points")
            .map_err(|error| locate(error.at("sweep", None)))?;
        let least_replications = Sampling::read(&experiment.values).replications as usize;
        let precision = Precision::read(&experiment.values);
        let replications = precision
            .precision
            .map_or(0, |_| precision.most_replications as usize)
            .max(least_replications);
        let runs = count * experiment.entries.len() * replications;
        limits::check_count(
            runs,
            limits::RUNS,
            "runs (protocols × sweep points × replications)",
        )
        .map_err(|error| locate(error.at("replications", None)))?;
        let points = experiment
            .sweep
            .iter()
            .fold(vec![Vec::new()], |points, axis| {
                points
                    .iter()
                    .flat_map(|point| {
                        axis.values
                            .iter()
                            .map(move |value| [point.as_slice(), &[*value]].concat())
                    })
                    .collect()
            });

        for script in experiment.scripts() {
            script.check()?;
        }
        links::check(&experiment).map_err(locate)?;
        measured::check(&experiment).map_err(locate)?;
        let network = trace::network(&experiment, sample).map_err(locate)?;
        let mut plan = Self {
            experiment: experiment.clone(),
            points,
            replications,
            least_replications,
            precision,
            recorded: Vec::new(),
            network,
            warnings: Vec::new(),
            overload: None,
            effort: 0.0,
        };
        let mut kinds = BTreeSet::new();
        let mut mismatches = BTreeSet::new();
        for point in 0..count {
            for entry in &experiment.entries {
                let (scenario, values) = plan.scenario(entry, point);
                for (dimension, chances) in
                    experiment.dimensions.iter().zip(&scenario.world.chances)
                {
                    context::check_sum(dimension.name, chances).map_err(locate)?;
                }
                validate::check(&scenario).map_err(locate)?;
                costs::check(&scenario).map_err(locate)?;
                plan.overload = plan
                    .overload
                    .or_else(|| validate::check_load(&scenario).err().map(locate));
                plan.effort += effort::effort(&scenario, &values)
                    * replications.min(3 * least_replications) as f64;
                let traits = entry.build(&values).traits().clone();
                validate::check_pairing(entry, &traits, &scenario).map_err(locate)?;
                kinds.extend(traits.kinds);
                mismatches.extend(warnings::mismatches(entry, &traits, &scenario, &values));
                if scenario.run.duration.is_none() && grace(&values) > scenario.grace {
                    mismatches.insert(format!(
                        "{} may wait longer than [options] allows for, and be left open; set run.duration to give it time",
                        quote(&entry.label)
                    ));
                }
            }
        }
        plan.warnings = warnings::ignored_settings(&experiment, &kinds);
        plan.warnings
            .extend(overruled.into_iter().chain(mismatches));
        Ok(plan)
    }

    pub fn experiment(&self) -> &Experiment {
        &self.experiment
    }

    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Why it is too heavy to run, if it is. The command and the page then open it, and refuse to run it.
    pub fn overload(&self) -> Option<&Error> {
        self.overload.as_ref()
    }

    pub(crate) fn effort(&self) -> f64 {
        self.effort
    }

    /// How many runs there are, or with a precision can be. They are numbered replication by replication, so that charts fill in evenly.
    pub fn runs(&self) -> usize {
        self.cells() * self.replications
    }

    pub(crate) fn cells(&self) -> usize {
        self.experiment.entries.len() * self.points.len()
    }

    pub(crate) fn number(&self, entry: usize, point: usize, replication: usize) -> usize {
        replication * self.cells() + point * self.experiment.entries.len() + entry
    }

    pub(crate) fn point_of(&self, number: usize) -> usize {
        number % self.cells() / self.experiment.entries.len()
    }

    /// A point in words, such as "connectivity.disconnection = 0.2".
    pub(crate) fn describe_point(&self, point: usize) -> String {
        let pairs = self.experiment.sweep.iter().zip(&self.points[point]);
        pairs
            .map(|(axis, value)| format!("{} = {value}", axis.field.key))
            .collect::<Vec<_>>()
            .join(", ")
    }

    /// Its first point in words, if it has others too.
    #[doc(hidden)]
    pub fn first_point(&self) -> Option<String> {
        (self.points.len() > 1).then(|| self.describe_point(0))
    }

    pub(crate) fn scenario(&self, entry: &Entry, point: usize) -> (Scenario, Values) {
        self.scenario_at(entry, &self.points[point])
    }

    /// The scenario with these values of the swept keys, which need not be a point of the sweep.
    pub(crate) fn scenario_at(&self, entry: &Entry, point: &[Value]) -> (Scenario, Values) {
        let Experiment {
            script,
            schedules,
            transaction,
            semantics,
            ..
        } = &self.experiment;
        let mut values = self.experiment.values.clone();
        values.0.extend(
            self.experiment
                .sweep
                .iter()
                .zip(point)
                .map(|(axis, value)| (axis.field.key, *value)),
        );
        let chances = context::chances(
            &self.experiment.dimensions,
            |field| self.experiment.swept_values(field).is_some(),
            &mut values,
        );
        let mut written = transaction
            .as_ref()
            .map(|transaction| transaction.written(&values));
        // Only the shared options count here, so that no entry changes another's numbers.
        let grace = grace(&values);
        values.0.extend(&entry.options.0);
        measured::fill_settings(&self.experiment.measured, &mut values);
        if let Some(written) = &mut written {
            measured::fill_events(&self.experiment.measured, &mut written.design);
        }
        let connectivity = ConnectivitySettings::read(&values, schedules, self.network.as_ref());
        let mut run = RunSettings::read(&values);
        if let Some((replay, network)) = connectivity
            .trace()
            .filter(|(replay, _)| replay.ending == Ending::Stop)
        {
            run.duration = Some(
                replay
                    .length(network)
                    .min(run.duration.unwrap_or(Duration::FOREVER)),
            );
        }
        let scenario = Scenario {
            world: WorldSettings::read(
                &values,
                script.clone(),
                connectivity,
                chances,
                written,
                semantics.1.clone(),
            ),
            sites: SiteSettings::read(&values),
            run,
            options: CommonOptions::read(&values),
            grace,
        };
        scenario.deployment().write(&mut values);
        (scenario, values)
    }

    pub(crate) fn simulation(&self, entry: &Entry, point: usize) -> Simulation {
        let (scenario, values) = self.scenario(entry, point);
        let recorded = self
            .recorded
            .iter()
            .find(|(label, _)| *label == entry.label);
        Simulation {
            entry: entry.clone(),
            scenario,
            values,
            recorded: recorded.map(|(_, runs)| (Arc::clone(runs), point)),
        }
    }

    /// Simulates the run with this number.
    ///
    /// # Panics
    /// If `number` is not below [`Plan::runs`].
    pub fn run(&self, number: usize) -> Run {
        assert!(number < self.runs(), "run {number} is not in the plan");
        let entries = &self.experiment.entries;
        let cell = number % self.cells();
        simulate(
            &self.simulation(&entries[cell % entries.len()], cell / entries.len()),
            number / self.cells(),
            None,
        )
    }

    /// The entry with this label, or else any protocol with this name.
    pub(crate) fn entry(&self, protocol: &str) -> Result<Entry, Error> {
        let entries = &self.experiment.entries;
        if let Some(entry) = entries.iter().find(|entry| entry.label == protocol) {
            return Ok(entry.clone());
        }
        let known = Vec::from_iter(entries);
        let plain = named(&self.experiment.registry, &known, protocol).map_err(|mut error| {
            let labelled = entries
                .iter()
                .filter(|entry| entry.label != entry.definition.name || entry.script.is_some());
            error
                .reason
                .extend(labelled.map(|entry| format!(", {}", quote(&entry.label))));
            error
        })?;
        let name = plain.definition.name;
        let listed = entries
            .iter()
            .find(|entry| entry.label == name && entry.definition.name == name);
        Ok(listed.cloned().unwrap_or(plain))
    }

    /// The simulation of a run that a user has named, with its point and replication counted from 1.
    pub(crate) fn named_simulation(
        &self,
        protocol: &str,
        point: u32,
        replication: u32,
    ) -> Result<Simulation, Error> {
        let entry = self.entry(protocol)?;
        for (what, number, most) in [
            ("replication", replication, self.replications),
            ("point", point, self.points.len()),
        ] {
            if !(1..=most).contains(&(number as usize)) {
                return Err(Error::new(format!(
                    "there is no {what} {number}; choose from 1 to {most}"
                )));
            }
        }
        let simulation = self.simulation(&entry, point as usize - 1);
        if let Some((runs, point)) = &simulation.recorded {
            runs.check(*point, replication as usize - 1)?;
        }
        validate::check_pairing(
            &entry,
            entry.build(&simulation.values).traits(),
            &simulation.scenario,
        )?;
        Ok(simulation)
    }

    /// Runs one replication, counted from 1, at the first sweep point, and tells the observer its history.
    pub fn watch(
        &self,
        protocol: &str,
        replication: u32,
        observer: &mut dyn Observer,
    ) -> Result<Run, Error> {
        let simulation = self.named_simulation(protocol, 1, replication)?;
        Ok(simulate(
            &simulation,
            replication as usize - 1,
            Some(observer),
        ))
    }
}

/// How long the last arrival may need: a lifetime for each attempt, and one more for absent mobiles to learn the outcome.
/// A lifetime that is shorter than the default counts as the default.
fn grace(values: &Values) -> Duration {
    let lifetime = LifetimeOptions::read(values)
        .lifetime
        .max(LifetimeOptions::read(&Values::default()).lifetime);
    let attempt = lifetime.unwrap_or_default() + SLACK;
    let options = CommonOptions::read(values);
    attempt * 2 + (attempt + options.backoff * 2) * options.resubmits
}
