//! Every protocol is held to its promise, under random faults and under each single one.

use std::collections::BTreeSet;

use commitlab_core::check::Property;
use commitlab_core::experiment::Run;
use commitlab_core::model::{Event, Hazard};
use commitlab_core::protocols::{Definition, Registry};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::support::*;

/// Options that change how a protocol goes about things, and not what it promises.
const WAYS: [&str; 7] = [
    "",
    "options.lifetime=undefined; options.extension=20s; connectivity.predictable=0.5; connectivity.forecast_error=0.5",
    "options.patient=true; options.decoupling=false",
    "options.prepare=separate; options.inquiry=true",
    "options.patient=true; options.prepare=separate; options.agents=false",
    "workload.initiator=fixed; workload.fixed_participants=0..1; nodes.fixed=2; options.resubmits=2",
    "options.resubmits=3; options.patient=true; options.lifetime=20s; options.presumed_lost=15s",
];

fn assert_promise_kept(definition: &Definition, hazards: &[Hazard], run: &Run, case: &str) {
    let covers = |promised: &[Hazard]| hazards.iter().all(|hazard| promised.contains(hazard));
    let (safe, terminates) = (covers(definition.promise.safe_under), covers(definition.promise.terminates_under));
    assert!(!run.cut_off, "{} was cut off: {case}", definition.name);
    for finding in &run.findings {
        let allowed = match finding.property {
            Property::Stuck | Property::Blocked => !terminates,
            Property::LostUpdates => hazards.contains(&Hazard::MobileLoss),
            property => property.is_violation() && !safe,
        };
        assert!(allowed, "{}: {finding:?}\n{case}", definition.name);
    }
}

fn world() -> impl Strategy<Value = (String, Vec<Hazard>)> {
    let faults = (
        select(&[0.0, 0.3, 0.7][..]),
        select(&[0.0, 0.1, 0.4][..]),
        select(&[0.0, 0.02, 0.3][..]),
        prop::bool::weighted(0.25),
    );
    let paces = (select(&["3s", "60s"][..]), select(&["0.5s", "5s", "30s"][..]), select(&["50s", "400s"][..]));
    let sites = (select(&[3, 1000][..]), select(&["wait", "wait-die", "no-wait"][..]), 1..4);
    (1..1_000_000, faults, paces, sites, select(&WAYS[..])).prop_map(|(seed, faults, (cycle, repair, duration), sites, way)| {
        let ((disconnection, loss, crash, mortal), (items, on_conflict, stations)) = (faults, sites);
        let lifespan = if mortal { "300s" } else { "forever" };
        let settings = format!(
            "seed={seed}; replications=1; nodes.mobile=12; nodes.fixed=4; nodes.stations={stations}; workload.transactions=30; \
             workload.rate=0.3; workload.mobile_participants=0..3; workload.fixed_participants=0..2; workload.items={items}; \
             sites.on_conflict={on_conflict}; connectivity.disconnection={disconnection}; connectivity.cycle={cycle}; \
             faults.loss={loss}; faults.duplication={loss}; faults.crash={crash}; faults.repair={repair}; run.duration={duration}; \
             faults.mobile_lifespan={lifespan}; faults.fragment_failure=0.03; {way}"
        );
        let hazards = [Hazard::Disconnection, Hazard::MessageLoss, Hazard::Crash, Hazard::MobileLoss];
        let present = [disconnection > 0.0, loss > 0.0, crash > 0.0, mortal];
        (settings, hazards.into_iter().zip(present).filter_map(|(hazard, present)| present.then_some(hazard)).collect())
    })
}

proptest! {
    // PROPTEST_CASES asks for a longer search.
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 0, ..ProptestConfig::default() })]

    #[test]
    fn promises_hold_under_outages_loss_duplication_crashes_and_contention((settings, hazards) in world()) {
        for definition in Registry::default().protocols() {
            let run = plan("", &format!("protocols={}; {settings}", definition.name)).run(0);
            assert_promise_kept(definition, &hazards, &run, &settings);
            let shares = ["commit_rate", "abort_rate", "cancel_rate", "open_rate"].map(|name| run.measures[name]);
            prop_assert!((shares.iter().sum::<f64>() - 1.0).abs() < 1e-9);
        }
    }
}

#[test]
fn rec_still_commits_most_under_loss_duplication_and_crashes_together() {
    let results = results(
        "protocols=ft-pptc-rec; replications=3; workload.transactions=200; faults.loss=0.2; faults.duplication=0.2; faults.crash=0.05",
    );
    assert!(mean(&results, "ft-pptc-rec", "commit_rate") > 0.7);
    assert_eq!(["violations", "stuck"].map(|metric| mean(&results, "ft-pptc-rec", metric)), [0.0, 0.0]);
}

#[test]
fn with_no_fault_and_no_contention_everything_commits() {
    for definition in Registry::default().protocols() {
        for way in WAYS {
            let run = plan(
                "",
                &format!(
                    "protocols={}; connectivity.disconnection=0; workload.transactions=100; workload.conflicts=false;
                 workload.mobile_participants=0..5; workload.fixed_participants=0..3; options.estimate_scale=3; {way}",
                    definition.name
                ),
            );
            let run = run.run(0);
            assert_eq!((run.measures["commit_rate"], properties(&run)), (1.0, vec![]), "{}: {way}", definition.name);
        }
    }
}

