//! Judges a whole history from a file. What a read saw is told by its version, and not by its place in the file, as in
//! Adya's definitions. So it holds for databases that keep snapshots, and for logs that were joined.

mod datum;
mod dependencies;
mod executions;
mod finals;
mod order;
mod reads;
mod sources;
mod versions;

use rustc_hash::{FxHashMap, FxHashSet};

pub use self::datum::Datum;
use self::executions::Executions;
use super::commit::CommitCheck;
use super::verdict::Findings;
use super::{Anomaly, Dependency, Place, Property};
use crate::model::{Atomicity, Event, FIRST_LOCAL, Item, NodeId, Time, TransactionId};

/// Transactions whose beginning is not in the log are numbered from here on. They count as evidence, and are not judged.
pub const FIRST_LEFT_OUT: TransactionId = FIRST_LOCAL / 2;

/// What a `read` or a `write` says beyond its item. A log may leave out any of it.
#[derive(Clone, Default)]
pub struct Observation {
    pub version: Option<Datum>,
    /// The value that was read, or the new one.
    pub value: Option<Datum>,
    /// The value that was overwritten.
    pub old: Option<Datum>,
}

pub struct Entry {
    pub line: u32,
    pub time: Time,
    /// Its own fields for values and versions are not used.
    pub event: Event,
    pub observation: Option<Box<Observation>>,
}

/// What tells which of an item's versions comes first.
#[derive(Clone, Copy, PartialEq)]
pub enum VersionOrder {
    Numbers,
    Writes,
}

pub struct Log {
    pub atomicity: Atomicity,
    /// Whether serializability is promised.
    pub serializable: bool,
    /// Our simulator wrote it, so it is held to all that a run is.
    pub is_simulated: bool,
    /// With none, the log's own evidence decides.
    pub version_order: Option<VersionOrder>,
    /// In the order in which they happened. The last is the end.
    pub entries: Vec<Entry>,
    /// The amounts that submissions name. An operation's `delta` is an index into these.
    pub amounts: Vec<Datum>,
    /// The fragments that list no operations, and so may write anything.
    pub unlisted: FxHashSet<(TransactionId, u16)>,
    /// What every item starts at, and what single ones do.
    pub initial_value: Option<Datum>,
    pub initial_values: FxHashMap<Place, Datum>,
    pub final_values: Vec<(Place, Datum)>,
    /// It begins in the middle of things, or leaves transactions out.
    pub is_partial: bool,
}

impl Log {
    fn observation(&self, entry: usize) -> &Observation {
        self.entries[entry]
            .observation
            .as_deref()
            .expect("a read or a write has an observation")
    }

    pub fn is_cut_off(&self) -> bool {
        !self
            .entries
            .last()
            .is_some_and(|last| last.event == Event::End { cut_off: false })
    }
}

/// The file's own names for what the checker knows by number.
pub trait Names {
    fn transaction(&self, transaction: TransactionId) -> String;
    fn node(&self, node: NodeId) -> String;
    fn item(&self, item: Item) -> String;
    /// A sentence with the file's name in place of each node's id.
    fn retell(&self, story: &str) -> String;

    fn place(&self, (node, item): Place) -> String {
        format!("{} at {}", self.item(item), self.node(node))
    }
}

/// A dependency between two entries of the log.
#[derive(Clone, Copy)]
pub struct Link {
    pub dependency: Dependency,
    pub from: usize,
    pub to: usize,
}

/// One way in which one transaction went wrong.
pub struct Offence {
    pub transaction: Option<TransactionId>,
    pub property: Property,
    pub anomaly: Option<Anomaly>,
    pub story: String,
    /// A cycle, or the one dependency that should not be.
    pub links: Vec<Link>,
}

impl Offence {
    fn new(transaction: Option<TransactionId>, property: Property, story: String) -> Self {
        Self {
            transaction,
            property,
            anomaly: None,
            story,
            links: Vec::new(),
        }
    }
}

/// How much of the data the log lets the checker see. Work that was rolled back does not count.
#[derive(Default)]
pub struct Coverage {
    /// Reads whose version is known, by the log's word or by their values.
    pub reads: u64,
    /// The entries of the reads that are taken to see the latest write before them, for want of a version.
    pub assumed_reads: FxHashSet<usize>,
    /// Reads of which the log does not tell what they saw.
    pub unknown_reads: u64,
    /// Reads of work that has no outcome.
    pub undecided_reads: u64,
    /// Fragments that have work to do, and no read or write in the log.
    pub silent_fragments: u64,
    pub values: u64,
    pub final_values: u64,
    /// Written items whose last value is not in the log, or has nothing to be compared with.
    pub unknown_final_values: u64,
    /// What was taken to order the versions, if their numbers and the lines disagree and the header is silent.
    pub inferred_order: Option<VersionOrder>,
}

/// What the checks of the data have found so far.
#[derive(Default)]
pub struct Outcome {
    pub offences: Vec<Offence>,
    pub coverage: Coverage,
}

pub fn judge(log: &Log, names: &dyn Names) -> Outcome {
    let mut outcome = Outcome::default();
    let mut commit = CommitCheck::new(log.atomicity).of_another_program(!log.is_simulated);
    let mut findings = Findings::telling_all();
    for entry in &log.entries {
        match &entry.event {
            Event::Send { message, .. } => commit.note_receiver(message),
            event => commit.observe(entry.time, event, &mut findings),
        }
    }
    for (transaction, flaws) in findings.into_verdict().flaws {
        for flaw in flaws {
            outcome.offences.push(Offence::new(
                Some(transaction),
                flaw.property,
                names.retell(&flaw.story),
            ));
        }
    }

    let executions = Executions::of(log);
    outcome.coverage.silent_fragments = executions.silent_fragments;
    let mut items = versions::gather(log, &executions, &mut outcome.coverage);
    for item in &mut items {
        reads::resolve(item, log, &executions, names, &mut outcome);
    }
    if log.serializable {
        dependencies::check(&items, log, &executions, names, &mut outcome);
    }
    finals::check(&items, log, &executions, names, &mut outcome);
    for offence in &mut outcome.offences {
        let mut accesses = offence.links.iter().flat_map(|link| [link.from, link.to]);
        if let Some(read) = accesses.find(|entry| outcome.coverage.assumed_reads.contains(entry)) {
            let line = log.entries[read].line;
            offence.story += &format!(
                " This takes the read on line {line}, which has no version, to see the latest write."
            );
        }
    }
    outcome.offences.retain(|own| {
        own.transaction
            .is_none_or(|own| !(FIRST_LEFT_OUT..FIRST_LOCAL).contains(&own))
    });
    outcome
}
