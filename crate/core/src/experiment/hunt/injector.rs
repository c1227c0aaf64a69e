//! Runs one small experiment under script after script.

use super::placements::Placements;
use crate::check::{Checker, Property};
use crate::experiment::format::Experiment;
use crate::experiment::running::{Plan, Simulation};
use crate::model::random::Stream;
use crate::model::{Duration, Error, Event, Hazard, Hazards, Observer, Time, TransactionId};
use crate::world::{Fault, MessageFault, Outage};

/// How often each family of faults is drawn.
const ODDS: [(Hazard, usize); 8] = [
    (Hazard::MessageLoss, 4),
    (Hazard::Crash, 3),
    (Hazard::Absence, 4),
    (Hazard::Disconnection, 2),
    (Hazard::Partition, 2),
    (Hazard::ClockSkew, 2),
    (Hazard::MobileLoss, 1),
    (Hazard::ServerLoss, 1),
];
/// How many seconds a drawn fault may last.
pub const LENGTHS: [u64; 6] = [1, 5, 20, 60, 100, 2000];

/// What counts as a catch.
#[derive(Clone, Copy, Default)]
pub struct Goal {
    /// A participant that waits for ever, and not a violation.
    pub stuck: bool,
    /// Only under faults for which the protocol promises that there is none.
    pub promised: bool,
}

pub struct FaultInjector {
    pub simulation: Simulation,
    goal: Goal,
    pub runs: u64,
}

struct TrialObserver<'a> {
    checker: Checker,
    placements: Option<&'a mut Placements>,
}

impl Observer for TrialObserver<'_> {
    fn observe(&mut self, time: Time, event: &Event) {
        self.checker.observe(time, event);
        if let Some(placements) = &mut self.placements {
            placements.observe(time, event);
        }
    }

    fn wants_detail(&self) -> bool {
        self.placements.is_some()
    }

    fn wants_steps(&self) -> bool {
        self.placements.is_some()
    }
}

impl FaultInjector {
    pub fn new(experiment: &Experiment, goal: Goal) -> Result<Self, Error> {
        Ok(Self {
            simulation: Plan::new(experiment.clone())?.simulation(&experiment.entries[0], 0),
            goal,
            runs: 0,
        })
    }

    /// The faults of the last run.
    pub fn hazards(&self) -> Hazards {
        self.simulation.hazards()
    }

    /// Whether the protocol promises that what is sought cannot happen under the faults of the last run.
    pub fn is_promised(&self) -> bool {
        self.simulation
            .promise()
            .bounds(self.goal.stuck)
            .iter()
            .any(|bound| self.hazards().is_within(*bound))
    }

    /// The transaction in which the faults catch something, if any. A protocol that stops the run is always caught.
    /// It notes where further faults could strike, if asked to.
    pub fn run(
        &mut self,
        script: &[Fault],
        placements: Option<&mut Placements>,
    ) -> Option<TransactionId> {
        self.runs += 1;
        self.simulation.scenario.world.script = script.into();
        let mut observer = TrialObserver {
            checker: self.simulation.checker(),
            placements,
        };
        self.simulation.run(0, &mut observer);
        let verdict = observer.checker.into_verdict();
        if let Some((transaction, _)) = verdict.stop {
            return Some(transaction);
        }
        if self.goal.promised && !self.is_promised() {
            return None;
        }
        verdict
            .findings
            .into_iter()
            .find(|finding| match finding.property {
                Property::Stuck | Property::Blocked => self.goal.stuck,
                property => property.is_violation() && !self.goal.stuck,
            })
            .map(|finding| finding.first)
    }

    /// Adds up to `most` faults of these families, each somewhere in the history that those before it have made.
    pub fn probe(
        &mut self,
        most: usize,
        within: Hazards,
        stream: &mut Stream,
    ) -> Option<Vec<Fault>> {
        let mut script = Vec::new();
        loop {
            let mut placements = Placements::default();
            let is_last = script.len() == most;
            if self
                .run(&script, (!is_last).then_some(&mut placements))
                .is_some()
            {
                return self.hazards().is_within(within).then_some(script);
            }
            // Faults that add up to something tend to strike the same node.
            if let Some(node) = script.last().and_then(|last| stream.pick(&last.nodes()))
                && stream.chance(0.6)
            {
                placements
                    .all
                    .retain(|placement| placement.fault.nodes().contains(&node));
            }
            script.push(draw(&placements, within, stream)?);
        }
    }

    /// Tries every way to add `more` faults to a script, none of them before `since`. It leaves a script that catches.
    pub fn exhaust(&mut self, script: &mut Vec<Fault>, since: Time, more: u32) -> bool {
        if more == 0 {
            return self.run(script, None).is_some();
        }
        let mut placements = Placements::default();
        self.run(script, Some(&mut placements));
        for placement in placements.all {
            if placement.time < since || script.contains(&placement.fault) {
                continue;
            }
            script.push(placement.fault);
            if self.exhaust(script, placement.time, more - 1) {
                return true;
            }
            script.pop();
        }
        false
    }
}

fn draw(placements: &Placements, within: Hazards, stream: &mut Stream) -> Option<Fault> {
    let placed_as = |family| {
        if family == Hazard::Partition {
            Hazard::Disconnection
        } else {
            family
        }
    };
    let faults = |family| {
        placements
            .all
            .iter()
            .map(|own| &own.fault)
            .filter(move |own| own.hazard() == Some(placed_as(family)))
    };
    let families = ODDS
        .into_iter()
        .filter(|(family, _)| within.has(*family) && faults(*family).next().is_some());
    let family = stream.pick(&Vec::from_iter(
        families.flat_map(|(hazard, odds)| vec![hazard; odds]),
    ))?;
    let fault = stream.pick(&Vec::from_iter(faults(family)))?;
    let length = Duration::seconds(stream.pick(&LENGTHS)?);
    Some(match fault.clone() {
        Fault::Disconnect {
            node,
            outage,
            announced,
        } => {
            // A node acts on an announced outage some time before it begins.
            let from = outage.from
                + Duration::millis(stream.below(if announced { 3000 } else { 2 }).into());
            let outage = Outage {
                from,
                until: from + length,
            };
            if family == Hazard::Partition {
                let side = placements
                    .nodes
                    .iter()
                    .copied()
                    .filter(|other| *other == node || stream.chance(0.4));
                Fault::Partition {
                    nodes: side.collect(),
                    outage,
                }
            } else {
                Fault::Disconnect {
                    node,
                    outage,
                    announced,
                }
            }
        }
        Fault::Message {
            pattern,
            fault: MessageFault::Delay(_),
        } => Fault::Message {
            pattern,
            fault: if stream.chance(0.5) {
                MessageFault::Delay(length)
            } else {
                MessageFault::Drop
            },
        },
        other => other,
    })
}
