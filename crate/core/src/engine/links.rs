//! What a node can sense of its links and its context, and waiting for those to change.

use super::kernel::Kernel;
use super::seats::{Alarm, SeatId};
use crate::model::{NodeId, Time};
use crate::world::Reach;
use crate::world::context::CONNECTION;

impl Kernel {
    /// The state of one dimension of a node's context.
    pub fn context(&mut self, node: NodeId, dimension: usize) -> usize {
        match dimension {
            CONNECTION => usize::from(!self.connectivity.online(node, self.queue.now).up),
            _ => self.environment.state(node, dimension, self.queue.now),
        }
    }

    /// Wakes the seat at the mobile's next connection, disconnection, hand-off, or draw of its bandwidth or price.
    pub fn await_notice(&mut self, seat: SeatId, mobile: NodeId) {
        let now = self.queue.now;
        let handoff = self
            .connectivity
            .cell(mobile, now)
            .map_or(Time::NEVER, |(_, until)| until);
        let next = self
            .connectivity
            .online(mobile, now)
            .until
            .min(handoff)
            .min(self.environment.next_push(mobile, now));
        if next != Time::NEVER {
            self.set_alarm(seat, Alarm::Notice, next);
        }
    }

    /// When `node` may next find its link to `peer` up, or `None` if it is up now. A crashed mobile is off the air,
    /// but nothing gives away a crashed fixed node.
    fn link_down_until(&mut self, node: NodeId, peer: NodeId) -> Option<Time> {
        let reach = self.connectivity.reach(node, peer, self.queue.now);
        let off_air =
            (peer.is_mobile() && !self.hosts[peer].up).then_some(self.hosts[peer].down_until);
        (!reach.up).then_some(reach.until).max(off_air)
    }

    pub fn reachable(&mut self, node: NodeId, peer: NodeId) -> bool {
        self.link_down_until(node, peer).is_none()
    }

    pub fn await_link(&mut self, seat: SeatId, peer: NodeId) {
        if !(peer.is_mobile() && self.hosts[peer].lost) {
            let time = self
                .link_down_until(self.seat(seat).address.node, peer)
                .unwrap_or(self.queue.now);
            self.set_alarm(seat, Alarm::Link(peer), time);
        }
    }

    /// Whether the seat's node is where its transaction takes place, and until when.
    pub fn presence(&mut self, seat: SeatId) -> Reach {
        let (node, room) = (
            self.seat(seat).address.node,
            self.live(self.seat(seat).attempt.transaction).content.room,
        );
        self.connectivity.present(node, room, self.queue.now)
    }

    pub fn await_presence(&mut self, seat: SeatId) {
        let presence = self.presence(seat);
        self.set_alarm(
            seat,
            Alarm::Presence,
            if presence.up {
                self.queue.now
            } else {
                presence.until
            },
        );
    }

    /// Tells everyone who waits for a link to look again.
    pub fn recheck_links(&mut self) {
        let waiting = self.seats.iter().flat_map(|(seat, _)| {
            let seat = seat as SeatId;
            self.alarms(seat)
                .filter(|alarm| matches!(alarm, Alarm::Link(_) | Alarm::Presence | Alarm::Notice))
                .map(move |alarm| (seat, alarm))
        });
        for (seat, alarm) in waiting.collect::<Vec<_>>() {
            self.set_alarm(seat, alarm, self.queue.now);
        }
    }
}
