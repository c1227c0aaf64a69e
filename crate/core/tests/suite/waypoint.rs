//! The ad hoc network, the workload of the TAPCO paper's Table 1, and the thesaurus.

use std::collections::BTreeMap;

use commitlab_core::experiment::Results;
use commitlab_core::model::{Event, Time};
use expect_test::expect_file;

use crate::support::*;

/// Of 2PC's messages, the share that arrives, and how long each took.
fn deliveries(settings: &str) -> (f64, Vec<f64>) {
    let world = "connectivity.model=waypoint; connectivity.disconnection=0; nodes.mobile=20; nodes.fixed=5; nodes.stations=5; workload.transactions=100";
    let mut sent = BTreeMap::new();
    let mut delays = Vec::new();
    for (time, event) in record(&plan("", &format!("{world}; {settings}")), "2pc") {
        match event {
            Event::Heal => break,
            Event::Send {
                message, wireless, ..
            } => {
                assert!(wireless && sent.insert(format!("{message:?}"), time).is_none())
            }
            Event::Deliver { message } => {
                delays.push((time - sent[&format!("{message:?}")]).as_seconds())
            }
            _ => {}
        }
    }
    (delays.len() as f64 / sent.len() as f64, delays)
}

#[test]
fn a_shorter_range_takes_more_hops_and_then_splits_the_network() {
    let at = |range: u32| {
        let (share, delays) = deliveries(&format!(
            "connectivity.strong=1; connectivity.strong_delay=1s; connectivity.range={range}"
        ));
        (share, delays.into_iter().fold(0.0, f64::max))
    };
    assert_eq!(at(600), (1.0, 1.0));
    assert!(at(250).0 == 1.0 && (2.0..=3.0).contains(&at(250).1));
    assert!(at(110).0 > 0.6 && at(110).1 >= 5.0);
    assert!(at(30).0 < 0.2);
}

#[test]
fn half_the_hops_are_strong_and_half_weak() {
    let (_, delays) = deliveries("connectivity.range=600");
    let strong = delays.iter().filter(|delay| **delay <= 0.3).count() as f64 / delays.len() as f64;
    assert!((strong - 0.5).abs() < 0.03 && delays.iter().all(|delay| (0.1..=3.0).contains(delay)));
    assert!((delays.iter().sum::<f64>() / delays.len() as f64 - 0.925).abs() < 0.05);
}

#[test]
fn nodes_that_stand_still_never_meet_and_nodes_that_walk_do() {
    let commits = |speed: u32| {
        let apart = "protocols=dsgt; replications=1; connectivity.model=waypoint; connectivity.disconnection=0; connectivity.range=40; \
                     nodes.mobile=1; nodes.fixed=1; nodes.stations=1; workload.mobile_participants=0; workload.fixed_participants=1; workload.transactions=20";
        mean(
            &results(&format!("{apart}; connectivity.speed={speed}")),
            "dsgt",
            "commit_rate",
        )
    };
    assert!(commits(0) == 0.0 && commits(10) > 0.5);
}

#[test]
fn every_node_drops_out_at_the_set_spacing_for_the_set_length() {
    let history = record(
        &preset_plan(
            "tapco-outage",
            "connectivity.spacing=50s; connectivity.outage=5s; run.duration=3000s; workload.in_flight=1",
        ),
        "dsgt",
    );
    let mut since = BTreeMap::new();
    let mut spells = [Vec::new(), Vec::new()];
    for (time, event) in history
        .into_iter()
        .take_while(|(_, event)| *event != Event::Heal)
    {
        if let Event::Disconnect { node } | Event::Reconnect { node } = event {
            let last: Option<Time> = since.insert(node, time);
            spells[usize::from(matches!(event, Event::Reconnect { .. }))]
                .extend(last.map(|last| (time - last).as_seconds()));
        }
    }
    let [online, offline] = spells.map(|own| own.iter().sum::<f64>() / own.len() as f64);
    assert!(
        since.len() == 41 && (online - 50.0).abs() < 4.0 && (offline - 5.0).abs() < 0.4,
        "{online}, {offline}"
    );
}

#[test]
fn the_workload_has_its_hot_spot_its_readers_and_its_local_applications() {
    let plan = preset_plan("tapco-load", "workload.in_flight=10; run.duration=2000s");
    let mut operations = 0.0;
    let mut hot = 0.0;
    let mut readers = 0.0;
    let mut all = 0.0;
    let mut locals = BTreeMap::new();
    for (time, event) in record(&plan, "tapco") {
        match event {
            Event::Submit { content, .. } => {
                let own = || {
                    content
                        .fragments
                        .iter()
                        .flat_map(|fragment| &fragment.operations)
                };
                assert!(
                    content
                        .fragments
                        .iter()
                        .all(|fragment| fragment.site.is_mobile() == fragment.operations.is_empty())
                );
                operations += own().count() as f64;
                hot += own().filter(|operation| operation.item < 20).count() as f64;
                readers += f64::from(own().all(|operation| operation.delta.is_none()));
                all += 1.0;
            }
            Event::Local { work, .. } => {
                assert!(
                    locals
                        .insert(work.site, time)
                        .is_none_or(|last: Time| (time - last).as_seconds() >= 5.0)
                );
            }
            _ => {}
        }
    }
    assert!(
        (hot / operations - 0.5_f64).abs() < 0.02
            && (0.58..0.66_f64).contains(&(readers / all))
            && locals.len() == 10
    );
}

