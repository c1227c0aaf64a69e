//! The five properties of atomic commit, for each attempt, and atomicity.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::attempts::{Attempt, Objection, TransactionRecord};
use super::parts::{self, Ending, Fact, Part};
use super::verdict::{Findings, Property};
use crate::model::encoding::hash_unordered;
use crate::model::{
    Atomicity, AttemptId, Durability, Event, Fragment, MessageName, NodeId, NodeKind, Outcome,
    Role, Time, Transaction, TransactionId, Undo, Window, WorkId,
};

#[derive(Default)]
pub struct CommitCheck {
    semantic: bool,
    /// In another program's log a site may commit with no vote, where that is safe, and a Yes is final. The simulator's
    /// protocols all promise to vote, and some may withdraw a Yes.
    is_foreign: bool,
    /// Whether any transaction so far has had spare fragments.
    has_spares: bool,
    records: Window<TransactionRecord>,
    /// When each node's latest crash ended.
    down_until: FxHashMap<NodeId, Time>,
    lost: FxHashSet<NodeId>,
}

impl CommitCheck {
    pub fn new(atomicity: Atomicity) -> Self {
        Self {
            semantic: atomicity == Atomicity::Semantic,
            ..Self::default()
        }
    }

    pub fn of_another_program(self, is_foreign: bool) -> Self {
        Self { is_foreign, ..self }
    }

    #[inline]
    pub fn fragment(&self, work: WorkId) -> Option<&Fragment> {
        self.records
            .get(work.attempt.transaction)?
            .content
            .get(work.fragment)
    }

    #[inline]
    pub fn prefetch(&self, transaction: TransactionId) {
        self.records.prefetch(transaction);
    }

    pub fn is_lost(&self, node: NodeId) -> bool {
        self.lost.contains(&node)
    }

    /// Whether the attempt is undecided and all its fragments have voted Yes, so that none will read or write again.
    #[inline]
    pub fn is_ready_to_commit(&self, id: AttemptId) -> bool {
        let attempt = self
            .records
            .get(id.transaction)
            .and_then(|record| record.attempts.get(usize::from(id.attempt) - 1));
        attempt.is_some_and(|attempt| {
            attempt.decision.is_none()
                && attempt.parts.iter().all(|part| part.yes && !part.redoable)
        })
    }

    pub fn attempts(&self, transaction: TransactionId) -> impl Iterator<Item = AttemptId> + use<> {
        let count = self
            .records
            .get(transaction)
            .map_or(0, |record| record.attempts.len() as u16);
        (1..=count).map(move |attempt| AttemptId {
            transaction,
            attempt,
        })
    }

    #[inline(always)]
    fn attempt(&mut self, id: AttemptId) -> Option<&mut Attempt> {
        self.records.get_mut(id.transaction)?.attempt_mut(id)
    }

    #[inline(always)]
    fn part(&mut self, work: WorkId) -> Option<&mut Part> {
        if work.compensating {
            None
        } else {
            self.attempt(work.attempt)?
                .parts
                .get_mut(usize::from(work.fragment))
        }
    }

    fn trouble(&mut self, id: AttemptId) {
        if let Some(attempt) = self.attempt(id) {
            attempt.troubled = true;
        }
    }

    /// Notes the hosts that an attempt depends on, beyond the sites of its planned fragments.
    #[inline(always)]
    pub fn note_receiver(&mut self, message: &MessageName) {
        let to = message.to;
        let is_host = to.node.kind() == NodeKind::Station
            || matches!(to.role, Role::Coordinator | Role::NodeManager);
        if is_host && let Some(attempt) = self.attempt(message.attempt) {
            attempt.add_host(to.node);
        }
        if self.has_spares
            && let Role::Participant(index) | Role::Agent(index) = to.role
        {
            self.note_spare(message.attempt, index);
        }
    }

    /// If the fragment with this index is a spare, notes that the attempt has turned to it.
    fn note_spare(&mut self, id: AttemptId, index: u16) {
        let Some(record) = self.records.get_mut(id.transaction) else {
            return;
        };
        if usize::from(index) >= record.content.fragments.len()
            && let Some(site) = record.content.get(index).map(|spare| spare.site)
            && let Some(attempt) = record.attempt_mut(id)
        {
            attempt.add_host(site);
        }
    }

