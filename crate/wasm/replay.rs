//! Watching one run, alone or in a lesson.

use commitlab_core::{experiment, report};
use serde::Serialize;
use wasm_bindgen::prelude::*;

use crate::{Study, registry, throw, to_js};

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

    /// Lays the diagram out for a window of this width.
    pub fn fit(&mut self, width: f32) {
        self.0.fit(width);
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
        let mut trace = report::Trace::watched(self.0.plan())
            .ok_or_else(|| JsError::new("view.watch names no protocol"))?;
        trace.format = serde_wasm_bindgen::from_value(format)?;
        let mut text = String::new();
        let warnings = trace
            .write(self.0.plan(), &mut |line| text.extend([line, "\n"]))
            .map_err(throw)?;
        to_js(&Traced { text, warnings })
    }
}

/// A lesson's file, with the verdict on the last try at its challenge.
/// @internal
#[wasm_bindgen]
pub struct Lesson(experiment::Lesson, Option<report::Judged>);

#[wasm_bindgen]
impl Lesson {
    #[wasm_bindgen(constructor)]
    pub fn new(text: &str) -> Result<Self, JsValue> {
        let lesson = experiment::Lesson::parse(text, registry()).map_err(throw)?;
        Ok(Self(lesson, None))
    }

    /// A lesson's text as a link carries it.
    pub fn pack(text: &str) -> String {
        experiment::Lesson::pack(text)
    }

    pub fn unpack(payload: &str) -> Result<String, JsValue> {
        experiment::Lesson::unpack(payload).map_err(throw)
    }

    #[wasm_bindgen(unchecked_return_type = "LessonCard")]
    pub fn card(&self) -> Result<JsValue, JsValue> {
        to_js(&self.0.card().map_err(throw)?)
    }

    /// The run that the lesson shows.
    pub fn replay(&self) -> Result<Replay, JsValue> {
        self.0.replay().map(Replay).map_err(throw)
    }

    /// The challenge's run with these faults, a list in JSON.
    pub fn attempt(&mut self, faults: &str) -> Result<Replay, JsValue> {
        let (replay, judged) = self.0.attempt(faults).map_err(throw)?;
        self.1 = Some(judged);
        Ok(Replay(replay))
    }

    #[wasm_bindgen(unchecked_return_type = "Judged | null")]
    pub fn judged(&self) -> Result<JsValue, JsValue> {
        to_js(&self.1)
    }
}
