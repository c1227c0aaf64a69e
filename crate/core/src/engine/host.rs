//! The simulator as a [`Host`]: one node, while one of its actors handles an input.

use std::any::Any;
use std::rc::Rc;

use commitlab_actor::host::{
    Activation, ActorId, Envelope, Host, Note, Request, Sent, Start, Store,
};
use commitlab_actor::{Runnable, Scheduler, Status, Submission, Subtransaction, Timer};

use super::actors::Reason;
use super::held::{Effect, Held, Order, Telling};
use super::prefetching::prefetch_coming_jobs;
use super::settings::Scenario;
use super::simulation::Simulation;
use super::sites::work_of;
use super::transactions::Live;
use crate::model::random::{Key, Purpose};
use crate::model::{
    Address, AttemptId, Durability, Duration, Event, NodeId, Observer, Time, WorkId,
};

/// How long an unforced record takes to reach the disk.
const LAZY_WRITE: Duration = Duration::millis(100);

/// Simulates one replication and tells the observer its history.
pub fn simulate(protocol: &Runnable, scenario: &Scenario, luck: Key, observer: &mut dyn Observer) {
    let mut actors = protocol.start();
    let mut simulation = Simulation::new(scenario, luck, protocol.traits(), observer);
    let wants_detail = simulation.kernel.recorder.wants_detail;
    while let Some((actor, cue)) = simulation.next(observer) {
        prefetch_coming_jobs(&mut simulation, &*actors);
        let entry = &mut simulation.kernel.actors[actor];
        let activation = Activation {
            actor,
            attempt: entry.attempt,
            address: entry.address,
            start: std::mem::replace(&mut entry.start, Start::Running),
            cue,
            durable_records: std::mem::take(&mut entry.durable_records),
            wants_detail,
        };
        let mut node = SimulatedNode::new(&mut simulation, actor, activation.address.node);
        actors.handle(&mut node, &activation);
    }
}

/// What a node draws in an attempt of the transaction with this luck.
pub fn draw(luck: Key, node: NodeId, attempt: AttemptId, salt: u32) -> f64 {
    let drawer = node.bits() << 16 | u64::from(attempt.attempt);
    let luck = luck.purpose(Purpose::Choice).with(drawer);
    luck.with(salt.into()).unit()
}

/// Carries out the effect whose forced write has ended, and all that its actor did next, up to its next forced write.
pub fn release_effects(run: &mut Simulation, actor: ActorId, node: NodeId) {
    let mut node = SimulatedNode::new(run, actor, node);
    node.perform_next_held();
    while node.run.sites.held.is_next_free(actor) {
        node.perform_next_held();
    }
}

/// Carries out, just before a node crashes, the effects that a use of its storage has made certain.
pub fn finish_certain_effects(run: &mut Simulation, node: NodeId) {
    for actor in run.kernel.actors.at_node(node) {
        let mut node = SimulatedNode::new(run, actor, node);
        node.counts_steps = false;
        while node.run.sites.held.is_next_certain(actor) {
            node.perform_next_held();
        }
    }
}

pub struct SimulatedNode<'a, 'b> {
    pub run: &'a mut Simulation<'b>,
    pub actor: ActorId,
    pub node: NodeId,
    /// Only a node that is up gets an input, but a scripted crash can strike after any step of the handler.
    pub is_up: bool,
    counts_steps: bool,
    /// A forced write takes time here, so the actor's effects may have to be held.
    has_timed_log: bool,
}

impl<'a, 'b> SimulatedNode<'a, 'b> {
    #[inline(always)]
    fn new(run: &'a mut Simulation<'b>, actor: ActorId, node: NodeId) -> Self {
        Self {
            actor,
            node,
            is_up: true,
            counts_steps: run.counts_steps,
            has_timed_log: run.sites.has_timed_log(&run.kernel, node),
            run,
        }
    }

    /// Whether the actor has forced a record that is not durable yet.
    #[inline(always)]
    fn is_held(&self) -> bool {
        self.has_timed_log && self.run.sites.held.holds_any(self.actor)
    }

    #[inline(never)]
    fn hold(&mut self, effect: Effect) {
        let held = &mut self.run.sites.held;
        held.hold(self.actor, effect);
        self.run.kernel.agenda.limit_waiting(held.len());
    }

