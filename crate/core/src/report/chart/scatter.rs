//! Every protocol as one labelled point: its commits against a cost.

use plotters::style::Color;
use plotters::style::text_anchor::HPos;

use super::axis::Axis;
use super::canvas::{self, FAINT, INK, Pixel, text_width};
use super::frame::{FOOTER, MARGIN, TOP};
use super::grid::Grid;
use super::{Chart, Spot, extremes, percent_axis, style};
use crate::experiment::Results;
use crate::measure::{Metric, Unit};
use crate::report::numbers;

const FONT: i32 = 11;
const LINE: i32 = 13;
const HEIGHT: i32 = 300;
/// Points this near to each other share a label.
const NEAR: i32 = 7;
const LABEL_WIDTH: i32 = 150;

/// Its top left and bottom right corners.
type Area = (Pixel, Pixel);

fn overlap(a: Area, b: Area) -> bool {
    a.0.0 < b.1.0 && b.0.0 < a.1.0 && a.0.1 < b.1.1 && b.0.1 < a.1.1
}

/// The nearest place to a point at which a label of this size is within `bounds` and covers nothing.
fn free_place((x, y): Pixel, (width, height): Pixel, taken: &[Area], bounds: Area) -> Area {
    let around = |gap: i32| {
        let (right, left, middle) = (x + gap, x - gap - width, x - width / 2);
        let (level, above, below) = (y - height / 2, y - gap - height, y + gap);
        [
            (right, level),
            (left, level),
            (middle, above),
            (middle, below),
            (right, below),
            (right, above),
            (left, below),
            (left, above),
        ]
    };
    let area = |(left, top): Pixel| ((left, top), (left + width, top + height));
    let is_inside =
        |(from, to): &Area| from.0 >= bounds.0.0 && from.1 >= bounds.0.1 && to.0 <= bounds.1.0 && to.1 <= bounds.1.1;
    let mut places = (1..16).flat_map(|step| around(9 * step)).map(area).filter(is_inside);
    places.find(|own| taken.iter().all(|other| !overlap(*own, *other))).unwrap_or(area(around(9)[0]))
}

/// The names at each place that has any, as lines of a label.
fn labels(spots: &[Spot]) -> Vec<(Pixel, Vec<String>)> {
    let mut labels = Vec::<(Pixel, Vec<String>)>::new();
    for Spot { x, y, series, .. } in spots {
        let Some((_, lines)) = labels.iter_mut().find(|(at, _)| (at.0 - x).abs().max((at.1 - y).abs()) <= NEAR) else {
            labels.push(((*x, *y), vec![series.clone()]));
            continue;
        };
        match lines.last_mut().filter(|line| text_width(line, FONT) + text_width(series, FONT) < LABEL_WIDTH) {
            Some(line) => *line += &format!(" · {series}"),
            None => lines.push(series.clone()),
        }
    }
    labels
}

impl Results {
    /// A logarithmic axis for a cost. If a cost is 0, its left end stands for that.
    fn cost_axis(&self, point: usize, cost: &str) -> Axis {
        let costs =
            || (0..self.plan.experiment.entries.len()).filter_map(|entry| self.estimate_at(entry, point, cost).mean);
        let (least, most) = extremes(costs().filter(|cost| *cost > 0.0));
        if most == 0.0 {
            return Axis::from_zero(1.0);
        }
        if costs().all(|cost| cost > 0.0) {
            return Axis::log_between(least / 1.5, most * 1.5);
        }
        let mut axis = Axis::decades(least / 3.0, most);
        axis.ticks.iter_mut().take(1).for_each(|(_, label)| *label = "0".into());
        axis
    }

    pub(in crate::report) fn scatter(&self, point: usize, cost: &str) -> Chart {
        let (entries, (metric, _)) =
            (&self.plan.experiment.entries, Metric::find(cost).expect("there is such a metric"));
        let mut frame = self.frame(format!("Commits against {}", metric.label.to_lowercase()), Unit::Share);
        frame.notes.push("95% intervals; broken: lost its atomicity; stuck: waits for ever".into());
        frame.footer = format!("{} {}", frame.footer, self.plan.describe_point(point));
        let (across, measure, titles) =
            (self.cost_axis(point, cost), percent_axis(Axis::from_zero(1.0)), [String::new()]);
        let grid = Grid::new(&frame, &titles, 1, (&across, &measure), 18).with_height(HEIGHT);
        let (panel, size, mut spots) = (grid.panels[0], (frame.width, grid.end - 12 + FOOTER), Vec::new());
        let styles =
            style::styles(&self.plan.experiment, &Vec::from_iter(entries.iter().map(|own| own.definition.name)));
        let svg = canvas::svg(size, |canvas| {
            frame.draw(canvas, size.1);
            grid.draw(canvas, &format!("{} ({}, log scale)", metric.label, metric.unit.caption()));
            for (index, entry) in entries.iter().enumerate() {
                let commits = self.estimate_at(index, point, "commit_rate");
                let Some((share, paid)) = commits.mean.zip(self.estimate_at(index, point, cost).mean) else { continue };
                let at = (panel.x(paid), panel.y(share));
                if let Some((low, high)) = commits.ci_low.zip(commits.ci_high) {
                    canvas.line(
                        &[(at.0, panel.y(low)), (at.0, panel.y(high))],
                        styles[index].colour.mix(0.35).stroke_width(1),
                    );
                }
                canvas.marker(at, styles[index], 0);
                let flaws = self.flaws_at(index, point).into_iter().flatten().map(|flaw| format!(" ({flaw})"));
                let series = (self.marked_title(entry) + &String::from_iter(flaws), self.cell_of(index, point, ""));
                let place = format!("{} {}", metric.label, numbers::amount(paid, metric.unit));
                spots.push(Spot::new(at, (&series.0, series.1), place, share, commits, Unit::Share));
            }
            let mut taken =
                Vec::from_iter(spots.iter().map(|spot| ((spot.x - 6, spot.y - 6), (spot.x + 6, spot.y + 6))));
            let bounds = ((panel.x(0.0) - 18, TOP - 16), (frame.width - MARGIN / 2, panel.y(0.0)));
            for (at, lines) in labels(&spots) {
                let width = lines.iter().map(|line| text_width(line, FONT)).max().unwrap_or_default();
                let (from, to) = free_place(at, (width, LINE * lines.len() as i32), &taken, bounds);
                let nearest = (at.0.clamp(from.0, to.0), at.1.clamp(from.1, to.1));
                if (nearest.0 - at.0).abs().max((nearest.1 - at.1).abs()) > 9 {
                    canvas.line(&[at, nearest], FAINT.mix(0.6).stroke_width(1));
                }
                let (x, align) = if to.0 <= at.0 { (to.0, HPos::Right) } else { (from.0, HPos::Left) };
                for (row, line) in (0..).zip(&lines) {
                    canvas.text(line, (x, from.1 + LINE * row + LINE / 2), FONT, INK, align);
                }
                taken.push((from, to));
            }
        });
        let (metric, help, (width, height)) = (cost.into(), metric.help, size);
        Chart { metric, title: frame.title, help, svg, width, height, log: false, stacked: false, spots }
    }
}
