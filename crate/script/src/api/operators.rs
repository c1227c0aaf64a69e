//! The operators for the types that Rhai has none for, and all comparisons of order. The others for numbers, texts and
//! truth values are its own.

use std::any::TypeId;
use std::cmp::Ordering;

use commitlab_actor::Duration;
use rhai::{Array, Dynamic, Engine};

use super::Answer;
use crate::values::{self, are_equal, cast};

type Operator = fn(&Dynamic, &Dynamic) -> Answer;

const OPERATORS: [(&str, Operator); 10] = [
    ("==", |a, b| Ok(are_equal(a, b).into())),
    ("!=", |a, b| Ok((!are_equal(a, b)).into())),
    ("<", |a, b| Ok(order(a, b)?.is_lt().into())),
    ("<=", |a, b| Ok(order(a, b)?.is_le().into())),
    (">", |a, b| Ok(order(a, b)?.is_gt().into())),
    (">=", |a, b| Ok(order(a, b)?.is_ge().into())),
    ("+", add),
    ("-", subtract),
    ("*", multiply),
    ("/", divide),
];

pub fn register(engine: &mut Engine) {
    let any = TypeId::of::<Dynamic>();
    for (symbol, operator) in OPERATORS {
        engine.register_raw_fn(symbol, [any, any], move |_, values| {
            Ok(operator(values[0], values[1])?)
        });
    }
    // Rhai calls this for each `${…}` in a text.
    engine.register_raw_fn(rhai::FUNC_TO_STRING, [any], |_, values| {
        Ok(values::show(values[0]))
    });
}

fn refusal(verb: &str, a: &Dynamic, b: &Dynamic) -> String {
    format!(
        "cannot {verb} {} and {}{}",
        values::describe(a),
        values::describe(b),
        values::advice(&[a, b])
    )
}

fn durations(a: &Dynamic, b: &Dynamic) -> Option<(Duration, Duration)> {
    cast(a).zip(cast(b))
}

/// A duration, and a number that is not negative.
fn scaled(duration: &Dynamic, number: &Dynamic) -> Option<(Duration, u64)> {
    cast(duration).zip(u64::try_from(number.as_int().ok()?).ok())
}

pub fn order(a: &Dynamic, b: &Dynamic) -> Result<Ordering, String> {
    if let (Ok(a), Ok(b)) = (a.as_int(), b.as_int()) {
        return Ok(a.cmp(&b));
    }
    let (a, b) = durations(a, b).ok_or_else(|| refusal("compare", a, b))?;
    Ok(a.cmp(&b))
}

fn add(a: &Dynamic, b: &Dynamic) -> Answer {
    if let Some((a, b)) = durations(a, b) {
        Ok(Dynamic::from(a + b))
    } else if let Some((mut list, more)) = cast::<Array>(a).zip(cast::<Array>(b)) {
        list.extend(more);
        Ok(list.into())
    } else if a.is_string() || b.is_string() {
        Ok((values::show(a) + &values::show(b)).into())
    } else {
        Err(refusal("add", a, b))
    }
}

fn subtract(a: &Dynamic, b: &Dynamic) -> Answer {
    let (a, b) = durations(a, b).ok_or_else(|| refusal("subtract", a, b))?;
    Ok(Dynamic::from(a - b))
}

fn multiply(a: &Dynamic, b: &Dynamic) -> Answer {
    match scaled(a, b).or_else(|| scaled(b, a)) {
        Some((duration, factor)) => Ok(Dynamic::from(Duration(duration.0.saturating_mul(factor)))),
        None => Err(refusal("multiply", a, b)),
    }
}

fn divide(a: &Dynamic, b: &Dynamic) -> Answer {
    match scaled(a, b) {
        Some((duration, divisor @ 1..)) => Ok(Dynamic::from(Duration(duration.0 / divisor))),
        _ => Err(refusal("divide", a, b)),
    }
}
