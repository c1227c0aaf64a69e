//! Portable randomness. Every draw is keyed by what it is for, so that one protocol's draws never shift another's.

use commitlab_actor::mix;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, RngExt, SeedableRng};

use super::{Distribution, Duration, Span};

/// What a stream or a hash decides. The numbers are part of every saved result.
#[derive(Clone, Copy)]
pub enum Purpose {
    Classes = 1,
    Outages = 2,
    Crashes = 3,
    Lifespan = 4,
    Arrivals = 5,
    Content = 6,
    Initiator = 7,
    Message = 8,
    Announcement = 9,
    Visits = 10,
    Clocks = 11,
    Choice = 12,
    Context = 13,
    Compensable = 14,
    Locals = 15,
    ReadOnly = 16,
    Movement = 17,
    Terms = 18,
    Thinking = 19,
    Slowness = 20,
    Pauses = 21,
    Bursts = 22,
    ContextFailure = 23,
    Unsuited = 24,
    StationOutages = 30,
    Tunnels = 31,
}

/// A well-mixed 64-bit value, from which further keys, single draws and whole streams derive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Key(pub u64);

impl Key {
    pub fn of_run(seed: u64, replication: u32) -> Self {
        Self(0).with(seed).with(replication.into())
    }

    #[inline]
    pub fn purpose(self, purpose: Purpose) -> Self {
        self.with(purpose as u64)
    }

    /// Mixes in one more field.
    #[inline]
    pub const fn with(self, field: u64) -> Self {
        Self(mix::number(self.0, field))
    }

    pub const fn with_text(self, text: &str) -> Self {
        Self(mix::text(self.0, text))
    }

    /// This key as a uniform draw from [0, 1).
    #[inline]
    pub fn unit(self) -> f64 {
        (self.0 >> 11) as f64 / (1u64 << 53) as f64
    }

    /// This key as a uniform draw from `span`.
    #[inline]
    pub fn within(self, span: Span<Duration>) -> Duration {
        let spread = span.high.0 - span.low.0;
        // The offset is the top half of key * width. WebAssembly has no wide multiplication, and most spans need none.
        let offset = if spread < u64::from(u32::MAX) {
            let width = spread + 1;
            let upper = (self.0 >> 32) * width;
            let lower = (self.0 & 0xffff_ffff) * width;
            (upper + (lower >> 32)) >> 32
        } else {
            let width = u128::from(spread) + 1;
            ((u128::from(self.0) * width) >> 64) as u64
        };
        Duration(span.low.0 + offset)
    }

    /// This key as a draw from `distribution`.
    #[inline]
    pub fn draw(self, distribution: &Distribution) -> Duration {
        match distribution {
            Distribution::Uniform(span) => self.within(*span),
            _ => distribution.quantile(self.unit()),
        }
    }

    #[inline]
    pub fn stream(self) -> Stream {
        Stream(Xoshiro256PlusPlus::seed_from_u64(self.0))
    }
}

/// A sequence of draws from Xoshiro256++.
#[derive(Clone)]
pub struct Stream(Xoshiro256PlusPlus);

impl Stream {
    #[inline]
    pub fn key(&mut self) -> Key {
        Key(self.0.next_u64())
    }

    #[inline]
    pub fn chance(&mut self, probability: f64) -> bool {
        self.key().unit() < probability
    }

    #[inline]
    pub fn below(&mut self, bound: u32) -> u32 {
        self.0.random_range(0..bound)
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> Option<T> {
        choices
            .get(self.below(choices.len().max(1) as u32) as usize)
            .copied()
    }

    #[inline]
    pub fn count(&mut self, span: Span<u32>) -> u32 {
        self.0.random_range(span.low..=span.high)
    }

    /// A draw from the Pareto distribution that starts at 0, also called Lomax's. A time is over `t` with the chance
    /// `(1 + t / scale) ^ -shape`, and so the mean is `scale / (shape - 1)`.
    pub fn pareto(&mut self, scale: Duration, shape: f64) -> Duration {
        scale.scaled(libm::pow(1.0 - self.key().unit(), -1.0 / shape) - 1.0)
    }

    pub fn exponential(&mut self, mean: Duration) -> Duration {
        mean.scaled(-libm::log(1.0 - self.key().unit()))
    }
}
