//! The figures that answer which protocol to choose, and with which settings.

pub mod map;
pub mod tornado;
pub mod tried;

use super::frame::Frame;
use super::style::{self, Style};
use crate::experiment::{Entry, Inquiry};

fn frame(title: String, width: i32, footer: &str) -> Frame {
    Frame {
        width,
        title,
        scale: String::new(),
        notes: Vec::new(),
        // The notes then go into the footer, on as many lines as they need.
        measure: Some(String::new()),
        footer: footer.into(),
        key: None,
        unfinished: false,
        is_bare: false,
    }
}

/// Each entry keeps the look that it has in every other chart.
fn styles(inquiry: &Inquiry, entries: Vec<Entry>) -> Vec<Style> {
    let mut experiment = inquiry.plan.experiment.clone();
    let places = Vec::from_iter(0..entries.len());
    experiment.entries = entries;
    style::styles(&experiment, &places)
}
