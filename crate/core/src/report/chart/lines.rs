//! A metric against the first swept key, with a panel for each combination of the others.

use plotters::style::Color;

use super::canvas::{self, BEHIND, Canvas, Pixel};
use super::frame::Legend;
use super::grid::{Grid, Panel};
use super::{Drawn, Figure, Form, Series, Spot, SweepAxis};
use crate::experiment::Estimate;
use crate::model::Arrange;

/// A mean, with where it is drawn and the words for its swept value.
struct Point<'a> {
    at: Pixel,
    mean: f64,
    estimate: Estimate,
    words: &'a str,
    /// Its place among the swept values.
    step: usize,
}

/// The points of a series from left to right, with a gap where there is none.
fn curve_of<'a>(
    figure: &Figure,
    panel: &Panel,
    across: &'a SweepAxis,
    estimates: &[Estimate],
) -> Vec<Option<Point<'a>>> {
    let mut steps: Vec<_> = across
        .values
        .iter()
        .zip(estimates.iter().enumerate())
        .collect();
    steps.arrange_by(|a, b| a.0.0.total_cmp(&b.0.0));
    let point = |((value, words), (step, &estimate)): (&'a (f64, String), _)| {
        figure.shown(estimate).map(|mean| Point {
            at: (panel.x(*value), panel.y(mean)),
            mean,
            estimate,
            words,
            step,
        })
    };
    steps.into_iter().map(point).collect()
}

fn draw_panel(
    figure: &Figure,
    canvas: &Canvas,
    panel: &Panel,
    index: usize,
    across: &SweepAxis,
    spots: &mut Vec<Spot>,
) {
    let is_apart = matches!(figure.form, Form::Apart);
    let (shown, index) = if is_apart {
        (&figure.series[index..=index], 0)
    } else {
        (&figure.series[..], index)
    };
    let curve = |series: &Series| curve_of(figure, panel, across, &series.panels[index]);
    let behind = if is_apart && !across.is_words {
        &figure.series[..]
    } else {
        &[]
    };
    for other in behind.iter().map(curve) {
        for stretch in other
            .split(Option::is_none)
            .filter(|stretch| stretch.len() > 1)
        {
            canvas.line(
                &Vec::from_iter(stretch.iter().flatten().map(|point| point.at)),
                BEHIND.stroke_width(1),
            );
        }
    }
    let curves: Vec<_> = shown.iter().map(curve).collect();
    for (series, curve) in shown.iter().zip(&curves) {
        let model: Vec<_> = series.models[index]
            .iter()
            .map(|(at, value)| (panel.x(*at), panel.y(*value)))
            .collect();
        if !model.is_empty() {
            canvas.curve(&model, series.style);
        }
        let is_joined = model.is_empty() && !across.is_words;
        for stretch in curve
            .split(Option::is_none)
            .filter(|stretch| stretch.len() > 1 && is_joined)
        {
            canvas.curve(
                &stretch
                    .iter()
                    .flatten()
                    .map(|point| point.at)
                    .collect::<Vec<_>>(),
                series.style,
            );
        }
        for Point { at, estimate, .. } in curve.iter().flatten() {
            if let Some((low, high)) = estimate.ci_low.zip(estimate.ci_high) {
                canvas.whisker(
                    (at.0, panel.y(low)),
                    (at.0, panel.y(high)),
                    low < figure.measure.low,
                    series.style.colour,
                );
            }
        }
    }
    for (order, (series, curve)) in shown.iter().zip(&curves).enumerate() {
        for (step, point) in curve
            .iter()
            .enumerate()
            .filter_map(|(step, point)| Some((step, point.as_ref()?)))
        {
            let later = curves[order + 1..]
                .iter()
                .filter_map(|curve| curve[step].as_ref());
            let covering = later.filter(|other| (other.at.1 - point.at.1).abs() <= 3);
            canvas.marker(
                point.at,
                series.style,
                covering
                    .take(if figure.panels.len() == 1 { 3 } else { 1 })
                    .count(),
            );
            let place = across.place(
                if is_apart { "" } else { &figure.panels[index] },
                point.words,
            );
            spots.push(Spot::new(
                point.at,
                (&series.name, series.cells[index][point.step].clone()),
                place,
                point.mean,
                point.estimate,
                figure.unit,
            ));
        }
    }
}

pub(super) fn draw(figure: &Figure, across: &SweepAxis) -> Drawn {
    let inset = if figure.panels.len() == 1 { 18 } else { 10 };
    let inset = if across.is_words { 0 } else { inset };
    let grid = Grid::new(
        &figure.frame,
        &figure.panels,
        figure.columns(),
        (&across.axis, &figure.measure),
        &across.caption,
        inset,
    );
    let named = if matches!(figure.form, Form::Apart) {
        &[]
    } else {
        &figure.series[..]
    };
    let legend = Legend::new(
        &figure.frame,
        named.iter().map(|series| series.name.as_str()),
        34,
        grid.end,
    );
    let size = (figure.frame.width, legend.figure_height);
    let mut spots = Vec::new();
    let svg = canvas::svg(size, |canvas| {
        figure.frame.draw(canvas, size.1);
        grid.draw(canvas);
        legend.draw(canvas, |index, (x, y)| {
            canvas.curve(&[(x, y), (x + 27, y)], figure.series[index].style);
            canvas.marker((x + 13, y), figure.series[index].style, 0);
        });
        for (index, panel) in grid.panels.iter().enumerate() {
            draw_panel(figure, canvas, panel, index, across, &mut spots);
        }
    });
    (svg, size, spots)
}
