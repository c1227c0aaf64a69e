//! One run, measured and checked as it goes.

use commitlab_actor::cache::CAN_PREFETCH;
use serde::{Deserialize, Serialize};

use super::Simulation;
use crate::check::{Checker, Finding, Property};
use crate::measure::{Load, Measures, Meter};
use crate::model::{Error, Event, Observer, Time};

/// What one replication of one protocol at one point gave.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Run {
    /// Each metric that is defined, by name.
    pub measures: Measures,
    pub findings: Vec<Finding>,
    /// All that were submitted and checked, those of the warm-up included.
    pub transactions: u32,
    /// It used up its event budget or its memory, and was stopped.
    pub cut_off: bool,
    #[serde(skip)]
    stop: Option<Error>,
}

impl Run {
    /// The mistake or the limit with which a script has ended it. Such a run is cut off, and its metrics mean nothing.
    pub fn stop(&self) -> Option<&Error> {
        self.stop.as_ref()
    }
}

pub(crate) fn simulate(
    simulation: &Simulation,
    replication: usize,
    reader: Option<&mut dyn Observer>,
) -> Run {
    let load = Load::new(
        &simulation.scenario.world.workload,
        simulation.scenario.options.resubmits,
    );
    let meter = Meter::new(
        Time::ZERO + simulation.scenario.run.warmup,
        simulation.promise().atomicity,
    )
    .under(load);
    let mut observer = RunObserver {
        meter,
        checker: simulation.checker(),
        transactions: 0,
    };
    match reader {
        Some(reader) => simulation.run(replication, &mut Tee(&mut observer, reader)),
        None => simulation.run(replication, &mut observer),
    }
    observer.finish(simulation)
}

/// Measures and checks every run.
struct RunObserver {
    meter: Meter,
    checker: Checker,
    transactions: u32,
}

impl RunObserver {
    fn finish(self, simulation: &Simulation) -> Run {
        let verdict = self.checker.into_verdict();
        let mut measures = self.meter.into_measures(verdict.cut_off, &verdict.faulted);
        measures.insert("violations".into(), verdict.violations.into());
        measures.insert("stuck".into(), verdict.count(Property::Stuck).into());
        measures.insert(
            "lost_updates".into(),
            verdict.count(Property::LostUpdates).into(),
        );
        Run {
            measures,
            findings: verdict.findings,
            transactions: self.transactions,
            cut_off: verdict.cut_off,
            stop: verdict.stop.map(|(_, stop)| simulation.entry.error(&stop)),
        }
    }
}

impl Observer for RunObserver {
    #[inline(always)]
    fn observe(&mut self, time: Time, event: &Event) {
        if let Event::Submit { attempt, .. } = event {
            self.transactions = self.transactions.max(attempt.transaction);
        }
        self.meter.observe(time, event);
        self.checker.observe(time, event);
    }

    fn prefetch(&self, events: &[Event]) {
        if !(CAN_PREFETCH && self.meter.is_crowded()) {
            return;
        }
        let mut latest = None;
        for transaction in events.iter().filter_map(Event::transaction) {
            if latest.replace(transaction) != Some(transaction) {
                self.meter.prefetch(transaction);
                self.checker.prefetch(transaction);
            }
        }
    }
}

struct Tee<'a, 'b>(&'a mut RunObserver, &'a mut (dyn Observer + 'b));

impl Observer for Tee<'_, '_> {
    fn observe(&mut self, time: Time, event: &Event) {
        self.0.observe(time, event);
        self.1.observe(time, event);
    }

    fn wants_detail(&self) -> bool {
        self.1.wants_detail()
    }

    fn wants_activities(&self) -> bool {
        self.1.wants_activities()
    }

    fn wants_steps(&self) -> bool {
        self.1.wants_steps()
    }
}
