//! Our own protocol, against FT-PPTC-Rec. In the scene m1 initiates, and the agents are on s1 and s2.

use commitlab_core::experiment::Run;
use commitlab_core::protocols::Registry;
use expect_test::expect_file;

use crate::support::*;

const OURS: &str = "quiet-pptc";
const RIVAL: &str = "ft-pptc-rec";
const WORLDS: [&str; 6] = ["on-off", "cells", "rooms", "per-use", "waypoint", "trace"];

#[test]
fn transcript_with_no_fault() {
    expect_file!["transcripts/quiet-pptc.txt"].assert_eq(&transcript(OURS, ""));
}

fn radio(protocol: &str, faults: &str) -> f64 {
    let run = scene(protocol, &script(faults));
    assert_eq!(
        run.measures["clean_commit_rate"], 1.0,
        "{protocol}: {faults}"
    );
    run.measures["wireless_messages"]
}

#[test]
fn a_phone_costs_three_messages_and_two_more_however_long_it_waits() {
    assert_eq!([radio(OURS, ""), radio(RIVAL, "")], [6.0, 9.0]);
    for seconds in [20, 900] {
        let away = format!("{{ action = 'disconnect', node = 'm2', duration = {seconds} }}");
        assert_eq!(radio(OURS, &away), 8.0);
    }
}

#[test]
fn a_phone_asks_for_a_lost_decision_and_hears_it_later_than_under_ft_pptc_rec() {
    let lost = dropping("decision", "m2");
    let time = |protocol| scene(protocol, &lost).measures["execution_time"];
    assert!(time(RIVAL) < 7.0 && (11.0..12.0).contains(&time(OURS)));
}

#[test]
fn a_phone_that_keeps_quiet_hears_the_decision_though_its_agent_crashes() {
    radio(
        OURS,
        "{ action = 'disconnect', node = 'm1', at = 0.5, duration = 20 }, { action = 'disconnect', node = 'm2', at = 10, duration = 100 }, \
         { action = 'crash', node = 's2', at = 30, duration = 5 }, { action = 'partition', nodes = ['s1'], at = 34, duration = 20 }",
    );
}

#[test]
fn an_agent_that_has_forgotten_an_abort_asks_for_it_again() {
    let faults = script(
        "{ action = 'drop', kind = 'vote', from = 'm2', occurrence = 1 }, { action = 'drop', kind = 'decision', to = 'm2', occurrence = 1 }, \
         { action = 'crash', node = 's2', at = 5, duration = 1 }, { action = 'partition', nodes = ['s1'], at = 10, duration = 30 }",
    );
    let run = scene(OURS, &format!("options.lifetime=3s; {faults}"));
    assert_eq!(run.measures["messages.hold"], 1.0);
    assert_eq!(run.findings, []);
}

#[test]
fn an_agent_that_had_finished_and_then_sends_hold_survives_another_crash() {
    radio(
        OURS,
        "{ action = 'drop', kind = 'decision', to = 'm2', occurrence = 1 }, { action = 'crash', node = 's2', at = 5, duration = 1 }, \
         { action = 'partition', nodes = ['s1'], at = 10, duration = 30 }, { action = 'crash', node = 's2', at = 20, duration = 1 }",
    );
}

#[test]
fn a_lost_phones_updates_reach_the_backup_whether_or_not_it_was_told_to_hold() {
    for faults in [
        "{ action = 'lose', node = 'm2', at = 1.2 }",
        "{ action = 'disconnect', node = 'm1', at = 0.35, duration = 20 }, { action = 'lose', node = 'm2', at = 10 }",
    ] {
        assert_in_order(
            &transcript(OURS, &script(faults)),
            &["s1 decides commit", "s3 keeps the writes of m2"],
        );
        radio(OURS, faults);
    }
}

#[test]
fn it_promises_as_much_and_assumes_no_more() {
    let registry = Registry::default();
    let [ours, rival] = [OURS, RIVAL].map(|name| registry.find(name).unwrap());
    assert_eq!(
        format!("{:?}", ours.promise),
        format!("{:?}", rival.promise)
    );
    let [ours, rival] = [ours, rival].map(|definition| {
        let protocol = (definition.build)(&Default::default());
        let assumptions = protocol.traits().assumptions.iter().flatten();
        Vec::from_iter(assumptions.map(|own| own.capability))
    });
    assert!(ours.iter().all(|capability| rival.contains(capability)));
}

