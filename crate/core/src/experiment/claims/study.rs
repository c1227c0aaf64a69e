//! One experiment of a survey, with the runs that have been made of it.

use super::setup::Source;
use crate::experiment::format::{Entry, Experiment, Sampling};
use crate::experiment::running::Plan;
use crate::experiment::statistics::Results;
use crate::model::Error;
use crate::protocols::Registry;

/// How often the replications are doubled for a claim that is not settled.
const DOUBLINGS: u32 = 3;

pub(crate) struct Study {
    pub source: Source,
    pub results: Results,
    /// All its runs are wanted, and not only those that a claim reads.
    pub(super) is_whole: bool,
    /// The replications that the experiment itself asks for.
    first_replications: usize,
    /// Its link from the `#` on.
    fragment: String,
}

impl Study {
    /// Its plan has room for all the replications that a claim may need.
    pub(super) fn for_claims(source: Source, registry: &Registry) -> Result<Self, Error> {
        let mut experiment = source.experiment(registry)?;
        let fragment = experiment.link("");
        let first_replications = Sampling::read(&experiment.values).replications as usize;
        let most = first_replications << DOUBLINGS;
        experiment.set("replications", &most.to_string())?;
        Ok(Self {
            source,
            results: Results::new(Plan::new(experiment)?),
            is_whole: false,
            first_replications,
            fragment,
        })
    }

    /// A whole experiment, in which the protocols of other crates take part too.
    pub(super) fn of_all_protocols(source: Source, registry: &Registry) -> Result<Self, Error> {
        let mut experiment: Experiment = source.experiment(registry)?;
        for definition in registry.protocols() {
            let is_it = |entry: &Entry| entry.definition.name == definition.name;
            if !experiment.entries.iter().any(is_it) {
                experiment.entries.push(Entry::plain(definition));
            }
        }
        let fragment = experiment.link("");
        let plan = Plan::new(experiment)?;
        Ok(Self {
            source,
            first_replications: plan.replications,
            results: Results::new(plan),
            is_whole: true,
            fragment,
        })
    }

    /// The numbers of replications at which a claim is looked at, in rising order.
    pub(super) fn stages(&self) -> Vec<usize> {
        Vec::from_iter((0..=DOUBLINGS).map(|doublings| self.first_replications << doublings))
    }

    pub fn link(&self, base: &str) -> String {
        let page = base.split('#').next().unwrap_or_default();
        format!("{page}{}", self.fragment)
    }
}