    #[inline(always)]
    pub fn observe(&mut self, time: Time, event: &Event, findings: &mut Findings) {
        match *event {
            Event::Submit {
                attempt,
                ref content,
            } => self.submit(time, attempt, content),
            Event::Cancel { attempt, .. }
            | Event::Object { attempt, .. }
            | Event::Timer { attempt, .. } => self.trouble(attempt),
            Event::Drop { message, .. } => self.trouble(message.attempt),
            Event::Lock { work } => {
                if let Some(part) = self.part(work) {
                    part.no &= part.fact != Fact::NotRun;
                    part.work(Fact::Running);
                    part.has_locked = true;
                    part.has_left = false;
                }
            }
            Event::Redo { work } => {
                if let Some(part) = self.part(work) {
                    part.work(Fact::Running);
                }
            }
            Event::Write { work, .. } => self.write(work, findings),
            Event::Unlock { work } => {
                let is_idle = self
                    .fragment(work)
                    .is_some_and(|fragment| fragment.operations.is_empty());
                if let Some(part) = self.part(work) {
                    // A part with nothing to do leaves as one that only read does.
                    part.has_left |= part.only_reads && part.yes;
                    part.has_left |= is_idle && part.has_voted && !part.no;
                }
            }
            Event::Prepare { work, durability } => {
                // Writes that were rolled back do not come back by a prepare.
                if let Some(part) = self.part(work)
                    && !(part.is_undone() && part.has_written)
                {
                    part.work(Fact::Prepared);
                    part.redoable = durability == Durability::Redoable;
                }
            }
            Event::Vote { work, yes: false } => self.vote_no(work, findings),
            Event::Vote { work, yes: true } => self.vote_yes(work),
            Event::Decide {
                attempt,
                node,
                outcome,
                ..
            } => self.decide(attempt, node, outcome, findings),
            Event::LocalCommit { work } if work.compensating => self.compensate(work, findings),
            Event::LocalCommit { work } => self.commit_locally(work, findings),
            Event::Rollback { work, reason } => self.roll_back(work, reason, findings),
            Event::WriteOff { work } => self.write_off(work, findings),
            Event::Salvage {
                work, ref writes, ..
            } => {
                let whole = self
                    .fragment(work)
                    .is_some_and(|fragment| fragment.writes().eq(writes.iter().copied()));
                if let Some(part) = self.part(work) {
                    part.salvaged |= whole;
                }
            }
            Event::Crash { node } => {
                self.down_until.insert(node, Time::NEVER);
            }
            Event::Recover { node } => {
                self.down_until.insert(node, time);
            }
            Event::Loss { node } => {
                self.down_until.insert(node, Time::NEVER);
                self.lost.insert(node);
            }
            Event::Quiet { attempt } => {
                if let Some(attempt) = self.attempt(attempt) {
                    attempt.quiet = true;
                }
            }
            Event::Settled { transaction } => self.close(transaction, true, findings),
            Event::End { cut_off } => {
                findings.cut_off = cut_off;
                for transaction in self.records.ids() {
                    self.close(transaction, false, findings);
                }
            }
            _ => {}
        }
    }

    fn submit(&mut self, time: Time, id: AttemptId, content: &Rc<Transaction>) {
        self.has_spares |= !content.spares.is_empty();
        if id.attempt == 1 {
            self.records.push(
                id.transaction,
                Box::new(TransactionRecord {
                    content: Rc::clone(content),
                    attempts: SmallVec::new(),
                }),
            );
        }
        if let Some(record) = self.records.get_mut(id.transaction) {
            record.add_attempt(time, content.fragments.len() + content.spares.len());
        }
    }

    #[inline]
    fn write(&mut self, work: WorkId, findings: &mut Findings) {
        let Some(part) = self.part(work) else { return };
        if part.is_undone() {
            part.work(Fact::Running);
        }
        part.has_written = true;
        if part.fact == Fact::Committed {
            let story = || format!("{} wrote again after it had committed.", work.site);
            findings.add(Property::Atomicity, work.attempt.transaction, story);
        }
    }

