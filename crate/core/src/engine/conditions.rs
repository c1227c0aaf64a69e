//! The world of one run, for a host that imposes it on real nodes.
//!
//! All of it follows from the seed and the time, so each process works it out for itself, with the simulator's own code.
//! Only which nodes are down, and when healing begins, must be told.

use std::rc::Rc;

use commitlab_actor::catalogue::Catalogue;
use commitlab_actor::host::Awaited;
use commitlab_actor::{Bounds, Label, Outage, Profile};

use super::clients::{draw_transaction, resubmission_pause};
use super::clocks::Clocks;
use super::flight::{MessageFaults, foresee, is_wireless, route_of, size_of};
use super::host::draw;
use super::kernel::Kernel;
use super::radio::{Draw, charge_ends};
use super::senses::Senses;
use super::settings::Scenario;
use super::transactions::luck_of;
use super::transit::{interfere, luck_of_try};
use crate::model::random::Key;
use crate::model::{
    AttemptId, Duration, Event, Fate, MessageName, NodeId, Observer, Room, Time, Transaction,
    TransactionId, WorkId,
};
use crate::world::{Fault, Transport, Trigger, Workload};

/// What becomes of one copy of a message.
#[derive(Clone, Copy, Debug)]
pub struct Way {
    pub delay: Duration,
    /// Why it does not arrive.
    pub fate: Option<Fate>,
}

/// What the world does to one try at sending a message.
pub struct Passage {
    pub way: Way,
    pub duplicate: Option<Way>,
    /// When a reliable transport tries again, should this try fail.
    pub resend_after: Duration,
    /// The `send` or the `resend` of the history.
    pub event: Event,
}

/// The tries at a message that have failed so far, and why the last did.
#[derive(Clone, Copy)]
pub struct Failures {
    pub count: u32,
    pub last: Fate,
}

/// How it stands with a link, a presence or a notice.
pub enum Outlook {
    There,
    /// With [`Time::NEVER`], it comes with a restart or with healing.
    NotBefore(Time),
    Hopeless,
}

/// A crash that the experiment sets.
#[derive(Clone, Copy)]
pub struct PlannedCrash {
    pub node: NodeId,
    pub trigger: Trigger,
    /// With none, the node is lost for good.
    pub duration: Option<Duration>,
}

/// Says only whether it wants detail.
struct Detail(bool);

impl Observer for Detail {
    fn observe(&mut self, _: Time, _: &Event) {}

    fn wants_detail(&self) -> bool {
        self.0
    }
}

pub struct Conditions<'a> {
    scenario: &'a Scenario,
    luck: Key,
    kernel: Kernel<'a>,
    clocks: Clocks,
    workload: Workload,
}

impl<'a> Conditions<'a> {
    pub(crate) fn new(scenario: &'a Scenario, luck: Key) -> Self {
        Self {
            scenario,
            luck,
            kernel: Kernel::new(&scenario.world, true, luck, &Detail(false)),
            clocks: Clocks::new(&scenario.world, luck),
            workload: Workload::new(&scenario.world, luck),
        }
    }

    pub fn now(&self) -> Time {
        self.kernel.now()
    }

    /// Moves on to a time, and never back.
    pub fn advance(&mut self, time: Time) {
        self.kernel.agenda.now = time.max(self.now());
    }

    pub fn set_down(&mut self, node: NodeId, is_lost: bool) {
        let liveness = &mut self.kernel.world.liveness[node];
        liveness.is_up = false;
        liveness.is_lost = is_lost;
        liveness.down_until = Time::NEVER;
        self.kernel.world.connectivity.set_down(node, true);
    }

    pub fn is_up(&self, node: NodeId) -> bool {
        self.kernel.world.liveness[node].is_up
    }

    pub fn set_up(&mut self, node: NodeId) {
        self.kernel.world.liveness[node].is_up = true;
        self.kernel.world.connectivity.set_down(node, false);
    }

    /// Stops all faults, and brings every link up.
    pub fn heal(&mut self) {
        let world = &mut self.kernel.world;
        world.is_healed = true;
        world.connectivity.heal();
        world.stalls.heal();
    }

