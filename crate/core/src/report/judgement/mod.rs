//! The checker's verdict on a history from a file.

mod checks;
mod drawing;
mod text;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use self::checks::Check;
use crate::check::Property;
use crate::check::log::{self, Link, Names, Offence, Outcome, VersionOrder};
use crate::experiment::live::LiveHistory;
use crate::import::history::{History, Lines, Order};
use crate::import::{decode, unpack};
use crate::model::{Arrange, Error, Event, TransactionId};

/// One step of a cycle: why `from` must come before `to`.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(rename = "CycleStep"))]
struct Step {
    from: String,
    to: String,
    /// `ww`, `wr` or `rw`.
    dependency: String,
    node: String,
    item: String,
    /// Those of the two accesses.
    lines: [u32; 2],
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct Offender {
    /// As the file names it. There is none for a wrong final value of an item that nobody wrote.
    transaction: Option<String>,
    /// Where it was submitted.
    line: Option<u32>,
    anomaly: Option<String>,
    story: String,
    /// A shortest cycle, or else the one dependency that should not be.
    cycle: Vec<Step>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct Breach {
    #[cfg_attr(test, ts(type = "string"))]
    property: Property,
    heading: String,
    is_violation: bool,
    transactions: u32,
    /// The first of them, as the file names it, and what went wrong with it.
    first: Option<String>,
    story: String,
    offenders: Vec<Offender>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Judgement {
    protocol: Option<String>,
    atomicity: String,
    /// Whether serializability was checked, and whether final values were.
    serializable: bool,
    final_values: bool,
    transactions: u32,
    violations: u32,
    findings: Vec<Breach>,
    checks: Vec<Check>,
    /// The transactions that began before the log did.
    left_out: Vec<String>,
    /// What was taken for granted in reading the file.
    notes: Vec<String>,
}

impl Judgement {
    /// The largest history, in bytes.
    pub const FILE_BYTES: usize = 1 << 30;

    /// Judges a history in JSON lines.
    pub fn of(bytes: &[u8]) -> Result<Self, Error> {
        JudgedHistory::of(bytes).map(|judged| judged.judgement())
    }

    /// How many transactions have a violation.
    pub fn violations(&self) -> u64 {
        self.violations.into()
    }
}

/// A history with what is wrong in it, from which any of its transactions can be drawn.
#[doc(hidden)]
pub struct JudgedHistory {
    history: History,
    /// Its offences are in order of property, and each transaction has at most one of each.
    outcome: Outcome,
    order_note: Option<&'static str>,
    /// That in the header of a live run.
    pub experiment: Option<String>,
}

impl JudgedHistory {
    pub fn of(bytes: &[u8]) -> Result<Self, Error> {
        if bytes.len() > Judgement::FILE_BYTES {
            return Err(Error::new(
                "the history is over the limit of 1 GB; check a shorter run",
            ));
        }
        let text = decode(&unpack(bytes, Judgement::FILE_BYTES)?)?;
        Ok(Self {
            experiment: LiveHistory::experiment_in(&text),
            ..Self::in_best_order(&Lines::split(&text)?)?
        })
    }

    fn in_best_order(lines: &Lines) -> Result<Self, Error> {
        if let Some(order) = lines.certain_order() {
            return Self::judge(lines, order, None);
        }
        // Time goes back in the file. Either logs were joined, or the lines are in order and the clocks disagree.
        const JOINED: &str = "The events were put in order of time_us. That is only as right as the services' clocks; \
            to keep the order of the lines, write \"event_order\": \"lines\" in the header.";
        const SKEWED: &str = "The order of the lines was kept. In order of time_us the history would not pass, so some \
            clock seems to be wrong; to judge it in that order, write \"event_order\": \"time\" in the header.";
        let is_clean = |judged: &Result<Self, Error>| {
            judged.as_ref().is_ok_and(|judged| judged.violations() == 0)
        };
        let by_time = Self::judge(lines, Order::Time, Some(JOINED));
        if is_clean(&by_time) {
            return by_time;
        }
        let by_lines = Self::judge(lines, Order::Lines, Some(SKEWED));
        if is_clean(&by_lines) {
            by_lines
        } else {
            by_time
        }
    }

    fn judge(lines: &Lines, order: Order, order_note: Option<&'static str>) -> Result<Self, Error> {
        let history = lines.read(order)?;
        let mut outcome = log::judge(&history.log, &history.names);
        let mut seen = FxHashSet::default();
        outcome.offences.retain(|own| {
            own.transaction.is_none() || seen.insert((own.property as u8, own.transaction))
        });
        outcome
            .offences
            .arrange_by_key(|own| (!own.property.is_violation(), own.property, own.transaction));
        Ok(Self {
            history,
            outcome,
            order_note,
            experiment: None,
        })
    }

    fn violations(&self) -> u32 {
        let violations = self
            .outcome
            .offences
            .iter()
            .filter(|offence| offence.property.is_violation());
        FxHashSet::from_iter(violations.map(|offence| offence.transaction)).len() as u32
    }

    fn step(&self, link: &Link) -> Option<Step> {
        let History { log, names, .. } = &self.history;
        let [from, to] = [link.from, link.to].map(|entry| &log.entries[entry]);
        let (Event::Read { work, item, .. } | Event::Write { work, item, .. }) = to.event else {
            return None;
        };
        Some(Step {
            from: names.transaction(from.event.transaction()?),
            to: names.transaction(work.attempt.transaction),
            dependency: link.dependency.name().into(),
            node: names.node(work.site),
            item: names.item(item),
            lines: [from.line, to.line],
        })
    }

    fn findings(&self) -> Vec<Breach> {
        let History { log, names, .. } = &self.history;
        let mut submitted = FxHashMap::<TransactionId, u32>::default();
        for entry in &log.entries {
            if let Some(transaction) = entry.event.transaction() {
                submitted.entry(transaction).or_insert(entry.line);
            }
        }
        let offender = |offence: &Offence| Offender {
            transaction: offence
                .transaction
                .map(|transaction| names.transaction(transaction)),
            line: offence
                .transaction
                .map(|transaction| submitted[&transaction]),
            anomaly: offence.anomaly.map(|anomaly| anomaly.name().into()),
            story: offence.story.clone(),
            cycle: offence
                .links
                .iter()
                .filter_map(|link| self.step(link))
                .collect(),
        };
        let breach = |offences: &[Offence]| {
            let property = offences[0].property;
            let offenders = Vec::from_iter(offences.iter().map(offender));
            Breach {
                property,
                heading: property.heading(),
                is_violation: property.is_violation(),
                transactions: offences
                    .chunk_by(|a, b| a.transaction == b.transaction)
                    .count() as u32,
                first: offenders[0].transaction.clone(),
                story: offenders[0].story.clone(),
                offenders,
            }
        };
        self.outcome
            .offences
            .chunk_by(|a, b| a.property == b.property)
            .map(breach)
            .collect()
    }

    pub fn judgement(&self) -> Judgement {
        const LABELS: &str = "The version numbers are not in the order of the writes, so they were taken as mere labels. \
            To order versions by them, write \"version_order\": \"numbers\" in the header.";
        const NUMBERS: &str = "The version numbers are not in the order of the writes, and were believed. If they are mere \
            labels, such as the writers' ids or start times, write \"version_order\": \"writes\" in the header.";
        let History {
            protocol,
            log,
            names,
        } = &self.history;
        let checks = checks::all(log, &self.outcome);
        let was_checked = |property: &str| {
            checks
                .iter()
                .any(|check| check.property == property && check.was_made())
        };
        let version_note = self
            .outcome
            .coverage
            .inferred_order
            .map(|order| match order {
                VersionOrder::Numbers => NUMBERS,
                VersionOrder::Writes => LABELS,
            });
        let notes = self.order_note.into_iter().chain(version_note);
        Judgement {
            protocol: protocol.clone(),
            atomicity: log.atomicity.to_string(),
            serializable: was_checked("serializability"),
            final_values: was_checked("final-values"),
            transactions: names.transactions.names.len() as u32,
            violations: self.violations(),
            findings: self.findings(),
            left_out: names.left_out.names.clone(),
            notes: notes.map(String::from).collect(),
            checks,
        }
    }
}
