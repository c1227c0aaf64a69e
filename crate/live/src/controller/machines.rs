//! The controller's lines to the supervisors: its own, and one for each node that is started by hand.

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::time::Duration;

use commitlab::shell::tell;
use commitlab_actor::NodeId;
use commitlab_core::VERSION;
use commitlab_core::hosting::Testbed;
use futures_util::future::select_all;
use tokio::net::TcpStream;
use tokio::process::Child;
use tokio::time::{Instant, sleep, timeout};

use crate::channel::{Channel, LINE_BYTES, Line};
use crate::clock::{self, Clock, Reading};
use crate::failure::{Failure, cannot};
use crate::orders::{Command, News, Opening, Order, line};
use crate::secret::{Secret, random};
use crate::supervisor::process::own_program;
use crate::supervisor::stores::Stores;
use crate::supervisor::{KEYS_VARIABLE, Keys};

/// How long to wait for someone to start a node by hand, and for one try at calling it.
const PATIENCE: Duration = Duration::from_secs(120);
const ONE_CALL: Duration = Duration::from_secs(10);
/// A clock is read this often, and the quickest answer counts.
const READINGS: u32 = 8;

struct Machine {
    /// What an error calls it.
    name: String,
    line: Line<Command, News>,
    /// How far its clock is ahead of the controller's.
    offset: Reading,
    has_closed: bool,
    /// What it has failed to clear away.
    left: Option<String>,
}

impl Machine {
    fn new(name: String, line: Line<Command, News>) -> Self {
        Self {
            name,
            line,
            offset: 0,
            has_closed: false,
            left: None,
        }
    }

    async fn news(&mut self) -> Result<News, Failure> {
        match self.line.receiver.recv().await {
            Some(News::Failed(reason)) => {
                return Err(Failure::Reported(format!("{}: {reason}", self.name)));
            }
            Some(News::Closed(left)) => {
                self.has_closed = true;
                self.left = left;
            }
            Some(news) => return Ok(news),
            None => {}
        }
        Err(Failure::BrokenLine(self.name.clone()))
    }

    async fn open(&mut self, opening: Opening) -> Result<Vec<(NodeId, SocketAddr)>, Failure> {
        self.line.send(Command::Open(opening));
        let News::Opened(addresses) = self.news().await? else {
            return Err(Failure::BrokenLine(self.name.clone()));
        };
        Ok(addresses)
    }

    /// Cristian's method: the machine is taken to have read its clock half way through the round trip.
    async fn compare_clocks(&mut self) -> Result<(), Failure> {
        let mut quickest = Reading::MAX;
        for _ in 0..READINGS {
            let asked = clock::reading();
            self.line.send(Command::ReadClock);
            if let News::Clock(reading) = self.news().await? {
                let round_trip = clock::reading() - asked;
                if round_trip < quickest {
                    quickest = round_trip;
                    self.offset = reading - (asked + round_trip / 2);
                }
            }
        }
        Ok(())
    }
}

pub struct Machines {
    run: u64,
    all: Vec<Machine>,
    /// Each node's place among them.
    places: BTreeMap<NodeId, usize>,
    pub peers: Vec<(NodeId, SocketAddr)>,
    /// The supervisor of this machine, which is the last of them, and what it makes.
    own: Option<(Child, Stores)>,
}

impl Machines {
    /// There are none yet. Whatever [`open`](Self::open) gets done, [`close`](Self::close) undoes.
    pub fn new() -> Self {
        Self {
            run: u64::from_be_bytes(random()),
            all: Vec::new(),
            places: BTreeMap::new(),
            peers: Vec::new(),
            own: None,
        }
    }

