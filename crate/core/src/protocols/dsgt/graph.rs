//! What one process knows of the serialization graph.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::vocabulary::Pid;

/// Each known process's predecessors, under the version that it gave them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Graph(BTreeMap<Pid, (u32, Rc<BTreeSet<Pid>>)>);

impl Graph {
    pub fn size(&self) -> u32 {
        self.0.values().map(|(_, predecessors)| 1 + predecessors.len() as u32).sum()
    }

    /// Notes a process's own predecessors, as a new version if they have changed.
    pub fn set(&mut self, own: Pid, predecessors: BTreeSet<Pid>) {
        let (version, known) = self.0.entry(own).or_default();
        if **known != predecessors {
            (*version, *known) = (*version + 1, Rc::new(predecessors));
        }
    }

    pub fn merge(&mut self, other: &Self) {
        for (process, news) in &other.0 {
            if self.0.get(process).is_none_or(|known| known.0 < news.0) {
                self.0.insert(*process, news.clone());
            }
        }
    }

    /// Those who come after `own`, by way of processes that `may_pass`.
    fn after(&self, own: Pid, may_pass: impl Fn(Pid) -> bool) -> BTreeSet<Pid> {
        let (mut seen, mut open) = (BTreeSet::new(), vec![own]);
        while let Some(earlier) = open.pop() {
            let later = self.0.iter().filter(|(later, (_, before))| may_pass(**later) && before.contains(&earlier));
            open.extend(later.map(|(later, _)| *later).filter(|later| seen.insert(*later)));
        }
        seen
    }

    /// Whether `own` lies on a cycle of which it is the youngest.
    pub fn is_victim(&self, own: Pid) -> bool {
        self.after(own, |other| other <= own).contains(&own)
    }

    /// The part that concerns the predecessors of `own`: itself, and all that come after it.
    pub fn from(&self, own: Pid) -> Self {
        let mut part = self.after(own, |_| true);
        part.insert(own);
        Self(part.into_iter().filter_map(|process| Some((process, self.0.get(&process)?.clone()))).collect())
    }

    /// Whether it has an edge, among the processes that it holds, that `old` lacks.
    pub fn adds_to(&self, old: &Self) -> bool {
        self.0.iter().any(|(process, (_, predecessors))| {
            old.0.get(process).is_none_or(|(_, known)| !predecessors.is_subset(known))
        })
    }

    /// Forgets all but the process's own version.
    pub fn clear(&mut self, own: Pid) {
        self.0.retain(|process, _| *process == own);
    }
}
