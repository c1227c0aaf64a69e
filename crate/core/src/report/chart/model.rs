//! The alternatives of a written transaction as series, and the analytical model's curves to draw them on.

use crate::experiment::{Entry, Results, analysis_at};
use crate::measure::{BY_ALTERNATIVE, EACH};
use crate::model::{Duration, Form, Value};
use crate::protocols::AdaptOptions;

/// A curve has this many straight pieces.
const PIECES: u32 = 20;

/// For a chart by alternative, the whole metric and then its part for each. For any other, its one metric.
pub(in crate::report) fn each_alternative(results: &Results, chart: &str) -> Vec<String> {
    let Some((whole, EACH)) = chart.split_once('.') else {
        return vec![chart.into()];
    };
    let alternatives = results
        .plan
        .experiment
        .transaction
        .iter()
        .flat_map(|script| &script.design.alternatives);
    [whole.into()]
        .into_iter()
        .chain(alternatives.map(|own| format!("{whole}.{}", own.name)))
        .collect()
}

/// The model's values of a metric along the first swept key, in per cent of that, where the model speaks of this
/// entry: it is AMT, it defers nothing, and the key is a probability of the context.
pub(super) fn model_curve(
    results: &Results,
    entry: &Entry,
    combination: usize,
    metric: &str,
) -> Vec<(f64, f64)> {
    let (whole, part) = metric
        .split_once('.')
        .map_or((metric, None), |(whole, part)| (whole, Some(part)));
    let swept = results.plan.experiment.sweep.first().filter(|swept| {
        swept.field.form == Form::Share
            && (swept.field.key.starts_with("context.") || swept.field.name() == "disconnection")
    });
    let adapts = entry.definition.has(AdaptOptions::FIELDS);
    if !adapts || !BY_ALTERNATIVE.contains(&whole) {
        return Vec::new();
    }
    let Some(swept) = swept else {
        return Vec::new();
    };
    let mut point = results.plan.points[combination].clone();
    if AdaptOptions::read(&results.plan.scenario_at(entry, &point).1).deferral > Duration::ZERO {
        return Vec::new();
    }
    let (low, high) = super::extremes(swept.values.iter().filter_map(|value| value.magnitude()));
    let at = |piece: u32| {
        let share = low + (high - low) * f64::from(piece) / f64::from(PIECES);
        point[0] = Value::Number(share);
        let analysis = analysis_at(&results.plan, entry, &point, false).ok()?;
        let own = |name| {
            analysis
                .alternatives
                .iter()
                .find(|own| own.name == name)
                .map(|own| &own.figures)
        };
        let figures = part.map_or(Some(&analysis.overall), own)?;
        Some((
            share * 100.0,
            if whole == "start_rate" {
                figures.start_probability
            } else {
                (*figures.costs.get(whole)?)?
            },
        ))
    };
    if low < high {
        (0..=PIECES).filter_map(at).collect()
    } else {
        Vec::new()
    }
}
