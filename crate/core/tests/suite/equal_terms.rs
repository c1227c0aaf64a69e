//! What the contest on equal terms is judged by: clean commits, and the front of two metrics.

use std::collections::BTreeSet;

use commitlab_core::experiment::Results;
use commitlab_core::report::{Fronts, MetricPair};
use serde_json::{Value, json};

use crate::support::*;

#[test]
fn a_commit_that_is_broken_stuck_or_lost_is_not_clean() {
    let rates = |protocol, faults: &str| {
        let run = scene(protocol, faults);
        [
            run.measures["commit_rate"],
            run.measures["clean_commit_rate"],
        ]
    };
    let crash = script("{ action = 'crash', node = 'm2', at = '1.2s', duration = '30s' }");
    let lost_phone = script("{ action = 'lose', node = 'm2', at = '1.2s' }");
    let lost_decision = dropping("decision", "m2");
    for (flawed, faults) in [
        ("ft-pptc", crash),
        ("ft-pptc", lost_phone),
        ("pptc", lost_decision),
    ] {
        assert_eq!(rates(flawed, &faults), [1.0, 0.0], "{faults}");
        assert_eq!(rates("ft-pptc-rec", &faults), [1.0, 1.0], "{faults}");
    }
}

#[test]
fn a_dirty_commit_is_not_clean_and_a_broken_abort_takes_nothing_away() {
    let crowded = "protocols=saga; replications=1; workload.items=5; workload.transactions=300; faults.fragment_failure=0.05";
    let run = plan("", crowded).run(0);
    let [all, dirty, clean] =
        ["commit_rate", "dirty_commit_rate", "clean_commit_rate"].map(|name| run.measures[name]);
    assert!(dirty > 0.0 && (all - dirty - clean).abs() < 1e-9);

    let run = plan(
        "",
        &format!("{crowded}; workload.conflicts=false; workload.compensable=0"),
    )
    .run(0);
    assert!(run.measures["violations"] > 0.0);
    assert_eq!(
        run.measures["clean_commit_rate"],
        run.measures["commit_rate"]
    );
}

const CONTENDERS: [&str; 7] = [
    "2pc",
    "ucm",
    "ft-pptc",
    "ft-pptc-rec",
    "tcot",
    "saga",
    "tcc",
];

fn contest() -> Results {
    preset(
        "all-protocols",
        &format!(
            "protocols={}; workload.transactions=30",
            CONTENDERS.join(",")
        ),
    )
}

fn fronts(results: &Results, x: &str, y: &str) -> Value {
    json!(Fronts::new(results, &MetricPair::new(x, y).unwrap()).unwrap())
}

#[test]
fn the_front_is_what_a_comparison_of_every_pair_of_protocols_leaves() {
    let results = contest();
    // Each metric, with 1 if more of it is better.
    let metrics = [
        ("clean_commit_rate", 1.0),
        ("throughput", 1.0),
        ("abort_rate", -1.0),
        ("blocking_time", -1.0),
        ("wireless_bytes", -1.0),
        ("forced_writes", -1.0),
    ];
    let mut sizes = BTreeSet::new();
    for x in metrics {
        for y in metrics {
            let fronts = fronts(&results, x.0, y.0);
            for (point, front) in fronts["points"].as_array().unwrap().iter().enumerate() {
                let merits = |label| {
                    let merit = |(metric, sign): (&str, f64)| {
                        Some(sign * results.estimates(label, metric)[point].mean?)
                    };
                    merit(x).zip(merit(y))
                };
                let is_unbeaten = |label: &&'static str| {
                    let Some(own) = merits(label) else {
                        return false;
                    };
                    let mut others = CONTENDERS.into_iter().filter_map(merits);
                    !others.any(|other| other != own && other.0 >= own.0 && other.1 >= own.1)
                };
                let expected = BTreeSet::from_iter(CONTENDERS.into_iter().filter(is_unbeaten));
                let standings = front["protocols"].as_array().unwrap().iter();
                let on_front = standings.filter(|own| own["on_front"] == true);
                let found =
                    BTreeSet::from_iter(on_front.map(|own| own["protocol"].as_str().unwrap()));
                assert_eq!(found, expected, "{x:?} and {y:?} at point {point}");
                sizes.insert(found.len());
            }
        }
    }
    assert!(sizes.contains(&1) && sizes.contains(&3));
}

#[test]
fn a_defeat_by_chance_is_called_noise() {
    // UCM and M-2PC block alike, but for the delays that they draw.
    let results = results(
        "protocols=2pc,3pc,ucm,m-2pc; replications=3; workload.transactions=30; connectivity.disconnection=0",
    );
    let fronts = fronts(&results, "blocking_time", "blocking_time");
    let standings = fronts["points"][0]["protocols"].as_array().unwrap();
    let is_noise = |label: &str| {
        &standings
            .iter()
            .find(|own| own["protocol"] == label)
            .unwrap()["within_noise"]
    };
    assert_eq!(is_noise("3pc"), false);
    assert!(is_noise("ucm") == true || is_noise("m-2pc") == true);
}

#[test]
fn a_front_needs_two_known_metrics_that_have_values() {
    let refusal = MetricPair::new("blocking", "commit_rat")
        .err()
        .unwrap()
        .to_string();
    assert!(refusal.contains("unknown metric"), "{refusal}");
    let results = results("protocols=2pc; replications=1; workload.transactions=5");
    let pair = MetricPair::new("local_throughput", "commit_rate").unwrap();
    let refusal = Fronts::new(&results, &pair).err().unwrap().to_string();
    assert!(refusal.contains("choose other metrics"), "{refusal}");
}
