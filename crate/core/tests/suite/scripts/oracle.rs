//! An oracle that uses nothing of the checker.

use std::collections::BTreeSet;

use commitlab_core::model::{Event, Outcome, Time};

/// A run has gone wrong if, in some attempt, the nodes have decided both ways, or have decided to commit before all work was
/// ready, or work is left open at a node that is still there, or some fragments stand committed and others do not.
pub fn has_gone_wrong(history: &[(Time, Event)]) -> bool {
    let events = || history.iter().map(|(_, event)| event);
    let is_lost =
        |site| events().any(|event| matches!(event, Event::Loss { node } if *node == site));
    events().any(|event| {
        let Event::Submit { attempt, content } = event else {
            return false;
        };
        let mut outcomes = Vec::new();
        let mut open = BTreeSet::new();
        let mut standing = BTreeSet::new();
        let mut ready = BTreeSet::new();
        let mut is_hasty = false;
        for event in events() {
            match event {
                Event::Decide {
                    attempt: own,
                    outcome,
                    ..
                } if own == attempt => {
                    let is_unready = content.sites().any(|(_, site)| !ready.contains(&site));
                    is_hasty |= *outcome == Outcome::Commit && is_unready;
                    outcomes.push(*outcome);
                }
                Event::Lock { work } if work.attempt == *attempt => {
                    open.insert(work.site);
                }
                Event::Rollback { work, .. } if work.attempt == *attempt => {
                    open.remove(&work.site);
                }
                Event::Prepare { work, .. } if work.attempt == *attempt => {
                    ready.insert(work.site);
                }
                Event::LocalCommit { work } if work.attempt == *attempt => {
                    ready.insert(work.site);
                    open.remove(&work.site);
                    if work.compensating {
                        standing.remove(&work.site);
                    } else {
                        standing.insert(work.site);
                    }
                }
                _ => {}
            }
        }
        let is_committed = outcomes.contains(&Outcome::Commit);
        let mut sites = content
            .sites()
            .map(|(_, site)| site)
            .filter(|site| !is_lost(*site));
        is_hasty
            || (is_committed && outcomes.contains(&Outcome::Abort))
            || sites.any(|site| open.contains(&site) || standing.contains(&site) != is_committed)
    })
}
