//! How TransMobi's client chooses, defers and triggers alternatives.

use commitlab_core::model::{Event, Time};
use commitlab_core::protocols::Registry;

use crate::support::*;

fn alternatives(first: &str, second: &str) -> String {
    format!(
        "transaction={{ alternatives = [{{ when = {{ {first} }}, fragments = [{{ host = 'f1' }}] }}, \
         {{ when = {{ {second} }}, fragments = [{{ host = 'initiator' }}, {{ host = 'f1', after = 'T1' }}] }}] }}"
    )
}

fn launches(settings: &str) -> Vec<(f64, &'static str)> {
    let history = record(&plan(SCENE, settings), "amt");
    let launch = |(time, event): &(Time, Event)| match event {
        Event::Launch { alternative, .. } => {
            Some(((*time - Time::ZERO).as_seconds(), *alternative))
        }
        _ => None,
    };
    history.iter().filter_map(launch).collect()
}

const OFFLINE: &str =
    "faults.script=[{ action = 'disconnect', node = 'm1', duration = 47 }]; transaction.fails.T1=0";

#[test]
fn it_takes_the_first_alternative_that_suits() {
    let both = alternatives("location = 'near'", "");
    assert_eq!(launches(&both), [(0.0, "EA1")]);
    assert_eq!(
        launches(&format!("{both}; context.location.far=1")),
        [(0.0, "EA2")]
    );
    assert_eq!(
        launches(&format!("{both}; options.alternatives=2")),
        [(0.0, "EA2")]
    );
}

#[test]
fn it_can_start_offline_and_commits_when_it_is_back() {
    let settings = format!(
        "{}; {OFFLINE}; nodes.mobile=1",
        alternatives("connection-state = 'connected'", "")
    );
    let steps = [
        "0.000000  T1     starts as EA2",
        "m1 commits",
        "m1 is back online",
        "f1 commits",
        "decides commit",
    ];
    assert_in_order(&transcript("amt", &settings), &steps);
}

#[test]
fn what_is_pushed_triggers_it_at_once_and_the_rest_at_the_next_poll() {
    let waiting_for = |descriptor: &str, world: &str| {
        launches(&format!(
            "{}; {world}",
            alternatives(descriptor, descriptor)
        ))[0]
            .0
    };
    assert_eq!(
        waiting_for(
            "connection-state = 'connected'",
            &format!("{OFFLINE}; nodes.mobile=1")
        ),
        47.0
    );
    let rarely = |dimension: &str| {
        format!("environment.dwell=7s; context.{dimension}=0.05; options.deferral=1000s")
    };
    for (descriptor, state) in [
        ("bandwidth-rate = 'low'", "bandwidth-rate.low"),
        ("communication-price = 'free'", "communication-price.free"),
    ] {
        let pushed = waiting_for(descriptor, &rarely(state));
        assert!(
            pushed > 0.0
                && pushed
                    == waiting_for(descriptor, &format!("{}; options.poll=1h", rarely(state)))
        );
    }
    for (descriptor, state) in [
        ("available-battery = 'low'", "available-battery.low"),
        ("location = 'far'", "location.far"),
    ] {
        let pulled = waiting_for(descriptor, &format!("{}; options.poll=9s", rarely(state)));
        assert!(pulled > 0.0 && pulled % 9.0 == 0.0, "{pulled}");
    }
}

#[test]
fn it_cancels_when_it_has_deferred_long_enough() {
    let never = format!(
        "{}; options.deferral=100s",
        alternatives("location = 'far'", "location = 'far'")
    );
    assert_in_order(
        &transcript("amt", &never),
        &[
            "is deferred",
            "100.000000  T1     is cancelled (no-alternative)",
        ],
    );
    let run = scene("amt", &never);
    assert_eq!(
        (
            run.measures["cancel_rate.no-alternative"],
            run.measures["messages"],
            run.findings.len()
        ),
        (1.0, 0.0, 0)
    );
}

#[test]
fn it_asks_other_hosts_about_their_own_context() {
    let settings = |state: &str| {
        format!(
            "transaction={{ alternatives = [{{ fragments = [{{ host = 'm2', when = {{ location = '{state}' }} }}] }}, \
             {{ fragments = [{{ host = 'f1' }}] }}] }}"
        )
    };
    assert_eq!(launches(&settings("near")), [(1.24, "EA1")]);
    assert_eq!(launches(&settings("far"))[0].1, "EA2");
    assert_eq!(
        launches(&format!(
            "{}; {}",
            settings("near"),
            dropping("probe", "m2")
        ))[0]
            .1,
        "EA2"
    );
}

