//! Paired differences, replicating to a precision, and shards of both.

use commitlab_core::experiment::{Part, Results, Shard};
use commitlab_core::protocols::Registry;

use crate::support::*;

const SWEEP: &str = "replications = 4\nprotocols = ['2pc', 'm-2pc']\nworkload.transactions = 50\nsweep.'connectivity.disconnection' = [0, 0.02, 0.1]";

#[test]
fn a_difference_is_taken_replication_by_replication() {
    let plan = plan(SWEEP, "view.baseline=M-2PC; connectivity.disconnection=0.1");
    let value = |number: usize| plan.run(number).measures["blocking_time"];
    let differences = Vec::from_iter(
        (0..4).map(|replication| value(2 * replication) - value(2 * replication + 1)),
    );
    let mean = differences.iter().sum::<f64>() / 4.0;
    let margin = 3.182_446
        * (differences
            .iter()
            .map(|own| (own - mean) * (own - mean))
            .sum::<f64>()
            / 12.0)
            .sqrt();
    let results = Results::of(plan);
    let csv = results.to_csv();
    let row = csv
        .lines()
        .find_map(|line| line.strip_prefix("2pc,difference.blocking_time,"))
        .unwrap();
    let figures = row.split(',').map(|figure| figure.parse::<f64>().unwrap());
    assert!(
        figures
            .zip([mean, mean - margin, mean + margin, 4.0])
            .all(|(own, expected)| (own - expected).abs() < 1e-9),
        "{row}"
    );
    assert!(!csv.contains("m-2pc,difference"));
    // M-2PC has agents to talk to, and 2PC none.
    let fewer = Results::of(crate::support::plan(
        SWEEP,
        "view.baseline=m-2pc; view.charts=messages",
    ))
    .differences()
    .unwrap()
    .1;
    assert!(
        fewer
            .to_string()
            .lines()
            .skip(1)
            .all(|line| line.contains('−') && line.ends_with(" *")),
        "{fewer}"
    );
}

#[test]
fn each_point_gets_the_replications_that_its_precision_takes() {
    let results = Results::of(plan(SWEEP, "run.precision=3%"));
    let estimates = results.estimates("2pc", "commit_rate");
    assert!(
        estimates
            .iter()
            .all(|own| own.ci_high.unwrap() - own.mean.unwrap() <= 0.03),
        "{estimates:?}"
    );
    assert!(
        estimates[0].n == 4 && estimates[2].n > 10 && results.shortfall().is_none(),
        "{estimates:?}"
    );
    let fixed = Results::of(plan(SWEEP, &format!("replications={}", estimates[2].n)));
    assert_eq!(fixed.estimates("2pc", "commit_rate")[2], estimates[2]);
    let short = Results::of(plan(SWEEP, "run.precision=0.1%; run.most_replications=7"));
    assert!(
        short
            .shortfall()
            .unwrap()
            .starts_with("at 2 of 3 points, 7 replications")
            && short.fingerprint().is_some()
    );
}

#[test]
fn shards_stop_at_the_same_precision_as_a_whole_run() {
    let plan = plan(SWEEP, "run.precision=3%");
    let part = |text: &str| {
        let shard = text.parse::<Shard>().unwrap();
        let mut results = Results::new(plan.clone());
        let mut runs = Vec::new();
        while let Some(number) = results
            .wanted()
            .into_iter()
            .rfind(|number| shard.has(&plan, *number))
        {
            results.add(number, plan.run(number));
            runs.push((number, plan.run(number)));
        }
        (
            text.to_owned(),
            Part::parse(Part::new(&plan, shard, runs).to_json().as_bytes()).unwrap(),
        )
    };
    let merged = Part::merge(
        ["4/4", "2/4", "1/4", "3/4"].map(part).into(),
        &Registry::default(),
    )
    .unwrap();
    assert_eq!(merged.to_json(), Results::of(plan).to_json());
}
