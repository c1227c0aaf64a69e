//! The papers' claims, and the overview.

use commitlab_core::experiment;
use commitlab_core::report::MetricPair;
use wasm_bindgen::prelude::*;

use crate::{registry, throw, to_js};

/// Each experiment as `Study.open` takes it, with the numbers of its runs.
pub fn wanted_to_js(wanted: Vec<(experiment::Plan, Vec<usize>)>) -> Result<JsValue, JsValue> {
    let written = wanted
        .into_iter()
        .map(|(plan, numbers)| (plan.experiment().to_short_toml(), numbers));
    to_js(&Vec::from_iter(written))
}

/// Several experiments, of which only those runs are made that a topic needs.
/// @internal
#[wasm_bindgen]
pub struct Survey(experiment::Survey);

#[wasm_bindgen]
impl Survey {
    #[wasm_bindgen(constructor)]
    pub fn new(
        #[wasm_bindgen(unchecked_param_type = "Topic")] topic: JsValue,
    ) -> Result<Self, JsValue> {
        experiment::Survey::new(serde_wasm_bindgen::from_value(topic)?, registry())
            .map(Self)
            .map_err(throw)
    }

    /// Each experiment as `Study.open` takes it, with the numbers of the runs that are still wanted of it.
    #[wasm_bindgen(unchecked_return_type = "[string, number[]][]")]
    pub fn wanted(&self) -> Result<JsValue, JsValue> {
        wanted_to_js(self.0.wanted())
    }

    /// From now on it also finds how far the assumed parameters of this claim can move.
    #[wasm_bindgen(js_name = askForMargins)]
    pub fn ask_for_margins(&mut self, id: &str) -> Result<(), JsValue> {
        self.0.ask_for_margins(Some(id)).map_err(throw)
    }

    /// Takes in what `Study.run` gave for the experiment that has this place in `wanted`.
    pub fn add(
        &mut self,
        experiment: usize,
        number: usize,
        #[wasm_bindgen(unchecked_param_type = "unknown")] run: JsValue,
    ) -> Result<(), JsValue> {
        self.0
            .add(experiment, number, serde_wasm_bindgen::from_value(run)?);
        Ok(())
    }

    /// One of the overview's charts for print, if there is such a one.
    #[wasm_bindgen(unchecked_return_type = "Printed | null")]
    pub fn print(
        &self,
        world: usize,
        cost: &str,
        #[wasm_bindgen(unchecked_param_type = "Partial<Print>")] print: JsValue,
    ) -> Result<JsValue, JsValue> {
        to_js(
            &self
                .0
                .print(world, cost, &serde_wasm_bindgen::from_value(print)?),
        )
    }

    /// The overview's charts for each world, about `width` pixels wide.
    #[wasm_bindgen(unchecked_return_type = "Plot[][]")]
    pub fn plots(&self, width: i32) -> Result<JsValue, JsValue> {
        to_js(&self.0.plots(width))
    }

    /// The best trade-offs between two metrics in one of the overview's worlds, about `width` pixels wide, and to download.
    #[wasm_bindgen(unchecked_return_type = "[Plot, Chart]")]
    pub fn front(
        &self,
        is_equal: bool,
        world: usize,
        x: &str,
        y: &str,
        width: i32,
    ) -> Result<JsValue, JsValue> {
        let pair = MetricPair::new(x, y).map_err(throw)?;
        to_js(&self.0.front(is_equal, world, &pair, width).map_err(throw)?)
    }

    /// Its links lead to the page at `base`.
    #[wasm_bindgen(unchecked_return_type = "Findings")]
    pub fn findings(&self, base: &str) -> Result<JsValue, JsValue> {
        to_js(&self.0.findings_with_charts(base))
    }
}
