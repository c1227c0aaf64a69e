//! The PPTC family's options. Its paper's figures are in `paper.rs`.

use std::collections::BTreeMap;

use commitlab_core::model::Event;

use crate::support::*;

#[test]
fn a_patient_core_phase_asks_a_server_again() {
    for core in ["2pc", "3pc", "paxos-commit"] {
        let commits = |is_patient: bool| {
            let lost = dropping("prepare", "f1");
            let settings =
                format!("options.core={core}; options.patient_core={is_patient}; {lost}");
            scene("ft-pptc", &settings).measures["commit_rate"]
        };
        assert_eq!([commits(false), commits(true)], [0.0, 1.0], "{core}");
    }
}

#[test]
fn a_patient_core_phase_ends_with_the_lifetime() {
    let down = script("{ action = 'crash', node = 'f1', at = '0s', duration = '500s' }");
    let settings = format!("options.patient_core=true; options.lifetime=60s; {down}");
    let run = scene("ft-pptc", &settings);
    assert_eq!(run.measures["commit_rate"], 0.0);
    // The submission takes 0.3 s, which the coordinator cannot know.
    assert!(transcript("ft-pptc", &settings).contains("60.300"));
}

fn away(node: &str, seconds: u32, is_announced: bool) -> String {
    let at = if is_announced { 1.0 } else { 0.0 };
    script(&format!(
        "{{ action = 'disconnect', node = '{node}', at = {at}, duration = {seconds}, announced = {is_announced} }}"
    ))
}

/// When the coordinator gives up on each transaction, in seconds from its submission.
fn waits_before_aborts(settings: &str) -> Vec<f64> {
    let mut submitted = BTreeMap::new();
    let mut waits = Vec::new();
    for (time, event) in record(&plan(SCENE, settings), "ft-pptc") {
        match event {
            Event::Submit { attempt, .. } => {
                submitted.insert(attempt, time);
            }
            Event::Decide {
                attempt,
                cause: Some(_),
                ..
            } => {
                waits.extend(
                    submitted
                        .remove(&attempt)
                        .map(|start| (time - start).as_seconds()),
                );
            }
            _ => {}
        }
    }
    waits
}

#[test]
fn section_5_3_1_a_lifetime_from_experience_starts_short_and_grows_with_each_time_out() {
    // The first pre-commit phase takes about a second. Then m2 is gone.
    let gone = script("{ action = 'disconnect', node = 'm2', at = 5 }");
    let stream = format!(
        "nodes.stations=1; workload.transactions=6; workload.arrivals=closed; workload.in_flight=1; workload.think=5s; \
         options.lifetime=50s; run.duration=1000s; {gone}"
    );
    let rounded = |more: &str| {
        let waits = waits_before_aborts(&format!("{stream}; {more}"));
        Vec::from_iter(waits.iter().map(|wait| *wait as u32))
    };
    assert_eq!(rounded(""), [50; 5]);
    assert_eq!(rounded("options.experience=2"), [5, 10, 20, 40, 50]);
}

#[test]
fn section_5_4_2_staged_extensions_go_from_short_to_long() {
    let gone = script("{ action = 'disconnect', node = 'm2' }");
    let wait = |growth: u32| {
        waits_before_aborts(&format!(
            "options.lifetime=undefined; options.extension=10s; options.max_extensions=3; \
             options.extension_growth={growth}; {gone}"
        ))[0]
    };
    // The submission and the agent's first estimate add 1.3 s.
    assert_eq!(
        [wait(1) as u32, wait(3) as u32],
        [1 + 10 + 10 + 10, 1 + 10 + 30 + 90]
    );
}

#[test]
fn with_a_lifetime_an_announcement_can_be_sent_and_is_ignored() {
    let run = |more: &str| scene("ft-pptc", &format!("{}; {more}", away("m2", 100, true))).measures;
    let ignored = run("options.lifetime=20s; options.extensions=true");
    assert_eq!(
        [ignored["messages.announcement"], ignored["commit_rate"]],
        [1.0, 0.0]
    );
    assert!(!run("options.lifetime=20s").contains_key("messages.announcement"));
    assert_eq!(
        run("options.lifetime=undefined; options.max_extensions=0")["commit_rate"],
        1.0
    );
}

#[test]
fn with_neither_a_lifetime_nor_extensions_an_outage_aborts() {
    let commits = |extensions: &str| {
        let settings = format!(
            "options.lifetime=undefined; options.extensions={extensions}; {}",
            away("m2", 100, false)
        );
        scene("ft-pptc", &settings).measures["commit_rate"]
    };
    assert_eq!([commits("false"), commits("auto")], [0.0, 1.0]);
}

const RIVALS: [&str; 2] = ["2pc", "m-2pc"];

#[test]
fn section_7_2_1_the_rivals_can_wait_for_a_slow_mobile_by_its_estimate_or_by_the_lifetime() {
    for rival in RIVALS {
        let commits =
            |more: &str| scene(rival, &format!("timing.laptop=8s; {more}")).measures["commit_rate"];
        assert_eq!(commits(""), 0.0, "{rival}");
        for (lifetime, expected) in [("undefined", 1.0), ("20s", 1.0), ("7s", 0.0)] {
            let strategies =
                format!("options.timeout_strategies=true; options.lifetime={lifetime}");
            assert_eq!(commits(&strategies), expected, "{rival}, {lifetime}");
        }
        // A mobile that has guessed too low asks again.
        let low = "options.timeout_strategies=true; options.lifetime=undefined; options.estimate_scale=0.8; timing.wlan=0.01s";
        assert_eq!(commits(low), 1.0, "{rival}");
    }
}

#[test]
fn section_7_2_1_m_2pcs_agents_can_extend_its_time_out() {
    let commits = |extensions: u32| {
        let settings = format!(
            "options.timeout_strategies=true; options.patient=true; options.lifetime=undefined; options.extension=40s; \
             options.max_extensions={extensions}; {}",
            away("m2", 100, false)
        );
        scene("m-2pc", &settings).measures["commit_rate"]
    };
    assert_eq!([commits(2), commits(3)], [0.0, 1.0]);
}
