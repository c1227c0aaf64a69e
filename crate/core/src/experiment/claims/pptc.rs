//! The claims of the PPTC paper's §6 and §7.

use super::evidence::{Evidence, Line};
use super::ruling::Check;
use super::{Basis, Blame, Bound, Claim, Control, Failure, Paper, Setup};

/// With nothing to queue for, the load would change nothing.
const LOAD: Setup = Setup {
    preset: "pptc-load",
    changes: &[
        "replications=5",
        "resources.cpus=1",
        "sweep workload.transactions=25,100,300,500",
    ],
};
const UNQUEUED: Setup = Setup {
    preset: "pptc-load",
    changes: &[
        "replications=5",
        "origins.fitted=resources.cpus",
        "sweep workload.transactions=25,100,300,500",
    ],
};
const TIMEOUT: Setup = Setup {
    preset: "pptc-timeout",
    changes: &[],
};
const LIFETIME: Setup = Setup {
    preset: "pptc-lifetime",
    changes: &["workload.transactions=150"],
};
/// One M-2PC serves for Figures 12, 13, 15 and 16. It has PPTC's time-outs (§7.2.1), and asks each phone once.
const CONTEST: &str = "protocols=[\"pptc\", { name = \"m-2pc\", lifetime = \"undefined\", timeout_strategies = true }, \
                       { name = \"ft-pptc\", lifetime = \"undefined\" }, \
                       { name = \"ft-pptc\", label = \"FT-PPTC, coupled\", lifetime = \"undefined\", decoupling = false }]";
/// The paper gives no extension. One cycle of outages in all is what we would assume without its figures.
const OUTAGES: Setup = Setup {
    preset: "pptc-disconnection",
    changes: &[
        CONTEST,
        "workload.transactions=150",
        "options.lifetime=300s",
        "options.extension=150s",
        "options.max_extensions=2",
    ],
};
const FITTED_OUTAGES: Setup = Setup {
    preset: "pptc-disconnection",
    changes: &[CONTEST, "options.max_extensions=6"],
};
/// Every phone is online, and a transaction has 2 to 11 of them.
const SIZES: Setup = Setup {
    preset: "pptc-scale",
    changes: &[
        "protocols=pptc,ft-pptc,m-2pc,2pc,tcot,ucm,co2pc",
        "options.lifetime=300s",
        "connectivity.disconnection=0",
        "workload.transactions=20",
        "workload.rate=0.01",
        "sweep workload.mobile_participants=1,2,3,4,5,6,7,8,9,10",
    ],
};
/// Messages are lost, and nothing else goes wrong.
const LOSSES: Setup = Setup {
    preset: "pptc-crashes",
    changes: &[
        "protocols=pptc,ft-pptc,ft-pptc-rec,m-2pc,ucm,co2pc,tcot",
        "options.lifetime=300s",
        "connectivity.disconnection=0",
        "faults.fragment_failure=0.05",
        "workload.transactions=100",
        "sweep faults.loss=0.05,0.2",
    ],
};
/// All the failures of §3.2 that a node comes back from.
const FAILURES: Setup = Setup {
    preset: "pptc-crashes",
    changes: &[
        "protocols=pptc,ft-pptc,ft-pptc-rec",
        "options.lifetime=300s",
        "faults.loss=0.05",
        "workload.transactions=100",
        "sweep faults.crash=0.01,0.05,0.2",
    ],
};

const SOME_OUTAGES: &[&str] = &["0.1", "0.2", "0.4", "0.6", "0.8", "0.9"];
const NONE: Bound = Bound::Between(0.0, 0.0);

const NO_DECOUPLING: Control = Control {
    what: "the servers start together with the phones",
    changes: &["options.decoupling=false"],
};
const NO_LOGGING: Control = Control {
    what: "nothing is logged",
    changes: &["options.logging=false"],
};
const NO_ACKNOWLEDGEMENTS: Control = Control {
    what: "nothing is acknowledged or repeated",
    changes: &["options.acknowledgements=false"],
};
/// The paper credits the small cost of decoupling to the servers being quick.
const SLOW_SERVERS: Control = Control {
    what: "the servers and their links are as slow as the phones",
    changes: &["timing.server=0.7s", "timing.wired=0.7s"],
};

