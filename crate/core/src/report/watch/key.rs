//! How spans and notes look, and the key that says what they mean.

use super::marks::Tone;
use super::spans::NodeStatus;
use crate::report::svg::{AMBER, BLUE, FAINT, GREEN, INK, PAPER, Point, RED, Svg};

/// The size of an item of the key.
pub const KEY_ITEM: Point = (98.0, 19.0);

pub fn shade(status: NodeStatus) -> &'static str {
    match status {
        NodeStatus::Offline | NodeStatus::Away => "#d9dde3",
        NodeStatus::Apart => "#e3d5f7",
        NodeStatus::Crashed | NodeStatus::Lost => "#f8cfca",
        NodeStatus::Locked => "#8fbce3",
        NodeStatus::Blocked => "#e69f00",
    }
}

pub fn draw_note(svg: &mut Svg, (x, y): Point, tone: Tone, text: &str) {
    let (colour, style) = match tone {
        Tone::Plain => (INK, ""),
        Tone::State => (BLUE, r#"font-style="italic""#),
        Tone::Force => (FAINT, ""),
        Tone::Timer => (AMBER, ""),
        Tone::Commit => (GREEN, r#"font-weight="700""#),
        Tone::Abort | Tone::Fault => (RED, r#"font-weight="700""#),
    };
    match tone {
        Tone::Force => svg.rectangle((x - 3.5, y - 10.5), (7.0, 7.0), INK, ""),
        Tone::Timer => svg.circle((x, y - 7.0), 4.0, PAPER, AMBER),
        Tone::Commit | Tone::Abort => svg.circle((x, y - 7.0), 4.0, colour, PAPER),
        _ => {}
    }
    svg.label((x + 7.0, y - 3.0), text, colour, style);
}

pub fn key() -> Vec<Svg> {
    let item = |draw: &dyn Fn(&mut Svg)| {
        let mut svg = Svg::default();
        draw(&mut svg);
        svg
    };
    let spans = [
        NodeStatus::Locked,
        NodeStatus::Blocked,
        NodeStatus::Offline,
        NodeStatus::Apart,
        NodeStatus::Crashed,
    ]
    .map(|status| {
        item(&|svg| {
            svg.rectangle((3.0, 3.0), (10.0, 13.0), shade(status), "");
            svg.text((17.0, 14.0), status.name(), INK, "");
        })
    });
    let lost = item(&|svg| {
        svg.cross((8.0, 10.0));
        svg.text((17.0, 14.0), "message lost", INK, "");
    });
    let notes = [
        (Tone::Force, "forced write"),
        (Tone::Timer, "timer rings"),
        (Tone::State, "new state"),
    ];
    spans
        .into_iter()
        .chain([lost])
        .chain(notes.map(|(tone, text)| item(&|svg| draw_note(svg, (8.0, 17.0), tone, text))))
        .collect()
}
