//! A message's way where it costs more than a delay: through the line at a radio, through interference, and over a
//! reliable transport.

use commitlab_actor::host::MessageId;

use super::agenda::{Job, Subject};
use super::airtime;
use super::connections::{Connections, Ends};
use super::flight::{Flight, MessageFaults, schedule};
use super::kernel::Kernel;
use super::radio::{Draw, charge_ends};
use super::radio_lines::RadioLines;
use super::world::World;
use crate::model::random::Key;
use crate::model::{Duration, Event, Fate, MessageName, NodeId, Pool, Time};
use crate::world::{NetworkSettings, Transport};

type Flights = Pool<Flight>;

/// What it takes to send a message later, or again.
#[derive(Clone, Copy)]
pub struct Packet {
    pub luck: Key,
    pub bytes: u32,
    pub wireless: bool,
    pub is_reply: bool,
    /// Those of its latest try.
    pub faults: MessageFaults,
    /// Its duplicate, which sets out when it leaves the radio.
    pub copy: Option<Subject>,
}

#[derive(Clone, Copy)]
struct Journey {
    packet: Packet,
    resends: u32,
    has_failed: bool,
    /// When it is resent, should its latest try fail.
    times_out: Time,
    /// It needs no further try, and waits for the earlier messages of its connection.
    has_arrived: bool,
}

impl Journey {
    /// The luck of its latest try.
    fn luck(&self) -> Key {
        luck_of_try(self.packet.luck, self.resends)
    }
}

pub fn luck_of_try(message: Key, resends: u32) -> Key {
    match resends {
        0 => message,
        _ => message.with(Draw::Resend as u64).with(resends.into()),
    }
}

pub struct Transit {
    settings: NetworkSettings,
    has_interference: bool,
    /// By message.
    journeys: Vec<Journey>,
    radios: Option<RadioLines>,
    connections: Connections,
}

fn ends_of(flight: &Flight) -> Ends {
    Ends {
        from: flight.name.from.node,
        to: flight.name.to.node,
        senders_epoch: flight.senders_epoch,
        receivers_epoch: flight.receivers_epoch,
    }
}

impl Transit {
    /// There is none in a world where a message only takes its delay.
    pub fn new(world: &World) -> Option<Self> {
        let settings = world.settings;
        let transit = Self {
            settings: settings.network,
            has_interference: settings.has_interference(),
            journeys: Vec::new(),
            radios: airtime::is_limited(world).then(|| RadioLines::new(settings.nodes.mobile)),
            connections: Connections::default(),
        };
        let is_needed =
            transit.is_reliable() || transit.has_interference || transit.radios.is_some();
        is_needed.then_some(transit)
    }

    #[inline]
    pub fn is_reliable(&self) -> bool {
        self.settings.transport == Transport::Reliable
    }

    /// Sends a message for the first time, and says whether it gets through as far as can be told now.
    #[inline(never)]
    pub fn send(
        &mut self,
        kernel: &mut Kernel,
        flights: &mut Flights,
        subject: Subject,
        packet: Packet,
    ) -> bool {
        let journey = Journey {
            packet,
            resends: 0,
            has_failed: false,
            times_out: Time::NEVER,
            has_arrived: false,
        };
        let place = subject.message as usize;
        if self.journeys.len() <= place {
            self.journeys.resize(place + 1, journey);
        }
        self.journeys[place] = journey;
        kernel.agenda.limit_waiting(flights.len());
        if self.is_reliable() {
            let ends = ends_of(&flights[subject.message]);
            self.connections.add(ends, subject);
        }
        self.begin_try(kernel, flights, subject)
    }

    /// Puts a message in line at the first radio on its way, or else on the wire.
    fn begin_try(&mut self, kernel: &mut Kernel, flights: &mut Flights, subject: Subject) -> bool {
        let Ends { from, to, .. } = ends_of(&flights[subject.message]);
        let first_radio = [from, to].into_iter().find(|node| node.is_mobile());
        let (Some(mobile), Some(_)) = (first_radio, &self.radios) else {
            return self.depart(kernel, flights, subject);
        };
        self.join_line(kernel, flights, subject, mobile);
        let now = kernel.now();
        let faults = self.journeys[subject.message as usize].packet.faults;
        faults.fate.is_none() && kernel.world.connectivity.reach(from, to, now).up
    }

