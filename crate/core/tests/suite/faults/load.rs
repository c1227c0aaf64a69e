//! Heavy loads are run, or refused at once.

use commitlab_core::experiment::Results;
use expect_test::expect_file;

use crate::support::*;

fn refusal_of(settings: &str) -> Option<String> {
    plan("protocols = ['2pc']", settings)
        .overload()
        .map(ToString::to_string)
}

#[test]
fn more_operations_at_once_than_memory_holds_are_refused_however_they_arrive() {
    let large = "workload.operations=100; workload.conflicts=false";
    for (arrivals, key) in [
        ("workload.arrivals=batch", "workload.transactions"),
        (
            "workload.arrivals=closed; workload.in_flight=20000",
            "workload.in_flight",
        ),
        ("workload.rate=100000", "workload.rate"),
    ] {
        let refusal =
            refusal_of(&format!("{large}; {arrivals}; workload.transactions=20000")).unwrap();
        assert!(
            refusal.starts_with(key) && refusal.contains("18000000 operations"),
            "{refusal}"
        );
        assert_eq!(
            refusal_of(&format!("{large}; {arrivals}; workload.transactions=2000")),
            None
        );
    }
    assert_eq!(
        refusal_of(&format!("{large}; workload.transactions=20000")),
        None
    );
}

#[test]
fn local_transactions_that_would_write_more_items_than_memory_holds_are_refused() {
    let long = "workload.local_pause=1..4s; workload.transactions=100000";
    assert!(refusal_of(long).unwrap().contains("different items"));
    for lighter in [
        "workload.transactions=10000",
        "workload.items=1000",
        "workload.reads=1",
        "workload.arrivals=closed",
    ] {
        assert_eq!(refusal_of(&format!("{long}; {lighter}")), None, "{lighter}");
    }
}

/// More than a block of sub-agents wait for each child, and overtake each other on their way.
#[test]
fn a_crowd_of_tapcos_sub_agents_keeps_one_order_at_sites_that_have_none_of_their_own() {
    let crowd = "workload.transactions=400; workload.initiator=fixed; workload.mobile_participants=0; nodes.fixed=4; \
                 workload.fixed_participants=2; workload.items=50; timing.server=1ms; timing.wired=10..30ms; \
                 sites.scheduler=timestamps";
    let ordered = scene("tapco", crowd);
    assert_eq!(
        (ordered.measures["commit_rate"], properties(&ordered)),
        (1.0, vec![])
    );
    let unordered = scene(
        "tapco",
        &format!("{crowd}; options.ordering=false; workload.reads=0.5"),
    );
    assert!(unordered.measures["violations"] > 0.0);
}

#[test]
fn a_crowd_under_faults_has_the_results_on_record() {
    let results = Results::of(plan(include_str!("../../fixtures/crowd.toml"), ""));
    expect_file!["../../fixtures/crowd.fingerprint"].assert_eq(&results.fingerprint().unwrap());
}
