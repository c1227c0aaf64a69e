//! Where each fragment must end up, given the decision: strict, semantic and semi-atomicity.

use super::verdict::Property;
use crate::model::design::FinalState;
use crate::model::{Fragment, Outcome, Transaction, Undo};

/// What the database has done with a fragment.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Fact {
    #[default]
    NotRun,
    Running,
    Prepared,
    Committed,
    RolledBack(Undo),
    Compensated,
}

#[derive(Clone, Copy, Default, Hash)]
pub struct Part {
    pub fact: Fact,
    /// Its fragment has operations, and none of them writes.
    pub only_reads: bool,
    /// It voted Yes while it was prepared or, where that is allowed, committed or read-only.
    pub yes: bool,
    /// It voted No, and has not begun afresh since.
    pub no: bool,
    pub has_voted: bool,
    pub has_locked: bool,
    pub has_written: bool,
    /// It only read, and was finished before the outcome, which no longer concerns it.
    pub has_left: bool,
    pub salvaged: bool,
    /// It may run again after the decision.
    pub redoable: bool,
}

impl Part {
    /// Notes work at the site. What has committed stays so, and what was undone starts afresh.
    pub fn work(&mut self, fact: Fact) {
        if self.is_undone() {
            self.no = false;
            self.has_written = false;
        }
        if self.fact != Fact::Committed {
            self.fact = fact;
        }
    }

    pub fn is_undone(&self) -> bool {
        matches!(self.fact, Fact::RolledBack(_) | Fact::Compensated)
    }

    pub fn agrees(&self) -> bool {
        !self.no && (self.yes || self.has_left)
    }

    /// Whether it can still go either way by itself, as a last agent must.
    pub fn is_free(&self) -> bool {
        !self.has_voted && !self.is_undone() && self.fact != Fact::Committed
    }
}

/// For each component of a final state, the try that counts, provided that each has one that voted Yes.
fn winners(transaction: &Transaction, parts: &[Part], state: &FinalState) -> Option<Vec<u16>> {
    let progress = |index: &u16| match parts[usize::from(*index)].fact {
        Fact::Committed => 2,
        Fact::Prepared => 1,
        _ => 0,
    };
    let winner = |component: &u16| {
        transaction
            .tries(*component)
            .filter(|index| parts[usize::from(*index)].agrees())
            .max_by_key(progress)
    };
    state.succeeded.iter().map(winner).collect()
}

/// The fragments of a written transaction that a commit keeps: those of the acceptable final state that best fits what
/// stands. There is none if no such state has all its Yes votes.
pub fn kept(transaction: &Transaction, parts: &[Part]) -> Option<Vec<u16>> {
    let finals = transaction
        .written
        .iter()
        .flat_map(|design| &design.alternatives)
        .flat_map(|alternative| &alternative.finals);
    let misfits = |kept: &Vec<u16>| {
        let stands = |index: u16| parts[usize::from(index)].fact == Fact::Committed;
        transaction
            .all()
            .filter(|(index, fragment)| {
                !fragment.is_read_only() && stands(*index) != kept.contains(index)
            })
            .count()
    };
    finals
        .filter_map(|state| winners(transaction, parts, state))
        .min_by_key(misfits)
}

/// The circumstances in which a part is judged.
#[derive(Clone, Copy)]
pub struct Ending {
    pub decision: Option<Outcome>,
    /// Whether a commit keeps this part.
    pub is_kept: bool,
    pub semantic: bool,
    pub site_is_lost: bool,
    /// What it is called if it still waits.
    pub waiting: Property,
}

#[inline]
pub fn judge(
    part: Part,
    fragment: &Fragment,
    ending: Ending,
    mut report: impl FnMut(Property, &str),
) {
    let Ending {
        decision,
        is_kept,
        semantic,
        site_is_lost,
        waiting,
    } = ending;
    let must_stand = decision == Some(Outcome::Commit) && is_kept;
    if part.has_left {
        return;
    }
    let mut contradicts = |story| {
        report(Property::Consistency, story);
        report(Property::Atomicity, story);
    };
    match part.fact {
        Fact::Committed if must_stand => {}
        Fact::Committed if semantic && (fragment.is_read_only() || site_is_lost) => {}
        Fact::Committed if semantic && !fragment.compensable => report(
            Property::Atomicity,
            "committed work that must be undone, and has no compensation",
        ),
        Fact::Committed if semantic && waiting == Property::Stuck => report(
            Property::Atomicity,
            "committed work that must be undone, and never compensated it",
        ),
        Fact::Committed if semantic => report(waiting, "still owes a compensation"),
        Fact::Committed if decision == Some(Outcome::Abort) => {
            contradicts("committed, though the decision was abort")
        }
        Fact::Committed if decision.is_some() && fragment.placement.is_some() => {
            report(
                Property::Atomicity,
                "committed, though no final state needs it",
            );
        }
        Fact::Committed => {}
        Fact::RolledBack(Undo::Requested) if must_stand => {
            contradicts("rolled back, though the decision was commit")
        }
        Fact::Compensated if must_stand => {
            contradicts("compensated, though the decision was commit")
        }
        Fact::NotRun | Fact::Running | Fact::Prepared | Fact::RolledBack(_) | Fact::Compensated
            if site_is_lost =>
        {
            if must_stand && !part.salvaged && !fragment.is_read_only() {
                report(
                    Property::LostUpdates,
                    "was lost before it could commit, and no backup has its writes",
                );
            }
        }
        Fact::Prepared => report(waiting, "is still in doubt, and holds its locks"),
        Fact::Running => report(waiting, "still holds locks for work that has no outcome"),
        Fact::RolledBack(Undo::Redoable) if must_stand => report(waiting, "still owes a redo"),
        Fact::RolledBack(Undo::Redoable) => report(
            waiting,
            "lost its work in a crash, and still waits to hear whether to redo it",
        ),
        Fact::RolledBack(Undo::Crash) if must_stand => {
            report(
                Property::Atomicity,
                "lost its work in a crash, though the decision was commit",
            );
        }
        Fact::NotRun | Fact::RolledBack(_) if must_stand => report(
            Property::Atomicity,
            "never committed, though the decision was commit",
        ),
        Fact::NotRun | Fact::RolledBack(_) | Fact::Compensated => {}
    }
}
