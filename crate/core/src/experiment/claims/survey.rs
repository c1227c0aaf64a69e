//! Several experiments, of which only those runs are made that a topic needs.

use std::collections::BTreeSet;

use serde::Deserialize;

use super::assumed::Parameter;
use super::case::{Case, Record};
use super::setup::{Setup, Source};
use super::study::Study;
use super::{Claim, EQUAL_TERMS, MESSAGES, PAPERS, PERTURBATIONS, WORLDS};
use crate::experiment::running::{Plan, Run};
use crate::model::{Error, hint, quote};
use crate::protocols::Registry;

/// What a survey is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Topic {
    /// The papers' claims, and PPTC's Tables II and III.
    Papers,
    /// Every protocol in every world.
    Overview,
}

/// Several experiments, of which only those runs are made that a topic needs.
pub struct Survey {
    pub(crate) topic: Topic,
    pub(crate) registry: Registry,
    /// In place of each preset's own.
    seed: Option<u64>,
    studies: Vec<Study>,
    cases: Vec<Case>,
}

fn all_claims() -> impl Iterator<Item = &'static Claim> {
    PAPERS.iter().flat_map(|paper| paper.claims)
}

/// A name is a claim's id, or its start up to a hyphen, such as `fol`.
fn is_named(claim: &Claim, name: &str) -> bool {
    let rest = claim.id.strip_prefix(name.trim());
    rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
}

impl Survey {
    pub fn new(topic: Topic, registry: &Registry) -> Result<Self, Error> {
        if topic == Topic::Papers {
            return Self::of_claims(&[], None, registry);
        }
        let mut survey = Self::empty(topic, None, registry);
        survey.add_study_of_all(EQUAL_TERMS)?;
        survey.add_study_of_all(WORLDS)?;
        Ok(survey)
    }

    /// The claims with these names, or with none, all claims and PPTC's tables.
    #[doc(hidden)]
    pub fn of_claims(
        names: &[String],
        seed: Option<u64>,
        registry: &Registry,
    ) -> Result<Self, Error> {
        for name in names {
            if !all_claims().any(|claim| is_named(claim, name)) {
                let advice = hint(name, all_claims().map(|claim| claim.id));
                return Err(Error::new(format!("unknown claim {}{advice}", quote(name))));
            }
        }
        let mut survey = Self::empty(Topic::Papers, seed, registry);
        for claim in all_claims() {
            if names.is_empty() || names.iter().any(|name| is_named(claim, name)) {
                survey.add_case(claim)?;
            }
        }
        if names.is_empty() {
            for (_, setup) in PERTURBATIONS {
                survey.add_study_of_all(setup)?;
            }
            survey.add_study_of_all(MESSAGES)?;
        }
        Ok(survey)
    }

    fn empty(topic: Topic, seed: Option<u64>, registry: &Registry) -> Self {
        Self {
            topic,
            registry: registry.clone(),
            seed,
            studies: Vec::new(),
            cases: Vec::new(),
        }
    }

    fn seeded(&self, setup: Setup) -> Source {
        let seed = Vec::from_iter(self.seed.map(|seed| format!("seed={seed}")));
        Source::from(setup).with(&seed)
    }

    fn add_case(&mut self, claim: &'static Claim) -> Result<(), Error> {
        let plain = self.place_of(self.seeded(claim.on))?;
        let fitted = match claim.fitted {
            Some((setup, _)) => Some(self.place_of(self.seeded(setup))?),
            None => None,
        };
        let kindest = self.seeded(claim.kindest_setup());
        let control = self.place_of(kindest.with(claim.control.changes))?;
        self.cases.push(Case {
            claim,
            plain,
            fitted,
            control,
            margins: None,
        });
        Ok(())
    }

    /// The place of an experiment for claims, which is added if it is new.
    fn place_of(&mut self, source: Source) -> Result<usize, Error> {
        let is_it = |study: &Study| !study.is_whole && study.source == source;
        if let Some(place) = self.studies.iter().position(is_it) {
            return Ok(place);
        }
        let study = Study::for_claims(source, &self.registry)?;
        self.studies.push(study);
        Ok(self.studies.len() - 1)
    }

    fn add_study_of_all(&mut self, setup: Setup) -> Result<(), Error> {
        let study = Study::of_all_protocols(self.seeded(setup), &self.registry)?;
        self.studies.push(study);
        Ok(())
    }

