//! Draws a sequence diagram, or just the part of it that is in view.

use serde::{Deserialize, Serialize};

use super::key::{KEY_ITEM, draw_note, key, shade};
use super::layout::{self, NARROWEST_LANE, ROW};
use super::marks::{Arrow, Note};
use super::spans::{NodeStatus, Span};
use super::{Panel, Replay};
use crate::model::Duration;
use crate::report::svg::{
    AMBER, BLUE, FAINT, FONT, GROUND, INK, LINE, PAPER, Point, RED, Svg, fitted, wrapped,
};
use crate::report::wording::words;

const RULER: f32 = 68.0;
const HEAD: f32 = 68.0;
/// From a lane's left edge to its line.
const INSET: f32 = 20.0;
const BETWEEN_PANELS: f32 = 18.0;
const WIDEST_LANE: f32 = 190.0;
/// A wait that is at least this long is named.
const LONG: Duration = Duration::seconds(3);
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
    /// Of all the lanes together.
    width: f32,
}

struct DiagramWriter<'a> {
    svg: &'a mut Svg,
    panel: &'a Panel,
    number: usize,
    heights: &'a [f32],
    left: f32,
    lane: f32,
    view: View,
    end: f32,
}

impl DiagramWriter<'_> {
    fn x(&self, lane: usize) -> f32 {
        self.left + INSET + lane as f32 * self.lane
    }

    fn sees(&self, (left, top): Point, (right, bottom): Point) -> bool {
        let view = self.view;
        right + self.lane >= view.left
            && left - self.lane <= view.left + view.width
            && bottom + ROW >= view.top
            && top - ROW <= view.top + view.height
    }

    fn head(&mut self) {
        let title = self.panel.recording.title();
        let width = self.panel.marks.lanes.len() as f32 * self.lane;
        self.svg.text(
            (self.left + 2.0, 14.0),
            &fitted(title, 13, width),
            BLUE,
            r#"font-size="13" font-weight="700""#,
        );
        for (index, lane) in self.panel.marks.lanes.iter().enumerate() {
            let left = self.x(index) - INSET + 2.0;
            if self.sees((left, self.view.top), (left, self.view.top)) {
                self.svg.raw(format_args!(
                    r#"<g data-panel="{}" data-node="{}">"#,
                    self.number, lane.node
                ));
                self.svg.title(&format!(
                    "{} ({}): {}",
                    words::node(lane.node),
                    lane.node,
                    lane.roles.join(", ")
                ));
                self.svg.rectangle(
                    (left, 20.0),
                    (self.lane - 6.0, HEAD - 21.0),
                    GROUND,
                    &format!(r#"rx="5" stroke="{LINE}""#),
                );
                self.svg.text(
                    (left + 6.0, 34.0),
                    &words::node(lane.node),
                    INK,
                    r#"font-size="12" font-weight="700""#,
                );
                let room = self.lane - 10.0;
                let mut rows = wrapped(&lane.roles.join(", "), 10, room);
                // A head has two rows. Its tooltip names all the roles.
                if rows.len() > 2 {
                    let rest = rows.split_off(1).join(" ");
                    rows.push(fitted(&rest, 10, room));
                }
                for (row, roles) in rows.iter().enumerate() {
                    self.svg.text(
                        (left + 6.0, 48.0 + 12.0 * row as f32),
                        roles,
                        FAINT,
                        r#"font-size="10""#,
                    );
                }
                self.svg.raw(format_args!("</g>"));
            }
        }
    }

    fn span(&mut self, span: &Span) {
        let top = self.heights[span.from];
        let bottom = span.to.map_or(self.end, |to| self.heights[to]);
        if !self.sees((self.view.left, top), (self.view.left, bottom)) {
            return;
        }
        let x = self.x(self.panel.marks.lane_of(span.node).unwrap_or_default());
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
            INSET - 3.0
        } else {
            3.5
        };
        let height = (bottom - top).max(2.0);
        self.svg.raw(format_args!("<g>"));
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
        if span.status.is_fault() && height > 90.0 {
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
            r#"<g data-panel="{}" data-message="{index}" data-y="{}">"#,
            self.number, from.1
        ));
        self.svg.title(&self.panel.describe(arrow));
        if arrow.fate.is_some() {
            self.svg
                .line(from, short(26.0), RED, r#"stroke-dasharray="5 3""#);
            self.svg.cross(short(26.0));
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
        let text = fitted(
            &arrow.label,
            FONT,
            layout::gutters_over(&self.panel.marks, arrow).room(self.lane),
        ) + &arrow.tally();
        let (x, anchor) = if arrow.to < arrow.from {
            (x - 7.0, "end")
        } else {
            (x + 7.0, "start")
        };
        let hooks = format!(
            r#"text-anchor="{anchor}" data-panel="{}" data-message="{index}" data-y="{y}""#,
            self.number
        );
        self.svg
            .label((x, y - 3.0), &text, self.colour(arrow), &hooks);
    }

    fn note(&mut self, note: &Note) {
        let x = self.x(note.lane);
        let y = self.heights[note.event];
        if self.sees((x, y), (x, y)) {
            let room = layout::gutters_beside(&self.panel.marks, note).room(self.lane);
            draw_note(self.svg, (x, y), note.tone, &fitted(&note.text, FONT, room));
        }
    }

    fn body(&mut self) {
        let marks = &self.panel.marks;
        let top = self.view.top;
        let bottom = self.end.min(self.view.top + self.view.height);
        for span in marks.spans.iter().filter(|span| span.status.is_fault()) {
            self.span(span);
        }
        for x in Vec::from_iter((0..marks.lanes.len()).map(|lane| self.x(lane))) {
            if self.sees((x, top), (x, top)) {
                self.svg.line((x, top), (x, bottom), LINE, "");
            }
        }
        for status in [NodeStatus::Locked, NodeStatus::Blocked] {
            for span in marks.spans.iter().filter(|span| span.status == status) {
                self.span(span);
            }
        }
        for (index, arrow) in marks.arrows.iter().enumerate() {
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

pub(super) fn lanes_of(replay: &Replay) -> f32 {
    replay
        .panels
        .iter()
        .map(|panel| panel.marks.lanes.len())
        .sum::<usize>()
        .max(1) as f32
}

/// Draws the heads, the ruler and the body, with lanes of this width. It also returns the width of them all.
fn draw(replay: &Replay, view: View, lane: f32) -> ([Svg; 3], f32) {
    let [mut head, mut ruler, mut body] = <[Svg; 3]>::default();
    let mut left = 0.0;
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
                (RULER - 6.0, y + 4.0),
                &format!("+{}", words::length(instant.time - last.time)),
                AMBER,
                r#"text-anchor="end" font-weight="700""#,
            );
        }
        if instant.top - labelled >= 13.0 {
            let y = instant.top + (instant.bottom - instant.top).min(8.0) + 4.0;
            ruler.text(
                (RULER - 6.0, y),
                &format!("{:.3} s", instant.time.as_seconds()),
                FAINT,
                r#"text-anchor="end" font-size="10""#,
            );
            labelled = y - 4.0;
        }
    }
    for (number, (panel, heights)) in replay.panels.iter().zip(&replay.layout.heights).enumerate() {
        if number > 0 {
            body.line(
                (left - 9.0, view.top),
                (left - 9.0, view.top + view.height),
                FAINT,
                "",
            );
        }
        let end = replay.layout.height;
        DiagramWriter {
            svg: &mut head,
            panel,
            number,
            heights,
            left,
            lane,
            view,
            end,
        }
        .head();
        DiagramWriter {
            svg: &mut body,
            panel,
            number,
            heights,
            left,
            lane,
            view,
            end,
        }
        .body();
        left += panel.marks.lanes.len() as f32 * lane + INSET + BETWEEN_PANELS;
    }
    ([head, ruler, body], left - BETWEEN_PANELS)
}

