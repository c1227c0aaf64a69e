//! What the nodes of the compensating protocols know, and how they come to know it.

use commitlab_core::experiment::Run;

use crate::support::*;

const VARIANTS: [&str; 2] = ["options.variant=published", "options.variant=repaired"];

/// Each protocol, with the message by which its transaction first leaves the initiator.
const FIRST_MESSAGES: [(&str, &str); 5] = [
    ("co2pc", "submit"),
    ("amt", "submit"),
    ("tcot", "submit"),
    ("muct", "request"),
    ("muct-no-context", "request"),
];

fn dropping_every(kind: &str) -> String {
    script(&format!("{{ action = 'drop', kind = '{kind}' }}"))
}

fn measure(run: &Run, name: &str) -> f64 {
    run.measures.get(name).copied().unwrap_or_default()
}

#[test]
fn nothing_commits_unless_the_transaction_leaves_the_initiator() {
    for (protocol, kind) in FIRST_MESSAGES {
        for variant in VARIANTS {
            let settings = format!("{variant}; {}", dropping_every(kind));
            let run = scene(protocol, &settings);
            assert_eq!(measure(&run, "commit_rate"), 0.0, "{protocol} {variant}");
            assert_eq!(run.findings, [], "{protocol} {variant}");
            let told = transcript(protocol, &settings);
            for site in ["m2", "f1"] {
                assert!(!told.contains(&format!("{site} reads")), "{told}");
            }
        }
    }
}

#[test]
fn a_coordinator_that_gets_a_vote_and_no_plan_has_the_voter_compensate() {
    for protocol in ["co2pc", "amt", "tcot"] {
        let steps = [
            "m1 commits",
            "decides abort (forgotten)",
            "m1 commits its compensation",
        ];
        assert_in_order(&transcript(protocol, &dropping_every("submit")), &steps);
    }
}

#[test]
fn a_vote_that_overtakes_the_submission_is_kept_until_that_comes() {
    let late = script("{ action = 'delay', kind = 'submit', from = 'm1', duration = 2 }");
    for (protocol, vote) in [("co2pc", "vote"), ("tcot", "done")] {
        let steps = [
            &format!("coordinator gets {vote}"),
            "coordinator gets submit",
            "coordinator sends fragment",
            "decides commit",
        ];
        let settings = format!("options.completion_required=true; {late}");
        assert_in_order(&transcript(protocol, &settings), &steps);
    }
}

#[test]
fn a_vote_that_came_with_no_plan_survives_a_crash_of_the_coordinator() {
    let faults = script(
        "{ action = 'drop', kind = 'submit' }, { action = 'crash', node = 'f1', at = 10, duration = 5 }",
    );
    let steps = [
        "f1 coordinator forces its vote record",
        "15.000000  T1     f1 decides abort (forgotten)",
        "m1 commits its compensation",
    ];
    assert_in_order(&transcript("co2pc", &faults), &steps);
    assert_eq!(scene("co2pc", &faults).findings, []);
}

#[test]
fn a_repaired_client_asks_until_it_has_the_decision() {
    // The server outlasts the client's first repeat, and then fails.
    let settings = format!(
        "transaction={{ fragments = [{{ host = 'f1' }}] }}; transaction.fails.T1=1; timing.server=12s; \
         options.variant=repaired; options.resubmits=1; {}",
        dropping("decision", "m1")
    );
    for protocol in ["co2pc", "amt", "tcot"] {
        let steps = [
            "coordinator gets submit #2",
            "m1 initiator misses decision",
            "m1 initiator sends submit #3",
            "m1 decides abort",
            "m1 initiator sends submit to",
        ];
        assert_in_order(&transcript(protocol, &settings), &steps);
    }
}

#[test]
fn a_submission_that_comes_after_the_coordinator_has_given_up_is_answered() {
    let settings = format!(
        "transaction={{ fragments = [{{ host = 'initiator' }}, {{ host = 'f1' }}] }}; transaction.fails.T1=1; \
         options.lifetime=5s; options.resubmits=1; {}",
        script("{ action = 'delay', kind = 'submit', from = 'm1', occurrence = 1, duration = 8 }")
    );
    for protocol in ["co2pc", "amt", "tcot"] {
        let steps = [
            "decides abort (forgotten)",
            "coordinator gets submit",
            "m1 decides abort",
            "m1 initiator sends submit to",
        ];
        assert_in_order(&transcript(protocol, &settings), &steps);
    }
}

#[test]
fn no_site_runs_a_fragment_that_it_was_not_sent() {
    for protocol in ["co2pc", "amt", "tcot"] {
        let told = transcript(protocol, &dropping_every("fragment"));
        assert!(!told.contains("m2 reads"), "{told}");
    }
}

#[test]
fn the_lifetime_is_sent_as_the_time_left_so_it_counts_an_absence_and_needs_no_common_clock() {
    let faults = script(
        "{ action = 'disconnect', node = 'm1', at = 0.1, duration = 20 }, \
         { action = 'drop', kind = 'fragment' }",
    );
    for skew in ["0s", "30s"] {
        let settings = format!("options.lifetime=60s; faults.clock_skew={skew}; {faults}");
        // It is late by the time in the air: 0.3 s for the try that was cut off, and 0.32 s for the next.
        assert_in_order(
            &transcript("co2pc", &settings),
            &["60.620000  T1     f1 decides abort (lifetime)"],
        );
    }
}

#[test]
fn tcot_waits_the_vote_timeout_for_a_first_estimate() {
    let settings = format!("options.vote_timeout=8s; {}", dropping("fragment", "m2"));
    assert_in_order(
        &transcript("tcot", &settings),
        &["8.300000  T1     s1 decides commit"],
    );
}

#[test]
fn tcot_waits_longer_where_a_round_trip_takes_longer() {
    let run = scene("tcot", "timing.wlan=4s");
    assert_eq!(measure(&run, "commit_rate"), 1.0);
    assert_eq!(run.findings, []);
}

#[test]
fn muct_waits_for_a_server_as_long_as_the_slowest_node_would_take() {
    let settings = format!(
        "transaction={{ fragments = [{{ host = 'f1', event = '10s' }}] }}; timing.laptop=7s; sites.lock_timeout=30s; {}",
        dropping("request", "f1")
    );
    // After the event: the vote time-out, a round trip, the lock time-out and a laptop's 7 s.
    assert_in_order(
        &transcript("muct", &settings),
        &["52.601000  T1     m1 initiator's silence timer rings"],
    );
}
