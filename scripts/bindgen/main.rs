//! `web-bindgen MODULE FOLDER` does what `wasm-bindgen MODULE --target web --out-dir FOLDER` does. It builds much
//! sooner than that command, which brings a test runner with an HTTP server and client.

use std::error::Error;

use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments = Vec::from_iter(std::env::args_os().skip(1));
    let [module, folder] = arguments.as_slice() else {
        return Err("usage: web-bindgen MODULE FOLDER".into());
    };
    Bindgen::new()
        .input_path(module)
        .web(true)?
        .typescript(true)
        .omit_default_module_path(false)
        .generate(folder)?;
    Ok(())
}
