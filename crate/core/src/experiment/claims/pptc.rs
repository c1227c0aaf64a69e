//! The claims of the PPTC paper's §7.2.

use super::{Basis, Bound, Claim, Control, Paper, Setup};

const LOAD: Setup = Setup {
    preset: "pptc-load",
    changes: &[],
};
const TIMEOUT: Setup = Setup {
    preset: "pptc-timeout",
    changes: &[],
};
const LIFETIME: Setup = Setup {
    preset: "pptc-lifetime",
    changes: &[],
};
/// The paper gives no lifetime. One cycle of outages is what we would assume without its figures.
const OUTAGES: Setup = Setup {
    preset: "pptc-disconnection",
    changes: &[
        "replications=10",
        "options.lifetime=300s",
        "options.extension=150s",
        "options.max_extensions=2",
    ],
};
const FITTED_OUTAGES: Setup = Setup {
    preset: "pptc-disconnection",
    changes: &["replications=10"],
};
const PATIENT: &str = "M-2PC, patient";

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
            id: "pptc-1",
            basis: Basis::Behaviour,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "Figure 9",
            says: "With no failures, PPTC's throughput is comparable to that of 2PC and M-2PC.",
            on: LOAD,
            fitted: None,
            test: |on| {
                let of = |rival| on.line("pptc", "throughput") / on.line(rival, "throughput");
                vec![
                    of("2pc").is(Bound::SIMILAR, "PPTC's throughput over 2PC's"),
                    of("m-2pc").is(Bound::SIMILAR, "PPTC's throughput over M-2PC's"),
                ]
            },
        },
        Claim {
            id: "pptc-2",
            basis: Basis::Behaviour,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "Figure 10",
            says: "With no failures, PPTC blocks the servers for far less time than they do.",
            on: LOAD,
            fitted: None,
            test: |on| {
                let of = |rival| on.line("pptc", "blocking_time") / on.line(rival, "blocking_time");
                vec![
                    of("2pc").is(Bound::FAR_LESS, "PPTC's blocking over 2PC's"),
                    of("m-2pc").is(Bound::FAR_LESS, "PPTC's blocking over M-2PC's"),
                ]
            },
        },
        Claim {
            id: "pptc-3",
            basis: Basis::Behaviour,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "Figure 11",
            says: "If all links are of one kind, there is a time-out beyond which everything commits.",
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
        },
        Claim {
            id: "pptc-4",
            basis: Basis::Behaviour,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "Figure 11",
            says: "On mixed links the commit rate oscillates as the time-out grows, before it settles.",
            on: TIMEOUT,
            fitted: None,
            test: |on| {
                let steps = on.at(&["mixed"]).line("pptc", "commit_rate").steps();
                vec![steps.reaches(Bound::LESS, "The worst change in commits")]
            },
        },
        Claim {
            id: "pptc-5",
            basis: Basis::Behaviour,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "§7.2.3",
            says: "A suitable lifetime ends that oscillation.",
            on: Setup {
                preset: "pptc-timeout",
                changes: &["options.lifetime=60s"],
            },
            fitted: None,
            test: |on| {
                let steps = on.at(&["mixed"]).line("pptc", "commit_rate").steps();
                vec![steps.is(Bound::NO_LESS, "The worst change in commits")]
            },
        },
        Claim {
            id: "pptc-6",
            basis: Basis::Behaviour,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "Figure 12",
            says: "With phones offline 20% of the time, PPTC and M-2PC abort almost 65% of transactions.",
            on: OUTAGES,
            fitted: None,
            test: |on| {
                let aborts = |label| on.at(&["0.2"]).line(label, "abort_rate");
                vec![
                    aborts("pptc").is(Bound::near(0.65), "PPTC's aborts"),
                    aborts("m-2pc").is(Bound::near(0.65), "M-2PC's aborts"),
                ]
            },
        },
        Claim {
            id: "pptc-7",
            basis: Basis::Behaviour,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "Figure 12",
            says: "FT-PPTC commits over 90% unless phones are offline more than 80% of the time.",
            on: OUTAGES,
            fitted: Some((FITTED_OUTAGES, "a lifetime of 1050 s, and not 300 s")),
            test: |on| {
                let commits = on
                    .at(&["0.2", "0.4", "0.6", "0.8"])
                    .line("ft-pptc", "commit_rate");
                vec![commits.is(Bound::Above(0.9), "FT-PPTC's commits")]
            },
        },
        Claim {
            id: "pptc-8",
            basis: Basis::Behaviour,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "Figure 13",
            says: "Waiting out the outages costs FT-PPTC few further radio messages.",
            on: OUTAGES,
            fitted: None,
            test: |on| {
                let sent = |shares| {
                    on.at(shares)
                        .line("FT-PPTC, no lifetime", "wireless_messages")
                };
                vec![
                    (sent(&["0.2", "0.4", "0.8"]) / sent(&["0"]))
                        .is(Bound::Below(1.25), "Its radio messages"),
                ]
            },
        },
        Claim {
            id: "pptc-9",
            basis: Basis::Behaviour,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "Figure 14",
            says: "With a short lifetime FT-PPTC does no better than PPTC, and a longer one commits more.",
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
                        .is(Bound::NO_LESS, "The worst change in its commits"),
                    commits.rise().is(Bound::MORE, "The rise in its commits"),
                ]
            },
        },
        Claim {
            id: "pptc-10",
            basis: Basis::Behaviour,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "Figure 15",
            says: "Outages leave FT-PPTC's blocking time as it is, and lengthen M-2PC's.",
            on: OUTAGES,
            fitted: None,
            test: |on| {
                let blocking = |label, shares| on.at(shares).line(label, "blocking_time");
                let growth =
                    |label| blocking(label, &["0.2", "0.4", "0.8"]) / blocking(label, &["0"]);
                vec![
                    growth("ft-pptc").is(Bound::SIMILAR, "FT-PPTC's blocking"),
                    growth(PATIENT).is(Bound::Above(1.25), "The patient M-2PC's blocking"),
                ]
            },
        },
        Claim {
            id: "pptc-11",
            basis: Basis::Behaviour,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "§7.2.4",
            says: "FT-PPTC's blocking time does not depend on the number of phones.",
            on: Setup {
                preset: "pptc-scale",
                changes: &["options.lifetime=300s"],
            },
            fitted: None,
            test: |on| {
                let blocking = |counts| on.at(counts).line("ft-pptc", "blocking_time");
                vec![
                    (blocking(&["4", "10", "20"]) / blocking(&["1"]))
                        .is(Bound::SIMILAR, "Its blocking"),
                ]
            },
        },
        Claim {
            id: "pptc-12",
            basis: Basis::Behaviour,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "Figure 16",
            says: "FT-PPTC takes about as long to commit as an M-2PC with the same time-outs.",
            on: OUTAGES,
            fitted: None,
            test: |on| {
                let time = |label| {
                    on.at(&["0", "0.2", "0.4", "0.8"])
                        .line(label, "execution_time")
                };
                vec![(time("ft-pptc") / time(PATIENT)).is(
                    Bound::SIMILAR,
                    "Its execution time over the patient M-2PC's",
                )]
            },
        },
    ],
};
