//! A setting's value, made larger or smaller.

use crate::model::{Distribution, Form, Span, Value};

/// A share ends at 1, and a count at its least. A word, a switch and measured times stay as they are.
pub fn scaled(value: Value, form: Form, factor: f64) -> Value {
    let count = |count: f64, least: f64| (count * factor).round().max(least);
    match (value, form) {
        (_, Form::Or(form, _)) => scaled(value, *form, factor),
        (Value::Number(share), Form::Share) => Value::Number((share * factor).min(1.0)),
        (Value::Number(number), Form::Count(least, _)) => {
            Value::Number(count(number, least as f64))
        }
        (Value::Number(number), _) => Value::Number(number * factor),
        (Value::Duration(time), _) => Value::Duration(time.scaled(factor)),
        (Value::Durations(span), _) => Value::Durations(Span {
            low: span.low.scaled(factor),
            high: span.high.scaled(factor),
        }),
        (Value::Counts(span), Form::Counts(least, _)) => Value::Counts(Span {
            low: count(span.low.into(), least.into()) as u32,
            high: count(span.high.into(), least.into()) as u32,
        }),
        (Value::Distribution(Distribution::Exponential { mean }), _) => {
            let mean = mean.scaled(factor);
            Value::Distribution(Distribution::Exponential { mean })
        }
        (Value::Distribution(Distribution::Lognormal { median, p99 }), _) => {
            Value::Distribution(Distribution::Lognormal {
                median: median.scaled(factor),
                p99: p99.scaled(factor),
            })
        }
        _ => value,
    }
}
