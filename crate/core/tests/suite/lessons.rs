//! Lessons: the built-in ones, the judge of their challenges, and the file format.

use std::fmt::Write;

use commitlab_core::experiment::Lesson;
use commitlab_core::protocols::Registry;
use commitlab_core::report::{Trace, TraceFormat};
use expect_test::expect_file;
use serde_json::{Value, json};

use crate::support::*;

/// Each lesson, with faults that win its challenge and faults that only just do not.
const TRIES: [(&str, &str, &str); 14] = [
    (
        "01-all-or-nothing",
        "{ action = 'drop', kind = 'decision', to = 'f1' }",
        "{ action = 'drop', kind = 'estimate', from = 'f2' }",
    ),
    (
        "02-two-phase-commit",
        "{ action = 'drop', kind = 'vote', from = 'f1' }",
        "{ action = 'drop', kind = 'decision', to = 'f1', occurrence = 1 }",
    ),
    (
        "03-blocking",
        "{ action = 'crash', node = 's1', at = '0.8s', duration = '60s' }",
        "{ action = 'crash', node = 's1', at = '1.35s', duration = '60s' }",
    ),
    (
        "04-three-phase-commit",
        "{ action = 'disconnect', node = 'f1', at = '0.8s', duration = '60s' }",
        "{ action = 'disconnect', node = 'f1', at = '0.35s', duration = '60s' }",
    ),
    (
        "05-paxos-commit",
        "{ action = 'lose', node = 's1', at = '0.8s' }, { action = 'lose', node = 's2', at = '0.8s' }",
        "{ action = 'lose', node = 's2', at = '0.8s' }",
    ),
    (
        "06-phones",
        "{ action = 'disconnect', node = 'm2', at = '1.35s', duration = '60s' }",
        "{ action = 'disconnect', node = 'm2', at = '0.8s', duration = '60s' }",
    ),
    (
        "07-pptc",
        "{ action = 'crash', node = 's1', at = '1.45s', duration = '60s' }",
        "{ action = 'disconnect', node = 'm2', at = '1.45s', duration = '60s' }",
    ),
    (
        "08-freeze-on-leave",
        "{ action = 'disconnect', node = 'm1', at = '10s', duration = '60s' }",
        "{ action = 'disconnect', node = 'm1', at = '10s', duration = '5s' }",
    ),
    (
        "09-amt",
        "{ action = 'drop', kind = 'vote', from = 'm2' }",
        "{ action = 'drop', kind = 'decision', to = 'm1' }",
    ),
    (
        "10-muct",
        "{ action = 'drop', kind = 'successful', from = 'f2' }",
        "{ action = 'drop', kind = 'request', to = 'f2' }",
    ),
    (
        "11-tapco",
        "{ action = 'disconnect', node = 'f1', at = '0.8s', duration = '60s' }",
        "{ action = 'disconnect', node = 'f1', at = '0.8s', duration = '5s' }",
    ),
    (
        "12-presumed-commit",
        "{ action = 'crash', node = 's1', at = '0.8s', duration = '60s' }",
        "{ action = 'crash', node = 'f2', at = '2s', duration = '60s' }",
    ),
    (
        "13-saga",
        "{ action = 'disconnect', node = 'f2', at = '0.5s', duration = '30s' }",
        "{ action = 'disconnect', node = 'f2', at = '1.3s', duration = '30s' }",
    ),
    (
        "14-tcc",
        "{ action = 'drop', kind = 'reserved', from = 'f2' }",
        "{ action = 'drop', kind = 'try', to = 'f2' }",
    ),
];

fn source(name: &str) -> String {
    std::fs::read_to_string(format!("lessons/{name}.toml")).unwrap()
}

fn open(text: &str) -> Lesson {
    Lesson::parse(text, &Registry::default()).unwrap()
}

fn judged(lesson: &Lesson, faults: &str) -> Value {
    json!(lesson.attempt(&format!("[{faults}]")).unwrap().1)
}

/// The lesson on blocking, with another goal.
fn with_goal(goal: &str) -> Lesson {
    let text = source("03-blocking");
    let own = text
        .lines()
        .find(|line| line.starts_with("goal ="))
        .unwrap();
    open(&text.replace(own, &format!("goal = {{ {goal} }}")))
}

fn refusal_of(text: &str) -> String {
    let card = Lesson::parse(text, &Registry::default()).and_then(|lesson| lesson.card());
    card.err().expect(text).to_string()
}

#[test]
fn each_challenge_is_won_by_its_solution_and_not_by_a_near_miss() {
    assert_eq!(std::fs::read_dir("lessons").unwrap().count(), TRIES.len());
    for (name, solution, near_miss) in TRIES {
        let lesson = open(&source(name));
        let won = judged(&lesson, solution);
        assert_eq!(won["is_won"], true, "{name}: {won}");
        assert_eq!(judged(&lesson, near_miss)["is_won"], false, "{name}");
    }
}

