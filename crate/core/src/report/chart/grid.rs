//! Small multiples: panels in rows, which share both axes. One panel with no title fills the figure.

use plotters::style::Color;
use plotters::style::text_anchor::HPos;

use super::axis::{Axis, TickLabels};
use super::canvas::{Canvas, FAINT, GRID, INK, LINE};
use super::frame::{FONT, Frame, MARGIN, between};
use crate::report::svg::{text_width, wrapped};

/// A figure has no more panels than this. The table and the exports have everything.
pub const MOST_PANELS: usize = 48;
const MANY: usize = 13;
const GAP: i32 = 14;
const TITLE: i32 = 20;
const TICKS: i32 = 28;

#[derive(Clone, Copy)]
pub struct Panel<'a> {
    left: i32,
    right: i32,
    top: i32,
    bottom: i32,
    /// The room between its sides and the ends of the horizontal axis.
    inset: i32,
    across: &'a Axis,
    measure: &'a Axis,
}

impl Panel<'_> {
    pub fn x(&self, value: f64) -> i32 {
        between(
            self.left + self.inset,
            self.right - self.inset,
            self.across.place(value),
        )
    }

    pub fn y(&self, value: f64) -> i32 {
        between(self.bottom, self.top, self.measure.place(value))
    }

    fn draw(&self, canvas: &Canvas, font: i32, is_first_in_row: bool) {
        let Self {
            left,
            right,
            top,
            bottom,
            ..
        } = *self;
        let stride = if bottom - top < (font + 2) * self.measure.ticks.len() as i32 {
            2
        } else {
            1
        };
        for (tick, label) in self.measure.ticks.iter().rev().step_by(stride).rev() {
            canvas.line(
                &[(left, self.y(*tick)), (right, self.y(*tick))],
                GRID.stroke_width(1),
            );
            if is_first_in_row {
                canvas.text(label, (left - 8, self.y(*tick)), font, FAINT, HPos::Right);
            }
        }
        canvas.line(&[(left, bottom), (right, bottom)], FAINT.stroke_width(1));
    }

    /// No label goes beyond the figure's `width`.
    fn draw_ticks(
        &self,
        canvas: &Canvas,
        TickLabels {
            font,
            stride,
            depth,
        }: TickLabels,
        width: i32,
    ) {
        for (index, (tick, label)) in self.across.ticks.iter().enumerate() {
            let x = self.x(*tick);
            if depth.is_none() || index % stride == 0 {
                canvas.line(
                    &[(x, self.bottom), (x, self.bottom + 5)],
                    FAINT.stroke_width(1),
                );
            }
            if index % stride != 0 {
                continue;
            }
            if depth.is_some() {
                canvas.upright(label, (x, self.bottom + 8), font, FAINT, HPos::Right);
            } else {
                canvas.text(
                    label,
                    (x.min(width - text_width(label, font) / 2), self.bottom + 17),
                    font,
                    FAINT,
                    HPos::Center,
                );
            }
        }
    }
}

/// Words in lines, in the smaller of two sizes if one line of the larger does not hold them.
struct Caption {
    lines: Vec<String>,
    font: i32,
}

impl Caption {
    fn new(text: &str, font: i32, room: i32) -> Self {
        let font = if text_width(text, font) > room {
            font - 2
        } else {
            font
        };
        Self {
            lines: wrapped(text, font, room as f32),
            font,
        }
    }

    /// The room that it takes beyond one line.
    fn more(&self) -> i32 {
        LINE * (self.lines.len() as i32 - 1).max(0)
    }
}

pub struct Grid<'a> {
    frame: &'a Frame,
    pub panels: Vec<Panel<'a>>,
    titles: Vec<Caption>,
    columns: usize,
    font: i32,
    tick_labels: TickLabels,
    across: Caption,
    measure: Caption,
    /// Where the legend can begin.
    pub end: i32,
}

/// Among many panels every third row has the ticks, counted from the bottom.
fn has_ticks(index: usize, panels: usize, columns: usize) -> bool {
    panels < MANY || ((panels - 1 - index) / columns).is_multiple_of(3)
}

