//! What the controller, the supervisors and the nodes tell each other. A protocol's own messages never come this way.
//!
//! A supervisor gets [`Command`]s and gives [`News`]. Within those it passes on a node's [`Order`]s and [`Report`]s,
//! each a line of JSON, without reading them.

use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;

use commitlab_actor::{AttemptId, Duration, Item, Kind, NodeId, Submission, Time, TransactionId};
use commitlab_core::hosting::Overhead;
use commitlab_core::model::{Event, Fate, MessageName, Version};
use serde::{Deserialize, Serialize};

use crate::clock::{Clock, Reading, Stamp};
use crate::database::postgres::Location;
use crate::secret::Secret;

/// The exit status of a node whose database has failed it.
pub const CRASHED: u8 = 75;

#[derive(Serialize, Deserialize)]
pub enum Command {
    /// Make these nodes their sockets and databases.
    Open(Opening),
    ReadClock,
    Start(NodeId),
    Tell(NodeId, String),
    Kill(NodeId),
    /// End the nodes and clear all away. Another run may follow.
    Close {
        is_last: bool,
    },
}

#[derive(Serialize, Deserialize)]
pub struct Opening {
    pub version: String,
    /// A random number, which is in the name of all that the run makes.
    pub run: u64,
    pub nodes: Vec<NodeId>,
    pub is_reliable: bool,
    /// Where the nodes listen, unless their supervisor has an address of its own.
    pub host: IpAddr,
}

#[derive(Serialize, Deserialize)]
pub enum News {
    Opened(Vec<(NodeId, SocketAddr)>),
    Clock(Reading),
    /// Whole lines.
    Said(NodeId, String),
    /// It comes after all that the process has said. An `error` is any end but a kill or a crash.
    Exited {
        node: NodeId,
        error: Option<String>,
    },
    Failed(String),
    /// With what could not be cleared away.
    Closed(Option<String>),
}

/// The first line that a node gets, from its supervisor. It never leaves the machine.
#[derive(Serialize, Deserialize)]
pub struct Place {
    pub node: NodeId,
    pub file: PathBuf,
    pub postgres: Option<Location>,
    /// It seals the messages between the nodes of this run.
    pub key: Secret,
}

#[derive(Serialize, Deserialize)]
pub enum Order {
    /// Open the files, and answer with [`Report::Ready`].
    Setup(Box<Setup>),
    Begin(Begin),
    Submit {
        stamp: Time,
        attempt: AttemptId,
        submission: Submission,
    },
    Down {
        node: NodeId,
        is_lost: bool,
    },
    Up {
        stamp: Time,
        node: NodeId,
    },
    Heal(Time),
    AskLastDue,
    /// Answer with [`Report::Values`], and do nothing more.
    Finish,
}

#[derive(Serialize, Deserialize)]
pub struct Setup {
    pub experiment: String,
    /// The number of the run in its plan.
    pub number: usize,
    pub peers: Vec<(NodeId, SocketAddr)>,
    /// What is added to each worst case that the protocol is told, in the experiment's time.
    pub margin: Duration,
    pub past: Past,
    /// The write that the node's last process had announced, and not confirmed.
    pub doubt: Option<Proof>,
}

/// How far the history has counted a node's doings, so that a new process counts on. No actor sees any of it.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Past {
    pub stamp: Stamp,
    pub steps: u32,
    pub serial: Serial,
    pub version: Version,
    pub sent: Vec<Route>,
}

/// Numbers the messages of one node.
pub type Serial = u64;

/// A message's name without its sender and its occurrence.
#[derive(Clone, Serialize, Deserialize)]
pub struct Route(pub AttemptId, pub NodeId, pub Kind);

#[derive(Serialize, Deserialize)]
pub struct Begin {
    pub clock: Clock,
    /// After a crash, the time of the restart.
    pub restarted: Option<Time>,
    /// Each with whether it is lost.
    pub down: Vec<(NodeId, bool)>,
    pub is_healed: bool,
}

/// What shows, after a crash, that a write has taken place. Each names an entry of the node's log.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Proof {
    Logged(i64),
    Prepared(i64),
    Committed(i64),
}

#[derive(Serialize, Deserialize)]
pub enum Report {
    /// With whether the write in doubt had taken place, and the transactions that have something to recover.
    Ready {
        has_written: bool,
        recovering: Vec<TransactionId>,
    },
    Event(Time, Event),
    /// A write is about to be made, and these are its events. A kill can fall between a write and the word of it, so
    /// the word comes first.
    Writing {
        time: Time,
        events: Vec<Event>,
        proof: Proof,
    },
    Written(Time),
    /// A message has been sent. [`Report::Due`] follows, once it is clear what becomes of it.
    Launched(Serial, MessageName),
    Due {
        serial: Serial,
        time: Time,
        fate: Option<Fate>,
    },
    Landed(NodeId, Serial),
    Accepted(AttemptId),
    /// A transaction has come to have an alarm or a message that waits at this node, or has none any more.
    Busy(TransactionId),
    Idle(TransactionId),
    /// When the last of its timers, messages and running fragments is due.
    LastDue(Time),
    Step(u32),
    /// The node is about to kill itself for a scripted crash that lasts this long, or with no duration, for a loss.
    Strikes(Option<Duration>),
    Overhead(Overhead, Duration),
    /// The items that have been written, and how many transactions are still prepared, as its database has them.
    Values {
        values: Vec<(Item, i64)>,
        prepared: usize,
    },
    /// Why the node is about to crash.
    Crashing(String),
    Failed(String),
}

pub fn line(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("it is plain data") + "\n"
}
