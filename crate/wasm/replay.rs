//! Watching one run.

use commitlab_core::report::{self};
use wasm_bindgen::prelude::*;

use crate::to_js;

/// The run that a study's `view.watch` names, recorded and laid out.
/// @internal
#[wasm_bindgen]
pub struct Replay(pub(crate) report::Replay);

#[wasm_bindgen]
impl Replay {
    #[wasm_bindgen(unchecked_return_type = "Overview")]
    pub fn overview(&self) -> Result<JsValue, JsValue> {
        to_js(&self.0.overview())
    }

    /// Draws what is in a view of the diagram.
    #[wasm_bindgen(unchecked_return_type = "Frame")]
    pub fn frame(
        &self,
        #[wasm_bindgen(unchecked_param_type = "View")] view: JsValue,
    ) -> Result<JsValue, JsValue> {
        to_js(&self.0.frame(serde_wasm_bindgen::from_value(view)?))
    }

    /// The state of things at a height of the diagram, with the world and a node as one of the panels has them.
    #[wasm_bindgen(unchecked_return_type = "Snapshot")]
    pub fn snapshot(&self, y: f32, panel: usize, node: &str) -> Result<JsValue, JsValue> {
        to_js(&self.0.snapshot(y, panel, node))
    }
}
