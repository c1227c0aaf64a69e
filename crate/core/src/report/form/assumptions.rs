//! What each of an experiment's protocols assumes, in words.

use serde::Serialize;

use crate::engine::Assumption;
use crate::experiment::Plan;

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct AssumptionCard {
    title: &'static str,
    meaning: &'static str,
    warrant: &'static str,
}

impl From<&Assumption> for AssumptionCard {
    fn from(assumption: &Assumption) -> Self {
        Self {
            title: assumption.capability.title(),
            meaning: assumption.capability.meaning(),
            warrant: assumption.warrant,
        }
    }
}

/// A protocol that declares nothing has no list.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Assumptions {
    protocol: String,
    list: Option<Vec<AssumptionCard>>,
}

/// Those of each entry, with its options at the first point of the sweep.
pub fn of(plan: &Plan) -> Vec<Assumptions> {
    let mut all = Vec::new();
    for entry in &plan.experiment.entries {
        let (_, values) = plan.scenario(entry, 0);
        let protocol = entry.build(&values);
        let declared = protocol.traits().assumptions.as_ref();
        all.push(Assumptions {
            protocol: entry.title().into(),
            list: declared.map(|list| list.iter().map(AssumptionCard::from).collect()),
        });
    }
    all
}
