//! Transaction Commit On Timeout (Kumar, Prabhu, Dunham and Seydim 2002), as we reconstruct it from the PPTC and AMT
//! papers' summaries.
//!
//! Each member says how long it needs, extends that if it must, and commits when it is done. The coordinator commits
//! once the last estimate has run out, unless it has heard of a failure. It announces only an abort, which the members
//! compensate. So silence commits, even that of a member that never got its fragment. The repaired variant needs word
//! from every member, and its members ask until they know the outcome.

#![deny(deprecated)]

use super::options::is_repaired;
use super::saga::{Deadline, Dialect, Rules};
use super::{Definition, WaitOptions, Waits};
use commitlab_actor::Hazard::{ClockSkew, Crash, LocalWork};
use commitlab_actor::setting::Values;
use commitlab_actor::settings;
use commitlab_actor::{Atomicity, Form, Hazards, Promise, Runnable, Serializable};

const PUBLISHED: Promise = Promise {
    atomicity: Atomicity::Semantic,
    serializable: Serializable::No,
    safe_under: Hazards::NONE.and(ClockSkew).and(LocalWork),
    terminates_under: &[Hazards::NETWORK.and(Crash)],
};

pub const TCOT: Definition = Definition {
    name: "tcot",
    title: "TCOT",
    summary: "Commit on time-out: everyone commits at once, and the coordinator commits unless it hears of a failure in time.",
    source: "V. Kumar, N. Prabhu, M. H. Dunham and A. Y. Seydim, TCOT: a timeout-based mobile transaction commitment \
             protocol, IEEE Transactions on Computers 51(10), 2002",
    promise: PUBLISHED,
    repaired: Some(Promise {
        safe_under: Hazards::ALL,
        ..PUBLISHED
    }),
    claim: "Slow members, through extensions. It does not take disconnection into account (as AMT §5 reports it).",
    claimed: Hazards::NONE.and(LocalWork),
    options: &[WaitOptions::FIELDS, TcotOptions::FIELDS],
    build: |values| Runnable::new(rules(values)),
};

settings! {
    struct TcotOptions in "options." {
        /// Whether TCOT's coordinator commits only with word from every member. "auto" is on in the repaired variant.
        completion_required: Option<bool> = "auto", "Completion required", Form::Or(&Form::Switch, "auto");
        /// How many times a member of TCOT may extend its time-out, which doubles each time. Then it fails.
        member_extensions: u32 = "7", "A member's extensions", Form::Count(0, 20);
    }
}

fn rules(values: &Values) -> Rules {
    let (options, repaired) = (TcotOptions::read(values), is_repaired(values));
    Rules {
        buffers: false,
        silence_commits: !options.completion_required.unwrap_or(repaired),
        announces_commit: repaired,
        ..Rules::bare(
            Dialect::Tcot,
            Deadline::Estimates {
                extensions: options.member_extensions,
                first: Waits::read(values).vote_timeout,
            },
            values,
        )
    }
}
