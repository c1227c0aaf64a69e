//! Holds a protocol to its promise, in every world. It needs nothing but the protocol's definition or script.

mod breach;
mod costs;
mod examination;
mod worlds;

use self::breach::Breach;
pub use self::examination::{CheckResult, Examination};
use super::format::{Entry, Experiment};
use super::hunt::placements::Placements;
use super::hunt::{FaultInjector, Goal};
use super::running::{Plan, Run};
use crate::check::Property;
use crate::model::random::Key;
use crate::model::{Atomicity, Error, Event, Hazard, Hazards, Observer, Promise, Time};
use crate::protocols::{Definition, Registry};

/// The conformance suite for one protocol. Each check covers both variants, if it has two, and fails with an
/// experiment that shows the failure.
///
/// ```
/// use commitlab_core::experiment::Conformance;
/// use commitlab_core::protocols::Registry;
///
/// let suite = Conformance::new(Registry::default().protocols()[0]).with("options.patient", "true");
/// suite.commits_when_nothing_goes_wrong()?;
/// suite.keeps_its_promise_in_random_worlds(10)?;
/// # Ok::<(), commitlab_core::experiment::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Conformance {
    entry: Entry,
    settings: Vec<(String, String)>,
}

/// Asks for the whole history, and keeps it.
#[derive(Default, PartialEq)]
struct Recording(Vec<(Time, Event)>);

impl Observer for Recording {
    fn observe(&mut self, time: Time, event: &Event) {
        self.0.push((time, event.clone()));
    }

    fn wants_detail(&self) -> bool {
        true
    }
}

impl Conformance {
    pub fn new(definition: &'static Definition) -> Self {
        Self {
            entry: Entry::plain(definition),
            settings: Vec::new(),
        }
    }

    /// The suite for a protocol as an experiment has it, which may be a script. `protocol` is its label or its name.
    pub fn of(plan: &Plan, protocol: &str) -> Result<Self, Error> {
        Ok(Self::of_entry(&plan.experiment, &plan.entry(protocol)?))
    }

    fn of_entry(experiment: &Experiment, entry: &Entry) -> Self {
        let mut entry = entry.clone();
        for field in entry.definition.fields() {
            if let Some(shared) = experiment.values.0.get(field.key) {
                entry.options.0.entry(field.key).or_insert(*shared);
            }
        }
        // Each variant gets its turn.
        entry.options.0.remove("options.variant");
        Self {
            entry,
            settings: Vec::new(),
        }
    }

    /// Sets a key in every experiment of the suite, such as an option under which the promise should hold as well.
    pub fn with(mut self, key: &str, value: &str) -> Self {
        self.settings.push((key.into(), value.into()));
        self
    }

    /// Each variant's name and promise.
    fn variants(&self) -> impl Iterator<Item = (&'static str, Promise)> {
        [("published", self.entry.definition.promise)]
            .into_iter()
            .chain(self.entry.definition.repaired.map(|own| ("repaired", own)))
    }

    /// One replication of one variant in a world, which is given as TOML.
    fn experiment(&self, variant: &str, world: &str) -> Result<Experiment, Error> {
        let text = format!("replications = 1\noptions.variant = '{variant}'\n{world}");
        let mut registry = Registry::default();
        if self.entry.script.is_none() {
            registry = registry.with(self.entry.definition);
        }
        let mut experiment = Experiment::parse(&text, &registry)?;
        experiment.set_entries(vec![self.entry.clone()])?;
        for (key, value) in &self.settings {
            experiment.set(key, value)?;
        }
        Ok(experiment)
    }

    /// A seeded world with some of these hazards. A protocol that needs sites that lock gets them.
    fn random_plan(
        &self,
        variant: &str,
        seed: u32,
        within: Hazards,
        with_costs: bool,
    ) -> Result<Plan, Error> {
        let mut stream = Key(seed.into()).stream();
        let mut experiment = self.experiment(variant, &worlds::random(&mut stream, within))?;
        if with_costs {
            for (key, value) in costs::random(&mut stream, within) {
                if self.settings.iter().all(|(given, _)| given != key) {
                    experiment.set(key, value)?;
                }
            }
        }
        if self.entry.build(&experiment.values).traits().needs_locking {
            experiment.set("sites.scheduler", "locking")?;
        }
        Plan::new(experiment)
    }

    fn record(&self, plan: &Plan) -> Result<(Run, Recording), Error> {
        let mut recording = Recording::default();
        Ok((plan.watch(&self.entry.label, 1, &mut recording)?, recording))
    }