    pub async fn open(&mut self, testbed: &Testbed, keys: &Keys) -> Result<(), Failure> {
        let run = self.run;
        let opening = |nodes, host| Opening {
            version: VERSION.into(),
            run,
            nodes,
            is_reliable: testbed.rules.is_reliable,
            host,
        };
        let mut host = IpAddr::from(Ipv4Addr::LOCALHOST);
        let mut own_nodes = testbed.nodes();
        for (node, address) in testbed.addresses() {
            let called = call(*node, address, &keys.secret).await;
            let (channel, near, far) = called.map_err(|reason| Failure::Address {
                node: *node,
                reason,
            })?;
            if host.is_loopback() {
                host = near;
            }
            own_nodes.retain(|own| own != node);
            self.places.insert(*node, self.all.len());
            let machine = self.all.push_mut(Machine::new(
                format!("the supervisor of {node}"),
                channel.into_line(),
            ));
            // It may listen at all its addresses, and the one that we have reached is the one to tell the others.
            for (node, address) in machine.open(opening(vec![*node], far)).await? {
                self.peers.push((node, (far, address.port()).into()));
            }
            machine.compare_clocks().await?;
        }

        let starting = cannot("start the supervisor's process");
        let (mut command, stream) = own_program().map_err(&starting)?;
        let child = command
            .arg("supervisor-process")
            .env(KEYS_VARIABLE, line(keys))
            .spawn()
            .map_err(&starting)?;
        drop(command);
        self.own = Some((child, Stores::of(run, &own_nodes, keys.postgres.as_ref())));
        let channel = Channel::call(stream, &keys.secret, LINE_BYTES)
            .await
            .map_err(&starting)?;
        self.places
            .extend(own_nodes.iter().map(|node| (*node, self.all.len())));
        let machine = self.all.push_mut(Machine::new(
            "this machine's supervisor".into(),
            channel.into_line(),
        ));
        self.peers
            .extend(machine.open(opening(own_nodes, host)).await?);
        Ok(())
    }

    fn of(&self, node: NodeId) -> &Machine {
        &self.all[self.places[&node]]
    }

    pub fn start(&self, node: NodeId) {
        self.of(node).line.send(Command::Start(node));
    }

    pub fn tell(&self, node: NodeId, order: &Order) {
        self.of(node).line.send(Command::Tell(node, line(order)));
    }

    pub fn kill(&self, node: NodeId) {
        self.of(node).line.send(Command::Kill(node));
    }

    /// The run's clock as a node's machine reads it.
    pub fn clock_at(&self, node: NodeId, clock: Clock) -> Clock {
        Clock {
            start: clock.start + self.of(node).offset,
            ..clock
        }
    }

    pub async fn news(&mut self) -> Result<News, Failure> {
        let all = self.all.iter_mut().map(|machine| Box::pin(machine.news()));
        select_all(all).await.0
    }

    /// Waits until each machine has ended its nodes and cleared up.
    pub async fn close(mut self, is_last: bool) -> Result<(), Failure> {
        for machine in &self.all {
            machine.line.send(Command::Close { is_last });
        }
        let mut left = Vec::new();
        let mut has_own_closed = false;
        for mut machine in self.all.drain(..) {
            while !machine.has_closed
                && !matches!(machine.news().await, Err(Failure::BrokenLine(_)))
            {}
            has_own_closed = machine.has_closed;
            left.extend(
                machine
                    .left
                    .map(|reason| format!("{}: {reason}", machine.name)),
            );
            machine.line.close().await;
        }
        if let Some((mut supervisor, stores)) = self.own {
            let _ = supervisor.wait().await;
            if !has_own_closed {
                // It has been killed. Its nodes have ended with it, and the rest falls to us.
                stores.clear().await?;
            }
        }
        if left.is_empty() {
            Ok(())
        } else {
            Err(Failure::Reported(left.join("\n")))
        }
    }
}

/// Calls a node that is started by hand, until it is there. With the channel come the addresses of its two ends.
async fn call(
    node: NodeId,
    address: &str,
    secret: &Secret,
) -> Result<(Channel<TcpStream>, IpAddr, IpAddr), String> {
    let deadline = Instant::now() + PATIENCE;
    let mut has_told = false;
    let stream = loop {
        let error = match timeout(ONE_CALL, TcpStream::connect(address)).await {
            Ok(Ok(stream)) => break stream,
            Ok(Err(error)) => error,
            Err(_) => ErrorKind::TimedOut.into(),
        };
        if Instant::now() > deadline {
            return Err(format!("nothing answers at {address} ({error})"));
        }
        if !std::mem::replace(&mut has_told, true) {
            tell(format_args!(
                "note: waiting for {node} ({error}); on its machine, run: commitlab-live node {address} --secret-file FILE"
            ));
        }
        sleep(Duration::from_millis(250)).await;
    };
    let greeting = async {
        stream.set_nodelay(true)?;
        let near = stream.local_addr()?.ip();
        let far = stream.peer_addr()?.ip();
        Ok::<_, std::io::Error>((Channel::call(stream, secret, LINE_BYTES).await?, near, far))
    };
    match timeout(ONE_CALL, greeting).await {
        Ok(Ok(called)) => Ok(called),
        _ => Err(format!(
            "what listens at {address} has another secret, or is no `commitlab-live node`"
        )),
    }
}
