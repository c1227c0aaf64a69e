//! `tune`, `map` and `sensitivity`, held to queueing theory and to made-up runs whose truth is known.

use commitlab_core::experiment::{Experiment, Inquiry, Plan, Question, Results, Task};
use commitlab_core::protocols::Registry;
use serde_json::{Value, json};

/// One processor whose work takes 0.1 s on average.
const QUEUE: &str = r#"
    protocols = ["2pc"]
    replications = 3
    options.vote_timeout = "1d"
    nodes = { mobile = 0, fixed = 1, stations = 1 }
    timing = { server = "exp(0.1s)", wired = "0s" }
    resources.cpus = 1
    [workload]
    transactions = 12000
    rate = 35
    initiator = "fixed"
    mobile_participants = 0
    fixed_participants = 0
    conflicts = false
    operations = 1
"#;
const THREE: &str = "protocols = [\"2pc\", \"3pc\", \"pptc\"]\nreplications = 8";

fn inquiry(
    toml: &str,
    task: Task,
    vary: &[&str],
    goal: &str,
    conditions: &[&str],
) -> Result<Inquiry, String> {
    let texts = |texts: &[&str]| texts.iter().map(|text| text.to_string()).collect();
    let question = Question {
        task,
        protocols: Vec::new(),
        vary: texts(vary),
        metric: goal.trim_start_matches('-').into(),
        minimizes: goal.starts_with('-'),
        conditions: texts(conditions),
    };
    let plan = Plan::new(Experiment::parse(toml, &Registry::default()).unwrap()).unwrap();
    Inquiry::new(plan, &question).map_err(|error| error.to_string())
}

fn tuned(toml: &str, vary: &[&str], goal: &str, conditions: &[&str]) -> (Inquiry, Value) {
    let mut inquiry = inquiry(toml, Task::Tune, vary, goal, conditions).unwrap();
    inquiry.finish();
    let answer = json!(inquiry.answer(""));
    (inquiry, answer)
}

/// What a made-up run may depend on.
struct Given {
    settings: Value,
    /// From -1 to 1. It differs from run to run, and from protocol to protocol.
    noise: f64,
}

impl Given {
    fn number(&self, section: &str, name: &str) -> f64 {
        let text = self.settings[section][name].to_string();
        text.trim_matches(['"', 's']).parse().unwrap()
    }

    fn is(&self, protocol: &str) -> bool {
        self.settings["protocols"][0].as_str() == Some(protocol)
    }

    fn seed(&self) -> i64 {
        self.settings["seed"].as_i64().unwrap()
    }
}

/// Answers the question from runs that no simulator has made.
fn made_up(mut inquiry: Inquiry, measures: impl Fn(&Given) -> Value) -> Value {
    let mut state = 7_u64;
    while !inquiry.wanted().is_empty() {
        for (experiment, (plan, numbers)) in inquiry.wanted().into_iter().enumerate() {
            let mut given =
                Given {
                    settings: serde_json::from_str::<Value>(&Results::new(plan).to_json()).unwrap()
                        ["experiment"]
                        .take(),
                    noise: 0.0,
                };
            for number in numbers {
                state = state
                    .wrapping_mul(6_364_136_223_846_793_005)
                    .wrapping_add(1);
                given.noise = (state >> 11) as f64 / (1_u64 << 52) as f64 - 1.0;
                let run = json!({ "measures": measures(&given), "findings": [], "transactions": 1, "cut_off": false });
                inquiry.add(experiment, number, serde_json::from_value(run).unwrap());
            }
        }
    }
    assert!(inquiry.figure().starts_with("<svg"));
    json!(inquiry.answer(""))
}

#[track_caller]
fn assert_within(found: &Value, least: f64, most: f64) {
    assert!((least..=most).contains(&found.as_f64().unwrap()), "{found}");
}

#[test]
fn it_finds_the_highest_load_at_which_an_m_m_1_queue_answers_in_time() {
    // The mean response is 1 / (10 - rate), so half a second allows 8 arrivals a second.
    let (inquiry, answer) = tuned(
        QUEUE,
        &["workload.rate=1..9.5"],
        "throughput",
        &["response_time<=0.5"],
    );
    assert_within(&answer["best"]["workload.rate"], 7.5, 8.1);
    assert_within(&answer["metrics"]["response_time"]["mean"], 0.38, 0.5);

    // Its experiment gives the very figures that were reported, from a seed that is not the search's.
    let saved = inquiry.best_experiment().unwrap().to_toml();
    assert!(saved.contains("seed = 2"), "{saved}");
    let again =
        Results::of(Plan::new(Experiment::parse(&saved, &Registry::default()).unwrap()).unwrap());
    assert_eq!(
        json!(again.estimates("2pc", "throughput")[0]),
        answer["metrics"]["throughput"]
    );
}

#[test]
fn it_finds_the_fewest_processors_that_erlang_s_formula_allows() {
    // At 35 arrivals a second, 4 processors answer in 0.248 s, 5 in 0.125 s and 6 in 0.107 s.
    let short = QUEUE.replace("12000", "4000");
    let (_, answer) = tuned(
        &short,
        &["resources.cpus=4..12"],
        "utilization.cpu",
        &["response_time<=150ms"],
    );
    assert_eq!(answer["best"], json!({ "resources.cpus": 5 }));
}

