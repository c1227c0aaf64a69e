//! Keeps a run to its scripted order of events.
//!
//! Each event comes at its own time if that is still ahead, and otherwise just after the one before it. All else waits.
//! So a time-out that the order has ring early rings when it is due, and it is the messages that are late. A turn that
//! names nothing that is pending is passed over.

use commitlab_actor::host::{ActorId, Cue};

use super::actors::Reason;
use super::agenda::{Entry, Job};
use super::simulation::Simulation;
use super::transactions::TransactionKey;
use crate::model::{Duration, Fate, NodeId, Observer, Time};
use crate::world::MessagePattern;
use crate::world::order::{ActorPattern, Alarm, Crash, Turn};

/// The least time between two turns.
const GAP: Duration = Duration::millis(20);
/// The least time before a node comes back.
const ABSENCE: Duration = Duration::millis(500);

pub struct Director<'a> {
    /// Those that are left, of so many in all.
    turns: &'a [Turn],
    count: usize,
    /// The clocks that are to be set at the next turn.
    clocks: Vec<(NodeId, Time)>,
    /// The transactions that it keeps from settling, as a later turn may crash one of their nodes.
    kept: Vec<TransactionKey>,
    /// The nodes that it has crashed or disconnected.
    struck: Vec<NodeId>,
}

/// What a turn comes to.
enum Act {
    Job(Entry),
    /// The alarm at this place among the actor's.
    Alarm(ActorId, usize),
    AtNode,
}

fn parked<'a>(run: &'a mut Simulation) -> &'a mut Vec<Entry> {
    run.kernel.agenda.parked.get_or_insert_default()
}

/// Whether a job needs no turn: it is the world's, or the end of a message of which nobody will hear.
fn comes_by_itself(run: &mut Simulation, job: Job) -> bool {
    match job {
        Job::Deliver(subject) => {
            let world = &run.kernel.world;
            let flight = run.network.flight(subject.message);
            match flight.fate {
                Some(Fate::Disconnected) => {
                    flight.watcher.is_none() || flight.has_sender_crashed(world)
                }
                Some(_) => true,
                None => flight.has_receiver_crashed(world),
            }
        }
        Job::Ring(_) | Job::Arrive => false,
        _ => true,
    }
}

/// The first that is due of the jobs that need no turn.
fn next_by_itself(run: &mut Simulation) -> Option<Entry> {
    let mut entries = parked(run).clone();
    entries.retain(|entry| comes_by_itself(run, entry.job));
    entries.into_iter().min_by_key(|entry| entry.time)
}

/// Of a message and its duplicate, that whose sender is not watching goes first.
fn find_message(run: &mut Simulation, pattern: &MessagePattern) -> Option<Entry> {
    let mut found = None;
    for entry in parked(run).clone() {
        let Job::Deliver(subject) = entry.job else {
            continue;
        };
        let flight = run.network.flight(subject.message);
        let is_watched = flight.watcher.is_some();
        if pattern.matches(&flight.name) && !comes_by_itself(run, entry.job) {
            if !is_watched {
                return Some(entry);
            }
            found = found.or(Some(entry));
        }
    }
    found
}

fn find_alarm(run: &mut Simulation, pattern: &ActorPattern, wanted: &Alarm) -> Option<(Time, Act)> {
    let kernel = &mut run.kernel;
    for actor in kernel.actors.at_node(pattern.node) {
        let entry = &kernel.actors[actor];
        if !pattern.matches(entry.attempt, entry.address) {
            continue;
        }
        for (place, alarm) in entry.alarms.clone().into_iter().enumerate() {
            let is_it = match (wanted, alarm.reason) {
                (Alarm::Finish | Alarm::Fail, Reason::Executed(_))
                | (Alarm::GiveUp, Reason::LockTimeout(_))
                | (Alarm::Notice, Reason::Notice) => true,
                (Alarm::Timer { name, .. }, Reason::Timer(id)) => {
                    kernel.actors.timer(id).0 == name && alarm.time != Time::NEVER
                }
                (Alarm::Link, Reason::Link(peer)) => kernel.link_down_until(actor, peer).is_none(),
                (Alarm::Link, Reason::Presence) => kernel.presence(actor).up,
                _ => false,
            };
            if is_it {
                let has_time = !matches!(wanted, Alarm::Link | Alarm::Notice);
                let time = if has_time { alarm.time } else { Time::ZERO };
                return Some((time, Act::Alarm(actor, place)));
            }
        }
    }
    None
}

/// What a turn is to do, and when that is due.
fn find(run: &mut Simulation, turn: &Turn) -> Option<(Time, Act)> {
    let entry = match turn {
        Turn::Submit => *parked(run)
            .iter()
            .find(|entry| matches!(entry.job, Job::Arrive))?,
        Turn::Deliver(pattern) => find_message(run, pattern)?,
        Turn::Alarm(pattern, alarm) => return find_alarm(run, pattern, alarm),
        Turn::Restart(node)
            if run.kernel.world.liveness[*node].is_up
                || run.kernel.world.liveness[*node].is_lost =>
        {
            return None;
        }
        Turn::Restart(_) | Turn::Reconnect(_) => {
            return Some((run.kernel.now() + ABSENCE, Act::AtNode));
        }
        _ => return Some((Time::ZERO, Act::AtNode)),
    };
    Some((entry.time, Act::Job(entry)))
}

