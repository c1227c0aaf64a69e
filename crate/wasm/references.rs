//! What charts are set against.

use commitlab_core::report;
use wasm_bindgen::prelude::*;

use crate::{Study, throw};

/// A pinned result, and the reader's own measurements.
/// @internal
#[wasm_bindgen]
#[derive(Default)]
pub struct References(pub(crate) report::References);

#[wasm_bindgen]
impl References {
    #[wasm_bindgen(constructor)]
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps the study's results. The study is used up.
    pub fn pin(&mut self, study: Study) {
        self.0.pin(Some(study.0));
    }

    pub fn unpin(&mut self) {
        self.0.pin(None);
    }

    /// Adds a measurement. `point` has a value of each key that the study sweeps. With no interval, its ends are NaN.
    #[allow(
        clippy::too_many_arguments,
        reason = "a struct would need a reader of its own in the download"
    )]
    pub fn measure(
        &mut self,
        study: &Study,
        metric: &str,
        series: &str,
        point: Vec<String>,
        mean: f64,
        low: f64,
        high: f64,
    ) -> Result<(), JsValue> {
        let interval = (low <= high).then_some((low, high));
        self.0
            .measure(&study.0, metric, series, &point, (mean, interval))
            .map_err(throw)
    }

    /// Takes a metric's measurements from `other`, which is used up, in place of any that it had.
    #[wasm_bindgen(js_name = replaceMeasured)]
    pub fn replace_measured(&mut self, metric: &str, other: Self) {
        self.0.replace_measured(metric, other.0);
    }
}
