//! Exploring every execution.

use wasm_bindgen::prelude::*;

use crate::{Study, throw, to_js};

#[wasm_bindgen(typescript_custom_section)]
const TYPES: &str = include_str!("verify.d.ts");

/// A search that goes a little at a time.
/// @internal
#[wasm_bindgen]
pub struct Verification(commitlab_verify::Verification);

#[wasm_bindgen]
impl Verification {
    /// Explores a little further.
    #[wasm_bindgen(unchecked_return_type = "VerifyProgress")]
    pub fn advance(&mut self) -> Result<JsValue, JsValue> {
        to_js(&self.0.advance().map_err(throw)?)
    }

    /// Before it is done, this says how far it has got.
    #[wasm_bindgen(unchecked_return_type = "VerifyReport")]
    pub fn report(&self) -> Result<JsValue, JsValue> {
        to_js(&self.0.report().map_err(throw)?)
    }
}

#[wasm_bindgen]
impl Study {
    /// @internal
    pub fn verify(
        &self,
        #[wasm_bindgen(unchecked_param_type = "Partial<VerifyRequest>")] request: JsValue,
    ) -> Result<Verification, JsValue> {
        commitlab_verify::Verification::new(self.0.plan(), serde_wasm_bindgen::from_value(request)?)
            .map(Verification)
            .map_err(throw)
    }
}
