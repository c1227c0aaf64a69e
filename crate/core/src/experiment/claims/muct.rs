//! The claims of the MUCT paper's §III.C and §V.

use super::evidence::{Evidence, Line};
use super::ruling::Check;
use super::{Basis, Blame, Bound, Claim, Control, Failure, Paper, Setup};

/// The paper gives no data. A hundred items for each phone is what we would assume without its figure.
const LOAD: Setup = Setup {
    preset: "muct-load",
    changes: &["replications=5", "workload.items=100"],
};
const FITTED_LOAD: Setup = Setup {
    preset: "muct-load",
    changes: &[
        "replications=5",
        "workload.items=8",
        "origins.fitted=workload.items",
    ],
};
const FAILURES: Setup = Setup {
    preset: "muct-disconnection",
    changes: &[
        "protocols=[\"muct\", { name = \"muct\", label = \"MUCT, blind retries\", context_aware = false }, \"muct-no-context\"]",
        "replications=10",
        "workload.transactions=200",
    ],
};
const HOSPITAL: Setup = Setup {
    preset: "muct-hospital",
    changes: &["replications=5", "sweep context.bandwidth-rate.low=0.1,0.5"],
};
const RIVAL: &str = "muct-no-context";
/// It has MUCT's four tries, all at one host.
const BLIND: &str = "MUCT, blind retries";
/// Of a difference of shares: more than what counts as level.
const CLEARLY_MORE: Bound = Bound::Above(0.05);
/// Of a change in a share: by at least a point.
const FALLS: Bound = Bound::Below(-0.01);

const NO_CONTEXT: Control = Control {
    what: "MUCT keeps its retries, and ignores the context",
    changes: &["options.context_aware=false"],
};
const NO_RETRIES: Control = Control {
    what: "MUCT never tries again",
    changes: &["options.retries=0"],
};
const REPLIES_FAIL: &str = "connectivity.replies_fail=true";
const ASSUMED_LOAD: &[&str] = &["workload.items", "sites.on_conflict=wait", REPLIES_FAIL];

fn commits(on: &Evidence, label: &str) -> Line {
    on.line(label, "commit_rate")
}

fn lead(on: &Evidence, other: &str) -> Line {
    commits(on, "muct") - commits(on, other)
}

fn both_fall(on: &Evidence) -> Vec<Check> {
    vec![
        commits(on, "muct")
            .rise()
            .is(FALLS, "The change in MUCT's commits"),
        commits(on, RIVAL)
            .rise()
            .is(FALLS, "The change in its rival's"),
    ]
}

