//! A value or a version, as a log gives it.

use std::fmt;

use crate::model::shorten;

const PLACES: usize = 9;
const ONE: i128 = 10_i128.pow(PLACES as u32);
/// Longer whole numbers are only names. It leaves room for 64 bits, and for sums.
const MOST_DIGITS: usize = 20;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Datum {
    /// In billionths, so that amounts of money add up exactly.
    Number(i128),
    /// It can only be equal to another, or not.
    Text(Box<str>),
    /// The value of a row that is not there.
    Null,
}

impl Datum {
    pub const ZERO: Self = Self::Number(0);

    pub fn whole(number: i64) -> Self {
        Self::Number(i128::from(number) * ONE)
    }

    /// A decimal number such as `-12.50`, rounded to nine places, or else the text itself.
    pub fn parse(text: &str) -> Self {
        let (sign, digits) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        let is_decimal = whole
            .bytes()
            .chain(fraction.bytes())
            .all(|byte| byte.is_ascii_digit());
        if !is_decimal || !(1..=MOST_DIGITS).contains(&whole.len()) {
            return Self::Text(text.into());
        }
        let padded = fraction
            .bytes()
            .chain(std::iter::repeat(b'0'))
            .take(PLACES + 1);
        let tenfold = whole
            .bytes()
            .chain(padded)
            .fold(0, |number, digit| number * 10 + i128::from(digit - b'0'));
        Self::Number(sign * ((tenfold + 5) / 10))
    }

    pub fn billionths(&self) -> Option<i128> {
        if let Self::Number(number) = self {
            Some(*number)
        } else {
            None
        }
    }

    /// Whether it equals a sum of so many terms, whose sizes add up to `magnitude`. A program that adds decimals in
    /// floating point can be off by one part in 2⁵² of that with each term.
    pub fn is_sum(&self, sum: i128, terms: u64, magnitude: i128) -> bool {
        self.billionths().is_some_and(|number| {
            let are_whole = number % ONE == 0 && sum % ONE == 0;
            let slack = if are_whole {
                0
            } else {
                i128::from(terms) * (1 + (magnitude >> 52))
            };
            (number - sum).abs() <= slack
        })
    }
}

impl fmt::Display for Datum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => {
                let sign = if *number < 0 { "-" } else { "" };
                let digits = format!("{}.{:0PLACES$}", number.abs() / ONE, number.abs() % ONE);
                write!(
                    f,
                    "{sign}{}",
                    digits.trim_end_matches('0').trim_end_matches('.')
                )
            }
            Self::Null => f.write_str("null"),
            Self::Text(text) => write!(f, "“{}”", shorten(text, 40)),
        }
    }
}
