//! MUCT: its closed forms, its case study, and what parts its two variants.

use commitlab_core::check::Property;
use commitlab_core::experiment::Run;
use commitlab_core::model::Event;
use expect_test::expect_file;

use crate::support::*;

/// One transaction of the hospital case, in which nothing fails unless a test says so.
const CALM: &str = "replications=1; workload.transactions=1; connectivity.disconnection=0; \
                    context.bandwidth-rate.high=1; transaction.fails.T1=0; transaction.fails.T3=0";

/// A step that f1 or f2 can take, and then one for m2.
const TWO_HOSTS: &str = "nodes.fixed=2; transaction={ fragments = [{ host = ['f1', 'f2'] }, { host = 'm2', after = 'T1' }] }";

fn hospital(settings: &str) -> (Run, String) {
    let plan = preset_plan(
        "muct-hospital",
        &format!("protocols=muct; {CALM}; {settings}"),
    );
    (plan.run(0), history(&plan, "muct"))
}

fn both_variants(settings: &str) -> [Vec<Property>; 2] {
    ["published", "repaired"].map(|variant| {
        properties(&scene(
            "muct",
            &format!("options.variant={variant}; {settings}"),
        ))
    })
}

#[test]
fn the_simulation_agrees_with_the_closed_forms() {
    const TRANSACTIONS: f64 = 4000.0;
    for (p, retries, interactions) in [
        (0.1, 3, 1),
        (0.3, 3, 1),
        (0.5, 3, 1),
        (0.7, 3, 1),
        (0.5, 1, 1),
        (0.7, 7, 1),
        (0.1, 3, 4),
        (0.1, 3, 7),
        (0.3, 2, 3),
    ] {
        let settings = format!(
            "replications=8; workload.transactions=500; connectivity.disconnection={p}; options.retries={retries}; \
             workload.interactions={interactions}; options.lifetime=1d"
        );
        let results = preset("muct-disconnection", &settings);
        let through = (0..interactions).fold(1.0, |chance, _| chance * (1.0 - p));
        let at_some_host = 1.0 - (0..=retries).fold(1.0, |chance, _| chance * (1.0 - through));
        for (label, step) in [("muct", at_some_host), ("muct-no-context", through)] {
            let (found, exact): (f64, f64) = (mean(&results, label, "commit_rate"), step * step);
            let error = (exact * (1.0 - exact) / TRANSACTIONS).sqrt();
            assert!(
                (found - exact).abs() < 4.0 * error,
                "{label}, {settings}: {found}, not {exact}"
            );
            assert_eq!(mean(&results, label, "violations"), 0.0);
        }
    }
}

#[test]
fn load_lowers_both_and_muct_stays_ahead_as_in_figure_4() {
    let results = preset("muct-load", "replications=3");
    let [with, without] =
        ["muct", "muct-no-context"].map(|label| means(&results, label, "commit_rate"));
    assert!(with[4] < with[0] && without.is_sorted_by(|a, b| a > b) && without[0] < with[4]);
}

#[test]
fn the_patient_gets_to_the_nearest_hospital() {
    let (run, told) = hospital("");
    assert_eq!(
        (run.measures["commit_rate.SSS-"], run.findings.len()),
        (1.0, 0)
    );
    expect_file!["transcripts/muct-hospital.txt"].assert_eq(&told);
}

#[test]
fn or_to_the_central_one_if_that_fails_or_the_bandwidth_is_too_low_to_ask() {
    for (settings, requests) in [
        ("transaction.fails.T1=1", 3.0),
        ("context.bandwidth-rate={ low = 1 }", 2.0),
    ] {
        let (run, _) = hospital(settings);
        assert_eq!(
            (
                run.measures["commit_rate.F-SS"],
                run.measures["messages.request"]
            ),
            (1.0, requests)
        );
        assert_eq!(run.findings, []);
    }
}

#[test]
fn the_booking_is_compensated_if_no_way_is_found() {
    let (run, told) = hospital("transaction.fails.T3=1");
    assert_eq!(
        (
            run.measures["abort_rate"],
            run.measures["compensations"],
            run.findings.len()
        ),
        (1.0, 1.0, 0)
    );
    let host = told
        .split_once(" (T2)")
        .unwrap()
        .0
        .rsplit(' ')
        .next()
        .unwrap();
    let steps = [
        "commits",
        "participant gets cancel",
        "participant is compensating",
        "commits its compensation",
    ];
    assert_in_order(
        &told,
        &steps
            .map(|step| format!("{host} {step}"))
            .each_ref()
            .map(String::as_str),
    );
}

