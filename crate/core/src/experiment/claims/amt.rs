//! The claims of the AMT paper. It derives those of §3 from its model, and here they are simulated.

use super::evidence::{Evidence, Line};
use super::{Basis, Bound, Claim, Control, Paper, Setup};

const SHOPPING: Setup = Setup {
    preset: "amt-shopping",
    changes: &["replications=5"],
};
const BANDWIDTH: Setup = Setup {
    preset: "amt-bandwidth",
    changes: &[],
};
const FIXED_PLANS: &str = "protocols=[\"amt\", \
    { name = \"amt\", label = \"Always EA1\", adaptive = false, alternatives = 1 }, \
    { name = \"amt\", label = \"Always EA2\", adaptive = false, alternatives = 2 }, \
    { name = \"amt\", label = \"Always EA3\", adaptive = false, alternatives = 3 }]";
const ONE_EACH: &str = "protocols=[\"amt\", { name = \"amt\", label = \"Only EA1\", alternatives = 1 }, \
    { name = \"amt\", label = \"Only EA2\", alternatives = 2 }, { name = \"amt\", label = \"Only EA3\", alternatives = 3 }]";
const WITHOUT_TICKETS: &str =
    "protocols=[\"co2pc\", { name = \"co2pc\", label = \"No tickets\", tickets = false }]";
/// §3.3: a fixed plan fails where the context does not allow it.
const FAILING: Setup = Setup {
    preset: "amt-bandwidth",
    changes: &[
        FIXED_PLANS,
        "environment.unsuited_failure=1",
        "workload.transactions=300",
    ],
};
/// §3.3: or it runs, at a higher cost. The plan that could run anywhere is the one that fetches the catalog.
const COSTLY: Setup = Setup {
    preset: "amt-bandwidth",
    changes: &[FIXED_PLANS, "workload.transactions=300"],
};
/// Chances of low bandwidth at which EA3 can start.
const SCARCE: &[&str] = &["0.2", "0.4", "0.6", "0.8", "1"];
const WITHOUT: &str = "AMT without EA3";
const NONE: Bound = Bound::Between(0.0, 0.0);

const NOT_ADAPTIVE: Control = Control {
    what: "AMT ignores the context too",
    changes: &["options.adaptive=false"],
};
const SAME_PLAN: Control = Control {
    what: "AMT always runs EA2 as well",
    changes: &["options.adaptive=false", "options.alternatives=2"],
};
const FREE_BANDWIDTH: Control = Control {
    what: "a low bandwidth takes no more battery",
    changes: &[
        "environment.medium_slowdown=1",
        "environment.low_slowdown=1",
    ],
};
const NO_TICKETS: Control = Control {
    what: "there are no tickets",
    changes: &["options.tickets=false"],
};

/// The model takes the context to stay as it is, and has no deferral.
const ASSUMED: &[&str] = &[
    "environment.dwell",
    "connectivity.cycle",
    "options.deferral=600s",
];

/// Within a tenth of a figure.
const fn about(figure: f64) -> Bound {
    Bound::Between(figure * 0.9, figure * 1.1)
}

fn over_fixed_plan(on: &Evidence, metric: &str) -> Line {
    on.line("amt", metric) / on.line("Always EA2", metric)
}

