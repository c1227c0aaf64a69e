//! Which protocol to choose, and with which settings.

use commitlab_core::experiment;
use wasm_bindgen::prelude::*;

use crate::survey::wanted_to_js;
use crate::{Study, throw, to_js};

/// A question on its way to an answer.
/// @internal
#[wasm_bindgen]
pub struct Inquiry(experiment::Inquiry);

#[wasm_bindgen]
impl Inquiry {
    pub fn warnings(&self) -> Vec<String> {
        self.0.warnings()
    }

    /// The experiments of this round, each as `Study.open` takes it and with the numbers of its runs.
    #[wasm_bindgen(unchecked_return_type = "[string, number[]][]")]
    pub fn wanted(&self) -> Result<JsValue, JsValue> {
        wanted_to_js(self.0.wanted())
    }

    /// Takes in what `Study.run` gave for the experiment that has this place in `wanted`.
    pub fn add(
        &mut self,
        experiment: usize,
        number: usize,
        #[wasm_bindgen(unchecked_param_type = "unknown")] run: JsValue,
    ) -> Result<(), JsValue> {
        let run = serde_wasm_bindgen::from_value(run)?;
        self.0.add(experiment, number, run);
        Ok(())
    }

    /// Its links are given from the `#` on.
    #[wasm_bindgen(unchecked_return_type = "ChoiceAnswer")]
    pub fn answer(&self) -> Result<JsValue, JsValue> {
        to_js(&self.0.answer(""))
    }

    /// As SVG.
    pub fn figure(&self) -> String {
        self.0.figure()
    }
}

#[wasm_bindgen]
impl Study {
    /// @internal
    pub fn inquire(
        &self,
        #[wasm_bindgen(unchecked_param_type = "ChoiceQuestion")] question: JsValue,
    ) -> Result<Inquiry, JsValue> {
        let question = serde_wasm_bindgen::from_value(question)?;
        let inquiry = experiment::Inquiry::new(self.0.plan().clone(), &question);
        inquiry.map(Inquiry).map_err(throw)
    }
}
