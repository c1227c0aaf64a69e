//! The process of one node: the third host of the actors, after the simulator and the explorer.
//!
//! One thread runs the actors, the log and the database, one job at a time, and waits for each forced write. So nothing
//! that an actor does after a force can be seen before the record is on the disk. Other threads only take in the orders
//! and the messages.
//!
//! `running` is the loop, and `host` is what an actor sees. They work on `site`, `network` and `log`, which share the
//! `kernel`.

mod actors;
mod host;
mod kernel;
mod log;
mod network;
mod reporter;
mod running;
mod site;
mod sockets;

use std::io::{self, BufRead, BufReader};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::process::ExitCode;
use std::sync::mpsc::{self, Receiver, Sender};

use commitlab::shell::tell;
use commitlab_core::experiment::{Experiment, Plan};
use commitlab_core::hosting::Testbed;
use commitlab_core::protocols::Registry;
use serde::de::DeserializeOwned;

use self::kernel::Kernel;
use self::log::Log;
use self::network::Network;
use self::reporter::Reporter;
use self::running::Node;
use self::site::Site;
use self::sockets::{Packet, Sockets};
use crate::clock::Reading;
use crate::database::Database;
use crate::database::postgres::Postgres;
use crate::database::sqlite::{File, Sqlite};
use crate::failure::Halt;
use crate::orders::{CRASHED, Order, Place, Report};

/// What the other threads hand to the node's own.
pub enum Arrival {
    Order(String),
    /// With the time at which it came off the socket.
    Packet(Reading, Packet),
}

/// Its supervisor's line is its standard input, and its socket is its standard output.
pub fn main(registry: &Registry) -> ExitCode {
    let (sender, inbox) = mpsc::channel();
    let (line, socket) = match inherit(sender.clone()) {
        Ok(inherited) => inherited,
        Err(error) => {
            tell(format_args!(
                "error: a node has no line to its supervisor: {error}"
            ));
            return ExitCode::from(2);
        }
    };
    let reporter = Reporter::new(line);
    let (report, status) = match live(registry, &reporter, socket, sender, &inbox) {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Halt::Crash(reason)) => (Report::Crashing(reason), CRASHED),
        Err(Halt::Fatal(reason)) => (Report::Failed(reason), 2),
    };
    reporter.report(&report);
    reporter.flush();
    ExitCode::from(status)
}

fn inherit(inbox: Sender<Arrival>) -> io::Result<(UnixStream, OwnedFd)> {
    let line = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
    let socket = io::stdout().as_fd().try_clone_to_owned()?;
    // Whatever a protocol prints is to reach its author, and not its peers.
    rustix::stdio::dup2_stdout(io::stderr())?;
    let orders = BufReader::new(line.try_clone()?);
    std::thread::spawn(move || {
        for order in orders.lines().map_while(Result::ok) {
            let _ = inbox.send(Arrival::Order(order));
        }
        // The supervisor has gone. The node ends with it, whatever its own thread is doing.
        std::process::exit(0);
    });
    Ok((line, socket))
}

fn parse<T: DeserializeOwned>(line: &str) -> Result<T, Halt> {
    serde_json::from_str(line)
        .map_err(|error| Halt::Fatal(format!("an order cannot be read: {error}")))
}

/// Before the node begins, nothing but orders can come.
fn next_order<T: DeserializeOwned>(inbox: &Receiver<Arrival>) -> Result<T, Halt> {
    match inbox.recv() {
        Ok(Arrival::Order(line)) => parse(&line),
        _ => Err(out_of_turn()),
    }
}

fn out_of_turn() -> Halt {
    Halt::Fatal("an order has come out of turn".into())
}

fn live(
    registry: &Registry,
    reporter: &Reporter,
    socket: OwnedFd,
    sender: Sender<Arrival>,
    inbox: &Receiver<Arrival>,
) -> Result<(), Halt> {
    let place: Place = next_order(inbox)?;
    let Order::Setup(setup) = next_order(inbox)? else {
        return Err(out_of_turn());
    };
    let plan = Plan::new(Experiment::parse(&setup.experiment, registry)?)?;
    let testbed = Testbed::new(&plan, setup.number)?;
    let wiring = testbed
        .protocol
        .wiring()
        .expect("the controller has checked that");

    let file = File::open(&place.file)?;
    let initial = testbed.rules.initial;
    let database: Box<dyn Database> = match place.postgres {
        Some(location) => Box::new(Postgres::open(location, initial)?),
        None => Box::new(Sqlite::open(file.clone(), initial)?),
    };
    let mut kernel = Kernel::new(place.node, &testbed, &setup, reporter, Log::open(file)?);
    let mut site = Site::new(database, setup.past.version);
    let has_written = site.recover(&mut kernel, setup.doubt)?;
    let storage = match kernel.log.storage()? {
        Some(bytes) => wiring.decode_storage(&bytes)?,
        None => Vec::new(),
    };
    reporter.report(&Report::Ready {
        has_written,
        recovering: Vec::from_iter(
            kernel
                .actors
                .unfinished()
                .into_iter()
                .map(|actor| kernel.actors[actor].transaction()),
        ),
    });
    reporter.flush();

    if let Order::Begin(begin) = next_order(inbox)? {
        let sockets = Sockets::open(
            socket,
            testbed.rules.is_reliable,
            place.key,
            &setup.peers,
            sender,
        )?;
        let network = Network::new(sockets, &setup.past);
        kernel.begin(&begin);
        let mut node = Node::new(kernel, site, network, storage, setup.past.steps);
        node.run(wiring.start(), inbox)?;
        site = node.site;
    }
    reporter.report(&site.values()?);
    reporter.flush();
    while inbox.recv().is_ok() {}
    Ok(())
}
