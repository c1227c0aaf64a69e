//! The contest on equal terms: who commits, what each pays, and what could not be made equal.

use serde::Serialize;

use super::matrix::{self, Matrix};
use crate::experiment::{EQUAL_TERMS, Entry, Results, Survey};
use crate::measure::{METRICS, Metric};
use crate::model::Serializable;
use crate::report::Table;
use crate::report::wording::{numbers, words};

const TERMS: &str = "The protocols have the same deadline of 300 s, and repeat an unanswered request after the same 5 s. They \
    use the same network, which may lose messages. A forced write takes 5 ms, and a radio carries 20,000 bytes a second. \
    Each protocol runs in its repaired form. No phone foresees its outages, except by its schedule in the world of rooms. \
    Half the fragments have no compensation. No transaction has input or output besides its operations. One fragment in a \
    hundred fails, so about one transaction in twenty cannot commit. Only clean commits count: those with no violation, \
    nobody left waiting, and no read of a change that was later undone.";

/// The columns of a world's table of costs.
const COSTS: [&str; 6] = [
    "clean_commit_rate",
    "response_time_p99",
    "blocking_time",
    "wireless_bytes",
    "forced_writes",
    "compensations",
];

/// How a protocol's deadline or resends differ from the others', as it has no option for them.
fn unequal_terms(protocol: &str) -> &'static str {
    match protocol {
        "2pc" | "m-2pc" | "ucm" | "pptc" | "ft-pptc" | "ft-pptc-rec" | "quiet-pptc" | "co2pc"
        | "amt" | "tcc" => "Nothing.",
        "dsgt" => "It keeps to its first resend interval for a minute.",
        "3pc" => "It sends its pre-commit once, and then waits for up to 300 s more.",
        "paxos-commit" => "A leader that stands by also waits 300 s before it takes over.",
        "fol" | "schedule-agnostic" => {
            "It has the same deadline, but does not wait it out for a phone that leaves its room."
        }
        "tapco" => {
            "It keeps to its first resend interval for a minute, and elects a new centroid after 5 s."
        }
        "tcot" => {
            "It has no deadline. It waits 300 s for a participant's estimate, and then goes by that."
        }
        "muct" => "It repeats a request by trying it again, up to 100 times.",
        "muct-no-context" => "It sends each request once.",
        "saga" => "It has no deadline once it has called a step with no compensation.",
        _ => "Not checked.",
    }
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct EqualTerms {
    pub terms: &'static str,
    /// Clean commits.
    pub worlds: Matrix,
    /// For each world, what each protocol pays.
    pub costs: Vec<Table>,
    pub differences: Table,
    /// The name and the title of each metric that a front can be drawn for.
    metrics: Vec<[String; 2]>,
}

impl EqualTerms {
    pub fn new(survey: &Survey, base: &str) -> Self {
        let results = &survey.study(EQUAL_TERMS).results;
        // These have no value in the overview's experiments.
        let is_measured = |metric: &&Metric| {
            !metric.name.starts_with("local_")
                && !["utilization", "overloaded"].contains(&metric.name)
        };
        let names = METRICS.iter().filter(is_measured).flat_map(Metric::names);
        Self {
            terms: TERMS,
            worlds: matrix::equal_worlds(survey, base),
            costs: Vec::from_iter(
                (0..results.plan.points.len()).map(|world| costs(results, world)),
            ),
            differences: differences(results),
            metrics: Vec::from_iter(names.map(|name| [name.clone(), Metric::title(&name)])),
        }
    }
}

fn costs(results: &Results, world: usize) -> Table {
    let mut header = vec!["Protocol".to_owned()];
    header.extend(COSTS.map(Metric::title));
    let mut rows = Vec::new();
    for (index, entry) in results.plan.experiment.entries.iter().enumerate() {
        let mut row = vec![entry.title().to_owned()];
        for name in COSTS {
            let (metric, _) = Metric::find(name).expect("there is such a metric");
            row.push(numbers::with_margin(
                results.estimate_at(index, world, name),
                metric.unit,
            ));
        }
        rows.push(row);
    }
    Table::new(header, rows)
}

