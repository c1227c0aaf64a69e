//! 3PC, Paxos Commit and UCM, one transaction at a time. In the scene all have voted at 1.3 s, and s1 coordinates.

use commitlab_core::check::Property;
use commitlab_core::experiment::Results;
use expect_test::expect_file;

use crate::support::*;

fn lose_coordinator(at: f64) -> String {
    script(&format!("{{ action = 'lose', node = 's1', at = {at} }}"))
}

#[test]
fn transcripts_with_no_fault() {
    for protocol in ["3pc", "paxos-commit", "ucm"] {
        expect_file![format!("transcripts/{protocol}.txt")].assert_eq(&transcript(protocol, ""));
    }
}

#[test]
fn with_the_coordinator_gone_for_good_2pc_blocks_while_3pc_and_paxos_commit_decide() {
    let lost = lose_coordinator(1.2);
    let blocked = scene("2pc", &lost);
    assert_eq!(
        (properties(&blocked), blocked.measures["in_doubt_rate"]),
        (vec![Property::Blocked], 1.0)
    );
    // 3PC's participants are all uncertain. Paxos Commit's second acceptor has every vote.
    for (protocol, outcome) in [
        ("3pc", "abort_rate.takeover"),
        ("paxos-commit", "commit_rate"),
    ] {
        let run = scene(protocol, &lost);
        assert_eq!(
            (&run.findings[..], run.measures[outcome]),
            (&[][..], 1.0),
            "{protocol}"
        );
        assert!(run.measures["blocking_time"] < 30.0);
    }
}

#[test]
fn three_pc_commits_without_its_coordinator_if_one_participant_is_pre_committed() {
    // The PreCommit reaches f1 and is dropped on its way to the mobiles.
    let faults = "{ action = 'lose', node = 's1', at = 1.4 }, { action = 'drop', from = 's1', to = 'm1', kind = 'pre-commit' }, \
                  { action = 'drop', from = 's1', to = 'm2', kind = 'pre-commit' }";
    let told = transcript("3pc", &script(faults));
    expect_file!["transcripts/3pc-termination.txt"].assert_eq(&told);
    assert_in_order(
        &told,
        &[
            "m1 participant is terminating",
            "m1 participant sends pre-commit to m2",
            "m1 decides commit",
            "m2 commits",
        ],
    );
}

#[test]
fn three_pc_passes_over_a_successor_that_is_gone_too() {
    let faults = script(
        "{ action = 'lose', node = 's1', at = 1.2 }, { action = 'lose', node = 'm1', at = 3 }",
    );
    assert_in_order(
        &transcript("3pc", &faults),
        &[
            "m2 participant is electing",
            "m2 participant is terminating",
            "m2 decides abort",
            "f1 rolls back",
        ],
    );
}

#[test]
fn after_a_total_failure_three_pc_waits_until_all_are_back() {
    let crash = |node, duration| {
        format!("{{ action = 'crash', node = '{node}', at = 1.31, duration = {duration} }}")
    };
    let faults = script(
        &[
            crash("s1", 1),
            crash("m1", 1),
            crash("f1", 1),
            crash("m2", 100),
        ]
        .join(", "),
    );
    assert_in_order(
        &transcript("3pc", &faults),
        &["m2 restarts", "s1 decides commit"],
    );
    assert_eq!(scene("3pc", &faults).findings, []);
}

#[test]
fn a_partition_splits_three_pcs_decision_and_the_checker_says_so() {
    let partition = script("{ action = 'partition', nodes = ['f1'], at = 1, duration = 60 }");
    let verdicts = Results::of(plan(
        SCENE,
        &format!("protocols=3pc,2pc,paxos-commit; {partition}"),
    ))
    .verdicts();
    assert!(verdicts[0].to_string().contains(
        "Breaks consistency: 1 transaction. The first (transaction 1, replication 1): s1 decided commit, and f1 abort. \
         3PC does not promise safety under partitions."
    ));
    assert!(verdicts[1..].iter().all(|verdict| {
        verdict
            .to_string()
            .ends_with("No violation in 1 transaction, and nobody stuck.")
    }));
}

#[test]
fn paxos_commit_changes_its_leader_and_aborts_where_no_vote_was_accepted() {
    let faults = script(
        "{ action = 'lose', node = 's1', at = 1.2 }, { action = 'drop', from = 'm2', kind = 'vote' }",
    );
    let told = transcript("paxos-commit", &faults);
    expect_file!["transcripts/paxos-commit-takeover.txt"].assert_eq(&told);
    assert_in_order(
        &told,
        &[
            "s2 leader is leading",
            "s3 acceptor sends phase-1b",
            "s3 acceptor sends phase-2b",
            "s2 decides abort (takeover)",
        ],
    );
}