const ASSUMED_LOAD: &[&str] = &["resources.cpus=4"];
const ASSUMED_OUTAGES: &[&str] = &[
    "connectivity.cycle",
    "options.extension",
    "options.patient=true",
];
const ASSUMED_EXTENSIONS: &[&str] = &["connectivity.cycle", "options.extension"];
const ASSUMED_FAILURES: &[&str] = &["faults.repair", "faults.loss", "connectivity.cycle"];

/// A metric with outages, over the same with none.
fn growth(on: &Evidence, label: &str, metric: &str) -> Line {
    on.at(SOME_OUTAGES).line(label, metric) / on.at(&["0"]).line(label, metric)
}

/// The radio messages that Table III counts for PPTC, which are all but the submission and the fragments.
fn counted(on: &Evidence, label: &str) -> Line {
    let of = |metric| on.line(label, metric);
    let rest = of("wireless_messages") - of("wireless_messages.submit");
    // In 2PC and M-2PC a fragment goes with its Prepare, which the table does count.
    if label.ends_with("2pc") && label != "co2pc" {
        rest
    } else {
        rest - of("wireless_messages.fragment")
    }
}

/// A row of Table III: so many messages for each phone, less some.
fn row(on: &Evidence, label: &str, [each, less]: [f64; 2], what: [&'static str; 2]) -> [Check; 2] {
    let exactly = |count: f64| Bound::Between(count, count);
    [
        counted(&on.at(&["1"]), label).is(exactly(2.0 * each - less), what[0]),
        counted(on, label).steps().is(exactly(each), what[1]),
    ]
}

/// Nothing is broken, and nobody waits for ever.
fn copes(on: &Evidence, label: &str, what: [&'static str; 2]) -> [Check; 2] {
    [
        on.line(label, "violations").is(NONE, what[0]),
        on.line(label, "stuck").is(NONE, what[1]),
    ]
}

pub const PAPER: Paper = Paper {
    name: "PPTC",
    protocol: "pptc",
    idea: "In 2PC a server that has voted keeps its locks until the slowest phone has voted too. Pre-phase \
           transaction commit (PPTC) asks the phones first, and starts the servers only once all phones have said \
           Yes, so the servers never wait for a radio. The fault-tolerant FT-PPTC gives each phone an agent in the \
           fixed network, which keeps its messages and asks for more time while it is away. FT-PPTC-Rec adds logs, \
           so that any node can crash and carry on. A transaction's lifetime is how long its user will wait. With \
           none given, the time-out comes from the phones' own estimates.",
    claims: &[
        Claim {
            id: "pptc-throughput",
            place: "Figure 9",
            says: "With no failures, PPTC's throughput is comparable to that of 2PC and M-2PC.",
            basis: Basis::Behaviour,
            on: LOAD,
            fitted: Some((UNQUEUED, "no queue for a processor")),
            test: |on| {
                let of = |rival| on.line("pptc", "throughput") / on.line(rival, "throughput");
                vec![
                    of("2pc").is(Bound::SIMILAR, "PPTC's throughput over 2PC's"),
                    of("m-2pc").is(Bound::SIMILAR, "PPTC's throughput over M-2PC's"),
                ]
            },
            control: SLOW_SERVERS,
            assumed: ASSUMED_LOAD,
            failure: Some(Failure {
                why: "When fragments queue for a processor, PPTC waits first in the phones' queues and then in the \
                      servers', while its rivals wait in both at once. The paper does not say what queues.",
                lies_with: Blame::OurReading,
            }),
        },
        Claim {
            id: "pptc-blocks-less",
            place: "Figure 10",
            says: "With no failures, PPTC blocks the servers for far less time than they do.",
            basis: Basis::Behaviour,
            on: LOAD,
            fitted: Some((UNQUEUED, "no queue for a processor")),
            test: |on| {
                let of = |rival| on.line("pptc", "blocking_time") / on.line(rival, "blocking_time");
                vec![
                    of("2pc").is(Bound::FAR_LESS, "PPTC's blocking over 2PC's"),
                    of("m-2pc").is(Bound::FAR_LESS, "PPTC's blocking over M-2PC's"),
                ]
            },
            control: NO_DECOUPLING,
            assumed: ASSUMED_LOAD,
            failure: Some(Failure {
                why: "When fragments queue for the servers' processors, a server that has voted waits for the slowest \
                      of the others. PPTC's blocking then grows to just over half of its rivals'.",
                lies_with: Blame::OurReading,
            }),
        },
        Claim {
            id: "pptc-timeout-threshold",
            place: "Figure 11",
            says: "If all links are of one kind, there is a time-out beyond which everything commits.",
            basis: Basis::Behaviour,
            on: TIMEOUT,
            fitted: None,
            test: |on| {
                let generous = on.at(&["wlan", "umts", "gsm"]).at(&["2", "2.5"]);
                vec![
                    generous
                        .line("pptc", "commit_rate")
                        .is(Bound::Above(0.99), "Commits"),
                ]
            },
            control: Control {
                what: "the coordinator ignores the estimates, and waits 1 s",
                changes: &["options.lifetime=1s"],
            },
            assumed: &["resources.cpus=1"],
            failure: None,
        },
        Claim {
            id: "pptc-timeout-oscillates",
            place: "Figure 11",
            says: "On mixed links the commit rate oscillates as the time-out grows, before it settles.",
            basis: Basis::Behaviour,
            on: TIMEOUT,
            fitted: None,
            test: |on| {
                let commits = |scales| on.at(&["mixed"]).at(scales).line("pptc", "commit_rate");
                let steps = on.at(&["mixed"]).line("pptc", "commit_rate").steps();
                vec![
                    steps.reaches(Bound::LESS, "The change in commits"),
                    commits(&["2.5"]).is(Bound::Above(0.99), "Commits at last"),
                ]
            },
            control: Control {
                what: "the phones ask for no extensions",
                changes: &["options.extensions=false"],
            },
            assumed: &["resources.cpus=1"],
            failure: None,
        },
        Claim {
            id: "pptc-lifetime-steadies",
            place: "§7.2.3",
            says: "With a lifetime there is no oscillation: commits only rise with it, until everything commits.",
            basis: Basis::Behaviour,
            on: Setup {
                preset: "pptc-timeout",
                changes: &["sweep options.lifetime=1s,1.5s,2s,2.5s,3s,4s,6s,10s"],
            },
            fitted: None,
            test: |on| {
                let commits = |on: &Evidence| on.line("pptc", "commit_rate");
                vec![
                    commits(on)
                        .steps()
                        .is(Bound::NO_LESS, "The change in commits"),
                    commits(&on.at(&["10s"])).is(Bound::Above(0.99), "Commits at last"),
                ]
            },
            control: Control {
                what: "the coordinator goes by the estimates instead",
                changes: &["protocols=[{ name = \"pptc\", lifetime = \"undefined\" }]"],
            },
            assumed: &["resources.cpus=1"],
            failure: None,
        },
        Claim {
            id: "pptc-aborts-when-offline",
            place: "Figure 12",
            says: "With phones offline 20% of the time, PPTC and M-2PC abort almost 65% of transactions.",
            basis: Basis::Behaviour,
            on: OUTAGES,
            fitted: None,
            test: |on| {
                let aborts = |label| on.at(&["0.2"]).line(label, "abort_rate");
                vec![
                    aborts("pptc").is(Bound::near(0.65), "PPTC's aborts"),
                    aborts("m-2pc").is(Bound::near(0.65), "M-2PC's aborts"),
                ]
            },
            control: Control {
                what: "both keep an absent phone's messages",
                changes: &["options.agents=true", "options.patient=true"],
            },
            assumed: ASSUMED_OUTAGES,
            failure: None,
        },
        Claim {
            id: "pptc-agents-keep-commits",
            place: "Figure 12",
            says: "Thanks to its agents' extensions, FT-PPTC commits over 90% unless phones are offline more than 80% \
                   of the time.",
            basis: Basis::Behaviour,
            on: OUTAGES,
            fitted: Some((
                FITTED_OUTAGES,
                "six extensions of 240 s, and not two of 150 s",
            )),
            test: |on| {
                let commits = on
                    .at(&["0", "0.1", "0.2", "0.4", "0.6", "0.8"])
                    .line("ft-pptc", "commit_rate");
                vec![commits.is(Bound::Above(0.9), "FT-PPTC's commits")]
            },
            control: Control {
                what: "nobody asks for an extension",
                changes: &["options.extensions=false"],
            },
            assumed: ASSUMED_EXTENSIONS,
            failure: Some(Failure {
                why: "The agents must extend for several whole outages, and the paper gives the length of neither. \
                      Two extensions of half a cycle are too few.",
                lies_with: Blame::OurReading,
            }),
        },
        Claim {
            id: "pptc-few-more-messages",
            place: "Figure 13",
            says: "FT-PPTC sends only a few more radio messages than PPTC and M-2PC.",
            basis: Basis::Behaviour,
            on: OUTAGES,
            fitted: None,
            test: |on| {
                let over = |rival| {
                    on.line("ft-pptc", "wireless_messages") / on.line(rival, "wireless_messages")
                };
                vec![
                    over("pptc").is(Bound::Below(1.25), "FT-PPTC's radio messages over PPTC's"),
                    over("m-2pc").is(Bound::Below(1.25), "FT-PPTC's over M-2PC's"),
                ]
            },
            control: Control {
                what: "FT-PPTC has no agents, and resends by radio",
                changes: &["options.agents=false"],
            },
            assumed: ASSUMED_OUTAGES,
            failure: Some(Failure {
                why: "We read a few as under a quarter more. With no outage, the acknowledgements alone add that much \
                      to PPTC's count. With outages the gap widens, as a rival that aborts sends less.",
                lies_with: Blame::OurReading,
            }),
        },
        Claim {
            id: "pptc-lifetime-commits",
            place: "Figure 14",
            says: "With a short lifetime FT-PPTC does no better than PPTC, and a longer one commits more.",
            basis: Basis::Behaviour,
            on: LIFETIME,
            fitted: None,
            test: |on| {
                let short = |label| on.at(&["5s"]).line(label, "commit_rate");
                let commits = on.line("ft-pptc", "commit_rate");
                vec![
                    (short("ft-pptc") - short("pptc"))
                        .is(Bound::LEVEL, "FT-PPTC's lead in commits"),
                    commits
                        .clone()
                        .steps()
                        .is(Bound::NO_LESS, "The change in its commits"),
                    commits
                        .rise()
                        .is(Bound::FAR_MORE, "The whole rise in its commits"),
                ]
            },
            control: Control {
                what: "FT-PPTC has no agents, and repeats nothing",
                changes: &["options.agents=false", "options.acknowledgements=false"],
            },
            assumed: &["connectivity.cycle", "connectivity.disconnection"],
            failure: None,
        },
        Claim {
            id: "pptc-blocking-stays",
            place: "Figure 15",
            says: "Outages leave FT-PPTC's blocking time as it is, and lengthen M-2PC's.",
            basis: Basis::Behaviour,
            on: OUTAGES,
            fitted: None,
            test: |on| {
                vec![
                    growth(on, "ft-pptc", "blocking_time").is(
                        Bound::SIMILAR,
                        "FT-PPTC's blocking, over that with no outage",
                    ),
                    growth(on, "m-2pc", "blocking_time")
                        .is(Bound::Above(1.25), "M-2PC's, over that with no outage"),
                ]
            },
            control: NO_DECOUPLING,
            assumed: ASSUMED_OUTAGES,
            failure: None,
        },
        Claim {
            id: "pptc-blocking-scales",
            place: "§7.2.4",
            says: "FT-PPTC's blocking time does not depend on the number of phones.",
            basis: Basis::Behaviour,
            on: Setup {
                preset: "pptc-scale",
                changes: &["options.lifetime=300s", "workload.transactions=100"],
            },
            fitted: None,
            test: |on| {
                let blocking = |counts| on.at(counts).line("ft-pptc", "blocking_time");
                let growth = blocking(&["2", "4", "6", "10", "15", "20"]) / blocking(&["1"]);
                vec![growth.is(
                    Bound::SIMILAR,
                    "Its blocking, over that with one further phone",
                )]
            },
            control: NO_DECOUPLING,
            assumed: &["connectivity.cycle", "options.lifetime"],
            failure: None,
        },
        Claim {
            id: "pptc-decoupling-is-quick",
            place: "Figure 16",
            says: "Decoupling adds little to the execution time.",
            basis: Basis::Behaviour,
            on: OUTAGES,
            fitted: None,
            test: |on| {
                let time = |label| on.line(label, "execution_time");
                vec![(time("ft-pptc") / time("FT-PPTC, coupled")).is(
                    Bound::SIMILAR,
                    "FT-PPTC's execution time, over that with no decoupling",
                )]
            },
            control: SLOW_SERVERS,
            assumed: ASSUMED_EXTENSIONS,
            failure: None,
        },
        Claim {
            id: "pptc-as-quick-as-m-2pc",
            place: "Figure 16",
            says: "Outages lengthen M-2PC's execution time much as they do FT-PPTC's.",
            basis: Basis::Behaviour,
            on: OUTAGES,
            fitted: None,
            test: |on| {
                let time = |label| on.line(label, "execution_time");
                vec![
                    (time("ft-pptc") / time("m-2pc"))
                        .is(Bound::SIMILAR, "FT-PPTC's execution time over M-2PC's"),
                ]
            },
            control: SLOW_SERVERS,
            assumed: ASSUMED_OUTAGES,
            failure: Some(Failure {
                why: "No M-2PC of ours fits both this figure and Figure 12. One that aborts 65% commits only when no \
                      phone is away, and so quickly. One that keeps an absent phone's messages is as slow as FT-PPTC, \
                      and aborts as few.",
                lies_with: Blame::OurReading,
            }),
        },
        Claim {
            id: "pptc-tolerates-loss",
            place: "Table I",
            says: "FT-PPTC and FT-PPTC-Rec tolerate lost messages, and PPTC does not.",
            basis: Basis::Behaviour,
            on: LOSSES,
            fitted: None,
            test: |on| {
                let mut checks = vec![
                    on.line("pptc", "stuck")
                        .is(Bound::MORE, "PPTC's stuck transactions"),
                ];
                checks.extend(copes(
                    on,
                    "ft-pptc",
                    ["FT-PPTC's broken transactions", "FT-PPTC's stuck ones"],
                ));
                checks.extend(copes(
                    on,
                    "ft-pptc-rec",
                    [
                        "FT-PPTC-Rec's broken transactions",
                        "FT-PPTC-Rec's stuck ones",
                    ],
                ));
                checks
            },
            control: NO_ACKNOWLEDGEMENTS,
            assumed: &["options.resend", "options.lifetime"],
            failure: None,
        },
        Claim {
            id: "pptc-tolerates-crashes",
            place: "Table I and §6.4.2",
            says: "When nodes fail often, PPTC and FT-PPTC abort more than FT-PPTC-Rec, and lose their state.",
            basis: Basis::Behaviour,
            on: FAILURES,
            fitted: None,
            test: |on| {
                let often = on.at(&["0.05", "0.2"]);
                let lead = |other| {
                    often.line("ft-pptc-rec", "commit_rate") - often.line(other, "commit_rate")
                };
                vec![
                    lead("pptc").is(Bound::MORE, "FT-PPTC-Rec's lead in commits over PPTC"),
                    lead("ft-pptc").is(Bound::MORE, "Its lead over FT-PPTC"),
                    often
                        .line("ft-pptc", "violations")
                        .is(Bound::MORE, "FT-PPTC's broken transactions"),
                ]
            },
            control: NO_LOGGING,
            assumed: ASSUMED_FAILURES,
            failure: None,
        },
        Claim {
            id: "pptc-rivals-and-loss",
            place: "Table II",
            says: "M-2PC and UCM tolerate lost messages, and CO2PC and TCOT do not.",
            basis: Basis::Behaviour,
            on: LOSSES,
            fitted: None,
            test: |on| {
                let mut checks = vec![
                    on.line("co2pc", "violations")
                        .is(Bound::MORE, "CO2PC's broken transactions"),
                    on.line("tcot", "violations").is(Bound::MORE, "TCOT's"),
                ];
                checks.extend(copes(
                    on,
                    "m-2pc",
                    ["M-2PC's broken transactions", "M-2PC's stuck ones"],
                ));
                checks.extend(copes(
                    on,
                    "ucm",
                    ["UCM's broken transactions", "UCM's stuck ones"],
                ));
                checks
            },
            control: Control {
                what: "CO2PC and TCOT are repaired",
                changes: &["options.variant=repaired"],
            },
            assumed: &["faults.fragment_failure", "options.resend"],
            failure: None,
        },
        Claim {
            id: "pptc-only-one-recovers",
            place: "Table II",
            says: "Unlike M-2PC and UCM, FT-PPTC-Rec copes with the failure of its coordinator.",
            basis: Basis::Behaviour,
            on: Setup {
                preset: "pptc-crashes",
                changes: &[
                    "protocols=ft-pptc-rec,m-2pc,ucm",
                    "options.lifetime=300s",
                    "faults.crashing=stations",
                    "workload.transactions=100",
                    "sweep faults.crash=0.05,0.2",
                ],
            },
            fitted: None,
            test: |on| {
                let mut checks = Vec::from(copes(
                    on,
                    "ft-pptc-rec",
                    [
                        "FT-PPTC-Rec's broken transactions",
                        "FT-PPTC-Rec's stuck ones",
                    ],
                ));
                checks.push(
                    on.line("m-2pc", "stuck")
                        .is(Bound::MORE, "M-2PC's stuck ones"),
                );
                checks.push(on.line("ucm", "stuck").is(Bound::MORE, "UCM's stuck ones"));
                checks
            },
            control: NO_LOGGING,
            assumed: &["faults.repair", "connectivity.cycle"],
            failure: Some(Failure {
                why: "Our M-2PC and UCM recover from their coordinator's log, as 2PC does, so nobody is stuck. The \
                      paper takes M-2PC's coordinator never to fail.",
                lies_with: Blame::OurReading,
            }),
        },
        Claim {
            id: "pptc-message-counts",
            place: "Table III",
            says: "For m phones PPTC sends 3m − 1 radio messages, FT-PPTC and M-2PC 4m − 1, 2PC 4m and TCOT 2m − 1.",
            basis: Basis::Model,
            on: SIZES,
            fitted: None,
            test: |on| {
                [
                    row(
                        on,
                        "pptc",
                        [3.0, 1.0],
                        [
                            "PPTC's messages for two phones",
                            "PPTC's for each further phone",
                        ],
                    ),
                    row(
                        on,
                        "ft-pptc",
                        [4.0, 1.0],
                        [
                            "FT-PPTC's messages for two phones",
                            "FT-PPTC's for each further phone",
                        ],
                    ),
                    row(
                        on,
                        "m-2pc",
                        [4.0, 1.0],
                        [
                            "M-2PC's messages for two phones",
                            "M-2PC's for each further phone",
                        ],
                    ),
                    row(
                        on,
                        "2pc",
                        [4.0, 0.0],
                        [
                            "2PC's messages for two phones",
                            "2PC's for each further phone",
                        ],
                    ),
                    row(
                        on,
                        "tcot",
                        [2.0, 1.0],
                        [
                            "TCOT's messages for two phones",
                            "TCOT's for each further phone",
                        ],
                    ),
                ]
                .into_iter()
                .flatten()
                .collect()
            },
            control: NO_ACKNOWLEDGEMENTS,
            assumed: &["options.resend", "options.prepare=separate"],
            failure: None,
        },
        Claim {
            id: "pptc-rivals-message-counts",
            place: "Table III",
            says: "UCM sends 2m radio messages, and CO2PC 3m − 1.",
            basis: Basis::Model,
            on: SIZES,
            fitted: None,
            test: |on| {
                [
                    row(
                        on,
                        "ucm",
                        [2.0, 0.0],
                        [
                            "UCM's messages for two phones",
                            "UCM's for each further phone",
                        ],
                    ),
                    row(
                        on,
                        "co2pc",
                        [3.0, 1.0],
                        [
                            "CO2PC's messages for two phones",
                            "CO2PC's for each further phone",
                        ],
                    ),
                ]
                .into_iter()
                .flatten()
                .collect()
            },
            control: Control {
                what: "CO2PC acknowledges its decisions",
                changes: &["options.variant=repaired"],
            },
            assumed: &["options.resend"],
            failure: Some(Failure {
                why: "Counted as the table counts PPTC, UCM sends 3m and CO2PC 2m. The rows fit only if UCM's word \
                      that a fragment has run is left out, and CO2PC's fragments are counted.",
                lies_with: Blame::OurReading,
            }),
        },
        Claim {
            id: "pptc-any-core",
            place: "§6.2.1",
            says: "Any commit protocol for wired networks can serve as the core phase.",
            basis: Basis::Behaviour,
            on: Setup {
                preset: "pptc-load",
                changes: &[
                    "replications=5",
                    "workload.transactions=100",
                    "faults.fragment_failure=0.02",
                    "sweep options.core=2pc,3pc,paxos-commit",
                ],
            },
            fitted: None,
            test: |on| {
                let over_2pc = |metric| on.line("pptc", metric) / on.line("2pc", metric);
                let mut checks = Vec::from(copes(
                    on,
                    "pptc",
                    ["PPTC's broken transactions", "PPTC's stuck ones"],
                ));
                checks.push(over_2pc("throughput").is(Bound::SIMILAR, "Its throughput over 2PC's"));
                checks
                    .push(over_2pc("blocking_time").is(Bound::FAR_LESS, "Its blocking over 2PC's"));
                checks
            },
            control: NO_DECOUPLING,
            assumed: &["resources.cpus=1", "options.acceptors=5"],
            failure: None,
        },
        Claim {
            id: "pptc-cheaper-when-calm",
            place: "§6.3.3",
            says: "When nothing fails, PPTC outperforms FT-PPTC, as it sends fewer messages.",
            basis: Basis::Behaviour,
            on: SIZES,
            fitted: None,
            test: |on| {
                let saved = |metric| on.line("ft-pptc", metric) - on.line("pptc", metric);
                vec![
                    saved("wireless_messages")
                        .is(Bound::MORE, "The radio messages that PPTC saves"),
                    saved("commit_rate").is(Bound::LEVEL, "FT-PPTC's lead in commits"),
                ]
            },
            control: NO_ACKNOWLEDGEMENTS,
            assumed: &["options.resend"],
            failure: None,
        },
        Claim {
            id: "pptc-recovery-adds-no-message",
            place: "§6.4.2",
            says: "FT-PPTC-Rec sends no more messages than FT-PPTC, but more data.",
            basis: Basis::Behaviour,
            on: Setup {
                preset: "pptc-disconnection",
                changes: &[
                    "protocols=ft-pptc,ft-pptc-rec",
                    "options.lifetime=300s",
                    "options.extension=150s",
                    "options.max_extensions=2",
                    "workload.transactions=50",
                ],
            },
            fitted: None,
            test: |on| {
                let added = |metric| on.line("ft-pptc-rec", metric) - on.line("ft-pptc", metric);
                vec![
                    added("messages").is(NONE, "The messages that recovery adds"),
                    added("wireless_bytes").is(Bound::MORE, "The radio bytes that it adds"),
                ]
            },
            control: NO_LOGGING,
            assumed: &["connectivity.cycle", "faults.loss=0.1"],
            failure: None,
        },
        Claim {
            id: "pptc-rec-is-correct",
            place: "§6.5",
            says: "FT-PPTC-Rec has the five properties of atomic commit, under lost messages, outages and crashes.",
            basis: Basis::Behaviour,
            on: FAILURES,
            fitted: None,
            test: |on| {
                copes(
                    on,
                    "ft-pptc-rec",
                    [
                        "FT-PPTC-Rec's broken transactions",
                        "FT-PPTC-Rec's stuck ones",
                    ],
                )
                .into()
            },
            control: NO_LOGGING,
            assumed: ASSUMED_FAILURES,
            failure: None,
        },
        Claim {
            id: "pptc-family-is-correct",
            place: "§6.5",
            says: "The proof for FT-PPTC-Rec serves for PPTC and FT-PPTC too, so they have the five properties as \
                   well.",
            basis: Basis::Behaviour,
            on: FAILURES,
            fitted: None,
            test: |on| {
                [
                    copes(
                        on,
                        "pptc",
                        ["PPTC's broken transactions", "PPTC's stuck ones"],
                    ),
                    copes(
                        on,
                        "ft-pptc",
                        ["FT-PPTC's broken transactions", "FT-PPTC's stuck ones"],
                    ),
                ]
                .into_iter()
                .flatten()
                .collect()
            },
            control: NO_ACKNOWLEDGEMENTS,
            assumed: ASSUMED_FAILURES,
            failure: Some(Failure {
                why: "The proof rests on acknowledgements, which PPTC lacks, and on logs, which both lack. A lost \
                      decision leaves PPTC's phone in doubt, and a phone that crashes after its Yes loses work that \
                      the others commit.",
                lies_with: Blame::Paper,
            }),
        },
    ],
};