    #[inline(never)]
    fn hold_for_own_write(&mut self, effect: Effect) {
        self.run
            .sites
            .force(&mut self.run.kernel, self.actor, effect);
    }

    #[inline(never)]
    fn hold_message(&mut self, envelope: &Envelope) -> Sent {
        let run = &mut *self.run;
        let outgoing = run.network.hold(&mut run.kernel, self.actor, envelope);
        let sent = outgoing.sent();
        self.hold(Effect::Send(outgoing));
        sent
    }

    fn perform_next_held(&mut self) {
        let run = &mut *self.run;
        let Some(Held {
            effect, has_record, ..
        }) = run.sites.held.take_next(&mut run.kernel, self.actor)
        else {
            return;
        };
        if has_record {
            run.kernel.actors[self.actor].durable_records += 1;
            self.leave_unfinished();
        }
        let Simulation {
            kernel,
            network,
            sites,
            ..
        } = self.run;
        match effect {
            Effect::Send(outgoing) => {
                network.release(kernel, &outgoing);
                self.end_step();
            }
            Effect::StartTimer(alarm, after) => {
                kernel.move_alarm(self.actor, alarm, kernel.now() + after)
            }
            Effect::Force(name) => self.force_now(name),
            Effect::End => self.end_now(),
            Effect::Order(fragment, order) => self.order_now(fragment, order.request()),
            Effect::Tell(telling) => self.tell_now(telling),
            Effect::CommitCompensation(key) => {
                sites.commit_compensation(kernel, self.actor, key);
                kernel.set_alarm_at_once(self.actor, Reason::Compensated);
            }
            Effect::Nothing => {}
        }
    }

    fn force_now(&mut self, name: &'static str) {
        self.record(Event::Force {
            attempt: self.attempt(),
            at: self.address(),
            record: name,
        });
        self.leave_unfinished();
        self.end_step();
    }

    fn end_now(&mut self) {
        let written = self.true_time() + LAZY_WRITE;
        let entry = &mut self.run.kernel.actors[self.actor];
        if entry.unfinished_until == Time::NEVER {
            entry.unfinished_until = written;
        }
    }

    #[inline(always)]
    fn order_now(&mut self, fragment: u16, request: Request) {
        if matches!(request, Request::Prepare(durability) if durability != Durability::Volatile) {
            self.leave_unfinished();
        }
        let is_step = self
            .run
            .sites
            .order(&mut self.run.kernel, self.actor, fragment, request);
        if is_step {
            self.end_step();
        }
    }

    /// Takes an order at a node where a forced write takes time. It is judged by where its fragment will stand once all
    /// that is held has taken place.
    #[inline(never)]
    fn order_in_turn(&mut self, fragment: u16, request: Request) {
        let Some(order) = Order::of(request) else {
            // An order that is held has begun the work, so it is too late to open it or to withdraw it.
            if !self.run.sites.held.has_order_for(self.actor, fragment) {
                self.order_now(fragment, request);
            }
            return;
        };
        let has_effect = order.outcome(self.status(fragment)).is_some();
        if has_effect && order.is_forced() {
            self.hold_for_own_write(Effect::Order(fragment, order));
        } else if !self.is_held() {
            self.order_now(fragment, request);
        } else if has_effect {
            self.hold(Effect::Order(fragment, order));
        } else {
            self.hold(Effect::Nothing);
        }
    }

    #[inline(always)]
    fn tell_now(&mut self, telling: Telling) {
        let run = &mut *self.run;
        match telling {
            Telling::Description(event) => return self.record(*event),
            Telling::Step(event) => self.record(*event),
            Telling::Vote { fragment, yes } => self.record(Event::Vote {
                work: self.work(fragment),
                yes,
            }),
            Telling::Decision(outcome, cause) => {
                run.clients
                    .decide(&mut run.kernel, self.actor, outcome, cause)
            }
            Telling::CallOff(cause) => run.clients.call_off(&mut run.kernel, self.actor, cause),
        }
        self.end_step();
    }

    fn describe(&mut self, event: Event) {
        self.tell(Telling::Description(Box::new(event)));
    }

