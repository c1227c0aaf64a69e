//! One metric as a figure: lines against the first swept key, or bars if nothing is swept.

mod axis;
mod canvas;
mod plots;
mod style;

use serde::Serialize;

use self::axis::Axis;
use self::style::Style;
use super::numbers;
use crate::experiment::{Error, Estimate, Results};
use crate::measure::{METRICS, Metric, Unit};
use crate::model::{Form, Value, hint, quote};

/// Values span decades when the greatest is this many times the least.
const DECADES: f64 = 100.0;

#[derive(Clone, Copy)]
enum Scale {
    /// Logarithmic if the values span decades.
    Auto,
    Linear,
    Log,
}

/// Where a mean is drawn, for tooltips.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct Spot {
    x: i32,
    y: i32,
    series: String,
    /// The swept value, if any.
    place: String,
    reading: String,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Chart {
    metric: String,
    title: String,
    help: &'static str,
    svg: String,
    width: i32,
    height: i32,
    log: bool,
    spots: Vec<Spot>,
}

impl Chart {
    pub fn svg(&self) -> &str {
        &self.svg
    }
}

struct Series {
    name: String,
    style: Style,
    /// One for each value of the first swept key.
    estimates: Vec<Estimate>,
}

/// The swept key along the bottom.
struct Across {
    axis: Axis,
    caption: String,
    /// Each value's position on the axis, and its words.
    values: Vec<(f64, String)>,
}

/// All that a plot shows.
struct Figure {
    title: String,
    unit: Unit,
    footer: String,
    /// Some runs are missing.
    unfinished: bool,
    series: Vec<Series>,
    measure: Axis,
}

impl Results {
    pub fn chart(&self, name: &str) -> Result<Chart, Error> {
        let unknown = || {
            Error::new(format!(
                "unknown metric {}{}",
                quote(name),
                hint(name, METRICS.iter().map(|metric| metric.name))
            ))
        };
        let (metric, _) = Metric::find(name).ok_or_else(unknown)?;
        let lists = |metrics: &[String]| metrics.iter().any(|listed| listed == name);
        let scale = match (lists(&self.plan.experiment.log), lists(&self.plan.experiment.linear)) {
            (true, _) => Scale::Log,
            (false, true) => Scale::Linear,
            (false, false) => Scale::Auto,
        };
        let series = self.series(name);
        let measure = measure_axis(&series, metric.unit, scale);
        let log = measure.is_log();
        let figure = Figure {
            title: Metric::title(name),
            unit: metric.unit,
            footer: self.plan.experiment.title.clone(),
            unfinished: !self.is_complete(),
            series,
            measure,
        };
        let (svg, (width, height), spots) = match self.across() {
            Some(across) => figure.lines(&across),
            None => figure.bars(),
        };
        Ok(Chart { metric: name.into(), title: figure.title, help: metric.help, svg, width, height, log, spots })
    }

    /// A series for each entry, and each combination of the swept keys after the first.
    fn series(&self, metric: &str) -> Vec<Series> {
        let (experiment, points) = (&self.plan.experiment, &self.plan.points);
        let along = experiment.sweep.first().map_or(1, |axis| axis.values.len());
        let combinations = points.len() / along;
        let protocols: Vec<_> =
            experiment.entries.iter().flat_map(|entry| vec![entry.definition.name; combinations]).collect();
        let series = style::styles(experiment, &protocols).into_iter().enumerate().map(|(index, style)| {
            let (entry, first) = (index / combinations, index % combinations);
            let others = experiment.sweep.iter().zip(&points[first]).skip(1).map(|(axis, value)| match value {
                Value::Word(word) => (*word).into(),
                _ => format!("{} {}", axis.field.label.to_lowercase(), numbers::setting(axis.field, *value)),
            });
            let name =
                [experiment.entries[entry].title().to_owned()].into_iter().chain(others).collect::<Vec<_>>().join(", ");
            let estimates = (0..along).map(|step| self.estimate_at(entry, first + step * combinations, metric));
            Series { name, style, estimates: estimates.collect() }
        });
        series.collect()
    }

    fn across(&self) -> Option<Across> {
        let swept = self.plan.experiment.sweep.first()?;
        let words = swept.values.iter().map(|value| numbers::setting(swept.field, *value));
        let factor = if swept.field.form == Form::Share { 100.0 } else { 1.0 };
        let magnitudes: Option<Vec<_>> = swept.values.iter().map(|value| Some(value.magnitude()? * factor)).collect();
        let (low, high) = extremes(magnitudes.iter().flatten().copied());
        let Some(magnitudes) = magnitudes.filter(|_| low < high) else {
            let values = words.clone().enumerate().map(|(index, words)| (index as f64, words)).collect();
            return Some(Across { axis: Axis::categories(words.collect()), caption: swept.field.label.into(), values });
        };
        let axis =
            if low > 0.0 && high >= low * DECADES { Axis::log_between(low, high) } else { Axis::between(low, high) };
        let unit = match swept.values[0] {
            Value::Duration(_) | Value::Durations(_) => Some("seconds"),
            _ => (swept.field.form == Form::Share).then_some("%"),
        };
        let notes = unit.into_iter().chain(axis.is_log().then_some("log scale")).collect::<Vec<_>>().join(", ");
        let caption =
            if notes.is_empty() { swept.field.label.into() } else { format!("{} ({notes})", swept.field.label) };
        Some(Across { axis, caption, values: magnitudes.into_iter().zip(words).collect() })
    }
}

fn extremes(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, 0.0), |(low, high), value| (low.min(value), high.max(value)))
}

fn measure_axis(series: &[Series], unit: Unit, scale: Scale) -> Axis {
    let estimates = || series.iter().flat_map(|series| &series.estimates);
    let (least, greatest) = extremes(estimates().filter_map(|estimate| estimate.mean));
    let (least_positive, _) = extremes(estimates().filter_map(|estimate| estimate.mean).filter(|mean| *mean > 0.0));
    // The wild intervals of the first few replications may run off the top, so that the axis holds still.
    let top = extremes(estimates().filter_map(|estimate| estimate.ci_high)).1.clamp(greatest, greatest * 1.5);
    let log = match scale {
        Scale::Auto => unit != Unit::Share && least > 0.0 && greatest >= least * DECADES,
        Scale::Linear => false,
        Scale::Log => true,
    };
    let mut axis = match unit {
        _ if log && greatest > 0.0 => Axis::decades(least_positive, greatest),
        Unit::Share if greatest > 0.25 => Axis::from_zero(1.0),
        _ => Axis::from_zero(top),
    };
    if unit == Unit::Share {
        axis.ticks.iter_mut().for_each(|(tick, label)| *label = numbers::tidy(*tick * 100.0));
    }
    axis
}