pub const PAPER: Paper = Paper {
    name: "MUCT",
    protocol: "muct",
    idea: "Where services are everywhere, a step need not run on one given host. A mobile and ubiquitous computing \
           transaction (MUCT) says which steps depend on which, what each needs of its surroundings, and which \
           endings are acceptable. If a host or its link does not suit, the coordinator takes the step to another. \
           Steps commit at once, and are compensated if no acceptable ending is reached.",
    claims: &[
        Claim {
            id: "muct-context-commits-more",
            place: "Abstract and §V.A",
            says: "Adapting to the links and their bandwidth commits far more, and not only because there are more \
                   tries.",
            basis: Basis::Behaviour,
            on: Setup {
                preset: "muct-bandwidth",
                changes: &["replications=5", "workload.transactions=200"],
            },
            fitted: None,
            test: |on| {
                let scarce = on.at(&["0.1", "0.2", "0.3", "0.5", "0.7"]);
                vec![
                    lead(on, RIVAL).is(Bound::FAR_MORE, "MUCT's lead in commits"),
                    lead(&scarce, BLIND).is(CLEARLY_MORE, "Its lead over blind retries"),
                ]
            },
            control: NO_CONTEXT,
            assumed: &["environment.dwell", "options.resend"],
            failure: None,
        },
        Claim {
            id: "muct-case-study",
            place: "§III.C",
            says: "In the case study, John gets to the nearest hospital, or if his link or that hospital does not \
                   suit, to the central one.",
            basis: Basis::Behaviour,
            on: HOSPITAL,
            fitted: None,
            test: |on| {
                let ending = |state| on.line("muct", state);
                vec![
                    ending("commit_rate.SSS-").is(Bound::MORE, "Commits at the nearest"),
                    ending("commit_rate.F-SS")
                        .rise()
                        .is(CLEARLY_MORE, "The change in commits at the central one"),
                    commits(on, "muct").is(Bound::Above(0.9), "All commits"),
                ]
            },
            control: NO_CONTEXT,
            assumed: &[
                "transaction.fails.T1",
                "transaction.fails.T3",
                "connectivity.disconnection",
            ],
            failure: None,
        },
        Claim {
            id: "muct-case-study-undone",
            place: "§III.C and §IV",
            says: "If the case study reaches neither of its endings, what has committed is compensated.",
            basis: Basis::Behaviour,
            on: HOSPITAL,
            fitted: None,
            test: |on| {
                vec![
                    on.line("muct", "violations")
                        .is(Bound::Between(0.0, 0.0), "Broken transactions"),
                ]
            },
            control: Control {
                what: "messages are also lost",
                changes: &["faults.loss=0.1"],
            },
            assumed: &["transaction.fails.T3", "options.variant=repaired"],
            failure: Some(Failure {
                why: "The case study gives the booking at the central hospital no compensation, so it stands if the \
                      search for the way then fails.",
                lies_with: Blame::Paper,
            }),
        },
        Claim {
            id: "muct-falls-with-load",
            place: "Figure 4",
            says: "With or without context, fewer commit as more transactions run at once.",
            basis: Basis::Behaviour,
            on: LOAD,
            fitted: Some((FITTED_LOAD, "8 items for each phone, and not 100")),
            test: both_fall,
            control: Control {
                what: "no two transactions share an item",
                changes: &["workload.conflicts=false"],
            },
            assumed: ASSUMED_LOAD,
            failure: Some(Failure {
                why: "The paper gives no data to conflict over. With 100 items for each phone, one of MUCT's four \
                      hosts nearly always has its items free.",
                lies_with: Blame::OurReading,
            }),
        },
        Claim {
            id: "muct-leads-under-load",
            place: "Figure 4",
            says: "MUCT commits more than its rival under every load, because it sends a step again.",
            basis: Basis::Behaviour,
            on: LOAD,
            fitted: None,
            test: |on| vec![lead(on, RIVAL).is(Bound::MORE, "MUCT's lead in commits")],
            control: NO_RETRIES,
            assumed: ASSUMED_LOAD,
            failure: None,
        },
        Claim {
            id: "muct-falls-with-failures",
            place: "Figure 5",
            says: "With or without context, fewer commit as links fail more often.",
            basis: Basis::Behaviour,
            on: FAILURES,
            fitted: None,
            test: both_fall,
            control: Control {
                what: "MUCT tries until it gets through",
                changes: &["options.retries=100"],
            },
            assumed: &[REPLIES_FAIL, "options.resend"],
            failure: None,
        },
        Claim {
            id: "muct-same-relative-lead",
            place: "Figure 5",
            says: "How often links fail does not affect MUCT's performance relative to its rival's.",
            basis: Basis::Behaviour,
            on: FAILURES,
            fitted: None,
            test: |on| {
                let ratio = |on: &Evidence| commits(on, "muct") / commits(on, RIVAL);
                let growth = ratio(&on.at(&["0.2", "0.3", "0.4", "0.5", "0.6", "0.7"]))
                    / ratio(&on.at(&["0.1"]));
                vec![growth.is(
                    Bound::SIMILAR,
                    "MUCT's commits over its rival's, against that ratio at 10%",
                )]
            },
            control: Control {
                what: "the two are swapped",
                changes: &[
                    "protocols=[{ name = \"muct-no-context\", label = \"muct\" }, { name = \"muct\", label = \"muct-no-context\" }]",
                ],
            },
            assumed: &[REPLIES_FAIL, "options.resend"],
            failure: Some(Failure {
                why: "Four tries gain more over one as more tries fail, so the ratio of their commits grows from 1.2 \
                      to about 6. Only their order stays the same.",
                lies_with: Blame::Paper,
            }),
        },
        Claim {
            id: "muct-other-hosts-help",
            place: "Figure 5",
            says: "MUCT owes its lead to having other hosts to turn to.",
            basis: Basis::Behaviour,
            on: FAILURES,
            fitted: None,
            test: |on| {
                vec![
                    lead(on, BLIND)
                        .reaches(CLEARLY_MORE, "MUCT's lead over as many tries at one host"),
                ]
            },
            control: NO_CONTEXT,
            assumed: &[REPLIES_FAIL, "options.resend"],
            failure: Some(Failure {
                why: "We draw a link's failure afresh for each use, so four tries at one host do as well as four \
                      hosts. Other hosts help only where a link stays down.",
                lies_with: Blame::OurReading,
            }),
        },
        Claim {
            id: "muct-interactions",
            place: "Figure 6",
            says: "With more interactions MUCT gets a little worse, and its rival steeply.",
            basis: Basis::Behaviour,
            on: Setup {
                preset: "muct-interactions",
                changes: &["replications=10", "workload.transactions=200"],
            },
            fitted: None,
            test: |on| {
                let fall = |label| {
                    commits(&on.at(&["2", "3", "4", "5", "6", "7"]), label)
                        - commits(&on.at(&["1"]), label)
                };
                vec![
                    commits(on, "muct")
                        .rise()
                        .is(FALLS, "The change in MUCT's commits"),
                    (fall("muct") / fall(RIVAL))
                        .is(Bound::FAR_LESS, "MUCT's fall over its rival's"),
                ]
            },
            control: NO_RETRIES,
            assumed: &["connectivity.disconnection", REPLIES_FAIL],
            failure: None,
        },
    ],
};
