//! Follows each transaction from its submission to the end of measurement.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::catalog::{Measures, PERCENTILES};
use super::clean_commits::Commits;
use super::exposures::Exposures;
use super::locals::Locals;
use super::locks::{Holding, LockTimes};
use super::sample::Sample;
use super::status::{Progress, Status};
use super::throughput::{Load, Mark, Throughput};
use super::traffic::{Cost, Traffic};
use super::usage::Usage;
use crate::model::{
    Atomicity, AttemptId, Cause, Durability, Duration, Event, FIRST_LOCAL, MessageName, NodeId,
    Outcome, Time, Transaction, TransactionId, UPKEEP, Undo, Window, WorkId,
};

/// A measured transaction that has not settled.
struct Live {
    submitted: Time,
    /// The initiator, until it has learnt of a commit.
    waiting: Option<NodeId>,
    progress: Progress,
    /// When the last node so far committed.
    finished: Time,
    holdings: SmallVec<[Holding; 6]>,
    /// The first alternative that it ran.
    alternative: Option<&'static str>,
    /// Its fragments that have committed ahead of their vote.
    early_commits: Vec<WorkId>,
}

impl Live {
    #[inline]
    fn holding(&mut self, work: WorkId) -> Option<&mut Holding> {
        self.holdings.iter_mut().find(|holding| holding.is_of(work))
    }
}

#[derive(Default)]
pub struct Meter {
    warmup: Time,
    /// Transactions are numbered in order, so all from this one on came after the warm-up.
    first_measured: Option<TransactionId>,
    /// When measurement ended.
    stopped: Option<Time>,
    live: Window<Live>,
    lost: FxHashMap<NodeId, Time>,

    submitted: u64,
    committed: u64,
    commits: Commits,
    cancelled: BTreeMap<Cause, u64>,
    open: u64,
    in_doubt: u64,
    aborted: BTreeMap<Cause, u64>,
    resubmissions: u64,
    throughput: Throughput,
    locks: LockTimes,
    execution: Sample,
    response: Sample,
    locals: Locals,
    traffic: Traffic,
    final_states: BTreeMap<Cause, u64>,
    compensations: u64,
    /// Only where fragments can commit early.
    exposures: Option<Exposures>,
    refused_compensations: u64,
    failed_compensations: u64,
    forced_writes: u64,
    resends: u64,
    usage: Usage,
}

impl Meter {
    pub fn new(warmup: Time, atomicity: Atomicity) -> Self {
        let exposures = (atomicity == Atomicity::Semantic).then(Exposures::default);
        Self {
            warmup,
            exposures,
            ..Self::default()
        }
        .under(Load::default())
    }

    /// Tells it how the transactions arrive, which throughput depends on.
    pub fn under(self, load: Load) -> Self {
        Self {
            throughput: Throughput::new(load, self.warmup),
            ..self
        }
    }

    /// Whether it follows more transactions than stay in the processor's cache.
    pub fn is_crowded(&self) -> bool {
        self.live.is_crowded()
    }

    #[inline]
    pub fn prefetch(&self, transaction: TransactionId) {
        self.live.prefetch(transaction);
    }

    fn mark(&self, time: Time) -> Mark {
        Mark {
            time,
            local_commits: self.locals.committed,
        }
    }

    #[inline]
    fn measures(&self, attempt: AttemptId) -> bool {
        self.first_measured.is_some_and(|first| {
            (first..FIRST_LOCAL).contains(&attempt.transaction) || attempt == UPKEEP
        })
    }

