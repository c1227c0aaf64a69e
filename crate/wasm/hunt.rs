//! Searching for a failure.

use commitlab_core::experiment;
use wasm_bindgen::prelude::*;

use crate::{Study, throw, to_js};

/// A search as numbered trials. The first that catches something counts.
/// @internal
#[wasm_bindgen]
pub struct Hunt(pub(crate) experiment::Hunt);

#[wasm_bindgen]
impl Hunt {
    #[wasm_bindgen(getter)]
    pub fn trials(&self) -> usize {
        self.0.trials()
    }

    #[wasm_bindgen(unchecked_return_type = "Trial")]
    pub fn trial(&self, number: usize) -> Result<JsValue, JsValue> {
        to_js(&self.0.trial(number))
    }

    /// Shrinks and tells what a trial caught. With no such trial, it says how far this many runs have looked.
    #[wasm_bindgen(unchecked_return_type = "HuntReport")]
    pub fn report(&self, caught: Option<u32>, runs: f64) -> Result<JsValue, JsValue> {
        to_js(
            &self
                .0
                .report(caught.map(|number| number as usize), runs as u64)
                .map_err(throw)?,
        )
    }
}

#[wasm_bindgen]
impl Study {
    /// @internal
    pub fn hunt(
        &self,
        #[wasm_bindgen(unchecked_param_type = "Partial<Search>")] search: JsValue,
    ) -> Result<Hunt, JsValue> {
        experiment::Hunt::new(self.0.plan(), serde_wasm_bindgen::from_value(search)?)
            .map(Hunt)
            .map_err(throw)
    }
}