    #[inline]
    fn vote_yes(&mut self, work: WorkId) {
        let semantic = self.semantic;

        let Some(part) = self.part(work) else { return };
        part.has_voted = true;
        if part.only_reads && !part.is_undone() {
            part.yes = true;
            part.has_left |= !part.has_locked;
        } else {
            part.yes |= part.fact == Fact::Prepared || (semantic && part.fact == Fact::Committed);
        }
    }

    fn vote_no(&mut self, work: WorkId, findings: &mut Findings) {
        let is_foreign = self.is_foreign;
        let Some(attempt) = self.attempt(work.attempt) else {
            return;
        };
        let decision = attempt.decision;
        let was_troubled = std::mem::replace(&mut attempt.troubled, true);
        let is_written = self
            .fragment(work)
            .is_some_and(|fragment| fragment.placement.is_some());
        let Some(part) = self.part(work) else { return };
        part.has_voted = true;
        // A host that declines to begin a component may be asked again.
        part.no = !(is_written && part.fact == Fact::NotRun);
        let is_reversal = match decision {
            // A site whose work is gone is judged by that.
            Some(Outcome::Commit) => part.yes && !part.is_undone(),
            // After trouble, a site may have been told to roll back by a coordinator that logs no aborts.
            None => is_foreign && part.yes && !(part.is_undone() && was_troubled),
            Some(Outcome::Abort) => false,
        };
        if is_reversal {
            let when = if decision.is_some() {
                "No after the decision to commit"
            } else {
                "then No"
            };
            findings.add(Property::Stability, work.attempt.transaction, || {
                format!("{} voted Yes, and {when}.", work.site)
            });
        }
    }

    fn roll_back(&mut self, work: WorkId, reason: Undo, findings: &mut Findings) {
        if !matches!(reason, Undo::Requested | Undo::Withdrawn) {
            self.trouble(work.attempt);
        }
        let Some(part) = self.part(work) else { return };
        if part.fact != Fact::Committed {
            part.fact = Fact::RolledBack(reason);
        } else if !part.has_left {
            let story = || format!("{} committed, and then rolled back.", work.site);
            findings.add(Property::Stability, work.attempt.transaction, story);
        }
    }

    /// Whether anything has gone wrong that gives the attempt a reason not to commit.
    fn is_excused(&self, record: &TransactionRecord, attempt: &Attempt) -> bool {
        attempt.troubled
            || record
                .involved(attempt)
                .any(|node| self.down_until.get(&node) >= Some(&attempt.submitted))
    }

    fn decide(&mut self, id: AttemptId, node: NodeId, outcome: Outcome, findings: &mut Findings) {
        let Some(attempt) = self.attempt(id) else {
            return;
        };
        match attempt.decision {
            Some(first) if first == outcome => attempt.deciders.push(node),
            Some(first) => report_disagreement(id, attempt, first, node, outcome, findings),
            None => {
                attempt.decision = Some(outcome);
                attempt.deciders.push(node);
                self.judge_decision(id, node, outcome, findings);
            }
        }
    }

    #[inline(never)]
    fn judge_decision(
        &mut self,
        id: AttemptId,
        node: NodeId,
        outcome: Outcome,
        findings: &mut Findings,
    ) {
        let index = usize::from(id.attempt) - 1;
        if outcome == Outcome::Abort {
            let record = self.records.get(id.transaction);
            if record.is_some_and(|record| !self.is_excused(record, &record.attempts[index])) {
                let story =
                    || format!("{node} decided abort with no No, time-out, lost message or crash.");
                findings.add(Property::NonTriviality, id.transaction, story);
            }
            return;
        }
        let Some(TransactionRecord { content, attempts }) = self.records.get_mut(id.transaction)
        else {
            return;
        };
        if self.is_foreign {
            attempts[index].excuse_from_voting(content, node, self.semantic);
        }
        if let Some(objection) = attempts[index].objection(content) {
            findings.add(Property::Validity, id.transaction, || match objection {
                Objection::No(site) => format!("{node} decided commit, though {site} had voted No."),
                Objection::Silence(site) => format!("{node} decided commit without a prepared Yes from {site}."),
                Objection::NoVote(site) => {
                    format!("{node} decided commit without a prepared Yes from {site}. That site had prepared, but had cast no vote.")
                }
                Objection::NoFinalState => {
                    format!("{node} decided commit, though no acceptable final state had all its Yes votes.")
                }
            });
        }
        if attempts
            .iter()
            .filter(|attempt| attempt.decision == Some(Outcome::Commit))
            .count()
            > 1
        {
            findings.add(Property::SemiAtomicity, id.transaction, || {
                "Two of its attempts committed.".into()
            });
        }
    }

