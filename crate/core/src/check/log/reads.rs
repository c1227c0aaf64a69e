//! Checks each read of an item against the write that it saw: that someone wrote it, with that value, and committed.

use rustc_hash::FxHashMap;

use super::executions::{Executions, Fate};
use super::sources::{Source, Sources};
use super::versions::{Access, Reading, Versions};
use super::{Anomaly, Datum, Dependency, Link, Log, Names, Offence, Outcome, Property};
use crate::model::Arrange;

struct Reader<'a> {
    item: &'a Versions,
    log: &'a Log,
    executions: &'a Executions,
    names: &'a dyn Names,
    outcome: &'a mut Outcome,
    sources: Sources<'a>,
    /// Each execution's latest write so far, and the value that it last read.
    own_writes: FxHashMap<usize, usize>,
    last_read: FxHashMap<usize, &'a Datum>,
    /// Each execution's first read, and what that saw.
    first_reads: FxHashMap<usize, (Access, Source)>,
    /// The values in which versions from before the log were seen.
    earlier_values: FxHashMap<&'a Datum, &'a Datum>,
    readings: Vec<Reading>,
}

/// Fills in the item's readings, and its first value if that shows.
pub fn resolve(
    item: &mut Versions,
    log: &Log,
    executions: &Executions,
    names: &dyn Names,
    outcome: &mut Outcome,
) {
    let mut in_log_order = Vec::from_iter(0..item.writes.len());
    in_log_order.arrange_by_key(|write| item.writes[*write].entry);
    let mut predecessors = Vec::new();
    let mut previous = Source::First;
    for (index, write) in item.writes.iter().enumerate() {
        predecessors.push(previous);
        if executions.all[write.execution].counts() {
            previous = Source::Write(index);
        }
    }
    let mut reader = Reader {
        item,
        log,
        executions,
        names,
        outcome,
        sources: Sources::new(item, &in_log_order, log, executions),
        own_writes: FxHashMap::default(),
        last_read: FxHashMap::default(),
        first_reads: FxHashMap::default(),
        earlier_values: FxHashMap::default(),
        readings: Vec::new(),
    };
    let mut reads = item.reads.iter().copied().peekable();
    for write in in_log_order {
        while let Some(read) = reads.next_if(|read| read.entry < item.writes[write].entry) {
            reader.read(read);
        }
        reader.write(write, predecessors[write]);
    }
    for read in reads {
        reader.read(read);
    }
    let Reader {
        readings,
        sources: Sources { first_value, .. },
        ..
    } = reader;
    item.readings = readings;
    item.first_value = first_value;
}

impl<'a> Reader<'a> {
    fn place(&self) -> String {
        self.names.place(self.item.place)
    }

    fn blame(&mut self, access: Access, property: Property, story: String) -> &mut Offence {
        let transaction = self.executions.all[access.execution].transaction();
        self.outcome
            .offences
            .push_mut(Offence::new(Some(transaction), property, story))
    }

    fn wrong_value(&mut self, access: Access, story: String) {
        let line = self.log.entries[access.entry].line;
        self.blame(
            access,
            Property::Values,
            format!("On line {line} it {story}."),
        );
    }

    fn anomaly(&mut self, read: Access, anomaly: Anomaly, write: usize, story: String) {
        let link = Link {
            dependency: Dependency::WriteRead,
            from: self.item.writes[write].entry,
            to: read.entry,
        };
        let offence = self.blame(
            read,
            Property::Serializability,
            format!("{}: {story}.", anomaly.heading()),
        );
        offence.anomaly = Some(anomaly);
        offence.links.push(link);
    }

