//! What a script's writer is told of a run that has gone wrong.

use commitlab_core::experiment::Examination;

use super::{edited, example, scene};

const CRASH: &str = "faults.script=[{ action = 'crash', node = 's1', at = '1s', duration = '5s' }]";
const LOSS: &str = "faults.script=[{ action = 'lose', node = 's1', at = '1s' }]";

/// The example of 2PC, with another promise.
fn promising(safe_under: &str, terminates_under: &str) -> String {
    let code = example("2pc").replace("//!", "//");
    format!("//! safe_under = [{safe_under}]\n//! terminates_under = [{terminates_under}]\n{code}")
}

#[test]
fn a_runs_faults_are_held_against_the_declared_promise() {
    for (safe_under, terminates_under, faults, is_promised, words) in [
        (
            "'all'",
            "'all'",
            "",
            true,
            "This happens even with no fault.",
        ),
        (
            "'all'",
            "'crash'",
            CRASH,
            true,
            "mine promises to be safe and to finish under crashes.",
        ),
        (
            "'all'",
            "'network'",
            CRASH,
            true,
            "mine promises to be safe under crashes, but not to finish.",
        ),
        (
            "'network'",
            "'network'",
            CRASH,
            false,
            "mine does not promise safety under crashes.",
        ),
        (
            "'crash'",
            "'crash'",
            LOSS,
            false,
            "mine does not promise safety under a lost server or station.",
        ),
    ] {
        let plan = scene(&promising(safe_under, terminates_under), faults);
        assert_eq!(plan.tolerance(), (is_promised, words.into()));
    }
}

#[test]
fn a_yes_that_was_only_said_is_told_from_one_that_was_not_prepared() {
    const HINT: &str = "That site had prepared, but had cast no vote.";
    for (left_out, has_hint) in [
        ("vote(\"yes\");", true),
        ("prepare(\"forced\", this.coordinator);", false),
    ] {
        let run = scene(&edited(example("2pc"), left_out, ""), "").run(0);
        let findings = serde_json::to_string(&run.findings).unwrap();
        assert!(findings.contains("without a prepared Yes"), "{findings}");
        assert_eq!(findings.contains(HINT), has_hint, "{findings}");
    }
}

#[test]
fn a_time_out_that_is_too_short_for_one_world_is_told_with_that_world() {
    let hasty = edited(example("2pc"), "option(\"vote_timeout\")", "seconds(5)");
    let check = |script| {
        Examination::new(&scene(script, ""), "mine")
            .unwrap()
            .run_calm()
    };
    assert!(check(example("2pc")).passed);
    let story = check(&hasty).story;
    assert!(
        story.contains("% of transactions (timeout) in an ad hoc network"),
        "{story}"
    );
}
