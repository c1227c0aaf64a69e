//! The conflict graph, with one vertex for each attempt across all its sites, and one for each local transaction.
//! Under semantic atomicity, a fragment and its compensation cancel out if nothing that stands conflicts with its
//! writes in between. Otherwise each is a vertex of its own, as is whatever else an attempt that did not commit left at a site.
//!
//! The simulator's databases keep one copy of each item, so the order of accesses is the order of versions.
//! An edge only ever points at the attempt that is reading or writing just now. So an attempt that has done all its
//! work and has no edge pointing at it can lie on no cycle, and is dropped. A serializable run keeps next to nothing.
//! A cycle would keep all that follows it, so now and then the cycles that are complete are reported and dropped too.

use std::collections::hash_map::Entry;
use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::accesses::{Access, Accesses};
use super::anomaly::{Dependency, Place};
use super::components::cyclic_components;
use super::cycles::{Conflict, Cycles, UNTRACED};
use super::items::Items;
use super::verdict::{Findings, Property};
use crate::model::encoding::hash_unordered;
use crate::model::{
    Arrange, Atomicity, AttemptId, FIRST_LOCAL, Item, NodeId, Outcome, TransactionId, Undo, WorkId,
};

/// Marks the number of an attempt as that of its compensations.
const COMPENSATING: u16 = 1 << 15;

/// Work that has been set apart from its attempt is numbered from here on, beyond all local transactions.
const FIRST_APART: TransactionId = FIRST_LOCAL + (1 << 30);

/// The graph is swept when it has grown to twice what the last sweep left, and this many vertices more.
const SWEEP_SLACK: usize = 4096;

fn vertex_of(work: WorkId) -> AttemptId {
    AttemptId {
        attempt: work.attempt.attempt | if work.compensating { COMPENSATING } else { 0 },
        ..work.attempt
    }
}

fn name(vertex: AttemptId) -> String {
    match vertex.transaction.checked_sub(FIRST_LOCAL) {
        Some(number) => format!("local transaction {number}"),
        None if vertex.attempt >= COMPENSATING => {
            format!("the compensation of transaction {}", vertex.transaction)
        }
        None => format!("transaction {}", vertex.transaction),
    }
}

/// A conflict at `site`, where the work of `from` came first.
#[derive(Clone, Copy, Hash)]
struct Edge {
    from: AttemptId,
    site: NodeId,
    item: Item,
    dependency: Dependency,
}

impl Edge {
    fn leaves(self, from: AttemptId, site: NodeId) -> bool {
        self.from == from && self.site == site
    }

    fn follows_write(self) -> bool {
        self.dependency != Dependency::ReadWrite
    }
}

#[derive(Default)]
struct Vertex {
    incoming: Vec<Edge>,
    successors: Vec<AttemptId>,
    touched: SmallVec<[Place; 16]>,
    committed_at: SmallVec<[NodeId; 4]>,
    /// It will read and write no more.
    sealed: bool,
    /// Nor will it commit or undo anything more.
    settled: bool,
    decided_commit: bool,
    decided_abort: bool,
    /// The vertex that it has been set apart from.
    origin: Option<AttemptId>,
}

impl Vertex {
    fn touched_at(&self, site: NodeId) -> impl Iterator<Item = Place> {
        self.touched
            .iter()
            .copied()
            .filter(move |(node, _)| *node == site)
    }
}

#[derive(Default)]
pub struct ConflictGraph {
    semantic: bool,
    /// How many vertices have been set apart.
    set_apart: u32,
    left_by_sweep: usize,
    vertices: FxHashMap<AttemptId, Box<Vertex>>,
}

impl ConflictGraph {
    pub fn new(atomicity: Atomicity) -> Self {
        Self {
            semantic: atomicity == Atomicity::Semantic,
            ..Self::default()
        }
    }

    #[cfg(test)]
    pub fn len(&self) -> usize {
        self.vertices.len()
    }

    /// Notes a read or a write of an item, whose earlier `accesses` these are.
    #[inline(always)]
    pub fn access(&mut self, work: WorkId, item: Item, writes: bool, accesses: &mut Accesses) {
        let attempt = vertex_of(work);
        let site = work.site;
        let is_new = accesses.add(Access { attempt, writes }, |earlier| {
            let dependency = match (earlier.writes, writes) {
                (true, true) => Dependency::WriteWrite,
                (true, false) => Dependency::WriteRead,
                (false, _) => Dependency::ReadWrite,
            };
            self.add_edge(
                Edge {
                    from: earlier.attempt,
                    site,
                    item,
                    dependency,
                },
                attempt,
            );
        });
        if is_new {
            let vertex = self.vertices.entry(attempt).or_default();
            vertex.touched.push((site, item));
        }
    }

