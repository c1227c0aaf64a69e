//! The world of one run, and what a node can sense of it.

use std::rc::Rc;

use commitlab_actor::Bounds;

use crate::model::random::{Key, Purpose};
use crate::model::{Duration, NodeId, Time, WorkId};
use crate::world::context::CONNECTION;
use crate::world::semantics::{Catalogue, draw_catalogue};
use crate::world::{
    Bursts, Connectivity, Environment, Nodes, PerNode, Resources, Stalls, WorldSettings,
};

/// Whether a node runs. Every message looks at this, so it is kept small.
#[derive(Clone, Copy)]
pub struct Liveness {
    pub is_up: bool,
    /// It is gone for good.
    pub is_lost: bool,
    /// Changes at every crash and restart.
    pub epoch: u32,
    /// When its latest crash is over.
    pub down_until: Time,
}

pub struct World<'a> {
    pub settings: &'a WorldSettings,
    pub luck: Key,
    pub nodes: Nodes,
    pub liveness: PerNode<Liveness>,
    pub connectivity: Connectivity,
    pub environment: Environment,
    pub bursts: Bursts,
    pub stalls: Stalls,
    /// Measurement is over, and faults have stopped.
    pub is_healed: bool,
    /// Few protocols ask for these two, so they are worked out when one does.
    catalogue: Option<Rc<Catalogue>>,
    bounds: Option<Bounds>,
}

impl<'a> World<'a> {
    pub fn new(settings: &'a WorldSettings, luck: Key) -> Self {
        let running = Liveness {
            is_up: true,
            is_lost: false,
            epoch: 0,
            down_until: Time::ZERO,
        };
        Self {
            settings,
            luck,
            nodes: Nodes::new(settings, luck),
            liveness: PerNode::new(&settings.nodes, |_| running),
            connectivity: Connectivity::new(settings, luck),
            environment: Environment::new(
                settings.environment,
                &settings.chances,
                settings.nodes.mobile,
                luck,
            ),
            bursts: Bursts::new(settings.bursts, &settings.nodes, luck),
            stalls: Stalls::new(settings, luck),
            is_healed: false,
            catalogue: None,
            bounds: None,
        }
    }

    #[inline]
    pub fn resources(&self, node: NodeId) -> &Resources {
        self.settings.resources.of(node, self.nodes.device(node))
    }

    #[inline(never)]
    pub fn has_timed_log(&self, node: NodeId) -> bool {
        self.resources(node).log_force > Duration::ZERO
    }

    /// When a fragment ends that gets a processor now, and that would take `duration` if all were well.
    pub fn end_of_execution(&mut self, node: NodeId, now: Time, duration: Duration) -> Time {
        let effects = &self.settings.effects;
        let slowdown = effects.slowdown(&self.environment, node, now);
        self.stalls
            .end_of_work(node, now, duration.scaled(slowdown))
    }

    /// Whether its node's context makes work fail that ends now.
    pub fn fails_by_chance(&self, work: WorkId, now: Time) -> bool {
        let effects = &self.settings.effects;
        let luck = self
            .luck
            .purpose(Purpose::ContextFailure)
            .with(work.attempt.transaction.into())
            .with(work.attempt.attempt.into())
            .with(work.fragment.into());
        luck.unit() < effects.failure(&self.environment, work.site, now)
    }

    pub fn catalogue(&mut self) -> Rc<Catalogue> {
        let draw = || Rc::new(draw_catalogue(self.settings, &self.nodes, self.luck));
        Rc::clone(self.catalogue.get_or_insert_with(draw))
    }

    pub fn bounds(&mut self) -> Bounds {
        *self.bounds.get_or_insert_with(|| {
            let mut bounds = Bounds::default();
            for node in self.settings.nodes.all() {
                let profile = self.nodes.profile(node, None);
                let delay = if node.is_mobile() {
                    &mut bounds.radio
                } else {
                    &mut bounds.wired
                };
                *delay = profile.delay.high.max(*delay);
                bounds.execution = profile.execution.high.max(bounds.execution);
            }
            bounds
        })
    }

    /// The state of one dimension of a node's context.
    pub fn context(&mut self, node: NodeId, dimension: usize, now: Time) -> usize {
        if dimension == CONNECTION {
            usize::from(!self.connectivity.online(node, now).up)
        } else {
            self.environment.state(node, dimension, now)
        }
    }

    /// The time of a mobile's next connection, disconnection, hand-off, or draw of its bandwidth or price.
    pub fn next_notice(&mut self, mobile: NodeId, now: Time) -> Time {
        let hand_off = self
            .connectivity
            .cell(mobile, now)
            .map_or(Time::NEVER, |(_, until)| until);
        let link_change = self.connectivity.online(mobile, now).until;
        link_change
            .min(hand_off)
            .min(self.environment.next_push(mobile, now))
    }

    /// Whether the first hop towards `peer` leads to a mobile that is lost.
    pub fn is_out_of_reach_for_good(&self, peer: NodeId) -> bool {
        peer.is_mobile() && !self.connectivity.is_ad_hoc() && self.liveness[peer].is_lost
    }

    /// When `node` may next find its first hop towards `peer` up, or `None` if it is up now. A mobile that has crashed is
    /// off the air, but nothing gives away a crashed fixed node.
    pub fn link_down_until(&mut self, node: NodeId, peer: NodeId, now: Time) -> Option<Time> {
        // With no stations to attach to, a node senses only its own radio. It cannot tell whether a route exists.
        if self.connectivity.is_ad_hoc() {
            let radio = self.connectivity.online(node, now);
            return (!radio.up).then_some(radio.until);
        }
        let hop = if peer.is_mobile() {
            self.connectivity.reach(node, peer, now)
        } else {
            let room = self.connectivity.room(peer, now).map(|(room, _)| room);
            self.connectivity.present(node, room, now)
        };
        let out_of_reach = (!hop.up).then_some(hop.until);
        if peer.is_mobile() && !self.liveness[peer].is_up {
            return out_of_reach.max(Some(self.liveness[peer].down_until));
        }
        out_of_reach
    }
}
