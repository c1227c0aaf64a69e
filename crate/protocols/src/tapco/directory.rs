//! Where one node believes the summary nodes to be.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::tree::{Branch, Ssn, Tree};
use super::vocabulary::{Cx, Letter, News, Seat, Sender};
use commitlab_actor::NodeId;
use commitlab_actor::order::Arrange;

pub struct Directory {
    pub tree: Rc<Tree>,
    /// Those that it has heard to have moved.
    moved: BTreeMap<Ssn, Seat>,
}

impl Directory {
    pub fn new(tree: Rc<Tree>) -> Self {
        Self {
            tree,
            moved: BTreeMap::new(),
        }
    }

    pub fn seat(&self, ssn: Ssn) -> Seat {
        let first = || Seat {
            epoch: 0,
            host: self
                .tree
                .candidates(ssn)
                .next()
                .expect("a cluster has a member"),
        };
        self.moved.get(&ssn).copied().unwrap_or_else(first)
    }

    /// Notes a seat if it is news, and says whether it was.
    pub fn learn(&mut self, ssn: Ssn, seat: Seat) -> bool {
        let is_news = seat > self.seat(ssn);
        if is_news {
            self.moved.insert(ssn, seat);
        }
        is_news
    }

    pub fn place(&self, ssn: Ssn) -> Sender {
        Sender::Summary(ssn, self.seat(ssn))
    }

    pub fn branch(&self, parent: Ssn, branch: Branch) -> Sender {
        match branch {
            Branch::Cluster(cluster) => self.place(Ssn { cluster, ..parent }),
            Branch::Source(node) => Sender::Host(node),
        }
    }

    /// A node's children, and then any parent.
    pub fn neighbours(&self, ssn: Ssn) -> impl Iterator<Item = Branch> + '_ {
        let cluster = &self.tree.clusters[ssn.cluster];
        cluster
            .children
            .iter()
            .copied()
            .chain(cluster.parent.map(Branch::Cluster))
    }

    /// Tells a host where a node is.
    pub fn tell(&self, cx: &mut Cx, host: NodeId, ssn: Ssn) {
        let news = News::Centroid(ssn, self.seat(ssn));
        Letter {
            from: Sender::Host(cx.me().node),
            to: Sender::Host(host),
            news,
        }
        .post(cx);
    }

    /// Tells a node's neighbours, those who could succeed it, and one more.
    pub fn announce(&self, cx: &mut Cx, ssn: Ssn, also: NodeId) {
        let neighbours = self
            .neighbours(ssn)
            .map(|branch| self.branch(ssn, branch).host());
        let mut hosts: Vec<_> = neighbours
            .chain(self.tree.candidates(ssn))
            .chain([also])
            .collect();
        hosts.arrange();
        hosts.dedup();
        let me = cx.me().node;
        cx.show_group(|| self.tree.picture(ssn.cluster, self.seat(ssn).host));
        hosts
            .into_iter()
            .filter(|host| *host != me)
            .for_each(|host| self.tell(cx, host, ssn));
    }
}
