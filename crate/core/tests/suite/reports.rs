//! Tables, exports, charts and histories.

use commitlab_core::experiment::Results;
use commitlab_core::measure::METRICS;
use commitlab_core::report::{Trace, TraceFormat};
use serde_json::{Value, json};

use crate::input::EVERYTHING;
use crate::support::*;

const HOSTILE: &str = "=1,\"</text><script>\u{1b}[2J\u{0}";

fn hostile(settings: &str) -> Results {
    let json = json!({ "title": HOSTILE, "replications": 2, "workload": { "transactions": 5 }, "protocols": [{ "name": "2pc", "label": HOSTILE }] });
    Results::of(plan(&json.to_string(), settings))
}

fn chart(results: &Results, metric: &str) -> Value {
    json!(results.chart(metric).unwrap())
}

#[test]
fn the_csv_is_tidy_with_a_column_for_each_swept_key() {
    let csv = Results::of(plan(EVERYTHING, "")).to_csv();
    assert!(csv.starts_with(
        "protocol,connectivity.disconnection,nodes.link,metric,mean,ci_low,ci_high,n\n2pc,0,wlan,commit_rate,"
    ));
    let rows: Vec<_> = csv::Reader::from_reader(csv.as_bytes())
        .into_records()
        .map(Result::unwrap)
        .collect();
    for metric in METRICS
        .iter()
        .map(|metric| metric.name)
        .chain(["lock_time_p50", "messages.vote"])
    {
        assert_eq!(
            rows.iter().filter(|row| &row[3] == metric).count(),
            2 * 4,
            "{metric}"
        );
    }
}

#[test]
fn undefined_values_are_empty_or_null_and_never_0() {
    let results = Results::of(plan(SCENE, "protocols=pptc; faults.fragment_failure=1"));
    assert!(
        results.to_csv().contains("\npptc,abort_rate,1,,,1\n")
            && results.to_csv().contains("\npptc,blocking_time,,,,0\n")
    );
    let json: Value = serde_json::from_str(&results.to_json()).unwrap();
    let row = json["rows"]
        .as_array()
        .unwrap()
        .iter()
        .find(|row| row["metric"] == "blocking_time")
        .unwrap();
    assert_eq!(
        *row,
        json!({ "protocol": "pptc", "metric": "blocking_time", "mean": null, "ci_low": null, "ci_high": null, "n": 0 })
    );
}

#[test]
fn causes_add_up_to_the_abort_rate_even_if_some_replications_lack_one() {
    let results = results(
        "protocols=2pc; replications=20; workload.transactions=4; faults.fragment_failure=0.02",
    );
    let causes = ["timeout", "fragment-failed", "forgotten"]
        .map(|cause| results.estimates("2pc", &format!("abort_rate.{cause}"))[0]);
    assert!(causes.iter().all(|cause| cause.n == 20) && causes[1].mean > Some(0.0));
    assert!(
        (causes.iter().filter_map(|cause| cause.mean).sum::<f64>()
            - mean(&results, "2pc", "abort_rate"))
        .abs()
            < 1e-12
    );
}

#[test]
fn a_label_stays_text_in_a_spreadsheet_a_terminal_and_json() {
    let results = hostile("");
    let first = csv::Reader::from_reader(results.to_csv().as_bytes())
        .into_records()
        .next()
        .unwrap()
        .unwrap();
    assert_eq!(first[0], format!("'{HOSTILE}"));
    let printed = format!(
        "{}{}{}",
        results.table(),
        results.verdicts()[0],
        results.plan().experiment().to_toml()
    );
    assert!(!printed.contains(['\u{1b}', '\u{0}']));
    assert_eq!(
        serde_json::from_str::<Value>(&results.to_json()).unwrap()["rows"][0]["protocol"],
        HOSTILE
    );
}

#[test]
fn a_title_and_a_label_stay_text_in_svg() {
    for (settings, metric) in ["", "sweep.faults.loss=[0, 0.1]"]
        .into_iter()
        .flat_map(|sweep| [(sweep, "commit_rate"), (sweep, "outcomes")])
    {
        let chart = hostile(settings).chart(metric).unwrap();
        let svg = roxmltree::Document::parse(chart.svg()).unwrap();
        assert!(svg.descendants().all(|node| !node.has_tag_name("script")));
        assert_eq!(
            svg.descendants()
                .filter(|node| node.is_text() && node.text().unwrap().contains("\"</text><script>"))
                .count(),
            2
        );
    }
}

#[test]
fn a_chart_is_logarithmic_only_where_its_values_span_decades() {
    let mut results = preset(
        "pptc-disconnection",
        "replications=2; workload.transactions=20",
    );
    let logs = |results: &Results| {
        ["blocking_time", "commit_rate"].map(|metric| chart(results, metric)["log"].clone())
    };
    assert_eq!(logs(&results), [true, false]);
    results.set_view("linear", "blocking_time").unwrap();
    results.set_view("log", "commit_rate").unwrap();
    assert_eq!(logs(&results), [false, true]);
}

