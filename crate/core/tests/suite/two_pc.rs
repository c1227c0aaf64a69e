//! 2PC's presumptions, read-only votes and cooperative termination. In the scene all have voted at 1.3 s.

use commitlab_core::check::Property;
use commitlab_core::experiment::Run;

use crate::support::*;

/// The messages from Prepare on, and the forced writes, of transactions with this many participants.
fn costs(participants: u32, settings: &str) -> [f64; 2] {
    let results = results(&format!(
        "protocols=2pc; replications=1; connectivity.disconnection=0; nodes.link=wlan; workload.transactions=20; \
         workload.conflicts=false; workload.reads=0; workload.mobile_participants=0; \
         workload.fixed_participants={}; {settings}",
        participants - 1
    ));
    assert_eq!(mean(&results, "2pc", "commit_rate"), 1.0);
    let count = |kind| {
        let estimates = results.estimates("2pc", &format!("messages.{kind}"));
        estimates[0].mean.unwrap_or(0.0)
    };
    let messages = ["prepare", "vote", "decision", "ack", "inquiry"].map(count);
    [
        messages.iter().sum(),
        mean(&results, "2pc", "forced_writes"),
    ]
}

/// The counts are those of Mohan, Lindsay and Obermarck.
#[test]
fn a_commit_costs_what_the_literature_says() {
    for participants in [2, 3, 5] {
        let n = f64::from(participants);
        for prepare in ["with-fragment", "separate"] {
            let costs = |settings| {
                costs(
                    participants,
                    &format!("options.prepare={prepare}; {settings}"),
                )
            };
            assert_eq!(costs("options.presume=abort"), [4.0 * n, 2.0 * n + 1.0]);
            assert_eq!(costs("options.presume=nothing"), [4.0 * n, 2.0 * n + 1.0]);
            assert_eq!(costs("options.presume=commit"), [3.0 * n, n + 2.0]);
            assert_eq!(
                costs("workload.reads=1; options.read_only_votes=true"),
                [2.0 * n, 0.0]
            );
            assert_eq!(costs("workload.reads=1"), [4.0 * n, 2.0 * n + 1.0]);
        }
    }
}

#[test]
fn only_presumed_abort_aborts_for_free() {
    // All three prepare, and one vote is lost.
    let lost_vote = dropping("vote", "s1").replace("to = 's1'", "from = 'f1'");
    for (presume, acks, forced_writes) in [
        ("abort", 0.0, 3.0),
        ("commit", 3.0, 7.0),
        ("nothing", 3.0, 7.0),
    ] {
        let run = scene("2pc", &format!("options.presume={presume}; {lost_vote}"));
        assert_eq!(run.measures["abort_rate"], 1.0);
        assert_eq!(
            run.measures.get("messages.ack").unwrap_or(&0.0),
            &acks,
            "{presume}"
        );
        assert_eq!(run.measures["forced_writes"], forced_writes, "{presume}");
    }
}

#[test]
fn a_commit_that_is_not_forced_does_not_wait_for_the_disk() {
    let blocking = |presume| {
        let settings = format!("options.presume={presume}; resources.server.log_force=0.1s");
        scene("2pc", &settings).measures["blocking_time"]
    };
    assert!((blocking("abort") - blocking("commit") - 0.1).abs() < 1e-9);
}

#[test]
fn a_reader_leaves_only_once_everyone_has_its_locks_and_the_application_still_hears() {
    let settings = "options.read_only_votes=true; workload.reads=1";
    assert_in_order(
        &transcript("2pc", settings),
        &[
            "m2 participant sends done",
            "sends prepare to f1",
            "f1 commits",
            "s1 decides commit",
            "m1 decides commit",
        ],
    );
    assert_eq!(scene("2pc", settings).measures["blocking_time"], 0.0);
}

#[test]
fn read_only_votes_keep_crowded_transactions_serializable() {
    let results = results(
        "protocols=2pc; options.read_only_votes=true; replications=2; nodes.mobile=8; nodes.fixed=4; workload.items=2; \
         workload.reads=0.7; workload.operations=1; workload.mobile_participants=1; workload.transactions=500; \
         connectivity.disconnection=0; sites.on_conflict=wait-die",
    );
    assert!(mean(&results, "2pc", "commit_rate") > 0.2);
    assert!(mean(&results, "2pc", "abort_rate.conflict") > 0.05);
    assert_eq!(mean(&results, "2pc", "violations"), 0.0);
}

/// Runs the scene with these faults, without cooperative termination and with it.
fn alone_and_together(faults: &str) -> [Run; 2] {
    [false, true].map(|on| {
        scene(
            "2pc",
            &format!("options.cooperative={on}; {}", script(faults)),
        )
    })
}

#[test]
fn a_participant_in_doubt_takes_the_decision_from_a_peer() {
    let [alone, together] = alone_and_together(
        "{ action = 'drop', kind = 'decision', from = 's1', to = 'f1' }, { action = 'lose', node = 's1', at = 2 }",
    );
    assert_eq!(properties(&alone), [Property::Blocked]);
    assert_eq!(properties(&together), []);
    assert_eq!(together.measures["commit_rate"], 1.0);
}

#[test]
fn a_peer_that_has_not_voted_aborts_and_refuses_its_late_fragment_even_after_a_crash() {
    let lost = "{ action = 'delay', kind = 'prepare', to = 'm2', duration = 20 }, { action = 'lose', node = 's1', at = 2 }, \
                { action = 'crash', node = 'm2', at = 10, duration = 1 }";
    let [alone, together] = alone_and_together(lost);
    assert_eq!(properties(&alone), [Property::Blocked]);
    assert_eq!(properties(&together), []);
    assert_eq!(together.measures["abort_rate.takeover"], 1.0);
}

#[test]
fn cooperation_cannot_help_if_all_are_in_doubt() {
    let [_, together] = alone_and_together("{ action = 'lose', node = 's1', at = 1.2 }");
    assert_eq!(properties(&together), [Property::Blocked]);
}

#[test]
fn peers_do_not_abort_what_a_patient_coordinator_still_waits_for() {
    let late = script(
        "{ action = 'drop', kind = 'prepare', to = 'm2', occurrence = 1 }, { action = 'drop', kind = 'prepare', to = 'm2', occurrence = 2 }",
    );
    let run = scene(
        "2pc",
        &format!("options.cooperative=true; options.patient=true; {late}"),
    );
    assert_eq!(run.measures["commit_rate"], 1.0);
}
