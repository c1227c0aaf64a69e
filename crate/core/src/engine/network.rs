//! Messages in flight.

use commitlab_actor::ITEM_BYTES;
use commitlab_actor::host::{ActorId, Cue, Envelope, MessageId, Sent};
use slab::Slab;

use super::agenda::Job;
use super::kernel::Kernel;
use super::transactions::TransactionKey;
use super::world::World;
use crate::model::random::Key;
use crate::model::{AttemptId, Duration, Event, Fate, MessageName, NodeId, Role, Time};
use crate::world::context::RadioCost;
use crate::world::{Fault, MessageFault, MessagePattern, WorldSettings};

const HEADER_BYTES: u32 = 40;

struct Flight {
    name: MessageName,
    /// The transaction that it keeps alive.
    transaction: TransactionKey,
    /// Why it will not arrive, if that was clear when it left.
    fate: Option<Fate>,
    /// Whether an actor will get it. One for a transaction that has settled is ignored where it lands.
    has_receiver: bool,
    /// The receiver's epoch when it left.
    epoch: u32,
    /// Who is told if a link is down for it, with that node's epoch when it left.
    watcher: Option<(ActorId, u32)>,
}

/// The draws that one message's key gives.
enum Draw {
    Loss = 1,
    Duplication = 2,
    CopyDelay = 3,
    Use = 4,
    Detour = 5,
}

/// What chance and the script do to one message.
#[derive(Default)]
struct Mishaps {
    fate: Option<Fate>,
    is_duplicated: bool,
    extra_delay: Duration,
}

pub struct Network {
    flights: Slab<Flight>,
    script: Vec<(MessagePattern, MessageFault)>,
    /// When the last of the messages that have been sent lands.
    pub last_landing: Time,
}

impl Network {
    pub fn new(world: &WorldSettings) -> Self {
        let mut script = Vec::new();
        for fault in &world.script {
            if let Fault::Message { pattern, fault } = fault {
                script.push((pattern.clone(), *fault));
            }
        }
        Self {
            flights: Slab::new(),
            script,
            last_landing: Time::ZERO,
        }
    }

