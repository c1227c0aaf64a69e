//! Protocols that are written in Rhai.

mod api;
mod examples;
mod exercises;
mod format;
mod fuzz;
mod limits;
mod mistakes;
mod oracle;
mod verdicts;

use commitlab_core::experiment::{Error, Experiment, Plan};

use crate::support::{SCENE, parse, with};

fn example(name: &str) -> &'static str {
    let mut examples = commitlab_script::EXAMPLES.iter();
    examples.find(|own| own.name == name).unwrap().script
}

/// The script with one passage replaced, which must be there.
fn edited(script: &str, old: &str, new: &str) -> String {
    assert!(script.contains(old), "the script has no {old:?}");
    script.replacen(old, new, 1)
}

/// A world with this script as its only protocol, which is named `mine`.
fn experiment(world: &str, script: &str) -> Result<Experiment, Error> {
    let mut experiment = parse(world);
    experiment.set_script("mine", script)?;
    Ok(with(experiment, "protocols=mine"))
}

fn scene(script: &str, settings: &str) -> Plan {
    let plan = experiment(SCENE, script).and_then(|own| Plan::new(with(own, settings)));
    plan.unwrap_or_else(|error| panic!("{error}"))
}

/// Why the script is refused, or stops the scene's run.
fn problem(script: &str) -> Error {
    match experiment(SCENE, script).and_then(Plan::new) {
        Ok(plan) => plan.run(0).stop().expect(script).clone(),
        Err(error) => error,
    }
}

/// A script whose initiator does this, from line 3 on. `others` follows on the line after the handler.
fn on_submit(body: &str, others: &str) -> String {
    format!(
        "fn initiator.state() {{ #{{ list: [0, 0], map: #{{}} }} }}\nfn initiator.on_submit(transaction) {{\n{body}\n}}\n{others}"
    )
}
