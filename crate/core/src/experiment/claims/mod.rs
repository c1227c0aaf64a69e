//! The standing experiments behind the papers' claims and the overview of all protocols.

mod amt;
mod claim;
mod evidence;
mod fol;
mod muct;
mod pptc;
mod ruling;
mod tables;
mod tapco;

use std::collections::BTreeSet;

use serde::Deserialize;

pub(crate) use self::claim::{Claim, Paper};
use self::evidence::Evidence;
pub(crate) use self::ruling::{Bound, Check, Ruling, Scale};
pub(crate) use self::tables::{
    MESSAGES, PERTURBATIONS, WORLD_NAMES, WORLDS, paper_marks, paper_messages,
};
use super::format::{Entry, Experiment};
use super::running::{Plan, Run};
use super::statistics::Results;
use crate::model::Error;
use crate::protocols::Registry;

pub(crate) const PAPERS: [&Paper; 5] = [
    &pptc::PAPER,
    &fol::PAPER,
    &amt::PAPER,
    &muct::PAPER,
    &tapco::PAPER,
];

/// A preset, with some keys set.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Setup {
    preset: &'static str,
    changes: &'static [&'static str],
}

impl Setup {
    /// As the command takes it.
    pub fn source(&self) -> String {
        self.changes
            .iter()
            .fold(self.preset.into(), |words, change| {
                words + " --set " + change
            })
    }

    fn experiment(&self, registry: &Registry) -> Result<Experiment, Error> {
        let mut experiment = Experiment::preset(self.preset, registry)?;
        for (key, value) in self
            .changes
            .iter()
            .filter_map(|change| change.split_once('='))
        {
            experiment.set(key, value)?;
        }
        Ok(experiment)
    }
}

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

pub(crate) struct Study {
    setup: Setup,
    pub results: Results,
    /// The entries and points that anything is asked of.
    cells: BTreeSet<(usize, usize)>,
    /// Its link from the `#` on.
    fragment: String,
}

impl Study {
    /// The numbers of the runs that are still missing.
    fn wanted(&self) -> impl Iterator<Item = usize> {
        let plan = self.results.plan();
        let runs = move |replication| {
            self.cells
                .iter()
                .map(move |cell| plan.number(cell.0, cell.1, replication))
        };
        (0..plan.replications)
            .flat_map(runs)
            .filter(|number| !self.results.has(*number))
    }

    pub fn link(&self, base: &str) -> String {
        format!(
            "{}{}",
            base.split('#').next().unwrap_or_default(),
            self.fragment
        )
    }

    pub fn is_done(&self) -> bool {
        self.wanted().next().is_none()
    }
}

/// Several experiments, of which only those runs are made that a topic needs.
pub struct Survey {
    pub(crate) topic: Topic,
    pub(crate) registry: Registry,
    studies: Vec<Study>,
}

impl Survey {
    pub fn new(topic: Topic, registry: &Registry) -> Result<Self, Error> {
        let mut survey = Self {
            topic,
            registry: registry.clone(),
            studies: Vec::new(),
        };
        if topic == Topic::Overview {
            return survey.add_study_of_all(WORLDS).map(|()| survey);
        }
        for claim in PAPERS.iter().flat_map(|paper| paper.claims) {
            for setup in claim.setups() {
                if survey.studies.iter().all(|study| study.setup != setup) {
                    survey.add_study(setup, setup.experiment(registry)?)?;
                }
                let studies = survey
                    .studies
                    .iter_mut()
                    .filter(|study| study.setup == setup);
                for study in studies {
                    study
                        .cells
                        .extend(Evidence::cells_read_by(claim.test, &study.results));
                }
            }
        }
        for setup in PERTURBATIONS
            .iter()
            .map(|(_, setup)| *setup)
            .chain([MESSAGES])
        {
            survey.add_study_of_all(setup)?;
        }
        Ok(survey)
    }

    fn add_study(&mut self, setup: Setup, experiment: Experiment) -> Result<&mut Study, Error> {
        let fragment = experiment.link("");
        let results = Results::new(Plan::new(experiment)?);
        Ok(self.studies.push_mut(Study {
            setup,
            results,
            cells: BTreeSet::new(),
            fragment,
        }))
    }

    /// Adds a whole experiment, in which the protocols of other crates take part too.
    fn add_study_of_all(&mut self, setup: Setup) -> Result<(), Error> {
        let mut experiment = setup.experiment(&self.registry)?;
        for definition in self.registry.protocols() {
            if experiment
                .entries
                .iter()
                .all(|entry| entry.definition.name != definition.name)
            {
                experiment.entries.push(Entry::plain(definition));
            }
        }
        let Study { results, cells, .. } = self.add_study(setup, experiment)?;
        for entry in 0..results.plan.experiment.entries.len() {
            cells.extend((0..results.plan.points.len()).map(|point| (entry, point)));
        }
        Ok(())
    }

    /// Each experiment, with the numbers of the runs that are still wanted of it.
    pub fn wanted(&self) -> Vec<(Plan, Vec<usize>)> {
        self.studies
            .iter()
            .map(|study| (study.results.plan().clone(), study.wanted().collect()))
            .collect()
    }

    /// Takes in a run of the experiment that has this place in [`Survey::wanted`].
    pub fn add(&mut self, experiment: usize, number: usize, run: Run) {
        if let Some(study) = self.studies.get_mut(experiment) {
            study.results.add(number, run);
        }
    }

    pub(crate) fn study(&self, setup: Setup) -> &Study {
        self.studies
            .iter()
            .find(|study| study.setup == setup)
            .expect("a report reads the setups of its own topic")
    }

    /// There are none until all the experiment's runs are in.
    pub(crate) fn checks(&self, claim: &Claim, setup: Setup) -> Option<Vec<Check>> {
        let study = self.study(setup);
        study
            .is_done()
            .then(|| Evidence::checks_of(claim.test, &study.results))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::experiment::Origin;

    #[test]
    fn a_claim_that_is_tested_on_fitted_values_is_also_tested_without_them() {
        let is_fitted = |setup: Setup| {
            setup
                .experiment(&Registry::default())
                .unwrap()
                .origins
                .values()
                .any(|origin| *origin == Origin::Fitted)
        };
        for claim in PAPERS.iter().flat_map(|paper| paper.claims) {
            assert!(!is_fitted(claim.on), "{}", claim.says);
            assert!(
                claim.fitted.is_none_or(|(setup, _)| is_fitted(setup)),
                "{}",
                claim.says
            );
        }
    }
}
