//! Groups a log's reads and writes into executions. An execution is one go at one fragment, from its first access to
//! its commit or rollback.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Log;
use crate::model::{
    Atomicity, AttemptId, Event, Item, NodeId, Operation, Outcome, Transaction, TransactionId,
    Undo, WorkId,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    Committed,
    /// It has no outcome at its site, but its attempt has committed.
    BoundToCommit,
    Aborted,
    Undecided,
}

pub struct Execution {
    pub work: WorkId,
    pub fate: Fate,
    /// The entry of its commit or rollback.
    pub end: Option<usize>,
    /// The entries of its reads and writes.
    pub accesses: Vec<usize>,
    pub has_written: bool,
    has_voted_yes: bool,
}

impl Execution {
    pub fn counts(&self) -> bool {
        matches!(self.fate, Fate::Committed | Fate::BoundToCommit)
    }

    pub fn transaction(&self) -> TransactionId {
        self.work.attempt.transaction
    }

    pub fn has_ended_before(&self, entry: usize) -> bool {
        self.end.is_some_and(|end| end < entry)
    }
}

/// What the log says of an attempt as a whole.
#[derive(Clone, Copy, Default)]
struct AttemptSummary {
    commit: bool,
    abort: bool,
    vote: bool,
    local_commit: bool,
    /// How many of its fragments have voted Yes with nothing to write, and so need no outcome.
    read_only_votes: usize,
}

#[derive(Default)]
pub struct Executions {
    pub all: Vec<Execution>,
    /// Each compensated execution and its compensation, in the order in which the compensations committed.
    pub compensated: Vec<(usize, usize)>,
    pub silent_fragments: u64,
    /// The nodes at which committed work may have written anything, unseen by the log.
    pub opaque_nodes: FxHashSet<NodeId>,
    open: FxHashMap<WorkId, usize>,
    committed: FxHashMap<WorkId, usize>,
    summaries: FxHashMap<AttemptId, AttemptSummary>,
    read_only_voters: FxHashSet<WorkId>,
    contents: FxHashMap<TransactionId, Rc<Transaction>>,
    locals: FxHashMap<TransactionId, Vec<Operation>>,
}

impl Executions {
    pub fn of(log: &Log) -> Self {
        let mut executions = Self::default();
        for index in 0..log.entries.len() {
            executions.follow(log, index);
        }
        for index in 0..executions.all.len() {
            executions.all[index].fate =
                executions.final_fate(&executions.all[index], log.atomicity);
        }
        for execution in executions
            .all
            .iter()
            .filter(|own| own.counts() && own.accesses.is_empty())
        {
            let work = execution.work;
            if log
                .unlisted
                .contains(&(work.attempt.transaction, work.fragment))
            {
                executions.opaque_nodes.insert(work.site);
                executions.silent_fragments += 1;
            } else if executions
                .operations(log, work)
                .iter()
                .any(|own| own.delta.is_some() || !work.compensating)
            {
                executions.silent_fragments += 1;
            }
        }
        executions
    }

    /// What a piece of work was submitted to do. For a compensation, that is what it is to undo.
    pub fn operations(&self, log: &Log, work: WorkId) -> &[Operation] {
        let transaction = work.attempt.transaction;
        if log.unlisted.contains(&(transaction, work.fragment)) {
            return &[];
        }
        match self.contents.get(&transaction) {
            Some(content) => &content.fragment(work.fragment).operations,
            None => self.locals.get(&transaction).map_or(&[], Vec::as_slice),
        }
    }

    /// Whether an attempt's work that stands is one transaction, and not one at each site. A saga that has no
    /// coordinator and takes no votes is one.
    pub fn is_whole(&self, attempt: AttemptId, atomicity: Atomicity) -> bool {
        let summary = self.summaries.get(&attempt).copied().unwrap_or_default();
        atomicity == Atomicity::Strict || summary.commit || !(summary.abort || summary.vote)
    }

    fn current(&mut self, work: WorkId) -> usize {
        *self.open.entry(work).or_insert_with(|| {
            let accesses = Vec::new();
            let fate = Fate::Undecided;
            self.all.push(Execution {
                work,
                fate,
                end: None,
                accesses,
                has_written: false,
                has_voted_yes: false,
            });
            self.all.len() - 1
        })
    }

    fn close(&mut self, work: WorkId, fate: Fate, entry: usize) -> usize {
        let index = self.current(work);
        self.open.remove(&work);
        self.all[index].fate = fate;
        self.all[index].end = Some(entry);
        index
    }

