//! The claims of the TAPCO paper's §4.1. DSGT is our reconstruction.

use super::evidence::{Evidence, Line};
use super::{Basis, Bound, Claim, Control, Paper, Setup};

const LOAD: Setup = Setup {
    preset: "tapco-load",
    changes: &["replications=8"],
};
const OFTEN: Setup = Setup {
    preset: "tapco-disconnection",
    changes: &["replications=8"],
};
const LONG: Setup = Setup {
    preset: "tapco-outage",
    changes: &["replications=8"],
};
/// The paper's loads begin at 10 transactions in flight.
const LOADS: &[&str] = &["10", "20", "30", "40"];

fn ratio(on: &Evidence, metric: &str) -> Line {
    on.line("tapco", metric) / on.line("dsgt", metric)
}

pub const PAPER: Paper = Paper {
    name: "TAPCO",
    protocol: "tapco",
    idea: "In an ad hoc network there is no server to put transactions in order. TAPCO, for transactional agents \
           for pervasive computing, groups the data sources by meaning into a tree, each of whose nodes lives on an \
           elected host, its centroid. A transaction travels as an agent to the lowest node that covers all its \
           data. Its sub-agents fix their place in one order on their way down, before they run, so nothing has to \
           be undone for a cycle, and the sources keep their own schedulers. Its rival, decentralized serialization \
           graph testing (DSGT), runs first and undoes later.",
    claims: &[
        Claim {
            id: "tapco-1",
            basis: Basis::Behaviour,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "Figure 4",
            says: "TAPCO's throughput is always above DSGT's.",
            on: LOAD,
            fitted: None,
            test: |on| {
                vec![
                    ratio(&on.at(LOADS), "throughput")
                        .is(Bound::Above(1.0), "TAPCO's throughput over DSGT's"),
                ]
            },
        },
        Claim {
            id: "tapco-2",
            basis: Basis::Behaviour,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "Figure 4",
            says: "TAPCO's throughput still rises at 40 transactions in flight.",
            on: LOAD,
            fitted: None,
            test: |on| {
                vec![
                    on.at(&["30", "40"])
                        .line("tapco", "throughput")
                        .rise()
                        .is(Bound::MORE, "Its throughput"),
                ]
            },
        },
        Claim {
            id: "tapco-3",
            basis: Basis::Behaviour,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "Figure 4",
            says: "With more load, TAPCO's local throughput falls, and so does DSGT's throughput.",
            on: LOAD,
            fitted: None,
            test: |on| {
                vec![
                    on.at(LOADS)
                        .line("tapco", "local_throughput")
                        .rise()
                        .is(Bound::LESS, "Local throughput"),
                    on.at(LOADS)
                        .line("dsgt", "throughput")
                        .rise()
                        .is(Bound::LESS, "DSGT's throughput"),
                ]
            },
        },
        Claim {
            id: "tapco-4",
            basis: Basis::Behaviour,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "Figure 5",
            says: "Response times rise with the load, and TAPCO's is about half of DSGT's.",
            on: LOAD,
            fitted: None,
            test: |on| {
                vec![
                    on.at(LOADS)
                        .line("tapco", "response_time")
                        .rise()
                        .is(Bound::MORE, "TAPCO's response time"),
                    on.at(LOADS)
                        .line("dsgt", "response_time")
                        .rise()
                        .is(Bound::MORE, "DSGT's response time"),
                    ratio(&on.at(LOADS), "response_time")
                        .is(Bound::ABOUT_HALF, "TAPCO's over DSGT's"),
                ]
            },
        },
        Claim {
            id: "tapco-5",
            basis: Basis::Behaviour,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "§4.1",
            says: "TAPCO owes that to running its parts side by side.",
            on: LOAD,
            fitted: None,
            test: |on| {
                let time = |label| on.at(&["10", "40"]).line(label, "response_time");
                let gain = time("tapco") / time("TAPCO, sequential");
                vec![gain.is(
                    Bound::ABOUT_HALF,
                    "Its response time over that of a sequential TAPCO",
                )]
            },
        },
        Claim {
            id: "tapco-6",
            basis: Basis::Behaviour,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "§4.1",
            says: "TAPCO's local transactions take next to no time.",
            on: LOAD,
            fitted: None,
            test: |on| {
                let time = |metric| on.at(LOADS).line("tapco", metric);
                let share = time("local_response_time") / time("response_time");
                vec![share.is(
                    Bound::Below(0.1),
                    "Their response time over that of global ones",
                )]
            },
        },
        Claim {
            id: "tapco-7",
            basis: Basis::Behaviour,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "§4.1",
            says: "DSGT sends fewer messages under a light load. Under a heavy one its count soars, and TAPCO's does not.",
            on: LOAD,
            fitted: None,
            test: |on| {
                let growth = |label| {
                    on.at(&["40"]).line(label, "messages") / on.at(&["10"]).line(label, "messages")
                };
                vec![
                    ratio(&on.at(&["10"]), "messages")
                        .is(Bound::Above(1.0), "TAPCO's messages over DSGT's"),
                    growth("dsgt").is(Bound::Above(2.0), "DSGT's messages"),
                    growth("tapco").is(Bound::SIMILAR, "TAPCO's messages"),
                ]
            },
        },
        Claim {
            id: "tapco-8",
            basis: Basis::Behaviour,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "Figure 6",
            says: "Response times rise as hosts drop out more often.",
            on: OFTEN,
            fitted: None,
            test: |on| {
                let fall = |label| on.at(&["50s", "800s"]).line(label, "response_time").rise();
                vec![
                    fall("tapco").is(Bound::LESS, "TAPCO's response time"),
                    fall("dsgt").is(Bound::LESS, "DSGT's"),
                ]
            },
        },
        Claim {
            id: "tapco-9",
            basis: Basis::Behaviour,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "Figure 6",
            says: "However often they do, TAPCO's response time is about half of DSGT's.",
            on: OFTEN,
            fitted: None,
            test: |on| {
                vec![
                    ratio(on, "response_time")
                        .is(Bound::ABOUT_HALF, "TAPCO's response time over DSGT's"),
                ]
            },
        },
        Claim {
            id: "tapco-10",
            basis: Basis::Behaviour,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "§4.1",
            says: "Longer outages lower the throughput of both.",
            on: LONG,
            fitted: None,
            test: |on| {
                let fall = |label| on.at(&["5s", "80s"]).line(label, "throughput").rise();
                vec![
                    fall("tapco").is(Bound::LESS, "TAPCO's throughput"),
                    fall("dsgt").is(Bound::LESS, "DSGT's"),
                ]
            },
        },
        Claim {
            id: "tapco-11",
            basis: Basis::Behaviour,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "§4.1",
            says: "Longer outages raise TAPCO's local throughput a little.",
            on: LONG,
            fitted: None,
            test: |on| {
                let rise = on
                    .at(&["5s", "80s"])
                    .line("tapco", "local_throughput")
                    .rise();
                vec![rise.is(Bound::MORE, "Local throughput")]
            },
        },
    ],
};