    fn read(&mut self, read: Access) {
        let observation = self.log.observation(read.entry);
        let value = observation.value.as_ref();
        if let Some(value) = value {
            self.last_read.insert(read.execution, value);
        }
        let own_write = self.own_writes.get(&read.execution).copied();
        let likely = own_write.map_or_else(|| self.sources.latest(read.entry), Source::Write);
        let version = observation.version.as_ref();
        let version =
            version.filter(|version| self.sources.has_all_versions || **version == Datum::ZERO);
        let (source, is_certain) = match (version, value) {
            (Some(version), _) => (self.sources.by_version(read, version, value), true),
            (None, Some(value)) if self.sources.has_all_values => self.by_value(value, likely),
            (None, _) if own_write.is_some() => (likely, true),
            (None, _) => match likely {
                // One database would show it that write, and another the version before.
                Source::Write(write)
                    if !self.sources.writer(write).has_ended_before(read.entry) =>
                {
                    (Source::Unknown, false)
                }
                _ => (likely, self.item.writes.is_empty()),
            },
        };
        if own_write.is_none() && self.log.serializable {
            self.check_repeat(read, source);
        }
        let is_known = self.judge(read, source, version, value);
        let coverage = &mut self.outcome.coverage;
        match (is_known, is_certain) {
            (true, true) => coverage.reads += 1,
            (true, false) => {
                coverage.assumed_reads.insert(read.entry);
            }
            (false, _) => coverage.unknown_reads += 1,
        }
    }

    /// Whoever sees an item change between two reads lies on a cycle with its writer, even one that the log lacks.
    fn check_repeat(&mut self, read: Access, source: Source) {
        let (first, first_source) = *self
            .first_reads
            .entry(read.execution)
            .or_insert((read, source));
        let is_logged = |source: Source| matches!(source, Source::Write(_) | Source::First);
        let before = self.log.observation(first.entry);
        let now = self.log.observation(read.entry);
        let differ = |a: &Option<Datum>, b: &Option<Datum>| a.is_some() && b.is_some() && a != b;
        let has_changed =
            differ(&before.version, &now.version) || differ(&before.value, &now.value);
        if !has_changed || (is_logged(first_source) && is_logged(source)) {
            return;
        }
        let operations = self
            .executions
            .operations(self.log, self.executions.all[read.execution].work);
        let may_have_written = operations
            .iter()
            .any(|own| own.item == self.item.place.1 && own.delta.is_some());
        if !may_have_written {
            let story = format!(
                "{}: {} changed between its reads on lines {} and {}, by a write that is not in the history.",
                Anomaly::GSingle.heading(),
                self.place(),
                self.log.entries[first.entry].line,
                self.log.entries[read.entry].line
            );
            self.blame(read, Property::Serializability, story).anomaly = Some(Anomaly::GSingle);
        }
    }

    /// If the item's first value is not yet known, a value that is seen before any write, or that none has, is that.
    fn by_value(&mut self, value: &Datum, likely: Source) -> (Source, bool) {
        let found = self.sources.by_value(value, likely);
        let may_be_first = likely == Source::First || found.0 == Source::Unwritten;
        if self.sources.first_value.is_none() && may_be_first && self.item.is_complete {
            self.sources.first_value = Some(value.clone());
            return self.sources.by_value(value, likely);
        }
        found
    }

    /// A write's old value is as good as a read, unless the log has that read anyway.
    fn write(&mut self, index: usize, predecessor: Source) {
        let write = self.item.writes[index];
        let old = self.log.observation(write.entry).old.as_ref();
        let was_read = self.last_read.remove(&write.execution) == old;
        if let Some(old) = old
            && !was_read
            && self.executions.all[write.execution].counts()
        {
            let own_write = self.own_writes.get(&write.execution).copied();
            let likely = own_write.map_or(predecessor, Source::Write);
            let (source, _) = self.by_value(old, likely);
            let replaced = self.sources.value_of(likely).cloned();
            if let Some(replaced) = replaced
                && source == Source::Unknown
                && self.expects_every_value()
            {
                self.wrong_value(
                    write,
                    format!("overwrote {old} in {}, which held {replaced}", self.place()),
                );
            } else {
                self.judge(write, source, None, Some(old));
            }
        }
        self.own_writes.insert(write.execution, index);
        self.sources.note_write(index);
    }

