//! Counts a handler's operations against what its run has left.
//!
//! Rhai copies a value whenever it is read, and counts that as one operation however large the value is. So here an
//! operation weighs one more for each kilobyte of the largest value that the handler has held.

use std::cell::Cell;

const KILOBYTE: usize = 1000;

thread_local! {
    // Rhai's callbacks can borrow nothing, so the running handler's figures are here.
    static ALLOWANCE: Cell<u64> = const { Cell::new(0) };
    static WEIGHT: Cell<u64> = const { Cell::new(1) };
}

pub fn begin(allowance: u64) {
    ALLOWANCE.set(allowance);
    WEIGHT.set(1);
}

/// The handler holds a value of this size.
pub fn hold(bytes: usize) {
    WEIGHT.set(WEIGHT.get().max(1 + (bytes / KILOBYTE) as u64));
}

/// What is left of the allowance after so many operations, if it covers them.
pub fn left_after(operations: u64) -> Option<u64> {
    ALLOWANCE.get().checked_sub(operations * WEIGHT.get())
}
