//! Two protocols with a bug: one panics in a run, and so in a worker, and the other as soon as the page plans it.

use commitlab_core::engine::{Actor, Label, Protocol, Runnable, Vocabulary};
use commitlab_core::label;
use commitlab_core::model::{Address, Duration};
use commitlab_core::protocols::{Definition, Registry};

struct Faulty;

impl Vocabulary for Faulty {
    type Message = ();
    type Record = ();

    const KINDS: &[&str] = &[];

    fn label((): &()) -> Label {
        label!("nothing", "", 0)
    }

    fn record_name((): &()) -> &'static str {
        "nothing"
    }
}

impl Protocol for Faulty {
    type Vocabulary = Self;

    fn spawn(&self, _: Address) -> Box<dyn Actor<Self>> {
        panic!("a bug in <b>a run</b>")
    }

    fn patience(&self) -> Duration {
        Duration::ZERO
    }
}

#[wasm_bindgen::prelude::wasm_bindgen(start, private)]
fn register() {
    let usual = Registry::default();
    let named = |name, build| {
        &*Box::leak(Box::new(Definition {
            name,
            title: name,
            build,
            ..*usual.protocols()[0]
        }))
    };
    let running = named("panics-running", |_| Runnable::new(Faulty));
    let planning = named("panics-planning", |_| panic!("a bug in the plan"));
    commitlab_wasm::register(usual.with(running).with(planning));
}
