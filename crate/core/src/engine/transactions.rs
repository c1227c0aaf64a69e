//! The transactions to which something can still happen.

use std::ops::{Index, IndexMut};
use std::rc::Rc;

use commitlab_actor::cache::{prefetch, prefetch_value};
use rustc_hash::FxHashMap;

use super::directory::Directory;
use super::routes::Routes;
use super::works::Works;
use crate::model::random::{Key, Purpose};
use crate::model::{
    Arrange, AttemptId, NodeId, NodeKind, Pool, Time, Transaction, TransactionId, UPKEEP,
};

/// A transaction's place in the table. Another takes it once the transaction has settled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct TransactionKey(u32);

impl TransactionKey {
    /// Stands in for a transaction where nodes work for none. It begins with the run, and never settles.
    pub const UPKEEP: Self = Self(0);
}

/// A transaction's share of its run's luck.
#[inline]
pub fn luck_of(run: Key, id: TransactionId) -> Key {
    run.purpose(Purpose::Message).with(id.into())
}

pub struct Live {
    pub id: TransactionId,
    pub content: Rc<Transaction>,
    /// The key from which its messages' luck derives.
    pub luck: Key,
    /// When each attempt was submitted. It is empty once the transaction has settled.
    pub submitted: Vec<Time>,
    pub actors: Directory,
    pub works: Works,
    pub sent: Routes,
    /// Messages in flight, alarms that are set and a resubmission that is due.
    pending: u32,
    /// A node may send to its actors until then.
    pub kept_until: Time,
    /// The latest attempt that has read or written anything.
    pub started: u16,
    pub is_resubmitting: bool,
    /// Whether it still takes up a place among closed arrivals.
    pub holds_client: bool,
    /// It was over when it last had nothing pending, but for a log with no end record, which a restart would take up.
    is_dormant: bool,
}

impl Live {
    fn new(id: TransactionId, content: Rc<Transaction>, luck: Key) -> Self {
        Self {
            id,
            content,
            luck: luck_of(luck, id),
            submitted: Vec::new(),
            actors: Directory::default(),
            works: Works::default(),
            sent: Routes::default(),
            pending: 0,
            kept_until: Time::ZERO,
            started: 0,
            is_resubmitting: false,
            holds_client: false,
            is_dormant: false,
        }
    }

    /// Makes a settled transaction into a new one. It keeps its empty tables, to spare the allocator.
    fn reuse(&mut self, id: TransactionId, content: Rc<Transaction>, luck: Key) {
        self.id = id;
        self.content = content;
        self.luck = luck_of(luck, id);
        self.kept_until = Time::ZERO;
        self.started = 0;
    }

    pub fn latest_attempt(&self) -> AttemptId {
        AttemptId {
            transaction: self.id,
            attempt: self.submitted.len() as u16,
        }
    }

    /// Has the processor fetch the parts that lie elsewhere, and that most inputs use.
    #[inline]
    pub fn prefetch_parts(&self) {
        self.actors.prefetch();
        self.sent.prefetch();
        prefetch_value(&*self.content);
    }

    #[inline]
    pub fn prefetch_fragment(&self, index: u16) {
        prefetch(&self.content.fragments, index.into());
    }

    fn operations(&self) -> usize {
        self.content
            .fragments
            .iter()
            .map(|fragment| fragment.operations.len())
            .sum()
    }
}

pub struct Transactions {
    table: Pool<Live>,
    keys: FxHashMap<TransactionId, TransactionKey>,
    /// Those for which nothing was pending at some point of the current job.
    quiet: Vec<TransactionKey>,
    /// What is pending for all of them together.
    pub pending: u64,
    dormant: usize,
    /// How many operations they have together.
    pub operations: usize,
    luck: Key,
}

impl Index<TransactionKey> for Transactions {
    type Output = Live;

    #[inline]
    fn index(&self, key: TransactionKey) -> &Live {
        &self.table[key.0]
    }
}

impl IndexMut<TransactionKey> for Transactions {
    #[inline]
    fn index_mut(&mut self, key: TransactionKey) -> &mut Live {
        &mut self.table[key.0]
    }
}

