//! Replays: their lists, stories, diagrams and exports.

use std::collections::{BTreeMap, BTreeSet};

use commitlab_core::experiment::Plan;
use commitlab_core::model::Event;
use commitlab_core::protocols::Registry;
use commitlab_core::report::{Replay, Trace, TraceFormat};
use serde_json::{Value, json};

use crate::support::*;

const STORM: &str = include_str!("../fixtures/storm.toml");
const DIAGRAMS: [TraceFormat; 4] = [
    TraceFormat::Svg,
    TraceFormat::Mermaid,
    TraceFormat::Shiviz,
    TraceFormat::Perfetto,
];

fn overview(plan: &Plan) -> Value {
    json!(Replay::open(plan).unwrap().overview())
}

fn story(protocol: &str, settings: &str) -> String {
    overview(&plan(SCENE, &format!("protocols={protocol}; {settings}")))["sides"][0]["story"]["text"]
        .as_str()
        .unwrap()
        .into()
}

fn body(replay: &Replay, top: f32) -> String {
    let view =
        serde_json::from_value(json!({ "left": 0, "top": top, "width": 1000, "height": 700 }))
            .unwrap();
    json!(replay.frame(view))["body"].as_str().unwrap().into()
}

fn texts(svg: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(svg).unwrap();
    document
        .descendants()
        .filter(|node| node.has_tag_name("text"))
        .map(|node| node.text().unwrap_or_default().into())
        .collect()
}

#[test]
fn the_list_counts_what_the_metrics_count() {
    for definition in Registry::default().protocols() {
        let plan = plan(
            STORM,
            &format!(
                "protocols={}; sites.scheduler=locking; run.warmup=5; run.duration=200",
                definition.name
            ),
        );
        let overview = overview(&plan);
        let run = plan.run(0);
        let filters = overview["filters"].as_array().unwrap();
        let count = |key: &str| {
            filters
                .iter()
                .find(|own| own["key"] == key)
                .map_or(0.0, |own| own["count"].as_f64().unwrap())
        };
        let measured = overview["transactions"].as_f64().unwrap() - count("warm-up");
        for (metric, key) in [
            ("commit_rate", "committed"),
            ("abort_rate", "aborted"),
            ("cancel_rate", "cancelled"),
            ("open_rate", "open"),
        ] {
            for (name, share) in run
                .measures
                .iter()
                .filter(|(name, _)| name.starts_with(metric))
            {
                assert_eq!(
                    count(&name.replace(metric, key)) / measured,
                    *share,
                    "{} {name}",
                    definition.name
                );
            }
        }
        assert_eq!(count("violation"), run.measures["violations"]);
    }
}

#[test]
fn stories_name_the_cause() {
    let away = script("{ action = 'disconnect', node = 'm2', duration = 212 }");
    assert!(
        story("ft-pptc", &format!("options.lifetime=60s; {away}"))
            .starts_with("Aborted: phone 2 was offline for 60.9 s (until the faults ended), and the lifetime is 60 s.")
    );
    assert!(
        story("ft-pptc", &away)
            .starts_with("Committed after 213 s, though phone 2 was offline for 212 s.")
    );
    assert!(story("2pc", &dropping("vote", "s1")).starts_with(
        "Aborted: the “vote” message from server 1 to station 1 was lost, and station 1 gave up"
    ));
    assert!(
        story("2pc", "faults.fragment_failure=1")
            .starts_with("Aborted: the work at server 1 broke a constraint.")
    );
    assert!(
        story("ft-pptc", &format!("run.duration=100; {away}"))
            .starts_with("Still undecided when measurement ended: phone 2 was offline")
    );
}

#[test]
fn a_story_follows_the_message_and_not_the_longest_outage() {
    let brief = "{ action = 'disconnect', node = 'm2', at = 0.4, duration = 0.1 }";
    let long = "{ action = 'disconnect', node = 'm1', at = 1.5, duration = 500 }";
    assert_in_order(
        &story("2pc", &script(&format!("{brief}, {long}"))),
        &[
            "Aborted: phone 2 was offline for 0.1 s, and station 1 gave up",
            "Station 1 lacked an answer from phone 2: the “prepare” message from station 1 to phone 2 was lost in the \
             outage that began at 0.4 s. Server 1 was blocked",
        ],
    );
    let also = "{ action = 'crash', node = 'f1', at = 0.4, duration = 1 }";
    let text = story("2pc", &script(&format!("{brief}, {also}")));
    assert!(
        text.contains("It was not the only cause: server 1 crashed and was down for 1 s."),
        "{text}"
    );
}

