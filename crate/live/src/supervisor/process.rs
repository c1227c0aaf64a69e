//! The process of one node.

use std::io;
use std::net::{SocketAddr, TcpListener, UdpSocket};
use std::os::fd::OwnedFd;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;

use commitlab_actor::NodeId;
use rustix::process::Signal;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::UnixStream;
use tokio::net::unix::{OwnedReadHalf, OwnedWriteHalf};
use tokio::process::{Child, Command};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::task::JoinHandle;
use tokio_util::sync::CancellationToken;

use crate::arguments::POSTGRES_VARIABLE;
use crate::orders::{CRASHED, News};

/// The system grants as much of this as it allows, so that a burst of datagrams is not lost.
const RECEIVE_BUFFER: usize = 4 << 20;

/// A node's socket. Each of its processes inherits it, so that no other program can take its port during a crash.
pub fn bind(address: SocketAddr, is_reliable: bool) -> io::Result<(OwnedFd, SocketAddr)> {
    if is_reliable {
        // A supervisor that is started by hand listens at its own port for TCP.
        let listener = TcpListener::bind((address.ip(), 0))?;
        let address = listener.local_addr()?;
        return Ok((listener.into(), address));
    }
    let socket = UdpSocket::bind(address)?;
    rustix::net::sockopt::set_socket_recv_buffer_size(&socket, RECEIVE_BUFFER)?;
    let address = socket.local_addr()?;
    Ok((socket.into(), address))
}

/// This program again, with a line to it as its standard input.
pub fn own_program() -> io::Result<(Command, UnixStream)> {
    let (near, far) = std::os::unix::net::UnixStream::pair()?;
    near.set_nonblocking(true)?;
    let mut command = Command::new(std::env::current_exe()?);
    // In a group of its own, it does not get the terminal's Ctrl-C, and is ended in good order.
    command
        .stdin(OwnedFd::from(far))
        .env_remove(POSTGRES_VARIABLE)
        .process_group(0);
    Ok((command, UnixStream::from_std(near)?))
}

pub struct Process {
    orders: UnboundedSender<String>,
    killing: CancellationToken,
    attendant: JoinHandle<()>,
}

impl Process {
    pub fn start(node: NodeId, socket: &OwnedFd, news: UnboundedSender<News>) -> io::Result<Self> {
        let (mut command, line) = own_program()?;
        command.args(["node-process", &node.to_string()]);
        let child = command
            .stdout(socket.try_clone()?)
            .kill_on_drop(true)
            .spawn()?;
        let (reader, writer) = line.into_split();
        let (orders, unsent) = unbounded_channel();
        let killing = CancellationToken::new();
        tokio::spawn(pass_orders(unsent, writer));
        Ok(Self {
            attendant: tokio::spawn(attend(node, child, reader, killing.clone(), news)),
            orders,
            killing,
        })
    }

    /// What a dead process is told is lost.
    pub fn tell(&self, line: String) {
        let _ = self.orders.send(line);
    }

    /// Sends SIGKILL.
    pub fn kill(&self) {
        self.killing.cancel();
    }

    pub async fn wait(self) {
        let _ = self.attendant.await;
    }
}

async fn pass_orders(
    mut orders: UnboundedReceiver<String>,
    mut writer: OwnedWriteHalf,
) -> io::Result<()> {
    while let Some(line) = orders.recv().await {
        writer.write_all(line.as_bytes()).await?;
    }
    Ok(())
}

/// Passes on all that a process says, and then how it has ended.
async fn attend(
    node: NodeId,
    mut child: Child,
    reader: OwnedReadHalf,
    killing: CancellationToken,
    news: UnboundedSender<News>,
) {
    let end = async {
        if killing.run_until_cancelled(child.wait()).await.is_none() {
            let _ = child.start_kill();
        }
        child.wait().await
    };
    let (status, ()) = tokio::join!(end, pass_reports(node, reader, &news));
    let error = match status {
        Ok(status) if is_crash(status) => None,
        Ok(status) => Some(status.to_string()),
        Err(error) => Some(error.to_string()),
    };
    let _ = news.send(News::Exited { node, error });
}

/// A line that a kill has cut short is left out.
async fn pass_reports(node: NodeId, reader: OwnedReadHalf, news: &UnboundedSender<News>) {
    let mut reader = BufReader::new(reader);
    let mut lines = String::new();
    while reader.read_line(&mut lines).await.is_ok() && lines.ends_with('\n') {
        if !reader.buffer().contains(&b'\n') {
            let _ = news.send(News::Said(node, std::mem::take(&mut lines)));
        }
    }
}

/// Anyone may kill a node, and the run then goes on as after any crash.
fn is_crash(status: ExitStatus) -> bool {
    let kills = [Signal::KILL, Signal::TERM, Signal::INT].map(|signal| Some(signal.as_raw()));
    kills.contains(&status.signal()) || status.code() == Some(CRASHED.into())
}
