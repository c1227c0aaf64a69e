//! What the functions of a script do, and what Watch shows of it.

use commitlab_core::experiment::Plan;
use commitlab_core::model::Event;
use commitlab_core::report::{Judgement, Replay, Trace, TraceFormat};

use super::{edited, example, on_submit, scene};
use crate::support::{assert_in_order, history, record, script, traced};

pub fn prints(plan: &Plan) -> Vec<String> {
    assert_eq!(plan.run(0).stop(), None);
    let events = record(plan, "mine").into_iter();
    let texts = events.filter_map(|(_, event)| match event {
        Event::Print { text, .. } => Some(text),
        _ => None,
    });
    texts.collect()
}

#[test]
fn a_name_may_stand_within_a_map() {
    let body = "let words = #{ cause: \"odd\", inner: #{ states: [\"busy\"] } };
        enter(words.inner.states[0]); decide(\"abort\", words.cause);";
    let run = scene(&on_submit(body, ""), "").run(0);
    assert_eq!(run.stop(), None);
    assert_eq!(run.measures["abort_rate.odd"], 1.0);
}

#[test]
fn values_are_what_the_reference_says() {
    for (expression, value) in [
        ("me()", "initiator at m1"),
        (
            "[home(), me().node.is_mobile, home().is_mobile]",
            "[s1, true, false]",
        ),
        ("transaction.initiator == me().node", "true"),
        ("transaction.participants[-1]", "participant at f1"),
        ("transaction.fragments[1].node", "m2"),
        ("transaction.fragments[2].index", "2"),
        ("transaction.fragments[2].is_read_only", "false"),
        ("transaction.fragments[2].is_undoable", "true"),
        (
            "transaction.participants.without(transaction.fragments[1].participant).len()",
            "2",
        ),
        ("address(home(), \"witness\", 2).index", "2"),
        (
            "address(home(), \"witness\", 2) == address(home(), \"witness\", 1)",
            "false",
        ),
        ("address(home(), \"witness\").role", "witness"),
        (
            "[me() in [me()], me() in [], \"a\" in #{ a: 1 }, me() == ()]",
            "[true, false, true, false]",
        ),
        ("[1, [2]] + [\"a\"] == [1, [2], \"a\"]", "true"),
        ("#{ a: 1 } == #{ a: 2 }", "false"),
        ("(seconds(2) + millis(500)) * 2 / 4", "1.25s"),
        ("seconds(1) - seconds(2)", "0s"),
        (
            "[min(3, 2), max(seconds(1), millis(1)), now() < seconds(1)]",
            "[2, 1s, true]",
        ),
        (
            "[option(\"vote_timeout\"), option(\"resend\"), option(\"lifetime\")]",
            "[5s, 5s, 1050s]",
        ),
        ("`${1 + 1} at ${home()}` + \"!\" + 3", "2 at s1!3"),
        (
            "[home_of(transaction.fragments[1].node), host_after(home(), 2)]",
            "[s2, s3]",
        ),
    ] {
        let others =
            "fn witness.on_x(from) {}\n//! assumptions = { homes = '', service-hosts = '' }";
        let script = on_submit(&format!("print({expression});"), others);
        assert_eq!(prints(&scene(&script, "")), [value], "{expression}");
    }
}

#[test]
fn a_repeated_timer_doubles_up_to_twelve_times_its_first_wait() {
    let ticks = "fn initiator.on_tick_timer() { print(now()); if now() > seconds(30) { cancel(\"tick\"); } }";
    let repeated = scene(&on_submit("repeat(\"tick\", seconds(1));", ticks), "");
    assert_eq!(prints(&repeated), ["1s", "3s", "7s", "15s", "27s", "39s"]);
    let once = "repeat(\"tick\", seconds(1)); set(\"tick\", seconds(2)); print(is_set(\"tick\"));";
    assert_eq!(prints(&scene(&on_submit(once, ticks), "")), ["true", "2s"]);
}

#[test]
fn a_crash_leaves_only_the_forced_records() {
    let body = "this.list = [7]; force(\"a\", 1); checkpoint(\"b\", [2]); force(\"c\"); set(\"tick\", seconds(9));";
    let others = "fn initiator.on_tick_timer() { print(\"rang\"); }
        fn initiator.on_recover(records) { print(records); print(this.list); }";
    let crash = script("{ action = 'crash', node = 'm1', at = 1, duration = 1 }");
    assert_eq!(
        prints(&scene(&on_submit(body, others), &crash)),
        [
            r#"[#{content: [2], name: "b"}, #{content: (), name: "c"}]"#,
            "[0, 0]"
        ]
    );
}

#[test]
fn a_mobile_can_wait_for_its_link() {
    let others = "fn initiator.on_tick_timer() { print(link_is_up(home())); await_link(home()); }
        fn initiator.on_link() { print(now()); }";
    let outage = script("{ action = 'disconnect', node = 'm1', at = 1, duration = 10 }");
    let plan = scene(&on_submit("set(\"tick\", seconds(2));", others), &outage);
    assert_eq!(prints(&plan), ["false", "11s"]);
}

#[test]
fn an_arrow_has_the_line_that_sent_it_also_when_a_slow_log_holds_it_back() {
    let text = example("2pc");
    for settings in ["", "resources.log_force=50ms"] {
        let svg = traced(
            &scene(text, settings),
            &Trace::new("mine"),
            TraceFormat::Svg,
        );
        let document = roxmltree::Document::parse(&svg).unwrap();
        let mut kinds = Vec::new();
        for arrow in document.descendants().filter(|node| node.has_tag_name("g")) {
            if arrow.has_attribute("data-message") {
                let title = arrow.first_element_child().unwrap().text().unwrap();
                let kind = title.split([':', ',']).next().unwrap();
                let line: usize = arrow.attribute("data-line").unwrap().parse().unwrap();
                let source = text.lines().nth(line - 1).unwrap();
                assert!(
                    source.contains(&format!(", \"{kind}\"")),
                    "{title}: {source}"
                );
                kinds.push(kind);
            }
        }
        kinds.dedup();
        assert_eq!(kinds, ["submit", "prepare", "vote", "decision", "ack"]);
    }
}

#[test]
fn a_print_stands_at_its_step_and_changes_no_result() {
    let plain = example("2pc");
    let printing = edited(
        plain,
        "vote(\"yes\");",
        "print(`at ${me().node}`); vote(\"yes\");",
    );
    let plan = scene(&printing, "");
    assert_in_order(
        &history(&plan, "mine"),
        &[
            "f1 participant gets prepare",
            "f1 participant prints “at f1”",
            "f1 participant sends vote",
        ],
    );
    assert_eq!(plan.run(0), scene(plain, "").run(0));
    let jsonl = traced(&plan, &Trace::new("mine"), TraceFormat::Jsonl);
    assert!(jsonl.contains("\"event\":\"print\""));
    assert!(Judgement::of(jsonl.as_bytes()).is_ok());
}

#[test]
fn watch_shows_a_run_up_to_its_stop() {
    let failing = edited(example("2pc"), "vote(\"yes\");", "throw \"no\";");
    let line = failing
        .lines()
        .position(|line| line.contains("throw"))
        .unwrap()
        + 1;
    let replay = Replay::open(&scene(&failing, "")).unwrap();
    let overview = serde_json::to_value(replay.overview()).unwrap();
    assert_eq!(overview["stop"]["line"], line);
    assert_eq!(overview["stop"]["handler"], "participant.on_executed");
    let last = overview["steps"].as_array().unwrap().last().unwrap();
    let snapshot =
        serde_json::to_value(replay.snapshot(last.as_f64().unwrap() as f32, 0, "")).unwrap();
    assert!(
        snapshot["captions"][0]
            .as_str()
            .unwrap()
            .contains("script stops")
    );
    assert_eq!(snapshot["lines"][0], line);
}