    #[inline(always)]
    fn tell(&mut self, telling: Telling) {
        if self.is_held() {
            self.hold(Effect::Tell(telling));
        } else {
            self.tell_now(telling);
        }
    }

    #[inline(always)]
    fn end_step(&mut self) {
        if self.counts_steps {
            self.count_step();
        }
    }

    #[cold]
    fn count_step(&mut self) {
        let run = &mut *self.run;
        for job in run.failures.count_step(&mut run.kernel, self.node) {
            run.strike(job);
        }
        self.is_up = run.kernel.world.liveness[self.node].is_up;
    }

    fn attempt(&self) -> AttemptId {
        self.run.kernel.actors[self.actor].attempt
    }

    fn address(&self) -> Address {
        self.run.kernel.actors[self.actor].address
    }

    fn live(&self) -> &Live {
        &self.run.kernel.transactions[self.run.kernel.actors[self.actor].transaction]
    }

    fn submission(&self) -> Submission {
        Submission::new(Rc::clone(&self.live().content))
    }

    fn work(&self, fragment: u16) -> WorkId {
        work_of(&self.run.kernel, self.actor, fragment)
    }

    pub fn true_time(&self) -> Time {
        self.run.kernel.now()
    }

    /// What this node's clock reads at a true time.
    pub fn own_clock(&self, time: Time) -> Time {
        self.run.clocks.reading(self.node, time)
    }

    /// Notes that the actor has something to recover after a crash.
    fn leave_unfinished(&mut self) {
        self.run.kernel.actors[self.actor].unfinished_until = Time::NEVER;
    }

    fn record(&mut self, event: Event) {
        self.run.kernel.record(event);
    }
}

impl Host for SimulatedNode<'_, '_> {
    fn now(&self) -> Time {
        self.own_clock(self.true_time())
    }

    fn restarted(&self) -> Option<Time> {
        Some(self.own_clock(self.run.failures.restarted(self.node)?))
    }

    fn draw(&self, salt: u32) -> f64 {
        draw(self.live().luck, self.node, self.attempt(), salt)
    }

    fn store(&mut self, store: Store) -> Option<&mut Vec<Box<dyn Any>>> {
        if store == Store::Disk {
            self.run.sites.held.make_certain(self.actor);
        }
        self.is_up
            .then(|| self.run.failures.store(self.node, store))
    }

    fn send(&mut self, envelope: &Envelope) -> Option<Sent> {
        if !self.is_up {
            return None;
        }
        if self.is_held() {
            return Some(self.hold_message(envelope));
        }
        let sent = self
            .run
            .network
            .send(&mut self.run.kernel, self.actor, envelope);
        self.end_step();
        Some(sent)
    }

    fn keep(&mut self, attempt: AttemptId, duration: Duration) {
        let until = self.true_time() + duration;
        let transactions = &mut self.run.kernel.transactions;
        if let Some(key) = transactions.find(attempt.transaction) {
            transactions[key].kept_until = transactions[key].kept_until.max(until);
        }
    }

    fn set_timer(&mut self, timer: Timer, after: Duration) {
        if !self.is_up {
            return;
        }
        let is_held = self.is_held();
        let kernel = &mut self.run.kernel;
        let reason = Reason::Timer(kernel.actors.find_or_add_timer(timer));
        if is_held {
            kernel.set_alarm(self.actor, reason, Time::NEVER);
            let alarm = kernel.agenda.last_serial();
            self.hold(Effect::StartTimer(alarm, after));
        } else {
            kernel.set_alarm(self.actor, reason, kernel.now() + after);
        }
    }

    fn is_set(&self, timer: Timer) -> bool {
        self.run.kernel.actors.alarm_of(self.actor, timer).is_some()
    }

    fn cancel(&mut self, timer: Timer) {
        let kernel = &mut self.run.kernel;
        if let Some(index) = kernel.actors.alarm_of(self.actor, timer) {
            kernel.cancel_alarm(self.actor, index);
        }
    }

    fn force(&mut self, name: &'static str) -> bool {
        if !self.is_up {
            return false;
        }
        if self.has_timed_log {
            self.hold_for_own_write(Effect::Force(name));
        } else {
            self.force_now(name);
        }
        true
    }

