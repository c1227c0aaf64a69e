//! The five properties of atomic commit, for each attempt, and atomicity.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::{Findings, Property};
use crate::model::{
    AttemptId, Durability, Event, Fragment, MessageName, NodeId, NodeKind, Outcome, Time, Transaction, TransactionId,
    Undo, Window, WorkId,
};

/// What the database has done with a fragment.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Fact {
    #[default]
    NotRun,
    Running,
    Prepared,
    Committed,
    RolledBack(Undo),
}

#[derive(Clone, Copy, Default)]
struct Part {
    fact: Fact,
    /// It voted Yes while it was prepared.
    yes: bool,
    salvaged: bool,
    /// It may run again after the decision.
    redoable: bool,
}

struct Attempt {
    submitted: Time,
    parts: SmallVec<[Part; 16]>,
    decision: Option<Outcome>,
    /// The nodes that agree with the first decision, the first of all first.
    deciders: SmallVec<[NodeId; 8]>,
    /// The service hosts that were sent a message.
    hosts: SmallVec<[NodeId; 4]>,
    /// A No, a lost message or a timer gives it a reason to abort.
    troubled: bool,
    /// Nothing more can happen to it, whatever goes on in other attempts.
    quiet: bool,
}

struct Ledger {
    content: Rc<Transaction>,
    attempts: SmallVec<[Attempt; 1]>,
}

#[derive(Default)]
pub struct CommitCheck {
    ledgers: Window<Ledger>,
    /// When each node's latest crash ended.
    down_until: FxHashMap<NodeId, Time>,
    lost: FxHashSet<NodeId>,
}

impl CommitCheck {
    pub fn fragment(&self, work: WorkId) -> Option<&Fragment> {
        self.ledgers.get(work.attempt.transaction)?.content.fragments.get(usize::from(work.fragment))
    }

    pub fn is_lost(&self, node: NodeId) -> bool {
        self.lost.contains(&node)
    }

    /// Whether the attempt is undecided and all its fragments have voted Yes, so that none will read or write again.
    pub fn is_ready_to_commit(&self, id: AttemptId) -> bool {
        let attempt =
            self.ledgers.get(id.transaction).and_then(|ledger| ledger.attempts.get(usize::from(id.attempt) - 1));
        attempt.is_some_and(|attempt| {
            attempt.decision.is_none() && attempt.parts.iter().all(|part| part.yes && !part.redoable)
        })
    }

    pub fn attempts(&self, transaction: TransactionId) -> impl Iterator<Item = AttemptId> + use<> {
        let count = self.ledgers.get(transaction).map_or(0, |ledger| ledger.attempts.len() as u16);
        (1..=count).map(move |attempt| AttemptId { transaction, attempt })
    }

    fn attempt(&mut self, id: AttemptId) -> Option<&mut Attempt> {
        self.ledgers.get_mut(id.transaction)?.attempts.get_mut(usize::from(id.attempt) - 1)
    }

    fn part(&mut self, work: WorkId) -> Option<&mut Part> {
        self.attempt(work.attempt)?.parts.get_mut(usize::from(work.fragment))
    }

    fn trouble(&mut self, id: AttemptId) {
        if let Some(attempt) = self.attempt(id) {
            attempt.troubled = true;
        }
    }

    fn establish(&mut self, work: WorkId, fact: Fact) {
        if let Some(part) = self.part(work) {
            part.fact = fact;
        }
    }

    pub fn note_receiver(&mut self, message: &MessageName) {
        if message.to.node.kind() == NodeKind::Station
            && let Some(attempt) = self.attempt(message.attempt).filter(|at| !at.hosts.contains(&message.to.node))
        {
            attempt.hosts.push(message.to.node);
        }
    }

