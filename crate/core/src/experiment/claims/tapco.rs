//! The claims of the TAPCO paper. DSGT is our reconstruction.

use super::evidence::{Evidence, Line};
use super::{Basis, Blame, Bound, Claim, Control, Failure, Paper, Setup};

/// The paper's loads go from 10 to 40 transactions in flight.
const LOAD: Setup = Setup {
    preset: "tapco-load",
    changes: &[
        "replications=5",
        "run.duration=500s",
        "sweep workload.in_flight=10,20,30,40",
    ],
};
/// A short run ends before DSGT's slowest transactions do, and so understates its response time.
const LASTING_LOAD: Setup = Setup {
    preset: "tapco-load",
    changes: &[
        "replications=5",
        "run.duration=1800s",
        "sweep workload.in_flight=10,20,30,40",
    ],
};
const LASTING_OFTEN: Setup = Setup {
    preset: "tapco-disconnection",
    changes: &["replications=4", "run.duration=1500s"],
};
const OFTEN: Setup = Setup {
    preset: "tapco-disconnection",
    changes: &[],
};
const LONG: Setup = Setup {
    preset: "tapco-outage",
    changes: &[],
};
const SEQUENTIAL: &str = "TAPCO, sequential";
const NONE: Bound = Bound::Between(0.0, 0.0);

const SWAPPED: Control = Control {
    what: "TAPCO and DSGT are swapped",
    changes: &[
        "protocols=[{ name = \"dsgt\", label = \"tapco\" }, { name = \"tapco\", label = \"dsgt\" }]",
    ],
};
const NO_CONFLICTS: Control = Control {
    what: "no two transactions share an item",
    changes: &["workload.conflicts=false"],
};
const ONE_AT_A_TIME: Control = Control {
    what: "TAPCO runs its parts one at a time",
    changes: &["options.sequential=true", "options.source_timeout=600s"],
};

