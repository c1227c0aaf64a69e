//! Fits a diagram to a width. Its lanes share that width, and rows move apart wherever two texts would then collide.

use super::Panel;
use super::layout::{self, Instant, Layout};
use super::marks::{Arrow, Note};
use crate::model::Arrange;
use crate::report::svg::{FONT, text_width};

const WIDEST_LANE: f32 = 220.0;
/// If lanes would have to be narrower than this, the diagram scrolls sideways.
const NARROWEST_LANE: f32 = 20.0;
const SCROLLED_LANE: f32 = 100.0;
/// A narrower lane has no room for its name, except on its side.
const UPRIGHT_LANE: f32 = 62.0;
const PHONE: f32 = 600.0;
/// Between a lane's line and a text beside it.
pub const CLEARANCE: f32 = 7.0;
/// Texts are kept apart in strips of this width.
const STRIP: f32 = 4.0;
const LINE_HEIGHT: f32 = 13.0;

/// The widths of a diagram's parts.
#[derive(Clone, Copy)]
pub struct Widths {
    pub lane: f32,
    pub ruler: f32,
    pub between_panels: f32,
}

/// Where a text stands, from its panel's left edge.
pub struct TextBox {
    pub left: f32,
    pub right: f32,
    /// It is set from its right end.
    pub is_leftward: bool,
}

impl Widths {
    /// For a diagram in a file, which may be as wide as it likes.
    pub const FIGURE: Self = Self {
        lane: 150.0,
        ruler: 68.0,
        between_panels: 18.0,
    };

    pub fn within(width: f32, panels: &[Panel]) -> Self {
        let mut widths = Self::FIGURE;
        if width < PHONE {
            widths.ruler = 46.0;
            widths.between_panels = 8.0;
        }
        let gaps = (panels.len() - 1) as f32 * widths.between_panels;
        let lanes: usize = panels.iter().map(|panel| panel.marks.lanes.len()).sum();
        let share = ((width - widths.ruler - gaps) / lanes.max(1) as f32).floor();
        widths.lane = if share < NARROWEST_LANE {
            SCROLLED_LANE
        } else {
            share.min(WIDEST_LANE)
        };
        widths
    }

    pub fn has_upright_names(self) -> bool {
        self.lane >= UPRIGHT_LANE
    }

    pub fn font(self) -> i32 {
        if self.lane > Self::FIGURE.lane {
            FONT + 2
        } else if self.has_upright_names() {
            FONT
        } else {
            FONT - 1
        }
    }

    /// From a lane's left edge to its line.
    pub fn inset(self) -> f32 {
        if self.has_upright_names() {
            20.0
        } else {
            self.lane / 2.0
        }
    }

    pub fn line_of(self, lane: usize) -> f32 {
        self.inset() + lane as f32 * self.lane
    }

    pub fn of_panel(self, panel: &Panel) -> f32 {
        panel.marks.lanes.len() as f32 * self.lane
    }

    pub fn of_all(self, panels: &[Panel]) -> f32 {
        let each = |panel| self.of_panel(panel) + self.between_panels;
        panels.iter().map(each).sum::<f32>() - self.between_panels
    }

    /// A text goes to the side that it prefers, else to the other, else across its lane.
    fn text_box(self, panel: &Panel, lane: usize, text: &str, prefers_left: bool) -> TextBox {
        let whole = self.of_panel(panel);
        let width = (text_width(text, self.font()) as f32).min(whole);
        let line = self.line_of(lane);
        let fits_left = line - CLEARANCE >= width;
        let fits_right = line + CLEARANCE + width <= whole;
        let is_leftward = if fits_left == fits_right {
            prefers_left
        } else {
            fits_left
        };
        let wanted = if is_leftward {
            line - CLEARANCE - width
        } else {
            line + CLEARANCE
        };
        let left = wanted.clamp(0.0, whole - width);
        TextBox {
            left,
            right: left + width,
            // The width is a guess, so a text that meets an edge is set from there.
            is_leftward: if left == wanted {
                is_leftward
            } else {
                left > 0.0
            },
        }
    }

