//! Throughput under each kind of arrival, against Little's law and against commits counted in a history.

use std::collections::BTreeMap;

use commitlab_core::experiment::Plan;
use commitlab_core::model::{Event, Outcome};

use crate::support::*;

/// A server runs each transaction by itself, with no message and no conflict.
const ALONE: &str = r#"
    protocols = ["2pc"]
    replications = 1
    nodes = { mobile = 0, fixed = 1, stations = 1 }
    timing.server = "0.1s"
    workload = { initiator = "fixed", mobile_participants = 0, fixed_participants = 0, conflicts = false }
"#;
const CLOSED: &str = "workload.arrivals=closed; workload.in_flight=500";

fn throughput(settings: &str) -> f64 {
    plan(ALONE, settings).run(0).measures["throughput"]
}

#[track_caller]
fn assert_near(measured: f64, expected: f64, tolerance: f64, settings: &str) {
    assert!(
        (measured / expected - 1.0).abs() < tolerance,
        "{measured}, not {expected}, with {settings}"
    );
}

/// When each transaction was submitted, and when it was first decided to commit, in seconds.
struct Lives(Vec<(f64, Option<f64>)>);

impl Lives {
    fn of(plan: &Plan) -> Self {
        let mut lives = BTreeMap::new();
        for (time, event) in record(plan, "2pc") {
            match event {
                Event::Submit { attempt, .. } => {
                    lives
                        .entry(attempt.transaction)
                        .or_insert((time.as_seconds(), None));
                }
                Event::Decide {
                    attempt,
                    outcome: Outcome::Commit,
                    ..
                } => {
                    lives
                        .get_mut(&attempt.transaction)
                        .unwrap()
                        .1
                        .get_or_insert(time.as_seconds());
                }
                _ => {}
            }
        }
        Self(lives.into_values().collect())
    }

    fn mean_in_flight(&self, from: f64, until: f64) -> f64 {
        let overlap = |(submitted, committed): &(f64, Option<f64>)| {
            committed.unwrap().min(until) - submitted.max(from)
        };
        self.0
            .iter()
            .map(overlap)
            .filter(|seconds| *seconds > 0.0)
            .sum::<f64>()
            / (until - from)
    }

    fn commits_per_second(&self, from: f64, until: f64) -> f64 {
        let commits = self
            .0
            .iter()
            .filter_map(|life| life.1)
            .filter(|time| (from..until).contains(time));
        commits.count() as f64 / (until - from)
    }
}

#[test]
fn five_hundred_in_flight_for_a_tenth_of_a_second_make_five_thousand_however_many_there_are() {
    for more in [
        "workload.transactions=500",
        "workload.transactions=501",
        "workload.transactions=1000",
        "workload.transactions=1100",
        "workload.transactions=10000",
        "workload.transactions=3000; run.warmup=0.15s",
        "workload.transactions=100000; run.duration=1s",
        "workload.transactions=100000; run.duration=0.55s; run.warmup=0.15s",
        "workload.transactions=100000; run.duration=0.5s; run.warmup=0.2s",
    ] {
        assert_near(throughput(&format!("{CLOSED}; {more}")), 5000.0, 1e-9, more);
    }
}

#[test]
fn with_closed_arrivals_those_in_flight_are_throughput_times_response_and_think() {
    for (times, think) in [
        ("timing.server=0.05..0.15s", 0.0),
        ("timing.server=0..1s", 0.0),
        ("workload.think=0.3s", 0.3),
        ("timing.server=0..1s; workload.think=0..2s", 1.0),
        (
            "workload.conflicts=true; workload.items=100; workload.operations=1; workload.reads=0",
            0.0,
        ),
    ] {
        let settings = format!("{CLOSED}; {times}; workload.transactions=1000");
        let measures = plan(ALONE, &settings).run(0).measures;
        assert_near(
            measures["throughput"] * (measures["response_time"] + think),
            500.0,
            1e-9,
            &settings,
        );
    }
}

