//! A node's log: its actors' records, and what its database's transactions are for.

use commitlab_actor::wire::{Written, decode, encode};
use commitlab_actor::{Item, Operation, Subtransaction};
use commitlab_core::model::WorkId;
use rusqlite::{OptionalExtension, params};
use serde::{Deserialize, Serialize};

use super::actors::Identity;
use crate::database::Name;
use crate::database::sqlite::File;
use crate::failure::Halt;

#[derive(Serialize, Deserialize)]
pub enum Entry {
    Record(Identity, Written),
    End(Identity),
    /// The database is about to prepare or commit this work, under this entry's number.
    Work(WorkEntry),
    /// It comes before the database's own rollback.
    RolledBack(WorkEntry),
    /// The floor has refused this work's compensation.
    Refusal(WorkId),
    /// Finished work is to begin anew.
    Forget(WorkId),
    /// Another site's writes, as (item, delta).
    Stored(WorkId, Vec<(Item, i32)>),
}

#[derive(Serialize, Deserialize)]
pub struct WorkEntry {
    pub id: WorkId,
    pub owner: Identity,
    pub fragment: Subtransaction,
    pub operations: Vec<Operation>,
    pub ticket: Option<i64>,
    /// Whether its owner has something to recover from now on.
    pub is_prepare: bool,
    /// Its owner's record, which counts only if the database has prepared.
    pub record: Option<Written>,
}

pub struct Log {
    file: File,
    last: Name,
}

impl Log {
    pub fn open(file: File) -> Result<Self, Halt> {
        let connection = file.connection();
        connection.execute_batch(
            "CREATE TABLE IF NOT EXISTS log (number INTEGER PRIMARY KEY, entry BLOB);
             CREATE TABLE IF NOT EXISTS storage (only INTEGER PRIMARY KEY, content BLOB)",
        )?;
        let last = connection.query_row("SELECT coalesce(max(number), 0) FROM log", [], |row| {
            row.get(0)
        })?;
        Ok(Self { file, last })
    }

    /// The number that the next entry will have.
    pub fn next(&self) -> Name {
        self.last + 1
    }

    pub fn append(&mut self, entry: &Entry, is_forced: bool) -> Result<(), Halt> {
        self.last += 1;
        self.file.write(is_forced, |connection| {
            let mut insert = connection.prepare_cached("INSERT INTO log VALUES (?1, ?2)")?;
            insert.execute(params![self.last, encode(entry)]).map(drop)
        })
    }

    pub fn entries(&self) -> Result<Vec<(Name, Entry)>, Halt> {
        let mut query = self
            .file
            .connection()
            .prepare("SELECT number, entry FROM log ORDER BY number")?;
        let mut entries = Vec::new();
        for row in query.query_map([], |row| Ok((row.get(0)?, row.get::<_, Vec<u8>>(1)?)))? {
            let (number, bytes) = row?;
            entries.push((number, decode(&bytes)?));
        }
        Ok(entries)
    }

    pub fn remove_last(&mut self) -> Result<(), Halt> {
        self.file.write(true, |connection| {
            connection
                .execute("DELETE FROM log WHERE number = ?1", [self.last])
                .map(drop)
        })?;
        self.last -= 1;
        Ok(())
    }

    /// What the node's actors share on its disk.
    pub fn storage(&self) -> Result<Option<Vec<u8>>, Halt> {
        let content = self
            .file
            .connection()
            .query_row("SELECT content FROM storage", [], |row| row.get(0));
        Ok(content.optional()?)
    }

    /// The record that an actor forces with the change syncs it too.
    pub fn set_storage(&self, content: &[u8]) -> Result<(), Halt> {
        self.file.write(false, |connection| {
            connection
                .execute("REPLACE INTO storage VALUES (1, ?1)", [content])
                .map(drop)
        })
    }
}
