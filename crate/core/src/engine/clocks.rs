//! The nodes' clocks, each of which may be off by a constant.

use rustc_hash::FxHashMap;

use crate::model::random::Key;
use crate::model::{Duration, NodeId, Time};
use crate::world::{Fault, WorldSettings};

/// No clock can read less than zero, so the day begins early enough for the slowest. Where all are right, the time of
/// day is the time of the history.
pub struct Clocks {
    /// The time of day at the start of the run.
    start: Duration,
    /// What each clock that is wrong reads at the start of the run.
    wrong: FxHashMap<NodeId, Duration>,
    /// Each time at which a scripted order has set a node's clock, and to what.
    settings: Vec<(NodeId, Time, Time)>,
}

impl Clocks {
    pub fn new(world: &WorldSettings, luck: Key) -> Self {
        let mut skews = Vec::new();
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
                skews.push((node, skew));
            }
        }
        let start = skews
            .iter()
            .map(|(_, skew)| skew.behind)
            .max()
            .unwrap_or_default();
        let wrong = skews
            .into_iter()
            .map(|(node, skew)| (node, start + skew.ahead - skew.behind))
            .collect();
        Self {
            start,
            wrong,
            settings: Vec::new(),
        }
    }

    pub fn set(&mut self, node: NodeId, now: Time, reading: Time) {
        self.settings.push((node, now, reading));
    }

    /// What a node's clock reads at a time of the history.
    #[inline]
    pub fn reading(&self, node: NodeId, time: Time) -> Time {
        for &(own, since, reading) in self.settings.iter().rev() {
            if own == node && since <= time {
                return reading + (time - since);
            }
        }
        time + self.wrong.get(&node).copied().unwrap_or(self.start)
    }

    /// What a clock that is right reads then.
    pub fn time_of_day(&self, time: Time) -> Time {
        time + self.start
    }
}
