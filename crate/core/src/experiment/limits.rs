//! Bounds on the size of an experiment as a whole. Each setting's own bounds are in its declaration.

use crate::model::Error;

/// Bytes in a file. One that holds a long trace is the largest kind.
pub const FILE_BYTES: usize = 100 << 20;
/// Bytes in a trace file, packed or unpacked.
pub const TRACE_BYTES: usize = crate::import::traces::TRACE_BYTES;
/// Bytes in a file of measured times, packed or unpacked.
pub const MEASURED_BYTES: usize = crate::import::measured::FILE_BYTES;
pub(crate) const MEASURED_SETS: usize = 20;
pub(crate) const LINK_CLASSES: usize = 20;
/// Bytes of packed contacts that a link carries.
pub(crate) const LINKED_TRACE: usize = 24_000;
pub(crate) const NAMED_STATIONS: usize = 5000;
/// Bytes in TOML text besides its trace, in a link, and in what a link unpacks to.
pub(crate) const EXPERIMENT_BYTES: usize = 1 << 20;
pub(crate) const PROTOCOLS: usize = 50;
/// Bytes in a script's file, which UTF-16 may have doubled.
#[doc(hidden)]
pub const SCRIPT_FILE_BYTES: usize = 1 << 20;
/// Those that one script declares, and the choices of each.
pub(crate) const SCRIPT_OPTIONS: usize = 20;
pub(crate) const SWEPT_KEYS: usize = 4;
pub(crate) const SWEEP_POINTS: usize = 1000;
/// Of one question to `tune`, `map` or `sensitivity`.
pub(crate) const VARIED_KEYS: usize = 6;
pub(crate) const CONDITIONS: usize = 20;
/// Protocols times sweep points times replications.
pub(crate) const RUNS: usize = 200_000;
pub(crate) const SCRIPTED_FAULTS: usize = 1000;
pub(crate) const WRITTEN_VISITS: usize = 10_000;
/// Of the context, and of each of those.
pub(crate) const DIMENSIONS: usize = 40;
pub(crate) const STATES: usize = 20;
/// Of a written transaction: in all, in all, for each fragment, for each fragment, and for each alternative.
pub(crate) const ALTERNATIVES: usize = 10;
pub(crate) const COMPONENTS: usize = 60;
pub(crate) const CANDIDATES: usize = 16;
pub(crate) const RULES: usize = 20;
pub(crate) const COST_ROWS: usize = 20;
/// Those that a final state leaves open, by its dashes.
pub(crate) const WAYS: usize = 100;
pub(crate) const TERMS: usize = 1000;
/// Each node of a live run is a process, and its history is kept in memory.
pub(crate) const LIVE_NODES: usize = 200;
pub(crate) const LIVE_TRANSACTIONS: usize = 100_000;
pub(crate) const CHARTS: usize = 40;
pub(crate) const LABEL_CHARACTERS: usize = 200;
pub(crate) const TEXT_CHARACTERS: usize = 2000;
/// Of a lesson: its text, its named nodes, its question's answers, its steps, and the faults of its challenge.
pub(crate) const LESSON_BYTES: usize = 100_000;
pub(crate) const CAST: usize = 40;
pub(crate) const ANSWERS: usize = 6;
pub(crate) const LESSON_STEPS: usize = 100;
pub(crate) const CHALLENGE_FAULTS: u64 = 10;
/// The guessed time of one run of a lesson's experiment.
pub(crate) const LESSON_SECONDS: f64 = 1.0;
/// Fragments that a batch or closed arrivals start at one time.
pub(crate) const FRAGMENTS_AT_ONCE: f64 = 300_000.0;
/// Operations of the transactions that are under way at one time. Each takes about 250 bytes.
pub(crate) const OPERATIONS_AT_ONCE: f64 = 3e6;
/// Different items that local transactions write in one replication. Each takes about 80 bytes until its end.
pub(crate) const LOCALLY_WRITTEN_ITEMS: f64 = 1e7;
/// The most steps times the most operations in one.
pub(crate) const STEPPED_OPERATIONS: u32 = 1000;
/// Outages, moves and crashes in one replication.
pub(crate) const WORLD_CHANGES: f64 = 1e9;

pub(crate) fn check_file_size(bytes: usize) -> Result<(), Error> {
    if bytes > FILE_BYTES {
        return Err(Error::new(format!(
            "the file is over the limit of {} MB; is it an experiment?",
            FILE_BYTES >> 20
        )));
    }
    Ok(())
}

/// Refuses more than `most` of something.
pub(crate) fn check_count(count: usize, most: usize, things: &str) -> Result<(), Error> {
    if count > most {
        Err(Error::new(format!(
            "{count} {things} are over the limit of {most}; use fewer"
        )))
    } else {
        Ok(())
    }
}