    /// From now on it also finds how far the assumed parameters can move, for the claim with this id or for all.
    #[doc(hidden)]
    pub fn ask_for_margins(&mut self, id: Option<&str>) -> Result<(), Error> {
        for index in 0..self.cases.len() {
            let claim = self.cases[index].claim;
            if id.is_some_and(|id| id != claim.id) {
                continue;
            }
            let source = self.seeded(claim.kindest_setup());
            let experiment = source.experiment(&self.registry)?;
            let mut margins = Vec::new();
            for assumed in claim.assumed {
                let parameter = Parameter::read(assumed, &experiment);
                let mut places = Vec::new();
                for moves in &parameter.directions {
                    let studies = moves
                        .iter()
                        .map(|moved| self.place_of(source.clone().with(&moved.changes)));
                    places.push(studies.collect::<Result<_, _>>()?);
                }
                margins.push((parameter, places));
            }
            self.cases[index].margins = Some(margins);
        }
        Ok(())
    }

    /// Each experiment, with the numbers of the runs that are still wanted of it. A claim that those do not settle
    /// wants more, so ask again until none is left.
    pub fn wanted(&self) -> Vec<(Plan, Vec<usize>)> {
        let records = self.records();
        let hearings = Vec::from_iter(records.iter().flat_map(Record::hearings));
        let mut all = Vec::new();
        for study in &self.studies {
            let mut numbers = BTreeSet::new();
            if study.is_whole {
                numbers.extend(study.results.wanted());
            }
            for hearing in &hearings {
                if std::ptr::eq(hearing.study, study) {
                    numbers.extend(&hearing.wanted);
                }
            }
            all.push((study.results.plan().clone(), Vec::from_iter(numbers)));
        }
        all
    }

    /// Takes in a run of the experiment that has this place in [`Survey::wanted`].
    pub fn add(&mut self, experiment: usize, number: usize, run: Run) {
        if let Some(study) = self.studies.get_mut(experiment) {
            study.results.add(number, run);
        }
    }

    /// Whether it has the experiments in which every protocol takes part.
    pub(crate) fn has_tables(&self) -> bool {
        self.studies.iter().any(|study| study.is_whole)
    }

    /// One of those.
    pub(crate) fn study(&self, setup: Setup) -> &Study {
        let source = self.seeded(setup);
        self.studies
            .iter()
            .find(|study| study.is_whole && study.source == source)
            .expect("a report reads the setups of its own topic")
    }

    /// What is known so far of each of its claims.
    pub(crate) fn records(&self) -> Vec<Record<'_>> {
        Vec::from_iter(self.cases.iter().map(|case| case.record(&self.studies)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::experiment::format::Origin;

    #[test]
    fn a_claim_that_is_tested_on_fitted_values_is_also_tested_without_them() {
        let is_fitted = |setup: Setup| {
            let experiment = Source::from(setup).experiment(&Registry::default());
            let origins = experiment.unwrap().origins;
            origins.values().any(|origin| *origin == Origin::Fitted)
        };
        for claim in all_claims() {
            assert!(!is_fitted(claim.on), "{}", claim.id);
            let fitted = claim.fitted.is_none_or(|(setup, _)| is_fitted(setup));
            assert!(fitted, "{}", claim.id);
        }
    }

    #[test]
    fn each_claim_has_its_own_id_and_a_control_that_changes_something() {
        let survey = Survey::new(Topic::Papers, &Registry::default()).unwrap();
        let ids = BTreeSet::from_iter(all_claims().map(|claim| claim.id));
        assert_eq!(ids.len(), all_claims().count());
        for record in survey.records() {
            let written = |study: &Study| study.results.plan.experiment.to_toml();
            let control = written(record.control.study);
            assert!(
                control != written(record.kindest().study),
                "{}",
                record.claim.id
            );
        }
    }

    #[test]
    fn what_a_claim_calls_assumed_can_move_and_is_not_from_the_paper() {
        let registry = Registry::default();
        let mut survey = Survey::new(Topic::Papers, &registry).unwrap();
        survey.ask_for_margins(None).unwrap();
        for case in &survey.cases {
            let experiment = &survey.studies[case.plain].results.plan.experiment;
            for (parameter, places) in case.margins.iter().flatten() {
                let key = parameter.fields[0].key;
                let is_given = experiment.origins.get(key) == Some(&Origin::Paper);
                let moves = places.iter().flatten().count();
                assert!(!is_given && moves > 0, "{}: {key}", case.claim.id);
            }
        }
    }

    #[test]
    fn claims_are_chosen_by_their_id_or_their_paper() {
        let ids = |name: &str| {
            let survey = Survey::of_claims(&[name.into()], None, &Registry::default())?;
            Ok::<_, Error>(Vec::from_iter(
                survey.cases.iter().map(|case| case.claim.id),
            ))
        };
        assert_eq!(ids("fol-horizon").unwrap(), ["fol-horizon"]);
        assert_eq!(ids("fol").unwrap().len(), PAPERS[1].claims.len());
        let refusal = ids("fol-horizn").unwrap_err().to_string();
        assert!(refusal.contains("fol-horizon"), "{refusal}");
    }
}
