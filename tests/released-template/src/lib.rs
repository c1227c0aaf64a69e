//! commitlab with one more protocol.

mod linear;

use commitlab_core::protocols::Registry;
pub use linear::LINEAR;

pub fn registry() -> Registry {
    Registry::default().with(&LINEAR)
}

#[cfg(target_arch = "wasm32")]
#[wasm_bindgen::prelude::wasm_bindgen(start, private)]
fn register() {
    commitlab_wasm::register(registry());
}