#[test]
fn a_story_names_the_phones_whose_agents_share_the_coordinators_station() {
    let plan = preset_plan(
        "pptc-lifetime",
        "protocols=ft-pptc; options.lifetime=5s; view.watch={ protocol = 'ft-pptc', transaction = 1 }",
    );
    let history = history(&plan, "ft-pptc");
    let text = overview(&plan)["sides"][0]["story"]["text"].to_string();
    for phone in [216, 277, 316] {
        assert!(history.contains(&format!("0.000000         m{phone} goes offline")));
        assert!(
            text.contains(&format!("phone {phone} was offline")),
            "{text}"
        );
    }
}

#[test]
fn a_story_names_the_cohort_that_left() {
    let plan = preset_plan(
        "fol-reads",
        "protocols=fol; view.watch={ protocol = 'fol', point = 2, transaction = 22 }",
    );
    let text = overview(&plan)["sides"][0]["story"]["text"].to_string();
    assert!(
        text.contains("phone 13 left while the transaction could not be frozen"),
        "{text}"
    );
}

#[test]
fn a_crash_is_told_by_the_length_that_it_had() {
    let crash = script("{ action = 'crash', node = 's1', at = 1.1, duration = 900 }");
    let text = story("2pc", &format!("run.duration=50; {crash}"));
    assert!(
        text.contains("station 1 crashed and was down for 48.9 s (until the faults ended)"),
        "{text}"
    );
}

/// The replay of some protocols at each of its steps.
fn snapshots(settings: &str, node: &str) -> Vec<(Value, Value)> {
    let replay = Replay::open(&plan(SCENE, settings)).unwrap();
    let steps = json!(replay.overview())["steps"]
        .as_array()
        .unwrap()
        .clone();
    steps
        .into_iter()
        .map(|y| {
            (
                json!(replay.snapshot(y.as_f64().unwrap() as f32, 0, node)),
                y,
            )
        })
        .collect()
}

#[test]
fn a_crash_in_the_middle_of_a_handler_strikes_every_protocol_at_one_time() {
    let within = snapshots("protocols=2pc", "s1")
        .into_iter()
        .filter(|(own, _)| !own["node"]["step"].is_null());
    let mut tried = 0;
    for (snapshot, _) in within {
        let at = &snapshot["now"];
        let step = &snapshot["node"]["step"];
        let history = |protocol, trigger: String| {
            record(
                &plan(
                    SCENE,
                    &script(&format!(
                        "{{ action = 'crash', node = 's1', {trigger}, duration = 0 }}"
                    )),
                ),
                protocol,
            )
        };
        let crashes = |protocol| {
            let history = history(protocol, format!("at = {at}, step = {step}"));
            Vec::from_iter(
                history
                    .iter()
                    .filter(|own| matches!(own.1, Event::Crash { .. }))
                    .map(|own| own.0.0),
            )
        };
        assert_eq!(
            history("2pc", format!("at = {at}, step = {step}")),
            history("2pc", format!("after_step = {step}"))
        );
        let own = crashes("2pc");
        let beside = crashes("3pc");
        assert!(
            own.len() == 1 && beside.len() == 1 && beside[0] - own[0] <= 1,
            "{own:?} {beside:?}"
        );
        tried += 1;
    }
    assert!(tried >= 3);
}

#[test]
fn a_link_opens_on_the_very_step_that_was_shown() {
    let all = snapshots("protocols=2pc", "");
    for (snapshot, y) in &all {
        let step = if snapshot["step"].is_null() {
            String::new()
        } else {
            format!(", step = {}", snapshot["step"])
        };
        let watched = plan(
            SCENE,
            &format!(
                "protocols=2pc; view.watch={{ at = {}{step} }}",
                snapshot["now"]
            ),
        );
        let linked = plan(&watched.experiment().link("https://example.org/"), "");
        assert_eq!(overview(&linked)["start"], *y, "{}", snapshot["captions"]);
    }
    assert!(
        all.iter()
            .filter(|(snapshot, _)| !snapshot["step"].is_null())
            .count()
            > 10
    );
}

#[test]
fn every_outcome_of_every_protocol_in_every_world_has_its_words_and_its_diagram() {
    for (world, definition) in ["on-off", "rooms", "cells", "waypoint"]
        .iter()
        .flat_map(|world| {
            Registry::default()
                .protocols()
                .to_vec()
                .into_iter()
                .map(move |own| (world, own))
        })
    {
        let settings = format!(
            "protocols={}; sites.scheduler=locking; connectivity.model={world}; nodes.stations=5; nodes.fixed=20; workload.transactions=25",
            definition.name
        );
        for filter in overview(&plan(STORM, &settings))["filters"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|own| own["key"] != "aborted")
        {
            let replay = Replay::open(&plan(
                STORM,
                &format!("{settings}; view.watch={{ only = {} }}", filter["key"]),
            ))
            .unwrap();
            let overview = json!(replay.overview());
            assert!(
                !overview["sides"][0]["story"]["text"]
                    .as_str()
                    .unwrap()
                    .contains("gives the cause"),
                "{overview}"
            );
            assert!(!texts(&body(&replay, 0.0)).is_empty(), "{settings}");
            let snapshot =
                json!(replay.snapshot(overview["height"].as_f64().unwrap() as f32 / 2.0, 0, ""));
            assert!(
                texts(snapshot["world"].as_str().unwrap()).len() > 1,
                "{settings}"
            );
            for role in snapshot["node"]["roles"].as_array().into_iter().flatten() {
                let is_ours =
                    role["state"] == "not begun" || role["state"] == "wiped out by a crash";
                assert!(is_ours || role["meaning"].is_string(), "{}", role["state"]);
            }
        }
    }
}

