//! Draws a sequence diagram, or just the part of it that is in view.

use serde::{Deserialize, Serialize};

use super::fitting::{TextBox, Widths};
use super::key::{KEY_ITEM, draw_mark, key, note_style, shade, stretch_shade};
use super::layout::{self, Layout, ROW};
use super::marks::{Arrow, Lane, Note, Stretch, awaited};
use super::spans::{NodeStatus, Span};
use super::{Panel, Replay};
use crate::model::Duration;
use crate::report::svg::{
    AMBER, BLUE, FAINT, GROUND, INK, LINE, PAPER, Point, RED, Svg, fitted, wrapped,
};
use crate::report::wording::events::deed;
use crate::report::wording::words;

const HEAD: f32 = 68.0;
const SMALLEST_FONT: i32 = 8;
/// A wait that is at least this long is named.
const LONG: Duration = Duration::seconds(3);
/// Of more arrows than this in one panel of a frame, only the latest are drawn. They are a blot by then, and a script's
/// flood of messages would stall the page.
const MOST_ARROWS: usize = 1000;
/// Tell transactions apart where there are several.
const COLOURS: [&str; 5] = [INK, BLUE, "#8a3ffc", "#007d79", "#9f1853"];

/// A window on the diagram, in its pixels.
#[derive(Clone, Copy, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct View {
    left: f32,
    top: f32,
    width: f32,
    height: f32,
}

/// What is in and near a view: the lanes' heads, the times, and the lanes.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Frame {
    head: String,
    ruler: String,
    body: String,
    /// Where the body's corner belongs.
    left: f32,
    top: f32,
    /// Of all the lanes together, and of the times to their left.
    width: f32,
    ruler_width: f32,
    /// Where each panel begins.
    panels: Vec<f32>,
}

struct DiagramWriter<'a> {
    svg: &'a mut Svg,
    panel: &'a Panel,
    number: usize,
    layout: &'a Layout,
    heights: &'a [f32],
    left: f32,
    widths: Widths,
    view: View,
    end: f32,
}

