//! The files and the databases of one run on one machine.

use std::fs::{self, DirBuilder};
use std::io::ErrorKind;
use std::os::unix::fs::DirBuilderExt;
use std::path::PathBuf;

use commitlab_actor::{NodeId, NodeKind};

use crate::database::postgres::{Location, Server};
use crate::failure::{Failure, cannot};

/// All their names hold the run's random number, so nothing else can be mistaken for them.
#[derive(Clone)]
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
        self.on_own_thread(|stores| {
            let created = DirBuilder::new().mode(0o700).create(&stores.folder);
            created.map_err(cannot("make a folder for the nodes in TMPDIR"))?;
            for (_, database) in &stores.databases {
                database.create()?;
            }
            Ok(())
        })
        .await
    }

    /// Removes whatever there is of them.
    pub async fn clear(&self) -> Result<(), Failure> {
        self.on_own_thread(|stores| {
            let removed = fs::remove_dir_all(&stores.folder);
            for (place, (_, database)) in stores.databases.iter().enumerate() {
                if let Err(failure) = database.remove() {
                    let left = Vec::from_iter(stores.databases[place..].iter().map(|(_, own)| own.name()));
                    return Err(Failure::Reported(format!(
                        "{failure}. These databases may be left: {}. In each, roll back what pg_prepared_xacts lists, \
                         and then drop it",
                        left.join(", ")
                    )));
                }
            }
            match removed {
                Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
                removed => removed.map_err(cannot("remove the nodes' folder")),
            }
        })
        .await
    }

    /// PostgreSQL's client blocks.
    async fn on_own_thread(&self, work: fn(&Self) -> Result<(), Failure>) -> Result<(), Failure> {
        let stores = self.clone();
        let done = tokio::task::spawn_blocking(move || work(&stores)).await;
        done.expect("it does not panic")
    }
}
