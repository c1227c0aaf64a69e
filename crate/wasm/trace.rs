//! Connectivity traces. Their contacts can be large, so they are kept on a shelf, and an experiment's text need only name them.

use std::cell::RefCell;

use commitlab_core::experiment::{Digest, Experiment, limits};
use wasm_bindgen::prelude::*;

use crate::throw;

const SHELF_ROOM: usize = 4;

thread_local! {
    static SHELF: RefCell<Vec<Digest>> = const { RefCell::new(Vec::new()) };
}

fn keep(digest: &Digest) {
    SHELF.with_borrow_mut(|shelf| {
        shelf.retain(|kept| kept.packed() != digest.packed());
        shelf.insert(0, digest.clone());
        shelf.truncate(SHELF_ROOM);
    });
}

/// Gives the experiment its trace from the shelf, or the shelf the experiment's.
pub fn exchange(mut experiment: Experiment) -> Experiment {
    SHELF.with_borrow(|shelf| {
        for digest in shelf {
            experiment.offer_trace(digest);
        }
    });
    if let Some(digest) = experiment.trace() {
        keep(digest);
    }
    experiment
}

/// Keeps packed contacts for any experiment that names them by their hash. The last few are kept.
/// @internal
#[wasm_bindgen]
pub fn shelve(packed: &[u8]) -> Result<(), JsValue> {
    Digest::unpack(packed)
        .map(|digest| keep(&digest))
        .map_err(throw)
}

/// The size of the largest trace file, in bytes.
/// @internal
#[wasm_bindgen(js_name = traceLimit)]
pub fn trace_limit() -> usize {
    limits::TRACE_BYTES
}
