//! Merges the nodes' events into one history.

use std::collections::{BTreeMap, HashMap};

use commitlab_actor::{AttemptId, Time, TransactionId};
use commitlab_core::model::Event;

use crate::clock::Stamp;

/// The events as they have come in. Each process's own are in order, and have their [`Stamp`]s.
#[derive(Default)]
pub struct History {
    events: Vec<(Time, Event)>,
    last_touched: BTreeMap<TransactionId, Time>,
    /// The controller's own, which follows all that it has heard.
    pub stamp: Stamp,
}

impl History {
    /// Adds another process's event, or one that the controller has worked out for an earlier time.
    pub fn add(&mut self, time: Time, event: Event) {
        self.stamp.follow(time);
        if let Some(transaction) = event.transaction() {
            self.touch(time, transaction);
        }
        self.events.push((time, event));
    }

    /// Adds one of the controller's own, and says when that is.
    pub fn record(&mut self, event: Event) -> Time {
        let time = self.stamp.time();
        self.add(time, event);
        time
    }

    /// Notes that something has happened to a transaction. A crash can wipe out a timer of it with no event to show that.
    pub fn touch(&mut self, time: Time, transaction: TransactionId) {
        let last = self.last_touched.entry(transaction).or_default();
        *last = time.max(*last);
    }

    /// All events so far, in causal order. A transaction that `has_settled` does so when it was last touched.
    pub fn merged(mut self, has_settled: impl Fn(TransactionId) -> bool) -> Vec<(Time, Event)> {
        for (transaction, time) in self.last_touched {
            if transaction != AttemptId::UPKEEP.transaction && has_settled(transaction) {
                self.events.push((time, Event::Settled { transaction }));
            }
        }
        self.events.sort_by_key(|(time, _)| *time);
        // The latest attempt of each transaction that has read anything, and so cannot be cancelled.
        let mut started = HashMap::new();
        self.events.retain(|(_, event)| match *event {
            Event::Read { work, .. } => {
                let latest = started.entry(work.attempt.transaction).or_default();
                *latest = work.attempt.attempt.max(*latest);
                true
            }
            Event::Cancel { attempt, .. } => {
                started.get(&attempt.transaction) < Some(&attempt.attempt)
            }
            _ => true,
        });
        self.events
    }
}
