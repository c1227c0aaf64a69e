//! What one process knows of the serialization graph (step 3).

use std::rc::Rc;

use commitlab_actor::{AttemptId, NodeId};
use serde::{Deserialize, Serialize};

/// A process and its host. The older comes first, and stays as old through its restarts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ProcessId {
    pub attempt: AttemptId,
    pub host: NodeId,
}

/// A process's predecessors, in order, under the version that it gave them.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Vertex {
    process: ProcessId,
    version: u32,
    predecessors: Rc<Vec<ProcessId>>,
}

/// The known processes, the oldest first.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Graph(Vec<Vertex>);

impl Graph {
    fn find(&self, process: ProcessId) -> Result<usize, usize> {
        self.0
            .binary_search_by_key(&process, |vertex| vertex.process)
    }

    /// How many items a message takes to carry it.
    pub fn size(&self) -> u32 {
        self.0
            .iter()
            .map(|vertex| 1 + vertex.predecessors.len() as u32)
            .sum()
    }

    /// Notes a process's own predecessors, given in order, as a new version if they have changed. Says whether they have.
    pub fn set(&mut self, process: ProcessId, predecessors: Vec<ProcessId>) -> bool {
        let index = match self.find(process) {
            Ok(index) => index,
            Err(index) => {
                self.0.insert(
                    index,
                    Vertex {
                        process,
                        version: 0,
                        predecessors: Rc::default(),
                    },
                );
                index
            }
        };
        let vertex = &mut self.0[index];
        let has_changed = *vertex.predecessors != predecessors;
        if has_changed {
            vertex.version += 1;
            vertex.predecessors = Rc::new(predecessors);
        }
        has_changed
    }

    /// Says whether the other graph held anything new.
    pub fn merge(&mut self, other: &Self) -> bool {
        let mut has_changed = false;
        for vertex in &other.0 {
            match self.find(vertex.process) {
                Ok(index) if self.0[index].version >= vertex.version => continue,
                Ok(index) => self.0[index] = vertex.clone(),
                Err(index) => self.0.insert(index, vertex.clone()),
            }
            has_changed = true;
        }
        has_changed
    }

    /// Step 4: whether a process lies on a cycle of which it is the youngest.
    pub fn is_victim(&self, process: ProcessId) -> bool {
        let Ok(index) = self.find(process) else {
            return false;
        };
        let no_younger = &self.0[..=index];
        reachable(no_younger, process)[index]
    }

    /// The part that concerns a process's predecessors: itself, and all that come after it.
    pub fn onward_from(&self, process: ProcessId) -> Self {
        let mut part = Vec::new();
        for (vertex, comes_after) in self.0.iter().zip(reachable(&self.0, process)) {
            if comes_after || vertex.process == process {
                part.push(vertex.clone());
            }
        }
        Self(part)
    }

    /// Whether it has a process or an edge that `old` lacks.
    pub fn adds_to(&self, old: &Self) -> bool {
        self.0.iter().any(|vertex| {
            let Ok(index) = old.find(vertex.process) else {
                return true;
            };
            let known = &old.0[index].predecessors;
            *known != vertex.predecessors
                && vertex
                    .predecessors
                    .iter()
                    .any(|other| !known.contains(other))
        })
    }

    /// Forgets all but one process, whose version must go on rising.
    pub fn forget_all_but(&mut self, process: ProcessId) {
        self.0.retain(|vertex| vertex.process == process);
    }
}

/// For each of these vertices, whether a path among them leads to it from `start`.
fn reachable(vertices: &[Vertex], start: ProcessId) -> Vec<bool> {
    let mut reached = vec![false; vertices.len()];
    let mut open = vec![start];
    while let Some(earlier) = open.pop() {
        for (later, is_reached) in vertices.iter().zip(&mut reached) {
            if !*is_reached && later.predecessors.contains(&earlier) {
                *is_reached = true;
                open.push(later.process);
            }
        }
    }
    reached
}