#[test]
fn a_narrow_head_names_every_role_or_shows_that_it_is_cut() {
    let mut cut = 0;
    for definition in Registry::default().protocols() {
        let mut replay =
            Replay::open(&plan(SCENE, &format!("protocols={}", definition.name))).unwrap();
        replay.fit(450.0);
        let view = json!({ "left": 0, "top": 0, "width": 450, "height": 700 });
        let frame = json!(replay.frame(serde_json::from_value(view).unwrap()));
        let head = roxmltree::Document::parse(frame["head"].as_str().unwrap()).unwrap();
        for lane in head
            .descendants()
            .filter(|node| node.has_attribute("data-node"))
        {
            // The tooltip, the node's name, and then the rows of roles.
            let words = Vec::from_iter(lane.children().filter_map(|child| child.text()));
            let (node, roles) = words[0].split_once(": ").unwrap();
            // Among many lanes the name takes two rows.
            let name_rows = if node.starts_with(&format!("{} (", words[1])) {
                1
            } else {
                2
            };
            let shown = words[1 + name_rows..].concat().replace(' ', "");
            let roles = roles.replace(' ', "");
            assert!(words.len() <= 4, "{words:?}");
            if let Some(start) = shown.strip_suffix('…') {
                assert!(roles.starts_with(start), "{words:?}");
                cut += 1;
            } else {
                assert_eq!(shown, roles);
            }
        }
    }
    assert!(cut > 0, "no lane has more roles than fit");
}

#[test]
fn milliseconds_and_minutes_both_get_room_and_reminders_are_folded() {
    let away = script("{ action = 'crash', node = 's1', at = 1.1, duration = '10 min' }");
    let replay = Replay::open(&plan(SCENE, &format!("protocols=2pc; {away}"))).unwrap();
    let steps = Vec::from_iter(
        json!(replay.overview())["steps"]
            .as_array()
            .unwrap()
            .iter()
            .map(|y| y.as_f64().unwrap()),
    );
    assert!(
        steps.windows(2).all(|pair| pair[1] - pair[0] < 70.0) && steps[steps.len() - 1] < 1600.0,
        "{steps:?}"
    );
    assert!(
        texts(&body(&replay, 400.0))
            .iter()
            .any(|text| text.starts_with("inquiry ×"))
    );
}

