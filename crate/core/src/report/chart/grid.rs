//! Small multiples: panels in rows, which share both axes. One panel with no title fills the figure.

use plotters::style::Color;
use plotters::style::text_anchor::HPos;

use super::axis::Axis;
use super::canvas::{Canvas, FAINT, GRID, INK, text_width};
use super::frame::{FONT, MARGIN, TOP, WIDTH, between, fitted};

/// A figure has no more panels than this. The table and the exports have everything.
pub const MOST_PANELS: usize = 48;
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

    fn draw(&self, canvas: &Canvas, title: &str, font: i32, is_first_in_row: bool) {
        let Self { left, right, top, bottom, .. } = *self;
        if !title.is_empty() {
            canvas.text(&fitted(title, font, right - left), (left, top - 13), font, INK, HPos::Left);
        }
        for (tick, label) in &self.measure.ticks {
            canvas.line(&[(left, self.y(*tick)), (right, self.y(*tick))], GRID.stroke_width(1));
            if is_first_in_row {
                canvas.text(label, (left - 8, self.y(*tick)), font, FAINT, HPos::Right);
            }
        }
        canvas.line(&[(left, bottom), (right, bottom)], FAINT.stroke_width(1));
        let mut free_from = i32::MIN;
        for (tick, label) in &self.across.ticks {
            let (x, half) = (self.x(*tick), text_width(label, font) / 2);
            canvas.line(&[(x, bottom), (x, bottom + 5)], FAINT.stroke_width(1));
            if x - half >= free_from {
                canvas.text(label, (x, bottom + 17), font, FAINT, HPos::Center);
                free_from = x + half + 2;
            }
        }
    }
}

pub struct Grid<'a> {
    pub panels: Vec<Panel<'a>>,
    titles: &'a [String],
    columns: usize,
    /// Where the legend can begin.
    pub end: i32,
}

impl<'a> Grid<'a> {
    pub fn new(titles: &'a [String], columns: usize, across: &'a Axis, measure: &'a Axis, inset: i32) -> Self {
        let widest_tick = measure.ticks.iter().map(|(_, label)| text_width(label, FONT)).max().unwrap_or_default();
        let first = MARGIN + widest_tick.max(26) + 8;
        let pitch = (WIDTH - MARGIN - first + GAP) / columns as i32;
        let height = match (titles.len(), columns) {
            (1, _) => 210,
            (_, ..=2) => 120,
            _ => 96,
        };
        let title = if titles.iter().all(String::is_empty) { 0 } else { TITLE };
        let panel = |index: usize| {
            let left = first + (index % columns) as i32 * pitch;
            let top = TOP + title * 2 / 3 + (index / columns) as i32 * (title + height + TICKS);
            Panel { left, right: left + pitch - GAP, top, bottom: top + height, inset, across, measure }
        };
        let panels: Vec<_> = (0..titles.len()).map(panel).collect();
        Self { end: panels.last().map_or(TOP, |panel| panel.bottom) + 62, panels, titles, columns }
    }

    pub fn draw(&self, canvas: &Canvas, caption: &str) {
        let font = if self.panels.len() == 1 { FONT } else { FONT - 2 };
        for (index, (panel, title)) in self.panels.iter().zip(self.titles).enumerate() {
            panel.draw(canvas, title, font, index % self.columns == 0);
        }
        let left = self.panels.first().map_or(MARGIN, |panel| panel.left);
        canvas.text(caption, ((left + WIDTH - MARGIN) / 2, self.end - 25), FONT, INK, HPos::Center);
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
