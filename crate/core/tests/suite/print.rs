//! Figures for print, as SVG and for pgfplots.

use commitlab_core::experiment::Results;
use expect_test::expect_file;
use serde_json::{Value, from_value, json};

use crate::support::*;

fn printed(results: &Results, chart: &str, print: Value) -> Value {
    json!(results.print(chart, &from_value(print).unwrap()).unwrap())
}

fn small(preset_name: &str) -> Results {
    preset(preset_name, "replications=2; workload.transactions=8")
}

#[test]
fn every_form_of_chart_keeps_an_authors_words_as_text() {
    let words = r"<b> 5% & $x_1$ \end{axis}";
    for results in ["pptc-disconnection", "pptc-blocks", "fol-reads", "all-protocols"].map(small) {
        for (chart, wide) in [("commit_rate", false), ("blocking_time", true), ("outcomes", false)] {
            let labels = json!({ "title": words, "measure": words, "across": words, "series": [words] });
            let figure = printed(&results, chart, json!({ "wide": wide, "grey": true, "labels": labels }));
            let svg = roxmltree::Document::parse(figure["svg"].as_str().unwrap()).unwrap();
            assert_eq!(svg.root_element().attribute("width"), Some(if wide { "7.000in" } else { "3.500in" }));
            assert!(svg.descendants().any(|node| node.text().is_some_and(|text| text.trim() == words)));
            let tex = figure["tex"].as_str().unwrap();
            assert!(tex.contains(r"\textless{}b\textgreater{} 5\% \& \$x\_1\$ \textbackslash{}end\{axis\}"));
            assert!(!tex.contains(words) && !tex.contains("NaN") && !tex.contains("inf,"));
        }
    }
}

#[test]
fn lines_in_grey_differ_in_their_dashes_or_their_shade() {
    let figure = printed(&small("pptc-disconnection"), "commit_rate", json!({ "grey": true }));
    let svg = roxmltree::Document::parse(figure["svg"].as_str().unwrap()).unwrap();
    let lines =
        svg.descendants().filter(|node| node.has_tag_name("polyline") && node.attribute("stroke-width") == Some("2"));
    let pens = std::collections::BTreeSet::from_iter(
        lines.map(|line| ["stroke", "stroke-dasharray"].map(|key| line.attribute(key))),
    );
    assert!(pens.len() >= 6, "{pens:?}");
}

#[test]
fn pgfplots_gets_the_means_and_their_intervals() {
    let figure = printed(&Results::of(plan(include_str!("../fixtures/storm.toml"), "")), "commit_rate", json!({}));
    expect_file!["../fixtures/storm.tex"].assert_eq(figure["tex"].as_str().unwrap());
}

#[test]
fn causes_of_one_outcome_are_hatched_in_grey_and_only_then() {
    let results = preset("pptc-disconnection", "replications=1; workload.transactions=30");
    let marks = |grey| {
        let figure = printed(&results, "outcomes", json!({ "grey": grey }));
        (
            figure["svg"].as_str().unwrap().contains(r##"opacity="0.7" stroke="#000000""##),
            figure["tex"].as_str().unwrap().contains("pattern=north east lines"),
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
        assert!(figure["tex"].as_str().unwrap().contains(&format!("legend columns={columns},")), "{letters}");
    }
}

#[test]
fn seventeen_panels_in_pgfplots_fit_a_page() {
    let figure = printed(&small("all-protocols"), "commit_rate", json!({}));
    let tex = figure["tex"].as_str().unwrap();
    let number = |before: &str, after: &str| {
        tex.split_once(before).unwrap().1.split_once(after).unwrap().0.parse::<f64>().unwrap()
    };
    let rows = number("group size=2 by ", ",");
    let centimetres = rows * number("height=", "cm") + (rows - 1.0) * number("vertical sep=", "cm");
    assert!(centimetres < 17.0, "{centimetres}");
    let labelled = tex.lines().filter(|line| line.starts_with(r"\nextgroupplot") && !line.contains("xticklabels={}"));
    assert_eq!(labelled.count(), 2);
}