    /// Two vertices have at most two edges for each site: one that follows a write, and one that follows a read.
    #[inline(never)]
    fn add_edge(&mut self, edge: Edge, to: AttemptId) {
        let incoming = &mut self.vertices.entry(to).or_default().incoming;
        let alike = incoming.iter_mut().find(|known| {
            known.leaves(edge.from, edge.site) && known.follows_write() == edge.follows_write()
        });
        if let Some(known) = alike {
            if edge.dependency < known.dependency {
                *known = edge;
            }
            return;
        }
        incoming.push(edge);
        let successors = &mut self.vertices.entry(edge.from).or_default().successors;
        if !successors.contains(&to) {
            successors.push(to);
        }
    }

    #[inline]
    pub fn commit(&mut self, work: WorkId, items: &mut Items, findings: &mut Findings) {
        if work.compensating {
            self.compensate(work, items);
        } else if let Some(vertex) = self.vertices.get_mut(&work.attempt) {
            vertex.committed_at.push(work.site);
            if !self.semantic || vertex.decided_commit || work.is_local() {
                self.supersede(work.attempt, work.site, items);
            }
        }
        if work.is_local() {
            self.settle(work.attempt, items, findings);
        }
    }

    pub fn roll_back(
        &mut self,
        work: WorkId,
        reason: Undo,
        items: &mut Items,
        findings: &mut Findings,
    ) {
        if reason == Undo::Redoable {
            // What such work has read was acknowledged, so a redo must fit in at the same place in the order.
            self.undo_writes(work, items);
        } else {
            self.undo(work, items);
        }
        if work.is_local() {
            self.settle(work.attempt, items, findings);
        }
    }

    #[inline]
    pub fn decide(&mut self, attempt: AttemptId, outcome: Outcome, items: &mut Items) {
        let Some(vertex) = self.vertices.get_mut(&attempt) else {
            return;
        };
        if outcome == Outcome::Abort {
            vertex.decided_abort = true;
        } else if !vertex.decided_commit {
            vertex.decided_commit = true;
            for site in vertex.committed_at.clone() {
                self.supersede(attempt, site, items);
            }
        }
    }

    /// Notes that nothing more can happen to an attempt, or to its compensations.
    pub fn settle_attempt(
        &mut self,
        attempt: AttemptId,
        items: &mut Items,
        findings: &mut Findings,
    ) {
        let compensations = AttemptId {
            attempt: attempt.attempt | COMPENSATING,
            ..attempt
        };
        self.settle(attempt, items, findings);
        self.settle(compensations, items, findings);
    }

    /// Reports the cycles that are left at the end of the run.
    pub fn finish(&self, findings: &mut Findings) {
        self.report_cycles(&Vec::from_iter(self.vertices.keys().copied()), findings);
    }

    fn undo_writes(&self, work: WorkId, items: &mut Items) {
        let Some(vertex) = self.vertices.get(&work.attempt) else {
            return;
        };
        for place in vertex.touched_at(work.site) {
            items.update(place, |state| state.accesses.undo_write_of(work.attempt));
        }
    }

    /// Whoever comes later gets an edge from a write that is there to stay, which has edges from all that came before it.
    fn supersede(&self, attempt: AttemptId, site: NodeId, items: &mut Items) {
        for place in self.vertices[&attempt].touched_at(site) {
            items.update(place, |state| state.accesses.start_at_write_of(attempt));
        }
    }

    fn compensate(&mut self, compensation: WorkId, items: &mut Items) {
        let work = WorkId {
            compensating: false,
            ..compensation
        };
        let site = work.site;
        let Some(vertex) = self.vertices.get_mut(&work.attempt) else {
            return;
        };
        vertex.committed_at.retain(|own| *own != site);
        let follows_its_write =
            |edge: &Edge| edge.leaves(work.attempt, site) && edge.follows_write();
        let is_seen = self.vertices[&work.attempt]
            .successors
            .iter()
            .filter(|later| **later != vertex_of(compensation))
            .filter_map(|later| self.vertices.get(later))
            .any(|later| later.incoming.iter().any(follows_its_write));
        if is_seen {
            self.set_apart(vertex_of(work), site, items);
            self.set_apart(vertex_of(compensation), site, items);
        } else {
            self.undo(work, items);
            self.undo(compensation, items);
        }
    }

    /// Work whose compensation is given up stands alone, like a transaction of its site.
    pub fn write_off(&mut self, work: WorkId, items: &mut Items) {
        if let Some(vertex) = self.vertices.get_mut(&work.attempt) {
            vertex.committed_at.retain(|own| *own != work.site);
            self.set_apart(vertex_of(work), work.site, items);
        }
    }

