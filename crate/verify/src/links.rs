//! Who is offline or down, and what a node can sense of that.

use commitlab_actor::NodeId;

/// A set of nodes has room for so many of each kind.
pub const MOST_OF_A_KIND: u32 = 10;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeSet(u32);

impl NodeSet {
    fn bit(node: NodeId) -> u32 {
        1 << (node.kind_number() as u32 * MOST_OF_A_KIND + node.index())
    }

    pub fn has(self, node: NodeId) -> bool {
        self.0 & Self::bit(node) != 0
    }

    pub fn set(&mut self, node: NodeId, is_in: bool) {
        self.0 &= !Self::bit(node);
        if is_in {
            self.0 |= Self::bit(node);
        }
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn swapped(mut self, [a, b]: [NodeId; 2]) -> Self {
        let had_a = self.has(a);
        self.set(a, self.has(b));
        self.set(b, had_a);
        self
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Links {
    pub offline: NodeSet,
    /// Those that have crashed or are lost.
    pub down: NodeSet,
}

impl Links {
    pub fn is_online(self, node: NodeId) -> bool {
        !self.offline.has(node)
    }

    pub fn connect(self, a: NodeId, b: NodeId) -> bool {
        a == b || (self.is_online(a) && self.is_online(b))
    }

    /// A mobile that has crashed is off the air, but nothing gives away a crashed fixed node.
    pub fn is_first_hop_up(self, node: NodeId, peer: NodeId) -> bool {
        if peer.is_mobile() {
            self.connect(node, peer) && !self.down.has(peer)
        } else {
            self.is_online(node)
        }
    }

    pub fn swapped(self, nodes: [NodeId; 2]) -> Self {
        Self {
            offline: self.offline.swapped(nodes),
            down: self.down.swapped(nodes),
        }
    }
}
