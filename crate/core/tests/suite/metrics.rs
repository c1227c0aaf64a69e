//! Each metric against a figure worked out by hand, mostly on the one-transaction scene.

mod throughput;

use crate::support::*;

#[track_caller]
fn assert_close(measured: f64, expected: f64) {
    assert!(
        (measured - expected).abs() < 1e-9,
        "{measured}, not {expected}"
    );
}

#[test]
fn the_times_of_one_2pc_commit() {
    // Submit arrives at 0.3. f1 locks at 0.32 and votes at 0.52. The mobiles lock at 0.6, and their votes arrive at 1.3.
    let measures = scene("2pc", "").measures;
    for (name, expected) in [
        ("blocking_time", 1.32 - 0.52),
        ("blocking_time_p95", 1.32 - 0.52),
        ("lock_time", 1.32 - 0.32),
        ("mobile_lock_time", 1.6 - 0.6),
        ("execution_time", 1.6),
        ("throughput", 1.0 / 1.3),
        ("messages", 13.0),
        ("wireless_messages", 9.0),
        ("wireless_bytes", 9.0 * 40.0 + (3.0 + 2.0) * 16.0),
        ("forced_writes", 3.0 + 1.0 + 3.0),
        ("in_doubt_rate", 0.0),
    ] {
        assert_close(measures[name], expected);
    }
}

#[test]
fn shipping_updates_and_logging_have_a_price() {
    let plain = scene("ft-pptc", "").measures;
    let rec = scene("ft-pptc-rec", "").measures;
    assert_close(rec["wireless_bytes"] - plain["wireless_bytes"], 2.0 * 16.0);
    assert!(rec["forced_writes"] > 3.0 * plain["forced_writes"]);
}

#[test]
fn one_who_is_still_blocked_counts_up_to_the_end() {
    let run = scene(
        "2pc",
        "run.duration=100s; faults.script=[{ action = 'crash', node = 's1', at = '1s' }]",
    );
    assert_close(run.measures["blocking_time"], 100.0 - 0.52);
    assert_eq!(
        ["open_rate", "in_doubt_rate", "throughput"].map(|name| run.measures[name]),
        [1.0, 1.0, 0.0]
    );
    // Healing restarts the coordinator, so that nobody is stuck, and changes no figure.
    assert_eq!(properties(&run), []);
}

#[test]
fn what_is_undefined_is_absent() {
    let measures = scene("pptc", "faults.fragment_failure=1").measures;
    assert_eq!(measures["abort_rate.fragment-failed"], 1.0);
    assert!(
        ["blocking_time", "lock_time", "execution_time"]
            .iter()
            .all(|name| !measures.contains_key(*name))
    );
}

#[test]
fn a_transaction_with_no_initiator_up_is_cancelled() {
    assert_eq!(scene("2pc", "faults.crash=1").measures["cancel_rate"], 1.0);
}

#[test]
fn throughput_is_the_arrival_rate_times_the_commit_rate() {
    let results = results(
        "protocols=2pc; workload.rate=4; workload.transactions=2000; replications=3; run.warmup=100s",
    );
    let expected = 4.0 * mean(&results, "2pc", "commit_rate");
    assert!((mean(&results, "2pc", "throughput") / expected - 1.0).abs() < 0.05);
}

#[test]
fn closed_arrivals_keep_their_number_in_flight() {
    // Each takes 1.3 s to its decision, so 10 in flight make 10 / 1.3 a second.
    let run = scene(
        "2pc",
        "workload.arrivals=closed; workload.in_flight=10; workload.transactions=2000; workload.conflicts=false",
    );
    assert!((run.measures["throughput"] * 1.3 / 10.0 - 1.0).abs() < 0.01);
}

#[test]
fn the_warm_up_is_checked_and_not_measured() {
    let settings = "workload.arrivals=closed; workload.in_flight=1; workload.transactions=10; workload.conflicts=false; \
                    faults.script=[{ action = 'drop', transaction = 1, kind = 'vote' }]";
    assert_eq!(scene("2pc", settings).measures["commit_rate"], 0.9);
    let run = scene("2pc", &format!("{settings}; run.warmup=1s"));
    assert_eq!(
        (
            run.measures["commit_rate"],
            run.measures["messages"],
            run.transactions
        ),
        (1.0, 13.0, 10)
    );
}

#[test]
fn each_lock_policy_ends_a_conflict_in_its_own_way() {
    let commits = |policy| {
        let settings = "workload.transactions=2; workload.items=1; workload.mobile_participants=0; nodes.mobile=1";
        scene("2pc", &format!("{settings}; sites.on_conflict={policy}")).measures["commit_rate"]
    };
    assert_eq!(
        [commits("wait"), commits("wait-die"), commits("no-wait")],
        [1.0, 0.5, 0.5]
    );
}

#[test]
fn readers_share_their_locks() {
    let run = scene(
        "2pc",
        "workload.transactions=50; workload.items=1; workload.reads=1; sites.on_conflict=no-wait",
    );
    assert_eq!(run.measures["commit_rate"], 1.0);
}

#[test]
fn loss_strikes_only_the_radio_and_at_its_rate() {
    // A commit needs the submission, the prepare and the vote of the one mobile.
    let run = scene(
        "2pc",
        "workload.transactions=4000; workload.conflicts=false; workload.mobile_participants=0; faults.loss=0.2",
    );
    assert!((run.measures["commit_rate"] - 0.8 * 0.8 * 0.8).abs() < 0.025);
}