    /// The attempt of each message in flight.
    pub fn busy_attempts(&self) -> impl Iterator<Item = AttemptId> + '_ {
        self.flights.iter().map(|(_, flight)| flight.name.attempt)
    }

    #[inline]
    pub fn send(&mut self, kernel: &mut Kernel, sender: ActorId, envelope: &Envelope) -> Sent {
        let mut flight = Self::address(kernel, sender, envelope);
        let from = flight.name.from.node;
        let to = flight.name.to.node;
        if from == to {
            let message = self.board(kernel, flight);
            kernel.agenda.push_at_once(Job::Land(message));
            return Sent {
                message,
                duplicate: None,
            };
        }

        // A message's luck is hashed from its name, so that it does not depend on any other message.
        let live = &mut kernel.transactions[flight.transaction];
        let ends = from.bits() << 32 | to.bits();
        let route = live
            .luck
            .with(ends)
            .with(envelope.label.kind.code ^ u64::from(flight.name.attempt.attempt));
        flight.name.occurrence = live.sent.count(route);
        let luck = route.with(flight.name.occurrence.into());

        let name = flight.name;
        let wireless = from.is_mobile() || to.is_mobile() || kernel.world.connectivity.is_ad_hoc();
        let mishaps = self.mishaps(&kernel.world, &name, luck, wireless, envelope.is_reply);
        flight.fate = mishaps.fate;
        let copy = mishaps.is_duplicated.then_some(Flight {
            watcher: None,
            ..flight
        });
        let (message, gets_through) = self.launch(kernel, flight, luck, mishaps.extra_delay);
        let mut duplicate = None;
        if let Some(copy) = copy {
            duplicate = Some(
                self.launch(
                    kernel,
                    copy,
                    luck.with(Draw::CopyDelay as u64),
                    mishaps.extra_delay,
                )
                .0,
            );
        }

        let bytes = HEADER_BYTES + ITEM_BYTES * envelope.label.items;
        let mut cost = RadioCost::default();
        if wireless {
            charge(kernel, from, bytes, &mut cost);
            if gets_through && kernel.world.liveness[to].is_up {
                charge(kernel, to, bytes, &mut cost);
            }
        }
        kernel.record(Event::Send {
            message: name,
            says: envelope.label.says,
            wireless,
            bytes,
            battery: cost.battery,
            price: cost.price,
        });
        Sent { message, duplicate }
    }

    /// A message counts for the receiver's attempt, or if that has settled, for the sender's.
    #[inline]
    fn address(kernel: &Kernel, sender: ActorId, envelope: &Envelope) -> Flight {
        let entry = &kernel.actors[sender];
        let receivers = if envelope.attempt == entry.attempt {
            Some(entry.transaction)
        } else {
            kernel.transactions.find(envelope.attempt.transaction)
        };
        let name = MessageName {
            attempt: if receivers.is_some() {
                envelope.attempt
            } else {
                entry.attempt
            },
            from: entry.address,
            to: envelope.to,
            kind: envelope.label.kind,
            occurrence: 0,
        };
        let liveness = &kernel.world.liveness;
        Flight {
            name,
            transaction: receivers.unwrap_or(entry.transaction),
            fate: None,
            has_receiver: receivers.is_some() || envelope.to.role == Role::NodeManager,
            epoch: liveness[envelope.to.node].epoch,
            watcher: envelope
                .is_watched
                .then(|| (sender, liveness[entry.address.node].epoch)),
        }
    }

    #[inline]
    fn mishaps(
        &self,
        world: &World,
        name: &MessageName,
        luck: Key,
        wireless: bool,
        is_reply: bool,
    ) -> Mishaps {
        let mut mishaps = Mishaps::default();
        if world.is_healed {
            return mishaps;
        }
        if wireless {
            let strikes =
                |chance: f64, draw: Draw| chance > 0.0 && luck.with(draw as u64).unit() < chance;
            if !is_reply && strikes(world.connectivity.use_failure, Draw::Use) {
                mishaps.fate = Some(Fate::Disconnected);
            } else if strikes(world.settings.faults.loss, Draw::Loss) {
                mishaps.fate = Some(Fate::Lost);
            }
            mishaps.is_duplicated = strikes(world.settings.faults.duplication, Draw::Duplication);
        }
        for (pattern, fault) in &self.script {
            if pattern.matches(name) {
                match *fault {
                    MessageFault::Drop => mishaps.fate = Some(Fate::Scripted),
                    MessageFault::Duplicate => mishaps.is_duplicated = true,
                    MessageFault::Delay(delay) => mishaps.extra_delay = mishaps.extra_delay + delay,
                }
            }
        }
        mishaps
    }

    /// Schedules a flight's landing, and says whether it gets through as far as can be told now.
    #[inline(always)]
    fn launch(
        &mut self,
        kernel: &mut Kernel,
        mut flight: Flight,
        luck: Key,
        extra_delay: Duration,
    ) -> (MessageId, bool) {
        let from = flight.name.from.node;
        let to = flight.name.to.node;
        let now = kernel.now();
        let arrival = now + delay(&mut kernel.world, from, to, now, luck);
        let reach = kernel.world.connectivity.reach(from, to, now);
        if !reach.up || reach.until <= arrival {
            flight.fate = Some(Fate::Disconnected);
        }
        #[cfg(test)]
        {
            flight.fate = crate::model::reprieve::fate(&flight.name, flight.fate, || {
                // In an ad hoc network, finding no way is a matter of chance too.
                let connectivity = &mut kernel.world.connectivity;
                let ends = [from, to].map(|end| connectivity.online(end, now));
                let links = if connectivity.is_ad_hoc() {
                    ends
                } else {
                    [reach; 2]
                };
                links.iter().all(|link| link.up && link.until > arrival)
            });
        }
        let gets_through = flight.fate.is_none();
        let message = self.board(kernel, flight);
        let landing = arrival + extra_delay;
        kernel.agenda.push(landing, Job::Land(message));
        if landing != Time::NEVER {
            self.last_landing = self.last_landing.max(landing);
        }
        (message, gets_through)
    }

    #[inline(always)]
    fn board(&mut self, kernel: &mut Kernel, flight: Flight) -> MessageId {
        kernel.transactions.hold(flight.transaction);
        self.flights.insert(flight) as MessageId
    }

    /// Ends a flight, and says who is to hear of it.
    #[inline(always)]
    pub fn land(&mut self, kernel: &mut Kernel, message: MessageId) -> Option<(ActorId, Cue)> {
        let flight = self.flights.remove(message as usize);
        let name = flight.name;
        kernel.transactions.release(flight.transaction);
        let receiver = kernel.world.liveness[name.to.node];
        let has_crashed = !receiver.is_up || receiver.epoch != flight.epoch;
        let is_in_history = name.from.node != name.to.node;

        if let Some(fate) = flight.fate.or(has_crashed.then_some(Fate::Crashed)) {
            if is_in_history {
                kernel.record(Event::Drop {
                    message: name,
                    fate,
                });
            }
            let (watcher, epoch) = flight.watcher?;
            let is_told =
                fate == Fate::Disconnected && kernel.world.liveness[name.from.node].epoch == epoch;
            return is_told.then_some((
                watcher,
                Cue::Undelivered {
                    to: name.to,
                    message,
                },
            ));
        }
        if is_in_history && kernel.recorder.wants_detail {
            kernel.record(Event::Deliver { message: name });
        }
        if !flight.has_receiver {
            return None;
        }
        let actor = kernel.actors.find_or_add(
            &mut kernel.transactions,
            flight.transaction,
            name.attempt,
            name.to,
        );
        Some((
            actor,
            Cue::Message {
                from: name.from,
                message,
            },
        ))
    }
}