    fn follow(&mut self, log: &Log, entry: usize) {
        match log.entries[entry].event {
            Event::Submit {
                attempt,
                ref content,
            } => {
                self.contents.insert(attempt.transaction, content.clone());
            }
            Event::Local {
                work,
                ref operations,
            } => {
                self.locals
                    .insert(work.attempt.transaction, operations.clone());
            }
            ref access @ (Event::Read { work, .. } | Event::Write { work, .. }) => {
                let index = self.current(work);
                self.all[index].accesses.push(entry);
                self.all[index].has_written |= matches!(access, Event::Write { .. });
            }
            Event::Vote { work, yes } => {
                let content = self.contents.get(&work.attempt.transaction);
                let only_reads =
                    content.is_some_and(|content| content.fragment(work.fragment).is_read_only());
                let summary = self.summaries.entry(work.attempt).or_default();
                summary.vote = true;
                if yes && only_reads && !log.is_simulated && self.read_only_voters.insert(work) {
                    summary.read_only_votes += 1;
                }
                if let Some(index) = self.open.get(&work) {
                    self.all[*index].has_voted_yes = yes;
                }
            }
            Event::Decide {
                attempt, outcome, ..
            } => {
                let summary = self.summaries.entry(attempt).or_default();
                summary.commit |= outcome == Outcome::Commit;
                summary.abort |= outcome == Outcome::Abort;
            }
            Event::LocalCommit { work } => {
                self.summaries.entry(work.attempt).or_default().local_commit = true;
                let index = self.close(work, Fate::Committed, entry);
                if !work.compensating {
                    self.committed.insert(work, index);
                } else if let Some(undone) = self.committed.remove(&WorkId {
                    compensating: false,
                    ..work
                }) {
                    self.compensated.push((undone, index));
                }
            }
            Event::Rollback { work, reason } => self.roll_back(log, work, reason, entry),
            _ => {}
        }
    }

    fn roll_back(&mut self, log: &Log, work: WorkId, reason: Undo, entry: usize) {
        let Some(execution) = self.open.get(&work).map(|index| &self.all[*index]) else {
            return;
        };
        // A site that only read may end its part in either way, once it has voted. Its reads still count.
        let has_left =
            reason == Undo::Requested && execution.has_voted_yes && !execution.has_written;
        let has_left = has_left
            && self
                .operations(log, work)
                .iter()
                .all(|operation| operation.delta.is_none());
        let lost = self.close(
            work,
            if has_left {
                Fate::Undecided
            } else {
                Fate::Aborted
            },
            entry,
        );
        if reason != Undo::Redoable {
            return;
        }
        // What such work has read was acknowledged, so its redo is held to those reads too.
        let redo = self.current(work);
        let mut written = FxHashSet::<Item>::default();
        for access in std::mem::take(&mut self.all[lost].accesses) {
            let heir = match log.entries[access].event {
                Event::Read { item, .. } if !written.contains(&item) => redo,
                Event::Write { item, .. } => {
                    written.insert(item);
                    lost
                }
                _ => lost,
            };
            self.all[heir].accesses.push(access);
        }
    }

    /// What the attempt's outcome makes of an execution that has none of its own, or that only read.
    fn final_fate(&self, execution: &Execution, atomicity: Atomicity) -> Fate {
        let summary = self
            .summaries
            .get(&execution.work.attempt)
            .copied()
            .unwrap_or_default();
        let is_strict = atomicity == Atomicity::Strict;
        let content = self.contents.get(&execution.transaction());
        let all_have_left =
            content.is_some_and(|own| own.fragments.len() == summary.read_only_votes);
        let commits = summary.commit
            || (!summary.abort && (all_have_left || (is_strict && summary.local_commit)));
        let has_spares = content.is_some_and(|own| own.written.is_some());
        match execution.fate {
            Fate::Undecided if execution.work.compensating => Fate::Undecided,
            Fate::Undecided if commits && (execution.has_voted_yes || !has_spares) => {
                Fate::BoundToCommit
            }
            Fate::Undecided if summary.abort => Fate::Aborted,
            Fate::Committed
                if is_strict
                    && !commits
                    && !execution.has_written
                    && !execution.accesses.is_empty() =>
            {
                Fate::Aborted
            }
            fate => fate,
        }
    }
}
