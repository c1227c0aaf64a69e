//! What the textbooks say of the classic protocols.

use super::{assert_fails, assert_holds, verified};

#[test]
fn two_pc_is_safe_and_finishes_under_drops_duplicates_and_crashes() {
    let report = verified("2pc stuck drop=1 duplicate=1 crash=1", "");
    assert_holds(&report);
    assert_eq!(report.retries, None);
}

#[test]
fn two_pc_stays_safe_but_blocks_when_its_coordinator_is_lost() {
    assert_holds(&verified("2pc lose=1", ""));
    let report = verified("2pc stuck lose=1", "");
    assert_fails(&report, "blocked");
    assert!(
        report.to_string().contains("station 1 is lost for good"),
        "{report}"
    );
    // The submission, its arrival, the arrival of the one request that leaves, and the end of that work.
    assert_eq!(report.length, Some(4));
}

#[test]
fn three_pc_outlives_a_crash_or_a_loss_only_while_messages_beat_time_outs() {
    assert_holds(&verified("3pc timely stuck crash=1", ""));
    assert_holds(&verified("3pc timely stuck lose=1", ""));
    assert_fails(&verified("3pc early", ""), "consistency");
}

#[test]
fn three_pc_splits_when_messages_are_lost() {
    assert_holds(&verified("3pc timely drop=3", ""));
    let report = verified("3pc timely drop=4", "");
    assert_fails(&report, "consistency");
    assert!(report.to_string().contains("is lost"));
    assert_eq!(
        (report.claimed, report.promised),
        (Some(false), Some(false))
    );
}

#[test]
fn paxos_commit_outlives_one_acceptor_and_not_two() {
    assert_holds(&verified("paxos-commit timely stuck lose=1", ""));
    assert_holds(&verified("paxos-commit early stuck lose=1 retries=0", ""));
    assert_fails(&verified("paxos-commit timely stuck lose=2", ""), "blocked");
    assert_fails(
        &verified("paxos-commit timely stuck lose=1", "options.acceptors=1"),
        "blocked",
    );
}