/// Has a mobile that is online pay for a message. One whose battery that empties goes offline.
#[inline(always)]
fn charge(kernel: &mut Kernel, node: NodeId, bytes: u32, cost: &mut RadioCost) {
    let now = kernel.now();
    let world = &mut kernel.world;
    if !node.is_mobile() || !world.connectivity.online(node, now).up {
        return;
    }
    let is_empty = world.environment.charge(node, bytes, now, cost);
    if is_empty {
        world
            .connectivity
            .drain(node, now + world.environment.settings.recharge);
        kernel.record_link(node);
    }
}

#[inline]
fn delay(world: &mut World, from: NodeId, to: NodeId, now: Time, luck: Key) -> Duration {
    if world.connectivity.is_ad_hoc()
        && let Some(delay) = world.connectivity.relayed_delay(from, to, now, luck)
    {
        let mobiles = [from, to].into_iter().filter(|node| node.is_mobile());
        let slowdowns = mobiles.map(|node| world.environment.slowdown(node, now));
        return delay.scaled(slowdowns.fold(1.0, f64::max));
    }
    match (from.is_mobile(), to.is_mobile()) {
        (true, true) => {
            radio_delay(world, from, to, now, luck)
                + radio_delay(world, to, from, now, luck.with(0))
        }
        (true, false) => radio_delay(world, from, to, now, luck),
        (false, true) => radio_delay(world, to, from, now, luck),
        (false, false) => luck.within(world.nodes.wired),
    }
}

/// The delay over a mobile's radio, and by wire to or from its cell unless `peer` is that cell's station.
fn radio_delay(world: &mut World, mobile: NodeId, peer: NodeId, now: Time, luck: Key) -> Duration {
    let mut delay = world.nodes.delay(mobile, luck);
    let slowdown = world.environment.slowdown(mobile, now);
    if slowdown > 1.0 {
        delay = delay.scaled(slowdown);
    }
    if world
        .connectivity
        .cell(mobile, now)
        .is_some_and(|(station, _)| station != peer)
    {
        delay = delay + luck.with(Draw::Detour as u64).within(world.nodes.wired);
    }
    delay
}
