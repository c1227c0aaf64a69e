//! Small multiples: panels in rows, which share both axes. One panel with no title fills the figure.

use plotters::style::Color;
use plotters::style::text_anchor::HPos;

use super::axis::Axis;
use super::canvas::{Canvas, FAINT, GRID, INK, text_width};
use super::frame::{FONT, Frame, MARGIN, between, fitted};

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
        between(self.left + self.inset, self.right - self.inset, self.across.place(value))
    }

    pub fn y(&self, value: f64) -> i32 {
        between(self.bottom, self.top, self.measure.place(value))
    }

    fn draw(&self, canvas: &Canvas, title: &str, font: i32, is_first_in_row: bool, has_ticks: bool) {
        let Self { left, right, top, bottom, .. } = *self;
        if !title.is_empty() {
            let font = if text_width(title, font) > right - left { font - 2 } else { font };
            canvas.text(&fitted(title, font, right - left + GAP), (left, top - 13), font, INK, HPos::Left);
        }
        let stride = if bottom - top < (font + 2) * self.measure.ticks.len() as i32 { 2 } else { 1 };
        for (tick, label) in self.measure.ticks.iter().rev().step_by(stride).rev() {
            canvas.line(&[(left, self.y(*tick)), (right, self.y(*tick))], GRID.stroke_width(1));
            if is_first_in_row {
                canvas.text(label, (left - 8, self.y(*tick)), font, FAINT, HPos::Right);
            }
        }
        canvas.line(&[(left, bottom), (right, bottom)], FAINT.stroke_width(1));
        let (font, stride) = self.across.lettering(font, right - left - 2 * self.inset);
        for (index, (tick, label)) in self.across.ticks.iter().enumerate().filter(|_| has_ticks) {
            canvas.line(&[(self.x(*tick), bottom), (self.x(*tick), bottom + 5)], FAINT.stroke_width(1));
            if index % stride == 0 {
                canvas.text(label, (self.x(*tick), bottom + 17), font, FAINT, HPos::Center);
            }
        }
    }
}

pub struct Grid<'a> {
    frame: &'a Frame,
    pub panels: Vec<Panel<'a>>,
    titles: &'a [String],
    columns: usize,
    /// Where the legend can begin.
    pub end: i32,
}

impl<'a> Grid<'a> {
    pub fn new(
        frame: &'a Frame,
        titles: &'a [String],
        columns: usize,
        (across, measure): (&'a Axis, &'a Axis),
        inset: i32,
    ) -> Self {
        let widest_tick = measure.ticks.iter().map(|(_, label)| text_width(label, FONT)).max().unwrap_or_default();
        let first = MARGIN + widest_tick.max(26) + 8 + if frame.measure.is_some() { 6 } else { 0 };
        let pitch = (frame.width - MARGIN - first + GAP) / columns as i32;
        let height = match (titles.len(), columns) {
            (1, _) => 210,
            (MANY.., _) if frame.is_narrow() => 40,
            (MANY.., _) => 60,
            (_, ..=2) => 120,
            _ => 96,
        };
        let title = if titles.iter().all(String::is_empty) { 0 } else { TITLE };
        let panel = |index: usize| {
            let left = first + (index % columns) as i32 * pitch;
            let top = frame.top() + title * 2 / 3 + (index / columns) as i32 * (title + height + TICKS);
            Panel { left, right: left + pitch - GAP, top, bottom: top + height, inset, across, measure }
        };
        let panels: Vec<_> = (0..titles.len()).map(panel).collect();
        Self { end: panels.last().map_or(0, |panel| panel.bottom) + 62, frame, panels, titles, columns }
    }

    /// For a grid of one panel.
    pub fn with_height(mut self, height: i32) -> Self {
        let panel = &mut self.panels[0];
        self.end += panel.top + height - std::mem::replace(&mut panel.bottom, panel.top + height);
        self
    }

    pub fn draw(&self, canvas: &Canvas, caption: &str) {
        let font = if self.panels.len() == 1 { FONT } else { FONT - 2 };
        for (index, (panel, title)) in self.panels.iter().zip(self.titles).enumerate() {
            // Among many panels every third row has the ticks, counted from the bottom.
            let rows_below = (self.panels.len() - 1 - index) / self.columns;
            let has_ticks = self.panels.len() < MANY || rows_below.is_multiple_of(3);
            panel.draw(canvas, title, font, index % self.columns == 0, has_ticks);
        }
        let left = self.panels.first().map_or(MARGIN, |panel| panel.left);
        let (right, top, bottom) = (self.frame.width - MARGIN, self.frame.top(), self.end - 62);
        let room = right - left + 2 * MARGIN;
        let size = if text_width(caption, FONT) > room { FONT - 2 } else { FONT };
        canvas.text(&fitted(caption, size, room), ((left + right) / 2, self.end - 25), size, INK, HPos::Center);
        if let Some(measure) = &self.frame.measure {
            let size = if text_width(measure, FONT) > bottom - top + 28 { FONT - 2 } else { FONT };
            canvas.upright(
                &fitted(measure, size, bottom + 50),
                (10, ((top + bottom) / 2).max(text_width(measure, size).min(bottom + 50) / 2)),
                size,
            );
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