/// The nodes that have a part in the scene.
fn nodes(way: &str) -> Vec<&'static str> {
    ["m1", "m2", "f1", "s1", "s2"].into_iter().chain(way.contains("nodes.fixed=2").then_some("f2")).collect()
}

/// How many steps the node takes in the scene. A crash after any later step never happens.
fn steps(protocol: &str, settings: &str, node: &str) -> u32 {
    let crashes = |step: &u32| {
        let script = format!("faults.script=[{{ action = 'crash', node = '{node}', after_step = {step} }}]");
        let history = record(&plan(SCENE, &format!("{settings}; {script}")), protocol);
        history.iter().any(|(_, event)| matches!(event, Event::Crash { .. }))
    };
    (1..).take_while(crashes).count() as u32
}

#[test]
fn crashing_each_role_at_each_step_breaks_no_promise() {
    for definition in Registry::default().protocols() {
        let mut outcomes = BTreeSet::new();
        for way in WAYS.into_iter().chain(["faults.fragment_failure=0.4; seed=3"]) {
            for node in nodes(way) {
                for step in 1..=steps(definition.name, way, node) {
                    for duration in ["0s", "3s", "2000s"] {
                        let fault = format!(
                            "{{ action = 'crash', node = '{node}', after_step = {step}, duration = '{duration}' }}"
                        );
                        let case = format!("{way}; faults.script=[{fault}]");
                        let run = scene(definition.name, &case);
                        assert_promise_kept(definition, &[Hazard::Crash], &run, &case);
                        outcomes.insert(run.measures["commit_rate"] == 1.0);
                    }
                }
            }
        }
        assert_eq!(outcomes.len(), 2, "{} should commit through some crashes and not through others", definition.name);
    }
}

#[test]
fn rec_survives_any_two_crashes_also_during_recovery() {
    let definition = Registry::default().protocols().iter().copied().find(|known| known.name == "ft-pptc-rec").unwrap();
    // Recovery takes further steps, so the second crash may come later than any in the plain scene.
    let places: Vec<_> = nodes("")
        .into_iter()
        .flat_map(|node| (1..=steps(definition.name, "", node) + 4).map(move |step| (node, step)))
        .collect();
    assert!(places.len() > 60);
    let fault = |(node, step): (&str, u32)| {
        format!("{{ action = 'crash', node = '{node}', after_step = {step}, duration = '2s' }}")
    };
    for (index, first) in places.iter().enumerate() {
        for second in &places[index + 1..] {
            let case = format!("faults.script=[{}, {}]", fault(*first), fault(*second));
            assert_promise_kept(definition, &[Hazard::Crash], &scene(definition.name, &case), &case);
        }
    }
}

#[test]
fn dropping_duplicating_or_delaying_each_message_breaks_no_promise() {
    for definition in Registry::default().protocols() {
        for way in WAYS {
            for (_, event) in record(&plan(SCENE, way), definition.name) {
                let Event::Send { message, wireless, .. } = event else { continue };
                let name = format!(
                    "from = '{}', to = '{}', kind = '{}', occurrence = 1",
                    message.from.node, message.to.node, message.kind.name
                );
                for action in ["'drop'", "'duplicate'", "'delay', duration = '1s'", "'delay', duration = '12s'"] {
                    let case = format!("{way}; faults.script=[{{ action = {action}, {name} }}]");
                    let run = scene(definition.name, &case);
                    assert_promise_kept(definition, &[Hazard::MessageLoss], &run, &case);
                    if definition.name.starts_with("ft-pptc") && way.is_empty() && wireless {
                        assert_eq!(run.measures["commit_rate"], 1.0, "{}: {case}", definition.name);
                    }
                }
            }
        }
    }
}

#[test]
fn losing_a_mobile_at_any_step_loses_updates_only_where_they_are_not_shipped() {
    for definition in Registry::default().protocols() {
        let mut lost_updates = 0.0;
        for node in ["m1", "m2"] {
            for step in 1..=steps(definition.name, "", node) {
                let case = format!("faults.script=[{{ action = 'lose', node = '{node}', after_step = {step} }}]");
                let run = scene(definition.name, &case);
                assert_promise_kept(definition, &[Hazard::MobileLoss], &run, &case);
                lost_updates += run.measures["lost_updates"];
            }
        }
        assert_eq!(lost_updates == 0.0, ["m-2pc", "ft-pptc-rec"].contains(&definition.name), "{}", definition.name);
    }
}

#[test]
fn a_zero_time_out_cannot_hang_a_run() {
    for definition in Registry::default().protocols() {
        let run = scene(definition.name, "options.resend=0s");
        assert!(run.cut_off && properties(&run) == [Property::Inconclusive], "{}", definition.name);
        for option in ["lifetime", "vote_timeout"] {
            let run =
                scene(definition.name, &format!("options.{option}=0s; options.patient=true; options.presumed_lost=0s"));
            assert!(!run.cut_off && run.measures["violations"] == 0.0, "{}: {option}", definition.name);
        }
    }
}
