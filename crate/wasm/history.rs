//! A history from a file.

use commitlab_core::hosting::LiveHistory;
use commitlab_core::report::{self, JudgedHistory};
use wasm_bindgen::prelude::*;

use crate::replay::Replay;
use crate::{registry, throw, to_js};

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

    /// If it is the history of a live run, that run's experiment.
    pub fn experiment(&self) -> Option<String> {
        self.0.experiment.clone()
    }

    /// The SVG of an offender, counted from 0 through all findings.
    pub fn draw(&self, offender: usize) -> String {
        self.0.draw(offender)
    }
}

/// One transaction of a live run, alone or beside the simulated one.
/// @internal
#[wasm_bindgen(js_name = replayLive)]
pub fn replay_live(
    bytes: &[u8],
    transaction: u32,
    is_beside_simulated: bool,
) -> Result<Replay, JsValue> {
    let plan = LiveHistory::open(bytes, registry()).map_err(throw)?;
    let mut plan = plan.ok_or_else(|| JsError::new("this is no history of a live run"))?;
    LiveHistory::focus(&mut plan, Some(transaction), is_beside_simulated);
    report::Replay::open(&plan).map(Replay).map_err(throw)
}
