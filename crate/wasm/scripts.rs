//! Writing scripts: their checks, their help and their examination.

use commitlab_core::experiment::{self, Experiment, Plan};
use commitlab_core::report::{ScriptExample, ScriptExercise, ScriptHelp};
use wasm_bindgen::prelude::*;

use crate::{Study, registry, throw, to_js};

/// The first mistake that shows without a run.
/// @internal
#[wasm_bindgen(js_name = checkScript, unchecked_return_type = "ScriptProblem | null")]
pub fn check_script(text: &str) -> Result<JsValue, JsValue> {
    let plan = Experiment::of_script("script", text, registry()).and_then(Plan::new);
    to_js(&plan.err().and_then(|error| error.script))
}

/// @internal
#[wasm_bindgen(js_name = scriptReference, unchecked_return_type = "ScriptHelp[]")]
pub fn script_reference() -> Result<JsValue, JsValue> {
    to_js(&ScriptHelp::all())
}

/// @internal
#[wasm_bindgen(js_name = scriptExamples, unchecked_return_type = "ScriptExample[]")]
pub fn script_examples() -> Result<JsValue, JsValue> {
    to_js(&ScriptExample::all())
}

/// @internal
#[wasm_bindgen(js_name = scriptExercises, unchecked_return_type = "ScriptExercise[]")]
pub fn script_exercises() -> Result<JsValue, JsValue> {
    to_js(&ScriptExercise::all())
}

/// The checks of one protocol against its promise.
/// @internal
#[wasm_bindgen]
pub struct Examination(experiment::Examination);

#[wasm_bindgen]
impl Examination {
    pub fn checks(&self) -> Vec<String> {
        self.0.titles().into_iter().map(String::from).collect()
    }

    #[wasm_bindgen(unchecked_return_type = "CheckResult")]
    pub fn run(&self, index: usize) -> Result<JsValue, JsValue> {
        let result = self.0.run(index);
        to_js(&result.ok_or_else(|| JsError::new("there is no such check"))?)
    }

    #[wasm_bindgen(js_name = runCalm, unchecked_return_type = "CheckResult")]
    pub fn run_calm(&self) -> Result<JsValue, JsValue> {
        to_js(&self.0.run_calm())
    }
}

#[wasm_bindgen]
impl Study {
    /// A small sweep of disconnection, whose one protocol is this script.
    /// @internal
    #[wasm_bindgen(js_name = forScript)]
    pub fn for_script(name: &str, text: &str) -> Result<Self, JsValue> {
        let start = Experiment::of_script(name, text, registry()).and_then(|mut experiment| {
            experiment.set("title", "How does your protocol do as phones drop out?")?;
            experiment.set("workload.transactions", "200")?;
            experiment.set("replications", "5")?;
            experiment.set(
                "view.charts",
                "commit_rate, blocking_time, response_time, messages",
            )?;
            experiment.sweep("connectivity.disconnection", "0, 0.1, 0.2, 0.4")?;
            Ok(experiment)
        });
        Self::of(start)
    }

    /// One transaction of a protocol, with no fault, to be watched.
    /// @internal
    #[wasm_bindgen(js_name = oneTransaction)]
    pub fn one_transaction(&self, protocol: &str) -> Result<Self, JsValue> {
        Self::of(self.0.plan().one_transaction(protocol))
    }

    /// @internal
    pub fn examine(&self, protocol: &str) -> Result<Examination, JsValue> {
        experiment::Examination::new(self.0.plan(), protocol)
            .map(Examination)
            .map_err(throw)
    }
}