#[test]
fn response_time_and_throughput_fit_a_closed_loop() {
    // One at a time: 0.2 s there, 0.1 s of work, 0.2 s back, and 1.5 s to think. Each source's own takes 0.1 s in 2.5 s.
    let settings = "protocols=dsgt; replications=1; workload.in_flight=1; workload.think=1.5s; workload.fixed_participants=1; \
                    workload.read_only=1; workload.local_pause=2.4s; timing.server=0.1s; connectivity.range=600; \
                    connectivity.strong=1; connectivity.strong_delay=0.2s";
    let results = preset("tapco-load", settings);
    let found = [
        "response_time",
        "throughput",
        "local_response_time",
        "local_throughput",
    ]
    .map(|metric| mean(&results, "dsgt", metric));
    assert!(
        found
            .iter()
            .zip([0.5, 0.5, 0.1, 4.0])
            .all(|(found, exact)| (found / exact - 1.0).abs() < 0.01),
        "{found:?}"
    );
    assert_eq!(
        preset(
            "tapco-load",
            &format!("{settings}; workload.local_pause=never")
        )
        .estimates("dsgt", "local_throughput")[0]
            .mean,
        None
    );
}

#[test]
fn a_bad_thesaurus_gets_its_line_the_cause_and_the_fix() {
    let cases = [
        "[semantics.narrower]\na = ['b']\nb = ['c']\nc = ['a']",
        "[semantics.narrower]\na = ['c']\nb = ['c']",
        "[semantics.narrower]\na = ['anything']",
        "[semantics.narrower]\na = 'b'\nb = 'c'\nc = 'd'\nd = 'e'\ne = 'f'\nf = 'g'\ng = 'h'",
        "[semantics.narrower]\na = ['two words']",
        "[semantics.synonyms]\nhotl = ['lodge']",
        "[semantics.synonyms]\nhotel = ['taxi']",
        "[semantics.sources]\nf1 = 'hotell'",
        "[semantics.sources]\ns1 = 'hotel'",
        "[semantics.sources]\nf1 = 'hotel'\nF1 = 'taxi'",
        "[semantics.sources]\nf99 = 'hotel'",
        "[semantics.sources]\nf1 = []",
        "[semantics]\nsource = {}",
    ];
    let report: String = cases
        .iter()
        .map(|text| format!("{text}\n=> {}\n\n", refusal(text)))
        .collect();
    expect_file!["transcripts/thesaurus-refusals.txt"].assert_eq(&report);
}

#[test]
fn the_results_are_those_on_record_also_from_text_and_a_link() {
    let experiment = parse(include_str!("../fixtures/field.toml"));
    for text in [
        experiment.to_toml(),
        experiment.to_short_toml(),
        experiment.link(""),
    ] {
        assert_eq!(parse(&text).to_toml(), experiment.to_toml());
        expect_file!["../fixtures/field.fingerprint"]
            .assert_eq(&Results::of(plan(&text, "")).fingerprint().unwrap());
    }
}

#[test]
fn a_node_that_is_down_or_cut_off_relays_nothing() {
    // With this seed the station stands between the two, which are out of each other's range.
    let line = "protocols=dsgt; seed=14; replications=1; connectivity.model=waypoint; connectivity.disconnection=0; connectivity.speed=0; connectivity.range=200; \
                nodes.mobile=1; nodes.fixed=1; nodes.stations=1; workload.mobile_participants=0; workload.fixed_participants=1; workload.transactions=1";
    let commits = |fault: &str| {
        plan("", &format!("{line}; {}", script(fault)))
            .run(0)
            .measures["commit_rate"]
    };
    assert_eq!(commits(""), 1.0);
    for fault in [
        "action = 'lose', node = 's1'",
        "action = 'crash', node = 's1'",
        "action = 'disconnect', node = 's1'",
        "action = 'partition', nodes = ['m1', 'f1']",
    ] {
        assert_eq!(commits(&format!("{{ {fault} }}")), 0.0, "{fault}");
    }
    assert_eq!(
        commits("{ action = 'crash', node = 's1', duration = 100 }"),
        1.0
    );
}

#[test]
fn what_the_field_has_no_use_for_gets_a_warning() {
    for settings in [
        "timing.wired=1s",
        "nodes.link=gsm",
        "connectivity.disconnection=0; connectivity.spacing=50s",
        "semantics={}",
    ] {
        assert_eq!(
            plan("", &format!("connectivity.model=waypoint; {settings}"))
                .warnings()
                .len(),
            1,
            "{settings}"
        );
    }
}
