//! The quantity that tests a claim, at every point, on the ground that the claim's bound allows it.

use plotters::style::text_anchor::HPos;
use plotters::style::{Color, RGBColor};

use super::axis::Axis;
use super::canvas::{self, Canvas, FAINT, INK, Pixel};
use super::frame::{FONT, Frame, Legend, MARGIN, between};
use super::grid::Grid;
use super::style::{self, Style};
use crate::experiment::{Check, Plan, Reading, Ruling, Scale};
use crate::measure::Unit;
use crate::report::wording::numbers;

const WIDTH: i32 = 420;
const ALLOWED: RGBColor = RGBColor(0x00, 0x9e, 0x73);
const FAILED: RGBColor = RGBColor(0xcc, 0x33, 0x11);

/// An axis that holds every interval, and the bound with some room on both its sides.
fn measure_axis(check: &Check) -> Axis {
    let (least, most) = check.bound.ends();
    let mut values = vec![least, most];
    for Reading { estimate, .. } in &check.readings {
        values.extend(
            [estimate.mean, estimate.ci_low, estimate.ci_high]
                .iter()
                .flatten(),
        );
    }
    values.retain(|value| value.is_finite());
    signed_axis(&values, check.scale.is_share())
}

/// An axis with some room around these values, which may be negative. Shares are given in per cent.
pub(super) fn signed_axis(values: &[f64], is_share: bool) -> Axis {
    let low = values.iter().copied().fold(f64::INFINITY, f64::min);
    let high = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let room = if low < high { (high - low) / 8.0 } else { 0.1 };
    let mut axis = Axis::between(low - room, high + room);
    let factor = if is_share { 100.0 } else { 1.0 };
    for (tick, label) in &mut axis.ticks {
        let sign = if *tick < 0.0 { "−" } else { "" };
        *label = format!("{sign}{}", numbers::tidy(tick.abs() * factor));
    }
    axis
}

fn caption(scale: Scale) -> &'static str {
    match scale {
        Scale::Ratio => "ratio",
        Scale::Amount(Unit::Share) => "%",
        Scale::Difference(Unit::Share) => "points",
        Scale::Amount(unit) | Scale::Difference(unit) => unit.caption(),
    }
}

/// Shades what lies between two values. `corners` gives the ends of the line at one value.
pub(super) fn draw_allowed(
    canvas: &Canvas,
    (least, most): (f64, f64),
    corners: impl Fn(f64) -> [Pixel; 2],
) {
    let [from, _] = corners(least);
    let [_, to] = corners(most);
    let top_left = (from.0.min(to.0), from.1.min(to.1));
    let bottom_right = (from.0.max(to.0), from.1.max(to.1));
    canvas.rectangle(top_left, bottom_right, ALLOWED.mix(0.15).filled());
    for end in [least, most] {
        if end.is_finite() {
            canvas.line(&corners(end), ALLOWED.stroke_width(2));
        }
    }
}

/// A mean with its interval, or a cross if it is outside the bound. `at` gives the place of a value.
fn draw_reading(canvas: &Canvas, reading: &Reading, style: Style, at: impl Fn(f64) -> Pixel) {
    let estimate = reading.estimate;
    if let Some((low, high)) = estimate.ci_low.zip(estimate.ci_high) {
        canvas.whisker(at(low), at(high), false, style.colour);
    }
    match estimate.mean {
        Some(mean) if reading.ruling == Ruling::Fails => canvas.cross(at(mean), FAILED),
        Some(mean) => canvas.marker(at(mean), style, 0),
        None => {}
    }
}

/// One reading, along a horizontal axis.
fn strip(check: &Check, style: Style) -> String {
    const BASE: i32 = 34;
    let axis = measure_axis(check);
    let x = |value| between(MARGIN, WIDTH - MARGIN, axis.place(value));
    canvas::svg((WIDTH, BASE + 40), |canvas| {
        draw_allowed(canvas, check.bound.ends(), |value| {
            [(x(value), 6), (x(value), BASE)]
        });
        canvas.line(
            &[(MARGIN, BASE), (WIDTH - MARGIN, BASE)],
            FAINT.stroke_width(1),
        );
        for (tick, label) in &axis.ticks {
            canvas.line(
                &[(x(*tick), BASE), (x(*tick), BASE + 4)],
                FAINT.stroke_width(1),
            );
            canvas.text(label, (x(*tick), BASE + 14), FONT - 1, FAINT, HPos::Center);
        }
        let under = (WIDTH / 2, BASE + 30);
        canvas.text(caption(check.scale), under, FONT - 1, INK, HPos::Center);
        draw_reading(canvas, &check.readings[0], style, |value| (x(value), 20));
    })
}

