//! Figures: a metric as lines against the first swept key, or as bars if nothing is swept, and the outcomes as stacks.

mod axis;
mod bars;
mod canvas;
pub(super) mod choice;
pub(super) mod detail;
pub(super) mod evidence;
mod frame;
mod grid;
mod lines;
pub(super) mod model;
pub(super) mod outcomes;
mod pgfplots;
pub(super) mod plot;
pub(super) mod print;
mod references;
pub(super) mod scatter;
mod sentence;
mod series;
mod stacks;
mod style;
mod sweep_axis;
mod tex;

use serde::Serialize;

use self::axis::Axis;
use self::canvas::Pixel;
use self::frame::Frame;
use self::grid::MOST_PANELS;
pub use self::plot::Plot;
pub use self::print::{Print, Printed};
use self::references::Reference;
pub use self::references::References;
use self::style::Style;
pub(super) use self::style::css as colour;
use self::sweep_axis::SweepAxis;
use super::wording::{entries, numbers};
use crate::experiment::{Error, Estimate, Results};
use crate::measure::{METRICS, Metric, OUTCOMES, SHARES, Unit};
use crate::model::{hint, quote};

/// Values span decades when the greatest is this many times the least.
const DECADES: f64 = 100.0;
pub(super) const OUTCOMES_TITLE: &str = "Outcomes by cause";
const OUTCOMES_HELP: &str = "What became of the submitted transactions. Cancelled ones never started, and open ones are undecided.";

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
pub(super) struct Cell {
    protocol: String,
    /// Counted from 1.
    point: usize,
    /// The transactions that the metric counts, as a filter of `view.watch`.
    only: Option<String>,
}

pub(super) fn cell_of(results: &Results, entry: usize, point: usize, metric: &str) -> Cell {
    let filters = SHARES
        .into_iter()
        .zip(["committed", "aborted", "cancelled", "open"]);
    let mut filters = filters.chain([
        ("violations", "violation"),
        ("stuck", "stuck"),
        ("lost_updates", "lost-updates"),
    ]);
    let only =
        filters.find_map(|(name, filter)| Some(format!("{filter}{}", metric.strip_prefix(name)?)));
    Cell {
        protocol: results.plan.experiment.entries[entry].label.clone(),
        point: point + 1,
        only,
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
            Some((low, high)) => format!(
                "{} ({} to {}, n = {})",
                show(mean),
                show(low),
                show(high),
                estimate.n
            ),
            None => format!("{} (n = {})", show(mean), estimate.n),
        };
        Self {
            x,
            y,
            series: series.into(),
            place,
            reading,
            cell,
        }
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
    /// In each panel, the throughput at which each estimate stands. It is empty if they stand at the swept values.
    places: Vec<Vec<Option<f64>>>,
}

impl Series {
    /// Where an estimate stands along the bottom, if anywhere.
    fn place(&self, across: &SweepAxis, panel: usize, step: usize) -> Option<f64> {
        match self.places.get(panel) {
            Some(places) => places[step],
            None => Some(across.values[step].0),
        }
    }

    /// Panel after panel.
    fn estimates(&self) -> Vec<Estimate> {
        let mut all = Vec::new();
        for panel in &self.panels {
            all.extend_from_slice(panel);
        }
        all
    }
}

#[derive(Clone, Copy)]
enum Form {
    Together,
    /// Each series has a panel to itself, with the others faint behind it.
    Apart,
    Stacks {
        columns: usize,
    },
}

/// All that the plots of one metric show.
struct Figure {
    frame: Frame,
    form: Form,
    unit: Unit,
    /// Their titles.
    panels: Vec<String>,
    series: Vec<Series>,
    references: Vec<Reference>,
    across: Option<SweepAxis>,
    measure: Axis,
}

impl Figure {
    fn columns(&self) -> usize {
        let columns = if let Form::Stacks { columns } = self.form {
            columns
        } else {
            grid::columns(self.panels.len())
        };
        let needs_room =
            self.frame.is_narrow() || self.across.as_ref().is_some_and(|across| across.is_words);
        if needs_room { columns.min(2) } else { columns }
    }

