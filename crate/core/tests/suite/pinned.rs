//! A hash of whole histories. A change that only moves code leaves every one as it is.

use std::fmt::Write as _;
use std::hash::Hasher;

use commitlab_core::experiment::{Experiment, PRESETS, Plan, Results, SCENES};
use commitlab_core::model::{Event, Observer, Time};
use commitlab_core::protocols::Registry;
use commitlab_core::report::{Trace, TraceFormat};
use expect_test::expect_file;

use crate::conformance::ways_of;
use crate::support::*;

/// Small worlds in which much goes wrong, so that the rare paths of a protocol are pinned too.
const STORMS: [&str; 7] = [
    "faults.loss=0.1; faults.duplication=0.1; connectivity.predictable=0.5; connectivity.forecast_error=0.3",
    "faults.crash=0.1; faults.repair=10s; faults.loss=0.05; options.variant=repaired",
    "connectivity.model=cells; faults.crash=0.05; faults.mobile_lifespan=20min; workload.compensable=0.5",
    "connectivity.model=rooms; workload.shape=steps; workload.steps=1..4; faults.clock_skew=1s",
    "connectivity.model=per-use; workload.initiator=fixed; faults.crash=0.05; options.variant=repaired",
    "connectivity.model=waypoint; faults.crash=0.03; workload.local_pause=30s",
    "connectivity.disconnection=0; faults.crash=0.2; faults.repair=3s; workload.compensable=0.5",
];

const SMALL_WORLD: &str = r#"
    replications = 1
    nodes = { mobile = 12, fixed = 6, stations = 3 }
    connectivity.cycle = "40s"
    workload = { transactions = 25, rate = 0.3, mobile_participants = "1..3", fixed_participants = "1..2", items = 120 }
    faults.fragment_failure = 0.02
    run.duration = "300s"
"#;

/// 64-bit FNV-1a, which is the same on every platform.
struct Fnv(u64);

impl Default for Fnv {
    fn default() -> Self {
        Self(0xcbf2_9ce4_8422_2325)
    }
}

impl Hasher for Fnv {
    fn write(&mut self, bytes: &[u8]) {
        for byte in bytes {
            self.0 = (self.0 ^ u64::from(*byte)).wrapping_mul(0x100_0000_01b3);
        }
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

/// It also hashes the numbers of the steps, since saved experiments crash a node "after step 7".
impl Observer for Fnv {
    fn observe(&mut self, time: Time, event: &Event) {
        self.write(&time.0.to_le_bytes());
        self.write(&serde_json::to_vec(event).unwrap());
    }

    fn wants_detail(&self) -> bool {
        true
    }

    fn wants_steps(&self) -> bool {
        true
    }
}

/// The hash of a history in JSON lines, without its header, which names the version.
fn hash_of(plan: &Plan, label: &str, point: usize) -> u64 {
    let mut trace = Trace::new(label);
    trace.point = point as u32;
    trace.format = TraceFormat::Jsonl;
    let mut hash = Fnv::default();
    let mut is_header = true;
    let mut take_line = |line: &str| {
        if !is_header {
            hash.write(line.as_bytes());
        }
        is_header = false;
    };
    trace.write(plan, &mut take_line).unwrap();
    hash.finish()
}

/// A line for each of an experiment's protocols, with the first replication of its middle point.
fn lines_of(name: &str) -> String {
    let mut experiment = Experiment::preset(name, &Registry::default()).unwrap();
    if name == "bench-2pc" {
        experiment = with(experiment, "workload.transactions=1000");
    }
    let plan = Plan::new(experiment).unwrap();
    let saved: serde_json::Value =
        serde_json::from_str(&Results::new(plan.clone()).to_json()).unwrap();
    let saved = &saved["experiment"];
    let axes = saved["sweep"]
        .as_object()
        .into_iter()
        .flat_map(|sweep| sweep.values());
    let points: usize = axes
        .map(|values| values.as_array().unwrap().len())
        .product();
    let mut lines = String::new();
    for entry in saved["protocols"].as_array().unwrap() {
        let label = entry
            .as_str()
            .or(entry["label"].as_str())
            .or(entry["name"].as_str())
            .unwrap();
        writeln!(
            lines,
            "{:016x} {name}: {label}",
            hash_of(&plan, label, points / 2 + 1)
        )
        .unwrap();
    }
    lines
}

#[test]
fn the_history_of_each_preset_and_scene_is_that_on_record() {
    let lines: String = PRESETS
        .iter()
        .chain(SCENES)
        .map(|preset| lines_of(preset.name))
        .collect();
    expect_file!["../fixtures/presets.hashes"].assert_eq(&lines);
}

#[test]
fn the_history_of_each_protocol_in_each_storm_is_that_on_record() {
    let mut lines = String::new();
    for definition in Registry::default().protocols() {
        for way in ways_of(definition) {
            for storm in STORMS {
                let mut hash = Fnv::default();
                let experiment = with(
                    parse(SMALL_WORLD),
                    &format!("protocols={}; {storm}; {way}", definition.name),
                );
                Plan::new(experiment)
                    .unwrap()
                    .watch(definition.name, 1, &mut hash)
                    .unwrap();
                write!(lines, "{:08x} ", hash.finish() >> 32).unwrap();
            }
            writeln!(lines, "{}", format!("{} {way}", definition.name).trim_end()).unwrap();
        }
    }
    expect_file!["../fixtures/storms.hashes"].assert_eq(&lines);
}

#[test]
fn a_message_that_is_a_microsecond_late_changes_the_hash() {
    let late = script("{ action = 'delay', kind = 'ack', duration = '1us' }");
    assert_ne!(
        hash_of(&plan(SCENE, ""), "2pc", 1),
        hash_of(&plan(SCENE, &late), "2pc", 1)
    );
}
