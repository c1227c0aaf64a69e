//! All that an actor can see and do.

mod data;
mod senses;

use std::any::Any;
use std::rc::Rc;

use super::kernel::Kernel;
use super::network::FlightId;
use super::seats::{Alarm, SeatId};
use super::{Timer, Vocabulary};
use crate::model::random::Purpose;
use crate::model::{
    Address, AttemptId, Cause, Duration, Event, NodeId, Outcome, Role, Time, Transaction, UPKEEP,
};

/// How long an unforced record takes to reach the disk.
const LAZY_WRITE: Duration = Duration::millis(100);

fn shelved<T: Default + 'static>(shelf: &mut Vec<Box<dyn Any>>) -> &mut T {
    if !shelf.iter().any(|value| value.is::<T>()) {
        shelf.push(Box::new(T::default()));
    }
    shelf
        .iter_mut()
        .find_map(|value| value.downcast_mut())
        .expect("it is on the shelf by now")
}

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
        Self {
            kernel,
            seat,
            attempt,
            me,
            up,
            log,
            payloads,
        }
    }

    /// Does something after which a scripted crash can strike.
    fn step(&mut self, action: impl FnOnce(&mut Self)) {
        if self.up {
            action(self);
            if !self.kernel.script.is_empty() || self.kernel.tells_steps {
                self.kernel.count_step(self.me.node);
                self.up = self.kernel.hosts[self.me.node].up;
            }
        }
    }

    pub fn now(&self) -> Time {
        self.kernel.queue.now
    }

    pub fn me(&self) -> Address {
        self.me
    }

    pub fn attempt(&self) -> AttemptId {
        self.attempt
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

    /// A draw from [0, 1) that is the same whenever this node asks with this `salt` in this attempt.
    pub fn draw(&self, salt: u32) -> f64 {
        let luck = self
            .kernel
            .live(self.attempt.transaction)
            .luck
            .purpose(Purpose::Choice);
        luck.with(self.me.node.bits() << 16 | u64::from(self.attempt.attempt))
            .with(salt.into())
            .unit()
    }

    /// A value that all actors at this node share across transactions, until it crashes.
    pub fn memory<T: Default + 'static>(&mut self, use_it: impl FnOnce(&mut T)) {
        if self.up {
            use_it(shelved(&mut self.kernel.hosts[self.me.node].memory))
        } else {
            use_it(&mut T::default())
        }
    }

    /// Like [`memory`](Self::memory), on the node's disk. Force a record with each change, so that it is paid for.
    pub fn storage<T: Default + 'static>(&mut self, use_it: impl FnOnce(&mut T)) {
        if self.up {
            use_it(shelved(&mut self.kernel.hosts[self.me.node].storage))
        } else {
            use_it(&mut T::default())
        }
    }

    /// Sends a message. Within a node it arrives at once, and is no part of the history.
    pub fn send(&mut self, to: Address, message: V::Message) {
        self.dispatch(self.attempt, to, message, false);
    }

    /// Like [`send`](Self::send). If a link is down for the message, the network says so with an
    /// [`Input::Undelivered`](super::Input::Undelivered). Nothing tells of one that is lost, or whose receiver is down.
    pub fn send_watched(&mut self, to: Address, message: V::Message) {
        self.dispatch(self.attempt, to, message, true);
    }

    /// Sends a message to an actor of another attempt. One that has settled has no actors, and then this says so and
    /// sends nothing.
    pub(crate) fn send_in(&mut self, attempt: AttemptId, to: Address, message: V::Message) -> bool {
        let lives = self.lives(attempt);
        if lives {
            self.dispatch(attempt, to, message, false);
        }
        lives
    }

    /// Like [`send_watched`](Self::send_watched), to a node's manager. The message is charged to the attempt that it is
    /// about, or if that has settled, to upkeep.
    pub(crate) fn send_to_manager(&mut self, about: AttemptId, node: NodeId, message: V::Message) {
        let attempt = if self.lives(about) { about } else { UPKEEP };
        self.dispatch(
            attempt,
            Address::new(node, Role::NodeManager),
            message,
            true,
        );
    }

    fn lives(&self, attempt: AttemptId) -> bool {
        self.kernel.transactions.get(attempt.transaction).is_some()
    }

    fn dispatch(&mut self, attempt: AttemptId, to: Address, message: V::Message, watched: bool) {
        let label = V::label(&message);
        debug_assert!(
            V::KINDS.contains(&label.kind.name),
            "{} is missing from KINDS",
            label.kind.name
        );
        self.step(|cx| {
            let (flight, duplicate) =
                cx.kernel
                    .send(attempt, cx.me, to, label, V::is_reply(&message));
            if watched {
                cx.kernel.flights[flight as usize].watcher =
                    Some((cx.seat, cx.kernel.hosts[cx.me.node].epoch));
            }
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
            self.kernel
                .set_alarm(self.seat, Alarm::Timer(timer), self.now() + after);
        }
    }

    pub fn is_set(&self, timer: Timer) -> bool {
        self.kernel
            .alarms(self.seat)
            .any(|alarm| alarm == Alarm::Timer(timer))
    }

    pub fn cancel(&mut self, timer: Timer) {
        self.kernel
            .cancel_alarms(self.seat, |alarm| alarm == Alarm::Timer(timer));
    }

    pub fn cancel_all(&mut self, timers: &[Timer]) {
        timers.iter().for_each(|timer| self.cancel(*timer));
    }

    /// Appends a record to this actor's log, durably.
    pub fn force(&mut self, record: V::Record) {
        self.step(|cx| {
            cx.kernel.record(Event::Force {
                attempt: cx.attempt,
                at: cx.me,
                record: V::record_name(&record),
            });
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

    /// Notes that this node has reached or learnt the outcome. The first decision's cause is the abort's.
    pub fn decide(&mut self, outcome: Outcome, cause: Option<Cause>) {
        self.step(|cx| cx.kernel.decide(cx.seat, outcome, cause));
    }

    /// Decides to abort. If no fragment has read or written anything, the attempt counts as cancelled.
    pub fn call_off(&mut self, cause: Cause) {
        self.step(|cx| cx.kernel.call_off(cx.seat, cause));
    }

    /// Notes a reason to abort that is no vote, no timer and no lost message.
    pub fn object(&mut self, cause: Cause) {
        self.step(|cx| {
            cx.kernel.record(Event::Object {
                attempt: cx.attempt,
                node: cx.me.node,
                cause,
            })
        });
    }

    /// Notes which of a written transaction's alternatives is to run.
    pub(crate) fn launch(&mut self, alternative: &'static str) {
        if self.up && !alternative.is_empty() {
            self.kernel.record(Event::Launch {
                attempt: self.attempt,
                alternative,
            });
        }
    }

    /// Adds to a history with detail what only helps to draw it.
    pub(crate) fn illustrate(&mut self, event: impl FnOnce() -> Event) {
        if self.up {
            self.kernel.record_detail(event);
        }
    }

    /// Names the state that the actor is now in, for those who read the history.
    pub fn enter(&mut self, state: &'static str) {
        if self.up {
            self.kernel.record_detail(|| Event::State {
                attempt: self.attempt,
                at: self.me,
                name: state,
            });
        }
    }
}
