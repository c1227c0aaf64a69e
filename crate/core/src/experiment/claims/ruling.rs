//! One measured quantity against the bound that a claim gives it, and the verdict on that.

use serde::Serialize;

use crate::experiment::statistics::Estimate;
use crate::measure::Unit;

#[derive(Clone, Copy)]
pub enum Scale {
    Amount(Unit),
    Difference(Unit),
    Ratio,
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
    /// Of a ratio: "similar", "far less", and "about half", which is also granted to less.
    pub const SIMILAR: Self = Self::Between(0.8, 1.25);
    pub const FAR_LESS: Self = Self::Below(0.5);
    pub const ABOUT_HALF: Self = Self::Below(2.0 / 3.0);

    /// Of a share.
    pub const fn near(share: f64) -> Self {
        Self::Between(share - 0.05, share + 0.05)
    }
}

/// One quantity against its bound.
pub struct Check {
    pub what: &'static str,
    /// The point of the sweep, and the one that it is compared with.
    pub points: [Option<usize>; 2],
    pub estimate: Estimate,
    pub scale: Scale,
    pub bound: Bound,
}

impl Check {
    /// It holds if its whole interval is within the bound, and fails if none of it is.
    pub fn ruling(&self) -> Ruling {
        let Some((low, high)) = self.estimate.ci_low.zip(self.estimate.ci_high) else {
            return Ruling::Inconclusive;
        };
        let (all, any) = match self.bound {
            Bound::Above(least) => (low > least, high > least),
            Bound::Below(most) => (high < most, low < most),
            Bound::Between(least, most) => {
                (low >= least && high <= most, high >= least && low <= most)
            }
        };
        match (all, any) {
            (true, _) => Ruling::Holds,
            (false, true) => Ruling::Inconclusive,
            (false, false) => Ruling::Fails,
        }
    }

    /// Orders checks by how well they support their claim.
    pub(super) fn compare(&self, other: &Self) -> std::cmp::Ordering {
        let slack = |check: &Self| match (check.estimate.mean.unwrap_or(f64::NAN), check.bound) {
            (mean, Bound::Above(least)) => mean - least,
            (mean, Bound::Below(most)) => most - mean,
            (mean, Bound::Between(least, most)) => (mean - least).min(most - mean),
        };
        self.ruling()
            .cmp(&other.ruling())
            .then(slack(self).total_cmp(&slack(other)))
    }
}

#[cfg(test)]
mod tests {
    use Ruling::*;

    use super::*;

    fn check(low: f64, high: f64, bound: Bound) -> Check {
        let estimate = Estimate {
            mean: Some((low + high) / 2.0),
            ci_low: Some(low),
            ci_high: Some(high),
            n: 5,
        };
        Check {
            what: "",
            points: [None; 2],
            estimate,
            scale: Scale::Ratio,
            bound,
        }
    }

    #[test]
    fn the_whole_interval_decides() {
        let rulings = |bound| {
            [(-2.0, -1.0), (-1.0, 1.0), (0.0, 0.0), (1.0, 2.0)]
                .map(|(low, high)| check(low, high, bound).ruling())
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
        let undefined = Check {
            estimate: Estimate::default(),
            ..check(1.0, 2.0, Bound::MORE)
        };
        assert_eq!(
            Ruling::of(&[check(1.0, 2.0, Bound::MORE), check(-2.0, -1.0, Bound::MORE)]),
            Fails
        );
        assert_eq!(
            Ruling::of(&[check(1.0, 2.0, Bound::MORE), undefined]),
            Inconclusive
        );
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
