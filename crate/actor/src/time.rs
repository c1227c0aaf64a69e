//! Time, in whole microseconds so that every platform computes the same.

use std::fmt;
use std::ops::{Add, Mul, Sub};

use serde::{Deserialize, Serialize};

/// An instant, counted from the start of the run. Arithmetic saturates at [`Time::NEVER`].
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Time(pub u64);

/// A length of time.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Duration(pub u64);

/// A closed range to draw from uniformly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Span<T> {
    pub low: T,
    pub high: T,
}

impl Time {
    pub const ZERO: Self = Self(0);
    pub const NEVER: Self = Self(u64::MAX);

    pub fn as_seconds(self) -> f64 {
        Duration(self.0).as_seconds()
    }

    /// This much earlier, and not before the start.
    #[inline]
    pub fn before(self, by: Duration) -> Self {
        Self(self.0.saturating_sub(by.0))
    }
}

impl Duration {
    pub const ZERO: Self = Self(0);
    pub const FOREVER: Self = Self(u64::MAX);

    pub const fn seconds(seconds: u64) -> Self {
        Self(seconds * 1_000_000)
    }

    pub const fn millis(millis: u64) -> Self {
        Self(millis * 1000)
    }

    pub fn from_seconds(seconds: f64) -> Self {
        Self(round(seconds * 1e6))
    }

    pub fn as_seconds(self) -> f64 {
        self.0 as f64 / 1e6
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self(round(self.0 as f64 * factor))
    }
}

/// The same as `number.round() as u64`, which on most processors is a call into a library.
#[inline]
fn round(number: f64) -> u64 {
    let whole = number as u64;
    whole.saturating_add(u64::from(number - whole as f64 >= 0.5))
}

impl Add<Duration> for Time {
    type Output = Self;
    #[inline]
    fn add(self, later: Duration) -> Self {
        Self(self.0.saturating_add(later.0))
    }
}

impl Sub for Time {
    type Output = Duration;
    #[inline]
    fn sub(self, earlier: Self) -> Duration {
        Duration(self.0.saturating_sub(earlier.0))
    }
}

impl Add for Duration {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl Sub for Duration {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl Mul<u32> for Duration {
    type Output = Self;
    #[inline]
    fn mul(self, times: u32) -> Self {
        Self(self.0.saturating_mul(times.into()))
    }
}

impl fmt::Display for Duration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}s", self.as_seconds())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::round;

    #[test]
    fn it_rounds_the_odd_cases_as_the_library_does() {
        let just_under_a_half = 0.5_f64.next_down();
        let odd = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, -0.7, 2e19];
        for number in [0.5, 2.5, just_under_a_half].into_iter().chain(odd) {
            assert_eq!(round(number), number.round() as u64, "{number}");
        }
    }

    proptest! {
        #[test]
        fn it_rounds_as_the_library_does(number in prop_oneof![any::<f64>(), 0.0..1e9]) {
            prop_assert_eq!(round(number), number.round() as u64);
        }
    }
}
