//! What every part of a node works on: its time, its agenda, its actors' alarms, its log and its reports.

use std::collections::{BTreeMap, HashMap};

use commitlab_actor::host::{ActorId, Awaited};
use commitlab_actor::{
    Address, AttemptId, Duration, NodeId, NodeKind, Submission, Time, TransactionId,
};
use commitlab_core::hosting::{Conditions, Outlook, Overhead, Testbed};
use commitlab_core::model::{Activity, Event};

use super::actors::{ActorEntries, Identity, Reason};
use super::log::{Entry, Log};
use super::reporter::Reporter;
use super::sockets::Packet;
use crate::clock::{self, Clock, Stamp};
use crate::failure::Halt;
use crate::orders::{Begin, Proof, Report, Serial, Setup};

/// A job's place on the agenda. Those of one time keep their order.
pub type Slot = (Time, u64);

pub enum Job {
    Submit(AttemptId, Submission),
    Ring(ActorId, Reason),
    /// A message from another node, with how much longer than its imposed delay it had taken when it arrived.
    Deliver(Box<Packet>, Duration),
    DeliverWithin {
        from: Address,
        to: Identity,
        body: Vec<u8>,
    },
    ReturnToSender {
        sender: ActorId,
        to: Address,
        body: Vec<u8>,
    },
    Resend(NodeId, Serial),
    /// It only keeps its transaction busy until then.
    Keep,
    Tick,
}

pub struct Kernel<'a> {
    pub node: NodeId,
    pub testbed: &'a Testbed,
    pub conditions: Conditions<'a>,
    pub reporter: &'a Reporter,
    pub log: Log,
    pub actors: ActorEntries,
    pub clock: Clock,
    pub stamp: Stamp,
    pub restarted: Option<Time>,
    pub margin: Duration,
    /// The end of the node's current or latest pause.
    resumption: Time,
    agenda: BTreeMap<Slot, (TransactionId, Job)>,
    jobs_so_far: u64,
    /// How many jobs each busy transaction has, the one at hand included.
    pending: HashMap<TransactionId, u32>,
    /// Those that have had none at some point of the job at hand.
    quiet: Vec<TransactionId>,
}

impl<'a> Kernel<'a> {
    pub fn new(
        node: NodeId,
        testbed: &'a Testbed,
        setup: &Setup,
        reporter: &'a Reporter,
        log: Log,
    ) -> Self {
        Self {
            node,
            testbed,
            conditions: testbed.conditions(),
            reporter,
            log,
            actors: ActorEntries::default(),
            clock: Clock::STOPPED,
            stamp: setup.past.stamp,
            restarted: None,
            margin: setup.margin,
            resumption: Time::ZERO,
            agenda: BTreeMap::new(),
            jobs_so_far: 0,
            pending: HashMap::new(),
            quiet: Vec::new(),
        }
    }

    pub fn begin(&mut self, begin: &Begin) {
        self.clock = begin.clock;
        self.restarted = begin.restarted;
        if let Some(restarted) = begin.restarted {
            self.stamp.follow(restarted);
        }
        for &(node, is_lost) in &begin.down {
            self.conditions.set_down(node, is_lost);
        }
        if begin.is_healed {
            self.conditions.heal();
        }
        self.read_clock();
        for actor in self.actors.unfinished() {
            self.set_alarm(actor, Reason::Recover, Time::ZERO);
        }
    }

    /// The clock is read at the start of a job and after each write. All between two readings happens at one time.
    pub fn read_clock(&mut self) {
        self.conditions.advance(self.clock.now());
        self.stamp.advance(self.now());
    }

    pub fn now(&self) -> Time {
        self.conditions.now()
    }

    pub fn report(&self, report: Report) {
        self.reporter.report(&report);
    }

    pub fn record(&self, event: Event) {
        self.report(Report::Event(self.stamp.time(), event));
    }

    /// Records that an attempt has spent the time up to now on one thing, unless that is no time at all.
    pub fn record_spent(&self, attempt: AttemptId, on: Activity, since: Time) {
        if since < self.stamp.time() {
            self.record(Event::Spent {
                attempt,
                node: self.node,
                on,
                since_us: since,
                servers: 0,
            });
        }
    }

    /// Makes a write whose events the history must have if, and only if, it has taken place. `forcer` is the attempt
    /// that waits for it, if it is forced.
    pub fn write(
        &mut self,
        events: Vec<Event>,
        proof: Proof,
        forcer: Option<AttemptId>,
        write: impl FnOnce(&mut Log) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let since = self.stamp.time();
        let began = clock::reading();
        self.report(Report::Writing {
            time: since,
            events,
            proof,
        });
        self.reporter.flush();
        write(&mut self.log)?;
        self.read_clock();
        if let Some(attempt) = forcer {
            let overhead = match self.node.kind() {
                NodeKind::Mobile => Overhead::MobileForce,
                NodeKind::Fixed => Overhead::ServerForce,
                _ => Overhead::StationForce,
            };
            let took = Duration((clock::reading() - began) as u64);
            self.report(Report::Overhead(overhead, self.clock.scaled(took)));
            self.record_spent(attempt, Activity::LogWrite, since);
        }
        self.report(Report::Written(self.stamp.time()));
        Ok(())
    }

