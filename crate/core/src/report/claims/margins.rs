//! How far an assumed parameter can move before a claim's verdict changes, in words.

use serde::Serialize;

use crate::experiment::{Margin, Ruling};
use crate::model::Value;
use crate::report::wording::numbers;

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct TriedValue {
    value: String,
    /// None until it is settled.
    verdict: Option<Ruling>,
    source: String,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct MarginCard {
    key: &'static str,
    assumed: String,
    tried: Vec<TriedValue>,
    pub sentence: String,
}

impl MarginCard {
    /// `unmoved` is the verdict at the assumed value.
    pub fn new(margin: &Margin, unmoved: Option<Ruling>) -> Self {
        let words = |value: Value| match value {
            Value::Word(word) => format!("\"{word}\""),
            _ => numbers::setting(margin.fields[0], value),
        };
        let mut tried = Vec::new();
        // In each direction, the furthest value that keeps the verdict.
        let mut ends = Vec::new();
        let mut changes = Vec::new();
        for direction in &margin.directions {
            let mut end = margin.value;
            for (value, hearing) in direction {
                let verdict = if hearing.is_over() {
                    hearing.ruling()
                } else {
                    None
                };
                match verdict {
                    _ if verdict == unmoved => end = *value,
                    Some(Ruling::Inconclusive) => {
                        changes.push(format!("is inconclusive at {}", words(*value)));
                    }
                    Some(other) => changes.push(format!("{} at {}", other.name(), words(*value))),
                    None => changes.push(format!("is being measured at {}", words(*value))),
                }
                tried.push(TriedValue {
                    value: value.to_string(),
                    verdict,
                    source: hearing.study.source.to_string(),
                });
            }
            ends.push(end);
        }
        let mut clauses = Vec::new();
        match ends[..] {
            [low, high] if low != high => {
                clauses.push(format!(
                    "the same verdict from {} to {}",
                    words(low),
                    words(high)
                ));
            }
            [other] if other != margin.value => {
                clauses.push(format!("the same verdict at {}", words(other)));
            }
            _ => {}
        }
        if !changes.is_empty() {
            clauses.push(format!("it {}", changes.join(", and ")));
        }
        let key = margin.fields[0].key;
        let keys = Vec::from_iter(margin.fields.iter().map(|field| field.key)).join(" and ");
        let assumed = words(margin.value);
        Self {
            key,
            sentence: format!("{keys}, assumed {assumed}: {}.", clauses.join("; ")),
            assumed: margin.value.to_string(),
            tried,
        }
    }
}