#[test]
fn a_descriptor_has_to_keep_holding_only_on_request() {
    let leaving = script("{ action = 'disconnect', node = 'm1', at = 1, duration = 5 }");
    let settings = format!(
        "{}; nodes.mobile=1; timing.server=20s; {leaving}",
        alternatives("connection-state = 'connected'", "")
    );
    assert_eq!(scene("amt", &settings).measures["commit_rate"], 1.0);
    let run = scene("amt", &format!("{settings}; options.keep_descriptor=true"));
    assert_eq!(
        (run.measures["abort_rate.unqualified"], run.findings.len()),
        (1.0, 0)
    );
    let own = "transaction={ fragments = [{ host = 'initiator', when = { connection-state = 'connected' } }, { host = 'f1' }] }";
    assert_eq!(
        scene(
            "amt",
            &format!("{settings}; {own}; options.keep_descriptor=true")
        )
        .measures["abort_rate.unqualified"],
        1.0
    );
}

#[test]
fn a_second_attempt_chooses_afresh_and_at_most_one_commits() {
    let changing = "context.location.far=0.5; environment.dwell=2s; faults.fragment_failure=0.3; options.resubmits=3; workload.transactions=60";
    let settings = format!(
        "{}; {changing}; transaction.fails.T2=0.5; workload.items=3",
        alternatives("location = 'near'", "")
    );
    let run = scene("amt", &settings);
    assert!(run.measures["resubmissions"] > 0.3 && run.findings.is_empty());
    let told = transcript("amt", &settings);
    let has =
        |name: String, alternative| told.contains(&format!("{name:<6} starts as {alternative}"));
    assert!(
        (1..=60)
            .any(|number| has(format!("T{number}"), "EA2") && has(format!("T{number}.2"), "EA1"))
    );
}

#[test]
fn section_3_3_a_plan_that_runs_outside_its_descriptor_fails_under_every_protocol() {
    let near = "transaction={ when = { location = 'near' }, fragments = [{ host = 'f1' }] }";
    let own = "transaction={ fragments = [{ host = 'f1', when = { location = 'near' } }] }";
    for protocol in Registry::default().protocols() {
        let commits = |plan: &str, more: &str| {
            scene(
                protocol.name,
                &format!("{plan}; environment.unsuited_failure=1; {more}"),
            )
            .measures["commit_rate"]
        };
        for plan in [near, own] {
            assert_eq!(commits(plan, ""), 1.0, "{}", protocol.name);
            assert_eq!(
                commits(plan, "context.location.far=1"),
                0.0,
                "{}",
                protocol.name
            );
        }
    }
    assert_eq!(
        scene("co2pc", &format!("{near}; context.location.far=1")).measures["commit_rate"],
        1.0
    );
}

#[test]
fn a_fixed_plan_commits_as_often_as_it_suits_or_is_spared() {
    // EA1 suits one time in five.
    for (chance, expected) in [(1.0, 0.2), (0.5, 0.6)] {
        let results = preset(
            "amt-shopping",
            &format!("protocols=co2pc; replications=3; environment.unsuited_failure={chance}"),
        );
        let commits = mean(&results, "co2pc", "commit_rate");
        assert!((commits - expected).abs() < 0.03, "{commits}");
    }
}

#[test]
fn one_that_is_not_adaptive_runs_its_first_alternative_in_any_context() {
    let far = format!(
        "{}; context.location.far=1",
        alternatives("location = 'near'", "")
    );
    assert_eq!(
        launches(&format!("{far}; options.adaptive=false")),
        [(0.0, "EA1")]
    );
}

#[test]
fn section_4_2_a_fixed_client_can_learn_its_mobiles_context_from_the_agent() {
    let choice = |descriptor: &str, more: &str| {
        let settings = format!(
            "workload.initiator=fixed; transaction={{ alternatives = [{{ when = {{ {descriptor} }}, fragments = [{{ host = 'm2' }}] }}, \
             {{ fragments = [{{ host = 'initiator' }}] }}] }}; {more}"
        );
        let radio = scene("amt", &settings)
            .measures
            .get("wireless_messages.probe")
            .copied();
        (launches(&settings)[0].1, radio.unwrap_or_default())
    };
    let connected = "connection-state = 'connected'";
    let offline = script("{ action = 'disconnect', node = 'm2', duration = 47 }");
    let asking = "options.ask_agents=true";
    assert_eq!(choice(connected, &offline), ("EA1", 0.0));
    assert_eq!(
        choice(connected, &format!("{offline}; {asking}")),
        ("EA2", 0.0)
    );
    assert_eq!(choice(connected, asking), ("EA1", 0.0));
    // Only the mobile knows its battery.
    let full = "available-battery = 'full'";
    assert_eq!(choice(full, asking), ("EA1", 1.0));
    assert_eq!(
        choice(full, &format!("{asking}; environment.battery=20")),
        ("EA2", 1.0)
    );
}

#[test]
fn figure_2_ea1_starts_equally_often_whatever_the_bandwidth() {
    let results = preset("amt-bandwidth", "protocols=amt; replications=1");
    let starts = means(&results, "amt", "start_rate.EA1");
    assert!(
        starts[0] > 0.15 && starts.iter().all(|own| *own == starts[0]),
        "{starts:?}"
    );
}
