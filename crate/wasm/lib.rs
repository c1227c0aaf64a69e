//! commitlab for JavaScript. All that computes is in `commitlab-core`.

#[cfg(feature = "whole")]
mod choice;
#[cfg(feature = "whole")]
mod details;
#[cfg(feature = "whole")]
mod history;
#[cfg(feature = "whole")]
mod hunt;
#[cfg(feature = "whole")]
mod measured;
#[cfg(feature = "whole")]
mod print;
mod references;
#[cfg(feature = "whole")]
mod replay;
#[cfg(feature = "scripts")]
mod scripts;
#[cfg(feature = "whole")]
mod survey;
mod trace;
#[cfg(feature = "whole")]
mod trace_file;
#[cfg(feature = "whole")]
mod verify;

use std::sync::OnceLock;

use commitlab_core::experiment::{Error, Experiment, Plan, Results, limits};
use commitlab_core::model::setting::Values;
use commitlab_core::protocols::{Definition, Registry};
use commitlab_core::report::Catalog;
use serde::Serialize;
use wasm_bindgen::prelude::*;

use crate::references::References;

#[wasm_bindgen(typescript_custom_section)]
const TYPES: &str = include_str!("types.d.ts");

static REGISTRY: OnceLock<Registry> = OnceLock::new();

/// Has the module offer these protocols. Another crate calls this from a `#[wasm_bindgen(start)]` function of its own.
pub fn register(registry: Registry) {
    REGISTRY.get_or_init(|| registry);
}

/// Every experiment is opened with this, so it is also where Rhai comes in.
fn registry() -> &'static Registry {
    if cfg!(feature = "scripts") {
        commitlab_core::protocols::link_rhai();
    }
    if cfg!(feature = "whole") {
        REGISTRY.get_or_init(Registry::default)
    } else {
        REGISTRY.get_or_init(Registry::lean)
    }
}

/// The lean module runs with the whole one's JavaScript, which numbers the conversions that a module uses. This one would
/// be missing from the lean module, and the others would have other numbers.
fn keep_casts() {
    if std::hint::black_box(false) {
        let _ = JsValue::from(0_i64);
    }
}

/// A panic is our bug. It is thrown as the trap that it would be, and with its message.
#[wasm_bindgen(start, private)]
fn report_panics() {
    keep_casts();
    std::panic::set_hook(Box::new(|panic| {
        let error = js_sys::WebAssembly::RuntimeError::new(&panic.to_string().replace('\n', " "));
        web_sys::console::error_1(&error);
        wasm_bindgen::throw_val(error.into());
    }));
}

fn to_js(value: &impl Serialize) -> Result<JsValue, JsValue> {
    Ok(value.serialize(&serde_wasm_bindgen::Serializer::json_compatible())?)
}

/// An `Error` that also has the fields of a `Problem`.
fn throw(error: Error) -> JsValue {
    let thrown = js_sys::Error::new(&error.to_string());
    to_js(&error).map_or_else(
        |failure| failure,
        |fields| js_sys::Object::assign(&thrown, fields.unchecked_ref()).into(),
    )
}

/// The protocols and the presets.
#[wasm_bindgen(unchecked_return_type = "Catalog")]
pub fn catalog() -> Result<JsValue, JsValue> {
    to_js(&Catalog::new(registry()))
}

/// Whether this module can simulate the protocol. The lean one only describes most of them, and any other name is a script's.
/// @internal
#[wasm_bindgen(js_name = canRun)]
pub fn can_run(protocol: &str) -> bool {
    let has_actors = |definition: &Definition| (definition.build)(&Values::default()).has_actors();
    match registry().find(protocol) {
        Some(definition) => cfg!(feature = "whole") || has_actors(definition),
        None => cfg!(feature = "scripts"),
    }
}

/// The title of a chart beyond the mean, which only the whole module draws. Any other chart has none.
/// @internal
#[wasm_bindgen(js_name = detailTitle)]
pub fn detail_title(chart: &str) -> Option<String> {
    commitlab_core::report::detail_title(chart)
}

