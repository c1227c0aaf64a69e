//! Figures for print, as SVG and for pgfplots.

use std::collections::BTreeMap;

use commitlab_core::experiment::Results;
use commitlab_core::report::{Trace, TraceFormat};
use expect_test::expect_file;
use serde_json::{Value, from_value, json};

use crate::support::*;

const STORM: &str = include_str!("../fixtures/storm.toml");

fn printed(results: &Results, chart: &str, print: Value) -> Value {
    json!(results.print(chart, &from_value(print).unwrap()).unwrap())
}

fn small(preset_name: &str) -> Results {
    preset(preset_name, "replications=2; workload.transactions=8")
}

#[test]
fn every_form_of_chart_keeps_an_authors_words_as_text() {
    let words = r"<b> 5% & $x_1$ \end{axis}";
    for results in [
        "pptc-disconnection",
        "pptc-blocks",
        "fol-reads",
        "all-protocols",
    ]
    .map(small)
    {
        for (chart, wide) in [
            ("commit_rate", false),
            ("blocking_time", true),
            ("outcomes", false),
        ] {
            let labels =
                json!({ "title": words, "measure": words, "across": words, "series": [words] });
            let figure = printed(
                &results,
                chart,
                json!({ "wide": wide, "grey": true, "labels": labels }),
            );
            let svg = roxmltree::Document::parse(figure["svg"].as_str().unwrap()).unwrap();
            assert_eq!(
                svg.root_element().attribute("width"),
                Some(if wide { "7.000in" } else { "3.500in" })
            );
            assert!(
                svg.descendants()
                    .any(|node| node.text().is_some_and(|text| text.trim() == words))
            );
            let tex = figure["tex"].as_str().unwrap();
            assert!(tex.contains(
                r"\textless{}b\textgreater{} 5\% \& \$x\_1\$ \textbackslash{}end\{axis\}"
            ));
            assert!(!tex.contains(words) && !tex.contains("NaN") && !tex.contains("inf,"));
        }
    }
}

#[test]
fn lines_in_grey_differ_in_their_dashes_or_their_shade() {
    let figure = printed(
        &small("pptc-disconnection"),
        "commit_rate",
        json!({ "grey": true }),
    );
    let svg = roxmltree::Document::parse(figure["svg"].as_str().unwrap()).unwrap();
    let lines = svg.descendants().filter(|node| {
        node.has_tag_name("polyline") && node.attribute("stroke-width") == Some("2")
    });
    let pens = std::collections::BTreeSet::from_iter(
        lines.map(|line| ["stroke", "stroke-dasharray"].map(|key| line.attribute(key))),
    );
    assert!(pens.len() >= 6, "{pens:?}");
}

#[test]
fn pgfplots_gets_the_means_and_their_intervals() {
    let figure = printed(&Results::of(plan(STORM, "")), "commit_rate", json!({}));
    expect_file!["../fixtures/storm.tex"].assert_eq(figure["tex"].as_str().unwrap());
}

