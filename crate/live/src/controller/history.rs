//! Merges the nodes' events into one history.

use std::collections::{BTreeMap, HashMap};

use commitlab_actor::{AttemptId, Time, TransactionId};
use commitlab_core::model::Event;

use crate::clock::Stamp;

/// The events as they have come in. Each process's own are in order, and have their [`Stamp`]s.
#[derive(Default)]
pub struct History {
    events: Vec<(Time, Event)>,
    /// The controller's own, which follows all that it has heard.
    pub stamp: Stamp,
}

impl History {
    /// Adds another process's event, or one that the controller has worked out for an earlier time.
    pub fn add(&mut self, time: Time, event: Event) {
        self.stamp.follow(time);
        self.events.push((time, event));
    }

    /// Adds one of the controller's own, and says when that is.
    pub fn record(&mut self, event: Event) -> Time {
        self.events.push((self.stamp.time(), event));
        self.stamp.time()
    }

    /// All events so far, in causal order. A transaction that `has_settled` does so right after its last event.
    pub fn merged(mut self, has_settled: impl Fn(TransactionId) -> bool) -> Vec<(Time, Event)> {
        self.events.sort_by_key(|(time, _)| *time);
        let mut last = BTreeMap::new();
        for (place, (_, event)) in self.events.iter().enumerate() {
            if let Some(transaction) = event.transaction() {
                last.insert(transaction, place);
            }
        }
        last.retain(|transaction, _| {
            *transaction != AttemptId::UPKEEP.transaction && has_settled(*transaction)
        });

        let mut merged = Vec::new();
        // The latest attempt of each transaction that has read anything.
        let mut started = HashMap::new();
        for (place, (time, event)) in self.events.into_iter().enumerate() {
            let settling = event
                .transaction()
                .filter(|own| last.get(own) == Some(&place));
            if let Event::Read { work, .. } = event {
                let latest = started.entry(work.attempt.transaction).or_default();
                *latest = work.attempt.attempt.max(*latest);
            }
            let is_false_cancel = matches!(event, Event::Cancel { attempt, .. }
                if started.get(&attempt.transaction) >= Some(&attempt.attempt));
            if !is_false_cancel {
                merged.push((time, event));
            }
            merged.extend(settling.map(|transaction| (time, Event::Settled { transaction })));
        }
        merged
    }
}
