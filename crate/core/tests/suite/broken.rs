//! The checker and the conformance suite catch each flaw of a small two-phase commit.

mod toy;

use commitlab_core::check::Property;
use commitlab_core::experiment::{Conformance, Error, Experiment, Plan, Run};
use commitlab_core::model::{Hazards, Promise};
use commitlab_core::protocols::{Definition, Registry};
pub use toy::TOY;

use crate::support::{properties, with};

const CONTENDED: &str =
    "workload.conflicts=true; workload.items=2; sites.on_conflict=no-wait; workload.rate=2";

fn toy(flaw: &str, settings: &str) -> Run {
    let text = "protocols = ['toy']\nconnectivity.disconnection = 0\nnodes = { mobile = 6, fixed = 3 }\n\
                workload = { transactions = 200, conflicts = false, mobile_participants = 1, fixed_participants = 2, operations = 1 }";
    let experiment = Experiment::parse(text, &Registry::default().with(&TOY)).unwrap();
    Plan::new(with(
        experiment,
        &format!("options.flaw={flaw}; {settings}"),
    ))
    .unwrap()
    .run(0)
}

#[test]
fn without_a_flaw_it_passes() {
    for settings in ["", "faults.fragment_failure=0.1", CONTENDED] {
        let run = toy("none", settings);
        assert_eq!(properties(&run), []);
        assert!(run.measures["commit_rate"] > 0.05);
    }
}

#[test]
fn a_participant_that_guesses_on_a_time_out_breaks_consistency() {
    assert!(properties(&toy("guesses-on-time-out", "")).contains(&Property::Consistency));
}

#[test]
fn a_coordinator_that_changes_its_mind_breaks_stability() {
    assert_eq!(
        properties(&toy("changes-its-mind", "")),
        [Property::Stability]
    );
}

#[test]
fn a_coordinator_that_ignores_a_no_breaks_validity_and_so_atomicity() {
    assert_eq!(
        properties(&toy("ignores-no", "faults.fragment_failure=0.1")),
        [Property::Validity, Property::Atomicity]
    );
}

#[test]
fn a_coordinator_that_always_aborts_breaks_non_triviality() {
    assert_eq!(
        properties(&toy("always-aborts", "")),
        [Property::NonTriviality]
    );
}

#[test]
fn a_coordinator_that_never_tells_breaks_termination_which_is_no_violation() {
    let run = toy("never-tells", "");
    assert_eq!(properties(&run), [Property::Stuck]);
    assert_eq!(
        ["violations", "stuck", "in_doubt_rate"].map(|name| run.measures[name]),
        [0.0, 200.0, 1.0]
    );
}

#[test]
fn a_participant_that_commits_before_the_decision_breaks_atomicity() {
    let run = toy("commits-early", "workload.reads=0");
    assert_eq!(
        (properties(&run), run.measures["violations"]),
        (vec![Property::Atomicity], 200.0)
    );
}

#[test]
fn a_participant_that_unlocks_early_breaks_serializability() {
    let run = toy(
        "unlocks-early",
        "workload.conflicts=true; workload.items=1; workload.rate=5",
    );
    assert_eq!(properties(&run), [Property::Serializability]);
    assert!(
        run.findings[0].story.contains(", a cycle "),
        "{:?}",
        run.findings
    );
}

#[test]
fn and_with_aborts_it_reads_what_is_undone_and_leaves_wrong_values() {
    let run = toy(
        "unlocks-early",
        "workload.conflicts=true; workload.items=1; faults.fragment_failure=0.1",
    );
    assert_eq!(
        properties(&run),
        [Property::Serializability, Property::FinalValues]
    );
}

#[test]
fn the_conformance_suite_fails_a_protocol_that_promises_more_than_it_keeps() {
    const fn promising(safe_under: Hazards, terminates_under: &'static [Hazards]) -> Definition {
        Definition {
            promise: Promise {
                safe_under,
                terminates_under,
                ..TOY.promise
            },
            ..TOY
        }
    }
    const SAFE: Definition = promising(Hazards::NETWORK, &[]);
    const LIVE: Definition = promising(Hazards::NONE, &[Hazards::NETWORK]);
    let failure = |result: Result<(), Error>| result.unwrap_err().to_string();

    Conformance::new(&TOY)
        .commits_when_nothing_goes_wrong()
        .unwrap();
    Conformance::new(&TOY).is_deterministic().unwrap();
    let aborts = Conformance::new(&TOY).with("options.flaw", "always-aborts");
    assert!(
        failure(aborts.commits_when_nothing_goes_wrong())
            .starts_with("toy does not commit everything")
    );
    let restless = Conformance::new(&TOY).with("options.flaw", "remembers-other-runs");
    assert!(failure(restless.is_deterministic()).starts_with("toy does not do the same"));

    // It counts a repeated vote twice, and resends nothing.
    for (definition, property) in [(&SAFE, "(validity)"), (&LIVE, "(stuck)")] {
        let suite = Conformance::new(definition);
        assert!(
            failure(suite.keeps_its_promise_in_random_worlds(100))
                .starts_with("toy breaks its promise")
        );
        let told = failure(suite.keeps_its_promise_under_each_single_fault());
        assert!(told.contains(property), "{told}");
        let shown = Experiment::parse(
            told.split_once("\n\n").unwrap().1,
            &Registry::default().with(definition),
        )
        .unwrap();
        assert_ne!(Plan::new(shown).unwrap().run(0).findings, []);
    }
}
