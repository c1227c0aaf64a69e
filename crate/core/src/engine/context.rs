//! All that an actor can see and do.

use std::rc::Rc;

use super::kernel::Kernel;
use super::network::FlightId;
use super::seats::{Alarm, SeatId};
use super::{Timer, Vocabulary};
use crate::model::{
    Address, AttemptId, Cause, Duration, Event, Item, NodeId, NodeKind, Outcome, Time, Transaction, Undo, WorkId,
};
use crate::site::Status;
use crate::world::{Outage, Profile};

/// How long an unforced record takes to reach the disk.
const LAZY_WRITE: Duration = Duration::millis(100);

/// An actor's own node, during one input. If the node crashes in the middle of the handler, the rest has no effect.
pub struct Context<'a, V: Vocabulary> {
    kernel: &'a mut Kernel,
    seat: SeatId,
    attempt: AttemptId,
    me: Address,
    up: bool,
    log: &'a mut Vec<V::Record>,
    payloads: &'a mut Vec<Option<V::Message>>,
}

impl<'a, V: Vocabulary> Context<'a, V> {
    pub(super) fn new(
        kernel: &'a mut Kernel,
        seat: SeatId,
        log: &'a mut Vec<V::Record>,
        payloads: &'a mut Vec<Option<V::Message>>,
    ) -> Self {
        let (attempt, me) = (kernel.seat(seat).attempt, kernel.seat(seat).address);
        let up = kernel.hosts[me.node].up;
        Self { kernel, seat, attempt, me, up, log, payloads }
    }

    /// Does something after which a scripted crash can strike.
    fn step(&mut self, action: impl FnOnce(&mut Self)) {
        if self.up {
            action(self);
            if !self.kernel.script.is_empty() {
                self.kernel.count_step(self.me.node);
                self.up = self.kernel.hosts[self.me.node].up;
            }
        }
    }

    fn work(&self, fragment: u16) -> WorkId {
        WorkId { attempt: self.attempt, fragment, site: self.me.node }
    }

    pub fn now(&self) -> Time {
        self.kernel.queue.now
    }

    pub fn me(&self) -> Address {
        self.me
    }

    /// The transaction as it was submitted. It never changes, so this stands for the parts of it that messages carry.
    pub fn transaction(&self) -> Rc<Transaction> {
        Rc::clone(&self.kernel.live(self.attempt.transaction).content)
    }

    /// When the attempt was submitted, which is part of its id.
    pub fn submitted(&self) -> Time {
        self.kernel.live(self.attempt.transaction).submitted[usize::from(self.attempt.attempt) - 1]
    }

    /// Whether this node has restarted since the attempt was submitted, and so may have known it and forgotten.
    pub fn may_have_forgotten(&self) -> bool {
        self.kernel.hosts[self.me.node].restarted >= Some(self.submitted())
    }

    pub fn profile(&self, node: NodeId) -> Profile {
        self.kernel.nodes.profiles[node]
    }

    /// The service host that comes after this node, in a ring of them all.
    pub fn next_host(&self) -> NodeId {
        NodeId::new(NodeKind::Station, (self.me.node.index() + 1) % self.kernel.nodes.settings.stations)
    }