#[test]
fn a_chart_says_what_it_leaves_out() {
    let notes = |results: &Results| {
        let chart = results.chart("abort_rate").unwrap();
        ["unfinished", "95% intervals", "zeros not shown"].map(|note| chart.svg().contains(note))
    };
    let plan = plan(
        "",
        "protocols=2pc; replications=2; workload.transactions=20; sweep.connectivity.disconnection=0,0.5",
    );
    let mut results = Results::new(plan.clone());
    results.add(0, plan.run(0));
    assert_eq!(notes(&results), [true, false, false]);
    let mut results = Results::of(plan);
    results.set_view("log", "abort_rate").unwrap();
    assert_eq!(notes(&results), [false, true, true]);
}

#[test]
fn a_higher_mean_is_drawn_higher_on_a_line_and_further_on_a_bar() {
    let spots = |settings| {
        let results = results(&format!(
            "protocols=2pc,ft-pptc; replications=2; workload.transactions=50; {settings}"
        ));
        chart(&results, "commit_rate")["spots"].clone()
    };
    let bars = spots("");
    let lines = spots("sweep.connectivity.disconnection=[0.5, 0]");
    assert!(bars[1]["x"].as_i64() > bars[0]["x"].as_i64() && bars[1]["series"] == "FT-PPTC");
    assert!(
        lines[0]["x"].as_i64() < lines[1]["x"].as_i64()
            && lines[0]["y"].as_i64() < lines[1]["y"].as_i64()
    );
    assert_eq!(
        (&lines[0]["place"], &lines[0]["reading"]),
        (
            &json!("Disconnection 0%"),
            &json!("100.0% (100.0% to 100.0%, n = 2)")
        )
    );
}

#[test]
fn every_metric_draws_inside_its_picture_with_all_some_or_none_of_the_runs() {
    for sweep in [
        "",
        "sweep.options.lifetime=['1s', 'undefined']",
        "sweep.workload.rate=[0.001, 1000]",
        "sweep.seed=[4]",
        "sweep.seed=1,2,3; sweep.nodes.link=wlan,gsm,umts; sweep.faults.loss=0,0.1",
    ] {
        let plan = plan(
            "",
            &format!("replications=2; workload.transactions=5; {sweep}"),
        );
        let mut results = Results::new(plan.clone());
        for finished in [0, 1, plan.runs()] {
            for number in 0..finished {
                results.add(number, plan.run(number));
            }
            for (metric, log) in METRICS
                .iter()
                .map(|metric| metric.name)
                .chain(["outcomes"])
                .flat_map(|name| [(name, ""), (name, name)])
            {
                results.set_view("log", log).unwrap();
                let chart = chart(&results, metric);
                roxmltree::Document::parse(chart["svg"].as_str().unwrap()).unwrap();
                let inside = |spot: &Value, axis, size| {
                    (1..chart[size].as_i64().unwrap()).contains(&spot[axis].as_i64().unwrap())
                };
                assert!(chart["spots"].as_array().unwrap().iter().all(|spot| inside(
                    spot, "x", "width"
                ) && inside(
                    spot, "y", "height"
                )));
            }
        }
    }
}

#[test]
fn a_second_swept_key_makes_panels_with_shared_axes_or_on_request_more_series() {
    let mut results = results(
        "protocols=2pc; replications=2; workload.transactions=60; sweep.connectivity.disconnection=0,0.3; sweep.workload.mobile_participants=1,8",
    );
    let spots = chart(&results, "commit_rate")["spots"]
        .as_array()
        .unwrap()
        .clone();
    let places = [(0, 1), (30, 1), (0, 8), (30, 8)]
        .map(|(off, count)| format!("Disconnection {off}%, mobile participants {count}"));
    assert_eq!(
        spots
            .iter()
            .map(|spot| spot["place"].as_str().unwrap())
            .collect::<Vec<_>>(),
        places
    );
    let at = |index: usize, axis| spots[index][axis].as_i64().unwrap();
    assert!(at(1, "x") < at(2, "x") && at(0, "y") == at(2, "y") && at(1, "y") < at(3, "y"));
    let expected = means(&results, "2pc", "commit_rate")[3];
    assert!(
        spots[3]["reading"]
            .as_str()
            .unwrap()
            .starts_with(&format!("{:.1}%", expected * 100.0))
    );

    results.set_view("overlay", "true").unwrap();
    let spots = chart(&results, "commit_rate")["spots"].clone();
    assert_eq!(
        (&spots[1]["x"], &spots[3]["series"]),
        (&spots[3]["x"], &json!("2PC, mobile participants 8"))
    );
}

