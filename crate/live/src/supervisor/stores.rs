//! The files and the databases of one run on one machine.

use std::fs::{self, DirBuilder};
use std::io::ErrorKind;
use std::os::unix::fs::DirBuilderExt;
use std::path::PathBuf;
use std::time::Duration;

use commitlab::shell::tell;
use commitlab_actor::{NodeId, NodeKind};
use tokio::sync::oneshot;
use tokio::time::timeout;

use crate::database::postgres::{Location, PATIENCE, Server};
use crate::failure::{Failure, cannot};

/// The user is told of a wait for PostgreSQL that lasts longer than this.
const BRIEF: Duration = Duration::from_secs(3);

/// All their names hold the run's random number, so nothing else can be mistaken for them.
pub struct Stores {
    folder: PathBuf,
    databases: Vec<(NodeId, Location)>,
}

impl Stores {
    pub fn of(run: u64, nodes: &[NodeId], postgres: Option<&Server>) -> Self {
        let mut databases = Vec::new();
        for &node in nodes {
            if let (NodeKind::Fixed, Some(server)) = (node.kind(), postgres) {
                databases.push((node, server.location(run, node)));
            }
        }
        // One machine may have several supervisors, and no two of those have the same node.
        let first = nodes.first().map(NodeId::to_string).unwrap_or_default();
        Self {
            folder: std::env::temp_dir().join(format!("commitlab-live-{run:016x}-{first}")),
            databases,
        }
    }

    pub fn file(&self, node: NodeId) -> PathBuf {
        self.folder.join(format!("{node}.sqlite"))
    }

    pub fn database(&self, node: NodeId) -> Option<Location> {
        let found = self.databases.iter().find(|(own, _)| *own == node);
        found.map(|(_, location)| location.clone())
    }

    pub async fn create(&self) -> Result<(), Failure> {
        let created = DirBuilder::new().mode(0o700).create(&self.folder);
        created.map_err(cannot("make a folder for the nodes in TMPDIR"))?;
        for (_, database) in &self.databases {
            on_own_thread(database, Location::create).await?;
        }
        Ok(())
    }

    /// Removes whatever there is of them.
    pub async fn clear(&self) -> Result<(), Failure> {
        let removed = fs::remove_dir_all(&self.folder);
        self.remove_databases().await?;
        match removed {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
            removed => removed.map_err(cannot("remove the nodes' folder")),
        }
    }

    /// It goes on after a failure, unless the server is silent: each further database would then cost another minute.
    async fn remove_databases(&self) -> Result<(), Failure> {
        let mut left = Vec::new();
        let mut last_failure = None;
        for (_, database) in &self.databases {
            if matches!(last_failure, Some(Failure::PostgresSilent)) {
                left.push(database.name());
            } else if let Err(failure) = on_own_thread(database, Location::remove).await {
                left.push(database.name());
                last_failure = Some(failure);
            }
        }
        let Some(failure) = last_failure else {
            return Ok(());
        };
        Err(Failure::Reported(format!(
            "{failure}. These databases may be left: {}. In each, roll back what pg_prepared_xacts lists, and then drop it",
            left.join(", ")
        )))
    }
}

/// PostgreSQL's client blocks, and with a server that has stalled it does so for ever. Its thread is then abandoned.
async fn on_own_thread(
    database: &Location,
    work: fn(&Location) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let (sender, mut receiver) = oneshot::channel();
    let own = database.clone();
    std::thread::spawn(move || sender.send(work(&own)));
    let mut done = timeout(BRIEF, &mut receiver).await;
    if done.is_err() {
        tell(format_args!(
            "note: waiting up to a minute for PostgreSQL, at {}",
            database.name()
        ));
        done = timeout(PATIENCE - BRIEF, receiver).await;
    }
    done.map_err(|_| Failure::PostgresSilent)?
        .expect("it does not panic")
}
