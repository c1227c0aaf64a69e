//! The conflict graph, with one vertex for each attempt across all its sites, and one for each local transaction.
//! Under semantic atomicity, a fragment and its compensation cancel out if nothing that stands conflicts with its
//! writes in between. Otherwise each is a vertex of its own, as is whatever else an attempt that did not commit left at a site.
//!
//! An edge only ever points at the attempt that is reading or writing just now. So an attempt that has done all its
//! work and has no edge pointing at it can lie on no cycle, and is dropped. A serializable run keeps next to nothing.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{CommitCheck, Findings, Property, cycles};
use crate::model::{
    Arrange, Atomicity, AttemptId, Event, FIRST_LOCAL, Item, NodeId, Outcome, TransactionId, Undo, WorkId,
};

/// Marks the number of an attempt as that of its compensations.
const COMPENSATING: u16 = 1 << 15;

/// Work that has been set apart from its attempt is numbered from here on, beyond all local transactions.
const FIRST_APART: TransactionId = FIRST_LOCAL + (1 << 30);

fn vertex_of(work: WorkId) -> AttemptId {
    AttemptId { attempt: work.attempt.attempt | if work.compensating { COMPENSATING } else { 0 }, ..work.attempt }
}

fn name(vertex: AttemptId) -> String {
    match vertex.transaction.checked_sub(FIRST_LOCAL) {
        Some(number) => format!("local transaction {number}"),
        None if vertex.attempt >= COMPENSATING => format!("the compensation of transaction {}", vertex.transaction),
        None => format!("transaction {}", vertex.transaction),
    }
}

#[derive(Clone, Copy)]
struct Access {
    attempt: AttemptId,
    writes: bool,
}

/// A conflict at `site`, where the work of `from` came first.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Edge {
    from: AttemptId,
    site: NodeId,
    /// What came first was a write.
    after_write: bool,
}

impl Edge {
    fn leaves(self, from: AttemptId, site: NodeId) -> bool {
        (self.from, self.site) == (from, site)
    }
}

#[derive(Default)]
struct Vertex {
    incoming: Vec<Edge>,
    successors: Vec<AttemptId>,
    touched: SmallVec<[(NodeId, Item); 8]>,
    committed_at: SmallVec<[NodeId; 4]>,
    /// It will read and write no more.
    sealed: bool,
    decided_commit: bool,
    /// The vertex that it has been set apart from.
    origin: Option<AttemptId>,
}

#[derive(Default)]
pub struct ConflictGraph {
    semantic: bool,
    set_apart: u32,
    vertices: FxHashMap<AttemptId, Vertex>,
    /// Who has touched each item, in order, back to its last committed write.
    accesses: FxHashMap<(NodeId, Item), SmallVec<[Access; 1]>>,
}

impl ConflictGraph {
    pub fn new(atomicity: Atomicity) -> Self {
        Self { semantic: atomicity == Atomicity::Semantic, ..Self::default() }
    }

    #[inline(always)]
    pub fn observe(&mut self, event: &Event, ledgers: &CommitCheck, findings: &mut Findings) {
        match *event {
            Event::Read { work, item, .. } => self.access(work, item, false),
            Event::Write { work, item, .. } => self.access(work, item, true),
            Event::LocalCommit { work } if work.compensating => self.compensate(work),
            Event::LocalCommit { work } => self.commit(work),
            // What such work has read was acknowledged, so a redo must fit in at the same place in the order.
            Event::Rollback { reason: Undo::Redoable, .. } => {}
            Event::Rollback { work, .. } => self.undo(work),
            Event::Decide { attempt, outcome: Outcome::Commit, .. } => {
                if ledgers.is_ready_to_commit(attempt) {
                    self.seal(attempt);
                }
                if let Some(vertex) = self.vertices.get_mut(&attempt).filter(|vertex| !vertex.decided_commit) {
                    vertex.decided_commit = true;
                    vertex.committed_at.clone().into_iter().for_each(|site| self.supersede(attempt, site));
                }
            }
            Event::Settled { transaction } => {
                for attempt in ledgers.attempts(transaction) {
                    self.seal(attempt);
                    self.seal(AttemptId { attempt: attempt.attempt | COMPENSATING, ..attempt });
                }
            }
            Event::End { .. } => self.report_cycles(findings),
            _ => {}
        }
        if let Event::LocalCommit { work } | Event::Rollback { work, .. } = event
            && work.is_local()
        {
            self.seal(work.attempt);
        }
    }

