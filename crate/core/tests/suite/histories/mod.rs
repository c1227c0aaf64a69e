//! `check`: histories from a file, our own and other people's.

mod generator;
mod oracle;
mod postgresql;
mod systems;

use commitlab_core::protocols::Registry;
use commitlab_core::report::{Judgement, Trace, TraceFormat};
use proptest::prelude::*;
use serde_json::json;

use crate::support::*;

const STORM: &str = include_str!("../../fixtures/storm.toml");
const TRIP: &str = include_str!("../../fixtures/trip.toml");

/// The example of the docs.
fn foreign() -> &'static str {
    include_str!("../../../../../docs/histories.md")
        .split("```json\n")
        .nth(1)
        .unwrap()
        .split("```")
        .next()
        .unwrap()
}

fn judge(text: &str) -> String {
    Judgement::of(text.as_bytes())
        .map_or_else(|error| error.to_string(), |judgement| judgement.to_string())
}

#[test]
fn a_written_history_gets_the_verdict_that_its_run_got() {
    let mut violations = 0;
    for (world, settings) in [
        (STORM, "workload.local_pause=1..9s"),
        (TRIP, "faults.loss=0.1; faults.crash=0.05"),
    ] {
        for definition in Registry::default().protocols() {
            let plan = plan(
                world,
                &format!(
                    "protocols={}; sites.scheduler=locking; {settings}",
                    definition.name
                ),
            );
            let history = traced(&plan, &Trace::new(definition.name), TraceFormat::Jsonl);
            let judgement = json!(Judgement::of(history.as_bytes()).unwrap());
            let run = plan.run(0);
            let counts = judgement["findings"]
                .as_array()
                .unwrap()
                .iter()
                .map(|own| (own["property"].clone(), own["transactions"].clone()));
            let expected = run
                .findings
                .iter()
                .map(|own| (json!(own.property), json!(own.transactions)));
            assert_eq!(
                Vec::from_iter(counts),
                Vec::from_iter(expected),
                "{}",
                definition.name
            );
            assert_eq!(
                judgement["violations"].as_f64(),
                Some(run.measures["violations"])
            );
            violations += judgement["violations"].as_u64().unwrap();
        }
    }
    assert!(violations > 20);
}

#[test]
fn one_transaction_of_a_run_can_be_judged_alone() {
    let mut trace = Trace::new("2pc");
    trace.transaction = Some(7);
    assert!(
        judge(&traced(&plan(STORM, ""), &trace, TraceFormat::Jsonl))
            .starts_with("2pc: No violation in 1 transaction.")
    );
}

#[test]
fn a_history_in_format_1_is_judged_as_it_was() {
    let verdict = judge(include_str!("../../fixtures/format-1.jsonl"));
    assert_in_order(
        &verdict,
        &[
            "Violations in 1 of 1",
            "s1 decided commit, and f1 abort",
            "f1 rolled back",
            "final values",
        ],
    );
}

