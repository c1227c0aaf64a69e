//! Watching one run.

use commitlab_core::report::{self, Trace};
use serde::Serialize;
use wasm_bindgen::prelude::*;

use crate::{Study, throw, to_js};

/// The run that a study's `view.watch` names, recorded and laid out.
/// @internal
#[wasm_bindgen]
pub struct Replay(report::Replay);

#[derive(Serialize)]
struct Traced {
    text: String,
    warnings: Vec<String>,
}

#[wasm_bindgen]
impl Study {
    /// @internal
    pub fn replay(&self) -> Result<Replay, JsValue> {
        report::Replay::open(self.0.plan())
            .map(Replay)
            .map_err(throw)
    }

    /// The history that `view.watch` names, as the command's `trace` writes it.
    #[wasm_bindgen(unchecked_return_type = "{ text: string, warnings: string[] }")]
    pub fn trace(
        &self,
        #[wasm_bindgen(unchecked_param_type = "TraceFormat")] format: JsValue,
    ) -> Result<JsValue, JsValue> {
        let mut trace = Trace::watched(self.0.plan())
            .ok_or_else(|| JsError::new("view.watch names no protocol"))?;
        trace.format = serde_wasm_bindgen::from_value(format)?;
        let mut text = String::new();
        let warnings = trace
            .write(self.0.plan(), &mut |line| text.extend([line, "\n"]))
            .map_err(throw)?;
        to_js(&Traced { text, warnings })
    }
}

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
