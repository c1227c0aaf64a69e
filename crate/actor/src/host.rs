//! What it takes to run a protocol. Only those who write a simulator, an explorer or a real node need this.
//!
//! A host numbers its actors and its messages in flight, and never sees their types. It keeps them in the [`Actors`]
//! that [`Runnable::start`](crate::Runnable::start) gives it. To hand an actor an input it calls [`Actors::handle`], with a
//! [`Host`] that stands for that actor's node during that input.

use std::any::Any;
use std::rc::Rc;

use crate::catalogue::Catalogue;
use crate::{
    Address, AttemptId, Bounds, Cause, Durability, Duration, Item, Label, NodeId, Outage, Outcome,
    Profile, Room, Scheduler, Status, Stay, Stop, Submission, Subtransaction, Time, Timer,
};

#[doc(hidden)]
pub use crate::inspect::{Inspect, Piece};
pub use crate::runnable::{Actors, Table, Traits};

/// The host's number for an actor. It may be used again once the actor's transaction is over.
pub type ActorId = u32;

/// The host's number for a message in flight. It may be used again once the message has landed or is lost.
pub type MessageId = u32;

/// One input for one actor.
#[derive(Debug)]
pub struct Activation {
    pub actor: ActorId,
    pub attempt: AttemptId,
    pub address: Address,
    pub start: Start,
    pub cue: Cue,
    /// How many of the records that the host [held](Host::holds_record) for this actor have become durable since its
    /// last input. After a crash the others are lost.
    pub durable_records: u32,
    /// Whether the host wants the notes that only explain a run: states and groups.
    pub wants_detail: bool,
}

/// What an actor starts an input with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    /// A fresh state and an empty log.
    New,
    /// A fresh state and its predecessor's log.
    AfterCrash,
    /// The state that its last input left.
    Running,
}

/// An [`Input`](crate::Input), without the parts that have the protocol's types.
#[derive(Debug)]
pub enum Cue {
    Submit(Submission),
    Message { from: Address, message: MessageId },
    Undelivered { to: Address, message: MessageId },
    Timer(Timer),
    Link,
    Notice,
    Executed(Result<(), Cause>),
    Recover,
    Tick,
}

/// All of a message but its content.
#[derive(Clone, Copy, Debug)]
pub struct Envelope<'a> {
    /// The attempt that the receiver works for.
    pub attempt: AttemptId,
    pub to: &'a Address,
    pub label: &'a Label,
    pub is_reply: bool,
    /// Whether the sender wants to hear if a link is down for it.
    pub is_watched: bool,
}

/// The numbers under which a message travels.
#[derive(Clone, Copy, Debug)]
pub struct Sent {
    pub message: MessageId,
    /// That of a copy, if the network has made one.
    pub duplicate: Option<MessageId>,
}

