//! How a trace file is to be read, where its content does not tell.

use std::fmt;

use crate::model::setting::Values;
use crate::model::{Duration, Error, Form, quote};
use crate::{choice, settings};

choice! {
    pub enum Format {
        One = "one",
        Ns2 = "ns2",
        Bonnmotion = "bonnmotion",
        Contacts = "contacts",
        Visits = "visits",
        Mahimahi = "mahimahi",
    }
}

choice! {
    pub enum Unit {
        Seconds = "s",
        Milliseconds = "ms",
        Microseconds = "us",
        Minutes = "min",
        Days = "d",
    }
}

choice! {
    pub enum DateOrder {
        DayFirst = "day-first",
        MonthFirst = "month-first",
    }
}

choice! {
    pub enum Decimal {
        Point = "point",
        Comma = "comma",
    }
}

choice! {
    pub enum Overlap {
        FirstDown = "first-down",
        Union = "union",
    }
}

settings! {
    pub struct ReadSettings in "trace." {
        /// The kind of file.
        format: Option<Format> = "auto", "Format", Form::Or(&Format::FORM, "auto");
        /// What a table's times count, if they are numbers.
        unit: Option<Unit> = "auto", "Unit of time", Form::Or(&Unit::FORM, "auto");
        /// What a date such as 01/02/2024 begins with.
        dates: Option<DateOrder> = "auto", "Dates", Form::Or(&DateOrder::FORM, "auto");
        /// The decimal mark of a table's numbers.
        decimal: Option<Decimal> = "auto", "Decimal mark", Form::Or(&Decimal::FORM, "auto");
        /// How long a contact lasts that has only one time. It ends at a `t`, as in SocioPatterns, and begins at a `start`.
        slot: Duration = "20s", "Length of a sighting", Form::TIME;
        /// A visit that has no end lasts until the device's next row, and at most this long.
        timeout: Duration = "30 min", "Longest visit with no end", Form::TIME;
        /// If a link of the ONE comes up while it is up: "first-down" ends it at the first down, as the ONE does, and
        /// "union" when each up has had its down.
        overlap: Overlap = "first-down", "Repeated ups", Overlap::FORM;
        /// The shortest gap in a Mahimahi trace that counts as an outage.
        outage: Duration = "1s", "Shortest outage", Form::Duration(Duration::millis(1));
        /// Moving nodes are in contact within this many metres of each other.
        range: Option<f64> = "unset", "Radio range, metres", Form::Or(&Form::Number(0.001, 10_000_000.0), "unset");
    }
}

#[derive(Clone, Debug)]
pub struct Reading {
    pub values: Values,
    pub settings: ReadSettings,
    pub columns: Option<String>,
    /// Where fixed stations stand among moving nodes.
    pub masts: Vec<[f64; 2]>,
}

impl Default for Reading {
    fn default() -> Self {
        Self {
            values: Values::default(),
            settings: ReadSettings::read(&Values::default()),
            columns: None,
            masts: Vec::new(),
        }
    }
}

impl Reading {
    /// All that differs from the defaults, as keys of `[trace]` with their values.
    pub fn pairs(&self) -> Vec<(&'static str, String)> {
        let changed = ReadSettings::FIELDS.iter().filter(|field| self.values.get(field) != field.default());
        let masts = Vec::from_iter(self.masts.iter().map(|[x, y]| format!("{x},{y}"))).join("; ");
        let texts = [("columns", self.columns.clone().unwrap_or_default()), ("masts", masts)];
        changed
            .map(|field| (field.name(), self.values.get(field).to_string()))
            .chain(texts.into_iter().filter(|own| !own.1.is_empty()))
            .collect()
    }
}

/// Two readings that are written alike give the same contacts.
impl fmt::Display for Reading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.pairs().iter().try_for_each(|(key, value)| writeln!(f, "{key}={value}"))
    }
}

/// Reads places such as "100,200; 300,50".
pub fn masts(text: &str) -> Result<Vec<[f64; 2]>, Error> {
    let place = |text: &str| {
        let numbers = text
            .split([',', ' '])
            .filter(|part| !part.is_empty())
            .map(|part| part.parse().ok().filter(|n: &f64| n.abs() < 1e12));
        let place = numbers.collect::<Option<Vec<_>>>().and_then(|numbers| numbers.try_into().ok());
        place.ok_or_else(|| {
            Error::new(format!(
                "{} is not a place; write x and y in metres, as in \"100,200; 300,50\"",
                quote(text.trim())
            ))
        })
    };
    text.split(';').filter(|part| !part.trim().is_empty()).map(place).collect()
}
