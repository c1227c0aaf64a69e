//! Series on top of each other: in columns against the first swept key, or in rows if nothing is swept.

use plotters::style::Color;

use super::bars::Rows;
use super::canvas::{self, Canvas, FAINT, Pixel};
use super::frame::Legend;
use super::grid::Grid;
use super::{Drawn, Figure, Series, Spot, SweepAxis};

impl Figure {
    fn fill(&self, canvas: &Canvas, (from, to): (Pixel, Pixel), layer: &Series) {
        canvas.rectangle(from, to, layer.style.colour.filled());
        if layer.style.is_printed {
            canvas.hatch(from, to, layer.style);
            canvas.rectangle(from, to, FAINT.stroke_width(1));
        }
    }

    /// `corners` gives the rectangle between two shares.
    fn stack(
        &self,
        canvas: &Canvas,
        (panel, step): (usize, usize),
        place: &str,
        corners: impl Fn(f64, f64) -> (Pixel, Pixel),
    ) -> Vec<Spot> {
        let mut below = 0.0;
        let mut spots = Vec::new();
        for layer in &self.series {
            let estimate = layer.panels[panel][step];
            let Some(share) = estimate.mean.filter(|share| *share > 0.0) else {
                continue;
            };
            let (from, to) = corners(below, below + share);
            self.fill(canvas, (from, to), layer);
            let middle = ((from.0 + to.0) / 2, (from.1 + to.1) / 2);
            let cell = layer.cells[panel][step].clone();
            spots.push(Spot::new(
                middle,
                (&layer.name, cell),
                place.into(),
                share,
                estimate,
                self.unit,
            ));
            below += share;
        }
        spots
    }

    fn with_layers(&self, legend_top: i32, plot: &dyn Fn(&Canvas) -> Vec<Spot>) -> Drawn {
        let legend = Legend::new(
            &self.frame,
            self.series.iter().map(|layer| layer.name.as_str()),
            19,
            legend_top,
        );
        let size = (self.frame.width, legend.figure_height);
        let mut spots = Vec::new();
        let svg = canvas::svg(size, |canvas| {
            self.frame.draw(canvas, size.1);
            spots = plot(canvas);
            legend.draw(canvas, |index, (x, y)| {
                self.fill(canvas, ((x, y - 7), (x + 13, y + 6)), &self.series[index]);
            });
        });
        (svg, size, spots)
    }

    pub(super) fn stacked_rows(&self) -> Drawn {
        let rows = Rows::new(
            &self.frame,
            self.panels.iter().map(String::as_str),
            &self.measure,
            12,
        );
        self.with_layers(rows.end + 12, &|canvas| {
            rows.draw(canvas);
            let stack = |(row, name): (usize, &String)| {
                self.stack(canvas, (row, 0), name, |from, to| {
                    rows.bar(row, rows.x(from), rows.x(to))
                })
            };
            self.panels.iter().enumerate().flat_map(stack).collect()
        })
    }

    pub(super) fn stacked_columns(&self, across: &SweepAxis) -> Drawn {
        let grid = Grid::new(
            &self.frame,
            &self.panels,
            self.columns(),
            (&across.axis, &self.measure),
            &across.caption,
            0,
        );
        self.with_layers(grid.end, &|canvas| {
            grid.draw(canvas);
            let mut spots = Vec::new();
            for (index, (panel, title)) in grid.panels.iter().zip(&self.panels).enumerate() {
                for (step, (at, words)) in across.values.iter().enumerate() {
                    let left = panel.x(at - 0.4);
                    let right = panel.x(at + 0.4).max(panel.x(at - 0.4) + 1);
                    let corners = |from, to| ((left, panel.y(to)), (right, panel.y(from)));
                    spots.extend(self.stack(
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
}
