//! The history: what the network, the databases and the engine saw happen. Verdicts and metrics come from it alone.

use std::rc::Rc;

use commitlab_actor::Stop;
use commitlab_actor::text::{Name, interned};
use serde::{Deserialize, Serialize};

use super::{
    Address, AttemptId, Cause, Durability, Fate, Item, MessageName, NodeId, Operation, Outcome,
    Room, Time, Transaction, TransactionId, WorkId, submitted,
};

/// Why a site undid a fragment's work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Hash)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Undo {
    /// The protocol asked for it.
    Requested,
    /// The site refused the fragment its locks.
    Conflict,
    /// The fragment broke a constraint.
    Failed,
    /// The node crashed before the work was durably prepared.
    Crash,
    /// The node crashed, and owes a redo if the outcome is commit.
    Redoable,
    /// The work had only its locks, and gave them back in order to try again.
    Withdrawn,
    /// A write would have taken an item below the floor.
    Floor,
}

/// What an attempt spends time on at a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Activity {
    LockWait,
    CpuQueue,
    Execution,
    LogQueue,
    LogWrite,
    RadioQueue,
    RadioSend,
    /// A message or a timer waits for its node's pause to end.
    Pause,
}

/// Identifies one write at a site. An item that nobody has written has version 0.
pub type Version = u32;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "event", rename_all = "kebab-case")]
#[non_exhaustive]
// A tag of its own is quicker to read than one that is hidden in a field.
#[repr(u64)]
pub enum Event {
    Submit {
        #[serde(flatten)]
        attempt: AttemptId,
        #[serde(flatten, deserialize_with = "submitted::read")]
        content: Rc<Transaction>,
    },
    /// The attempt never started, and has read and written nothing.
    Cancel {
        #[serde(flatten)]
        attempt: AttemptId,
        cause: Cause,
    },
    /// The initiator has chosen one of the transaction's alternatives.
    Launch {
        #[serde(flatten)]
        attempt: AttemptId,
        #[serde(deserialize_with = "interned")]
        alternative: Name,
    },
    /// A node has a reason to abort that is no vote: a cycle of tickets, or a context that does not suit.
    Object {
        #[serde(flatten)]
        attempt: AttemptId,
        node: NodeId,
        cause: Cause,
    },
    /// A site begins a transaction of its own.
    Local {
        #[serde(flatten)]
        work: WorkId,
        operations: Vec<Operation>,
    },
    Send {
        #[serde(flatten)]
        message: MessageName,
        /// What the message says beyond its kind, such as `yes` or `commit`.
        #[serde(
            default,
            skip_serializing_if = "str::is_empty",
            deserialize_with = "interned"
        )]
        says: Name,
        wireless: bool,
        bytes: u32,
        /// What it costs the mobiles at its ends: per cent of a battery, and money.
        battery: f64,
        price: f64,
    },
    /// A reliable transport sends a message again.
    Resend {
        #[serde(flatten)]
        message: MessageName,
        /// Why the last try failed.
        fate: Fate,
        wireless: bool,
        bytes: u32,
        battery: f64,
        price: f64,
    },
    Deliver {
        #[serde(flatten)]
        message: MessageName,
    },
    Drop {
        #[serde(flatten)]
        message: MessageName,
        fate: Fate,
    },
    Timer {
        #[serde(flatten)]
        attempt: AttemptId,
        #[serde(flatten)]
        at: Address,
        #[serde(deserialize_with = "interned")]
        name: Name,
    },
    /// A state machine entered a state, under its protocol's name for it.
    State {
        #[serde(flatten)]
        attempt: AttemptId,
        #[serde(flatten)]
        at: Address,
        #[serde(deserialize_with = "interned")]
        name: Name,
    },
    /// A line of a script has printed something.
    Print {
        #[serde(flatten)]
        attempt: AttemptId,
        #[serde(flatten)]
        at: Address,
        line: u32,
        text: String,
    },
    /// The line of a script that sends the next message. Only an observer that asks for steps gets these.
    Line {
        line: u32,
    },
    /// A script has made a mistake or passed a limit, and the run is cut off.
    #[serde(skip_deserializing)]
    Stop {
        #[serde(flatten)]
        attempt: AttemptId,
        #[serde(flatten)]
        at: Address,
        #[serde(skip)]
        stop: Rc<Stop>,
    },
    Force {
        #[serde(flatten)]
        attempt: AttemptId,
        #[serde(flatten)]
        at: Address,
        #[serde(deserialize_with = "interned")]
        record: Name,
    },
    /// The attempt has spent the time up to now on one thing. It is recorded where a resource is limited.
    Spent {
        #[serde(flatten)]
        attempt: AttemptId,
        node: NodeId,
        on: Activity,
        since_us: Time,
        /// How many such things the node can do at once, or 0 if any number.
        servers: u32,
    },
    /// The work got its first lock.
    Lock {
        #[serde(flatten)]
        work: WorkId,
    },
    /// The work gave up its locks before its outcome.
    Unlock {
        #[serde(flatten)]
        work: WorkId,
    },
    Read {
        #[serde(flatten)]
        work: WorkId,
        item: Item,
        value: i64,
        version: Version,
    },
    Write {
        #[serde(flatten)]
        work: WorkId,
        item: Item,
        old: i64,
        new: i64,
        version: Version,
    },
    /// The site can now commit the work on request.
    Prepare {
        #[serde(flatten)]
        work: WorkId,
        durability: Durability,
    },
    /// The site starts again on work that it lost in a crash.
    Redo {
        #[serde(flatten)]
        work: WorkId,
    },
    Vote {
        #[serde(flatten)]
        work: WorkId,
        yes: bool,
    },
    /// A node reached, or learnt, the attempt's outcome.
    Decide {
        #[serde(flatten)]
        attempt: AttemptId,
        node: NodeId,
        outcome: Outcome,
        #[serde(skip_serializing_if = "Option::is_none")]
        cause: Option<Cause>,
    },
    LocalCommit {
        #[serde(flatten)]
        work: WorkId,
    },
    Rollback {
        #[serde(flatten)]
        work: WorkId,
        reason: Undo,
    },
    /// The local commit that this work has just made was no forced write.
    Unforced {
        #[serde(flatten)]
        work: WorkId,
    },
    /// The site gives up a compensation that the floor has kept refusing, so the work stands for good.
    WriteOff {
        #[serde(flatten)]
        work: WorkId,
    },
    /// A backup server durably took a fragment's writes, as (item, delta), in its site's stead.
    Salvage {
        #[serde(flatten)]
        work: WorkId,
        server: NodeId,
        writes: Vec<(Item, i32)>,
    },
    /// No message, timer or open work of the transaction is left, so nothing more can happen to it.
    Settled {
        transaction: TransactionId,
    },
    /// No message or timer of this attempt is left, though its transaction has not settled. It is recorded at the end of
    /// a run, and when that frees a client of closed arrivals.
    Quiet {
        #[serde(flatten)]
        attempt: AttemptId,
    },
    /// A mobile is in this room from now on.
    Enter {
        node: NodeId,
        room: Room,
    },
    /// A mobile is in this station's cell from now on.
    HandOff {
        node: NodeId,
        station: NodeId,
    },
    Disconnect {
        node: NodeId,
    },
    Reconnect {
        node: NodeId,
    },
    /// These nodes reach only each other from now on.
    Partition {
        nodes: Vec<NodeId>,
    },
    Rejoin {
        nodes: Vec<NodeId>,
    },
    /// A node of the field is to walk in a straight line. Places are in metres.
    Walk {
        node: NodeId,
        from: [f32; 2],
        to: [f32; 2],
        leaves_us: Time,
        arrives_us: Time,
    },
    /// A protocol's cluster of nodes is led by `node` from now on.
    Cluster {
        cluster: u32,
        #[serde(deserialize_with = "interned")]
        name: Name,
        node: NodeId,
        parent: Option<u32>,
        members: Vec<NodeId>,
    },
    /// A node has taken a step after which a scripted crash can strike. Only an observer that asks gets these.
    Step {
        node: NodeId,
        number: u32,
    },
    Crash {
        node: NodeId,
    },
    Recover {
        node: NodeId,
    },
    /// The node stands still from now on.
    Pause {
        node: NodeId,
    },
    Resume {
        node: NodeId,
    },
    /// The node and its storage are gone for good.
    Loss {
        node: NodeId,
    },
    /// Measurement ends and healing begins: faults stop, links come up and crashed nodes restart.
    Heal,
    /// The committed value of an item that was written, at the end of the run.
    FinalValue {
        node: NodeId,
        item: Item,
        value: i64,
    },
    End {
        /// The run used up its event budget or its memory.
        cut_off: bool,
    },
}