    #[inline(always)]
    pub fn observe(&mut self, time: Time, event: &Event) {
        if self.stopped.is_some() {
            return;
        }
        if let Some(exposures) = &mut self.exposures {
            exposures.observe(event, |work| {
                self.live.get(work.attempt.transaction).is_some()
            });
        }
        match *event {
            Event::Send {
                ref message,
                wireless,
                bytes,
                battery,
                price,
                ..
            } if self.measures(message.attempt) => {
                self.count_message(message, wireless, bytes, Cost { battery, price })
            }
            Event::Resend { .. } => self.count_resend(event),
            Event::Local { work, .. }
            | Event::LocalCommit { work }
            | Event::Rollback { work, .. }
                if work.is_local() && time >= self.warmup =>
            {
                self.locals.observe(time, event)
            }
            Event::Submit {
                attempt,
                ref content,
            } => self.submit(time, attempt, content),
            Event::Launch {
                attempt,
                alternative,
            } => {
                if let Some(live) = self.live.get_mut(attempt.transaction)
                    && live.alternative.is_none()
                {
                    live.alternative = Some(alternative);
                    self.traffic.start(alternative);
                }
            }
            Event::Cancel { attempt, cause } => {
                if let Some(live) = self.live.get_mut(attempt.transaction) {
                    live.progress.note(attempt, Status::Cancelled(cause));
                }
            }
            Event::Lock { work } => {
                if let Some(live) = self.live.get_mut(work.attempt.transaction) {
                    live.holdings.push(Holding::new(work, time));
                }
            }
            Event::Unlock { work } => {
                if let Some(live) = self.live.get_mut(work.attempt.transaction)
                    && let Some(holding) = live.holding(work)
                {
                    self.locks.unlock(holding, time);
                }
            }
            Event::Vote { work, yes: true } => self.vote(time, work),
            Event::Decide {
                attempt,
                node,
                outcome,
                cause,
            } => self.decide(time, attempt, node, outcome, cause),
            Event::LocalCommit { work } => {
                if self.measures(work.attempt) {
                    self.forced_writes += 1;
                    self.compensations += u64::from(work.compensating);
                }
                self.conclude(work, time, true);
            }
            Event::Unforced { work } => {
                self.forced_writes -= u64::from(self.measures(work.attempt))
            }
            Event::Rollback { work, reason } => self.roll_back(time, work, reason),
            Event::Force { attempt, .. } => self.forced_writes += u64::from(self.measures(attempt)),
            Event::Prepare {
                work,
                durability: Durability::Forced,
            }
            | Event::Salvage { work, .. } => {
                self.forced_writes += u64::from(self.measures(work.attempt));
            }
            Event::Spent {
                node,
                on,
                since_us,
                servers,
                ..
            } => self
                .usage
                .spend(node, on, servers, since_us.max(self.warmup), time),
            Event::WriteOff { work } => {
                self.failed_compensations += u64::from(self.measures(work.attempt))
            }
            Event::Loss { node } => {
                self.lost.insert(node, time);
            }
            Event::Quiet { attempt } => {
                self.throughput.leave(attempt.transaction, time);
            }
            Event::Settled { transaction } => {
                self.throughput.leave(transaction, time);
                self.close(transaction, time, true);
            }
            Event::Heal => self.stop(time),
            _ => {}
        }
    }

    #[inline(always)]
    fn count_message(&mut self, message: &MessageName, wireless: bool, bytes: u32, cost: Cost) {
        self.traffic.count(&message.kind, wireless, bytes, cost);
        if self.traffic.has_alternatives() {
            self.charge_alternative(message.attempt.transaction, cost);
        }
    }

    #[inline(never)]
    fn count_resend(&mut self, event: &Event) {
        if let Event::Resend {
            ref message,
            wireless,
            bytes,
            battery,
            price,
            ..
        } = *event
            && self.measures(message.attempt)
        {
            self.resends += 1;
            self.count_message(message, wireless, bytes, Cost { battery, price });
        }
    }

    fn charge_alternative(&mut self, transaction: TransactionId, cost: Cost) {
        if let Some(live) = self.live.get(transaction)
            && let Some(alternative) = live.alternative
        {
            self.traffic.charge(alternative, cost);
        }
    }

    fn roll_back(&mut self, time: Time, work: WorkId, reason: Undo) {
        if reason == Undo::Floor && work.compensating {
            self.refused_compensations += u64::from(self.measures(work.attempt));
        }
        match reason {
            // A site that owes a redo admits nobody, which counts as holding the locks.
            Undo::Redoable => {}
            Undo::Withdrawn => {
                if let Some(live) = self.live.get_mut(work.attempt.transaction) {
                    live.holdings.retain(|holding| !holding.is_of(work));
                }
            }
            _ => self.conclude(work, time, false),
        }
    }

    #[cold]
    fn stop(&mut self, time: Time) {
        for transaction in self.live.ids() {
            self.close(transaction, time, false);
        }
        self.throughput.stop(self.mark(time));
        self.stopped = Some(time);
    }

    fn vote(&mut self, time: Time, work: WorkId) {
        let Some(live) = self.live.get_mut(work.attempt.transaction) else {
            return;
        };
        if let Some(holding) = live.holding(work) {
            holding.vote(time);
        } else if let Some(index) = live.early_commits.iter().position(|early| *early == work) {
            // It has let go of everything, and waits for nobody.
            live.early_commits.swap_remove(index);
            self.locks.blocking.add(Duration::ZERO);
        }
    }

    fn submit(&mut self, time: Time, attempt: AttemptId, content: &Transaction) {
        if attempt.attempt == 1 {
            self.throughput.arrive(attempt.transaction, self.mark(time));
        }
        if let Some(live) = self.live.get_mut(attempt.transaction) {
            self.resubmissions += 1;
            live.progress.resubmit(attempt);
        } else if attempt.attempt == 1 && time >= self.warmup {
            self.first_measured.get_or_insert(attempt.transaction);
            self.submitted += 1;
            self.usage.arrive(time);

            let live = Live {
                submitted: time,
                waiting: Some(content.initiator),
                progress: Progress::SUBMITTED,
                finished: time,
                holdings: SmallVec::with_capacity(content.fragments.len()),
                alternative: None,
                early_commits: Vec::new(),
            };
            self.live.push(attempt.transaction, Box::new(live));
        }
    }