/// The paper gives no radio range, and does not say which scheduler its simulated sources have.
const ASSUMED: &[&str] = &["connectivity.range=600", "sites.scheduler=timestamps"];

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
            id: "tapco-serializable",
            place: "§3.1 and §5",
            says: "The global order keeps transactions serializable, whatever the sources' schedulers and local \
                   transactions.",
            basis: Basis::Behaviour,
            on: Setup {
                preset: "tapco-load",
                changes: &[
                    "replications=5",
                    "workload.in_flight=20",
                    "run.duration=400s",
                    "sweep sites.scheduler=locking,timestamps,mixed,unknown",
                ],
            },
            fitted: None,
            test: |on| {
                vec![
                    on.line("tapco", "violations")
                        .is(NONE, "Broken transactions"),
                    on.line("tapco", "throughput").is(Bound::MORE, "Throughput"),
                ]
            },
            control: Control {
                what: "there is no global order",
                changes: &["options.ordering=false"],
            },
            assumed: &["connectivity.range=600", "options.turn_wait=0s"],
            failure: None,
        },
        Claim {
            id: "tapco-acid-when-disconnected",
            place: "§3.2.2 and §5",
            says: "TAPCO keeps the ACID properties, however its hosts disconnect.",
            basis: Basis::Behaviour,
            on: Setup {
                preset: "tapco-outage",
                changes: &[
                    "protocols=tapco",
                    "replications=10",
                    "connectivity.spacing=200s",
                    "run.duration=1500s",
                    "sweep connectivity.outage=10s,40s,80s",
                ],
            },
            fitted: None,
            test: |on| {
                vec![
                    on.line("tapco", "violations")
                        .is(NONE, "Broken transactions"),
                ]
            },
            control: Control {
                what: "a prepared sub-agent waits only 1 s for its agent",
                changes: &["options.agent_timeout=1s"],
            },
            assumed: &["options.agent_timeout", "options.variant=repaired"],
            failure: Some(Failure {
                why: "§3.2.2.2 has a prepared sub-agent abort if its agent stays away, though the agent may have \
                      committed and told the others.",
                lies_with: Blame::Paper,
            }),
        },
        Claim {
            id: "tapco-no-cascade",
            place: "§1 and §4.1",
            says: "No abort cascades, as nobody reads what may still be undone.",
            basis: Basis::Behaviour,
            on: LOAD,
            fitted: None,
            test: |on| {
                vec![
                    on.line("tapco", "exposed_reads")
                        .is(NONE, "Reads of work that is later undone"),
                    on.line("tapco", "compensations").is(NONE, "Compensations"),
                ]
            },
            control: SWAPPED,
            assumed: ASSUMED,
            failure: None,
        },
        Claim {
            id: "tapco-user-may-leave",
            place: "§1 and §3.1",
            says: "A transaction runs to its end while its user is disconnected.",
            basis: Basis::Behaviour,
            on: Setup {
                preset: "tapco-load",
                changes: &[
                    "replications=5",
                    "nodes.mobile=1",
                    "connectivity.range=600",
                    "workload.arrivals=batch",
                    "workload.transactions=5",
                    "workload.fixed_participants=5..10",
                    "run.warmup=0s",
                    "run.duration=300s",
                    "faults.script=[{ action = \"disconnect\", node = \"m1\", at = \"4s\" }]",
                    "sweep workload.read_only=0,0.6",
                ],
            },
            fitted: None,
            test: |on| {
                vec![
                    on.line("tapco", "commit_rate")
                        .is(Bound::Above(0.9), "Commits while the user is away"),
                ]
            },
            control: SWAPPED,
            assumed: &["options.source_timeout", "options.resend"],
            failure: None,
        },
        Claim {
            id: "tapco-dsgt-misses-indirect",
            place: "§2.1",
            says: "DSGT misses conflicts that pass through a source's local transactions.",
            basis: Basis::Behaviour,
            on: LOAD,
            fitted: None,
            test: |on| {
                vec![
                    on.line("dsgt", "violations")
                        .reaches(Bound::MORE, "DSGT's broken transactions"),
                ]
            },
            control: Control {
                what: "there are no local transactions",
                changes: &["workload.local_pause=never"],
            },
            assumed: ASSUMED,
            failure: None,
        },
        Claim {
            id: "tapco-throughput",
            place: "Figure 4",
            says: "TAPCO's throughput is always above DSGT's.",
            basis: Basis::Behaviour,
            on: LOAD,
            fitted: None,
            test: |on| {
                vec![
                    (on.line("tapco", "throughput") - on.line("dsgt", "throughput"))
                        .is(Bound::MORE, "TAPCO's lead in throughput"),
                ]
            },
            control: SWAPPED,
            assumed: ASSUMED,
            failure: None,
        },
        Claim {
            id: "tapco-throughput-rises",
            place: "Figure 4",
            says: "TAPCO's throughput keeps rising up to 40 transactions in flight.",
            basis: Basis::Behaviour,
            on: LOAD,
            fitted: None,
            test: |on| {
                vec![
                    on.line("tapco", "throughput")
                        .steps()
                        .is(Bound::MORE, "The change in its throughput"),
                ]
            },
            control: SWAPPED,
            assumed: ASSUMED,
            failure: Some(Failure {
                why: "Throughput peaks between 20 and 30 in flight. A sub-agent holds its items for about 5 s while \
                      the votes cross the network, so the hot items become the limit. With four times as many items \
                      it keeps rising.",
                lies_with: Blame::OurReading,
            }),
        },
        Claim {
            id: "tapco-others-fall",
            place: "Figure 4",
            says: "With more load, TAPCO's local throughput falls, and so does DSGT's throughput.",
            basis: Basis::Behaviour,
            on: LOAD,
            fitted: None,
            test: |on| {
                vec![
                    on.line("tapco", "local_throughput")
                        .rise()
                        .is(Bound::LESS, "The change in local throughput"),
                    on.line("dsgt", "throughput")
                        .rise()
                        .is(Bound::LESS, "The change in DSGT's throughput"),
                ]
            },
            control: NO_CONFLICTS,
            assumed: ASSUMED,
            failure: None,
        },
        Claim {
            id: "tapco-response-rises",
            place: "Figure 5",
            says: "Both response times rise with the load, because of conflicts.",
            basis: Basis::Behaviour,
            on: LOAD,
            fitted: None,
            test: |on| {
                let growth = |label| {
                    on.at(&["40"]).line(label, "response_time")
                        / on.at(&["10"]).line(label, "response_time")
                };
                vec![
                    growth("tapco").is(
                        Bound::Above(1.25),
                        "TAPCO's response time at 40, over that at 10",
                    ),
                    growth("dsgt").is(Bound::Above(1.25), "DSGT's"),
                ]
            },
            control: NO_CONFLICTS,
            assumed: ASSUMED,
            failure: None,
        },
        Claim {
            id: "tapco-half-the-time",
            place: "Figure 5",
            says: "TAPCO's response time is about half of DSGT's.",
            basis: Basis::Behaviour,
            on: LASTING_LOAD,
            fitted: None,
            test: |on| {
                vec![
                    ratio(on, "response_time")
                        .is(Bound::ABOUT_HALF, "TAPCO's response time over DSGT's"),
                ]
            },
            control: ONE_AT_A_TIME,
            assumed: &["run.duration=700s", "sites.scheduler=timestamps"],
            failure: Some(Failure {
                why: "It is half at 10 transactions in flight, and about a fifth beyond that. Our reconstruction of \
                      DSGT undoes so much work under load that its response time grows far faster than TAPCO's.",
                lies_with: Blame::OurReading,
            }),
        },
        Claim {
            id: "tapco-lead-from-parallelism",
            place: "§4.1",
            says: "TAPCO owes its lead in response time to running its parts side by side, so that a sequential TAPCO \
                   would lose it.",
            basis: Basis::Behaviour,
            on: LASTING_LOAD,
            fitted: None,
            test: |on| {
                let lead =
                    |label| on.line("dsgt", "response_time") - on.line(label, "response_time");
                vec![
                    lead("tapco").is(Bound::MORE, "TAPCO's lead in response time"),
                    lead(SEQUENTIAL).is(Bound::LESS, "A sequential TAPCO's lead"),
                ]
            },
            control: ONE_AT_A_TIME,
            assumed: &["run.duration=700s", "sites.scheduler=timestamps"],
            failure: Some(Failure {
                why: "That is so at 10 transactions in flight. From 30 on, even a sequential TAPCO is quicker than \
                      our reconstruction of DSGT, which keeps undoing its work.",
                lies_with: Blame::OurReading,
            }),
        },
        Claim {
            id: "tapco-locals-are-quick",
            place: "§4.1",
            says: "Local transactions take next to no time under TAPCO, as each needs only one source.",
            basis: Basis::Behaviour,
            on: LOAD,
            fitted: None,
            test: |on| {
                // With no global load one takes 0.089 s, the mean time of a fragment.
                let unloaded = 0.089;
                vec![
                    on.line("tapco", "local_response_time")
                        .is(Bound::Below(2.0 * unloaded), "Their response time"),
                ]
            },
            control: ONE_AT_A_TIME,
            assumed: ASSUMED,
            failure: Some(Failure {
                why: "They wait for the locks of prepared sub-agents, and take 6 to 25 times as long as with no \
                      global load. That is small only beside a global transaction's time.",
                lies_with: Blame::OurReading,
            }),
        },
        Claim {
            id: "tapco-messages",
            place: "§4.1",
            says: "DSGT sends fewer messages under a light load. Under a heavy one its count soars, and TAPCO's does \
                   not.",
            basis: Basis::Behaviour,
            on: LOAD,
            fitted: None,
            test: |on| {
                let growth = |label| {
                    on.at(&["40"]).line(label, "messages") / on.at(&["10"]).line(label, "messages")
                };
                vec![
                    ratio(&on.at(&["10"]), "messages")
                        .is(Bound::Above(1.0), "TAPCO's messages over DSGT's"),
                    growth("dsgt").is(Bound::Above(2.0), "DSGT's messages at 40, over those at 10"),
                    growth("tapco").is(Bound::SIMILAR, "TAPCO's"),
                ]
            },
            control: NO_CONFLICTS,
            assumed: ASSUMED,
            failure: None,
        },
        Claim {
            id: "tapco-slower-when-disconnected",
            place: "Figure 6",
            says: "Response times rise as hosts drop out more often.",
            basis: Basis::Behaviour,
            on: OFTEN,
            fitted: None,
            test: |on| {
                let fall = |label| on.line(label, "response_time").rise();
                vec![
                    fall("tapco").is(
                        Bound::LESS,
                        "The change in TAPCO's response time as they get rarer",
                    ),
                    fall("dsgt").is(Bound::LESS, "The change in DSGT's"),
                ]
            },
            control: Control {
                what: "a disconnection lasts no time",
                changes: &["connectivity.outage=auto", "connectivity.disconnection=0"],
            },
            assumed: &["connectivity.outage", "workload.in_flight"],
            failure: None,
        },
        Claim {
            id: "tapco-half-when-disconnected",
            place: "Figure 6",
            says: "However often hosts drop out, TAPCO's response time is about half of DSGT's.",
            basis: Basis::Behaviour,
            on: LASTING_OFTEN,
            fitted: None,
            test: |on| {
                vec![
                    ratio(on, "response_time")
                        .is(Bound::ABOUT_HALF, "TAPCO's response time over DSGT's"),
                ]
            },
            control: ONE_AT_A_TIME,
            assumed: &["run.duration=700s", "connectivity.outage=40s"],
            failure: None,
        },
        Claim {
            id: "tapco-outages-lower-throughput",
            place: "§4.1",
            says: "Longer outages lower the throughput of both.",
            basis: Basis::Behaviour,
            on: LONG,
            fitted: None,
            test: |on| {
                let fall = |label| on.line(label, "throughput").rise();
                vec![
                    fall("tapco").is(Bound::LESS, "The change in TAPCO's throughput"),
                    fall("dsgt").is(Bound::LESS, "The change in DSGT's"),
                ]
            },
            control: Control {
                what: "hardly any host drops out",
                changes: &["connectivity.spacing=1000d"],
            },
            assumed: &["connectivity.spacing", "workload.in_flight"],
            failure: None,
        },
        Claim {
            id: "tapco-outages-help-locals",
            place: "§4.1",
            says: "Longer outages raise TAPCO's local throughput a little.",
            basis: Basis::Behaviour,
            on: LONG,
            fitted: None,
            test: |on| {
                vec![
                    on.line("tapco", "local_throughput")
                        .rise()
                        .is(Bound::MORE, "The change in local throughput"),
                ]
            },
            control: Control {
                what: "hardly any host drops out",
                changes: &["connectivity.spacing=1000d"],
            },
            assumed: &["connectivity.spacing", "options.source_timeout"],
            failure: Some(Failure {
                why: "It falls instead. Sub-agents that have prepared keep their locks while another source is away, \
                      and local transactions wait for those.",
                lies_with: Blame::OurReading,
            }),
        },
    ],
};
