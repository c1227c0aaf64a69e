//! Feeds the parser that `PARSER` names: experiment, link, trace, history or script.

#![no_main]

use std::sync::LazyLock;

use commitlab_core::experiment::{Digest, Experiment, Plan};
use commitlab_core::protocols::Registry;
use commitlab_core::report::{Judgement, TraceFile};

static PARSER: LazyLock<String> =
    LazyLock::new(|| std::env::var("PARSER").expect("PARSER names a parser"));

fn experiment(bytes: &[u8]) {
    if let Ok(experiment) = Experiment::parse_bytes(bytes, &Registry::default()) {
        Experiment::parse(&experiment.to_toml(), &Registry::default())
            .expect("what is written can be read");
        drop(Plan::new(experiment));
    }
}

/// A script that is accepted is also run, in a small world with faults.
fn script(text: &str) {
    const WORLD: &str = "protocols = ['2pc']
        nodes = { mobile = 4, fixed = 2 }
        workload = { transactions = 3, mobile_participants = 1, fixed_participants = 1 }
        faults = { loss = 0.1, duplication = 0.1, crash = 0.05, fragment_failure = 0.2 }
        run.duration = 30";
    let mut experiment = Experiment::parse(WORLD, &Registry::default()).expect("the world is good");
    if experiment.set_script("mine", text).is_ok()
        && let Ok(plan) = Plan::new(experiment)
    {
        plan.run(0);
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match PARSER.as_str() {
        "experiment" => experiment(bytes),
        "link" => experiment(&[b"https://", bytes].concat()),
        "script" => script(&String::from_utf8_lossy(bytes)),
        "history" => drop(Judgement::of(bytes).map(|judgement| judgement.to_string())),
        _ => {
            let Ok(mut file) = TraceFile::open("", bytes) else {
                return;
            };
            let table = [
                "range = 100",
                "columns = 'a,b,start,duration'",
                "columns = 't,device,place'",
            ][bytes.len() % 3];
            drop(file.preview(table).map(|import| import.to_string()));
            if let Some(digest) = file.digest() {
                Digest::unpack(digest.packed()).expect("what is packed can be unpacked");
            }
        }
    }
});
