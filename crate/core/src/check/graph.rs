//! The conflict graph, with one vertex for each attempt across all its sites, and one for each local transaction.
//! Under semantic atomicity, a fragment and its compensation cancel out if nothing that stands conflicts with its
//! writes in between. Otherwise each is a vertex of its own, as is whatever else an attempt that did not commit left at a site.
//!
//! The simulator's databases keep one copy of each item, so the order of accesses is the order of versions.
//! An edge only ever points at the attempt that is reading or writing just now. So an attempt that has done all its
//! work and has no edge pointing at it can lie on no cycle, and is dropped. A serializable run keeps next to nothing.
//! A cycle would keep all that follows it, so now and then the cycles that are complete are reported and dropped too.

use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::accesses::{Access, Accesses};
use super::anomaly::{Dependency, Place};
use super::components::cyclic_components;
use super::cycles::{Conflict, Cycles, UNTRACED};
use super::{CommitCheck, Findings, Property};
use crate::model::{
    Arrange, Atomicity, AttemptId, Event, FIRST_LOCAL, Item, NodeId, Outcome, TransactionId, Undo,
    WorkId,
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
#[derive(Clone, Copy)]
struct Edge {
    from: AttemptId,
    site: NodeId,
    item: Item,
    dependency: Dependency,
}

impl Edge {
    fn leaves(self, from: AttemptId, site: NodeId) -> bool {
        (self.from, self.site) == (from, site)
    }

    fn follows_write(self) -> bool {
        self.dependency != Dependency::ReadWrite
    }
}

#[derive(Default)]
struct Vertex {
    incoming: Vec<Edge>,
    successors: Vec<AttemptId>,
    touched: SmallVec<[Place; 8]>,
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

#[derive(Default)]
pub struct ConflictGraph {
    semantic: bool,
    set_apart: u32,
    left_by_sweep: usize,
    vertices: FxHashMap<AttemptId, Vertex>,
    accesses: FxHashMap<Place, Accesses>,
}

impl ConflictGraph {
    pub fn new(atomicity: Atomicity) -> Self {
        Self {
            semantic: atomicity == Atomicity::Semantic,
            ..Self::default()
        }
    }

    #[inline(always)]
    pub fn observe(&mut self, event: &Event, ledgers: &CommitCheck, findings: &mut Findings) {
        match *event {
            Event::Read { work, item, .. } => self.access(work, item, false),
            Event::Write { work, item, .. } => self.access(work, item, true),
            Event::LocalCommit { work } if work.compensating => self.compensate(work),
            Event::LocalCommit { work } => self.commit(work),
            // What such work has read was acknowledged, so a redo must fit in at the same place in the order.
            Event::Rollback {
                work,
                reason: Undo::Redoable,
            } => self.undo_writes(work),
            Event::Rollback { work, .. } => self.undo(work),
            Event::Decide {
                attempt,
                outcome: Outcome::Commit,
                ..
            } => {
                if ledgers.is_ready_to_commit(attempt) {
                    self.seal(attempt);
                }
                if let Some(vertex) = self
                    .vertices
                    .get_mut(&attempt)
                    .filter(|vertex| !vertex.decided_commit)
                {
                    vertex.decided_commit = true;
                    vertex
                        .committed_at
                        .clone()
                        .into_iter()
                        .for_each(|site| self.supersede(attempt, site));
                }
            }
            Event::Decide {
                attempt,
                outcome: Outcome::Abort,
                ..
            } => {
                if let Some(vertex) = self.vertices.get_mut(&attempt) {
                    vertex.decided_abort = true;
                }
            }
            Event::Settled { transaction } => {
                for attempt in ledgers.attempts(transaction) {
                    self.settle(attempt, findings);
                    self.settle(
                        AttemptId {
                            attempt: attempt.attempt | COMPENSATING,
                            ..attempt
                        },
                        findings,
                    );
                }
            }
            Event::End { .. } => self.report_cycles(self.vertices.keys().copied(), findings),
            _ => {}
        }
        if let Event::LocalCommit { work } | Event::Rollback { work, .. } = event
            && work.is_local()
        {
            self.settle(work.attempt, findings);
        }
    }

    #[cfg(test)]
    pub fn size(&self) -> usize {
        self.vertices.len() + self.accesses.len()
    }

    fn access(&mut self, work: WorkId, item: Item, writes: bool) {
        let attempt = vertex_of(work);
        let site = work.site;
        let access = Access { attempt, writes };
        let accesses = self.accesses.entry((site, item)).or_default();
        for earlier in accesses.conflicting(access) {
            let dependency = match (earlier.writes, writes) {
                (true, true) => Dependency::WriteWrite,
                (true, false) => Dependency::WriteRead,
                (false, _) => Dependency::ReadWrite,
            };
            let edge = Edge {
                from: earlier.attempt,
                site,
                item,
                dependency,
            };
            let incoming = &mut self.vertices.entry(attempt).or_default().incoming;
            let is_alike = |known: &&mut Edge| {
                known.leaves(edge.from, site) && known.follows_write() == earlier.writes
            };
            match incoming.iter_mut().find(is_alike) {
                Some(known) if dependency < known.dependency => *known = edge,
                Some(_) => {}
                None => {
                    incoming.push(edge);
                    let successors =
                        &mut self.vertices.entry(earlier.attempt).or_default().successors;
                    if !successors.contains(&attempt) {
                        successors.push(attempt);
                    }
                }
            }
        }
        if accesses.add(access) {
            self.vertices
                .entry(attempt)
                .or_default()
                .touched
                .push((site, item));
        }
    }

    fn undo_writes(&mut self, work: WorkId) {
        let Some(vertex) = self.vertices.get(&work.attempt) else {
            return;
        };
        for place in vertex.touched.iter().filter(|place| place.0 == work.site) {
            if let Some(accesses) = self.accesses.get_mut(place) {
                accesses.undo_write_of(work.attempt);
            }
        }
    }

    fn commit(&mut self, work: WorkId) {
        let Some(vertex) = self.vertices.get_mut(&work.attempt) else {
            return;
        };
        vertex.committed_at.push(work.site);
        if !self.semantic || vertex.decided_commit || work.is_local() {
            self.supersede(work.attempt, work.site);
        }
    }

    /// Whoever comes later gets an edge from a write that is there to stay, which has edges from all that came before it.
    fn supersede(&mut self, attempt: AttemptId, site: NodeId) {
        for place in self.vertices[&attempt]
            .touched
            .iter()
            .filter(|place| place.0 == site)
        {
            if let Some(accesses) = self.accesses.get_mut(place) {
                accesses.start_at_write_of(attempt);
            }
        }
    }

    fn compensate(&mut self, compensation: WorkId) {
        let (work, site) = (
            WorkId {
                compensating: false,
                ..compensation
            },
            compensation.site,
        );
        let Some(vertex) = self.vertices.get_mut(&work.attempt) else {
            return;
        };
        vertex.committed_at.retain(|own| *own != site);
        let follows_its_write =
            |edge: &Edge| edge.leaves(work.attempt, site) && edge.follows_write();
        let others = self.vertices[&work.attempt]
            .successors
            .iter()
            .filter(|later| **later != vertex_of(compensation));
        let is_seen = others
            .filter_map(|later| self.vertices.get(later))
            .any(|later| later.incoming.iter().any(follows_its_write));
        for own in [work, compensation] {
            if is_seen {
                self.set_apart(vertex_of(own), site)
            } else {
                self.undo(own)
            }
        }
    }

    /// Makes a vertex's work at one site, which is over and done with, a vertex of its own.
    fn set_apart(&mut self, from: AttemptId, site: NodeId) {
        let Some(old) = self.vertices.get_mut(&from) else {
            return;
        };
        self.set_apart += 1;
        let id = AttemptId {
            transaction: FIRST_APART + self.set_apart,
            attempt: 1,
        };
        let mut new = Vertex {
            sealed: true,
            settled: true,
            origin: Some(from),
            committed_at: [site][..].into(),
            ..Vertex::default()
        };
        new.incoming = old
            .incoming
            .extract_if(.., |edge| edge.site == site)
            .collect();
        new.touched = old
            .touched
            .iter()
            .copied()
            .filter(|place| place.0 == site)
            .collect();
        old.touched.retain(|place| place.0 != site);
        new.successors = old.successors.clone();
        for later in &new.successors {
            let edges = self
                .vertices
                .get_mut(later)
                .into_iter()
                .flat_map(|later| &mut later.incoming);
            edges
                .filter(|edge| edge.leaves(from, site))
                .for_each(|edge| edge.from = id);
        }
        for edge in &new.incoming {
            self.vertices
                .get_mut(&edge.from)
                .into_iter()
                .for_each(|earlier| earlier.successors.push(id));
        }
        for place in &new.touched {
            if let Some(accesses) = self.accesses.get_mut(place) {
                accesses.rename(from, id);
            }
        }
        self.vertices.insert(id, new);
        self.supersede(id, site);
        self.prune(vec![id, from]);
    }

    fn forget_access(&mut self, attempt: AttemptId, place: Place) {
        if let Entry::Occupied(mut accesses) = self.accesses.entry(place) {
            accesses.get_mut().remove(attempt);
            if accesses.get().is_empty() {
                accesses.remove();
            }
        }
    }

    /// Takes out one fragment's accesses, and the edges that they made.
    fn undo(&mut self, work: WorkId) {
        let (attempt, site) = (vertex_of(work), work.site);
        let Some(vertex) = self.vertices.get_mut(&attempt) else {
            return;
        };
        let undone: SmallVec<[_; 4]> = vertex
            .touched
            .iter()
            .copied()
            .filter(|place| place.0 == site)
            .collect();
        vertex.touched.retain(|place| place.0 != site);
        vertex.incoming.retain(|edge| edge.site != site);
        let mut freed = vertex.successors.clone();
        undone
            .into_iter()
            .for_each(|place| self.forget_access(attempt, place));
        for successor in &freed {
            if let Some(successor) = self.vertices.get_mut(successor) {
                successor
                    .incoming
                    .retain(|edge| !edge.leaves(attempt, site));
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

    fn settle(&mut self, attempt: AttemptId, findings: &mut Findings) {
        let Some(vertex) = self.vertices.get_mut(&attempt) else {
            return;
        };
        vertex.settled = true;
        self.seal(attempt);
        if self.vertices.len() > 2 * self.left_by_sweep + SWEEP_SLACK {
            self.sweep(findings);
        }
    }

    /// What no unsealed vertex leads to can lie on no cycle but those that it lies on now. It is dropped, unless one of
    /// those cycles has a member that may yet be undone.
    pub(super) fn sweep(&mut self, findings: &mut Findings) {
        let mut frontier = Vec::from_iter(
            self.vertices
                .iter()
                .filter(|(_, own)| !own.sealed)
                .map(|(id, _)| *id),
        );
        let mut open = FxHashSet::from_iter(frontier.iter().copied());
        while let Some(attempt) = frontier.pop() {
            let successors = self
                .vertices
                .get(&attempt)
                .into_iter()
                .flat_map(|own| &own.successors);
            frontier.extend(
                successors
                    .copied()
                    .filter(|successor| open.insert(*successor)),
            );
        }
        let closed = Vec::from_iter(
            self.vertices
                .keys()
                .copied()
                .filter(|id| !open.contains(id)),
        );
        let indices = FxHashMap::from_iter(closed.iter().zip(0..));
        let earlier = |id| {
            self.vertices[id]
                .incoming
                .iter()
                .filter_map(|edge| indices.get(&edge.from).copied())
                .collect()
        };
        let components = cyclic_components(&Vec::from_iter(closed.iter().map(earlier)));
        let members = closed.into_iter().zip(components).collect::<Vec<_>>();
        let unsettled = members.iter().filter(|(id, _)| !self.vertices[id].settled);
        let unfinished = FxHashSet::from_iter(unsettled.filter_map(|(_, component)| *component));
        let finished = members
            .iter()
            .filter(|(_, component)| component.is_none_or(|own| !unfinished.contains(&own)));
        self.report_cycles(
            finished
                .clone()
                .filter(|(_, component)| component.is_some())
                .map(|(id, _)| *id),
            findings,
        );
        for (attempt, _) in finished {
            if let Some(vertex) = self.vertices.get_mut(attempt) {
                vertex.incoming.clear();
                self.prune(vec![*attempt]);
            }
        }
        self.left_by_sweep = self.vertices.len();
    }

    fn prune(&mut self, mut candidates: Vec<AttemptId>) {
        while let Some(attempt) = candidates.pop() {
            let Entry::Occupied(entry) = self.vertices.entry(attempt) else {
                continue;
            };
            if !entry.get().sealed || !entry.get().incoming.is_empty() {
                continue;
            }
            let vertex = entry.remove();
            vertex
                .touched
                .into_iter()
                .for_each(|place| self.forget_access(attempt, place));
            for successor in vertex.successors {
                if let Some(later) = self.vertices.get_mut(&successor) {
                    later.incoming.retain(|edge| edge.from != attempt);
                    candidates.push(successor);
                }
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
    fn report_cycles(&self, among: impl Iterator<Item = AttemptId>, findings: &mut Findings) {
        let node = |attempt: AttemptId, site: NodeId| {
            let is_split = self.semantic && !self.vertices[&attempt].decided_commit;
            (attempt, is_split.then_some(site))
        };
        let mut edges = Vec::new();
        for attempt in among {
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
