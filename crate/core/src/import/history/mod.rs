//! Reads a history in JSON lines, whoever wrote it, into the log that the checker needs.

mod events;
mod header;
mod line;
mod names;
mod order;
mod reader;
mod submit;

use self::header::Header;
pub use self::header::Order;
use self::line::Line;
pub use self::names::{NOWHERE, Names};
use self::order::{Outline, Phase};
use self::reader::Reader;
use crate::check::log::Log;
use crate::model::Error;

/// A history's text, split into lines.
pub struct Lines<'a> {
    header: Header,
    outlines: Vec<Outline<'a>>,
}

pub struct History {
    pub protocol: Option<String>,
    pub log: Log,
    pub names: Names,
}

impl<'a> Lines<'a> {
    pub fn split(text: &'a str) -> Result<Self, Error> {
        let mut outlines = order::outlines(text)?;
        let header = Header::of(&outlines)?;
        outlines.retain(|outline| outline.phase != Phase::Header);
        Ok(Self { header, outlines })
    }

    /// The order of events, unless the header is silent and the times disagree with the lines.
    pub fn certain_order(&self) -> Option<Order> {
        self.header.order.or(self
            .outlines
            .is_sorted_by_key(|outline| outline.time)
            .then_some(Order::Lines))
    }

    pub fn read(&self, order: Order) -> Result<History, Error> {
        let indices = match order {
            Order::Lines => Vec::from_iter(0..self.outlines.len()),
            Order::Time => order::by_time(&self.outlines),
        };
        let mut reader = Reader::new(&self.header);
        for index in order::with_submissions_first(&self.outlines, &indices) {
            let Outline {
                number, text, time, ..
            } = self.outlines[index];
            let added = order::parse(text)
                .and_then(|json| events::add(&mut reader, Line::new(&json, "")?, number, time));
            added.map_err(|error| error.at("", Some(number)))?;
        }
        reader.finish()
    }
}
