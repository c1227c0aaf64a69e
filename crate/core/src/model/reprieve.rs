//! Takes single faults out of a run, so that a test can ask what would have happened without them. All else stays as it
//! was. It exists only in tests.

use std::cell::RefCell;

use super::{Fate, MessageName, NodeId, Room, Time, TransactionId};

/// A node stays online, or in a room, through an absence and up to its next one.
pub struct Stay {
    pub node: NodeId,
    pub room: Option<Room>,
    pub from: Time,
    pub until: Time,
}

#[derive(Default)]
pub struct Reprieve {
    /// Nothing before this time changes.
    pub since: Time,
    /// In order of time.
    pub stays: Vec<Stay>,
    /// The crashes and losses that do not happen.
    pub crashes: Vec<(NodeId, Time)>,
    /// Chance strikes only these of this transaction's messages. Any other would meet luck that the real run never had.
    pub transaction: TransactionId,
    pub lost_by_chance: Vec<MessageName>,
}

thread_local! {
    static REPRIEVE: RefCell<Reprieve> = RefCell::default();
}

pub fn during<T>(reprieve: Reprieve, run: impl FnOnce() -> T) -> T {
    REPRIEVE.set(reprieve);
    let result = run();
    REPRIEVE.take();
    result
}

/// A node's state and until when it lasts, given the true ones. `spared` gives the state that a stay keeps it in.
pub fn state<S: PartialEq>(
    node: NodeId,
    now: Time,
    real: (S, Time),
    spared: fn(&Stay) -> Option<S>,
) -> (S, Time) {
    REPRIEVE.with_borrow(|reprieve| {
        let mut current = real;
        for stay in reprieve
            .stays
            .iter()
            .filter(|stay| stay.node == node && (reprieve.since..stay.until).contains(&now))
        {
            if let Some(state) = spared(stay)
                && (stay.from <= now || (current.0 == state && current.1 >= stay.from))
            {
                current = (state, stay.until);
            }
        }
        current
    })
}

/// Whether an absence that a node foresees is one that it is spared.
pub fn spares_absence(node: NodeId, from: Time, until: Time) -> bool {
    REPRIEVE.with_borrow(|own| {
        own.stays
            .iter()
            .any(|stay| stay.node == node && from < stay.until && stay.from < until)
    })
}

pub fn spares_crash(node: NodeId, now: Time) -> bool {
    REPRIEVE.with_borrow(|reprieve| reprieve.crashes.contains(&(node, now)))
}

pub fn fate(
    message: &MessageName,
    real: Option<Fate>,
    are_ends_in_reach: impl FnOnce() -> bool,
) -> Option<Fate> {
    let is_spared = REPRIEVE.with_borrow(|reprieve| {
        let is_its =
            reprieve.transaction != 0 && message.attempt.transaction == reprieve.transaction;
        is_its && !reprieve.lost_by_chance.contains(message)
    });
    if is_spared && are_ends_in_reach() {
        None
    } else {
        real
    }
}
