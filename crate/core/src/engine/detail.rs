//! What only a history with detail has of the world: outages, moves and partitions, each at its own time.

use super::kernel::Kernel;
use super::queue::{Job, Turn};
use crate::model::{Event, NodeId, Time};
use crate::world::{ConnectivitySettings, Fault, Tracks, WorldSettings};

impl Kernel {
    pub fn watch_world(&mut self, world: &WorldSettings) {
        if let ConnectivitySettings::Waypoint(_, field) = world.connectivity {
            self.tracks = Some(Tracks::new(field, &world.nodes, self.luck));
        }
        for node in world.nodes.all() {
            self.watch_link(node);
            self.watch_walk(node);
        }
        for (index, fault) in (0..).zip(&self.script) {
            if let Fault::Partition { outage, .. } = fault {
                self.queue
                    .push(outage.from, Job::World(Turn::Partition(index, true)));
                self.queue
                    .push(outage.until, Job::World(Turn::Partition(index, false)));
            }
        }
    }

    pub fn watch_partition(&mut self, index: u32, begins: bool) {
        if let Fault::Partition { nodes, .. } = self.script[index as usize].clone() {
            self.record(if begins {
                Event::Partition { nodes }
            } else {
                Event::Rejoin { nodes }
            });
        }
    }

    pub fn watch_walk(&mut self, node: NodeId) {
        if let Some((event, next)) = self
            .tracks
            .as_mut()
            .map(|tracks| tracks.leg(node, self.queue.now))
        {
            self.record(event);
            self.queue.push(next, Job::World(Turn::Walk(node)));
        }
    }

    /// Records a change of the node's link, room or cell, and watches for the next.
    pub fn watch_link(&mut self, node: NodeId) {
        let reach = self.connectivity.online(node, self.queue.now);
        if std::mem::replace(&mut self.hosts[node].seen_online, reach.up) != reach.up {
            self.record(if reach.up {
                Event::Reconnect { node }
            } else {
                Event::Disconnect { node }
            });
        }
        let visit = self
            .connectivity
            .room(node, self.queue.now)
            .filter(|_| node.is_mobile() && !self.healed());
        if let Some((room, _)) = visit.filter(|(room, _)| self.hosts[node].seen_in != Some(*room)) {
            self.hosts[node].seen_in = Some(room);
            self.record(Event::Enter { node, room });
        }
        let cell = self
            .connectivity
            .cell(node, self.queue.now)
            .filter(|_| !self.healed());
        if let Some((station, _)) =
            cell.filter(|(station, _)| self.hosts[node].seen_at != Some(*station))
        {
            self.hosts[node].seen_at = Some(station);
            self.record(Event::HandOff { node, station });
        }
        let moves = visit
            .map(|(_, end)| end)
            .or(cell.map(|(_, end)| end))
            .unwrap_or(Time::NEVER);
        self.hosts[node].next_look = moves.min(reach.until);
        self.queue
            .push(self.hosts[node].next_look, Job::World(Turn::Link(node)));
    }
}