    pub fn beside(self, panel: &Panel, note: &Note) -> TextBox {
        self.text_box(panel, note.lane, &note.text, false)
    }

    pub fn over(self, panel: &Panel, arrow: &Arrow) -> TextBox {
        let text = arrow.label.clone() + &arrow.tally();
        self.text_box(panel, arrow.from, &text, arrow.to < arrow.from)
    }
}

/// A text that needs a row.
struct Text {
    height: f32,
    panel: usize,
    event: usize,
    /// The strips that it covers, with its lane's line.
    strips: std::ops::Range<usize>,
}

fn texts(layout: &Layout, panels: &[Panel], widths: Widths) -> Vec<Text> {
    let mut texts = Vec::new();
    for (number, panel) in panels.iter().enumerate() {
        let mut add = |event: usize, place: TextBox| {
            let left = (place.left - CLEARANCE / 2.0).max(0.0);
            let right = place.right + CLEARANCE / 2.0;
            texts.push(Text {
                height: layout.heights[number][event],
                panel: number,
                event,
                strips: (left / STRIP) as usize..(right / STRIP) as usize + 1,
            });
        };
        for note in &panel.marks.notes {
            add(note.event, widths.beside(panel, note));
        }
        for (index, arrow) in panel.marks.arrows.iter().enumerate() {
            if !layout::follows(&panel.marks, &panel.recording, index) {
                add(arrow.sent, widths.over(panel, arrow));
            }
        }
    }
    texts.arrange_by(|a, b| a.height.total_cmp(&b.height));
    texts
}

/// The layout with room for every text. It has the same steps, so a link names the same step on any screen.
pub fn fitted(layout: &Layout, panels: &[Panel], widths: Widths) -> Layout {
    let strips = |panel| vec![f32::MIN; (widths.of_panel(panel) / STRIP) as usize + 3];
    let mut lowest_texts = Vec::from_iter(panels.iter().map(strips));
    // From each of these heights on, all moves down by so much.
    let mut shifts = vec![(f32::MIN, 0.0)];
    let mut rows = Vec::new();
    let mut shift = 0.0;
    for step in texts(layout, panels, widths).chunk_by(|a, b| a.height == b.height) {
        let height = step[0].height;
        let mut bottom = height + shift;
        for text in step {
            let covered = &mut lowest_texts[text.panel][text.strips.clone()];
            let below = covered.iter().map(|lowest| lowest + LINE_HEIGHT);
            let y = below.fold(height + shift, f32::max);
            covered.fill(y);
            rows.push((text.panel, text.event, y));
            bottom = bottom.max(y);
        }
        shift = bottom - height;
        shifts.push((height, shift));
    }

    let moved = |y: f32| y + shifts[shifts.partition_point(|(from, _)| *from <= y) - 1].1;
    let all_moved = |heights: &Vec<f32>| Vec::from_iter(heights.iter().copied().map(moved));
    let mut heights = Vec::from_iter(layout.heights.iter().map(all_moved));
    for (panel, event, y) in rows {
        heights[panel][event] = y;
    }
    for (panel, heights) in panels.iter().zip(&mut heights) {
        let arrows = &panel.marks.arrows;
        for index in 0..arrows.len() {
            if layout::follows(&panel.marks, &panel.recording, index) {
                heights[arrows[index].sent] = heights[arrows[index - 1].sent];
            }
        }
    }
    let instant = |own: &Instant| Instant {
        time: own.time,
        top: moved(own.top),
        bottom: moved(own.bottom),
    };
    Layout {
        instants: layout.instants.iter().map(instant).collect(),
        heights,
        steps: all_moved(&layout.steps),
        height: moved(layout.height),
    }
}
