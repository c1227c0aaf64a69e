//! Nodes that go down, come back, or are lost for good.

use std::any::Any;

use commitlab_actor::host::{Start, Store};
use rustc_hash::FxHashMap;

use super::actors::Reason;
use super::agenda::Job;
use super::kernel::Kernel;
use super::sites::Sites;
use crate::model::random::Key;
use crate::model::{Arrange, Duration, Event, NodeId, Time};
use crate::world::order::Crash;
use crate::world::{Alternating, Fault, Trigger, WorldSettings};

/// What a node keeps besides its actors and its database, and how far it has got.
#[derive(Default)]
struct Machine {
    memory: Vec<Box<dyn Any>>,
    disk: Vec<Box<dyn Any>>,
    restarted: Option<Time>,
    /// When it is up and down, if it crashes at random.
    uptime: Option<Alternating>,
    /// The steps that it has taken, which a scripted fault may be waiting for.
    steps: u32,
}

/// A scripted crash, or with no duration, a loss.
#[derive(Clone, Copy)]
struct Scripted {
    node: NodeId,
    trigger: Trigger,
    duration: Option<Duration>,
    has_struck: bool,
}

pub struct Failures {
    /// Only those that anything has happened to.
    machines: FxHashMap<NodeId, Machine>,
    script: Vec<Scripted>,
    /// The nodes that will be lost at random, and when.
    losses: FxHashMap<NodeId, Time>,
    /// Whether any node will ever crash or be lost.
    pub can_happen: bool,
}

impl Failures {
    pub fn new(world: &WorldSettings, luck: Key) -> Self {
        let mut failures = Self {
            machines: FxHashMap::default(),
            script: Vec::new(),
            losses: FxHashMap::default(),
            can_happen: false,
        };
        for node in world.nodes.all() {
            if let Some(uptime) = world.faults.uptime(node, luck) {
                failures.machine(node).uptime = Some(uptime);
            }
            if let Some(time) = world.faults.loss_time(node, luck) {
                failures.losses.insert(node, time);
            }
        }
        for fault in &world.script {
            let (node, trigger, duration) = match *fault {
                Fault::Crash {
                    node,
                    trigger,
                    duration,
                } => (node, trigger, Some(duration)),
                Fault::Lose { node, trigger } => (node, trigger, None),
                _ => continue,
            };
            failures.script.push(Scripted {
                node,
                trigger,
                duration,
                has_struck: false,
            });
        }
        // So far the only machines are those that crash at random.
        failures.can_happen = !failures.machines.is_empty()
            || !failures.script.is_empty()
            || !world.order().is_empty()
            || !failures.losses.is_empty();
        failures
    }

    /// Whether a scripted fault may be waiting for some node's step.
    pub fn is_scripted(&self) -> bool {
        !self.script.is_empty()
    }

    /// Whether chance or the script may yet crash a node.
    pub fn may_crash(&self, node: NodeId) -> bool {
        let is_to_come =
            |own: &Scripted| own.node == node && own.duration.is_some() && !own.has_struck;
        self.machines
            .get(&node)
            .is_some_and(|own| own.uptime.is_some())
            || self.script.iter().any(is_to_come)
    }

    fn machine(&mut self, node: NodeId) -> &mut Machine {
        self.machines.entry(node).or_default()
    }

    pub fn store(&mut self, node: NodeId, store: Store) -> &mut Vec<Box<dyn Any>> {
        let machine = self.machine(node);
        match store {
            Store::Memory => &mut machine.memory,
            Store::Disk => &mut machine.disk,
        }
    }

    pub fn restarted(&self, node: NodeId) -> Option<Time> {
        self.machines.get(&node)?.restarted
    }

    /// Schedules the first random, and all the timed, crashes and losses.
    pub fn plan(&mut self, kernel: &mut Kernel, sites: &mut Sites) {
        if !self.can_happen {
            return;
        }
        for node in kernel.world.settings.nodes.all() {
            self.turn_uptime(kernel, sites, node);
            if let Some(time) = self.losses.get(&node) {
                kernel.agenda.push(*time, Job::Lose(node));
            }
        }
        for (index, scripted) in (0..).zip(&self.script) {
            // One that waits for a step within an instant strikes just after it, if that step never comes.
            let time = match scripted.trigger {
                Trigger::At(time) => time,
                Trigger::During(time, _) => time + Duration(1),
                Trigger::Step(_) => continue,
            };
            kernel.agenda.push(time, Job::Strike(index));
        }
    }

    /// The node that a job will crash or lose, if any.
    pub fn victim(&self, job: Job, now: Time) -> Option<NodeId> {
        match job {
            Job::TurnUptime(node) => {
                let mut uptime = self.machines.get(&node)?.uptime.clone()?;
                uptime.advance(now);
                (!uptime.up).then_some(node)
            }
            Job::Lose(node) => Some(node),
            Job::Strike(index) => {
                let scripted = &self.script[index as usize];
                (!scripted.has_struck).then_some(scripted.node)
            }
            _ => None,
        }
    }

    pub fn perform(&mut self, kernel: &mut Kernel, sites: &mut Sites, job: Job) {
        match job {
            Job::TurnUptime(node) => self.turn_uptime(kernel, sites, node),
            Job::Restart(node) if kernel.world.liveness[node].down_until <= kernel.now() => {
                self.restart(kernel, node)
            }
            Job::Lose(node) => self.lose(kernel, sites, node),
            Job::Strike(index) => self.strike(kernel, sites, index as usize),
            _ => {}
        }
    }

