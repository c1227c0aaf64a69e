//! What an actor knows of its surroundings: hosts, links, and its own node's schedule and clock.

use std::rc::Rc;

use super::Context;
use crate::engine::Vocabulary;
use crate::engine::seats::Alarm;
use crate::model::design::Descriptor;
use crate::model::{Duration, NodeId, NodeKind, Room, Time};
use crate::site::Scheduler;
use crate::world::semantics::Catalogue;
use crate::world::{Outage, Profile, Stay};

impl<V: Vocabulary> Context<'_, V> {
    fn room(&self) -> Option<Room> {
        self.kernel.live(self.attempt.transaction).content.room
    }

    pub fn profile(&self, node: NodeId) -> Profile {
        self.kernel.nodes.profile(node, self.room())
    }

    /// The service host that comes `places` after this node, in a ring of those that can serve the transaction.
    pub fn host_after(&self, node: NodeId, places: u32) -> NodeId {
        let hosts = self.kernel.nodes.residents(NodeKind::Station, self.room());
        hosts.nth(hosts.place(node) + places)
    }

    /// The first of the service hosts that can serve the transaction.
    pub fn first_host(&self) -> NodeId {
        self.kernel
            .nodes
            .residents(NodeKind::Station, self.room())
            .nth(0)
    }

    /// The station whose cell a mobile is in, which the network tells it and the stations. With no cells, its home.
    pub fn serving(&mut self, mobile: NodeId) -> NodeId {
        let cell = self.kernel.connectivity.cell(mobile, self.kernel.queue.now);
        cell.map_or_else(|| self.profile(mobile).home, |(station, _)| station)
    }

    /// The sources and what they hold, which all nodes know from the start.
    pub(crate) fn catalogue(&self) -> Rc<Catalogue> {
        Rc::clone(&self.kernel.catalogue)
    }

    /// What this node's database says of its scheduler.
    pub(crate) fn scheduler(&self) -> Scheduler {
        self.kernel.sites.scheduler.disclosed_by(self.me.node)
    }

    /// Like [`is_present`](Self::is_present), for an actor that serves the transactions of several rooms.
    pub(crate) fn is_present_in(&mut self, room: Option<Room>) -> bool {
        self.kernel
            .connectivity
            .present(self.me.node, room, self.kernel.queue.now)
            .up
    }

    /// Whether this node's context suits a descriptor now.
    pub(crate) fn suits(&mut self, descriptor: &Descriptor) -> bool {
        descriptor.0.iter().all(|(dimension, states)| {
            states >> self.kernel.context(self.me.node, *dimension) & 1 == 1
        })
    }

    /// Asks for an [`Input::Notice`](crate::engine::Input::Notice) at a mobile's next connection, disconnection or
    /// hand-off, or when its bandwidth or price may change. The rest of its context is never pushed.
    pub fn await_notice(&mut self, mobile: NodeId) {
        if self.up {
            self.kernel.await_notice(self.seat, mobile);
        }
    }

    pub fn stop_awaiting_notice(&mut self) {
        self.kernel
            .cancel_alarms(self.seat, |alarm| alarm == Alarm::Notice);
    }

    /// Whether the radio link to `peer` is up. A mobile senses that for fixed nodes, and its home and the
    /// station that serves it for the mobile. For anyone else it is true.
    pub fn link_is_up(&mut self, peer: NodeId) -> bool {
        let me = self.me.node;
        let senses = if peer.is_mobile() {
            self.profile(peer).home == me || self.serving(peer) == me
        } else {
            me.is_mobile()
        };
        !senses || self.kernel.reachable(me, peer)
    }

    /// Asks for an [`Input::Link`](crate::engine::Input::Link) when [`link_is_up`](Self::link_is_up) turns true.
    pub fn await_link(&mut self, peer: NodeId) {
        if self.up && !self.link_is_up(peer) {
            self.kernel.await_link(self.seat, peer);
        }
    }

    /// Whether this node is online, and in the transaction's room if there are rooms.
    pub fn is_present(&mut self) -> bool {
        self.kernel.presence(self.seat).up
    }

    /// Asks for an [`Input::Link`](crate::engine::Input::Link) as soon as this node is present, which may be now.
    pub fn await_presence(&mut self) {
        if self.up {
            self.kernel.await_presence(self.seat);
        }
    }

    /// Stops waiting for a link, or for presence.
    pub fn stop_awaiting_link(&mut self) {
        self.kernel.cancel_alarms(self.seat, |alarm| {
            matches!(alarm, Alarm::Link(_) | Alarm::Presence)
        });
    }

    /// This node's next absence that it sees coming. It starts when it says, and may end at another time.
    pub fn forecast(&mut self) -> Option<Outage> {
        let (room, now) = (self.room(), self.now());
        self.kernel.connectivity.forecast(self.me.node, room, now)
    }

    /// When this node plans to be present, from now until `horizon` from now. It may not keep to that.
    pub fn schedule(&mut self, horizon: Duration) -> Vec<Stay> {
        let (room, now) = (self.room(), self.now());
        self.kernel.connectivity.schedule(
            self.me.node,
            room,
            now,
            (now + horizon).min(self.kernel.horizon),
        )
    }

    /// How long it is until this node's own clock, which may be wrong, reads `time`.
    pub fn until_clock_reads(&self, time: Time) -> Duration {
        let skew = self.kernel.hosts[self.me.node].skew;
        (time + skew.behind) - (self.now() + skew.ahead)
    }
}
