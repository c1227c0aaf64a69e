//! Drawing in pixels, on plotters' SVG backend.
//!
//! plotters' own mesh and legend measure text through the browser's window, which a worker lacks and which would make
//! figures differ from the command's. Nothing here asks it to measure.

use std::cell::RefCell;

use plotters::coord::Shift;
use plotters::element::{Drawable, PointCollection};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::frame::Frame;
use super::style::Style;
use crate::model::one_line;

pub type Pixel = (i32, i32);

pub const INK: RGBColor = RGBColor(0x1c, 0x24, 0x30);
pub const FAINT: RGBColor = RGBColor(0x5a, 0x64, 0x72);
pub const GRID: RGBColor = RGBColor(0xe3, 0xe6, 0xea);
pub const BEHIND: RGBColor = RGBColor(0xc8, 0xcd, 0xd4);

/// From one line of a paragraph to the next.
pub const LINE: i32 = 14;

const FAMILY: &str = "Helvetica, Arial, sans-serif";
/// plotters divides a font's size by this.
const FONT_SCALE: f64 = 1.24;

/// plotters rounds each dash to whole pixels, which makes a line wobble. So a dashed line is drawn solid, with a width
/// from this one on that stands for its pattern, and the pattern is put in afterwards.
const DASHED: u32 = 100;
const DASHES: [&str; 4] = ["6 4", "2 3", "9 3 2 3", "12 6"];

/// The picture with the blue taken out of its text, axes and grid.
pub fn neutral(svg: &str) -> String {
    let mut svg = svg.to_owned();
    for RGBColor(red, green, blue) in [INK, FAINT, GRID, BEHIND] {
        svg = svg.replace(
            &format!("\"#{red:02X}{green:02X}{blue:02X}\""),
            &format!("\"#{green:02X}{green:02X}{green:02X}\""),
        );
    }
    svg
}

pub struct Canvas<'a> {
    area: DrawingArea<SVGBackend<'a>, Shift>,
    /// The groups so far, which go on top of all else.
    groups: RefCell<String>,
}

fn painted(size: Pixel, paint: &mut dyn FnMut(&Canvas)) -> String {
    let mut svg = String::new();
    let canvas = Canvas {
        area: SVGBackend::with_string(&mut svg, (size.0 as u32, size.1 as u32)).into_drawing_area(),
        groups: RefCell::default(),
    };
    paint(&canvas);
    let groups = canvas.groups.take();
    // The backend finishes its text when it is dropped.
    drop(canvas);
    svg.insert_str(svg.rfind("</svg>").unwrap_or(svg.len()), &groups);
    svg
}

/// Makes a white picture of this size, and returns what `paint` makes of it.
pub fn svg(size: Pixel, mut paint: impl FnMut(&Canvas)) -> String {
    let svg = painted(size, &mut |canvas| {
        canvas.rectangle((0, 0), size, WHITE.filled());
        paint(canvas);
    });
    with_dashes(svg)
}

fn with_dashes(svg: String) -> String {
    (DASHED..).zip(DASHES).fold(svg, |svg, (width, dashes)| {
        svg.replace(
            &format!("stroke-width=\"{width}\""),
            &format!("stroke-width=\"2\" stroke-dasharray=\"{dashes}\""),
        )
    })
}

impl<'a> Canvas<'a> {
    fn draw<E: Drawable<SVGBackend<'a>>>(&self, element: &E)
    where
        for<'b> &'b E: PointCollection<'b, Pixel>,
    {
        self.area
            .draw(element)
            .expect("drawing into a string cannot fail");
    }

    /// Paints a part of a series. For a page it is put in a group with the series' number, so that it can be singled out.
    pub fn series(&self, frame: &Frame, number: usize, paint: &mut dyn FnMut(&Canvas)) {
        if !frame.is_bare {
            return paint(self);
        }
        let (width, height) = self.area.dim_in_pixel();
        let part = painted((width as i32, height as i32), paint);
        let start = part.find('>').map_or(0, |end| end + 1);
        let end = part.rfind("</svg>").unwrap_or(part.len());
        let group = format!("<g data-series=\"{number}\">{}</g>\n", &part[start..end]);
        self.groups.borrow_mut().push_str(&group);
    }

    /// A wide, pale line, for a pinned result.
    pub fn band(&self, points: &[Pixel], colour: RGBColor) {
        self.line(points, colour.mix(0.3).stroke_width(7));
    }

    /// The mark of a measurement.
    pub fn cross(&self, (x, y): Pixel, colour: RGBColor) {
        for paint in [WHITE.stroke_width(5), colour.stroke_width(2)] {
            self.line(&[(x - 5, y - 5), (x + 5, y + 5)], paint);
            self.line(&[(x - 5, y + 5), (x + 5, y - 5)], paint);
        }
    }

    pub fn rectangle(&self, from: Pixel, to: Pixel, style: ShapeStyle) {
        self.draw(&Rectangle::new([from, to], style));
    }

