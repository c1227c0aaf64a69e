//! The nodes' clocks, each of which may be off by a constant.

use rustc_hash::FxHashMap;

use crate::model::random::Key;
use crate::model::{Duration, NodeId};
use crate::world::{Fault, Skew, WorldSettings};

pub struct Clocks {
    /// Those that are wrong.
    skews: FxHashMap<NodeId, Skew>,
}

impl Clocks {
    pub fn new(world: &WorldSettings, luck: Key) -> Self {
        let mut skews = FxHashMap::default();
        if world.faults.clock_skew > Duration::ZERO {
            skews.extend(
                world
                    .nodes
                    .all()
                    .map(|node| (node, world.faults.skew(node, luck))),
            );
        }
        for fault in &world.script {
            if let Fault::Skew { node, skew } = *fault {
                skews.insert(node, skew);
            }
        }
        Self { skews }
    }

    pub fn skew(&self, node: NodeId) -> Skew {
        self.skews.get(&node).copied().unwrap_or_default()
    }
}
