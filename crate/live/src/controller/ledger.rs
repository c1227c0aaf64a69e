//! What is left of each transaction, as far as the nodes have reported.
//!
//! A node reports that it is busy before it reports a message's arrival, and its sends before it is idle again. So when
//! nothing is pending here, nothing is pending anywhere, however late some node's reports are.

use std::collections::{BTreeMap, HashMap};

use commitlab_actor::{AttemptId, Durability, NodeId, TransactionId};
use commitlab_core::model::{Event, Undo, WorkId};

#[derive(Default)]
pub struct Ledger {
    /// For each transaction that has any: its messages under way, its busy nodes, and its submission if that is to come.
    pending: HashMap<TransactionId, u32>,
    /// Work that has begun and has no outcome, each with whether it outlives a crash.
    open: BTreeMap<WorkId, bool>,
    /// Those for which nothing was pending at some point.
    quiet: Vec<TransactionId>,
}

impl Ledger {
    pub fn hold(&mut self, transaction: TransactionId) {
        *self.pending.entry(transaction).or_default() += 1;
    }

    pub fn release(&mut self, transaction: TransactionId) {
        let count = self.pending.get_mut(&transaction).expect("it is held");
        *count -= 1;
        if *count == 0 {
            self.pending.remove(&transaction);
            self.quiet.push(transaction);
        }
    }

    pub fn is_pending(&self, transaction: TransactionId) -> bool {
        self.pending.contains_key(&transaction)
    }

    /// Whether nothing is pending but the nodes' upkeep, which never ends.
    pub fn is_quiet(&self) -> bool {
        self.pending.len() == usize::from(self.is_pending(AttemptId::UPKEEP.transaction))
    }

    /// The next of those that have come to have nothing pending.
    pub fn next_quiet(&mut self) -> Option<TransactionId> {
        loop {
            let transaction = self.quiet.pop()?;
            if !self.is_pending(transaction) && transaction != AttemptId::UPKEEP.transaction {
                return Some(transaction);
            }
        }
    }

    /// Follows the work in an event, and says whether some has got any further. A compensation can begin again and
    /// again, so it counts only once it commits.
    pub fn observe(&mut self, event: &Event) -> bool {
        match *event {
            Event::Lock { work } => {
                self.open.entry(work).or_default();
                !work.compensating
            }
            Event::Prepare { work, durability } => {
                self.open.insert(work, durability == Durability::Forced);
                true
            }
            Event::LocalCommit { work } | Event::Rollback { work, .. } => {
                self.open.remove(&work);
                !work.compensating || matches!(event, Event::LocalCommit { .. })
            }
            _ => false,
        }
    }

    /// The rollbacks that a crash makes, and that the node can no longer report. Nobody waits for a lost node's work.
    pub fn crash(&mut self, node: NodeId, is_lost: bool) -> Vec<Event> {
        let mut rollbacks = Vec::new();
        self.open.retain(|work, is_durable| {
            if work.site == node && !*is_durable {
                rollbacks.push(Event::Rollback {
                    work: *work,
                    reason: Undo::Crash,
                });
            }
            work.site != node || (*is_durable && !is_lost)
        });
        rollbacks
    }

    pub fn has_any_open_work(&self) -> bool {
        !self.open.is_empty()
    }

    pub fn has_open_work(&self, transaction: TransactionId) -> bool {
        let first = WorkId {
            attempt: AttemptId {
                transaction,
                attempt: 0,
            },
            fragment: 0,
            site: NodeId::new(commitlab_actor::NodeKind::Mobile, 0),
            compensating: false,
        };
        let next = self.open.range(first..).next();
        next.is_some_and(|(work, _)| work.attempt.transaction == transaction)
    }
}
