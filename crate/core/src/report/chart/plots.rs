//! The layout of a line chart and of a bar chart.

use plotters::style::Color;
use plotters::style::text_anchor::HPos;

use super::canvas::{self, Canvas, FAINT, GRID, INK, Pixel, text_width};
use super::{Across, Figure, Series, Spot};
use crate::experiment::Estimate;
use crate::report::numbers::amount;

const WIDTH: i32 = 560;
const MARGIN: i32 = 16;
const TOP: i32 = 62;
const PLOT_HEIGHT: i32 = 210;
const LEGEND_ROW: i32 = 20;
const BAR_ROW: i32 = 34;
const FOOTER: i32 = 26;
const FONT: i32 = 13;

/// The picture, its size, and where its means are.
type Drawn = (String, Pixel, Vec<Spot>);

/// The pixel at `share` of the way from one to another.
fn between(from: i32, to: i32, share: f64) -> i32 {
    from + (f64::from(to - from) * share).round() as i32
}

/// As much of the text as fits in `room` pixels. The middle goes, as like labels mostly differ at their ends.
fn fitted(text: &str, size: i32, room: i32) -> String {
    let letters: Vec<_> = text.chars().collect();
    let ends = |kept: usize| letters[..kept].iter().chain(&['…']).chain(&letters[letters.len() - kept..]).collect();
    let shorter = (0..letters.len().min(160) / 2).rev().map(ends);
    [text.to_owned()].into_iter().chain(shorter).find(|text| text_width(text, size) <= room).unwrap_or_default()
}

/// A mean, with where it is drawn and the words for its swept value.
struct Point<'a> {
    at: Pixel,
    mean: f64,
    estimate: Estimate,
    words: &'a str,
}

impl Figure {
    fn frame(&self, canvas: &Canvas, height: i32) {
        canvas.heading(&self.title, (MARGIN, 20), 16);
        let estimates = || self.series.iter().flat_map(|series| &series.estimates);
        let notes = [
            (true, self.unit.caption()),
            (self.measure.is_log(), "log scale"),
            (estimates().any(|estimate| estimate.mean.is_some() && self.shown(*estimate).is_none()), "zeros not shown"),
            (estimates().any(|estimate| estimate.ci_low.is_some()), "with 95% intervals"),
        ];
        let caption: Vec<_> = notes.into_iter().filter_map(|(holds, note)| holds.then_some(note)).collect();
        canvas.text(&caption.join(", "), (MARGIN, 38), FONT - 1, FAINT, HPos::Left);
        if self.unfinished {
            canvas.text("unfinished", (WIDTH - MARGIN, 20), FONT, FAINT, HPos::Right);
        }
        let credit = format!("commitlab {}", crate::VERSION);
        let room = WIDTH - 3 * MARGIN - text_width(&credit, 10);
        canvas.text(&fitted(&self.footer, 10, room), (MARGIN, height - 13), 10, FAINT, HPos::Left);
        canvas.text(&credit, (WIDTH - MARGIN, height - 13), 10, FAINT, HPos::Right);
    }

    fn spot(&self, (x, y): Pixel, series: &Series, place: String, mean: f64, estimate: Estimate) -> Spot {
        let show = |number| amount(number, self.unit);
        let reading = match estimate.ci_low.zip(estimate.ci_high) {
            Some((low, high)) => format!("{} ({} to {}, n = {})", show(mean), show(low), show(high), estimate.n),
            None => format!("{} (n = {})", show(mean), estimate.n),
        };
        Spot { x, y, series: series.name.clone(), place, reading }
    }

    /// The mean, if it has a place on the axis.
    fn shown(&self, estimate: Estimate) -> Option<f64> {
        estimate.mean.filter(|mean| *mean > 0.0 || !self.measure.is_log())
    }

    /// Each series' name, and where its key goes below the top of the legend. Keys flow like words.
    fn legend(&self) -> Vec<(String, Pixel)> {
        const KEY: i32 = 34;
        let (mut x, mut y) = (MARGIN, 0);
        let place = |series: &Series| {
            let name = fitted(&series.name, FONT - 1, WIDTH - 2 * MARGIN - KEY);
            let width = KEY + text_width(&name, FONT - 1);
            if x + width > WIDTH - MARGIN {
                (x, y) = (MARGIN, y + LEGEND_ROW);
            }
            x += width + 12;
            (name, (x - width - 12, y))
        };
        self.series.iter().map(place).collect()
    }