pub const PAPER: Paper = Paper {
    name: "AMT",
    protocol: "amt",
    idea: "No one way to run a transaction suits every connection, price and battery. An adaptable mobile \
           transaction (AMT) lists several, each with the circumstances that it needs, and the phone takes the \
           first that suits, or waits. Its commit protocol, CO2PC, lets each part that can be compensated commit at \
           once, and has only the others wait as in 2PC. A small model gives the chance of starting and the mean \
           cost. The paper's example is a purchase: from a catalog that is up to date on the phone (EA1), after \
           fetching it over a good and cheap link (EA2), or after fetching it over a slow one, with the payment \
           made on the phone (EA3).",
    claims: &[
        Claim {
            id: "amt-commits-more",
            place: "Abstract and §3.3",
            says: "Adapting to the context commits more than any fixed plan does.",
            basis: Basis::Behaviour,
            on: FAILING,
            fitted: None,
            test: |on| {
                let lead = |plan, what| {
                    (on.line("amt", "commit_rate") - on.line(plan, "commit_rate"))
                        .is(Bound::MORE, what)
                };
                vec![
                    lead("Always EA1", "AMT's lead in commits over EA1"),
                    lead("Always EA2", "Its lead over EA2"),
                    lead("Always EA3", "Its lead over EA3"),
                ]
            },
            control: NOT_ADAPTIVE,
            assumed: &[
                "environment.unsuited_failure",
                "environment.dwell",
                "options.deferral=600s",
            ],
            failure: None,
        },
        Claim {
            id: "amt-costs-less",
            place: "§1 and §3.3",
            says: "A purchase costs less battery and money than with a fixed plan that can run anywhere.",
            basis: Basis::Behaviour,
            on: COSTLY,
            fitted: None,
            test: |on| {
                vec![
                    over_fixed_plan(on, "battery")
                        .is(Bound::Below(1.0), "AMT's battery over the fixed plan's"),
                    over_fixed_plan(on, "price")
                        .is(Bound::Below(1.0), "AMT's price over the fixed plan's"),
                ]
            },
            control: SAME_PLAN,
            assumed: ASSUMED,
            failure: None,
        },
        Claim {
            id: "amt-answers-sooner",
            place: "§1",
            says: "A purchase is answered sooner than with a fixed plan that can run anywhere.",
            basis: Basis::Behaviour,
            on: COSTLY,
            fitted: None,
            test: |on| {
                vec![over_fixed_plan(on, "response_time").is(
                    Bound::Below(1.0),
                    "AMT's response time over the fixed plan's",
                )]
            },
            control: SAME_PLAN,
            assumed: ASSUMED,
            failure: None,
        },
        Claim {
            id: "amt-costs-of-example",
            place: "Example 6",
            says: "The three ways to shop take 1.8%, 4.03% and 13.2% of the battery, and cost 19.2, 33 and 52.8.",
            basis: Basis::Model,
            on: SHOPPING,
            fitted: None,
            test: |on| {
                let costs = [
                    ("battery.EA1", 1.8, "EA1's battery"),
                    ("battery.EA2", 4.03, "EA2's battery"),
                    ("battery.EA3", 13.2, "EA3's battery"),
                    ("price.EA1", 19.2, "EA1's price"),
                    ("price.EA2", 33.0, "EA2's price"),
                    ("price.EA3", 52.8, "EA3's price"),
                ];
                costs
                    .map(|(metric, figure, what)| on.line("amt", metric).is(about(figure), what))
                    .into()
            },
            control: FREE_BANDWIDTH,
            assumed: &["environment.dwell", "connectivity.cycle"],
            failure: None,
        },
        Claim {
            id: "amt-starts-more",
            place: "Figure 2",
            says: "The transaction starts more often than one with a single alternative, yet never for certain.",
            basis: Basis::Model,
            on: Setup {
                preset: "amt-bandwidth",
                changes: &[ONE_EACH, "workload.transactions=300"],
            },
            fitted: None,
            test: |on| {
                let starts = |label| on.line(label, "start_rate");
                let lead = |other, what| (starts("amt") - starts(other)).is(Bound::MORE, what);
                vec![
                    lead("Only EA1", "Its lead in starts over EA1"),
                    lead("Only EA2", "Its lead over EA2"),
                    lead("Only EA3", "Its lead over EA3"),
                    starts("amt").is(Bound::Below(1.0), "Its starts"),
                ]
            },
            control: Control {
                what: "AMT has only EA1",
                changes: &["options.alternatives=1"],
            },
            assumed: ASSUMED,
            failure: None,
        },
        Claim {
            id: "amt-ea3-leads",
            place: "Figures 2 and 3",
            says: "When bandwidth is often low, EA3 starts most often and takes the most battery.",
            basis: Basis::Model,
            on: BANDWIDTH,
            fitted: None,
            test: |on| {
                let line = |metric| on.at(&["0.8"]).line("amt", metric);
                let lead = |own, other, what| (line(own) - line(other)).is(Bound::MORE, what);
                vec![
                    lead(
                        "start_rate.EA3",
                        "start_rate.EA1",
                        "Its lead in starts over EA1",
                    ),
                    lead(
                        "start_rate.EA3",
                        "start_rate.EA2",
                        "Its lead in starts over EA2",
                    ),
                    lead("battery.EA3", "battery.EA1", "Its battery less EA1's"),
                    lead("battery.EA3", "battery.EA2", "Its battery less EA2's"),
                ]
            },
            control: Control {
                what: "a low bandwidth takes less battery than a medium one",
                changes: &["environment.low_slowdown=1"],
            },
            assumed: ASSUMED,
            failure: None,
        },
        Claim {
            id: "amt-battery-rises",
            place: "Figure 3",
            says: "The mean use of the battery rises as low bandwidth gets more likely.",
            basis: Basis::Model,
            on: BANDWIDTH,
            fitted: None,
            test: |on| {
                vec![
                    on.line("amt", "battery")
                        .steps()
                        .is(Bound::MORE, "The change in its battery"),
                ]
            },
            control: Control {
                what: "a low bandwidth takes less battery than a medium one",
                changes: &["environment.low_slowdown=1"],
            },
            assumed: ASSUMED,
            failure: None,
        },
        Claim {
            id: "amt-without-ea3",
            place: "Figure 4",
            says: "Without EA3 the transaction starts less often, and takes less battery.",
            basis: Basis::Model,
            on: BANDWIDTH,
            fitted: None,
            test: |on| {
                let gap = |metric| {
                    on.at(SCARCE).line("amt", metric) - on.at(SCARCE).line(WITHOUT, metric)
                };
                vec![
                    gap("start_rate").is(Bound::MORE, "The starts that EA3 adds"),
                    gap("battery").is(Bound::MORE, "The battery that it adds"),
                ]
            },
            control: Control {
                what: "neither has EA3",
                changes: &["options.alternatives=1..2"],
            },
            assumed: ASSUMED,
            failure: None,
        },
        Claim {
            id: "amt-two-messages",
            place: "§4.3.1",
            says: "CO2PC takes two radio messages for each mobile participant, whether or not that can be \
                   compensated.",
            basis: Basis::Behaviour,
            on: Setup {
                preset: "pptc-scale",
                changes: &[
                    "protocols=co2pc",
                    "options.lifetime=300s",
                    "connectivity.disconnection=0",
                    "workload.compensable=0.5",
                    "workload.transactions=20",
                    "workload.rate=0.01",
                    "sweep workload.mobile_participants=1,2,3,4,5,6,7,8,9,10",
                ],
            },
            fitted: None,
            test: |on| {
                let of = |metric| on.line("co2pc", metric);
                // The paper counts the commit alone, and not the fragments.
                let commit = of("wireless_messages") - of("wireless_messages.fragment");
                vec![commit.steps().is(
                    Bound::Between(2.0, 2.0),
                    "The messages for each further phone",
                )]
            },
            control: Control {
                what: "decisions are acknowledged, as a lost one would need",
                changes: &["options.variant=repaired"],
            },
            assumed: &["workload.compensable", "connectivity.disconnection=0.2"],
            failure: None,
        },
        Claim {
            id: "amt-serializable",
            place: "§4.3.2",
            says: "Tickets keep the transactions serializable, with no further radio message.",
            basis: Basis::Behaviour,
            on: Setup {
                preset: "pptc-scale",
                changes: &[
                    WITHOUT_TICKETS,
                    "options.lifetime=300s",
                    "connectivity.disconnection=0",
                    "nodes.mobile=20",
                    "nodes.fixed=4",
                    "workload.conflicts=true",
                    "workload.items=10",
                    "workload.mobile_participants=1..3",
                    "workload.rate=1",
                    "workload.transactions=100",
                    "sweep sites.scheduler=locking,timestamps,mixed",
                ],
            },
            fitted: None,
            test: |on| {
                let radio = |label| on.line(label, "wireless_messages");
                vec![
                    on.line("co2pc", "violations")
                        .is(NONE, "Broken transactions"),
                    (radio("co2pc") / radio("No tickets")).is(
                        Bound::Below(1.01),
                        "Its radio messages, over those with no tickets",
                    ),
                ]
            },
            control: NO_TICKETS,
            assumed: &["workload.items", "workload.rate", "workload.local_pause=1s"],
            failure: None,
        },
        Claim {
            id: "amt-tolerates-disconnection",
            place: "§4.4",
            says: "Both programmed and unexpected disconnections are tolerated, if the vote comes before the \
                   time-out.",
            basis: Basis::Behaviour,
            on: Setup {
                preset: "pptc-scale",
                changes: &[
                    "protocols=co2pc",
                    "options.lifetime=300s",
                    "options.timely_votes=true",
                    "options.component_timeout=300s",
                    "options.renegotiate=true",
                    "connectivity.cycle=60s",
                    "workload.compensable=0.5",
                    "workload.mobile_participants=1..3",
                    "workload.rate=0.01",
                    "workload.transactions=100",
                    "sweep connectivity.predictable=0,1",
                    "sweep connectivity.disconnection=0.2,0.5",
                ],
            },
            fitted: None,
            test: |on| {
                vec![
                    on.line("co2pc", "violations")
                        .is(NONE, "Broken transactions"),
                    on.line("co2pc", "stuck").is(NONE, "Stuck transactions"),
                    on.line("co2pc", "commit_rate")
                        .is(Bound::Above(0.9), "Commits"),
                ]
            },
            control: Control {
                what: "the time-out leaves no room for an absence",
                changes: &["options.component_timeout=5s"],
            },
            assumed: &[
                "connectivity.cycle",
                "workload.rate",
                "workload.compensable",
            ],
            failure: None,
        },
        Claim {
            id: "amt-absence-closes-cycles",
            place: "§4.4",
            says: "The longer the disconnections, the more transactions the tickets abort.",
            basis: Basis::Behaviour,
            on: Setup {
                preset: "pptc-scale",
                changes: &[
                    "protocols=co2pc",
                    "options.lifetime=3000s",
                    "nodes.mobile=50",
                    "nodes.fixed=10",
                    "workload.mobile_participants=1..3",
                    "workload.transactions=300",
                    "workload.rate=1",
                    "sweep connectivity.cycle=5s,100s,500s",
                ],
            },
            fitted: None,
            test: |on| {
                // A cycle is all that aborts a transaction here.
                let aborts = on.line("co2pc", "abort_rate");
                vec![aborts.steps().is(Bound::MORE, "The change in aborts")]
            },
            control: NO_TICKETS,
            assumed: &[
                "workload.rate",
                "nodes.mobile",
                "connectivity.disconnection",
            ],
            failure: None,
        },
    ],
};
