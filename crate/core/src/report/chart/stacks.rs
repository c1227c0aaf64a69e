//! Series on top of each other: in columns against the first swept key, or in rows if nothing is swept.

use plotters::style::Color;

use super::bars::Rows;
use super::canvas::{self, Canvas, FAINT, Pixel};
use super::frame::Legend;
use super::grid::Grid;
use super::{Drawn, Figure, Series, Spot, SweepAxis};

fn fill(canvas: &Canvas, (from, to): (Pixel, Pixel), layer: &Series) {
    canvas.rectangle(from, to, layer.style.colour.filled());
    if layer.style.is_printed {
        canvas.hatch(from, to, layer.style);
        canvas.rectangle(from, to, FAINT.stroke_width(1));
    }
}

/// `corners` gives the rectangle between two shares.
fn stack(
    figure: &Figure,
    canvas: &Canvas,
    (panel, step): (usize, usize),
    place: &str,
    corners: impl Fn(f64, f64) -> (Pixel, Pixel),
) -> Vec<Spot> {
    let mut below = 0.0;
    let mut spots = Vec::new();
    for (number, layer) in figure.series.iter().enumerate() {
        let estimate = layer.panels[panel][step];
        let Some(share) = estimate.mean.filter(|share| *share > 0.0) else {
            continue;
        };
        let (from, to) = corners(below, below + share);
        canvas.series(&figure.frame, number, &mut |canvas| {
            fill(canvas, (from, to), layer)
        });
        let middle = ((from.0 + to.0) / 2, (from.1 + to.1) / 2);
        let cell = layer.cells[panel][step].clone();
        spots.push(Spot::new(
            middle,
            (&layer.name, cell),
            place.into(),
            share,
            estimate,
            figure.unit,
        ));
        below += share;
    }
    spots
}

fn with_layers(figure: &Figure, legend_top: i32, plot: &dyn Fn(&Canvas) -> Vec<Spot>) -> Drawn {
    let legend = Legend::new(
        &figure.frame,
        figure.series.iter().map(|layer| layer.name.as_str()),
        19,
        legend_top,
    );
    let size = (figure.frame.width, legend.figure_height);
    let mut spots = Vec::new();
    let svg = canvas::svg(size, |canvas| {
        figure.frame.draw(canvas, size.1);
        spots = plot(canvas);
        legend.draw(canvas, |index, (x, y)| {
            fill(canvas, ((x, y - 7), (x + 13, y + 6)), &figure.series[index]);
        });
    });
    (svg, size, spots)
}

pub(super) fn stacked_rows(figure: &Figure) -> Drawn {
    let rows = Rows::new(
        &figure.frame,
        figure.panels.iter().map(String::as_str),
        &figure.measure,
        12,
    );
    with_layers(figure, rows.end + 12, &|canvas| {
        rows.draw(canvas);
        let stack = |(row, name): (usize, &String)| {
            stack(figure, canvas, (row, 0), name, |from, to| {
                rows.bar(row, rows.x(from), rows.x(to))
            })
        };
        figure.panels.iter().enumerate().flat_map(stack).collect()
    })
}

pub(super) fn stacked_columns(figure: &Figure, across: &SweepAxis) -> Drawn {
    let grid = Grid::new(
        &figure.frame,
        &figure.panels,
        figure.columns(),
        (&across.axis, &figure.measure),
        &across.caption,
        0,
    );
    with_layers(figure, grid.end, &|canvas| {
        grid.draw(canvas);
        let mut spots = Vec::new();
        for (index, (panel, title)) in grid.panels.iter().zip(&figure.panels).enumerate() {
            for (step, (at, words)) in across.values.iter().enumerate() {
                let left = panel.x(at - 0.4);
                let right = panel.x(at + 0.4).max(panel.x(at - 0.4) + 1);
                let corners = |from, to| ((left, panel.y(to)), (right, panel.y(from)));
                spots.extend(stack(
                    figure,
                    canvas,
                    (index, step),
                    &across.place(title, words),
                    corners,
                ));
            }
        }
        spots
    })
}
