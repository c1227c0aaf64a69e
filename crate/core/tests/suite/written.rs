//! Transactions and contexts as users write them, well and badly.

use commitlab_core::experiment::Results;
use expect_test::expect_file;

use crate::support::*;

/// Uses every key of a written transaction, and the cells, a battery and sites that order timestamps.
const TRIP: &str = include_str!("../fixtures/trip.toml");

#[test]
fn bad_transactions_and_contexts_get_their_line_the_cause_and_the_fix() {
    let fragments = |list: &str| format!("[transaction]\nfragments = [\n{list}\n]");
    let cases = [
        fragments("{ after = 'T3' },\n{ after = 'T1' },\n{ after = 'T2' },"),
        fragments("{ name = 'Pay', if_failed = 'Pay' }"),
        fragments("{ name = 'Book' },\n{ after = 'Bok' }"),
        fragments("{ name = 'Book' },\n{ name = 'Book' }"),
        fragments("{ hosts = 'mobile' }"),
        fragments("{ host = 's1' }"),
        fragments("{ host = 'f900' }"),
        fragments("{ host = 'f1' },\n{ host = ['f2', 'f1'] }"),
        fragments("{ reads = 0, writes = 0 }"),
        fragments("{ when = { bandwidth-rate = 'hihg' } }"),
        fragments("{ when = { bandwith-rate = 'high' } }"),
        fragments("{ when = { location = [] } }"),
        fragments("{ rules = [{ on = 'begin' }] }"),
        fragments("{},\n{ if_failed = 'T1' }"),
        fragments(""),
        fragments("{}, {}") + "\nfinal_states = ['S']",
        fragments("{}, {}") + "\nfinal_states = ['S, X']",
        fragments("{}, { after = 'T1' }") + "\nfinal_states = ['F, S']",
        fragments("{}, { after = 'T1' }, { after = 'T2' }") + "\nfinal_states = ['F, -, S']",
        fragments("{}, { after = 'T1' }, {}") + "\nfinal_states = ['S, S, S', 'F, F, S']",
        fragments("{}, { if_failed = 'T1' }") + "\nfinal_states = ['-, S']",
        "nodes.mobile = 1\n".to_owned() + &fragments("{ host = 'initiator' }, { host = 'm1' }"),
        fragments("{}") + "\nfails = { T2 = 0.1 }",
        fragments("{}") + "\ncosts.memory.available-cache = { ful = 1 }",
        "[[transaction.alternatives]]\nname = 'A'\nfragments = [{}]\n[[transaction.alternatives]]\nname = 'A'\nfragments = [{}]".into(),
        "workload.shape = 'written'".into(),
        "[context]\nbandwidth-rate = { high = 0.7, low = 0.2 }".into(),
        "[context]\nweather = { dry = 0.7, wet = 0.4 }".into(),
        "[context]\nbandwidth-rate = { high = 0.5, slow = 0.5 }".into(),
        "[context]\nweather = 0.5".into(),
    ];
    let report: String = cases
        .iter()
        .map(|text| format!("{text}\n=> {}\n\n", refusal(text)))
        .collect();
    expect_file!["transcripts/written-refusals.txt"].assert_eq(&report);
    assert!(
        parse(TRIP)
            .set("transaction.fragments", "[{}]")
            .unwrap_err()
            .to_string()
            .contains("cannot be set alone")
    );
}

#[test]
fn only_a_fragment_that_may_have_to_be_undone_and_cannot_be_gets_a_warning() {
    let warnings = |list: &str| {
        plan(
            &format!("transaction.fragments = [{list}]"),
            "protocols=muct",
        )
        .warnings()
        .join("\n")
    };
    assert!(
        warnings("{ compensation = false }, { after = 'T1' }")
            .starts_with("transaction: T1 writes and has no compensation, and T2")
    );
    assert!(warnings("{ compensation = false }, {}").starts_with("transaction: T1 writes"));
    assert_eq!(warnings("{}, { after = 'T1', compensation = false }"), "");
    assert_eq!(
        warnings("{ compensation = false, writes = 0 }, { after = 'T1' }"),
        ""
    );
    assert!(preset_plan("muct-hospital", "").warnings()[0].starts_with("transaction: T4 writes"));
}

