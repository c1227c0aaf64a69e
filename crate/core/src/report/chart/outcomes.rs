//! What became of the transactions, stacked by outcome and cause.

use plotters::style::{Color, RGBColor};

use super::axis::Axis;
use super::bars::{HALF, Rows};
use super::canvas::{self, Canvas, Pixel};
use super::frame::{Frame, Legend, WIDTH};
use super::grid::{self, Grid, MOST_PANELS};
use super::{Across, Drawn, Spot, percent_axis, style};
use crate::experiment::Results;
use crate::measure::{SHARES, Unit};

/// One outcome, or one cause of it.
struct Layer {
    metric: String,
    name: String,
    colour: RGBColor,
}

/// Draws stacks, and notes where.
struct Stacker<'a> {
    results: &'a Results,
    layers: &'a [Layer],
    spots: Vec<Spot>,
}

impl Stacker<'_> {
    /// `corners` gives the rectangle between two shares.
    fn stack(
        &mut self,
        canvas: &Canvas,
        cell: (usize, usize),
        place: &str,
        corners: impl Fn(f64, f64) -> (Pixel, Pixel),
    ) {
        let mut below = 0.0;
        for layer in self.layers {
            let estimate = self.results.estimate_at(cell.0, cell.1, &layer.metric);
            let Some(share) = estimate.mean.filter(|share| *share > 0.0) else { continue };
            let (from, to) = corners(below, below + share);
            canvas.rectangle(from, to, layer.colour.filled());
            let middle = ((from.0 + to.0) / 2, (from.1 + to.1) / 2);
            self.spots.push(Spot::new(
                middle,
                (&layer.name, self.results.cell_of(cell.0, cell.1, &layer.metric)),
                place.into(),
                share,
                estimate,
                Unit::Share,
            ));
            below += share;
        }
    }

    fn finish(self, frame: &Frame, legend_top: i32, plot: impl FnOnce(&Canvas, &mut Self)) -> Drawn {
        let legend = Legend::new(self.layers.iter().map(|layer| layer.name.as_str()), 19, legend_top);
        let (size, mut stacker) = ((WIDTH, legend.figure_height), self);
        let svg = canvas::svg(size, |canvas| {
            frame.draw(canvas, size.1);
            plot(canvas, &mut stacker);
            legend.draw(canvas, |index, (x, y)| {
                canvas.rectangle((x, y - 7), (x + 13, y + 6), stacker.layers[index].colour.filled());
            });
        });
        (svg, size, stacker.spots)
    }
}

impl Results {
    /// From the bottom up, those that any run has met.
    fn layers(&self) -> Vec<Layer> {
        let (entries, points) = (0..self.plan.experiment.entries.len(), 0..self.plan.points.len());
        let metrics = self.metrics(entries.clone());
        let occurs = |metric: &str| {
            entries
                .clone()
                .any(|entry| points.clone().any(|point| self.estimate_at(entry, point, metric).mean > Some(0.0)))
        };
        let mut layers = Vec::new();
        for (share, word) in SHARES.into_iter().zip(["Committed", "Aborted", "Cancelled", "Open"]) {
            let causes = metrics.iter().filter_map(|metric| metric.strip_prefix(share)?.strip_prefix('.'));
            // Commits are split by final state only if every protocol names one.
            let is_named = |entry: usize| {
                let own = self.metrics(entry..entry + 1);
                own.iter().any(|metric| metric.starts_with("commit_rate."))
                    || points.clone().all(|point| self.estimate_at(entry, point, share).mean <= Some(0.0))
            };
            match style::causes(share, causes.filter(|_| share != "commit_rate" || entries.clone().all(is_named))) {
                causes if causes.is_empty() && occurs(share) => {
                    layers.push(Layer { metric: share.into(), name: word.into(), colour: style::outcome(share) });
                }
                causes => layers.extend(causes.into_iter().map(|(cause, colour)| Layer {
                    metric: format!("{share}.{cause}"),
                    name: format!("{word}: {cause}"),
                    colour,
                })),
            }
        }
        layers
    }

    pub(super) fn outcomes(&self) -> Drawn {
        let (layers, measure) = (self.layers(), percent_axis(Axis::from_zero(1.0)));
        let (stacker, entries) =
            (Stacker { results: self, layers: &layers, spots: Vec::new() }, &self.plan.experiment.entries);
        let names: Vec<_> = entries.iter().map(|entry| self.marked_title(entry)).collect();
        let mut frame = self.frame(super::OUTCOMES_TITLE.into(), Unit::Share);
        let Some(across) = self.plan.experiment.sweep.first().map(Across::categories) else {
            let rows = Rows::new(names.iter().map(String::as_str), &measure, 12);
            return stacker.finish(&frame, rows.bottom + 42, |canvas, stacker| {
                rows.draw(canvas);
                for (row, name) in names.iter().enumerate() {
                    let y = Rows::y(row);
                    stacker
                        .stack(canvas, (row, 0), name, |from, to| ((rows.x(from), y - HALF), (rows.x(to), y + HALF)));
                }
            });
        };

        // The protocols at one combination of the further keys stand side by side.
        let combinations = self.combinations();
        let cells =
            (0..combinations.len()).flat_map(|combination| (0..entries.len()).map(move |entry| (entry, combination)));
        let cells: Vec<_> = cells.take(MOST_PANELS).collect();
        frame.notes.extend(super::cut_short(entries.len() * combinations.len()));
        let title = |&(entry, combination): &(usize, usize)| super::joined(&names[entry], &combinations[combination]);
        let titles: Vec<_> = cells.iter().map(title).collect();
        let columns = if (2..=3).contains(&entries.len()) { entries.len() } else { grid::columns(cells.len()) };
        let grid = Grid::new(&titles, columns, &across.axis, &measure, 0);
        stacker.finish(&frame, grid.end, |canvas, stacker| {
            grid.draw(canvas, &across.caption);
            for ((panel, title), (entry, combination)) in grid.panels.iter().zip(&titles).zip(cells) {
                for (step, (at, words)) in across.values.iter().enumerate() {
                    let (left, right) = (panel.x(at - 0.4), panel.x(at + 0.4).max(panel.x(at - 0.4) + 1));
                    let cell = (entry, combination + step * combinations.len());
                    stacker.stack(canvas, cell, &across.place(title, words), |from, to| {
                        ((left, panel.y(to)), (right, panel.y(from)))
                    });
                }
            }
        })
    }
}
