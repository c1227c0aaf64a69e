//! Messages in flight.

use commitlab_actor::ITEM_BYTES;
use commitlab_actor::host::{ActorId, Cue, Envelope, MessageId, Sent};

use super::agenda::{Job, NOBODY, Subject};
use super::kernel::Kernel;
use super::world::World;
use crate::model::random::Key;
use crate::model::{
    Address, AttemptId, Duration, Event, Fate, Kind, MessageName, NodeId, NodeKind, Pool, Role,
    Time, UPKEEP,
};
use crate::world::context::RadioCost;
use crate::world::{Fault, MessageFault, MessagePattern};

const HEADER_BYTES: u32 = 40;

struct Flight {
    name: MessageName,
    /// Why it will not arrive, if that was clear when it left.
    fate: Option<Fate>,
    /// Whether an actor will get it. One for a transaction that has settled is ignored where it lands.
    has_receiver: bool,
    /// Who is told if a link is down for it.
    watcher: Option<ActorId>,
    /// The epochs of its two nodes when it left.
    senders_epoch: u32,
    receivers_epoch: u32,
}

impl Flight {
    fn blank() -> Self {
        let nobody = Address::new(NodeId::new(NodeKind::Station, 0), Role::NodeManager);
        Self {
            name: MessageName {
                attempt: UPKEEP,
                from: nobody,
                to: nobody,
                kind: Kind::new(""),
                occurrence: 0,
            },
            fate: None,
            has_receiver: false,
            watcher: None,
            senders_epoch: 0,
            receivers_epoch: 0,
        }
    }

    /// A message within a node is not.
    fn is_in_history(&self) -> bool {
        self.name.from.node != self.name.to.node
    }

    /// Records that it has not arrived, and says who is to be told.
    #[inline(never)]
    fn fail(&self, kernel: &mut Kernel, fate: Fate) -> Option<ActorId> {
        if self.is_in_history() {
            let message = self.name;
            kernel.record(Event::Drop { message, fate });
        }
        let watcher = self.watcher?;
        let sender = kernel.world.liveness[self.name.from.node];
        (fate == Fate::Disconnected && sender.epoch == self.senders_epoch).then_some(watcher)
    }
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
    flights: Pool<Flight>,
    /// Whether chance or the script can do anything to a message.
    has_mishaps: bool,
    nodes_can_fail: bool,
    script: Vec<(MessagePattern, MessageFault)>,
    /// When the last of the messages that have been sent lands.
    pub last_landing: Time,
}

impl Network {
    pub fn new(world: &World, nodes_can_fail: bool) -> Self {
        let mut script = Vec::new();
        for fault in &world.settings.script {
            if let Fault::Message { pattern, fault } = fault {
                script.push((pattern.clone(), *fault));
            }
        }
        let faults = &world.settings.faults;
        let chances = [
            world.connectivity.use_failure,
            faults.loss,
            faults.duplication,
        ];
        Self {
            flights: Pool::default(),
            has_mishaps: !script.is_empty() || chances.iter().any(|chance| *chance > 0.0),
            nodes_can_fail,
            script,
            last_landing: Time::ZERO,
        }
    }

