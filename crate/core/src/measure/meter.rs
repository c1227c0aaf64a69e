//! Follows each transaction from its submission to the end of measurement.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::sample::Sample;
use crate::model::{
    AttemptId, Cause, Durability, Event, Kind, NodeId, Outcome, Time, TransactionId, Undo, Window, WorkId,
};

/// The metrics of one replication, by name. One that is undefined is absent.
pub type Measures = BTreeMap<String, f64>;

/// Work that holds locks.
struct Holding {
    work: WorkId,
    locked: Option<Time>,
    voted: Option<Time>,
}

#[derive(Clone, Copy, PartialEq)]
enum Standing {
    Open,
    Cancelled(Cause),
    Aborted(Cause),
    Committed,
}

struct Tally {
    submitted: Time,
    latest_attempt: u16,
    standing: Standing,
    /// When the last node so far committed.
    finished: Time,
    holdings: SmallVec<[Holding; 6]>,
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
    last_submission: Time,
    last_commit: Time,
    blocking: Sample,
    fixed_locks: Sample,
    mobile_locks: Sample,
    execution: Sample,
    /// For each kind, all messages and the wireless ones.
    messages: Vec<(Kind, u64, u64)>,
    wireless_bytes: u64,
    forced_writes: u64,
}

impl Meter {
    pub fn new(warmup: Time) -> Self {
        Self { warmup, ..Self::default() }
    }

    fn measures(&self, attempt: AttemptId) -> bool {
        self.first_measured.is_some_and(|first| attempt.transaction >= first)
    }

    fn holding(&mut self, work: WorkId) -> Option<&mut Holding> {
        self.tallies.get_mut(work.attempt.transaction)?.holdings.iter_mut().find(|holding| holding.work == work)
    }

    pub fn observe(&mut self, time: Time, event: &Event) {
        match *event {
            _ if self.stopped => {}
            Event::Send { message, wireless, bytes, .. } if self.measures(message.attempt) => {
                self.count_message(message.kind, wireless, bytes);
            }
            Event::Submit { attempt, .. } => self.submit(time, attempt),
            Event::Cancel { attempt, cause } => {
                let is_open =
                    |tally: &&mut Tally| tally.standing == Standing::Open && tally.latest_attempt == attempt.attempt;
                if let Some(tally) = self.tallies.get_mut(attempt.transaction).filter(is_open) {
                    tally.standing = Standing::Cancelled(cause);
                }
            }
            Event::Lock { work } => {
                if let Some(tally) = self.tallies.get_mut(work.attempt.transaction) {
                    tally.holdings.push(Holding { work, locked: Some(time), voted: None });
                }
            }
            Event::Unlock { work } => {
                let locked = self.holding(work).and_then(|holding| holding.locked.take());
                self.release(&Holding { work, locked, voted: None }, time);
            }
            Event::Vote { work, yes: true } => {
                if let Some(holding) = self.holding(work) {
                    holding.voted.get_or_insert(time);
                }
            }
            Event::Decide { attempt, outcome, cause, .. } => self.decide(time, attempt, outcome, cause),
            Event::LocalCommit { work } => {
                self.forced_writes += u64::from(self.measures(work.attempt));
                self.conclude(work, time, true);
            }
            // A site that owes a redo admits nobody, which counts as holding the locks.
            Event::Rollback { reason: Undo::Redoable, .. } => {}
            Event::Rollback { work, reason: Undo::Withdrawn } => {
                if let Some(tally) = self.tallies.get_mut(work.attempt.transaction) {
                    tally.holdings.retain(|holding| holding.work != work);
                }
            }
            Event::Rollback { work, .. } => self.conclude(work, time, false),
            Event::Force { attempt, .. } => self.forced_writes += u64::from(self.measures(attempt)),
            Event::Prepare { work, durability: Durability::Forced } | Event::Salvage { work, .. } => {
                self.forced_writes += u64::from(self.measures(work.attempt));
            }
            Event::Loss { node } => drop(self.lost.insert(node, time)),
            Event::Settled { transaction } => self.close(transaction, time, true),
            Event::Heal => {
                self.tallies.ids().into_iter().for_each(|transaction| self.close(transaction, time, false));
                self.stopped = true;
            }
            _ => {}
        }
    }

    fn count_message(&mut self, kind: Kind, wireless: bool, bytes: u32) {
        match self.messages.iter_mut().find(|(known, ..)| *known == kind) {
            Some((_, all, by_radio)) => (*all, *by_radio) = (*all + 1, *by_radio + u64::from(wireless)),
            None => self.messages.push((kind, 1, wireless.into())),
        }
        self.wireless_bytes += if wireless { bytes.into() } else { 0 };
    }

