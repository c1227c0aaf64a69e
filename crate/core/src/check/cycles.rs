//! Cycles in a directed graph without loops, given as each vertex's successors.

use std::collections::VecDeque;

use crate::model::Arrange;

/// The vertices that lie on a cycle, in order. This is Kosaraju's algorithm, with no recursion.
pub fn on_cycles(successors: &[Vec<usize>]) -> Vec<usize> {
    let mut predecessors = vec![Vec::new(); successors.len()];
    for (from, targets) in successors.iter().enumerate() {
        targets.iter().for_each(|to| predecessors[*to].push(from));
    }
    let mut seen = vec![false; successors.len()];
    let finished: Vec<_> = (0..successors.len()).flat_map(|root| post_order(successors, root, &mut seen)).collect();
    seen.fill(false);
    let components = finished.into_iter().rev().map(|root| post_order(&predecessors, root, &mut seen));
    let mut cyclic: Vec<_> = components.filter(|component| component.len() > 1).flatten().collect();
    cyclic.arrange();
    cyclic
}

/// The vertices not yet `seen` that `root` reaches, each after all that it leads to.
fn post_order(edges: &[Vec<usize>], root: usize, seen: &mut [bool]) -> Vec<usize> {
    let (mut order, mut path) = (Vec::new(), Vec::new());
    if !std::mem::replace(&mut seen[root], true) {
        path.push((root, edges[root].iter()));
    }
    while let Some((vertex, unexplored)) = path.last_mut() {
        match unexplored.next() {
            Some(&next) if !std::mem::replace(&mut seen[next], true) => path.push((next, edges[next].iter())),
            Some(_) => {}
            None => {
                order.push(*vertex);
                path.pop();
            }
        }
    }
    order
}

/// A shortest path from `start` back to itself, with `start` at both ends. It is empty if there is none.
pub fn shortest_through(successors: &[Vec<usize>], start: usize) -> Vec<usize> {
    let mut parents = vec![None; successors.len()];
    let mut frontier = VecDeque::from([start]);
    while let Some(vertex) = frontier.pop_front() {
        for &next in &successors[vertex] {
            if next == start {
                let mut cycle: Vec<_> = std::iter::successors(Some(vertex), |vertex| parents[*vertex]).collect();
                cycle.reverse();
                cycle.push(start);
                return cycle;
            }
            if parents[next].is_none() {
                parents[next] = Some(vertex);
                frontier.push_back(next);
            }
        }
    }
    Vec::new()
}