    pub(super) fn lines(&self, across: &Across) -> Drawn {
        let widest_tick = self.measure.ticks.iter().map(|(_, label)| text_width(label, FONT)).max().unwrap_or_default();
        let (left, right, bottom) = (MARGIN + widest_tick.max(26) + 8, WIDTH - MARGIN, TOP + PLOT_HEIGHT);
        let x_of = |value| between(left + 18, right - 18, across.axis.place(value));
        let y_of = |value| between(bottom, TOP, self.measure.place(value));
        let (legend, legend_top) = (self.legend(), bottom + 62);
        let size = (WIDTH, legend_top + legend.last().map_or(0, |(_, (_, y))| *y) + 10 + FOOTER);
        let mut order: Vec<_> = (0..across.values.len()).collect();
        order.sort_by(|a, b| across.values[*a].0.total_cmp(&across.values[*b].0));

        let curve = |series: &Series| {
            let point = |step: &usize| {
                let (estimate, (value, words)) = (series.estimates[*step], &across.values[*step]);
                self.shown(estimate).map(|mean| Point { at: (x_of(*value), y_of(mean)), mean, estimate, words })
            };
            order.iter().map(point).collect::<Vec<_>>()
        };
        let curves: Vec<_> = self.series.iter().map(curve).collect();

        let mut spots = Vec::new();
        let svg = canvas::svg(size, |canvas| {
            self.frame(canvas, size.1);
            for (tick, label) in &self.measure.ticks {
                canvas.line(&[(left, y_of(*tick)), (right, y_of(*tick))], GRID.stroke_width(1));
                canvas.text(label, (left - 8, y_of(*tick)), FONT, FAINT, HPos::Right);
            }
            canvas.line(&[(left, bottom), (right, bottom)], FAINT.stroke_width(1));
            for (tick, label) in &across.axis.ticks {
                canvas.line(&[(x_of(*tick), bottom), (x_of(*tick), bottom + 5)], FAINT.stroke_width(1));
                canvas.text(label, (x_of(*tick), bottom + 17), FONT, FAINT, HPos::Center);
            }
            canvas.text(&across.caption, ((left + right) / 2, bottom + 37), FONT, INK, HPos::Center);

            for ((series, curve), (name, (x, y))) in self.series.iter().zip(&curves).zip(&legend) {
                let y = legend_top + y;
                canvas.curve(&[(*x, y), (x + 27, y)], series.style);
                canvas.marker((x + 13, y), series.style, 0);
                canvas.text(name, (x + 33, y), FONT - 1, INK, HPos::Left);
                for stretch in curve.split(Option::is_none).filter(|stretch| stretch.len() > 1) {
                    canvas.curve(&stretch.iter().flatten().map(|point| point.at).collect::<Vec<_>>(), series.style);
                }
                for Point { at, estimate, .. } in curve.iter().flatten() {
                    if let Some((low, high)) = estimate.ci_low.zip(estimate.ci_high) {
                        canvas.whisker((at.0, y_of(low)), (at.0, y_of(high)), series.style.colour);
                    }
                }
            }
            let key = across.caption.split(" (").next().unwrap_or_default();
            for (index, (series, curve)) in self.series.iter().zip(&curves).enumerate() {
                for (step, point) in curve.iter().enumerate().filter_map(|(step, point)| Some((step, point.as_ref()?)))
                {
                    let later = curves[index + 1..].iter().filter_map(|curve| curve[step].as_ref());
                    canvas.marker(
                        point.at,
                        series.style,
                        later.filter(|other| (other.at.1 - point.at.1).abs() <= 3).take(3).count(),
                    );
                    spots.push(self.spot(
                        point.at,
                        series,
                        format!("{key} {}", point.words),
                        point.mean,
                        point.estimate,
                    ));
                }
            }
        });
        (svg, size, spots)
    }

    pub(super) fn bars(&self) -> Drawn {
        let names: Vec<_> = self.series.iter().map(|series| fitted(&series.name, FONT, 200)).collect();
        let left = MARGIN + names.iter().map(|name| text_width(name, FONT)).max().unwrap_or_default() + 10;
        let (right, bottom) = (WIDTH - MARGIN - 76, TOP + BAR_ROW * names.len() as i32);
        let x_of = |value| between(left, right, self.measure.place(value));
        let size = (WIDTH, bottom + 30 + FOOTER);

        let mut spots = Vec::new();
        let svg = canvas::svg(size, |canvas| {
            self.frame(canvas, size.1);
            for (tick, label) in &self.measure.ticks {
                canvas.line(&[(x_of(*tick), TOP), (x_of(*tick), bottom)], GRID.stroke_width(1));
                canvas.text(label, (x_of(*tick), bottom + 14), FONT - 1, FAINT, HPos::Center);
            }
            for (row, (series, name)) in (0..).zip(self.series.iter().zip(&names)) {
                let (y, estimate) = (TOP + row * BAR_ROW + BAR_ROW / 2, series.estimates[0]);
                canvas.text(name, (left - 10, y), FONT, INK, HPos::Right);
                let reading = estimate.mean.map_or_else(|| "–".into(), |mean| amount(mean, self.unit));
                canvas.text(&reading, (WIDTH - MARGIN, y), FONT, INK, HPos::Right);
                let Some(mean) = self.shown(estimate) else { continue };
                canvas.rectangle((left, y - 10), (x_of(mean), y + 10), series.style.colour.mix(0.85).filled());
                if let Some((low, high)) = estimate.ci_low.zip(estimate.ci_high) {
                    canvas.whisker((x_of(low), y), (x_of(high), y), INK);
                }
                spots.push(self.spot((x_of(mean), y), series, String::new(), mean, estimate));
            }
            canvas.line(&[(left, TOP), (left, bottom)], FAINT.stroke_width(1));
        });
        (svg, size, spots)
    }
}
