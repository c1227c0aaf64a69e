//! One message on its way.

use commitlab_actor::host::ActorId;
use commitlab_actor::{ITEM_BYTES, Label};

use super::agenda::{Job, Subject};
use super::kernel::Kernel;
use super::radio::{Draw, delay};
use super::world::World;
use crate::model::random::Key;
use crate::model::{
    Address, Duration, Event, Fate, Kind, MessageName, NodeId, NodeKind, Role, Time, UPKEEP,
};
use crate::world::MessageFault;

const HEADER_BYTES: u32 = 40;

#[inline(always)]
pub fn size_of(label: &Label) -> u32 {
    HEADER_BYTES + ITEM_BYTES * label.items
}

#[inline(always)]
pub fn is_wireless(world: &World, from: NodeId, to: NodeId) -> bool {
    from.is_mobile() || to.is_mobile() || world.connectivity.is_ad_hoc()
}

/// A message's luck is hashed from its name, so that it does not depend on any other message. This is all of that but
/// its occurrence, in the transaction with this luck.
#[inline(always)]
pub fn route_of(luck: Key, name: &MessageName) -> Key {
    let ends = name.from.node.bits() << 32 | name.to.node.bits();
    luck.with(ends)
        .with(name.kind.code ^ u64::from(name.attempt.attempt))
}

pub struct Flight {
    pub name: MessageName,
    /// Why it will not arrive, if that was clear when it left.
    pub fate: Option<Fate>,
    /// Whether an actor will get it. One for a transaction that has settled is ignored when it arrives.
    pub has_receiver: bool,
    /// Who is told if a link is down for it. The flight keeps that one's transaction alive too.
    pub watcher: Option<ActorId>,
    /// The epochs of its two nodes when it left.
    pub senders_epoch: u32,
    pub receivers_epoch: u32,
}

impl Flight {
    pub fn blank() -> Self {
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
    pub fn is_in_history(&self) -> bool {
        self.name.from.node != self.name.to.node
    }

    /// Whether its receiver's node is down, or has been since it left.
    #[inline]
    pub fn has_receiver_crashed(&self, world: &World) -> bool {
        let receiver = world.liveness[self.name.to.node];
        !receiver.is_up || receiver.epoch != self.receivers_epoch
    }

    /// Whether its sender's node has crashed since it was sent.
    pub fn has_sender_crashed(&self, world: &World) -> bool {
        world.liveness[self.name.from.node].epoch != self.senders_epoch
    }

    /// Records that it has not arrived, and says who is to be told.
    #[inline(never)]
    pub fn fail(&self, kernel: &mut Kernel, fate: Fate) -> Option<ActorId> {
        if self.is_in_history() {
            let message = self.name;
            kernel.record(Event::Drop { message, fate });
        }
        let watcher = self.watcher?;
        (fate == Fate::Disconnected && !self.has_sender_crashed(&kernel.world)).then_some(watcher)
    }
}

/// What chance and the script do to one message.
#[derive(Clone, Copy, Default)]
pub struct MessageFaults {
    pub fate: Option<Fate>,
    pub is_duplicated: bool,
    pub extra_delay: Duration,
}

impl MessageFaults {
    /// What chance does to a message that goes by radio.
    pub fn by_chance(world: &World, luck: Key, is_reply: bool) -> Self {
        let strikes =
            |chance: f64, draw: Draw| chance > 0.0 && luck.with(draw as u64).unit() < chance;
        let mut faults = Self::default();
        let can_fail = !is_reply || world.settings.per_use.replies_fail;
        if can_fail && strikes(world.connectivity.use_failure, Draw::Use) {
            faults.fate = Some(Fate::Disconnected);
        } else if strikes(world.settings.faults.loss, Draw::Loss) {
            faults.fate = Some(Fate::Lost);
        }
        faults.is_duplicated = strikes(world.settings.faults.duplication, Draw::Duplication);
        faults
    }

    pub fn add_scripted(&mut self, fault: MessageFault) {
        match fault {
            MessageFault::Drop => self.fate = Some(Fate::Scripted),
            MessageFault::Duplicate => self.is_duplicated = true,
            MessageFault::Delay(delay) => self.extra_delay = self.extra_delay + delay,
        }
    }
}

/// When a message that leaves now would arrive if no fault delayed it, and its fate as far as can be told now.
#[inline(always)]
pub fn foresee(
    world: &mut World,
    name: &MessageName,
    now: Time,
    luck: Key,
    faults: &MessageFaults,
) -> (Time, Option<Fate>) {
    let from = name.from.node;
    let to = name.to.node;
    let arrival = now + delay(world, from, to, now, luck);
    let reach = world.connectivity.reach(from, to, now);
    if faults.fate == Some(Fate::SenderCrashed) || (reach.up && arrival < reach.until) {
        (arrival, faults.fate)
    } else {
        (arrival, Some(Fate::Disconnected))
    }
}

/// Gives a flight its fate as far as can be told now, and schedules its delivery. It returns when it would arrive if no
/// fault delayed it.
#[inline(always)]
pub fn schedule(
    kernel: &mut Kernel,
    flight: &mut Flight,
    subject: Subject,
    luck: Key,
    faults: &MessageFaults,
) -> Time {
    let now = kernel.now();
    let (arrival, fate) = foresee(&mut kernel.world, &flight.name, now, luck, faults);
    flight.fate = fate;
    #[cfg(test)]
    {
        let from = flight.name.from.node;
        let to = flight.name.to.node;
        flight.fate = crate::model::reprieve::fate(&flight.name, flight.fate, || {
            // In an ad hoc network, finding no way is a matter of chance too.
            let connectivity = &mut kernel.world.connectivity;
            let ends = [from, to].map(|end| connectivity.online(end, now));
            let links = if connectivity.is_ad_hoc() {
                ends
            } else {
                [connectivity.reach(from, to, now); 2]
            };
            links.iter().all(|link| link.up && link.until > arrival)
        });
    }
    let delivery = arrival + faults.extra_delay;
    kernel.agenda.book(delivery, Job::Deliver(subject));
    kernel.promise(delivery);
    arrival
}