    fn radios(&mut self) -> &mut RadioLines {
        self.radios
            .as_mut()
            .expect("only a limited radio has a line")
    }

    fn join_line(
        &mut self,
        kernel: &mut Kernel,
        flights: &mut Flights,
        subject: Subject,
        mobile: NodeId,
    ) {
        let attempt = flights[subject.message].name.attempt;
        self.radios().join(mobile, subject, attempt, kernel.now());
        self.start_transmission(kernel, flights, mobile);
    }

    /// Puts the first in a radio's line on the air, if the radio is free. One that cannot be sent takes no time.
    fn start_transmission(&mut self, kernel: &mut Kernel, flights: &Flights, mobile: NodeId) {
        let Some(subject) = self.radios().start_next(kernel, mobile) else {
            return;
        };
        let packet = &mut self.journeys[subject.message as usize].packet;
        let flight = &flights[subject.message];
        let world = &mut kernel.world;
        let now = kernel.agenda.now;
        let link = world.connectivity.online(mobile, now);
        let mut end = now;
        if flight.name.from.node == mobile && flight.has_sender_crashed(world) {
            packet.faults.fate = Some(Fate::SenderCrashed);
        } else if !link.up {
            packet.faults.fate = Some(Fate::Disconnected);
        } else if world.liveness[mobile].is_up {
            end = airtime::transmit(world, mobile, packet.bytes, now).unwrap_or(now);
            if link.until <= end {
                packet.faults.fate = Some(Fate::Disconnected);
                end = link.until;
            }
        }
        kernel.push_promised(end, Job::Transmitted(mobile));
    }

    /// Ends a transmission. A message from one mobile to another then waits for the second radio.
    pub fn end_transmission(&mut self, kernel: &mut Kernel, flights: &mut Flights, mobile: NodeId) {
        let subject = self.radios().finish(kernel, mobile);
        self.start_transmission(kernel, flights, mobile);
        let flight = &flights[subject.message];
        let fate = &mut self.journeys[subject.message as usize].packet.faults.fate;
        if flight.name.from.node == mobile && flight.has_sender_crashed(&kernel.world) {
            *fate = Some(Fate::SenderCrashed);
        }
        let to = flight.name.to.node;
        if to.is_mobile() && to != mobile && fate.is_none() {
            self.join_line(kernel, flights, subject, to);
        } else {
            self.depart(kernel, flights, subject);
        }
    }

    /// Starts the delay of a message that has passed its radios.
    fn depart(&mut self, kernel: &mut Kernel, flights: &mut Flights, subject: Subject) -> bool {
        let journey = &mut self.journeys[subject.message as usize];
        let flight = &mut flights[subject.message];
        let luck = journey.luck();
        let mut faults = journey.packet.faults;
        if self.has_interference && journey.packet.wireless && !kernel.world.is_healed {
            interfere(kernel, &flight.name, luck, &mut faults);
        }
        let arrival = schedule(kernel, flight, subject, luck, &faults);
        let gets_through = flight.fate.is_none();

        let now = kernel.now();
        journey.times_out = now + self.settings.resend_wait(arrival - now, journey.resends);

        if let Some(copy) = journey.packet.copy {
            let luck = luck.with(Draw::CopyDelay as u64);
            schedule(kernel, &mut flights[copy.message], copy, luck, &faults);
        }
        gets_through
    }

    /// Ends a try of a reliable transport, and says whether the message's turn has come. Its flight then has its fate.
    #[inline]
    pub fn arrive(&mut self, kernel: &mut Kernel, flights: &mut Flights, subject: Subject) -> bool {
        let message = subject.message;
        let flight = &mut flights[message];
        let ends = ends_of(flight);
        let journey = &mut self.journeys[message as usize];
        if flight.has_receiver_crashed(&kernel.world) {
            flight.fate = Some(Fate::Crashed);
        } else if flight.fate.is_some() && flight.has_sender_crashed(&kernel.world) {
            flight.fate = Some(Fate::SenderCrashed);
        } else if flight.fate.is_some() {
            journey.has_failed = true;
            if self.connections.miss(ends, subject) {
                kernel.push_promised(journey.times_out, Job::Resend(subject));
            }
            return false;
        }
        if !std::mem::replace(&mut journey.has_arrived, true) && journey.has_failed {
            self.resume_connection(kernel, ends, message);
        }

        let is_lost = flight.fate.is_some();
        let Some(turn) = self.connections.take_if_first(ends, message, is_lost) else {
            return false;
        };
        if turn.is_broken {
            flight.fate.get_or_insert(Fate::SenderCrashed);
        }
        if let Some(next) = turn.next
            && self.journeys[next.message as usize].has_arrived
        {
            kernel.agenda.push(kernel.now(), Job::Deliver(next));
        }
        true
    }

