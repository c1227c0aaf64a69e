//! One measured quantity against the bound that a claim gives it, and the verdict on that.

use serde::Serialize;

use super::evidence::{Cell, Sample};
use crate::experiment::statistics::Estimate;
use crate::measure::Unit;

/// A quantity is looked at up to four times, and at many points. So that chance seldom settles it, its 95% interval
/// is made this many times as wide for the verdict.
const CAUTION: f64 = 2.0;

#[derive(Clone, Copy)]
pub enum Scale {
    Amount(Unit),
    Difference(Unit),
    Ratio,
}

impl Scale {
    /// Whether it is given in per cent, or in points.
    pub fn is_share(self) -> bool {
        matches!(
            self,
            Self::Amount(Unit::Share) | Self::Difference(Unit::Share)
        )
    }
}

/// From the worst to the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "kebab-case")]
pub enum Ruling {
    Fails,
    Inconclusive,
    HoldsIfFitted,
    Holds,
}

impl Ruling {
    pub fn name(self) -> &'static str {
        ["fails", "inconclusive", "holds-if-fitted", "holds"][self as usize]
    }

    pub fn of(checks: &[Check]) -> Self {
        checks
            .iter()
            .map(Check::ruling)
            .min()
            .unwrap_or(Self::Inconclusive)
    }

    /// A claim gets the better of its two chances.
    pub fn with_fitted(self, fitted: Self) -> Self {
        self.max(fitted.min(Self::HoldsIfFitted))
    }
}

/// Where a claim says that a quantity lies.
#[derive(Clone, Copy, Debug)]
pub enum Bound {
    Above(f64),
    Below(f64),
    /// Ends included.
    Between(f64, f64),
}

/// How the papers' words are read, for all claims alike.
impl Bound {
    /// Of a difference.
    pub const MORE: Self = Self::Above(0.0);
    pub const LESS: Self = Self::Below(0.0);
    /// Of a difference of shares: "much more", "about the same", and "no less".
    pub const FAR_MORE: Self = Self::Above(0.1);
    pub const LEVEL: Self = Self::near(0.0);
    pub const NO_LESS: Self = Self::Above(-0.01);
    /// Of a ratio: "similar", "far less", and "about half".
    pub const SIMILAR: Self = Self::Between(0.8, 1.25);
    pub const FAR_LESS: Self = Self::Below(0.5);
    pub const ABOUT_HALF: Self = Self::Between(1.0 / 3.0, 2.0 / 3.0);

    /// Of a share.
    pub const fn near(share: f64) -> Self {
        Self::Between(share - 0.05, share + 0.05)
    }

    /// A claim holds if the whole interval is within the bound, and fails if none of it is.
    fn ruling(self, low: f64, high: f64) -> Ruling {
        let (all, any) = match self {
            Self::Above(least) => (low > least, high > least),
            Self::Below(most) => (high < most, low < most),
            Self::Between(least, most) => {
                (low >= least && high <= most, high >= least && low <= most)
            }
        };
        match (all, any) {
            (true, _) => Ruling::Holds,
            (false, true) => Ruling::Inconclusive,
            (false, false) => Ruling::Fails,
        }
    }

    /// Its ends, of which one may be infinite.
    pub fn ends(self) -> (f64, f64) {
        match self {
            Self::Above(least) => (least, f64::INFINITY),
            Self::Below(most) => (f64::NEG_INFINITY, most),
            Self::Between(least, most) => (least, most),
        }
    }

    /// How far a value is within it.
    fn slack(self, value: f64) -> f64 {
        let (least, most) = self.ends();
        (value - least).min(most - value)
    }
}

/// Whether a quantity must be within its bound at every point, or at one.
#[derive(Clone, Copy, PartialEq)]
pub enum Needed {
    Everywhere,
    Somewhere,
}

/// A quantity at one point, against its bound.
pub struct Reading {
    /// The point of the sweep, and the one that it is compared with.
    pub points: [Option<usize>; 2],
    pub estimate: Estimate,
    pub ruling: Ruling,
    cells: Vec<Cell>,
}

impl Reading {
    /// It rests on the first of these numbers of replications that settles it, or else on the last.
    pub(super) fn of(sample: &Sample, stages: &[usize], scale: Scale, bound: Bound) -> Self {
        let range = match scale {
            Scale::Amount(Unit::Share) => 0.0..=1.0,
            Scale::Difference(_) => f64::NEG_INFINITY..=f64::INFINITY,
            _ => 0.0..=f64::INFINITY,
        };
        let mut reading = Self {
            points: sample.points,
            estimate: Estimate::default(),
            ruling: Ruling::Inconclusive,
            cells: sample.cells.clone(),
        };
        for replications in stages {
            let mut values = sample.values[..*replications].to_vec();
            values.retain(|value| value.is_finite());
            // A ratio of two changes can be negative.
            let is_in_range = values.iter().all(|value| range.contains(value));
            let range = if is_in_range {
                range.clone()
            } else {
                f64::NEG_INFINITY..=f64::INFINITY
            };
            reading.estimate = Estimate::of(&values, range.clone());
            if let Some((mean, margin)) = reading.estimate.mean.zip(Estimate::margin(&values)) {
                let low = (mean - CAUTION * margin).max(*range.start());
                let high = (mean + CAUTION * margin).min(*range.end());
                reading.ruling = bound.ruling(low, high);
            }
            if reading.ruling != Ruling::Inconclusive {
                break;
            }
        }
        reading
    }
}