#[test]
fn paxos_commit_needs_a_majority_of_its_acceptors_and_no_more() {
    let without = |stations: &[u32], acceptors| {
        let faults: Vec<_> = stations
            .iter()
            .map(|s| format!("{{ action = 'lose', node = 's{s}', at = 1.2 }}"))
            .collect();
        properties(&scene(
            "paxos-commit",
            &format!(
                "nodes.stations=5; options.acceptors={acceptors}; {}",
                script(&faults.join(", "))
            ),
        ))
    };
    assert_eq!([without(&[2], 3), without(&[1, 2], 5)], [[], []]);
    assert_eq!(
        [without(&[1, 2], 3), without(&[1], 1)],
        [[Property::Blocked], [Property::Blocked]]
    );
}

#[test]
fn paxos_commit_gives_a_ballot_time_however_slow_the_wire() {
    assert_eq!(scene("paxos-commit", "timing.wired=40s").findings, []);
}

#[test]
fn messages_and_forced_writes_with_no_fault() {
    for (m, f, spare) in [(1, 1, 0), (2, 3, 1), (5, 2, 2)] {
        let results = results(&format!(
            "protocols=2pc,3pc,paxos-commit,ucm; replications=1; connectivity.disconnection=0; workload.transactions=50; \
             workload.conflicts=false; workload.mobile_participants={}; workload.fixed_participants={f}; options.acceptors={}; nodes.link=wlan",
            m - 1,
            2 * spare + 1
        ));
        let n = f64::from(m + f);
        let m = f64::from(m);
        let spare = f64::from(spare);
        let costs =
            |label| ["messages", "forced_writes"].map(|metric| mean(&results, label, metric));
        assert_eq!(costs("2pc"), [1.0 + 4.0 * n, 2.0 * n + 1.0]);
        assert_eq!(costs("3pc"), [1.0 + 6.0 * n, 2.0 * n + 2.0]);
        assert_eq!(
            costs("paxos-commit"),
            [(n + 1.0) * (spare + 3.0) - 4.0 + 2.0, n + spare + 1.0 + n]
        );
        let commit_phase = ["decision", "ack"]
            .map(|kind| mean(&results, "ucm", &format!("wireless_messages.{kind}")));
        assert_eq!((commit_phase, costs("ucm")[1]), ([m, m], n + 1.0));
        assert_eq!(mean(&results, "ucm", "messages.vote"), 0.0);
    }
}

#[test]
fn a_site_of_ucm_redoes_a_commit_that_it_lost_in_a_crash() {
    let crash = script("{ action = 'crash', node = 'f1', at = 1, duration = 3 }");
    let told = transcript("ucm", &crash);
    expect_file!["transcripts/ucm-redo.txt"].assert_eq(&told);
    assert_in_order(
        &told,
        &[
            "f1 rolls back (redoable)",
            "s1 decides commit",
            "sends redo to f1",
            "f1 writes",
            "f1 commits",
        ],
    );
    assert_eq!(scene("ucm", &crash).findings, []);
}

#[test]
fn ucm_is_serializable_only_because_a_site_redoes_before_it_admits_new_work() {
    let violations = |redo_first| {
        let settings = format!(
            "protocols=ucm; replications=3; nodes.mobile=12; nodes.fixed=4; workload.transactions=1000; workload.items=2; \
             workload.mobile_participants=1; workload.operations=1; sites.on_conflict=no-wait; connectivity.disconnection=0; \
             faults.crash=0.05; faults.repair=1s; options.redo_first={redo_first}"
        );
        let results = results(&settings);
        (
            mean(&results, "ucm", "violations"),
            results.verdicts()[0].to_string(),
        )
    };
    assert_eq!(violations(true).0, 0.0);
    assert!(violations(false).1.contains("Breaks serializability"));
}

#[test]
fn pptcs_core_phase_can_be_any_of_the_three() {
    // The mobiles have voted at 1.3 s, and f1 at 1.52 s.
    for (core, kind, freed) in [
        ("2pc", "ack", false),
        ("3pc", "pre-commit", true),
        ("paxos-commit", "phase-2b", true),
    ] {
        let settings = format!("options.core={core}");
        let run = scene("ft-pptc-rec", &settings);
        assert!(
            run.measures["commit_rate"] == 1.0 && run.measures[&format!("messages.{kind}")] > 0.0,
            "{core}"
        );
        let orphaned = scene(
            "ft-pptc-rec",
            &format!("{settings}; {}", lose_coordinator(1.53)),
        );
        assert_eq!(
            (
                orphaned.measures["blocking_time"] < 30.0,
                orphaned.measures["violations"]
            ),
            (freed, 0.0),
            "{core}"
        );
    }
}
