//! The experiment's time, read off a machine's clock.

use commitlab_actor::{Duration, Time};
use rustix::time::{ClockId, clock_gettime};
use serde::{Deserialize, Serialize};

/// Microseconds on a clock that all processes of one machine share, and that is never set back.
pub type Reading = i64;

pub fn reading() -> Reading {
    let now = clock_gettime(ClockId::Monotonic);
    now.tv_sec * 1_000_000 + now.tv_nsec / 1000
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Clock {
    /// When the run begins.
    pub start: Reading,
    /// The experiment's seconds in a real one.
    pub speed: f64,
}

impl Clock {
    /// That of a node which has not begun.
    pub const STOPPED: Self = Self {
        start: Reading::MAX,
        speed: 1.0,
    };

    pub fn now(&self) -> Time {
        self.time_at(reading())
    }

    pub fn time_at(&self, reading: Reading) -> Time {
        Time(((reading - self.start) as f64 * self.speed) as u64)
    }

    /// How long to sleep for a time to come, or to look again.
    pub fn wait_for(&self, time: Time) -> std::time::Duration {
        const LONGEST: f64 = 3600e6;
        let left = (time.0 as f64 / self.speed).ceil() - (reading() - self.start) as f64;
        std::time::Duration::from_micros(left.min(LONGEST) as u64)
    }

    /// What a real length of time is in the experiment's.
    pub fn scaled(&self, real: Duration) -> Duration {
        real.scaled(self.speed)
    }
}

/// The time that a process gives its events: a hybrid logical clock. It follows the machine's clock, but never falls
/// behind any event that the process has heard of. So sorting by it puts a cause before its effect, however far the
/// machines' clocks are apart.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Stamp(Time);

impl Stamp {
    pub fn time(self) -> Time {
        self.0
    }

    pub fn advance(&mut self, now: Time) {
        self.0 = self.0.max(now);
    }

    /// Moves past an event of another process.
    pub fn follow(&mut self, cause: Time) {
        self.advance(cause + Duration(1));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_receiver_whose_clock_is_behind_still_stamps_after_the_sender() {
        let mut receiver = Stamp::default();
        receiver.advance(Time(40));
        receiver.follow(Time(100));
        receiver.advance(Time(45));
        assert_eq!(receiver.time(), Time(101));
        receiver.advance(Time(300));
        receiver.follow(Time(200));
        assert_eq!(receiver.time(), Time(300));
    }

    #[test]
    fn speed_scales_the_time_and_none_passes_before_the_start() {
        let clock = Clock {
            start: 1000,
            speed: 20.0,
        };
        assert_eq!(clock.time_at(1500), Time(10_000));
        assert_eq!(clock.time_at(900), Time::ZERO);
    }
}
