//! Messages in flight.

use super::Label;
use super::kernel::{Cue, Kernel};
use super::queue::Job;
use super::seats::SeatId;
use crate::model::random::Key;
use crate::model::{Address, AttemptId, Duration, Event, Fate, MessageName, NodeId, Time};
use crate::world::context::RadioCost;
use crate::world::{Fault, MessageFault};

const HEADER_BYTES: u32 = 40;
pub const ITEM_BYTES: u32 = 16;

pub type FlightId = u32;

pub struct Flight {
    pub name: MessageName,
    /// Why it will not arrive, if that was clear when it left.
    fate: Option<Fate>,
    /// The receiver's epoch when it left.
    epoch: u32,
    /// Who is told if a link is down for it, with that node's epoch when it left.
    pub watcher: Option<(SeatId, u32)>,
}

/// The draws that one message's key gives.
enum Draw {
    Loss = 1,
    Duplication = 2,
    CopyDelay = 3,
    Use = 4,
    Detour = 5,
}

impl Kernel {
    /// Sends a message, and returns its flight and that of any duplicate.
    pub fn send(
        &mut self,
        attempt: AttemptId,
        from: Address,
        to: Address,
        label: Label,
        is_reply: bool,
    ) -> (FlightId, Option<FlightId>) {
        let mut name = MessageName {
            attempt,
            from,
            to,
            kind: label.kind,
            occurrence: 0,
        };
        if from.node == to.node {
            let flight = self.board(name, None);
            self.queue.push_at_once(Job::Land(flight));
            return (flight, None);
        }

        let live = self.live_mut(attempt.transaction);
        let route = live
            .luck
            .with(from.node.bits() << 32 | to.node.bits())
            .with(label.kind.code ^ u64::from(attempt.attempt));
        name.occurrence = live.sent.count(route);
        let luck = route.with(name.occurrence.into());
        let wireless =
            from.node.is_mobile() || to.node.is_mobile() || self.connectivity.is_ad_hoc();

        let at_risk = wireless && !self.healed();
        let strikes = |chance: f64, draw: Draw| {
            at_risk && chance > 0.0 && luck.with(draw as u64).unit() < chance
        };
        let mut fate = strikes(self.faults.loss, Draw::Loss).then_some(Fate::Lost);
        if !is_reply && strikes(self.connectivity.use_failure, Draw::Use) {
            fate = Some(Fate::Disconnected);
        }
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
        let duplicate =
            duplicated.then(|| self.launch(name, luck.with(Draw::CopyDelay as u64), fate, late));

        let (bytes, mut cost) = (
            HEADER_BYTES + ITEM_BYTES * label.items,
            RadioCost::default(),
        );
        if wireless {
            let arrives = self.flights[flight as usize].fate.is_none() && self.hosts[to.node].up;
            self.charge(from.node, bytes, &mut cost);
            if arrives {
                self.charge(to.node, bytes, &mut cost);
            }
        }
        self.record(Event::Send {
            message: name,
            says: label.says,
            wireless,
            bytes,
            battery: cost.battery,
            price: cost.price,
        });
        (flight, duplicate)
    }

    /// Has a mobile that is online pay for a message. One whose battery that empties goes offline.
    #[inline(always)]
    fn charge(&mut self, node: NodeId, bytes: u32, cost: &mut RadioCost) {
        let now = self.queue.now;
        if node.is_mobile()
            && self.connectivity.online(node, now).up
            && self.environment.charge(node, bytes, now, cost)
        {
            self.connectivity
                .drain(node, now + self.environment.settings.recharge);
            if self.detail {
                self.watch_link(node);
            }
        }
    }

