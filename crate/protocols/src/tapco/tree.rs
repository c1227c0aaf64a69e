//! Semantic clustering (§2): the tree of summary-schema nodes over the sources. Its shape never changes.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use commitlab_actor::catalogue::{ANYTHING, Catalogue, Term};
use commitlab_actor::host::Group;
use commitlab_actor::order::Arrange;
use commitlab_actor::{NodeId, NodeKind, Room};

/// Only this many of a cluster's best members stand for its centroid.
const CANDIDATES: usize = 8;

/// A summary-schema node. Each isolated room has the tree once, on centroids of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ssn {
    pub room: Option<Room>,
    pub cluster: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Branch {
    Cluster(usize),
    Source(NodeId),
}

pub struct Cluster {
    /// The narrowest term that covers all its sources.
    summary: Term,
    pub parent: Option<usize>,
    pub depth: usize,
    pub children: Vec<Branch>,
    /// Its sources, by their place in the catalogue, the best centroid first.
    members: Vec<usize>,
}

pub struct Tree {
    catalogue: Rc<Catalogue>,
    pub clusters: Vec<Cluster>,
    /// Each source's term and its own cluster.
    sources: FxHashMap<NodeId, (Term, usize)>,
}

impl Tree {
    /// Merges, from the narrowest terms up, whatever one term covers.
    pub fn new(catalogue: Rc<Catalogue>) -> Self {
        let thesaurus = &catalogue.semantics.thesaurus;
        let level = |term: Term| thesaurus.lineage(term).count();
        let mut under: Vec<Vec<(Branch, Vec<usize>)>> = vec![Vec::new(); thesaurus.terms.len()];
        for (place, source) in catalogue.sources.iter().enumerate() {
            under[source.term].push((Branch::Source(source.node), vec![place]));
        }
        let mut terms = Vec::from_iter(0..under.len());
        terms.arrange_by_key(|term| std::cmp::Reverse(level(*term)));
        let mut clusters = Vec::new();
        for term in terms {
            let mut branches = std::mem::take(&mut under[term]);
            if branches.len() > 1 || (term == ANYTHING && clusters.is_empty()) {
                let (children, members): (Vec<_>, Vec<_>) = branches.into_iter().unzip();
                let mut members = members.concat();
                // Of equal machines the best is the one whose own term is nearest to the summary.
                members.arrange_by_key(|place| {
                    let source = &catalogue.sources[*place];
                    (
                        source.node.is_mobile(),
                        source.execution,
                        level(source.term),
                        source.node,
                    )
                });
                branches = vec![(Branch::Cluster(clusters.len()), members.clone())];
                clusters.push(Cluster {
                    summary: term,
                    parent: None,
                    depth: 0,
                    children,
                    members,
                });
            }
            under[thesaurus.terms[term].1].extend(branches);
        }
        let terms: FxHashMap<_, _> = catalogue
            .sources
            .iter()
            .map(|source| (source.node, source.term))
            .collect();
        let mut sources = FxHashMap::default();
        for parent in (0..clusters.len()).rev() {
            for child in clusters[parent].children.clone() {
                match child {
                    Branch::Cluster(own) => {
                        (clusters[own].parent, clusters[own].depth) =
                            (Some(parent), clusters[parent].depth + 1)
                    }
                    Branch::Source(node) => drop(sources.insert(node, (terms[&node], parent))),
                }
            }
        }
        Self {
            catalogue,
            clusters,
            sources,
        }
    }

    /// For those who draw the tree: a cluster, with its centroid.
    pub fn picture(&self, cluster: usize, node: NodeId) -> Group {
        let Cluster {
            summary,
            parent,
            children,
            ..
        } = &self.clusters[cluster];
        let members = children.iter().filter_map(|child| {
            if let Branch::Source(own) = child {
                Some(*own)
            } else {
                None
            }
        });
        let (name, parent) = (
            self.catalogue.semantics.thesaurus.terms[*summary].0,
            parent.map(|parent| parent as u32),
        );
        Group {
            number: cluster as u32,
            name,
            leader: node,
            parent,
            members: members.collect(),
        }
    }

    /// The cluster to which a node hands its transactions: its own, or if it holds no data, that of some source.
    pub fn entrance(&self, node: NodeId) -> usize {
        let sources = &self.catalogue.sources;
        self.sources
            .get(&node)
            .unwrap_or(&self.sources[&sources[node.index() as usize % sources.len()].node])
            .1
    }

    /// Whether a cluster's summary takes in the meaning of a source's data.
    pub fn covers(&self, cluster: usize, source: NodeId) -> bool {
        self.catalogue
            .semantics
            .thesaurus
            .covers(self.clusters[cluster].summary, self.sources[&source].0)
    }

    /// The child of a cluster under which a source lies, if any.
    pub fn towards(&self, cluster: usize, source: NodeId) -> Option<Branch> {
        let (mut branch, mut parent) = (Branch::Source(source), Some(self.sources[&source].1));
        while let Some(above) = parent.filter(|above| *above != cluster) {
            (branch, parent) = (Branch::Cluster(above), self.clusters[above].parent);
        }
        parent.map(|_| branch)
    }

    /// Where an agent goes on to from a cluster, unless that is the lowest one that covers all these sources.
    pub fn next_stop(&self, cluster: usize, sources: &[NodeId]) -> Option<usize> {
        let covers_all =
            |cluster: &usize| sources.iter().all(|source| self.covers(*cluster, *source));
        if !covers_all(&cluster) {
            return self.clusters[cluster].parent;
        }
        let below = self.clusters[cluster].children.iter();
        below
            .filter_map(|child| {
                if let Branch::Cluster(own) = child {
                    Some(*own)
                } else {
                    None
                }
            })
            .find(covers_all)
    }

    /// Who can be a node's centroid, the best first. In a room, only those that stay there.
    pub fn candidates(&self, ssn: Ssn) -> impl Iterator<Item = NodeId> + '_ {
        let members = self.clusters[ssn.cluster]
            .members
            .iter()
            .map(|place| &self.catalogue.sources[*place]);
        let eligible = members.filter(move |source| ssn.room.is_none() || source.room == ssn.room);
        let station = ssn
            .room
            .map(|room| NodeId::new(NodeKind::Station, room - 1));
        eligible
            .map(|source| source.node)
            .take(CANDIDATES)
            .chain(station)
    }
}
