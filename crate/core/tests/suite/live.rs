//! What the core does for live runs. The runs themselves are tested in `crate/live`.

use std::sync::Arc;

use commitlab_core::experiment::{Plan, Results};
use commitlab_core::hosting::{LiveHistory, Overhead, Overheads, Testbed};
use commitlab_core::model::Duration;
use commitlab_core::protocols::Registry;
use commitlab_core::report::{Trace, TraceFormat};

use crate::support::{mean, parse, plan, record, refusal, traced};

const SMALL: &str = "replications = 1
    nodes = { mobile = 4, fixed = 2, stations = 3 }
    workload = { transactions = 12, mobile_participants = '1..2', fixed_participants = '1..2' }";
const STORM: &str = "faults.crash=0.1; faults.repair=2s; faults.loss=0.1; workload.items=10";
const WRITTEN: &str =
    "transaction.fragments = [{ host = 'fixed' }, { host = 'mobile', after = 'T1' }]";

/// The history of a simulated run, as if real nodes had made it.
fn as_if_live(plan: &Plan) -> LiveHistory {
    LiveHistory::new(
        &Testbed::new(plan, 0).unwrap(),
        &record(plan, &plan.labels()[0]),
    )
}

#[test]
fn a_history_that_is_played_back_is_judged_and_measured_as_its_run_was() {
    for definition in Registry::default().protocols() {
        for (text, shape) in [("", "flat"), ("", "steps"), (WRITTEN, "written")] {
            if definition.name == "ucm" {
                continue;
            }
            let settings = format!(
                "{STORM}; workload.shape={shape}; protocols={}",
                definition.name
            );
            let simulated = plan(&format!("{SMALL}\n{text}"), &settings);
            let history = Arc::new(as_if_live(&simulated));
            // Another seed shows that nothing is simulated any more.
            let other = plan(&format!("{SMALL}\n{text}"), &format!("{settings}; seed=99"));
            assert_eq!(
                other.with_live_runs(&[history]).run(0),
                simulated.run(0),
                "{settings}"
            );
        }
    }
}

fn watched(text: &str) -> Result<String, String> {
    let opened = LiveHistory::open(text.as_bytes(), &Registry::default());
    let plan = opened.map_err(|error| error.to_string())?.unwrap();
    Ok(traced(
        &plan,
        &Trace::watched(&plan).unwrap(),
        TraceFormat::Mermaid,
    ))
}

#[test]
fn a_history_is_watched_however_it_is_saved_unless_it_has_been_changed() {
    let history = as_if_live(&plan(SMALL, &format!("{STORM}; protocols=2pc")));
    let text = history.text();
    let diagram = watched(text).unwrap();
    assert!(diagram.contains("sequenceDiagram"));
    let resaved = format!(
        "\u{feff}{}\r\n",
        text.replace('\n', "\r\n")
            .replace(",\"event\":", ", \"event\": ")
    );
    assert_eq!(watched(&resaved), Ok(diagram));
    for changed in [
        text.replacen("\"fragment\":0", "\"fragment\":9", 1),
        text.replacen("mobile = 4", "mobile = 3", 1),
        text[..text.len() / 2].into(),
    ] {
        assert_ne!(changed, text);
        assert!(
            watched(&changed)
                .unwrap_err()
                .contains("has been changed or cut short")
        );
    }
}

#[test]
fn what_real_nodes_cannot_be_given_is_refused_by_its_key() {
    for (settings, key) in [
        ("nodes.mobile=196", "nodes: there are 201"),
        ("workload.transactions=100001", "workload.transactions"),
        ("sites.scheduler=timestamps", "sites.scheduler"),
        ("workload.local_pause=1s", "workload.local_pause"),
        ("resources.server.cpus=2", "resources.cpus"),
        ("resources.link_rate=1000", "resources.link_rate"),
        ("environment.battery=50", "environment.battery"),
        (
            "faults.script=[{action='crash', node='s1', at='1s', step=2}]",
            "faults.script",
        ),
        ("protocols=ucm", "UCM cannot run live"),
    ] {
        let refused = Testbed::new(&plan(SMALL, settings), 0).err().unwrap();
        assert!(refused.to_string().starts_with(key), "{refused}");
    }
    assert!(Testbed::new(&plan(SMALL, "nodes.mobile=195"), 0).is_ok());
}