/// A lesson's sentences are not computed, so this keeps beside each what the run really does up to there.
#[test]
fn each_sentence_stands_beside_the_run_that_it_describes() {
    let mut text = String::new();
    for (name, solution, _) in TRIES {
        let lesson = open(&source(name));
        let replay = lesson.replay().unwrap();
        let overview = json!(replay.overview());
        writeln!(text, "# {name}\n").unwrap();
        let mut next = 0;
        for stop in json!(lesson.card().unwrap())["stops"].as_array().unwrap() {
            while next <= stop["step"].as_u64().unwrap() as usize {
                let y = overview["steps"][next].as_f64().unwrap();
                let snapshot = json!(replay.snapshot(y as f32, 0, ""));
                let captions = Vec::from_iter(
                    snapshot["captions"]
                        .as_array()
                        .unwrap()
                        .iter()
                        .map(|own| own.as_str().unwrap()),
                );
                let time = snapshot["time"].as_str().unwrap();
                writeln!(text, "    {time}: {}", captions.join(" | ").trim()).unwrap();
                next += 1;
            }
            writeln!(text, "{}", stop["text"].as_str().unwrap()).unwrap();
        }
        let solved = json!(
            lesson
                .attempt(&format!("[{solution}]"))
                .unwrap()
                .0
                .overview()
        );
        for (which, overview) in [("Shown", &overview), ("Solved", &solved)] {
            for side in overview["sides"].as_array().unwrap() {
                writeln!(
                    text,
                    "    {which}: {}",
                    side["story"]["text"].as_str().unwrap()
                )
                .unwrap();
            }
        }
        text.push('\n');
    }
    assert!(
        !["phone 1", "server 1", "station 1"]
            .iter()
            .any(|usual| text.to_lowercase().contains(usual))
    );
    expect_file!["transcripts/lessons.txt"].assert_eq(&text);
}

/// Worked out by hand from the lesson's delays: the bank votes at 0.6 s and has the decision at 1.4 s. In doubt it asks
/// after 5, 15 and 35 s, and the wire takes 0.1 s each way.
#[test]
fn the_judge_measures_what_the_delays_add_up_to() {
    let lost_decision = "{ action = 'drop', kind = 'decision', to = 'f1', occurrence = 1 }";
    let lost_vote = "{ action = 'drop', kind = 'vote', from = 'm1' }";
    let lost_shop = "{ action = 'lose', node = 's1', at = '0.8s' }";
    for (goal, faults, found, is_met) in [
        (
            "blocked = { node = 'f1', at_least = 0.8 }",
            "",
            "It was blocked for 0.8 s.",
            true,
        ),
        (
            "blocked = { node = 'f1', at_least = 0.801 }",
            "",
            "It was blocked for 0.8 s.",
            false,
        ),
        (
            "blocked = { node = 'm1', at_most = 0.6 }",
            "",
            "It was blocked for 0.6 s.",
            true,
        ),
        (
            "blocked = { node = 's1', at_least = 0.1 }",
            "",
            "It was never blocked.",
            false,
        ),
        (
            "blocked = { node = 'f1', at_most = 5 }",
            lost_decision,
            "It was blocked for 5.2 s.",
            false,
        ),
        (
            "blocked = { node = 'f1', at_least = '1d' }",
            lost_shop,
            "It is blocked for ever.",
            true,
        ),
        ("takes = 5.3", lost_vote, "It took 5.3 s.", true),
        ("takes = 5.3", "", "It took 1.3 s.", false),
        ("outcome = 'aborted'", lost_shop, "It is undecided.", false),
        ("commits = 'f2'", "", "It does, at 1.4 s.", true),
        ("commits = 'f2'", lost_vote, "It does not.", false),
        ("compensates = 'f2'", "", "It does not.", false),
        (
            "finding = 'stuck'",
            lost_shop,
            "Blocked by a lost node.",
            true,
        ),
        ("finding = 'violation'", lost_shop, "It finds none.", false),
    ] {
        let point = &judged(&with_goal(goal), faults)["points"][0];
        assert_eq!(
            (&point["found"], &point["is_met"]),
            (&json!(found), &json!(is_met)),
            "{goal} with {faults}"
        );
    }
}

/// How long server 1 waited after its Yes, in microseconds, by the exported history alone.
fn wait_in(history: &str) -> u64 {
    let events = history
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap());
    let own = Vec::from_iter(events.filter(|event| event["node"] == "f1"));
    let first = |kinds: &[&str]| {
        let event = own
            .iter()
            .find(|event| kinds.iter().any(|kind| event["event"] == *kind));
        event.map(|event| event["time_us"].as_u64().unwrap())
    };
    match (
        first(&["vote"]),
        first(&["local-commit", "rollback", "loss"]),
    ) {
        (Some(vote), Some(end)) => end.saturating_sub(vote),
        (Some(_), None) => u64::MAX,
        (None, _) => 0,
    }
}

