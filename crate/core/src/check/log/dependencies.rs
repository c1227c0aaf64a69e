//! Adya's direct serialization graph, built from the order of each item's versions and from who read which.
//!
//! An attempt is one vertex across all its sites. Under semantic atomicity, a fragment and its compensation cancel out
//! if nothing that stands touched its writes in between. Otherwise each is a vertex of its own, as is whatever else an
//! attempt that did not commit left at a site.

use rustc_hash::{FxHashMap, FxHashSet};

use super::executions::Executions;
use super::versions::{Access, Versions};
use super::{
    Anomaly, Dependency, FIRST_LEFT_OUT, Link, Log, Names, Offence, Outcome, Place, Property,
};
use crate::check::cycles::{Conflict, Cycles, MOST_TOLD, UNTRACED};
use crate::model::{AttemptId, NodeId};

/// So many offenders get every step of a cycle that is too long to tell. For all of them, that would take quadratic room.
const LONG_CYCLES: usize = 10;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Vertex {
    attempt: AttemptId,
    /// If it is only the attempt's work at one site.
    site: Option<NodeId>,
    /// If it is only one execution, which has been compensated or is a compensation.
    execution: Option<usize>,
}

#[derive(Default)]
struct Graph {
    vertices: Vec<Vertex>,
    /// For each execution that stands.
    vertex_of: Vec<Option<usize>>,
    conflicts: Vec<Conflict>,
    /// For each conflict.
    links: Vec<Link>,
}

/// Which executions stand: those that committed, less the pairs that cancel out.
fn standing(items: &[Versions], executions: &Executions) -> Vec<bool> {
    let mut stands = Vec::from_iter(executions.all.iter().map(|execution| execution.counts()));
    if executions.compensated.is_empty() {
        return stands;
    }
    let mut writes_of = FxHashMap::<usize, Vec<(usize, usize)>>::default();
    let mut readers_of = FxHashMap::<(usize, usize), Vec<Access>>::default();
    for (index, item) in items.iter().enumerate() {
        for (position, write) in item.writes.iter().enumerate() {
            writes_of
                .entry(write.execution)
                .or_default()
                .push((index, position));
        }
        for reading in item.readings.iter().filter(|reading| reading.after > 0) {
            readers_of
                .entry((index, reading.after - 1))
                .or_default()
                .push(reading.read);
        }
    }
    for &(work, compensation) in &executions.compensated {
        let is_stranger = |access: &Access| {
            let is_in_time = !executions.all[compensation].has_ended_before(access.entry);
            stands[access.execution]
                && is_in_time
                && ![work, compensation].contains(&access.execution)
        };
        let is_read_by_stranger = |version| {
            readers_of
                .get(&version)
                .is_some_and(|readers| readers.iter().any(is_stranger))
        };
        let is_seen_at = |&(index, first): &(usize, usize)| {
            let later = items[index].writes.iter().enumerate().skip(first);
            later
                .take_while(|(_, write)| write.execution != compensation)
                .any(|(position, write)| {
                    is_stranger(write) || is_read_by_stranger((index, position))
                })
        };
        let is_seen = writes_of
            .get(&work)
            .is_some_and(|writes| writes.iter().any(is_seen_at));
        stands[work] = is_seen;
        stands[compensation] = is_seen;
    }
    stands
}

impl Graph {
    fn new(items: &[Versions], log: &Log, executions: &Executions) -> Self {
        let undone = FxHashSet::from_iter(executions.compensated.iter().map(|(work, _)| *work));
        let mut graph = Self::default();
        let mut numbers = FxHashMap::default();
        for (index, stands) in standing(items, executions).into_iter().enumerate() {
            let work = executions.all[index].work;
            let is_apart = work.compensating || undone.contains(&index);
            let is_whole = !is_apart && executions.is_whole(work.attempt, log.atomicity);
            let site = if is_whole { None } else { Some(work.site) };
            let vertex = Vertex {
                attempt: work.attempt,
                site,
                execution: is_apart.then_some(index),
            };
            let number = stands.then(|| {
                *numbers.entry(vertex).or_insert_with(|| {
                    graph.vertices.push(vertex);
                    graph.vertices.len() - 1
                })
            });
            graph.vertex_of.push(number);
        }
        graph
    }

    fn connect(&mut self, dependency: Dependency, first: Access, second: Access, place: Place) {
        if let Some(from) = self.vertex_of[first.execution]
            && let Some(to) = self.vertex_of[second.execution]
            && from != to
        {
            self.conflicts.push(Conflict {
                dependency,
                from,
                to,
                place,
            });
            self.links.push(Link {
                dependency,
                from: first.entry,
                to: second.entry,
            });
        }
    }

