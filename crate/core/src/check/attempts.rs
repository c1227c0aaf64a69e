//! What is known of a transaction's attempts, and whether their votes allow a commit.

use std::collections::BTreeSet;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use smallvec::SmallVec;

use super::parts::{self, Fact, Part};
use crate::model::encoding::hash_unordered;
use crate::model::{AttemptId, Fragment, NodeId, Outcome, Time, Transaction};

pub struct Attempt {
    pub submitted: Time,
    pub parts: SmallVec<[Part; 8]>,
    pub decision: Option<Outcome>,
    /// The nodes that agree with the first decision, the first of all first.
    pub deciders: SmallVec<[NodeId; 8]>,
    /// The service hosts, and the hosts of spare fragments, that were sent a message.
    pub hosts: SmallVec<[NodeId; 4]>,
    /// A No, a lost message or a timer gives it a reason to abort.
    pub troubled: bool,
    /// Nothing more can happen to it, whatever goes on in other attempts.
    pub quiet: bool,
}

/// A transaction that has not settled, with its attempts in order.
pub struct TransactionRecord {
    pub content: Rc<Transaction>,
    pub attempts: SmallVec<[Attempt; 1]>,
}

impl TransactionRecord {
    /// Adds an attempt, whose submission had this many fragments and spares.
    pub fn add_attempt(&mut self, submitted: Time, parts: usize) {
        let mut attempt = Attempt::new(submitted, parts);
        for (index, part) in (0..).zip(&mut attempt.parts) {
            part.only_reads = self
                .content
                .get(index)
                .is_some_and(|fragment| !fragment.operations.is_empty() && fragment.is_read_only());
        }
        self.attempts.push(attempt);
    }

    #[inline]
    pub fn attempt_mut(&mut self, id: AttemptId) -> Option<&mut Attempt> {
        self.attempts.get_mut(usize::from(id.attempt) - 1)
    }

    /// The nodes whose failure gives one of its attempts a reason to abort.
    pub fn involved<'a>(&'a self, attempt: &'a Attempt) -> impl Iterator<Item = NodeId> + 'a {
        let sites = self.content.sites().map(|(_, site)| site);
        sites
            .chain([self.content.initiator])
            .chain(attempt.hosts.iter().copied())
    }
}

/// Why a commit is not valid.
pub enum Objection {
    No(NodeId),
    Silence(NodeId),
    /// The site has prepared, and has cast no vote.
    NoVote(NodeId),
    NoFinalState,
}

impl Attempt {
    fn new(submitted: Time, parts: usize) -> Self {
        Self {
            submitted,
            parts: SmallVec::from_elem(Part::default(), parts),
            decision: None,
            deciders: SmallVec::new(),
            hosts: SmallVec::new(),
            troubled: false,
            quiet: false,
        }
    }

    #[inline]
    pub fn add_host(&mut self, node: NodeId) {
        // Most messages go to the first host, which is the coordinator's.
        if self.hosts.first() != Some(&node) && !self.hosts.contains(&node) {
            self.hosts.push(node);
        }
    }

    fn fragments<'a>(
        &'a self,
        content: &'a Transaction,
    ) -> impl Iterator<Item = (&'a Fragment, &'a Part)> + Clone {
        content.fragments.iter().zip(&self.parts)
    }

    /// The indices of the fragments that have work to do, and have not agreed to commit.
    fn silent<'a>(&'a self, content: &'a Transaction) -> impl Iterator<Item = usize> {
        let fragments = self.fragments(content).enumerate();
        fragments
            .filter(|(_, (own, part))| !part.agrees() && !own.operations.is_empty())
            .map(|(index, _)| index)
    }

    /// The one fragment that has not voted, once all others have agreed. The outcome can be left to it.
    pub fn last_agent(&self, content: &Transaction) -> Option<usize> {
        let mut silent = self.silent(content);
        let last = silent.next()?;
        let is_alone = silent.next().is_none() && content.written.is_none();
        (is_alone && self.parts[last].is_free() && !self.parts.iter().any(|part| part.no))
            .then_some(last)
    }

    /// Whether the transaction only reads, and takes neither locks nor votes, as on a snapshot.
    fn is_snapshot_read(&self, content: &Transaction) -> bool {
        self.fragments(content).all(|(fragment, part)| {
            fragment.is_read_only() && !part.has_locked && !part.has_voted && !part.is_undone()
        })
    }

    /// When `node` decides to commit, some sites need not have voted: the steps of a saga that have committed, those of
    /// a snapshot read, a last agent that decides itself, and a site that commits in one phase because nobody else has
    /// anything left to commit.
    pub fn excuse_from_voting(&mut self, content: &Transaction, node: NodeId, semantic: bool) {
        let is_snapshot_read = self.is_snapshot_read(content);
        for part in &mut self.parts {
            part.yes |= semantic && part.fact == Fact::Committed;
            part.has_left |= is_snapshot_read;
        }
        let concerned = self
            .fragments(content)
            .filter(|(own, part)| !own.operations.is_empty() && !part.has_left);
        let is_one_phase = concerned.count() == 1;
        if let Some(last) = self.last_agent(content)
            && (content.fragments[last].site == node || is_one_phase)
        {
            self.parts[last].work(Fact::Running);
            self.parts[last].yes = true;
        }
    }

    /// What stands against a commit.
    pub fn objection(&self, content: &Transaction) -> Option<Objection> {
        if content.written.is_some() {
            return parts::kept(content, &self.parts)
                .is_none()
                .then_some(Objection::NoFinalState);
        }
        // These would not count as silent.
        for (fragment, part) in self.fragments(content) {
            if part.no && (part.yes || fragment.operations.is_empty()) {
                return Some(Objection::No(fragment.site));
            }
        }
        let silent = self.silent(content).next()?;
        let site = content.fragments[silent].site;
        let part = &self.parts[silent];
        if part.fact == Fact::Prepared && !part.has_voted {
            Some(Objection::NoVote(site))
        } else {
            Some(Objection::Silence(site))
        }
    }

    /// The outcome of an attempt that needs no decision: its sites have all voted read-only or, with neither votes nor
    /// locks, have all ended alike.
    pub fn unanimous_outcome(&self, content: &Transaction) -> Option<Outcome> {
        let mut working = self
            .fragments(content)
            .filter(|(fragment, _)| !fragment.operations.is_empty());
        if self
            .fragments(content)
            .all(|(_, part)| part.has_left && part.yes && !part.no)
        {
            Some(Outcome::Commit)
        } else if self
            .parts
            .iter()
            .any(|part| part.has_voted || part.has_locked)
        {
            None
        } else if self.parts.iter().any(Part::is_undone) {
            working
                .all(|(_, part)| part.is_undone() || part.fact == Fact::NotRun)
                .then_some(Outcome::Abort)
        } else {
            let has_committed = self.parts.iter().any(|part| part.fact == Fact::Committed);
            (has_committed && working.all(|(_, part)| part.fact == Fact::Committed))
                .then_some(Outcome::Commit)
        }
    }
}

impl Hash for Attempt {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (&self.parts, self.decision, self.troubled).hash(hasher);
        hash_unordered(BTreeSet::from_iter(&self.deciders), hasher);
        hash_unordered(&self.hosts, hasher);
    }
}