#[test]
fn the_inspector_follows_the_playhead_and_a_flight_can_be_dropped() {
    let at = |time: &str| {
        let replay = Replay::open(&plan(
            SCENE,
            &format!("protocols=2pc; view.watch={{ at = '{time}' }}"),
        ))
        .unwrap();
        json!(replay.snapshot(
            json!(replay.overview())["start"].as_f64().unwrap() as f32,
            0,
            "f1"
        ))
    };
    let early = at("0.1s");
    let blocked = at("1.1s");
    let late = at("9s");
    assert_eq!(
        [&early, &blocked, &late].map(|own| own["node"]["roles"][0]["state"].clone()),
        ["not begun", "prepared", "committed"]
    );
    assert!(
        blocked["node"]["locks"][0]
            .as_str()
            .unwrap()
            .ends_with("The node has voted Yes, so it is blocked until it learns the decision.")
    );
    assert_eq!(
        (&late["node"]["locks"], &late["node"]["log"][0]),
        (
            &json!([]),
            &json!("At 0.52 s it wrote its part of the work, ready to commit.")
        )
    );
    let diagram = blocked["node"]["roles"][0]["diagram"].as_str().unwrap();
    assert!(
        diagram.contains(r#"data-lit="" font-weight="700">prepared<"#)
            && texts(diagram).contains(&"aborted".into())
    );
    assert!(
        story(
            "2pc",
            &script(blocked["flights"][0]["drop"].as_str().unwrap())
        )
        .starts_with("Aborted: the “vote” message from phone 2")
    );
}

#[test]
fn a_long_run_draws_only_what_is_in_view() {
    let replay = Replay::open(&plan(
        "",
        "protocols=ft-pptc; view.watch={ transaction = 'all' }",
    ))
    .unwrap();
    let overview = json!(replay.overview());
    assert!(overview["steps"].as_array().unwrap().len() > 100_000);
    assert!(body(&replay, overview["height"].as_f64().unwrap() as f32 / 2.0).len() < 300_000);
}

#[test]
fn what_is_watched_outlasts_a_link_and_the_loss_of_what_it_names() {
    let watch = "view.watch={ protocol = 'gone', beside = '3pc', point = 9, replication = 9, transaction = 9, at = '1s' }";
    let linked = plan(
        &plan(SCENE, watch).experiment().link("https://example.org/"),
        "",
    );
    assert!(
        linked
            .experiment()
            .to_toml()
            .contains("[view.watch]\nprotocol = \"gone\"\nbeside = \"3pc\"\npoint = 9")
    );
    let focus = json!({ "protocol": "2pc", "beside": "3pc", "point": 1, "replication": 1, "only": null, "transaction": 1, "at": "1s", "step": null });
    assert_eq!(overview(&linked)["focus"], focus);
}

#[test]
fn a_label_stays_text_in_every_export() {
    let label = "<b>&; #35 %% \\\"end\\\"";
    let mut plan = parse(SCENE);
    plan.set(
        "protocols",
        &format!("[{{ name = '2pc', label = \"{label}\" }}]"),
    )
    .unwrap();
    let plan = Plan::new(plan).unwrap();
    let [svg, mermaid, ..] =
        DIAGRAMS.map(|format| traced(&plan, &Trace::watched(&plan).unwrap(), format));
    assert!(texts(&svg).contains(&"<b>&; #35 %% \"end\"".into()));
    assert!(
        mermaid.contains("title #60;b#62;#38;#59; #35;35 #37;#37; #34;end#34;"),
        "{mermaid}"
    );
}

#[test]
fn shiviz_clocks_keep_shivizs_rules() {
    let text = traced(
        &plan(STORM, "faults.duplication=0.2"),
        &Trace::new("ft-pptc-rec"),
        TraceFormat::Shiviz,
    );
    let lines = Vec::from_iter(text.lines());
    assert_eq!(
        lines[..2],
        [r"(?<event>.*)\n(?<host>\S*) (?<clock>{.*})", ""]
    );
    let mut latest = BTreeMap::<&str, BTreeMap<String, u32>>::new();
    for pair in lines[2..].chunks(2) {
        let (host, clock) = pair[1].split_once(' ').unwrap();
        let clock: BTreeMap<String, u32> = serde_json::from_str(clock).unwrap();
        let before = latest.remove(host).unwrap_or_default();
        assert_eq!(clock[host], before.get(host).unwrap_or(&0) + 1);
        assert!(before.iter().all(|(other, count)| clock[other] >= *count));
        assert!(
            clock
                .iter()
                .all(|(other, count)| other == host || latest[other.as_str()][other] >= *count)
        );
        assert!(
            pair[0].contains(": gets ")
                || clock
                    .iter()
                    .all(|(other, count)| other == host || before[other] == *count)
        );
        latest.insert(host, clock);
    }
    assert!(lines.len() > 2000 && latest.values().all(|clock| clock.len() > 1));
}

#[test]
fn perfetto_slices_never_overlap_and_flows_and_spans_pair_up() {
    let file: Value = serde_json::from_str(&traced(
        &plan(STORM, ""),
        &Trace::new("2pc"),
        TraceFormat::Perfetto,
    ))
    .unwrap();
    let mut slice = Value::Null;
    let mut open = BTreeSet::new();
    let mut flows = 0;
    for event in file["traceEvents"].as_array().unwrap() {
        let name = format!(
            "{} {} {} {}",
            event["cat"], event["name"], event["id"], event["id2"]
        );
        match event["ph"].as_str().unwrap() {
            "X" => assert!(
                std::mem::replace(&mut slice, event.clone())["ts"]
                    .as_f64()
                    .is_none_or(|last| last + 0.0015 < event["ts"].as_f64().unwrap())
            ),
            "s" | "b" => assert!(open.insert(name)),
            "f" | "e" => assert!(open.remove(&name)),
            other => assert_eq!(other, "M"),
        }
        if event["cat"] == "message" {
            assert_eq!((&event["ts"], &event["pid"]), (&slice["ts"], &slice["pid"]));
            flows += 1;
        }
    }
    assert!(open.is_empty() && flows > 500);
}

#[test]
fn a_run_that_is_too_long_for_a_format_says_what_it_leaves_out() {
    let mut trace = Trace::new("ft-pptc-rec");
    let mut size = 0;
    trace.format = TraceFormat::Mermaid;
    let warnings = trace
        .write(&plan("", ""), &mut |line| size += line.len())
        .unwrap();
    assert!(
        warnings.len() == 1 && warnings[0].contains("of 1000 transactions fit") && size < 50_000,
        "{warnings:?}"
    );
}
