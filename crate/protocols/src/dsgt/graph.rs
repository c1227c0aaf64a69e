//! What one process knows of the serialization graph.

use std::rc::Rc;

use super::vocabulary::Pid;

/// A process's predecessors, in order, under the version that it gave them.
#[derive(Clone, Debug)]
struct Vertex {
    process: Pid,
    version: u32,
    predecessors: Rc<[Pid]>,
}

/// The known processes, in order.
#[derive(Clone, Debug, Default)]
pub struct Graph(Vec<Vertex>);

impl Graph {
    fn find(&self, process: Pid) -> Result<usize, usize> {
        self.0
            .binary_search_by_key(&process, |vertex| vertex.process)
    }

    pub fn size(&self) -> u32 {
        self.0
            .iter()
            .map(|vertex| 1 + vertex.predecessors.len() as u32)
            .sum()
    }

    /// Notes a process's own predecessors, given in order, as a new version if they have changed. Says whether they have.
    pub fn set(&mut self, process: Pid, predecessors: &[Pid]) -> bool {
        let index = self.find(process).unwrap_or_else(|index| {
            self.0.insert(
                index,
                Vertex {
                    process,
                    version: 0,
                    predecessors: Rc::default(),
                },
            );
            index
        });
        let own = &mut self.0[index];
        let is_new = *own.predecessors != *predecessors;
        if is_new {
            (own.version, own.predecessors) = (own.version + 1, predecessors.into());
        }
        is_new
    }

    /// Says whether the other graph held anything new.
    pub fn merge(&mut self, other: &Self) -> bool {
        let mut is_new = false;
        for news in &other.0 {
            match self.find(news.process) {
                Ok(index) if self.0[index].version >= news.version => continue,
                Ok(index) => self.0[index] = news.clone(),
                Err(index) => self.0.insert(index, news.clone()),
            }
            is_new = true;
        }
        is_new
    }

    /// For each vertex, whether it comes after `own`, by way of those that are listed.
    fn after(vertices: &[Vertex], own: Pid) -> Vec<bool> {
        let (mut seen, mut open) = (vec![false; vertices.len()], vec![own]);
        while let Some(earlier) = open.pop() {
            for (later, seen) in vertices.iter().zip(&mut seen) {
                if !*seen && later.predecessors.contains(&earlier) {
                    *seen = true;
                    open.push(later.process);
                }
            }
        }
        seen
    }

    /// Whether `own` lies on a cycle of which it is the youngest.
    pub fn is_victim(&self, own: Pid) -> bool {
        self.find(own)
            .is_ok_and(|index| Self::after(&self.0[..=index], own)[index])
    }

    /// The part that concerns the predecessors of `own`: itself, and all that come after it.
    pub fn from(&self, own: Pid) -> Self {
        let part = self
            .0
            .iter()
            .zip(Self::after(&self.0, own))
            .filter(|(vertex, is_after)| *is_after || vertex.process == own);
        Self(part.map(|(vertex, _)| vertex.clone()).collect())
    }

    /// Whether it has an edge, among the processes that it holds, that `old` lacks.
    pub fn adds_to(&self, old: &Self) -> bool {
        self.0.iter().any(|vertex| {
            let known = old
                .find(vertex.process)
                .map(|index| &old.0[index].predecessors);
            !known.is_ok_and(|known| {
                Rc::ptr_eq(known, &vertex.predecessors)
                    || vertex.predecessors.iter().all(|own| known.contains(own))
            })
        })
    }

    /// Forgets all but the process's own version.
    pub fn clear(&mut self, own: Pid) {
        self.0.retain(|vertex| vertex.process == own);
    }
}