fn perform(run: &mut Simulation, entry: Entry) -> Option<(ActorId, Cue)> {
    parked(run).retain(|other| other.serial != entry.serial);
    run.perform_now(entry)
}

fn crash(run: &mut Simulation, crash: Crash) {
    for actor in run.kernel.actors.at_node(crash.node) {
        let until = &mut run.kernel.actors[actor].unfinished_until;
        if *until != Time::ZERO && *until != Time::NEVER {
            // An end record stands until the crash in either case.
            *until = if crash.loses_ends {
                Time(u64::MAX - 1)
            } else {
                Time::ZERO
            };
        }
    }
    let job = run.failures.add(crash);
    if crash.after_steps == 0 {
        run.strike(job);
    }
}

fn restart(run: &mut Simulation, node: NodeId) {
    run.kernel.world.liveness[node].down_until = run.kernel.now();
    run.failures.restart(&mut run.kernel, node);
}

fn switch_link(run: &mut Simulation, node: NodeId, is_on: bool) {
    run.kernel.world.connectivity.switch(node, is_on);
    run.kernel.record_link(node);
    if is_on {
        return;
    }
    for entry in parked(run).clone() {
        if let Job::Deliver(subject) = entry.job
            && !comes_by_itself(run, entry.job)
        {
            let flight = run.network.flight(subject.message);
            if [flight.name.from.node, flight.name.to.node].contains(&node) {
                flight.fate = Some(Fate::Disconnected);
            }
        }
    }
}

impl<'a> Director<'a> {
    pub fn new(turns: &'a [Turn]) -> Option<Self> {
        (!turns.is_empty()).then_some(Self {
            turns,
            count: turns.len(),
            clocks: Vec::new(),
            kept: Vec::new(),
            struck: Vec::new(),
        })
    }

    pub fn is_done(&self) -> bool {
        self.turns.is_empty()
    }

    /// Takes the next turn, or a job that comes by itself before that.
    pub fn advance(
        &mut self,
        run: &mut Simulation,
        observer: &mut dyn Observer,
    ) -> Option<(ActorId, Cue)> {
        let (turn, rest) = self.turns.split_first()?;
        if let Turn::Clock(node, reading) = *turn {
            self.clocks.push((node, reading));
            self.turns = rest;
            return None;
        }
        let Some((due, act)) = find(run, turn) else {
            observer.note_idle_turn(self.count - rest.len());
            self.turns = rest;
            return None;
        };
        let now = run.kernel.now();
        let takes_no_time = matches!(
            turn,
            Turn::Submit
                | Turn::Crash(Crash {
                    after_steps: 1..,
                    ..
                })
        );
        let time = due.max(if takes_no_time { now } else { now + GAP });
        if let Some(entry) = next_by_itself(run).filter(|entry| entry.time < time) {
            run.kernel.agenda.now = entry.time.max(now);
            return perform(run, entry);
        }

        self.turns = rest;
        run.kernel.agenda.now = time;
        for (node, reading) in self.clocks.drain(..) {
            run.clocks.set(node, time, reading);
        }
        match act {
            Act::Job(entry) => {
                let activation = perform(run, entry);
                self.keep_transactions(run);
                activation
            }
            Act::Alarm(actor, place) => {
                let serial = run.kernel.actors[actor].alarms[place].booking.serial;
                run.sites.scripted_failure = Some(matches!(turn, Turn::Alarm(_, Alarm::Fail)));
                let cue = run.ring(actor, serial);
                run.sites.scripted_failure = None;
                Some((actor, cue?))
            }
            Act::AtNode => {
                self.struck.extend(turn.nodes());
                match *turn {
                    Turn::Crash(own) => crash(run, own),
                    Turn::Restart(node) => restart(run, node),
                    Turn::Disconnect(node) => switch_link(run, node, false),
                    Turn::Reconnect(node) => switch_link(run, node, true),
                    _ => {}
                }
                None
            }
        }
    }

    fn keep_transactions(&mut self, run: &mut Simulation) {
        let transactions = &mut run.kernel.transactions;
        let keys = Vec::from_iter(
            transactions
                .all()
                .filter_map(|live| transactions.find(live.id)),
        );
        for key in keys {
            if !self.kept.contains(&key) {
                transactions.hold(key);
                self.kept.push(key);
            }
        }
    }

    /// Brings back the nodes that it has struck, and leaves the run to itself.
    pub fn leave(self, run: &mut Simulation) {
        let now = run.kernel.now();
        let world = &mut run.kernel.world;
        let mut is_away = |node: &NodeId| {
            let liveness = world.liveness[*node];
            let is_there = liveness.is_up && world.connectivity.online(*node, now).up;
            !is_there && !liveness.is_lost
        };
        if self.struck.iter().any(&mut is_away) {
            run.kernel.agenda.now = now + ABSENCE;
        }
        for node in self.struck {
            restart(run, node);
            switch_link(run, node, true);
        }
        run.kernel.agenda.unpark(GAP);
        run.kernel.recheck_links();
        for key in self.kept {
            run.kernel.transactions.release(key);
        }
    }
}
