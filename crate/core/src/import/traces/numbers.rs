//! Numbers with either decimal mark, and with or without marks between their thousands.

use super::reading::Decimal;
use super::{Stop, ask};
use crate::model::quote;

const WIDE_DIGITS: [char; 10] = ['０', '１', '２', '３', '４', '５', '６', '７', '８', '９'];

fn plain(text: &str) -> Option<f64> {
    text.parse().ok().filter(|number: &f64| number.is_finite())
}

/// A number in a format that never groups its digits, so that a comma can only be a decimal mark.
pub fn loose(text: &str) -> Option<f64> {
    plain(text).or_else(|| {
        text.contains(',')
            .then(|| plain(&text.replacen(',', ".", 1)))
            .flatten()
    })
}

pub fn number(text: &str, decimal: Decimal) -> Option<f64> {
    let (mark, group) = if decimal == Decimal::Point {
        ('.', ',')
    } else {
        (',', '.')
    };
    if (mark == '.' || !text.contains('.'))
        && let Some(number) = plain(text)
    {
        return Some(number);
    }
    if text.contains(WIDE_DIGITS) {
        let narrow = |c| {
            WIDE_DIGITS
                .iter()
                .position(|wide| *wide == c)
                .map_or(c, |digit| char::from(b'0' + digit as u8))
        };
        return number(
            &String::from_iter(text.chars().map(narrow)).replace('．', "."),
            decimal,
        );
    }
    let (whole, fraction) = text.split_once(mark).unwrap_or((text, "0"));
    let mut groups = whole.split([group, ' ', '\'', '’', '_', '\u{a0}', '\u{202f}']);
    let first = groups.next()?;
    let rest = groups.collect::<Vec<_>>();
    let is_grouped = rest.is_empty()
        || (first.trim_start_matches(['-', '+', '−']).len() <= 3
            && rest.iter().all(|group| group.len() == 3));
    if !is_grouped || text.is_empty() {
        return None;
    }
    plain(&format!(
        "{}{}.{fraction}",
        first.replace('−', "-"),
        rest.concat()
    ))
}

/// A number whose decimal mark is not yet known. If both fit, it is the point.
pub fn with_either_mark(text: &str) -> Option<f64> {
    number(text, Decimal::Point).or_else(|| number(text, Decimal::Comma))
}

/// What a table's numbers say of their decimal mark.
#[derive(Default)]
pub struct Marks {
    pub proven: Option<Decimal>,
    /// A number that either mark fits, with another value for each, and its line.
    pub open: Option<(String, u32)>,
}

impl Marks {
    /// The question that an open number raises.
    pub fn question(text: &str, line: u32) -> Stop {
        ask(
            "decimal",
            format!(
                "Line {line} has {}. Which is the decimal mark?",
                quote(text)
            ),
            &[
                ("point", "the point, and commas part thousands"),
                ("comma", "the comma, and points part thousands"),
            ],
        )
    }

    pub fn note(&mut self, text: &str, line: u32) {
        if self.proven.is_some() || !text.contains([',', '.']) {
            return;
        }
        let has_zero = text.trim_start_matches('-').starts_with('0');
        match [Decimal::Point, Decimal::Comma].map(|decimal| number(text, decimal).is_some()) {
            [true, true] if has_zero => {
                self.proven = Some(if text.contains(',') {
                    Decimal::Comma
                } else {
                    Decimal::Point
                })
            }
            [true, true] => {
                self.open.get_or_insert_with(|| (text.into(), line));
            }
            [true, false] => self.proven = Some(Decimal::Point),
            [false, true] => self.proven = Some(Decimal::Comma),
            [false, false] => {}
        }
    }
}
