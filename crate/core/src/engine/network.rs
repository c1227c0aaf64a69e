//! Messages in flight.

use commitlab_actor::ITEM_BYTES;
use commitlab_actor::host::{ActorId, Cue, Envelope, MessageId, Sent};

use super::agenda::{Job, NOBODY, Subject};
use super::kernel::Kernel;
use super::radio::{Draw, charge, delay};
use super::transactions::Live;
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
    /// Whether an actor will get it. One for a transaction that has settled is ignored when it arrives.
    has_receiver: bool,
    /// Who is told if a link is down for it. The flight keeps that one's transaction alive too.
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

    /// The history leaves out the messages within a node.
    fn is_in_history(&self) -> bool {
        self.name.from.node != self.name.to.node
    }

    /// Whether its receiver's node is down, or has been since it left.
    #[inline]
    fn has_receiver_crashed(&self, world: &World) -> bool {
        let receiver = world.liveness[self.name.to.node];
        !receiver.is_up || receiver.epoch != self.receivers_epoch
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

/// What chance and the script do to one message.
#[derive(Default)]
struct MessageFaults {
    fate: Option<Fate>,
    is_duplicated: bool,
    extra_delay: Duration,
}

pub struct Network {
    flights: Pool<Flight>,
    /// Whether chance or the script can do anything to a message.
    has_faults: bool,
    nodes_can_fail: bool,
    script: Vec<(MessagePattern, MessageFault)>,
    /// When the last of the messages that have been sent is due.
    pub last_delivery: Time,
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
            has_faults: !script.is_empty() || chances.iter().any(|chance| *chance > 0.0),
            nodes_can_fail,
            script,
            last_delivery: Time::ZERO,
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
        let (subject, attempt) = self.add_flight(kernel, sender, envelope);
        let message = subject.message;
        let from = kernel.actors[sender].address.node;
        let to = envelope.to.node;
        let mut sent = Sent {
            message,
            duplicate: None,
        };
        if from == to {
            kernel.agenda.book_at_once(Job::Deliver(subject));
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
        let mut faults = MessageFaults::default();
        if self.has_faults && !kernel.world.is_healed {
            faults = self.draw_faults(&kernel.world, message, luck, wireless, envelope.is_reply);
        }
        let gets_through = self.schedule(kernel, subject, luck, &faults);
        if faults.is_duplicated {
            sent.duplicate = Some(self.schedule_copy(kernel, subject, luck, &faults));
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
    fn add_flight(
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
                    assert_is_submitted(&kernel.transactions[key], attempt);
                    transaction = key;
                }
                None => has_receiver = envelope.to.role == Role::NodeManager,
            }
        }
        kernel.transactions.hold(transaction);
        if envelope.is_watched {
            kernel.transactions.hold(entry.transaction);
        }
        let receiver = kernel.transactions[transaction]
            .actors
            .guess(attempt, *envelope.to);
        if receiver.is_none() {
            assert_exists(&kernel.world, envelope.to.node);
        }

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

        let subject = Subject {
            transaction,
            actor: receiver.unwrap_or(NOBODY),
            message,
        };
        (subject, attempt)
    }

    #[inline(never)]
    fn draw_faults(
        &self,
        world: &World,
        message: MessageId,
        luck: Key,
        wireless: bool,
        is_reply: bool,
    ) -> MessageFaults {
        let mut faults = MessageFaults::default();
        if wireless {
            let strikes =
                |chance: f64, draw: Draw| chance > 0.0 && luck.with(draw as u64).unit() < chance;
            if !is_reply && strikes(world.connectivity.use_failure, Draw::Use) {
                faults.fate = Some(Fate::Disconnected);
            } else if strikes(world.settings.faults.loss, Draw::Loss) {
                faults.fate = Some(Fate::Lost);
            }
            faults.is_duplicated = strikes(world.settings.faults.duplication, Draw::Duplication);
        }
        for (pattern, fault) in &self.script {
            if pattern.matches(&self.flights[message].name) {
                match *fault {
                    MessageFault::Drop => faults.fate = Some(Fate::Scripted),
                    MessageFault::Duplicate => faults.is_duplicated = true,
                    MessageFault::Delay(delay) => faults.extra_delay = faults.extra_delay + delay,
                }
            }
        }
        faults
    }

    /// Schedules a flight's delivery, and says whether it gets through as far as can be told now.
    #[inline(always)]
    fn schedule(
        &mut self,
        kernel: &mut Kernel,
        subject: Subject,
        luck: Key,
        faults: &MessageFaults,
    ) -> bool {
        let flight = &mut self.flights[subject.message];
        let from = flight.name.from.node;
        let to = flight.name.to.node;
        let now = kernel.now();
        let arrival = now + delay(&mut kernel.world, from, to, now, luck);
        let reach = kernel.world.connectivity.reach(from, to, now);
        flight.fate = if reach.up && arrival < reach.until {
            faults.fate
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
        let delivery = arrival + faults.extra_delay;
        kernel.agenda.book(delivery, Job::Deliver(subject));
        if delivery != Time::NEVER {
            self.last_delivery = self.last_delivery.max(delivery);
        }
        flight.fate.is_none()
    }

    /// Sends a duplicate on its own way. Nobody is told what becomes of it.
    #[cold]
    fn schedule_copy(
        &mut self,
        kernel: &mut Kernel,
        original: Subject,
        luck: Key,
        faults: &MessageFaults,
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
        self.schedule(kernel, copy, luck.with(Draw::CopyDelay as u64), faults);
        copy.message
    }

    /// Ends a flight, and says who is to hear of it.
    #[inline(always)]
    pub fn deliver(&mut self, kernel: &mut Kernel, subject: Subject) -> Option<(ActorId, Cue)> {
        let Subject {
            transaction,
            mut actor,
            message,
        } = subject;
        self.flights.free(message);
        let flight = self.flights.even_if_freed(message);
        let name = &flight.name;
        kernel.transactions.release(transaction);
        if let Some(watcher) = flight.watcher {
            let watchers_transaction = kernel.actors[watcher].transaction;
            kernel.transactions.release(watchers_transaction);
        }
        let mut fate = flight.fate;
        if fate.is_none() && self.nodes_can_fail && flight.has_receiver_crashed(&kernel.world) {
            fate = Some(Fate::Crashed);
        }
        if let Some(fate) = fate {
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

#[inline]
fn assert_exists(world: &World, node: NodeId) {
    assert!(
        node.index() < world.settings.nodes.count(node.kind()),
        "a message was sent to {node}, but there is no such node"
    );
}

fn assert_is_submitted(live: &Live, attempt: AttemptId) {
    let AttemptId {
        transaction,
        attempt,
    } = attempt;
    assert!(
        (1..=live.latest_attempt().attempt).contains(&attempt),
        "a message was sent in attempt {attempt} of transaction {transaction}, but there is no such attempt"
    );
}