/// One quantity against its bound, at each point that a claim speaks of.
pub struct Check {
    pub what: &'static str,
    pub scale: Scale,
    pub bound: Bound,
    pub needed: Needed,
    pub readings: Vec<Reading>,
}

impl Check {
    /// The reading that speaks for it: the worst if all must hold, and otherwise the best.
    pub fn deciding(&self) -> &Reading {
        let slack = |own: &Reading| self.bound.slack(own.estimate.mean.unwrap_or(f64::NAN));
        let support = |a: &&Reading, b: &&Reading| {
            a.ruling.cmp(&b.ruling).then(slack(a).total_cmp(&slack(b)))
        };
        let deciding = match self.needed {
            Needed::Everywhere => self.readings.iter().min_by(support),
            Needed::Somewhere => self.readings.iter().max_by(support),
        };
        deciding.expect("a line has a point")
    }

    pub fn ruling(&self) -> Ruling {
        self.deciding().ruling
    }

    /// The runs of which more could settle it.
    pub(super) fn open_cells(&self) -> Vec<Cell> {
        let mut cells = Vec::new();
        if self.ruling() == Ruling::Inconclusive {
            for reading in &self.readings {
                if reading.ruling == Ruling::Inconclusive {
                    cells.extend(&reading.cells);
                }
            }
        }
        cells
    }
}

#[cfg(test)]
mod tests {
    use Ruling::*;

    use super::*;

    fn reading(values: &[f64], stages: &[usize]) -> Reading {
        let sample = Sample {
            points: [None; 2],
            cells: Vec::new(),
            values: values.into(),
        };
        Reading::of(
            &sample,
            stages,
            Scale::Difference(Unit::Seconds),
            Bound::MORE,
        )
    }

    #[test]
    fn the_whole_interval_decides() {
        let rulings = |bound: Bound| {
            [(-2.0, -1.0), (-1.0, 1.0), (0.0, 0.0), (1.0, 2.0)]
                .map(|(low, high)| bound.ruling(low, high))
        };
        assert_eq!(
            rulings(Bound::Above(0.0)),
            [Fails, Inconclusive, Fails, Holds]
        );
        assert_eq!(
            rulings(Bound::Below(0.0)),
            [Holds, Inconclusive, Fails, Fails]
        );
        assert_eq!(
            rulings(Bound::Between(0.0, 0.5)),
            [Fails, Inconclusive, Holds, Fails]
        );
    }

    #[test]
    fn one_check_that_fails_is_enough_and_what_is_undefined_proves_nothing() {
        let check = |value: f64| Check {
            what: "",
            scale: Scale::Ratio,
            bound: Bound::MORE,
            needed: Needed::Everywhere,
            readings: vec![reading(&[value; 2], &[2])],
        };
        assert_eq!(Ruling::of(&[check(1.0), check(-1.0)]), Fails);
        assert_eq!(Ruling::of(&[check(1.0), check(f64::NAN)]), Inconclusive);
    }

    /// How many of 1,000 experiments end in each verdict, if the truth is this many standard deviations above 0.
    fn verdicts(truth: f64) -> [usize; 3] {
        // A generator of the test's own. Twelve uniform numbers add up to a nearly normal one.
        let mut state = 1_u64;
        let mut uniform = || {
            state = state
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1);
            (state >> 11) as f64 / (1_u64 << 53) as f64
        };
        let mut noise = || (0..12).map(|_| uniform()).sum::<f64>() - 6.0;
        let rulings = Vec::from_iter((0..1000).map(|_| {
            let values = Vec::from_iter((0..48).map(|_| truth + noise()));
            reading(&values, &[6, 12, 24, 48]).ruling
        }));
        [Fails, Inconclusive, Holds]
            .map(|own| rulings.iter().filter(|other| **other == own).count())
    }

    #[test]
    fn looking_four_times_seldom_makes_a_verdict_of_noise_and_still_finds_a_real_effect() {
        let [fails, _, holds] = verdicts(0.0);
        assert!(fails + holds <= 12, "{fails} and {holds}");
        assert!(verdicts(1.0)[2] >= 990 && verdicts(-1.0)[0] >= 990);
    }

    #[test]
    fn fitted_values_never_earn_a_plain_holds() {
        let pairs = [
            (Holds, Fails),
            (Fails, Holds),
            (Inconclusive, Holds),
            (Fails, Inconclusive),
            (Fails, Fails),
        ];
        let rulings = pairs.map(|(plain, fitted)| plain.with_fitted(fitted));
        assert_eq!(
            rulings,
            [Holds, HoldsIfFitted, HoldsIfFitted, Inconclusive, Fails]
        );
    }
}