impl Transactions {
    pub fn new(luck: Key) -> Self {
        let nothing = Transaction::new(NodeId::new(NodeKind::Station, 0), Vec::new());
        let mut upkeep = Live::new(UPKEEP.transaction, Rc::new(nothing), luck);
        upkeep.submitted.push(Time::ZERO);
        let mut table = Pool::default();
        table.add(upkeep);
        Self {
            table,
            keys: FxHashMap::default(),
            quiet: Vec::new(),
            pending: 0,
            dormant: 0,
            operations: 0,
            luck,
        }
    }

    pub fn add(&mut self, id: TransactionId, content: Transaction) -> TransactionKey {
        let content = Rc::new(content);
        let blank = || Live::new(id, Rc::clone(&content), self.luck);
        let (place, live) = self.table.take(blank);
        live.reuse(id, content, self.luck);
        let key = TransactionKey(place);
        self.operations += self[key].operations();
        self.keys.insert(id, key);
        key
    }

    /// Forgets a transaction whose actors and work are gone.
    pub fn remove(&mut self, key: TransactionKey) {
        let live = &mut self.table[key.0];
        self.operations -= live.operations();
        self.keys.remove(&live.id);
        live.submitted.clear();
        live.actors.clear();
        live.works.clear();
        live.sent.clear();
        self.table.free(key.0);
    }

    /// The key of a transaction that has not settled.
    pub fn find(&self, id: TransactionId) -> Option<TransactionKey> {
        if id == UPKEEP.transaction {
            return Some(TransactionKey::UPKEEP);
        }
        self.keys.get(&id).copied()
    }

    #[inline(always)]
    pub fn prefetch(&self, key: TransactionKey) {
        self.table.prefetch(key.0);
    }

    /// The transaction that has a key, or that had it last.
    #[inline]
    pub fn even_if_settled(&self, key: TransactionKey) -> &Live {
        self.table.even_if_freed(key.0)
    }

    #[inline]
    pub fn set_dormant(&mut self, key: TransactionKey, is_dormant: bool) {
        let was_dormant = std::mem::replace(&mut self[key].is_dormant, is_dormant);
        self.dormant = self.dormant + usize::from(is_dormant) - usize::from(was_dormant);
    }

    /// Whether only a crash could make anything happen to those that are left, if any are.
    #[inline]
    pub fn are_all_dormant(&self) -> bool {
        self.keys.len() == self.dormant
            && self.pending == u64::from(self[TransactionKey::UPKEEP].pending)
    }

    /// The dormant ones that no crash has revived, in order of arrival. They count as dormant no more.
    pub fn take_dormant(&mut self) -> Vec<TransactionKey> {
        let mut keys = Vec::new();
        for live in self.all() {
            if live.is_dormant && live.pending == 0 {
                keys.push(self.keys[&live.id]);
            }
        }
        for key in &keys {
            self.set_dormant(*key, false);
        }
        keys
    }

    /// In order of arrival.
    pub fn all(&self) -> impl Iterator<Item = &Live> {
        let mut ids: Vec<TransactionId> = self.keys.keys().copied().collect();
        ids.arrange();
        ids.into_iter().map(|id| &self[self.keys[&id]])
    }

    /// Notes one more thing that is pending, which keeps the transaction alive.
    #[inline]
    pub fn hold(&mut self, key: TransactionKey) {
        self[key].pending += 1;
        self.pending += 1;
    }

    #[inline]
    pub fn release(&mut self, key: TransactionKey) {
        self.pending -= 1;
        let live = &mut self[key];
        live.pending -= 1;
        if live.pending == 0 {
            self.note_quiet(key);
        }
    }

    /// Has the engine look at whether the transaction can settle, once the current job is done.
    pub fn note_quiet(&mut self, key: TransactionKey) {
        self.quiet.push(key);
    }

    /// The next of those for which nothing is pending.
    #[inline]
    pub fn next_quiet(&mut self) -> Option<TransactionKey> {
        loop {
            let key = self.quiet.pop()?;
            let live = self.even_if_settled(key);
            if live.pending == 0 && !live.submitted.is_empty() && key != TransactionKey::UPKEEP {
                return Some(key);
            }
        }
    }
}
