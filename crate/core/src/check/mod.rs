//! Judges a history. It knows nothing of protocols but their promise.
//!
//! [`Checker`] follows a run as it flows, and forgets what is settled. [`log`] judges a whole history from a file,
//! whose databases may keep several versions of an item. The two share the rules of atomic commit and the anomalies.

mod accesses;
mod anomaly;
mod attempts;
mod commit;
mod components;
mod cycles;
mod graph;
#[cfg(test)]
mod histories;
pub(crate) mod log;
mod parts;
#[cfg(test)]
mod tests;
mod values;
mod verdict;

pub(crate) use anomaly::{Anomaly, Dependency, Place};
use commit::CommitCheck;
use graph::ConflictGraph;
use values::ValueCheck;
use verdict::Findings;
pub use verdict::{Finding, Property};
pub(crate) use verdict::{Flaw, Verdict};

use crate::model::{Atomicity, Event, Time};

pub(crate) struct Checker {
    commit: CommitCheck,
    values: ValueCheck,
    graph: Option<ConflictGraph>,
    findings: Findings,
}

impl Checker {
    /// It looks for cycles only if `serializable`.
    pub fn new(atomicity: Atomicity, serializable: bool) -> Self {
        let (commit, graph) = (
            CommitCheck::new(atomicity),
            serializable.then(|| ConflictGraph::new(atomicity)),
        );
        Self {
            commit,
            values: ValueCheck::default(),
            graph,
            findings: Findings::default(),
        }
    }

    /// Has it keep the story of every transaction that goes wrong, and not only of the first.
    pub fn telling_all(mut self) -> Self {
        self.findings = Findings::telling_all();
        self
    }

    #[inline(always)]
    pub fn observe(&mut self, time: Time, event: &Event) {
        // Messages are most of any history, and say nothing about data.
        if let Event::Send { message, .. } = event {
            return self.commit.note_receiver(message);
        }
        if let Some(graph) = &mut self.graph {
            graph.observe(event, &self.commit, &mut self.findings);
        }
        self.values.observe(event, &self.commit, &mut self.findings);
        self.commit.observe(time, event, &mut self.findings);
    }

    pub fn into_verdict(self) -> Verdict {
        self.findings.into_verdict()
    }
}