/// A random seed that is short enough to write down.
/// @internal
#[wasm_bindgen(js_name = newSeed)]
pub fn new_seed() -> Result<u32, JsError> {
    getrandom::u32()
        .map(|bits| bits % 1_000_000)
        .map_err(|error| JsError::new(&error.to_string()))
}

/// The size of the largest file that `decode` accepts, in bytes.
/// @internal
#[wasm_bindgen(js_name = fileLimit)]
pub fn file_limit() -> usize {
    limits::FILE_BYTES
}

/// The text of a file in UTF-8 or UTF-16.
/// @internal
#[wasm_bindgen]
pub fn decode(bytes: &[u8]) -> Result<String, JsValue> {
    Experiment::decode(bytes).map_err(throw)
}

/// An experiment, and those of its runs that have been added so far.
#[wasm_bindgen]
pub struct Study(Results);

#[wasm_bindgen]
impl Study {
    fn of(experiment: Result<Experiment, Error>) -> Result<Self, JsValue> {
        let plan = if cfg!(feature = "whole") {
            Plan::new
        } else {
            Plan::without_trace_reader
        };
        experiment
            .map(trace::exchange)
            .and_then(plan)
            .map(Results::new)
            .map(Self)
            .map_err(throw)
    }

    fn changed(
        &self,
        change: impl FnOnce(&mut Experiment) -> Result<(), Error>,
    ) -> Result<Self, JsValue> {
        let mut experiment = self.0.plan().experiment().clone();
        Self::of(change(&mut experiment).map(|()| experiment))
    }

    /// Reads an experiment in TOML or JSON, a saved result, or a link.
    pub fn open(text: &str) -> Result<Self, JsValue> {
        Self::of(Experiment::parse(text, registry()))
    }

    pub fn preset(name: &str) -> Result<Self, JsValue> {
        Self::of(Experiment::preset(name, registry()))
    }

    /// A new study with one key set, as by the command's `--set`.
    pub fn set(&self, key: &str, value: &str) -> Result<Self, JsValue> {
        self.changed(|experiment| experiment.set(key, value))
    }

    /// A new study that also sweeps this key, over values with commas between them.
    pub fn sweep(&self, key: &str, values: &str) -> Result<Self, JsValue> {
        self.changed(|experiment| experiment.sweep(key, values))
    }

    /// A new study in which the script with this name has this text. If there is no such script, it is listed first.
    #[wasm_bindgen(js_name = withScript)]
    pub fn with_script(&self, name: &str, text: &str) -> Result<Self, JsValue> {
        self.changed(|experiment| experiment.set_script(name, text))
    }

    /// Sets a key of `[view]` in this study, and keeps its runs.
    #[wasm_bindgen(js_name = setView)]
    pub fn set_view(&mut self, name: &str, value: &str) -> Result<(), JsValue> {
        self.0.set_view(name, value).map_err(throw)
    }

    /// How many runs the experiment asks for, or with a precision may. They are numbered from 0.
    #[wasm_bindgen(getter)]
    pub fn runs(&self) -> usize {
        self.0.plan().runs()
    }

    /// The numbers of the runs to do next. With a precision, more may be wanted once those are added.
    pub fn wanted(&self) -> Vec<usize> {
        self.0.wanted()
    }

    /// Simulates one run. What it returns can be posted from a worker, and given to `add`. It throws if a script stops the run.
    #[wasm_bindgen(unchecked_return_type = "unknown")]
    pub fn run(&self, number: usize) -> Result<JsValue, JsValue> {
        self.check_number(number)?;
        let run = self.0.plan().run(number);
        match run.stop() {
            Some(error) => Err(throw(error.clone())),
            None => to_js(&run),
        }
    }

    pub fn add(
        &mut self,
        number: usize,
        #[wasm_bindgen(unchecked_param_type = "unknown")] run: JsValue,
    ) -> Result<(), JsValue> {
        self.check_number(number)?;
        self.0.add(number, serde_wasm_bindgen::from_value(run)?);
        Ok(())
    }

