//! Follows each transaction from its submission to the end of measurement.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::exposures::Exposures;
use super::locals::Locals;
use super::sample::Sample;
use super::standing::{Course, Standing};
use super::throughput::{Load, Mark, Throughput};
use super::traffic::{Bill, Traffic};
use crate::model::{
    Atomicity, AttemptId, Cause, Durability, Duration, Event, FIRST_LOCAL, NodeId, Outcome, Time,
    TransactionId, UPKEEP, Undo, Window, WorkId,
};

/// The metrics of one replication, by name. One that is undefined is absent.
pub type Measures = BTreeMap<String, f64>;

/// Work that holds locks.
struct Holding {
    work: WorkId,
    locked: Option<Time>,
    voted: Option<Time>,
}

struct Tally {
    submitted: Time,
    /// The initiator, until it has learnt of a commit.
    waiting: Option<NodeId>,
    course: Course,
    /// When the last node so far committed.
    finished: Time,
    holdings: SmallVec<[Holding; 6]>,
    /// The first alternative that it ran.
    alternative: Option<&'static str>,
    /// Its fragments that have committed ahead of their vote.
    optimists: SmallVec<[WorkId; 1]>,
}

#[derive(Default)]
pub struct Meter {
    warmup: Time,
    /// Transactions are numbered in order, so all from this one on came after the warm-up.
    first_measured: Option<TransactionId>,
    stopped: bool,
    tallies: Window<Tally>,
    lost: FxHashMap<NodeId, Time>,

    submitted: u64,
    committed: u64,
    cancelled: BTreeMap<Cause, u64>,
    open: u64,
    in_doubt: u64,
    aborted: BTreeMap<Cause, u64>,
    resubmissions: u64,
    throughput: Throughput,
    blocking: Sample,
    fixed_locks: Sample,
    mobile_locks: Sample,
    execution: Sample,
    response: Sample,
    locals: Locals,
    traffic: Traffic,
    final_states: BTreeMap<Cause, u64>,
    compensations: u64,
    /// Only where fragments can commit early.
    exposures: Option<Exposures>,
    forced_writes: u64,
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

    fn mark(&self, time: Time) -> Mark {
        Mark {
            time,
            local_commits: self.locals.committed,
        }
    }

    fn measures(&self, attempt: AttemptId) -> bool {
        self.first_measured.is_some_and(|first| {
            (first..FIRST_LOCAL).contains(&attempt.transaction) || attempt == UPKEEP
        })
    }

    fn holding(&mut self, work: WorkId) -> Option<&mut Holding> {
        self.tallies
            .get_mut(work.attempt.transaction)?
            .holdings
            .iter_mut()
            .find(|holding| holding.work == work)
    }

    #[inline(always)]
    pub fn observe(&mut self, time: Time, event: &Event) {
        if let Some(exposures) = self.exposures.as_mut().filter(|_| !self.stopped) {
            exposures.observe(event, |work| {
                self.tallies.get(work.attempt.transaction).is_some()
            });
        }
        match *event {
            _ if self.stopped => {}
            Event::Local { work, .. }
            | Event::LocalCommit { work }
            | Event::Rollback { work, .. }
                if work.is_local() && time >= self.warmup =>
            {
                self.locals.observe(time, event)
            }
            Event::Send {
                message,
                wireless,
                bytes,
                battery,
                price,
                ..
            } if self.measures(message.attempt) => {
                let tally = self
                    .traffic
                    .has_alternatives()
                    .then(|| self.tallies.get(message.attempt.transaction))
                    .flatten();
                self.traffic.count(
                    message.kind,
                    wireless,
                    bytes,
                    Bill { battery, price },
                    tally.and_then(|tally| tally.alternative),
                );
            }
            Event::Launch {
                attempt,
                alternative,
            } => {
                if let Some(tally) = self
                    .tallies
                    .get_mut(attempt.transaction)
                    .filter(|tally| tally.alternative.is_none())
                {
                    tally.alternative = Some(alternative);
                    self.traffic.start(alternative);
                }
            }
            Event::Submit {
                attempt,
                ref content,
            } => self.submit(time, attempt, content.initiator),
            Event::Cancel { attempt, cause } => {
                if let Some(tally) = self.tallies.get_mut(attempt.transaction) {
                    tally.course.hear(attempt, Standing::Cancelled(cause));
                }
            }
            Event::Lock { work } => {
                if let Some(tally) = self.tallies.get_mut(work.attempt.transaction) {
                    tally.holdings.push(Holding {
                        work,
                        locked: Some(time),
                        voted: None,
                    });
                }
            }
            Event::Unlock { work } => {
                let locked = self.holding(work).and_then(|holding| holding.locked.take());
                self.release(
                    &Holding {
                        work,
                        locked,
                        voted: None,
                    },
                    time,
                );
            }
            Event::Vote { work, yes: true } => self.vote(time, work),
            Event::Decide {
                attempt,
                node,
                outcome,
                cause,
            } => self.decide(time, attempt, node, outcome, cause),
            Event::LocalCommit { work } => {
                self.forced_writes += u64::from(self.measures(work.attempt));
                self.compensations += u64::from(work.compensating && self.measures(work.attempt));
                self.conclude(work, time, true);
            }
            // A site that owes a redo admits nobody, which counts as holding the locks.
            Event::Rollback {
                reason: Undo::Redoable,
                ..
            } => {}
            Event::Rollback {
                work,
                reason: Undo::Withdrawn,
            } => {
                if let Some(tally) = self.tallies.get_mut(work.attempt.transaction) {
                    tally.holdings.retain(|holding| holding.work != work);
                }
            }
            Event::Rollback { work, .. } => self.conclude(work, time, false),
            Event::Force { attempt, .. } => self.forced_writes += u64::from(self.measures(attempt)),
            Event::Prepare {
                work,
                durability: Durability::Forced,
            }
            | Event::Salvage { work, .. } => {
                self.forced_writes += u64::from(self.measures(work.attempt));
            }
            Event::Loss { node } => drop(self.lost.insert(node, time)),
            Event::Quiet { attempt } => {
                self.throughput.leave(attempt.transaction, time);
            }
            Event::Settled { transaction } => {
                self.throughput.leave(transaction, time);
                self.close(transaction, time, true);
            }
            Event::Heal => {
                self.tallies
                    .ids()
                    .into_iter()
                    .for_each(|transaction| self.close(transaction, time, false));
                self.throughput.stop(self.mark(time));
                self.stopped = true;
            }
            _ => {}
        }
    }

