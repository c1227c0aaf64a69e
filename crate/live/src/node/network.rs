//! Imposes the experiment's delays, losses and outages on a node's real messages.
//!
//! The sender works out each message's fate from the seed. One that is to be lost never reaches the socket. Any other
//! leaves at once, and its receiver holds it for its delay. What the real network takes comes on top.

use std::collections::{BTreeMap, HashMap, HashSet};

use commitlab_actor::host::ActorId;
use commitlab_actor::{Address, AttemptId, Duration, Label, NodeId, Time};
use commitlab_core::hosting::{Failures, Overhead, Way};
use commitlab_core::model::{Event, Fate, MessageName};

use super::actors::Identity;
use super::kernel::{Job, Kernel};
use super::sockets::{Packet, Sockets};
use crate::clock::Reading;
use crate::failure::Halt;
use crate::orders::{Past, Report, Route, Serial};

/// All of a message but its content.
pub struct Letter {
    pub attempt: AttemptId,
    pub to: Address,
    pub label: Label,
    pub is_reply: bool,
    pub is_watched: bool,
}

/// A message of the reliable transport that has not got through, or that waits behind one.
struct Unsent {
    packet: Packet,
    label: Label,
    is_reply: bool,
    /// None once a try has got through.
    failures: Option<Failures>,
    /// When that try arrives, or else when the last one times out.
    until: Time,
    has_resend_planned: bool,
}

pub struct Network {
    pub sockets: Sockets,
    serial: Serial,
    /// How many messages each attempt has sent to each node, of each kind.
    sent: HashMap<(AttemptId, NodeId, &'static str), u32>,
    unsent: HashMap<NodeId, BTreeMap<Serial, Unsent>>,
    /// Whoever overhears a datagram could send it again.
    received: HashSet<(NodeId, Serial)>,
    /// When the latest message of each connection is due.
    last_due: HashMap<NodeId, Time>,
}

impl Network {
    pub fn new(sockets: Sockets, past: &Past) -> Self {
        let mut sent = HashMap::new();
        for Route(attempt, to, kind) in &past.sent {
            *sent.entry((*attempt, *to, kind.name)).or_default() += 1;
        }
        Self {
            sockets,
            serial: past.serial,
            sent,
            unsent: HashMap::new(),
            received: HashSet::new(),
            last_due: HashMap::new(),
        }
    }

    pub fn send(
        &mut self,
        kernel: &mut Kernel,
        sender: ActorId,
        letter: Letter,
        body: Vec<u8>,
    ) -> Result<(), Halt> {
        let Letter {
            attempt,
            to,
            label,
            is_reply,
            is_watched,
        } = letter;
        let Identity {
            address: from,
            room,
            ..
        } = kernel.actors[sender].identity;
        if to.node == kernel.node {
            let to = Identity {
                attempt,
                address: to,
                room,
            };
            kernel.push(
                kernel.now(),
                attempt.transaction,
                Job::DeliverWithin { from, to, body },
            );
            return Ok(());
        }
        if !self.sockets.has_peer(to.node) {
            return Err(format!(
                "a message was sent to {}, but there is no such node",
                to.node
            )
            .into());
        }
        let occurrence = self
            .sent
            .entry((attempt, to.node, label.kind.name))
            .or_default();
        *occurrence += 1;
        let name = MessageName::new(attempt, from, to, label.kind, *occurrence);
        let passage = kernel.conditions.passage(name, &label, is_reply, None);
        kernel.record(passage.event);
        let mut packet = Packet {
            name,
            serial: self.launch(kernel, name),
            room,
            sent: kernel.stamp.time(),
            left: kernel.stamp.time(),
            delay: Duration::ZERO,
            body,
        };

        if kernel.testbed.rules.is_reliable {
            let mut unsent = Unsent {
                packet,
                label,
                is_reply,
                failures: None,
                until: Time::ZERO,
                has_resend_planned: false,
            };
            unsent.note_try(kernel.now(), passage.way, passage.resend_after);
            self.unsent
                .entry(to.node)
                .or_default()
                .insert(self.serial, unsent);
            return self.pass_on(kernel, to.node);
        }
        if is_watched && passage.way.fate == Some(Fate::Disconnected) {
            let job = Job::ReturnToSender {
                sender,
                to,
                body: packet.body.clone(),
            };
            kernel.push(
                kernel.stamp.time() + passage.way.delay,
                kernel.actors[sender].transaction(),
                job,
            );
        }
        self.dispatch(kernel, &mut packet, passage.way)?;
        if let Some(way) = passage.duplicate {
            packet.serial = self.launch(kernel, name);
            self.dispatch(kernel, &mut packet, way)?;
        }
        Ok(())
    }

    fn launch(&mut self, kernel: &Kernel, name: MessageName) -> Serial {
        self.serial += 1;
        kernel.report(Report::Launched(self.serial, name));
        self.serial
    }

