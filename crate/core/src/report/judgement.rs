//! The checker's verdict on a history from a file.

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;

use super::words::count;
use crate::check::{Checker, Property};
use crate::import::{History, decode};
use crate::model::{Error, shorten};

#[derive(Serialize)]
struct Breach {
    property: Property,
    transactions: u64,
    /// The first of them, as the file names it, and what went wrong with it.
    first: Option<String>,
    story: String,
}

#[derive(Serialize)]
pub struct Judgement {
    protocol: Option<String>,
    atomicity: String,
    serializable: bool,
    final_values: bool,
    transactions: u64,
    violations: u64,
    findings: Vec<Breach>,
}

impl Judgement {
    /// The largest history, in bytes.
    pub const FILE_BYTES: usize = 1 << 30;

    /// Judges a history in JSON lines.
    pub fn of(bytes: &[u8]) -> Result<Self, Error> {
        if bytes.len() > Self::FILE_BYTES {
            return Err(Error::new("the history is over the limit of 1 GB; check a shorter run"));
        }
        let history = History::read(&decode(bytes)?)?;
        let mut checker =
            Checker::new(history.atomicity, history.serializable).starting_at(history.initial_value).telling_all();
        history.events.iter().for_each(|(time, event)| checker.observe(*time, event));
        let (mut findings, mut violations) = (BTreeMap::new(), 0);
        for (transaction, mut flaws) in checker.into_verdict().flaws {
            flaws.retain(|flaw| history.has_final_values || flaw.property != Property::FinalValues);
            violations += u64::from(flaws.iter().any(|flaw| flaw.property.is_violation()));
            for flaw in flaws {
                let first = || Breach {
                    property: flaw.property,
                    transactions: 0,
                    first: history.name_of(transaction).cloned(),
                    story: history.retell(&flaw.story),
                };
                findings.entry(flaw.property).or_insert_with(first).transactions += 1;
            }
        }
        Ok(Self {
            atomicity: history.atomicity.to_string(),
            serializable: history.serializable,
            final_values: history.has_final_values,
            transactions: history.transactions() as u64,
            protocol: history.protocol,
            violations,
            findings: findings.into_values().collect(),
        })
    }

    /// How many transactions have a violation.
    pub fn violations(&self) -> u64 {
        self.violations
    }
}

impl fmt::Display for Judgement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.protocol.iter().try_for_each(|protocol| write!(f, "{}: ", shorten(protocol, 60)))?;
        match (self.violations, count(self.transactions, "transaction")) {
            (0, all) => writeln!(f, "No violation in {all}.")?,
            (some, all) => writeln!(f, "Violations in {some} of {all}.")?,
        }
        for Breach { property, transactions, first, story } in &self.findings {
            let first = first.as_ref().map(|first| format!(" (transaction {first})")).unwrap_or_default();
            writeln!(
                f,
                "  {}: {}. The first{first}: {story}",
                property.heading(),
                count(*transactions, "transaction")
            )?;
        }
        let checks = [
            Some(format!("{} atomicity", self.atomicity)),
            self.serializable.then(|| "serializability".into()),
            self.final_values.then(|| "final values".into()),
        ];
        writeln!(f, "Checked: the properties of atomic commit, {}.", super::words::list(checks.into_iter().flatten()))
    }
}
