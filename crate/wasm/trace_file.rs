//! Reading a connectivity trace's file.

use commitlab_core::experiment::Experiment;
use commitlab_core::report;
use wasm_bindgen::prelude::*;

use crate::{registry, throw, to_js};

/// Reads the trace file that an experiment needs, and returns its contacts for `shelve`, the experiment with their hash,
/// and the warnings. With `takes_any`, it does not matter which file the experiment was made with.
/// @internal
#[wasm_bindgen(js_name = readTrace, unchecked_return_type = "[Uint8Array, string, string[]]")]
pub fn read_trace(experiment: &str, bytes: &[u8], takes_any: bool) -> Result<JsValue, JsValue> {
    let mut experiment = Experiment::parse(experiment, registry()).map_err(throw)?;
    if takes_any {
        experiment.set("trace.hash", "").map_err(throw)?;
    }
    let digest = experiment.attach_trace(bytes).map_err(throw)?;
    let packed = js_sys::Uint8Array::from(digest.packed());
    Ok(js_sys::Array::of3(
        &packed,
        &experiment.link("").into(),
        &to_js(&digest.warnings())?,
    )
    .into())
}

/// A trace file, which can be read in one way after another.
/// @internal
#[wasm_bindgen]
pub struct TraceFile(report::TraceFile);

#[wasm_bindgen]
impl TraceFile {
    #[wasm_bindgen(constructor)]
    pub fn new(name: &str, bytes: &[u8]) -> Result<Self, JsValue> {
        report::TraceFile::open(name, bytes)
            .map(Self)
            .map_err(throw)
    }

    /// Reads it as the keys of `[trace]` say, given in TOML or JSON.
    #[wasm_bindgen(unchecked_return_type = "Import")]
    pub fn preview(&mut self, table: &str) -> Result<JsValue, JsValue> {
        to_js(&self.0.preview(table).map_err(throw)?)
    }

    /// The contacts of the last reading, for `shelve`.
    pub fn packed(&self) -> Option<Vec<u8>> {
        self.0.digest().map(|digest| digest.packed().into())
    }
}