/// The 95% interval of a protocol's metric less the rival's, from ten paired replications.
fn difference(runs: &[Vec<Run>; 2], metric: &str) -> [f64; 2] {
    let pairs = runs[0].iter().zip(&runs[1]);
    let differences =
        Vec::from_iter(pairs.map(|(own, rival)| own.measures[metric] - rival.measures[metric]));
    assert_eq!(differences.len(), 10);
    let mean = differences.iter().sum::<f64>() / 10.0;
    let variance = differences
        .iter()
        .map(|own| (own - mean) * (own - mean))
        .sum::<f64>()
        / 9.0;
    // Student's t for nine degrees of freedom.
    let margin = 2.262 * (variance / 10.0).sqrt();
    [mean - margin, mean + margin]
}

/// What a protocol falls short in, against FT-PPTC-Rec on the same terms.
fn shortfalls(protocol: &str, world: &str, faults: &str) -> Vec<String> {
    let runs = [protocol, RIVAL].map(|name| {
        let settings = format!("protocols={name}; connectivity.model={world}; replications=10; workload.transactions=60; {faults}");
        let plan = preset_plan("equal-terms", &settings);
        Vec::from_iter((0..plan.runs()).map(|number| plan.run(number)))
    });
    let rivals_blocking = runs[1]
        .iter()
        .map(|run| run.measures["blocking_time"])
        .sum::<f64>()
        / 10.0;
    let commits = difference(&runs, "clean_commit_rate");
    let blocking = difference(&runs, "blocking_time");
    let radio = difference(&runs, "wireless_messages");
    let mut shortfalls = Vec::new();
    if runs[0].iter().any(|run| {
        run.measures["violations"] + run.measures["stuck"] + run.measures["lost_updates"] > 0.0
    }) {
        shortfalls.push("safety".into());
    }
    // It must be neither surely behind, nor behind by a point on average.
    if commits[1] < 0.0 || (commits[0] + commits[1]) / 2.0 < -0.01 {
        shortfalls.push(format!("commits {commits:?}"));
    }
    // A thousandth is left for the order in which writes reach a log, and on average a tenth for chance.
    if blocking[0] > 0.001 * rivals_blocking
        || (blocking[0] + blocking[1]) / 2.0 > 0.1 * rivals_blocking
    {
        shortfalls.push(format!("blocking {blocking:?}"));
    }
    if radio[1] >= 0.0 {
        shortfalls.push(format!("radio {radio:?}"));
    }
    shortfalls
}

#[test]
fn in_every_world_it_commits_as_much_blocks_no_longer_and_sends_less_by_radio() {
    let mut all = Vec::new();
    for faults in [
        "",
        "faults.loss=0.1",
        "faults.crash=0.05; faults.mobile_lifespan=2h",
    ] {
        for world in WORLDS {
            for shortfall in shortfalls(OURS, world, faults) {
                all.push(format!("{world}, {faults}: {shortfall}"));
            }
        }
    }
    assert!(all.is_empty(), "{all:#?}");
}

#[test]
fn that_comparison_fails_protocols_that_fall_short() {
    let fails = |protocol, faults, what| {
        shortfalls(protocol, "on-off", faults)
            .iter()
            .any(|own| own.starts_with(what))
    };
    assert!(fails("2pc", "", "blocking"));
    assert!(fails("schedule-agnostic", "", "commits"));
    assert!(fails("ft-pptc", "faults.crash=0.05", "safety"));
    assert!(fails(RIVAL, "", "radio"));
}

#[test]
fn where_most_requests_fail_it_sends_more() {
    let results = preset(
        "all-worlds",
        &format!(
            "protocols={OURS},{RIVAL}; connectivity.model=per-use; connectivity.disconnection=0.7; replications=2"
        ),
    );
    assert!(mean(&results, OURS, "wireless_messages") > mean(&results, RIVAL, "wireless_messages"));
}
