//! The Summary Schema Model (§2): the tree of semantic-based clusters over the data sources.
//!
//! Its clusters are worked out before the run, with a place for each source. Which sources are there at any time is a
//! matter for the [rosters](super::roster). A host sees it only through its [`Neighbourhood`].

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use commitlab_actor::catalogue::{ANYTHING, Catalogue, Source, Term};
use commitlab_actor::host::Group;
use commitlab_actor::order::Arrange;
use commitlab_actor::{NodeId, NodeKind, Room};
use serde::{Deserialize, Serialize};

use super::Cx;
use super::transaction::GlobalTransaction;

/// Only this many of a cluster's best members stand for its centroid.
const CANDIDATES: usize = 8;

pub type ClusterId = usize;

/// The name of an SSN. Each isolated room has the tree once, on centroids of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct SsnId {
    pub room: Option<Room>,
    pub cluster: ClusterId,
}

impl SsnId {
    /// The SSN of another cluster in the same tree.
    pub fn of(self, cluster: ClusterId) -> Self {
        Self { cluster, ..self }
    }
}

/// The physical host of an SSN (§3). Of two claims the later epoch wins, and then the higher host.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Centroid {
    /// It is 0 for the first centroid, and rises with each change.
    pub epoch: u32,
    pub host: NodeId,
}

impl Centroid {
    pub fn succeeded_by(self, host: NodeId) -> Self {
        Self {
            epoch: self.epoch + 1,
            host,
        }
    }
}

/// A child or the parent of an SSN.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Neighbour {
    Cluster(ClusterId),
    Source(NodeId),
}

/// The part of a NodeManager that sends or receives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Endpoint {
    /// An SSN, at the centroid where the sender believes it to be.
    Ssn(SsnId, Centroid),
    /// The host itself, with its data source.
    Host(NodeId),
}

impl Endpoint {
    pub fn host(self) -> NodeId {
        match self {
            Self::Ssn(_, centroid) => centroid.host,
            Self::Host(host) => host,
        }
    }

    /// Its place in the tree.
    pub fn neighbour(self) -> Neighbour {
        match self {
            Self::Ssn(ssn, _) => Neighbour::Cluster(ssn.cluster),
            Self::Host(host) => Neighbour::Source(host),
        }
    }
}

struct Cluster {
    /// The narrowest term that covers all its sources.
    summary: &'static str,
    parent: Option<ClusterId>,
    depth: usize,
    children: Vec<Neighbour>,
    /// All the sources under it, the best centroid first, each with the room in which it stays.
    members: Vec<(NodeId, Option<Room>)>,
}

impl Cluster {
    /// For those who draw the tree.
    fn group(&self, id: ClusterId, centroid: NodeId) -> Group {
        let mut members = Vec::new();
        for child in &self.children {
            if let Neighbour::Source(source) = child {
                members.push(*source);
            }
        }
        Group {
            number: id as u32,
            name: self.summary,
            leader: centroid,
            parent: self.parent.map(|parent| parent as u32),
            members,
        }
    }
}

struct Ssm {
    /// Each comes before its parent.
    clusters: Vec<Cluster>,
    /// In the order of the catalogue.
    sources: Vec<NodeId>,
    /// The smallest cluster that each source is in.
    smallest: BTreeMap<NodeId, ClusterId>,
    /// The isolated rooms that have a source, if there are rooms.
    rooms: BTreeSet<Room>,
}

/// Sources or clusters that have yet to be merged, with all the sources under them.
#[derive(Clone, Default)]
struct Unmerged<'a> {
    roots: Vec<Neighbour>,
    sources: Vec<&'a Source>,
}

