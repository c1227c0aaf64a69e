//! TCOT, as reconstructed.

use commitlab_core::check::Property;
use expect_test::expect_file;

use crate::support::*;

const FAILING: &str =
    "transaction={ fragments = [{ host = 'f1' }, { host = 'm2' }] }; transaction.fails.T2=1";

#[test]
fn it_commits_when_the_last_estimate_runs_out_and_tells_nobody() {
    expect_file!["transcripts/tcot.txt"].assert_eq(&transcript("tcot", ""));
}

#[test]
fn a_failure_that_is_heard_has_the_others_compensate() {
    let run = scene("tcot", FAILING);
    assert_eq!(
        (
            run.measures["abort_rate"],
            run.measures["compensations"],
            run.findings.len()
        ),
        (1.0, 1.0, 0)
    );
}

#[test]
fn each_lost_message_needs_its_own_cure() {
    let cures = [
        "",
        "options.completion_required=true",
        "options.variant=repaired",
    ];
    let is_broken = |fault: String| {
        cures.map(|cure| {
            scene("tcot", &format!("{FAILING}; {fault}; {cure}")).measures["violations"] > 0.0
        })
    };
    assert_eq!(is_broken(dropping("fail", "s1")), [true, false, false]);
    assert_eq!(is_broken(dropping("decision", "f1")), [true, true, false]);
    let run = scene("tcot", &format!("{FAILING}; {}", dropping("fail", "s1")));
    assert_eq!(properties(&run), [Property::Validity, Property::Atomicity]);
    assert_eq!(
        run.findings[1].story,
        "m2 (T2) never committed, though the decision was commit."
    );
}

#[test]
fn a_member_that_waits_for_a_lock_extends_until_it_may_not() {
    let crowded = "workload.transactions=6; workload.items=1; transaction={ fragments = [{ host = 'f1', reads = 0 }] }";
    let patient = scene("tcot", crowded).measures;
    assert!(patient["commit_rate"] == 1.0 && patient["messages.extension"] > 0.0);
    let hasty = scene("tcot", &format!("{crowded}; options.member_extensions=0"));
    assert!(hasty.measures["abort_rate.timeout"] > 0.5 && hasty.findings.is_empty());
}