    fn commit_locally(&mut self, work: WorkId, findings: &mut Findings) {
        let transaction = work.attempt.transaction;
        let site = work.site;
        let semantic = self.semantic;
        let Some(attempt) = self.attempt(work.attempt) else {
            return;
        };
        if !semantic && attempt.decision.is_none() {
            self.commit_early(work, findings);
        }
        let Some(part) = self.part(work) else { return };
        match part.fact {
            Fact::Committed => findings.add(Property::Atomicity, transaction, || {
                format!("{site} committed twice.")
            }),
            Fact::RolledBack(reason) if reason != Undo::Redoable && !part.has_left => {
                self.commit_after_rollback(work, reason, findings);
            }
            _ => part.fact = Fact::Committed,
        }
    }

    /// Work with nothing to do takes no lock, so nothing in a run's history shows that it has begun afresh after a crash.
    #[cold]
    fn commit_after_rollback(&mut self, work: WorkId, reason: Undo, findings: &mut Findings) {
        let is_idle = self
            .fragment(work)
            .is_some_and(|fragment| fragment.operations.is_empty());
        if is_idle && reason == Undo::Crash && !self.is_foreign {
            if let Some(part) = self.part(work) {
                part.fact = Fact::Committed;
            }
        } else {
            findings.add(Property::Stability, work.attempt.transaction, || {
                format!("{} rolled back, and then committed.", work.site)
            });
        }
    }

    /// Under strict atomicity two kinds of site may commit before the decision: one that only read, and the last
    /// agent, whose commit is the decision.
    #[inline(never)]
    fn commit_early(&mut self, work: WorkId, findings: &mut Findings) {
        let Some(TransactionRecord { content, attempts }) =
            self.records.get_mut(work.attempt.transaction)
        else {
            return;
        };
        let attempt = &mut attempts[usize::from(work.attempt.attempt) - 1];
        let index = usize::from(work.fragment);
        if content.fragment(work.fragment).is_read_only() {
            let part = &mut attempt.parts[index];
            part.has_left |= !part.is_undone();
        } else if self.is_foreign && attempt.last_agent(content) == Some(index) {
            self.decide(work.attempt, work.site, Outcome::Commit, findings);
        } else {
            let story = || format!("{} committed before any decision.", work.site);
            findings.add(Property::Atomicity, work.attempt.transaction, story);
        }
    }

    /// Work that is written off is reported once, here. No other check then waits for its compensation.
    #[cold]
    fn write_off(&mut self, work: WorkId, findings: &mut Findings) {
        let work = WorkId {
            compensating: false,
            ..work
        };
        if let Some(part) = self.part(work)
            && part.fact == Fact::Committed
        {
            part.yes = false;
            part.fact = Fact::Compensated;
        }
        findings.add(
            Property::FailedCompensation,
            work.attempt.transaction,
            || {
                format!(
                    "{} gave up its compensation, so work that had to be undone stands for good.",
                    work.site
                )
            },
        );
    }