    #[cfg(test)]
    pub fn size(&self) -> usize {
        self.vertices.len() + self.accesses.len()
    }

    fn access(&mut self, work: WorkId, item: Item, writes: bool) {
        let (attempt, site) = (vertex_of(work), work.site);
        let accesses = self.accesses.entry((site, item)).or_default();
        for earlier in accesses.iter().filter(|earlier| earlier.attempt != attempt && (writes || earlier.writes)) {
            let (edge, incoming) = (
                Edge { from: earlier.attempt, site, after_write: earlier.writes },
                &mut self.vertices.entry(attempt).or_default().incoming,
            );
            if !incoming.contains(&edge) {
                incoming.push(edge);
                let successors = &mut self.vertices.entry(earlier.attempt).or_default().successors;
                successors.extend((!successors.contains(&attempt)).then_some(attempt));
            }
        }
        if let Some(last) = accesses.last_mut().filter(|last| last.attempt == attempt) {
            last.writes |= writes;
        } else {
            accesses.push(Access { attempt, writes });
            self.vertices.entry(attempt).or_default().touched.push((site, item));
        }
    }

    fn commit(&mut self, work: WorkId) {
        let Some(vertex) = self.vertices.get_mut(&work.attempt) else { return };
        vertex.committed_at.push(work.site);
        if !self.semantic || vertex.decided_commit || work.is_local() {
            self.supersede(work.attempt, work.site);
        }
    }

    /// Whoever comes later gets an edge from a write that is there to stay, which has edges from all that came before it.
    fn supersede(&mut self, attempt: AttemptId, site: NodeId) {
        for place in self.vertices[&attempt].touched.iter().filter(|place| place.0 == site) {
            if let Some(accesses) = self.accesses.get_mut(place)
                && let Some(write) = accesses.iter().position(|access| access.attempt == attempt && access.writes)
            {
                accesses.drain(..write);
            }
        }
    }

    fn compensate(&mut self, compensation: WorkId) {
        let (work, site) = (WorkId { compensating: false, ..compensation }, compensation.site);
        let Some(vertex) = self.vertices.get_mut(&work.attempt) else { return };
        vertex.committed_at.retain(|own| *own != site);
        let edge = Edge { from: work.attempt, site, after_write: true };
        let others = self.vertices[&work.attempt].successors.iter().filter(|later| **later != vertex_of(compensation));
        let is_seen = others.filter_map(|later| self.vertices.get(later)).any(|later| later.incoming.contains(&edge));
        for own in [work, compensation] {
            if is_seen { self.set_apart(vertex_of(own), site) } else { self.undo(own) }
        }
    }

    /// Makes a vertex's work at one site, which is over and done with, a vertex of its own.
    fn set_apart(&mut self, from: AttemptId, site: NodeId) {
        let Some(old) = self.vertices.get_mut(&from) else { return };
        self.set_apart += 1;
        let id = AttemptId { transaction: FIRST_APART + self.set_apart, attempt: 1 };
        let mut new = Vertex { sealed: true, origin: Some(from), committed_at: [site][..].into(), ..Vertex::default() };
        new.incoming = old.incoming.extract_if(.., |edge| edge.site == site).collect();
        new.touched = old.touched.iter().copied().filter(|place| place.0 == site).collect();
        old.touched.retain(|place| place.0 != site);
        new.successors = old.successors.clone();
        for later in &new.successors {
            let edges = self.vertices.get_mut(later).into_iter().flat_map(|later| &mut later.incoming);
            edges.filter(|edge| edge.leaves(from, site)).for_each(|edge| edge.from = id);
        }
        for edge in &new.incoming {
            self.vertices.get_mut(&edge.from).into_iter().for_each(|earlier| earlier.successors.push(id));
        }
        for place in &new.touched {
            let accesses = self.accesses.get_mut(place).into_iter().flatten();
            accesses.filter(|access| access.attempt == from).for_each(|access| access.attempt = id);
        }
        self.vertices.insert(id, new);
        self.supersede(id, site);
        self.prune(vec![id, from]);
    }

