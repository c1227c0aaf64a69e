//! One run, measured and checked as it goes.

use serde::{Deserialize, Serialize};

use super::Stage;
use crate::check::{Checker, Finding, Property};
use crate::measure::{Load, Measures, Meter};
use crate::model::{Event, Observer, Time};

/// What one replication of one protocol at one point gave.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Run {
    /// Each metric that is defined, by name.
    pub measures: Measures,
    pub findings: Vec<Finding>,
    /// All that were submitted and checked, those of the warm-up included.
    pub transactions: u32,
    /// It used up its event budget, and was stopped.
    pub cut_off: bool,
}

pub(in crate::experiment) fn simulate(
    stage: &Stage,
    replication: usize,
    reader: Option<&mut dyn Observer>,
) -> Run {
    let load = Load::new(
        &stage.scenario.world.workload,
        stage.scenario.options.resubmits,
    );
    let meter = Meter::new(
        Time::ZERO + stage.scenario.run.warmup,
        stage.promise().atomicity,
    )
    .under(load);
    let mut judge = Judge {
        meter,
        checker: stage.checker(),
        transactions: 0,
    };
    match reader {
        Some(reader) => stage.play(replication, &mut Both(&mut judge, reader)),
        None => stage.play(replication, &mut judge),
    }
    judge.finish()
}

/// Measures and checks every run.
struct Judge {
    meter: Meter,
    checker: Checker,
    transactions: u32,
}

impl Judge {
    fn finish(self) -> Run {
        let mut measures = self.meter.into_measures();
        let verdict = self.checker.into_verdict();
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
        }
    }
}

impl Observer for Judge {
    #[inline(always)]
    fn observe(&mut self, time: Time, event: &Event) {
        if let Event::Submit { attempt, .. } = event {
            self.transactions = self.transactions.max(attempt.transaction);
        }
        self.meter.observe(time, event);
        self.checker.observe(time, event);
    }
}

struct Both<'a, 'b>(&'a mut Judge, &'a mut (dyn Observer + 'b));

impl Observer for Both<'_, '_> {
    fn observe(&mut self, time: Time, event: &Event) {
        self.0.observe(time, event);
        self.1.observe(time, event);
    }

    fn wants_detail(&self) -> bool {
        self.1.wants_detail()
    }

    fn wants_steps(&self) -> bool {
        self.1.wants_steps()
    }
}