    fn vote(&mut self, time: Time, work: WorkId) {
        if let Some(holding) = self.holding(work) {
            holding.voted.get_or_insert(time);
        } else if let Some(tally) = self.tallies.get_mut(work.attempt.transaction)
            && let Some(index) = tally
                .optimists
                .iter()
                .position(|optimist| *optimist == work)
        {
            // It has let go of everything, and waits for nobody.
            tally.optimists.swap_remove(index);
            self.blocking.add(Duration::ZERO);
        }
    }

    fn submit(&mut self, time: Time, attempt: AttemptId, initiator: NodeId) {
        if attempt.attempt == 1 {
            self.throughput.arrive(attempt.transaction, self.mark(time));
        }
        if let Some(tally) = self.tallies.get_mut(attempt.transaction) {
            self.resubmissions += 1;
            tally.course.resubmit(attempt);
        } else if attempt.attempt == 1 && time >= self.warmup {
            self.first_measured.get_or_insert(attempt.transaction);
            self.submitted += 1;
            let (holdings, optimists) = (SmallVec::new(), SmallVec::new());
            let tally = Tally {
                submitted: time,
                waiting: Some(initiator),
                course: Course::SUBMITTED,
                finished: time,
                holdings,
                alternative: None,
                optimists,
            };
            self.tallies.push(attempt.transaction, Box::new(tally));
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
        let Some(tally) = self.tallies.get_mut(attempt.transaction) else {
            return;
        };
        if outcome == Outcome::Commit
            && tally
                .waiting
                .take_if(|initiator| *initiator == node)
                .is_some()
        {
            self.response.add(time - tally.submitted);
        }
        if tally
            .course
            .hear(attempt, Standing::decided(outcome, cause))
            && outcome == Outcome::Commit
        {
            tally.finished = time;
            self.throughput.note_measured_commit(self.mark(time));
        }
    }

    fn conclude(&mut self, work: WorkId, time: Time, committed: bool) {
        let Some(tally) = self.tallies.get_mut(work.attempt.transaction) else {
            return;
        };
        if committed && !work.compensating {
            tally.finished = time;
            if self.exposures.is_some()
                && !work.site.is_mobile()
                && tally.course.standing == Standing::Open
            {
                tally.optimists.push(work);
            }
        }
        if let Some(index) = tally
            .holdings
            .iter()
            .position(|holding| holding.work == work)
        {
            let holding = tally.holdings.swap_remove(index);
            self.release(&holding, time);
        }
    }

    fn release(&mut self, holding: &Holding, time: Time) {
        let mobile = holding.work.site.is_mobile();
        if let Some(locked) = holding.locked {
            if mobile {
                &mut self.mobile_locks
            } else {
                &mut self.fixed_locks
            }
            .add(time - locked);
        }
        if let Some(voted) = holding.voted.filter(|_| !mobile) {
            self.blocking.add(time - voted);
        }
    }

    fn close(&mut self, transaction: TransactionId, time: Time, settled: bool) {
        let Some(mut tally) = self.tallies.remove(transaction) else {
            return;
        };
        if settled {
            tally.course.settle();
        }
        let mut in_doubt = false;
        for holding in &tally.holdings {
            let lost = self.lost.get(&holding.work.site).copied();
            in_doubt |= holding.voted.is_some() && lost.is_none();
            self.release(holding, lost.unwrap_or(time));
        }
        self.in_doubt += u64::from(in_doubt);
        match tally.course.standing {
            Standing::Committed(state) => {
                state
                    .into_iter()
                    .for_each(|state| *self.final_states.entry(state).or_default() += 1);
                self.committed += 1;
                self.execution.add(tally.finished - tally.submitted);
            }
            Standing::Aborted(cause) => *self.aborted.entry(cause).or_default() += 1,
            Standing::Open => self.open += 1,
            Standing::Cancelled(cause) => *self.cancelled.entry(cause).or_default() += 1,
        }
    }

    pub fn into_measures(self) -> Measures {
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
        measures.extend(
            self.throughput
                .global(self.committed)
                .map(|rate| ("throughput".into(), rate)),
        );
        if self.locals.any {
            measures.extend(
                self.throughput
                    .local()
                    .map(|rate| ("local_throughput".into(), rate)),
            );
        }
        for (name, sample) in [
            ("blocking_time", &self.blocking),
            ("lock_time", &self.fixed_locks),
            ("mobile_lock_time", &self.mobile_locks),
            ("execution_time", &self.execution),
            ("response_time", &self.response),
            ("local_response_time", &self.locals.response),
        ] {
            measures.extend(sample.mean().map(|mean| (name.into(), mean)));
            for percent in [50, 95] {
                measures.extend(
                    sample
                        .percentile(percent)
                        .map(|value| (format!("{name}_p{percent}"), value)),
                );
            }
        }
        measures
    }
}
