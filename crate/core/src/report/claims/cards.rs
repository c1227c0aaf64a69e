//! Each claim with its verdict, its experiments and its control.

use std::fmt;

use serde::Serialize;

use super::margins::MarginCard;
use super::measurement::Measurement;
use crate::experiment::{Basis, Blame, Failure, Hearing, Paper, Record, Ruling};
use crate::protocols::Registry;

/// How cards are made.
#[derive(Clone, Copy)]
pub struct Manner<'a> {
    /// The page to which their links lead.
    pub base: &'a str,
    pub with_charts: bool,
}

/// One experiment to which a claim was put.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct HearingCard {
    /// The values that were fitted, if any were.
    fitted: Option<&'static str>,
    /// The experiment, as the command takes it and as a link.
    pub source: String,
    link: String,
    measurements: Vec<Measurement>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct ControlCard {
    what: &'static str,
    pub source: String,
    link: String,
    /// None until its runs are in.
    pub verdict: Option<Ruling>,
    /// The measurement that decides it.
    measured: String,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct ClaimCard {
    pub id: &'static str,
    paper: &'static str,
    pub place: &'static str,
    pub claim: &'static str,
    pub basis: Basis,
    /// All its measurements in one text.
    measured: String,
    /// None until its first runs are in.
    pub verdict: Option<Ruling>,
    /// No more replications are wanted for the verdict.
    is_final: bool,
    pub failure: Option<Failure>,
    pub experiments: Vec<HearingCard>,
    pub control: ControlCard,
    /// The keys whose margins can be found.
    assumed: Vec<&'static str>,
    /// None unless they were asked for.
    pub margins: Option<Vec<MarginCard>>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct PaperCard {
    pub name: &'static str,
    pub citation: &'static str,
    pub idea: &'static str,
    pub claims: Vec<ClaimCard>,
}

impl HearingCard {
    fn new(hearing: &Hearing, fitted: Option<&'static str>, manner: Manner) -> Self {
        let plan = hearing.study.results.plan();
        let measure = |check| Measurement::new(plan, check, manner.with_charts);
        Self {
            fitted,
            source: hearing.study.source.to_string(),
            link: hearing.study.link(manner.base),
            measurements: hearing.checks.iter().map(measure).collect(),
        }
    }

    pub fn sentences(&self) -> Vec<String> {
        let fitted = self.fitted.map(|values| format!("Fitted, with {values}. "));
        let sentence = |own: &Measurement| fitted.clone().unwrap_or_default() + &own.sentence();
        self.measurements.iter().map(sentence).collect()
    }
}

impl ControlCard {
    fn new(record: &Record, base: &str) -> Self {
        let manner = Manner {
            base,
            with_charts: false,
        };
        let card = HearingCard::new(&record.control, None, manner);
        let deciding = card.measurements.iter().min_by_key(|own| own.verdict());
        Self {
            what: record.claim.control.what,
            verdict: record.control.ruling(),
            measured: deciding.map(Measurement::sentence).unwrap_or_default(),
            source: card.source,
            link: card.link,
        }
    }

    pub fn sentence(&self) -> String {
        let verdict = self.verdict.map_or("", Ruling::name);
        format!(
            "Control, in which {}: {verdict}. {}",
            self.what, self.measured
        )
    }
}

impl ClaimCard {
    fn new(record: &Record, paper: &'static str, manner: Manner) -> Self {
        let claim = record.claim;
        let mut experiments = vec![HearingCard::new(&record.plain, None, manner)];
        if let Some((hearing, (_, values))) = record.fitted.as_ref().zip(claim.fitted) {
            experiments.push(HearingCard::new(hearing, Some(values), manner));
        }
        let sentences = Vec::from_iter(experiments.iter().flat_map(HearingCard::sentences));
        let verdict = record.ruling();
        let has_failed = record.plain.ruling() == Some(Ruling::Fails);
        let margin = |own| MarginCard::new(own, record.kindest().ruling());
        let first_key = |keys: &&'static str| keys.split(['+', '=']).next().unwrap_or(keys);
        Self {
            id: claim.id,
            paper,
            place: claim.place,
            claim: claim.says,
            basis: claim.basis,
            measured: sentences.join(" "),
            verdict,
            is_final: record.is_over(),
            failure: if has_failed { claim.failure } else { None },
            experiments,
            control: ControlCard::new(record, manner.base),
            assumed: claim.assumed.iter().map(first_key).collect(),
            margins: (record.margins.as_ref()).map(|all| all.iter().map(margin).collect()),
        }
    }

    /// Its verdict, except that agreeing with the paper's own formulas is called just that.
    pub fn outcome(&self) -> &'static str {
        match (self.verdict, self.basis) {
            (Some(Ruling::Holds), Basis::Model) => "model reproduced",
            (verdict, _) => verdict.map_or("", Ruling::name),
        }
    }

    pub fn reason(&self) -> Option<String> {
        let Failure { why, lies_with } = self.failure?;
        let blame = match lies_with {
            Blame::Paper => "That lies with the paper.",
            Blame::OurReading => "That may lie with our reading of the paper.",
        };
        Some(format!("{why} {blame}"))
    }
}

impl PaperCard {
    /// With those of its claims that are among the records.
    pub fn new(paper: &Paper, records: &[Record], registry: &Registry, manner: Manner) -> Self {
        let is_own = |record: &&Record| paper.claims.iter().any(|own| own.id == record.claim.id);
        let card = |record| ClaimCard::new(record, paper.name, manner);
        let definition = registry.find(paper.protocol);
        Self {
            name: paper.name,
            citation: definition.map_or("", |definition| definition.source),
            idea: paper.idea,
            claims: records.iter().filter(is_own).map(card).collect(),
        }
    }
}

impl fmt::Display for ClaimCard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            id, claim, place, ..
        } = self;
        writeln!(f, "  {:<17}{claim} ({place}; {id})", self.outcome())?;
        let mut lines = Vec::from_iter(self.reason());
        for hearing in &self.experiments {
            lines.extend(hearing.sentences());
            lines.push(format!("commitlab run {}", hearing.source));
        }
        lines.push(self.control.sentence());
        lines.push(format!("commitlab run {}", self.control.source));
        lines.extend(
            self.margins
                .iter()
                .flatten()
                .map(|own| own.sentence.clone()),
        );
        for line in lines {
            writeln!(f, "{:19}{line}", "")?;
        }
        Ok(())
    }
}

impl fmt::Display for PaperCard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}: {}.\n{}", self.name, self.citation, self.idea)?;
        for card in &self.claims {
            write!(f, "\n{card}")?;
        }
        Ok(())
    }
}