    /// The delay over a mobile's radio, and by wire to or from its cell unless `peer` is that cell's station.
    fn radio_delay(&mut self, mobile: NodeId, peer: NodeId, luck: Key) -> Duration {
        let (mut delay, slowdown) = (
            self.nodes.delay(mobile, luck),
            self.environment.slowdown(mobile, self.queue.now),
        );
        if slowdown > 1.0 {
            delay = delay.scaled(slowdown);
        }
        let is_far = self
            .connectivity
            .cell(mobile, self.queue.now)
            .is_some_and(|(station, _)| station != peer);
        if is_far {
            delay + luck.with(Draw::Detour as u64).within(self.nodes.wired)
        } else {
            delay
        }
    }

    fn delay(&mut self, from: NodeId, to: NodeId, luck: Key) -> Duration {
        if self.connectivity.is_ad_hoc()
            && let Some(delay) = self
                .connectivity
                .relayed_delay(from, to, self.queue.now, luck)
        {
            let ends = [from, to].into_iter().filter(|node| node.is_mobile());
            return delay.scaled(
                ends.map(|node| self.environment.slowdown(node, self.queue.now))
                    .fold(1.0, f64::max),
            );
        }
        match (from.is_mobile(), to.is_mobile()) {
            (true, true) => {
                self.radio_delay(from, to, luck) + self.radio_delay(to, from, luck.with(0))
            }
            (true, false) => self.radio_delay(from, to, luck),
            (false, true) => self.radio_delay(to, from, luck),
            (false, false) => luck.within(self.nodes.wired),
        }
    }

    #[inline(always)]
    fn launch(
        &mut self,
        name: MessageName,
        luck: Key,
        fate: Option<Fate>,
        late: Duration,
    ) -> FlightId {
        let (from, to, now) = (name.from.node, name.to.node, self.queue.now);
        let arrival = now + self.delay(from, to, luck);
        let reach = self.connectivity.reach(from, to, now);
        let fate = if reach.up && reach.until > arrival {
            fate
        } else {
            Some(Fate::Disconnected)
        };
        #[cfg(test)]
        let fate = crate::model::reprieve::fate(&name, fate, || {
            // In an ad hoc network, finding no way is a matter of chance too.
            let ends = [from, to].map(|end| self.connectivity.online(end, now));
            let links = if self.connectivity.is_ad_hoc() {
                ends
            } else {
                [reach; 2]
            };
            links.iter().all(|link| link.up && link.until > arrival)
        });
        let flight = self.board(name, fate);
        let landing = arrival + late;
        self.queue.push(landing, Job::Land(flight));
        if landing != Time::NEVER {
            self.last_landing = self.last_landing.max(landing);
        }
        flight
    }

    #[inline(always)]
    fn board(&mut self, name: MessageName, fate: Option<Fate>) -> FlightId {
        self.hold(name.attempt.transaction);
        self.flights.insert(Flight {
            name,
            fate,
            epoch: self.hosts[name.to.node].epoch,
            watcher: None,
        }) as FlightId
    }

    /// Ends a flight, and says who is to get the message if it arrives.
    #[inline(always)]
    pub fn land(&mut self, flight: FlightId) -> Option<(SeatId, Cue)> {
        let Flight {
            name,
            fate,
            epoch,
            watcher,
        } = self.flights.remove(flight as usize);
        self.release(name.attempt.transaction);
        let host = &self.hosts[name.to.node];
        let fate = fate.or((!host.up || host.epoch != epoch).then_some(Fate::Crashed));
        match fate {
            _ if name.from.node == name.to.node => {}
            Some(fate) => self.record(Event::Drop {
                message: name,
                fate,
            }),
            None => self.record_detail(|| Event::Deliver { message: name }),
        }
        if let Some((seat, epoch)) = watcher
            && fate == Some(Fate::Disconnected)
            && self.hosts[name.from.node].epoch == epoch
        {
            return Some((
                seat,
                Cue::Undelivered {
                    to: name.to,
                    flight,
                },
            ));
        }
        fate.is_none().then(|| {
            (
                self.seat_at(name.attempt, name.to),
                Cue::Message {
                    from: name.from,
                    flight,
                },
            )
        })
    }
}
