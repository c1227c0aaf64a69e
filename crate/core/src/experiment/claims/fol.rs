//! The claims of the Freeze on Leave paper's §2.2, §2.3 and §3.

use super::evidence::{Evidence, Line};
use super::{Basis, Blame, Bound, Claim, Control, Failure, Paper, Setup};

const READS: Setup = Setup {
    preset: "fol-reads",
    changes: &[],
};
const SLOW_STEPS: Setup = Setup {
    preset: "fol-reads",
    changes: &[
        "timing.laptop=1.9s",
        "timing.server=1.9s",
        "origins.fitted=timing.laptop,timing.server",
    ],
};
const RIVAL: &str = "schedule-agnostic";
/// All the shares of reads but the lowest, for which the paper says that the two are alike.
const MORE_READS: &[&str] = &["0.4", "0.6", "0.8", "0.9", "1"];

const NO_FREEZE: Control = Control {
    what: "FOL may never freeze",
    changes: &["options.freezes=0"],
};
const NO_CONFLICTS: Control = Control {
    what: "no two transactions share a variable",
    changes: &["workload.conflicts=false"],
};
const STEP_TIME: &str = "timing.laptop+timing.server";
/// §3 draws a node for each action, and yet bounds the nodes by the steps.
const NODE_PER_ACTION: &str = "workload.node_per=operation";
const ASSUMED: &[&str] = &[
    STEP_TIME,
    "sites.lock_timeout",
    "options.locking=by-step",
    NODE_PER_ACTION,
];

fn aborts_saved(on: &Evidence) -> Line {
    on.line(RIVAL, "abort_rate") - on.line("fol", "abort_rate")
}

fn lead(on: &Evidence) -> Line {
    on.line("fol", "commit_rate") - on.line(RIVAL, "commit_rate")
}

/// The change from the fewest mobiles to the most, at each share of reads.
fn with_more_mobiles(on: &Evidence, quantity: fn(&Evidence) -> Line) -> Line {
    quantity(&on.at(&["25"])) - quantity(&on.at(&["10"]))
}