    /// Adds an item's edges, and returns each read of a version that was not its writer's last, with that write.
    fn add(&mut self, item: &Versions) -> Vec<(Access, Access)> {
        let mut last_writes = FxHashMap::default();
        for (position, write) in item.writes.iter().enumerate() {
            last_writes.extend(self.vertex_of[write.execution].map(|vertex| (vertex, position)));
        }
        let is_last = |position: &usize| {
            self.vertex_of[item.writes[*position].execution]
                .is_some_and(|vertex| last_writes[&vertex] == *position)
        };
        let installed = Vec::from_iter((0..item.writes.len()).filter(is_last));
        for pair in installed.windows(2) {
            self.connect(
                Dependency::WriteWrite,
                item.writes[pair[0]],
                item.writes[pair[1]],
                item.place,
            );
        }
        let mut intermediate = Vec::new();
        for reading in &item.readings {
            let Some(reader) = self.vertex_of[reading.read.execution] else {
                continue;
            };
            if reading.is_logged {
                let write = item.writes[reading.after - 1];
                match self.vertex_of[write.execution] {
                    Some(writer) if writer == reader => continue,
                    Some(writer) if last_writes[&writer] != reading.after - 1 => {
                        intermediate.push((reading.read, write));
                        continue;
                    }
                    _ => {}
                }
            }
            let (before, after) =
                installed.split_at(installed.partition_point(|own| *own < reading.after));
            if let Some(last) = before.last() {
                self.connect(
                    Dependency::WriteRead,
                    item.writes[*last],
                    reading.read,
                    item.place,
                );
            }
            if let Some(next) = after.first() {
                self.connect(
                    Dependency::ReadWrite,
                    reading.read,
                    item.writes[*next],
                    item.place,
                );
            }
        }
        intermediate
    }

    fn name(&self, vertex: usize, executions: &Executions, names: &dyn Names) -> String {
        let Vertex {
            attempt,
            site,
            execution,
        } = self.vertices[vertex];
        let is_compensation =
            execution.is_some_and(|index| executions.all[index].work.compensating);
        let whose = if is_compensation {
            "the compensation of "
        } else {
            ""
        };
        let site = site
            .map(|site| format!(" at {}", names.node(site)))
            .unwrap_or_default();
        format!(
            "{whose}transaction {}{site}",
            names.transaction(attempt.transaction)
        )
    }
}

pub fn check(
    items: &[Versions],
    log: &Log,
    executions: &Executions,
    names: &dyn Names,
    outcome: &mut Outcome,
) {
    let mut graph = Graph::new(items, log, executions);
    for item in items {
        for (read, write) in graph.add(item) {
            let writer = names.transaction(executions.all[write.execution].transaction());
            let place = names.place(item.place);
            outcome.offences.push(Offence {
                transaction: Some(executions.all[read.execution].transaction()),
                property: Property::Serializability,
                anomaly: Some(Anomaly::G1b),
                story: format!(
                    "{}: it read {place} from transaction {writer}, which then wrote it again.",
                    Anomaly::G1b.heading()
                ),
                links: vec![Link {
                    dependency: Dependency::WriteRead,
                    from: write.entry,
                    to: read.entry,
                }],
            });
        }
    }

    // Global transactions take the blame for a cycle. Local ones do only if it has no others.
    let mut cycles = Cycles::new(graph.vertices.len(), &graph.conflicts);
    let is_global = |vertex: &usize| graph.vertices[*vertex].attempt.transaction < FIRST_LEFT_OUT;
    let blamed = FxHashSet::from_iter(
        (0..graph.vertices.len())
            .filter(is_global)
            .map(|own| cycles.component(own)),
    );
    let mut long_cycles = 0;
    for vertex in 0..graph.vertices.len() {
        let component = cycles.component(vertex);
        if component.is_none() || (!is_global(&vertex) && blamed.contains(&component)) {
            continue;
        }
        let transaction = Some(graph.vertices[vertex].attempt.transaction);
        let mut offence = Offence::new(transaction, Property::Serializability, UNTRACED.into());
        if let Some(cycle) = cycles.through(vertex) {
            offence.anomaly = Some(cycle.anomaly);
            offence.story = cycles.tell(
                &cycle,
                |own| graph.name(own, executions, names),
                |place| names.place(place),
            );
            let is_long = cycle.conflicts.len() > MOST_TOLD;
            long_cycles += usize::from(is_long);
            if !is_long || long_cycles <= LONG_CYCLES {
                offence.links = cycle
                    .conflicts
                    .iter()
                    .map(|index| graph.links[*index])
                    .collect();
            }
        }
        outcome.offences.push(offence);
    }
}
