//! The checker against an oracle that tries every serial order, and on correct histories with one thing made wrong.

use std::collections::{BTreeMap, BTreeSet};

use commitlab_core::report::Judgement;
use serde_json::{Value, json};

use super::generator::{Dialect, Dice, ITEMS, Schedule, Step, text};

/// Whether the committed transactions can run one after the other on a single copy, so that each read sees the version
/// that it saw, and each item's versions are installed in their order.
fn is_serializable(schedule: &Schedule) -> bool {
    fn extend(schedule: &Schedule, left: &[usize], store: [usize; ITEMS]) -> bool {
        let runs_first = |next: &usize| {
            let mut after = store;
            for step in schedule.of(*next) {
                if step.writes {
                    after[step.item] = step.version;
                } else if after[step.item] != step.version {
                    return false;
                }
            }
            let others = Vec::from_iter(left.iter().copied().filter(|other| other != next));
            (0..ITEMS).all(|item| after[item] >= store[item]) && extend(schedule, &others, after)
        };
        left.is_empty() || left.iter().any(runs_first)
    }
    extend(
        schedule,
        &Vec::from_iter((0..schedule.commits.len()).filter(|own| schedule.commits[*own])),
        [0; ITEMS],
    )
}

/// As (from, to, kind).
type Edges = BTreeSet<(usize, usize, &'static str)>;

/// Adya's definitions, word for word: the dependencies, and the reads that are wrong by themselves.
fn definitions(schedule: &Schedule) -> (Edges, BTreeSet<(usize, &'static str)>) {
    let is_final = |write: &Step| {
        !schedule
            .of(write.transaction)
            .any(|own| own.writes && own.item == write.item && own.version > write.version)
    };
    let installed = |item: usize| {
        let writes = schedule
            .steps
            .iter()
            .filter(move |step| step.writes && step.item == item);
        writes.filter(|write| schedule.commits[write.transaction] && is_final(write))
    };
    let next = |step: &Step| {
        installed(step.item)
            .filter(|own| own.version > step.version)
            .min_by_key(|own| own.version)
    };
    let mut edges = BTreeSet::new();
    let mut wrong = BTreeSet::new();
    for write in (0..ITEMS).flat_map(installed) {
        edges.extend(next(write).map(|next| (write.transaction, next.transaction, "ww")));
    }
    for (index, read) in schedule.steps.iter().enumerate() {
        let reader = read.transaction;
        if read.writes || !schedule.commits[reader] {
            continue;
        }
        let wrote_it = |step: &&Step| step.writes && step.item == read.item;
        let own = schedule.steps[..index]
            .iter()
            .filter(wrote_it)
            .rfind(|step| step.transaction == reader);
        let write = schedule
            .steps
            .iter()
            .filter(wrote_it)
            .find(|step| step.version == read.version);
        if write.is_some_and(|write| !schedule.commits[write.transaction]) {
            wrong.insert((reader, "G1a"));
        } else if own.is_some() || write.is_some_and(|write| write.transaction == reader) {
            if own != write {
                wrong.insert((reader, "internal"));
            }
        } else if write.is_some_and(|write| !is_final(write)) {
            wrong.insert((reader, "G1b"));
        } else {
            edges.extend(write.map(|write| (write.transaction, reader, "wr")));
            edges.extend(next(read).map(|next| (reader, next.transaction, "rw")));
        }
    }
    edges.retain(|edge| edge.0 != edge.1);
    (edges, wrong)
}

/// A cycle's gravity and name.
fn class(kinds: &[&str]) -> (usize, &'static str) {
    match kinds.iter().filter(|kind| **kind == "rw").count() {
        0 if !kinds.contains(&"wr") => (0, "G0"),
        0 => (1, "G1c"),
        1 => (2, "G-single"),
        _ => (3, "G2"),
    }
}

/// Of all simple cycles that go on from a path, the gravest and then the shortest.
fn gravest(
    edges: &Edges,
    path: &[usize],
    kinds: &[&str],
) -> Option<((usize, &'static str), usize)> {
    let onward = edges
        .iter()
        .filter(|edge| Some(&edge.0) == path.last())
        .filter_map(|&(_, to, kind)| {
            let kinds = [kinds, &[kind]].concat();
            if to == path[0] {
                Some((class(&kinds), kinds.len()))
            } else if path.contains(&to) {
                None
            } else {
                gravest(edges, &[path, &[to]].concat(), &kinds)
            }
        });
    onward.min()
}

fn judge(lines: &[Value]) -> Value {
    json!(
        Judgement::of(text(lines).as_bytes())
            .unwrap_or_else(|error| panic!("{error}\n{}", text(lines)))
    )
}

fn number(name: &Value) -> usize {
    name.as_str().unwrap().parse().unwrap()
}

/// Returns how often each anomaly was named, and under "none" how often a history was serializable.
fn agree(seeds: std::ops::Range<u64>) -> BTreeMap<String, usize> {
    let mut counts = BTreeMap::new();
    for seed in seeds {
        let mut dice = Dice(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let schedule = Schedule::random(&mut dice);
        let lines = Dialect::random(&mut dice).write(&schedule);
        let verdict = judge(&lines);
        let context = || format!("seed {seed}\n{}{verdict:#}", text(&lines));
        let findings = verdict["findings"].as_array().unwrap();
        assert_eq!(
            findings.is_empty(),
            is_serializable(&schedule),
            "{}",
            context()
        );
        let Some(finding) = findings.first() else {
            *counts.entry("none".into()).or_default() += 1;
            continue;
        };
        assert!(
            findings.len() == 1 && finding["property"] == "serializability",
            "{}",
            context()
        );

        let (edges, wrong) = definitions(&schedule);
        let cyclic =
            (0..schedule.commits.len()).filter(|own| gravest(&edges, &[*own], &[]).is_some());
        let guilty = BTreeSet::from_iter(cyclic.chain(wrong.iter().map(|own| own.0)));
        let offenders = finding["offenders"].as_array().unwrap();
        let mut listed = Vec::from_iter(offenders.iter().map(|own| number(&own["transaction"])));
        listed.sort();
        assert_eq!(listed, Vec::from_iter(guilty), "{}", context());
        for offender in offenders {
            let transaction = number(&offender["transaction"]);
            let anomaly = offender["anomaly"].as_str().unwrap();
            *counts.entry(anomaly.into()).or_default() += 1;
            if wrong.iter().any(|own| own.0 == transaction) {
                assert!(wrong.contains(&(transaction, anomaly)), "{}", context());
                continue;
            }
            let cycle = offender["cycle"].as_array().unwrap();
            let kinds = Vec::from_iter(
                cycle
                    .iter()
                    .map(|step| step["dependency"].as_str().unwrap()),
            );
            assert_eq!(
                gravest(&edges, &[transaction], &[]),
                Some((class(&kinds), cycle.len())),
                "{}",
                context()
            );
            assert_eq!(class(&kinds).1, anomaly, "{}", context());
            let mut at = transaction;
            for (step, kind) in cycle.iter().zip(kinds) {
                assert!(
                    number(&step["from"]) == at && edges.contains(&(at, number(&step["to"]), kind)),
                    "{}",
                    context()
                );
                at = number(&step["to"]);
            }
            assert_eq!(at, transaction, "{}", context());
        }
    }
    counts
}

fn assert_varied(counts: &BTreeMap<String, usize>) {
    println!("{counts:?}");
    for kind in ["G0", "G1a", "G1b", "G1c", "G-single", "G2", "internal"] {
        assert!(counts.get(kind) > Some(&50), "{counts:?}");
    }
    assert!((15_000..40_000).contains(&counts["none"]), "{counts:?}");
}

#[test]
fn the_checker_agrees_with_every_serial_order_on_the_first_50_000_histories() {
    assert_varied(&agree(0..50_000));
}

#[test]
fn the_checker_agrees_with_every_serial_order_on_the_second_50_000_histories() {
    assert_varied(&agree(50_000..100_000));
}

/// The negative control: with only the order of the lines to go by, the oracle is contradicted both ways.
#[test]
fn the_order_of_the_lines_alone_does_not_pass_that_test() {
    let mut errors = [0, 0];
    for seed in 0..1000 {
        let schedule = Schedule::random(&mut Dice(seed));
        let mut lines = Dialect::default().write(&schedule);
        lines.retain(|line| line["event"] != "final-value");
        for line in &mut lines {
            line.as_object_mut()
                .unwrap()
                .retain(|key, _| !["version", "value", "new"].contains(&key.as_str()));
        }
        let is_right = is_serializable(&schedule);
        errors[usize::from(is_right)] +=
            usize::from(is_right != (judge(&lines)["violations"] == 0));
    }
    assert!(errors[0] > 20 && errors[1] > 20, "{errors:?}");
}

/// What is done to a line of which event, and the property that this must break.
type Mutation = (&'static str, fn(&mut Vec<Value>, usize), &'static str);

fn changed(line: &Value, key: &str, value: Value) -> Value {
    let mut line = line.clone();
    line[key] = value;
    line
}

const MUTATIONS: [Mutation; 15] = [
    (
        "vote",
        |lines, at| lines[at]["yes"] = json!(false),
        "validity",
    ),
    (
        "vote",
        |lines, at| lines.insert(at + 1, changed(&lines[at], "yes", json!(false))),
        "validity",
    ),
    (
        "vote",
        |lines, at| lines.insert(at, changed(&lines[at], "yes", json!(false))),
        "validity",
    ),
    (
        "vote",
        |lines, at| lines.insert(lines.len() - 1, changed(&lines[at], "yes", json!(false))),
        "stability",
    ),
    (
        "prepare",
        |lines, at| {
            lines.remove(at);
        },
        "validity",
    ),
    (
        "prepare",
        |lines, at| lines.insert(at + 2, changed(&lines[at], "event", json!("rollback"))),
        "stability",
    ),
    (
        "decide",
        |lines, at| lines[at]["outcome"] = json!("abort"),
        "atomicity",
    ),
    (
        "decide",
        |lines, at| lines.insert(at + 1, changed(&lines[at], "outcome", json!("abort"))),
        "stability",
    ),
    ("decide", |lines, at| lines.swap(at, at + 1), "atomicity"),
    (
        "local-commit",
        |lines, at| lines[at]["event"] = json!("rollback"),
        "atomicity",
    ),
    (
        "local-commit",
        |lines, at| lines.insert(at, lines[at].clone()),
        "atomicity",
    ),
    (
        "local-commit",
        |lines, at| lines.insert(at + 1, changed(&lines[at], "event", json!("rollback"))),
        "stability",
    ),
    (
        "read",
        |lines, at| lines[at]["value"] = json!(777),
        "values",
    ),
    (
        "read",
        |lines, at| {
            lines[at] = changed(
                &changed(&lines[at], "version", json!(77)),
                "value",
                json!(7),
            )
        },
        "values",
    ),
    (
        "final-value",
        |lines, at| lines[at]["value"] = json!(777),
        "final-values",
    ),
];

#[test]
fn a_correct_history_with_one_thing_made_wrong_fails() {
    let mut tried = [0; MUTATIONS.len()];
    for seed in 0..1500 {
        let mut dice = Dice(seed);
        let schedule = Schedule::random(&mut dice);
        let writes_at = |own: usize, node: usize| {
            schedule
                .of(own)
                .any(|step| step.writes && step.item % 2 == node)
        };
        let is_fit =
            |own: &usize| schedule.commits[*own] && writes_at(*own, 0) && writes_at(*own, 1);
        let Some(victim) = (0..schedule.commits.len()).find(is_fit) else {
            continue;
        };
        if !is_serializable(&schedule) {
            continue;
        }
        let correct = Dialect::default().write(&schedule);
        for (number, (event, mutate, property)) in MUTATIONS.into_iter().enumerate() {
            let is_target = |line: &Value| {
                line["event"] == event
                    && (line["transaction"] == victim || line["transaction"].is_null())
            };
            for at in (0..correct.len()).filter(|at| is_target(&correct[*at])) {
                let mut lines = correct.clone();
                mutate(&mut lines, at);
                let verdict = judge(&lines);
                let is_found = verdict["findings"]
                    .as_array()
                    .unwrap()
                    .iter()
                    .any(|own| own["property"] == property);
                assert!(
                    is_found && verdict["violations"] != 0,
                    "mutation {number}\n{}{verdict:#}",
                    text(&lines)
                );
                tried[number] += 1;
            }
        }
    }
    assert!(tried.iter().all(|count| *count >= 10), "{tried:?}");
}
