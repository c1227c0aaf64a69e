//! The process that looks after one machine's nodes. However its controller ends, it ends them and clears up.

pub mod process;
pub mod stores;

use std::collections::BTreeMap;
use std::io;
use std::net::SocketAddr;
use std::os::fd::{AsFd, OwnedFd};

use commitlab::shell::tell;
use commitlab_actor::NodeId;
use commitlab_core::VERSION;
use serde::{Deserialize, Serialize};
use tokio::net::{TcpListener, UnixStream};
use tokio::sync::mpsc::unbounded_channel;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;

use self::process::Process;
use self::stores::Stores;
use crate::arguments::Access;
use crate::channel::{Channel, LINE_BYTES, Line, SILENCE, answer_all};
use crate::clock;
use crate::database::postgres::Server;
use crate::failure::{Failure, cannot};
use crate::orders::{Command, News, Opening, Place, line};
use crate::secret::Secret;
use crate::signals::{block_on, interruption};

/// It holds the [`Keys`] of a supervisor that the controller starts. Unlike an argument, no other user can read it.
pub const KEYS_VARIABLE: &str = "COMMITLAB_LIVE_KEYS";

/// What a supervisor needs, and never sends over a network.
#[derive(Clone, Serialize, Deserialize)]
pub struct Keys {
    pub secret: Secret,
    pub postgres: Option<Server>,
}

impl Keys {
    pub fn new(secret: Secret, access: &Access) -> Result<Self, Failure> {
        let url = access.postgres.as_deref().filter(|url| !url.is_empty());
        let postgres = url.map(Server::checked).transpose()?;
        Ok(Self { secret, postgres })
    }
}

/// Serves one run for the controller that has started this process.
pub fn serve_parent() -> Result<(), Failure> {
    let reading = cannot("read from the controller");
    let keys = std::env::var(KEYS_VARIABLE).unwrap_or_default();
    let keys: Keys = serde_json::from_str(&keys).map_err(|error| reading(error.into()))?;
    let stream = std::os::unix::net::UnixStream::from(
        io::stdin().as_fd().try_clone_to_owned().map_err(&reading)?,
    );
    stream.set_nonblocking(true).map_err(&reading)?;
    block_on(async {
        let interrupted = interruption()?;
        let stream = UnixStream::from_std(stream).map_err(&reading)?;
        // Without a greeting the controller has gone, and there is nothing to clear up yet.
        let Ok(channel) = Channel::answer(stream, &keys.secret, LINE_BYTES).await else {
            return Ok(());
        };
        serve(channel.into_line(), &keys, None, &interrupted).await?;
        Ok(())
    })
}

/// `commitlab-live node`: serves the runs of one experiment, for a controller that calls with the secret.
pub fn serve_by_hand(address: &str, access: &Access) -> Result<(), Failure> {
    let keys = Keys::new(Secret::read(access.secret_file.as_deref())?, access)?;
    block_on(async {
        let interrupted = interruption()?;
        let refused = |error| Failure::Listen {
            address: address.into(),
            error,
        };
        let listener = TcpListener::bind(address).await.map_err(refused)?;
        let own = listener.local_addr().map_err(refused)?;
        tell(format_args!(
            "Waiting at {own} for a run to call. Ctrl-C gives up."
        ));
        let (sender, mut callers) = unbounded_channel();
        tokio::spawn(answer_all(
            listener,
            keys.secret.clone(),
            LINE_BYTES,
            sender,
        ));
        let mut patience = std::time::Duration::MAX;
        loop {
            let call = interrupted
                .run_until_cancelled(timeout(patience, callers.recv()))
                .await;
            let Ok(Some(channel)) = call.ok_or(Failure::Interrupted)? else {
                return Err(Failure::BrokenLine("the controller".into()));
            };
            match serve(channel.into_line(), &keys, Some(own), &interrupted).await? {
                Ending::MoreToCome => patience = SILENCE,
                Ending::Last => break,
                Ending::Broken if interrupted.is_cancelled() => return Err(Failure::Interrupted),
                Ending::Broken => return Err(Failure::BrokenLine("the controller".into())),
            }
        }
        tell("The run has ended. The command that started it says how it went.");
        Ok(())
    })
}

