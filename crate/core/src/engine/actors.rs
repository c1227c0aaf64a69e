//! The engine's side of each actor: whose it is, and what it waits for. Its state and its log have the protocol's
//! types, and lie in the protocol's own table, under the same number.

use std::ops::{Index, IndexMut};

use commitlab_actor::Timer;
use commitlab_actor::host::{ActorId, Start};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::agenda::{Booking, Serial};
use super::transactions::{TransactionKey, Transactions};
use crate::model::{Address, AttemptId, NodeId, Pool, Role, Time, UPKEEP};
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
    Tick,
    Executed(WorkKey),
    LockTimeout(WorkKey),
    Refused(WorkKey),
    /// A compensation's commit has become durable.
    Compensated,
}

#[derive(Clone, Copy)]
pub struct Alarm {
    pub reason: Reason,
    pub booking: Booking,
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
    /// How many of its records have become durable since its last input.
    pub durable_records: u32,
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

    /// Whether the alarm that a job was scheduled for is still set.
    pub fn has_alarm(&self, serial: Serial) -> bool {
        self.alarms
            .iter()
            .any(|alarm| alarm.booking.serial == serial)
    }
}

pub struct ActorEntries {
    entries: Pool<ActorEntry>,
    /// The actors at each node. Only a crash needs these, so they are kept only where one can happen.
    by_node: Option<PerNode<Vec<ActorId>>>,
    node_managers: FxHashMap<NodeId, ActorId>,
    timers: Vec<Timer>,
}

impl Index<ActorId> for ActorEntries {
    type Output = ActorEntry;

    #[inline]
    fn index(&self, actor: ActorId) -> &ActorEntry {
        &self.entries[actor]
    }
}

impl IndexMut<ActorId> for ActorEntries {
    #[inline]
    fn index_mut(&mut self, actor: ActorId) -> &mut ActorEntry {
        &mut self.entries[actor]
    }
}

impl ActorEntries {
    pub fn new(nodes: &NodeSettings, nodes_can_fail: bool) -> Self {
        Self {
            entries: Pool::default(),
            by_node: nodes_can_fail.then(|| PerNode::new(nodes, |_| Vec::new())),
            node_managers: FxHashMap::default(),
            timers: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (ActorId, &ActorEntry)> {
        self.entries.iter()
    }

    /// For a job that was withdrawn, whose actor may be gone, or may have left its number to another.
    #[inline]
    pub fn even_if_gone(&self, actor: ActorId) -> &ActorEntry {
        self.entries.even_if_freed(actor)
    }

    /// The number that a new actor is likely to have, after so many others.
    #[inline]
    pub fn coming_id(&self, after: usize) -> ActorId {
        self.entries.coming_id(after)
    }

    #[inline(always)]
    pub fn prefetch(&self, actor: ActorId) {
        self.entries.prefetch(actor);
    }

    pub fn at_node(&self, node: NodeId) -> Vec<ActorId> {
        self.by_node
            .as_ref()
            .map_or_else(Vec::new, |by_node| by_node[node].clone())
    }

    /// The actor at an address, which is made if there is none.
    #[inline(never)]
    pub fn find_or_add(
        &mut self,
        transactions: &mut Transactions,
        transaction: TransactionKey,
        attempt: AttemptId,
        address: Address,
    ) -> ActorId {
        let directory = &mut transactions[transaction].actors;
        if address.role == Role::NodeManager {
            return self.node_manager(address);
        }
        if let Some(actor) = directory.search(attempt, address, |actor| self[actor].address) {
            return actor;
        }
        let actor = self.add(transaction, attempt, address);
        directory.add(attempt, address, actor);
        actor
    }

    pub fn node_manager(&mut self, address: Address) -> ActorId {
        if let Some(actor) = self.node_managers.get(&address.node) {
            return *actor;
        }
        let actor = self.add(TransactionKey::UPKEEP, UPKEEP, address);
        self.node_managers.insert(address.node, actor);
        actor
    }

    #[inline(always)]
    fn add(
        &mut self,
        transaction: TransactionKey,
        attempt: AttemptId,
        address: Address,
    ) -> ActorId {
        let actor = self.entries.add(ActorEntry {
            transaction,
            attempt,
            address,
            start: Start::New,
            unfinished_until: Time::ZERO,
            durable_records: 0,
            alarms: SmallVec::new(),
            latest_work: None,
            place: 0,
        });
        if let Some(by_node) = &mut self.by_node {
            let neighbours = &mut by_node[address.node];
            self.entries[actor].place = neighbours.len() as u32;
            neighbours.push(actor);
        }
        actor
    }

    pub fn remove(&mut self, actor: ActorId) {
        if let Some(by_node) = &mut self.by_node {
            let ActorEntry { address, place, .. } = self.entries[actor];
            let neighbours = &mut by_node[address.node];
            neighbours.swap_remove(place as usize);
            if let Some(&moved) = neighbours.get(place as usize) {
                self.entries[moved].place = place;
            }
        }
        self.entries.free(actor);
    }

    /// Where among an actor's alarms this timer is, if it is set.
    #[inline]
    pub fn alarm_of(&self, actor: ActorId, timer: Timer) -> Option<usize> {
        let is_it = |alarm: &Alarm| match alarm.reason {
            Reason::Timer(id) => is_same(self.timer(id), timer),
            _ => false,
        };
        self[actor].alarms.iter().position(is_it)
    }

    #[inline]
    pub fn find_or_add_timer(&mut self, timer: Timer) -> TimerId {
        let known = self.timers.iter().position(|known| is_same(*known, timer));
        let place = known.unwrap_or_else(|| {
            self.timers.push(timer);
            self.timers.len() - 1
        });
        TimerId(place as u32)
    }

    #[inline]
    pub fn timer(&self, id: TimerId) -> Timer {
        self.timers[id.0 as usize]
    }
}

/// The same name is nearly always the same text in memory, which is quicker to tell.
#[inline]
fn is_same(a: Timer, b: Timer) -> bool {
    std::ptr::eq(a.0, b.0) || a == b
}
