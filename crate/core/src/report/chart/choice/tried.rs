//! Every candidate of a search as a dot, and each protocol's best as its marker.

use plotters::style::Color;

use super::{frame, styles};
use crate::experiment::Inquiry;
use crate::experiment::choice::{Candidate, Condition, Tuning, Varied};
use crate::measure::{Metric, Unit};
use crate::model::Form;
use crate::model::setting::Field;
use crate::report::chart::axis::Axis;
use crate::report::chart::canvas;
use crate::report::chart::evidence::{draw_allowed, signed_axis};
use crate::report::chart::frame::Legend;
use crate::report::chart::grid::Grid;
use crate::report::chart::{DECADES, extremes, percent_axis};

const WIDTH: i32 = 720;
const FOOTER: &str = "Each large marker is a protocol's best settings, with 95% intervals. Dots are other settings that met \
    every condition, and crosses those that did not.";

/// What runs along the bottom.
enum Along<'a> {
    Setting(&'static Field),
    Condition(&'a Condition),
    Protocol,
}

impl<'a> Along<'a> {
    /// One protocol is drawn against its first setting. Several are drawn against what limits them.
    fn of(inquiry: &'a Inquiry, tunings: &[Tuning]) -> Self {
        let limit = inquiry.goal.conditions.iter().find(|own| own.limit > 0.0);
        let range = inquiry.varied.iter().find(|own| own.is_range());
        match (range, limit) {
            (Some(range), _) if tunings.len() == 1 => Self::Setting(range.field),
            (_, Some(limit)) => Self::Condition(limit),
            _ => Self::Protocol,
        }
    }

    fn place(&self, tuning: usize, candidate: &Candidate) -> Option<f64> {
        match self {
            Self::Setting(field) => {
                let (_, value) = candidate.settings.iter().find(|own| own.0 == *field)?;
                value.magnitude()
            }
            Self::Condition(condition) => candidate.estimate(&condition.metric).mean,
            Self::Protocol => Some(tuning as f64),
        }
    }
}

fn caption(metric: &str, unit: Unit) -> String {
    format!("{} ({})", Metric::title(metric), unit.caption())
}

fn axis_for(values: &[f64], is_share: bool) -> Axis {
    let (least, most) = extremes(values.iter().copied());
    if least > most / 2.0 {
        signed_axis(values, is_share)
    } else if is_share {
        percent_axis(Axis::from_zero(most))
    } else if least > 0.0 && most >= least * DECADES / 3.0 {
        Axis::log_between(least / 1.1, most * 1.1)
    } else {
        Axis::from_zero(most)
    }
}

pub fn draw(inquiry: &Inquiry, tunings: &[Tuning]) -> String {
    let Inquiry {
        goal, candidates, ..
    } = inquiry;
    let along = Along::of(inquiry, tunings);
    let point = |tuning: usize, candidate: &Candidate| {
        let height = candidate.estimate(&goal.metric).mean?;
        Some((along.place(tuning, candidate)?, height))
    };
    let mut dots = Vec::new();
    let mut points = Vec::new();
    for (index, tuning) in tunings.iter().enumerate() {
        for candidate in tuning.searched().map(|place| &candidates[place]) {
            if let Some(at) = point(index, candidate) {
                dots.push((index, at, goal.standing(candidate).meets()));
                points.push(at);
            }
        }
        points.extend(point(index, tuning.outcome(goal, candidates)));
    }
    let (mut places, heights): (Vec<f64>, Vec<f64>) = points.into_iter().unzip();
    let titles = Vec::from_iter(tunings.iter().map(|own| own.entry.title().to_owned()));
    let (across, mut under) = match along {
        Along::Setting(field) => {
            let is_share = field.form == Form::Share;
            let is_time = |varied: &Varied| varied.field == field && varied.is_time();
            let is_time = inquiry.varied.iter().any(is_time);
            let unit = match (is_share, is_time) {
                (true, _) => " (%)",
                (_, true) => " (seconds)",
                _ => "",
            };
            (
                axis_for(&places, is_share),
                format!("{}{unit}", field.label),
            )
        }
        Along::Condition(condition) => {
            places.push(condition.limit);
            let axis = axis_for(&places, condition.unit == Unit::Share);
            (axis, caption(&condition.metric, condition.unit))
        }
        Along::Protocol => (Axis::categories(titles.clone()), "Protocol".into()),
    };
    let measure = axis_for(&heights, goal.unit == Unit::Share);
    if across.is_log() {
        under += ", log scale";
    }

    let mut frame = frame("The settings that were tried".into(), WIDTH, FOOTER);
    let scale = if measure.is_log() { ", log scale" } else { "" };
    frame.measure = Some(caption(&goal.metric, goal.unit) + scale);
    let grid = Grid::new(&frame, &[String::new()], 1, (&across, &measure), &under, 10);
    let grid = grid.with_height(260);
    let legend = Legend::new(&frame, titles.iter().map(String::as_str), 20, grid.end);
    let styles = styles(
        inquiry,
        tunings.iter().map(|own| own.entry.clone()).collect(),
    );
    let panel = grid.panels[0];
    let pixel = |(x, y): (f64, f64)| (panel.x(x), panel.y(y));
    canvas::svg((WIDTH, legend.figure_height), |canvas| {
        frame.draw(canvas, legend.figure_height);
        grid.draw(canvas);
        if let Along::Condition(condition) = along {
            let line = |x| [measure.low, measure.high].map(|y| pixel((x, y)));
            draw_allowed(canvas, condition.ends(), line);
        }
        legend.draw(canvas, |index, (x, y)| {
            canvas.marker((x + 7, y), styles[index], 0)
        });
        for (index, at, meets) in &dots {
            let (x, y) = pixel(*at);
            let colour = styles[*index].colour.mix(0.55);
            if *meets {
                canvas.rectangle((x - 2, y - 2), (x + 2, y + 2), colour.filled());
            } else {
                canvas.line(&[(x - 2, y - 2), (x + 2, y + 2)], colour.stroke_width(1));
                canvas.line(&[(x - 2, y + 2), (x + 2, y - 2)], colour.stroke_width(1));
            }
        }
        for (index, tuning) in tunings.iter().enumerate() {
            let Some(confirmed) = tuning.confirmed(goal, candidates) else {
                continue;
            };
            let best = &candidates[confirmed.fresh];
            let Some((x, y)) = point(index, best) else {
                continue;
            };
            let estimate = best.estimate(&goal.metric);
            if let Some((low, high)) = estimate.ci_low.zip(estimate.ci_high) {
                canvas.whisker(
                    pixel((x, low)),
                    pixel((x, high)),
                    false,
                    styles[index].colour,
                );
            }
            canvas.marker(pixel((x, y)), styles[index], 1);
        }
    })
}