enum Ending {
    MoreToCome,
    Last,
    /// The controller has vanished, or a signal has come.
    Broken,
}

/// One run on this machine.
struct Supervisor<'a> {
    line: Line<News, Command>,
    keys: &'a Keys,
    /// That of a supervisor that was started by hand.
    address: Option<SocketAddr>,
    /// The run's number and its stores, once it is open.
    run: Option<(u64, Stores)>,
    sockets: BTreeMap<NodeId, OwnedFd>,
    processes: BTreeMap<NodeId, Process>,
}

/// It fails only if something is left behind that no controller has been told of.
async fn serve(
    line: Line<News, Command>,
    keys: &Keys,
    address: Option<SocketAddr>,
    interrupted: &CancellationToken,
) -> Result<Ending, Failure> {
    let mut supervisor = Supervisor {
        line,
        keys,
        address,
        run: None,
        sockets: BTreeMap::new(),
        processes: BTreeMap::new(),
    };
    let ending = loop {
        let command = interrupted
            .run_until_cancelled(supervisor.line.receiver.recv())
            .await;
        match command.flatten() {
            None => break Ending::Broken,
            Some(Command::Close { is_last: true }) => break Ending::Last,
            Some(Command::Close { is_last: false }) => break Ending::MoreToCome,
            Some(command) => {
                if let Err(failure) = supervisor.obey(command).await {
                    supervisor.line.send(News::Failed(failure.to_string()));
                }
            }
        }
    };
    let cleared = supervisor.close().await;
    match ending {
        Ending::Broken => cleared.map(|()| ending),
        _ => Ok(ending),
    }
}

impl Supervisor<'_> {
    async fn obey(&mut self, command: Command) -> Result<(), Failure> {
        match command {
            Command::Open(opening) => self.open(opening).await?,
            Command::ReadClock => self.line.send(News::Clock(clock::reading())),
            Command::Start(node) => self.start(node)?,
            // A node that could not be started has no process.
            Command::Tell(node, line) => {
                if let Some(process) = self.processes.get(&node) {
                    process.tell(line);
                }
            }
            Command::Kill(node) => {
                if let Some(process) = self.processes.get(&node) {
                    process.kill();
                }
            }
            Command::Close { .. } => {}
        }
        Ok(())
    }

    async fn open(&mut self, opening: Opening) -> Result<(), Failure> {
        if opening.version != VERSION {
            let reason = format!(
                "it has commitlab-live {VERSION}, and the run has {}; use one version",
                opening.version
            );
            return Err(Failure::Reported(reason));
        }
        let wanted = self.address.unwrap_or((opening.host, 0).into());
        let mut addresses = Vec::new();
        for &node in &opening.nodes {
            let (socket, address) = process::bind(wanted, opening.is_reliable)
                .map_err(cannot("open a node's socket"))?;
            self.sockets.insert(node, socket);
            addresses.push((node, address));
        }
        let stores = Stores::of(opening.run, &opening.nodes, self.keys.postgres.as_ref());
        self.run.insert((opening.run, stores)).1.create().await?;
        self.line.send(News::Opened(addresses));
        Ok(())
    }

    fn start(&mut self, node: NodeId) -> Result<(), Failure> {
        let (run, stores) = self.run.as_ref().expect("a run is opened first");
        let process = Process::start(node, &self.sockets[&node], self.line.sender.clone());
        let process = process.map_err(cannot("start a node's process"))?;
        process.tell(line(&Place {
            node,
            file: stores.file(node),
            postgres: stores.database(node),
            key: self.keys.secret.derive(&[b"messages", &run.to_be_bytes()]),
        }));
        self.processes.insert(node, process);
        Ok(())
    }

    async fn close(self) -> Result<(), Failure> {
        for process in self.processes.values() {
            process.kill();
        }
        for process in self.processes.into_values() {
            process.wait().await;
        }
        drop(self.sockets);
        let cleared = match &self.run {
            Some((_, stores)) => stores.clear().await,
            None => Ok(()),
        };
        self.line
            .send(News::Closed(cleared.as_ref().err().map(Failure::to_string)));
        self.line.close().await;
        cleared
    }
}
