//! Rebuilds a site and its actors' logs after a crash, from the log and from what the database says.

use std::collections::BTreeSet;

use commitlab_actor::host::Start;
use commitlab_actor::{Durability, Status};
use commitlab_core::hosting::WorkKey;

use super::work::Work;
use super::{Site, undone_by};
use crate::database::Name;
use crate::failure::Halt;
use crate::node::kernel::Kernel;
use crate::node::log::{Entry, WorkEntry};
use crate::orders::Proof;

/// The transactions that the database knows.
struct Known {
    prepared: BTreeSet<Name>,
    committed: BTreeSet<Name>,
}

impl Known {
    fn status(&self, name: Name) -> Status {
        if self.prepared.contains(&name) {
            Status::Prepared(Durability::Forced)
        } else if self.committed.contains(&name) {
            Status::Committed
        } else {
            Status::Unknown
        }
    }
}

impl Site {
    /// It says whether the write that was in doubt has taken place. Work in doubt gets its locks back, and is left to
    /// the protocol.
    pub fn recover(&mut self, kernel: &mut Kernel, doubt: Option<Proof>) -> Result<bool, Halt> {
        let known = Known {
            prepared: self.database.prepared()?,
            committed: self.database.committed()?,
        };
        let has_written = match doubt {
            Some(Proof::Logged(number)) => number < kernel.log.next(),
            Some(Proof::Prepared(name)) => known.prepared.contains(&name),
            Some(Proof::Committed(name)) => known.committed.contains(&name),
            None => false,
        };
        let mut entries = kernel.log.entries()?;
        if let Some((name, Entry::Work(_))) = entries.last()
            && known.status(*name) == Status::Unknown
        {
            // The crash came between the log's write and the database's.
            entries.pop();
            kernel.log.remove_last()?;
        }
        for (name, entry) in entries {
            self.replay(kernel, name, entry, &known)?;
        }
        for index in 0..self.works.len() {
            if self.works[index].status.is_open() {
                self.take_all_locks(WorkKey::new(index as u32));
            }
        }
        Ok(has_written)
    }

    fn replay(
        &mut self,
        kernel: &mut Kernel,
        name: Name,
        entry: Entry,
        known: &Known,
    ) -> Result<(), Halt> {
        match entry {
            Entry::Record(identity, record) => {
                let actor = kernel.actors.find_or_add(identity);
                kernel.actors[actor].replay(Some(record));
            }
            Entry::End(identity) => {
                let actor = kernel.actors.find_or_add(identity);
                kernel.actors[actor].is_unfinished = false;
            }
            Entry::Work(entry) => {
                let status = known.status(name);
                let key = self.restore(kernel, entry, status);
                let id = self[key].id;
                if status.is_open() {
                    self[key].prepared_as = Some(name);
                } else if id.compensating && status == Status::Committed {
                    let undone = self.keys[&undone_by(id)];
                    self[undone].status = Status::Compensated;
                }
            }
            Entry::RolledBack(entry) => {
                if let Some(name) = self.find(entry.id).and_then(|key| self[key].prepared_as) {
                    // The crash came between the log's write and the database's.
                    self.database.roll_back_prepared(name)?;
                }
                self.restore(kernel, entry, Status::RolledBack);
            }
            Entry::Refusal(id) => {
                self.count_refusal(kernel, self.keys[&id]);
            }
            Entry::Forget(id) => self.forget_with_compensation(id),
            Entry::Stored(..) => {}
        }
        Ok(())
    }

    fn restore(&mut self, kernel: &mut Kernel, entry: WorkEntry, status: Status) -> WorkKey {
        let owner = kernel.actors.find_or_add(entry.owner);
        kernel.actors[owner].start = Start::AfterCrash;
        if entry.is_prepare {
            kernel.actors[owner].replay(entry.record);
        }
        self.put(Work {
            status,
            performed: entry.operations.len(),
            ticket: entry.ticket,
            ..Work::new(entry.id, owner, entry.fragment, entry.operations)
        })
    }
}
