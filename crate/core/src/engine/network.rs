//! Messages in flight.

use commitlab_actor::Label;
use commitlab_actor::host::{ActorId, Cue, Envelope, MessageId, Sent};

use super::agenda::{Job, NOBODY, Subject};
use super::flight::{Flight, MessageFaults, is_wireless, route_of, schedule, size_of};
use super::kernel::Kernel;
use super::radio::{Draw, charge_ends};
use super::transactions::Live;
use super::transit::{Packet, Transit};
use super::world::World;
use crate::model::random::Key;
use crate::model::{Address, AttemptId, Duration, Event, Fate, MessageName, NodeId, Pool, Role};
use crate::world::{Fault, MessageFault, MessagePattern};

/// A message that has its flight, and has not left yet.
pub struct Outgoing {
    subject: Subject,
    /// The flight for a duplicate, should the network make one. Only its sender's handler can copy a message.
    spare: Option<Subject>,
    /// Its label, but for the kind, which its flight has.
    says: &'static str,
    items: u32,
    is_reply: bool,
}

impl Outgoing {
    pub fn sent(&self) -> Sent {
        Sent {
            message: self.subject.message,
            duplicate: self.spare.map(|spare| spare.message),
        }
    }

    pub fn flights(&self) -> impl Iterator<Item = Subject> {
        [self.subject].into_iter().chain(self.spare)
    }
}

