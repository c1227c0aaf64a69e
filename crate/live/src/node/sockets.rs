//! A node's socket. Datagrams go by UDP, and the reliable transport by one TCP connection to each peer.

use std::collections::HashMap;
use std::io;
use std::net::SocketAddr;
use std::os::fd::OwnedFd;
use std::sync::mpsc::Sender;

use commitlab_actor::wire::{decode, encode};
use commitlab_actor::{Duration, NodeId, Room, Time};
use commitlab_core::model::MessageName;
use serde::{Deserialize, Serialize};
use tokio::net::{TcpListener, TcpStream, UdpSocket};
use tokio::runtime::Runtime;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use super::Arrival;
use crate::channel::{Channel, answer_all};
use crate::clock;
use crate::failure::Halt;
use crate::orders::Serial;
use crate::secret::{Secret, TAG_BYTES};

/// What UDP carries at most, and what we let TCP.
const DATAGRAM_BYTES: usize = 65_507;
const FRAME_BYTES: usize = 1 << 20;

/// A protocol's message on the network.
#[derive(Clone, Serialize, Deserialize)]
pub struct Packet {
    pub name: MessageName,
    pub serial: Serial,
    pub room: Option<Room>,
    /// When it was first sent, and when it was put on the socket.
    pub sent: Time,
    pub left: Time,
    /// How long its receiver is to hold it. So a message outlives its sender, as it does on the air.
    pub delay: Duration,
    #[serde(with = "serde_bytes")]
    pub body: Vec<u8>,
}

enum Outlet {
    Udp(std::net::UdpSocket),
    Tcp(HashMap<NodeId, UnboundedSender<Vec<u8>>>),
}

pub struct Sockets {
    runtime: Runtime,
    outlet: Outlet,
    key: Secret,
    peers: HashMap<NodeId, SocketAddr>,
}

impl Sockets {
    pub fn open(
        socket: OwnedFd,
        is_reliable: bool,
        key: Secret,
        peers: &[(NodeId, SocketAddr)],
        inbox: Sender<Arrival>,
    ) -> io::Result<Self> {
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .enable_all()
            .build()?;
        let _within = runtime.enter();
        rustix::io::ioctl_fionbio(&socket, true)?;
        let outlet = if is_reliable {
            runtime.spawn(receive_streams(
                TcpListener::from_std(socket.into())?,
                key.clone(),
                inbox,
            ));
            Outlet::Tcp(HashMap::new())
        } else {
            let receiving = UdpSocket::from_std(socket.try_clone()?.into())?;
            runtime.spawn(receive_datagrams(receiving, key.clone(), inbox));
            Outlet::Udp(socket.into())
        };
        Ok(Self {
            runtime,
            outlet,
            key,
            peers: peers.iter().copied().collect(),
        })
    }

    pub fn has_peer(&self, node: NodeId) -> bool {
        self.peers.contains_key(&node)
    }

    /// What the real network refuses or loses is lost, and the history says so.
    pub fn send(&mut self, packet: &Packet) -> Result<(), Halt> {
        let to = packet.name.to.node;
        let address = self.peers[&to];
        let content = encode(packet);
        let too_large = |most: usize, advice: &str| {
            let kind = packet.name.kind.name;
            Halt::Fatal(format!(
                "a message {kind} has {} bytes, and the limit is {most}; {advice}",
                content.len()
            ))
        };
        match &mut self.outlet {
            Outlet::Udp(_) if content.len() > DATAGRAM_BYTES - TAG_BYTES => {
                return Err(too_large(
                    DATAGRAM_BYTES - TAG_BYTES,
                    "set network.transport to \"reliable\"",
                ));
            }
            Outlet::Tcp(_) if content.len() > FRAME_BYTES => {
                return Err(too_large(FRAME_BYTES, "give transactions fewer operations"));
            }
            Outlet::Udp(socket) => {
                let _ = socket.send_to(&self.key.seal(0, &content), address);
            }
            Outlet::Tcp(connections) => {
                let connection = connections.entry(to).or_insert_with(|| {
                    let (sender, unsent) = unbounded_channel();
                    self.runtime
                        .spawn(send_stream(address, self.key.clone(), unsent));
                    sender
                });
                let _ = connection.send(content);
            }
        }
        Ok(())
    }

    /// Gives what has been sent the time to leave the process.
    pub fn linger(&self) {
        if matches!(self.outlet, Outlet::Tcp(_)) {
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
    }
}

fn hand_over(content: &[u8], inbox: &Sender<Arrival>) {
    if let Ok(packet) = decode(content) {
        let _ = inbox.send(Arrival::Packet(clock::reading(), packet));
    }
}

async fn receive_datagrams(socket: UdpSocket, key: Secret, inbox: Sender<Arrival>) {
    let mut buffer = vec![0; DATAGRAM_BYTES];
    loop {
        if let Ok(length) = socket.recv(&mut buffer).await
            && let Some(content) = key.open(0, &buffer[..length])
        {
            hand_over(content, &inbox);
        }
    }
}

async fn receive_streams(listener: TcpListener, key: Secret, inbox: Sender<Arrival>) {
    let (sender, mut callers) = unbounded_channel();
    tokio::spawn(answer_all(listener, key, FRAME_BYTES, sender));
    while let Some(mut channel) = callers.recv().await {
        let inbox = inbox.clone();
        tokio::spawn(async move {
            while let Some(content) = channel.receive().await {
                hand_over(&content, &inbox);
            }
        });
    }
}

async fn connect(address: SocketAddr, key: &Secret) -> io::Result<Channel<TcpStream>> {
    let stream = TcpStream::connect(address).await?;
    stream.set_nodelay(true)?;
    Channel::call(stream, key, FRAME_BYTES).await
}

/// Connects at the first message, and again at the first after the peer has crashed.
async fn send_stream(address: SocketAddr, key: Secret, mut unsent: UnboundedReceiver<Vec<u8>>) {
    while let Some(mut content) = unsent.recv().await {
        let Ok(mut channel) = connect(address, &key).await else {
            continue;
        };
        while channel.send(&content).await.is_ok() {
            tokio::select! {
                biased;
                // The peer sends nothing this way, so this is the connection's end.
                _ = channel.receive() => break,
                Some(next) = unsent.recv() => content = next,
            }
        }
    }
}
