//! What a run has used of its limits. No handler can read any of it.

use std::cell::Cell;
use std::rc::Rc;

use crate::limits;

pub struct Account {
    /// The [`meter`](crate::meter) counts these.
    pub operations_left: Cell<u64>,
    actions_left: Cell<u64>,
    bytes: Rc<Cell<usize>>,
}

impl Account {
    pub fn new() -> Self {
        Self {
            operations_left: Cell::new(limits::RUN_OPERATIONS.0),
            actions_left: Cell::new(limits::RUN_ACTIONS.0),
            bytes: Rc::default(),
        }
    }

    /// A transaction with this many fragments has been submitted.
    pub fn allow_for(&self, fragments: usize) {
        let fragments = fragments as u64;
        self.operations_left
            .update(|left| left + fragments * limits::RUN_OPERATIONS.1);
        self.actions_left
            .update(|left| left + fragments * limits::RUN_ACTIONS.1);
    }

    pub fn spend_action(&self) -> Result<(), String> {
        let left = self.actions_left.get().checked_sub(1);
        self.actions_left.set(left.unwrap_or(0));
        left.map(drop).ok_or_else(|| {
            let (first, more) = limits::RUN_ACTIONS;
            format!(
                "the run is over its limit of {first} messages, timers and other actions, and {more} more for each fragment; \
                 do two handlers answer each other for ever, or does a short timer never stop?"
            )
        })
    }

    /// Counts some memory for as long as the charge is kept.
    pub fn charge(&self, bytes: usize) -> Result<Charge, String> {
        if self.bytes.get() + bytes > limits::RUN_BYTES {
            return Err(format!(
                "the run's states, messages and records are over the limit of {} MB",
                limits::RUN_BYTES / 1_000_000
            ));
        }
        Ok(Charge::new(&self.bytes, bytes))
    }
}

/// The memory that a state, a message or a record holds. A copy counts again.
pub struct Charge {
    total: Rc<Cell<usize>>,
    bytes: usize,
}

impl Charge {
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    fn new(total: &Rc<Cell<usize>>, bytes: usize) -> Self {
        total.update(|total| total + bytes);
        Self {
            total: Rc::clone(total),
            bytes,
        }
    }
}

impl Clone for Charge {
    fn clone(&self) -> Self {
        Self::new(&self.total, self.bytes)
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.total.update(|total| total - self.bytes);
    }
}