pub const PAPER: Paper = Paper {
    name: "Freeze on Leave",
    protocol: "fol",
    idea: "People who leave a room often come back, and their diaries say when. So when a participant is about to \
           leave, the coordinator, here called the master, looks in everyone's schedule for the next time that all \
           will be in the room again. The transaction freezes until then, with its locks, and goes on where it \
           stopped. Only if there is no such rendezvous does it abort, as its rival does at every departure.",
    claims: &[
        Claim {
            id: "fol-fewer-aborts",
            place: "Figure 6",
            says: "FOL aborts far fewer transactions than its rival, in all cases.",
            basis: Basis::Behaviour,
            on: READS,
            fitted: None,
            test: |on| vec![aborts_saved(on).is(Bound::FAR_MORE, "The aborts that FOL saves")],
            control: NO_FREEZE,
            assumed: ASSUMED,
            failure: None,
        },
        Claim {
            id: "fol-gap-narrows",
            place: "Figure 6",
            says: "That gap narrows with more mobiles, as a rendezvous gets harder to find.",
            basis: Basis::Behaviour,
            on: READS,
            fitted: None,
            test: |on| {
                let change = with_more_mobiles(on, aborts_saved);
                vec![change.is(Bound::LESS, "The change in the aborts that FOL saves")]
            },
            control: NO_FREEZE,
            assumed: ASSUMED,
            failure: Some(Failure {
                why: "The gap narrows only if all operations read. With writes, frozen transactions keep their \
                      locks, so that about half of FOL's transactions never start and cannot abort, while its \
                      rival's aborts grow with the mobiles.",
                lies_with: Blame::OurReading,
            }),
        },
        Claim {
            id: "fol-alike-with-writes",
            place: "Figure 7",
            says: "With many writes the two commit about the same.",
            basis: Basis::Behaviour,
            on: READS,
            fitted: Some((SLOW_STEPS, "steps of 2 s, and not 1 s")),
            test: |on| vec![lead(&on.at(&["0.1"])).is(Bound::LEVEL, "FOL's lead in commits")],
            control: NO_CONFLICTS,
            assumed: ASSUMED,
            failure: Some(Failure {
                why: "A frozen transaction keeps its locks, and more transactions are cancelled behind it than \
                      freezing saves. By how much depends on the length of a step, which the paper does not give.",
                lies_with: Blame::OurReading,
            }),
        },
        Claim {
            id: "fol-reads-commit-more",
            place: "Figure 7",
            says: "With more reads fewer transactions are cancelled, and more commit.",
            basis: Basis::Behaviour,
            on: READS,
            fitted: None,
            test: |on| {
                let change = |metric| {
                    on.at(&["1"]).line("fol", metric) - on.at(&["0.1"]).line("fol", metric)
                };
                vec![
                    change("cancel_rate").is(Bound::LESS, "The change in FOL's cancellations"),
                    change("commit_rate").is(Bound::MORE, "The change in FOL's commits"),
                ]
            },
            control: NO_CONFLICTS,
            assumed: ASSUMED,
            failure: None,
        },
        Claim {
            id: "fol-leads-with-reads",
            place: "Figure 7",
            says: "With more reads FOL commits more than its rival.",
            basis: Basis::Behaviour,
            on: READS,
            fitted: None,
            test: |on| vec![lead(&on.at(MORE_READS)).is(Bound::MORE, "FOL's lead in commits")],
            control: NO_FREEZE,
            assumed: ASSUMED,
            failure: Some(Failure {
                why: "FOL leads only if over 90% of the operations read. Below that, the locks of its frozen \
                      transactions cancel more than freezing saves.",
                lies_with: Blame::OurReading,
            }),
        },
        Claim {
            id: "fol-lead-grows",
            place: "Figure 7",
            says: "FOL's lead in commits grows with more mobiles.",
            basis: Basis::Behaviour,
            on: READS,
            fitted: None,
            test: |on| {
                let change = with_more_mobiles(&on.at(MORE_READS), lead);
                vec![change.is(Bound::MORE, "The change in FOL's lead in commits")]
            },
            control: NO_FREEZE,
            assumed: ASSUMED,
            failure: Some(Failure {
                why: "If all operations read, nothing is cancelled, so the lead in commits is the gap in aborts, \
                      which the paper itself says narrows.",
                lies_with: Blame::Paper,
            }),
        },
        Claim {
            id: "fol-missed-rendezvous",
            place: "§2.2",
            says: "A transaction is aborted if a cohort misses its rendezvous, or if that is too short.",
            basis: Basis::Behaviour,
            on: Setup {
                preset: "fol-reads",
                changes: &["workload.reads=1", "sweep connectivity.late=0s,20s"],
            },
            fitted: None,
            test: |on| {
                let punctual = on.at(&["0s"]);
                // If every mobile is late, freezing should save nothing.
                let late = on.at(&["20s"]);
                let none = Bound::Between(0.0, 0.0);
                vec![
                    lead(&late).is(Bound::LEVEL, "FOL's lead in commits"),
                    late.line("fol", "abort_rate.missed-rendezvous")
                        .is(Bound::MORE, "Aborts for a missed rendezvous"),
                    punctual
                        .line("fol", "abort_rate.short-rendezvous")
                        .is(Bound::MORE, "Aborts for a short one"),
                    on.line("fol", "violations").is(none, "Broken transactions"),
                    on.line("fol", "stuck").is(none, "Stuck transactions"),
                ]
            },
            control: Control {
                what: "the master waits for latecomers, and may freeze again",
                changes: &["options.grace=20s", "options.freezes=100"],
            },
            assumed: &[STEP_TIME, NODE_PER_ACTION],
            failure: None,
        },
        Claim {
            id: "fol-horizon",
            place: "§2.3",
            says: "The horizon trades speed against commits: the further the master sees, the more commit, and the \
                   longer they take.",
            basis: Basis::Behaviour,
            on: Setup {
                preset: "fol-reads",
                changes: &[
                    "workload.reads=1",
                    "sweep options.horizon=0s,120s,250s,1000s",
                ],
            },
            fitted: None,
            test: |on| {
                let steps = |metric| on.line("fol", metric).steps();
                vec![
                    steps("commit_rate").is(Bound::MORE, "The change in commits"),
                    steps("execution_time").is(Bound::MORE, "The change in execution time"),
                ]
            },
            control: NO_FREEZE,
            assumed: &[STEP_TIME, NODE_PER_ACTION],
            failure: None,
        },
    ],
};
