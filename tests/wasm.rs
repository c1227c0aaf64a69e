//! The WebAssembly build, in a web worker, against the files that the native build is held to.

#![cfg(target_arch = "wasm32")]

use commitlab_wasm::{Study, catalog, new_seed};
use wasm_bindgen::JsValue;
use wasm_bindgen_test::{wasm_bindgen_test, wasm_bindgen_test_configure};

wasm_bindgen_test_configure!(run_in_dedicated_worker);

const STORM: &str = include_str!("../crate/core/tests/fixtures/storm.toml");

fn get(object: &JsValue, key: &str) -> JsValue {
    js_sys::Reflect::get(object, &key.into()).unwrap()
}

fn finished(text: &str) -> Study {
    let mut study = Study::open(text).unwrap();
    (0..study.runs()).for_each(|number| study.add(number, study.run(number).unwrap()).unwrap());
    study
}

#[wasm_bindgen_test]
fn results_and_charts_are_the_native_builds_byte_for_byte() {
    let study = finished(STORM);
    assert!(study.csv() == include_str!("../crate/core/tests/fixtures/storm.csv"));
    assert!(
        get(&study.chart("blocking_time").unwrap(), "svg")
            == include_str!("../crate/core/tests/fixtures/storm.svg")
    );
}

#[wasm_bindgen_test]
fn a_scripts_results_are_the_native_builds_byte_for_byte() {
    let world = Study::open(include_str!("../crate/core/tests/fixtures/scripted.toml")).unwrap();
    let script = include_str!("../crate/script/examples/2pc.rhai");
    let study = finished(&world.with_script("mine", script).unwrap().toml());
    assert!(study.csv() == include_str!("../crate/core/tests/fixtures/scripted.csv"));
}

#[wasm_bindgen_test]
fn the_deepest_script_stops_at_its_limit_and_not_at_the_stacks() {
    let nested = format!(
        "{}deeper(n + 1){}",
        "if true { ".repeat(18),
        " }".repeat(18)
    );
    let script = format!(
        "fn initiator.on_submit(transaction) {{ deeper(0); }}\nfn deeper(n) {{ {nested} }}"
    );
    let study = Study::open("")
        .unwrap()
        .with_script("mine", &script)
        .unwrap();
    let reason = get(&get(&study.run(0).unwrap_err(), "script"), "reason");
    assert!(reason.as_string().unwrap().contains("8 calls"));
}

#[wasm_bindgen_test]
fn results_beyond_the_mean_are_the_native_builds_byte_for_byte() {
    let study = finished(include_str!("../crate/core/tests/fixtures/backlog.toml"));
    let csv = String::from_iter((0..).map_while(|part| study.transactions_csv(part)));
    assert!(csv == include_str!("../crate/core/tests/fixtures/backlog.csv"));
    let mut svgs = String::new();
    for chart in js_sys::Array::from(&get(&study.outline().unwrap(), "charts")) {
        let chart = study.chart(&chart.as_string().unwrap()).unwrap();
        svgs += &get(&chart, "svg").as_string().unwrap();
    }
    assert!(svgs == include_str!("../crate/core/tests/fixtures/backlog.svgs"));
}

#[wasm_bindgen_test]
fn results_in_the_field_the_cells_and_the_rooms_are_the_native_builds() {
    let summary = finished(include_str!("../crate/core/tests/fixtures/field.toml"))
        .summary()
        .unwrap();
    assert!(
        get(&summary, "fingerprint")
            == include_str!("../crate/core/tests/fixtures/field.fingerprint")
    );
    let summary = finished(include_str!("../crate/core/tests/fixtures/trip.toml"))
        .summary()
        .unwrap();
    assert!(
        get(&summary, "fingerprint")
            == include_str!("../crate/core/tests/fixtures/trip.fingerprint")
    );
    let summary = finished(include_str!("../crate/core/tests/fixtures/roaming.toml"))
        .summary()
        .unwrap();
    assert!(
        get(&summary, "fingerprint")
            == include_str!("../crate/core/tests/fixtures/roaming.fingerprint")
    );
}

#[wasm_bindgen_test]
fn a_link_reproduces_its_fingerprint() {
    let reopened = finished(&finished(STORM).link("https://example.org/"));
    let saved = get(
        &get(&reopened.outline().unwrap(), "provenance"),
        "fingerprint",
    );
    assert!(saved.is_string() && saved == get(&reopened.summary().unwrap(), "fingerprint"));
}

#[wasm_bindgen_test]
fn bad_input_throws_an_error_with_its_line_and_key() {
    let error = Study::open("seed = 1\nfaults.loss = 2").err().unwrap();
    assert!(get(&error, "line") == 2 && get(&error, "key") == "faults.loss");
    assert!(
        get(&error, "message")
            .as_string()
            .unwrap()
            .starts_with("line 2: faults.loss: \"2\" is over 1")
    );
    let mut study = Study::open(STORM).unwrap();
    assert!(
        study.run(study.runs()).is_err()
            && study.add(0, JsValue::NULL).is_err()
            && study.chart("speed").is_err()
    );
}

#[wasm_bindgen_test]
fn every_preset_opens_and_every_stop_of_its_sliders_is_accepted() {
    let list = |object: &JsValue, key| js_sys::Array::from(&get(object, key)).to_vec();
    for preset in list(&catalog().unwrap(), "presets") {
        let study = Study::preset(&get(&preset, "name").as_string().unwrap()).unwrap();
        for key in list(&study.outline().unwrap(), "sliders")
            .iter()
            .map(|key| key.as_string().unwrap())
        {
            assert!(study.stops(&key).len() > 1, "{key}");
            study
                .stops(&key)
                .iter()
                .for_each(|stop| drop(study.set(&key, stop).unwrap()));
        }
    }
}

#[wasm_bindgen_test]
fn new_seeds_differ() {
    let seeds = [(); 4].map(|()| new_seed().unwrap());
    assert!(seeds.iter().any(|seed| *seed != seeds[0]));
}
