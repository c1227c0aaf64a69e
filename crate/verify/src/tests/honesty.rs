//! A verdict says no more than the search has shown.

use super::{assert_holds, example, plan, request, scripted, verified};
use crate::{FaultBudget, Verdict, Verification, VerifyReport, verify};

#[track_caller]
fn assert_says(report: &VerifyReport, verdict: Verdict, phrases: &[&str]) {
    assert_eq!(report.verdict, verdict, "{report}");
    for phrase in phrases {
        assert!(
            report.to_string().contains(phrase),
            "no {phrase:?} in {report}"
        );
    }
}

#[test]
fn holds_states_its_bounds() {
    let phrases = [
        "phone 1 and server 1",
        "1 dropped message and 1 crash",
        "beats a time-out",
        "stuck was not checked",
    ];
    assert_says(
        &verified("2pc timely drop=1 crash=1", ""),
        Verdict::Holds,
        &phrases,
    );
    assert_says(
        &verified("3pc early retries=0", ""),
        Verdict::Holds,
        &["states with no retry."],
    );
}

#[test]
fn a_search_that_is_cut_short_is_incomplete() {
    let report = verified("2pc crash=1 max_states=1000", "");
    assert_says(
        &report,
        Verdict::Incomplete,
        &["after 1,000 states", "limit of states", "for their first"],
    );
    assert_says(
        &verified("2pc max_states=1", ""),
        Verdict::Incomplete,
        &["after 1 state,"],
    );
    // There is room for the executions with no retry, and only just.
    assert_says(
        &verified("paxos-commit max_states=10000", ""),
        Verdict::Incomplete,
        &["With no retry it holds"],
    );

    let mut verification =
        Verification::new(&plan("", ""), request("2pc crash=2 participants=3")).unwrap();
    assert!(!verification.advance().unwrap().done);
    assert_says(
        &verification.report().unwrap(),
        Verdict::Incomplete,
        &["stopped"],
    );
    verification.system.most_bytes = 3_000_000;
    while !verification.advance().unwrap().done {}
    assert_says(
        &verification.report().unwrap(),
        Verdict::Incomplete,
        &["memory"],
    );
}

const SUBMITS: &str =
    r#"fn initiator.on_submit(transaction) { send(address(home(), "coordinator"), "ping", 0); }"#;

#[test]
fn a_protocol_that_never_commits_is_violated() {
    let script = r#"
        fn initiator.on_submit(transaction) { set("patience", seconds(1)); }
        fn initiator.on_patience_timer() { decide("abort"); }"#;
    let report = scripted(script, "stuck");
    assert_says(&report, Verdict::Violated, &["commits in none"]);
    assert_eq!(report.property.as_deref(), Some("commit-reachable"));
}

#[test]
fn a_counter_that_never_stops_is_incomplete() {
    let rally = r#"
        fn initiator.on_pong(from, count) { send(from, "ping", count + 1); }
        fn coordinator.on_ping(from, count) { send(from, "pong", count); }"#;
    let report = scripted(&format!("{SUBMITS}{rally}"), "max_states=5000");
    assert_eq!(report.verdict, Verdict::Incomplete, "{report}");
}

#[test]
fn repeats_are_bounded_where_a_node_keeps_each() {
    let report = verified("tcot timely drop=1", "options.variant=repaired");
    assert_says(&report, Verdict::Holds, &["Plain repeats count too"]);
}

#[test]
fn a_scripts_error_in_a_rare_execution_is_found_with_its_line() {
    let script = example();
    let heading = script
        .lines()
        .find(|line| line.starts_with("fn participant.on_recover"))
        .unwrap();
    let faulty = script.replace(heading, &format!("{heading} let none = []; none[3];"));
    assert_holds(&scripted(&faulty, "drop=1"));
    let report = scripted(&faulty, "crash=1");
    assert_eq!(report.property.as_deref(), Some("error"));
    let line = script.lines().position(|line| line == heading).unwrap() as u32 + 1;
    assert_eq!(
        report.stop().unwrap().script.as_ref().unwrap().line,
        Some(line)
    );
}

#[test]
fn what_cannot_be_explored_is_refused_with_the_reason() {
    let written = "transaction.fragments = [{ host = 'f1' }, { host = 'f2' }]";
    let adaptive = "[[transaction.alternatives]]\nwhen = { bandwidth-rate = 'high' }\nfragments = [{ host = 'f1' }]";
    for (text, words, reason) in [
        ("network.transport = 'reliable'", "2pc", "only datagrams"),
        ("options.resubmits = 1", "2pc", "first attempt"),
        ("workload.local_pause = '5s'", "2pc", "local transactions"),
        ("options.reports = '10s'", "tapco", "tick"),
        (
            "options.acceptors = 11",
            "paxos-commit",
            "only 10 of a kind",
        ),
        (adaptive, "amt", "context"),
        (written, "2pc participants=2", "names its own participants"),
        ("", "2pc participants=0", "from 1 to 6"),
        ("", "2pc participants=7", "from 1 to 6"),
        ("", "2pc mobiles=3", "more mobiles"),
        ("", "2pc transactions=3", "1 or 2"),
        ("", "2pc drop=10", "at most 9"),
        ("", "2pc max_states=0", "from 1 to"),
        ("", "4pc", "4pc"),
    ] {
        let error = verify(&plan(text, ""), request(words))
            .unwrap_err()
            .to_string();
        assert!(error.contains(reason), "{words}: {error}");
    }
    assert_holds(&verify(&plan(written, ""), request("2pc")).unwrap());
}

#[test]
fn every_size_of_transaction_is_the_one_that_was_asked_for() {
    for participants in 1..=4 {
        for mobiles in 0..=participants {
            let (stage, _) = super::system(
                &format!("2pc participants={participants} mobiles={mobiles}"),
                "",
            );
            let sites = Vec::from_iter(stage.transactions[0].working_sites());
            assert_eq!(sites.len(), participants);
            assert_eq!(
                sites.iter().filter(|(_, site)| site.is_mobile()).count(),
                mobiles
            );
        }
    }
}

#[test]
fn a_budget_is_read_as_people_type_it() {
    let counts = |text: &str| {
        text.parse::<FaultBudget>()
            .map(FaultBudget::counts)
            .map_err(|error| error.to_string())
    };
    assert_eq!(counts(" Drop = 1, crash=2,"), Ok([1, 0, 2, 0, 0]));
    for (text, reason) in [
        ("drop", "no count"),
        ("drops=1", "no kind"),
        ("drop=-1", "whole number"),
        ("lose=1,lose=2", "twice"),
    ] {
        assert!(counts(text).unwrap_err().contains(reason), "{text}");
    }
}