pub fn frame_of(replay: &Replay, view: View) -> Frame {
    const AROUND: f32 = 300.0;
    let spare = replay.panels.len() as f32 * (INSET + BETWEEN_PANELS) - BETWEEN_PANELS;
    let lane = ((view.width - spare) / lanes_of(replay))
        .clamp(NARROWEST_LANE, WIDEST_LANE)
        .floor();
    let left = (view.left - AROUND).max(0.0).floor();
    let top = (view.top - AROUND).max(0.0).floor();
    let width = (view.width + 2.0 * AROUND)
        .min(lanes_of(replay) * lane + spare - left)
        .max(0.0)
        .ceil();
    let height = (view.height + 2.0 * AROUND)
        .min(replay.layout.height - top)
        .max(0.0)
        .ceil();
    let ([head, ruler, body], whole) = draw(
        replay,
        View {
            left,
            top,
            width,
            height,
        },
        lane,
    );
    Frame {
        head: head.finish((left, 0.0), (width, HEAD)),
        ruler: ruler.finish((0.0, top), (RULER, height)),
        body: body.finish((left, top), (width, height)),
        left,
        top,
        width: whole,
    }
}

/// The whole diagram as a figure, under its story and over its key.
pub(super) fn figure(replay: &Replay) -> String {
    let lane = 150.0;
    let height = replay.layout.height;
    let width = lanes_of(replay) * lane + replay.panels.len() as f32 * (INSET + BETWEEN_PANELS);
    let ([head, ruler, body], _) = draw(
        replay,
        View {
            left: 0.0,
            top: 0.0,
            width,
            height,
        },
        lane,
    );
    let mut page = Svg::default();
    let mut y = 24.0;
    let width = (RULER + width).max(560.0);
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
    page.place((RULER, y), &head);
    page.place((0.0, y + HEAD), &ruler);
    page.place((RULER, y + HEAD), &body);
    let columns = ((width - 24.0) / KEY_ITEM.0) as usize;
    let mut bottom = y + HEAD + height;
    for row in key().chunks(columns) {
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
