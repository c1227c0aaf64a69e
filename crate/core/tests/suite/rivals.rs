//! The saga and TCC. In the scene the steps are at m1, m2 and f1, and s1 coordinates.

use commitlab_core::model::Event;
use expect_test::expect_file;

use crate::support::*;

const THREE_SERVERS: &str = "nodes.fixed=3; transaction={ fragments = [{ host = 'f1' }, { host = 'f2' }, { host = 'f3' }] }";

/// The sites of a run's local commits in order, each after a minus if it is a compensation.
fn commits(protocol: &str, settings: &str) -> String {
    let mut sites = Vec::new();
    for (_, event) in record(&plan(SCENE, settings), protocol) {
        if let Event::LocalCommit { work } = event {
            sites.push(format!(
                "{}{}",
                if work.compensating { "-" } else { "" },
                work.site
            ));
        }
    }
    sites.join(" ")
}

#[test]
fn transcripts_with_no_fault() {
    for protocol in ["saga", "tcc"] {
        expect_file![format!("transcripts/{protocol}.txt")].assert_eq(&transcript(protocol, ""));
    }
}

#[test]
fn a_saga_compensates_in_reverse_order() {
    let settings = THREE_SERVERS.replace("] }", "], fails = { T3 = 1 } }");
    assert_eq!(commits("saga", &settings), "f1 f2 -f2 -f1");
}

#[test]
fn a_step_that_is_called_again_after_a_crash_runs_once() {
    let faults = script(
        "{ action = 'drop', kind = 'done', from = 'f2', occurrence = 1 }, { action = 'crash', node = 'f2', at = 2, duration = 1 }",
    );
    let settings = format!("{THREE_SERVERS}; {faults}");
    assert_eq!(commits("saga", &settings), "f1 f2 f3");
    assert_eq!(scene("saga", &settings).measures["messages.step"], 4.0);
}

#[test]
fn the_orchestrator_goes_on_from_its_log_with_no_client() {
    let faults = script(
        "{ action = 'lose', node = 'm1', at = 0.5 }, { action = 'crash', node = 's1', at = 0.6, duration = 20 }",
    );
    let run = scene("saga", &format!("{THREE_SERVERS}; {faults}"));
    // Only the step that was under way is called twice.
    assert_eq!(
        (run.measures["commit_rate"], run.measures["messages.step"]),
        (1.0, 4.0)
    );
}

#[test]
fn a_step_with_no_compensation_goes_last_and_is_waited_for() {
    let pivot = "nodes.fixed=3; options.lifetime=10s; \
                 transaction={ fragments = [{ host = 'f1', compensation = false }, { host = 'f2' }, { host = 'f3' }] }";
    assert_eq!(commits("saga", pivot), "f2 f3 f1");
    let away = |node| {
        script(&format!(
            "{{ action = 'disconnect', node = '{node}', duration = 60 }}"
        ))
    };
    assert_eq!(
        commits("saga", &format!("{pivot}; {}", away("f1"))),
        "f2 f3 f1"
    );
    assert_eq!(
        commits("saga", &format!("{pivot}; {}", away("f3"))),
        "f2 -f2"
    );
}

#[test]
fn a_fence_outlasts_a_crash() {
    for (protocol, call) in [("saga", "step"), ("tcc", "try")] {
        let faults = script(&format!(
            "{{ action = 'delay', kind = '{call}', to = 'f1', duration = 20 }}, {{ action = 'crash', node = 'f1', at = 10, duration = 1 }}"
        ));
        let settings = format!("{THREE_SERVERS}; options.lifetime=3s; {faults}");
        assert!(!commits(protocol, &settings).contains("f1"), "{protocol}");
        assert_eq!(scene(protocol, &settings).findings, []);
    }
}

/// A sale of stock that a later compensation has to take back is an oversale, and shows as a refused compensation.
#[test]
fn tcc_never_oversells_where_a_saga_does() {
    let results = preset(
        "flash-sale",
        "protocols=tcc,saga; replications=3; workload.rate=4; faults.fragment_failure=0.1; faults.loss=0.05; faults.crash=0.01",
    );
    assert!(mean(&results, "tcc", "abort_rate.floor") > 0.05);
    assert!(mean(&results, "tcc", "compensations") > 0.1);
    for metric in [
        "refused_compensations",
        "failed_compensations",
        "violations",
        "stuck",
    ] {
        assert_eq!(mean(&results, "tcc", metric), 0.0, "{metric}");
    }
    assert!(mean(&results, "saga", "refused_compensations") > 0.0);
}

#[test]
fn tcc_keeps_locks_only_for_what_it_could_not_take_back() {
    let blocks = |settings| scene("tcc", settings).measures["blocking_time"] > 0.0;
    assert!(!blocks("workload.floor=0; workload.withdrawals=1"));
    assert!(!blocks("workload.withdrawals=0"));
    assert!(blocks("workload.floor=0; workload.withdrawals=0"));
    assert!(blocks("workload.compensable=0"));
}

#[test]
fn messages_and_forced_writes_with_no_fault() {
    let costs =
        |protocol| ["messages", "forced_writes"].map(|metric| scene(protocol, "").measures[metric]);
    // The call and its result, and two or four messages for each of three sites.
    assert_eq!(costs("saga"), [2.0 + 6.0, 1.0 + 6.0]);
    assert_eq!(costs("tcc"), [2.0 + 12.0, 2.0 + 6.0]);
}