/// The short run has two transactions for each client, so most of it is its start and its end.
#[test]
fn a_short_closed_run_has_the_throughput_that_is_counted_in_the_middle_of_a_long_one() {
    for more in [
        "timing.server=0.5..1.5s",
        "timing.server=0..1s; workload.think=0..1s",
        "timing.server=0.5..1.5s; faults.fragment_failure=0.2",
        "timing.server=0.5..1.5s; faults.fragment_failure=0.1; options.resubmits=1; options.backoff=1s",
    ] {
        let settings = format!("{CLOSED}; {more}");
        let counted = Lives::of(&plan(
            ALONE,
            &format!("{settings}; workload.transactions=8000"),
        ))
        .commits_per_second(4.0, 14.0);
        assert_near(
            throughput(&format!("{settings}; workload.transactions=1000")),
            counted,
            0.06,
            more,
        );
        let timed =
            format!("{settings}; workload.transactions=100000; run.warmup=4s; run.duration=8s");
        assert_near(throughput(&timed), counted, 0.04, more);
    }
}

#[test]
fn with_poisson_arrivals_those_in_flight_are_throughput_times_response() {
    let poisson = "workload.rate=200; timing.server=0.5..1.5s; workload.transactions=4000";
    let in_flight = Lives::of(&plan(ALONE, poisson)).mean_in_flight(2.0, 18.0);
    let response = plan(ALONE, poisson).run(0).measures["response_time"];
    // In the last, a fifth of what is submitted after the warm-up is still in flight at the end.
    for more in ["", "run.warmup=5s", "run.warmup=5s; run.duration=10s"] {
        assert_near(
            throughput(&format!("{poisson}; {more}")) * response,
            in_flight,
            0.06,
            more,
        );
    }
}

#[test]
fn in_a_batch_those_in_flight_are_throughput_times_response() {
    for more in [
        "timing.server=0..1s",
        "workload.conflicts=true; workload.items=20; workload.operations=1",
    ] {
        let plan = plan(
            ALONE,
            &format!("workload.arrivals=batch; workload.transactions=300; {more}"),
        );
        let lives = Lives::of(&plan);
        let end = lives.0.iter().filter_map(|life| life.1).fold(0.0, f64::max);
        let measures = plan.run(0).measures;
        assert_near(
            measures["throughput"] * measures["response_time"],
            lives.mean_in_flight(0.0, end),
            1e-9,
            more,
        );
    }
}

#[test]
fn the_time_counts_in_which_every_client_waits() {
    // Ten commit in the first second, and then the only client waits for a message that takes an hour.
    let settings = "workload.arrivals=closed; workload.in_flight=1; workload.transactions=100; run.duration=100s; \
                    timing.wired=0s; nodes.fixed=2; workload.fixed_participants=1; options.vote_timeout=2h; \
                    faults.script=[{ action = 'delay', transaction = 11, duration = '1h' }]";
    assert_near(throughput(settings), 10.0 / 100.0, 1e-9, settings);
}

#[test]
fn local_throughput_is_one_for_each_pause_and_run_under_every_kind_of_arrival() {
    for arrivals in [
        "poisson",
        "closed; workload.in_flight=1; workload.think=1s",
        "closed; run.duration=20s; workload.think=10s",
    ] {
        let settings = format!(
            "workload.local_pause=0.4s; workload.read_only=1; workload.arrivals={arrivals}"
        );
        assert_near(
            plan(ALONE, &settings).run(0).measures["local_throughput"],
            2.0,
            0.01,
            arrivals,
        );
    }
}

/// PPTC's initiator stays in doubt for ever if its submission is lost, and its client goes on to the next.
#[test]
fn a_transaction_that_is_stuck_with_nothing_pending_holds_no_client() {
    let settings =
        "protocols=pptc; workload.arrivals=closed; workload.in_flight=1; workload.conflicts=false";
    let lost = script(
        "{ action = 'drop', transaction = 1, kind = 'submit' }, { action = 'drop', transaction = 1, kind = 'vote' }",
    );
    let stuck = plan(
        SCENE,
        &format!("{settings}; workload.transactions=10; {lost}"),
    )
    .run(0)
    .measures;
    let plain = plan(SCENE, &format!("{settings}; workload.transactions=1"))
        .run(0)
        .measures;
    // Its vote would have arrived after 0.7 s.
    assert_eq!(stuck["stuck"], 1.0);
    assert_near(
        stuck["throughput"],
        9.0 / (0.7 + 9.0 / plain["throughput"]),
        1e-9,
        settings,
    );
}