    /// A compensation runs once, and after an abort only when all that built on its fragment has been undone.
    fn compensate(&mut self, work: WorkId, findings: &mut Findings) {
        let transaction = work.attempt.transaction;
        let site = work.site;
        let Some(part) = self.part(WorkId {
            compensating: false,
            ..work
        }) else {
            return;
        };
        part.yes = false;
        if std::mem::replace(&mut part.fact, Fact::Compensated) != Fact::Committed {
            findings.add(Property::Atomicity, transaction, || {
                format!("{site} compensated twice, or what it had not committed.")
            });
        }
        let Some(TransactionRecord { content, attempts }) = self.records.get(transaction) else {
            return;
        };
        let attempt = &attempts[usize::from(work.attempt.attempt) - 1];
        let Some((design, own)) = content.written_as(work.fragment) else {
            return;
        };
        if attempt.decision == Some(Outcome::Commit) {
            return;
        }
        for ((_, later), part) in content.all().zip(&attempt.parts) {
            let stands = part.fact == Fact::Committed
                && later.compensable
                && !later.is_read_only()
                && !self.is_lost(later.site);
            if stands
                && later
                    .placement
                    .is_some_and(|placement| design.builds_on(placement.component, own))
            {
                let story = || {
                    format!(
                        "{site} compensated before {} had, whose work builds on its own.",
                        later.site
                    )
                };
                findings.add(Property::Atomicity, transaction, story);
            }
        }
    }

    /// Judges a transaction to which nothing more will happen, and forgets it.
    fn close(&mut self, transaction: TransactionId, settled: bool, findings: &mut Findings) {
        let Some(record) = self.records.remove(transaction) else {
            return;
        };
        for attempt in &record.attempts {
            let waiting = if findings.cut_off {
                Property::Inconclusive
            } else if !self.lost.is_empty()
                && record.involved(attempt).any(|node| self.is_lost(node))
            {
                Property::Blocked
            } else {
                Property::Stuck
            };
            let mut decision = attempt.decision;
            if decision.is_none() && self.is_foreign {
                decision = attempt.unanimous_outcome(&record.content);
            }
            self.judge_parts(
                transaction,
                &record.content,
                attempt,
                decision,
                waiting,
                findings,
            );
            // An attempt that a fault wiped out, leaving nothing behind, is as good as aborted.
            if decision.is_none()
                && !((settled || attempt.quiet) && self.is_excused(&record, attempt))
            {
                findings.add(waiting, transaction, || "Nobody ever decided.".into());
            }
        }
    }

    /// Checks that each fragment has ended as the `decision` demands. One that still waits is reported as `waiting`.
    fn judge_parts(
        &self,
        transaction: TransactionId,
        content: &Transaction,
        attempt: &Attempt,
        decision: Option<Outcome>,
        waiting: Property,
        findings: &mut Findings,
    ) {
        let kept = if content.written.is_some() {
            parts::kept(content, &attempt.parts)
        } else {
            None
        };
        for (index, part) in (0..).zip(&attempt.parts) {
            let Some(fragment) = content.get(index) else {
                break;
            };
            let is_kept = match &kept {
                Some(kept) => kept.contains(&index),
                None => {
                    usize::from(index) < content.fragments.len() && !fragment.operations.is_empty()
                }
            };
            let ending = Ending {
                decision,
                is_kept,
                semantic: self.semantic,
                site_is_lost: self.is_lost(fragment.site),
                waiting,
            };
            parts::judge(*part, fragment, ending, |property, story| {
                findings.add(property, transaction, || match fragment.placement {
                    Some(placement) => format!("{} ({}) {story}.", fragment.site, placement.name),
                    None => format!("{} {story}.", fragment.site),
                });
            });
        }
    }
}

/// Reports that `node` has decided `outcome`, against the attempt's `first` decision.
#[cold]
fn report_disagreement(
    id: AttemptId,
    attempt: &Attempt,
    first: Outcome,
    node: NodeId,
    outcome: Outcome,
    findings: &mut Findings,
) {
    let said = first.name();
    let says = outcome.name();
    if attempt.deciders.contains(&node) {
        let story = || format!("{node} decided {said}, and then {says}.");
        findings.add(Property::Stability, id.transaction, story);
    } else {
        let other = attempt.deciders[0];
        let story = || format!("{other} decided {said}, and {node} {says}.");
        findings.add(Property::Consistency, id.transaction, story);
    }
}

impl Hash for CommitCheck {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        for id in self.records.ids() {
            self.records
                .get(id)
                .map(|record| &record.attempts)
                .hash(hasher);
        }
        hash_unordered(&self.down_until, hasher);
        hash_unordered(&self.lost, hasher);
    }
}