    pub fn observe(&mut self, time: Time, event: &Event, findings: &mut Findings) {
        match *event {
            Event::Submit { attempt, ref content } => self.submit(time, attempt, content),
            Event::Cancel { attempt, .. } | Event::Timer { attempt, .. } => self.trouble(attempt),
            Event::Drop { message, .. } => self.trouble(message.attempt),
            Event::Lock { work } | Event::Redo { work } => self.establish(work, Fact::Running),
            Event::Prepare { work, durability } => {
                if let Some(part) = self.part(work) {
                    (part.fact, part.redoable) = (Fact::Prepared, durability == Durability::Redoable);
                }
            }
            Event::Vote { work, yes: false } => self.trouble(work.attempt),
            Event::Vote { work, yes: true } => {
                if let Some(part) = self.part(work) {
                    part.yes |= part.fact == Fact::Prepared;
                }
            }
            Event::Decide { attempt, node, outcome, .. } => self.decide(attempt, node, outcome, findings),
            Event::LocalCommit { work } => self.commit_locally(work, findings),
            Event::Rollback { work, reason } => {
                self.establish(work, Fact::RolledBack(reason));
                if !matches!(reason, Undo::Requested | Undo::Withdrawn) {
                    self.trouble(work.attempt);
                }
            }
            Event::Salvage { work, ref writes, .. } => {
                let whole = self.fragment(work).is_some_and(|fragment| fragment.writes().eq(writes.iter().copied()));
                if let Some(part) = self.part(work) {
                    part.salvaged |= whole;
                }
            }
            Event::Crash { node } => drop(self.down_until.insert(node, Time::NEVER)),
            Event::Recover { node } => drop(self.down_until.insert(node, time)),
            Event::Loss { node } => {
                self.down_until.insert(node, Time::NEVER);
                self.lost.insert(node);
            }
            Event::Quiet { attempt } => self.attempt(attempt).into_iter().for_each(|attempt| attempt.quiet = true),
            Event::Settled { transaction } => self.close(transaction, true, findings),
            Event::End { cut_off } => {
                findings.cut_off = cut_off;
                self.ledgers.ids().into_iter().for_each(|transaction| self.close(transaction, false, findings));
            }
            _ => {}
        }
    }

    fn submit(&mut self, time: Time, id: AttemptId, content: &Rc<Transaction>) {
        if id.attempt == 1 {
            self.ledgers
                .push(id.transaction, Box::new(Ledger { content: Rc::clone(content), attempts: SmallVec::new() }));
        }
        if let Some(ledger) = self.ledgers.get_mut(id.transaction) {
            ledger.attempts.push(Attempt {
                submitted: time,
                parts: SmallVec::from_elem(Part::default(), content.fragments.len()),
                decision: None,
                deciders: SmallVec::new(),
                hosts: SmallVec::new(),
                troubled: false,
                quiet: false,
            });
        }
    }

    fn involved<'a>(ledger: &'a Ledger, attempt: &'a Attempt) -> impl Iterator<Item = NodeId> + 'a {
        let sites = ledger.content.sites().map(|(_, site)| site);
        sites.chain([ledger.content.initiator]).chain(attempt.hosts.iter().copied())
    }

    /// Whether anything has gone wrong that gives the attempt a reason not to commit.
    fn is_excused(&self, ledger: &Ledger, attempt: &Attempt) -> bool {
        attempt.troubled
            || Self::involved(ledger, attempt).any(|node| self.down_until.get(&node) >= Some(&attempt.submitted))
    }

    fn decide(&mut self, id: AttemptId, node: NodeId, outcome: Outcome, findings: &mut Findings) {
        let Some(attempt) = self.attempt(id) else { return };
        match attempt.decision {
            Some(first) if first == outcome => attempt.deciders.push(node),
            Some(first) => {
                let (said, says) = (first.name(), outcome.name());
                if attempt.deciders.contains(&node) {
                    findings.add(Property::Stability, id.transaction, || {
                        format!("{node} decided {said}, and then {says}.")
                    });
                } else {
                    let other = attempt.deciders[0];
                    findings.add(Property::Consistency, id.transaction, || {
                        format!("{other} decided {said}, and {node} {says}.")
                    });
                }
            }
            None => {
                attempt.decision = Some(outcome);
                attempt.deciders.push(node);
                self.judge_decision(id, node, outcome, findings);
            }
        }
    }