    /// A value that all actors at this node share across transactions, until it crashes.
    pub fn memory<T: Default + 'static>(&mut self, use_it: impl FnOnce(&mut T)) {
        let host = &mut self.kernel.hosts[self.me.node];
        if let Some(value) = host.memory.iter_mut().find_map(|value| value.downcast_mut()) {
            return use_it(value);
        }
        let mut value = T::default();
        use_it(&mut value);
        if host.up {
            host.memory.push(Box::new(value));
        }
    }

    /// Sends a message. Within a node it arrives at once, and is no part of the history.
    pub fn send(&mut self, to: Address, message: V::Message) {
        let label = V::label(&message);
        debug_assert!(V::KINDS.contains(&label.kind.name), "{} is missing from KINDS", label.kind.name);
        self.step(|cx| {
            let (flight, duplicate) = cx.kernel.send(cx.seat, to, label);
            if let Some(duplicate) = duplicate {
                cx.load(duplicate, message.clone());
            }
            cx.load(flight, message);
        });
    }

    fn load(&mut self, flight: FlightId, message: V::Message) {
        if self.payloads.len() <= flight as usize {
            self.payloads.resize(flight as usize + 1, None);
        }
        self.payloads[flight as usize] = Some(message);
    }

    /// Starts a timer, or restarts it.
    pub fn set(&mut self, timer: Timer, after: Duration) {
        if self.up {
            self.kernel.set_alarm(self.seat, Alarm::Timer(timer), self.now() + after);
        }
    }

    pub fn is_set(&self, timer: Timer) -> bool {
        self.kernel.alarms(self.seat).any(|alarm| alarm == Alarm::Timer(timer))
    }

    pub fn cancel(&mut self, timer: Timer) {
        self.kernel.cancel_alarms(self.seat, |alarm| alarm == Alarm::Timer(timer));
    }

    /// Whether the radio link to `peer` is up. Only a mobile and its home can sense that; for anyone else it is true.
    pub fn link_is_up(&mut self, peer: NodeId) -> bool {
        let senses = self.me.node.is_mobile() || (peer.is_mobile() && self.profile(peer).home == self.me.node);
        !senses || self.kernel.reachable(self.me.node, peer)
    }

    /// Asks for an [`Input::Link`](super::Input::Link) when [`link_is_up`](Self::link_is_up) turns true.
    pub fn await_link(&mut self, peer: NodeId) {
        if self.up && !self.link_is_up(peer) {
            self.kernel.await_link(self.seat, peer);
        }
    }

    pub fn stop_awaiting_link(&mut self) {
        self.kernel.cancel_alarms(self.seat, |alarm| matches!(alarm, Alarm::Link(_)));
    }

    /// This node's own next outage, if it sees it coming.
    pub fn forecast(&mut self) -> Option<Outage> {
        self.kernel.connectivity.forecast(self.me.node, self.kernel.queue.now)
    }

    /// Appends a record to this actor's log, durably.
    pub fn force(&mut self, record: V::Record) {
        self.step(|cx| {
            cx.kernel.record(Event::Force { attempt: cx.attempt, at: cx.me, record: V::record_name(&record) });
            cx.kernel.seat_mut(cx.seat).unfinished_until = Time::NEVER;
            cx.log.push(record);
        });
    }

    /// Forces a record that replaces all earlier ones.
    pub fn checkpoint(&mut self, record: V::Record) {
        if self.up {
            self.log.clear();
            self.force(record);
        }
    }

    /// Writes an end record, unforced. Once that has reached the disk, a restart passes this actor by, and it recovers
    /// only if a message comes for it.
    pub fn end(&mut self) {
        let (written, up) = (self.now() + LAZY_WRITE, self.up);
        let until = &mut self.kernel.seat_mut(self.seat).unfinished_until;
        if up && *until == Time::NEVER {
            *until = written;
        }
    }

    /// Whether the log closes with an end record.
    pub fn has_ended(&self) -> bool {
        self.kernel.seat(self.seat).unfinished_until != Time::NEVER
    }

    /// Where a fragment stands in this node's database.
    pub fn status(&self, fragment: u16) -> Status {
        self.kernel.status(self.work(fragment))
    }

    /// Runs a fragment here, unless it is known here. [`Input::Executed`](super::Input::Executed) follows.
    pub fn execute(&mut self, fragment: u16) {
        self.step(|cx| cx.kernel.execute(cx.seat, fragment));
    }

    /// Makes executed work ready to commit. Only if `forced` do the work and its locks survive a crash.
    pub fn prepare(&mut self, fragment: u16, forced: bool) {
        let work = self.work(fragment);
        self.step(|cx| {
            if forced {
                cx.kernel.seat_mut(cx.seat).unfinished_until = Time::NEVER;
            }
            cx.kernel.order(work.site, |database, effects| database.prepare(work, forced, effects));
        });
    }

    pub fn commit(&mut self, fragment: u16) {
        let work = self.work(fragment);
        self.step(|cx| cx.kernel.order(work.site, |database, effects| database.commit(work, effects)));
    }

    pub fn roll_back(&mut self, fragment: u16) {
        self.step(|cx| cx.kernel.roll_back(cx.work(fragment), Undo::Requested));
    }

    /// Gives up the locks of executed work ahead of its outcome.
    pub fn unlock(&mut self, fragment: u16) {
        let work = self.work(fragment);
        self.step(|cx| cx.kernel.order(work.site, |database, effects| database.unlock(work, effects)));
    }

    /// Casts this site's vote on its fragment. Telling anyone is up to the actor.
    pub fn vote(&mut self, fragment: u16, yes: bool) {
        self.step(|cx| cx.kernel.record(Event::Vote { work: cx.work(fragment), yes }));
    }

    /// Notes that this node has reached or learnt the outcome. The first decision's cause is the abort's.
    pub fn decide(&mut self, outcome: Outcome, cause: Option<Cause>) {
        self.step(|cx| cx.kernel.decide(cx.seat, outcome, cause));
    }

    /// Stores here, durably, the writes of a fragment whose own site is presumed lost.
    pub fn salvage(&mut self, fragment: u16, writes: &[(Item, i32)]) {
        let work = WorkId { site: self.transaction().fragments[usize::from(fragment)].site, ..self.work(fragment) };
        self.step(|cx| cx.kernel.record(Event::Salvage { work, server: cx.me.node, writes: writes.to_vec() }));
    }

    /// Names the state that the actor is now in, for those who read the history.
    pub fn enter(&mut self, state: &'static str) {
        if self.up {
            self.kernel.record_detail(|| Event::State { attempt: self.attempt, at: self.me, name: state });
        }
    }
}