fn differences(results: &Results) -> Table {
    let row = |entry: &Entry| {
        let simulation = results.plan.simulation(entry, 0);
        let protocol = (entry.definition.build)(&simulation.values);
        let knowledge = match &protocol.traits().assumptions {
            Some(list) if list.is_empty() => "Nothing.".into(),
            Some(list) => {
                let titles = list.iter().map(|own| own.capability.title().to_lowercase());
                format!("{}.", words::capital(&words::list(titles)))
            }
            None => "Not checked.".into(),
        };
        let promise = simulation.promise();
        let order = if promise.serializable == Serializable::No {
            "no isolation"
        } else {
            "serializable"
        };
        vec![
            entry.title().into(),
            format!(
                "{} atomicity, {order}.",
                words::capital(&promise.atomicity.to_string())
            ),
            unequal_terms(entry.definition.name).into(),
            knowledge,
        ]
    };
    let header = [
        "Protocol",
        "It is held to",
        "What differs in its deadline or its resends",
        "What more it knows",
    ];
    let rows = results.plan.experiment.entries.iter().map(row);
    Table::new(header.map(String::from).into(), rows.collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::experiment::{Experiment, Plan};
    use crate::model::setting::Values;
    use crate::protocols::Registry;

    fn preset(name: &str) -> Experiment {
        Experiment::preset(name, &Registry::default()).unwrap()
    }

    /// Each setting that some protocol has of its own, as "protocol: key = value".
    fn own_settings(experiment: &Experiment) -> Vec<String> {
        let plan = Plan::new(experiment.clone()).unwrap();
        let mut own = Vec::new();
        for entry in &experiment.entries {
            for point in 0..plan.points.len() {
                let values = |entry| -> Values { plan.scenario(entry, point).1 };
                let first = values(&experiment.entries[0]);
                let these = values(entry);
                for field in experiment.fields() {
                    let setting = format!("{}: {} = {}", entry.label, field.key, these.get(field));
                    if these.get(field) != first.get(field) && !own.contains(&setting) {
                        own.push(setting);
                    }
                }
            }
        }
        own
    }

    #[test]
    fn all_have_the_same_settings_but_for_a_time_out_that_is_the_deadline() {
        let experiment = preset("equal-terms");
        assert_eq!(
            experiment.entries.len(),
            Registry::default().protocols().len()
        );
        let expected = ["3pc", "paxos-commit", "tcot"]
            .map(|name| format!("{name}: options.vote_timeout = 300s"));
        assert_eq!(own_settings(&experiment), expected);
        assert_eq!(
            own_settings(&preset("all-worlds")),
            ["M-2PC, patient: options.patient = true"]
        );
    }

    #[test]
    fn the_terms_are_those_of_the_preset() {
        let experiment = preset("equal-terms");
        assert!(experiment.transaction.is_none());
        for (key, value, words) in [
            ("options.lifetime", "300s", "deadline of 300 s"),
            ("options.resend", "5s", "the same 5 s"),
            ("network.transport", "datagram", "may lose messages"),
            ("resources.log_force", "0.005s", "takes 5 ms"),
            ("resources.link_rate", "20000", "20,000 bytes"),
            ("options.variant", "repaired", "repaired form"),
            ("connectivity.predictable", "0", "No phone foresees"),
            ("workload.compensable", "0.5", "Half the fragments"),
            (
                "faults.fragment_failure",
                "0.01",
                "One fragment in a hundred",
            ),
        ] {
            let field = experiment.field(key).unwrap();
            assert_eq!(experiment.values.get(field).to_string(), value);
            assert!(TERMS.contains(words), "{words}");
        }
    }

    /// The protocols that commit one transaction of m1, m2 and f1 under these faults.
    fn committing(preset_name: &str, faults: &str) -> Vec<&'static str> {
        let mut experiment = preset(preset_name);
        experiment.clear_sweep();
        let scene = "replications=1 nodes.mobile=2 nodes.fixed=1 nodes.stations=3 connectivity.disconnection=0 \
                     workload.transactions=1 workload.arrivals=batch workload.mobile_participants=1 \
                     workload.fixed_participants=1 workload.reads=0 workload.compensable=1 faults.fragment_failure=0";
        for (key, value) in scene
            .split_whitespace()
            .filter_map(|own| own.split_once('='))
        {
            experiment.set(key, value).unwrap();
        }
        experiment
            .set("faults.script", &format!("[{faults}]"))
            .unwrap();
        let plan = Plan::new(experiment).unwrap();
        let mut names = Vec::new();
        for (index, entry) in plan.experiment.entries.iter().enumerate() {
            if plan.run(plan.number(index, 0, 0)).measures["clean_commit_rate"] == 1.0 {
                names.push(entry.definition.name);
            }
        }
        names
    }

    fn away(node: &str, seconds: u32) -> String {
        format!("{{ action = 'disconnect', node = '{node}', duration = {seconds} }}")
    }

    /// Equal settings could still mean unequal patience, so this goes by what the protocols do.
    #[test]
    fn all_wait_until_the_deadline_and_no_longer_unless_the_table_says_otherwise() {
        let all = committing("equal-terms", "");
        assert_eq!(all.len(), Registry::default().protocols().len());
        let gives_up = |faults: &str| {
            let waiting = committing("equal-terms", faults);
            Vec::from_iter(all.iter().copied().filter(|name| !waiting.contains(name)))
        };
        let impatient = ["muct-no-context"];
        assert_eq!(gives_up(&away("m2", 220)), impatient);
        assert_eq!(gives_up(&away("f1", 220)), impatient);

        let one_after_another = format!("{}, {}", away("m2", 200), away("f1", 400));
        for faults in [away("m2", 320), away("f1", 320), one_after_another] {
            assert_eq!(
                committing("equal-terms", &faults),
                [] as [&str; 0],
                "{faults}"
            );
        }

        for name in all {
            assert_ne!(unequal_terms(name), "Not checked.");
        }
        for name in impatient {
            assert_ne!(unequal_terms(name), "Nothing.");
        }

        // As published, they are far from equal.
        assert!(!committing("all-worlds", &away("m2", 220)).contains(&"2pc"));
        assert!(committing("all-worlds", &away("m2", 320)).contains(&"ft-pptc"));
    }
}