impl DiagramWriter<'_> {
    fn x(&self, lane: usize) -> f32 {
        self.left + self.widths.line_of(lane)
    }

    fn sees(&self, (left, top): Point, (right, bottom): Point) -> bool {
        let view = self.view;
        let reach = Widths::FIGURE.lane.max(self.widths.lane);
        right + reach >= view.left
            && left - reach <= view.left + view.width
            && bottom + ROW >= view.top
            && top - ROW <= view.top + view.height
    }

    fn title(&mut self) {
        let title = fitted(
            self.panel.recording.title(),
            13,
            self.widths.of_panel(self.panel),
        );
        let style = r#"font-size="13" font-weight="700""#;
        self.svg.text((self.left + 2.0, 14.0), &title, INK, style);
    }

    /// The lane's name over its roles, in three rows. What is cut off is in the tooltip.
    fn upright_name(&mut self, left: f32, lane: &Lane) {
        let room = (self.widths.lane - 8.0) * 0.94;
        // Bold letters are wider than the guess at a text's width.
        let bold_room = room * 0.87;
        // Letters shrink a little, if that keeps a word whole.
        let size_for = |text: &str, largest: i32, room: f32| {
            let is_whole = |size: &i32| {
                text.split(' ')
                    .all(|word| fitted(word, *size, room) == word)
            };
            (SMALLEST_FONT..=largest)
                .rev()
                .find(is_whole)
                .unwrap_or(SMALLEST_FONT)
        };
        let rows = |text: &str, size: i32, room: f32, most: usize| {
            let mut rows = wrapped(text, size, room);
            if rows.len() > most {
                let rest = rows.split_off(most - 1).join(" ");
                rows.push(fitted(&rest, size, room * 0.94));
            }
            rows
        };
        let name = self.panel.cast.heading(lane.node);
        let size = size_for(&name, self.widths.font() + 1, bold_room);
        let name = rows(&name, size, bold_room, 2);
        let bold = format!(r#"font-size="{size}" font-weight="700""#);
        let roles = lane.roles.join(", ");
        let size = size_for(&roles, 10, room);
        let roles = rows(&roles, size, room, 3 - name.len());
        let small = format!(r#"font-size="{size}""#);
        let name = name.iter().map(|row| (row, INK, &bold));
        let roles = roles.iter().map(|row| (row, FAINT, &small));
        for (row, (text, colour, style)) in name.chain(roles).enumerate() {
            self.svg
                .text((left + 4.0, 35.0 + 13.0 * row as f32), text, colour, style);
        }
    }

    /// The lane's name, from the bottom up.
    fn turned_name(&mut self, line: f32, lane: &Lane) {
        let room = HEAD - 23.0;
        let name = self.panel.cast.heading(lane.node);
        let most = (self.widths.lane / 13.0) as usize;
        let mut rows = Vec::from_iter(name.splitn(most, ' ').map(String::from));
        if fitted(&name, 10, room) == name {
            rows = vec![name];
        }
        for (row, text) in rows.iter().enumerate() {
            let x = line + 3.5 + 10.0 * (row as f32 - (rows.len() - 1) as f32 / 2.0);
            let y = HEAD - 3.0;
            let size = if fitted(text, 10, room) == *text {
                10
            } else {
                SMALLEST_FONT
            };
            let style = format!(r#"font-size="{size}" transform="rotate(-90 {x:.1} {y})""#);
            self.svg
                .text((x, y), &fitted(text, size, room), INK, &style);
        }
    }

    fn head(&mut self) {
        self.title();
        for (index, lane) in self.panel.marks.lanes.iter().enumerate() {
            let left = self.x(index) - self.widths.inset() + 1.0;
            if !self.sees((left, self.view.top), (left, self.view.top)) {
                continue;
            }
            self.svg.raw(format_args!(
                r#"<g data-panel="{}" data-node="{}">"#,
                self.number, lane.node
            ));
            self.svg.title(&format!(
                "{} ({}): {}",
                self.panel.cast.name(lane.node),
                lane.node,
                lane.roles.join(", ")
            ));
            self.svg.rectangle(
                (left, 20.0),
                (self.widths.lane - 3.0, HEAD - 21.0),
                GROUND,
                &format!(r#"rx="5" stroke="{LINE}""#),
            );
            if self.widths.has_upright_names() {
                self.upright_name(left, lane);
            } else {
                self.turned_name(self.x(index), lane);
            }
            self.svg.raw(format_args!("</g>"));
        }
    }

    /// The attributes that tell the page whose lane has been clicked.
    fn lane_hooks(&self, lane: usize) -> String {
        let node = self.panel.marks.lanes[lane].node;
        format!(r#"data-panel="{}" data-lane="{node}""#, self.number)
    }

    /// `style` has any further attributes.
    fn text(&mut self, place: &TextBox, y: f32, text: &str, colour: &str, style: &str) {
        let size = self.widths.font();
        let (x, anchor) = if place.is_leftward {
            (place.right, "end")
        } else {
            (place.left, "start")
        };
        self.svg.label(
            (self.left + x, y - 3.0),
            &fitted(text, size, place.right - place.left),
            colour,
            &format!(r#"font-size="{size}" text-anchor="{anchor}" {style}"#),
        );
    }

    fn span(&mut self, span: &Span) {
        let top = self.heights[span.from];
        let bottom = span.to.map_or(self.end, |to| self.heights[to]);
        if !self.sees((self.view.left, top), (self.view.left, bottom)) {
            return;
        }
        let lane = self.panel.marks.lane_of(span.node).unwrap_or_default();
        let x = self.x(lane);
        let top = top.max(self.view.top - ROW);
        let bottom = bottom.min(self.view.top + self.view.height + ROW);
        if !self.sees((x, top), (x, bottom)) {
            return;
        }
        let events = &self.panel.recording.events;
        let lasting = span.to.map(|to| {
            format!(
                " for {}",
                words::length(events[to].time - events[span.from].time)
            )
        });
        let half = if span.status.is_fault() {
            (self.widths.inset() - 3.0).min(17.0)
        } else {
            3.5
        };
        let height = (bottom - top).max(2.0);
        self.svg.raw(format_args!("<g {}>", self.lane_hooks(lane)));
        self.svg.title(&format!(
            "{}{}",
            span.status.name(),
            lasting.unwrap_or_default()
        ));
        self.svg.rectangle(
            (x - half, top),
            (2.0 * half, height),
            shade(span.status),
            "",
        );
        if span.status.is_fault() && height > 90.0 && half > 15.0 {
            let x = x - 7.0;
            let y = top + 8.0;
            self.svg.text(
                (x, y),
                span.status.name(),
                FAINT,
                &format!(
                    r#"font-size="10" text-anchor="end" transform="rotate(-90 {x:.1} {y:.1})""#
                ),
            );
        }
        self.svg.raw(format_args!("</g>"));
    }

    /// A thin bar to the left of the lane's line. Waiting stands further out than work, so that the two can overlap.
    fn stretch(&mut self, stretch: &Stretch) {
        const WIDTH: f32 = 3.5;
        let is_wait = awaited(stretch.on).is_some();
        let x = self.x(stretch.lane) - WIDTH * if is_wait { 3.0 } else { 2.0 } - 1.0;
        let bottom = self.heights[stretch.event];
        let top = self.layout.y_after(stretch.since).min(bottom - 2.0);
        if !self.sees((x, top), (x, bottom)) {
            return;
        }
        let top = top.max(self.view.top - ROW);
        let bottom = bottom.min(self.view.top + self.view.height + ROW);
        let length = words::length(self.panel.recording.events[stretch.event].time - stretch.since);
        self.svg
            .raw(format_args!("<g {}>", self.lane_hooks(stretch.lane)));
        self.svg
            .title(&format!("has {} for {length}", deed(stretch.on)));
        self.svg
            .rectangle((x, top), (WIDTH, bottom - top), stretch_shade(is_wait), "");
        self.svg.raw(format_args!("</g>"));
    }

    fn ends(&self, arrow: &Arrow) -> Option<(Point, Point)> {
        let from = (self.x(arrow.from), self.heights[arrow.sent]);
        let to = (
            self.x(arrow.to),
            arrow.landed.map_or(self.end, |landed| self.heights[landed]),
        );
        self.sees((from.0.min(to.0), from.1), (from.0.max(to.0), to.1))
            .then_some((from, to))
    }

    fn colour(&self, arrow: &Arrow) -> &'static str {
        match arrow.message.attempt.transaction {
            0 => FAINT,
            _ if self.panel.recording.selection.is_one() => INK,
            number => COLOURS[(number as usize - 1) % COLOURS.len()],
        }
    }

    fn arrow(&mut self, index: usize, arrow: &Arrow) {
        let Some((from, to)) = self.ends(arrow) else {
            return;
        };
        let short = |by: f32| {
            let share = 1.0 - by / (to.0 - from.0).abs();
            (
                from.0 + (to.0 - from.0) * share,
                from.1 + (to.1 - from.1) * share,
            )
        };
        self.svg.raw(format_args!(
            r#"<g data-panel="{}" data-message="{index}" data-y="{}"{}>"#,
            self.number,
            from.1,
            line_hook(arrow.line)
        ));
        self.svg.title(&self.panel.describe(arrow));
        if arrow.fate.is_some() {
            let end = short((self.widths.lane / 3.0).min(26.0));
            self.svg.line(from, end, RED, r#"stroke-dasharray="5 3""#);
            self.svg.cross(end);
        } else {
            self.svg.line(from, short(6.0), self.colour(arrow), "");
            self.svg.head(from, short(3.0), self.colour(arrow));
        }
        self.svg
            .line(from, to, PAPER, r#"stroke-width="12" stroke-opacity="0""#);
        self.svg.raw(format_args!("</g>"));
    }

    fn label(&mut self, index: usize, arrow: &Arrow) {
        let x = self.x(arrow.from);
        let y = self.heights[arrow.sent];
        if !self.sees((x, y), (x, y))
            || layout::follows(&self.panel.marks, &self.panel.recording, index)
        {
            return;
        }
        let hooks = format!(
            r#"data-panel="{}" data-message="{index}" data-y="{y}"{}"#,
            self.number,
            line_hook(arrow.line)
        );
        let text = arrow.label.clone() + &arrow.tally();
        let place = self.widths.over(self.panel, arrow);
        self.text(&place, y, &text, self.colour(arrow), &hooks);
    }

    fn note(&mut self, note: &Note) {
        let x = self.x(note.lane);
        let y = self.heights[note.event];
        if self.sees((x, y), (x, y)) {
            let (colour, style) = note_style(note.tone);
            let line = line_hook(self.panel.recording.events[note.event].line);
            let style = format!(
                r#"{style} {} data-y="{y}"{line}"#,
                self.lane_hooks(note.lane)
            );
            draw_mark(self.svg, (x, y), note.tone);
            self.text(
                &self.widths.beside(self.panel, note),
                y,
                &note.text,
                colour,
                &style,
            );
        }
    }

    fn body(&mut self, most_arrows: usize) {
        let marks = &self.panel.marks;
        let top = self.view.top;
        let bottom = self.end.min(self.view.top + self.view.height);
        for span in marks.spans.iter().filter(|span| span.status.is_fault()) {
            self.span(span);
        }
        for lane in 0..marks.lanes.len() {
            let x = self.x(lane);
            if self.sees((x, top), (x, top)) {
                self.svg.line((x, top), (x, bottom), LINE, "");
                let hooks = self.lane_hooks(lane);
                let wide = format!(r#"stroke-width="28" stroke-opacity="0" {hooks}"#);
                self.svg.line((x, top), (x, bottom), PAPER, &wide);
            }
        }
        for status in [NodeStatus::Locked, NodeStatus::Blocked] {
            for span in marks.spans.iter().filter(|span| span.status == status) {
                self.span(span);
            }
        }
        for stretch in &marks.stretches {
            self.stretch(stretch);
        }
        let arrows = marks.arrows.iter().enumerate();
        let seen = Vec::from_iter(arrows.filter(|(_, arrow)| self.ends(arrow).is_some()));
        for &(index, arrow) in &seen[seen.len().saturating_sub(most_arrows)..] {
            self.arrow(index, arrow);
        }
        for (index, arrow) in marks.arrows.iter().enumerate() {
            self.label(index, arrow);
        }
        for note in &marks.notes {
            self.note(note);
        }
    }
}

/// The attribute that leads from a mark to its line of a script.
fn line_hook(line: Option<u32>) -> String {
    line.map_or_else(String::new, |line| format!(r#" data-line="{line}""#))
}

/// Where each panel begins.
fn panel_edges(replay: &Replay) -> Vec<f32> {
    let widths = replay.widths;
    let mut edges = vec![0.0];
    for panel in &replay.panels[..replay.panels.len() - 1] {
        edges.push(edges[edges.len() - 1] + widths.of_panel(panel) + widths.between_panels);
    }
    edges
}

/// Draws the heads, the ruler and the body.
fn draw(replay: &Replay, view: View, most_arrows: usize) -> [Svg; 3] {
    let [mut head, mut ruler, mut body] = <[Svg; 3]>::default();
    let widths = replay.widths;
    let (ruler_end, unit) = if widths.ruler < Widths::FIGURE.ruler {
        (widths.ruler - 2.0, "")
    } else {
        (widths.ruler - 6.0, " s")
    };
    let instants = &replay.layout.instants;
    let mut labelled = f32::MIN;
    let first = instants.partition_point(|instant| instant.bottom < view.top - ROW);
    for (index, instant) in instants
        .iter()
        .enumerate()
        .skip(first)
        .take_while(|(_, own)| own.top < view.top + view.height + 4.0 * ROW)
    {
        if let Some(last) = instants[..index]
            .last()
            .filter(|last| instant.time - last.time >= LONG)
        {
            let y = (last.bottom + instant.top) / 2.0;
            body.line(
                (view.left, y),
                (view.left + view.width, y),
                LINE,
                r#"stroke-dasharray="2 6""#,
            );
            ruler.text(
                (ruler_end, y + 4.0),
                &format!("+{}", words::length(instant.time - last.time)),
                AMBER,
                r#"text-anchor="end" font-size="10" font-weight="700""#,
            );
        }
        if instant.top - labelled >= 13.0 {
            let y = instant.top + (instant.bottom - instant.top).min(8.0) + 4.0;
            ruler.text(
                (ruler_end, y),
                &format!("{:.3}{unit}", instant.time.as_seconds()),
                FAINT,
                r#"text-anchor="end" font-size="10""#,
            );
            labelled = y - 4.0;
        }
    }
    for (number, left) in panel_edges(replay).into_iter().enumerate() {
        if number > 0 {
            let x = left - widths.between_panels / 2.0;
            body.line((x, view.top), (x, view.top + view.height), FAINT, "");
        }
        let mut writer = DiagramWriter {
            svg: &mut head,
            panel: &replay.panels[number],
            number,
            layout: &replay.layout,
            heights: &replay.layout.heights[number],
            left,
            widths,
            view,
            end: replay.layout.height,
        };
        writer.head();
        writer.svg = &mut body;
        writer.body(most_arrows);
    }
    [head, ruler, body]
}

pub fn frame_of(replay: &Replay, view: View) -> Frame {
    const AROUND: f32 = 300.0;
    let whole = replay.widths.of_all(&replay.panels);
    let left = (view.left - AROUND).max(0.0).floor();
    let top = (view.top - AROUND).max(0.0).floor();
    let width = (view.width + 2.0 * AROUND)
        .min(whole - left)
        .max(0.0)
        .ceil();
    let height = (view.height + 2.0 * AROUND)
        .min(replay.layout.height - top)
        .max(0.0)
        .ceil();
    let drawn = View {
        left,
        top,
        width,
        height,
    };
    let [head, ruler, body] = draw(replay, drawn, MOST_ARROWS);
    Frame {
        head: head.finish((left, 0.0), (width, HEAD)),
        ruler: ruler.finish((0.0, top), (replay.widths.ruler, height)),
        body: body.finish((left, top), (width, height)),
        left,
        top,
        width: whole,
        ruler_width: replay.widths.ruler,
        panels: panel_edges(replay),
    }
}

/// The whole diagram as a figure, under its story and over its key.
pub(super) fn figure(replay: &Replay) -> String {
    let height = replay.layout.height;
    let width = replay.widths.of_all(&replay.panels) + replay.widths.between_panels;
    let all = View {
        left: 0.0,
        top: 0.0,
        width,
        height,
    };
    let [head, ruler, body] = draw(replay, all, usize::MAX);
    let ruler_width = replay.widths.ruler;
    let mut page = Svg::default();
    let mut y = 24.0;
    let width = (ruler_width + width).max(560.0);
    page.text(
        (12.0, y),
        &fitted(&replay.heading(), 14, width - 24.0),
        INK,
        r#"font-size="14" font-weight="700""#,
    );
    for panel in &replay.panels {
        let story = [(
            format!("{}. {}", panel.recording.title(), panel.story.text),
            INK,
        )];
        for (text, colour) in story
            .into_iter()
            .chain(panel.story.findings.iter().map(|text| (text.clone(), RED)))
        {
            for line in wrapped(&text, 12, width - 24.0) {
                y += 17.0;
                page.text((12.0, y), &line, colour, r#"font-size="12""#);
            }
        }
    }
    y += 12.0;
    page.place((ruler_width, y), &head);
    page.place((0.0, y + HEAD), &ruler);
    page.place((ruler_width, y + HEAD), &body);
    let columns = ((width - 24.0) / KEY_ITEM.0) as usize;
    let mut bottom = y + HEAD + height;
    for row in key(&replay.panels).chunks(columns) {
        for (column, item) in (0..).zip(row) {
            page.place((12.0 + column as f32 * KEY_ITEM.0, bottom), item);
        }
        bottom += KEY_ITEM.1;
    }
    let mut whole = Svg::default();
    let size = (width, bottom + 8.0);
    whole.rectangle((0.0, 0.0), size, PAPER, "");
    whole.place((0.0, 0.0), &page);
    whole.finish((0.0, 0.0), size)
}
