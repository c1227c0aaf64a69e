//! Axes: their range, their ticks, and where a value falls on them.

use crate::report::svg::text_width;
use crate::report::wording::numbers::tidy;

pub struct Axis {
    log: bool,
    /// Its ticks are names, so one that is left out cannot be told from the others.
    pub has_names: bool,
    pub low: f64,
    pub high: f64,
    pub ticks: Vec<(f64, String)>,
}

/// How the labels along a horizontal axis are set.
#[derive(Clone, Copy)]
pub struct TickLabels {
    pub font: i32,
    /// Of this many ticks, one gets a label.
    pub stride: usize,
    /// If they are turned on end, how much deeper they are than a line.
    pub depth: Option<i32>,
}

fn power_of_ten(exponent: f64) -> f64 {
    libm::pow(10.0, exponent)
}

/// The round step that cuts `span` into about five.
fn step(span: f64) -> f64 {
    let decade = power_of_ten(libm::log10(span / 5.0).floor());
    [1.0, 2.0, 5.0, 10.0]
        .into_iter()
        .map(|factor| factor * decade)
        .find(|step| span / step <= 6.5)
        .unwrap_or(span)
}

fn multiples(step: f64, low: f64, high: f64) -> impl Iterator<Item = f64> {
    let first = (low / step - 1e-9).ceil() as i64;
    let last = (high / step + 1e-9).floor() as i64;
    (first..=last)
        .take(50)
        .map(move |count| count as f64 * step)
}

impl Axis {
    fn new(log: bool, low: f64, high: f64, ticks: impl Iterator<Item = f64>) -> Self {
        Self {
            log,
            has_names: false,
            low,
            high,
            ticks: ticks.map(|tick| (tick, tidy(tick))).collect(),
        }
    }

    /// From 0 to a round number that is at least `most`.
    pub fn from_zero(most: f64) -> Self {
        let most = if most > 0.0 { most } else { 1.0 };
        let high = (most / step(most) - 1e-9).ceil() * step(most);
        Self::new(false, 0.0, high, multiples(step(most), 0.0, high))
    }

    /// Exactly from `low` to `high`, which must differ.
    pub fn between(low: f64, high: f64) -> Self {
        Self::new(false, low, high, multiples(step(high - low), low, high))
    }

    /// Logarithmic, over whole decades.
    pub fn decades(least: f64, most: f64) -> Self {
        let first = libm::log10(least).floor();
        let last = libm::log10(most).ceil().max(first + 1.0);
        let ticks = multiples(((last - first) / 7.0).ceil(), first, last).map(power_of_ten);
        Self::new(true, power_of_ten(first), power_of_ten(last), ticks)
    }

    /// Logarithmic, exactly from `low` to `high`.
    pub fn log_between(low: f64, high: f64) -> Self {
        let decades = multiples(1.0, libm::log10(low).floor(), libm::log10(high)).map(power_of_ten);
        let factors: &[f64] = if high / low <= 1000.0 {
            &[1.0, 2.0, 5.0]
        } else {
            &[1.0]
        };
        let ticks = decades.flat_map(|decade| factors.iter().map(move |factor| factor * decade));
        Self::new(
            true,
            low,
            high,
            ticks.filter(|tick| (low * 0.999..=high * 1.001).contains(tick)),
        )
    }

    /// Evenly spaced names at 0, 1, 2 and so on.
    pub fn categories(names: Vec<String>) -> Self {
        let high = names.len() as f64 - 0.5;
        Self {
            log: false,
            has_names: true,
            low: -0.5,
            high,
            ticks: (0..).map(f64::from).zip(names).collect(),
        }
    }

    /// For a horizontal axis this long. Names that do not fit side by side are turned on end, and numbers thinned out.
    pub fn tick_labels(&self, font: i32, length: i32) -> TickLabels {
        let fits = |&(font, stride): &(i32, usize)| {
            let labelled = Vec::from_iter(self.ticks.iter().step_by(stride));
            labelled.windows(2).all(|pair| {
                let room = (self.place(pair[1].0) - self.place(pair[0].0)) * f64::from(length);
                0.45 * f64::from(text_width(&pair[0].1, font) + text_width(&pair[1].1, font)) + 3.0
                    <= room
            })
        };
        if let Some((font, stride)) = [(font, 1), (font - 2, 1)].into_iter().find(fits) {
            return TickLabels {
                font,
                stride,
                depth: None,
            };
        }
        if !self.has_names {
            return TickLabels {
                font,
                stride: (2..).find(|stride| fits(&(font, *stride))).unwrap_or(1),
                depth: None,
            };
        }
        let font = (font - 2).max(9);
        let longest = self
            .ticks
            .iter()
            .map(|(_, name)| text_width(name, font))
            .max()
            .unwrap_or_default();
        let stride = (self.ticks.len() * font as usize).div_ceil(length.max(1) as usize);
        TickLabels {
            font,
            stride,
            depth: Some((longest - font).max(0)),
        }
    }

    pub fn is_log(&self) -> bool {
        self.log
    }

    /// Where a value falls, from 0 to 1. One that is out of range sits at the edge.
    pub fn place(&self, value: f64) -> f64 {
        let scaled = |value: f64| if self.log { libm::log10(value) } else { value };
        (scaled(value.clamp(self.low, self.high)) - scaled(self.low))
            / (scaled(self.high) - scaled(self.low))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: &Axis) -> Vec<&str> {
        axis.ticks.iter().map(|(_, label)| label.as_str()).collect()
    }

    #[test]
    fn ticks_are_round_and_cover_the_data() {
        assert_eq!(
            labels(&Axis::from_zero(0.27)),
            ["0", "0.05", "0.1", "0.15", "0.2", "0.25", "0.3"]
        );
        assert_eq!(
            labels(&Axis::from_zero(0.0)),
            ["0", "0.2", "0.4", "0.6", "0.8", "1"]
        );
        assert_eq!(
            labels(&Axis::decades(0.07, 480.0)),
            ["0.01", "0.1", "1", "10", "100", "1,000"]
        );
        assert_eq!(
            labels(&Axis::log_between(5.0, 120.0)),
            ["5", "10", "20", "50", "100"]
        );
    }

    #[test]
    fn a_log_axis_gives_each_decade_the_same_room() {
        let axis = Axis::decades(1.0, 100.0);
        assert_eq!(
            [0.0, 1.0, 10.0, 100.0].map(|value| axis.place(value)),
            [0.0, 0.0, 0.5, 1.0]
        );
    }
}
