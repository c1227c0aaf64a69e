//! The examples keep their promises, and the scripted 2PC does what the built-in one does.

use commitlab_core::experiment::{Conformance, Examination, Experiment, PRESETS, Plan, Results};
use commitlab_core::protocols::Registry;
use expect_test::expect_file;

use super::{edited, example, scene};
use crate::support::{means, parse, with};

#[test]
fn the_scripted_2pc_passes_the_conformance_suite() {
    let suite = Conformance::of(&scene(example("2pc"), ""), "mine").unwrap();
    let checks = [
        suite.commits_when_nothing_goes_wrong(),
        suite.keeps_its_promise_in_random_worlds(120),
        suite.keeps_its_promise_where_things_cost(90),
        suite.keeps_its_promise_under_each_single_fault(),
        suite.is_deterministic(),
    ];
    for check in checks {
        check.unwrap_or_else(|error| panic!("{error}"));
    }
}

#[test]
fn the_suite_fails_a_script_that_promises_too_much_and_shows_why() {
    let boastful = format!(
        "//! terminates_under = [\"all\"]\n{}",
        example("2pc").replace("//!", "//")
    );
    let suite = Conformance::of(&scene(&boastful, ""), "mine").unwrap();
    let breach = suite
        .keeps_its_promise_under_each_single_fault()
        .unwrap_err();
    let (story, experiment) = breach.reason.split_once("shows it:\n").unwrap();
    assert!(
        story.starts_with("mine breaks its promise (blocked)"),
        "{story}"
    );
    assert!(
        !Plan::new(parse(experiment))
            .unwrap()
            .run(0)
            .findings
            .is_empty()
    );
}

#[test]
fn the_other_examples_pass_their_examination() {
    for name in ["3pc", "pptc", "saga"] {
        let examination = Examination::new(&scene(example(name), ""), "mine").unwrap();
        for result in (0..).map_while(|index| examination.run(index)) {
            assert!(result.passed, "{name}: {}", result.story);
        }
    }
}

/// The largest gap between the commit rates of a script and of the built-in 2PC, over an experiment's points.
fn widest_gap(mut experiment: Experiment, script: &str) -> f64 {
    experiment.set_script("mine", script).unwrap();
    let small = "protocols=mine,2pc; replications=1; run.precision=off; workload.transactions=150";
    let results = Results::of(Plan::new(with(experiment, small)).unwrap());
    assert_eq!(results.stop(), None);
    let rates = |label| means(&results, label, "commit_rate");
    let gaps = rates("mine").into_iter().zip(rates("2pc"));
    gaps.map(|(mine, built_in)| (mine - built_in).abs())
        .fold(0.0, f64::max)
}

const WORLDS: [&str; 9] = [
    "connectivity.disconnection = 0.1",
    "connectivity.model = 'rooms'",
    "connectivity = { model = 'cells', disconnection = 0.05 }",
    "connectivity = { model = 'per-use', disconnection = 0.05 }",
    "connectivity = { model = 'waypoint', disconnection = 0.05 }\nnodes.mobile = 40",
    "connectivity.model = 'trace'",
    "connectivity.disconnection = 0\nfaults = { loss = 0.03, duplication = 0.1, crash = 0.02, fragment_failure = 0.02 }",
    "connectivity.disconnection = 0.02\nworkload.items = 5\nsites.on_conflict = 'no-wait'",
    "connectivity.disconnection = 0.02\nresources.log_force = '50ms'\nnetwork.transport = 'reliable'\noptions.resubmits = 2",
];

#[test]
fn the_scripted_2pc_commits_within_two_points_of_the_built_in_one_in_every_world() {
    for world in WORLDS {
        let gap = widest_gap(parse(world), example("2pc"));
        assert!(gap <= 0.02, "{gap} in {world}");
    }
    let hasty = edited(example("2pc"), "option(\"vote_timeout\")", "seconds(2)");
    assert!(widest_gap(parse(WORLDS[0]), &hasty) > 0.02);
}

#[test]
fn it_does_so_in_each_preset_that_leaves_2pc_its_defaults() {
    let mut compared = 0;
    for preset in PRESETS {
        let experiment = Experiment::preset(preset.name, &Registry::default()).unwrap();
        let text = experiment.to_short_toml();
        let own = [
            "patient",
            "prepare",
            "presume",
            "timeout_strategies",
            "warmup",
        ];
        if own.iter().all(|option| !text.contains(option)) {
            let mut experiment = experiment;
            experiment.clear_sweep();
            let gap = widest_gap(experiment, example("2pc"));
            assert!(gap <= 0.02, "{gap} in {}", preset.name);
            compared += 1;
        }
    }
    assert!(compared >= 10, "{compared}");
}

/// The WebAssembly build is held to the same file.
#[test]
fn a_scripts_results_are_pinned() {
    let mut experiment = parse(include_str!("../../fixtures/scripted.toml"));
    experiment.set_script("mine", example("2pc")).unwrap();
    let results = Results::of(Plan::new(experiment).unwrap());
    expect_file!["../../fixtures/scripted.csv"].assert_eq(&results.to_csv());
}
