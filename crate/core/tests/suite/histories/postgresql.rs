//! Histories that were recorded from PostgreSQL 15, with two databases, `PREPARE TRANSACTION` and a thread for each
//! transaction. A file's name has the isolation level (read committed, repeatable read or serializable), and what serves
//! as a version. Every item starts at 100, and no value is written twice.

use std::collections::BTreeMap;

use commitlab_core::report::Judgement;
use serde_json::{Value, json};

use super::generator::text;

/// Whether these transactions can run one after the other, see the values that they saw, and leave the final ones.
fn has_serial_order(lines: &[Value], left: &[&Value], store: &BTreeMap<String, Value>) -> bool {
    let holds = |store: &BTreeMap<String, Value>, line: &Value| {
        *store.get(&line["item"].to_string()).unwrap_or(&json!(100)) == line["value"]
    };
    if left.is_empty() {
        return lines
            .iter()
            .filter(|line| line["event"] == "final-value")
            .all(|line| holds(store, line));
    }
    left.iter().any(|next| {
        let mut store = store.clone();
        for line in lines.iter().filter(|line| line["transaction"] == **next) {
            if line["event"] == "write" {
                store.insert(line["item"].to_string(), line["new"].clone());
            } else if line["event"] == "read" && !holds(&store, line) {
                return false;
            }
        }
        has_serial_order(
            lines,
            &Vec::from_iter(left.iter().copied().filter(|other| other != next)),
            &store,
        )
    })
}

#[test]
fn the_checker_agrees_with_every_serial_order_on_histories_from_postgresql() {
    for (name, anomaly) in [
        ("serial-rc-xmin", None),
        ("serial-rr-sequence", None),
        ("serial-ser-counter", None),
        ("lost-update-rc-counter", Some("G-single")),
        ("read-skew-rc-xmin", Some("G-single")),
        // Each database is serializable by itself.
        ("write-skew-ser-sequence", Some("G2")),
    ] {
        let path = format!(
            "{}/tests/fixtures/postgresql/{name}.jsonl",
            env!("CARGO_MANIFEST_DIR")
        );
        let file = std::fs::read_to_string(path).unwrap();
        let mut lines =
            Vec::<Value>::from_iter(file.lines().map(|line| serde_json::from_str(line).unwrap()));
        let commits = lines.iter().filter(|line| line["outcome"] == "commit");
        let committed = Vec::from_iter(commits.map(|line| &line["transaction"]));
        assert_eq!(
            has_serial_order(&lines, &committed, &BTreeMap::new()),
            anomaly.is_none(),
            "{name}"
        );

        // The versions alone must do as well.
        for unlogged in [&[][..], &["old", "new", "value"]] {
            lines.retain(|line| unlogged.is_empty() || line["event"] != "final-value");
            for line in &mut lines {
                line.as_object_mut()
                    .unwrap()
                    .retain(|key, _| !unlogged.contains(&key.as_str()));
            }
            let verdict = json!(Judgement::of(text(&lines).as_bytes()).unwrap());
            let findings = verdict["findings"].as_array().unwrap().iter();
            let found = Vec::from_iter(findings.map(|own| own["offenders"][0]["anomaly"].as_str()));
            assert_eq!(
                found,
                Vec::from_iter(anomaly.map(Some)),
                "{name} {verdict:#}"
            );
        }
    }
}
