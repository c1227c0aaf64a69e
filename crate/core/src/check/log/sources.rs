//! Finds the write that a read saw: by its version, failing that by its value, and failing that by the order of the log.

use rustc_hash::FxHashMap;

use super::executions::{Execution, Executions, Fate};
use super::versions::{Access, Versions};
use super::{Datum, Log};

/// Of the writes that share a version, this many on either side of a read are looked at.
const NEAR: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Source {
    /// The write with this index in the item's order.
    Write(usize),
    /// The version before every write.
    First,
    /// A version from before the log began, of a value that may be any.
    Earlier,
    /// A version or a value that no write in the log has.
    Unwritten,
    /// Several fit.
    Unknown,
}

/// The writes of one value.
#[derive(Default)]
struct Writers {
    standing: usize,
    last_standing: usize,
    aborted: Option<usize>,
}

/// Follows one item through the log.
pub struct Sources<'a> {
    item: &'a Versions,
    log: &'a Log,
    executions: &'a Executions,
    /// Each version's writes, in the order of the log.
    by_version: FxHashMap<&'a Datum, Vec<usize>>,
    by_value: FxHashMap<&'a Datum, Writers>,
    pub has_all_versions: bool,
    pub has_all_values: bool,
    /// The writes so far, of which a single copy of the item would hold the last that has not been rolled back.
    written: Vec<usize>,
    pub first_value: Option<Datum>,
}

impl<'a> Sources<'a> {
    /// `in_log_order` has the indices of the item's writes.
    pub fn new(
        item: &'a Versions,
        in_log_order: &[usize],
        log: &'a Log,
        executions: &'a Executions,
    ) -> Self {
        let mut sources = Self {
            item,
            log,
            executions,
            by_version: FxHashMap::default(),
            by_value: FxHashMap::default(),
            has_all_versions: true,
            has_all_values: true,
            written: Vec::new(),
            first_value: item.first_value.clone(),
        };
        for &index in in_log_order {
            let observation = log.observation(item.writes[index].entry);
            let is_aborted = sources.writer(index).fate == Fate::Aborted;
            match &observation.version {
                Some(version) => sources.by_version.entry(version).or_default().push(index),
                None => sources.has_all_versions = false,
            }
            match &observation.value {
                Some(value) if is_aborted => {
                    sources.by_value.entry(value).or_default().aborted = Some(index)
                }
                Some(value) => {
                    let writers = sources.by_value.entry(value).or_default();
                    writers.standing += 1;
                    writers.last_standing = index;
                }
                None => sources.has_all_values = false,
            }
        }
        sources
    }

    pub fn writer(&self, write: usize) -> &'a Execution {
        &self.executions.all[self.item.writes[write].execution]
    }

    pub fn value_of(&self, source: Source) -> Option<&Datum> {
        match source {
            Source::Write(write) => self
                .log
                .observation(self.item.writes[write].entry)
                .value
                .as_ref(),
            Source::First => self.first_value.as_ref(),
            _ => None,
        }
    }

    pub fn note_write(&mut self, write: usize) {
        self.written.push(write);
    }

    fn is_gone(&self, write: usize, entry: usize) -> bool {
        self.writer(write).fate == Fate::Aborted && self.writer(write).has_ended_before(entry)
    }

    /// What a single copy of the item would hold at this entry.
    pub fn latest(&mut self, entry: usize) -> Source {
        while self
            .written
            .last()
            .is_some_and(|write| self.is_gone(*write, entry))
        {
            self.written.pop();
        }
        self.written
            .last()
            .map_or(Source::First, |write| Source::Write(*write))
    }

    /// Several writes can have one version: a counter in the row repeats after a rollback, and a writer's id is on all
    /// of its writes. The value tells them apart, and then which of them was there to be read.
    pub fn by_version(&self, read: Access, version: &Datum, value: Option<&Datum>) -> Source {
        let writes = self.by_version.get(version).map_or(&[][..], Vec::as_slice);
        let middle = writes.partition_point(|write| self.item.writes[*write].entry < read.entry);
        let near = &writes[middle.saturating_sub(NEAR)..writes.len().min(middle + NEAR)];
        let fits =
            |source| value.is_none() || self.value_of(source).is_none_or(|own| Some(own) == value);
        let merit = |source: &Source| match *source {
            Source::Write(write) => {
                let entry = self.item.writes[write].entry;
                let is_there = entry < read.entry && !self.is_gone(write, read.entry);
                (
                    fits(*source),
                    is_there,
                    self.writer(write).counts(),
                    entry + 1,
                )
            }
            _ => (fits(*source), true, true, 0),
        };
        let first = (*version == Datum::ZERO).then_some(Source::First);
        let best = first
            .into_iter()
            .chain(near.iter().copied().map(Source::Write))
            .max_by_key(merit);
        best.unwrap_or(if self.writes_up_to(version) == Some(0) {
            Source::Earlier
        } else {
            Source::Unwritten
        })
    }

    /// How many writes come before a version that none of them has. A mere label may be from before them all.
    pub fn writes_up_to(&self, version: &Datum) -> Option<usize> {
        let is_before =
            |write: &Access| self.log.observation(write.entry).version.as_ref() < Some(version);
        if self.item.is_numbered && version.billionths().is_some() {
            Some(self.item.writes.partition_point(is_before))
        } else {
            self.has_all_versions.then_some(0)
        }
    }

    /// The source of a value, and whether it is the only one that fits. `likely` is taken if it fits.
    pub fn by_value(&self, value: &Datum, likely: Source) -> (Source, bool) {
        let none = Writers::default();
        let writers = self.by_value.get(value).unwrap_or(&none);
        let is_first = self.first_value.as_ref() == Some(value);
        let fitting = writers.standing + usize::from(is_first);
        let stands =
            !matches!(likely, Source::Write(write) if self.writer(write).fate == Fate::Aborted);
        let source = if stands && self.value_of(likely) == Some(value) {
            likely
        } else if !self.has_all_values || !self.item.is_complete {
            Source::Unknown
        } else {
            match fitting {
                0 => writers.aborted.map_or(Source::Unwritten, Source::Write),
                1 if is_first => Source::First,
                1 => Source::Write(writers.last_standing),
                _ => Source::Unknown,
            }
        };
        (source, fitting <= 1)
    }
}
