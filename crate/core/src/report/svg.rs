//! Writes SVG. All text is escaped on its way in.

use std::fmt::{Arguments, Write};

use crate::model::one_line;

pub const INK: &str = "#1c2430";
pub const FAINT: &str = "#5a6472";
pub const LINE: &str = "#b9c0ca";
pub const GROUND: &str = "#f4f6f8";
pub const PAPER: &str = "#ffffff";
pub const BLUE: &str = "#0b5fa5";
pub const GREEN: &str = "#0a6b47";
pub const AMBER: &str = "#7a4b00";
pub const RED: &str = "#a8261b";
pub const FONT: i32 = 11;

pub type Point = (f32, f32);

#[derive(Default)]
pub struct Svg(String);

fn escaped(text: &str) -> String {
    one_line(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
}

/// The text, cut to about this width.
pub fn fitted(text: &str, size: i32, width: f32) -> String {
    let fits = |text: &str| text_width(text, size) as f32 * 0.92 <= width;
    let cuts = text
        .char_indices()
        .rev()
        .map(|(end, _)| format!("{}…", &text[..end]));
    [text.to_owned()]
        .into_iter()
        .chain(cuts)
        .find(|text| fits(text))
        .unwrap_or_default()
}

/// A word in pieces of about this width. Chinese and Japanese have no spaces to break at.
fn broken(word: &str, size: i32, width: f32) -> Vec<String> {
    let mut pieces = Vec::<String>::new();
    for letter in word.chars() {
        match pieces.last_mut() {
            Some(piece) if text_width(&format!("{piece}{letter}"), size) as f32 * 0.92 <= width => {
                piece.push(letter)
            }
            _ => pieces.push(letter.into()),
        }
    }
    pieces
}

/// The text in lines of about this width.
pub fn wrapped(text: &str, size: i32, width: f32) -> Vec<String> {
    let mut lines = Vec::<String>::new();
    for word in text.split_whitespace() {
        match lines
            .last_mut()
            .filter(|line| (text_width(line, size) + text_width(word, size)) as f32 <= width)
        {
            Some(line) => *line += &format!(" {word}"),
            None => lines.extend(broken(word, size, width)),
        }
    }
    lines
}

impl Svg {
    /// Markup of our own making.
    pub fn raw(&mut self, markup: Arguments) {
        self.0.write_fmt(markup).unwrap_or_default();
    }

    pub fn rectangle(&mut self, (x, y): Point, (width, height): Point, fill: &str, more: &str) {
        self.raw(format_args!(
            r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" fill="{fill}" {more}/>"#
        ));
    }

    pub fn line(&mut self, (x1, y1): Point, (x2, y2): Point, colour: &str, more: &str) {
        self.raw(format_args!(
            r#"<path d="M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}" stroke="{colour}" {more}/>"#
        ));
    }

    pub fn circle(&mut self, (x, y): Point, radius: f32, fill: &str, stroke: &str) {
        self.raw(format_args!(
            r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}" fill="{fill}" stroke="{stroke}"/>"#
        ));
    }

    pub fn text(&mut self, (x, y): Point, text: &str, colour: &str, more: &str) {
        self.raw(format_args!(
            r#"<text x="{x:.1}" y="{y:.1}" fill="{colour}" {more}>{}</text>"#,
            escaped(text)
        ));
    }

    /// Text that stays legible where lines cross it.
    pub fn label(&mut self, at: Point, text: &str, colour: &str, more: &str) {
        self.text(
            at,
            text,
            colour,
            &format!(r#"stroke="{PAPER}" stroke-width="3" stroke-linejoin="round" paint-order="stroke" {more}"#),
        );
    }

    /// A tooltip for the group that is open.
    pub fn title(&mut self, text: &str) {
        self.raw(format_args!("<title>{}</title>", escaped(text)));
    }

    /// The head of an arrow that comes from `from`.
    pub fn head(&mut self, from: Point, (x, y): Point, colour: &str) {
        let length = libm::hypotf(x - from.0, y - from.1).max(0.1);
        let a = (x - from.0) / length;
        let b = (y - from.1) / length;
        let [left, right] =
            [3.0, -3.0].map(|side| (x - 8.0 * a - side * b, y - 8.0 * b + side * a));
        self.raw(format_args!(
            r#"<path d="M{x:.1} {y:.1}L{:.1} {:.1}L{:.1} {:.1}z" fill="{colour}"/>"#,
            left.0, left.1, right.0, right.1
        ));
    }

    pub fn cross(&mut self, (x, y): Point) {
        self.raw(format_args!(
            r#"<path d="M{:.1} {:.1}l9 9m0 -9l-9 9" stroke="{RED}" stroke-width="2"/>"#,
            x - 4.5,
            y - 4.5
        ));
    }

    /// Adds another drawing, moved by so much.
    pub fn place(&mut self, (x, y): Point, part: &Self) {
        self.raw(format_args!(
            r#"<g transform="translate({x} {y})">{}</g>"#,
            part.0
        ));
    }

    /// The document that shows this part of the drawing.
    pub fn finish(&self, (x, y): Point, (width, height): Point) -> String {
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="{x} {y} {width} {height}" font-family="system-ui, Helvetica, Arial, sans-serif" font-size="{FONT}">{}</svg>"#,
            self.0
        )
    }
}

/// About how wide a text is, erring on the wide side.
pub fn text_width(text: &str, size: i32) -> i32 {
    let tenths = |c: char| match c {
        ' ' | ',' | '.' | '-' | 'i' | 'l' | 't' | 'f' | 'r' | 'j' => 4,
        'A'..='Z' | 'm' | 'w' => 7,
        '\u{2e80}'.. => 11,
        _ => 6,
    };
    text.chars().map(tenths).sum::<i32>() * size / 10
}
