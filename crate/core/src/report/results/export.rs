//! The results as CSV and JSON, with every digit.

use serde_json::{Value as Json, json};

use crate::experiment::{Entry, Estimate, FORMAT, Results, experiment_json, json_value};
use crate::model::Value;

struct Row<'a> {
    entry: &'a Entry,
    point: &'a [Value],
    metric: &'a str,
    estimate: Estimate,
}

/// A swept value as a plain number where it is one, with durations in seconds.
fn coordinate(value: Value) -> Json {
    json_value(value.magnitude().map_or(value, Value::Number))
}

/// Puts an apostrophe before what a spreadsheet would take for a formula.
pub(in crate::report) fn as_text(label: &str) -> String {
    let is_formula = label.starts_with(['\t', '\r', '\n'])
        || label.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula {
        format!("'{label}")
    } else {
        label.into()
    }
}

fn for_each_row(results: &Results, mut visit: impl FnMut(Row)) {
    for (index, entry) in results.plan.experiment.entries.iter().enumerate() {
        let metrics = results.metrics(index..index + 1);
        for (place, point) in results.plan.points.iter().enumerate() {
            for metric in &metrics {
                visit(Row {
                    entry,
                    point,
                    metric,
                    estimate: results.estimate_at(index, place, metric),
                });
            }
            if let Some(baseline) = results.plan.experiment.baseline()
                && baseline != index
            {
                for metric in &metrics {
                    let estimate = results.difference_at(index, baseline, place, metric);
                    visit(Row {
                        entry,
                        point,
                        metric: &format!("difference.{metric}"),
                        estimate,
                    });
                }
            }
        }
    }
}

fn swept_keys(results: &Results) -> impl Iterator<Item = &'static str> {
    results
        .plan
        .experiment
        .sweep
        .iter()
        .map(|axis| axis.field.key)
}

/// The headings of the columns that name an entry and a point.
pub(super) fn place_header(results: &Results) -> Vec<String> {
    let names = ["protocol"].into_iter().chain(swept_keys(results));
    names.map(String::from).collect()
}

pub(super) fn place_cells(entry: &Entry, point: &[Value]) -> Vec<String> {
    let mut cells = vec![as_text(&entry.label)];
    for value in point {
        cells.push(value.magnitude().map_or(*value, Value::Number).to_string());
    }
    cells
}

pub fn to_csv(results: &Results) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let mut write = |cells: Vec<String>| {
        writer
            .write_record(cells)
            .expect("rows of one length fit in memory")
    };
    let mut header = place_header(results);
    header.extend(["metric", "mean", "ci_low", "ci_high", "n"].map(String::from));
    write(header);
    for_each_row(
        results,
        |Row {
             entry,
             point,
             metric,
             estimate,
         }| {
            let mut cells = place_cells(entry, point);
            cells.push(metric.into());
            cells.extend(
                [estimate.mean, estimate.ci_low, estimate.ci_high]
                    .map(|number| number.map(|number| number.to_string()).unwrap_or_default()),
            );
            cells.push(estimate.n.to_string());
            write(cells);
        },
    );
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into()
}

pub fn to_json(results: &Results) -> String {
    let mut rows = Vec::new();
    for_each_row(
        results,
        |Row {
             entry,
             point,
             metric,
             estimate,
         }| {
            let mut row = vec![("protocol", json!(entry.label))];
            row.extend(swept_keys(results).zip(point.iter().copied().map(coordinate)));
            row.extend([
                ("metric", json!(metric)),
                ("mean", json!(estimate.mean)),
                ("ci_low", json!(estimate.ci_low)),
                ("ci_high", json!(estimate.ci_high)),
                ("n", json!(estimate.n)),
            ]);
            rows.push(format!("    {}", row.into_iter().collect::<Json>()));
        },
    );
    let head = json!({
        "version": FORMAT,
        "commitlab": results.version,
        "fingerprint": results.fingerprint(),
        "experiment": experiment_json(&results.plan.experiment, true, usize::MAX),
        "verdicts": results.verdicts(),
    });
    // A row to a line keeps the file small and easy to search.
    let head = format!("{head:#}");
    format!(
        "{},\n  \"rows\": [\n{}\n  ]\n}}\n",
        head.strip_suffix("\n}").unwrap_or_default(),
        rows.join(",\n")
    )
}
