//! The nodes' processes, as the controller starts, kills and restarts them.

use std::collections::{BTreeMap, HashSet};
use std::ops::{Index, IndexMut};

use commitlab_actor::{AttemptId, Duration, Item, NodeId, Submission, Time, TransactionId};
use commitlab_core::model::Event;

use super::state::{State, Task};
use crate::orders::{Begin, Order, Past, Proof, Setup};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    /// Its process opens its files. After a crash it does so at once, so that it can restart on time.
    Starting,
    Ready,
    Running,
    /// Its process is being killed.
    Dying,
}

/// A crash that the history does not have yet. It waits for the next process to say how far the last one got.
#[derive(Clone, Copy)]
struct Crash {
    time: Time,
    is_loss: bool,
}

pub struct NodeRecord {
    pub phase: Phase,
    pub past: Past,
    /// The write that it has announced and not confirmed, with its events.
    pub writing: Option<(Proof, Vec<Event>)>,
    /// The transactions that it keeps pending.
    pub busy: HashSet<TransactionId>,
    pub unaccepted: HashSet<AttemptId>,
    /// What its database holds at the end, and how many transactions are still prepared in that.
    pub values: Option<(Vec<(Item, i64)>, usize)>,
    pub is_lost: bool,
    down_until: Time,
    crash: Option<Crash>,
    /// The times from a crash to a restart.
    downtimes: Vec<(Time, Time)>,
}

impl NodeRecord {
    /// Whether it is on its way neither down nor up.
    pub fn is_steady(&self) -> bool {
        match self.phase {
            Phase::Running => true,
            Phase::Ready => self.is_lost,
            Phase::Starting | Phase::Dying => false,
        }
    }

    pub fn was_down_between(&self, from: Time, to: Time) -> bool {
        let later = self.downtimes.partition_point(|(_, end)| *end < from);
        self.downtimes
            .get(later)
            .is_some_and(|(start, _)| *start <= to)
    }
}

pub struct Nodes {
    all: BTreeMap<NodeId, NodeRecord>,
    experiment: String,
    number: usize,
    margin: Duration,
    /// The nodes have been asked for their values, and none begins any more.
    pub are_finishing: bool,
}

impl Index<NodeId> for Nodes {
    type Output = NodeRecord;

    fn index(&self, node: NodeId) -> &NodeRecord {
        &self.all[&node]
    }
}

impl IndexMut<NodeId> for Nodes {
    fn index_mut(&mut self, node: NodeId) -> &mut NodeRecord {
        self.all.get_mut(&node).expect("it is one of the run's")
    }
}

impl Nodes {
    /// Starts a process for each, for the run with this number in this experiment.
    pub fn start(state: &State, experiment: String, number: usize, margin: Duration) -> Self {
        let record = || NodeRecord {
            phase: Phase::Starting,
            past: Past::default(),
            writing: None,
            busy: HashSet::new(),
            unaccepted: HashSet::new(),
            values: None,
            is_lost: false,
            down_until: Time::ZERO,
            crash: None,
            downtimes: Vec::new(),
        };
        let all = state
            .testbed
            .nodes()
            .into_iter()
            .map(|node| (node, record()))
            .collect();
        let mut nodes = Self {
            all,
            experiment,
            number,
            margin,
            are_finishing: false,
        };
        for node in state.testbed.nodes() {
            nodes.start_process(state, node);
        }
        nodes
    }

    pub fn iter(&self) -> impl Iterator<Item = (NodeId, &NodeRecord)> {
        self.all.iter().map(|(node, record)| (*node, record))
    }

    fn start_process(&mut self, state: &State, node: NodeId) {
        let setup = Setup {
            experiment: self.experiment.clone(),
            number: self.number,
            peers: state.machines.peers.clone(),
            margin: self.margin,
            past: self[node].past.clone(),
            doubt: self[node].writing.as_ref().map(|(proof, _)| *proof),
        };
        self[node].phase = Phase::Starting;
        state.machines.start(node);
        state.machines.tell(node, &Order::Setup(Box::new(setup)));
    }

    pub fn begin(&mut self, state: &State, node: NodeId, restarted: Option<Time>) {
        let down = self
            .iter()
            .filter(|(node, _)| !state.conditions.is_up(*node));
        let begin = Begin {
            clock: state.machines.clock_at(node, state.clock),
            restarted,
            down: down.map(|(node, record)| (node, record.is_lost)).collect(),
            is_healed: state.conditions.is_healed(),
        };
        self[node].phase = Phase::Running;
        state.machines.tell(node, &Order::Begin(begin));
    }

