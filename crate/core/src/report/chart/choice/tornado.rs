//! The settings that move a metric most, each with a bar for each of its other values.

use plotters::style::text_anchor::HPos;
use plotters::style::{Color, RGBColor};

use super::frame;
use crate::experiment::choice::{Effect, Goal};
use crate::measure::{Metric, Unit};
use crate::report::chart::canvas::{self, FAINT, GRID, INK};
use crate::report::chart::evidence::signed_axis;
use crate::report::chart::frame::{FONT, MARGIN, between, fitted};
use crate::report::wording::numbers;

const WIDTH: i32 = 720;
/// Where the names end, and where the values do.
const NAMES: i32 = 230;
const VALUES: i32 = 370;
const BAR: i32 = 15;
const GAP: i32 = 9;
const MOST_SETTINGS: usize = 12;
const COLOUR: RGBColor = RGBColor(0x56, 0xb4, 0xe9);
const FOOTER: &str = "Each setting is changed alone, from the value in brackets. 95% intervals. A pale bar is within the noise.";

pub fn draw(protocol: &str, goal: &Goal, effects: &[Effect]) -> String {
    let shown = Vec::from_iter(
        effects
            .iter()
            .filter(|own| own.swing > 0.0)
            .take(MOST_SETTINGS),
    );
    let mut values = vec![0.0];
    for (_, change) in shown.iter().flat_map(|effect| &effect.changes) {
        values.extend(
            [change.mean, change.ci_low, change.ci_high]
                .iter()
                .flatten(),
        );
    }
    let axis = signed_axis(&values, goal.unit == Unit::Share);
    let x = |value| between(VALUES + 8, WIDTH - MARGIN, axis.place(value));
    let metric = Metric::title(&goal.metric);
    let title = format!("{protocol}: which settings move “{metric}” most?");
    let frame = frame(title, WIDTH, FOOTER);
    let height_of = |effect: &Effect| BAR * effect.changes.len().max(2) as i32 + GAP;
    let bottom = frame.top() + shown.iter().map(|effect| height_of(effect)).sum::<i32>();
    let height = bottom + 44 + frame.footer_height();
    let unit = match goal.unit {
        Unit::Share => "points",
        other => other.caption(),
    };

    canvas::svg((WIDTH, height), |canvas| {
        frame.draw(canvas, height);
        for (tick, label) in &axis.ticks {
            let colour = if *tick == 0.0 { INK } else { GRID };
            let ends = [(x(*tick), frame.top()), (x(*tick), bottom)];
            canvas.line(&ends, colour.stroke_width(1));
            canvas.text(
                label,
                (x(*tick), bottom + 11),
                FONT - 1,
                FAINT,
                HPos::Center,
            );
        }
        let under = ((VALUES + WIDTH) / 2, bottom + 30);
        canvas.text(&format!("Change ({unit})"), under, FONT, INK, HPos::Center);
        let mut top = frame.top();
        for effect in &shown {
            let words = |value| numbers::setting(effect.field, value);
            let name = fitted(effect.field.label, FONT - 1, NAMES - MARGIN);
            let now = fitted(
                &format!("({})", words(effect.value)),
                FONT - 2,
                NAMES - MARGIN,
            );
            canvas.text(&name, (NAMES, top + BAR / 2), FONT - 1, INK, HPos::Right);
            canvas.text(
                &now,
                (NAMES, top + 3 * BAR / 2),
                FONT - 2,
                FAINT,
                HPos::Right,
            );
            for (index, (value, change)) in effect.changes.iter().enumerate() {
                let y = top + BAR * index as i32 + BAR / 2;
                let value = fitted(&words(*value), FONT - 2, VALUES - NAMES - 4);
                canvas.text(&value, (VALUES, y), FONT - 2, INK, HPos::Right);
                let strength = if change.leaves_out_zero() { 1.0 } else { 0.3 };
                let colour = COLOUR.mix(strength);
                let end = x(change.mean.unwrap_or_default());
                let corners = [(end.min(x(0.0)), y - 6), (end.max(x(0.0)), y + 6)];
                canvas.rectangle(corners[0], corners[1], colour.filled());
                if let Some((low, high)) = change.ci_low.zip(change.ci_high) {
                    canvas.whisker((x(low), y), (x(high), y), false, INK);
                }
            }
            top += height_of(effect);
        }
    })
}
