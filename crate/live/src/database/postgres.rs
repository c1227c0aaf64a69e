//! A server's items in PostgreSQL, where a Yes is a `PREPARE TRANSACTION`.
//!
//! All values go as parameters. The names of databases and of prepared transactions cannot, and are made here from
//! numbers alone.

use std::collections::BTreeSet;
use std::error::Error as _;
use std::time::{Duration, Instant};

use commitlab_actor::{Item, NodeId};
use postgres::error::SqlState;
use postgres::types::Type;
use postgres::{Client, Config, NoTls};
use serde::{Deserialize, Serialize};

use super::{Accesses, Database, Name, Row};
use crate::failure::{Failure, Halt};

/// How long to wait for a server that has gone away in the middle of a run.
pub const PATIENCE: Duration = Duration::from_secs(60);

/// A server, as a URL names it. It has no `Debug` and no `Display`, since that may hold a password.
#[derive(Clone, Serialize, Deserialize)]
pub struct Server(String);

/// One database of a run.
#[derive(Clone, Serialize, Deserialize)]
pub struct Location {
    server: Server,
    name: String,
}

fn describe(error: &postgres::Error) -> String {
    match (error.as_db_error(), error.source()) {
        (Some(refusal), _) => refusal.message().into(),
        (None, Some(cause)) => format!("{error}: {cause}"),
        (None, None) => error.to_string(),
    }
}

/// Whether the server is down, or on its way down or up.
fn is_away(error: &postgres::Error) -> bool {
    error
        .code()
        .is_none_or(|code| code.code().starts_with("57P") || code.code().starts_with("08"))
}

impl From<postgres::Error> for Failure {
    fn from(error: postgres::Error) -> Self {
        Self::Postgres(describe(&error))
    }
}

/// No Yes may follow a prepare that has failed. The protocol is past asking by then, so the site crashes.
impl From<postgres::Error> for Halt {
    fn from(error: postgres::Error) -> Self {
        let reason = format!("PostgreSQL: {}", describe(&error));
        let code = error.code().map_or("", SqlState::code);
        let is_refusal = code.starts_with("23") || code.starts_with("40") || code == "55P03";
        if is_away(&error) || is_refusal {
            Self::Crash(reason)
        } else if code == SqlState::OUT_OF_MEMORY.code() {
            Self::Fatal(
                reason
                    + "; raise max_prepared_transactions and restart the server, or lower the load",
            )
        } else {
            Self::Fatal(reason)
        }
    }
}

impl Server {
    /// Refuses one that cannot be reached, or that cannot prepare.
    pub fn checked(url: &str) -> Result<Self, Failure> {
        // The parser's own error may quote the URL.
        if !url
            .parse::<Config>()
            .is_ok_and(|config| !config.get_hosts().is_empty())
        {
            let reason = "the URL cannot be read; write it as postgres://USER:PASSWORD@HOST:PORT/DATABASE, \
                          with %40 for an @ and %2F for a / in the password";
            return Err(Failure::Postgres(reason.into()));
        }
        let server = Self(url.into());
        let mut client = server.config().connect(NoTls)?;
        let most: String = client
            .query_one("SHOW max_prepared_transactions", &[])?
            .get(0);
        if most == "0" {
            let reason = "prepared transactions are turned off; set max_prepared_transactions = 200 in \
                          postgresql.conf, or with ALTER SYSTEM, and restart the server";
            return Err(Failure::Postgres(reason.into()));
        }
        let may_create =
            "SELECT rolcreatedb OR rolsuper FROM pg_roles WHERE rolname = current_user";
        if !client.query_one(may_create, &[])?.get::<_, bool>(0) {
            let reason =
                "the user may not create databases; allow that with ALTER ROLE ... CREATEDB";
            return Err(Failure::Postgres(reason.into()));
        }
        Ok(server)
    }

    fn config(&self) -> Config {
        let mut config: Config = self.0.parse().expect("it has been checked");
        if let (None, Ok(password)) = (config.get_password(), std::env::var("PGPASSWORD")) {
            config.password(password);
        }
        config
            .application_name("commitlab-live")
            .connect_timeout(Duration::from_secs(10));
        config
    }

    pub fn location(&self, run: u64, node: NodeId) -> Location {
        Location {
            server: self.clone(),
            name: format!("commitlab_{run:016x}_{node}"),
        }
    }
}

/// Connects, and waits for a server that is away.
fn connect(config: &Config) -> Result<Client, postgres::Error> {
    let start = Instant::now();
    loop {
        match config.connect(NoTls) {
            Err(error) if is_away(&error) && start.elapsed() < PATIENCE => {
                std::thread::sleep(Duration::from_millis(100));
            }
            result => return result,
        }
    }
}

impl Location {
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn create(&self) -> Result<(), Failure> {
        let mut client = connect(&self.server.config())?;
        // Any other template may have a user, or tables of its own.
        client.batch_execute(&format!("CREATE DATABASE {} TEMPLATE template0", self.name))?;
        Ok(self.connect("commitlab-live")?.batch_execute(
            "CREATE TABLE items (item bigint PRIMARY KEY, value bigint NOT NULL, version bigint NOT NULL);
             CREATE TABLE committed (name bigint PRIMARY KEY)",
        )?)
    }