    fn draw(&self) -> Drawn {
        match (&self.across, self.form) {
            (Some(across), Form::Stacks { .. }) => stacks::stacked_columns(self, across),
            (None, Form::Stacks { .. }) => stacks::stacked_rows(self),
            (Some(across), _) => lines::draw(self, across),
            (None, _) => bars::draw(self),
        }
    }

    fn into_chart(self, metric: &str, help: &'static str) -> Chart {
        let (svg, (width, height), spots) = self.draw();
        Chart {
            metric: metric.into(),
            title: self.frame.title,
            help,
            svg,
            width,
            height,
            log: self.measure.is_log(),
            stacked: matches!(self.form, Form::Stacks { .. }),
            spots,
        }
    }

    /// The mean, if it has a place on the axis.
    fn shown(&self, estimate: Estimate) -> Option<f64> {
        estimate
            .mean
            .filter(|mean| *mean > 0.0 || !self.measure.is_log())
    }

    fn notes(&self) -> Vec<String> {
        let estimates = || {
            self.series
                .iter()
                .flat_map(|series| series.panels.iter().flatten())
        };
        let notes = [
            (
                estimates()
                    .any(|estimate| estimate.mean.is_some() && self.shown(*estimate).is_none()),
                "zeros not shown",
            ),
            (
                estimates().any(|estimate| estimate.ci_low.is_some()),
                "95% intervals",
            ),
            (
                self.series
                    .iter()
                    .flat_map(|series| &series.models)
                    .any(|model| !model.is_empty()),
                "lines: the model",
            ),
        ];
        notes
            .into_iter()
            .filter(|(holds, _)| *holds)
            .map(|(_, note)| note.into())
            .collect()
    }
}

/// Both with a comma between them, or the one that is not empty.
fn joined(first: &str, second: &str) -> String {
    [first, second]
        .into_iter()
        .filter(|part| !part.is_empty())
        .collect::<Vec<_>>()
        .join(", ")
}

/// The note on a figure that cannot have all its panels.
fn cut_short(panels: usize) -> Option<String> {
    (panels > MOST_PANELS).then(|| format!("the first {MOST_PANELS} of {panels} panels"))
}

pub fn chart(results: &Results, name: &str) -> Result<Chart, Error> {
    let (figure, help) = figure_of(results, name)?;
    Ok(figure.into_chart(name, help))
}

/// A figure, and what it means.
fn figure_of(results: &Results, name: &str) -> Result<(Figure, &'static str), Error> {
    let known = METRICS.iter().map(|metric| metric.name).chain([OUTCOMES]);
    if name == OUTCOMES {
        Ok((outcomes::figure(results), OUTCOMES_HELP))
    } else {
        let scale = series::scale_of(&results.plan.experiment, name);
        match Metric::find(name) {
            Some((metric, _)) => Ok((
                series::metric_figure(results, name, metric.unit, scale),
                metric.help,
            )),
            None => Err(Error::new(format!(
                "unknown metric {}{}",
                quote(name),
                hint(name, known)
            ))),
        }
    }
}

fn frame_of(results: &Results, title: String, unit: Unit) -> Frame {
    let scale = unit.caption().into();
    let footer = results.plan.experiment.title.clone();
    let key = entries::atomicity_key(results);
    let unfinished = !results.is_complete();
    Frame {
        width: frame::WIDTH,
        title,
        scale,
        notes: Vec::new(),
        measure: None,
        footer,
        key,
        unfinished,
        is_bare: false,
    }
}

fn extremes(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, 0.0), |(low, high), value| {
        (low.min(value), high.max(value))
    })
}

fn percent_axis(mut axis: Axis) -> Axis {
    for (tick, label) in &mut axis.ticks {
        *label = numbers::tidy(*tick * 100.0);
    }
    axis
}
