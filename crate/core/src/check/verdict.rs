//! What the checker found.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use commitlab_actor::Stop;
use serde::{Deserialize, Serialize};

use crate::choice;
use crate::model::{TransactionId, gather};

choice! {
    /// A way in which a transaction can go wrong.
    #[derive(Serialize, Deserialize)]
    #[serde(rename_all = "kebab-case")]
    #[non_exhaustive]
    pub enum Property {
        /// Two nodes reached different outcomes.
        Consistency = "consistency",
        /// A node reversed its decision, its Yes, or the outcome of its work.
        Stability = "stability",
        /// It committed without a Yes from every fragment of an acceptable final state.
        Validity = "validity",
        /// Some of its fragments took effect and some did not, or one did before the decision. Under semantic
        /// atomicity: a compensation is missing, repeated or out of order.
        Atomicity = "atomicity",
        /// More than one of its attempts committed.
        SemiAtomicity = "semi-atomicity",
        /// It lies on a cycle of conflicts, or read a write that was rolled back or not final.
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
        /// It read or overwrote a value that the item did not have. Only a history from a file is checked for this.
        Values = "values",
        /// It took an item below the floor, or was refused for the floor with no reason.
        Floor = "floor",
        /// Its site gave up a compensation, so work that had to be undone stands for good.
        FailedCompensation = "failed-compensation",
    }
}

impl Property {
    /// Whether it counts towards `violations`. The others have verdicts of their own.
    pub fn is_violation(self) -> bool {
        self <= Self::FinalValues || self >= Self::Values
    }

    /// What a report calls those that go wrong in this way.
    pub(crate) fn heading(self) -> String {
        match self {
            Self::Stuck => "Stuck for ever".into(),
            Self::Blocked => "Blocked by a lost node".into(),
            Self::Inconclusive => "Still waiting at the cut-off".into(),
            Self::LostUpdates => "Updates gone with a lost node".into(),
            Self::NonTriviality => "Aborted for no reason".into(),
            Self::FinalValues => "Wrong final values".into(),
            Self::Values => "Wrong values".into(),
            Self::Floor => "Breaks the floor".into(),
            Self::FailedCompensation => "Could not be compensated".into(),
            broken => format!("Breaks {broken}"),
        }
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

/// One way in which one transaction went wrong.
#[derive(Clone, Debug, PartialEq)]
pub struct Flaw {
    pub property: Property,
    pub story: String,
    /// The other transactions that the story names.
    pub others: Vec<TransactionId>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Verdict {
    pub findings: Vec<Finding>,
    /// Empty, unless the checker was to tell every story.
    pub flaws: BTreeMap<TransactionId, Vec<Flaw>>,
    /// Transactions with at least one violation.
    pub violations: u32,
    /// Transactions with a finding of any kind, unless that is only inconclusive.
    pub faulted: BTreeSet<TransactionId>,
    /// The run used up its event budget or its memory.
    pub cut_off: bool,
    /// Why a script has ended the run, and in which transaction.
    pub stop: Option<(TransactionId, Rc<Stop>)>,
}

impl Verdict {
    pub fn count(&self, property: Property) -> u32 {
        self.findings
            .iter()
            .find(|finding| finding.property == property)
            .map_or(0, |finding| finding.transactions)
    }
}

#[derive(Default)]
pub struct Findings {
    /// For each property the transactions that broke it, and the first one's number and story.
    broken: BTreeMap<Property, (BTreeSet<TransactionId>, TransactionId, String)>,
    pub cut_off: bool,
    stop: Option<(TransactionId, Rc<Stop>)>,
    /// Each transaction's own, if those are wanted.
    pub flaws: Option<BTreeMap<TransactionId, Vec<Flaw>>>,
}

impl Findings {
    /// Findings that keep the story of every transaction, and not only of the first.
    pub fn telling_all() -> Self {
        Self {
            flaws: Some(BTreeMap::new()),
            ..Self::default()
        }
    }

    #[cold]
    pub fn add(
        &mut self,
        property: Property,
        transaction: TransactionId,
        story: impl FnOnce() -> String,
    ) {
        self.add_with_others(property, transaction, || (story(), Vec::new()));
    }

    #[cold]
    pub fn add_with_others(
        &mut self,
        property: Property,
        transaction: TransactionId,
        tell: impl FnOnce() -> (String, Vec<TransactionId>),
    ) {
        let (all, _, first) =
            self.broken
                .entry(property)
                .or_insert((BTreeSet::new(), transaction, String::new()));
        if all.insert(transaction) && (all.len() == 1 || self.flaws.is_some()) {
            let (story, others) = tell();
            if all.len() == 1 {
                first.clone_from(&story);
            }
            if let Some(flaws) = &mut self.flaws {
                flaws.entry(transaction).or_default().push(Flaw {
                    property,
                    story,
                    others,
                });
            }
        }
    }

    #[cold]
    pub fn stop(&mut self, transaction: TransactionId, stop: &Rc<Stop>) {
        self.stop.get_or_insert((transaction, Rc::clone(stop)));
    }

    pub fn into_verdict(self) -> Verdict {
        let violating = self
            .broken
            .iter()
            .filter(|(property, _)| property.is_violation())
            .flat_map(|(_, found)| &found.0);
        let violations = gather::<_, BTreeSet<_>>(violating).len() as u32;
        let mut faulted = BTreeSet::new();
        for (property, (transactions, ..)) in &self.broken {
            if *property != Property::Inconclusive {
                faulted.extend(transactions.iter().copied());
            }
        }
        let findings = self
            .broken
            .into_iter()
            .map(|(property, (all, first, story))| Finding {
                property,
                transactions: all.len() as u32,
                first,
                story,
            });
        Verdict {
            findings: findings.collect(),
            flaws: self.flaws.unwrap_or_default(),
            violations,
            faulted,
            cut_off: self.cut_off,
            stop: self.stop,
        }
    }
}