#[test]
fn it_says_so_if_the_work_alone_takes_longer_than_is_allowed() {
    let short = QUEUE.replace("12000", "500");
    let (inquiry, answer) = tuned(
        &short,
        &["workload.rate=1..9"],
        "throughput",
        &["response_time<=0.05"],
    );
    assert!(answer["best"].is_null() && inquiry.best_experiment().is_none());
    let start = "Nothing that was tried meets the conditions. The nearest is 2PC with workload.rate = 1, which misses the \
                 condition response time ≤ 0.05 s, with 0.1";
    assert!(
        answer["headline"].as_str().unwrap().starts_with(start),
        "{}",
        answer["headline"]
    );
}

#[test]
fn it_finds_a_peak_between_the_points_of_its_grid_and_follows_a_condition_s_edge() {
    let vary = ["options.resend=1..9s", "workload.rate=1..9"];
    let square = |number: f64| number * number;
    let hill = |given: &Given| {
        let x = given.number("options", "resend");
        let y = given.number("workload", "rate");
        let bonus = if given.is("3pc") { 5.0 } else { 0.0 };
        json!({ "throughput": 100.0 + bonus - square(x - 3.7) - square(y - 6.2), "messages": x + y })
    };
    let free = made_up(
        inquiry(THREE, Task::Tune, &vary, "throughput", &[]).unwrap(),
        hill,
    );
    assert_eq!(free["protocol"], "3pc");
    assert_within(&free["best"]["options.resend"], 3.6, 3.8);
    assert_within(&free["best"]["workload.rate"], 6.1, 6.3);

    // The nearest point to the peak on the line x + y = 7.5 is (2.5, 5).
    let bound = made_up(
        inquiry(THREE, Task::Tune, &vary, "throughput", &["messages<=7.5"]).unwrap(),
        hill,
    );
    assert_within(&bound["best"]["options.resend"], 2.3, 2.7);
    assert_within(&bound["best"]["workload.rate"], 4.8, 5.2);

    let lowest = made_up(
        inquiry(THREE, Task::Tune, &vary, "-throughput", &[]).unwrap(),
        hill,
    );
    assert_eq!(
        lowest["best"],
        json!({ "options.resend": 9, "workload.rate": 1 })
    );
    assert!(
        lowest["notes"]
            .to_string()
            .contains("at an end of its range")
    );
}

#[test]
fn settings_that_were_only_lucky_in_the_search_do_not_survive_the_fresh_seed() {
    let ask = || {
        inquiry(
            "protocols = [\"2pc\"]",
            Task::Tune,
            &["workload.rate=1..9"],
            "throughput",
            &["messages<=6"],
        )
        .unwrap()
    };
    let lucky_by = |luck: f64| {
        move |given: &Given| {
            let rate = given.number("workload", "rate");
            json!({ "throughput": rate, "messages": if given.seed() == 1 { rate } else { rate + luck } })
        }
    };
    assert_eq!(made_up(ask(), lucky_by(0.0))["best"]["workload.rate"], 6);
    let corrected = made_up(ask(), lucky_by(2.0));
    assert_eq!(
        (&corrected["best"]["workload.rate"], &corrected["seed"]),
        (&json!(4), &json!(3))
    );
    assert!(made_up(ask(), lucky_by(10.0))["best"].is_null());
}

#[test]
fn the_map_names_a_winner_only_where_there_is_one() {
    let vary = ["workload.rate=1..5", "nodes.fixed=10,20"];
    let ask = inquiry(THREE, Task::Map, &vary, "throughput", &["violations<=0"]).unwrap();
    // 2PC and 3PC cross at a rate of 3. PPTC would beat both, and all break with 20 servers at the highest rate.
    let answer = made_up(ask, |given| {
        let rate = given.number("workload", "rate");
        let is_broken = given.is("pptc") || (rate == 5.0 && given.number("nodes", "fixed") == 20.0);
        let throughput = match given.settings["protocols"][0].as_str() {
            Some("2pc") => 6.0 - rate,
            Some("3pc") => rate,
            _ => 50.0,
        };
        json!({ "throughput": throughput + given.noise / 2.0, "violations": u8::from(is_broken) })
    });
    let told = |square: &Value| match square["winner"].as_str() {
        Some(winner) if square["within_noise"] == json!([]) => winner.to_owned(),
        Some(_) => "level".into(),
        None => "none".into(),
    };
    assert_eq!(
        Vec::from_iter(answer["squares"].as_array().unwrap().iter().map(told)).join(" "),
        "2pc 2pc 2pc 2pc level level 3pc 3pc 3pc none"
    );
}