    fn submit(&mut self, time: Time, attempt: AttemptId) {
        if let Some(tally) = self.tallies.get_mut(attempt.transaction) {
            self.resubmissions += 1;
            tally.latest_attempt = attempt.attempt;
            if tally.standing != Standing::Committed {
                tally.standing = Standing::Open;
            }
        } else if attempt.attempt == 1 && time >= self.warmup {
            self.first_measured.get_or_insert(attempt.transaction);
            self.submitted += 1;
            self.last_submission = time;
            let holdings = SmallVec::new();
            let tally =
                Tally { submitted: time, latest_attempt: 1, standing: Standing::Open, finished: time, holdings };
            self.tallies.push(attempt.transaction, Box::new(tally));
        }
    }

    fn decide(&mut self, time: Time, attempt: AttemptId, outcome: Outcome, cause: Option<Cause>) {
        let Some(tally) = self.tallies.get_mut(attempt.transaction) else { return };
        if tally.standing == Standing::Open && attempt.attempt == tally.latest_attempt {
            tally.standing = match outcome {
                Outcome::Abort => Standing::Aborted(cause.unwrap_or(Cause::FORGOTTEN)),
                Outcome::Commit => {
                    (tally.finished, self.last_commit) = (time, time);
                    Standing::Committed
                }
            };
        }
    }

    fn conclude(&mut self, work: WorkId, time: Time, committed: bool) {
        let Some(tally) = self.tallies.get_mut(work.attempt.transaction) else { return };
        if committed {
            tally.finished = time;
        }
        if let Some(index) = tally.holdings.iter().position(|holding| holding.work == work) {
            let holding = tally.holdings.swap_remove(index);
            self.release(&holding, time);
        }
    }

    fn release(&mut self, holding: &Holding, time: Time) {
        let mobile = holding.work.site.is_mobile();
        if let Some(locked) = holding.locked {
            if mobile { &mut self.mobile_locks } else { &mut self.fixed_locks }.add(time - locked);
        }
        if let Some(voted) = holding.voted.filter(|_| !mobile) {
            self.blocking.add(time - voted);
        }
    }

    fn close(&mut self, transaction: TransactionId, time: Time, settled: bool) {
        let Some(tally) = self.tallies.remove(transaction) else { return };
        let mut in_doubt = false;
        for holding in &tally.holdings {
            let lost = self.lost.get(&holding.work.site).copied();
            in_doubt |= holding.voted.is_some() && lost.is_none();
            self.release(holding, lost.unwrap_or(time));
        }
        self.in_doubt += u64::from(in_doubt);
        match tally.standing {
            Standing::Committed => {
                self.committed += 1;
                self.execution.add(tally.finished - tally.submitted);
            }
            Standing::Aborted(cause) => *self.aborted.entry(cause).or_default() += 1,
            Standing::Open if settled => *self.aborted.entry(Cause::FORGOTTEN).or_default() += 1,
            Standing::Open => self.open += 1,
            Standing::Cancelled(cause) => *self.cancelled.entry(cause).or_default() += 1,
        }
    }

    fn throughput(&self) -> Option<f64> {
        let is_batch = self.last_submission == self.warmup;
        let span = (if is_batch { self.last_commit } else { self.last_submission } - self.warmup).as_seconds();
        if self.committed == 0 { Some(0.0) } else { (span > 0.0).then(|| self.committed as f64 / span) }
    }

    pub fn into_measures(self) -> Measures {
        let mut measures = Measures::new();
        if self.submitted == 0 {
            return measures;
        }
        let mut each = |name: &str, count: u64| measures.insert(name.into(), count as f64 / self.submitted as f64);
        each("commit_rate", self.committed);
        each("abort_rate", self.aborted.values().sum());
        each("cancel_rate", self.cancelled.values().sum());
        each("open_rate", self.open);
        each("in_doubt_rate", self.in_doubt);
        each("resubmissions", self.resubmissions);
        each("messages", self.messages.iter().map(|kind| kind.1).sum());
        each("wireless_messages", self.messages.iter().map(|kind| kind.2).sum());
        each("wireless_bytes", self.wireless_bytes);
        each("forced_writes", self.forced_writes);
        for (cause, count) in &self.aborted {
            each(&format!("abort_rate.{}", cause.0), *count);
        }
        for (cause, count) in &self.cancelled {
            each(&format!("cancel_rate.{}", cause.0), *count);
        }
        for &(kind, all, wireless) in &self.messages {
            each(&format!("messages.{}", kind.name), all);
            if wireless > 0 {
                each(&format!("wireless_messages.{}", kind.name), wireless);
            }
        }
        measures.extend(self.throughput().map(|throughput| ("throughput".into(), throughput)));
        for (name, sample) in [
            ("blocking_time", &self.blocking),
            ("lock_time", &self.fixed_locks),
            ("mobile_lock_time", &self.mobile_locks),
            ("execution_time", &self.execution),
        ] {
            measures.extend(sample.mean().map(|mean| (name.into(), mean)));
            for percent in [50, 95] {
                measures.extend(sample.percentile(percent).map(|value| (format!("{name}_p{percent}"), value)));
            }
        }
        measures
    }
}
