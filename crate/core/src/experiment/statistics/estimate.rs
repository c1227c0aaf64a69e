//! Means with 95% intervals, by Student's t.

use std::ops::RangeInclusive;

use serde::Serialize;

/// A metric over the replications in which it is defined.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    pub mean: Option<f64>,
    pub ci_low: Option<f64>,
    pub ci_high: Option<f64>,
    pub n: u32,
}

impl Estimate {
    /// The interval stays within the bounds that the values have.
    pub(crate) fn of(values: &[f64], bounds: RangeInclusive<f64>) -> Self {
        let (floor, ceiling) = bounds.into_inner();
        let Some(mean) = mean(values) else {
            return Self::default();
        };
        let mean = mean.clamp(floor, ceiling);
        let margin = margin_around(mean, values);
        Self {
            mean: Some(mean),
            ci_low: margin.map(|margin| (mean - margin).max(floor)),
            ci_high: margin.map(|margin| (mean + margin).min(ceiling)),
            n: values.len() as u32,
        }
    }

    /// Of a difference: whether it is more than noise.
    pub(crate) fn leaves_out_zero(&self) -> bool {
        let interval = self.ci_low.zip(self.ci_high);
        interval.is_some_and(|(low, high)| low > 0.0 || high < 0.0)
    }

    /// Half the width of the interval, before any bound cuts it. One value has none.
    pub(crate) fn margin(values: &[f64]) -> Option<f64> {
        margin_around(mean(values)?, values)
    }
}

fn mean(values: &[f64]) -> Option<f64> {
    let first = values.first()?;
    // Summing the offsets from one value keeps a constant sample exact.
    Some(first + values.iter().map(|value| value - first).sum::<f64>() / values.len() as f64)
}

fn margin_around(mean: f64, values: &[f64]) -> Option<f64> {
    if values.len() < 2 {
        return None;
    }
    let n = values.len() as f64;
    let squares = values.iter().map(|value| (value - mean) * (value - mean));
    let variance = squares.sum::<f64>() / (n - 1.0);
    Some(student(values.len() - 1) * (variance / n).sqrt())
}

/// The 97.5th percentile of Student's t. Past the table, Fisher's expansion is right to five digits.
fn student(freedom: usize) -> f64 {
    const TABLE: [f64; 12] = [
        12.706_205, 4.302_653, 3.182_446, 2.776_445, 2.570_582, 2.446_912, 2.364_624, 2.306_004,
        2.262_157, 2.228_139, 2.200_985, 2.178_813,
    ];
    const EXPANSION: [f64; 5] = [1.959_964, 2.372_271, 2.822_499, 2.555_850, 1.589_534];
    let expansion = || {
        EXPANSION
            .iter()
            .rev()
            .fold(0.0, |sum, term| sum / freedom as f64 + term)
    };
    TABLE.get(freedom - 1).copied().unwrap_or_else(expansion)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn t_matches_published_tables() {
        for (freedom, t) in [
            (1, 12.7062),
            (9, 2.2622),
            (13, 2.1604),
            (20, 2.0860),
            (30, 2.0423),
            (120, 1.9799),
        ] {
            assert!(
                (student(freedom) - t).abs() < 0.000_06,
                "{freedom}: {}",
                student(freedom)
            );
        }
    }

    #[test]
    fn an_interval_is_t_standard_errors_wide() {
        let estimate = Estimate::of(&[10.0, 12.0, 14.0, 16.0, 18.0], 0.0..=f64::INFINITY);
        assert_eq!((estimate.mean, estimate.n), (Some(14.0), 5));
        assert!(
            (estimate.ci_high.unwrap() - 17.9265).abs() < 1e-4
                && (estimate.ci_low.unwrap() - 10.0735).abs() < 1e-4
        );
    }

    #[test]
    fn a_share_stays_between_0_and_1() {
        let estimate = Estimate::of(&[0.1, 0.9], 0.0..=1.0);
        assert_eq!((estimate.ci_low, estimate.ci_high), (Some(0.0), Some(1.0)));
    }

    #[test]
    fn what_is_undefined_is_not_zero() {
        assert_eq!(
            Estimate::of(&[], 0.0..=1.0),
            Estimate {
                mean: None,
                ci_low: None,
                ci_high: None,
                n: 0
            }
        );
        assert_eq!(
            Estimate::of(&[0.5], 0.0..=1.0),
            Estimate {
                mean: Some(0.5),
                ci_low: None,
                ci_high: None,
                n: 1
            }
        );
    }
}