pub struct Network {
    flights: Pool<Flight>,
    /// Whether chance or the script can do anything to a message.
    has_faults: bool,
    nodes_can_fail: bool,
    script: Vec<(MessagePattern, MessageFault)>,
    /// Whether a message can arrive twice.
    can_duplicate: bool,
    is_reliable: bool,
    transit: Option<Box<Transit>>,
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
        let transit = Transit::new(world).map(Box::new);
        let is_reliable = transit
            .as_ref()
            .is_some_and(|transit| transit.is_reliable());
        let duplicates = |(_, fault): &(_, MessageFault)| *fault == MessageFault::Duplicate;
        Self {
            can_duplicate: !is_reliable
                && (faults.duplication > 0.0 || script.iter().any(duplicates)),
            is_reliable,
            transit,
            flights: Pool::default(),
            has_faults: !script.is_empty() || chances.iter().any(|chance| *chance > 0.0),
            nodes_can_fail,
            script,
        }
    }

    /// The attempt of each message in flight.
    pub fn busy_attempts(&self) -> impl Iterator<Item = AttemptId> + '_ {
        self.flights.iter().map(|(_, flight)| flight.name.attempt)
    }

    pub fn flight(&mut self, message: MessageId) -> &mut Flight {
        &mut self.flights[message]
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
        let (subject, name) = self.add_flight(kernel, sender, envelope);
        let copy = self.launch(
            kernel,
            subject,
            name,
            envelope.label,
            envelope.is_reply,
            None,
        );
        Sent {
            message: subject.message,
            duplicate: copy.map(|copy| copy.message),
        }
    }

    /// Takes in a message that is to leave later.
    pub fn hold(&mut self, kernel: &mut Kernel, sender: ActorId, envelope: &Envelope) -> Outgoing {
        let (subject, _) = self.add_flight(kernel, sender, envelope);
        Outgoing {
            subject,
            spare: self
                .can_duplicate
                .then(|| self.add_copy(kernel, subject, None)),
            says: envelope.label.says,
            items: envelope.label.items,
            is_reply: envelope.is_reply,
        }
    }

    /// Sends a message that was held.
    pub fn release(&mut self, kernel: &mut Kernel, outgoing: &Outgoing) {
        let Outgoing {
            subject,
            spare,
            says,
            items,
            is_reply,
        } = *outgoing;
        let name = self.flights[subject.message].name;
        let label = &Label {
            kind: name.kind,
            says,
            items,
        };
        let copy = self.launch(kernel, subject, name, label, is_reply, spare);
        if let (Some(spare), None) = (spare, copy) {
            self.discard(kernel, spare);
        }
    }

    /// Sends a message that has its flight, and returns its duplicate if the network makes one.
    #[inline(always)]
    fn launch(
        &mut self,
        kernel: &mut Kernel,
        subject: Subject,
        name: MessageName,
        label: &Label,
        is_reply: bool,
        spare: Option<Subject>,
    ) -> Option<Subject> {
        let flight = &mut self.flights[subject.message];
        let from = name.from.node;
        let to = name.to.node;
        if self.nodes_can_fail {
            flight.senders_epoch = kernel.world.liveness[from].epoch;
            flight.receivers_epoch = kernel.world.liveness[to].epoch;
        }
        if from == to {
            kernel.agenda.book_at_once(Job::Deliver(subject));
            return None;
        }

        let live = &mut kernel.transactions[subject.transaction];
        let route = route_of(live.luck, &name);
        let occurrence = live.sent.count(route);
        flight.name.occurrence = occurrence;
        let luck = route.with(occurrence.into());

        let wireless = is_wireless(&kernel.world, from, to);
        let bytes = size_of(label);
        let mut faults = MessageFaults::default();
        let mut copy = None;
        if self.has_faults && !kernel.world.is_healed {
            faults = self.draw_faults(&kernel.world, subject.message, luck, wireless, is_reply);
            if faults.is_duplicated && self.can_duplicate {
                copy = Some(self.add_copy(kernel, subject, spare));
            }
        }
        let gets_through = if let Some(transit) = &mut self.transit {
            let packet = Packet {
                luck,
                bytes,
                wireless,
                is_reply,
                faults,
                copy,
            };
            transit.send(kernel, &mut self.flights, subject, packet)
        } else {
            let flight = &mut self.flights[subject.message];
            schedule(kernel, flight, subject, luck, &faults);
            let gets_through = flight.fate.is_none();
            if let Some(copy) = copy {
                self.schedule_copy(kernel, copy, luck, &faults);
            }
            gets_through
        };

        let cost = charge_ends(kernel, from, to, bytes, gets_through);
        kernel.recorder.record_with(|| Event::Send {
            message: MessageName { occurrence, ..name },
            says: label.says,
            wireless,
            bytes,
            battery: cost.battery,
            price: cost.price,
        });
        copy
    }

    /// Gives a message its flight. It counts for the receiver's attempt, or if that has settled, for the sender's.
    #[inline(always)]
    fn add_flight(
        &mut self,
        kernel: &mut Kernel,
        sender: ActorId,
        envelope: &Envelope,
    ) -> (Subject, MessageName) {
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

        let name = MessageName {
            attempt,
            from: entry.address,
            to: *envelope.to,
            kind: envelope.label.kind,
            occurrence: 0,
        };
        let (message, flight) = self.flights.take(Flight::blank);
        flight.name = name;
        flight.fate = None;
        flight.has_receiver = has_receiver;
        flight.watcher = envelope.is_watched.then_some(sender);
        let subject = Subject {
            transaction,
            actor: receiver.unwrap_or(NOBODY),
            message,
        };
        (subject, name)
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
            faults = MessageFaults::by_chance(world, luck, is_reply);
        }
        for (pattern, fault) in &self.script {
            if pattern.matches(&self.flights[message].name) {
                faults.add_scripted(*fault);
            }
        }
        faults
    }

    /// Makes the flight of a duplicate, or makes a `spare` one into that. Nobody is told what becomes of it.
    #[cold]
    fn add_copy(
        &mut self,
        kernel: &mut Kernel,
        original: Subject,
        spare: Option<Subject>,
    ) -> Subject {
        let flight = Flight {
            watcher: None,
            ..self.flights[original.message]
        };
        if let Some(spare) = spare {
            self.flights[spare.message] = flight;
            return spare;
        }
        kernel.transactions.hold(original.transaction);
        Subject {
            message: self.flights.add(flight),
            ..original
        }
    }

    /// Sends a duplicate on its own way.
    #[cold]
    fn schedule_copy(
        &mut self,
        kernel: &mut Kernel,
        copy: Subject,
        luck: Key,
        faults: &MessageFaults,
    ) {
        let luck = luck.with(Draw::CopyDelay as u64);
        schedule(kernel, &mut self.flights[copy.message], copy, luck, faults);
    }

    /// Frees a flight, and lets go of the transactions that it has kept alive.
    #[inline(always)]
    pub fn discard(&mut self, kernel: &mut Kernel, subject: Subject) {
        let watcher = self.flights[subject.message].watcher;
        self.flights.free(subject.message);
        kernel.transactions.release(subject.transaction);
        if let Some(watcher) = watcher {
            let watchers_transaction = kernel.actors[watcher].transaction;
            kernel.transactions.release(watchers_transaction);
        }
    }

    /// The node that will act when a message is due, and the message's attempt. For one that has failed, that is its
    /// sender.
    pub fn concerned(&self, message: MessageId) -> (NodeId, AttemptId) {
        let Flight { name, fate, .. } = &self.flights[message];
        let address = if fate.is_some() { name.from } else { name.to };
        (address.node, name.attempt)
    }

    /// Does a job of a radio or of the transport.
    pub fn perform(&mut self, kernel: &mut Kernel, job: Job) {
        match (job, &mut self.transit) {
            (Job::Discard(subject), _) => self.discard(kernel, subject),
            (Job::Transmitted(mobile), Some(transit)) => {
                transit.end_transmission(kernel, &mut self.flights, mobile)
            }
            (Job::Resend(subject), Some(transit)) => {
                transit.resend(kernel, &mut self.flights, subject)
            }
            _ => {}
        }
    }

    /// Has the history say what the messages at the radios have spent so far.
    pub fn account(&mut self, kernel: &mut Kernel) {
        if let Some(transit) = &mut self.transit {
            transit.account(kernel);
        }
    }

    /// About how long the longest line at a radio will take.
    pub fn backlog(&self, kernel: &mut Kernel) -> Duration {
        self.transit
            .as_ref()
            .map_or(Duration::ZERO, |transit| transit.backlog(kernel))
    }

    /// Ends a try of the reliable transport, and says whether its message must be resent, or wait for earlier ones.
    #[inline(never)]
    fn stays_in_transport(&mut self, kernel: &mut Kernel, subject: Subject) -> bool {
        let Some(transit) = &mut self.transit else {
            return false;
        };
        let stays = self.flights[subject.message].is_in_history()
            && !transit.arrive(kernel, &mut self.flights, subject);
        if stays {
            // What the transport does costs the protocol nothing.
            kernel.agenda.refund();
        }
        stays
    }

    /// Ends a flight, and says who is to hear of it.
    #[inline(always)]
    pub fn deliver(&mut self, kernel: &mut Kernel, subject: Subject) -> Option<(ActorId, Cue)> {
        let Subject {
            transaction,
            mut actor,
            message,
        } = subject;
        if self.is_reliable && self.stays_in_transport(kernel, subject) {
            return None;
        }
        self.discard(kernel, subject);
        let flight = self.flights.even_if_freed(message);
        let name = &flight.name;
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
