//! All the experiments to which one claim is put, and what they have shown so far.

use super::assumed::Parameter;
use super::claim::Claim;
use super::hearing::Hearing;
use super::ruling::Ruling;
use super::study::Study;
use crate::model::Value;
use crate::model::setting::Field;

/// Each experiment is named by its place among the survey's studies.
pub(super) struct Case {
    pub claim: &'static Claim,
    pub plain: usize,
    pub fitted: Option<usize>,
    pub control: usize,
    /// Once margins are asked for: each assumed parameter, and the study for each of its moves.
    pub margins: Option<Vec<(Parameter, Vec<Vec<usize>>)>>,
}

/// How far one assumed parameter has been moved.
pub(crate) struct Margin<'a> {
    pub fields: Vec<&'static Field>,
    pub value: Value,
    /// In each direction, the values that were tried. They end at the first that changes the verdict.
    pub directions: Vec<Vec<(Value, Hearing<'a>)>>,
}

pub(crate) struct Record<'a> {
    pub claim: &'static Claim,
    pub plain: Hearing<'a>,
    pub fitted: Option<Hearing<'a>>,
    pub control: Hearing<'a>,
    pub margins: Option<Vec<Margin<'a>>>,
}

impl Case {
    pub fn record<'a>(&self, studies: &'a [Study]) -> Record<'a> {
        let hear = |study: usize| Hearing::hold(self.claim.test, &studies[study]);
        let mut record = Record {
            claim: self.claim,
            plain: hear(self.plain),
            fitted: self.fitted.map(hear),
            control: hear(self.control),
            margins: None,
        };
        let Some(parameters) = &self.margins else {
            return record;
        };
        if !record.kindest().is_over() {
            return record;
        }
        let unmoved = record.kindest().ruling();
        let mut margins = Vec::new();
        for (parameter, places) in parameters {
            let mut directions = Vec::new();
            for (moves, places) in parameter.directions.iter().zip(places) {
                let mut tried = Vec::new();
                for (moved, study) in moves.iter().zip(places) {
                    let hearing = hear(*study);
                    let goes_on = hearing.is_over() && hearing.ruling() == unmoved;
                    tried.push((moved.value, hearing));
                    if !goes_on {
                        break;
                    }
                }
                directions.push(tried);
            }
            margins.push(Margin {
                fields: parameter.fields.clone(),
                value: parameter.value,
                directions,
            });
        }
        record.margins = Some(margins);
        record
    }
}

impl<'a> Record<'a> {
    /// The hearing from which the control and the margins set out.
    pub fn kindest(&self) -> &Hearing<'a> {
        self.fitted.as_ref().unwrap_or(&self.plain)
    }

    pub fn ruling(&self) -> Option<Ruling> {
        let plain = self.plain.ruling()?;
        match &self.fitted {
            Some(fitted) => Some(plain.with_fitted(fitted.ruling()?)),
            None => Some(plain),
        }
    }

    /// Whether the verdict stays as it is.
    pub fn is_over(&self) -> bool {
        self.plain.is_over() && self.kindest().is_over()
    }

    pub(super) fn hearings(&self) -> Vec<&Hearing<'a>> {
        let mut hearings = vec![&self.plain, &self.control];
        hearings.extend(&self.fitted);
        for margin in self.margins.iter().flatten() {
            let tried = margin.directions.iter().flatten();
            hearings.extend(tried.map(|(_, hearing)| hearing));
        }
        hearings
    }
}
