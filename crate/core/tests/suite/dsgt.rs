//! DSGT, as reconstructed.

use commitlab_core::check::Property;
use commitlab_core::model::Event;
use expect_test::expect_file;

use crate::support::*;

/// Processes that write the same item at three peers, and overtake each other on the way.
const CROWD: &str = r#"
    replications = 1
    protocols = ["dsgt"]
    nodes = { mobile = 4, fixed = 3, stations = 1 }
    timing.server = "0.1s"
    connectivity = { model = "waypoint", range = 600, disconnection = 0 }
    workload = { transactions = 2, arrivals = "batch", items = 1 }
    transaction.fragments = [{ host = "f1", reads = 0 }, { host = "f2", reads = 0 }, { host = "f3", reads = 0 }]
"#;

const STEADY: &str = "connectivity.strong=1; connectivity.strong_delay=0.2s";

#[test]
fn a_process_invokes_its_peers_in_turn_and_commits() {
    expect_file!["transcripts/dsgt.txt"].assert_eq(&transcript("dsgt", ""));
}

#[test]
fn a_process_commits_only_after_its_predecessors() {
    let slow =
        script("{ action = 'delay', transaction = 1, kind = 'reply', from = 'f3', duration = 3 }");
    let steps = [
        "T2     m",
        "is validating",
        "T1     m",
        "decides commit",
        "sends committed",
        "T2     m",
        "decides commit",
    ];
    let plan = plan(CROWD, &format!("{STEADY}; {slow}"));
    assert_in_order(&history(&plan, "dsgt"), &steps);
    assert_eq!(
        (
            plan.run(0).measures["compensations"],
            plan.run(0).findings.len()
        ),
        (0.0, 0)
    );
}

#[test]
fn the_youngest_breaks_a_cycle_and_the_other_undoes_only_what_stands_on_its_work() {
    // 1 is first at f1, and 2 at f2 and f3.
    let slow = script(
        "{ action = 'delay', transaction = 1, kind = 'reply', from = 'f1', occurrence = 1, duration = 2 }",
    );
    let plan = plan(CROWD, &format!("{STEADY}; {slow}"));
    let undone = record(&plan, "dsgt")
        .into_iter()
        .filter_map(|(_, event)| match event {
            Event::LocalCommit { work } if work.compensating => {
                Some(format!("{}@{}", work.attempt.transaction, work.site))
            }
            _ => None,
        });
    // It goes on as soon as it can, so it runs at f3 once more before it hears of f2. Its work at f1 stays.
    assert_eq!(
        Vec::from_iter(undone).join(" "),
        "1@f3 2@f3 1@f3 1@f2 2@f2 2@f1"
    );
    assert_in_order(
        &history(&plan, "dsgt"),
        &[
            "sends graph",
            "is rolling back as the victim",
            "sends obstacles",
            "is rolling back in part",
        ],
    );
    assert_eq!(
        (
            plan.run(0).measures["commit_rate"],
            plan.run(0).findings.len()
        ),
        (1.0, 0)
    );
}

#[test]
fn a_failure_cascades_to_those_who_have_built_on_it_and_they_go_on() {
    let failing = "workload.transactions=40; workload.arrivals=poisson; workload.rate=0.1; transaction.fails.T3=0.3";
    let run = plan(CROWD, failing).run(0);
    assert!(
        run.measures["abort_rate"] > 0.1
            && run.measures["abort_rate"] == run.measures["abort_rate.fragment-failed"]
    );
    assert!(run.measures["messages.roll-back"] > 0.0 && run.findings.is_empty());
}

#[test]
fn work_with_no_compensation_is_not_said_to_be_undone() {
    for (compensation, state) in [(true, "undone"), (false, "unable to compensate")] {
        let settings = format!(
            "transaction={{ fragments = [{{ host = 'f1', compensation = {compensation} }}, {{ host = 'm2' }}] }}; \
             transaction.fails.T2=1"
        );
        assert_in_order(
            &transcript("dsgt", &settings),
            &["f1 commits", &format!("f1 participant is {state}")],
        );
    }
}

#[test]
fn it_misses_a_conflict_through_local_transactions_which_tapco_does_not() {
    let [dsgt, tapco] =
        [0, 1].map(|entry| plan(include_str!("../../scenes/dsgt-indirect.toml"), "").run(entry));
    assert_eq!(properties(&dsgt), [Property::Serializability]);
    assert_eq!(
        dsgt.findings[0]
            .story
            .matches("which local transaction")
            .count(),
        2
    );
    assert_eq!(
        (tapco.measures["commit_rate"], tapco.findings.len()),
        (1.0, 0)
    );
}

#[test]
fn with_no_local_transactions_it_is_serializable_however_much_it_undoes() {
    let results = preset(
        "tapco-load",
        "protocols=dsgt; workload.in_flight=30; workload.local_pause=never",
    );
    assert!(
        mean(&results, "dsgt", "compensations") > 2.0
            && mean(&results, "dsgt", "violations") == 0.0
    );
}

#[test]
fn undoing_a_read_takes_nobody_else_back() {
    // The later writer keeps its work, and hears at once that it has one predecessor fewer.
    let history = history(
        &preset_plan(
            "tapco-load",
            "workload.in_flight=10; workload.local_pause=never",
        ),
        "dsgt",
    );
    let lines = Vec::from_iter(history.lines());
    assert!(lines.windows(4).any(|own| own[0].ends_with("is undone")
        && own[1..].iter().any(|line| line.contains("sends reply #"))));
}

#[test]
fn a_peer_runs_only_what_an_invocation_has_brought() {
    let dropped = script("{ action = 'drop', kind = 'invoke', to = 'f2' }");
    let plan = plan(CROWD, &format!("{STEADY}; {dropped}"));
    assert_eq!(plan.run(0).measures["commit_rate"], 0.0);
    assert!(!history(&plan, "dsgt").contains("f2 participant is executing"));
}

#[test]
fn a_process_cannot_tell_that_its_predecessor_is_over_and_sends_it_the_graph() {
    let late = script(
        "{ action = 'delay', transaction = 2, kind = 'reply', from = 'f1', occurrence = 1, duration = 4 }, \
         { action = 'drop', kind = 'committed' }",
    );
    let plan = plan(CROWD, &format!("{STEADY}; {late}"));
    assert_in_order(
        &history(&plan, "dsgt"),
        &["T1     is settled", "sends graph"],
    );
    assert_eq!(plan.run(0).measures["commit_rate"], 1.0);
}