    fn turn_uptime(&mut self, kernel: &mut Kernel, sites: &mut Sites, node: NodeId) {
        let Some(Machine {
            uptime: Some(uptime),
            ..
        }) = self.machines.get_mut(&node)
        else {
            return;
        };
        uptime.advance(kernel.now());
        let until = uptime.until;
        if !uptime.up {
            self.crash(kernel, sites, node, until);
        }
        kernel.agenda.push(until, Job::TurnUptime(node));
    }

    /// Adds the crash or the loss of a scripted order, and returns the job that strikes with it. The node stays down
    /// until it is told to restart.
    pub fn add(&mut self, crash: Crash) -> Job {
        let step = self
            .machine(crash.node)
            .steps
            .saturating_add(crash.after_steps);
        self.script.push(Scripted {
            node: crash.node,
            trigger: Trigger::Step(step),
            duration: (!crash.is_loss).then_some(Duration::FOREVER),
            has_struck: false,
        });
        Job::Strike(self.script.len() as u32 - 1)
    }

    /// A scripted crash or loss strikes once.
    fn strike(&mut self, kernel: &mut Kernel, sites: &mut Sites, index: usize) {
        let Scripted {
            node,
            duration,
            has_struck,
            ..
        } = self.script[index];
        if has_struck {
            return;
        }
        self.script[index].has_struck = true;
        match duration {
            Some(duration) => self.crash(kernel, sites, node, kernel.now() + duration),
            None => self.lose(kernel, sites, node),
        }
    }

    /// Counts one step of a node, and gives the jobs of the scripted faults that have waited for it.
    pub fn count_step(&mut self, kernel: &mut Kernel, node: NodeId) -> Vec<Job> {
        let machine = self.machine(node);
        machine.steps += 1;
        let number = machine.steps;
        if kernel.recorder.wants_steps {
            kernel.record(Event::Step { node, number });
        }
        let mut due = Vec::new();
        let triggers = [Trigger::Step(number), Trigger::During(kernel.now(), number)];
        for (index, scripted) in (0..).zip(&self.script) {
            if scripted.node == node
                && triggers.contains(&scripted.trigger)
                && !kernel.world.is_healed
            {
                due.push(Job::Strike(index));
            }
        }
        due
    }

    fn crash(&mut self, kernel: &mut Kernel, sites: &mut Sites, node: NodeId, until: Time) {
        #[cfg(test)]
        if crate::model::reprieve::spares_crash(node, kernel.now()) {
            return;
        }
        if kernel.world.liveness[node].is_up {
            kernel.record(Event::Crash { node });
            self.wipe(kernel, sites, node);
        }
        let down_until = &mut kernel.world.liveness[node].down_until;
        *down_until = until.max(*down_until);
        kernel.agenda.push(until, Job::Restart(node));
    }

    fn lose(&mut self, kernel: &mut Kernel, sites: &mut Sites, node: NodeId) {
        if !kernel.world.liveness[node].is_lost {
            kernel.world.liveness[node].is_lost = true;
            kernel.record(Event::Loss { node });
            self.wipe(kernel, sites, node);
        }
    }

    /// Drops all that is volatile at a node. Whoever will recover there keeps its transaction alive meanwhile.
    fn wipe(&mut self, kernel: &mut Kernel, sites: &mut Sites, node: NodeId) {
        kernel.world.connectivity.set_down(node, true);
        let liveness = &mut kernel.world.liveness[node];
        liveness.is_up = false;
        liveness.epoch += 1;
        let will_return = !liveness.is_lost;
        self.machine(node).memory.clear();
        let actors = kernel.actors.at_node(node);
        for &actor in &actors {
            let transaction = kernel.actors[actor].transaction;
            // The hold makes the engine look again at a transaction whose last open work goes with this crash.
            kernel.transactions.hold(transaction);
            kernel.cancel_alarms(actor, |_| true);
            let entry = &mut kernel.actors[actor];
            if entry.start == Start::Running {
                entry.start = Start::AfterCrash;
            }
            if will_return && kernel.agenda.now < entry.unfinished_until {
                entry.unfinished_until = Time::NEVER;
                kernel.set_alarm(actor, Reason::Recover, Time::NEVER);
            }
            kernel.transactions.release(transaction);
        }
        sites.crash(kernel, node, &actors);
    }

    pub fn restart(&mut self, kernel: &mut Kernel, node: NodeId) {
        let liveness = &mut kernel.world.liveness[node];
        if liveness.is_up || liveness.is_lost {
            return;
        }
        liveness.is_up = true;
        liveness.epoch += 1;
        self.machine(node).restarted = Some(kernel.now());
        kernel.world.connectivity.set_down(node, false);
        kernel.record(Event::Recover { node });
        let mut recovering = kernel.actors.at_node(node);
        recovering.retain(|actor| kernel.actors[*actor].awaits(Reason::Recover));
        recovering
            .arrange_by_key(|actor| (kernel.actors[*actor].attempt, kernel.actors[*actor].address));
        for actor in recovering {
            kernel.set_alarm_at_once(actor, Reason::Recover);
        }
    }
}
