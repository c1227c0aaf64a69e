//! Makes a failing experiment as small as it can be found to fail: in its transactions, its nodes and its faults.

use super::injector::{FaultInjector, Goal, LENGTHS};
use super::scripting::script_faults;
use super::worlds::{self, with};
use crate::experiment::format::Experiment;
use crate::experiment::running::Simulation;
use crate::model::random::{Key, Stream};
use crate::model::{Duration, Hazards, Time, Value};
use crate::world::{Fault, MessagePattern, Outage, Shape, Trigger, WorldSettings};

/// In a smaller world the messages and times differ, so the faults are placed anew: this often, under each of some seeds.
const PROBES: u32 = 60;
const SEEDS: u32 = 4;
/// A case with more transactions or faults than this is not searched for anew.
const FEW: usize = 4;

/// Keys with the value that makes the plainest story.
const PLAIN: [&str; 23] = [
    "workload.initiator=mobile",
    "faults.fragment_failure=0",
    "faults.duplication=0",
    "faults.clock_skew=0",
    "faults.loss=0",
    "faults.crash=0",
    "connectivity.disconnection=0",
    "workload.local_pause=never",
    "workload.compensable=1",
    "workload.shape=flat",
    "workload.arrivals=batch",
    "workload.operations=1",
    "workload.reads=0",
    "sites.on_conflict=wait",
    "faults.burst=0",
    "faults.slow=0",
    "faults.pause=0",
    "network.transport=datagram",
    "resources.cpus=unlimited",
    "resources.log_force=0",
    "resources.link_rate=unlimited",
    "workload.zipf=0",
    "workload.floor=none",
];

pub struct Shrinker {
    pub case: Experiment,
    goal: Goal,
    /// The case never comes to need a family of faults that it did not need at first.
    within: Hazards,
    stream: Stream,
}

/// Settings that each make a world smaller in one way.
fn smaller(simulation: &Simulation) -> Vec<String> {
    let world = &simulation.scenario.world;
    let flat = &world.flat;
    let nodes = &world.nodes;
    let mut counts = vec![("workload.transactions", world.workload.transactions, 1)];
    match world.workload.shape {
        Shape::Flat => counts.extend([
            (
                "workload.mobile_participants",
                flat.mobile_participants.high,
                0,
            ),
            (
                "workload.fixed_participants",
                flat.fixed_participants.high,
                0,
            ),
        ]),
        Shape::Steps => counts.push(("workload.steps", world.steps.steps.high, 1)),
        Shape::Written => {}
    }
    counts.extend([
        ("nodes.mobile", nodes.mobile, 0),
        ("nodes.fixed", nodes.fixed, 0),
        (
            "nodes.stations",
            nodes.stations,
            simulation.stations_needed(),
        ),
    ]);
    let lower = |(key, count, least): (&'static str, u32, u32)| {
        let mut values = vec![least, count / 2, count.saturating_sub(1)];
        values
            .retain(|value| (least..count).contains(value) && (count <= 16 || *value <= count / 2));
        values.dedup();
        values
            .into_iter()
            .map(move |value| format!("{key}={value}"))
    };
    counts
        .into_iter()
        .flat_map(lower)
        .chain(PLAIN.map(String::from))
        .collect()
}

/// The same fault in fewer words, with rounder numbers, or for a shorter time. The plainest come first.
fn plainer(fault: &Fault) -> Vec<Fault> {
    let starts = |time: Time| {
        [1_000_000, 100_000, 10_000, 1000, 1].map(|unit| Time(time.0.div_ceil(unit) * unit))
    };
    let lengths = |most: Duration| {
        LENGTHS
            .map(Duration::seconds)
            .into_iter()
            .filter(move |own| *own < most)
            .chain([most])
    };
    let outages = |Outage { from, until }| {
        let most = if until == Time::NEVER {
            Duration::FOREVER
        } else {
            until - from
        };
        lengths(most).flat_map(move |length| {
            starts(from).map(|from| Outage {
                from,
                until: from + length,
            })
        })
    };
    match fault.clone() {
        Fault::Message { pattern, fault } => {
            let general = MessagePattern {
                attempt: None,
                ..pattern
            };
            [
                MessagePattern {
                    transaction: None,
                    ..general.clone()
                },
                general,
            ]
            .map(|pattern| Fault::Message { pattern, fault })
            .into()
        }
        Fault::Disconnect {
            node,
            outage,
            announced,
        } => {
            let ways = [announced && node.is_mobile(), announced].into_iter();
            ways.flat_map(|announced| {
                outages(outage).map(move |outage| Fault::Disconnect {
                    node,
                    outage,
                    announced,
                })
            })
            .collect()
        }
        Fault::Partition { nodes, outage } => outages(outage)
            .map(|outage| Fault::Partition {
                nodes: nodes.clone(),
                outage,
            })
            .collect(),
        Fault::Pause { node, outage } => outages(outage)
            .map(|outage| Fault::Pause { node, outage })
            .collect(),
        Fault::Crash {
            node,
            trigger,
            duration,
        } => {
            let triggers = if let Trigger::At(time) = trigger {
                starts(time).map(Trigger::At)
            } else {
                [trigger; 5]
            };
            lengths(duration)
                .flat_map(|duration| {
                    triggers.map(|trigger| Fault::Crash {
                        node,
                        trigger,
                        duration,
                    })
                })
                .collect()
        }
        _ => Vec::new(),
    }
}

