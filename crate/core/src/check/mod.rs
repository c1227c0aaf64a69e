//! Judges a history as it flows. It knows nothing of protocols but their promise.

mod commit;
mod cycles;
mod graph;
#[cfg(test)]
mod histories;
mod parts;
#[cfg(test)]
mod tests;
mod values;
mod verdict;

use commit::CommitCheck;
use graph::ConflictGraph;
use values::ValueCheck;
use verdict::Findings;
pub use verdict::{Finding, Property};
pub(crate) use verdict::{Flaw, Verdict};

use crate::model::{Atomicity, Event, INITIAL_VALUE, Time};

pub(crate) struct Checker {
    commit: CommitCheck,
    values: ValueCheck,
    graph: Option<ConflictGraph>,
    findings: Findings,
}

impl Checker {
    /// It looks for cycles only if `serializable`.
    pub fn new(atomicity: Atomicity, serializable: bool) -> Self {
        let (commit, graph) = (CommitCheck::new(atomicity), serializable.then(|| ConflictGraph::new(atomicity)));
        Self { commit, values: ValueCheck::default(), graph, findings: Findings::default() }
    }

    /// Has it keep the story of every transaction that goes wrong, and not only of the first.
    pub fn telling_all(mut self) -> Self {
        self.findings.flaws = Some(Default::default());
        self
    }

    /// For a history whose items all start with another value than ours.
    pub fn starting_at(mut self, value: i64) -> Self {
        self.values.offset = value - INITIAL_VALUE;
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