#[test]
fn what_is_legal_and_probably_not_meant_gets_a_warning() {
    for (text, warning) in [
        (
            "transaction = { fragments = [{}, {}], final_states = ['S, S', 'S, -'] }",
            "stops at S-, before it gets to SS",
        ),
        (
            "transaction = { fragments = [{ compensation = false }, {}], final_states = ['-, S'] }",
            "no final state keeps it",
        ),
        (
            "transaction.alternatives = [{ fragments = [{}], packets = 1 }, { fragments = [{}] }]",
            "EA2 has no packets",
        ),
        (
            "transaction.fragments = [{}]\noptions.alternatives = 2",
            "considers no alternative",
        ),
        (
            "transaction.fragments = [{}]\nview.charts = ['price.EA2']",
            "has no \"EA2\"; did you mean",
        ),
    ] {
        let plan = plan(text, "protocols=amt,muct");
        assert!(
            plan.warnings().len() == 1 && plan.warnings()[0].contains(warning),
            "{:?}",
            plan.warnings()
        );
    }
}

#[test]
fn a_final_state_keeps_what_its_successes_build_on_and_a_fallback_waits_for_a_failure() {
    let cases = [
        (
            "[{ host = 'f1' }, { host = 'f2', after = 'T1' }]",
            "['-, S']",
            "f1 f2",
        ),
        (
            "[{ host = 'f1' }, { host = 'f2', if_failed = 'T1' }]",
            "['F, S', 'S, -']",
            "f1",
        ),
        (
            "[{ host = 'f1' }, { host = 'f2', if_failed = 'T1' }, { host = 'f3', after_any = ['T1', 'T2'] }]",
            "['-, -, S']",
            "f1 f3",
        ),
    ];
    for (fragments, finals, changed) in cases {
        for protocol in ["muct", "co2pc", "tcot", "fol", "2pc"] {
            let settings = format!(
                "nodes.fixed=3; transaction={{ fragments = {fragments}, final_states = {finals} }}"
            );
            let told = transcript(protocol, &settings);
            let ends = told
                .lines()
                .filter(|line| line.contains(" ends as ") && !line.ends_with(" 100"));
            let sites = Vec::from_iter(ends.map(|line| {
                line.split(" at ")
                    .nth(1)
                    .unwrap()
                    .split(' ')
                    .next()
                    .unwrap()
            }));
            assert_eq!(sites.join(" "), changed, "{protocol}: {finals}");
        }
    }
}

#[test]
fn a_node_that_hosts_one_fragment_does_not_submit_and_host_another() {
    let text = "nodes.fixed = 2\nworkload = { initiator = 'fixed', items = 5 }
        transaction.fragments = [{ host = 'initiator', compensation = false }, { host = 'f1', after = 'T1' }]";
    let plan = plan(text, "protocols=co2pc; workload.rate=0.1");
    assert_eq!(
        history(&plan, "co2pc").matches("f2 submits").count(),
        plan.run(0).transactions as usize
    );
    assert_eq!(plan.run(0).findings, []);
}

#[test]
fn a_protocol_that_knows_no_dependencies_runs_the_first_final_state_and_says_so() {
    let plan = preset_plan(
        "muct-hospital",
        "protocols=2pc; replications=1; connectivity.disconnection=0; transaction.fails.T3=0",
    );
    assert!(
        plan.warnings()
            .iter()
            .any(|warning| warning.contains("knows no dependencies"))
    );
    let run = plan.run(0);
    assert!(
        (run.measures["abort_rate.fragment-failed"] - 0.2).abs() < 0.1 && run.findings.is_empty()
    );
}

#[test]
fn the_results_are_those_on_record_also_from_text_a_link_and_a_saved_result() {
    let experiment = parse(TRIP);
    let saved = Results::of(plan(TRIP, "")).to_json();
    for text in [
        experiment.to_toml(),
        experiment.to_short_toml(),
        experiment.link(""),
        saved,
    ] {
        assert_eq!(parse(&text).to_toml(), experiment.to_toml());
        expect_file!["../fixtures/trip.fingerprint"]
            .assert_eq(&Results::of(plan(&text, "")).fingerprint().unwrap());
    }
}

#[test]
fn a_name_may_have_its_accent_apart() {
    assert_eq!(
        plan(&TRIP.replace('ä', "a\u{308}"), "").run(0).measures["start_rate"],
        plan(TRIP, "").run(0).measures["start_rate"]
    );
}

#[test]
fn the_manuals_examples_run() {
    let read = |page| {
        std::fs::read_to_string(format!(
            "{}/../../docs/{page}.md",
            env!("CARGO_MANIFEST_DIR")
        ))
        .unwrap()
    };
    let manual = read("transactions") + &read("protocols/tapco");
    let examples: Vec<_> = manual
        .split("```toml")
        .skip(1)
        .map(|rest| rest.split_once("```").unwrap().0)
        .collect();
    assert_eq!(examples.len(), 4);
    for example in examples {
        let plan = plan(example, "protocols=amt,muct,tapco; replications=1");
        assert!(
            plan.warnings()
                .iter()
                .all(|warning| warning.contains("knows no dependencies"))
                && plan.run(0).measures["commit_rate"] > 0.5,
            "{example}"
        );
    }
}