#[test]
fn causes_of_one_outcome_are_hatched_in_grey_and_only_then() {
    let results = preset(
        "pptc-disconnection",
        "replications=1; workload.transactions=30",
    );
    let marks = |grey| {
        let figure = printed(&results, "outcomes", json!({ "grey": grey }));
        (
            figure["svg"]
                .as_str()
                .unwrap()
                .contains(r##"opacity="0.7" stroke="#000000""##),
            figure["tex"]
                .as_str()
                .unwrap()
                .contains("pattern=north east lines"),
        )
    };
    assert_eq!([true, false].map(marks), [(true, true), (false, false)]);
}

#[test]
fn a_legend_in_pgfplots_has_as_many_columns_as_fit() {
    let results = small("pptc-disconnection");
    for (letters, columns) in [(3, 4), (15, 2), (40, 1)] {
        let labels = json!({ "title": "", "measure": "", "across": "", "series": vec!["n".repeat(letters); 6] });
        let figure = printed(&results, "commit_rate", json!({ "labels": labels }));
        assert!(
            figure["tex"]
                .as_str()
                .unwrap()
                .contains(&format!("legend columns={columns},")),
            "{letters}"
        );
    }
}

#[test]
fn twenty_panels_in_pgfplots_fit_a_page() {
    let figure = printed(&small("all-protocols"), "commit_rate", json!({}));
    let tex = figure["tex"].as_str().unwrap();
    let number = |before: &str, after: &str| {
        tex.split_once(before)
            .unwrap()
            .1
            .split_once(after)
            .unwrap()
            .0
            .parse::<f64>()
            .unwrap()
    };
    let rows = number("group size=2 by ", ",");
    let centimetres = rows * number("height=", "cm") + (rows - 1.0) * number("vertical sep=", "cm");
    assert!(centimetres < 17.0, "{centimetres}");
    let labelled = tex
        .lines()
        .filter(|line| line.starts_with(r"\nextgroupplot") && !line.contains("xticklabels={}"));
    assert_eq!(labelled.count(), 2);
}

/// The texts of an SVG, in the order in which they are drawn.
fn texts(figure: &Value) -> Vec<String> {
    let svg = roxmltree::Document::parse(figure["svg"].as_str().unwrap()).unwrap();
    let texts = svg.descendants().filter(|node| node.has_tag_name("text"));
    texts
        .map(|node| node.text().unwrap_or_default().trim().into())
        .collect()
}

fn brief(settings: &str) -> Results {
    Results::of(plan(
        &format!("replications = 2\nworkload.transactions = 8\n{settings}"),
        "",
    ))
}

#[test]
fn grey_has_no_tint() {
    let results = small("all-protocols");
    for chart in ["commit_rate", "outcomes"] {
        let tints = |grey| {
            let figure = printed(&results, chart, json!({ "grey": grey }));
            let colours = figure["svg"].as_str().unwrap().split("=\"#").skip(1);
            colours
                .filter(|colour| colour[..2] != colour[2..4] || colour[..2] != colour[4..6])
                .count()
        };
        assert!(tints(true) == 0 && tints(false) > 0);
    }
}

#[test]
fn one_column_has_every_category_and_the_whole_of_every_label() {
    let label = "Two-phase commit with presumed abort, a patient coordinator and 两阶段提交两阶段提交两阶段提交两阶段提交";
    let protocols = format!("protocols = [{{ name = '2pc', label = '{label}' }}, 'pptc']");
    let worlds = ["on-off", "cells", "per-use", "waypoint", "rooms"];
    let swept = brief(&format!(
        "{protocols}\nsweep.'connectivity.model' = {worlds:?}"
    ));
    for (results, names) in [(&brief(&protocols), &[][..]), (&swept, &worlds[..])] {
        for chart in ["commit_rate", "outcomes"] {
            let figure = printed(results, chart, json!({}));
            let texts = texts(&figure);
            assert!(
                texts
                    .concat()
                    .replace(' ', "")
                    .contains(&label.replace(' ', "")),
                "{texts:?}"
            );
            for name in names {
                assert!(
                    texts.contains(&name.to_string())
                        && figure["tex"].as_str().unwrap().contains(name),
                    "{name}"
                );
            }
        }
    }
    assert!(
        !printed(&swept, "outcomes", json!({}))["tex"]
            .as_str()
            .unwrap()
            .contains("only marks")
    );
}

#[test]
fn swept_values_that_differ_only_in_their_last_digit_have_a_place_each() {
    for (key, first) in [("seed", 31_415_926), ("workload.items", 999_001)] {
        let results = brief(&format!(
            "protocols = ['2pc']\nsweep.'{key}' = [{first}, {}, {}]",
            first + 1,
            first + 2
        ));
        let figure = printed(&results, "commit_rate", json!({}));
        let tex = figure["tex"].as_str().unwrap();
        let places = tex
            .lines()
            .filter_map(|line| Some(line.strip_prefix("  (")?.split_once(',')?.0));
        assert_eq!(Vec::from_iter(places), ["0", "1", "2"]);
        assert!(
            tex.replace(',', "").contains(&format!("{{{}}}", first + 1)),
            "{tex}"
        );
    }
}

#[test]
fn the_axis_holds_every_interval() {
    let mut wide = 0;
    for (metric, scale) in [
        ("blocking_time", "linear"),
        ("blocking_time", "log"),
        ("messages", "linear"),
    ] {
        let results = brief(&format!(
            "protocols = ['2pc']\nconnectivity.cycle = 5\nview.{scale} = ['{metric}']"
        ));
        let estimate = results.estimates("2pc", metric)[0];
        let figure = printed(&results, metric, json!({}));
        let (_, rest) = figure["tex"].as_str().unwrap().split_once("xmax=").unwrap();
        assert!(
            rest.split_once(',').unwrap().0.parse().ok() >= estimate.ci_high,
            "{metric}"
        );
        wide += usize::from(estimate.ci_high.unwrap() > 2.0 * estimate.mean.unwrap());
    }
    assert!(wide > 0);
}

#[test]
fn nobodys_words_can_turn_the_text_after_them_round() {
    let marks = "\u{202e}\u{202d}\u{2067}\u{200f}\u{61c}";
    let results = brief(&format!(
        "title = 'a{marks}b'\nprotocols = [{{ name = '2pc', label = 'c{marks}d' }}]"
    ));
    let words = format!("e{marks}f");
    let labels = json!({ "title": words, "measure": words, "across": words, "series": [words] });
    let figure = printed(&results, "commit_rate", json!({ "labels": labels })).to_string();
    let chart = results.chart("commit_rate").unwrap().svg().to_owned();
    for (text, kept) in [
        (results.table().to_string(), "cd"),
        (results.to_csv(), "cd"),
        (results.to_json(), "\"ab\""),
        (chart, "ab"),
    ] {
        assert!(
            text.contains(kept) && !text.contains(|c| marks.contains(c)),
            "{text}"
        );
    }
    let figure: Value = serde_json::from_str(&figure).unwrap();
    assert!(
        texts(&figure).contains(&"ef".into()) && figure["tex"].as_str().unwrap().contains("{ef}")
    );
}

#[test]
fn a_file_for_shiviz_says_which_messages_get_no_arrow() {
    let mut trace = Trace::new("ft-pptc-rec");
    trace.format = TraceFormat::Shiviz;
    let mut lines = Vec::new();
    let warnings = trace
        .write(&plan(STORM, "faults.duplication=0.2"), &mut |line| {
            lines.push(line.to_owned())
        })
        .unwrap();
    let mut clocks = BTreeMap::<&str, Value>::new();
    let mut unseen = 0;
    for pair in lines[2..].chunks(2) {
        let (host, clock) = pair[1].split_once(' ').unwrap();
        let clock: Value = serde_json::from_str(clock).unwrap();
        let before = clocks.insert(host, clock.clone()).unwrap_or_default();
        // ShiViz draws an arrow only from a host whose entry has risen.
        let sender = pair[0]
            .split_once(": gets ")
            .and_then(|(_, rest)| rest.split(" from ").nth(1)?.split(' ').next());
        let has_no_arrow = sender.is_some_and(|sender| clock[sender] == before[sender]);
        assert_eq!(pair[0].contains("overtaken"), has_no_arrow, "{}", pair[0]);
        unseen += usize::from(has_no_arrow);
    }
    assert!(
        unseen > 0
            && warnings
                .concat()
                .contains(&format!("this file has {unseen},")),
        "{warnings:?}"
    );
}
