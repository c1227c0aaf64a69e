//! The loop of a node that has begun: it takes in what arrives, and does each job when it is due.

use std::cell::Cell;
use std::collections::HashMap;
use std::sync::mpsc::Receiver;

use commitlab_actor::host::{Activation, ActorId, Awaited, Cue, Start};
use commitlab_actor::wire::{Bytes, SharedValue, WiredActors};
use commitlab_actor::{Address, AttemptId, Cause, Duration, Role, Time, TransactionId};
use commitlab_core::hosting::{Outlook, Trigger};
use commitlab_core::model::{Event, Undo};
use rustix::process::{Signal, getpid, kill_process};

use super::actors::{Identity, Reason};
use super::host::LiveHost;
use super::kernel::{Job, Kernel};
use super::network::{Network, record_delivery};
use super::site::Site;
use super::{Arrival, out_of_turn, parse};
use crate::failure::Halt;
use crate::orders::{Order, Report};

/// A patient protocol needs a few dozen inputs for a transaction at one node.
const MOST_INPUTS: u32 = 100_000;

pub struct Node<'a> {
    pub kernel: Kernel<'a>,
    pub site: Site,
    pub network: Network,
    pub memory: Vec<SharedValue>,
    pub storage: Vec<SharedValue>,
    steps: u32,
    /// The steps after which a scripted crash strikes, each with how long that lasts.
    strikes: Vec<(u32, Option<Duration>)>,
    inputs: HashMap<TransactionId, u32>,
}

/// An input for an actor, with its message if it has one.
struct Input {
    actor: ActorId,
    cue: Cue,
    body: Vec<u8>,
}

impl<'a> Node<'a> {
    pub fn new(
        mut kernel: Kernel<'a>,
        site: Site,
        network: Network,
        storage: Vec<SharedValue>,
        steps: u32,
    ) -> Self {
        let mut strikes = Vec::new();
        for crash in kernel.conditions.planned_crashes() {
            if let Trigger::Step(step) = crash.trigger
                && crash.node == kernel.node
            {
                strikes.push((step, crash.duration));
            }
        }
        let first_tick = kernel
            .restarted
            .map_or(Time::ZERO, |time| time + Duration(1));
        plan_tick(&mut kernel, first_tick);
        Self {
            kernel,
            site,
            network,
            memory: Vec::new(),
            storage,
            steps,
            strikes,
            inputs: HashMap::new(),
        }
    }

    /// Runs until it is told to finish.
    pub fn run(
        &mut self,
        mut actors: Box<dyn WiredActors>,
        inbox: &Receiver<Arrival>,
    ) -> Result<(), Halt> {
        loop {
            self.kernel.end_job();
            let due = self.kernel.next_due();
            let arrival = inbox.recv_timeout(self.kernel.clock.wait_for(due));
            self.kernel.read_clock();
            match arrival {
                Ok(Arrival::Packet(reading, packet)) => {
                    self.network.receive(&mut self.kernel, reading, packet)
                }
                Ok(Arrival::Order(line)) => match parse(&line)? {
                    Order::Finish => return Ok(()),
                    order => self.obey(order)?,
                },
                Err(_) if self.kernel.next_due() <= self.kernel.now() => {
                    self.do_next_job(&mut *actors)?
                }
                Err(_) => {}
            }
        }
    }

    fn obey(&mut self, order: Order) -> Result<(), Halt> {
        let kernel = &mut self.kernel;
        match order {
            Order::Submit {
                stamp,
                attempt,
                submission,
            } => {
                kernel.stamp.follow(stamp);
                kernel.push(
                    kernel.now(),
                    attempt.transaction,
                    Job::Submit(attempt, submission),
                );
                kernel.report(Report::Accepted(attempt));
            }
            Order::Down { node, is_lost } => {
                kernel.conditions.set_down(node, is_lost);
                self.network.reset(kernel, node);
            }
            Order::Up { stamp, node } => {
                kernel.stamp.follow(stamp);
                kernel.conditions.set_up(node);
                kernel.recheck(|awaited| awaited == Awaited::Link(node));
            }
            Order::Heal(stamp) => {
                kernel.stamp.follow(stamp);
                kernel.conditions.heal();
                kernel.recheck(|_| true);
            }
            Order::AskLastDue => kernel.report(Report::LastDue(kernel.last_due())),
            Order::Setup(_) | Order::Begin(_) | Order::Finish => return Err(out_of_turn()),
        }
        Ok(())
    }

    fn do_next_job(&mut self, actors: &mut dyn WiredActors) -> Result<(), Halt> {
        let (due, transaction, job) = self.kernel.pop().expect("one is due");
        if let Some(attempt) = self.receiver_of(&job) {
            self.kernel.record_pause(attempt, due);
        }
        let input = self.perform(job, due)?;
        self.site.wake(&mut self.kernel)?;
        if let Some(input) = input {
            self.count_input(transaction)?;
            self.activate(actors, input)?;
        }
        self.kernel.release(transaction);
        Ok(())
    }

    /// The attempt that a job is an input for.
    fn receiver_of(&self, job: &Job) -> Option<AttemptId> {
        match job {
            Job::Submit(attempt, _) => Some(*attempt),
            Job::Deliver(packet, _) => Some(packet.name.attempt),
            Job::DeliverWithin { to, .. } => Some(to.attempt),
            Job::Ring(actor, _) | Job::ReturnToSender { sender: actor, .. } => {
                Some(self.kernel.actors[*actor].identity.attempt)
            }
            Job::Resend(..) | Job::Keep | Job::Tick => None,
        }
    }

