mod against_the_simulator;
mod failures;
mod honesty;
#[path = "../../examples/two_phase/model.rs"]
mod model;
#[path = "../../../core/tests/suite/scripts/oracle.rs"]
mod oracle;
mod planted;
mod proved;
mod reductions;
mod refinement;
mod search;
#[path = "../../examples/two_phase/specification.rs"]
mod specification;
mod textbook;
#[path = "../../../core/tests/suite/broken/toy.rs"]
mod toy;
mod types;

use std::rc::Rc;

use commitlab_core::experiment::{Experiment, Plan};
use commitlab_core::hosting::{Size, Stage};
use commitlab_core::model::{Event, Observer, Time};
use commitlab_core::protocols::Registry;
use serde_json::json;

use crate::links::NodeSet;
use crate::system::System;
use crate::{Verdict, VerifyReport, VerifyRequest, verify};

fn registry() -> Registry {
    Registry::default().with(&toy::TOY)
}

/// Applies settings written `key=value` and separated by semicolons.
fn with(mut experiment: Experiment, settings: &str) -> Plan {
    for (key, value) in settings.split(';').filter_map(|pair| pair.split_once('=')) {
        experiment.set(key.trim(), value).unwrap();
    }
    Plan::new(experiment).unwrap()
}

fn plan(text: &str, settings: &str) -> Plan {
    with(Experiment::parse(text, &registry()).unwrap(), settings)
}

/// Reads words such as `2pc timely stuck participants=3 drop=1`. The first is the protocol.
fn request(words: &str) -> VerifyRequest {
    let mut words = words.split_whitespace();
    let mut request = json!({ "protocol": words.next().unwrap(), "faults": {} });
    for word in words {
        match word
            .split_once('=')
            .map(|(key, number)| (key, json!(number.parse::<u32>().unwrap())))
        {
            Some((key, number)) if crate::FaultBudget::KINDS.contains(&key) => {
                request["faults"][key] = number
            }
            Some((key, number)) => request[key] = number,
            None if word == "stuck" => request["stuck"] = json!(true),
            None if word == "unreduced" => request["reductions"] = json!(false),
            None => request["time"] = json!(word),
        }
    }
    serde_json::from_value(request).unwrap()
}

fn verified(words: &str, settings: &str) -> VerifyReport {
    verify(&plan("", settings), request(words)).unwrap()
}

fn scripted(script: &str, words: &str) -> VerifyReport {
    let text = format!("protocols = [{{ name = 'mine', script = '''{script}''' }}]");
    verify(&plan(&text, ""), request(&format!("mine {words}"))).unwrap()
}

/// The scripted 2PC.
fn example() -> &'static str {
    let example = commitlab_script::EXAMPLES
        .iter()
        .find(|example| example.name == "2pc");
    example.unwrap().script
}

fn system(words: &str, settings: &str) -> (Rc<Stage>, System) {
    let request = request(words);
    let size = Size {
        participants: request.participants,
        mobiles: request.mobiles,
        transactions: request.transactions,
    };
    let stage = Rc::new(Stage::new(&plan("", settings), &request.protocol, size).unwrap());
    let mut everyone = NodeSet::default();
    for node in stage.nodes() {
        everyone.set(node, true);
    }
    let mut system = System::new(&stage, &request, everyone);
    system.retries = request.retries.unwrap_or(0);
    (stage, system)
}

/// The name of each built-in protocol, with the settings of each of its variants.
fn variants() -> Vec<(&'static str, &'static str)> {
    let mut all = Vec::new();
    for definition in Registry::default().protocols() {
        all.push((definition.name, ""));
        if definition.repaired.is_some() {
            all.push((definition.name, "options.variant=repaired"));
        }
    }
    all
}

struct History(Vec<(Time, Event)>);

impl Observer for History {
    fn observe(&mut self, time: Time, event: &Event) {
        self.0.push((time, event.clone()));
    }
}

/// Runs an experiment of one protocol, and gives its history and the names of its findings.
fn simulate(plan: &Plan) -> (Vec<(Time, Event)>, Vec<String>) {
    let text = plan.experiment().to_short_toml();
    let label = text
        .lines()
        .rev()
        .find_map(|line| line.strip_prefix("protocol = "))
        .unwrap();
    let mut history = History(Vec::new());
    let run = plan
        .watch(label.trim_matches('"'), 1, &mut history)
        .unwrap();
    (
        history.0,
        run.findings
            .iter()
            .map(|finding| finding.property.to_string())
            .collect(),
    )
}

#[track_caller]
fn assert_holds(report: &VerifyReport) {
    assert_eq!(report.verdict, Verdict::Holds, "{report}");
}

/// Asserts that the counterexample's link gives the same finding in the simulator, and returns that run's history.
#[track_caller]
fn assert_replays(report: &VerifyReport) -> Vec<(Time, Event)> {
    assert_eq!(report.verdict, Verdict::Violated, "{report}");
    let experiment = Experiment::parse(report.experiment.as_ref().unwrap(), &registry()).unwrap();
    let (history, findings) = simulate(&plan(&experiment.link("https://example.org/"), ""));
    assert!(
        findings.contains(report.property.as_ref().unwrap()),
        "{findings:?}\n{report}"
    );
    history
}

/// The same, for a flat transaction, whose run an oracle that shares nothing with the checker must find wrong too.
#[track_caller]
fn assert_fails(report: &VerifyReport, property: &str) {
    assert!(oracle::has_gone_wrong(&assert_replays(report)), "{report}");
    assert_eq!(report.property.as_deref(), Some(property), "{report}");
}
