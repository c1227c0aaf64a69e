//! Claims and their measurements, in words.

use std::fmt;

use serde::Serialize;

use crate::experiment::{Bound, Check, Claim, Estimate, Paper, Plan, Ruling, Scale, Setup, Survey};
use crate::measure::Unit;
use crate::report::wording::numbers;

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Measurement {
    pub what: String,
    /// The mean and its interval, and the bound that the claim sets, in words.
    pub value: String,
    pub bound: String,
    pub verdict: Ruling,
    mean: Option<f64>,
    ci_low: Option<f64>,
    ci_high: Option<f64>,
    n: u32,
}

/// One experiment to which a claim was put.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Hearing {
    /// The values that were fitted, if any were.
    pub fitted: Option<&'static str>,
    /// The experiment, as the command takes it and as a link.
    pub source: String,
    link: String,
    pub measurements: Vec<Measurement>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct ClaimCard {
    paper: &'static str,
    pub place: &'static str,
    pub claim: &'static str,
    /// All its measurements in one text.
    measured: String,
    /// None until its runs are in.
    pub verdict: Option<Ruling>,
    pub experiments: Vec<Hearing>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct PaperCard {
    pub name: &'static str,
    pub citation: &'static str,
    pub idea: &'static str,
    pub claims: Vec<ClaimCard>,
}

fn number(number: f64, scale: Scale, show: fn(f64) -> String) -> String {
    let sign = if number < 0.0 {
        "−"
    } else {
        match scale {
            Scale::Difference(_) if number > 0.0 => "+",
            _ => "",
        }
    };
    let is_share = matches!(
        scale,
        Scale::Amount(Unit::Share) | Scale::Difference(Unit::Share)
    );
    format!(
        "{sign}{}",
        show(number.abs() * if is_share { 100.0 } else { 1.0 })
    )
}

fn unit(scale: Scale) -> &'static str {
    match scale {
        Scale::Ratio => "×",
        Scale::Amount(Unit::Share) => "%",
        Scale::Difference(Unit::Share) => " points",
        Scale::Amount(Unit::Seconds) | Scale::Difference(Unit::Seconds) => " s",
        Scale::Amount(Unit::PerSecond) | Scale::Difference(Unit::PerSecond) => "/s",
        _ => "",
    }
}

fn value(estimate: Estimate, scale: Scale) -> String {
    let show = |own| number(own, scale, numbers::rounded);
    let Some(mean) = estimate.mean else {
        return "undefined".into();
    };
    let interval = estimate
        .ci_low
        .zip(estimate.ci_high)
        .map(|(low, high)| format!(" ({} to {})", show(low), show(high)));
    format!(
        "{}{}{}",
        show(mean),
        unit(scale),
        interval.unwrap_or_default()
    )
}

fn bound(bound: Bound, scale: Scale) -> String {
    let show = |own| {
        number(own, scale, |own| {
            numbers::tidy((own * 100.0).round() / 100.0)
        })
    };
    let words = match bound {
        Bound::Above(least) => format!("over {}", show(least)),
        Bound::Below(most) => format!("under {}", show(most)),
        Bound::Between(least, most) => format!("{} to {}", show(least), show(most)),
    };
    words + unit(scale)
}

/// Such as "disconnection from 0% to 80%" for a change, or "disconnection 80% against 0%" for a ratio.
fn place(plan: &Plan, check: &Check) -> impl Iterator<Item = String> {
    let [point, other] = check.points;
    plan.experiment
        .sweep
        .iter()
        .enumerate()
        .filter_map(move |(index, axis)| {
            let words = |point: usize| numbers::setting(axis.field, plan.points[point][index]);
            let key = axis.field.label.to_lowercase();
            let own = words(point?);
            Some(
                match (other.map(words).filter(|other| *other != own), check.scale) {
                    (None, _) => format!("{key} {own}"),
                    (Some(other), Scale::Ratio) => format!("{key} {own} against {other}"),
                    (Some(other), _) => format!("{key} from {other} to {own}"),
                },
            )
        })
}

impl Measurement {
    fn new(plan: &Plan, check: &Check) -> Self {
        let Estimate {
            mean,
            ci_low,
            ci_high,
            n,
        } = check.estimate;
        Self {
            what: place(plan, check).fold(check.what.into(), |words, place| words + ", " + &place),
            value: value(check.estimate, check.scale),
            bound: bound(check.bound, check.scale),
            verdict: check.ruling(),
            mean,
            ci_low,
            ci_high,
            n,
        }
    }
}

impl Hearing {
    pub fn sentences(&self) -> impl Iterator<Item = String> {
        self.measurements.iter().map(
            |Measurement {
                 what, value, bound, ..
             }| {
                let fitted = self
                    .fitted
                    .map(|values| format!("Fitted, with {values}. "))
                    .unwrap_or_default();
                format!("{fitted}{what}: {value}; needed: {bound}.")
            },
        )
    }
}

fn hearing_of(
    survey: &Survey,
    claim: &Claim,
    setup: Setup,
    fitted: Option<&'static str>,
    base: &str,
) -> (Hearing, Option<Ruling>) {
    let study = survey.study(setup);
    let checks = survey.checks(claim, setup);
    let measurements = checks
        .iter()
        .flatten()
        .map(|check| Measurement::new(study.results.plan(), check))
        .collect();
    (
        Hearing {
            fitted,
            source: setup.source(),
            link: study.link(base),
            measurements,
        },
        checks.as_deref().map(Ruling::of),
    )
}

pub(super) fn paper_card(survey: &Survey, paper: &Paper, base: &str) -> PaperCard {
    let card = |claim: &Claim| {
        let (plain, mut verdict) = hearing_of(survey, claim, claim.on, None, base);
        let mut experiments = vec![plain];
        if let Some((setup, values)) = claim.fitted {
            let (fitted, ruling) = hearing_of(survey, claim, setup, Some(values), base);
            verdict = verdict
                .zip(ruling)
                .map(|(plain, fitted)| plain.with_fitted(fitted));
            experiments.push(fitted);
        }
        let measured = experiments
            .iter()
            .flat_map(Hearing::sentences)
            .collect::<Vec<_>>()
            .join(" ");
        ClaimCard {
            paper: paper.name,
            place: claim.place,
            claim: claim.says,
            measured,
            verdict,
            experiments,
        }
    };
    let citation = survey
        .registry
        .find(paper.protocol)
        .map_or("", |definition| definition.source);
    PaperCard {
        name: paper.name,
        citation,
        idea: paper.idea,
        claims: paper.claims.iter().map(card).collect(),
    }
}

impl fmt::Display for PaperCard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}: {}.\n{}", self.name, self.citation, self.idea)?;
        for card in &self.claims {
            writeln!(
                f,
                "\n  {:<17}{} ({})",
                card.verdict.map_or("", Ruling::name),
                card.claim,
                card.place
            )?;
            for hearing in &card.experiments {
                let lines = hearing
                    .sentences()
                    .chain([format!("commitlab run {}", hearing.source)]);
                for line in lines {
                    writeln!(f, "{:19}{line}", "")?;
                }
            }
        }
        Ok(())
    }
}