    pub fn is_healed(&self) -> bool {
        self.kernel.world.is_healed
    }

    /// What the world does to a message that leaves now.
    pub fn passage(
        &mut self,
        message: MessageName,
        label: &Label,
        is_reply: bool,
        failures: Option<Failures>,
    ) -> Passage {
        let resends = failures.map_or(0, |failures| failures.count);
        let route = route_of(luck_of(self.luck, message.attempt.transaction), &message);
        let luck = luck_of_try(route.with(message.occurrence.into()), resends);
        let from = message.from.node;
        let to = message.to.node;
        let wireless = is_wireless(&self.kernel.world, from, to);
        let mut faults = MessageFaults::default();
        if wireless && !self.is_healed() {
            faults = MessageFaults::by_chance(&self.kernel.world, luck, is_reply);
        }
        if resends == 0 && !self.is_healed() {
            self.add_scripted(&message, &mut faults);
        }
        if wireless && !self.is_healed() && self.scenario.world.has_interference() {
            interfere(&mut self.kernel, &message, luck, &mut faults);
        }

        let network = self.scenario.world.network;
        let way = self.way(&message, luck, &faults);
        let mut duplicate = None;
        if faults.is_duplicated && network.transport == Transport::Datagram {
            duplicate = Some(self.way(&message, luck.with(Draw::CopyDelay as u64), &faults));
        }
        let bytes = size_of(label);
        let cost = charge_ends(&mut self.kernel, from, to, bytes, way.fate.is_none());
        let event = match failures {
            None => Event::Send {
                message,
                says: label.says,
                wireless,
                bytes,
                battery: cost.battery,
                price: cost.price,
            },
            Some(failures) => Event::Resend {
                message,
                fate: failures.last,
                wireless,
                bytes,
                battery: cost.battery,
                price: cost.price,
            },
        };
        Passage {
            way,
            duplicate,
            resend_after: network.resend_wait(way.delay - faults.extra_delay, resends),
            event,
        }
    }

    fn add_scripted(&self, message: &MessageName, faults: &mut MessageFaults) {
        for scripted in &self.scenario.world.script {
            if let Fault::Message { pattern, fault } = scripted
                && pattern.matches(message)
            {
                faults.add_scripted(*fault);
            }
        }
    }

    fn way(&mut self, message: &MessageName, luck: Key, faults: &MessageFaults) -> Way {
        let now = self.now();
        let (arrival, fate) = foresee(&mut self.kernel.world, message, now, luck, faults);
        Way {
            delay: arrival - now + faults.extra_delay,
            fate,
        }
    }

    pub fn senses(&mut self, node: NodeId, room: Option<Room>) -> Senses<'_, 'a> {
        Senses {
            now: self.now(),
            end: self.scenario.set_end(),
            world: &mut self.kernel.world,
            clocks: &self.clocks,
            node,
            room,
        }
    }

    /// How it stands with what an actor at this node awaits.
    pub fn outlook(&mut self, node: NodeId, room: Option<Room>, awaited: Awaited) -> Outlook {
        let now = self.now();
        let world = &mut self.kernel.world;
        let until = match awaited {
            Awaited::Link(peer) if world.is_out_of_reach_for_good(peer) => {
                return Outlook::Hopeless;
            }
            Awaited::Link(peer) => world.link_down_until(node, peer, now),
            Awaited::Presence => {
                let presence = world.connectivity.present(node, room, now);
                (!presence.up).then_some(presence.until)
            }
            Awaited::Notice(mobile) => match world.next_notice(mobile, now) {
                Time::NEVER => return Outlook::Hopeless,
                time => Some(time),
            },
        };
        until.map_or(Outlook::There, Outlook::NotBefore)
    }

    pub fn profile(&self, node: NodeId, room: Option<Room>) -> Profile {
        self.kernel.world.nodes.profile(node, room)
    }

    pub fn service_host(&self, room: Option<Room>, after: Option<NodeId>, places: u32) -> NodeId {
        self.kernel.world.nodes.service_host(room, after, places)
    }

    pub fn catalogue(&mut self) -> Rc<Catalogue> {
        self.kernel.world.catalogue()
    }

