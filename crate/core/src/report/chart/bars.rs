//! A row for each protocol, when nothing is swept.

use plotters::style::Color;
use plotters::style::text_anchor::HPos;

use super::axis::Axis;
use super::canvas::{self, Canvas, FAINT, GRID, INK, text_width};
use super::frame::{FONT, FOOTER, MARGIN, TOP, WIDTH, between, fitted};
use super::{Drawn, Figure, Spot};
use crate::report::numbers::amount;

const ROW: i32 = 34;
/// Half the thickness of a bar.
pub const HALF: i32 = 10;

/// Named rows along a horizontal axis.
pub struct Rows<'a> {
    names: Vec<String>,
    measure: &'a Axis,
    left: i32,
    right: i32,
    pub bottom: i32,
}

impl<'a> Rows<'a> {
    /// `spare` is kept free at the right.
    pub fn new(names: impl Iterator<Item = &'a str>, measure: &'a Axis, spare: i32) -> Self {
        let names: Vec<_> = names.map(|name| fitted(name, FONT, 200)).collect();
        let left = MARGIN + names.iter().map(|name| text_width(name, FONT)).max().unwrap_or_default() + 10;
        Self { bottom: TOP + ROW * names.len() as i32, names, measure, left, right: WIDTH - MARGIN - spare }
    }

    pub fn x(&self, value: f64) -> i32 {
        between(self.left, self.right, self.measure.place(value))
    }

    pub fn y(row: usize) -> i32 {
        TOP + row as i32 * ROW + ROW / 2
    }

    pub fn draw(&self, canvas: &Canvas) {
        for (tick, label) in &self.measure.ticks {
            canvas.line(&[(self.x(*tick), TOP), (self.x(*tick), self.bottom)], GRID.stroke_width(1));
            canvas.text(label, (self.x(*tick), self.bottom + 14), FONT - 1, FAINT, HPos::Center);
        }
        for (row, name) in self.names.iter().enumerate() {
            canvas.text(name, (self.left - 10, Self::y(row)), FONT, INK, HPos::Right);
        }
        canvas.line(&[(self.left, TOP), (self.left, self.bottom)], FAINT.stroke_width(1));
    }
}

impl Figure {
    pub(super) fn bars(&self) -> Drawn {
        let rows = Rows::new(self.series.iter().map(|series| series.name.as_str()), &self.measure, 76);
        let (size, mut spots) = ((WIDTH, rows.bottom + 30 + FOOTER), Vec::new());
        let svg = canvas::svg(size, |canvas| {
            self.frame.draw(canvas, size.1);
            rows.draw(canvas);
            for (row, series) in self.series.iter().enumerate() {
                let (y, estimate) = (Rows::y(row), series.panels[0][0]);
                let reading = estimate.mean.map_or_else(|| "–".into(), |mean| amount(mean, self.unit));
                canvas.text(&reading, (WIDTH - MARGIN, y), FONT, INK, HPos::Right);
                let Some(mean) = self.shown(estimate) else { continue };
                canvas.rectangle(
                    (rows.left, y - HALF),
                    (rows.x(mean), y + HALF),
                    series.style.colour.mix(0.85).filled(),
                );
                if let Some((low, high)) = estimate.ci_low.zip(estimate.ci_high) {
                    canvas.whisker((rows.x(low), y), (rows.x(high), y), INK);
                }
                spots.push(Spot::new(
                    (rows.x(mean), y),
                    (&series.name, series.cells[0][0].clone()),
                    String::new(),
                    mean,
                    estimate,
                    self.unit,
                ));
            }
        });
        (svg, size, spots)
    }
}
