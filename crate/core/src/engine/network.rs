//! Messages in flight, and what a node can sense of a link.

use super::Label;
use super::kernel::{Cue, Kernel};
use super::queue::{Job, Turn};
use super::seats::{Alarm, SeatId};
use crate::model::random::Key;
use crate::model::{Address, Duration, Event, Fate, MessageName, NodeId, Time};
use crate::world::{Fault, MessageFault, Reach};

const HEADER_BYTES: u32 = 40;
const ITEM_BYTES: u32 = 16;

pub type FlightId = u32;

pub struct Flight {
    pub name: MessageName,
    /// Why it will not arrive, if that was clear when it left.
    fate: Option<Fate>,
    /// The receiver's epoch when it left.
    epoch: u32,
}

/// The draws that one message's key gives.
enum Draw {
    Loss = 1,
    Duplication = 2,
    CopyDelay = 3,
}

impl Kernel {
    /// Sends a message, and returns its flight and that of any duplicate.
    pub fn send(&mut self, seat: SeatId, to: Address, label: Label) -> (FlightId, Option<FlightId>) {
        let (attempt, from) = (self.seat(seat).attempt, self.seat(seat).address);
        let mut name = MessageName { attempt, from, to, kind: label.kind, occurrence: 0 };
        if from.node == to.node {
            let flight = self.board(name, None);
            self.queue.push_at_once(Job::Land(flight));
            return (flight, None);
        }

        let live = self.live_mut(attempt.transaction);
        let route =
            live.luck.with(from.node.bits() << 32 | to.node.bits()).with(label.kind.code ^ u64::from(attempt.attempt));
        name.occurrence = *live.sent.entry(route.0).and_modify(|sent| *sent += 1).or_insert(1);
        let luck = route.with(name.occurrence.into());
        let wireless = from.node.is_mobile() || to.node.is_mobile();
        let bytes = HEADER_BYTES + ITEM_BYTES * label.items;
        self.record(Event::Send { message: name, says: label.says, wireless, bytes });

        let at_risk = wireless && !self.healed();
        let strikes = |chance: f64, draw: Draw| at_risk && chance > 0.0 && luck.with(draw as u64).unit() < chance;
        let mut fate = strikes(self.faults.loss, Draw::Loss).then_some(Fate::Lost);
        let mut duplicated = strikes(self.faults.duplication, Draw::Duplication);
        let mut late = Duration::ZERO;
        for fault in self.script.iter().filter(|_| !self.healed()) {
            match fault {
                Fault::Message { pattern, fault } if pattern.matches(&name) => match *fault {
                    MessageFault::Drop => fate = Some(Fate::Scripted),
                    MessageFault::Duplicate => duplicated = true,
                    MessageFault::Delay(delay) => late = late + delay,
                },
                _ => {}
            }
        }
        let flight = self.launch(name, luck, fate, late);
        (flight, duplicated.then(|| self.launch(name, luck.with(Draw::CopyDelay as u64), fate, late)))
    }

    fn launch(&mut self, name: MessageName, luck: Key, fate: Option<Fate>, late: Duration) -> FlightId {
        let (from, to, now) = (name.from.node, name.to.node, self.queue.now);
        let arrival = now + self.nodes.delay(from, to, luck);
        let reach = self.connectivity.reach(from, to, now);
        let fate = if reach.up && reach.until > arrival { fate } else { Some(Fate::Disconnected) };
        let flight = self.board(name, fate);
        self.queue.push(arrival + late, Job::Land(flight));
        flight
    }

    fn board(&mut self, name: MessageName, fate: Option<Fate>) -> FlightId {
        self.hold(name.attempt.transaction);
        self.flights.insert(Flight { name, fate, epoch: self.hosts[name.to.node].epoch }) as FlightId
    }

    /// Ends a flight, and says who is to get the message if it arrives.
    pub fn land(&mut self, flight: FlightId) -> Option<(SeatId, Cue)> {
        let Flight { name, fate, epoch } = self.flights.remove(flight as usize);
        self.release(name.attempt.transaction);
        let host = &self.hosts[name.to.node];
        let fate = fate.or((!host.up || host.epoch != epoch).then_some(Fate::Crashed));
        match fate {
            _ if name.from.node == name.to.node => {}
            Some(fate) => self.record(Event::Drop { message: name, fate }),
            None => self.record_detail(|| Event::Deliver { message: name }),
        }
        fate.is_none().then(|| (self.seat_at(name.attempt, name.to), Cue::Message { from: name.from, flight }))
    }

    /// When `node` may next find its link to `peer` up, or `None` if it is up now. A crashed mobile is off the air,
    /// but nothing gives away a crashed fixed node.
    fn link_down_until(&mut self, node: NodeId, peer: NodeId) -> Option<Time> {
        let reach = self.connectivity.reach(node, peer, self.queue.now);
        let off_air = (peer.is_mobile() && !self.hosts[peer].up).then_some(self.hosts[peer].down_until);
        (!reach.up).then_some(reach.until).max(off_air)
    }

    pub fn reachable(&mut self, node: NodeId, peer: NodeId) -> bool {
        self.link_down_until(node, peer).is_none()
    }

    pub fn await_link(&mut self, seat: SeatId, peer: NodeId) {
        if !(peer.is_mobile() && self.hosts[peer].lost) {
            let time = self.link_down_until(self.seat(seat).address.node, peer).unwrap_or(self.queue.now);
            self.set_alarm(seat, Alarm::Link(peer), time);
        }
    }

    /// Whether the seat's node is where its transaction takes place, and until when.
    pub fn presence(&mut self, seat: SeatId) -> Reach {
        let (node, room) = (self.seat(seat).address.node, self.live(self.seat(seat).attempt.transaction).content.room);
        self.connectivity.present(node, room, self.queue.now)
    }

    pub fn await_presence(&mut self, seat: SeatId) {
        let presence = self.presence(seat);
        self.set_alarm(seat, Alarm::Presence, if presence.up { self.queue.now } else { presence.until });
    }

    /// Tells everyone who waits for a link to look again.
    pub fn recheck_links(&mut self) {
        let waiting = self.seats.iter().flat_map(|(seat, _)| {
            let seat = seat as SeatId;
            self.alarms(seat)
                .filter(|alarm| matches!(alarm, Alarm::Link(_) | Alarm::Presence))
                .map(move |alarm| (seat, alarm))
        });
        for (seat, alarm) in waiting.collect::<Vec<_>>() {
            self.set_alarm(seat, alarm, self.queue.now);
        }
    }

    /// Records a change of the node's link or room, and watches for the next.
    pub fn watch_link(&mut self, node: NodeId) {
        let reach = self.connectivity.online(node, self.queue.now);
        if std::mem::replace(&mut self.hosts[node].seen_online, reach.up) != reach.up {
            self.record(if reach.up { Event::Reconnect { node } } else { Event::Disconnect { node } });
        }
        let visit = self.connectivity.room(node, self.queue.now).filter(|_| node.is_mobile() && !self.healed());
        if let Some((room, _)) = visit.filter(|(room, _)| self.hosts[node].seen_in != Some(*room)) {
            self.hosts[node].seen_in = Some(room);
            self.record(Event::Enter { node, room });
        }
        self.queue.push(visit.map_or(reach.until, |(_, end)| end.min(reach.until)), Job::World(Turn::Link(node)));
    }
}
