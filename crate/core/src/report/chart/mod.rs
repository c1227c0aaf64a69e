//! Figures: a metric as lines against the first swept key, or as bars if nothing is swept, and the outcomes as stacks.

mod across;
mod axis;
mod bars;
mod canvas;
mod frame;
mod grid;
mod lines;
mod model;
mod outcomes;
mod style;

use serde::Serialize;

use self::across::Across;
use self::axis::Axis;
use self::canvas::Pixel;
pub(super) use self::canvas::text_width;
use self::frame::Frame;
use self::grid::MOST_PANELS;
use self::style::Style;
use super::numbers;
use crate::experiment::{Error, Estimate, Results};
use crate::measure::{METRICS, Metric, OUTCOMES, SHARES, Unit};
use crate::model::{Value, hint, quote};

/// Values span decades when the greatest is this many times the least.
const DECADES: f64 = 100.0;
pub(super) const OUTCOMES_TITLE: &str = "Outcomes by cause";
const OUTCOMES_HELP: &str =
    "What became of the submitted transactions. Cancelled ones never started, and open ones are undecided.";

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
    cell: Cell,
}

/// The runs behind a mean.
#[derive(Clone, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct Cell {
    protocol: String,
    /// Counted from 1.
    point: usize,
    /// The transactions that the metric counts, as a filter of `view.watch`.
    only: Option<String>,
}

impl Results {
    fn cell_of(&self, entry: usize, point: usize, metric: &str) -> Cell {
        let filters = SHARES.into_iter().zip(["committed", "aborted", "cancelled", "open"]);
        let mut filters =
            filters.chain([("violations", "violation"), ("stuck", "stuck"), ("lost_updates", "lost-updates")]);
        let only = filters.find_map(|(name, filter)| Some(format!("{filter}{}", metric.strip_prefix(name)?)));
        Cell { protocol: self.plan.experiment.entries[entry].label.clone(), point: point + 1, only }
    }
}

impl Spot {
    fn new(
        (x, y): Pixel,
        (series, cell): (&str, Cell),
        place: String,
        mean: f64,
        estimate: Estimate,
        unit: Unit,
    ) -> Self {
        let show = |number| numbers::amount(number, unit);
        let reading = match estimate.ci_low.zip(estimate.ci_high) {
            Some((low, high)) => format!("{} ({} to {}, n = {})", show(mean), show(low), show(high), estimate.n),
            None => format!("{} (n = {})", show(mean), estimate.n),
        };
        Self { x, y, series: series.into(), place, reading, cell }
    }
}

/// The picture, its size, and where its means are.
type Drawn = (String, Pixel, Vec<Spot>);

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
    /// Its spots at one place are the layers of a stack, and it has no logarithmic form.
    stacked: bool,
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
    /// In each panel, one for each value of the first swept key.
    panels: Vec<Vec<Estimate>>,
    cells: Vec<Vec<Cell>>,
    /// In each panel, what the analytical model says, if it says anything.
    models: Vec<Vec<(f64, f64)>>,
}

/// All that the plots of one metric show.
struct Figure {
    frame: Frame,
    unit: Unit,
    /// Their titles.
    panels: Vec<String>,
    series: Vec<Series>,
    measure: Axis,
}

impl Figure {
    /// The mean, if it has a place on the axis.
    fn shown(&self, estimate: Estimate) -> Option<f64> {
        estimate.mean.filter(|mean| *mean > 0.0 || !self.measure.is_log())
    }

    fn notes(&self) -> Vec<String> {
        let estimates = || self.series.iter().flat_map(|series| series.panels.iter().flatten());
        let notes = [
            (self.measure.is_log(), "log scale"),
            (estimates().any(|estimate| estimate.mean.is_some() && self.shown(*estimate).is_none()), "zeros not shown"),
            (estimates().any(|estimate| estimate.ci_low.is_some()), "with 95% intervals"),
            (self.series.iter().flat_map(|series| &series.models).any(|model| !model.is_empty()), "lines: the model"),
        ];
        notes.into_iter().filter(|(holds, _)| *holds).map(|(_, note)| note.into()).collect()
    }
}

/// Both with a comma between them, or the one that is not empty.
fn joined(first: &str, second: &str) -> String {
    [first, second].into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ")
}

/// The note on a figure that cannot have all its panels.
fn cut_short(panels: usize) -> Option<String> {
    (panels > MOST_PANELS).then(|| format!("the first {MOST_PANELS} of {panels} panels"))
}

impl Results {
    /// The chart of a metric, or with `"outcomes"` that of all outcomes by cause.
    pub fn chart(&self, name: &str) -> Result<Chart, Error> {
        let (stacked, known) = (name == OUTCOMES, METRICS.iter().map(|metric| metric.name).chain([OUTCOMES]));
        let (title, help, log, (svg, (width, height), spots)) = match Metric::find(name) {
            _ if stacked => (OUTCOMES_TITLE.into(), OUTCOMES_HELP, false, self.outcomes()),
            None => return Err(Error::new(format!("unknown metric {}{}", quote(name), hint(name, known)))),
            Some((metric, _)) => {
                let figure = self.figure(name, metric.unit);
                let drawn = self
                    .plan
                    .experiment
                    .sweep
                    .first()
                    .map_or_else(|| figure.bars(), |swept| figure.lines(&Across::new(swept)));
                (figure.frame.title, metric.help, figure.measure.is_log(), drawn)
            }
        };
        Ok(Chart { metric: name.into(), title, help, svg, width, height, log, stacked, spots })
    }

