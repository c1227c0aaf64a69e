//! A row for each protocol, when nothing is swept.

use plotters::style::text_anchor::HPos;
use plotters::style::{Color, RGBAColor};

use super::axis::{Axis, TickLabels};
use super::canvas::{self, Canvas, FAINT, GRID, INK, LINE, Pixel};
use super::frame::{FONT, Frame, MARGIN, between};
use super::{Cell, Drawn, Figure, Spot};
use crate::experiment::Estimate;
use crate::report::svg::{text_width, wrapped};
use crate::report::wording::numbers::amount;

const ROW: i32 = 34;

/// Named rows along a horizontal axis.
pub struct Rows<'a> {
    frame: &'a Frame,
    /// Each row's name in lines, and the height of its bar.
    rows: Vec<(Vec<String>, i32)>,
    caption: Vec<String>,
    measure: &'a Axis,
    left: i32,
    right: i32,
    bottom: i32,
    /// Where what comes under the axis can begin.
    pub end: i32,
}

impl<'a> Rows<'a> {
    /// `spare` is kept free at the right.
    pub fn new(
        frame: &'a Frame,
        names: impl Iterator<Item = &'a str>,
        measure: &'a Axis,
        spare: i32,
    ) -> Self {
        // In a narrow figure each name stands above its bar.
        let room = if frame.is_narrow() {
            frame.width - 2 * MARGIN
        } else {
            200
        };
        let mut rows = Vec::new();
        let mut bottom = frame.top();
        for name in names {
            let lines = wrapped(name, FONT, room as f32);
            let height =
                ROW + LINE * (lines.len() as i32 - if frame.is_narrow() { 1 } else { 2 }).max(0);
            rows.push((
                lines,
                bottom
                    + if frame.is_narrow() {
                        height - 10
                    } else {
                        height / 2
                    },
            ));
            bottom += height;
        }
        let widest = rows
            .iter()
            .flat_map(|row| &row.0)
            .map(|line| text_width(line, FONT))
            .max()
            .unwrap_or_default();
        let left = MARGIN + if frame.is_narrow() { 0 } else { widest + 10 };
        let caption = wrapped(
            frame.measure.as_deref().unwrap_or_default(),
            FONT,
            (frame.width - MARGIN) as f32,
        );
        let end = bottom
            + if frame.measure.is_some() {
                34 + LINE * caption.len().max(1) as i32
            } else {
                30
            };
        Self {
            frame,
            rows,
            caption,
            measure,
            left,
            right: frame.width - MARGIN - spare,
            bottom,
            end,
        }
    }

    pub fn x(&self, value: f64) -> i32 {
        between(self.left, self.right, self.measure.place(value))
    }

    pub fn y(&self, row: usize) -> i32 {
        self.rows[row].1
    }

    /// The corners of a row's bar between two places.
    pub fn bar(&self, row: usize, from: i32, to: i32) -> (Pixel, Pixel) {
        let half = if self.frame.is_narrow() { 6 } else { 10 };
        ((from, self.y(row) - half), (to, self.y(row) + half))
    }

    pub fn draw(&self, canvas: &Canvas) {
        let TickLabels { font, stride, .. } =
            self.measure.tick_labels(FONT - 1, self.right - self.left);
        for (index, (tick, label)) in self.measure.ticks.iter().enumerate() {
            canvas.line(
                &[
                    (self.x(*tick), self.frame.top()),
                    (self.x(*tick), self.bottom),
                ],
                GRID.stroke_width(1),
            );
            if index % stride == 0 {
                canvas.text(
                    label,
                    (self.x(*tick), self.bottom + 14),
                    font,
                    FAINT,
                    HPos::Center,
                );
            }
        }
        let half = self
            .caption
            .iter()
            .map(|line| text_width(line, FONT) / 2)
            .max()
            .unwrap_or_default();
        let middle = ((self.left + self.right) / 2)
            .min(self.frame.width - half)
            .max(half);
        canvas.paragraph(
            &self.caption,
            (middle, self.bottom + 33),
            FONT,
            HPos::Center,
        );
        for (lines, y) in &self.rows {
            let more = LINE * (lines.len() as i32 - 1);
            if self.frame.is_narrow() {
                canvas.paragraph(lines, (self.left + 4, y - 15 - more), FONT - 1, HPos::Left);
            } else {
                canvas.paragraph(lines, (self.left - 10, y - more / 2), FONT, HPos::Right);
            }
        }
        canvas.line(
            &[(self.left, self.frame.top()), (self.left, self.bottom)],
            FAINT.stroke_width(1),
        );
    }
}

/// A series' own bar, or one that it is set against.
struct Bar<'a> {
    name: &'a str,
    estimate: Estimate,
    paint: RGBAColor,
    group: usize,
    cell: Option<&'a Cell>,
}

/// Each reference stands under the series that it follows, or else at the end.
fn bars(figure: &Figure) -> Vec<Bar<'_>> {
    let mut bars = Vec::new();
    for group in 0..figure.series.len() + figure.references.len() {
        if let Some(series) = figure.series.get(group) {
            bars.push(Bar {
                name: &series.name,
                estimate: series.panels[0][0],
                paint: series.style.colour.mix(0.85),
                group,
                cell: Some(&series.cells[0][0]),
            });
        }
        for reference in figure.references.iter().filter(|own| own.group == group) {
            for mark in &reference.marks {
                bars.push(Bar {
                    name: &reference.name,
                    estimate: mark.estimate,
                    paint: reference.style.colour.mix(0.3),
                    group,
                    cell: None,
                });
            }
        }
    }
    bars
}

pub(super) fn draw(figure: &Figure) -> Drawn {
    let bars = bars(figure);
    let rows = Rows::new(
        &figure.frame,
        bars.iter().map(|bar| bar.name),
        &figure.measure,
        76,
    );
    let size = (figure.frame.width, rows.end + figure.frame.footer_height());
    let mut spots = Vec::new();
    let svg = canvas::svg(size, |canvas| {
        figure.frame.draw(canvas, size.1);
        rows.draw(canvas);
        for (row, bar) in bars.iter().enumerate() {
            let y = rows.y(row);
            let estimate = bar.estimate;
            let reading = estimate
                .mean
                .map_or_else(|| "–".into(), |mean| amount(mean, figure.unit));
            canvas.text(&reading, (size.0 - MARGIN, y), FONT, INK, HPos::Right);
            let Some(mean) = figure.shown(estimate) else {
                continue;
            };
            canvas.series(&figure.frame, bar.group, &mut |canvas| {
                let (from, to) = rows.bar(row, rows.left, rows.x(mean));
                canvas.rectangle(from, to, bar.paint.filled());
                if let Some((low, high)) = estimate.ci_low.zip(estimate.ci_high) {
                    canvas.whisker(
                        (rows.x(low), y),
                        (rows.x(high), y),
                        low < figure.measure.low,
                        INK,
                    );
                }
            });
            if let Some(cell) = bar.cell {
                spots.push(Spot::new(
                    (rows.x(mean), y),
                    (bar.name, cell.clone()),
                    String::new(),
                    mean,
                    estimate,
                    figure.unit,
                ));
            }
        }
    });
    (svg, size, spots)
}
