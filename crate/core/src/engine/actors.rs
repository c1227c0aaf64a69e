//! The engine's side of each actor: whose it is, and what it waits for. Its state and its log have the protocol's
//! types, and lie in the protocol's own table, under the same number.

use std::ops::{Index, IndexMut};

use commitlab_actor::Timer;
use commitlab_actor::host::{ActorId, Start};
use rustc_hash::FxHashMap;
use slab::Slab;
use smallvec::SmallVec;

use super::agenda::Serial;
use super::transactions::{TransactionKey, Transactions};
use crate::model::{Address, AttemptId, NodeId, Role, Time, UPKEEP};
use crate::site::WorkKey;
use crate::world::{NodeSettings, PerNode};

/// A timer's place in the run's list of timers' names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimerId(u32);

/// Why an actor will be woken. Each keeps its transaction alive until it rings or is cancelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    Submit,
    Recover,
    Timer(TimerId),
    Link(NodeId),
    Presence,
    Notice,
    Executed(WorkKey),
    LockTimeout(WorkKey),
    Refused,
}

#[derive(Clone, Copy)]
pub struct Alarm {
    pub reason: Reason,
    pub serial: Serial,
    pub time: Time,
}

pub struct ActorEntry {
    pub transaction: TransactionKey,
    pub attempt: AttemptId,
    pub address: Address,
    /// What it starts its next input with.
    pub start: Start,
    /// A crash before this time leaves it something to recover.
    pub unfinished_until: Time,
    pub alarms: SmallVec<[Alarm; 2]>,
    /// The work that it last asked about, which spares most questions the search.
    pub latest_work: Option<WorkKey>,
    /// Its place in its node's list of actors.
    place: u32,
}

impl ActorEntry {
    pub fn awaits(&self, reason: Reason) -> bool {
        self.alarms.iter().any(|alarm| alarm.reason == reason)
    }
}

pub struct ActorEntries {
    entries: Slab<ActorEntry>,
    /// The actors at each node. Only a crash needs these, so they are kept only where one can happen.
    by_node: Option<PerNode<Vec<ActorId>>>,
    node_managers: FxHashMap<NodeId, ActorId>,
    timers: Vec<Timer>,
}

impl Index<ActorId> for ActorEntries {
    type Output = ActorEntry;

    #[inline]
    fn index(&self, actor: ActorId) -> &ActorEntry {
        &self.entries[actor as usize]
    }
}

impl IndexMut<ActorId> for ActorEntries {
    #[inline]
    fn index_mut(&mut self, actor: ActorId) -> &mut ActorEntry {
        &mut self.entries[actor as usize]
    }
}

/// One word that tells nearly all of a transaction's actors apart. Only named roles can share one.
#[inline]
fn digest(attempt: AttemptId, address: Address) -> u64 {
    let (role, index) = match address.role {
        Role::Initiator => (0, 0),
        Role::Coordinator => (1, 0),
        Role::Participant(fragment) => (2, fragment),
        Role::Agent(fragment) => (3, fragment),
        other => (4, other.index().unwrap_or(0)),
    };
    u64::from(attempt.attempt) << 48 | u64::from(index) << 32 | role << 26 | address.node.bits()
}

impl ActorEntries {
    pub fn new(nodes: &NodeSettings, nodes_can_fail: bool) -> Self {
        Self {
            entries: Slab::new(),
            by_node: nodes_can_fail.then(|| PerNode::new(nodes, |_| Vec::new())),
            node_managers: FxHashMap::default(),
            timers: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (ActorId, &ActorEntry)> {
        self.entries
            .iter()
            .map(|(actor, entry)| (actor as ActorId, entry))
    }

    #[inline]
    pub fn get_mut(&mut self, actor: ActorId) -> Option<&mut ActorEntry> {
        self.entries.get_mut(actor as usize)
    }

    pub fn at_node(&self, node: NodeId) -> Vec<ActorId> {
        self.by_node
            .as_ref()
            .map_or_else(Vec::new, |by_node| by_node[node].clone())
    }

    /// The actor at an address, which is made if there is none.
    #[inline]
    pub fn find_or_add(
        &mut self,
        transactions: &mut Transactions,
        transaction: TransactionKey,
        attempt: AttemptId,
        address: Address,
    ) -> ActorId {
        if address.role == Role::NodeManager {
            return self.node_manager(address);
        }
        let wanted = digest(attempt, address);
        let known = &mut transactions[transaction].actors;
        for &(digest, actor) in known.iter() {
            if digest == wanted && self[actor].address.role == address.role {
                return actor;
            }
        }
        let actor = self.add(transaction, attempt, address);
        known.push((wanted, actor));
        actor
    }

    fn node_manager(&mut self, address: Address) -> ActorId {
        if let Some(actor) = self.node_managers.get(&address.node) {
            return *actor;
        }
        let actor = self.add(TransactionKey::UPKEEP, UPKEEP, address);
        self.node_managers.insert(address.node, actor);
        actor
    }

    fn add(
        &mut self,
        transaction: TransactionKey,
        attempt: AttemptId,
        address: Address,
    ) -> ActorId {
        let mut place = 0;
        if let Some(by_node) = &mut self.by_node {
            place = by_node[address.node].len() as u32;
            by_node[address.node].push(self.entries.vacant_key() as ActorId);
        }
        let entry = ActorEntry {
            transaction,
            attempt,
            address,
            start: Start::New,
            unfinished_until: Time::ZERO,
            alarms: SmallVec::new(),
            latest_work: None,
            place,
        };
        self.entries.insert(entry) as ActorId
    }

    pub fn remove(&mut self, actor: ActorId) {
        let ActorEntry { address, place, .. } = self.entries.remove(actor as usize);
        if let Some(by_node) = &mut self.by_node {
            let neighbours = &mut by_node[address.node];
            neighbours.swap_remove(place as usize);
            if let Some(&moved) = neighbours.get(place as usize) {
                self.entries[moved as usize].place = place;
            }
        }
    }

    /// The number of a timer, unless no actor has ever set it.
    #[inline]
    pub fn find_timer(&self, timer: Timer) -> Option<TimerId> {
        // The same name is nearly always the same text in memory, which is quicker to tell.
        let same_text = self
            .timers
            .iter()
            .position(|known| std::ptr::eq(known.0, timer.0));
        let place = same_text.or_else(|| self.timers.iter().position(|known| *known == timer))?;
        Some(TimerId(place as u32))
    }

    #[inline]
    pub fn find_or_add_timer(&mut self, timer: Timer) -> TimerId {
        self.find_timer(timer).unwrap_or_else(|| {
            self.timers.push(timer);
            TimerId(self.timers.len() as u32 - 1)
        })
    }

    pub fn timer(&self, id: TimerId) -> Timer {
        self.timers[id.0 as usize]
    }
}
