//! The five properties of atomic commit, for each attempt, and atomicity.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::parts::{self, Ending, Fact, Part};
use super::{Findings, Property};
use crate::model::{
    Atomicity, AttemptId, Durability, Event, Fragment, MessageName, NodeId, NodeKind, Outcome, Role, Time, Transaction,
    TransactionId, Undo, Window, WorkId,
};

struct Attempt {
    submitted: Time,
    parts: SmallVec<[Part; 16]>,
    decision: Option<Outcome>,
    /// The nodes that agree with the first decision, the first of all first.
    deciders: SmallVec<[NodeId; 8]>,
    /// The service hosts, and the hosts of spare fragments, that were sent a message.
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

impl Ledger {
    /// The site of a fragment that has work to do, and no Yes.
    fn silent_site(&self, attempt: &Attempt) -> Option<NodeId> {
        let mut parts = self.content.fragments.iter().zip(&attempt.parts);
        parts.find(|(fragment, part)| !part.yes && !fragment.operations.is_empty()).map(|(fragment, _)| fragment.site)
    }
}

#[derive(Default)]
pub struct CommitCheck {
    semantic: bool,
    /// Whether any transaction so far has had spare fragments.
    has_spares: bool,
    ledgers: Window<Ledger>,
    /// When each node's latest crash ended.
    down_until: FxHashMap<NodeId, Time>,
    lost: FxHashSet<NodeId>,
}

impl CommitCheck {
    pub fn new(atomicity: Atomicity) -> Self {
        Self { semantic: atomicity == Atomicity::Semantic, ..Self::default() }
    }