    fn check_number(&self, number: usize) -> Result<(), JsValue> {
        let refusal = || {
            js_sys::RangeError::new(&format!(
                "there is no run {number}; choose from 0 to {}",
                self.runs() - 1
            ))
        };
        if number < self.runs() {
            Ok(())
        } else {
            Err(refusal().into())
        }
    }

    /// @internal
    #[wasm_bindgen(unchecked_return_type = "Outline")]
    pub fn outline(&self) -> Result<JsValue, JsValue> {
        to_js(&self.0.plan().outline())
    }

    /// Good values of a setting in order, the current one among them.
    /// @internal
    pub fn stops(&self, key: &str) -> Vec<String> {
        self.0.plan().stops(key)
    }

    /// Whether the authors of its first protocol claim to tolerate its faults, and that in words.
    /// @internal
    #[wasm_bindgen(unchecked_return_type = "[boolean, string]")]
    pub fn tolerance(&self) -> Result<JsValue, JsValue> {
        to_js(&self.0.plan().tolerance())
    }

    #[wasm_bindgen(unchecked_return_type = "Chart")]
    pub fn chart(&self, metric: &str) -> Result<JsValue, JsValue> {
        let chart = if cfg!(feature = "whole") {
            self.0.chart(metric)
        } else {
            self.0.chart_of_means(metric)
        };
        to_js(&chart.map_err(throw)?)
    }

    /// That chart as the page shows it, about `width` pixels wide.
    /// @internal
    #[wasm_bindgen(unchecked_return_type = "Plot")]
    pub fn plot(
        &self,
        metric: &str,
        width: i32,
        references: &mut References,
    ) -> Result<JsValue, JsValue> {
        to_js(
            &self
                .0
                .plot(metric, width, &mut references.0)
                .map_err(throw)?,
        )
    }

    /// @internal
    #[wasm_bindgen(js_name = idleSettings, unchecked_return_type = "IdleSetting[]")]
    pub fn idle_settings(&self) -> Result<JsValue, JsValue> {
        to_js(&self.0.plan().idle_settings())
    }

    /// The numbers that a chart shows.
    #[wasm_bindgen(unchecked_return_type = "Table")]
    pub fn table(&self, metric: &str) -> Result<JsValue, JsValue> {
        if cfg!(feature = "whole") {
            to_js(&self.0.table_of(metric))
        } else {
            to_js(&self.0.table_of_means(metric))
        }
    }

    /// @internal
    #[wasm_bindgen(unchecked_return_type = "Summary")]
    pub fn summary(&self) -> Result<JsValue, JsValue> {
        to_js(&self.0.summary())
    }

    /// The experiment with every default filled in.
    pub fn toml(&self) -> String {
        self.0.plan().experiment().to_toml()
    }

    /// The experiment without the settings that have their defaults, and with its trace by name and hash alone.
    /// @internal
    #[wasm_bindgen(js_name = shortToml)]
    pub fn short_toml(&self) -> String {
        self.0.plan().experiment().to_short_toml()
    }

    pub fn csv(&self) -> String {
        self.0.to_csv()
    }

    pub fn json(&self) -> String {
        self.0.to_json()
    }

    /// The link to the page at `base`. Once all runs are in, it also holds their fingerprint.
    pub fn link(&self, base: &str) -> String {
        self.0.link(base)
    }

    /// The link with the fingerprint that the experiment came with, or with none if it came with none.
    /// @internal
    #[wasm_bindgen(js_name = linkAsGiven)]
    pub fn link_as_given(&self, base: &str) -> String {
        self.0.plan().experiment().link(base)
    }

    /// The contacts of its trace, for `shelve`.
    /// @internal
    #[wasm_bindgen(js_name = packedTrace)]
    pub fn packed_trace(&self) -> Option<Vec<u8>> {
        self.0
            .plan()
            .experiment()
            .trace()
            .map(|digest| digest.packed().into())
    }
}
