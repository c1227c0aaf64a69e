//! A quantity that tests a claim, in words.

use serde::Serialize;

use crate::experiment::{Bound, Check, Estimate, Plan, Reading, Ruling, Scale};
use crate::measure::Unit;
use crate::report::chart::evidence::evidence;
use crate::report::wording::numbers;

/// The quantity at one point of the sweep.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct PointReading {
    place: String,
    value: String,
    verdict: Ruling,
    n: u32,
}

/// The quantity at the point that decides its verdict.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Measurement {
    what: String,
    /// The mean and its interval, and the bound that the claim sets, in words.
    value: String,
    bound: String,
    verdict: Ruling,
    mean: Option<f64>,
    ci_low: Option<f64>,
    ci_high: Option<f64>,
    n: u32,
    points: Vec<PointReading>,
    /// All points with the bound, as SVG. Only a page gets it.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(test, ts(optional))]
    chart: Option<String>,
}

fn number(number: f64, scale: Scale, show: fn(f64) -> String) -> String {
    let sign = if number < 0.0 {
        "−"
    } else {
        match scale {
            Scale::Difference(_) if number > 0.0 => "+",
            _ => "",
        }
    };
    format!(
        "{sign}{}",
        show(number.abs() * if scale.is_share() { 100.0 } else { 1.0 })
    )
}

fn unit(scale: Scale) -> &'static str {
    match scale {
        Scale::Ratio => "×",
        Scale::Amount(Unit::Share) => "%",
        Scale::Difference(Unit::Share) => " points",
        Scale::Amount(Unit::Seconds) | Scale::Difference(Unit::Seconds) => " s",
        Scale::Amount(Unit::PerSecond) | Scale::Difference(Unit::PerSecond) => "/s",
        _ => "",
    }
}

fn value(estimate: Estimate, scale: Scale) -> String {
    let show = |own| number(own, scale, numbers::rounded);
    let Some(mean) = estimate.mean else {
        return "undefined".into();
    };
    let interval = estimate
        .ci_low
        .zip(estimate.ci_high)
        .map(|(low, high)| format!(" ({} to {})", show(low), show(high)));
    format!(
        "{}{}{}",
        show(mean),
        unit(scale),
        interval.unwrap_or_default()
    )
}

fn bound(bound: Bound, scale: Scale) -> String {
    let show = |own| {
        number(own, scale, |own| {
            numbers::tidy((own * 100.0).round() / 100.0)
        })
    };
    let words = match bound {
        Bound::Above(least) => format!("over {}", show(least)),
        Bound::Below(most) => format!("under {}", show(most)),
        Bound::Between(least, most) if least == most => format!("exactly {}", show(least)),
        Bound::Between(least, most) => format!("{} to {}", show(least), show(most)),
    };
    words + unit(scale)
}

/// Such as "disconnection from 0% to 80%" for a change, or "disconnection 80% against 0%" for a ratio.
fn place(plan: &Plan, reading: &Reading, scale: Scale) -> Vec<String> {
    let [Some(point), other] = reading.points else {
        return Vec::new();
    };
    let mut places = Vec::new();
    for (index, axis) in plan.experiment.sweep.iter().enumerate() {
        let words = |point: usize| numbers::setting(axis.field, plan.points[point][index]);
        let key = axis.field.label.to_lowercase();
        let own = words(point);
        places.push(match (other.map(words), scale) {
            (Some(other), Scale::Ratio) if other != own => format!("{key} {own} against {other}"),
            (Some(other), _) if other != own => format!("{key} from {other} to {own}"),
            _ => format!("{key} {own}"),
        });
    }
    places
}

impl Measurement {
    pub fn new(plan: &Plan, check: &Check, with_chart: bool) -> Self {
        let deciding = check.deciding();
        let mut what = vec![check.what.to_owned()];
        what.extend(place(plan, deciding, check.scale));
        let point = |reading: &Reading| PointReading {
            place: place(plan, reading, check.scale).join(", "),
            value: value(reading.estimate, check.scale),
            verdict: reading.ruling,
            n: reading.estimate.n,
        };
        Self {
            what: what.join(", "),
            value: value(deciding.estimate, check.scale),
            bound: bound(check.bound, check.scale),
            verdict: deciding.ruling,
            mean: deciding.estimate.mean,
            ci_low: deciding.estimate.ci_low,
            ci_high: deciding.estimate.ci_high,
            n: deciding.estimate.n,
            points: check.readings.iter().map(point).collect(),
            chart: with_chart.then(|| evidence(plan, check)),
        }
    }

    pub fn verdict(&self) -> Ruling {
        self.verdict
    }

    pub fn sentence(&self) -> String {
        let Self {
            what,
            value,
            bound,
            n,
            ..
        } = self;
        format!("{what}: {value}; needed: {bound}; n = {n}.")
    }
}