    fn forget_access(&mut self, attempt: AttemptId, place: (NodeId, Item)) {
        if let Entry::Occupied(mut accesses) = self.accesses.entry(place) {
            accesses.get_mut().retain(|access| access.attempt != attempt);
            if accesses.get().is_empty() {
                accesses.remove();
            }
        }
    }

    /// Takes out one fragment's accesses, and the edges that they made.
    fn undo(&mut self, work: WorkId) {
        let (attempt, site) = (vertex_of(work), work.site);
        let Some(vertex) = self.vertices.get_mut(&attempt) else { return };
        let undone: SmallVec<[_; 4]> = vertex.touched.iter().copied().filter(|place| place.0 == site).collect();
        vertex.touched.retain(|place| place.0 != site);
        vertex.incoming.retain(|edge| edge.site != site);
        let mut freed = vertex.successors.clone();
        undone.into_iter().for_each(|place| self.forget_access(attempt, place));
        for successor in &freed {
            if let Some(successor) = self.vertices.get_mut(successor) {
                successor.incoming.retain(|edge| !edge.leaves(attempt, site));
            }
        }
        if self.vertices[&attempt].sealed {
            freed.push(attempt);
        }
        self.prune(freed);
    }

    fn seal(&mut self, attempt: AttemptId) {
        if let Some(vertex) = self.vertices.get_mut(&attempt) {
            vertex.sealed = true;
            self.prune(vec![attempt]);
        }
    }

    fn prune(&mut self, mut candidates: Vec<AttemptId>) {
        while let Some(attempt) = candidates.pop() {
            let Entry::Occupied(entry) = self.vertices.entry(attempt) else { continue };
            if !entry.get().sealed || !entry.get().incoming.is_empty() {
                continue;
            }
            let vertex = entry.remove();
            vertex.touched.into_iter().for_each(|place| self.forget_access(attempt, place));
            for successor in vertex.successors {
                if let Some(later) = self.vertices.get_mut(&successor) {
                    later.incoming.retain(|edge| edge.from != attempt);
                    candidates.push(successor);
                }
            }
        }
    }

    /// Looks for cycles among what is left, by the edges whose two ends have committed.
    fn report_cycles(&self, findings: &mut Findings) {
        let is_split = |attempt: &AttemptId| self.semantic && !self.vertices[attempt].decided_commit;
        let node = |attempt: AttemptId, site: NodeId| (attempt, is_split(&attempt).then_some(site));
        let mut edges = Vec::new();
        for (attempt, vertex) in &self.vertices {
            for edge in vertex.incoming.iter().filter(|edge| vertex.committed_at.contains(&edge.site)) {
                if self.vertices.get(&edge.from).is_some_and(|from| from.committed_at.contains(&edge.site)) {
                    edges.push([node(edge.from, edge.site), node(*attempt, edge.site)]);
                }
            }
        }
        edges.arrange();
        let mut nodes = edges.concat();
        nodes.arrange();
        nodes.dedup();
        let mut successors = vec![Vec::new(); nodes.len()];
        for [from, to] in edges.iter().map(|ends| ends.map(|end| nodes.binary_search(&end).unwrap_or_default())) {
            successors[from].push(to);
        }
        let origin = |vertex: usize| self.vertices[&nodes[vertex].0].origin.unwrap_or(nodes[vertex].0);
        let tell = |vertex: usize| match nodes[vertex].1.filter(|_| origin(vertex).transaction < FIRST_LOCAL) {
            Some(site) => format!("{} at {site}", name(origin(vertex))),
            None => name(origin(vertex)),
        };
        for vertex in cycles::on_cycles(&successors).into_iter().filter(|own| origin(*own).transaction < FIRST_LOCAL) {
            findings.add_with_others(Property::Serializability, origin(vertex).transaction, || {
                let cycle = cycles::shortest_through(&successors, vertex);
                let names = Vec::from_iter(cycle.iter().copied().map(tell)).join(" before ");
                (
                    format!("Conflicts make a circle: {names}."),
                    cycle.iter().map(|own| origin(*own).transaction).collect(),
                )
            });
        }
    }
}