impl Event {
    /// The fragment's work that the event is about, if any.
    pub(crate) fn work(&self) -> Option<WorkId> {
        match *self {
            Self::Lock { work }
            | Self::Unlock { work }
            | Self::Read { work, .. }
            | Self::Write { work, .. }
            | Self::Prepare { work, .. }
            | Self::Local { work, .. }
            | Self::Redo { work }
            | Self::Vote { work, .. }
            | Self::LocalCommit { work }
            | Self::Rollback { work, .. }
            | Self::Unforced { work }
            | Self::WriteOff { work }
            | Self::Salvage { work, .. } => Some(work),
            _ => None,
        }
    }

    pub(crate) fn attempt(&self) -> Option<AttemptId> {
        match *self {
            Self::Submit { attempt, .. }
            | Self::Cancel { attempt, .. }
            | Self::Launch { attempt, .. }
            | Self::Object { attempt, .. }
            | Self::Quiet { attempt }
            | Self::Timer { attempt, .. }
            | Self::State { attempt, .. }
            | Self::Print { attempt, .. }
            | Self::Stop { attempt, .. }
            | Self::Force { attempt, .. }
            | Self::Spent { attempt, .. }
            | Self::Decide { attempt, .. } => Some(attempt),
            Self::Send { message, .. }
            | Self::Resend { message, .. }
            | Self::Deliver { message }
            | Self::Drop { message, .. } => Some(message.attempt),
            Self::Settled { transaction } => Some(AttemptId {
                transaction,
                attempt: 1,
            }),
            _ => self.work().map(|work| work.attempt),
        }
    }