    /// Draws a layer's hatching across its rectangle: rising, falling, or both.
    pub fn hatch(&self, from: Pixel, to: Pixel, style: Style) {
        const PITCH: usize = 5;
        let left = from.0.min(to.0);
        let top = from.1.min(to.1);
        let width = (to.0 - from.0).abs();
        let height = (to.1 - from.1).abs();
        let pen = if style.is_dark() { WHITE } else { BLACK }
            .mix(0.7)
            .stroke_width(1);
        for way in [1, 2].into_iter().filter(|way| style.dash & way != 0) {
            for sum in (2..width + height).step_by(PITCH) {
                let point = |x: i32| (left + if way == 1 { x } else { width - x }, top + sum - x);
                self.line(&[(sum - height).max(0), sum.min(width)].map(point), pen);
            }
        }
    }

    pub fn line(&self, points: &[Pixel], style: ShapeStyle) {
        self.draw(&PathElement::new(points, style));
    }

    /// Writes one line of text, centred on `at`'s height.
    pub fn text(&self, text: &str, at: Pixel, size: i32, colour: RGBColor, align: HPos) {
        self.write(
            text,
            at,
            (FAMILY, f64::from(size) * FONT_SCALE)
                .into_font()
                .color(&colour)
                .pos(Pos::new(align, VPos::Center)),
        );
    }

    /// Writes lines under each other, the first centred on `at`'s height.
    pub fn paragraph(&self, lines: &[String], (x, y): Pixel, size: i32, align: HPos) {
        for (row, line) in (0..).zip(lines) {
            self.text(line, (x, y + row * LINE), size, INK, align);
        }
    }

    /// Writes a line from the bottom up, centred on `at` from side to side.
    pub fn upright(&self, text: &str, at: Pixel, size: i32, colour: RGBColor, align: HPos) {
        let font = (FAMILY, f64::from(size) * FONT_SCALE)
            .into_font()
            .transform(FontTransform::Rotate270);
        self.write(
            text,
            at,
            font.color(&colour).pos(Pos::new(align, VPos::Center)),
        );
    }

    pub fn heading(&self, text: &str, at: Pixel, size: i32) {
        let font = (FAMILY, f64::from(size) * FONT_SCALE, FontStyle::Bold).into_font();
        self.write(
            text,
            at,
            font.color(&INK).pos(Pos::new(HPos::Left, VPos::Center)),
        );
    }

    fn write(&self, text: &str, at: Pixel, style: TextStyle) {
        self.draw(&Text::new(one_line(text), at, style));
    }

    pub fn curve(&self, points: &[Pixel], style: Style) {
        self.line(
            points,
            style
                .colour
                .stroke_width(style.dash.checked_sub(1).map_or(2, |dash| DASHED + dash)),
        );
    }

    /// A marker that `covered_by` others will be drawn over is larger, so that it shows around them.
    pub fn marker(&self, (x, y): Pixel, style: Style, covered_by: usize) {
        let grown = |offset: i32| offset * (2 + covered_by as i32) / 2;
        let fill = if style.variant == 0 {
            style.colour
        } else {
            WHITE
        }
        .filled();
        let outline = style.colour.stroke_width(2);
        let rim = style.is_printed.then(|| WHITE.stroke_width(3));
        if style.marker.corners.is_empty() {
            if let Some(paint) = rim {
                self.draw(&Circle::new((x, y), grown(4), paint));
            }
            for paint in [fill, outline] {
                self.draw(&Circle::new((x, y), grown(4) - 1, paint));
            }
        } else {
            let corners: Vec<_> = style
                .marker
                .corners
                .iter()
                .map(|(dx, dy)| (x + grown(*dx), y + grown(*dy)))
                .collect();
            let around = [corners.as_slice(), &corners[..2]].concat();
            if let Some(paint) = rim {
                self.line(&around, paint);
            }
            self.draw(&Polygon::new(corners.as_slice(), fill));
            if style.variant > 0 {
                self.line(&around, outline);
            }
        }
    }

    /// An interval with a cap at each end. A lower end that is beyond the axis has an arrowhead instead.
    pub fn whisker(&self, low: Pixel, high: Pixel, is_cut: bool, colour: RGBColor) {
        let is_level = low.1 == high.1;
        let (dx, dy) = if is_level { (0, 4) } else { (3, 0) };
        let cap = |(x, y): Pixel| [(x - dx, y - dy), (x + dx, y + dy), (x, y)];
        let (x, y) = low;
        let arrowhead = if is_level {
            [(x + 5, y - dy), low, (x + 5, y + dy), low]
        } else {
            [(x - dx, y - 5), low, (x + dx, y - 5), low]
        };
        let start = if is_cut {
            arrowhead.to_vec()
        } else {
            cap(low).to_vec()
        };
        if low != high {
            self.line(
                &[start.as_slice(), &[high], &cap(high)].concat(),
                colour.stroke_width(1),
            );
        }
    }
}
