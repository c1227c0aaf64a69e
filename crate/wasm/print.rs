//! Figures for print. The page has a worker draw them, so the module that it starts with can do without.

use wasm_bindgen::prelude::*;

use crate::{Study, throw, to_js};

#[wasm_bindgen]
impl Study {
    /// A chart for print, as SVG and for pgfplots.
    #[wasm_bindgen(unchecked_return_type = "Printed")]
    pub fn print(
        &self,
        metric: &str,
        #[wasm_bindgen(unchecked_param_type = "Partial<Print>")] print: JsValue,
    ) -> Result<JsValue, JsValue> {
        to_js(
            &self
                .0
                .print(metric, &serde_wasm_bindgen::from_value(print)?)
                .map_err(throw)?,
        )
    }
}
