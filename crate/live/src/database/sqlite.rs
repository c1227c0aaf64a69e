//! A node's SQLite file, and the items in it. SQLite cannot prepare, so a prepared transaction is a set of rows that
//! say what it is to add.

use std::collections::BTreeSet;
use std::path::Path;
use std::rc::Rc;

use commitlab_actor::Item;
use rusqlite::{Connection, OptionalExtension, params};

use super::{Accesses, Database, Name, Row};
use crate::failure::Halt;

/// The file that holds a node's log, and unless it has PostgreSQL, its items.
#[derive(Clone)]
pub struct File(Rc<Connection>);

impl File {
    pub fn open(path: &Path) -> Result<Self, Halt> {
        let connection = Connection::open(path)?;
        connection.execute_batch(
            "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA fullfsync = ON; PRAGMA synchronous = NORMAL",
        )?;
        Ok(Self(Rc::new(connection)))
    }

    pub fn connection(&self) -> &Connection {
        &self.0
    }

    /// One transaction. If it is forced, it is synced to the disk, with all that was written before it.
    pub fn write(
        &self,
        is_forced: bool,
        statements: impl FnOnce(&Connection) -> rusqlite::Result<()>,
    ) -> Result<(), Halt> {
        let synchronous = if is_forced { "FULL" } else { "NORMAL" };
        self.0.pragma_update(None, "synchronous", synchronous)?;
        let transaction = self.0.unchecked_transaction()?;
        statements(&transaction)?;
        Ok(transaction.commit()?)
    }
}

pub struct Sqlite {
    file: File,
    initial: i64,
}

impl Sqlite {
    pub fn open(file: File, initial: i64) -> Result<Self, Halt> {
        file.connection().execute_batch(
            "CREATE TABLE IF NOT EXISTS items (item INTEGER PRIMARY KEY, value INTEGER, version INTEGER);
             CREATE TABLE IF NOT EXISTS transactions (name INTEGER PRIMARY KEY, is_committed INTEGER);
             CREATE TABLE IF NOT EXISTS prepared_writes
                 (name INTEGER, item INTEGER, delta INTEGER, version INTEGER, PRIMARY KEY (name, item)) WITHOUT ROWID",
        )?;
        Ok(Self { file, initial })
    }

    fn names(&self, is_committed: bool) -> Result<BTreeSet<Name>, Halt> {
        let connection = self.file.connection();
        let mut query =
            connection.prepare("SELECT name FROM transactions WHERE is_committed = ?1")?;
        let names = query.query_map([is_committed], |row| row.get(0))?;
        Ok(names.collect::<Result<_, _>>()?)
    }
}

fn execute(
    connection: &Connection,
    statement: &str,
    values: impl rusqlite::Params,
) -> rusqlite::Result<()> {
    connection
        .prepare_cached(statement)?
        .execute(values)
        .map(drop)
}

fn prepare(connection: &Connection, name: Name, accesses: &Accesses) -> rusqlite::Result<()> {
    for (item, access) in accesses {
        if let Some(delta) = access.delta {
            let values = params![name, item, delta, access.row.version];
            execute(
                connection,
                "INSERT INTO prepared_writes VALUES (?1, ?2, ?3, ?4)",
                values,
            )?;
        }
    }
    execute(
        connection,
        "INSERT INTO transactions VALUES (?1, FALSE)",
        [name],
    )
}

fn commit(connection: &Connection, name: Name, initial: i64) -> rusqlite::Result<()> {
    execute(
        connection,
        "INSERT INTO items SELECT item, ?2 + delta, version FROM prepared_writes WHERE name = ?1
         ON CONFLICT DO UPDATE SET value = value + excluded.value - ?2, version = excluded.version",
        [name, initial],
    )?;
    execute(
        connection,
        "DELETE FROM prepared_writes WHERE name = ?1",
        [name],
    )?;
    execute(
        connection,
        "UPDATE transactions SET is_committed = TRUE WHERE name = ?1",
        [name],
    )
}

impl Database for Sqlite {
    fn read(&mut self, item: Item) -> Result<Row, Halt> {
        let connection = self.file.connection();
        let mut query =
            connection.prepare_cached("SELECT value, version FROM items WHERE item = ?1")?;
        let found = query.query_row([item], |row| Ok((row.get(0)?, row.get(1)?)));
        let (value, version) = found.optional()?.unwrap_or((self.initial, 0));
        Ok(Row { value, version })
    }

    fn prepare(&mut self, name: Name, accesses: &Accesses) -> Result<(), Halt> {
        self.file
            .write(true, |connection| prepare(connection, name, accesses))
    }

    fn commit(&mut self, name: Name, accesses: &Accesses, is_forced: bool) -> Result<(), Halt> {
        self.file.write(is_forced, |connection| {
            prepare(connection, name, accesses)?;
            commit(connection, name, self.initial)
        })
    }

    fn commit_prepared(&mut self, name: Name, is_forced: bool) -> Result<(), Halt> {
        self.file.write(is_forced, |connection| {
            commit(connection, name, self.initial)
        })
    }

    fn roll_back_prepared(&mut self, name: Name) -> Result<(), Halt> {
        self.file.write(false, |connection| {
            execute(
                connection,
                "DELETE FROM prepared_writes WHERE name = ?1",
                [name],
            )?;
            execute(
                connection,
                "DELETE FROM transactions WHERE name = ?1",
                [name],
            )
        })
    }

    fn prepared(&mut self) -> Result<BTreeSet<Name>, Halt> {
        self.names(false)
    }

    fn committed(&mut self) -> Result<BTreeSet<Name>, Halt> {
        self.names(true)
    }

    fn values(&mut self) -> Result<Vec<(Item, i64)>, Halt> {
        let mut query = self
            .file
            .connection()
            .prepare("SELECT item, value FROM items ORDER BY item")?;
        let rows = query.query_map([], |row| Ok((row.get(0)?, row.get(1)?)))?;
        Ok(rows.collect::<Result<_, _>>()?)
    }

    fn shares_log(&self) -> bool {
        true
    }
}