    pub fn bounds(&mut self) -> Bounds {
        self.kernel.world.bounds()
    }

    /// What a node's own clock reads at a time of the history.
    pub fn reading(&self, node: NodeId, time: Time) -> Time {
        self.clocks.reading(node, time)
    }

    pub fn draw(&self, node: NodeId, attempt: AttemptId, salt: u32) -> f64 {
        draw(luck_of(self.luck, attempt.transaction), node, attempt, salt)
    }

    pub fn paused_until(&mut self, node: NodeId) -> Option<Time> {
        let now = self.now();
        self.kernel.world.stalls.paused_until(node, now)
    }

    /// When a fragment ends that starts now, and that would take `duration` if all were well.
    pub fn end_of_execution(&mut self, node: NodeId, duration: Duration) -> Time {
        let now = self.now();
        self.kernel.world.end_of_execution(node, now, duration)
    }

    /// Whether its node's context makes work fail that ends now.
    pub fn fails_by_chance(&self, work: WorkId) -> bool {
        self.kernel.world.fails_by_chance(work, self.now())
    }

    /// The time to the next Poisson arrival.
    pub fn gap(&mut self) -> Duration {
        self.workload.gap()
    }

    /// The pause of a client of closed arrivals, after this transaction.
    pub fn think(&self, transaction: TransactionId) -> Duration {
        self.workload.think(transaction)
    }

    /// The transaction with this number, if it arrives now.
    pub fn transaction(&mut self, id: TransactionId) -> Transaction {
        draw_transaction(&self.workload, &mut self.kernel, id)
    }

    pub fn resubmission_pause(&self, aborted: AttemptId) -> Duration {
        let luck = luck_of(self.luck, aborted.transaction);
        resubmission_pause(&self.scenario.options, luck, aborted)
    }

    /// The scripted crashes and losses, and the random losses.
    pub fn planned_crashes(&self) -> Vec<PlannedCrash> {
        let world = &self.scenario.world;
        let mut crashes = Vec::new();
        let mut plan = |node, trigger, duration| {
            crashes.push(PlannedCrash {
                node,
                trigger,
                duration,
            })
        };
        for node in world.nodes.all() {
            if let Some(time) = world.faults.loss_time(node, self.luck) {
                plan(node, Trigger::At(time), None);
            }
        }
        for fault in &world.script {
            match *fault {
                Fault::Crash {
                    node,
                    trigger,
                    duration,
                } => plan(node, trigger, Some(duration)),
                Fault::Lose { node, trigger } => plan(node, trigger, None),
                _ => {}
            }
        }
        crashes
    }

    /// The times in which a node is down at random, in order.
    pub fn random_crashes(&self, node: NodeId) -> impl Iterator<Item = Outage> + use<> {
        let mut uptime = self.scenario.world.faults.uptime(node, self.luck);
        let mut from = Time::ZERO;
        std::iter::from_fn(move || {
            let uptime = uptime.as_mut()?;
            uptime.advance(from);
            while uptime.up && uptime.until != Time::NEVER {
                from = uptime.until;
                uptime.advance(from);
            }
            let outage = Outage {
                from,
                until: uptime.until,
            };
            if uptime.up || from == Time::NEVER {
                return None;
            }
            from = outage.until;
            Some(outage)
        })
    }

    /// The outages, moves and pauses of a run in which healing begins at this time.
    pub fn world_events(&self, healing: Time) -> Vec<(Time, Event)> {
        let mut kernel = Kernel::new(&self.scenario.world, true, self.luck, &Detail(true));
        let mut events = Vec::new();
        let mut take = |kernel: &mut Kernel| {
            let now = kernel.now();
            events.extend(kernel.recorder.events.drain(..).map(|event| (now, event)));
        };
        take(&mut kernel);
        while let Some(entry) = kernel.agenda.pop(healing) {
            kernel.record_world(entry.job);
            take(&mut kernel);
        }
        kernel.agenda.now = healing;
        kernel.world.is_healed = true;
        kernel.world.connectivity.heal();
        for node in self.scenario.world.nodes.all() {
            kernel.record_link(node);
        }
        take(&mut kernel);
        events
    }
}