    fn decide(
        &mut self,
        time: Time,
        attempt: AttemptId,
        node: NodeId,
        outcome: Outcome,
        cause: Option<Cause>,
    ) {
        self.throughput.decide(attempt, outcome, time);
        let Some(live) = self.live.get_mut(attempt.transaction) else {
            return;
        };
        if outcome == Outcome::Commit && live.waiting == Some(node) {
            live.waiting = None;
            self.response.add(time - live.submitted);
        }
        let counts = live.progress.note(attempt, Status::decided(outcome, cause));
        if counts && outcome == Outcome::Commit {
            live.finished = time;
            self.throughput.note_measured_commit(self.mark(time));
        }
    }

    fn conclude(&mut self, work: WorkId, time: Time, committed: bool) {
        let Some(live) = self.live.get_mut(work.attempt.transaction) else {
            return;
        };
        if committed && !work.compensating {
            live.finished = time;
            if self.exposures.is_some()
                && !work.site.is_mobile()
                && live.progress.status == Status::Open
            {
                live.early_commits.push(work);
            }
        }
        if let Some(index) = live.holdings.iter().position(|holding| holding.is_of(work)) {
            self.locks.conclude(live.holdings.swap_remove(index), time);
        }
    }

    fn close(&mut self, transaction: TransactionId, time: Time, settled: bool) {
        let Some(mut live) = self.live.remove(transaction) else {
            return;
        };
        if settled {
            live.progress.settle();
        }
        let mut in_doubt = false;
        for holding in live.holdings.drain(..) {
            let lost = self.lost.get(&holding.work.site).copied();
            in_doubt |= holding.has_voted() && lost.is_none();
            self.locks.conclude(holding, lost.unwrap_or(time));
        }
        self.in_doubt += u64::from(in_doubt);
        match live.progress.status {
            Status::Committed(state) => {
                if let Some(state) = state {
                    *self.final_states.entry(state).or_default() += 1;
                }
                self.committed += 1;
                self.commits.add(transaction);
                self.execution.add(live.finished - live.submitted);
            }
            Status::Aborted(cause) => *self.aborted.entry(cause).or_default() += 1,
            Status::Open => self.open += 1,
            Status::Cancelled(cause) => *self.cancelled.entry(cause).or_default() += 1,
        }
    }

    /// Each time metric, with its values so far.
    pub fn times(&self) -> Vec<(&'static str, &Sample)> {
        vec![
            ("blocking_time", &self.locks.blocking),
            ("lock_time", &self.locks.fixed),
            ("mobile_lock_time", &self.locks.mobile),
            ("execution_time", &self.execution),
            ("response_time", &self.response),
            ("local_response_time", &self.locals.response),
        ]
    }

    /// `is_cut_off` says that the run used up its event budget or its memory. `faulted` are the transactions in which the
    /// checker has found anything wrong.
    pub fn into_measures(self, is_cut_off: bool, faulted: &BTreeSet<TransactionId>) -> Measures {
        let mut measures = Measures::new();
        if self.submitted == 0 {
            return measures;
        }
        let mut each = |name: &str, count: u64| {
            measures.insert(name.into(), count as f64 / self.submitted as f64)
        };
        each("commit_rate", self.committed);
        each("abort_rate", self.aborted.values().sum());
        each("cancel_rate", self.cancelled.values().sum());
        each("open_rate", self.open);
        each("in_doubt_rate", self.in_doubt);
        each("resubmissions", self.resubmissions);
        each("forced_writes", self.forced_writes);
        each("compensations", self.compensations);
        each(
            "exposed_reads",
            self.exposures
                .as_ref()
                .map_or(0, |exposures| exposures.count),
        );
        let exposures = self.exposures.as_ref();
        let dirty = exposures.map_or(Vec::new(), |own| own.dirty_commits.transactions());
        each("dirty_commit_rate", dirty.len() as u64);
        let mut unclean = faulted.clone();
        unclean.extend(dirty);
        each(
            "clean_commit_rate",
            self.committed - self.commits.among(&unclean),
        );
        each("refused_compensations", self.refused_compensations);
        each("failed_compensations", self.failed_compensations);
        each("resends", self.resends);
        let started = self.submitted - self.cancelled.values().sum::<u64>();
        each("start_rate", started);
        for (whole, parts) in [
            ("commit_rate", &self.final_states),
            ("abort_rate", &self.aborted),
            ("cancel_rate", &self.cancelled),
        ] {
            for (cause, count) in parts {
                each(&format!("{whole}.{}", cause.0), *count);
            }
        }
        self.traffic.report(self.submitted, started, &mut measures);
        let measured = self.stopped.unwrap_or_default() - self.warmup;
        let is_open = is_cut_off || !self.throughput.has_clients();
        let worked_off = self.usage.report(measured, is_open, &mut measures);
        if let Some(rate) = self.throughput.global(self.committed, worked_off) {
            measures.insert("throughput".into(), rate);
        }
        if self.locals.any
            && let Some(rate) = self.throughput.local()
        {
            measures.insert("local_throughput".into(), rate);
        }
        for (name, sample) in self.times() {
            if let Some(mean) = sample.mean() {
                measures.insert(name.into(), mean);
            }
            for (percent, suffix, _) in PERCENTILES {
                if let Some(value) = sample.percentile(percent) {
                    measures.insert(format!("{name}{suffix}"), value);
                }
            }
        }
        measures
    }
}
