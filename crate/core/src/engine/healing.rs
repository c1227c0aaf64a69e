//! How long healing lasts. It must tell a transaction that is slow from one that will never finish, and a participant in
//! doubt may go on asking for ever, so an empty queue cannot be waited for.
//!
//! Time is therefore counted in rounds. A round lasts until every message, timer and running fragment that was pending
//! at its start has come to its end, however long that takes. Healing is over after some rounds in which no work has
//! got any further, and never before twice the protocol's patience has passed.

use crate::model::{Duration, Time};
use crate::site::Status;

/// The least that healing lasts beyond twice the protocol's patience.
const DRAIN: Duration = Duration::seconds(600);
/// Enough for a timer to ring, and for a question and its answer to pass through three hops each.
const IDLE_ROUNDS: u32 = 8;
/// Each round takes a look at all that is alive, so none is shorter than this.
const SHORTEST_ROUND: Duration = Duration::seconds(30);

/// For each transaction that is alive, where its work stands.
pub type Headway = Vec<Vec<Status>>;

pub struct Healing {
    earliest_end: Time,
    headway: Headway,
    idle_rounds: u32,
}

impl Healing {
    pub fn new(now: Time, patience: Duration, lock_timeout: Duration) -> Self {
        Self {
            earliest_end: now + patience * 2 + lock_timeout + DRAIN,
            headway: Headway::new(),
            idle_rounds: 0,
        }
    }

    /// When the round that begins now ends, or `None` if healing is over. `last_due` is the end of what is pending.
    pub fn next_round(&mut self, now: Time, headway: Headway, last_due: Time) -> Option<Time> {
        self.idle_rounds = if headway == self.headway {
            self.idle_rounds + 1
        } else {
            0
        };
        self.headway = headway;
        if self.idle_rounds < IDLE_ROUNDS {
            Some(last_due.max(now + SHORTEST_ROUND))
        } else {
            (now < self.earliest_end).then_some(self.earliest_end)
        }
    }
}