    fn perform(&mut self, job: Job, due: Time) -> Result<Option<Input>, Halt> {
        let kernel = &mut self.kernel;
        let (actor, cue, body) = match job {
            Job::Submit(attempt, submission) => {
                let address = Address::new(kernel.node, Role::Initiator);
                let initiator = Identity {
                    attempt,
                    address,
                    room: submission.room,
                };
                (
                    kernel.actors.find_or_add(initiator),
                    Cue::Submit(submission),
                    Vec::new(),
                )
            }
            Job::Ring(actor, reason) => match self.ring(actor, reason)? {
                Some(cue) => (actor, cue, Vec::new()),
                None => return Ok(None),
            },
            Job::Deliver(packet, transit) => {
                record_delivery(kernel, &packet, transit + kernel.lateness(due));
                let name = packet.name;
                let receiver = Identity {
                    attempt: name.attempt,
                    address: name.to,
                    room: packet.room,
                };
                (
                    kernel.actors.find_or_add(receiver),
                    Cue::Message {
                        from: name.from,
                        message: 0,
                    },
                    packet.body,
                )
            }
            Job::DeliverWithin { from, to, body } => (
                kernel.actors.find_or_add(to),
                Cue::Message { from, message: 0 },
                body,
            ),
            Job::ReturnToSender { sender, to, body } => {
                // The history has the message dropped at this time, and its sender hears of that afterwards.
                kernel.stamp.follow(due);
                (sender, Cue::Undelivered { to, message: 0 }, body)
            }
            Job::Resend(peer, serial) => {
                return self.network.resend(kernel, peer, serial).map(|()| None);
            }
            Job::Tick if !kernel.conditions.is_healed() => {
                plan_tick(kernel, due + Duration(1));
                let address = Address::new(kernel.node, Role::NodeManager);
                let manager = Identity {
                    attempt: AttemptId::UPKEEP,
                    address,
                    room: None,
                };
                (kernel.actors.find_or_add(manager), Cue::Tick, Vec::new())
            }
            Job::Tick | Job::Keep => return Ok(None),
        };
        Ok(Some(Input { actor, cue, body }))
    }

    /// What an actor is to hear when this alarm rings.
    fn ring(&mut self, actor: ActorId, reason: Reason) -> Result<Option<Cue>, Halt> {
        let kernel = &mut self.kernel;
        Ok(Some(match reason {
            Reason::Recover => Cue::Recover,
            Reason::Timer(timer) => {
                let Identity {
                    attempt, address, ..
                } = kernel.actors[actor].identity;
                kernel.record(Event::Timer {
                    attempt,
                    at: address,
                    name: timer.0,
                });
                Cue::Timer(timer)
            }
            Reason::Awaited(Awaited::Notice(_)) => Cue::Notice,
            Reason::Awaited(awaited) => {
                if !matches!(kernel.outlook(actor, awaited), Outlook::There) {
                    kernel.wake_for(actor, awaited);
                    return Ok(None);
                }
                Cue::Link
            }
            Reason::Executed(key) => Cue::Executed(self.site.finish(kernel, key)?),
            Reason::LockTimeout(key) => {
                self.site.roll_back(kernel, key, Undo::Conflict)?;
                Cue::Executed(Err(Cause::CONFLICT))
            }
            Reason::Refused(_) => Cue::Executed(Err(Cause::CONFLICT)),
        }))
    }

    fn count_input(&mut self, transaction: TransactionId) -> Result<(), Halt> {
        let count = self.inputs.entry(transaction).or_default();
        *count += 1;
        if *count > MOST_INPUTS && transaction != AttemptId::UPKEEP.transaction {
            return Err(Halt::Fatal(format!(
                "transaction {transaction} has had over {MOST_INPUTS} inputs here; do two handlers answer each other \
                 for ever, or does a short timer never stop?"
            )));
        }
        Ok(())
    }

    fn activate(&mut self, actors: &mut dyn WiredActors, input: Input) -> Result<(), Halt> {
        let entry = &mut self.kernel.actors[input.actor];
        let log = std::mem::take(&mut entry.log);
        let activation = Activation {
            actor: input.actor,
            attempt: entry.identity.attempt,
            address: entry.identity.address,
            start: std::mem::replace(&mut entry.start, Start::Running),
            cue: input.cue,
            durable_records: 0,
            wants_detail: true,
        };
        let written = &Cell::new(None);
        let mut host = LiveHost::new(self, input.actor, written);
        actors.handle(
            &mut host,
            &activation,
            Bytes {
                message: &input.body,
                log: &log,
                written,
            },
        )?;
        host.end_input()
    }

    /// Counts a step, and kills this process if a scripted crash has waited for it.
    pub fn end_step(&mut self) -> Result<(), Halt> {
        if self.strikes.is_empty() || self.kernel.conditions.is_healed() {
            return Ok(());
        }
        self.steps += 1;
        self.kernel.report(Report::Step(self.steps));
        let mut is_struck = false;
        for (_, duration) in self.strikes.iter().filter(|(step, _)| *step == self.steps) {
            self.kernel.report(Report::Strikes(*duration));
            is_struck = true;
        }
        if is_struck {
            self.network.sockets.linger();
            self.kernel.reporter.flush();
            kill_process(getpid(), Signal::KILL).map_err(std::io::Error::from)?;
        }
        Ok(())
    }
}

/// Plans the protocol's first tick from this time on, if it has any.
fn plan_tick(kernel: &mut Kernel, from: Time) {
    if let Some(tick) = kernel.testbed.protocol.traits().tick {
        let interval = tick.max(Duration::seconds(1)).0;
        kernel.push(
            Time(from.0.next_multiple_of(interval)),
            AttemptId::UPKEEP.transaction,
            Job::Tick,
        );
    }
}