    /// Has the missing messages resent that have waited for this one to get through.
    fn resume_connection(&mut self, kernel: &mut Kernel, ends: Ends, message: MessageId) {
        for missing in self.connections.end_tries(ends, message) {
            let time = self.journeys[missing.message as usize].times_out;
            kernel.push_promised(time, Job::Resend(missing));
        }
    }

    /// Sends a message again, unless a crash has reset its connection.
    pub fn resend(&mut self, kernel: &mut Kernel, flights: &mut Flights, subject: Subject) {
        let flight = &flights[subject.message];
        if flight.has_sender_crashed(&kernel.world) || flight.has_receiver_crashed(&kernel.world) {
            kernel.agenda.push(kernel.now(), Job::Deliver(subject));
            return;
        }
        let message = flight.name;
        let fate = flight
            .fate
            .expect("only a message that has failed is resent");
        let journey = &mut self.journeys[subject.message as usize];
        journey.resends += 1;
        let Packet {
            bytes,
            wireless,
            is_reply,
            ..
        } = journey.packet;
        journey.packet.faults = MessageFaults::default();
        if wireless && !kernel.world.is_healed {
            journey.packet.faults =
                MessageFaults::by_chance(&kernel.world, journey.luck(), is_reply);
        }
        let gets_through = self.begin_try(kernel, flights, subject);
        let cost = charge_ends(
            kernel,
            message.from.node,
            message.to.node,
            bytes,
            gets_through,
        );
        kernel.record(Event::Resend {
            message,
            fate,
            wireless,
            bytes,
            battery: cost.battery,
            price: cost.price,
        });
    }

    /// Has the history say what the messages at the radios have spent so far.
    pub fn account(&mut self, kernel: &mut Kernel) {
        if let Some(radios) = &mut self.radios {
            radios.account(kernel);
        }
    }

    /// About how long the longest line at a radio will take.
    pub fn backlog(&self, kernel: &mut Kernel) -> Duration {
        let now = kernel.now();
        let mut longest = Duration::ZERO;
        for (mobile, subjects) in self.radios.iter().flat_map(RadioLines::all) {
            let bytes = subjects.map(|own| self.journeys[own.message as usize].packet.bytes);
            let bytes = bytes.fold(0, u32::saturating_add);
            if bytes > 0
                && let Some(end) = airtime::transmission_ends(&kernel.world, mobile, bytes, now)
            {
                longest = longest.max(end - now);
            }
        }
        longest
    }
}

/// Lets the bursts and the context at each of a message's radios cut it off, lose it or delay it.
pub fn interfere(kernel: &mut Kernel, name: &MessageName, luck: Key, faults: &mut MessageFaults) {
    let now = kernel.now();
    let world = &mut kernel.world;
    let effects = &world.settings.effects;
    let mut spared = 1.0;
    let mut carried = 1.0;
    for node in [name.from.node, name.to.node] {
        carried *= 1.0 - effects.link_failure(&world.environment, node, now);
        if node.is_mobile() || world.connectivity.is_ad_hoc() {
            spared *= 1.0 - world.bursts.loss(node, now);
            spared *= 1.0 - effects.loss(&world.environment, node, now);
            faults.extra_delay = faults.extra_delay + effects.delay(&world.environment, node, now);
        }
    }
    if luck.with(Draw::Bandwidth as u64).unit() >= carried {
        faults.fate.get_or_insert(Fate::Disconnected);
    }
    if luck.with(Draw::Interference as u64).unit() >= spared {
        faults.fate.get_or_insert(Fate::Lost);
    }
}