#[test]
fn the_judge_agrees_with_the_exported_history_wherever_a_fault_strikes() {
    let text = source("03-blocking");
    let lesson = open(&text.replace("\nnodes = [", "\n# nodes = ["));
    let (_, experiment) = text.split_once("[experiment]").unwrap();
    let mut wins = [0, 0];
    for node in ["m1", "s1", "f1", "f2"] {
        for tenth in 0..16 {
            for action in [
                "'lose'",
                "'crash', duration = 60",
                "'disconnect', duration = 60",
            ] {
                let fault = format!(
                    "{{ action = {action}, node = '{node}', at = '{}ms' }}",
                    100 * tenth + 50
                );
                let history = traced(
                    &plan(experiment, &script(&fault)),
                    &Trace::new("2pc"),
                    TraceFormat::Jsonl,
                );
                let is_long = wait_in(&history) >= 60_000_000;
                assert_eq!(judged(&lesson, &fault)["is_won"], is_long, "{fault}");
                wins[usize::from(is_long)] += 1;
            }
        }
    }
    assert!(wins.iter().all(|count| *count > 20), "{wins:?}");
}

#[test]
fn a_goal_that_is_met_by_too_many_or_the_wrong_faults_is_not_won() {
    let bank_itself = "{ action = 'crash', node = 'f1', at = '0.8s', duration = '70s' }";
    let barred = judged(&open(&source("03-blocking")), bank_itself);
    assert_eq!(
        (&barred["points"][0]["is_met"], &barred["is_won"]),
        (&json!(true), &json!(false))
    );
    let lesson = open(&source("02-two-phase-commit"));
    for faults in [
        "{ action = 'drop', kind = 'vote', from = 'f1' }, { action = 'drop', kind = 'vote', from = 'f2' }",
        "{ action = 'disconnect', node = 'f1' }",
    ] {
        let judged = judged(&lesson, faults);
        assert_eq!(judged["points"][0]["is_met"], true, "{faults}");
        assert_eq!(judged["is_won"], false, "{faults}");
    }
}

/// The fixture stands for the lessons that lecturers have saved, and is never rewritten.
#[test]
fn a_saved_lesson_and_the_one_in_the_manual_open_and_can_be_won() {
    let manual = std::fs::read_to_string("../../docs/lessons.md").unwrap();
    let example = manual
        .split("```toml\n")
        .nth(1)
        .unwrap()
        .split("```")
        .next()
        .unwrap();
    for text in [include_str!("../fixtures/format-1-lesson.toml"), example] {
        let lesson = open(text);
        assert_eq!(
            json!(lesson.card().unwrap())["stops"]
                .as_array()
                .unwrap()
                .len(),
            3
        );
        let crash = "{ action = 'crash', node = 's1', at = '0.8s', duration = '60s' }";
        assert_eq!(judged(&lesson, crash)["is_won"], true);
    }
}

#[test]
fn a_lesson_is_the_same_however_it_was_saved_or_sent() {
    let text = source("03-blocking");
    let card = |text: &str| json!(open(text).card().unwrap());
    let from_windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    assert_eq!(card(&from_windows), card(&text));
    let payload = Lesson::pack(&text);
    assert_eq!(Lesson::unpack(&format!("{payload}).")).unwrap(), text);
    assert!(
        Lesson::unpack(&payload[..payload.len() - 9])
            .unwrap_err()
            .reason
            .contains("cut off")
    );
}

#[test]
fn a_slip_in_a_lesson_is_refused_with_its_place() {
    let text = source("03-blocking");
    let mut refusals = String::new();
    for (right, wrong) in [
        ("lesson = 1", ""),
        ("lesson = 1", "lesson = 2"),
        ("title =", "titel ="),
        ("f2 = { name", "f7 = { name"),
        ("f2 = { name", "bank = { name"),
        (
            "s1 = { name = \"the shop\" }",
            "s1 = { data = \"the till\" }",
        ),
        ("right = 3", "right = 4"),
        ("right = 3", ""),
        ("at = \"0.8s\"\n", "at = \"0.1s\"\n"),
        ("at = \"35.8s\"", "at = \"99s\""),
        ("at = \"35.8s\"", "at = \"35.8s\"\nstep = 40"),
        ("at = \"35.8s\"", "at = \"soon\""),
        ("at_least = \"60s\"", "at_least = \"0.1s\""),
        ("node = \"f1\", at_least", "node = \"f9\", at_least"),
        ("{ blocked = {", "{ bloked = {"),
        ("[challenge]", "[challenge]\nactions = [\"smash\"]"),
        ("[challenge]", "[challenge]\nprotocol = \"3pc\""),
        (
            "transactions = 1, arrivals = \"batch\"",
            "transactions = 2000000, rate = 5000",
        ),
        ("stations = 1,", "statoins = 1,"),
    ] {
        assert!(text.contains(right), "{right}");
        let refusal = refusal_of(&text.replacen(right, wrong, 1));
        writeln!(refusals, "{wrong:?}\n    {refusal}").unwrap();
    }
    expect_file!["transcripts/lesson-refusals.txt"].assert_eq(&refusals);
}
