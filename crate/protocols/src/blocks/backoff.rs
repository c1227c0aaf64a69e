//! A timer for repeats, whose interval grows.

use std::hash::{Hash, Hasher};

use commitlab_actor::{Context, Duration, Timer, Vocabulary};
use serde::{Deserialize, Serialize};

/// It is time to say again what has gone unanswered.
pub const RESEND: Timer = Timer("resend");

/// The longest interval, as a multiple of the first.
const CAP: u32 = 12;

/// A timer whose interval doubles up to twelve times the first, so that a long outage costs few messages.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Backoff {
    first: Duration,
    /// How many intervals stay at the first before it doubles.
    steady: u8,
    /// How many have been set since it started. It stops counting at the longest.
    count: u8,
}

/// How far it has grown is left out, so that an explorer takes each repeat for the same as the last.
impl Hash for Backoff {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (self.first, self.steady).hash(hasher);
    }
}

impl Backoff {
    pub fn new(first: Duration) -> Self {
        Self {
            first,
            steady: 0,
            count: 0,
        }
    }

    /// One that keeps to its first interval for as long as its longest, so that it notices the end of a short outage.
    pub fn steady(first: Duration) -> Self {
        Self {
            steady: CAP as u8,
            ..Self::new(first)
        }
    }

    /// The interval that one with this first interval grows to.
    pub fn longest(first: Duration) -> Duration {
        first * CAP
    }

    /// Sets [`RESEND`] for the first interval.
    pub fn start<V: Vocabulary>(&mut self, cx: &mut Context<V>) {
        self.reset();
        self.again(cx);
    }

    /// Sets [`RESEND`] for the next interval.
    pub fn again<V: Vocabulary>(&mut self, cx: &mut Context<V>) {
        self.set(cx, RESEND);
    }

    /// Sets a timer of any name for the next interval.
    pub fn set<V: Vocabulary>(&mut self, cx: &mut Context<V>, timer: Timer) {
        cx.set_backing_off(timer, self.first, self.next_interval());
    }

    pub fn reset(&mut self) {
        self.count = 0;
    }

    /// Moves on to the next interval, and returns it.
    #[inline]
    pub fn next_interval(&mut self) -> Duration {
        let factor = 1 << self.count.saturating_sub(self.steady);
        if factor < CAP {
            self.count += 1;
        }
        self.first * factor.min(CAP)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn seconds(mut backoff: Backoff, count: usize) -> Vec<f64> {
        (0..count)
            .map(|_| backoff.next_interval().as_seconds())
            .collect()
    }

    #[test]
    fn it_doubles_up_to_twelve_times_the_first() {
        let first = Duration::seconds(5);
        assert_eq!(
            seconds(Backoff::new(first), 6),
            [5.0, 10.0, 20.0, 40.0, 60.0, 60.0]
        );
        assert_eq!(
            seconds(Backoff::steady(first), 18)[11..],
            [5.0, 5.0, 10.0, 20.0, 40.0, 60.0, 60.0]
        );
    }
}