    /// The attempt of each message in flight.
    pub fn busy_attempts(&self) -> impl Iterator<Item = AttemptId> + '_ {
        self.flights.iter().map(|(_, flight)| flight.name.attempt)
    }

    #[inline]
    pub fn receiver(&self, message: MessageId) -> Address {
        self.flights[message].name.to
    }

    #[inline(always)]
    pub fn prefetch(&self, message: MessageId) {
        self.flights.prefetch(message);
    }

    #[inline(always)]
    pub fn send(&mut self, kernel: &mut Kernel, sender: ActorId, envelope: &Envelope) -> Sent {
        let (subject, attempt) = self.board(kernel, sender, envelope);
        let message = subject.message;
        let from = kernel.actors[sender].address.node;
        let to = envelope.to.node;
        let mut sent = Sent {
            message,
            duplicate: None,
        };
        if from == to {
            kernel.agenda.book_at_once(Job::Land(subject));
            return sent;
        }

        // A message's luck is hashed from its name, so that it does not depend on any other message.
        let live = &mut kernel.transactions[subject.transaction];
        let ends = from.bits() << 32 | to.bits();
        let route = live
            .luck
            .with(ends)
            .with(envelope.label.kind.code ^ u64::from(attempt.attempt));
        let occurrence = live.sent.count(route);
        self.flights[message].name.occurrence = occurrence;
        let luck = route.with(occurrence.into());

        let wireless = from.is_mobile() || to.is_mobile() || kernel.world.connectivity.is_ad_hoc();
        let mut mishaps = Mishaps::default();
        if self.has_mishaps && !kernel.world.is_healed {
            mishaps = self.mishaps(&kernel.world, message, luck, wireless, envelope.is_reply);
        }
        let gets_through = self.launch(kernel, subject, luck, &mishaps);
        if mishaps.is_duplicated {
            sent.duplicate = Some(self.launch_copy(kernel, subject, luck, &mishaps));
        }

        let bytes = HEADER_BYTES + ITEM_BYTES * envelope.label.items;
        let mut cost = RadioCost::default();
        if wireless {
            charge(kernel, from, bytes, &mut cost);
            let is_down = self.nodes_can_fail && !kernel.world.liveness[to].is_up;
            if gets_through && !is_down {
                charge(kernel, to, bytes, &mut cost);
            }
        }
        kernel.recorder.record_with(|| Event::Send {
            message: MessageName {
                attempt,
                from: kernel.actors[sender].address,
                to: *envelope.to,
                kind: envelope.label.kind,
                occurrence,
            },
            says: envelope.label.says,
            wireless,
            bytes,
            battery: cost.battery,
            price: cost.price,
        });
        sent
    }

    /// Gives a message its flight. It counts for the receiver's attempt, or if that has settled, for the sender's.
    #[inline(always)]
    fn board(
        &mut self,
        kernel: &mut Kernel,
        sender: ActorId,
        envelope: &Envelope,
    ) -> (Subject, AttemptId) {
        let entry = &kernel.actors[sender];
        let mut attempt = entry.attempt;
        let mut transaction = entry.transaction;
        let mut has_receiver = true;
        if envelope.attempt != attempt {
            match kernel.transactions.find(envelope.attempt.transaction) {
                Some(key) => {
                    attempt = envelope.attempt;
                    transaction = key;
                }
                None => has_receiver = envelope.to.role == Role::NodeManager,
            }
        }
        kernel.transactions.hold(transaction);

        let (message, flight) = self.flights.take(Flight::blank);
        flight.name.attempt = attempt;
        flight.name.from = entry.address;
        flight.name.to = *envelope.to;
        flight.name.kind = envelope.label.kind;
        flight.fate = None;
        flight.has_receiver = has_receiver;
        flight.watcher = envelope.is_watched.then_some(sender);
        if self.nodes_can_fail {
            flight.senders_epoch = kernel.world.liveness[entry.address.node].epoch;
            flight.receivers_epoch = kernel.world.liveness[envelope.to.node].epoch;
        }

        let receiver = kernel.transactions[transaction]
            .actors
            .guess(attempt, *envelope.to);
        let subject = Subject {
            transaction,
            actor: receiver.unwrap_or(NOBODY),
            message,
        };
        (subject, attempt)
    }

    #[inline(never)]
    fn mishaps(
        &self,
        world: &World,
        message: MessageId,
        luck: Key,
        wireless: bool,
        is_reply: bool,
    ) -> Mishaps {
        let mut mishaps = Mishaps::default();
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
            if pattern.matches(&self.flights[message].name) {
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
        subject: Subject,
        luck: Key,
        mishaps: &Mishaps,
    ) -> bool {
        let flight = &mut self.flights[subject.message];
        let from = flight.name.from.node;
        let to = flight.name.to.node;
        let now = kernel.now();
        let arrival = now + delay(&mut kernel.world, from, to, now, luck);
        let reach = kernel.world.connectivity.reach(from, to, now);
        flight.fate = if reach.up && arrival < reach.until {
            mishaps.fate
        } else {
            Some(Fate::Disconnected)
        };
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
        let landing = arrival + mishaps.extra_delay;
        kernel.agenda.book(landing, Job::Land(subject));
        if landing != Time::NEVER {
            self.last_landing = self.last_landing.max(landing);
        }
        flight.fate.is_none()
    }

    /// Sends a duplicate on its own way. Nobody is told what becomes of it.
    #[cold]
    fn launch_copy(
        &mut self,
        kernel: &mut Kernel,
        original: Subject,
        luck: Key,
        mishaps: &Mishaps,
    ) -> MessageId {
        let flight = Flight {
            watcher: None,
            ..self.flights[original.message]
        };
        kernel.transactions.hold(original.transaction);
        let copy = Subject {
            message: self.flights.add(flight),
            ..original
        };
        self.launch(kernel, copy, luck.with(Draw::CopyDelay as u64), mishaps);
        copy.message
    }

    /// Ends a flight, and says who is to hear of it.
    #[inline(always)]
    pub fn land(&mut self, kernel: &mut Kernel, subject: Subject) -> Option<(ActorId, Cue)> {
        let Subject {
            transaction,
            mut actor,
            message,
        } = subject;
        self.flights.free(message);
        let flight = &self.flights[message];
        let name = &flight.name;
        kernel.transactions.release(transaction);
        let has_crashed = self.nodes_can_fail && {
            let receiver = kernel.world.liveness[name.to.node];
            !receiver.is_up || receiver.epoch != flight.receivers_epoch
        };
        if let Some(fate) = flight.fate.or(has_crashed.then_some(Fate::Crashed)) {
            let watcher = flight.fail(kernel, fate)?;
            let to = name.to;
            return Some((watcher, Cue::Undelivered { to, message }));
        }
        if kernel.recorder.wants_detail && flight.is_in_history() {
            kernel.record(Event::Deliver { message: *name });
        }
        if !flight.has_receiver {
            return None;
        }
        if actor == NOBODY {
            actor = kernel.actors.find_or_add(
                &mut kernel.transactions,
                transaction,
                name.attempt,
                name.to,
            );
        }
        let from = name.from;
        Some((actor, Cue::Message { from, message }))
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

#[inline(always)]
fn delay(world: &mut World, from: NodeId, to: NodeId, now: Time, luck: Key) -> Duration {
    if world.connectivity.is_ad_hoc() {
        return relayed_delay(world, from, to, now, luck);
    }
    let (mobile, peer) = if from.is_mobile() {
        (from, to)
    } else {
        (to, from)
    };
    if !mobile.is_mobile() {
        return luck.within(world.nodes.wired);
    }
    let mut delay = radio_delay(world, mobile, peer, now, luck);
    if peer.is_mobile() {
        delay = delay + radio_delay(world, peer, mobile, now, luck.with(0));
    }
    delay
}

/// The delay in an ad hoc network. The slower of the mobiles at its ends slows the whole way.
#[inline(never)]
fn relayed_delay(world: &mut World, from: NodeId, to: NodeId, now: Time, luck: Key) -> Duration {
    let delay = world
        .connectivity
        .relayed_delay(from, to, now, luck)
        .unwrap_or_default();
    let mobiles = [from, to].into_iter().filter(|node| node.is_mobile());
    let slowdowns = mobiles.map(|node| world.environment.slowdown(node, now));
    delay.scaled(slowdowns.fold(1.0, f64::max))
}

/// The delay over a mobile's radio, and by wire to or from its cell unless `peer` is that cell's station.
#[inline(always)]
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