#[test]
fn large_deltas_add_up_to_the_right_final_value() {
    let (header, order) = foreign().split_once('\n').unwrap();
    let order = order
        .replace("-30", "1000000000")
        .replace(r#"{"event": "end"}"#, "");
    let orders = ["1", "2", "3"]
        .map(|number| order.replace("17", number))
        .concat();
    let ending = |value: u64| {
        let last =
            json!({ "event": "final-value", "node": "bank", "item": "alice", "value": value });
        judge(&format!(
            "{header}\n{orders}{last}\n{}\n",
            json!({ "event": "end" })
        ))
    };
    assert!(
        ending(3_000_000_000).starts_with("mine: No violation in 3"),
        "{}",
        ending(3_000_000_000)
    );
    assert!(
        ending(7).contains("ends as 7, not 3000000000"),
        "{}",
        ending(7)
    );
}

#[test]
fn other_programs_keep_their_own_names() {
    assert!(
        judge(foreign()).starts_with("mine: No violation in 1 transaction.\nChecked"),
        "{}",
        judge(foreign())
    );
    let split = foreign().replace(
        r#""local-commit", "transaction": "order-17", "node": "stock""#,
        r#""rollback", "transaction": "order-17", "node": "stock""#,
    );
    assert!(judge(&split).contains(
        "The first (transaction order-17): stock rolled back, though the decision was commit."
    ));
    let hasty = foreign().replacen(r#""yes": true"#, r#""yes": false"#, 1);
    assert!(
        judge(&hasty).contains("hub decided commit without a prepared Yes from bank."),
        "{}",
        judge(&hasty)
    );
    let value = |value| {
        format!(
            "{}{}",
            foreign(),
            json!({ "event": "final-value", "node": "bank", "item": "alice", "value": value })
        )
    };
    assert!(judge(&value(-30)).contains("No violation"));
    assert!(
        judge(&value(5)).contains("Item alice at bank ends as 5, not -30."),
        "{}",
        judge(&value(5))
    );
}

#[test]
fn a_history_as_windows_saves_it_is_the_same_history() {
    let text = format!(
        "\u{feff}{}",
        foreign().replace('\n', " \r\n\r\n").replace("-30", "-30.0")
    );
    let wide: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(
        [judge(&text), Judgement::of(&wide).unwrap().to_string()],
        [judge(foreign()), judge(foreign())]
    );
}

#[test]
fn bad_lines_are_named() {
    for (old, new, message) in [
        (
            r#""vote""#,
            r#""voet""#,
            r#"line 4: event: unknown event "voet"; did you mean "vote"?"#,
        ),
        (
            r#""yes": true"#,
            r#""yes": "y""#,
            r#"line 4: yes: found "y"; write true or false"#,
        ),
        (
            r#", "yes": true"#,
            "",
            "line 4: yes: is missing; this event needs it",
        ),
        (
            r#""version": 1"#,
            r#""version": 2"#,
            "line 1: version: format version 2 is from a newer commitlab; check it with one",
        ),
        (
            r#"17", "node": "bank""#,
            r#"17", "node": "bnak""#,
            "line 3: node: the transaction was submitted with no such fragment at this node",
        ),
    ] {
        assert_eq!(judge(&foreign().replacen(old, new, 1)), message);
    }
    assert!(judge(&foreign()[..foreign().len() - 4]).contains("the line is cut off"));
    assert!(
        judge("").contains("nothing to judge")
            && judge(STORM).starts_with("line 1: this is not JSON")
    );
    assert!(refusal(foreign()).contains("commitlab check"));
}

proptest! {
    #[test]
    fn no_shuffling_of_events_makes_the_checker_panic(moves in prop::collection::vec((0..9999_usize, 0..9999_usize, 0..3), 1..60), protocol in 0..3_usize) {
        static HISTORIES: std::sync::LazyLock<[String; 3]> = std::sync::LazyLock::new(|| ["co2pc", "dsgt", "ucm"].map(|protocol| {
            let crowded = "workload.transactions=6; workload.items=1; faults.fragment_failure=0.2; workload.local_pause=1s; run.duration=20";
            traced(&plan(SCENE, crowded), &Trace::new(protocol), TraceFormat::Jsonl)
        }));
        let mut lines = Vec::from_iter(HISTORIES[protocol].lines());
        let is_movable = |line: &str| !["submit", "header", "local\""].iter().any(|word| line.contains(&format!("\"event\":\"{word}")));
        for (from, to, way) in moves {
            let one = from % lines.len(); let other = to % lines.len();
            let from = one.min(other); let to = one.max(other);
            if is_movable(lines[from]) {
                if way > 0 {
                    lines.insert(to + 1, lines[from]);
                }
                if way < 2 {
                    lines.remove(from);
                }
            }
        }
        prop_assert!(Judgement::of(lines.join("\n").as_bytes()).is_ok());
    }
}