    fn expects_every_value(&self) -> bool {
        self.log.serializable && self.item.is_complete && self.sources.has_all_values
    }

    /// Says whether it could be judged.
    fn judge(
        &mut self,
        read: Access,
        source: Source,
        version: Option<&'a Datum>,
        value: Option<&'a Datum>,
    ) -> bool {
        self.compare(read, source, version, value);
        let own_write = self.own_writes.get(&read.execution).copied();
        let mut reading = Reading {
            read,
            after: 0,
            is_logged: false,
        };
        match source {
            Source::Unknown => return false,
            Source::Unwritten
                if self.item.is_complete && (version.is_none() || !self.log.is_cut_off()) =>
            {
                let seen = version
                    .map(|version| format!("version {version}"))
                    .or(value.map(Datum::to_string));
                let story = format!(
                    "saw {} in {}, which nobody wrote",
                    seen.unwrap_or_default(),
                    self.place()
                );
                self.wrong_value(read, story);
                return true;
            }
            Source::Unwritten => {
                match version.and_then(|version| self.sources.writes_up_to(version)) {
                    Some(after) => reading.after = after,
                    None => return false,
                }
            }
            Source::Write(write) if own_write == Some(write) => return true,
            Source::Write(write) => {
                let writer = self.sources.writer(write);
                if writer.fate == Fate::Aborted {
                    let writer = self.names.transaction(writer.transaction());
                    let story = format!(
                        "it read {} from transaction {writer}, which was rolled back",
                        self.place()
                    );
                    self.anomaly(read, Anomaly::G1a, write, story);
                    return true;
                } else if writer.fate == Fate::Undecided {
                    return false;
                }
                reading = Reading {
                    read,
                    after: write + 1,
                    is_logged: true,
                };
            }
            Source::First | Source::Earlier => {}
        }
        if !self.log.serializable {
            return true;
        }
        match (own_write, source) {
            (Some(write), _) => {
                let story = format!("it wrote {}, and then saw another version", self.place());
                self.anomaly(read, Anomaly::Internal, write, story);
            }
            (None, Source::Write(write)) if self.item.writes[write].execution == read.execution => {
                let story = format!(
                    "it saw its own write of {} before it had made it",
                    self.place()
                );
                self.anomaly(read, Anomaly::Internal, write, story);
            }
            (None, _) => self.readings.push(reading),
        }
        true
    }

    /// Holds the value that was seen against the one that its version has.
    fn compare(
        &mut self,
        read: Access,
        source: Source,
        version: Option<&'a Datum>,
        value: Option<&'a Datum>,
    ) {
        let Some(value) = value else { return };
        let expected = match (source, version) {
            (Source::Earlier, _) if self.item.is_complete && self.item.first_value.is_some() => {
                self.item.first_value.clone()
            }
            (Source::Earlier, Some(version)) => {
                if self.item.is_complete {
                    self.sources
                        .first_value
                        .get_or_insert_with(|| value.clone());
                }
                self.earlier_values.insert(version, value).cloned()
            }
            (Source::First, _) if self.sources.first_value.is_none() => {
                self.sources.first_value = Some(value.clone());
                None
            }
            _ => self.sources.value_of(source).cloned(),
        };
        let Some(expected) = expected else { return };
        self.outcome.coverage.values += 1;
        if expected != *value {
            let which = match source {
                Source::Write(write) => {
                    format!(
                        "transaction {} wrote",
                        self.names
                            .transaction(self.sources.writer(write).transaction())
                    )
                }
                _ => "it started as".into(),
            };
            self.wrong_value(
                read,
                format!(
                    "read {value} in {}, though {which} {expected}",
                    self.place()
                ),
            );
        }
    }
}
