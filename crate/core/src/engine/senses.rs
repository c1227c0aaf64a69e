//! What a node senses of the world, and is told of it.

use std::rc::Rc;

use commitlab_actor::catalogue::Catalogue;
use commitlab_actor::host::{Awaited, Surroundings};
use commitlab_actor::{Bounds, Outage, Profile, Stay};

use super::actors::Reason;
use super::clocks::Clocks;
use super::host::SimulatedNode;
use super::world::World;
use crate::model::{Duration, NodeId, Room, Time};

/// One node at one time, for a transaction in one room. Each method serves the one of [`Surroundings`] with its name.
pub struct Senses<'a, 'b> {
    pub(super) world: &'a mut World<'b>,
    pub(super) clocks: &'a Clocks,
    pub(super) node: NodeId,
    pub(super) room: Option<Room>,
    pub(super) now: Time,
    /// No schedule reaches past this.
    pub(super) end: Time,
}

impl Senses<'_, '_> {
    #[inline]
    pub fn is_present_in(&mut self, room: Option<Room>) -> bool {
        self.world
            .connectivity
            .present(self.node, room, self.now)
            .up
    }

    #[inline]
    pub fn context(&mut self, dimension: usize) -> usize {
        self.world.context(self.node, dimension, self.now)
    }

    #[inline]
    pub fn link_is_up(&mut self, peer: NodeId) -> bool {
        let senses = if peer.is_mobile() {
            self.world.nodes.home(peer, self.room) == self.node || self.serving(peer) == self.node
        } else {
            self.node.is_mobile()
        };
        !senses
            || self
                .world
                .link_down_until(self.node, peer, self.now)
                .is_none()
    }

    #[inline]
    pub fn serving(&mut self, mobile: NodeId) -> NodeId {
        match self.world.connectivity.cell(mobile, self.now) {
            Some((station, _)) => station,
            None => self.world.nodes.home(mobile, self.room),
        }
    }

    pub fn forecast(&mut self) -> Option<Outage> {
        let outage = self
            .world
            .connectivity
            .forecast(self.node, self.room, self.now)?;
        Some(Outage {
            from: self.clocks.reading(self.node, outage.from),
            until: self.clocks.reading(self.node, outage.until),
        })
    }

    pub fn schedule(&mut self, horizon: Duration, with_current: bool) -> Vec<Stay> {
        let end = (self.now + horizon).min(self.end);
        let mut stays = self
            .world
            .connectivity
            .schedule(self.node, self.room, self.now, end);
        if !with_current {
            stays.retain(|stay| stay.from > self.now);
        }
        for stay in &mut stays {
            stay.from = self.clocks.time_of_day(stay.from);
            stay.until = self.clocks.time_of_day(stay.until);
        }
        stays
    }
}

impl<'b> SimulatedNode<'_, 'b> {
    #[inline]
    fn senses(&mut self) -> Senses<'_, 'b> {
        Senses {
            room: self.room(),
            now: self.true_time(),
            end: self.run.scenario.set_end(),
            node: self.node,
            clocks: &self.run.clocks,
            world: &mut self.run.kernel.world,
        }
    }
}

impl Surroundings for SimulatedNode<'_, '_> {
    fn room(&self) -> Option<Room> {
        self.run.kernel.room_of(self.actor)
    }

    fn profile(&self, node: NodeId) -> Profile {
        self.run.kernel.world.nodes.profile(node, self.room())
    }

    fn is_present_in(&mut self, room: Option<Room>) -> bool {
        self.senses().is_present_in(room)
    }

    fn context(&mut self, dimension: usize) -> usize {
        self.senses().context(dimension)
    }

    fn link_is_up(&mut self, peer: NodeId) -> bool {
        self.senses().link_is_up(peer)
    }

    fn wake_for(&mut self, awaited: Awaited) {
        if !self.is_up {
            return;
        }
        match awaited {
            Awaited::Link(peer) => self.run.kernel.await_link(self.actor, peer),
            Awaited::Presence => self.run.kernel.await_presence(self.actor),
            Awaited::Notice(mobile) => self.run.kernel.await_notice(self.actor, mobile),
        }
    }

    fn stop_awaiting_link(&mut self) {
        let is_about_link = |reason| matches!(reason, Reason::Link(_) | Reason::Presence);
        self.run.kernel.cancel_alarms(self.actor, is_about_link);
    }

    fn stop_awaiting_notice(&mut self) {
        self.run
            .kernel
            .cancel_alarms(self.actor, |reason| reason == Reason::Notice);
    }

    fn service_host(&self, after: Option<NodeId>, places: u32) -> NodeId {
        let nodes = &self.run.kernel.world.nodes;
        nodes.service_host(self.room(), after, places)
    }

    fn serving(&mut self, mobile: NodeId) -> NodeId {
        self.senses().serving(mobile)
    }

    fn forecast(&mut self) -> Option<Outage> {
        self.senses().forecast()
    }

    fn schedule(&mut self, horizon: Duration, with_current: bool) -> Vec<Stay> {
        self.senses().schedule(horizon, with_current)
    }

    fn catalogue(&mut self) -> Rc<Catalogue> {
        self.run.kernel.world.catalogue()
    }

    fn bounds(&mut self) -> Bounds {
        self.run.kernel.world.bounds()
    }
}