    /// Makes a vertex's work at one site, which is over and done with, a vertex of its own.
    fn set_apart(&mut self, from: AttemptId, site: NodeId, items: &mut Items) {
        let Some(old) = self.vertices.get_mut(&from) else {
            return;
        };
        self.set_apart += 1;
        let id = AttemptId {
            transaction: FIRST_APART + self.set_apart,
            attempt: 1,
        };
        let new = Vertex {
            incoming: old
                .incoming
                .extract_if(.., |edge| edge.site == site)
                .collect(),
            successors: old.successors.clone(),
            touched: old.touched_at(site).collect(),
            committed_at: SmallVec::from_slice(&[site]),
            sealed: true,
            settled: true,
            origin: Some(from),
            ..Vertex::default()
        };
        old.touched.retain(|(node, _)| *node != site);
        for later in &new.successors {
            let Some(later) = self.vertices.get_mut(later) else {
                continue;
            };
            for edge in &mut later.incoming {
                if edge.leaves(from, site) {
                    edge.from = id;
                }
            }
        }
        for edge in &new.incoming {
            if let Some(earlier) = self.vertices.get_mut(&edge.from) {
                earlier.successors.push(id);
            }
        }
        for &place in &new.touched {
            items.update(place, |state| state.accesses.rename(from, id));
        }
        self.vertices.insert(id, Box::new(new));
        self.supersede(id, site, items);
        self.prune(from, items);
        self.prune(id, items);
    }

    /// Takes out one fragment's accesses, and the edges that they made.
    fn undo(&mut self, work: WorkId, items: &mut Items) {
        let attempt = vertex_of(work);
        let site = work.site;
        let Some(vertex) = self.vertices.get_mut(&attempt) else {
            return;
        };
        for place in vertex.touched_at(site) {
            items.update(place, |state| state.accesses.remove(attempt));
        }
        vertex.touched.retain(|(node, _)| *node != site);
        vertex.incoming.retain(|edge| edge.site != site);
        let is_sealed = vertex.sealed;
        let successors = vertex.successors.clone();
        for successor in &successors {
            if let Some(later) = self.vertices.get_mut(successor) {
                later.incoming.retain(|edge| !edge.leaves(attempt, site));
            }
        }
        if is_sealed {
            self.prune(attempt, items);
        }
        for successor in successors {
            self.prune(successor, items);
        }
    }

    /// Notes that an attempt will read and write no more.
    pub fn seal(&mut self, attempt: AttemptId, items: &mut Items) {
        if let Some(vertex) = self.vertices.get_mut(&attempt) {
            vertex.sealed = true;
            self.prune(attempt, items);
        }
    }

    fn settle(&mut self, attempt: AttemptId, items: &mut Items, findings: &mut Findings) {
        let Some(vertex) = self.vertices.get_mut(&attempt) else {
            return;
        };
        vertex.settled = true;
        vertex.sealed = true;
        self.prune(attempt, items);
        if self.vertices.len() > 2 * self.left_by_sweep + SWEEP_SLACK {
            self.sweep(items, findings);
        }
    }

    /// What no unsealed vertex leads to can lie on no cycle but those that it lies on now. It is dropped, unless one of
    /// those cycles has a member that may yet be undone.
    #[cold]
    pub fn sweep(&mut self, items: &mut Items, findings: &mut Findings) {
        let closed = self.closed_vertices();
        let indices = FxHashMap::from_iter(closed.iter().zip(0..));
        let predecessors = |id| {
            let edges = self.vertices[id].incoming.iter();
            edges
                .filter_map(|edge| indices.get(&edge.from).copied())
                .collect()
        };
        let components = cyclic_components(&Vec::from_iter(closed.iter().map(predecessors)));

        let mut unfinished = FxHashSet::default();
        for (id, component) in closed.iter().zip(&components) {
            if let Some(component) = component
                && !self.vertices[id].settled
            {
                unfinished.insert(*component);
            }
        }
        let mut finished = Vec::new();
        let mut on_cycles = Vec::new();
        for (id, component) in closed.into_iter().zip(components) {
            match component {
                Some(component) if unfinished.contains(&component) => continue,
                Some(_) => on_cycles.push(id),
                None => {}
            }
            finished.push(id);
        }

        self.report_cycles(&on_cycles, findings);
        for id in finished {
            if let Some(vertex) = self.vertices.get_mut(&id) {
                vertex.incoming.clear();
                self.prune(id, items);
            }
        }
        self.left_by_sweep = self.vertices.len();
    }