/// The place of a name in a list, to which it is added if it is new.
fn place_in(names: &mut Vec<String>, name: String) -> usize {
    if !names.contains(&name) {
        names.push(name.clone());
    }
    names
        .iter()
        .position(|own| *own == name)
        .unwrap_or_default()
}

/// The first swept key in which the readings differ runs along the bottom, and the others make the lines.
pub fn evidence(plan: &Plan, check: &Check) -> String {
    let sweep = &plan.experiment.sweep;
    let words = |reading: &Reading, key: usize| {
        let point = &plan.points[reading.points[0].unwrap_or_default()];
        numbers::setting(sweep[key].field, point[key])
    };
    let differs = |key: &usize| {
        let first = words(&check.readings[0], *key);
        check.readings.iter().any(|own| words(own, *key) != first)
    };
    let keys = Vec::from_iter((0..sweep.len()).filter(differs));
    // These lines are no protocols, so they leave out the first style, which is a protocol's.
    let styles = |count: usize| style::styles(&plan.experiment, &vec![0; count + 1]).split_off(1);
    let plain = Style {
        colour: INK,
        variant: 0,
        dash: 0,
        ..styles(1)[0]
    };
    let Some((&along, others)) = keys.split_first() else {
        return strip(check, plain);
    };

    let mut ticks = Vec::new();
    let mut names = Vec::new();
    let mut lines = Vec::<Vec<(f64, &Reading)>>::new();
    for reading in &check.readings {
        let named = |key: &usize| format!("{} {}", sweep[*key].field.label, words(reading, *key));
        let line = place_in(
            &mut names,
            Vec::from_iter(others.iter().map(named)).join(", "),
        );
        lines.resize_with(names.len(), Vec::new);
        lines[line].push((place_in(&mut ticks, words(reading, along)) as f64, reading));
    }
    let styles = if others.is_empty() {
        names.clear();
        vec![plain]
    } else {
        styles(names.len())
    };

    let frame = Frame {
        width: WIDTH,
        title: String::new(),
        scale: String::new(),
        notes: Vec::new(),
        measure: Some(caption(check.scale).into()),
        footer: "95% intervals. The claim needs the green. A cross is settled outside it.".into(),
        key: None,
        unfinished: false,
        is_bare: false,
    };
    let across = Axis::categories(ticks);
    let measure = measure_axis(check);
    let label = sweep[along].field.label;
    let grid = Grid::new(&frame, &[String::new()], 1, (&across, &measure), label, 0);
    let grid = grid.with_height(130);
    let legend = Legend::new(&frame, names.iter().map(String::as_str), 34, grid.end);
    let panel = grid.panels[0];
    canvas::svg((WIDTH, legend.figure_height), |canvas| {
        frame.draw(canvas, legend.figure_height);
        grid.draw(canvas);
        draw_allowed(canvas, check.bound.ends(), |value| {
            [across.low, across.high].map(|end| (panel.x(end), panel.y(value)))
        });
        legend.draw(canvas, |index, (x, y)| {
            canvas.curve(&[(x, y), (x + 27, y)], styles[index]);
            canvas.marker((x + 13, y), styles[index], 0);
        });
        for (index, (line, style)) in lines.iter().zip(&styles).enumerate() {
            // Each line stands a little aside, so that the intervals do not hide each other.
            let aside = 2 * (2 * index as i32 + 1 - lines.len() as i32);
            let at = |step: f64, value: f64| (panel.x(step) + aside, panel.y(value));
            let means = line
                .iter()
                .filter_map(|(step, reading)| Some(at(*step, reading.estimate.mean?)));
            if sweep[along]
                .values
                .iter()
                .any(|own| own.magnitude().is_some())
            {
                canvas.curve(&Vec::from_iter(means), *style);
            }
            for (step, reading) in line {
                draw_reading(canvas, reading, *style, |value| at(*step, value));
            }
        }
    })
}
