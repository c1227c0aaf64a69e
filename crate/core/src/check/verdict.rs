//! What the checker found.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::choice;
use crate::model::TransactionId;

choice! {
    /// A way in which a transaction can go wrong.
    #[derive(Serialize, Deserialize)]
    #[serde(rename_all = "kebab-case")]
    #[non_exhaustive]
    pub enum Property {
        /// Two nodes reached different outcomes.
        Consistency = "consistency",
        /// A node reversed its decision.
        Stability = "stability",
        /// It committed without a Yes from every fragment of an acceptable final state.
        Validity = "validity",
        /// Some of its fragments took effect and some did not, or one did before the decision. Under semantic
        /// atomicity: a compensation is missing, repeated or out of order.
        Atomicity = "atomicity",
        /// More than one of its attempts committed.
        SemiAtomicity = "semi-atomicity",
        /// It lies on a cycle of conflicts, or read what was then rolled back.
        Serializability = "serializability",
        /// An item does not end at its initial value plus the committed deltas.
        FinalValues = "final-values",
        /// It aborted although nothing had gone wrong.
        NonTriviality = "non-triviality",
        /// Someone still waits after healing.
        Stuck = "stuck",
        /// Someone still waits, and a node that took part is lost for good.
        Blocked = "blocked",
        /// Someone still waited when the run was cut off.
        Inconclusive = "inconclusive",
        /// It committed, and its writes at a lost node were neither applied there nor saved elsewhere.
        LostUpdates = "lost-updates",
    }
}

impl Property {
    /// Whether it counts towards `violations`. The others have verdicts of their own.
    pub fn is_violation(self) -> bool {
        self <= Self::FinalValues
    }
}

/// All the transactions of a run that went wrong in one way, with the story of the first.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Finding {
    pub property: Property,
    pub transactions: u32,
    pub first: TransactionId,
    pub story: String,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Verdict {
    pub findings: Vec<Finding>,
    /// Transactions with at least one violation.
    pub violations: u32,
    /// The run used up its event budget.
    pub cut_off: bool,
}

impl Verdict {
    pub fn count(&self, property: Property) -> u32 {
        self.findings.iter().find(|finding| finding.property == property).map_or(0, |finding| finding.transactions)
    }
}

#[derive(Default)]
pub struct Findings {
    /// For each property the transactions that broke it, and the first one's number and story.
    broken: BTreeMap<Property, (BTreeSet<TransactionId>, TransactionId, String)>,
    pub cut_off: bool,
}

impl Findings {
    pub fn add(&mut self, property: Property, transaction: TransactionId, story: impl FnOnce() -> String) {
        self.broken.entry(property).or_insert_with(|| (BTreeSet::new(), transaction, story())).0.insert(transaction);
    }

    pub fn into_verdict(self) -> Verdict {
        let violating =
            self.broken.iter().filter(|(property, _)| property.is_violation()).flat_map(|(_, found)| &found.0);
        let violations = violating.collect::<BTreeSet<_>>().len() as u32;
        let findings = self.broken.into_iter().map(|(property, (all, first, story))| Finding {
            property,
            transactions: all.len() as u32,
            first,
            story,
        });
        Verdict { findings: findings.collect(), violations, cut_off: self.cut_off }
    }
}