    fn frame(&self, title: String, unit: Unit) -> Frame {
        let (notes, footer) = (vec![unit.caption().into()], self.plan.experiment.title.clone());
        Frame { title, notes, footer, key: self.atomicity_key(), unfinished: !self.is_complete() }
    }

    fn figure(&self, metric: &str, unit: Unit) -> Figure {
        let experiment = &self.plan.experiment;
        let lists = |metrics: &[String]| metrics.iter().any(|listed| listed == metric);
        let scale = match (lists(&experiment.log), lists(&experiment.linear)) {
            (true, _) => Scale::Log,
            (false, true) => Scale::Linear,
            (false, false) => Scale::Auto,
        };
        let combinations = self.combinations();
        let series = self.series(metric, &combinations);
        let mut panels = if experiment.overlay { vec![String::new()] } else { combinations };
        let omission = cut_short(panels.len());
        panels.truncate(MOST_PANELS);
        let (frame, measure) = (self.frame(Metric::title(metric), unit), measure_axis(&series, unit, scale));
        let mut figure = Figure { frame, unit, panels, series, measure };
        figure.frame.notes.extend(figure.notes().into_iter().chain(omission));
        figure
    }

    /// The words for each combination of the swept keys after the first. With no such key there is one, with no words.
    fn combinations(&self) -> Vec<String> {
        let (sweep, points) = (&self.plan.experiment.sweep, &self.plan.points);
        let words = |point: &Vec<Value>| {
            let others = sweep.iter().zip(point).skip(1).map(|(axis, value)| match value {
                Value::Word(word) => (*word).into(),
                _ => format!("{} {}", axis.field.label.to_lowercase(), numbers::setting(axis.field, *value)),
            });
            others.collect::<Vec<_>>().join(", ")
        };
        points[..points.len() / sweep.first().map_or(1, |axis| axis.values.len())].iter().map(words).collect()
    }

    /// A series for each entry, and if they are overlaid, for each combination too.
    fn series(&self, metric: &str, combinations: &[String]) -> Vec<Series> {
        let (experiment, count) = (&self.plan.experiment, combinations.len());
        let each = if experiment.overlay { count } else { 1 };
        let (metrics, mut lines) = (self.each_alternative(metric), Vec::new());
        if metrics.len() > 1 {
            // The alternatives are those of the first entry that chooses among them.
            let chooses =
                |entry: &usize| self.metrics(*entry..*entry + 1).iter().any(|name| metrics[1..].contains(name));
            let entry = (0..experiment.entries.len()).find(chooses).unwrap_or_default();
            let name = |metric: &str| {
                metric.split_once('.').map_or(experiment.entries[entry].title(), |(_, part)| part).to_owned()
            };
            lines.extend(metrics.iter().map(|metric| (entry, metric, name(metric))));
        } else {
            lines.extend(
                experiment
                    .entries
                    .iter()
                    .enumerate()
                    .map(|(index, entry)| (index, &metrics[0], self.marked_title(entry))),
            );
        }
        let protocols: Vec<_> =
            lines.iter().flat_map(|line| vec![experiment.entries[line.0].definition.name; each]).collect();
        let series = style::styles(experiment, &protocols).into_iter().enumerate().map(|(index, style)| {
            let ((entry, metric, name), first) = (&lines[index / each], index % each);
            let (words, panels) = if experiment.overlay {
                (combinations[first].as_str(), first..first + 1)
            } else {
                ("", 0..count.min(MOST_PANELS))
            };
            let along = |combination| {
                (combination..self.plan.points.len())
                    .step_by(count)
                    .map(|point| self.estimate_at(*entry, point, metric))
                    .collect()
            };
            let cells = |combination| {
                let points = (combination..self.plan.points.len()).step_by(count);
                points.map(|point| self.cell_of(*entry, point, metric)).collect()
            };
            let cells = panels.clone().map(cells).collect();
            let models = panels
                .clone()
                .map(|combination| self.model_curve(&experiment.entries[*entry], combination, metric))
                .collect();
            Series { name: joined(name, words), style, panels: panels.map(along).collect(), cells, models }
        });
        series.collect()
    }
}

fn extremes(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, 0.0), |(low, high), value| (low.min(value), high.max(value)))
}

fn measure_axis(series: &[Series], unit: Unit, scale: Scale) -> Axis {
    let estimates = || series.iter().flat_map(|series| series.panels.iter().flatten());
    let (least, greatest) = extremes(estimates().filter_map(|estimate| estimate.mean));
    let (least_positive, _) = extremes(estimates().filter_map(|estimate| estimate.mean).filter(|mean| *mean > 0.0));
    // The wild intervals of the first few replications may run off the top, so that the axis holds still.
    let top = extremes(estimates().filter_map(|estimate| estimate.ci_high)).1.clamp(greatest, greatest * 1.5);
    let log = match scale {
        Scale::Auto => unit != Unit::Share && least > 0.0 && greatest >= least * DECADES,
        Scale::Linear => false,
        Scale::Log => true,
    };
    let axis = match unit {
        _ if log && greatest > 0.0 => Axis::decades(least_positive, greatest),
        Unit::Share if greatest > 0.25 => Axis::from_zero(1.0),
        _ => Axis::from_zero(top),
    };
    if unit == Unit::Share { percent_axis(axis) } else { axis }
}

fn percent_axis(mut axis: Axis) -> Axis {
    axis.ticks.iter_mut().for_each(|(tick, label)| *label = numbers::tidy(*tick * 100.0));
    axis
}