#[test]
fn sensitivity_ranks_the_settings_by_their_true_effects() {
    let toml =
        "protocols = [\"2pc\"]\nworkload.rate = 4\nnodes.fixed = 10\noptions.resend = \"8s\"";
    let answer = made_up(
        inquiry(toml, Task::Sensitivity, &[], "messages", &[]).unwrap(),
        |given| {
            let effect = 10.0 * given.number("workload", "rate") - given.number("nodes", "fixed");
            json!({ "messages": 100.0 + effect + 3.0 * given.number("options", "resend") })
        },
    );
    let effects = answer["effects"].as_array().unwrap();
    let swings = Vec::from_iter(
        effects[..4]
            .iter()
            .map(|own| own["swing"].as_f64().unwrap()),
    );
    assert_eq!(swings, [60.0, 36.0, 15.0, 0.0]);
    assert_eq!(
        effects[2]["changes"][1],
        json!({ "value": 20, "change": { "mean": -10.0, "ci_low": -10.0, "ci_high": -10.0, "n": 10 } })
    );
    let headline = answer["headline"].as_str().unwrap();
    assert!(
        headline.ends_with("most with workload.rate, options.resend and nodes.fixed."),
        "{headline}"
    );
}

#[test]
fn an_entry_s_own_option_gives_way_and_a_setting_that_changes_nothing_is_called_any() {
    let toml = r#"
        protocols = [{ name = "2pc", vote_timeout = "0.001s" }]
        connectivity.disconnection = 0
        workload.transactions = 20
    "#;
    let (inquiry, answer) = tuned(
        toml,
        &[
            "options.vote_timeout=0.01s,30s",
            "options.lifetime=100s,200s",
        ],
        "commit_rate",
        &[],
    );
    assert_eq!(answer["metrics"]["commit_rate"]["mean"], 1.0);
    assert!(
        inquiry
            .answer("")
            .to_string()
            .starts_with("Choose 2PC with options.vote_timeout = 30s. ")
    );
    assert_eq!(answer["table"]["rows"][0][3], "any");
}

#[test]
fn it_warns_of_a_winner_that_gives_up_or_breaks_and_of_a_change_that_leaves_nothing_to_measure() {
    let notes = |task, vary: &[&str], toml| {
        // The quickest breaks atomicity at any rate, and commits nothing from a rate of 2 on.
        let answer = made_up(
            inquiry(toml, task, vary, "-lock_time", &[]).unwrap(),
            |given| match (given.is("3pc"), given.number("workload", "rate") < 2.0) {
                (true, true) => json!({ "lock_time": 2, "commit_rate": 1, "violations": 3 }),
                (true, false) => json!({ "lock_time": 1, "commit_rate": 0 }),
                (false, true) => json!({ "lock_time": 5, "commit_rate": 1 }),
                (false, false) => json!({ "commit_rate": 0 }),
            },
        );
        answer["notes"].to_string()
    };
    let rates = ["workload.rate=1,2", "nodes.fixed=10,20"];
    let sound = "protocols = [\"2pc\"]";
    assert!(notes(Task::Tune, &rates, THREE).contains("Beware: it commits fewer than half"));
    assert!(!notes(Task::Tune, &rates, sound).contains("Beware"));
    assert!(
        notes(Task::Map, &rates, THREE).contains("Beware: in 2 of them the best breaks atomicity")
    );
    let moved = notes(Task::Sensitivity, &rates, sound);
    assert!(
        moved.contains("at workload.rate = 2.") && moved.contains("at all: 1 of 2"),
        "{moved}"
    );
}

#[test]
fn a_question_that_makes_no_sense_is_refused_with_the_cause() {
    let refusal = |task, vary: &[&str], goal, condition: &[&str]| {
        inquiry(THREE, task, vary, goal, condition).err().unwrap()
    };
    let rate = ["workload.rate=1..2"];
    let wide = [
        "nodes.fixed",
        "nodes.mobile",
        "nodes.stations",
        "workload.items",
    ]
    .map(|key| format!("{key}=11,12,13,14,15,16"));
    for (message, cause) in [
        (refusal(Task::Tune, &rate, "comit_rate", &[]), "commit_rate"),
        (
            refusal(Task::Tune, &rate, "messages", &["stuck=0"]),
            "has no <= or >=",
        ),
        (
            refusal(Task::Tune, &rate, "messages", &["commit_rate>=95"]),
            "is over 1",
        ),
        (
            refusal(Task::Tune, &rate, "messages", &["lock_time<=fast"]),
            "write a duration",
        ),
        (
            refusal(Task::Tune, &[rate[0]; 2], "messages", &[]),
            "varied twice",
        ),
        (
            refusal(Task::Tune, &["options.freezes=1..3"], "messages", &[]),
            "none of the chosen protocols",
        ),
        (
            refusal(
                Task::Tune,
                &wide.each_ref().map(String::as_str),
                "messages",
                &[],
            ),
            "over the limit",
        ),
        (
            refusal(
                Task::Tune,
                &["workload.fixed_participants=50..60"],
                "messages",
                &[],
            ),
            "fixed",
        ),
        (refusal(Task::Map, &rate, "messages", &[]), "two settings"),
        (
            refusal(Task::Sensitivity, &rate, "messages", &[]),
            "one protocol",
        ),
    ] {
        assert!(message.contains(cause), "{message}");
    }
}