    /// Rolls back what is still prepared in it, and drops it, if it is there. That ends the session of any onlooker.
    pub fn remove(&self) -> Result<(), Failure> {
        let mut client = match self.connect("commitlab-live") {
            Err(error) if error.code() == Some(&SqlState::INVALID_CATALOG_NAME) => return Ok(()),
            connected => connected?,
        };
        for name in self.prepared(&mut client)? {
            client.batch_execute(&self.command("ROLLBACK PREPARED", name))?;
        }
        client.close()?;
        let mut client = connect(&self.server.config())?;
        Ok(client.batch_execute(&format!(
            "DROP DATABASE IF EXISTS {} WITH (FORCE)",
            self.name
        ))?)
    }

    /// The session of a node that has been killed may still be preparing or committing. The lock waits for its end.
    fn connect(&self, application: &str) -> Result<Client, postgres::Error> {
        let mut client = connect(
            self.server
                .config()
                .dbname(&self.name)
                .application_name(application),
        )?;
        client.batch_execute(
            "SELECT pg_advisory_lock(0); SET lock_timeout = '5s'; SET synchronous_commit = off",
        )?;
        Ok(client)
    }

    fn command(&self, verb: &str, name: Name) -> String {
        format!("{verb} '{}_{name}'", self.name)
    }

    /// The server lists those of all its databases.
    fn prepared(&self, client: &mut Client) -> Result<BTreeSet<Name>, postgres::Error> {
        let rows = client.query(
            "SELECT gid FROM pg_prepared_xacts WHERE database = $1",
            &[&self.name],
        )?;
        let own = |gid: &str| {
            gid.strip_prefix(&self.name)?
                .strip_prefix('_')?
                .parse()
                .ok()
        };
        Ok(rows.iter().filter_map(|row| own(row.get(0))).collect())
    }
}

pub struct Postgres {
    location: Location,
    client: Client,
    initial: i64,
}

impl Postgres {
    pub fn open(location: Location, initial: i64) -> Result<Self, Halt> {
        let client = location.connect("commitlab-live node").map_err(|error| {
            // A server that is away has been waited for, so another process would fare no better.
            Halt::Fatal(format!("PostgreSQL: {}", describe(&error)))
        })?;
        Ok(Self {
            location,
            client,
            initial,
        })
    }

    fn query(
        &mut self,
        statement: &str,
        values: &[i64],
    ) -> Result<Vec<postgres::Row>, postgres::Error> {
        let typed = Vec::from_iter(values.iter().map(|value| (value as _, Type::INT8)));
        self.client.query_typed(statement, &typed)
    }

    /// Begins a transaction that has these reads and writes, and a row that tells later whether it has committed. Each
    /// statement's error is heeded, since to prepare a transaction that has failed would roll it back in silence.
    fn begin(&mut self, name: Name, accesses: &Accesses) -> Result<(), postgres::Error> {
        self.client.batch_execute("BEGIN")?;
        for (item, access) in accesses {
            let item = i64::from(*item);
            match access.delta {
                None => self.query("SELECT FROM items WHERE item = $1 FOR SHARE", &[item])?,
                Some(delta) => self.query(
                    "UPDATE items SET value = value + $2, version = $3 WHERE item = $1",
                    &[item, delta, access.row.version.into()],
                )?,
            };
        }
        self.query("INSERT INTO committed VALUES ($1)", &[name])
            .map(drop)
    }
}

impl Database for Postgres {
    /// A row is made when it is first read, so that a prepared transaction can lock it.
    fn read(&mut self, item: Item) -> Result<Row, Halt> {
        let rows = self.query(
            "WITH new AS (INSERT INTO items VALUES ($1, $2, 0) ON CONFLICT DO NOTHING RETURNING value, version)
             SELECT value, version FROM new UNION ALL SELECT value, version FROM items WHERE item = $1",
            &[item.into(), self.initial],
        )?;
        Ok(Row {
            value: rows[0].get(0),
            version: rows[0].get::<_, i64>(1) as u32,
        })
    }

    fn prepare(&mut self, name: Name, accesses: &Accesses) -> Result<(), Halt> {
        self.begin(name, accesses)?;
        Ok(self
            .client
            .batch_execute(&self.location.command("PREPARE TRANSACTION", name))?)
    }

    fn commit(&mut self, name: Name, accesses: &Accesses, is_forced: bool) -> Result<(), Halt> {
        self.begin(name, accesses)?;
        let commit = if is_forced {
            "SET LOCAL synchronous_commit = on; COMMIT"
        } else {
            "COMMIT"
        };
        Ok(self.client.batch_execute(commit)?)
    }

    /// PostgreSQL always forces this.
    fn commit_prepared(&mut self, name: Name, _: bool) -> Result<(), Halt> {
        Ok(self
            .client
            .batch_execute(&self.location.command("COMMIT PREPARED", name))?)
    }

    fn roll_back_prepared(&mut self, name: Name) -> Result<(), Halt> {
        Ok(self
            .client
            .batch_execute(&self.location.command("ROLLBACK PREPARED", name))?)
    }

    fn prepared(&mut self) -> Result<BTreeSet<Name>, Halt> {
        Ok(self.location.prepared(&mut self.client)?)
    }

    fn committed(&mut self) -> Result<BTreeSet<Name>, Halt> {
        let rows = self.query("SELECT name FROM committed", &[])?;
        Ok(rows.iter().map(|row| row.get(0)).collect())
    }

    fn values(&mut self) -> Result<Vec<(Item, i64)>, Halt> {
        let rows = self.query(
            "SELECT item, value FROM items WHERE version > 0 ORDER BY item",
            &[],
        )?;
        Ok(rows
            .iter()
            .map(|row| (row.get::<_, i64>(0) as Item, row.get(1)))
            .collect())
    }

    fn shares_log(&self) -> bool {
        false
    }
}