    fn holds_record(&mut self) -> bool {
        self.has_timed_log && self.run.sites.held.add_record(self.actor)
    }

    fn end(&mut self) {
        if self.is_held() {
            self.hold(Effect::End);
        } else if self.is_up {
            self.end_now();
        }
    }

    fn has_ended(&self) -> bool {
        let so_far = self.run.kernel.actors[self.actor].unfinished_until != Time::NEVER;
        if self.is_held() {
            self.run.sites.held.has_ended(self.actor).unwrap_or(so_far)
        } else {
            so_far
        }
    }

    fn order(&mut self, fragment: u16, request: Request) -> bool {
        if !self.is_up {
            return false;
        }
        if self.has_timed_log {
            self.order_in_turn(fragment, request);
        } else {
            self.order_now(fragment, request);
        }
        true
    }

    fn status(&self, fragment: u16) -> Status {
        let sites = &self.run.sites;
        let status = sites.status(&self.run.kernel, self.actor, self.work(fragment));
        if self.is_held() {
            sites.held.status(self.actor, fragment, status)
        } else {
            status
        }
    }

    fn fragment(&self, fragment: u16) -> Option<Subtransaction> {
        let is_known = self.status(fragment) != Status::Unknown;
        is_known.then(|| self.submission().subtransaction(fragment))
    }

    fn could_lock(&self, fragment: &Subtransaction) -> bool {
        self.run
            .sites
            .databases
            .are_free(self.node, &fragment.operations)
    }

    fn ticket(&self, fragment: u16) -> Option<i64> {
        let key = self
            .run
            .sites
            .find(&self.run.kernel, self.actor, self.work(fragment))?;
        self.run.sites.databases[key].ticket()
    }

    fn scheduler(&self) -> Scheduler {
        self.run.sites.settings.scheduler.disclosed_by(self.node)
    }

    fn has_floor(&self) -> bool {
        self.run.kernel.world.settings.data.floor.is_some()
    }

    fn note(&mut self, note: Note) {
        if !self.is_up {
            return;
        }
        let attempt = self.attempt();
        let node = self.node;
        match note {
            Note::State(name) => self.describe(Event::State {
                attempt,
                at: self.address(),
                name,
            }),
            Note::Line(line) if self.run.kernel.recorder.wants_steps => {
                self.describe(Event::Line { line })
            }
            Note::Line(_) => {}
            Note::Print(line, text) => self.describe(Event::Print {
                attempt,
                at: self.address(),
                line,
                text: text.into(),
            }),
            Note::Stop(stop) => {
                self.record(Event::Stop {
                    attempt,
                    at: self.address(),
                    stop: Rc::new(stop.clone()),
                });
                self.run.kernel.agenda.budget = 0;
            }
            Note::Launch(alternative) => self.describe(Event::Launch {
                attempt,
                alternative,
            }),
            Note::Group(group) => self.describe(Event::Cluster {
                cluster: group.number,
                name: group.name,
                node: group.leader,
                parent: group.parent,
                members: group.members.clone(),
            }),
            Note::Vote { fragment, yes } => self.tell(Telling::Vote { fragment, yes }),
            Note::Decision(outcome, cause) => self.tell(Telling::Decision(outcome, cause)),
            Note::CallOff(cause) => self.tell(Telling::CallOff(cause)),
            Note::Objection(cause) => {
                let objection = Event::Object {
                    attempt,
                    node,
                    cause,
                };
                self.tell(Telling::Step(Box::new(objection)));
            }
            Note::Stored {
                site,
                fragment,
                writes,
            } => {
                let telling = Telling::Step(Box::new(Event::Salvage {
                    work: WorkId {
                        site,
                        ..self.work(fragment)
                    },
                    server: node,
                    writes: writes.to_vec(),
                }));
                if self.has_timed_log {
                    self.hold_for_own_write(Effect::Tell(telling));
                } else {
                    self.tell_now(telling);
                }
            }
        }
    }

    fn peek(&self) -> Option<(Submission, Time)> {
        let submitted = self.live().submitted[usize::from(self.attempt().attempt) - 1];
        Some((self.submission(), self.own_clock(submitted)))
    }
}