impl Shrinker {
    pub fn new(case: Experiment, goal: Goal) -> Self {
        let within =
            FaultInjector::new(&case, goal).map_or(Hazards::ALL, |injector| injector.hazards());
        Self {
            case,
            goal,
            within,
            stream: Key(0).stream(),
        }
    }

    fn injector(&self) -> FaultInjector {
        FaultInjector::new(&self.case, self.goal).expect("a case has run before")
    }

    /// Takes the candidate for the case if it fails too.
    fn accepts(&mut self, candidate: Experiment) -> bool {
        let fails = FaultInjector::new(&candidate, self.goal).is_ok_and(|mut injector| {
            injector.run(&candidate.script, None).is_some()
                && injector.hazards().is_within(self.within)
        });
        if fails {
            self.case = candidate;
        }
        fails
    }

    /// Looks for up to `most` faults that make this world fail.
    fn finds_again(&mut self, world: &Experiment, most: usize) -> bool {
        (0..SEEDS).any(|seed| {
            let settings = if seed == 0 {
                String::new()
            } else {
                format!("seed={seed}")
            };
            let Ok(world) = with(
                &Experiment {
                    script: Vec::new(),
                    ..world.clone()
                },
                &settings,
            ) else {
                return false;
            };
            let Ok(mut injector) = FaultInjector::new(&world, self.goal) else {
                return false;
            };
            let probes = if most == 0 { 1 } else { PROBES * most as u32 };
            let script =
                (0..probes).find_map(|_| injector.probe(most, self.within, &mut self.stream));
            script.is_some_and(|script| self.accepts(Experiment { script, ..world }))
        })
    }

    /// Takes away halves of the script, then quarters, and so on down to single faults.
    fn drop_faults(&mut self) {
        let mut injector = self.injector();
        let mut size = self.case.script.len();
        while size > 0 {
            let mut start = 0;
            while start < self.case.script.len() {
                let script = &self.case.script;
                let rest = [
                    &script[..start],
                    &script[(start + size).min(script.len())..],
                ]
                .concat();
                if injector.run(&rest, None).is_some() {
                    self.case.script = rest
                } else {
                    start += size
                }
            }
            size = if size == 1 { 0 } else { size.div_ceil(2) };
        }
    }

    fn is_small(&self) -> bool {
        self.case.script.len() <= FEW
            && self
                .injector()
                .simulation
                .scenario
                .world
                .workload
                .transactions as usize
                <= FEW
    }

    fn shrinks_once(&mut self) -> bool {
        let faults = self.case.script.len();
        let is_small = self.is_small();
        let mut shrunk = false;
        for setting in smaller(&self.injector().simulation) {
            let Ok(candidate) = with(&self.case, &setting) else {
                continue;
            };
            let key = self
                .case
                .field(setting.split('=').next().unwrap_or_default());
            let now = &self.case.values;
            let is_smaller = key.is_some_and(|key| {
                let old = now.get(key);
                let new = candidate.values.get(key);
                old != new && (PLAIN.contains(&setting.as_str()) || size(new) < size(old))
            });
            let faults = self.case.script.len();
            if is_smaller
                && (self.accepts(candidate.clone())
                    || (is_small && self.finds_again(&candidate, faults)))
            {
                shrunk = true;
            }
        }
        self.drop_faults();
        shrunk
            || self.case.script.len() < faults
            || (is_small && faults > 1 && self.finds_again(&self.case.clone(), faults - 1))
    }

    pub fn shrink(&mut self) {
        let mut injector = self.injector();
        if let Some(first) = injector.run(&self.case.script, None) {
            // Those that come later are seldom to blame.
            let fewer = (first + 2).min(injector.simulation.scenario.world.workload.transactions);
            if let Ok(fewer) = with(&self.case, &format!("workload.transactions={fewer}")) {
                self.accepts(fewer);
            }
        }
        // The same families of faults may do the same to a single transaction.
        if !self.is_small() && worlds::calm(&self.case).is_ok_and(|calm| self.finds_again(&calm, 3))
        {
            return self.shrink();
        }
        if let Some(scripted) = script_faults(&self.case, &self.injector().simulation) {
            self.accepts(scripted);
        }
        self.drop_faults();
        while self.shrinks_once() {}
        // Faults of chance strike elsewhere in any smaller world, and a script holds on to the nodes that it names.
        if let Ok(calm) = worlds::calm(&self.case)
            && self.is_larger_than(&calm)
            && self.finds_again(&calm, 3)
        {
            return self.shrink();
        }
        self.tidy();
    }

    fn is_larger_than(&self, calm: &Experiment) -> bool {
        let size = |injector: FaultInjector| {
            let world = WorldSettings {
                script: Vec::new(),
                ..injector.simulation.scenario.world
            };
            (
                !world.hazards().is_within(Hazards::WORKLOAD),
                world.nodes.total(),
            )
        };
        FaultInjector::new(calm, self.goal).is_ok_and(|calm| size(self.injector()) > size(calm))
    }

    pub fn tidy(&mut self) {
        let mut injector = self.injector();
        for index in 0..self.case.script.len() {
            let mut scripts = plainer(&self.case.script[index]).into_iter().map(|fault| {
                let mut script = self.case.script.clone();
                script[index] = fault;
                script
            });
            if let Some(script) = scripts.find(|script| injector.run(script, None).is_some()) {
                self.case.script = script;
            }
        }
    }
}

fn size(value: Value) -> Option<f64> {
    if let Value::Counts(span) = value {
        Some(span.high.into())
    } else {
        value.magnitude()
    }
}