    pub fn fragment(&self, work: WorkId) -> Option<&Fragment> {
        self.ledgers.get(work.attempt.transaction)?.content.get(work.fragment)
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
        self.attempt(work.attempt)?.parts.get_mut(usize::from(work.fragment)).filter(|_| !work.compensating)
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

    #[inline]
    pub fn note_receiver(&mut self, message: &MessageName) {
        let host = Some(message.to.node).filter(|node| {
            node.kind() == NodeKind::Station || matches!(message.to.role, Role::Coordinator | Role::NodeManager)
        });
        if host.is_none() && !self.has_spares {
            return;
        }
        let Some(ledger) = self.ledgers.get_mut(message.attempt.transaction) else { return };
        let spare = match message.to.role {
            Role::Participant(index) | Role::Agent(index) if usize::from(index) >= ledger.content.fragments.len() => {
                ledger.content.get(index).map(|fragment| fragment.site)
            }
            _ => None,
        };
        if let Some(attempt) = ledger.attempts.get_mut(usize::from(message.attempt.attempt) - 1) {
            for node in host.into_iter().chain(spare) {
                if !attempt.hosts.contains(&node) {
                    attempt.hosts.push(node);
                }
            }
        }
    }

    #[inline(always)]
    pub fn observe(&mut self, time: Time, event: &Event, findings: &mut Findings) {
        match *event {
            Event::Submit { attempt, ref content } => self.submit(time, attempt, content),
            Event::Cancel { attempt, .. } | Event::Object { attempt, .. } | Event::Timer { attempt, .. } => {
                self.trouble(attempt)
            }
            Event::Drop { message, .. } => self.trouble(message.attempt),
            Event::Lock { work } | Event::Redo { work } => self.establish(work, Fact::Running),
            Event::Prepare { work, durability } => {
                if let Some(part) = self.part(work) {
                    (part.fact, part.redoable) = (Fact::Prepared, durability == Durability::Redoable);
                }
            }
            Event::Vote { work, yes: false } => self.trouble(work.attempt),
            Event::Vote { work, yes: true } => {
                let semantic = self.semantic;
                if let Some(part) = self.part(work) {
                    part.yes |= part.fact == Fact::Prepared || (semantic && part.fact == Fact::Committed);
                }
            }
            Event::Decide { attempt, node, outcome, .. } => self.decide(attempt, node, outcome, findings),
            Event::LocalCommit { work } if work.compensating => self.compensate(work, findings),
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
        self.has_spares |= !content.spares.is_empty();
        if id.attempt == 1 {
            self.ledgers
                .push(id.transaction, Box::new(Ledger { content: Rc::clone(content), attempts: SmallVec::new() }));
        }
        if let Some(ledger) = self.ledgers.get_mut(id.transaction) {
            ledger.attempts.push(Attempt {
                submitted: time,
                parts: SmallVec::from_elem(Part::default(), content.all().count()),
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
        if ledger.content.written.is_some() {
            if parts::kept(&ledger.content, &attempt.parts).is_none() {
                let story =
                    || format!("{node} decided commit, though no acceptable final state had all its Yes votes.");
                findings.add(Property::Validity, id.transaction, story);
            }
        } else if let Some(site) = ledger.silent_site(attempt) {
            findings.add(Property::Validity, id.transaction, || {
                format!("{node} decided commit without a prepared Yes from {site}.")
            });
        }
        if ledger.attempts.iter().filter(|attempt| attempt.decision == Some(Outcome::Commit)).count() > 1 {
            findings.add(Property::SemiAtomicity, id.transaction, || "Two of its attempts committed.".into());
        }
    }

    fn commit_locally(&mut self, work: WorkId, findings: &mut Findings) {
        let (transaction, site, semantic) = (work.attempt.transaction, work.site, self.semantic);
        let Some(attempt) = self.attempt(work.attempt) else { return };
        if attempt.decision.is_none() && !semantic {
            findings.add(Property::Atomicity, transaction, || format!("{site} committed before any decision."));
        }
        if self.part(work).is_some_and(|part| std::mem::replace(&mut part.fact, Fact::Committed) == Fact::Committed) {
            findings.add(Property::Atomicity, transaction, || format!("{site} committed twice."));
        }
    }

    /// A compensation runs once, and after an abort only when all that built on its fragment has been undone.
    fn compensate(&mut self, work: WorkId, findings: &mut Findings) {
        let (transaction, site) = (work.attempt.transaction, work.site);
        let Some(part) = self.part(WorkId { compensating: false, ..work }) else { return };
        part.yes = false;
        if std::mem::replace(&mut part.fact, Fact::Compensated) != Fact::Committed {
            findings.add(Property::Atomicity, transaction, || {
                format!("{site} compensated twice, or what it had not committed.")
            });
        }
        let Some(Ledger { content, attempts }) = self.ledgers.get(transaction) else { return };
        let attempt = &attempts[usize::from(work.attempt.attempt) - 1];
        let Some((design, own)) = content.written_as(work.fragment) else { return };
        for ((_, later), part) in
            content.all().zip(&attempt.parts).filter(|_| attempt.decision != Some(Outcome::Commit))
        {
            let stands =
                part.fact == Fact::Committed && later.compensable && !later.is_read_only() && !self.is_lost(later.site);
            if stands && later.casting.is_some_and(|casting| design.builds_on(casting.component, own)) {
                let story = || format!("{site} compensated before {} had, whose work builds on its own.", later.site);
                findings.add(Property::Atomicity, transaction, story);
            }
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
            let content = &ledger.content;
            let kept = content.written.as_ref().and_then(|_| parts::kept(content, &attempt.parts));
            for ((index, fragment), part) in content.all().zip(&attempt.parts) {
                let is_planned = usize::from(index) < content.fragments.len() && !fragment.operations.is_empty();
                let is_kept = kept.as_ref().map_or(is_planned, |kept| kept.contains(&index));
                let (decision, semantic, site_is_lost) = (attempt.decision, self.semantic, self.is_lost(fragment.site));
                parts::judge(
                    *part,
                    fragment,
                    Ending { decision, is_kept, semantic, site_is_lost, waiting },
                    |property, story| {
                        let name = fragment.casting.map(|casting| format!(" ({})", casting.name)).unwrap_or_default();
                        findings.add(property, transaction, || format!("{}{name} {story}.", fragment.site));
                    },
                );
            }
            // An attempt that a fault wiped out, leaving nothing behind, is as good as aborted.
            if attempt.decision.is_none() && !((settled || attempt.quiet) && self.is_excused(&ledger, attempt)) {
                findings.add(waiting, transaction, || "Nobody ever decided.".into());
            }
        }
    }
}