impl Ssm {
    /// §2: small clusters are merged into larger ones with a more general description, until one holds all the hosts.
    fn build(catalogue: &Catalogue) -> Self {
        let thesaurus = &catalogue.semantics.thesaurus;
        let level = |term: Term| thesaurus.lineage(term).count();
        let mut ssm = Self {
            clusters: Vec::new(),
            sources: catalogue.sources.iter().map(|source| source.node).collect(),
            smallest: BTreeMap::new(),
            rooms: catalogue
                .sources
                .iter()
                .filter_map(|source| source.room)
                .collect(),
        };
        let mut under = vec![Unmerged::default(); thesaurus.terms.len()];
        for source in &catalogue.sources {
            under[source.term]
                .roots
                .push(Neighbour::Source(source.node));
            under[source.term].sources.push(source);
        }

        let mut narrowest_first = Vec::from_iter(0..under.len());
        narrowest_first.arrange_by_key(|term| Reverse(level(*term)));
        for term in narrowest_first {
            let (summary, hypernym) = thesaurus.terms[term];
            let Unmerged {
                mut roots,
                mut sources,
            } = std::mem::take(&mut under[term]);
            let lacks_root = term == ANYTHING && ssm.clusters.is_empty();
            if roots.len() > 1 || lacks_root {
                // §2: the centroid is selected by its hardware, and by how well it represents the cluster's content.
                sources.arrange_by_key(|source| {
                    let hardware = (source.node.is_mobile(), source.execution);
                    (hardware, level(source.term), source.node)
                });
                roots = vec![ssm.merge(summary, roots, &sources)];
            }
            under[hypernym].roots.extend(roots);
            under[hypernym].sources.extend(sources);
        }

        for cluster in (0..ssm.clusters.len()).rev() {
            if let Some(parent) = ssm.clusters[cluster].parent {
                ssm.clusters[cluster].depth = ssm.clusters[parent].depth + 1;
            }
        }
        ssm
    }

    fn merge(
        &mut self,
        summary: &'static str,
        children: Vec<Neighbour>,
        members: &[&Source],
    ) -> Neighbour {
        let id = self.clusters.len();
        for child in &children {
            match *child {
                Neighbour::Cluster(cluster) => self.clusters[cluster].parent = Some(id),
                Neighbour::Source(source) => {
                    self.smallest.insert(source, id);
                }
            }
        }
        self.clusters.push(Cluster {
            summary,
            parent: None,
            depth: 0,
            children,
            members: members
                .iter()
                .map(|source| (source.node, source.room))
                .collect(),
        });
        Neighbour::Cluster(id)
    }

    /// The child of a cluster under which a source lies, if any.
    fn child_towards(&self, cluster: ClusterId, source: NodeId) -> Option<Neighbour> {
        let mut child = Neighbour::Source(source);
        let mut parent = *self.smallest.get(&source)?;
        while parent != cluster {
            child = Neighbour::Cluster(parent);
            parent = self.clusters[parent].parent?;
        }
        Some(child)
    }
}

/// What one host knows of the SSM: the clusters that it is in, and their children (§3 and §3.2.1). A host with no data
/// also knows one cluster to hand its GTs to, and a station knows them all. Those two are ours.
pub struct Neighbourhood {
    ssm: Rc<Ssm>,
    host: NodeId,
}

impl Neighbourhood {
    pub fn of(cx: &mut Cx) -> Self {
        let ssm = cx.catalogue().derived(|catalogue| {
            let ssm = Ssm::build(catalogue);
            for (id, cluster) in ssm.clusters.iter().enumerate() {
                cx.show_group(|| cluster.group(id, cluster.members[0].0));
            }
            ssm
        });
        Self {
            ssm,
            host: cx.me().node,
        }
    }

    fn cluster(&self, cluster: ClusterId) -> &Cluster {
        debug_assert!(
            self.includes(cluster),
            "{} cannot know of cluster {cluster}",
            self.host
        );
        &self.ssm.clusters[cluster]
    }

