use commitlab_core::check::Property;
use commitlab_core::experiment::{Experiment, Plan, Results, Run};
use commitlab_core::model::{Event, Observer, Time};
use commitlab_core::protocols::Registry;
use commitlab_core::report::{Trace, TraceFormat};

/// One transaction: initiator m1, with m2 and f1. The mobiles' homes are s1 and s2, and s3 is spare.
/// Radio takes 0.3 s, wire 0.02 s, a mobile's fragment 0.4 s and the server's 0.2 s.
pub const SCENE: &str = r#"
    replications = 1
    nodes = { mobile = 2, fixed = 1, stations = 3, device = "laptop", link = "wlan" }
    timing = { laptop = "0.4s", wlan = "0.3s", server = "0.2s", wired = "0.02s" }
    connectivity.disconnection = 0
    workload = { transactions = 1, arrivals = "batch", mobile_participants = 1, fixed_participants = 1, operations = 1, reads = 0 }
"#;

pub fn parse(text: &str) -> Experiment {
    Experiment::parse(text, &Registry::default()).unwrap_or_else(|error| panic!("{error}"))
}

/// Applies settings written `key=value` and separated by semicolons.
pub fn with(mut experiment: Experiment, settings: &str) -> Experiment {
    for setting in settings
        .split(';')
        .filter(|setting| !setting.trim().is_empty())
    {
        let (key, value) = setting.split_once('=').unwrap();
        experiment
            .set(key, value)
            .unwrap_or_else(|error| panic!("{setting}: {error}"));
    }
    experiment
}

pub fn plan(text: &str, settings: &str) -> Plan {
    Plan::new(with(parse(text), settings)).unwrap_or_else(|error| panic!("{error}"))
}

pub fn preset_plan(name: &str, settings: &str) -> Plan {
    Plan::new(with(
        Experiment::preset(name, &Registry::default()).unwrap(),
        settings,
    ))
    .unwrap()
}

pub fn preset(name: &str, settings: &str) -> Results {
    Results::of(preset_plan(name, settings))
}

pub fn refusal(text: &str) -> String {
    Experiment::parse(text, &Registry::default())
        .and_then(Plan::new)
        .map(|_| ())
        .expect_err(text)
        .to_string()
}

pub fn results(settings: &str) -> Results {
    Results::of(plan("", settings))
}

pub fn means(results: &Results, label: &str, metric: &str) -> Vec<f64> {
    results
        .estimates(label, metric)
        .iter()
        .map(|estimate| estimate.mean.unwrap())
        .collect()
}

pub fn mean(results: &Results, label: &str, metric: &str) -> f64 {
    means(results, label, metric)[0]
}

/// Runs [`SCENE`] with one protocol.
pub fn scene(protocol: &str, settings: &str) -> Run {
    plan(SCENE, &format!("protocols={protocol};{settings}")).run(0)
}

pub fn transcript(protocol: &str, settings: &str) -> String {
    history(&plan(SCENE, settings), protocol)
}

/// A run's history as text, without its heading.
pub fn history(plan: &Plan, protocol: &str) -> String {
    let mut text = String::new();
    Trace::new(protocol)
        .write(plan, &mut |line| text += &format!("{line}\n"))
        .unwrap();
    text.split_once('\n').unwrap().1.into()
}

pub fn properties(run: &Run) -> Vec<Property> {
    run.findings
        .iter()
        .map(|finding| finding.property)
        .collect()
}

#[derive(Default)]
pub struct Recording(pub Vec<(Time, Event)>);

impl Observer for Recording {
    fn observe(&mut self, time: Time, event: &Event) {
        self.0.push((time, event.clone()));
    }

    fn wants_detail(&self) -> bool {
        true
    }
}

pub fn record(plan: &Plan, protocol: &str) -> Vec<(Time, Event)> {
    let mut recording = Recording::default();
    plan.watch(protocol, 1, &mut recording).unwrap();
    recording.0
}

pub fn script(faults: &str) -> String {
    format!("faults.script=[{faults}]")
}

/// Drops the first message of a kind to a node.
pub fn dropping(kind: &str, to: &str) -> String {
    script(&format!(
        "{{ action = 'drop', kind = '{kind}', to = '{to}', occurrence = 1 }}"
    ))
}

#[track_caller]
pub fn assert_in_order(transcript: &str, lines: &[&str]) {
    lines.iter().fold(transcript, |rest, line| {
        rest.split_once(line)
            .unwrap_or_else(|| panic!("no {line:?} in turn:\n{transcript}"))
            .1
    });
}

/// How many steps the node takes in the scene. A crash after any later step never happens.
pub fn steps(protocol: &str, settings: &str, node: &str) -> u32 {
    let crashes = |step: &u32| {
        let script = script(&format!(
            "{{ action = 'crash', node = '{node}', after_step = {step} }}"
        ));
        let history = record(&plan(SCENE, &format!("{settings}; {script}")), protocol);
        history
            .iter()
            .any(|(_, event)| matches!(event, Event::Crash { .. }))
    };
    (1..).take_while(crashes).count() as u32
}

/// What `trace` writes of a plan.
pub fn traced(plan: &Plan, trace: &Trace, format: TraceFormat) -> String {
    let mut trace = trace.clone();
    let mut text = String::new();
    trace.format = format;
    trace
        .write(plan, &mut |line| text += &format!("{line}\n"))
        .unwrap();
    text
}