#[test]
fn the_central_booking_cannot_be_undone_unless_it_is_held_back() {
    let failing = "transaction.fails.T1=1; transaction.fails.T3=1";
    assert!(
        hospital(failing).0.findings[0]
            .story
            .ends_with("(T4) committed work that must be undone, and has no compensation.")
    );
    assert_eq!(
        hospital(&format!("{failing}; options.variant=repaired"))
            .0
            .findings,
        []
    );
}

#[test]
fn a_lost_reply_has_two_hosts_commit() {
    let settings = format!(
        "{TWO_HOSTS}; {}",
        script("{ action = 'drop', kind = 'successful', from = 'f1' }")
    );
    assert_eq!(
        both_variants(&settings),
        [vec![Property::Atomicity], vec![]]
    );
    let run = scene("muct", &format!("{settings}; options.variant=repaired"));
    assert_eq!(
        (run.measures["commit_rate"], run.measures["compensations"]),
        (1.0, 1.0)
    );
}

#[test]
fn a_lost_cancel_or_a_crash_of_the_requestor_leaves_an_effect_standing() {
    for fault in [
        dropping("cancel", "f1"),
        script("{ action = 'crash', node = 'm1', at = 1.2, duration = 5 }"),
    ] {
        let settings = format!("{TWO_HOSTS}; transaction.fails.T2=1; {fault}");
        assert_eq!(
            both_variants(&settings),
            [vec![Property::Atomicity], vec![]],
            "{fault}"
        );
    }
}

#[test]
fn a_mobile_that_is_offline_keeps_its_message_for_another_until_it_is_back() {
    // m2 has run its subtransaction at 1.6 s, and m1 hears of that at 2.2 s.
    for (node, at, message) in [
        ("m2", 1.3, "participant sends successful"),
        ("m1", 2.3, "initiator sends confirm #2"),
    ] {
        let outage = script(&format!(
            "{{ action = 'disconnect', node = '{node}', at = {at}, duration = 8 }}"
        ));
        let settings = format!("transaction={{ fragments = [{{ host = 'm2' }}] }}; {outage}");
        let told = transcript("muct", &settings);
        let back = at + 8.0;
        assert_in_order(&told, &[&format!("{back:.6}  T1     {node} {message} to")]);
        assert!(!told.contains("retry timer"), "{told}");
    }
}

#[test]
fn a_cancel_that_overtakes_its_request_stops_it() {
    let late = script("{ action = 'delay', kind = 'request', to = 'f1', duration = '5 min' }");
    let told = transcript(
        "muct",
        &format!("{TWO_HOSTS}; options.variant=repaired; {late}"),
    );
    assert_in_order(
        &told,
        &[
            "f2 commits",
            "f1 participant gets cancel",
            "f1 participant gets request",
        ],
    );
    assert!(!told.contains("f1 takes"));
}

#[test]
fn rules_choose_between_sending_waiting_and_failing() {
    let with = |rules: &str, more: &str| {
        let fragments =
            format!("transaction={{ fragments = [{{ host = ['f1', 'f2'], rules = [{rules}] }}] }}");
        let run = scene("muct", &format!("nodes.fixed=2; {fragments}; {more}"));
        (
            run.measures["commit_rate"],
            run.measures
                .get("messages.request")
                .copied()
                .unwrap_or_default(),
        )
    };
    for dimension in [
        "network-stability = 'unstable'",
        "device-security = 'insecure'",
        "location = 'far'",
        "user-purpose = 'urgent'",
        "time-of-day = 'night'",
    ] {
        let (name, state) = dimension.split_once(" = ").unwrap();
        let rule = format!("{{ when = {{ {dimension} }} }}");
        let there = format!("context.{name}.{}=1", state.trim_matches('\''));
        assert_eq!(
            [with(&rule, ""), with(&rule, &there)],
            [(0.0, 0.0), (1.0, 1.0)],
            "{dimension}"
        );
    }
    // It waits until its context turns.
    let turning = "context.location.far=0.02; environment.dwell=1s; options.retries=100";
    assert_eq!(with("{ when = { location = 'far' } }", turning), (1.0, 1.0));
    assert_eq!(with("", "transaction.fails.T1=1"), (0.0, 2.0));
    assert_eq!(
        with(
            "{ on = 'failure', then = 'fail' }",
            "transaction.fails.T1=1"
        ),
        (0.0, 1.0)
    );
    assert_eq!(with("", &dropping("request", "f1")), (1.0, 2.0));
    assert_eq!(
        with(
            "{ on = 'silence', then = 'fail' }",
            &dropping("request", "f1")
        ),
        (0.0, 1.0)
    );
}

#[test]
fn a_step_waits_for_its_event_within_the_lifetime() {
    let waiting = "transaction={ fragments = [{ host = 'f1', event = '40s' }] }";
    assert_in_order(
        &transcript("muct", waiting),
        &[
            "40.000000  T1     m1 initiator sends request",
            "decides commit",
        ],
    );
    assert_eq!(
        scene("muct", &format!("{waiting}; options.lifetime=30s")).measures["abort_rate.lifetime"],
        1.0
    );
}

