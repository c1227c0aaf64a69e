//! A row for each protocol, when nothing is swept.

use plotters::style::Color;
use plotters::style::text_anchor::HPos;

use super::axis::Axis;
use super::canvas::{self, Canvas, FAINT, GRID, INK, Pixel, text_width};
use super::frame::{FONT, FOOTER, Frame, MARGIN, between, fitted};
use super::{Drawn, Figure, Spot};
use crate::report::numbers::amount;

const ROW: i32 = 34;

/// Named rows along a horizontal axis.
pub struct Rows<'a> {
    frame: &'a Frame,
    names: Vec<String>,
    measure: &'a Axis,
    left: i32,
    right: i32,
    bottom: i32,
    /// Where what comes under the axis can begin.
    pub end: i32,
}

impl<'a> Rows<'a> {
    /// `spare` is kept free at the right.
    pub fn new(frame: &'a Frame, names: impl Iterator<Item = &'a str>, measure: &'a Axis, spare: i32) -> Self {
        // In a narrow figure each name stands above its bar.
        let room = if frame.is_narrow() { frame.width - 2 * MARGIN } else { 200 };
        let names: Vec<_> = names.map(|name| fitted(name, FONT, room)).collect();
        let widest = names.iter().map(|name| text_width(name, FONT)).max().unwrap_or_default();
        let left = MARGIN + if frame.is_narrow() { 0 } else { widest + 10 };
        let (bottom, right) = (frame.top() + ROW * names.len() as i32, frame.width - MARGIN - spare);
        Self { end: bottom + if frame.measure.is_some() { 48 } else { 30 }, frame, bottom, names, measure, left, right }
    }

    pub fn x(&self, value: f64) -> i32 {
        between(self.left, self.right, self.measure.place(value))
    }

    pub fn y(&self, row: usize) -> i32 {
        self.frame.top() + row as i32 * ROW + if self.frame.is_narrow() { ROW - 10 } else { ROW / 2 }
    }

    /// The corners of a row's bar between two places.
    pub fn bar(&self, row: usize, from: i32, to: i32) -> (Pixel, Pixel) {
        let half = if self.frame.is_narrow() { 6 } else { 10 };
        ((from, self.y(row) - half), (to, self.y(row) + half))
    }

    pub fn draw(&self, canvas: &Canvas) {
        let (font, stride) = self.measure.lettering(FONT - 1, self.right - self.left);
        for (index, (tick, label)) in self.measure.ticks.iter().enumerate() {
            canvas.line(&[(self.x(*tick), self.frame.top()), (self.x(*tick), self.bottom)], GRID.stroke_width(1));
            if index % stride == 0 {
                canvas.text(label, (self.x(*tick), self.bottom + 14), font, FAINT, HPos::Center);
            }
        }
        if let Some(caption) = &self.frame.measure {
            let caption = fitted(caption, FONT, self.frame.width);
            let middle = ((self.left + self.right) / 2).min(self.frame.width - text_width(&caption, FONT) / 2);
            canvas.text(&caption, (middle, self.bottom + 33), FONT, INK, HPos::Center);
        }
        for (row, name) in self.names.iter().enumerate() {
            if self.frame.is_narrow() {
                canvas.text(name, (self.left + 4, self.y(row) - 15), FONT - 1, INK, HPos::Left);
            } else {
                canvas.text(name, (self.left - 10, self.y(row)), FONT, INK, HPos::Right);
            }
        }
        canvas.line(&[(self.left, self.frame.top()), (self.left, self.bottom)], FAINT.stroke_width(1));
    }
}

impl Figure {
    pub(super) fn bars(&self) -> Drawn {
        let rows = Rows::new(&self.frame, self.series.iter().map(|series| series.name.as_str()), &self.measure, 76);
        let (size, mut spots) = ((self.frame.width, rows.end + FOOTER), Vec::new());
        let svg = canvas::svg(size, |canvas| {
            self.frame.draw(canvas, size.1);
            rows.draw(canvas);
            for (row, series) in self.series.iter().enumerate() {
                let (y, estimate) = (rows.y(row), series.panels[0][0]);
                let reading = estimate.mean.map_or_else(|| "–".into(), |mean| amount(mean, self.unit));
                canvas.text(&reading, (size.0 - MARGIN, y), FONT, INK, HPos::Right);
                let Some(mean) = self.shown(estimate) else { continue };
                let (from, to) = rows.bar(row, rows.left, rows.x(mean));
                canvas.rectangle(from, to, series.style.colour.mix(0.85).filled());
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
