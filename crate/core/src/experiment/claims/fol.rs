//! The claims of the Freeze on Leave paper's §3.

use super::evidence::{Evidence, Line};
use super::{Bound, Claim, Paper, Setup};

const READS: Setup = Setup {
    preset: "fol-reads",
    changes: &["replications=20"],
};
const SLOW_STEPS: Setup = Setup {
    preset: "fol-reads",
    changes: &[
        "replications=20",
        "timing.laptop=1.9s",
        "timing.server=1.9s",
        "origins.fitted=timing.laptop,timing.server",
    ],
};
const RIVAL: &str = "schedule-agnostic";
/// The fewest and the most mobiles, and the fewest and the most reads.
const CROWDS: &[&str] = &["10", "25"];
const MIXES: &[&str] = &["0.1", "1"];

fn aborts_saved(on: &Evidence) -> Line {
    on.line(RIVAL, "abort_rate") - on.line("fol", "abort_rate")
}

fn lead(on: &Evidence) -> Line {
    on.line("fol", "commit_rate") - on.line(RIVAL, "commit_rate")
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
            place: "Figure 6",
            says: "FOL aborts far fewer transactions than its rival, in all cases.",
            on: READS,
            fitted: None,
            test: |on| {
                vec![
                    aborts_saved(&on.at(CROWDS).at(MIXES))
                        .is(Bound::FAR_MORE, "The aborts that FOL saves"),
                ]
            },
        },
        Claim {
            place: "Figure 6",
            says: "That gap narrows with more mobiles, as a rendezvous gets harder to find.",
            on: READS,
            fitted: None,
            test: |on| {
                let narrowing = aborts_saved(&on.at(CROWDS).at(&["1"])).rise();
                vec![narrowing.is(Bound::LESS, "The aborts that FOL saves")]
            },
        },
        Claim {
            place: "Figure 7",
            says: "With many writes the two commit about the same.",
            on: READS,
            fitted: Some((SLOW_STEPS, "steps of 2 s, and not 1 s")),
            test: |on| {
                vec![lead(&on.at(CROWDS).at(&["0.1"])).is(Bound::LEVEL, "FOL's lead in commits")]
            },
        },
        Claim {
            place: "Figure 7",
            says: "With more reads fewer transactions are cancelled, and FOL commits more than its rival.",
            on: READS,
            fitted: None,
            test: |on| {
                vec![
                    on.at(&["10"])
                        .at(MIXES)
                        .line("fol", "cancel_rate")
                        .rise()
                        .is(Bound::LESS, "FOL's cancellations"),
                    lead(&on.at(CROWDS).at(&["1"])).is(Bound::MORE, "FOL's lead in commits"),
                ]
            },
        },
        Claim {
            place: "Figure 7",
            says: "FOL's lead in commits grows with more mobiles.",
            on: READS,
            fitted: None,
            test: |on| {
                vec![
                    lead(&on.at(CROWDS).at(&["1"]))
                        .rise()
                        .is(Bound::MORE, "FOL's lead in commits"),
                ]
            },
        },
    ],
};
