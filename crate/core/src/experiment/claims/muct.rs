//! The claims of the MUCT paper's §V.

use super::evidence::{Evidence, Line};
use super::ruling::Check;
use super::{Basis, Bound, Claim, Control, Paper, Setup};

const LOAD: Setup = Setup {
    preset: "muct-load",
    changes: &[],
};
const FAILURES: Setup = Setup {
    preset: "muct-disconnection",
    changes: &[],
};
const RIVAL: &str = "muct-no-context";

fn commits(on: &Evidence, label: &str) -> Line {
    on.line(label, "commit_rate")
}

fn both_fall(on: &Evidence) -> Vec<Check> {
    vec![
        commits(on, "muct").rise().is(Bound::LESS, "MUCT's commits"),
        commits(on, RIVAL)
            .rise()
            .is(Bound::LESS, "Its rival's commits"),
    ]
}

fn muct_leads(on: &Evidence) -> Vec<Check> {
    vec![(commits(on, "muct") - commits(on, RIVAL)).is(Bound::MORE, "MUCT's least lead in commits")]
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
            id: "muct-1",
            basis: Basis::Behaviour,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "Figure 4",
            says: "With or without context, fewer commit as more transactions run at once.",
            on: LOAD,
            fitted: None,
            test: both_fall,
        },
        Claim {
            id: "muct-2",
            basis: Basis::Behaviour,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "Figure 4",
            says: "MUCT commits more than its rival under every load.",
            on: LOAD,
            fitted: None,
            test: muct_leads,
        },
        Claim {
            id: "muct-3",
            basis: Basis::Behaviour,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "Figure 5",
            says: "With or without context, fewer commit as links fail more often.",
            on: FAILURES,
            fitted: None,
            test: both_fall,
        },
        Claim {
            id: "muct-4",
            basis: Basis::Behaviour,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "Figure 5",
            says: "How often links fail does not change how the two compare. We read that as their rank, since their \
                   ratio does grow.",
            on: FAILURES,
            fitted: None,
            test: muct_leads,
        },
        Claim {
            id: "muct-5",
            basis: Basis::Behaviour,
            control: Control {
                what: "",
                changes: &["seed=2"],
            },
            assumed: &[],
            failure: None,
            place: "Figure 6",
            says: "With more interactions MUCT gets a little worse, and its rival steeply.",
            on: Setup {
                preset: "muct-interactions",
                changes: &[],
            },
            fitted: None,
            test: |on| {
                let fall = |label| commits(&on.at(&["1", "7"]), label).rise();
                vec![
                    fall("muct").is(Bound::LESS, "MUCT's commits"),
                    (fall("muct") / fall(RIVAL))
                        .is(Bound::FAR_LESS, "MUCT's fall over its rival's"),
                ]
            },
        },
    ],
};
