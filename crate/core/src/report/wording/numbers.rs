//! Numbers as people read them. Exports keep every digit.

use crate::experiment::Estimate;
use crate::measure::Unit;
use crate::model::setting::Field;
use crate::model::{Form, Value};

/// A whole number with commas between its thousands.
pub fn grouped(number: u64) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

/// Three significant digits, and all that come before the point.
pub fn rounded(number: f64) -> String {
    if number == 0.0 || number >= 99.95 {
        return grouped(number.round() as u64);
    }
    format!("{number:.*}", (2.0 - libm::log10(number).floor()) as usize)
}

/// A number without the noise that arithmetic leaves in its last digits.
pub fn tidy(number: f64) -> String {
    let number: f64 = format!("{number:.11e}").parse().unwrap_or(number);
    if number >= 1000.0 && number.fract() == 0.0 {
        grouped(number as u64)
    } else {
        number.to_string()
    }
}

pub fn amount(number: f64, unit: Unit) -> String {
    match unit {
        Unit::Share => format!("{:.1}%", number * 100.0),
        Unit::Seconds => format!("{} s", rounded(number)),
        Unit::PerSecond => format!("{}/s", rounded(number)),
        _ => rounded(number),
    }
}

/// A difference with its sign and its margin, and a star if its interval leaves out 0. Shares differ by points.
pub fn signed(estimate: Estimate, unit: Unit) -> String {
    let Estimate {
        mean: Some(mean),
        ci_low,
        ci_high,
        n,
    } = estimate
    else {
        return "–".into();
    };
    let (sign, low, high) = if mean < 0.0 {
        ('−', ci_high.map(|high| -high), ci_low.map(|low| -low))
    } else {
        ('+', ci_low, ci_high)
    };
    let size = with_margin(
        Estimate {
            mean: Some(mean.abs()),
            ci_low: low,
            ci_high: high,
            n,
        },
        unit,
    );
    format!(
        "{sign}{}{}",
        size.replace('%', " points"),
        if low > Some(0.0) { " *" } else { "" }
    )
}

/// A mean and the half-width of its interval, which is the wider side where a bound has cut the other.
pub fn with_margin(estimate: Estimate, unit: Unit) -> String {
    match estimate {
        Estimate {
            mean: Some(mean),
            ci_low: Some(low),
            ci_high: Some(high),
            ..
        } => {
            let margin = (high - mean).max(mean - low);
            let margin = match (unit, rounded(mean).split_once('.')) {
                (Unit::Share, _) => format!("{:.1}", margin * 100.0),
                (_, Some((_, decimals))) => format!("{margin:.*}", decimals.len()),
                (_, None) => grouped(margin.round() as u64),
            };
            format!("{} ± {margin}", amount(mean, unit))
        }
        Estimate {
            mean: Some(mean), ..
        } => amount(mean, unit),
        _ => "–".into(),
    }
}

/// A setting's value, with a share as a percentage.
pub fn setting(field: &Field, value: Value) -> String {
    match (field.form, value) {
        (Form::Share, Value::Number(share)) => format!("{}%", tidy(share * 100.0)),
        _ => value.to_string(),
    }
}