    /// Like [`write`](Self::write), for one entry of the log.
    pub fn append(
        &mut self,
        entry: &Entry,
        events: Vec<Event>,
        forcer: Option<AttemptId>,
    ) -> Result<(), Halt> {
        let proof = Proof::Logged(self.log.next());
        self.write(events, proof, forcer, |log| {
            log.append(entry, forcer.is_some())
        })
    }

    pub fn push(&mut self, time: Time, transaction: TransactionId, job: Job) -> Slot {
        self.hold(transaction);
        self.jobs_so_far += 1;
        self.agenda
            .insert((time, self.jobs_so_far), (transaction, job));
        (time, self.jobs_so_far)
    }

    /// While the experiment has the node paused, its jobs wait.
    pub fn next_due(&mut self) -> Time {
        if let Some(until) = self.conditions.paused_until(self.node) {
            self.resumption = until;
        }
        let first = self.agenda.keys().next();
        first.map_or(Time::NEVER, |(time, _)| self.resumption.max(*time))
    }

    /// How late the node is for a job that was due then. A pause is the experiment's doing, and does not count.
    pub fn lateness(&self, due: Time) -> Duration {
        self.now() - due.max(self.resumption)
    }

    /// Has the history say so if a pause has held up an input that was due then.
    pub fn record_pause(&self, attempt: AttemptId, due: Time) {
        let since = due.max(self.restarted.unwrap_or_default());
        if since < self.resumption {
            self.record_spent(attempt, Activity::Pause, since);
        }
    }

    /// The time of the last job that is sure to come.
    pub fn last_due(&self) -> Time {
        let last = self.agenda.range(..(Time::NEVER, 0)).next_back();
        last.map_or(Time::ZERO, |((time, _), _)| *time)
    }

    /// The first job, with its time. Its transaction is to be [released](Self::release) once it is done.
    pub fn pop(&mut self) -> Option<(Time, TransactionId, Job)> {
        let ((time, _), (transaction, job)) = self.agenda.pop_first()?;
        if let Job::Ring(actor, reason) = job {
            self.actors[actor].alarms.retain(|(own, _)| *own != reason);
        }
        Some((time, transaction, job))
    }

    fn hold(&mut self, transaction: TransactionId) {
        let count = self.pending.entry(transaction).or_insert_with(|| {
            self.reporter.report(&Report::Busy(transaction));
            0
        });
        *count += 1;
    }

    pub fn release(&mut self, transaction: TransactionId) {
        let count = self.pending.get_mut(&transaction).expect("it is held");
        *count -= 1;
        if *count == 0 {
            self.quiet.push(transaction);
        }
    }

    /// Only here does a transaction become idle, so that the controller has heard of all that the job has sent.
    pub fn end_job(&mut self) {
        for transaction in std::mem::take(&mut self.quiet) {
            if self.pending.get(&transaction) == Some(&0) {
                self.pending.remove(&transaction);
                self.report(Report::Idle(transaction));
            }
        }
        self.reporter.flush();
    }

    /// Sets an alarm, in place of any with the same reason.
    pub fn set_alarm(&mut self, actor: ActorId, reason: Reason, time: Time) {
        self.cancel_alarms(actor, |own| own == reason);
        let slot = self.push(
            time,
            self.actors[actor].transaction(),
            Job::Ring(actor, reason),
        );
        self.actors[actor].alarms.push((reason, slot));
    }

    pub fn cancel_alarms(&mut self, actor: ActorId, is_cancelled: impl Fn(Reason) -> bool) {
        let alarms = &mut self.actors[actor].alarms;
        for (_, slot) in Vec::from_iter(alarms.extract_if(.., |(reason, _)| is_cancelled(*reason)))
        {
            self.agenda.remove(&slot);
            self.release(self.actors[actor].transaction());
        }
    }

    pub fn outlook(&mut self, actor: ActorId, awaited: Awaited) -> Outlook {
        self.conditions
            .outlook(self.node, self.actors[actor].identity.room, awaited)
    }

    pub fn wake_for(&mut self, actor: ActorId, awaited: Awaited) {
        let time = match self.outlook(actor, awaited) {
            Outlook::There => self.now(),
            Outlook::NotBefore(time) => time,
            Outlook::Hopeless => return,
        };
        self.set_alarm(actor, Reason::Awaited(awaited), time);
    }

    /// Has all who await such a thing look again now.
    pub fn recheck(&mut self, is_concerned: impl Fn(Awaited) -> bool) {
        let mut waiting = Vec::new();
        for (_, job) in self.agenda.values() {
            if let Job::Ring(actor, reason @ Reason::Awaited(awaited)) = *job
                && is_concerned(awaited)
            {
                waiting.push((actor, reason));
            }
        }
        for (actor, reason) in waiting {
            self.set_alarm(actor, reason, self.now());
        }
    }
}