/// An order for the node's database, about one fragment. The method of [`Context`](crate::Context) that gives each says
/// what it means.
#[derive(Clone, Copy, Debug)]
pub enum Request<'a> {
    Run(&'a Subtransaction),
    RunAgain(&'a Subtransaction),
    Open(&'a Subtransaction),
    OpenWithLocks(&'a Subtransaction),
    Withdraw,
    ExecuteStep(u16),
    Prepare(Durability),
    Redo,
    TakeTicket,
    Compensate,
    Commit,
    CommitUnforced,
    RollBack,
    Unlock,
}

/// Something that an actor has the history say.
#[derive(Clone, Debug)]
pub enum Note<'a> {
    State(&'static str),
    Vote {
        fragment: u16,
        yes: bool,
    },
    Decision(Outcome, Option<Cause>),
    CallOff(Cause),
    Objection(Cause),
    Launch(&'static str),
    /// This node has stored another site's writes.
    Stored {
        site: NodeId,
        fragment: u16,
        writes: &'a [(Item, i32)],
    },
    Group(&'a Group),
    /// The line of the protocol's source that sends the next message.
    Line(u32),
    /// What a line of the protocol's source has printed.
    Print(u32, &'a str),
    /// The protocol cannot go on, and the run is to end at once.
    Stop(&'a Stop),
}

/// A group of nodes that a protocol has formed, for those who draw the run.
#[derive(Clone, Debug)]
pub struct Group {
    pub number: u32,
    pub name: &'static str,
    pub leader: NodeId,
    /// The number of the group that it lies within.
    pub parent: Option<u32>,
    pub members: Vec<NodeId>,
}

/// Something besides a timer that an actor can ask to be woken for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Awaited {
    Link(NodeId),
    Presence,
    Notice(NodeId),
}

/// Where a node keeps what its actors share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Store {
    Memory,
    Disk,
}

/// One node, during one input of one actor. The node may crash between any two calls, and later calls then do nothing.
///
/// Each method serves those of [`Context`](crate::Context) with a like name, which say what it must do.
pub trait Host: Surroundings {
    fn now(&self) -> Time;
    fn restarted(&self) -> Option<Time>;
    fn draw(&self, salt: u32) -> f64;
    /// One value for each type. It is `None` if the node is down.
    fn store(&mut self, store: Store) -> Option<&mut Vec<Box<dyn Any>>>;

    /// It returns `None` if the node is down.
    fn send(&mut self, envelope: &Envelope) -> Option<Sent>;
    /// Only a host that forgets transactions need heed this.
    fn keep(&mut self, _attempt: AttemptId, _duration: Duration) {}

    fn set_timer(&mut self, timer: Timer, after: Duration);
    /// Sets a timer whose interval has grown from the `first`. An explorer leaves that growth out.
    fn set_growing_timer(&mut self, timer: Timer, _first: Duration, after: Duration) {
        self.set_timer(timer, after);
    }
    fn is_set(&self, timer: Timer) -> bool;
    fn cancel(&mut self, timer: Timer);

    /// Forces a record with this name, and says whether the node was up to do so.
    fn force(&mut self, name: &'static str) -> bool;
    /// Whether the record of the force or the prepare that has just been called is not durable yet. Only a host whose
    /// writes take time need heed this.
    fn holds_record(&mut self) -> bool {
        false
    }
    fn end(&mut self);
    fn has_ended(&self) -> bool;

    /// It says whether the node was up to take the order.
    fn order(&mut self, fragment: u16, request: Request) -> bool;
    fn status(&self, fragment: u16) -> Status;
    fn fragment(&self, fragment: u16) -> Option<Subtransaction>;
    fn could_lock(&self, fragment: &Subtransaction) -> bool;
    fn ticket(&self, fragment: u16) -> Option<i64>;
    fn scheduler(&self) -> Scheduler;
    /// A host that cannot tell says that there is one.
    fn has_floor(&self) -> bool {
        true
    }

    fn note(&mut self, note: Note);

    /// The attempt's whole transaction and when it was submitted, for the deprecated methods that peek. Only a simulator
    /// can know these.
    fn peek(&self) -> Option<(Submission, Time)> {
        None
    }
}

/// What a node senses and is told of the world. [`Context`](crate::Context) asks about other nodes only for a protocol
/// that declares the [`Capability`](crate::Capability).
pub trait Surroundings {
    fn room(&self) -> Option<Room>;
    fn profile(&self, node: NodeId) -> Profile;
    fn is_present_in(&mut self, room: Option<Room>) -> bool;
    /// The state of one dimension of this node's context.
    fn context(&mut self, dimension: usize) -> usize;
    fn link_is_up(&mut self, peer: NodeId) -> bool;
    fn wake_for(&mut self, awaited: Awaited);
    fn stop_awaiting_link(&mut self);
    fn stop_awaiting_notice(&mut self);

    /// The service host that comes `places` after a node, or with none, after the first.
    fn service_host(&self, after: Option<NodeId>, places: u32) -> NodeId;
    fn serving(&mut self, mobile: NodeId) -> NodeId;
    fn forecast(&mut self) -> Option<Outage>;
    /// The stays that the node plans, with or without the one that is under way.
    fn schedule(&mut self, horizon: Duration, with_current: bool) -> Vec<Stay>;
    fn catalogue(&mut self) -> Rc<Catalogue>;
    fn bounds(&mut self) -> Bounds;
}