    /// The vertices that no unsealed one leads to.
    fn closed_vertices(&self) -> Vec<AttemptId> {
        let unsealed = self.vertices.iter().filter(|(_, vertex)| !vertex.sealed);
        let mut frontier = Vec::from_iter(unsealed.map(|(id, _)| *id));
        let mut open = FxHashSet::from_iter(frontier.iter().copied());
        while let Some(id) = frontier.pop() {
            let Some(vertex) = self.vertices.get(&id) else {
                continue;
            };
            for &successor in &vertex.successors {
                if open.insert(successor) {
                    frontier.push(successor);
                }
            }
        }
        let all = self.vertices.keys().copied();
        all.filter(|id| !open.contains(id)).collect()
    }

    /// Drops a vertex if it is sealed and no edge points at it, and then each that this leaves so.
    fn prune(&mut self, first: AttemptId, items: &mut Items) {
        let mut candidates = Vec::new();
        self.drop_if_free(first, &mut candidates, items);
        while let Some(attempt) = candidates.pop() {
            self.drop_if_free(attempt, &mut candidates, items);
        }
    }

    fn drop_if_free(
        &mut self,
        attempt: AttemptId,
        candidates: &mut Vec<AttemptId>,
        items: &mut Items,
    ) {
        let Entry::Occupied(entry) = self.vertices.entry(attempt) else {
            return;
        };
        if !entry.get().sealed || !entry.get().incoming.is_empty() {
            return;
        }
        let vertex = entry.remove();
        for &place in &vertex.touched {
            items.update(place, |state| state.accesses.remove(attempt));
        }
        for &successor in &vertex.successors {
            if let Some(later) = self.vertices.get_mut(&successor) {
                later.incoming.retain(|edge| edge.from != attempt);
                candidates.push(successor);
            }
        }
    }

    /// Whether a vertex's work at a site stands. Under strict atomicity an aborted attempt has none, even if a site
    /// that only read has committed early.
    fn stands(&self, attempt: AttemptId, site: NodeId) -> bool {
        self.vertices.get(&attempt).is_some_and(|vertex| {
            vertex.committed_at.contains(&site)
                && (self.semantic || vertex.decided_commit || !vertex.decided_abort)
        })
    }

    /// Looks for cycles among some vertices, by the edges whose two ends stand.
    fn report_cycles(&self, among: &[AttemptId], findings: &mut Findings) {
        let node = |attempt: AttemptId, site: NodeId| {
            let is_split = self.semantic && !self.vertices[&attempt].decided_commit;
            (attempt, is_split.then_some(site))
        };
        let mut edges = Vec::new();
        for &attempt in among {
            for &Edge {
                from,
                site,
                item,
                dependency,
            } in &self.vertices[&attempt].incoming
            {
                if self.stands(from, site) && self.stands(attempt, site) {
                    edges.push((
                        [node(from, site), node(attempt, site)],
                        dependency,
                        (site, item),
                    ));
                }
            }
        }
        edges.arrange();
        let mut nodes = Vec::from_iter(edges.iter().flat_map(|(ends, ..)| *ends));
        nodes.arrange();
        nodes.dedup();
        let conflicts = Vec::from_iter(edges.into_iter().map(|(ends, dependency, place)| {
            let [from, to] = ends.map(|end| nodes.binary_search(&end).unwrap_or_default());
            Conflict {
                dependency,
                from,
                to,
                place,
            }
        }));
        let origin = |vertex: usize| {
            self.vertices[&nodes[vertex].0]
                .origin
                .unwrap_or(nodes[vertex].0)
        };
        let is_global = |vertex: usize| origin(vertex).transaction < FIRST_LOCAL;
        let tell = |vertex: usize| match nodes[vertex].1 {
            Some(site) if is_global(vertex) => format!("{} at {site}", name(origin(vertex))),
            _ => name(origin(vertex)),
        };
        let mut cycles = Cycles::new(nodes.len(), &conflicts);
        for vertex in 0..nodes.len() {
            if cycles.component(vertex).is_none() || !is_global(vertex) {
                continue;
            }
            findings.add_with_others(
                Property::Serializability,
                origin(vertex).transaction,
                || {
                    let Some(cycle) = cycles.through(vertex) else {
                        return (UNTRACED.into(), Vec::new());
                    };
                    let others = cycle
                        .conflicts
                        .iter()
                        .map(|index| origin(conflicts[*index].to).transaction)
                        .collect();
                    (
                        cycles.tell(&cycle, tell, |(site, item)| {
                            format!("item {item} at {site}")
                        }),
                        others,
                    )
                },
            );
        }
    }
}

impl Hash for Vertex {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hash_unordered(&self.incoming, hasher);
        hash_unordered(&self.successors, hasher);
        hash_unordered(&self.touched, hasher);
        hash_unordered(&self.committed_at, hasher);
        (self.sealed, self.settled, self.origin).hash(hasher);
        (self.decided_commit, self.decided_abort).hash(hasher);
    }
}

impl Hash for ConflictGraph {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hash_unordered(&self.vertices, hasher);
    }
}