    fn includes(&self, cluster: ClusterId) -> bool {
        // A host that is in a cluster is in its parent too. A station stands by for every cluster of its room.
        let parent = self.ssm.clusters[cluster].parent.unwrap_or(cluster);
        self.ssm.child_towards(parent, self.host).is_some()
            || cluster == self.entrance()
            || self.host.kind() == NodeKind::Station
    }

    /// The cluster to which this host hands its GTs: its own, or if it holds no data, that of some source.
    pub fn entrance(&self) -> ClusterId {
        if let Some(own) = self.ssm.smallest.get(&self.host) {
            return *own;
        }
        let sources = &self.ssm.sources;
        self.ssm.smallest[&sources[self.host.index() as usize % sources.len()]]
    }

    /// The SSN that this host reports to, if it holds data and is within reach of a tree.
    pub fn own_ssn(&self, cx: &mut Cx) -> Option<SsnId> {
        let cluster = *self.ssm.smallest.get(&self.host)?;
        let mut rooms = self.ssm.rooms.iter().copied();
        let room = rooms.find(|room| cx.is_present_in(Some(*room)));
        cx.is_present_in(room).then_some(SsnId { room, cluster })
    }

    pub fn children(&self, ssn: SsnId) -> &[Neighbour] {
        &self.cluster(ssn.cluster).children
    }

    pub fn parent(&self, ssn: SsnId) -> Option<ClusterId> {
        self.cluster(ssn.cluster).parent
    }

    /// The root's is 0.
    pub fn depth(&self, ssn: SsnId) -> usize {
        self.cluster(ssn.cluster).depth
    }

    /// An SSN's children, and then any parent.
    pub fn neighbours(&self, ssn: SsnId) -> Vec<Neighbour> {
        let mut neighbours = self.cluster(ssn.cluster).children.clone();
        neighbours.extend(self.parent(ssn).map(Neighbour::Cluster));
        neighbours
    }

    /// §3.1: the child to which an SSN directs the GST for a source. There is none if its summary does not cover that.
    /// A GST names its source, so membership of the cluster stands for the paper's matching of terms.
    pub fn child_towards(&self, ssn: SsnId, source: NodeId) -> Option<Neighbour> {
        debug_assert!(self.includes(ssn.cluster));
        self.ssm.child_towards(ssn.cluster, source)
    }

    /// §3.1: a GTAgent travels up while the summary does not cover its GT, and down while a child's does. It goes no
    /// further from its GTC, the lowest SSN that covers the whole GT.
    pub fn next_towards_gtc(
        &self,
        ssn: SsnId,
        transaction: &GlobalTransaction,
    ) -> Option<ClusterId> {
        let covers = |ssn| {
            transaction
                .sources()
                .all(|source| self.child_towards(ssn, source).is_some())
        };
        if !covers(ssn) {
            return self.parent(ssn);
        }
        for child in &self.cluster(ssn.cluster).children {
            if let Neighbour::Cluster(cluster) = *child
                && covers(ssn.of(cluster))
            {
                return Some(cluster);
            }
        }
        None
    }

    /// Who can be an SSN's centroid, the best first. In a room they are those that stay there, and then its station.
    pub fn candidates(&self, ssn: SsnId) -> impl Iterator<Item = NodeId> + '_ {
        let members = self.cluster(ssn.cluster).members.iter();
        let eligible = members.filter(move |(_, room)| ssn.room.is_none() || *room == ssn.room);
        let station = ssn
            .room
            .map(|room| NodeId::new(NodeKind::Station, room - 1));
        eligible
            .map(|(host, _)| *host)
            .take(CANDIDATES)
            .chain(station)
    }

    pub fn first_centroid(&self, ssn: SsnId) -> Centroid {
        let host = self.candidates(ssn).next().expect("a cluster has a member");
        Centroid { epoch: 0, host }
    }

    /// For those who draw the tree: a cluster, with its centroid.
    pub fn group(&self, ssn: SsnId, centroid: NodeId) -> Group {
        self.cluster(ssn.cluster).group(ssn.cluster, centroid)
    }
}
