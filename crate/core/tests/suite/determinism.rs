//! A run depends on its experiment, point, protocol and replication, and on nothing else.

use commitlab_core::experiment::{Results, Run};
use commitlab_core::model::Event;
use expect_test::expect_file;

use crate::support::*;

/// Every random stream is in use. The WebAssembly and browser tests hold the same experiment to the same files.
const STORM: &str = include_str!("../fixtures/storm.toml");

#[test]
fn the_results_are_those_on_record() {
    let results = Results::of(plan(STORM, ""));
    expect_file!["../fixtures/storm.csv"].assert_eq(&results.to_csv());
    expect_file!["../fixtures/storm.svg"].assert_eq(results.chart("blocking_time").unwrap().svg());
}

#[test]
fn the_results_in_the_rooms_are_those_on_record_also_from_a_link_and_from_text() {
    let experiment = parse(include_str!("../fixtures/roaming.toml"));
    for saved in [
        experiment.to_toml(),
        experiment.to_short_toml(),
        experiment.link(""),
    ] {
        assert_eq!(parse(&saved).to_toml(), experiment.to_toml());
        expect_file!["../fixtures/roaming.fingerprint"]
            .assert_eq(&Results::of(plan(&saved, "")).fingerprint().unwrap());
    }
}

#[test]
fn the_order_in_which_runs_finish_changes_nothing() {
    let plan = plan(STORM, "");
    let mut backwards = Results::new(plan.clone());
    for number in (0..plan.runs()).rev() {
        backwards.add(number, plan.run(number));
    }
    assert_eq!(backwards.to_json(), Results::of(plan).to_json());
}

#[test]
fn reordering_the_protocols_changes_no_number_and_not_the_fingerprint() {
    let listed = Results::of(plan(STORM, ""));
    let reordered = Results::of(plan(STORM, "protocols=ft-pptc-rec,pptc,2pc,ft-pptc,m-2pc"));
    let rows = |results: &Results| {
        results
            .to_csv()
            .lines()
            .map(String::from)
            .collect::<std::collections::BTreeSet<_>>()
    };
    assert_ne!(listed.to_csv(), reordered.to_csv());
    assert_eq!(
        (rows(&listed), listed.fingerprint()),
        (rows(&reordered), reordered.fingerprint())
    );
}

#[test]
fn adding_a_protocol_changes_no_others_numbers() {
    let alone = Results::of(plan(STORM, "protocols=pptc")).to_csv();
    let in_company = Results::of(plan(
        STORM,
        "protocols=['pptc', { name = 'ft-pptc', lifetime = '3h', resubmits = 9 }]",
    ))
    .to_csv();
    assert!(in_company.starts_with(&alone));
}

#[test]
fn another_seed_gives_other_results() {
    assert_ne!(
        Results::of(plan(STORM, "")).fingerprint(),
        Results::of(plan(STORM, "seed=8")).fingerprint()
    );
}

#[test]
fn recording_a_run_does_not_change_it() {
    let plan = plan(STORM, "protocols=ft-pptc-rec");
    let watched: Run = plan
        .watch("ft-pptc-rec", 1, &mut Recording::default())
        .unwrap();
    assert_eq!(watched, plan.run(0));
}

#[test]
fn every_protocol_meets_the_same_transactions_outages_and_crashes() {
    let plan = plan(STORM, "options.resubmits=0; run.duration=100s");
    let world = |protocol| {
        let history = record(&plan, protocol)
            .into_iter()
            .take_while(|(_, event)| *event != Event::Heal);
        history
            .filter(|(_, event)| {
                event.transaction().is_none() || matches!(event, Event::Submit { .. })
            })
            .collect::<Vec<_>>()
    };
    assert!(world("2pc").len() > 100);
    assert_eq!(world("2pc"), world("ft-pptc-rec"));
}

#[test]
fn dropping_one_message_reshuffles_nothing_else() {
    let others = |script: &str| {
        let settings = format!(
            "workload.transactions=20; workload.conflicts=false; faults.loss=0.1; {script}"
        );
        let history = record(&plan("", &settings), "2pc").into_iter();
        let messages = history.filter(|(_, event)| {
            matches!(
                event,
                Event::Send { .. } | Event::Deliver { .. } | Event::Drop { .. }
            )
        });
        messages.partition::<Vec<_>, _>(|(_, event)| event.transaction() == Some(3))
    };
    let plain = others("");
    let scripted = others("faults.script=[{ action = 'drop', transaction = 3, kind = 'submit' }]");
    assert_ne!(plain.0, scripted.0);
    assert_eq!(plain.1, scripted.1);
}