#[test]
fn a_figure_with_too_many_panels_says_so() {
    let seeds: Vec<_> = (1..=50).map(|seed| seed.to_string()).collect();
    let results = Results::new(plan(
        "",
        &format!(
            "protocols=2pc; sweep.faults.loss=0,0.1; sweep.seed={}",
            seeds.join(",")
        ),
    ));
    for name in ["commit_rate", "outcomes"] {
        assert!(
            results
                .chart(name)
                .unwrap()
                .svg()
                .contains("the first 48 of 50 panels")
        );
    }
}

#[test]
fn each_stack_of_outcomes_adds_up_and_names_its_causes() {
    let results = preset(
        "fol-reads",
        "replications=2; run.duration=300s; sweep.workload.reads=0.1,1; sweep.nodes.mobile=10,25",
    );
    let mut stacks = std::collections::BTreeMap::<String, Vec<(String, f64)>>::new();
    for spot in chart(&results, "outcomes")["spots"].as_array().unwrap() {
        let [place, series, reading] =
            ["place", "series", "reading"].map(|key| spot[key].as_str().unwrap());
        stacks.entry(place.into()).or_default().push((
            series.into(),
            reading.split_once('%').unwrap().0.parse().unwrap(),
        ));
    }
    assert_eq!(stacks.len(), 8);
    assert!(
        stacks
            .values()
            .all(|stack| (stack.iter().map(|layer| layer.1).sum::<f64>() - 100.0).abs() < 0.3)
    );
    let rival = &stacks["Reads 100%, Schedule-agnostic, mobiles 10"];
    assert_eq!(
        [rival[0].0.as_str(), &rival[1].0],
        ["Committed", "Aborted: left"]
    );
    assert!(
        (rival[0].1 - 100.0 * means(&results, "schedule-agnostic", "commit_rate")[2]).abs() < 0.06
    );
    assert!(
        stacks["Reads 10%, FOL, mobiles 25"]
            .iter()
            .any(|layer| layer.0 == "Cancelled: left")
    );
}

#[test]
fn a_verdict_says_whether_a_failure_is_outside_the_promise() {
    let crash = "faults.script=[{ action = 'crash', node = 'm2', at = '1.2s', duration = '30s' }]";
    let results = Results::of(plan(
        SCENE,
        &format!("protocols=ft-pptc,ft-pptc-rec; {crash}"),
    ));
    let verdicts: Vec<_> = results.verdicts().iter().map(ToString::to_string).collect();
    assert!(verdicts[0].ends_with(
        "m2 lost its work in a crash, though the decision was commit. FT-PPTC does not promise safety under crashes."
    ));
    assert_eq!(
        verdicts[1],
        "FT-PPTC-Rec: No violation in 1 transaction, and nobody stuck."
    );
}

#[test]
fn a_jsonl_history_has_a_header_and_numbered_events_in_order_of_time() {
    let mut trace = Trace::new("FT-PPTC, impatient");
    trace.format = TraceFormat::Jsonl;
    let lines = |trace: &Trace| {
        let mut lines: Vec<Value> = Vec::new();
        trace
            .write(&plan(EVERYTHING, ""), &mut |line| {
                lines.push(serde_json::from_str(line).unwrap())
            })
            .map(|_| lines)
    };
    let all = lines(&trace).unwrap();
    assert_eq!(
        (
            &all[0]["event"],
            &all[0]["version"],
            &all.last().unwrap()["event"]
        ),
        (&json!("header"), &json!(1), &json!("end"))
    );
    assert!(
        all[1..]
            .iter()
            .zip(1..)
            .all(|(line, seq)| line["seq"] == seq)
            && all[1..].is_sorted_by_key(|line| line["time_us"].as_u64())
    );

    trace.transaction = Some(3);
    let own = |lines: &[Value]| {
        lines[1..]
            .iter()
            .filter(|line| line["transaction"] == 3)
            .cloned()
            .collect::<Vec<_>>()
    };
    let one = lines(&trace).unwrap();
    assert!(
        own(&one) == own(&all)
            && one
                .iter()
                .all(|line| line["transaction"].is_null() || line["transaction"] == 3)
    );

    trace.transaction = Some(21);
    assert_eq!(
        lines(&trace).unwrap_err().to_string(),
        "there is no transaction 21; choose from 1 to 20"
    );
}

#[test]
fn no_preset_is_taken_for_too_large_to_start_by_itself_on_one_core() {
    for preset in commitlab_core::experiment::PRESETS {
        let outline = serde_json::json!(preset_plan(preset.name, "").outline());
        assert!(
            outline["seconds"].as_f64().unwrap() < 10.0,
            "{}: {}",
            preset.name,
            outline["seconds"]
        );
    }
}
