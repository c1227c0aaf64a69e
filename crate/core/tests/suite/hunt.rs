//! The search for failures.

use commitlab_core::experiment::{Hunt, Plan, Search};
use serde_json::{Value, json};

use crate::support::*;

fn hunt(plan: &Plan, protocol: &str, adjust: impl FnOnce(&mut Search)) -> Value {
    let mut search = Search::default();
    search.protocol = protocol.into();
    adjust(&mut search);
    let (hunt, mut runs) = (Hunt::new(plan, search).unwrap(), 0);
    let caught = (0..hunt.trials()).find(|number| {
        let trial = hunt.trial(*number);
        runs += trial.runs;
        trial.caught
    });
    json!(hunt.report(caught, runs).unwrap())
}

fn measure(report: &Value, metric: &str) -> f64 {
    plan(report["experiment"].as_str().unwrap_or_else(|| panic!("{report}")), "").run(0).measures[metric]
}

#[test]
fn it_breaks_each_flawed_protocol_with_one_transaction_and_a_few_faults() {
    for seed in 1..=2 {
        let all = preset_plan("all-protocols", &format!("seed={seed}"));
        for protocol in ["3pc", "fol", "tcot", "co2pc", "muct", "tapco"] {
            let report = hunt(&all, protocol, |_| {});
            assert_eq!(measure(&report, "violations"), 1.0, "{report}");
            assert!(report["transactions"] == 1 && report["faults"].as_u64() <= Some(3), "{report}");
            assert!(report["nodes"].as_u64() <= Some(4), "{report}");
            assert_eq!(report["claimed"], ["muct", "tapco"].contains(&protocol), "{report}");
        }
    }
}

#[test]
fn it_finds_nothing_in_the_safe_and_the_repaired() {
    let all = preset_plan("all-protocols", "options.variant=repaired");
    for protocol in ["2pc", "ft-pptc-rec", "paxos-commit", "fol", "tcot", "co2pc", "muct", "tapco"] {
        let report = hunt(&all, protocol, |search| search.runs = 1500);
        assert_eq!((&report["found"], &report["experiment"]), (&json!(false), &Value::Null), "{report}");
    }
}

#[test]
fn a_failure_among_hundreds_of_nodes_and_random_crashes_shrinks_to_one_scripted_fault() {
    let crashes = preset_plan("pptc-crashes", "faults.crash=0.3");
    let report = hunt(&crashes, "ft-pptc", |search| search.runs = 1);
    assert_eq!((&report["transactions"], &report["faults"]), (&json!(1), &json!(1)), "{report}");
    assert_eq!(measure(&report, "violations"), 1.0);
}

#[test]
fn a_long_script_loses_all_but_the_fault_that_matters() {
    let idle = (1..=40).map(|number| format!("{{ action = 'duplicate', kind = 'ack', occurrence = {number} }}"));
    let faults = idle.chain(["{ action = 'partition', nodes = ['f1'], at = 1, duration = 60 }".into()]);
    let report = hunt(&plan(SCENE, &script(&Vec::from_iter(faults).join(","))), "3pc", |search| search.runs = 1);
    assert_eq!(report["faults"], 1, "{report}");
    assert!(report["story"][0].as_str().unwrap().starts_with("A partition cuts off"), "{report}");
}

#[test]
fn an_exhaustive_search_finds_the_fewest_faults_or_states_its_bound() {
    let scene = plan(SCENE, "");
    let report = hunt(&scene, "3pc", |search| search.exhaustive = Some(2));
    assert_eq!((&report["faults"], measure(&report, "violations")), (&json!(1), 1.0));
    let report = hunt(&scene, "2pc", |search| search.exhaustive = Some(1));
    assert_eq!(report["headline"], "No violation in 2PC with up to 1 fault.");
    assert!(
        report["story"][0].as_str().unwrap().ends_with("of one transaction with 2 phones, 1 server and 3 stations.")
    );
    assert_eq!(hunt(&scene, "co2pc", |search| search.exhaustive = Some(0))["found"], false);
    assert_eq!(hunt(&scene, "fol", |search| search.exhaustive = Some(1))["found"], false);
    assert_eq!(hunt(&scene, "fol", |search| search.exhaustive = Some(2))["faults"], 2);
}

#[test]
fn it_finds_who_gets_stuck() {
    let all = preset_plan("all-protocols", "");
    assert_eq!(measure(&hunt(&all, "pptc", |search| search.stuck = true), "stuck"), 1.0);
    let blocked = hunt(&all, "2pc", |search| search.stuck = true);
    assert!(blocked["story"].to_string().contains("Blocked by a lost node"), "{blocked}");
}