    /// Puts a message on the socket, unless it is to be lost.
    fn dispatch(&mut self, kernel: &Kernel, packet: &mut Packet, way: Way) -> Result<(), Halt> {
        packet.left = kernel.stamp.time();
        packet.delay = way.delay;
        kernel.report(Report::Due {
            serial: packet.serial,
            time: packet.left + way.delay,
            fate: way.fate,
        });
        if way.fate.is_some() {
            return Ok(());
        }
        kernel.reporter.flush();
        self.sockets.send(packet)
    }

    /// Sends a connection's messages up to the first that has not got through, and plans to try that one again.
    fn pass_on(&mut self, kernel: &mut Kernel, peer: NodeId) -> Result<(), Halt> {
        while let Some(mut first) = self.unsent.entry(peer).or_default().first_entry() {
            if first.get().failures.is_some() {
                first.get_mut().plan_resend(kernel, Time::ZERO);
                break;
            }
            let Unsent {
                mut packet, until, ..
            } = first.remove();
            let way = Way {
                delay: until - kernel.now(),
                fate: None,
            };
            self.dispatch(kernel, &mut packet, way)?;
        }
        Ok(())
    }

    pub fn resend(
        &mut self,
        kernel: &mut Kernel,
        peer: NodeId,
        serial: Serial,
    ) -> Result<(), Halt> {
        if !kernel.conditions.is_up(peer) {
            self.reset(kernel, peer);
        }
        let queue = self.unsent.entry(peer).or_default();
        let Some(unsent) = queue.get_mut(&serial) else {
            return Ok(());
        };
        let name = unsent.packet.name;
        let passage =
            kernel
                .conditions
                .passage(name, &unsent.label, unsent.is_reply, unsent.failures);
        kernel.record(passage.event);
        unsent.note_try(kernel.now(), passage.way, passage.resend_after);
        if unsent.failures.is_none() {
            // The others that are missing have waited for this one to get through.
            let arrival = unsent.until;
            for other in queue.values_mut().filter(|other| other.failures.is_some()) {
                other.plan_resend(kernel, arrival);
            }
        }
        self.pass_on(kernel, peer)
    }

    /// A crash of the peer resets the connection, and loses what waits for it.
    pub fn reset(&mut self, kernel: &Kernel, peer: NodeId) {
        self.last_due.remove(&peer);
        for serial in self.unsent.remove(&peer).unwrap_or_default().into_keys() {
            kernel.report(Report::Due {
                serial,
                time: kernel.stamp.time(),
                fate: Some(Fate::Crashed),
            });
        }
    }

    /// Holds a message that has come off the socket until it is due.
    pub fn receive(&mut self, kernel: &mut Kernel, reading: Reading, packet: Packet) {
        let from = packet.name.from.node;
        // The socket has stayed open during the crash, and nothing that was sent then is to arrive.
        let is_stale = Some(packet.sent) < kernel.restarted;
        if is_stale
            || packet.name.to.node != kernel.node
            || !self.received.insert((from, packet.serial))
        {
            return;
        }
        let arrived = kernel.clock.time_at(reading);
        let mut due = arrived + packet.delay;
        if kernel.testbed.rules.is_reliable {
            let last_due = self.last_due.entry(from).or_default();
            due = due.max(*last_due);
            *last_due = due;
        }
        let transit = arrived - packet.left;
        kernel.push(
            due,
            packet.name.attempt.transaction,
            Job::Deliver(Box::new(packet), transit),
        );
    }
}

/// Records that a message is handed to its actor, this much later than the experiment has it.
pub fn record_delivery(kernel: &mut Kernel, packet: &Packet, lateness: Duration) {
    let from = packet.name.from.node;
    kernel.stamp.follow(packet.left);
    kernel.report(Report::Landed(from, packet.serial));
    kernel.record(Event::Deliver {
        message: packet.name,
    });
    match (from.is_mobile(), kernel.node.is_mobile()) {
        (false, false) => kernel.report(Report::Overhead(Overhead::WiredMessage, lateness)),
        // The simulator gives this one two delays, and no setting stands for it alone.
        (true, true) => {}
        _ => kernel.report(Report::Overhead(Overhead::RadioMessage, lateness)),
    }
}

impl Unsent {
    fn note_try(&mut self, now: Time, way: Way, resend_after: Duration) {
        let count = self.failures.map_or(0, |failures| failures.count) + 1;
        self.failures = way.fate.map(|last| Failures { count, last });
        self.until = now
            + if way.fate.is_some() {
                resend_after.max(way.delay)
            } else {
                way.delay
            };
        self.has_resend_planned = false;
    }

    fn plan_resend(&mut self, kernel: &mut Kernel, not_before: Time) {
        if !std::mem::replace(&mut self.has_resend_planned, true) {
            let name = &self.packet.name;
            let job = Job::Resend(name.to.node, self.packet.serial);
            kernel.push(self.until.max(not_before), name.attempt.transaction, job);
        }
    }
}