impl<'a> Grid<'a> {
    pub fn new(
        frame: &'a Frame,
        titles: &[String],
        columns: usize,
        (across, measure): (&'a Axis, &'a Axis),
        caption: &str,
        inset: i32,
    ) -> Self {
        let height = match (titles.len(), columns) {
            (1, _) => 210,
            (MANY.., _) if frame.is_narrow() => 40,
            (MANY.., _) => 60,
            (_, ..=2) => 120,
            _ => 96,
        };
        let rows = titles.len().div_ceil(columns) as i32;
        let beside = Caption::new(
            frame.measure.as_deref().unwrap_or_default(),
            FONT,
            rows * (height + TICKS),
        );
        let widest_tick = measure
            .ticks
            .iter()
            .map(|(_, label)| text_width(label, FONT))
            .max()
            .unwrap_or_default();
        let first = MARGIN
            + widest_tick.max(26)
            + 8
            + if frame.measure.is_some() {
                6 + beside.more()
            } else {
                0
            };
        let pitch = (frame.width - MARGIN - first + GAP) / columns as i32;
        let font = if titles.len() == 1 { FONT } else { FONT - 2 };
        let tick_labels = across.tick_labels(font, pitch - GAP - 2 * inset);
        let depth = tick_labels.depth.unwrap_or_default();
        let title = if titles.iter().all(String::is_empty) {
            0
        } else {
            TITLE
        };
        let titles = Vec::from_iter(
            titles
                .iter()
                .map(|title| Caption::new(title, font, pitch - 4)),
        );
        let mut panels = Vec::new();
        let mut top = frame.top() + title * 2 / 3;
        for row in titles.chunks(columns) {
            top += row.iter().map(Caption::more).max().unwrap_or_default();
            let is_ticked = (0..row.len())
                .any(|column| has_ticks(panels.len() + column, titles.len(), columns));
            for column in 0..row.len() as i32 {
                let left = first + column * pitch;
                panels.push(Panel {
                    left,
                    right: left + pitch - GAP,
                    top,
                    bottom: top + height,
                    inset,
                    across,
                    measure,
                });
            }
            top += title + height + TICKS + if is_ticked { depth } else { 0 };
        }
        let below = Caption::new(caption, FONT, frame.width - first + MARGIN);
        let end = panels.last().map_or(0, |panel| panel.bottom) + depth + 62 + below.more();
        Self {
            frame,
            panels,
            titles,
            columns,
            font,
            tick_labels,
            across: below,
            measure: beside,
            end,
        }
    }

    /// For a grid of one panel.
    pub fn with_height(mut self, height: i32) -> Self {
        let panel = &mut self.panels[0];
        self.end += panel.top + height - std::mem::replace(&mut panel.bottom, panel.top + height);
        self
    }

    pub fn draw(&self, canvas: &Canvas) {
        for (index, (panel, title)) in self.panels.iter().zip(&self.titles).enumerate() {
            canvas.paragraph(
                &title.lines,
                (panel.left, panel.top - 13 - title.more()),
                title.font,
                HPos::Left,
            );
            panel.draw(canvas, self.font, index % self.columns == 0);
            if has_ticks(index, self.panels.len(), self.columns) {
                panel.draw_ticks(canvas, self.tick_labels, self.frame.width);
            }
        }
        let Some((first, last)) = self.panels.first().zip(self.panels.last()) else {
            return;
        };
        let under = (
            (first.left + self.frame.width - MARGIN) / 2,
            self.end - 25 - self.across.more(),
        );
        canvas.paragraph(&self.across.lines, under, self.across.font, HPos::Center);
        let Caption { lines, font } = &self.measure;
        let longest = lines
            .iter()
            .map(|line| text_width(line, *font))
            .max()
            .unwrap_or_default();
        let middle = ((self.frame.top() + last.bottom) / 2).max(longest / 2);
        for (row, line) in (0..).zip(lines) {
            canvas.upright(line, (10 + LINE * row, middle), *font, INK, HPos::Center);
        }
    }
}

/// Columns for this many panels, such that the last row is as full as it can be.
pub fn columns(panels: usize) -> usize {
    match panels {
        0..=1 => 1,
        2 | 4 => 2,
        _ if panels.is_multiple_of(4) && !panels.is_multiple_of(3) => 4,
        _ => 3,
    }
}
