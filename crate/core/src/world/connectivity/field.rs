//! Who reaches whom in an ad hoc network, and over how many hops.

use super::on_off::{OnOffSettings, Radio};
use super::relays::Relays;
use super::walks::{Point, Walker, distance, walkers};
use super::waypoint::WaypointSettings;
use crate::model::random::Key;
use crate::model::{Duration, NodeId, Time};
use crate::world::{NodeSettings, PerNode};

/// Who reaches whom is settled this often.
const TICK: Duration = Duration::seconds(1);

fn last_tick(now: Time) -> Time {
    Time(now.0 - now.0 % TICK.0)
}

pub struct Field {
    settings: WaypointSettings,
    nodes: NodeSettings,
    walkers: PerNode<Walker>,
    /// The same outages as the nodes' own, but read at the ticks.
    radios: PerNode<Radio>,
    /// The tick of the last search, and those who were on the air then.
    relays: Option<(Time, Relays)>,
}

impl Field {
    pub fn new(
        settings: WaypointSettings,
        outages: &OnOffSettings,
        nodes: &NodeSettings,
        luck: Key,
    ) -> Self {
        Self {
            settings,
            nodes: *nodes,
            walkers: walkers(&settings, nodes, luck),
            radios: PerNode::new(nodes, |node| Radio::new(outages, node, luck)),
            relays: None,
        }
    }

    /// The next time at which a way may open.
    pub fn next_tick(now: Time) -> Time {
        last_tick(now) + TICK
    }

    /// Where two nodes are at the last tick, unless they are within range of each other.
    fn ends(&mut self, a: NodeId, b: NodeId, now: Time) -> Option<[(NodeId, Point); 2]> {
        let ends = [a, b].map(|node| {
            (
                node,
                self.walkers[node].position(&self.settings, last_tick(now).as_seconds()),
            )
        });
        (distance(ends[0].1, ends[1].1) > self.settings.range).then_some(ends)
    }

    fn relays(&mut self, now: Time) -> &mut Relays {
        let tick = last_tick(now);
        self.relays.take_if(|(searched, _)| *searched != tick);
        let (_, relays) = self.relays.get_or_insert_with(|| {
            let on_air = self
                .nodes
                .all()
                .filter(|node| self.radios[*node].online(tick).up);
            let places = on_air.map(|node| {
                (
                    node,
                    self.walkers[node].position(&self.settings, tick.as_seconds()),
                )
            });
            (tick, Relays::new(self.settings.range, places))
        });
        relays
    }

    /// Whether there is a way from one node to another, if all that are on the air relay.
    pub fn connects(&mut self, a: NodeId, b: NodeId, now: Time) -> bool {
        self.ends(a, b, now)
            .is_none_or(|[a, b]| self.relays(now).connect(a, b))
    }

    /// The fewest hops from one node to another, if there is a way over those that `can_relay`.
    pub fn hops(
        &mut self,
        a: NodeId,
        b: NodeId,
        now: Time,
        can_relay: impl Fn(NodeId) -> bool,
    ) -> Option<u32> {
        let Some([a, b]) = self.ends(a, b, now) else {
            return Some(1);
        };
        let relays = self.relays(now);
        if relays.connect(a, b) {
            relays.hops(a.1, b.1, can_relay)
        } else {
            None
        }
    }

    /// A message's delay. One that finds no way takes a hop to fail.
    pub fn delay(&self, hops: Option<u32>, luck: Key) -> Duration {
        let each = (0..hops.unwrap_or(1))
            .map(|hop| self.settings.hop_delay(luck.with(u64::from(hop) << 8)));
        each.fold(Duration::ZERO, |total, hop| total + hop)
    }
}
