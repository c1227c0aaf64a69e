//! The fields of one line of a history, each checked as it is asked for.

use std::fmt::{self, Display};

use serde_json::{Map, Value as Json};

use crate::check::log::Datum;
use crate::model::{Error, hint, quote, shorten};

#[derive(Clone, Copy)]
pub struct Line<'a>(&'a Map<String, Json>);

fn wrong(key: &str, found: &Json, wanted: impl Display) -> Error {
    Error::new(format!(
        "found {}; write {wanted}",
        shorten(&found.to_string(), 40)
    ))
    .at(key, None)
}

/// A whole number, however a program has written it.
fn whole(json: &Json) -> Option<i64> {
    let float = || {
        json.as_f64()
            .filter(|number| number.fract() == 0.0 && number.abs() < 9e15)
            .map(|number| number as i64)
    };
    json.as_i64()
        .or_else(float)
        .or_else(|| json.as_str()?.parse().ok())
}

/// Numbers may be in quotes, as programs write those that have too many digits for JSON.
pub fn datum(json: &Json) -> Datum {
    match json {
        Json::String(text) => Datum::parse(text),
        Json::Number(number) if number.is_f64() => {
            Datum::parse(&number.as_f64().unwrap_or_default().to_string())
        }
        Json::Null => Datum::Null,
        other => {
            let mut sorted = other.clone();
            sorted.sort_all_objects();
            Datum::parse(&sorted.to_string())
        }
    }
}

pub fn needed<T>(value: Option<T>, key: &str) -> Result<T, Error> {
    value.ok_or_else(|| Error::new("is missing; this event needs it").at(key, None))
}

impl<'a> Line<'a> {
    pub fn new(json: &'a Json, key: &str) -> Result<Self, Error> {
        json.as_object()
            .map(Self)
            .ok_or_else(|| wrong(key, json, "a JSON object"))
    }

    pub fn get<T>(
        self,
        key: &str,
        wanted: impl Display,
        read: impl FnOnce(&'a Json) -> Option<T>,
    ) -> Result<Option<T>, Error> {
        let found = self.0.get(key).filter(|found| !found.is_null());
        found
            .map(|found| read(found).ok_or_else(|| wrong(key, found, wanted)))
            .transpose()
    }

    pub fn has(self, key: &str) -> bool {
        self.0.get(key).is_some_and(|found| !found.is_null())
    }

    /// Its `event`, in our spelling.
    pub fn kind(self) -> Result<Option<String>, Error> {
        Ok(self
            .name("event")?
            .map(|kind| kind.trim().to_lowercase().replace('_', "-")))
    }

    pub fn datum(self, key: &str) -> Option<Datum> {
        self.has(key).then(|| datum(&self.0[key]))
    }

    /// An item's value, which is null if its row is not there.
    pub fn value(self, key: &str) -> Option<Datum> {
        self.0.get(key).map(datum)
    }

    pub fn switch(self, key: &str) -> Result<Option<bool>, Error> {
        self.get(key, "true or false", Json::as_bool)
    }

    pub fn number(
        self,
        key: &str,
        range: std::ops::RangeInclusive<i64>,
    ) -> Result<Option<i64>, Error> {
        let wanted = fmt::from_fn(|f| {
            write!(
                f,
                "a whole number from {} to {}",
                range.start(),
                range.end()
            )
        });
        self.get(key, wanted, |found| {
            whole(found).filter(|number| range.contains(number))
        })
    }

    /// Anything can be named by a number or by text.
    pub fn name(self, key: &str) -> Result<Option<String>, Error> {
        self.get(key, "a name or a number", |found| {
            found.as_str().map(String::from).or(whole(found)
                .map(|number| number.to_string())
                .or(found.as_u64().map(|number| number.to_string())))
        })
    }

    pub fn list(self, key: &str) -> Result<&'a [Json], Error> {
        Ok(self
            .get(key, "a list", Json::as_array)?
            .map_or(&[], Vec::as_slice))
    }

    pub fn word<T: Copy>(self, key: &str, choices: &[(&str, T)]) -> Result<Option<T>, Error> {
        let Some(word) = self.get(key, "a word in quotes", Json::as_str)? else {
            return Ok(None);
        };
        let known = choices
            .iter()
            .find(|choice| choice.0.eq_ignore_ascii_case(word.trim()));
        let unknown = || {
            format!(
                "unknown word {}{}",
                quote(word),
                hint(word, choices.iter().map(|choice| choice.0))
            )
        };
        known
            .map(|choice| Some(choice.1))
            .ok_or_else(|| Error::new(unknown()).at(key, None))
    }
}