    /// Runs a plan. Only the findings that the promise leaves open, under the plan's faults, may turn up.
    fn judge(promise: &Promise, plan: &Plan) -> Result<(), Breach> {
        let run = plan.run(0);
        Breach::if_unfinished(plan, &run)?;
        let hazards = plan.simulation(&plan.experiment.entries[0], 0).hazards();
        let is_allowed = |property: Property| match property {
            Property::Stuck | Property::Blocked => {
                promise.may_block_under(hazards) != Hazards::NONE
            }
            Property::LostUpdates => {
                hazards.has(Hazard::MobileLoss) || hazards.has(Hazard::ServerLoss)
            }
            // No protocol can make a site take an item below its floor.
            Property::FailedCompensation => promise.atomicity == Atomicity::Semantic,
            _ => property.is_violation() && hazards.beyond(promise.safe_under) != Hazards::NONE,
        };
        match run.findings.iter().find(|own| !is_allowed(own.property)) {
            Some(found) => Err(Breach::of_finding(plan, found)),
            None => Ok(()),
        }
    }

    /// With all nodes in reach, no fault and no contention, it commits everything: in each world, for each shape of
    /// transaction and each kind of initiator.
    pub fn commits_when_nothing_goes_wrong(&self) -> Result<(), Error> {
        Ok(self.commits()?)
    }

    fn commits(&self) -> Result<(), Breach> {
        for (variant, _) in self.variants() {
            for (place, world) in worlds::calm() {
                let plan = Plan::new(self.experiment(variant, &world)?)?;
                let run = plan.run(0);
                Breach::if_unfinished(&plan, &run)?;
                if run.measures.get("commit_rate") != Some(&1.0) || !run.findings.is_empty() {
                    return Err(Breach::in_calm(&plan, &run, place));
                }
            }
        }
        Ok(())
    }

    /// In `count` seeded worlds with contention and random faults, it has no violation where it promises safety, and
    /// leaves nobody waiting where it promises to finish.
    pub fn keeps_its_promise_in_random_worlds(&self, count: u32) -> Result<(), Error> {
        Ok(self.judge_random_worlds(count, false)?)
    }

    /// The same where things cost something: with queues, forced writes that take time, a reliable transport, bursts,
    /// pauses, tails, regions, shared outages, a context that bites and a floor, each drawn at random.
    pub fn keeps_its_promise_where_things_cost(&self, count: u32) -> Result<(), Error> {
        Ok(self.judge_random_worlds(count, true)?)
    }

    fn judge_random_worlds(&self, count: u32, with_costs: bool) -> Result<(), Breach> {
        for (variant, promise) in self.variants() {
            // Each promise gets its share of worlds that lie within it, however narrow it is.
            let bounds = [
                &[promise.safe_under],
                promise.terminates_under,
                &[Hazards::ALL],
            ]
            .concat();
            for (seed, within) in (0..count).zip(bounds.iter().cycle()) {
                Self::judge(
                    &promise,
                    &self.random_plan(variant, seed, *within, with_costs)?,
                )?;
            }
        }
        Ok(())
    }

    /// In scenes of one transaction, it keeps its promise when any one message is dropped, repeated or delayed, when any
    /// node crashes or is lost after any of its steps, when any node drops out at any point, and when any clock is off.
    pub fn keeps_its_promise_under_each_single_fault(&self) -> Result<(), Error> {
        Ok(self.judge_single_faults()?)
    }

    fn judge_single_faults(&self) -> Result<(), Breach> {
        for (variant, promise) in self.variants() {
            for scene in worlds::scenes() {
                let scene = self.experiment(variant, &scene)?;
                let mut placements = Placements::default();
                FaultInjector::new(&scene, Goal::default())?.run(&[], Some(&mut placements));
                for placement in placements.all {
                    Self::judge(
                        &promise,
                        &Plan::new(Experiment {
                            script: vec![placement.fault],
                            ..scene.clone()
                        })?,
                    )?;
                }
            }
        }
        Ok(())
    }

    /// A run gives the same history each time, and the same results whether or not it is recorded. Some of the
    /// worlds have costs.
    pub fn is_deterministic(&self) -> Result<(), Error> {
        for (variant, _) in self.variants() {
            for seed in 0..18 {
                let plan = self.random_plan(variant, seed % 12, Hazards::ALL, seed >= 12)?;
                let first = self.record(&plan)?;
                if first != self.record(&plan)? || first.0 != plan.run(0) {
                    let what = "does not do the same in every run of one experiment.";
                    return Err(Breach::new(&plan, what, None).into());
                }
            }
        }
        Ok(())
    }
}