#[test]
fn addresses_are_kept_and_change_no_simulated_result() {
    let text = format!("{SMALL}\n[live.addresses]\nm1 = ' 10.0.0.2:7100 '\nF2 = 'laptop:7100'");
    let placed = plan(
        &parse(&text).to_toml(),
        "live.addresses.s1=10.0.0.3:7100; live.addresses.m1=''",
    );
    let addresses = format!("{:?}", Testbed::new(&placed, 0).unwrap().addresses());
    assert_eq!(addresses, r#"[(f2, "laptop:7100"), (s1, "10.0.0.3:7100")]"#);
    assert_eq!(placed.run(0), plan(SMALL, "").run(0));
    assert!(refusal("live.addresses = { x1 = 'a:1' }").contains("\"x1\" is not a node"));
    assert!(refusal("live.addresses = { m1 = 'a:1', M1 = 'a:2' }").contains("is given twice"));
}

#[test]
fn fitted_timings_add_each_overhead_to_the_response_time() {
    let lone = "protocols = ['2pc']
        replications = 1
        nodes = { mobile = 1, fixed = 1, stations = 1, link = 'wlan', device = 'pda' }
        connectivity.disconnection = 0
        timing = { wlan = '100ms', wired = '10ms', pda = '0s', server = '500ms' }
        workload = { transactions = 1, mobile_participants = 0, fixed_participants = 1 }";
    let mut overheads = Overheads::default();
    for (overhead, millis) in [
        (Overhead::RadioMessage, 7),
        (Overhead::WiredMessage, 1),
        (Overhead::ServerExecution, 20),
        (Overhead::ServerForce, 2),
        (Overhead::ServerForce, 4),
        (Overhead::StationForce, 30),
    ] {
        overheads.add(overhead, Duration::millis(millis));
    }
    let fitted = overheads.fit(&plan(lone, "")).unwrap().to_short_toml();
    let response = |text| mean(&Results::of(plan(text, "")), "2pc", "response_time");
    // Submit and Commit go by radio, and the fragment and its vote by wire. The server prepares, and the station decides.
    assert_eq!(response(lone), 0.720);
    assert_eq!(response(&fitted), 0.789);
    assert!(
        Overheads::check(&plan(
            &format!("{lone}\nsweep.'timing.wired' = ['1ms', '2ms']"),
            ""
        ))
        .is_err()
    );
}

/// The coordinator is down for the submission, and CO2PC repeats nothing until the initiator restarts.
#[test]
fn a_log_with_no_end_record_is_recovered_however_long_its_transaction_has_been_quiet() {
    let quiet = "protocols = ['co2pc']
        replications = 1
        nodes = { mobile = 1, fixed = 1, stations = 1 }
        connectivity.disconnection = 0
        workload = { transactions = 2, arrivals = 'closed', in_flight = 1, think = '60s', mobile_participants = 0, fixed_participants = 1 }";
    let run = |more: &str| {
        let faults =
            format!("faults.script=[{{action='crash', node='f1', at='0s', duration='10s'}}{more}]");
        plan(quiet, &faults).run(0)
    };
    assert_eq!(run("").measures["violations"], 1.0);
    let restarted = run(", {action='crash', node='m1', at='30s', duration='1s'}");
    assert_eq!(restarted.measures["violations"], 0.0);
    assert_eq!(restarted.measures["commit_rate"], 1.0);
}

#[test]
fn a_history_that_real_nodes_have_saved_can_still_be_watched() {
    let diagram = watched(include_str!("../fixtures/format-1-live.jsonl")).unwrap();
    assert!(diagram.contains("crashes"), "{diagram}");
}