#[test]
fn a_try_that_is_under_way_when_the_lifetime_ends_is_cancelled_first() {
    let hasty = "protocols=muct; connectivity.disconnection=0; options.lifetime=4s; transaction={ fragments = [{}, { after = 'T1' }] }";
    let run = plan("", hasty).run(0);
    assert!(run.measures["abort_rate.lifetime"] > 0.2 && run.findings.is_empty());
}

#[test]
fn a_branch_that_the_final_state_does_not_need_is_compensated_in_reverse() {
    let branches = "nodes.fixed=3; transaction={ final_states = ['S, S, S, -', '-, -, F, S'], fails = { T3 = 1 }, fragments = [
        { host = 'f1' }, { host = 'm2', after = 'T1' }, { host = 'f2', after = 'T2' }, { host = 'f3', if_failed = 'T3' },
    ] }";
    assert_in_order(
        &transcript("muct", branches),
        &[
            "decides commit",
            "m2 commits its compensation",
            "f1 commits its compensation",
        ],
    );
    assert_eq!(scene("muct", branches).findings, []);
}

#[test]
fn the_rival_follows_no_rule_and_checks_no_descriptor() {
    for fragment in [
        "rules = [{ on = 'start', then = 'fail' }]",
        "when = { location = 'far' }",
    ] {
        let settings = format!("transaction={{ fragments = [{{ host = 'f1', {fragment} }}] }}");
        let commits = |protocol| scene(protocol, &settings).measures["commit_rate"];
        assert_eq!(
            [commits("muct"), commits("muct-no-context")],
            [0.0, 1.0],
            "{fragment}"
        );
    }
}

#[test]
fn with_no_context_a_host_that_is_out_of_reach_leads_to_no_other_host_and_no_fallback() {
    let away = script("{ action = 'disconnect', node = 'm2' }");
    let other_host = "transaction={ fragments = [{ host = ['m2', 'f1'] }] }";
    let fallback = "transaction={ final_states = ['S,-', 'F,S'], fragments = [{ host = 'm2' }, { host = 'f1', if_failed = 'T1' }] }";
    for transaction in [other_host, fallback] {
        let commits = |protocol, more| {
            scene(protocol, &format!("{transaction}; {away}; {more}")).measures["commit_rate"]
        };
        assert_eq!(commits("muct", ""), 1.0);
        assert_eq!(commits("muct", "options.context_aware=false"), 0.0);
        assert_eq!(commits("muct-no-context", ""), 0.0);
    }
    // A host that answers FAILED is no matter of context.
    let refused = scene(
        "muct-no-context",
        &format!("{fallback}; transaction.fails.T1=1"),
    );
    assert_eq!(refused.measures["commit_rate"], 1.0);
}

#[test]
fn section_v_b_2_a_link_with_low_bandwidth_is_as_good_as_down() {
    // The context stays, so a transaction needs the requestor's link, and one of each step's hosts.
    let steady = "context.bandwidth-rate.low=0.3; connectivity.disconnection=0; environment.dwell=100d; replications=40";
    let results = preset("muct-bandwidth", steady);
    for (label, tries) in [
        ("muct", 4),
        ("MUCT, blind retries", 1),
        ("muct-no-context", 1),
    ] {
        let step = 1.0 - (0..tries).fold(1.0, |chance, _| chance * 0.3);
        let commits = mean(&results, label, "commit_rate");
        assert!(
            (commits - 0.7 * step * step).abs() < 0.04,
            "{label}: {commits}"
        );
    }
    let harmless = preset(
        "muct-bandwidth",
        &format!("{steady}; replications=2; environment.low_bandwidth_failure=0"),
    );
    assert_eq!(mean(&harmless, "muct-no-context", "commit_rate"), 1.0);
}

#[test]
fn section_v_b_2_replies_can_fail_as_requests_do() {
    let share_cut_off = |more: &str| {
        let settings = format!("connectivity.disconnection=0.3; workload.transactions=500; {more}");
        let mut sent = 0.0;
        let mut cut_off = 0.0;
        for (_, event) in record(&preset_plan("muct-disconnection", &settings), "muct") {
            match event {
                Event::Send { message, .. } if message.kind.name == "successful" => sent += 1.0,
                Event::Drop { message, .. } if message.kind.name == "successful" => cut_off += 1.0,
                _ => {}
            }
        }
        cut_off / sent
    };
    assert_eq!(share_cut_off(""), 0.0);
    let share: f64 = share_cut_off("connectivity.replies_fail=true");
    assert!((share - 0.3).abs() < 0.04, "{share}");
}
