//! Charts as the page shows them: their sentences, their colours, and what they are set against.

use commitlab_core::experiment::Results;
use commitlab_core::protocols::Registry;
use commitlab_core::report::{Catalog, References};
use serde_json::{Value, json};

use crate::support::*;

const BRIEF: &str = "replications=3; workload.transactions=30";
const TWO_POINTS: &str =
    "protocols = ['2pc', 'ft-pptc']\nsweep.'connectivity.disconnection' = [0.1, 0.5]";

fn plot(results: &Results, metric: &str, references: &mut References) -> Value {
    json!(results.plot(metric, 560, references).unwrap())
}

fn sentence(results: &Results, metric: &str, references: &mut References) -> String {
    plot(results, metric, references)["sentence"]
        .as_str()
        .unwrap()
        .into()
}

#[test]
fn each_preset_has_a_topic_and_says_what_to_look_for() {
    for preset in json!(Catalog::new(&Registry::default()))["presets"]
        .as_array()
        .unwrap()
    {
        assert!(
            preset["topic"].is_string() && preset["look_for"].is_string(),
            "{preset}"
        );
    }
}

#[test]
fn lines_that_hide_each_other_are_named() {
    let results = preset(
        "pptc-disconnection",
        &format!("{BRIEF}; protocols=2pc,ft-pptc,ft-pptc-rec"),
    );
    let told = sentence(&results, "commit_rate", &mut References::default());
    assert!(
        told.ends_with("for 2PC. On this scale FT-PPTC and FT-PPTC-Rec coincide."),
        "{told}"
    );
    let told = sentence(&results, "forced_writes", &mut References::default());
    assert!(!told.contains("FT-PPTC-Rec coincide"), "{told}");
}

#[test]
fn every_form_of_chart_has_a_sentence_and_a_group_for_each_series_at_every_stage() {
    for (name, metrics) in [
        ("fol-reads", ["commit_rate", "outcomes"]),
        ("fol-dinner", ["execution_time", "outcomes"]),
        ("amt-bandwidth", ["battery.each", "start_rate"]),
        ("pptc-timeout", ["blocking_time", "outcomes"]),
        ("all-protocols", ["blocking_time", "violations"]),
    ] {
        let plan = preset_plan(name, "replications=1; workload.transactions=4");
        let mut results = Results::new(plan.clone());
        let mut references = References::default();
        for stage in [0..0, 0..1, 1..plan.runs()] {
            for number in stage {
                results.add(number, plan.run(number));
            }
            for metric in metrics {
                let plot = plot(&results, metric, &mut references);
                let told = plot["sentence"].as_str().unwrap();
                assert_eq!(
                    told.starts_with("Unfinished"),
                    !results.is_complete(),
                    "{told}"
                );
                assert!(
                    !told.contains("clearest"),
                    "one replication is never clear: {told}"
                );
                let svg =
                    roxmltree::Document::parse(plot["chart"]["svg"].as_str().unwrap()).unwrap();
                let groups = Vec::from_iter(
                    svg.descendants()
                        .filter_map(|node| node.attribute("data-series")),
                );
                for spot in plot["chart"]["spots"].as_array().unwrap() {
                    let mut legend = plot["legend"].as_array().unwrap().iter();
                    let entry = legend
                        .find(|entry| entry["name"] == spot["series"])
                        .unwrap();
                    assert!(groups.contains(&entry["group"].to_string().as_str()));
                }
            }
            references.pin(Some(Results::of(plan.clone())));
        }
    }
}

#[test]
fn a_label_keeps_its_colour_whatever_else_is_listed() {
    let mine = "{ name = 'pptc', label = 'Mine', agents = true }";
    let mut colours = Vec::new();
    for others in [
        "",
        "'pptc',",
        "'3pc', { name = 'pptc', label = 'Yours' }, 'ucm',",
    ] {
        let results = results(&format!(
            "replications=1; workload.transactions=2; protocols=[{others}{mine}]"
        ));
        let listed = json!(results.plan().outline())["protocols"].clone();
        let colour = listed.as_array().unwrap().last().unwrap()["colour"]
            .as_str()
            .unwrap()
            .to_owned();
        assert!(
            results
                .chart("commit_rate")
                .unwrap()
                .svg()
                .contains(&colour)
        );
        colours.push(colour);
    }
    assert!(
        colours.iter().all(|colour| *colour == colours[0]),
        "{colours:?}"
    );
}

#[test]
fn no_two_entries_of_a_preset_share_a_colour() {
    for preset in commitlab_core::experiment::PRESETS {
        let outline = json!(preset_plan(preset.name, "").outline());
        let listed = outline["protocols"].as_array().unwrap();
        let colours =
            std::collections::BTreeSet::from_iter(listed.iter().map(|own| own["colour"].as_str()));
        assert_eq!(colours.len(), listed.len(), "{}", preset.name);
    }
}

#[test]
fn a_pinned_result_is_compared_only_where_it_varies_the_same_settings() {
    let mut references = References::default();
    references.pin(Some(Results::of(plan(TWO_POINTS, BRIEF))));
    let hasty = Results::of(plan(TWO_POINTS, &format!("{BRIEF}; options.lifetime=5s")));
    let told = sentence(&hasty, "commit_rate", &mut references);
    assert!(
        told.contains("from the pinned result: FT-PPTC goes from 98.9% to 6.7% at"),
        "{told}"
    );
    let told = sentence(&results(BRIEF), "commit_rate", &mut references);
    assert!(
        told.ends_with("The pinned result varies other settings, so it is not drawn."),
        "{told}"
    );
}

#[test]
fn a_measurement_is_drawn_where_a_simulated_point_of_that_value_is_and_the_axes_grow_to_hold_it() {
    let results = Results::of(plan(TWO_POINTS, BRIEF));
    let mut references = References::default();
    let mut measure = |series, at: &str, mean| {
        references.measure(&results, "commit_rate", series, &[at.into()], (mean, None))
    };
    measure("ft-pptc", "10%", 1.0).unwrap();
    measure("Lab", "0.9", 0.5).unwrap();
    assert!(
        measure("Lab", "20", 0.5)
            .unwrap_err()
            .to_string()
            .contains("is over 1")
    );
    let plot = plot(&results, "commit_rate", &mut references);
    let svg = plot["chart"]["svg"].as_str().unwrap();
    let spot = &plot["chart"]["spots"][2];
    let x = spot["x"].as_i64().unwrap();
    let y = spot["y"].as_i64().unwrap();
    assert!(svg.contains(&format!("{},{} {},{}", x - 5, y - 5, x + 5, y + 5)));
    assert!(svg.contains("\n80\n</text>") && plot["chart"]["spots"][3]["x"].as_i64() < Some(320));
    let legend = &plot["legend"];
    assert_eq!(
        (&legend[2]["name"], &legend[2]["group"]),
        (&json!("FT-PPTC (measured)"), &json!(1))
    );
    assert_eq!(legend[3]["name"], "Lab (measured)");
}