    /// The transaction that the event belongs to, unless it is the world's.
    pub fn transaction(&self) -> Option<TransactionId> {
        self.attempt().map(|attempt| attempt.transaction)
    }

    /// The one node at which it happens, if there is one.
    pub(crate) fn node(&self) -> Option<NodeId> {
        match *self {
            Self::Submit { ref content, .. } => Some(content.initiator),
            Self::Send { message, .. } | Self::Resend { message, .. } => Some(message.from.node),
            Self::Deliver { message } | Self::Drop { message, .. } => Some(message.to.node),
            Self::Timer { at, .. }
            | Self::State { at, .. }
            | Self::Print { at, .. }
            | Self::Stop { at, .. }
            | Self::Force { at, .. } => Some(at.node),
            Self::Salvage { server, .. } => Some(server),
            Self::Object { node, .. }
            | Self::Spent { node, .. }
            | Self::Decide { node, .. }
            | Self::Enter { node, .. }
            | Self::HandOff { node, .. }
            | Self::Disconnect { node }
            | Self::Reconnect { node }
            | Self::Walk { node, .. }
            | Self::Cluster { node, .. }
            | Self::Step { node, .. }
            | Self::Crash { node }
            | Self::Recover { node }
            | Self::Pause { node }
            | Self::Resume { node }
            | Self::Loss { node }
            | Self::FinalValue { node, .. } => Some(node),
            _ => self.work().map(|work| work.site),
        }
    }
}
