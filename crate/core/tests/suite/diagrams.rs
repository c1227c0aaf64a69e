//! Diagrams on a screen: their fit to its width, the first difference between two protocols, and the picture.

use std::collections::BTreeSet;

use commitlab_core::protocols::Registry;
use commitlab_core::report::{Replay, Trace, TraceFormat};
use serde_json::{Value, json};

use crate::support::*;

fn side_by_side(left: &str, right: &str, settings: &str) -> Replay {
    let protocols = format!(
        "protocols=[{{ name = '{left}', label = 'a' }}, {{ name = '{right}', label = 'b' }}]"
    );
    let watch = "view.watch={ protocol = 'a', beside = 'b' }";
    Replay::open(&plan(SCENE, &format!("{protocols}; {watch}; {settings}"))).unwrap()
}

/// What is said at each step, and the time and number by which a link names it.
fn steps_of(replay: &Replay) -> Vec<[Value; 3]> {
    let overview = json!(replay.overview());
    let step = |y: &Value| {
        let snapshot = json!(replay.snapshot(y.as_f64().unwrap() as f32, 0, ""));
        ["captions", "now", "step"].map(|key| snapshot[key].clone())
    };
    overview["steps"]
        .as_array()
        .unwrap()
        .iter()
        .map(step)
        .collect()
}

#[test]
fn two_protocols_fit_any_screen_with_the_same_steps_and_no_word_cut() {
    for definition in Registry::default().protocols() {
        let mut replay = side_by_side("2pc", definition.name, "");
        let steps = steps_of(&replay);
        assert!(
            steps
                .iter()
                .all(|[captions, ..]| *captions != json!(["", ""]))
        );
        for width in [370.0, 760.0, 1030.0] {
            replay.fit(width);
            let view = json!({ "left": 0, "top": 0, "width": width, "height": 100_000 });
            let frame = json!(replay.frame(serde_json::from_value(view).unwrap()));
            let drawn = frame["width"].as_f64().unwrap() + frame["ruler_width"].as_f64().unwrap();
            assert!(
                drawn <= width.into(),
                "{} takes {drawn} of {width}",
                definition.name
            );
            assert_eq!(steps_of(&replay), steps, "{} at {width}", definition.name);
            let is_cut = frame["body"].as_str().unwrap().contains('…');
            assert!(width < 700.0 || !is_cut, "{} at {width}", definition.name);
        }
    }
}

/// The messages, forced writes and outcomes of an exported history, each with its time in microseconds.
fn deeds(protocol: &str) -> BTreeSet<(u64, String, usize)> {
    let plan = plan(SCENE, &format!("protocols={protocol}"));
    let mut deeds = BTreeSet::new();
    for line in traced(&plan, &Trace::new(protocol), TraceFormat::Jsonl).lines() {
        let event: Value = serde_json::from_str(line).unwrap();
        let kinds = [
            "send",
            "force",
            "decide",
            "local-commit",
            "rollback",
            "launch",
        ];
        let is_deed =
            kinds.iter().any(|kind| event["event"] == *kind) || event["durability"] == "forced";
        if is_deed && event["transaction"] == 1 {
            let plain =
                ["event", "node", "kind", "says", "record", "outcome"].map(|key| &event[key]);
            let what = json!([plain, event["from"]["node"], event["to"]["node"]]).to_string();
            let time = event["time_us"].as_u64().unwrap();
            let earlier = deeds
                .range((time, what.clone(), 0)..(time, what.clone(), usize::MAX))
                .count();
            deeds.insert((time, what, earlier));
        }
    }
    deeds
}

#[test]
fn the_first_difference_is_the_first_in_the_exported_histories() {
    let names = Vec::from_iter(Registry::default().protocols().iter().map(|own| own.name));
    let mut times = BTreeSet::new();
    for left in ["2pc", "pptc", "ft-pptc", "fol", "co2pc"] {
        for right in &names {
            let first = deeds(left)
                .symmetric_difference(&deeds(right))
                .next()
                .map(|deed| deed.0);
            let overview = json!(side_by_side(left, right, "").overview());
            let expected = first.map(|time| format!("{} s", (time as f64 / 1e3).round() / 1e3));
            assert_eq!(
                overview["difference"]["time"],
                json!(expected),
                "{left} and {right}"
            );
            assert!(left != *right || expected.is_none());
            times.insert(expected);
        }
    }
    assert!(times.len() > 4, "{times:?}");
}

#[test]
fn the_first_difference_says_what_each_side_does() {
    let overview = json!(side_by_side("2pc", "3pc", "").overview());
    let [two, three] =
        [0, 1].map(|side| overview["difference"]["captions"][side].as_str().unwrap());
    assert!(
        two.contains("sends “decision: commit” to phone 1, phone 2 and server 1"),
        "{two}"
    );
    assert!(
        three.contains("sends “pre-commit” to phone 1, phone 2 and server 1"),
        "{three}"
    );
}

#[test]
fn the_picture_follows_a_participant_from_idle_to_blocked_to_free() {
    let crash = script("{ action = 'crash', node = 's1', at = 1.1, duration = 30 }");
    let at = |time: &str| {
        let settings = format!("protocols=2pc; {crash}; view.watch={{ at = '{time}' }}");
        let replay = Replay::open(&plan(SCENE, &settings)).unwrap();
        let y = json!(replay.overview())["start"].as_f64().unwrap();
        let nodes = json!(replay.snapshot(y as f32, 0, ""))["pictures"][0].clone();
        let server =
            ["name", "holds_locks", "is_blocked", "outcome"].map(|key| nodes[3][key].clone());
        json!([server, nodes[2]["trouble"]])
    };
    assert_eq!(at("0.1s"), json!([["server 1", false, false, null], null]));
    assert_eq!(at("0.4s"), json!([["server 1", true, false, null], null]));
    assert_eq!(
        at("10s"),
        json!([["server 1", true, true, null], "crashed"])
    );
    assert_eq!(
        at("100s"),
        json!([["server 1", false, false, "abort"], null])
    );
}