    pub fn tell_running(&self, state: &State, order: &Order) {
        for (node, record) in self.iter() {
            if record.phase == Phase::Running {
                state.machines.tell(node, order);
            }
        }
    }

    pub fn submit(
        &mut self,
        state: &State,
        stamp: Time,
        attempt: AttemptId,
        submission: Submission,
    ) {
        let initiator = submission.initiator;
        self[initiator].unaccepted.insert(attempt);
        state.machines.tell(
            initiator,
            &Order::Submit {
                stamp,
                attempt,
                submission,
            },
        );
    }

    /// Kills a node's process. It is down until then, or with no time, for good.
    pub fn strike(&mut self, state: &mut State, node: NodeId, until: Option<Time>) {
        let now = state.now();
        let record = &mut self[node];
        if record.is_lost {
            return;
        }
        record.is_lost = until.is_none();
        record.down_until = record.down_until.max(until.unwrap_or(Time::NEVER));
        let is_lost = record.is_lost;
        if record.phase == Phase::Running {
            record.phase = Phase::Dying;
            record.crash = Some(Crash {
                time: now,
                is_loss: is_lost,
            });
            record.downtimes.push((now, Time::NEVER));
            state.machines.kill(node);
        } else if let Some(crash) = &mut record.crash {
            crash.is_loss |= is_lost;
        } else if is_lost {
            state.history.record(Event::Loss { node });
            state.ledger.crash(node, true);
            self.set_busy(state, node, Vec::new());
        }
        state.plan(self[node].down_until, Task::Restart(node));
        state.conditions.set_down(node, is_lost);
        self.tell_running(state, &Order::Down { node, is_lost });
    }

    /// Its process has ended. If we have not killed it, that is a crash all the same, and it restarts at once.
    pub fn replace_process(&mut self, state: &mut State, node: NodeId) {
        if self[node].phase == Phase::Running {
            self.strike(state, node, Some(Time::ZERO));
        }
        self.start_process(state, node);
    }

    /// The events of a write that its last process had made and not confirmed.
    pub fn take_unconfirmed(&mut self, node: NodeId, has_written: bool) -> Vec<Event> {
        match self[node].writing.take() {
            Some((_, events)) if has_written => events,
            _ => Vec::new(),
        }
    }

    /// Its new process has read its files, so now the history can have the crash.
    pub fn note_ready(
        &mut self,
        state: &mut State,
        node: NodeId,
        mut recovering: Vec<TransactionId>,
    ) {
        let record = &mut self[node];
        record.phase = Phase::Ready;
        if let Some(Crash { time, is_loss }) = record.crash.take() {
            record.past.stamp.advance(time);
            let time = record.past.stamp.time();
            state.history.add(
                time,
                if is_loss {
                    Event::Loss { node }
                } else {
                    Event::Crash { node }
                },
            );
            for rollback in state.ledger.crash(node, is_loss) {
                state.history.add(time, rollback);
            }
            let unaccepted = record.unaccepted.iter().map(|attempt| &attempt.transaction);
            for transaction in record.busy.iter().chain(unaccepted) {
                state.history.touch(time, *transaction);
            }
        }
        for attempt in record.unaccepted.drain() {
            state.ledger.release(attempt.transaction);
        }
        if record.is_lost {
            recovering.clear();
        }
        self.set_busy(state, node, recovering);
        self.restart_if_due(state, node);
    }

    fn set_busy(&mut self, state: &mut State, node: NodeId, transactions: Vec<TransactionId>) {
        let busy = HashSet::from_iter(transactions);
        for transaction in &busy {
            state.ledger.hold(*transaction);
        }
        for transaction in std::mem::replace(&mut self[node].busy, busy) {
            state.ledger.release(transaction);
        }
    }

    pub fn restart_if_due(&mut self, state: &mut State, node: NodeId) {
        let now = state.now();
        let record = &self[node];
        let is_due = record.down_until <= now || state.conditions.is_healed();
        if record.phase != Phase::Ready || record.is_lost || state.conditions.is_up(node) || !is_due
        {
            return;
        }
        let stamp = state.history.record(Event::Recover { node });
        if let Some((_, end)) = self[node].downtimes.last_mut() {
            *end = stamp;
        }
        state.conditions.set_up(node);
        if self.are_finishing {
            self[node].phase = Phase::Running;
            return state.machines.tell(node, &Order::Finish);
        }
        self.tell_running(state, &Order::Up { stamp, node });
        self.begin(state, node, Some(stamp));
    }

    pub fn are_steady(&self) -> bool {
        self.all.values().all(NodeRecord::is_steady)
    }
}