    fn judge_decision(&self, id: AttemptId, node: NodeId, outcome: Outcome, findings: &mut Findings) {
        let Some(ledger) = self.ledgers.get(id.transaction) else { return };
        let attempt = &ledger.attempts[usize::from(id.attempt) - 1];
        if outcome == Outcome::Abort {
            if !self.is_excused(ledger, attempt) {
                let story = || format!("{node} decided abort with no No, time-out, lost message or crash.");
                findings.add(Property::NonTriviality, id.transaction, story);
            }
            return;
        }
        if let Some(silent) = attempt.parts.iter().position(|part| !part.yes) {
            let site = ledger.content.fragments[silent].site;
            findings.add(Property::Validity, id.transaction, || {
                format!("{node} decided commit without a prepared Yes from {site}.")
            });
        }
        if ledger.attempts.iter().filter(|attempt| attempt.decision == Some(Outcome::Commit)).count() > 1 {
            findings.add(Property::SemiAtomicity, id.transaction, || "Two of its attempts committed.".into());
        }
    }

    fn commit_locally(&mut self, work: WorkId, findings: &mut Findings) {
        let Some(attempt) = self.attempt(work.attempt) else { return };
        let (transaction, site) = (work.attempt.transaction, work.site);
        if attempt.decision.is_none() {
            findings.add(Property::Atomicity, transaction, || format!("{site} committed before any decision."));
        }
        if self.part(work).is_some_and(|part| std::mem::replace(&mut part.fact, Fact::Committed) == Fact::Committed) {
            findings.add(Property::Atomicity, transaction, || format!("{site} committed twice."));
        }
    }

    /// Judges a transaction to which nothing more will happen, and forgets it.
    fn close(&mut self, transaction: TransactionId, settled: bool, findings: &mut Findings) {
        let Some(ledger) = self.ledgers.remove(transaction) else { return };
        for attempt in &ledger.attempts {
            let waiting = match () {
                () if findings.cut_off => Property::Inconclusive,
                () if !self.lost.is_empty() && Self::involved(&ledger, attempt).any(|node| self.is_lost(node)) => {
                    Property::Blocked
                }
                () => Property::Stuck,
            };
            for (part, fragment) in attempt.parts.iter().zip(&ledger.content.fragments) {
                self.judge_part(*part, fragment, attempt.decision, waiting, |property, story| {
                    findings.add(property, transaction, || format!("{} {story}.", fragment.site));
                });
            }
            // An attempt that a fault wiped out, leaving nothing behind, is as good as aborted.
            if attempt.decision.is_none() && !((settled || attempt.quiet) && self.is_excused(&ledger, attempt)) {
                findings.add(waiting, transaction, || "Nobody ever decided.".into());
            }
        }
    }

    fn judge_part(
        &self,
        part: Part,
        fragment: &Fragment,
        decision: Option<Outcome>,
        waiting: Property,
        mut report: impl FnMut(Property, &str),
    ) {
        match (part.fact, decision) {
            (Fact::Committed, Some(Outcome::Abort)) => {
                report(Property::Consistency, "committed, though the decision was abort");
                report(Property::Atomicity, "committed, though the decision was abort");
            }
            (Fact::Committed, _) => {}
            (Fact::RolledBack(Undo::Requested), Some(Outcome::Commit)) => {
                report(Property::Consistency, "rolled back, though the decision was commit");
                report(Property::Atomicity, "rolled back, though the decision was commit");
            }
            _ if self.is_lost(fragment.site) => {
                if decision == Some(Outcome::Commit) && !part.salvaged && fragment.writes().next().is_some() {
                    report(Property::LostUpdates, "was lost before it could commit, and no backup has its writes");
                }
            }
            (Fact::Prepared, _) => report(waiting, "is still in doubt, and holds its locks"),
            (Fact::Running, _) => report(waiting, "still holds locks for work that has no outcome"),
            (Fact::RolledBack(Undo::Redoable), None | Some(Outcome::Abort)) => {
                report(waiting, "lost its work in a crash, and still waits to hear whether to redo it");
            }
            (Fact::RolledBack(Undo::Redoable), Some(Outcome::Commit)) => report(waiting, "still owes a redo"),
            (Fact::RolledBack(Undo::Crash), Some(Outcome::Commit)) => {
                report(Property::Atomicity, "lost its work in a crash, though the decision was commit");
            }
            (Fact::NotRun | Fact::RolledBack(_), Some(Outcome::Commit)) => {
                report(Property::Atomicity, "never committed, though the decision was commit");
            }
            (Fact::NotRun | Fact::RolledBack(_), _) => {}
        }
    }
}
