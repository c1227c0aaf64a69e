//! A history from a file.

use commitlab_core::report::JudgedHistory;
use wasm_bindgen::prelude::*;

use crate::{throw, to_js};

/// A history that has been judged.
/// @internal
#[wasm_bindgen]
pub struct HistoryFile(JudgedHistory);

#[wasm_bindgen]
impl HistoryFile {
    #[wasm_bindgen(constructor)]
    pub fn new(bytes: &[u8]) -> Result<Self, JsValue> {
        JudgedHistory::of(bytes).map(Self).map_err(throw)
    }

    #[wasm_bindgen(unchecked_return_type = "Judgement")]
    pub fn judgement(&self) -> Result<JsValue, JsValue> {
        to_js(&self.0.judgement())
    }

    /// The SVG of an offender, counted from 0 through all findings.
    pub fn draw(&self, offender: usize) -> String {
        self.0.draw(offender)
    }
}
