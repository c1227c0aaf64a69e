//! Finds the cycles of a conflict graph, and names the anomaly that each one is.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::anomaly::{Anomaly, Dependency, Place};
use super::components::cyclic_components;
use crate::model::Arrange;

/// A search for each vertex's own shortest cycle can take quadratic time in one huge tangle. So all searches together
/// may follow this many edges, and this many more for each edge of the graph.
const EFFORT: usize = 5_000_000;
const EFFORT_PER_EDGE: usize = 50;

/// The most steps of a cycle that a story tells.
pub const MOST_TOLD: usize = 12;

/// An edge between two different vertices.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Conflict {
    pub dependency: Dependency,
    pub from: usize,
    pub to: usize,
    pub place: Place,
}

pub struct Cycle {
    pub anomaly: Anomaly,
    /// The indices of its conflicts, in order.
    pub conflicts: Vec<usize>,
}

/// What a vertex is told for which no search was left.
pub const UNTRACED: &str = "It lies on a cycle of conflicts, among too many to trace each one.";

pub struct Cycles<'a> {
    conflicts: &'a [Conflict],
    /// For each vertex, its conflicts that lie on a cycle, with the anti-dependencies last.
    outgoing: Vec<Vec<usize>>,
    /// The components by write dependencies alone, by those and read dependencies, and by all.
    components: [Vec<Option<usize>>; 3],
    effort_left: usize,
}

impl<'a> Cycles<'a> {
    pub fn new(vertices: usize, conflicts: &'a [Conflict]) -> Self {
        let components = [
            Dependency::WriteWrite,
            Dependency::WriteRead,
            Dependency::ReadWrite,
        ]
        .map(|weakest| {
            let mut successors = vec![Vec::new(); vertices];
            for conflict in conflicts
                .iter()
                .filter(|conflict| conflict.dependency <= weakest)
            {
                successors[conflict.from].push(conflict.to);
            }
            cyclic_components(&successors)
        });
        let whole = &components[Dependency::ReadWrite as usize];
        let mut outgoing = vec![Vec::new(); vertices];
        for (index, conflict) in conflicts.iter().enumerate() {
            if whole[conflict.from].is_some() && whole[conflict.from] == whole[conflict.to] {
                outgoing[conflict.from].push(index);
            }
        }
        for own in &mut outgoing {
            own.arrange_by_key(|index| conflicts[*index]);
        }
        Self {
            conflicts,
            outgoing,
            components,
            effort_left: EFFORT + EFFORT_PER_EDGE * conflicts.len(),
        }
    }

    /// If the vertex lies on a cycle, a number that it shares with all that lie on one with it.
    pub fn component(&self, vertex: usize) -> Option<usize> {
        self.components[Dependency::ReadWrite as usize][vertex]
    }

    /// The gravest anomaly in which a vertex takes part, with the shortest cycle that shows it.
    pub fn through(&mut self, vertex: usize) -> Option<Cycle> {
        for (anomaly, weakest) in [
            (Anomaly::G0, Dependency::WriteWrite),
            (Anomaly::G1c, Dependency::WriteRead),
            (Anomaly::GSingle, Dependency::ReadWrite),
            (Anomaly::G2, Dependency::ReadWrite),
        ] {
            if let Some(conflicts) = self.search(vertex, weakest, anomaly == Anomaly::GSingle) {
                return Some(Cycle { anomaly, conflicts });
            }
        }
        None
    }

    /// A breadth-first search. Its states are a vertex and whether the one allowed anti-dependency has been used.
    fn search(
        &mut self,
        start: usize,
        weakest: Dependency,
        allows_only_one: bool,
    ) -> Option<Vec<usize>> {
        let components = &self.components[weakest as usize];
        let component = components[start]?;
        let mut reached_by = FxHashMap::default();
        let mut frontier = VecDeque::from([(start, false)]);
        while let Some(state @ (vertex, has_used_one)) = frontier.pop_front() {
            for &index in &self.outgoing[vertex] {
                self.effort_left = self.effort_left.checked_sub(1)?;
                let Conflict { dependency, to, .. } = self.conflicts[index];
                let uses_one = allows_only_one && dependency == Dependency::ReadWrite;
                if dependency > weakest
                    || components[to] != Some(component)
                    || (uses_one && has_used_one)
                {
                    continue;
                }
                if to == start {
                    let mut cycle = vec![index];
                    let mut last = state;
                    while let Some(&(before, index)) = reached_by.get(&last) {
                        cycle.push(index);
                        last = before;
                    }
                    cycle.reverse();
                    return Some(cycle);
                }
                let next = (to, has_used_one || uses_one);
                reached_by.entry(next).or_insert_with(|| {
                    frontier.push_back(next);
                    (state, index)
                });
            }
        }
        None
    }

    /// The cycle in words, given the names of vertices and items.
    pub fn tell(
        &self,
        cycle: &Cycle,
        vertex: impl Fn(usize) -> String,
        item: impl Fn(Place) -> String,
    ) -> String {
        let mut steps = Vec::new();
        for index in cycle.conflicts.iter().take(MOST_TOLD) {
            let conflict = self.conflicts[*index];
            steps.push(conflict.dependency.tell(
                &vertex(conflict.from),
                &vertex(conflict.to),
                &item(conflict.place),
            ));
        }
        if cycle.conflicts.len() > MOST_TOLD {
            steps.push(format!(
                "and so on, for {} steps in all",
                cycle.conflicts.len()
            ));
        }
        format!("{}: {}.", cycle.anomaly.heading(), steps.join("; "))
    }
}
